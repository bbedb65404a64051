# Beside the programs, where tests/web/run finds it.
add_executable(hlod-test-forest forest.c)
hlod_target_defaults(hlod-test-forest)
target_link_libraries(hlod-test-forest PRIVATE hlod_build)
