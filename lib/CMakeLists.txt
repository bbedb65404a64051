hlod_sources(runtime_sources lib/base lib/runtime)
add_library(hlod_runtime STATIC ${runtime_sources})
hlod_target_defaults(hlod_runtime)
target_link_libraries(hlod_runtime PUBLIC ${HLOD_RUNTIME_LIBRARIES})

hlod_sources(build_sources lib/system lib/build formats/hlod formats/image formats/import)
add_library(hlod_build STATIC ${build_sources})
hlod_target_defaults(hlod_build)
target_link_libraries(hlod_build PUBLIC hlod_runtime ${HLOD_BUILD_LIBRARIES})

# What only the programs and the tests need. It is not installed.
hlod_sources(inspect_sources lib/baselines lib/bench lib/render formats/export formats/report formats/json)
add_library(hlod_inspect STATIC ${inspect_sources})
hlod_target_defaults(hlod_inspect)
target_link_libraries(hlod_inspect PUBLIC hlod_build ${HLOD_EMBREE})
