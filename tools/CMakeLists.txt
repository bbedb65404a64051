# Each cmd_NAME.c is one subcommand and defines cli_command_NAME.
file(GLOB command_files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" cmd_*.c)
list(TRANSFORM command_files REPLACE "cmd_(.+)\\.c" "CLI_COMMAND(\\1)")
list(JOIN command_files "\n" command_list)
file(CONFIGURE OUTPUT commands.inc CONTENT "${command_list}\n")

hlod_sources(tool_sources tools)
add_executable(hlod ${tool_sources})
hlod_target_defaults(hlod)
target_include_directories(hlod PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(hlod PRIVATE hlod_inspect)
