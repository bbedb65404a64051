add_library(select_town OBJECT town.c)
hlod_target_defaults(select_town)
target_sources(test_select_scene PRIVATE $<TARGET_OBJECTS:select_town>)

add_executable(select-town make_town.c $<TARGET_OBJECTS:select_town>)
hlod_target_defaults(select-town)
target_link_libraries(select-town PRIVATE hlod_inspect)

target_link_libraries(test_select_rounds PRIVATE hlod_test_models)
