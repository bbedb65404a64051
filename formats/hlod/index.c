#include "formats/hlod/index.h"

#include "base/error.h"
#include "base/material.h"
#include "base/utf8.h"
#include "base/vec3.h"
#include "formats/hlod/notes.h"
#include "formats/hlod/pack.h"
#include "formats/hlod/pictures.h"
#include "system/arena.h"

#include <float.h>

enum {
    BOUND_BITS = 10 /* a node's bounds are kept to this many bits of its own longest side */
};

typedef struct box {
    double min[3], max[3];
} box;

typedef struct indexer {
    const hlod_contents *contents;
    hlod_bytes streams[HLOD_INDEX_STREAM_COUNT];
    box *boxes;        /* of each node, as the loader will have it */
    uint32_t *numbers; /* of each payload in the file, plus 1; 0 until it is used */
    uint32_t payloads;
    uint64_t last_object, last_payload, last_material;
    bool has_origins, has_morphs;
} indexer;

static void put(indexer *work, int stream, uint64_t value) {
    hlod_put_varint(&work->streams[stream], value);
}

static int exponent_of_side(const double *min, const double *max) {
    double side = fmax(fmax(max[0] - min[0], max[1] - min[1]), max[2] - min[2]);
    return side > 0 ? ilogb(side) : HLOD_MIN_EXPONENT;
}

/* Rounds outward, to a grid that follows the node's own size however small it is in its parent. */
static void put_child_bounds(indexer *work, const hlod_node *node, const box *parent, box *own) {
    int exponent = HLOD_MAX(exponent_of_side(node->min, node->max) - BOUND_BITS,
                            exponent_of_side(parent->min, parent->max) - 48);
    exponent = HLOD_MAX(exponent, HLOD_MIN_EXPONENT);
    hlod_put_signed(&work->streams[HLOD_INDEX_SHAPES], (uint64_t)(int64_t)exponent);
    double cell = ldexp(1, exponent);
    for (int axis = 0; axis < 3; axis++) {
        double low = parent->min[axis], high = parent->max[axis];
        uint64_t start = (uint64_t)floor((node->min[axis] - low) / cell);
        uint64_t end = (uint64_t)ceil((node->max[axis] - low) / cell);
        while (start && hlod_bound_at(low, high, cell, start) > node->min[axis])
            start--;
        while (hlod_bound_at(low, high, cell, end) < node->max[axis])
            end++;
        own->min[axis] = hlod_bound_at(low, high, cell, start);
        own->max[axis] = hlod_bound_at(low, high, cell, end);
        put(work, HLOD_INDEX_BOUNDS, start);
        put(work, HLOD_INDEX_BOUNDS, end - start);
    }
}

static void put_root_bounds(indexer *work, const hlod_node *root, box *own) {
    for (int i = 0; i < 6; i++)
        hlod_put_double(&work->streams[HLOD_INDEX_BOUNDS], i < 3 ? root->min[i] : root->max[i - 3]);
    memcpy(own->min, root->min, sizeof own->min);
    memcpy(own->max, root->max, sizeof own->max);
}

static void put_transform(indexer *work, const hlod_node *node) {
    const double *own = node->transform;
    const double *parents = node->parent == HLOD_NONE ? NULL : work->contents->nodes[node->parent].transform;
    bool same = own && parents;
    for (int i = 0; same && i < 12; i++)
        same = own[i] == parents[i];
    put(work, HLOD_INDEX_SHAPES, !own ? HLOD_PLACING_NONE : same ? HLOD_PLACING_PARENT : HLOD_PLACING_OWN);
    for (int i = 0; own && !same && i < 12; i++)
        hlod_put_double(&work->streams[i % 4 == 3 ? HLOD_INDEX_TRANSLATIONS : HLOD_INDEX_MATRICES], own[i]);
}

/* What is not a number counts as the worst. */
static float within_range(float value) {
    return value <= 0 ? 0 : value < FLT_MAX / 2 ? value : FLT_MAX / 2;
}

