#include "builder/schedule/crowds.h"

#include "builder/chain/crowd.h"

#include <stdlib.h>

enum {
    /* A mesh makes crowds if it has this many copies and is cards from afar, or if they have so many
     * triangles together that simplifying them again in every group would take most of the build. */
    LEAST_COPIES = 32,
    LEAST_SOURCE_TRIANGLES = 1 << 20,
    /* Past this, at its members' coarsest, a group is simplified and baked as any other. */
    MOST_TRIANGLES = 49152
};

bool hlod_count_copies(hlod_node_builder *builder, hlod_arena *arena, hlod_error *error) {
    const hlod_plan *plan = builder->plan;
    if (!(builder->copies = HLOD_TAKE(arena, uint32_t, plan->node_count)))
        return HLOD_OUT_OF_MEMORY(error);
    for (const hlod_plan_node *node = plan->nodes; node < plan->nodes + plan->node_count; node++)
        if (hlod_is_instance(node))
            builder->copies[node->prototype]++;
    return true;
}

static bool read_kit(hlod_node_builder *builder, uint32_t index, hlod_arena *arena, hlod_error *error) {
    const hlod_blob *parts = builder->results[index].parts;
    uint64_t triangles = builder->plan->nodes[index].triangles;
    hlod_arena scratch = {0};
    hlod_kit *kit = HLOD_TAKE(arena, hlod_kit, 1);
    if (!kit)
        return HLOD_OUT_OF_MEMORY(error);
    kit->node = index, kit->source_triangles = triangles;
    const void *record =
                   hlod_store_view(builder->session->store, &parts[HLOD_RESULT_RECORD], &scratch, error),
               *data = hlod_store_view(builder->session->store, &parts[HLOD_RESULT_DATA], &scratch, error);
    bool ok = record && data && hlod_read_kit(kit, &builder->context, record, data, arena, error);
    if (kit->level_count && kit->area > 0 &&
        (kit->has_cards || builder->copies[index] * triangles >= LEAST_SOURCE_TRIANGLES))
        builder->kits[index] = kit;
    hlod_arena_free(&scratch);
    return ok;
}

/* Whether a node may be in a crowd at all. Instances that touch keep their seams in the usual way. */
static bool may_join(const hlod_node_builder *builder, uint32_t index) {
    const hlod_plan *plan = builder->plan;
    const hlod_plan_node *node = &plan->nodes[index];
    if (node->locked || node->parent == HLOD_NONE || plan->nodes[node->parent].locked)
        return false;
    if (!hlod_is_instance(node))
        return node->child_count && !node->artist_triangles && !node->is_object;
    return builder->kits[node->prototype] && !plan->inputs[index].seams.bytes;
}

bool hlod_find_crowds(hlod_node_builder *builder, hlod_arena *arena, hlod_error *error) {
    const hlod_plan *plan = builder->plan;
    uint32_t scene = hlod_plan_root(plan)->first, *triangles = HLOD_TAKE(arena, uint32_t, plan->node_count);
    builder->kits = hlod_arena_take(arena, scene, sizeof(const hlod_kit *));
    builder->crowds = HLOD_TAKE(arena, bool, plan->node_count);
    if (arena->failed)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = 0; i < scene; i++)
        if (builder->copies[i] >= LEAST_COPIES && builder->results[i].parts[HLOD_RESULT_DATA].size &&
            !read_kit(builder, i, arena, error))
            return false;
    for (uint32_t i = scene; i + 1 < plan->node_count; i++) {
        const hlod_plan_node *node = &plan->nodes[i];
        if (!may_join(builder, i) || triangles[i] > MOST_TRIANGLES)
            triangles[i] = MOST_TRIANGLES + 1;
        else if (hlod_is_instance(node))
            triangles[i] = builder->kits[node->prototype]->levels->record.triangles;
        else
            builder->crowds[i] = true;
        triangles[node->parent] += triangles[i];
    }
    return true;
}

bool hlod_build_crowd_node(const hlod_node_builder *builder, uint32_t index, const hlod_node_job *job,
                           hlod_built_node *built, hlod_error *error) {
    const hlod_plan *plan = builder->plan;
    const hlod_plan_node *own = &plan->nodes[index];
    hlod_crowd_member *members = malloc((index - own->first) * sizeof *members);
    uint32_t count = 0;
    if (!members)
        return HLOD_OUT_OF_MEMORY(error);
    for (const hlod_plan_node *node = plan->nodes + own->first; node < own; node++)
        if (hlod_is_instance(node))
            members[count++] =
                (hlod_crowd_member){builder->kits[node->prototype], plan->transforms[node->transform].m};
    bool ok = hlod_build_crowd(job, members, count, (double)count / plan->transform_count,
                               !builder->crowds[own->parent], built, error);
    free(members);
    return ok;
}
