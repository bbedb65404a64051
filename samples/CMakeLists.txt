add_custom_target(samples)

# A sample that reads its command line as the hlod program does.
function(hlod_add_sample name folder)
    hlod_sources(sources samples/${folder})
    add_executable(${name} ${sources} ../tools/cli.c)
    hlod_target_defaults(${name})
    target_compile_definitions(${name} PRIVATE CLI_PROGRAM="${name}")
    target_link_libraries(${name} PRIVATE hlod_inspect)
    add_dependencies(samples ${name})
endfunction()

hlod_add_sample(hlod-generate generate)
