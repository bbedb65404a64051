/* Gathers the triangles of leaves from the source, a batch of leaves at a time, and packs each. */
#include "builder/partition/pack.h"

#include "builder/partition/near.h"
#include "builder/scene/hash.h"

#include <stdlib.h>

/* The length of the mean of the faces' normals. A town from the air has over twice this. */
#define TERRAIN_FACING 0.2

enum {
    SMALLEST_BATCH = 4096,
    /* A record, two indices, a run, corners, positions, the gather's sorting, and every attribute. */
    BYTES_A_TRIANGLE = 28 + 8 + 16 + 12 + 72 + 48 + 100
};

typedef struct packer {
    hlod_packing_job job;
    double *texture_share;       /* for each material, the bytes of texture that fall to one triangle */
    HLOD_ARRAY(uint32_t) bounds; /* batch i is the nodes from bounds[i] up to bounds[i + 1] */
    atomic_bool has_source_normals;
} packer;

/* The soups of a batch, end to end. */
typedef struct batch {
    hlod_arena arena;
    size_t count;
    hlod_record *records;
    uint32_t *indices, *corners; /* scratch: one and three a triangle */
    hlod_run *runs;
    vec3 *positions;
    uint8_t *attributes[4];
    bool *present[4]; /* one a triangle */
} batch;

enum {
    NORMALS,
    UVS,
    COLOURS,
    UVS2
};

static const size_t attribute_sizes[] = {3 * sizeof(float), 2 * sizeof(float), 4, 2 * sizeof(float)};

static bool gather_corners(const hlod_spill *corners, batch *own, hlod_error *error) {
    uint64_t end = hlod_spill_count(corners);
    for (size_t i = 0; i < own->count; i++)
        own->indices[i] = own->records[i].triangle < end ? own->records[i].triangle : HLOD_NONE;
    memset(own->corners, 0xff, 3 * own->count * sizeof *own->corners);
    return hlod_spill_gather(corners, own->indices, own->count, own->corners, error);
}

static bool gather_attribute(const hlod_spill *corners, const hlod_spill *values, int kind, batch *own,
                             hlod_error *error) {
    if (!hlod_spill_count(corners))
        return true;
    own->attributes[kind] = hlod_arena_reserve(&own->arena, 3 * own->count, attribute_sizes[kind]);
    own->present[kind] = HLOD_RESERVE_IN(&own->arena, bool, own->count);
    if (own->arena.failed)
        return HLOD_OUT_OF_MEMORY(error);
    memset(own->attributes[kind], kind == COLOURS ? 255 : 0, 3 * own->count * attribute_sizes[kind]);
    if (!gather_corners(corners, own, error))
        return false;
    for (size_t i = 0; i < own->count; i++)
        own->present[kind][i] =
            (own->corners[3 * i] & own->corners[3 * i + 1] & own->corners[3 * i + 2]) != HLOD_NONE;
    return hlod_spill_gather(values, own->corners, 3 * own->count, own->attributes[kind], error);
}

static bool gather(const hlod_source *source, batch *own, hlod_error *error) {
    for (size_t i = 0; i < own->count; i++)
        own->indices[i] = own->records[i].run;
    return hlod_spill_gather(source->runs, own->indices, own->count, own->runs, error) &&
           gather_corners(source->position_corners, own, error) &&
           hlod_spill_gather(source->positions, own->corners, 3 * own->count, own->positions, error) &&
           gather_attribute(source->normal_corners, source->normals, NORMALS, own, error) &&
           gather_attribute(source->uv_corners, source->uvs, UVS, own, error) &&
           gather_attribute(source->colour_corners, source->colours, COLOURS, own, error) &&
           gather_attribute(source->uv2_corners, source->uvs2, UVS2, own, error);
}

static void *attribute_of(const batch *own, int kind, size_t first, size_t count) {
    if (!own->attributes[kind] || !memchr(own->present[kind] + first, true, count))
        return NULL;
    return own->attributes[kind] + 3 * first * attribute_sizes[kind];
}

static void swap_last_corners(void *corners, size_t triangle, size_t size) {
    if (!corners)
        return;
    uint8_t kept[sizeof(vec3)], *second = (uint8_t *)corners + (3 * triangle + 1) * size;
    memcpy(kept, second, size);
    memcpy(second, second + size, size);
    memcpy(second + size, kept, size);
}

/* Moves a triangle of a flattened instance to its place in the scene. */
static void place_triangle(const hlod_soup *soup, size_t triangle, const double *matrix) {
    for (size_t i = 3 * triangle; i < 3 * triangle + 3; i++) {
        soup->positions[i] = vec3_transform(matrix, soup->positions[i]);
        if (soup->normals)
            vec3_storef(soup->normals[i], vec3_transform_normal(matrix, vec3_loadf(soup->normals[i])));
    }
    if (vec3_determinant(matrix) >= 0)
        return;
    swap_last_corners(soup->positions, triangle, sizeof *soup->positions);
    swap_last_corners(soup->normals, triangle, sizeof *soup->normals);
    swap_last_corners(soup->uvs, triangle, sizeof *soup->uvs);
    swap_last_corners(soup->uvs2, triangle, sizeof *soup->uvs2);
    swap_last_corners(soup->colours, triangle, sizeof *soup->colours);
}

