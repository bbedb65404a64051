/* Reads the payloads' annotations and sketches, and makes an impostor of each variant. */
#include "runtime/load/scene.h"

#include "base/vec3.h"

#include <float.h>

enum {
    SKETCH_BYTES = 39
};

/* A payload, or a variant of one: its materials and colour error. */
typedef struct look {
    const uint32_t *materials;
    float colour;
} look;

typedef struct reader {
    hlod_scene *scene;
    hlod_cursor *streams;
    hlod_heap scratch;
    uint32_t
        *firsts; /* each stored payload's first variant, in the payloads' numbering; and one past the last */
    look *looks;
    uint32_t *materials, materials_left;
    hlod_sketch *sketches;
    uint32_t sketches_left, most_payloads;
    hlod_picture_counts pictures;
} reader;

static uint32_t bytes_in(const reader *r, int stream) {
    return (uint32_t)hlod_bytes_left(&r->streams[stream]);
}

static bool take_errors(reader *r, hlod_annotation *annotation) {
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        annotation->errors[size] = (uint8_t)(hlod_take_byte(&r->streams[HLOD_INDEX_ANNOTATIONS]) +
                                             (size ? annotation->errors[size - 1] : 0));
    return hlod_take_length(&r->streams[HLOD_INDEX_LENGTHS], &annotation->blur);
}

static hlod_patch take_patch(hlod_cursor *cursor) {
    hlod_patch patch = {0};
    for (int k = 0; k < 3; k++)
        patch.centre[k] = (uint16_t)hlod_take_bytes(cursor, 2);
    patch.radius = hlod_take_byte(cursor);
    patch.area = hlod_take_byte(cursor);
    for (int k = 0; k < 3; k++)
        patch.normal[k] = (int8_t)((hlod_take_byte(cursor) ^ 128) - 128);
    for (int side = 0; side < 2; side++)
        patch.exposure[side] = hlod_take_byte(cursor);
    return patch;
}

static bool take_sketch(reader *r, uint32_t payload) {
    if (!r->sketches_left--)
        return false;
    hlod_cursor *head = &r->streams[HLOD_INDEX_SKETCHES];
    hlod_sketch *sketch = r->sketches++;
    r->scene->sketches[payload] = sketch;
    bool ok = true;
    for (int k = 0; k < 3; k++)
        ok &= fabs(sketch->origin[k] = hlod_take_double(head)) <= HLOD_FILE_MAX_COORDINATE;
    for (int k = 0; k < 3; k++)
        ok &=
            (sketch->size[k] = hlod_take_float(head)) >= 0 && sketch->size[k] <= 2 * HLOD_FILE_MAX_COORDINATE;
    sketch->patch_count = hlod_take_byte(head);
    sketch->occluder_count = hlod_take_byte(head);
    sketch->slack = hlod_take_byte(head);
    ok &= sketch->patch_count && sketch->patch_count <= HLOD_MOST_PATCHES &&
          sketch->occluder_count <= HLOD_MOST_OCCLUDERS;
    for (uint32_t i = 0; ok && i < sketch->patch_count; i++)
        sketch->patches[i] = take_patch(&r->streams[HLOD_INDEX_PATCHES]);
    for (uint32_t i = 0; ok && i < sketch->occluder_count * 9u; i++)
        sketch->occluders[i / 9][i / 3 % 3][i % 3] = hlod_take_byte(&r->streams[HLOD_INDEX_OCCLUDERS]);
    return ok;
}

static bool take_variant(reader *r, uint32_t payload, uint32_t variant, const uint32_t *sharper,
                         uint32_t draws) {
    hlod_scene *scene = r->scene;
    scene->annotations[variant] = scene->annotations[payload];
    if (draws > r->materials_left || !take_errors(r, &scene->annotations[variant]))
        return false;
    r->looks[variant] =
        (look){r->materials, hlod_fraction_value(hlod_take_byte(&r->streams[HLOD_INDEX_ANNOTATIONS]))};
    r->materials_left -= draws;
    for (uint32_t draw = 0; draw < draws; draw++) {
        uint64_t material = sharper[draw] + hlod_take_signed(&r->streams[HLOD_INDEX_VARIANTS]);
        if (material >= scene->info.material_count)
            return false;
        *r->materials++ = (uint32_t)material;
    }
    return true;
}

