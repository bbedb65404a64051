# The C part of tests/bench/bench_read.py.
add_executable(hlod-bench-read bench_read.c)
hlod_target_defaults(hlod-bench-read)
target_link_libraries(hlod-bench-read PRIVATE hlod_test_support)

if(draco IN_LIST HLOD_READER_LIBRARIES)
    target_sources(test_import_gltf_compression PRIVATE draco_grid.cpp)
endif()
