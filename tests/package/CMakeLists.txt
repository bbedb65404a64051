# A program of version 1, with today's libraries.
add_executable(old-program old_program.c)
hlod_target_defaults(old-program)
set_target_properties(old-program PROPERTIES INCLUDE_DIRECTORIES "${CMAKE_CURRENT_SOURCE_DIR}/v1;${PROJECT_SOURCE_DIR}"
                                             RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(old-program PRIVATE hlod_test_support)
add_test(NAME package.old_program COMMAND old-program)

# The readers as they are without their optional libraries. These objects take the place of the archive's.
set(optional formats/image/transcode.c formats/import/gltf/draco.c formats/import/3mf/xml.c)
list(TRANSFORM optional PREPEND "${PROJECT_SOURCE_DIR}/")
add_library(hlod_bare_readers OBJECT ${optional})
hlod_target_defaults(hlod_bare_readers)
target_link_libraries(hlod_bare_readers PRIVATE hlod_system::cjson)
add_executable(bare-readers bare_readers.c $<TARGET_OBJECTS:hlod_bare_readers>)
hlod_target_defaults(bare-readers)
set_target_properties(bare-readers PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(bare-readers PRIVATE hlod_test_support)
add_test(NAME package.bare_readers COMMAND bare-readers)
