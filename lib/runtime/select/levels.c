/* Giving a branch's levels their cost and error, once it is known how its node appears. */
#include "runtime/select/selector.h"

#include <float.h>

#define FAINT_COLOUR 1.5e-5 /* the square of one step of 255 */
#define MOST_WEIGHT 1e60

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

static const hlod_impostor *impostor_of(const hlod_selector *selector, const hlod_site *site, uint32_t id) {
    return hlod_get_impostor(selector->placements[site->instance].outline->scene, hlod_impostor_at(site, id));
}

/* Whether the view can show nothing sharper of this mesh. `scale` is in pixels for a unit of the scene. */
static bool is_sharp_enough(const hlod_selector *selector, const hlod_shape *shapes, uint32_t id,
                            double scale) {
    return shapes[id].sharpest == id ||
           (selector->lens.projection != HLOD_OVERVIEW && shapes[id].blur * scale <= FINEST_TEXEL);
}

static bool is_within_tolerance(const hlod_selector *selector, const hlod_site *site,
                                const hlod_shape *shapes, uint32_t id, double scale) {
    const hlod_budget *budget = &selector->budget;
    double distance = shapes[id].distance;
    if (budget->error > 0 && distance * selector->placements[site->instance].stretch <= budget->error &&
        is_sharp_enough(selector, shapes, id, scale))
        return true;
    if (!(budget->pixel_error > 0) || HLOD_MAX(distance, shapes[id].blur) * scale > budget->pixel_error)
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
        double deviation = HLOD_MAX(shapes[level->id].distance, shapes[level->id].blur) * scale;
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
    const hlod_site *site = hlod_site_of(selector, branch);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++) {
        level->total.cost = hlod_tariff_cost(&selector->tariff, shapes[level->id].counts);
        if (selector->tariff.texel_row > 0)
            level->total.cost =
                fmax(level->total.cost,
                     selector->tariff.texel_row * (double)impostor_of(selector, site, level->id)->texels);
    }
}

/* Of each mesh, keeps the variants that the frame may use. Only a residency hook has left any out before. */
static void list_variants(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                          double scale) {
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    const hlod_budget *budget = &selector->budget;
    bool all = selector->lists_variants || !(budget->triangles || budget->draws || budget->milliseconds > 0);
    bool lingers = selector->options.hysteresis > 0 && branch->shown_frame == selector->tree.frame - 1;
    if (selector->options.residency || !branch->level_count)
        return;
    branch->level_count = 0;
    for (uint32_t id = 0; id < site->impostor_count; id++) {
        if (!all && !is_sharp_enough(selector, shapes, id, scale))
            continue;
        id += !all && lingers && branch->shown == id + 1 && shapes[id].sharpest > id;
        branch->levels[branch->level_count++].id = id;
        id = all ? id : shapes[id].sharpest;
    }
}

/* The mean squared error of a level's pixels. */
static double spread_error(const hlod_annotation *annotation, const hlod_spread *spread, float share) {
    float error = 0;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        error += spread->sizes[size] * hlod_fraction_value(annotation->errors[size]);
    return error * share;
}

static float spread_share(const hlod_annotation *annotation, const hlod_spread *spread) {
    float share = spread->is_even;
    for (int p = 0; !spread->is_even && p < HLOD_MOST_PATCHES; p++)
        share += spread->patches[p] * hlod_share_value(annotation->shares[p]);
    return share;
}

/* Of the variants that the view cannot tell apart, the smallest is taken to be best. */
static void use_annotations(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                            double weight, const hlod_spread *spread, double scale) {
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    const hlod_annotation *annotations = hlod_outline_of(selector, site)->scene->annotations;
    uint32_t mesh = HLOD_NONE;
    float share = 1;
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++) {
        uint32_t sharpest = shapes[level->id].sharpest;
        bool enough = is_sharp_enough(selector, shapes, level->id, scale);
        const hlod_shape *shape = &shapes[enough ? sharpest : level->id];
        if (spread && mesh != sharpest)
            mesh = sharpest, share = spread_share(&annotations[shape->payload], spread);
        double error = spread ? spread_error(&annotations[shape->payload], spread, share) : shape->roughness;
        double steps = sharpest - level->id;
        if (selector->lists_variants &&
            (steps > 0 || (level->id && shapes[level->id - 1].sharpest == sharpest)))
            error += VARIANT_STEP * (enough ? HLOD_MOST_VARIANTS - steps : HLOD_MOST_VARIANTS + steps);
        level->total.error = weight * error;
    }
}

