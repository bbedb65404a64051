/* Reads the view-dependent pictures. They are impostors, numbered after all the chains so that a program
 * which walks a chain never meets one. */
#include "runtime/load/scene.h"

#include "base/vec3.h"

#include <float.h>

enum {
    LEAST_PICTURE_BYTES = 56
};

typedef struct reader {
    hlod_scene *scene;
    hlod_cursor *table, *users;
    hlod_impostor *pictures; /* in their payloads' coordinates */
    hlod_cone *cones;
    uint32_t *materials, materials_left;
    uint32_t first_payload;
    uint64_t offset, last_material, last_picture;
} reader;

bool hlod_count_pictures(hlod_cursor *streams, hlod_picture_counts *counts, hlod_error *error) {
    hlod_cursor *table = &streams[HLOD_INDEX_PICTURES], *users = &streams[HLOD_INDEX_PICTURE_USERS];
    if (!hlod_bytes_left(table))
        return true;
    uint64_t payloads = hlod_take_varint(table), impostors = hlod_take_varint(table);
    *counts = (hlod_picture_counts){(uint32_t)payloads, (uint32_t)impostors};
    return (payloads && payloads <= hlod_bytes_left(table) / LEAST_PICTURE_BYTES &&
            impostors <= hlod_bytes_left(users)) ||
           HLOD_DAMAGED(error, "it counts more pictures than it holds");
}

static bool take_cone(reader *r, hlod_cone *cone, hlod_annotation *annotation) {
    for (int k = 0; k < 3; k++)
        cone->axis[k] = hlod_take_float(r->table);
    cone->half_angle = hlod_take_float(r->table);
    cone->growth = 1;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++) {
        uint8_t on_axis = annotation->errors[size] = hlod_take_byte(r->table);
        uint8_t at_edge = annotation->edge_errors[size] = hlod_take_byte(r->table);
        cone->growth =
            HLOD_MAX(cone->growth, hlod_fraction_value(at_edge) / hlod_fraction_value(HLOD_MAX(on_axis, 1)));
    }
    return hlod_is_cone(cone);
}

static bool take_picture(reader *r, uint32_t number) {
    hlod_scene *scene = r->scene;
    hlod_impostor *own = &r->pictures[number];
    if (!hlod_take_payload_counts(r->table, r->materials_left, own))
        return false;
    own->payload = r->first_payload + number;
    own->materials = r->materials, own->origin = HLOD_ORIGIN_PICTURE, own->cone = &r->cones[number];
    r->materials += own->draws, r->materials_left -= own->draws;
    scene->payloads[own->payload] = (hlod_payload_place){r->offset, HLOD_NONE};
    r->offset += (uint64_t)own->bytes + HLOD_CHECKSUM_BYTES;
    hlod_annotation *annotation = &scene->annotations[own->payload];
    bool ok = hlod_take_list(r->table, &r->last_material, scene->info.material_count,
                             r->materials - own->draws, own->draws) &&
              take_cone(r, &r->cones[number], annotation);
    for (int patch = 0; patch < HLOD_MOST_PATCHES; patch++)
        annotation->shares[patch] = hlod_take_byte(r->table);
    float *const magnitudes[] = {&annotation->distance, &own->error.mean_squared_distance, &own->error.colour,
                                 &own->error.normal,    &own->error.colour_scale,          &annotation->blur};
    for (size_t i = 0; i < sizeof magnitudes / sizeof *magnitudes; i++)
        ok &= hlod_take_length(r->table, magnitudes[i]);
    return ok;
}

static float stretched(double value, double stretch) {
    return (float)HLOD_MIN(value * stretch, FLT_MAX);
}

static void add_impostor(const reader *r, uint32_t node, const hlod_impostor *picture, double stretch) {
    hlod_scene *scene = r->scene;
    const hlod_annotation *annotation = &scene->annotations[picture->payload];
    uint32_t number = scene->info.impostor_count++, *first = &scene->payloads[picture->payload].impostor;
    hlod_impostor *own = &scene->impostors[number];
    *own = *picture;
    own->node = node, own->sharpest = number;
    own->distance = own->error.max_distance = stretched(annotation->distance, stretch);
    own->blur = stretched(annotation->blur, stretch);
    own->error.mean_squared_distance = stretched(own->error.mean_squared_distance, stretch * stretch);
    own->error.colour_scale = stretched(own->error.colour_scale, stretch);
    *first = HLOD_MIN(*first, number);
}

static bool take_node(reader *r, uint32_t index, hlod_picture_counts *left) {
    hlod_node *node = &r->scene->nodes[index];
    uint64_t count = hlod_take_varint(r->users);
    uint32_t numbers[HLOD_FILE_MAX_CHAIN];
    if (!count)
        return true;
    if (count > HLOD_MIN(HLOD_FILE_MAX_CHAIN, left->impostors) || !node->impostor_count ||
        !hlod_take_list(r->users, &r->last_picture, left->payloads, numbers, (uint32_t)count))
        return false;
    node->first_picture = r->scene->info.impostor_count, node->picture_count = (uint32_t)count;
    left->impostors -= node->picture_count;
    double stretch = node->transform ? hlod_greatest_stretch(node->transform) : 1;
    for (uint32_t i = 0; i < count; i++)
        add_impostor(r, index, &r->pictures[numbers[i]], stretch);
    return true;
}

static bool take_all(reader *r, hlod_picture_counts counts, const hlod_section *section, hlod_error *error) {
    hlod_scene *scene = r->scene;
    for (uint32_t i = 0; i < counts.payloads; i++)
        if (!take_picture(r, i))
            return HLOD_DAMAGED(error, "picture %u has a value out of range", i);
    if (r->offset - section->offset != section->size)
        return HLOD_DAMAGED(error, "its pictures do not add up to their section");
    for (uint32_t i = 0; i < scene->info.node_count; i++)
        if (!take_node(r, i, &counts))
            return HLOD_DAMAGED(error, "node %u has a picture out of range, or no chain beside it", i);
    bool all_used = !counts.impostors;
    while (counts.payloads--)
        all_used &= scene->payloads[scene->info.payload_count++].impostor != HLOD_NONE;
    return all_used || HLOD_DAMAGED(error, "it counts pictures that no node has");
}

bool hlod_read_pictures(hlod_scene *scene, hlod_cursor *streams, hlod_picture_counts counts,
                        hlod_error *error) {
    const hlod_section *section = hlod_find_section(scene, HLOD_KIND_PICTURES);
    if (!counts.payloads)
        return true;
    if (!section)
        return HLOD_DAMAGED(error, "its pictures have no section");
    hlod_heap scratch = {.allocator = scene->heap.allocator};
    reader r = {scene, &streams[HLOD_INDEX_PICTURES], &streams[HLOD_INDEX_PICTURE_USERS],
                .first_payload = scene->info.payload_count, .offset = section->offset};
    r.materials_left = (uint32_t)hlod_bytes_left(r.table) - counts.payloads * (LEAST_PICTURE_BYTES - 1);
    r.materials = hlod_heap_take(&scene->heap, r.materials_left, sizeof *r.materials);
    r.cones = hlod_heap_take(&scene->heap, counts.payloads, sizeof *r.cones);
    r.pictures = hlod_heap_take(&scratch, counts.payloads, sizeof *r.pictures);
    bool ok = scene->heap.failed || scratch.failed ? HLOD_OUT_OF_MEMORY(error)
                                                   : take_all(&r, counts, section, error);
    hlod_heap_free(scratch);
    return ok;
}
