#include "samples/viewer/viewer.h"

#include "base/error.h"
#include "system/output.h"

#include <stdlib.h>

enum {
    SAMPLES = 4
};

static void attach(GLuint buffer, GLenum attachment, GLenum format, GLsizei samples,
                   const hlod_image *image) {
    glBindRenderbuffer(GL_RENDERBUFFER, buffer);
    glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, (GLsizei)image->width,
                                     (GLsizei)image->height);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, buffer);
}

static bool is_complete(void) {
    return glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE;
}

static bool draw_offscreen(viewer *v, const hlod_image *image) {
    GLint width = (GLint)image->width, height = (GLint)image->height;
    GLuint frames[2], buffers[3];
    glGenFramebuffers(2, frames);
    glGenRenderbuffers(3, buffers);
    glBindFramebuffer(GL_FRAMEBUFFER, frames[0]);
    attach(buffers[0], GL_COLOR_ATTACHMENT0, GL_SRGB8_ALPHA8, 0, image);
    bool ready = is_complete();
    glBindFramebuffer(GL_FRAMEBUFFER, frames[1]);
    attach(buffers[1], GL_COLOR_ATTACHMENT0, GL_SRGB8_ALPHA8, SAMPLES, image);
    attach(buffers[2], GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT24, SAMPLES, image);
    ready = ready && is_complete();
    if (ready) {
        viewer_paint(v);
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, frames[0]);
        glEnable(GL_FRAMEBUFFER_SRGB); /* samples are averaged in linear light */
        glBlitFramebuffer(0, 0, width, height, 0, 0, width, height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        glDisable(GL_FRAMEBUFFER_SRGB);
        glBindFramebuffer(GL_READ_FRAMEBUFFER, frames[0]);
        for (GLint y = 0; y < height; y++)
            glReadPixels(0, height - 1 - y, width, 1, GL_RGBA, GL_UNSIGNED_BYTE,
                         image->pixels + (size_t)4 * width * y);
        for (size_t i = 0; i < (size_t)width * height; i++)
            image->pixels[4 * i + 3] = 255;
    }
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    glDeleteRenderbuffers(3, buffers);
    glDeleteFramebuffers(2, frames);
    return ready;
}

bool viewer_screenshot(viewer *v, const char *path, hlod_error *error) {
    const hlod_view *view = &v->now.view;
    hlod_image image = {view->width, view->height, calloc((size_t)view->width * view->height, 4)};
    hlod_bytes png = {0};
    bool done = (image.pixels && draw_offscreen(v, &image)) ||
                HLOD_FAIL(error, HLOD_ERROR_LIMIT, "%s: OpenGL cannot draw a picture of %ux%u", path,
                          view->width, view->height);
    done = done && hlod_image_encode_png(&image, &png, error) &&
           hlod_write_file(path, png.data, png.size, error);
    free(png.data);
    free(image.pixels);
    return done;
}
