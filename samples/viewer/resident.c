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

static bool upload_payload(resident *held, const hlod_resource *resource, const decoded_payload *payload) {
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    size_t count = impostor->vertices, size = vertex_bytes(resource->scene, impostor);
    glGenVertexArrays(1, &held->array);
    glBindVertexArray(held->array);
    glGenBuffers(2, held->buffers);
    glBindBuffer(GL_ARRAY_BUFFER, held->buffers[0]);
    glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(count * size), payload->vertices, GL_STATIC_DRAW);
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, held->buffers[1]);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, (GLsizeiptr)(3 * sizeof(uint32_t) * impostor->triangles),
                 payload->indices, GL_STATIC_DRAW);
    add_attribute(0, 4, GL_FLOAT, POSITION_BYTES, 0);
    add_attribute(1, 2, GL_FLOAT, POSITION_BYTES, 4 * sizeof(float));
    add_attribute(2, 3, GL_FLOAT, 0, count * POSITION_BYTES);
    add_attribute(3, 2, GL_FLOAT, 0, count * (POSITION_BYTES + NORMAL_BYTES));
    add_attribute(4, 4, GL_UNSIGNED_BYTE, 0, count * (VERTEX_BYTES - COLOUR_BYTES));
    if (size > VERTEX_BYTES)
        add_attribute(5, 2, GL_FLOAT, 0, count * VERTEX_BYTES);
    memcpy(held->anchor, payload->anchor, sizeof held->anchor);
    held->draw_triangles = calloc((size_t)impostor->draws + 1, sizeof(uint32_t));
    if (held->draw_triangles)
        memcpy(held->draw_triangles, payload->draw_triangles, impostor->draws * sizeof(uint32_t));
    return held->draw_triangles != NULL;
}

static void upload_texture(resident *held, const hlod_load *image) {
    held->is_colour = image->is_colour;
    glGenTextures(1, &held->texture);
    glBindTexture(GL_TEXTURE_2D, held->texture);
    glTexImage2D(GL_TEXTURE_2D, 0, image->is_colour ? GL_SRGB8_ALPHA8 : GL_RGBA8, (GLsizei)image->width,
                 (GLsizei)image->height, 0, GL_RGBA, GL_UNSIGNED_BYTE, image->pixels);
    glGenerateMipmap(GL_TEXTURE_2D);
}

void resident_upload(resident *held, const hlod_resource *resource, hlod_load *load) {
    bool done = true;
    if (resource->kind == HLOD_RESOURCE_PAYLOAD)
        done = upload_payload(held, resource, load->custom);
    else
        upload_texture(held, load);
    if (glGetError() == GL_OUT_OF_MEMORY || !done) {
        resident_free(held);
        hlod_set_error(&load->error, HLOD_ERROR_MEMORY, "OpenGL is out of memory; try a lower --memory");
    }
}

void resident_free(resident *held) {
    glDeleteVertexArrays(1, &held->array);
    glDeleteBuffers(2, held->buffers);
    glDeleteTextures(1, &held->texture);
    free(held->draw_triangles);
    *held = (resident){0};
}
