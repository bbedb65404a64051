include(../cmake/public_library.cmake)

# hlod_NAME is an archive in which the programs and the tests can reach every symbol. It is not installed.
function(hlod_internal_library name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;FILES;DEPENDS")
    hlod_sources(sources ${arg_FOLDERS})
    list(TRANSFORM arg_FILES PREPEND "${PROJECT_SOURCE_DIR}/")
    add_library(hlod_${name}_objects OBJECT ${sources} ${arg_FILES})
    add_library(hlod_${name} STATIC $<TARGET_OBJECTS:hlod_${name}_objects>)
    set_target_properties(hlod_${name} PROPERTIES OUTPUT_NAME hlod_${name}_internal)
    foreach(target hlod_${name} hlod_${name}_objects)
        hlod_target_defaults(${target})
        target_link_libraries(${target} PUBLIC ${arg_DEPENDS})
    endforeach()
endfunction()

hlod_internal_library(runtime FOLDERS lib/base lib/runtime DEPENDS ${HLOD_RUNTIME_LIBRARIES})
hlod_public_library(runtime SYMBOLS "hlod_*" DEPENDS ${HLOD_RUNTIME_LIBRARIES})

if(loader IN_LIST hlod_libraries)
    # It has its own copy of these, and so reaches the runtime only as an application does.
    set(decoders image png jpeg jpeg_swap tga bmp)
    list(TRANSFORM decoders REPLACE ".+" "formats/image/\\0.c")
    hlod_internal_library(loader FOLDERS lib/loader DEPENDS hlod_runtime ${HLOD_LOADER_LIBRARIES}
        FILES ${decoders} lib/base/error.c lib/base/memory.c lib/system/arena.c lib/system/array.c lib/system/file.c)
    hlod_public_library(loader SYMBOLS "hlod_load*" DEPENDS ${HLOD_LOADER_LIBRARIES} m)
    target_link_libraries(hlod_loader_static PUBLIC hlod_runtime_static)
    target_link_libraries(hlod_loader_shared PUBLIC hlod_runtime_shared)
    set_target_properties(hlod_loader_shared PROPERTIES INSTALL_RPATH "$ORIGIN")
endif()

if(build IN_LIST hlod_libraries)
    list(TRANSFORM HLOD_READER_LIBRARIES PREPEND hlod_system:: OUTPUT_VARIABLE reader_targets)
    list(APPEND HLOD_BUILD_LIBRARIES ${reader_targets} ${HLOD_CXX_RUNTIME})
    hlod_internal_library(build FOLDERS lib/system lib/builder formats/hlod formats/image formats/import
                                DEPENDS hlod_runtime ${HLOD_BUILD_LIBRARIES})
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
        set(kernels "${PROJECT_SOURCE_DIR}/lib/builder/scene/geometry/kernels")
        set_source_files_properties(${kernels}/width_8.c PROPERTIES COMPILE_OPTIONS -mavx2)
        set_source_files_properties(${kernels}/width_16.c PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512dq")
    endif()
    foreach(name IN LISTS HLOD_READER_LIBRARIES)
        string(TOUPPER "HLOD_WITH_${name}" definition)
        target_compile_definitions(hlod_build_objects PRIVATE ${definition})
        target_compile_definitions(hlod_build INTERFACE ${definition})
    endforeach()
    if(draco IN_LIST HLOD_READER_LIBRARIES)
        target_sources(hlod_build_objects PRIVATE ../formats/import/gltf/draco_decoder.cpp)
    endif()
    hlod_public_library(build SYMBOLS "hlod_build_*" PRIVATE_COPY hlod_runtime
                              DEPENDS ${HLOD_BUILD_LIBRARIES} ${HLOD_RUNTIME_LIBRARIES})
    target_link_libraries(hlod_build_static INTERFACE hlod_runtime_static)
    target_link_libraries(hlod_build_shared INTERFACE hlod_runtime_shared)
endif()

if(HLOD_PROGRAMS)
    hlod_internal_library(inspect
        FOLDERS lib/baselines lib/bench lib/render formats/export formats/report formats/json
        DEPENDS hlod_build ${HLOD_PROGRAM_LIBRARIES})
    if(HLOD_PROJ_SONAME)
        set_source_files_properties("${PROJECT_SOURCE_DIR}/formats/export/crs.c" PROPERTIES
            COMPILE_DEFINITIONS "HLOD_PROJ_LIBRARY=\"${HLOD_PROJ_SONAME}\"" INCLUDE_DIRECTORIES "${HLOD_PROJ_INCLUDE}")
    endif()
    include(../formats/report/page/embed.cmake)
endif()

# Only the readers give the fuzzers coverage, so that the tests in the same build stay fast.
if(HLOD_FUZZ)
    hlod_sources(readers lib/base lib/runtime/load formats/import)
    set_source_files_properties(${readers} PROPERTIES COMPILE_OPTIONS -fsanitize=fuzzer-no-link)
endif()
