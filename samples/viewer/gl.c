#include "samples/viewer/gl.h"

#include "base/error.h"

#include <string.h>

GLuint make_program(const char *defines, const char *source, hlod_error *error) {
    static const GLenum stages[] = {GL_VERTEX_SHADER, GL_FRAGMENT_SHADER};
    static const char *const heads[] = {"#version 330 core\n#define VERTEX\n#define BETWEEN out\n",
                                        "#version 330 core\n#define BETWEEN in\n"};
    GLuint program = glCreateProgram();
    GLint done = GL_TRUE;
    char log[512] = "";
    for (int i = 0; i < 2 && done; i++) {
        GLuint shader = glCreateShader(stages[i]);
        glShaderSource(shader, 3, (const char *const[]){heads[i], defines, source}, NULL);
        glCompileShader(shader);
        glGetShaderiv(shader, GL_COMPILE_STATUS, &done);
        glGetShaderInfoLog(shader, sizeof log, NULL, log);
        glAttachShader(program, shader);
        glDeleteShader(shader);
    }
    if (done) {
        glLinkProgram(program);
        glGetProgramiv(program, GL_LINK_STATUS, &done);
        glGetProgramInfoLog(program, sizeof log, NULL, log);
    }
    if (done)
        return program;
    hlod_set_error(error, HLOD_ERROR_IO, "OpenGL refuses a shader: %s", log);
    glDeleteProgram(program);
    return 0;
}

bool is_software_gl(void) {
    const char *name = (const char *)glGetString(GL_RENDERER);
    return name && (strstr(name, "llvmpipe") || strstr(name, "softpipe") || strstr(name, "Software"));
}