/* Keeps a float's exponent and the first 8 bits after its point. */
static void put_error(indexer *work, float value, bool round_up) {
    uint32_t bits = hlod_bits_of_float(within_range(value)) + (round_up ? 0x7fff : 0x4000);
    hlod_put_byte(&work->streams[HLOD_INDEX_ERRORS_HIGH], bits >> 23);
    hlod_put_byte(&work->streams[HLOD_INDEX_ERRORS_LOW], bits >> 15);
}

static void put_morphs(indexer *work, const hlod_payload_notes *notes) {
    for (int kind = 0; kind < HLOD_MORPH_KINDS; kind++) {
        put(work, HLOD_INDEX_MORPHS, notes->morph_bytes[kind]);
        if (notes->morph_bytes[kind])
            put(work, HLOD_INDEX_MORPHS, notes->morph_copies[kind]);
    }
}

static void put_impostor(indexer *work, const hlod_impostor *impostor) {
    uint32_t *number = &work->numbers[impostor->payload];
    if (*number) {
        put(work, HLOD_INDEX_REFERENCES, hlod_zigzag(*number - 1 - work->last_payload) + 1);
        work->last_payload = *number - 1;
    } else {
        *number = ++work->payloads;
        put(work, HLOD_INDEX_REFERENCES, 0);
        put(work, HLOD_INDEX_PAYLOADS, impostor->triangles);
        put(work, HLOD_INDEX_PAYLOADS, impostor->vertices);
        put(work, HLOD_INDEX_PAYLOADS, impostor->bytes);
        put(work, HLOD_INDEX_PAYLOADS, impostor->draws);
        hlod_put_list(&work->streams[HLOD_INDEX_DRAWS], &work->last_material, impostor->materials,
                      impostor->draws);
        if (work->has_origins)
            hlod_put_byte(&work->streams[HLOD_INDEX_ORIGINS],
                          impostor->origin | (impostor->poor_value ? HLOD_FLAG_POOR_VALUE : 0));
        if (work->has_morphs)
            put_morphs(work, &work->contents->notes[impostor->payload]);
        if (work->contents->notes)
            hlod_put_notes(work->streams, &work->contents->notes[impostor->payload], impostor);
    }
    put_error(work, impostor->error.max_distance, true);
    put_error(work, impostor->error.mean_squared_distance, false);
    put_error(work, impostor->error.colour, false);
    put_error(work, impostor->error.normal, false);
    put_error(work, impostor->error.colour_scale, false);
}

static void put_node(indexer *work, uint32_t index) {
    const hlod_node *node = &work->contents->nodes[index];
    const hlod_impostor *chain = work->contents->impostors + node->first_impostor;
    put(work, HLOD_INDEX_SHAPES, node->child_count);
    put(work, HLOD_INDEX_SHAPES, node->impostor_count);
    put_transform(work, node);
    if (index)
        put_child_bounds(work, node, &work->boxes[node->parent], &work->boxes[index]);
    else
        put_root_bounds(work, node, work->boxes);
    for (uint32_t i = 0; i < node->impostor_count; i++)
        put_impostor(work, &chain[i]);
    if (node->child_count)
        return;
    put(work, HLOD_INDEX_LEAVES, node->object_count);
    hlod_put_list(&work->streams[HLOD_INDEX_MEMBERS], &work->last_object, node->objects, node->object_count);
    hlod_put_signed(&work->streams[HLOD_INDEX_LEAVES],
                    node->source_triangles - chain[node->impostor_count - 1].triangles);
    hlod_put_float(&work->streams[HLOD_INDEX_AREAS], within_range(node->area));
}

/* Each byte that is not UTF-8 becomes U+FFFD. */
static void put_text(hlod_bytes *stream, const char *text) {
    for (uint32_t code = 0; text && *text;) {
        size_t length = hlod_utf8_next(text, &code);
        hlod_bytes_append(stream, length ? text : "\xef\xbf\xbd", length ? length : 3);
        text += length ? length : 1;
    }
    hlod_put_byte(stream, 0);
}

