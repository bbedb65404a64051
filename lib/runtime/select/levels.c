/* Giving a branch's levels their cost and error, once it is known how its node appears. */
#include "runtime/select/selector.h"

#include <float.h>

#define FAINT_COLOUR 1.5e-5 /* the square of one step of 255 */
#define MOST_WEIGHT 1e60

static const hlod_impostor *impostor_of(const hlod_selector *selector, const hlod_site *site, uint32_t id) {
    return hlod_get_impostor(selector->placements[site->instance].outline->scene, site->first_impostor + id);
}

/* `scale` is in pixels for a unit of the scene. */
static bool is_within_tolerance(const hlod_selector *selector, const hlod_site *site,
                                const hlod_shape *shapes, uint32_t id, double scale) {
    const hlod_budget *budget = &selector->budget;
    double distance = shapes[id].max_distance;
    if (budget->error > 0 && distance * selector->placements[site->instance].stretch <= budget->error)
        return true;
    if (!(budget->pixel_error > 0) || distance * scale > budget->pixel_error)
        return false;
    if (selector->strategy == hlod_threshold)
        return true;
    const hlod_deviation *error = &impostor_of(selector, site, id)->error;
    return error->colour <= FAINT_COLOUR || error->colour_scale * scale <= budget->pixel_error;
}

/* What thresholds, baselines and tolerances need. A tolerance ends the branch at the first level within it.
 */
static void add_deviations(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                           hlod_sight sight) {
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    double scale = site->scale * selector->placements[site->instance].stretch;
    double blank = sight.pixels * site->importance * HLOD_BLANK_ERROR;
    if (branch->level_count)
        blank = HLOD_MAX(blank, 2 * branch->levels->total.error);
    branch->blank = (float)HLOD_MIN(blank, FLT_MAX);
    bool has_tolerance = hlod_has_tolerance(&selector->budget);
    for (uint32_t i = 0; i < branch->level_count; i++) {
        hlod_level *level = &branch->levels[i];
        double deviation = shapes[level->id].max_distance * scale;
        level->deviation = (float)HLOD_MIN(deviation, FLT_MAX);
        if (has_tolerance && is_within_tolerance(selector, site, shapes, level->id, scale)) {
            branch->level_count = i + 1;
            branch->child_count = 0;
        }
    }
}

static void use_overview_errors(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                                double weight) {
    double stretch = selector->placements[site->instance].stretch + 1e-30,
           scale = selector->lens.focal * stretch;
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++)
        level->total.error = weight / scale *
                             hlod_overview_error(impostor_of(selector, site, level->id),
                                                 site->area / (stretch * stretch), scale);
}

static void use_tariff(const hlod_selector *selector, hlod_branch *branch) {
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++)
        level->total.cost = hlod_tariff_cost(&selector->tariff, shapes[level->id].counts);
}

void hlod_weigh_levels(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                       hlod_sight sight) {
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    double weight = sight.weight * selector->placements[site->instance].stretch;
    weight = HLOD_MIN(weight, MOST_WEIGHT);
    vec3 row = selector->tariff.rows[0];
    bool by_triangles = row.y == 0 && row.z == 0;
    for (hlod_level *level = branch->levels, *end = level + branch->level_count; level < end; level++) {
        const hlod_shape *shape = &shapes[level->id];
        level->total = (hlod_total){row.x * shape->counts.triangles, weight * shape->roughness};
    }
    if (!by_triangles || selector->tariff.row_count > 1)
        use_tariff(selector, branch);
    if (selector->lens.projection == HLOD_OVERVIEW)
        use_overview_errors(selector, branch, site, weight);
    uint32_t last = hlod_last_choice(&selector->tree, branch);
    if (last < HLOD_SPLIT)
        branch->levels[last].total.error *= 1 - selector->options.hysteresis;
    if (selector->exact_scales)
        add_deviations(selector, branch, site, sight);
}

void hlod_apply_tariff(hlod_selector *selector, hlod_branch *branch) {
    hlod_tree *tree = &selector->tree;
    const hlod_site *site = hlod_site_of(selector, branch);
    use_tariff(selector, branch);
    if (site->surveyed != tree->frame)
        branch->floor.cost = hlod_tariff_cost(&selector->tariff, site->prospect.least_below);
    if (branch->opened == tree->frame)
        HLOD_EACH_CHILD(child, tree, branch)
            hlod_apply_tariff(selector, child);
}

void hlod_restore_levels(hlod_selector *selector) {
    for (uint32_t index = 0; index < selector->branch_count; index++)
        for (uint32_t id = 0; id < selector->sites[index].impostor_count; id++)
            selector->tree.branches[index].levels[id].id = id;
}
