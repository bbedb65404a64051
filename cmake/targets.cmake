# Gives a target the project's language level, warnings and include paths.
function(hlod_target_defaults target)
    set_target_properties(${target} PROPERTIES C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF
                                               CXX_STANDARD 17 CXX_EXTENSIONS OFF LINKER_LANGUAGE C
                                               C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden
                                               POSITION_INDEPENDENT_CODE ON)
    target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/lib"
                                                 "${PROJECT_SOURCE_DIR}/lib/include")
    target_compile_definitions(${target} PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64)
    if(MSVC)
        target_compile_definitions(${target} PRIVATE _CRT_SECURE_NO_WARNINGS)
    else()
        # Fused multiply-adds would make the output depend on the processor. The two flags after that one change
        # no value, and let loops with roots and comparisons become vector instructions.
        target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wvla -ffp-contract=off -fno-math-errno
                                                 -fno-trapping-math
                                                 "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>"
                                                 $<$<BOOL:${HLOD_WERROR}>:-Werror>)
    endif()
    if(HLOD_SANITIZE) # not for C++, whose compiler may be another
        target_compile_options(${target} PRIVATE
                               "$<$<COMPILE_LANGUAGE:C>:-fsanitize=${HLOD_SANITIZE};-fno-sanitize-recover=all>" -g)
        target_link_options(${target} PRIVATE -fsanitize=${HLOD_SANITIZE})
    endif()
endfunction()

# Sets `out` to the C files below the given folders of the source tree.
function(hlod_sources out)
    list(TRANSFORM ARGN REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/\\1/*.c" OUTPUT_VARIABLE patterns)
    file(GLOB_RECURSE files CONFIGURE_DEPENDS ${patterns})
    set(${out} ${files} PARENT_SCOPE)
endfunction()
