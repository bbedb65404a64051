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

add_executable(hlod-fly fly/fly.c)
hlod_target_defaults(hlod-fly)
target_link_libraries(hlod-fly PRIVATE hlod::runtime m)
add_dependencies(samples hlod-fly)

if(HLOD_VIEWER)
    set(OpenGL_GL_PREFERENCE LEGACY) # libGL, which every system with OpenGL has
    hlod_find_package(OpenGL libgl-dev)
    hlod_find_library(glfw libglfw3-dev GLFW/glfw3.h glfw glfw3)
    if(hlod_missing)
        message(STATUS "hlod-viewer is left out. It needs:${hlod_missing}")
    else()
        hlod_add_sample(hlod-viewer viewer)
        target_sources(hlod-viewer PRIVATE ../tools/camera.c)
        target_link_libraries(hlod-viewer PRIVATE hlod_loader hlod_system::glfw OpenGL::GL)

        add_executable(hlod-opengl opengl/main.c)
        hlod_target_defaults(hlod-opengl)
        target_link_libraries(hlod-opengl PRIVATE hlod::loader hlod_system::glfw OpenGL::GL m)
        add_dependencies(samples hlod-opengl)
    endif()
endif()
