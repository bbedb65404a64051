/* KHR_draco_mesh_compression. A guarded process decodes the meshes, many at a time, and sends back their
 * indices and attributes. */
#include "formats/import/gltf/document.h"

#include "base/vec3.h"
#include "formats/import/gltf/draco_decoder.h"
#include "formats/import/guard.h"

#include <stdlib.h>
#include <string.h>

static const cJSON *extension_of(hlod_json *json, const cJSON *primitive) {
    bool has_triangles = hlod_json_count(json, primitive, "mode", HLOD_GLTF_TRIANGLES) >= HLOD_GLTF_TRIANGLES;
    return has_triangles ? hlod_json_extension(json, primitive, "KHR_draco_mesh_compression") : NULL;
}

static const cJSON *positions_of(hlod_gltf *gltf, const cJSON *primitive) {
    const cJSON *attributes = hlod_json_object(&gltf->json, primitive, "attributes");
    return hlod_json_item(&gltf->json, hlod_json_member(attributes, "POSITION"), &gltf->accessors);
}

#ifndef HLOD_WITH_DRACO

const cJSON *hlod_gltf_draco_of(hlod_gltf *gltf, const cJSON *primitive) {
    const cJSON *draco = extension_of(&gltf->json, primitive);
    if (draco && !hlod_json_member(positions_of(gltf, primitive), "bufferView"))
        (void)HLOD_BAD_JSON(&gltf->json, draco,
                            "the mesh needs Draco, and hlod was built without libdraco-dev");
    return NULL;
}

bool hlod_gltf_decode_draco(hlod_gltf *gltf) {
    return !gltf->json.failed;
}

#else

enum {
    BATCH_BYTES = 4 << 20,
    BYTES_A_VERTEX = 256,      /* that the library takes, with two triangles */
    MOST_VERTICES_A_BYTE = 256 /* that are believed of an accessor */
};

typedef enum message {
    STREAM, /* uint32_t[4]: the mesh in the batch, and the stream's id, component and width */
    BYTES,
    FAILURE, /* uint32_t: the mesh; and a text */
    NO_MESSAGE
} message;

typedef struct packed_mesh {
    const cJSON *extension;
    uint32_t view;
    size_t offset, size;
} packed_mesh;

typedef struct batch {
    hlod_gltf *gltf;
    HLOD_ARRAY(packed_mesh) meshes;
    HLOD_ARRAY(uint8_t) bytes;
    uint64_t vertices, most_vertices; /* of all its meshes, and of one */
    hlod_child *child;
    uint32_t present; /* the mesh that is being sent, or HLOD_NONE */
} batch;

static void send_stream(void *user, uint32_t id, uint32_t component, uint32_t width) {
    const batch *b = user;
    const uint32_t head[] = {b->present, id, component, width};
    hlod_child_send(b->child, STREAM, head, sizeof head, NULL, 0);
}

static void send_bytes(void *user, const void *bytes, size_t size) {
    hlod_child_send(((const batch *)user)->child, BYTES, bytes, size, NULL, 0);
}

static void decode_in_child(hlod_child *child, void *context) {
    batch *b = context;
    b->child = child;
    hlod_child_allow(child, b->bytes.count + 2 * b->vertices);
    for (b->present = 0; b->present < b->meshes.count; b->present++) {
        const packed_mesh *mesh = &b->meshes.items[b->present];
        hlod_error error;
        if (!hlod_draco_decode(b->bytes.items + mesh->offset, mesh->size,
                               &(hlod_draco_sink){send_stream, send_bytes, b}, &error)) {
            hlod_child_send(child, FAILURE, &b->present, sizeof b->present, error.message,
                            strlen(error.message));
            return;
        }
    }
}

static bool receive_stream(batch *b, const uint32_t *head) {
    hlod_gltf *gltf = b->gltf;
    hlod_draco_stream stream = {
        .view = b->meshes.items[head[0]].view, .id = head[1], .component = head[2], .width = head[3]};
    if (head[0] != b->present)
        gltf->first_draco_stream[stream.view] = (uint32_t)gltf->draco_streams.count + 1;
    b->present = head[0];
    return hlod_range_begin(gltf->importer, &gltf->decoded, &stream.bytes) &&
           (HLOD_PUSH(gltf->draco_streams, stream) || HLOD_OUT_OF_MEMORY(gltf->importer->error));
}

