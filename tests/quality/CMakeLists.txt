add_executable(quality-groups groups.c)
hlod_target_defaults(quality-groups)
target_link_libraries(quality-groups PRIVATE hlod_inspect)
