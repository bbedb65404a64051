/* Giving branches their numbers for a view: culling, size in the picture, and each level's cost and error.
 *
 * A group that is large in the picture or lies across its edge is surveyed: it is opened at once and weighs
 * what its children do. */
#include "runtime/select/selector.h"

#include <float.h>

/* Radii, as shares of half the picture's height: under which a node without annotations is small, and over
 * which one with them is surveyed. */
#define SMALL_SIZE 0.08
#define SURVEYED_SIZE 0.2

/* A group's errors are measured mostly on what it does not hide from outside. Where its children show more
 * than it expects to, they count up to this many times more. */
#define MOST_DOUBT 1.5

#define SMALL_PIXELS                                                                      \
    (0.7 * HLOD_SMALLEST_SIZE) /* the radius under which a node with annotations is small \
                                */
#define STICK 0.7              /* with hysteresis, these shrink by this for a node that was past them */
#define FAST_MOTION 0.02       /* of half the picture's height, in a frame: motion has half its effect here */

static hlod_sight combine(hlod_sight a, hlod_sight b) {
    return (hlod_sight){a.pixels + b.pixels, a.weight + b.weight};
}

/* Funkhouser and Séquin's focus and motion terms. `before` is where the centre was in the last frame. */
static double attention(const hlod_selector *selector, hlod_box b, vec3 before) {
    const hlod_lens *lens = &selector->lens, *last = &selector->last_lens;
    double now[2], then[2], factor = 1;
    if (lens->projection == HLOD_OVERVIEW)
        return 1;
    hlod_lens_project(lens, b.centre, now);
    double off = hypot(now[0] - lens->focus[0], now[1] - lens->focus[1]);
    factor -= selector->options.focus * fmin(off / hypot(lens->half_width, lens->half_height), 1);
    if (last->projection == lens->projection) {
        hlod_lens_project(last, vec3_sub(before, last->eye), then);
        double speed = fmin(hypot(now[0] - then[0], now[1] - then[1]), 1e30);
        factor *= 1 - selector->options.motion * speed / (speed + FAST_MOTION * lens->half_height);
    }
    return factor;
}

/* Pixels for a unit of length at the nearest point of a box. */
static double greatest_scale(const hlod_lens *lens, hlod_box b) {
    if (lens->projection != HLOD_PERSPECTIVE)
        return lens->focal;
    double distance = hlod_distance_to_box(b.centre, b.half);
    double least = lens->near_distance + 1e-6 * (b.half.x + b.half.y + b.half.z) + 1e-60;
    return lens->focal / HLOD_MAX(distance, least);
}

/* The outline's opening price holds where the frame's errors are in proportion to those that it was found
 * with. */
static double opening_price(const hlod_selector *selector, const hlod_branch *branch, const hlod_site *site) {
    const hlod_placement *placement = &selector->placements[site->instance];
    if (!selector->trusts_outlines || placement->has_importances ||
        branch->level_count < site->impostor_count ||
        (branch->shown == HLOD_SPLIT && selector->options.hysteresis > 0 &&
         branch->shown_frame == selector->tree.frame - 1))
        return INFINITY;
    double stretch = placement->stretch, lengths = placement->outline->scene->annotations ? 1 : stretch;
    return site->prospect.opening_price * (site->unit.weight * stretch * stretch * lengths + DBL_MIN) /
           selector->tariff.rows[0].x;
}

static hlod_sight hide(hlod_branch *branch) {
    branch->hidden = true;
    branch->level_count = branch->child_count = 0;
    return (hlod_sight){0, 0};
}

/* Readies a branch that is within the frustum. False if the hooks leave nothing of it to draw. */
static inline bool admit(hlod_selector *selector, hlod_branch *branch, hlod_site *site,
                         const hlod_site *parent) {
    if (selector->options.occluded && hlod_is_occluded(selector, site))
        return false;
    site->seen = selector->tree.frame;
    branch->hidden = false;
    branch->opening_price = INFINITY;
    branch->child_count = site->child_count;
    branch->level_count = site->impostor_count;
    branch->floor = (hlod_total){hlod_tariff_cost(&selector->tariff, site->prospect.least_below), 0};
    if (selector->options.residency)
        branch->level_count = hlod_list_available(selector, branch, site);
    site->covered = parent->covered || branch->level_count;
    if (site->covered || branch->child_count)
        return true;
    selector->cut.incomplete = true;
    return false;
}

static hlod_sight sight_of_site(const hlod_site *site) {
    return (hlod_sight){site->unit.pixels * site->area, site->unit.weight * site->area * site->importance};
}

static void weigh_within_small(hlod_selector *selector, hlod_branch *branch, const hlod_site *parent) {
    hlod_site *site = hlod_site_of(selector, branch);
    if (site->revision != parent->revision)
        hlod_place_site(selector, site);
    if (!admit(selector, branch, site, parent)) {
        hide(branch);
        return;
    }
    site->is_small = true;
    site->unit = (hlod_sight){parent->unit.pixels, parent->unit.weight * site->prospect.density};
    site->scale =
        selector->exact_scales ? greatest_scale(&selector->lens, hlod_box_of(selector, site)) : parent->scale;
    if (branch->child_count)
        branch->opening_price = opening_price(selector, branch, site);
    hlod_weigh_levels(selector, branch, site, sight_of_site(site), NULL);
}

static hlod_sight weigh(hlod_selector *selector, hlod_branch *branch, const hlod_site *parent);