/* Damaged data may have corrupted the child. */
static bool receive(void *context, uint32_t kind, void *data, size_t size) {
    batch *b = context;
    hlod_gltf *gltf = b->gltf;
    const uint32_t *head = data;
    bool names_mesh = size >= sizeof *head && *head < b->meshes.count;
    if (kind == STREAM && names_mesh && size == sizeof(uint32_t[4]))
        return receive_stream(b, head);
    if (kind == BYTES && b->present != HLOD_NONE)
        return hlod_range_append(gltf->decoded,
                                 &gltf->draco_streams.items[gltf->draco_streams.count - 1].bytes, data, size,
                                 gltf->importer->error);
    if (kind == FAILURE && names_mesh)
        return HLOD_BAD_JSON(&gltf->json, b->meshes.items[*head].extension, "%.200s",
                             (const char *)(head + 1));
    return HLOD_BAD_INPUT(gltf->importer, "a Draco mesh is damaged");
}

static bool decode_batch(batch *b) {
    hlod_importer *importer = b->gltf->importer;
    uint64_t memory = b->bytes.count + b->most_vertices * BYTES_A_VERTEX;
    if (!b->meshes.count)
        return true;
    if (!hlod_import_hold(importer, memory, "a Draco mesh"))
        return false;
    b->present = HLOD_NONE;
    bool ok =
        hlod_run_guarded(importer, &(hlod_guarded_job){"Draco", decode_in_child, receive, b, NO_MESSAGE});
    importer->held -= memory;
    b->meshes.count = b->bytes.count = 0;
    b->vertices = b->most_vertices = 0;
    return ok;
}

static bool add_to_batch(batch *b, const cJSON *primitive, bool *view_is_taken) {
    hlod_gltf *gltf = b->gltf;
    hlod_json *json = &gltf->json;
    const cJSON *extension = extension_of(json, primitive);
    if (!extension)
        return true;
    const cJSON *reference = hlod_json_needed(json, extension, "bufferView");
    uint32_t view = hlod_json_index(json, reference, &gltf->views);
    uint64_t vertices = hlod_json_count(json, positions_of(gltf, primitive), "count", 0);
    hlod_range packed;
    if (!hlod_gltf_view(gltf, reference, &packed))
        return false;
    if (view_is_taken[view])
        return true;
    view_is_taken[view] = true;
    packed_mesh mesh = {extension, view, b->bytes.count, (size_t)packed.size};
    if (!HLOD_PUSH(b->meshes, mesh) || !HLOD_RESERVE(b->bytes, mesh.offset + mesh.size + 1))
        return HLOD_OUT_OF_MEMORY(gltf->importer->error);
    vertices = HLOD_MIN(vertices, packed.size * MOST_VERTICES_A_BYTE);
    b->vertices += vertices;
    b->most_vertices = HLOD_MAX(b->most_vertices, vertices);
    b->bytes.count += mesh.size;
    return hlod_range_read(packed, 0, b->bytes.items + mesh.offset, mesh.size, gltf->importer->error) &&
           (b->bytes.count < BATCH_BYTES || decode_batch(b));
}

const cJSON *hlod_gltf_draco_of(hlod_gltf *gltf, const cJSON *primitive) {
    return extension_of(&gltf->json, primitive);
}

bool hlod_gltf_decode_draco(hlod_gltf *gltf) {
    batch b = {.gltf = gltf};
    bool *view_is_taken = HLOD_TAKE(&gltf->arena, bool, gltf->views.count);
    bool ok = view_is_taken || HLOD_OUT_OF_MEMORY(gltf->importer->error);
    for (uint32_t i = 0; ok && i < gltf->meshes.count; i++)
        for (const cJSON *primitive = hlod_json_first(&gltf->json, gltf->meshes.items[i], "primitives");
             ok && primitive; primitive = primitive->next)
            ok = add_to_batch(&b, primitive, view_is_taken);
    ok = ok && !gltf->json.failed && decode_batch(&b);
    free(b.meshes.items);
    free(b.bytes.items);
    return ok;
}

#endif
