#include "builder/scene/plan.h"

void hlod_plan_children(const hlod_plan *plan, uint32_t node, uint32_t children[HLOD_MOST_CHILDREN]) {
    for (uint32_t i = plan->nodes[node].child_count, next = node; i--; next = plan->nodes[next - 1].first)
        children[i] = next - 1;
}

void hlod_transform_box(const double *matrix, vec3 *min, vec3 *max) {
    vec3 low = *min, high = *max;
    *min = *max = vec3_transform(matrix, low);
    for (int i = 1; i < 8; i++) {
        vec3 corner = {i & 1 ? high.x : low.x, i & 2 ? high.y : low.y, i & 4 ? high.z : low.z};
        *min = vec3_min(*min, vec3_transform(matrix, corner));
        *max = vec3_max(*max, vec3_transform(matrix, corner));
    }
}

uint64_t hlod_plan_memory(const hlod_plan *plan) {
    return (uint64_t)plan->node_count * HLOD_NODE_BYTES + (uint64_t)plan->object_count * 96 +
           (uint64_t)plan->transform_count * sizeof *plan->transforms +
           ((uint64_t)plan->material_count + plan->texture_count) * HLOD_MATERIAL_BYTES;
}

void hlod_plan_input_release(hlod_store *store, hlod_plan_input *input) {
    hlod_store_release(store, &input->pack);
    hlod_pile_release(store, &input->seams);
}

void hlod_plan_free(hlod_store *store, hlod_plan *plan) {
    for (uint32_t i = 0; plan->inputs && i < plan->node_count; i++)
        hlod_plan_input_release(store, &plan->inputs[i]);
    for (uint32_t i = 0; plan->images && i < plan->texture_count; i++)
        hlod_store_release(store, &plan->images[i]);
    hlod_arena_free(&plan->arena);
    *plan = (hlod_plan){0};
}
