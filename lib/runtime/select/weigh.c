/* Giving branches their numbers for a view: culling, size in the picture, and each level's cost and error.
 *
 * One distance cannot describe a node that is near the eye or lies across the edge of the picture. Such a
 * group is surveyed: it is opened at once and weighs what its children do. Such a leaf is weighed in cells.
 */
#include "runtime/select/selector.h"

#include <float.h>

#define NEAR_SIZE 0.3    /* a node is near if its radius is more than this share of its distance */
#define SMALL_SIZE 0.08  /* and small if it is under this share of half the picture's height */
#define STICK 0.7        /* with hysteresis, both shrink by this for a node that was past them */
#define MARGIN 0.08      /* of half the picture's height: how far outside it what was visible lingers */
#define CELL_DEPTH 5     /* halvings of a near leaf's box */
#define FAST_MOTION 0.02 /* of half the picture's height, in a frame: motion has half its effect here */

/* A box, relative to the eye. */
typedef struct box {
    vec3 centre, half;
} box;

/* The length in the world of `size` halves of the picture's height, at a distance. */
static double world_size(const hlod_lens *lens, double size, double distance) {
    return size * lens->half_height / lens->focal * (lens->projection == HLOD_PERSPECTIVE ? distance : 1);
}

typedef struct overlap {
    double share;    /* about how much of the box is in view; it falls to 0 only across the margin */
    double outside;  /* how far the box is outside the frustum; not positive if it may be seen */
    unsigned planes; /* those that cross it */
} overlap;

static overlap find_overlap(const hlod_lens *lens, box b, unsigned planes, double margin) {
    overlap o = {1, 0, 0};
    for (int i = 0; planes >> i; i++) {
        if (!(planes >> i & 1))
            continue;
        const hlod_plane *plane = &lens->planes[i];
        double inside = vec3_dot(plane->normal, b.centre) + plane->offset;
        double reach = vec3_dot(plane->magnitude, b.half);
        if (inside >= reach)
            continue;
        o.planes |= 1u << i;
        o.outside = HLOD_MAX(o.outside, -(inside + reach));
        o.share *= (HLOD_MAX(inside + reach, 0) + margin) / (2 * reach + margin);
    }
    return o;
}

/* How `area` appears if it is all at the centre of a box. */
static hlod_sight sight_of_box(const hlod_lens *lens, box b, double area) {
    double scale = lens->focal, spread = 1;
    if (lens->projection == HLOD_PERSPECTIVE) {
        double distance = sqrt(vec3_dot(b.centre, b.centre) + 0.1 * vec3_dot(b.half, b.half)) + 1e-30;
        /* Away from the line of sight, a flat picture stretches areas by 1 / cosine cubed. */
        double least_depth = lens->corner_cosine * distance, depth = vec3_dot(b.centre, lens->forward);
        spread = lens->plane_mask ? distance / HLOD_MAX(depth, least_depth) : 1;
        scale *= spread / distance;
    }
    double pixels = HLOD_FACING * area * scale * scale * spread;
    return (hlod_sight){pixels, pixels * scale};
}

static hlod_sight combine(hlod_sight a, hlod_sight b) {
    return (hlod_sight){a.pixels + b.pixels, a.weight + b.weight};
}

static bool is_near(const hlod_lens *lens, box b, double size) {
    return lens->projection == HLOD_PERSPECTIVE &&
           vec3_dot(b.half, b.half) > size * size * vec3_dot(b.centre, b.centre);
}

static hlod_sight sight_of_cells(const hlod_lens *lens, box b, double area, unsigned planes, int depth) {
    double margin = world_size(lens, MARGIN, vec3_length(b.centre)) + DBL_MIN;
    overlap o = find_overlap(lens, b, planes, margin);
    if (!depth || o.outside > margin || !is_near(lens, b, NEAR_SIZE))
        return sight_of_box(lens, b, area * o.share * fmax(1 - o.outside / margin, 0.01));
    vec3 step = {0, 0, 0};
    if (b.half.x >= b.half.y && b.half.x >= b.half.z)
        step.x = b.half.x / 2;
    else if (b.half.y >= b.half.z)
        step.y = b.half.y / 2;
    else
        step.z = b.half.z / 2;
    box low = {vec3_sub(b.centre, step), vec3_sub(b.half, step)}, high = {vec3_add(b.centre, step), low.half};
    return combine(sight_of_cells(lens, low, area / 2, o.planes, depth - 1),
                   sight_of_cells(lens, high, area / 2, o.planes, depth - 1));
}

