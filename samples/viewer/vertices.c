#include "samples/viewer/vertices.h"

#include "base/error.h"
#include "base/material.h"

#include <stdlib.h>
#include <string.h>

size_t vertex_bytes(const hlod_scene *scene, const hlod_impostor *impostor) {
    for (uint32_t draw = 0; draw < impostor->draws; draw++)
        if (hlod_material_uses_uv_set(hlod_get_material(scene, impostor->materials[draw]), 1))
            return VERTEX_BYTES + UV_BYTES;
    return VERTEX_BYTES;
}

void *decode_payload(void *user, const hlod_resource *resource, hlod_error *error) {
    (void)user;
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    size_t count = impostor->vertices, size = vertex_bytes(resource->scene, impostor);
    size_t index_count = (size_t)3 * impostor->triangles;
    decoded_payload *own =
        calloc(1, sizeof *own + (count + 1) * size + (index_count + impostor->draws) * sizeof(uint32_t));
    if (!own) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    uint8_t *vertices = (uint8_t *)own->vertices;
    hlod_buffers buffers = hlod_default_buffers();
    buffers.exact_positions = own->vertices;
    buffers.normals = (float *)(vertices + count * POSITION_BYTES);
    buffers.uvs = buffers.normals + 3 * count;
    buffers.colours = (uint8_t *)(buffers.uvs + 2 * count);
    buffers.uv2 = size > VERTEX_BYTES ? (float *)(vertices + count * VERTEX_BYTES) : NULL;
    buffers.indices = own->indices = (uint32_t *)(vertices + count * size);
    buffers.draw_triangles = own->draw_triangles = own->indices + index_count;
    if (!hlod_decode(resource->scene, resource->index, &buffers, error)) {
        free(own);
        return NULL;
    }

    memcpy(own->anchor, own->vertices, sizeof own->anchor);
    for (size_t i = 0; i < 3 * count; i++) {
        float parts[2];
        split_double(own->vertices[i], parts);
        memcpy(own->vertices + i, parts, sizeof parts);
    }
    return own;
}