static bool take_payload(reader *r, uint32_t payload) {
    hlod_scene *scene = r->scene;
    const hlod_impostor *impostor = &scene->impostors[scene->payloads[payload].impostor];
    hlod_annotation *annotation = &scene->annotations[payload];
    uint64_t head = hlod_take_varint(&r->streams[HLOD_INDEX_VARIANTS]);
    uint32_t first = r->firsts[payload];
    if (head / 2 > HLOD_MIN(HLOD_MOST_VARIANTS, r->most_payloads - first) ||
        !hlod_take_length(&r->streams[HLOD_INDEX_LENGTHS], &annotation->distance) ||
        !take_errors(r, annotation))
        return false;
    for (int p = 0; p < HLOD_MOST_PATCHES; p++)
        annotation->shares[p] = hlod_take_byte(&r->streams[HLOD_INDEX_SHARES]);
    r->firsts[payload + 1] = first + (uint32_t)(head / 2);
    for (uint32_t variant = first; variant < r->firsts[payload + 1]; variant++)
        if (!take_variant(r, payload, variant,
                          variant == first ? impostor->materials : r->looks[variant - 1].materials,
                          impostor->draws))
            return false;
    return !(head & 1) || take_sketch(r, payload);
}

static uint32_t variants_of(const reader *r, const hlod_impostor *impostor) {
    return r->firsts[impostor->payload + 1] - r->firsts[impostor->payload];
}

/* Appends a stored impostor, after its variants from the blurriest on. */
static void expand(const reader *r, hlod_impostor own, double stretch, hlod_payload_place *payloads,
                   hlod_impostor *impostors, uint32_t *count) {
    const hlod_scene *scene = r->scene;
    uint32_t stored = own.payload, variants = variants_of(r, &own);
    own.sharpest = *count + variants;
    own.distance = (float)HLOD_MIN(scene->annotations[stored].distance * stretch, own.error.max_distance);
    for (uint32_t left = variants + 1; left--; ++*count) {
        hlod_impostor *made = &impostors[*count];
        *made = own;
        if (left) {
            made->payload = r->firsts[stored] + left - 1;
            made->materials = r->looks[made->payload].materials,
            made->error.colour = r->looks[made->payload].colour;
        }
        made->blur = (float)HLOD_MIN(scene->annotations[made->payload].blur * stretch, FLT_MAX);
        made->error.colour_scale =
            left ? HLOD_MAX(own.error.colour_scale, made->blur) : own.error.colour_scale;
        if (!payloads[made->payload].offset)
            payloads[made->payload] = (hlod_payload_place){scene->payloads[stored].offset, *count};
    }
}

static bool add_variants(reader *r, hlod_error *error) {
    hlod_scene *scene = r->scene;
    hlod_scene_info *info = &scene->info;
    uint64_t total = (uint64_t)info->impostor_count + r->pictures.impostors;
    for (uint32_t i = 0; i < info->impostor_count; i++)
        total += variants_of(r, &scene->impostors[i]);
    if (total >= HLOD_NONE)
        return HLOD_DAMAGED(error, "it has too many variants");
    hlod_impostor *impostors = hlod_heap_take(&scene->heap, (uint32_t)total, sizeof *impostors);
    hlod_payload_place *payloads =
        hlod_heap_take(&scene->heap, r->firsts[info->payload_count] + r->pictures.payloads, sizeof *payloads);
    if (scene->heap.failed)
        return HLOD_OUT_OF_MEMORY(error);
    uint32_t count = 0;
    for (hlod_node *node = scene->nodes; node < scene->nodes + info->node_count; node++) {
        uint32_t first = count;
        double stretch = node->transform ? hlod_greatest_stretch(node->transform) : 1;
        for (uint32_t i = 0; i < node->impostor_count; i++)
            expand(r, scene->impostors[node->first_impostor + i], stretch, payloads, impostors, &count);
        node->first_impostor = first, node->impostor_count = count - first;
        if (node->impostor_count > HLOD_FILE_MAX_CHAIN)
            return HLOD_DAMAGED(error, "node %u has too many variants", (uint32_t)(node - scene->nodes));
    }
    scene->impostors = impostors, scene->payloads = payloads;
    info->impostor_count = count, info->payload_count = r->firsts[info->payload_count];
    return true;
}

