# A project of its own, for an installed hlod. Copy this folder to start yours.
cmake_minimum_required(VERSION 3.18)
project(hlod-opengl C)

set(OpenGL_GL_PREFERENCE LEGACY)
find_package(OpenGL REQUIRED)
find_package(glfw3 3.3 REQUIRED)
find_package(hlod 1.0 REQUIRED COMPONENTS loader)

add_executable(hlod-opengl main.c)
target_link_libraries(hlod-opengl PRIVATE hlod::loader glfw OpenGL::GL m)