static void place_instances(const hlod_source *source, const hlod_weld_job *job) {
    for (size_t t = 0; source->transforms.count && t < job->soup.triangle_count; t++) {
        const hlod_source_object *object =
            &source->objects.items[job->branch->parts[job->soup.records[t].part].object];
        if (object->prototype != HLOD_NONE)
            place_triangle(&job->soup, t, source->transforms.items[object->transform].m);
    }
}

static double expected_bytes(const packer *work, const hlod_soup *soup, const hlod_pack_header *header) {
    double vertex = 3.5 + (soup->normals ? 1.5 : 0) + (soup->uvs ? 2.5 : 0) + (soup->colours ? 2 : 0);
    double bytes = header->vertex_count * vertex + header->triangle_count * 0.7;
    for (size_t t = 0; work->job.source->textures.count && t < soup->triangle_count; t++)
        bytes += work->texture_share[soup->runs[t].material];
    return bytes;
}

static bool make_room(batch *own) {
    own->records = HLOD_RESERVE_IN(&own->arena, hlod_record, own->count);
    own->indices = HLOD_RESERVE_IN(&own->arena, uint32_t, own->count);
    own->corners = HLOD_RESERVE_IN(&own->arena, uint32_t, 3 * own->count);
    own->runs = HLOD_RESERVE_IN(&own->arena, hlod_run, own->count);
    own->positions = HLOD_RESERVE_IN(&own->arena, vec3, 3 * own->count);
    return !own->arena.failed;
}

static hlod_soup soup_of(const batch *own, size_t first, size_t count, bool unlit) {
    return (hlod_soup){(uint32_t)count,
                       own->records + first,
                       own->runs + first,
                       own->positions + 3 * first,
                       unlit ? NULL : attribute_of(own, NORMALS, first, count),
                       attribute_of(own, UVS, first, count),
                       attribute_of(own, COLOURS, first, count),
                       attribute_of(own, UVS2, first, count)};
}

bool hlod_weld_branch(const hlod_packing_job *packing, const hlod_branch *branch, hlod_welded *welded,
                      hlod_error *error) {
    bool unlit = packing->plan->settings.unlit;
    batch own = {.count = branch->records.bytes / sizeof(hlod_record)};
    bool ok = (make_room(&own) || HLOD_OUT_OF_MEMORY(error)) &&
              hlod_pile_read(packing->session->store, &branch->records, own.records, error) &&
              gather(packing->source, &own, error);
    if (ok) {
        hlod_weld_job job = {soup_of(&own, 0, own.count, unlit), branch, packing->survey->objects,
                             packing->session->options.precision, .unlit = unlit};
        place_instances(packing->source, &job);
        ok = hlod_weld_leaf(&job, welded) || HLOD_OUT_OF_MEMORY(error);
    }
    hlod_arena_free(&own.arena);
    return ok;
}

static bool pack_leaf(packer *work, const batch *own, uint32_t index, size_t first, hlod_error *error) {
    hlod_plan_node *node = &work->job.plan->nodes[index];
    hlod_packed_leaf *leaf = &work->job.leaves[index];
    size_t count = node->triangles;
    hlod_weld_job job = {soup_of(own, first, count, work->job.plan->settings.unlit),
                         leaf->branch,
                         work->job.survey->objects,
                         work->job.session->options.precision,
                         leaf->tree,
                         index,
                         work->job.plan->settings.unlit};
    place_instances(work->job.source, &job);
    hlod_welded welded = {0};
    bool ok = hlod_weld_leaf(&job, &welded) || HLOD_OUT_OF_MEMORY(error);
    if (ok) {
        node->min = welded.min;
        node->max = welded.max;
        node->source_bytes = expected_bytes(work, &job.soup, (const void *)welded.pack.data);
        leaf->hash = hlod_digest(0, welded.pack.data, welded.pack.size);
        leaf->hash = hlod_digest(leaf->hash, welded.border.items, welded.border.count * sizeof(hlod_border));
    }
    if (welded.has_source_normals)
        atomic_store(&work->has_source_normals, true);
    hlod_store *store = work->job.session->store;
    ok = ok &&
         hlod_keep_rims(work->job.session,
                        &(hlod_rim_source){work->job.survey, work->job.source->materials.items,
                                           leaf->branch->parts, welded.has_source_normals},
                        welded.pack.data, leaf, error) &&
         hlod_store_adopt(store, &welded.pack, &work->job.plan->inputs[index].pack, error) &&
         hlod_pile_put(store, &leaf->border, welded.border.items, welded.border.count, sizeof(hlod_border),
                       error);
    free(welded.pack.data);
    free(welded.border.items);
    return ok && hlod_session_advance(work->job.session, (double)count, error);
}

