/* Giving branches their numbers for a view: culling, size in the picture, and each level's cost and error.
 *
 * One distance cannot describe a node that is near the eye or lies across the edge of the picture. Such a
 * group is surveyed: it is opened at once and weighs what its children do. Such a leaf is weighed in cells.
 */
#include "runtime/select/picture.h"

#include <float.h>

#define NEAR_SIZE 0.3    /* a node is near if its radius is more than this share of its distance */
#define EDGE_SIZE 0.08   /* a node under this share of half the picture's height is culled only as a whole */
#define SURVEY_STICK 0.7 /* both shrink by this for a node that the last frame surveyed */
#define MARGIN 0.08      /* of half the picture's height: how far outside it what was visible lingers */
#define CELL_DEPTH 5     /* halvings of a near leaf's box */
#define FAST_MOTION 0.02 /* of half the picture's height, in a frame: motion has half its effect here */
#define FAINT_COLOUR 1.5e-5 /* the square of one step of 255 */
#define MOST_ZOOM 1e80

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
    double zoom = lens->focal * lens->focal, spread = 1;
    if (lens->projection == HLOD_PERSPECTIVE) {
        /* Away from the line of sight a flat picture is stretched by 1 / cosine one way, and its square the
         * other. */
        double squared = vec3_dot(b.centre, b.centre) + 0.1 * vec3_dot(b.half, b.half) + DBL_MIN;
        double distance = sqrt(squared), depth = vec3_dot(b.centre, lens->forward);
        spread = lens->plane_mask ? distance / HLOD_MAX(depth, lens->corner_cosine * distance) : 1;
        zoom = zoom * spread * spread * spread / squared;
        zoom = HLOD_MIN(zoom, MOST_ZOOM);
    }
    double pixels = HLOD_FACING * area * zoom;
    return (hlod_sight){pixels, pixels, zoom};
}

static hlod_sight combine(hlod_sight a, hlod_sight b) {
    double weight = a.weight + b.weight;
    return (hlod_sight){a.pixels + b.pixels, weight,
                        weight > 0 ? (a.weight * a.zoom + b.weight * b.zoom) / weight : fmax(a.zoom, b.zoom)};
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

/* Lists the levels that could be drawn, by their ids. */
static void list_levels(hlod_selector *selector, hlod_branch *branch, const hlod_site *site) {
    uint32_t count = 0;
    for (uint32_t id = 0; id < site->impostor_count; id++)
        if (!selector->options.residency || hlod_is_available(selector, site, id))
            branch->levels[count++].id = id;
    branch->level_count = count;
}

/* Ends the chain, and the branch, at the first level that is within the budget's tolerance. */
static void apply_tolerance(const hlod_selector *selector, hlod_branch *branch, double stretch,
                            double scale) {
    const hlod_budget *budget = &selector->budget;
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    double length = fmax(budget->error, budget->pixel_error / scale) / stretch;
    double blur = budget->pixel_error / scale / stretch;
    bool by_distance_alone = selector->strategy == hlod_threshold || !(budget->pixel_error > 0);
    for (uint32_t i = 0; i < branch->level_count; i++) {
        const hlod_shape *shape = &shapes[branch->levels[i].id];
        if (shape->max_distance <= length && (by_distance_alone || shape->colour <= FAINT_COLOUR ||
                                              shape->squared_colour_scale <= blur * blur)) {
            branch->level_count = i + 1;
            branch->child_count = 0;
        }
    }
}

static void weigh_levels(const hlod_selector *selector, hlod_branch *branch, hlod_sight sight, box b,
                         double stretch) {
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    double scale = greatest_scale(&selector->lens, b), zoom = sight.zoom * stretch * stretch;
    double saturation = selector->lens.projection != HLOD_OVERVIEW;
    if (hlod_has_tolerance(&selector->budget))
        apply_tolerance(selector, branch, stretch, scale);
    uint32_t shown = branch->shown_frame == selector->tree.frame - 1 ? branch->shown : HLOD_NOTHING;
    double kept_weight = sight.weight * (1 - selector->options.hysteresis);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++) {
        const hlod_shape *shape = &shapes[level->id];
        double error =
            (level->id == shown ? kept_weight : sight.weight) * hlod_pixel_error(shape, zoom, saturation);
        double deviation = shape->max_distance * stretch * scale;
        level->total =
            (hlod_total){hlod_tariff_cost(&selector->tariff, shape->counts), error < 1e100 ? error : 1e100};
        level->deviation = (float)(deviation < FLT_MAX ? deviation : FLT_MAX);
    }
}

