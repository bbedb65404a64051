#include "tests/select/town.h"

#include "base/error.h"
#include "base/random.h"
#include "base/vec3.h"
#include "formats/hlod/write.h"

#include <stdlib.h>
#include <string.h>

#define MOST_LEVELS 5
#define PAYLOAD_BYTES 64

typedef struct block {
    uint32_t x, z, width, depth;
} block;

typedef struct town {
    uint32_t side;
    vec3 origin;
    block *blocks;
    hlod_node *nodes;
    hlod_impostor *impostors;
    uint32_t *object_numbers;
    hlod_object *objects;
    uint32_t node_count, impostor_count;
} town;

static void add_level(town *t, hlod_node *node, uint32_t triangles, double distance, uint64_t *seed) {
    static const uint32_t material = 0;
    distance *= 0.8 + 0.4 * hlod_random_unit(seed);
    hlod_deviation error = {distance * (3 + 6 * hlod_random_unit(seed)), distance * distance,
                            distance > 0 ? 0.01 * hlod_random_unit(seed) : 0, distance > 0 ? 0.1 : 0,
                            4 * distance};
    /* Levels of one size share a payload, which keeps the file small. */
    uint32_t payload = 0;
    while (16u << payload < triangles)
        payload++;
    t->impostors[t->impostor_count++] = (hlod_impostor){.payload = payload,
                                                        .triangles = triangles,
                                                        .vertices = triangles / 2 + 2,
                                                        .draws = 1,
                                                        .bytes = PAYLOAD_BYTES,
                                                        .materials = &material,
                                                        .error = error};
    node->impostor_count++;
}

static void make_leaf(town *t, hlod_node *node, block b, uint64_t *seed) {
    double size = 2 + 2.5 * hlod_random_unit(seed), height = 3 + 12 * pow(hlod_random_unit(seed), 3);
    vec3 foot = vec3_madd(t->origin, (vec3){b.x, 0, b.z}, TOWN_SPACING);
    vec3_store(node->min, vec3_sub(foot, (vec3){size, 0, size}));
    vec3_store(node->max, vec3_add(foot, (vec3){size, height, size}));
    uint32_t object = b.x + t->side * b.z;
    t->object_numbers[object] = object;
    t->objects[object] = (hlod_object){"house", 1, NULL};
    node->object_count = 1;
    node->objects = &t->object_numbers[object];
    node->area = 8 * size * height + 4 * size * size;
    node->source_triangles = 1024;
    double roughness = 0.05 + 0.2 * hlod_random_unit(seed);
    for (uint32_t triangles = 16; triangles <= 1024; triangles *= 4)
        add_level(t, node, triangles, triangles < 1024 ? roughness * pow(16.0 / triangles, 0.8) : 0, seed);
}

static void make_group(town *t, hlod_node *node, block b, uint64_t *seed) {
    for (uint32_t part = 0; part < 4; part++) {
        uint32_t left = (b.width + 1) / 2, front = (b.depth + 1) / 2;
        block child = {b.x + (part & 1 ? left : 0), b.z + (part & 2 ? front : 0),
                       part & 1 ? b.width - left : left, part & 2 ? b.depth - front : front};
        if (child.width && child.depth)
            t->blocks[t->node_count++] = child, node->child_count++;
    }
    /* The writer widens this to hold the children. */
    vec3_store(node->min, vec3_madd(t->origin, (vec3){b.x, 0, b.z}, TOWN_SPACING));
    memcpy(node->max, node->min, sizeof node->max);
    if (node->child_count < 4 || (node != t->nodes && hlod_random(seed) % 8 == 0))
        return;
    for (uint32_t triangles = 16; triangles <= 32; triangles *= 2)
        add_level(t, node, triangles, 0.5 * pow(b.width * b.depth * 16.0 / triangles, 0.4), seed);
}

static bool fetch_zeros(void *user, hlod_blob_kind kind, uint32_t index, void *bytes, hlod_error *error) {
    (void)user, (void)kind, (void)index, (void)error;
    memset(bytes, 0, PAYLOAD_BYTES);
    return true;
}

static bool write_nodes(town *t, const char *path, hlod_error *error) {
    t->blocks[t->node_count++] = (block){0, 0, t->side, t->side};
    for (uint32_t i = 0; i < t->node_count; i++) {
        block b = t->blocks[i];
        uint64_t seed = hlod_mix((uint64_t)b.x << 40 | (uint64_t)b.z << 20 | b.width * b.depth);
        (b.width * b.depth == 1 ? make_leaf : make_group)(t, &t->nodes[i], b, &seed);
    }
    hlod_material material = {.name = "plain", .colour = {1, 1, 1, 1}};
    memset(material.textures, 0xff, sizeof material.textures);
    hlod_contents contents = {.info = {.node_count = t->node_count,
                                       .impostor_count = t->impostor_count,
                                       .payload_count = 7,
                                       .object_count = t->side * t->side,
                                       .material_count = 1},
                              .nodes = t->nodes,
                              .impostors = t->impostors,
                              .objects = t->objects,
                              .materials = &material,
                              .fetch = fetch_zeros};
    return hlod_write(path, &contents, error);
}

bool write_town(const char *path, uint32_t side, const double origin[3], hlod_error *error) {
    size_t objects = (size_t)side * side;
    town t = {.side = side,
              .origin = vec3_load(origin),
              .blocks = calloc(2 * objects, sizeof(block)),
              .nodes = calloc(2 * objects, sizeof(hlod_node)),
              .impostors = calloc(objects * (MOST_LEVELS + 1), sizeof(hlod_impostor)),
              .object_numbers = calloc(objects, sizeof(uint32_t)),
              .objects = calloc(objects, sizeof(hlod_object))};
    bool written = t.blocks && t.nodes && t.impostors && t.object_numbers && t.objects
                       ? write_nodes(&t, path, error)
                       : HLOD_OUT_OF_MEMORY(error);
    free(t.blocks);
    free(t.nodes);
    free(t.impostors);
    free(t.object_numbers);
    free(t.objects);
    return written;
}
