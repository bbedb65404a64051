#include "samples/viewer/resident.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

uint64_t resident_bytes(void *user, const hlod_resource *resource) {
    (void)user;
    if (resource->kind == HLOD_RESOURCE_TEXTURE)
        return resource->bytes;
    return lay_out_payload(resource).end;
}

static void add_attribute(GLuint location, GLint size, GLenum type, GLsizei stride, size_t offset) {
    glEnableVertexAttribArray(location);
    glVertexAttribPointer(location, size, type, type != GL_FLOAT, stride, buffer_offset(offset));
}

/* All but the position, from the location `first` on. */
static void add_surface(GLuint first, const payload_layout *layout, size_t offset) {
    add_attribute(first, 3, GL_FLOAT, 0, offset);
    add_attribute(first + 1, 2, GL_FLOAT, 0, offset + layout->count * NORMAL_BYTES);
    add_attribute(first + 2, 4, GL_UNSIGNED_BYTE, 0, offset + layout->count * (NORMAL_BYTES + UV_BYTES));
    if (layout->has_uv2)
        add_attribute(first + 3, 2, GL_FLOAT, 0, offset + layout->count * (VERTEX_BYTES - POSITION_BYTES));
}

static void make_array(resident *held, const payload_layout *layout, int list) {
    glGenVertexArrays(1, &held->arrays[list]);
    glBindVertexArray(held->arrays[list]);
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, held->buffers[1]);
    held->first_indices[list] = layout->indices[list] - layout->indices[0];
    add_attribute(0, 4, GL_FLOAT, POSITION_BYTES, 0);
    add_attribute(1, 2, GL_FLOAT, POSITION_BYTES, 4 * sizeof(float));
    add_surface(2, layout, layout->count * POSITION_BYTES);
    if (list) {
        add_attribute(6, 3, GL_FLOAT, 0, layout->targets[list - 1]);
        add_surface(7, layout, layout->targets[list - 1] + layout->count * OFFSET_BYTES);
    }
}

static bool upload_payload(resident *held, const hlod_resource *resource, const decoded_payload *payload) {
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    payload_layout layout = lay_out_payload(resource);
    glGenBuffers(2, held->buffers);
    glBindBuffer(GL_ARRAY_BUFFER, held->buffers[0]);
    glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)layout.indices[0], payload->data, GL_STATIC_DRAW);
    for (int list = 0; list <= HLOD_MORPH_KINDS; list++)
        if (!list || layout.targets[list - 1])
            make_array(held, &layout, list);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, (GLsizeiptr)(layout.end - layout.indices[0]),
                 (const char *)payload->data + layout.indices[0], GL_STATIC_DRAW);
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
    glDeleteVertexArrays(1 + HLOD_MORPH_KINDS, held->arrays);
    glDeleteBuffers(2, held->buffers);
    glDeleteTextures(1, &held->texture);
    free(held->draw_triangles);
    *held = (resident){0};
}