static hlod_sight hide(hlod_branch *branch) {
    branch->hidden = true;
    branch->level_count = branch->child_count = 0;
    return (hlod_sight){0, 0, 0};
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
    hlod_sight sight = {0, 0, 0};
    bool all_hidden = true;
    HLOD_EACH_CHILD(child, tree, branch) {
        sight = combine(sight, weigh(selector, child, site));
        all_hidden &= child->hidden;
    }
    return all_hidden ? hide(branch) : sight;
}

/* Culls a box, and settles what its children inherit. False if it is out of view. */
static bool look_at(const hlod_selector *selector, hlod_site *site, const hlod_site *parent, box b,
                    double stick) {
    const hlod_lens *lens = &selector->lens;
    site->share = parent->share;
    site->planes = 0;
    if (!parent->planes)
        return true;
    double distance = vec3_length(b.centre), margin = world_size(lens, MARGIN, distance) + DBL_MIN;
    overlap o = find_overlap(lens, b, parent->planes, margin);
    bool lingers = selector->options.hysteresis > 0 && site->seen == selector->tree.frame - 1;
    if (o.outside > (lingers ? margin : 0))
        return false;
    if (vec3_length(b.half) > world_size(lens, EDGE_SIZE * stick, distance) ||
        is_near(lens, b, NEAR_SIZE * stick))
        site->planes = (uint8_t)o.planes;
    else
        site->share = (float)o.share;
    return true;
}

static hlod_sight weigh(hlod_selector *selector, hlod_branch *branch, const hlod_site *parent) {
    const hlod_selector_options *options = &selector->options;
    const hlod_lens *lens = &selector->lens;
    hlod_site *site = hlod_site_of(selector, branch);
    const hlod_placement *placement = &selector->placements[site->instance];
    uint32_t frame = selector->tree.frame;
    vec3 before = site->centre;
    if (site->revision != placement->revision)
        hlod_place_site(selector, site);
    if (site->seen != frame - 1)
        before = site->centre;

    box b = {vec3_sub(site->centre, lens->eye), site->half};
    double stick = options->hysteresis > 0 && site->surveyed == frame - 1 ? SURVEY_STICK : 1;
    if (!placement->shown || !look_at(selector, site, parent, b, stick) ||
        (options->occluded && hlod_is_occluded(selector, site)))
        return hide(branch);
    site->seen = frame;
    branch->hidden = false;
    branch->child_count = site->child_count;
    list_levels(selector, branch, site);
    site->covered = parent->covered || branch->level_count;
    if (!site->covered && !branch->child_count) {
        selector->cut.incomplete = true;
        return hide(branch);
    }

    hlod_sight sight;
    bool is_large = site->planes || is_near(lens, b, NEAR_SIZE * stick);
    if (is_large && branch->child_count) {
        sight = survey(selector, branch);
    } else {
        branch->floor = (hlod_total){hlod_tariff_cost(&selector->tariff, site->least_below), 0};
        double area = site->area * site->share;
        sight =
            is_large ? sight_of_cells(lens, b, area, site->planes, CELL_DEPTH) : sight_of_box(lens, b, area);
        sight.weight *= site->importance;
        if (options->focus > 0 || options->motion > 0)
            sight.weight *= attention(selector, b, before);
    }
    selector->tree.notes[hlod_index(&selector->tree, branch)].blank = sight.weight * HLOD_BLANK_ERROR;
    weigh_levels(selector, branch, sight, b, placement->stretch);
    return sight;
}

double hlod_weigh_root(hlod_selector *selector) {
    hlod_branch *root = selector->tree.branches;
    root->hidden = false;
    root->child_count = selector->sites->child_count;
    selector->sites->planes = (uint8_t)selector->lens.plane_mask;
    return survey(selector, root).pixels;
}

void hlod_weigh_children(hlod_tree *tree, hlod_branch *branch) {
    hlod_selector *selector = (hlod_selector *)tree;
    if (!branch->first_child)
        hlod_plant_children(selector, branch);
    const hlod_site *site = hlod_site_of(selector, branch);
    HLOD_EACH_CHILD(child, tree, branch)
        weigh(selector, child, site);
}

void hlod_apply_tariff(hlod_selector *selector, hlod_branch *branch) {
    hlod_tree *tree = &selector->tree;
    const hlod_site *site = hlod_site_of(selector, branch);
    const hlod_shape *shapes = hlod_shapes_of(selector, branch);
    for (hlod_level *level = branch->levels; level < branch->levels + branch->level_count; level++)
        level->total.cost = hlod_tariff_cost(&selector->tariff, shapes[level->id].counts);
    if (site->surveyed != tree->frame)
        branch->floor.cost = hlod_tariff_cost(&selector->tariff, site->least_below);
    if (branch->opened == tree->frame)
        HLOD_EACH_CHILD(child, tree, branch)
            hlod_apply_tariff(selector, child);
}
