#ifndef HLOD_VIEWER_GL_H
#define HLOD_VIEWER_GL_H

#define GL_GLEXT_PROTOTYPES
#define GLFW_INCLUDE_GLCOREARB
#include <GLFW/glfw3.h>

#include <hlod/base.h>

/* Compiles both stages of one source, with VERTEX defined for the first. Returns 0 on failure. */
GLuint make_program(const char *defines, const char *source, hlod_error *error);

/* OpenGL takes offsets into buffers as pointers. */
static inline const void *buffer_offset(size_t bytes) {
    return (const void *)bytes; /* NOLINT(performance-no-int-to-ptr) */
}

/* Whether the processor does the present context's drawing. */
bool is_software_gl(void);

#endif