static void put_name(indexer *work, const char *name) {
    put_text(&work->streams[HLOD_INDEX_NAMES], name);
}

static void put_floats(hlod_bytes *stream, const float *values, int count) {
    for (int i = 0; i < count; i++)
        hlod_put_float(stream, isfinite(values[i]) ? values[i] : 0);
}

static uint32_t map_flags(const hlod_map *map) {
    return (map->nearest ? HLOD_FLAG_NEAREST : 0) | (map->uv_set ? HLOD_FLAG_SECOND_SET : 0) |
           (hlod_map_is_transformed(map) ? HLOD_FLAG_TRANSFORM : 0);
}

static bool has_own_maps(const hlod_material *material) {
    hlod_wrap_mode plain = material->clamp ? HLOD_WRAP_CLAMP : HLOD_WRAP_REPEAT;
    for (const hlod_map *map = material->maps; map < material->maps + HLOD_TEXTURE_SLOTS; map++)
        if (map_flags(map) || map->wrap[0] != plain || map->wrap[1] != plain)
            return true;
    return false;
}

static bool has_own_factors(const hlod_material *material) {
    return material->alpha_cutoff != 0.5f || material->normal_scale != 1 ||
           material->occlusion_strength != 1 || material->emissive_strength != 1 ||
           material->transmission != 0;
}

static uint32_t material_flags(const hlod_material *material) {
    return (material->baked ? HLOD_FLAG_BAKED : 0) | (material->clamp ? HLOD_FLAG_CLAMP : 0) |
           (material->unlit ? HLOD_FLAG_UNLIT : 0) | (material->single_sided ? HLOD_FLAG_SINGLE_SIDED : 0) |
           (material->linear_factors ? HLOD_FLAG_LINEAR_FACTORS : 0) |
           (has_own_factors(material) ? HLOD_FLAG_FACTORS : 0) |
           (has_own_maps(material) ? HLOD_FLAG_MAPS : 0) | (material->extensions ? HLOD_FLAG_EXTENSIONS : 0);
}

static void put_map(hlod_bytes *stream, const hlod_map *map) {
    hlod_put_varint(stream, map_flags(map));
    hlod_bytes_append(stream, map->wrap, 2);
    if (hlod_map_is_transformed(map))
        put_floats(stream, map->transform, 6);
}

/* What a material's flags announce in other streams. */
static void put_material_details(indexer *work, const hlod_material *material, uint32_t flags) {
    const float factors[] = {material->colour[3],         material->alpha_cutoff,
                             material->normal_scale,      material->occlusion_strength,
                             material->emissive_strength, material->transmission};
    if (flags & HLOD_FLAG_FACTORS)
        put_floats(&work->streams[HLOD_INDEX_FACTORS], factors, 6);
    for (int slot = 0; flags & HLOD_FLAG_MAPS && slot < HLOD_TEXTURE_SLOTS; slot++)
        if (material->textures[slot] != HLOD_NONE)
            put_map(&work->streams[HLOD_INDEX_MAPS], &material->maps[slot]);
    if (flags & HLOD_FLAG_EXTENSIONS)
        put_text(&work->streams[HLOD_INDEX_TEXTS], material->extensions);
}

/* `material` has its defaults written out. */
static void put_material(indexer *work, const hlod_material *material) {
    hlod_bytes *stream = &work->streams[HLOD_INDEX_MATERIALS];
    uint32_t flags = material_flags(material);
    /* A reader that skips the factors cuts out at one half. */
    float alpha =
        material->colour[3] * (material->alpha_mode == HLOD_ALPHA_MASK ? 0.5f / material->alpha_cutoff : 1);
    put_floats(stream, material->colour, 3);
    put_floats(stream, &alpha, 1);
    put_floats(stream, material->emissive, 3);
    put_floats(stream, material->specular, 3);
    put_floats(stream, &material->roughness, 1);
    put_floats(stream, &material->metallic, 1);
    hlod_put_varint(stream, material->alpha_mode);
    hlod_put_varint(stream, flags);
    uint32_t slots = 0;
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        slots |= (uint32_t)(material->textures[slot] != HLOD_NONE) << slot;
    hlod_put_varint(stream, slots);
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        if (slots >> slot & 1)
            hlod_put_varint(stream, material->textures[slot]);
    put_name(work, material->name);
    put_material_details(work, material, flags);
}

