/* Fuzzes the .hlod loader past its checksums and its compression. An input that starts as a .hlod file does
 * is one, and gets its checksums recomputed; the seeds' packs are not deflated. Any other is a payload: 2
 * bytes each of triangles and vertices, 1 of draws, and a pack that is cut or padded to its streams' sizes.
 */
#include "tests/file/repair.h"

enum {
    COUNT_BYTES = 5,
    MOST_BYTES = 1 << 16
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void try_file(const uint8_t *data, size_t size) {
    uint8_t *file = malloc(size);
    insist(file);
    repair_checksums(memcpy(file, data, size), size);
    use_file(file, size);
    free(file);
}

static void try_payload(const uint8_t *counts, const uint8_t *data, size_t size) {
    static uint32_t zeros[256];
    hlod_unpacking pack;
    if (!hlod_measure_pack(data, size, &pack, NULL) || pack.total > MOST_BYTES)
        return;
    hlod_impostor impostor = {.triangles = (uint32_t)hlod_load_bytes(counts, 2),
                              .vertices = (uint32_t)hlod_load_bytes(counts + 2, 2),
                              .draws = counts[4],
                              .bytes = (uint32_t)((size_t)(pack.body.at - data) + pack.total),
                              .materials = zeros};
    if (!impostor.vertices || !impostor.draws || impostor.vertices > 3 * impostor.triangles ||
        impostor.triangles > impostor.bytes)
        return;
    uint8_t *bytes = calloc(impostor.bytes + HLOD_CHECKSUM_BYTES, 1);
    insist(bytes);
    seal(memcpy(bytes, data, size < impostor.bytes ? size : impostor.bytes), impostor.bytes);
    hlod_scene scene = {.info = {.impostor_count = 1, .object_count = 1, .material_count = 1},
                        .nodes = &(hlod_node){.object_count = 8, .objects = zeros},
                        .impostors = &impostor,
                        .objects = &(hlod_object){0},
                        .materials = &(hlod_material){0},
                        .payloads = &(hlod_payload_place){0},
                        .memory = bytes};
    use_impostor(&scene, 0);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size <= COUNT_BYTES)
        return 0;
    if (!memcmp(data, HLOD_MAGIC, 2))
        try_file(data, size);
    else
        try_payload(data, data + COUNT_BYTES, size - COUNT_BYTES);
    return 0;
}
