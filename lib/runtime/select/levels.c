#include "runtime/select/levels.h"

#include <float.h>

#define FAINT_COLOUR 1.5e-5 /* the square of one step of 255 */

/* In pixels: no view shows more of texels this small. Two samples a pixel resolve a half. */
#define FINEST_TEXEL 0.4

/* Of the weight: what tells variants apart that look the same. */
#define VARIANT_STEP 1e-11

/* From this many pixels across, twice the largest size that was measured, a group's level is at best as good
 * as its children's with this many times the triangles. */
#define UNMEASURED_PIXELS (HLOD_SMALLEST_SIZE << (2 * HLOD_ERROR_SIZES - 1))
#define MERGING_GAIN 2

/* An overview this small is for a scene among many, where draw calls matter. The root's levels, which need
 * one or two, count for this share of their error. */
#define PREVIEW_TRIANGLES 1500
#define PREVIEW_SHARE 0.25

/* In an overview: a pixel's squared error for each square pixel of distance. */
#define OVERVIEW_SHIFT 0.002

static const hlod_impostor *impostor_of(const hlod_selector *selector, const hlod_node_state *state,
                                        uint32_t id) {
    return hlod_get_impostor(selector->placements[state->instance].tables->scene,
                             hlod_impostor_at(&state->facts, id));
}

/* Whether the view can show nothing sharper of this mesh. `scale` is in pixels for a unit of the scene. */
static bool is_sharp_enough(const hlod_selector *selector, const hlod_level_facts *facts, uint32_t id,
                            double scale) {
    return facts[id].sharpest == id ||
           (selector->lens.projection != HLOD_OVERVIEW && facts[id].blur * scale <= FINEST_TEXEL);
}

static bool is_within_tolerance(const hlod_selector *selector, const hlod_node_state *state,
                                const hlod_level_facts *facts, uint32_t id, double scale) {
    const hlod_budget *budget = &selector->budget;
    double distance = facts[id].distance;
    if (budget->error > 0 && distance * selector->placements[state->instance].stretch <= budget->error &&
        is_sharp_enough(selector, facts, id, scale))
        return true;
    if (!(budget->pixel_error > 0) || HLOD_MAX(distance, facts[id].blur) * scale > budget->pixel_error)
        return false;
    if (selector->strategy == hlod_threshold)
        return true;
    const hlod_deviation *error = &impostor_of(selector, state, id)->error;
    return error->colour <= FAINT_COLOUR || error->colour_scale * scale <= budget->pixel_error;
}

/* What thresholds, baselines and tolerances need. A tolerance ends the branch at the first level within it.
 */
static void add_deviations(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state,
                           hlod_coverage coverage) {
    const hlod_level_facts *facts = hlod_facts_of(selector, branch);
    double scale = state->scale * selector->placements[state->instance].stretch;
    double blank = coverage.pixels * hlod_importance_of(&selector->placements[state->instance], state) *
                   HLOD_BLANK_ERROR;
    if (branch->level_count)
        blank = HLOD_MAX(blank, 2 * branch->levels->total.error);
    branch->blank = (float)HLOD_MIN(blank, FLT_MAX);
    bool has_tolerance = hlod_has_tolerance(&selector->budget);
    for (uint32_t i = 0; i < branch->level_count; i++) {
        hlod_level *level = &branch->levels[i];
        double deviation = HLOD_MAX(facts[level->id].distance, facts[level->id].blur) * scale;
        level->deviation = (float)HLOD_MIN(deviation, FLT_MAX);
        if (has_tolerance && is_within_tolerance(selector, state, facts, level->id, scale)) {
            branch->level_count = i + 1;
            branch->child_count = 0;
        }
    }
}

static void use_overview_errors(const hlod_selector *selector, hlod_branch *branch,
                                const hlod_node_state *state, double weight) {
    double stretch = selector->placements[state->instance].stretch + 1e-30,
           scale = selector->lens.focal * stretch;
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++)
        level->total.error =
            weight / scale *
            hlod_overview_error(impostor_of(selector, state, level->id), state->facts.area, scale);
}

static void set_costs(const hlod_selector *selector, hlod_branch *branch) {
    const hlod_level_facts *facts = hlod_facts_of(selector, branch);
    const hlod_node_state *state = hlod_state_of(selector, branch);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++) {
        level->total.cost = hlod_cost_of(&selector->cost_weights, facts[level->id].counts);
        if (selector->cost_weights.texel_row > 0)
            level->total.cost =
                fmax(level->total.cost, selector->cost_weights.texel_row *
                                            (double)impostor_of(selector, state, level->id)->texels);
    }
}

