# hlod_public_library(NAME SYMBOLS pattern DEPENDS libraries... [PRIVATE_COPY target])
#
# Makes hlod_NAME_static and hlod_NAME_shared of the objects of hlod_NAME, and hlod::NAME as an alias of one.
# What they need from PRIVATE_COPY is linked in and hidden, so that no library exports anything internal.
function(hlod_public_library name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "SYMBOLS;PRIVATE_COPY" "DEPENDS")
    set(objects $<TARGET_OBJECTS:hlod_${name}_objects>)

    if(WIN32) # exports need their own compilation there
        get_target_property(sources hlod_${name}_objects SOURCES)
        add_library(hlod_${name}_shared SHARED ${sources})
        target_compile_definitions(hlod_${name}_shared PRIVATE HLOD_EXPORTS)
    else()
        add_library(hlod_${name}_shared SHARED ${objects})
    endif()
    target_link_libraries(hlod_${name}_shared PRIVATE ${arg_PRIVATE_COPY} ${arg_DEPENDS})
    set_target_properties(hlod_${name}_shared PROPERTIES VERSION ${PROJECT_VERSION}
                                                         SOVERSION ${PROJECT_VERSION_MAJOR})
    if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
        # The C++ library's templates are visible whatever the compiler is told.
        set(exports "${CMAKE_CURRENT_BINARY_DIR}/hlod_${name}.map")
        file(CONFIGURE OUTPUT "${exports}" CONTENT "{ global: ${arg_SYMBOLS}; local: *; };\n")
        target_link_options(hlod_${name}_shared PRIVATE "LINKER:--exclude-libs,ALL" "LINKER:--version-script=${exports}")
    endif()

    # An archive hides nothing, so its objects are first joined into one whose hidden symbols are made local.
    # That needs plain machine code, free of the section groups that 32-bit x86 and sanitizers bring.
    if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF" AND CMAKE_OBJCOPY AND CMAKE_SIZEOF_VOID_P EQUAL 8
       AND NOT HLOD_SANITIZE AND NOT CMAKE_INTERPROCEDURAL_OPTIMIZATION
       AND NOT CMAKE_C_FLAGS MATCHES "-flto|-fsanitize")
        set(joined "${CMAKE_CURRENT_BINARY_DIR}/hlod_${name}-$<CONFIG>.o")
        if(CMAKE_VERSION VERSION_LESS 3.20)
            set(joined "${CMAKE_CURRENT_BINARY_DIR}/hlod_${name}.o")
        endif()
        if(arg_PRIVATE_COPY)
            set(copy $<TARGET_FILE:${arg_PRIVATE_COPY}>)
        endif()
        if(HLOD_CXX_RUNTIME AND arg_PRIVATE_COPY) # a program's own copy of a template must not displace a local one
            set(ungroup --force-group-allocation)
        endif()
        add_custom_command(OUTPUT "${joined}"
            COMMAND "${CMAKE_LINKER}" -r ${ungroup} -o "${joined}" ${objects} ${copy}
            COMMAND "${CMAKE_OBJCOPY}" --localize-hidden --wildcard "--keep-global-symbol=${arg_SYMBOLS}" "${joined}"
            DEPENDS hlod_${name}_objects ${objects} ${arg_PRIVATE_COPY}
            COMMAND_EXPAND_LISTS VERBATIM)
        set(objects "${joined}")
    endif()
    add_library(hlod_${name}_static STATIC ${objects})
    target_link_libraries(hlod_${name}_static PRIVATE ${arg_DEPENDS})

    foreach(target hlod_${name}_static hlod_${name}_shared)
        hlod_target_defaults(${target})
        set_target_properties(${target} PROPERTIES OUTPUT_NAME hlod_${name} EXPORT_NAME ${name})
        target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib/include>
                                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
    endforeach()
    if(MSVC) # the import library has the plain name
        set_target_properties(hlod_${name}_static PROPERTIES OUTPUT_NAME hlod_${name}_static)
    endif()

    if(BUILD_SHARED_LIBS)
        add_library(hlod::${name} ALIAS hlod_${name}_shared)
    else()
        add_library(hlod::${name} ALIAS hlod_${name}_static)
    endif()
endfunction()
