# Each fuzz_NAME.c is a libFuzzer target, and test fuzz.NAME runs it briefly from the files in seeds/NAME.
if(NOT HLOD_FUZZ)
    return()
endif()
if(NOT CMAKE_C_COMPILER_ID MATCHES "Clang")
    message(FATAL_ERROR "HLOD_FUZZ needs clang: configure with -DCMAKE_C_COMPILER=clang")
endif()
set(HLOD_FUZZ_RUNS 10000 CACHE STRING "Inputs that each fuzz test tries")

# lib/CMakeLists.txt gives the readers coverage, whose callbacks every program that links them needs.
target_link_options(hlod_runtime INTERFACE -fsanitize=fuzzer-no-link)

add_custom_target(fuzzers)
file(GLOB sources CONFIGURE_DEPENDS fuzz_*.c)
foreach(source IN LISTS sources)
    get_filename_component(target "${source}" NAME_WE)
    string(REGEX REPLACE "^fuzz_" "" name "${target}")
    add_executable(${target} "${source}")
    hlod_target_defaults(${target})
    set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(${target} PRIVATE hlod_build)
    add_dependencies(fuzzers ${target})

    # Seeds given as a list, not as a folder, so that no run adds to them and every run is the same.
    file(GLOB seeds CONFIGURE_DEPENDS "seeds/${name}/*")
    list(JOIN seeds "," seeds)
    add_test(NAME fuzz.${name} COMMAND ${target} -seed=1 -runs=${HLOD_FUZZ_RUNS} -max_total_time=20 -timeout=20
                                       "-seed_inputs=${seeds}")
    set_tests_properties(fuzz.${name} PROPERTIES LABELS fuzz)
endforeach()
