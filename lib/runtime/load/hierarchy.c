/* Reads an index's nodes and impostors, checks what the rest of the runtime relies on, and derives what the
 * file leaves out. Children follow from counts in breadth-first order, so no file can describe a cycle. */
#include "runtime/load/scene.h"

#include "base/vec3.h"

#include <float.h>

typedef struct parser {
    hlod_scene *scene;
    hlod_cursor *streams;
    uint32_t nodes, impostors, payloads; /* handed out so far */
    uint64_t last_object, last_payload, last_material;
    /* The unused parts of three lists. */
    double *transforms;
    uint32_t *members, *draws;
    uint32_t transforms_left, members_left, draws_left;
    bool has_origins;
} parser;

static uint64_t take(parser *p, int stream) {
    return hlod_take_varint(&p->streams[stream]);
}

static bool take_coordinates(hlod_cursor *cursor, double *values, int count) {
    bool in_range = true;
    for (int i = 0; i < count; i++) {
        values[i] = hlod_take_double(cursor);
        in_range &= fabs(values[i]) <= HLOD_FILE_MAX_COORDINATE;
    }
    return in_range;
}

static bool read_bounds(parser *p, hlod_node *node) {
    hlod_cursor *cursor = &p->streams[HLOD_INDEX_BOUNDS];
    if (node->parent == HLOD_NONE)
        return take_coordinates(cursor, node->min, 3) && take_coordinates(cursor, node->max, 3) &&
               node->min[0] <= node->max[0] && node->min[1] <= node->max[1] && node->min[2] <= node->max[2];
    const hlod_node *parent = &p->scene->nodes[node->parent];
    int64_t exponent = (int64_t)hlod_take_signed(&p->streams[HLOD_INDEX_SHAPES]);
    if (exponent < HLOD_MIN_EXPONENT || exponent > HLOD_MAX_EXPONENT)
        return false;
    double cell = ldexp(1, (int)exponent);
    for (int axis = 0; axis < 3; axis++) {
        uint64_t start = hlod_take_varint(cursor), length = hlod_take_varint(cursor);
        if ((start | length) >> 52)
            return false;
        node->min[axis] = hlod_bound_at(parent->min[axis], parent->max[axis], cell, start);
        node->max[axis] = hlod_bound_at(parent->min[axis], parent->max[axis], cell, start + length);
    }
    return true;
}

static bool read_transform(parser *p, hlod_node *node) {
    uint64_t placing = take(p, HLOD_INDEX_SHAPES);
    if (placing == HLOD_PLACING_PARENT && node->parent != HLOD_NONE) {
        node->transform = p->scene->nodes[node->parent].transform;
        return true;
    }
    if (placing != HLOD_PLACING_OWN || !p->transforms_left)
        return placing == HLOD_PLACING_NONE;
    p->transforms_left--;
    node->transform = p->transforms;
    for (int row = 0; row < 3; row++, p->transforms += 4)
        if (!take_coordinates(&p->streams[HLOD_INDEX_MATRICES], p->transforms, 3) ||
            !take_coordinates(&p->streams[HLOD_INDEX_TRANSLATIONS], p->transforms + 3, 1))
            return false;
    return true;
}

bool hlod_take_payload_counts(hlod_cursor *cursor, uint32_t most_draws, hlod_impostor *impostor) {
    uint64_t triangles = hlod_take_varint(cursor), vertices = hlod_take_varint(cursor);
    uint64_t bytes = hlod_take_varint(cursor), draws = hlod_take_varint(cursor);
    *impostor = (hlod_impostor){.triangles = (uint32_t)triangles,
                                .vertices = (uint32_t)vertices,
                                .draws = (uint32_t)draws,
                                .bytes = (uint32_t)bytes};
    return bytes <= UINT32_MAX && triangles <= HLOD_MIN(HLOD_FILE_MAX_TRIANGLES, hlod_most_expanded(bytes)) &&
           vertices <= 3 * triangles && draws <= HLOD_MIN(triangles, most_draws) &&
           (!triangles || (vertices && draws));
}

