hlod_find_library(cmocka libcmocka-dev cmocka.h cmocka)
hlod_find_package(Python3 python3)
if(hlod_missing)
    message(STATUS "The tests are left out. They need:${hlod_missing}")
    return()
endif()

hlod_sources(support_sources tests/support)
add_library(hlod_test_support STATIC ${support_sources})
hlod_target_defaults(hlod_test_support)
target_link_libraries(hlod_test_support PUBLIC hlod_inspect hlod_loader hlod_system::cmocka)

# tests/AREA/test_NAME.c is a cmocka program and tests/AREA/test_NAME.py a unittest script: test AREA.NAME.
file(GLOB tests CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */test_*.c */test_*.py)
if(HLOD_SANITIZE OR NOT HLOD_INSTALL) # sanitized libraries are nothing to package
    list(FILTER tests EXCLUDE REGEX "^package/")
endif()
if(NOT TARGET hlod-viewer)
    list(FILTER tests EXCLUDE REGEX "^viewer/.*py")
endif()
# Builds just the tests that are worth running under ThreadSanitizer. Their label is `threads`.
add_custom_target(thread-tests)
set(threaded "^stream\\.|thread|^builder\\.(system|api)$|^select\\.scene$")

foreach(file IN LISTS tests)
    string(REGEX REPLACE "(.+)/test_(.+)\\.(c|py)" "\\1.\\2" name "${file}")
    if(file MATCHES "\\.c$")
        string(REPLACE "." "_" target "test_${name}")
        add_executable(${target} ${file})
        hlod_target_defaults(${target})
        set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
        target_link_libraries(${target} PRIVATE hlod_test_support)
        add_test(NAME ${name} COMMAND ${target})
        if(name MATCHES "${threaded}")
            add_dependencies(thread-tests ${target})
            set_tests_properties(${name} PROPERTIES LABELS threads)
        endif()
    else()
        add_test(NAME ${name} COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/${file}")
        set_tests_properties(${name} PROPERTIES COST 10) # the longer ones, so they start first
        if(name STREQUAL "viewer.window")
            set_tests_properties(${name} PROPERTIES COST 20) # by far the longest under a sanitizer
        endif()
    endif()
    set(environment "HLOD_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}" "HLOD_SOURCE=${PROJECT_SOURCE_DIR}"
                    "HLOD_SANITIZE=${HLOD_SANITIZE}" "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support")
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}")
endforeach()

# An area that needs more than that has its own CMakeLists.txt.
file(GLOB areas CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(area IN LISTS areas)
    get_filename_component(folder "${area}" DIRECTORY)
    add_subdirectory("${folder}")
endforeach()
