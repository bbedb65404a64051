/* Buffer views of EXT_meshopt_compression. They decode into buffer 1, which the file does not store. */
#include "formats/export/gltf.h"

#include "base/error.h"
#include "formats/hlod/triangle_codes.h"

#include <inttypes.h>
#include <stdlib.h>

#include <meshoptimizer.h>

static bool add_view(hlod_gltf *gltf, const hlod_bytes *coded, size_t count, size_t stride, int target,
                     const char *filter, uint32_t *view, hlod_error *error) {
    if (!coded->data || coded->failed)
        return HLOD_OUT_OF_MEMORY(error);
    bool is_vertices = target == HLOD_GLTF_ARRAY_BUFFER;
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_VIEWS, view);
    fprintf(out, "{\"buffer\":1,\"byteOffset\":%" PRIu64 ",\"byteLength\":%zu,\"target\":%d",
            gltf->decoded_size, count * stride, target);
    if (is_vertices)
        fprintf(out, ",\"byteStride\":%zu", stride);
    fprintf(out,
            ",\"extensions\":{\"EXT_meshopt_compression\":{\"buffer\":0,\"byteOffset\":%" PRIu64
            ",\"byteLength\":%zu,\"byteStride\":%zu,\"count\":%zu,\"mode\":\"%s\"",
            gltf->binary_size, coded->size, stride, count, is_vertices ? "ATTRIBUTES" : "TRIANGLES");
    if (filter)
        fprintf(out, ",\"filter\":\"%s\"", filter);
    fputs("}}}", out);
    fwrite(coded->data, 1, coded->size, gltf->binary);
    gltf->binary_size += coded->size;
    gltf->decoded_size += (count * stride + 3) / 4 * 4;
    hlod_gltf_align(gltf, 4);
    return hlod_gltf_require_extension(gltf, "EXT_meshopt_compression", error);
}

/* Later releases of the library default to a version that the extension does not have. */
static void choose_version(void) {
    meshopt_encodeVertexVersion(0);
}

bool hlod_gltf_add_coded_vertices(hlod_gltf *gltf, const void *bytes, size_t count, size_t stride,
                                  const char *filter, uint32_t *view, hlod_error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, choose_version);
    size_t bound = meshopt_encodeVertexBufferBound(count, stride);
    hlod_bytes coded = {.data = malloc(bound)};
    coded.size = coded.data ? meshopt_encodeVertexBuffer(coded.data, bound, bytes, count, stride) : 0;
    bool ok = add_view(gltf, &coded, count, stride, HLOD_GLTF_ARRAY_BUFFER, filter, view, error);
    free(coded.data);
    return ok;
}

bool hlod_gltf_add_coded_indices(hlod_gltf *gltf, const uint32_t *indices, size_t count, size_t size,
                                 uint32_t *view, hlod_error *error) {
    hlod_bytes coded = {0};
    hlod_code_triangles(indices, count / 3, &coded);
    bool ok = add_view(gltf, &coded, count, size, HLOD_GLTF_ELEMENT_ARRAY_BUFFER, NULL, view, error);
    free(coded.data);
    return ok;
}
