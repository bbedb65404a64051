/* Giving a branch's levels their cost and error, once it is known how its node appears. The usual case is
 * here, to be inlined, and the rest is in levels.c. */
#ifndef HLOD_SELECT_LEVELS_H
#define HLOD_SELECT_LEVELS_H

#include "runtime/select/selector.h"

#define HLOD_MOST_WEIGHT 1e60

/* `estimate` is NULL for a node that is small or has no annotations. */
void hlod_weigh_any_levels(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state,
                           hlod_coverage coverage, const hlod_estimate *estimate);
/* Multiplies their errors. */
void hlod_scale_levels(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state,
                       double factor);
/* Lists every level again, after a residency hook has left some out. */
void hlod_restore_levels(hlod_selector *selector);
/* Gives every level that has been weighed its cost by the present weights, and the present price of its
 * texels. */
void hlod_apply_costs(hlod_selector *selector, hlod_branch *branch);

/* What multiplies a level's roughness, or its pixels' error. */
static inline double hlod_level_weight(const hlod_placement *placement, double weight) {
    weight *= placement->roughness_scale;
    return HLOD_MIN(weight, HLOD_MOST_WEIGHT);
}

static inline void hlod_weigh_levels(const hlod_selector *selector, hlod_branch *branch,
                                     const hlod_node_state *state, const hlod_placement *placement,
                                     hlod_coverage coverage, const hlod_estimate *estimate) {
    if (!selector->is_plain || !state->facts.is_plain || state->summed == selector->tree.frame) {
        hlod_weigh_any_levels(selector, branch, state, coverage, estimate);
        return;
    }
    /* Every level is listed, so that its index is its id. */
    double weight = hlod_level_weight(placement, coverage.weight);
    double rate = selector->cost_weights.rows[0].x;
    const hlod_level_brief *briefs = placement->tables->briefs + state->facts.first_level;
    hlod_level *levels = branch->levels;
    uint32_t count = branch->level_count;
    if (estimate) {
        const float *errors = selector->pixel_errors + hlod_level_offset(selector, branch);
        for (uint32_t id = 0; id < count; id++)
            levels[id].total = (hlod_total){rate * briefs[id].triangles, weight * errors[id]};
    } else {
        for (hlod_level *level = levels; level < levels + count; level++, briefs++)
            level->total = (hlod_total){rate * briefs->triangles, weight * briefs->roughness};
    }
    if (branch->shown_frame == selector->tree.frame - 1 && branch->shown < HLOD_SPLIT)
        levels[branch->shown].total.error *= 1 - selector->options.hysteresis;
}

#endif
