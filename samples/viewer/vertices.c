#include "samples/viewer/vertices.h"

#include "base/error.h"
#include "base/material.h"

#include <stdlib.h>
#include <string.h>

enum {
    ATTRIBUTES = 5
};

/* The arrays of vertices, or of targets. */
typedef struct arrays {
    void *starts[ATTRIBUTES];
    size_t sizes[ATTRIBUTES];
} arrays;

static size_t copies_for(const hlod_resource *resource, hlod_morph_kind kind) {
    size_t count = hlod_morph_vertices(resource->scene, resource->index, kind);
    return count ? count - hlod_get_impostor(resource->scene, resource->index)->vertices : 0;
}

payload_layout lay_out_payload(const hlod_resource *resource) {
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    payload_layout layout = {.count = impostor->vertices + copies_for(resource, HLOD_MORPH_LEVEL) +
                                      copies_for(resource, HLOD_MORPH_PARENT)};
    for (uint32_t draw = 0; draw < impostor->draws; draw++)
        layout.has_uv2 |=
            hlod_material_uses_uv_set(hlod_get_material(resource->scene, impostor->materials[draw]), 1);
    size_t size = VERTEX_BYTES + (layout.has_uv2 ? UV_BYTES : 0);
    layout.end = layout.count * size;
    for (hlod_morph_kind kind = 0; kind < HLOD_MORPH_KINDS; kind++)
        if (hlod_morph_vertices(resource->scene, resource->index, kind))
            layout.targets[kind] = layout.end,
            layout.end += layout.count * (size - POSITION_BYTES + OFFSET_BYTES);
    for (int list = 0; list <= HLOD_MORPH_KINDS; list++) {
        layout.indices[list] = layout.end;
        layout.end += !list || layout.targets[list - 1] ? sizeof(uint32_t[3]) * impostor->triangles : 0;
    }
    return layout;
}

static arrays arrays_at(uint8_t *start, const payload_layout *layout, size_t position_bytes) {
    arrays own = {
        .sizes = {position_bytes, NORMAL_BYTES, UV_BYTES, COLOUR_BYTES, layout->has_uv2 ? UV_BYTES : 0}};
    for (int i = 0; i < ATTRIBUTES; start += layout->count * own.sizes[i++])
        own.starts[i] = own.sizes[i] ? start : NULL;
    return own;
}

static void copy_entry(const arrays *own, size_t to, size_t from) {
    for (int i = 0; i < ATTRIBUTES; i++)
        if (own->starts[i])
            memmove((char *)own->starts[i] + to * own->sizes[i],
                    (char *)own->starts[i] + from * own->sizes[i], own->sizes[i]);
}

/* The second morph's copies go after those of the first. */
static bool decode_morph(const hlod_resource *resource, const payload_layout *layout, hlod_morph_kind kind,
                         uint8_t *data, hlod_error *error) {
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    arrays vertices = arrays_at(data, layout, POSITION_BYTES),
           targets = arrays_at(data + layout->targets[kind], layout, OFFSET_BYTES);
    hlod_morph_buffers buffers = hlod_default_morph_buffers();
    buffers.offsets = targets.starts[0], buffers.normals = targets.starts[1], buffers.uvs = targets.starts[2];
    buffers.colours = targets.starts[3], buffers.uv2 = targets.starts[4];
    buffers.indices = (uint32_t *)(data + layout->indices[1 + kind]);
    buffers.sources = calloc(layout->count, sizeof *buffers.sources);
    bool ok = buffers.sources ? hlod_decode_morph(resource->scene, resource->index, kind, &buffers, error)
                              : HLOD_OUT_OF_MEMORY(error);
    size_t shift = kind == HLOD_MORPH_PARENT ? copies_for(resource, HLOD_MORPH_LEVEL) : 0;
    for (size_t i = impostor->vertices + copies_for(resource, kind); ok && i-- > impostor->vertices;) {
        copy_entry(&vertices, i + shift, buffers.sources[i]);
        copy_entry(&targets, i + shift, i);
    }
    for (size_t i = 0; ok && i < (size_t)3 * impostor->triangles; i++)
        buffers.indices[i] += buffers.indices[i] < impostor->vertices ? 0 : (uint32_t)shift;
    free(buffers.sources);
    return ok;
}

void *decode_payload(void *user, const hlod_resource *resource, hlod_error *error) {
    (void)user;
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    payload_layout layout = lay_out_payload(resource);
    decoded_payload *own =
        calloc(1, sizeof *own + layout.end + impostor->draws * sizeof(uint32_t) + POSITION_BYTES);
    if (!own) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    uint8_t *data = (uint8_t *)own->data;
    arrays vertices = arrays_at(data, &layout, POSITION_BYTES);
    hlod_buffers buffers = hlod_default_buffers();
    buffers.exact_positions = own->data, buffers.normals = vertices.starts[1],
    buffers.uvs = vertices.starts[2];
    buffers.colours = vertices.starts[3], buffers.uv2 = vertices.starts[4];
    buffers.indices = (uint32_t *)(data + layout.indices[0]);
    buffers.draw_triangles = own->draw_triangles = (uint32_t *)(data + layout.end);
    bool ok = hlod_decode(resource->scene, resource->index, &buffers, error);
    for (hlod_morph_kind kind = 0; ok && kind < HLOD_MORPH_KINDS; kind++)
        ok = !layout.targets[kind] || decode_morph(resource, &layout, kind, data, error);
    if (!ok) {
        free(own);
        return NULL;
    }

    memcpy(own->anchor, own->data, sizeof own->anchor);
    for (size_t i = 0; i < 3 * layout.count; i++) {
        float parts[2];
        split_double(own->data[i], parts);
        memcpy(own->data + i, parts, sizeof parts);
    }
    return own;
}