static bool read_payload(parser *p, hlod_impostor *impostor) {
    if (!hlod_take_payload_counts(&p->streams[HLOD_INDEX_PAYLOADS], p->draws_left, impostor))
        return false;
    /* An origin that a later release adds is still a mesh that holds from every direction. */
    uint8_t origin = p->has_origins ? hlod_take_byte(&p->streams[HLOD_INDEX_ORIGINS]) : 0;
    impostor->poor_value = origin & HLOD_FLAG_POOR_VALUE;
    origin &= HLOD_FLAG_POOR_VALUE - 1;
    impostor->origin = origin < HLOD_ORIGIN_PICTURE ? (hlod_origin)origin : HLOD_ORIGIN_MESH;
    impostor->payload = p->payloads++, impostor->materials = p->draws;
    p->draws += impostor->draws;
    p->draws_left -= impostor->draws;
    return origin != HLOD_ORIGIN_PICTURE &&
           hlod_take_list(&p->streams[HLOD_INDEX_DRAWS], &p->last_material, p->scene->info.material_count,
                          p->draws - impostor->draws, impostor->draws);
}

static bool take_error(parser *p, float *value) {
    uint32_t high = hlod_take_byte(&p->streams[HLOD_INDEX_ERRORS_HIGH]);
    uint32_t low = hlod_take_byte(&p->streams[HLOD_INDEX_ERRORS_LOW]);
    *value = hlod_float_of_bits(high << 23 | low << 15);
    return high < 255;
}

static bool read_impostor(parser *p, uint32_t node) {
    hlod_scene *scene = p->scene;
    hlod_impostor *impostor = &scene->impostors[p->impostors];
    uint64_t reference = take(p, HLOD_INDEX_REFERENCES);
    if (reference) {
        p->last_payload += hlod_unzigzag(reference - 1);
        if (p->last_payload >= p->payloads)
            return false;
        *impostor = scene->impostors[scene->payloads[p->last_payload].impostor];
    } else {
        if (p->payloads == scene->info.payload_count || !read_payload(p, impostor))
            return false;
        scene->payloads[impostor->payload].impostor = p->impostors;
    }
    p->impostors++;
    impostor->node = node;
    hlod_deviation *error = &impostor->error;
    return take_error(p, &error->max_distance) && take_error(p, &error->mean_squared_distance) &&
           take_error(p, &error->colour) && take_error(p, &error->normal) &&
           take_error(p, &error->colour_scale);
}

static bool read_leaf(parser *p, hlod_node *node) {
    uint64_t count = take(p, HLOD_INDEX_LEAVES);
    if (!node->impostor_count || count > p->members_left)
        return false;
    node->object_count = (uint32_t)count;
    node->objects = p->members;
    if (!hlod_take_list(&p->streams[HLOD_INDEX_MEMBERS], &p->last_object, p->scene->info.object_count,
                        p->members, node->object_count))
        return false;
    p->members += count;
    p->members_left -= node->object_count;
    node->importance = count ? 0 : 1;
    for (uint32_t i = 0; i < count; i++)
        node->importance = HLOD_MAX(node->importance, p->scene->objects[node->objects[i]].importance);
    node->source_triangles =
        p->scene->impostors[p->impostors - 1].triangles + hlod_take_signed(&p->streams[HLOD_INDEX_LEAVES]);
    node->area = hlod_take_float(&p->streams[HLOD_INDEX_AREAS]);
    return node->area >= 0 && node->area <= FLT_MAX && !(node->source_triangles >> 56);
}

static bool read_node(parser *p, uint32_t index, hlod_error *error) {
    const hlod_scene_info *info = &p->scene->info;
    hlod_node *node = &p->scene->nodes[index];
    uint64_t children = take(p, HLOD_INDEX_SHAPES), impostors = take(p, HLOD_INDEX_SHAPES);
    if (index >= p->nodes || children > info->node_count - p->nodes ||
        impostors > HLOD_MIN(HLOD_FILE_MAX_CHAIN, info->impostor_count - p->impostors))
        return HLOD_DAMAGED(error, "node %u does not fit in the tree", index);
    node->first_child = p->nodes;
    node->child_count = (uint32_t)children;
    node->first_impostor = p->impostors;
    node->impostor_count = (uint32_t)impostors;
    while (children--)
        p->scene->nodes[p->nodes++].parent = index;
    if (!read_transform(p, node) || !read_bounds(p, node))
        return HLOD_DAMAGED(error, "node %u has bounds or a transform out of range", index);
    while (impostors--)
        if (!read_impostor(p, index))
            return HLOD_DAMAGED(error, "an impostor of node %u has a value out of range", index);
    return node->child_count || read_leaf(p, node) ||
           HLOD_DAMAGED(error, "leaf %u lacks an impostor or has a value out of range", index);
}