static hlod_sight survey(hlod_selector *selector, hlod_branch *branch) {
    hlod_tree *tree = &selector->tree;
    hlod_site *site = hlod_site_of(selector, branch);
    if (!branch->first_child)
        hlod_plant_children(selector, branch);
    branch->opened = site->surveyed = tree->frame;
    branch->floor = (hlod_total){0, 0};
    tree->work += branch->child_count;
    hlod_sight sight = {0, 0};
    bool all_hidden = true;
    HLOD_EACH_CHILD(child, tree, branch) {
        sight = combine(sight, weigh(selector, child, site));
        all_hidden &= child->hidden;
    }
    return all_hidden ? hide(branch) : sight;
}

/* `before` is where the site's centre was in the last frame. */
static hlod_sight estimate(const hlod_selector *selector, hlod_site *site, double share, vec3 before,
                           bool lingers, hlod_spread *spread) {
    site->unit = hlod_estimate(selector, site, share, lingers, spread);
    site->unit.weight *= selector->placements[site->instance].importance;
    if (selector->options.focus > 0 || selector->options.motion > 0)
        site->unit.weight *= attention(selector, hlod_box_of(selector, site), before);
    return sight_of_site(site);
}

static double doubt_of(double weight, double expected) {
    return expected > 0 ? HLOD_CLAMP(weight * weight / (expected * expected), 1, MOST_DOUBT) : MOST_DOUBT;
}

static hlod_sight weigh(hlod_selector *selector, hlod_branch *branch, const hlod_site *parent) {
    const hlod_lens *lens = &selector->lens;
    hlod_site *site = hlod_site_of(selector, branch);
    const hlod_placement *placement = &selector->placements[site->instance];
    uint32_t last_frame = selector->tree.frame - 1;
    vec3 before = site->centre;
    if (site->revision != placement->revision)
        hlod_place_site(selector, site);
    if (site->seen != last_frame)
        before = site->centre;

    hlod_box b = hlod_box_of(selector, site);
    bool lingers = selector->options.hysteresis > 0 && site->seen == last_frame;
    double distance = vec3_length(b.centre),
           margin = hlod_world_size(lens, hlod_margin(selector), distance) + DBL_MIN;
    hlod_overlap o = hlod_find_overlap(lens, b, parent->planes, margin);
    if (!placement->shown || o.outside > (lingers ? margin : 0) || !admit(selector, branch, site, parent))
        return hide(branch);

    bool annotated = placement->outline->scene->annotations;
    double stick = lingers && site->surveyed == last_frame ? STICK : 1, radius = vec3_length(b.half);
    double small = (annotated ? SMALL_PIXELS / lens->half_height : SMALL_SIZE) *
                   (lingers && !site->is_small ? STICK : 1);
    bool is_close = hlod_is_near(lens, b, HLOD_NEAR_SIZE * stick);
    site->is_small = !is_close && radius <= hlod_world_size(lens, small, distance);
    site->planes = (uint8_t)o.planes;
    site->scale = greatest_scale(lens, b);
    bool is_large = selector->depth.width && radius > hlod_world_size(lens, SURVEYED_SIZE * stick, distance);
    bool surveys = branch->child_count && !site->is_small && (o.planes || is_close || is_large) &&
                   !(annotated && hlod_is_behind_others(selector, site));
    hlod_spread spread;
    hlod_sight sight = annotated || !surveys ? estimate(selector, site, o.share, before, lingers, &spread)
                                             : (hlod_sight){0, 0};
    double expected = sight.weight;
    sight = surveys ? survey(selector, branch) : sight;
    if (site->is_small && branch->child_count)
        branch->opening_price = opening_price(selector, branch, site);
    double doubt = annotated && surveys ? doubt_of(sight.weight, expected) : 1;
    hlod_weigh_levels(selector, branch, site, (hlod_sight){sight.pixels, sight.weight * doubt},
                      annotated && !site->is_small ? &spread : NULL);
    return sight;
}

double hlod_weigh_root(hlod_selector *selector) {
    hlod_branch *root = selector->tree.branches;
    root->hidden = false;
    root->opening_price = INFINITY;
    root->child_count = selector->sites->child_count;
    selector->sites->planes = (uint8_t)selector->lens.plane_mask;
    selector->exact_scales = hlod_has_tolerance(&selector->budget) || !hlod_weighs_error(selector->strategy);
    selector->lists_variants =
        selector->exact_scales || selector->budget.texels || selector->options.residency;
    hlod_draw_occluders(selector);
    selector->trusts_outlines = selector->lens.projection != HLOD_OVERVIEW && hlod_one_limit(selector) &&
                                selector->tariff.rows[0].x > 0;
    return survey(selector, root).pixels;
}

void hlod_weigh_children(hlod_tree *tree, hlod_branch *branch) {
    hlod_selector *selector = (hlod_selector *)tree;
    if (!branch->first_child)
        hlod_plant_children(selector, branch);
    const hlod_site *site = hlod_site_of(selector, branch);
    if (site->is_small) {
        HLOD_EACH_CHILD(child, tree, branch)
            weigh_within_small(selector, child, site);
        return;
    }
    double weight = 0, most = site->unit.weight * site->area;
    HLOD_EACH_CHILD(child, tree, branch) {
        const hlod_site *own = hlod_site_of(selector, child);
        weigh(selector, child, site);
        weight += child->hidden ? 0 : own->unit.weight * own->area;
    }
    /* The parent's annotation knows how much its children hide of one another. */
    if (!hlod_outline_of(selector, site)->scene->annotations || !(weight > most))
        return;
    HLOD_EACH_CHILD(child, tree, branch) {
        hlod_site *own = hlod_site_of(selector, child);
        if (own->surveyed == tree->frame)
            continue;
        own->unit.weight *= most / weight;
        child->opening_price *= child->opening_price < INFINITY ? most / weight : 1;
        hlod_scale_levels(selector, child, own, most / weight);
    }
}