static void put_texture(indexer *work, const hlod_texture *texture) {
    put(work, HLOD_INDEX_TEXTURES, texture->format);
    put(work, HLOD_INDEX_TEXTURES,
        (texture->baked ? HLOD_FLAG_BAKED : 0) | (texture->has_alpha ? HLOD_FLAG_ALPHA : 0));
    put(work, HLOD_INDEX_TEXTURES, texture->width);
    put(work, HLOD_INDEX_TEXTURES, texture->height);
    put(work, HLOD_INDEX_TEXTURES, texture->bytes);
    put_name(work, texture->name);
}

static uint32_t scene_flags(const hlod_contents *contents) {
    const hlod_scene_info *info = &contents->info;
    uint32_t flags = (info->source_has_normals ? HLOD_FLAG_SOURCE_NORMALS : 0) |
                     (info->copyright && *info->copyright ? HLOD_FLAG_COPYRIGHT : 0) |
                     (contents->notes ? HLOD_FLAG_ANNOTATED : 0);
    for (uint32_t i = 0; i < info->object_count; i++)
        flags |= contents->objects[i].extras ? HLOD_FLAG_EXTRAS : 0;
    return flags;
}

static void put_all(indexer *work) {
    const hlod_contents *contents = work->contents;
    const hlod_scene_info *info = &contents->info;
    uint32_t flags = scene_flags(contents);
    if (flags & HLOD_FLAG_COPYRIGHT)
        put_text(&work->streams[HLOD_INDEX_TEXTS], info->copyright);
    for (const hlod_impostor *own = contents->impostors; own < contents->impostors + info->impostor_count;
         own++) {
        work->has_origins |= own->origin != HLOD_ORIGIN_MESH;
        for (int kind = 0; contents->notes && kind < HLOD_MORPH_KINDS; kind++)
            work->has_morphs |= contents->notes[own->payload].morph_bytes[kind] != 0;
    }
    for (uint32_t i = 0; i < info->node_count; i++)
        put_node(work, i);
    hlod_put_pictures(work->streams, contents);
    for (uint32_t i = 0; i < info->object_count; i++) {
        hlod_put_float(&work->streams[HLOD_INDEX_IMPORTANCES], within_range(contents->objects[i].importance));
        put_name(work, contents->objects[i].name);
        if (flags & HLOD_FLAG_EXTRAS)
            put_text(&work->streams[HLOD_INDEX_TEXTS], contents->objects[i].extras);
    }
    for (uint32_t i = 0; i < info->material_count; i++) {
        hlod_material material = hlod_material_explicit(&contents->materials[i]);
        put_material(work, &material);
    }
    for (uint32_t i = 0; i < info->texture_count; i++)
        put_texture(work, &contents->textures[i]);
    const uint32_t fields[] = {flags,
                               info->node_count,
                               info->impostor_count,
                               work->payloads,
                               info->object_count,
                               info->material_count,
                               info->texture_count};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        put(work, HLOD_INDEX_SCENE, fields[i]);
}

bool hlod_pack_index(const hlod_contents *contents, hlod_bytes *pack, hlod_error *error) {
    hlod_arena arena = {0};
    indexer work = {.contents = contents,
                    .boxes = HLOD_TAKE(&arena, box, contents->info.node_count),
                    .numbers = HLOD_TAKE(&arena, uint32_t, contents->info.payload_count)};
    bool ok = !arena.failed || HLOD_OUT_OF_MEMORY(error);
    if (ok)
        put_all(&work);
    hlod_arena_free(&arena);
    return ok && hlod_pack_streams(work.streams, HLOD_INDEX_STREAM_COUNT, HLOD_DEFLATE_SMALL, pack, error);
}