/* Of each mesh, keeps the variants that the frame may use. Only a residency hook has left any out before. */
static void list_variants(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state,
                          double scale) {
    const hlod_level_facts *facts = hlod_facts_of(selector, branch);
    const hlod_budget *budget = &selector->budget;
    bool all = selector->lists_variants || !(budget->triangles || budget->draws || budget->milliseconds > 0);
    bool lingers = selector->options.hysteresis > 0 && branch->shown_frame == selector->tree.frame - 1;
    if (selector->options.residency || !branch->level_count)
        return;
    branch->level_count = 0;
    for (uint32_t id = 0; id < state->facts.level_count; id++) {
        if (!all && !is_sharp_enough(selector, facts, id, scale))
            continue;
        id += !all && lingers && branch->shown == id + 1 && facts[id].sharpest > id;
        branch->levels[branch->level_count++].id = id;
        id = all ? id : facts[id].sharpest;
    }
}

/* Of the variants that the view cannot tell apart, the smallest is taken to be best. */
static void use_annotations(const hlod_selector *selector, hlod_branch *branch, double weight,
                            const hlod_estimate *estimate, double scale) {
    const hlod_level_facts *facts = hlod_facts_of(selector, branch);
    const float *errors = selector->pixel_errors + hlod_level_offset(selector, branch);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++) {
        uint32_t sharpest = facts[level->id].sharpest;
        bool enough = is_sharp_enough(selector, facts, level->id, scale);
        uint32_t id = enough ? sharpest : level->id;
        double error = estimate ? errors[id] : facts[id].roughness;
        double steps = sharpest - level->id;
        if (selector->lists_variants &&
            (steps > 0 || (level->id && facts[level->id - 1].sharpest == sharpest)))
            error += VARIANT_STEP * (enough ? HLOD_MOST_VARIANTS - steps : HLOD_MOST_VARIANTS + steps);
        level->total.error = weight * error;
    }
}

/* The least error that a branch has with `triangles`. Between two meshes it falls as their inverse does. */
static double error_with(const hlod_selector *selector, const hlod_branch *branch, double triangles) {
    const hlod_level_facts *facts = hlod_facts_of(selector, branch);
    double error = 0, before = 0;
    for (const hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++) {
        const hlod_level_facts *level_facts = &facts[level->id];
        if (level + 1 < branch->levels + branch->level_count && level[1].id <= level_facts->sharpest)
            continue;
        double own =
            selector->budget.texels ? hlod_plain_errors_of(selector, branch)[level->id] : level->total.error;
        double count = level_facts->counts.triangles;
        if (before > 0 && count > triangles)
            return own < error ? own + (error - own) * (count / triangles - 1) / (count / before - 1) : error;
        error = before > 0 ? HLOD_MIN(error, own) : own, before = count;
        if (count >= triangles)
            break;
    }
    return error;
}

/* A group's level is no better than its children would be with several times the triangles. They know of
 * small things near the eye that the group's patches are too large to tell. */
static void bound_by_children(const hlod_selector *selector, hlod_branch *branch,
                              const hlod_node_state *state) {
    const hlod_level_facts *facts = hlod_facts_of(selector, branch);
    const hlod_node *nodes = hlod_tables_of(selector, state)->scene->nodes;
    uint32_t mesh = HLOD_NONE;
    double lift = 0;
    for (uint32_t i = branch->level_count; i--;) {
        hlod_level *level = &branch->levels[i];
        if (mesh != facts[level->id].sharpest) {
            double share = MERGING_GAIN * facts[level->id].counts.triangles /
                           HLOD_MAX((double)nodes[state->node].source_triangles, 1);
            mesh = facts[level->id].sharpest, lift = -level->total.error;
            HLOD_EACH_CHILD(child, &selector->tree, branch)
                lift +=
                    error_with(selector, child,
                               share * (double)nodes[hlod_state_of(selector, child)->node].source_triangles);
        }
        level->total.error += HLOD_MAX(lift, 0);
    }
}