static bool read_all(reader *r, hlod_error *error) {
    hlod_scene *scene = r->scene;
    uint32_t payloads = scene->info.payload_count;
    if (!hlod_count_pictures(r->streams, &r->pictures, error))
        return false;
    r->most_payloads = HLOD_MAX(bytes_in(r, HLOD_INDEX_ANNOTATIONS) / HLOD_ERROR_SIZES, payloads);
    r->materials_left = bytes_in(r, HLOD_INDEX_VARIANTS);
    r->sketches_left = bytes_in(r, HLOD_INDEX_SKETCHES) / SKETCH_BYTES;
    uint32_t room = r->most_payloads + r->pictures.payloads;
    scene->annotations = hlod_heap_take(&scene->heap, room, sizeof *scene->annotations);
    scene->sketches = hlod_heap_take(&scene->heap, room, sizeof(const hlod_sketch *));
    r->materials = hlod_heap_take(&scene->heap, r->materials_left, sizeof *r->materials);
    r->sketches = hlod_heap_take(&scene->heap, r->sketches_left, sizeof *r->sketches);
    r->firsts = hlod_heap_take(&r->scratch, payloads + 1, sizeof *r->firsts);
    r->looks = hlod_heap_take(&r->scratch, r->most_payloads, sizeof *r->looks);
    if (scene->heap.failed || r->scratch.failed)
        return HLOD_OUT_OF_MEMORY(error);
    r->firsts[0] = payloads;
    for (uint32_t i = 0; i < payloads; i++)
        if (!take_payload(r, i))
            return HLOD_DAMAGED(error, "the annotation of payload %u has a value out of range", i);
    return add_variants(r, error) && hlod_read_pictures(scene, r->streams, r->pictures, error);
}

static bool count_texels(hlod_scene *scene, hlod_heap *scratch) {
    uint32_t *counted = hlod_heap_take(scratch, scene->info.texture_count, sizeof *counted);
    for (uint32_t i = 0; counted && i < scene->info.impostor_count; i++) {
        hlod_impostor *impostor = &scene->impostors[i];
        uint32_t first = scene->payloads[impostor->payload].impostor;
        impostor->texels = first < i ? scene->impostors[first].texels : 0;
        for (uint32_t draw = 0; first == i && draw < impostor->draws; draw++)
            for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
                uint32_t texture = scene->materials[impostor->materials[draw]].textures[slot];
                if (texture == HLOD_NONE || counted[texture] == i + 1)
                    continue;
                counted[texture] = i + 1;
                impostor->texels +=
                    (uint64_t)scene->textures[texture].width * scene->textures[texture].height;
            }
    }
    return counted;
}

bool hlod_read_notes(hlod_scene *scene, hlod_cursor *streams, bool annotated, hlod_error *error) {
    reader r = {.scene = scene, .streams = streams, .scratch = {.allocator = scene->heap.allocator}};
    for (uint32_t i = 0; !annotated && i < scene->info.impostor_count; i++)
        scene->impostors[i].distance = scene->impostors[i].error.max_distance,
        scene->impostors[i].sharpest = i;
    bool ok =
        (!annotated || read_all(&r, error)) && (count_texels(scene, &r.scratch) || HLOD_OUT_OF_MEMORY(error));
    hlod_heap_free(r.scratch);
    return ok;
}