/* The least error that a branch has with `triangles`. Between two meshes it falls as their inverse does. */
static double error_with(const hlod_selector *selector, const hlod_branch *branch, double triangles) {
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    double error = 0, before = 0;
    for (const hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++) {
        const hlod_shape *shape = &shapes[level->id];
        if (level + 1 < branch->levels + branch->level_count && level[1].id <= shape->sharpest)
            continue;
        double own = selector->budget.texels ? shape->plain_error : level->total.error;
        double count = shape->counts.triangles;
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
static void bound_by_children(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site) {
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    const hlod_node *nodes = hlod_outline_of(selector, site)->scene->nodes;
    uint32_t mesh = HLOD_NONE;
    double lift = 0;
    for (uint32_t i = branch->level_count; i--;) {
        hlod_level *level = &branch->levels[i];
        if (mesh != shapes[level->id].sharpest) {
            double share = MERGING_GAIN * shapes[level->id].counts.triangles /
                           HLOD_MAX((double)nodes[site->node].source_triangles, 1);
            mesh = shapes[level->id].sharpest, lift = -level->total.error;
            HLOD_EACH_CHILD(child, &selector->tree, branch)
                lift +=
                    error_with(selector, child,
                               share * (double)nodes[hlod_site_of(selector, child)->node].source_triangles);
        }
        level->total.error += HLOD_MAX(lift, 0);
    }
}

/* Nothing says how near an overview's cut will be seen from, so it is to be close in shape too. */
static void add_overview_distances(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                                   double pixels, double scale) {
    double weight =
        HLOD_MIN(pixels * site->importance * selector->placements[site->instance].importance, MOST_WEIGHT);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++)
        level->total.error += weight * OVERVIEW_SHIFT * scale * scale *
                              impostor_of(selector, site, level->id)->error.mean_squared_distance;
    bool is_preview = selector->budget.triangles && selector->budget.triangles <= PREVIEW_TRIANGLES;
    for (uint32_t i = 0; is_preview && !site->node && i < branch->level_count; i++)
        branch->levels[i].total.error *= PREVIEW_SHARE;
}

static void price_texels(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site) {
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    const float *texels = hlod_outline_of(selector, site)->texel_shares;
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++)
        level->total.error = shapes[level->id].plain_error +
                             (texels ? selector->texel_price * texels[shapes[level->id].payload] : 0);
}

void hlod_weigh_levels(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                       hlod_sight sight, const hlod_spread *spread) {
    hlod_shape *shapes = hlod_shapes_of(selector, branch);
    const hlod_placement *placement = &selector->placements[site->instance];
    bool annotated = placement->outline->scene->annotations,
         overview = selector->lens.projection == HLOD_OVERVIEW;
    double scale = site->scale * placement->stretch,
           weight = HLOD_MIN(sight.weight * (annotated ? 1 : placement->stretch), MOST_WEIGHT);
    if (annotated && (placement->outline->textures || site->picture_count))
        list_variants(selector, branch, site, scale);
    if (site->picture_count)
        hlod_list_pictures(selector, branch, site);
    vec3 row = selector->tariff.rows[0];
    for (hlod_level *level = branch->levels, *end = level + branch->level_count; level < end; level++)
        level->total =
            (hlod_total){row.x * shapes[level->id].counts.triangles, weight * shapes[level->id].roughness};
    if (row.y != 0 || row.z != 0 || selector->tariff.row_count > 1 || selector->tariff.texel_row > 0)
        use_tariff(selector, branch);
    if (annotated && (spread || placement->outline->textures))
        use_annotations(selector, branch, site, weight, spread, scale);
    if (site->picture_count)
        hlod_weigh_pictures(selector, branch, site, spread);
    if (annotated && site->surveyed == selector->tree.frame &&
        2 * vec3_length(site->half) * site->scale > UNMEASURED_PIXELS)
        bound_by_children(selector, branch, site);
    if (overview && annotated)
        add_overview_distances(selector, branch, site, sight.pixels, scale);
    else if (overview)
        use_overview_errors(selector, branch, site, weight);
    uint32_t last = hlod_last_choice(&selector->tree, branch);
    if (last < HLOD_SPLIT)
        branch->levels[last].total.error *= 1 - selector->options.hysteresis;
    if (selector->exact_scales)
        add_deviations(selector, branch, site, sight);
    for (uint32_t i = 0; selector->budget.texels && i < branch->level_count; i++)
        shapes[branch->levels[i].id].plain_error = branch->levels[i].total.error;
    if (selector->budget.texels)
        price_texels(selector, branch, site);
}

void hlod_scale_levels(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                       double factor) {
    hlod_shape *shapes = hlod_shapes_of(selector, branch);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++)
        level->total.error *= factor, shapes[level->id].plain_error *= factor;
    if (selector->budget.texels)
        price_texels(selector, branch, site);
}

void hlod_apply_tariff(hlod_selector *selector, hlod_branch *branch) {
    hlod_tree *tree = &selector->tree;
    const hlod_site *site = hlod_site_of(selector, branch);
    use_tariff(selector, branch);
    if (selector->budget.texels && branch->level_count)
        price_texels(selector, branch, site);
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