static size_t stored_triangles(const hlod_plan_node *node) {
    return hlod_is_leaf(node) ? node->triangles : 0;
}

static bool pack_nodes(packer *work, batch *own, uint32_t begin, uint32_t end, hlod_error *error) {
    const hlod_plan_node *nodes = work->job.plan->nodes;
    for (uint32_t i = begin; i < end; i++)
        own->count += stored_triangles(&nodes[i]);
    if (!make_room(own))
        return HLOD_OUT_OF_MEMORY(error);
    size_t first = 0;
    for (uint32_t i = begin; i < end; first += stored_triangles(&nodes[i++])) {
        hlod_pile *records = &work->job.leaves[i].branch->records;
        if (!hlod_pile_read(work->job.session->store, records, own->records + first, error))
            return false;
        hlod_pile_release(work->job.session->store, records);
    }
    if (!gather(work->job.source, own, error))
        return false;
    first = 0;
    for (uint32_t i = begin; i < end; first += stored_triangles(&nodes[i++]))
        if (hlod_is_leaf(&nodes[i]) && !pack_leaf(work, own, i, first, error))
            return false;
    return true;
}

static bool pack_batch(void *context, size_t index, hlod_error *error) {
    packer *work = context;
    batch own = {0};
    bool ok = pack_nodes(work, &own, work->bounds.items[index], work->bounds.items[index + 1], error);
    hlod_arena_free(&own.arena);
    return ok;
}

/* Faces in any order can need the whole of a spilled array for each batch, so then there should be few. */
static uint64_t batch_size(const packer *work) {
    const hlod_source *source = work->job.source;
    const hlod_spill *arrays[] = {source->positions,  source->normals,          source->uvs,
                                  source->colours,    source->position_corners, source->normal_corners,
                                  source->uv_corners, source->colour_corners,   source->runs};
    uint64_t fair =
        hlod_spill_count(source->position_corners) / hlod_pool_threads(work->job.session->pool) / 4;
    for (size_t i = 0; i < sizeof arrays / sizeof arrays[0]; i++)
        if (!hlod_spill_in_memory(arrays[i]))
            return HLOD_MIN(fair, work->job.session->thread_memory / 2 / BYTES_A_TRIANGLE);
    return SMALLEST_BATCH;
}

static bool make_batches(packer *work) {
    uint64_t most = batch_size(work), filled = 0;
    bool ok = HLOD_PUSH(work->bounds, 0);
    for (uint32_t i = 0; ok && i < work->job.plan->node_count; i++) {
        uint64_t triangles = stored_triangles(&work->job.plan->nodes[i]);
        if (filled && triangles && filled + triangles > most) {
            ok = HLOD_PUSH(work->bounds, i);
            filled = 0;
        }
        filled += triangles;
    }
    return ok && HLOD_PUSH(work->bounds, work->job.plan->node_count);
}

static bool share_textures(packer *work) {
    const hlod_source *source = work->job.source;
    double *users = calloc(source->textures.count + 1, sizeof *users);
    work->texture_share = calloc(source->materials.count + 1, sizeof *work->texture_share);
    bool ok = users && work->texture_share;
    for (int pass = 0; ok && pass < 2; pass++)
        for (size_t m = 0; m < source->materials.count; m++)
            for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
                uint32_t texture = source->materials.items[m].textures[slot];
                if (texture != HLOD_NONE && !pass)
                    users[texture] += (double)work->job.survey->material_triangles[m];
                else if (texture != HLOD_NONE && users[texture] > 0)
                    work->texture_share[m] += source->textures.items[texture].texture.bytes / users[texture];
            }
    free(users);
    return ok;
}

bool hlod_pack_leaves(const hlod_packing_job *packing, hlod_error *error) {
    packer work = {.job = *packing};
    hlod_plan *plan = packing->plan;
    const hlod_packed_leaf *leaves = packing->leaves;
    bool ok = share_textures(&work) && make_batches(&work)
                  ? hlod_session_for(packing->session, work.bounds.count - 1, pack_batch, &work, error)
                  : HLOD_OUT_OF_MEMORY(error);
    plan->settings.source_has_normals = atomic_load(&work.has_source_normals);
    uint64_t balance = 0;
    vec3 facing = {0, 0, 0};
    double triangles = 0;
    for (uint32_t i = 0; i < plan->node_count; i++) {
        balance += leaves[i].balance, facing = vec3_add(facing, leaves[i].facing);
        triangles += hlod_is_leaf(&plan->nodes[i]) ? (double)plan->nodes[i].triangles : 0;
    }
    plan->settings.closed = !balance;
    plan->settings.is_terrain = balance && vec3_length(facing) > TERRAIN_FACING * triangles;
    free(work.texture_share);
    free(work.bounds.items);
    return ok;
}
