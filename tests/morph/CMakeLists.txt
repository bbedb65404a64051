# The program behind tests/bench/bench_morph.py.
add_executable(hlod-bench-morph approach.c)
hlod_target_defaults(hlod-bench-morph)
target_link_libraries(hlod-bench-morph PRIVATE hlod_inspect)

target_link_libraries(test_morph_morph PRIVATE hlod_test_models)