/* Nothing says how near an overview's cut will be seen from, so it is to be close in shape too. */
static void add_overview_distances(const hlod_selector *selector, hlod_branch *branch,
                                   const hlod_node_state *state, double pixels, double scale) {
    const hlod_placement *placement = &selector->placements[state->instance];
    double weight =
        HLOD_MIN(pixels * hlod_importance_of(placement, state) * placement->importance, HLOD_MOST_WEIGHT);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++)
        level->total.error += weight * OVERVIEW_SHIFT * scale * scale *
                              impostor_of(selector, state, level->id)->error.mean_squared_distance;
    bool is_preview = selector->budget.triangles && selector->budget.triangles <= PREVIEW_TRIANGLES;
    for (uint32_t i = 0; is_preview && !state->node && i < branch->level_count; i++)
        branch->levels[i].total.error *= PREVIEW_SHARE;
}

static void price_texels(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state) {
    const hlod_level_facts *facts = hlod_facts_of(selector, branch);
    const float *texels = hlod_tables_of(selector, state)->texel_shares;
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++)
        level->total.error = hlod_plain_errors_of(selector, branch)[level->id] +
                             (texels ? selector->texel_price * texels[facts[level->id].payload] : 0);
}

void hlod_weigh_any_levels(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state,
                           hlod_coverage coverage, const hlod_estimate *estimate) {
    const hlod_level_facts *facts = hlod_facts_of(selector, branch);
    const hlod_placement *placement = &selector->placements[state->instance];
    bool annotated = placement->is_annotated, overview = selector->lens.projection == HLOD_OVERVIEW;
    double scale = state->scale * placement->stretch, weight = hlod_level_weight(placement, coverage.weight);
    if (annotated && !state->facts.is_plain)
        list_variants(selector, branch, state, scale);
    if (state->facts.picture_count)
        hlod_list_pictures(selector, branch, state);
    vec3 row = selector->cost_weights.rows[0];
    for (hlod_level *level = branch->levels, *end = level + branch->level_count; level < end; level++)
        level->total =
            (hlod_total){row.x * facts[level->id].counts.triangles, weight * facts[level->id].roughness};
    if (row.y != 0 || row.z != 0 || selector->cost_weights.row_count > 1 ||
        selector->cost_weights.texel_row > 0)
        set_costs(selector, branch);
    if (annotated && (estimate || !state->facts.is_plain))
        use_annotations(selector, branch, weight, estimate, scale);
    if (state->facts.picture_count)
        hlod_weigh_pictures(selector, branch, state, estimate);
    if (annotated && state->summed == selector->tree.frame &&
        2 * state->radius * state->scale > UNMEASURED_PIXELS)
        bound_by_children(selector, branch, state);
    if (overview && annotated)
        add_overview_distances(selector, branch, state, coverage.pixels, scale);
    else if (overview)
        use_overview_errors(selector, branch, state, weight);
    uint32_t last = hlod_last_choice(&selector->tree, branch);
    if (last < HLOD_SPLIT)
        branch->levels[last].total.error *= 1 - selector->options.hysteresis;
    if (selector->exact_scales)
        add_deviations(selector, branch, state, coverage);
    for (uint32_t i = 0; selector->budget.texels && i < branch->level_count; i++)
        hlod_plain_errors_of(selector, branch)[branch->levels[i].id] = branch->levels[i].total.error;
    if (selector->budget.texels)
        price_texels(selector, branch, state);
}

void hlod_scale_levels(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state,
                       double factor) {
    double *errors = hlod_plain_errors_of(selector, branch);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++) {
        level->total.error *= factor;
        if (selector->budget.texels)
            errors[level->id] *= factor;
    }
    if (selector->budget.texels)
        price_texels(selector, branch, state);
}

void hlod_apply_costs(hlod_selector *selector, hlod_branch *branch) {
    hlod_tree *tree = &selector->tree;
    const hlod_node_state *state = hlod_state_of(selector, branch);
    set_costs(selector, branch);
    if (selector->budget.texels && branch->level_count)
        price_texels(selector, branch, state);
    if (state->summed != tree->frame)
        branch->floor.cost = hlod_cost_of(&selector->cost_weights, state->facts.least_below);
    if (branch->opened == tree->frame)
        HLOD_EACH_CHILD(child, tree, branch)
            hlod_apply_costs(selector, child);
}

void hlod_restore_levels(hlod_selector *selector) {
    for (uint32_t index = 0; index < selector->pool.branch_count; index++)
        for (uint32_t id = 0; id < selector->states[index].facts.level_count; id++)
            selector->tree.branches[index].levels[id].id = id;
}
