# The program behind tests/bench/bench_decode.py.
add_executable(hlod-bench-decode bench_decode.c)
hlod_target_defaults(hlod-bench-decode)
target_link_libraries(hlod-bench-decode PRIVATE hlod_test_support)
