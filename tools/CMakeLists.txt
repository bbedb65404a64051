hlod_sources(tool_sources tools)
add_executable(hlod ${tool_sources})
hlod_target_defaults(hlod)
target_link_libraries(hlod PRIVATE hlod_inspect)