/* Funkhouser and Séquin's focus and motion terms. `before` is where the centre was in the last frame. */
static double attention(const hlod_selector *selector, box b, vec3 before) {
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
static double greatest_scale(const hlod_lens *lens, box b) {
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
    double stretch = placement->stretch;
    return site->prospect.opening_price * (site->unit.weight * stretch * stretch * stretch + DBL_MIN) /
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

static box box_of(const hlod_selector *selector, const hlod_site *site) {
    return (box){vec3_sub(site->centre, selector->lens.eye), site->half};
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
    site->unit = parent->unit;
    site->scale =
        selector->exact_scales ? greatest_scale(&selector->lens, box_of(selector, site)) : parent->scale;
    if (branch->child_count)
        branch->opening_price = opening_price(selector, branch, site);
    hlod_weigh_levels(selector, branch, site, sight_of_site(site));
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

/* How a site appears that is not surveyed. `before` is where its centre was in the last frame. */
static hlod_sight estimate(const hlod_selector *selector, hlod_site *site, box b, double share, vec3 before) {
    const hlod_lens *lens = &selector->lens;
    site->unit = is_near(lens, b, NEAR_SIZE) ? sight_of_cells(lens, b, 1, site->planes, CELL_DEPTH)
                                             : sight_of_box(lens, b, share);
    site->unit.weight *= selector->placements[site->instance].importance;
    if (selector->options.focus > 0 || selector->options.motion > 0)
        site->unit.weight *= attention(selector, b, before);
    return sight_of_site(site);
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

    box b = box_of(selector, site);
    bool lingers = selector->options.hysteresis > 0 && site->seen == last_frame;
    double distance = vec3_length(b.centre), margin = world_size(lens, MARGIN, distance) + DBL_MIN;
    overlap o = find_overlap(lens, b, parent->planes, margin);
    if (!placement->shown || o.outside > (lingers ? margin : 0) || !admit(selector, branch, site, parent))
        return hide(branch);

    bool is_close = is_near(lens, b, NEAR_SIZE * (lingers && site->surveyed == last_frame ? STICK : 1));
    double reach = world_size(lens, SMALL_SIZE * (lingers && !site->is_small ? STICK : 1), distance);
    site->is_small = !is_close && vec3_dot(b.half, b.half) <= reach * reach;
    site->planes = (uint8_t)o.planes;
    site->scale = greatest_scale(lens, b);
    hlod_sight sight = branch->child_count && !site->is_small && (o.planes || is_close)
                           ? survey(selector, branch)
                           : estimate(selector, site, b, o.share, before);
    if (site->is_small && branch->child_count)
        branch->opening_price = opening_price(selector, branch, site);
    hlod_weigh_levels(selector, branch, site, sight);
    return sight;
}

double hlod_weigh_root(hlod_selector *selector) {
    hlod_branch *root = selector->tree.branches;
    root->hidden = false;
    root->opening_price = INFINITY;
    root->child_count = selector->sites->child_count;
    selector->sites->planes = (uint8_t)selector->lens.plane_mask;
    selector->exact_scales = hlod_has_tolerance(&selector->budget) || !hlod_weighs_error(selector->strategy);
    selector->trusts_outlines = selector->lens.projection != HLOD_OVERVIEW && hlod_one_limit(selector) &&
                                selector->tariff.rows[0].x > 0;
    return survey(selector, root).pixels;
}

void hlod_weigh_children(hlod_tree *tree, hlod_branch *branch) {
    hlod_selector *selector = (hlod_selector *)tree;
    if (!branch->first_child)
        hlod_plant_children(selector, branch);
    const hlod_site *site = hlod_site_of(selector, branch);
    HLOD_EACH_CHILD(child, tree, branch) {
        if (site->is_small)
            weigh_within_small(selector, child, site);
        else
            weigh(selector, child, site);
    }
}
