#include "builder/partition/level_packs.h"

#include "builder/partition/finish.h"
#include "builder/scene/hash.h"

#include <stdlib.h>

typedef struct level_list {
    const hlod_level *levels[HLOD_MOST_ARTIST_LEVELS];
    bool may_be_replaced[HLOD_MOST_ARTIST_LEVELS];
    uint32_t count;
    const hlod_level *surplus; /* the first that has no room, or NULL */
} level_list;

/* A locked node has no chain to put them in. */
static level_list list_levels(const hlod_survey *survey, const hlod_plan_node *node,
                              const hlod_branch *branch) {
    level_list list = {0};
    for (uint32_t at = branch->family; !node->locked && at != branch->outer_family;
         at = survey->families[at].parent)
        for (uint32_t i = 0; i < survey->families[at].level_count; i++) {
            const hlod_level *level = &survey->levels[survey->families[at].first_level + i];
            if (list.count == HLOD_MOST_ARTIST_LEVELS) {
                list.surplus = level;
                return list;
            }
            list.may_be_replaced[list.count] = survey->families[at].may_be_replaced;
            list.levels[list.count++] = level;
        }
    return list;
}

bool hlod_count_levels(const hlod_packing_job *work, uint64_t *largest, hlod_error *error) {
    hlod_plan *plan = work->plan;
    for (uint32_t i = 0; i < plan->node_count; i++) {
        level_list list = list_levels(work->survey, &plan->nodes[i], work->leaves[i].branch);
        for (uint32_t k = 0; k < list.count; k++) {
            plan->nodes[i].artist_triangles += (uint32_t)list.levels[k]->triangles;
            *largest = HLOD_MAX(*largest, list.levels[k]->triangles);
        }
        if (list.surplus && !hlod_session_warn(work->session, error,
                                               "left out: the levels from '%.200s' on, past the limit of %d",
                                               work->source->objects.items[list.surplus->parts->object].name,
                                               HLOD_MOST_ARTIST_LEVELS))
            return false;
    }
    return true;
}

/* Packs start at multiples of this, as they hold doubles. */
static size_t aligned(size_t size) {
    return (size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
}

static bool append_level(const hlod_packing_job *work, const hlod_level *level, bool may_be_replaced,
                         hlod_bytes *block, hlod_error *error) {
    hlod_branch branch = {.parts = calloc(level->part_count, sizeof *branch.parts),
                          .part_count = level->part_count,
                          .records = level->records};
    for (uint32_t i = 0; branch.parts && i < level->part_count; i++)
        branch.parts[i] = (hlod_part){.object = level->parts[i].object,
                                      .triangles = work->survey->objects[level->parts[i].object].triangles};
    hlod_welded welded = {0};
    bool ok = branch.parts ? hlod_weld_branch(work, &branch, &welded, error) : HLOD_OUT_OF_MEMORY(error);
    if (ok) {
        ((hlod_pack_header *)(void *)welded.pack.data)->may_be_replaced = may_be_replaced;
        hlod_bytes_append(block, &(double){0}, aligned(block->size) - block->size);
        hlod_bytes_append(block, welded.pack.data, welded.pack.size);
    }
    free(welded.pack.data);
    free(welded.border.items);
    free(branch.parts);
    return ok && (!block->failed || HLOD_OUT_OF_MEMORY(error));
}

static bool pack_node(void *context, size_t index, hlod_error *error) {
    const hlod_packing_job *work = context;
    if (!work->plan->nodes[index].artist_triangles)
        return true;
    hlod_store *store = work->session->store;
    hlod_blob *pack = &work->plan->inputs[index].pack;
    hlod_packed_leaf *leaf = &work->leaves[index];
    hlod_arena arena = {0};
    hlod_bytes block = {0};
    const void *own = pack->size ? hlod_store_view(store, pack, &arena, error) : &(hlod_pack_header){0};
    bool ok = own;
    if (ok)
        hlod_bytes_append(&block, own, HLOD_MAX(pack->size, sizeof(hlod_pack_header)));
    hlod_arena_free(&arena);
    hlod_store_release(store, pack);
    level_list list = list_levels(work->survey, &work->plan->nodes[index], leaf->branch);
    for (uint32_t i = 0; ok && i < list.count; i++)
        ok = append_level(work, list.levels[i], list.may_be_replaced[i], &block, error);
    if (ok)
        leaf->hash = hlod_digest(leaf->hash, block.data, block.size);
    ok = ok && hlod_store_adopt(store, &block, pack, error);
    free(block.data);
    return ok;
}

bool hlod_pack_levels(hlod_packing_job *work, hlod_error *error) {
    return !work->survey->level_count ||
           hlod_session_for(work->session, work->plan->node_count, pack_node, work, error);
}

static size_t end_of(const hlod_pack *pack, const char *block) {
    return aligned((size_t)((const char *)(pack->exponents + pack->header.position_count) - block));
}

bool hlod_finish_levels(const hlod_store *store, const hlod_plan *plan, uint32_t node, hlod_arena *arena,
                        const hlod_artist_level **levels, uint32_t *count, hlod_error *error) {
    *count = 0;
    if (!plan->nodes[node].artist_triangles)
        return true;
    hlod_artist_level *made = HLOD_TAKE(arena, hlod_artist_level, HLOD_MOST_ARTIST_LEVELS);
    if (!(*levels = made))
        return HLOD_OUT_OF_MEMORY(error);
    hlod_arena scratch = {0};
    const hlod_blob *blob = &plan->inputs[node].pack;
    const char *block = hlod_store_view(store, blob, &scratch, error);
    bool ok = block;
    for (size_t at = 0; ok && at < blob->size;) {
        hlod_pack pack = hlod_open_pack(block + at);
        if (at) {
            made[*count].may_be_replaced = pack.header.may_be_replaced;
            ok = hlod_finish_pack(store, block + at, &(hlod_pile){0}, arena, &made[(*count)++].source,
                                  &(hlod_pins){0}, error);
        }
        at = end_of(&pack, block);
    }
    hlod_arena_free(&scratch);
    return ok;
}
