#include "builder/schedule/morphs.h"

#include "builder/partition/seams.h"

#include <stdlib.h>

/* The most that morphs may add to a file. */
#define MORPH_SHARE 0.3

enum {
    MOST_SIZE_BYTES = 8 /* that a morph's counts add to the index */
};

typedef HLOD_ARRAY(vec3) positions;

/* Adds the near seams among its pins to `near_seams`, if that is not NULL. */
static bool describe(const hlod_node_builder *builder, uint32_t index, hlod_arena *arena,
                     hlod_morph_node *node, positions *near_seams, hlod_error *error) {
    const hlod_blob *parts = builder->results[index].parts;
    size_t count = parts[HLOD_RESULT_PINS].size / sizeof(hlod_pin);
    vec3 *at = HLOD_RESERVE_IN(arena, vec3, count);
    *node = (hlod_morph_node){index, &parts[HLOD_RESULT_RECORD], &parts[HLOD_RESULT_DATA], at, count};
    const hlod_pin *pins = hlod_store_view(builder->session->store, &parts[HLOD_RESULT_PINS], arena, error);
    if (!pins)
        return false;
    bool ok = at;
    for (size_t i = 0; ok && i < count; i++) {
        at[i] = pins[i].at;
        ok = !near_seams || !(pins[i].reach > 0) || HLOD_PUSH(*near_seams, pins[i].at);
    }
    return ok || HLOD_OUT_OF_MEMORY(error);
}

bool hlod_morph_built_node(const hlod_node_builder *builder, uint32_t index, uint64_t memory,
                           hlod_error *error) {
    const hlod_plan *plan = builder->plan;
    uint32_t indices[HLOD_MOST_CHILDREN];
    hlod_morph_node children[HLOD_MOST_CHILDREN];
    hlod_plan_children(plan, index, indices);
    hlod_morph_job job = {&builder->context,
                          builder->session->store,
                          .children = children,
                          .child_count = plan->nodes[index].child_count,
                          .is_terrain = plan->settings.is_terrain,
                          .memory = memory};
    for (uint32_t c = 0; c < plan->nodes[index].child_count; c++)
        if (!builder->results[indices[c]].parts[HLOD_RESULT_RECORD].size)
            job.child_count = 0;
    hlod_arena arena = {0};
    positions near_seams = {0};
    hlod_bytes morphs = {0};
    bool ok = describe(builder, index, &arena, &job.node, NULL, error);
    for (size_t c = 0; ok && c < job.child_count; c++)
        ok = describe(builder, indices[c], &arena, &children[c], &near_seams, error);
    job.near_seams = near_seams.items, job.near_seam_count = near_seams.count;
    ok = ok && hlod_make_morphs(&job, &morphs, error) &&
         hlod_store_adopt(builder->session->store, &morphs,
                          &builder->results[index].parts[HLOD_RESULT_MORPHS], error);
    free(morphs.data);
    free(near_seams.items);
    hlod_arena_free(&arena);
    return ok;
}

/* The smallest first: they are the coarse ones, whose changes show most. */
static int compare_morphs(const void *left, const void *right) {
    const hlod_morph_record *a = left, *b = right;
    const uint32_t keys[2][4] = {{a->bytes, a->node, a->level, a->kind},
                                 {b->bytes, b->node, b->level, b->kind}};
    for (int i = 0; i < 4; i++)
        if (keys[0][i] != keys[1][i])
            return keys[0][i] < keys[1][i] ? -1 : 1;
    return 0;
}

bool hlod_list_morphs(const hlod_store *store, const hlod_plan *plan, const hlod_node_result *results,
                      uint64_t file_bytes, uint64_t payloads, hlod_morph_list *list, hlod_error *error) {
    for (uint32_t i = 0; i < plan->node_count; i++) {
        const hlod_blob *blob = &results[i].parts[HLOD_RESULT_MORPHS];
        hlod_morph_record record;
        for (uint64_t offset = 0; offset < blob->size; offset += sizeof record + record.bytes) {
            if (!hlod_store_read(store, blob, offset, sizeof record, &record, error))
                return false;
            if (!HLOD_PUSH(*list, (hlod_listed_morph){record, {blob, offset + sizeof record, record.bytes}}))
                return HLOD_OUT_OF_MEMORY(error);
        }
    }
    if (list->count)
        qsort(list->items, list->count, sizeof *list->items, compare_morphs);
    uint64_t added = HLOD_SECTION_BYTES + MOST_SIZE_BYTES + HLOD_MORPH_KINDS * payloads;
    for (size_t i = 0; i < list->count; i++) {
        added += (uint64_t)list->items[i].record.bytes + HLOD_CHECKSUM_BYTES + MOST_SIZE_BYTES;
        if ((double)added > MORPH_SHARE * (double)file_bytes)
            list->count = i;
    }
    return true;
}
