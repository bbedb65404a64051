#include "samples/viewer/resident.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

uint64_t resident_bytes(void *user, const hlod_resource *resource) {
    (void)user;
    if (resource->kind == HLOD_RESOURCE_TEXTURE)
        return resource->bytes;
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    return (uint64_t)impostor->vertices * vertex_bytes(resource->scene, impostor) +
           (uint64_t)impostor->triangles * 3 * sizeof(uint32_t);
}

static void add_attribute(GLuint location, GLint size, GLenum type, GLsizei stride, size_t offset) {
    glEnableVertexAttribArray(location);
    glVertexAttribPointer(location, size, type, type != GL_FLOAT, stride, buffer_offset(offset));
}

static void upload_payload(resident *held, const hlod_resource *resource, load *job) {
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    size_t count = impostor->vertices, size = vertex_bytes(resource->scene, impostor);
    glGenVertexArrays(1, &held->array);
    glBindVertexArray(held->array);
    glGenBuffers(2, held->buffers);
    glBindBuffer(GL_ARRAY_BUFFER, held->buffers[0]);
    glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(count * size), job->vertices, GL_STATIC_DRAW);
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, held->buffers[1]);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, (GLsizeiptr)(3 * sizeof(uint32_t) * impostor->triangles),
                 job->indices, GL_STATIC_DRAW);
    add_attribute(0, 4, GL_FLOAT, POSITION_BYTES, 0);
    add_attribute(1, 2, GL_FLOAT, POSITION_BYTES, 4 * sizeof(float));
    add_attribute(2, 3, GL_FLOAT, 0, count * POSITION_BYTES);
    add_attribute(3, 2, GL_FLOAT, 0, count * (POSITION_BYTES + NORMAL_BYTES));
    add_attribute(4, 4, GL_UNSIGNED_BYTE, 0, count * (VERTEX_BYTES - COLOUR_BYTES));
    if (size > VERTEX_BYTES)
        add_attribute(5, 2, GL_FLOAT, 0, count * VERTEX_BYTES);
    memcpy(held->anchor, job->anchor, sizeof held->anchor);
    held->draw_triangles = job->draw_triangles;
    job->draw_triangles = NULL;
}

static void upload_texture(resident *held, const hlod_image *image, bool is_colour) {
    held->is_colour = is_colour;
    glGenTextures(1, &held->texture);
    glBindTexture(GL_TEXTURE_2D, held->texture);
    glTexImage2D(GL_TEXTURE_2D, 0, is_colour ? GL_SRGB8_ALPHA8 : GL_RGBA8, (GLsizei)image->width,
                 (GLsizei)image->height, 0, GL_RGBA, GL_UNSIGNED_BYTE, image->pixels);
    glGenerateMipmap(GL_TEXTURE_2D);
}

void resident_upload(resident *held, const hlod_resource *resource, load *job) {
    if (resource->kind == HLOD_RESOURCE_PAYLOAD)
        upload_payload(held, resource, job);
    else
        upload_texture(held, &job->image, job->is_colour);
    if (glGetError() == GL_OUT_OF_MEMORY) {
        resident_free(held);
        hlod_set_error(&job->error, HLOD_ERROR_MEMORY, "OpenGL is out of memory; try a lower --memory");
    }
}

void resident_free(resident *held) {
    glDeleteVertexArrays(1, &held->array);
    glDeleteBuffers(2, held->buffers);
    glDeleteTextures(1, &held->texture);
    free(held->draw_triangles);
    *held = (resident){0};
}
