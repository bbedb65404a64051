/* Buffers and buffer views, with EXT_meshopt_compression. */
#include "formats/import/gltf/document.h"

#include "base/vec3.h"
#include "formats/import/uri.h"

#include <meshoptimizer.h>

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_MESHOPT_RATIO = 1024 /* none of its codecs packs tighter */
};

static bool open_buffer(hlod_gltf *gltf, uint32_t index, hlod_range *bytes) {
    hlod_json *json = &gltf->json;
    const cJSON *buffer = gltf->buffers.items[index];
    const char *uri = hlod_json_text(json, buffer, "uri", NULL);
    if (json->failed)
        return false;
    if (!uri) {
        *bytes = gltf->binary_chunk;
        return (!index && hlod_range_is_set(*bytes)) ||
               HLOD_BAD_JSON(json, buffer, "it has no 'uri', and the file has no binary chunk for it");
    }
    if (hlod_json_data(json, uri, bytes))
        return true;
    if (strncmp(uri, "data:", 5) == 0)
        return HLOD_BAD_JSON(json, buffer, "its data URI is not base64");
    return hlod_uri_open_buffer(gltf->importer, gltf->file->folder, uri, bytes) ||
           HLOD_JSON_WITHIN(json, buffer);
}

/* `part` is a buffer view or its meshopt extension. What counts is how many bytes a buffer has, not how many
 * it claims. */
static bool find_part(hlod_gltf *gltf, const cJSON *part, hlod_range *bytes) {
    hlod_json *json = &gltf->json;
    uint32_t index = hlod_json_index(json, hlod_json_needed(json, part, "buffer"), &gltf->buffers);
    uint64_t offset = hlod_json_count(json, part, "byteOffset", 0);
    uint64_t size = hlod_json_count(json, part, "byteLength", HLOD_JSON_REQUIRED);
    if (json->failed)
        return false;
    hlod_range *buffer = &gltf->buffer_bytes[index];
    if (!hlod_range_is_set(*buffer) && !open_buffer(gltf, index, buffer))
        return false;
    if (!hlod_range_holds(*buffer, offset, size))
        return HLOD_BAD_JSON(json, part,
                             "it ends at byte %" PRIu64 ", but buffers[%u] is cut short at %" PRIu64,
                             offset + size, index, buffer->size);
    *bytes = hlod_range_part(*buffer, offset, size);
    return true;
}

typedef struct meshopt_view {
    uint64_t count, stride;
    int (*decode)(void *, size_t, size_t, const unsigned char *, size_t);
    void (*filter)(void *, size_t, size_t);
} meshopt_view;

/* The library only asserts what this checks. */
static bool choose_codec(hlod_json *json, const cJSON *extension, meshopt_view *view) {
    const char *mode = hlod_json_text(json, extension, "mode", "");
    const char *filter = hlod_json_text(json, extension, "filter", "NONE");
    uint64_t stride = view->stride;
    bool is_index = (stride == 2 || stride == 4) && strcmp(filter, "NONE") == 0;
    if (strcmp(mode, "ATTRIBUTES") == 0 && stride && stride <= 256 && stride % 4 == 0)
        view->decode = meshopt_decodeVertexBuffer;
    else if (strcmp(mode, "TRIANGLES") == 0 && is_index && view->count % 3 == 0)
        view->decode = meshopt_decodeIndexBuffer;
    else if (strcmp(mode, "INDICES") == 0 && is_index)
        view->decode = meshopt_decodeIndexSequence;
    if (strcmp(filter, "OCTAHEDRAL") == 0 && (stride == 4 || stride == 8))
        view->filter = meshopt_decodeFilterOct;
    else if (strcmp(filter, "QUATERNION") == 0 && stride == 8)
        view->filter = meshopt_decodeFilterQuat;
    else if (strcmp(filter, "EXPONENTIAL") == 0)
        view->filter = meshopt_decodeFilterExp;
    return (view->decode && (view->filter || strcmp(filter, "NONE") == 0)) ||
           HLOD_BAD_JSON(json, extension,
                         "mode '%.20s' and filter '%.20s' do not go with %" PRIu64 " elements of %" PRIu64
                         " bytes",
                         mode, filter, view->count, stride);
}

/* `room` is for the decoded bytes and then the packed ones. */
static bool run_codec(hlod_gltf *gltf, const meshopt_view *view, hlod_range packed, uint8_t *room,
                      hlod_range *bytes) {
    hlod_importer *importer = gltf->importer;
    size_t size = (size_t)(view->count * view->stride);
    if (!hlod_range_read(packed, 0, room + size, (size_t)packed.size, importer->error))
        return false;
    int status =
        view->decode(room, (size_t)view->count, (size_t)view->stride, room + size, (size_t)packed.size);
    if (status)
        return HLOD_BAD_INPUT(importer, "the compressed data is damaged%s",
                              status == -1 ? ", or newer than the meshoptimizer that hlod was built with"
                                           : "");
    if (view->filter)
        view->filter(room, (size_t)view->count, (size_t)view->stride);
    return hlod_range_begin(importer, &gltf->decoded, bytes) &&
           hlod_range_append(gltf->decoded, bytes, room, size, importer->error);
}

static bool decode_meshopt(hlod_gltf *gltf, const cJSON *extension, hlod_range *bytes) {
    hlod_json *json = &gltf->json;
    meshopt_view view = {.count = hlod_json_count(json, extension, "count", HLOD_JSON_REQUIRED),
                         .stride = hlod_json_count(json, extension, "byteStride", HLOD_JSON_REQUIRED)};
    hlod_range packed;
    if (!choose_codec(json, extension, &view) || !find_part(gltf, extension, &packed))
        return false;
    if (view.count * view.stride > MOST_MESHOPT_RATIO * packed.size)
        return HLOD_BAD_JSON(json, extension, "%" PRIu64 " bytes cannot hold %" PRIu64 " elements",
                             packed.size, view.count);
    uint64_t memory = view.count * view.stride + packed.size;
    if (!hlod_import_hold(gltf->importer, memory, "a compressed buffer view"))
        return HLOD_JSON_WITHIN(json, extension);
    uint8_t *room = memory < SIZE_MAX ? malloc((size_t)memory + 1) : NULL;
    bool ok =
        (room || HLOD_OUT_OF_MEMORY(gltf->importer->error)) && run_codec(gltf, &view, packed, room, bytes);
    free(room);
    gltf->importer->held -= memory;
    return ok || HLOD_JSON_WITHIN(json, extension);
}

bool hlod_gltf_view(hlod_gltf *gltf, const cJSON *reference, hlod_range *bytes) {
    uint32_t index = hlod_json_index(&gltf->json, reference, &gltf->views);
    if (gltf->json.failed)
        return false;
    hlod_range *known = &gltf->view_bytes[index];
    if (!hlod_range_is_set(*known)) {
        const cJSON *view = gltf->views.items[index];
        const cJSON *meshopt = hlod_json_extension(&gltf->json, view, "EXT_meshopt_compression");
        if (!(meshopt ? decode_meshopt(gltf, meshopt, known) : find_part(gltf, view, known)))
            return false;
    }
    *bytes = *known;
    return true;
}