/* Sums up a group's children. `coarsest` has the greatest error at or below each later node. */
static bool derive_node(hlod_scene *scene, uint32_t index, float *coarsest) {
    hlod_node *node = &scene->nodes[index];
    double area = node->area;
    for (uint32_t i = node->first_child; i < node->first_child + node->child_count; i++) {
        const hlod_node *child = &scene->nodes[i];
        area += child->area;
        node->source_triangles = HLOD_MIN(node->source_triangles + child->source_triangles, UINT64_MAX / 4);
        node->importance = HLOD_MAX(node->importance, child->importance);
        coarsest[index] = HLOD_MAX(coarsest[index], coarsest[i]);
    }
    node->area = (float)HLOD_MIN(area, FLT_MAX);
    for (uint32_t i = node->impostor_count; i--;) {
        float distance = scene->impostors[node->first_impostor + i].error.max_distance;
        if (distance < coarsest[index])
            return false;
        coarsest[index] = distance;
    }
    return true;
}

static bool derive_groups(hlod_scene *scene, hlod_error *error) {
    hlod_heap scratch = {.allocator = scene->heap.allocator};
    float *coarsest = hlod_heap_take(&scratch, scene->info.node_count, sizeof *coarsest);
    bool ok = coarsest || HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = scene->info.node_count; ok && i--;)
        ok = derive_node(scene, i, coarsest) ||
             HLOD_DAMAGED(error, "node %u has an impostor with less error than a finer one", i);
    hlod_heap_free(scratch);
    return ok;
}

static uint32_t stream_size(const parser *p, int stream) {
    return (uint32_t)hlod_bytes_left(&p->streams[stream]);
}

bool hlod_read_hierarchy(hlod_scene *scene, hlod_cursor *streams, hlod_error *error) {
    hlod_scene_info *info = &scene->info;
    parser p = {.scene = scene, .streams = streams, .nodes = 1};
    p.has_origins = stream_size(&p, HLOD_INDEX_ORIGINS);
    p.transforms_left = stream_size(&p, HLOD_INDEX_MATRICES) / (9 * sizeof(double));
    p.members_left = stream_size(&p, HLOD_INDEX_MEMBERS);
    p.draws_left = stream_size(&p, HLOD_INDEX_DRAWS);
    p.transforms = hlod_heap_take(&scene->heap, p.transforms_left, 12 * sizeof *p.transforms);
    p.members = hlod_heap_take(&scene->heap, p.members_left, sizeof *p.members);
    p.draws = hlod_heap_take(&scene->heap, p.draws_left, sizeof *p.draws);
    if (scene->heap.failed)
        return HLOD_OUT_OF_MEMORY(error);
    scene->nodes[0].parent = HLOD_NONE;
    for (uint32_t i = 0, depth = 0, level_end = 1; i < info->node_count; i++) {
        if (i == level_end) {
            level_end = p.nodes;
            if (++depth > HLOD_FILE_MAX_DEPTH)
                return HLOD_DAMAGED(error, "the tree is deeper than the limit of %d", HLOD_FILE_MAX_DEPTH);
        }
        if (!read_node(&p, i, error))
            return false;
    }
    if (p.impostors != info->impostor_count || p.payloads != info->payload_count)
        return HLOD_DAMAGED(error, "it counts impostors or payloads that no node has");
    if (!derive_groups(scene, error))
        return false;
    info->source_triangles = scene->nodes[0].source_triangles;
    memcpy(info->min, scene->nodes[0].min, sizeof info->min);
    memcpy(info->max, scene->nodes[0].max, sizeof info->max);
    return true;
}
