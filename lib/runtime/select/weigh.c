/* Giving branches their numbers for a view: culling, size in the picture, and each level's cost and error.
 *
 * A group that is large in the picture or lies across its edge is summed: it is opened at once and weighs
 * what its children do. */
#include "runtime/select/estimate.h"
#include "runtime/select/levels.h"

#include <float.h>

/* Radii, as shares of half the picture's height: under which a node without annotations is small, and over
 * which one with them is weighed patch by patch, and is summed. */
#define SMALL_SIZE 0.08
#define PATCHED_SIZE 0.12
#define SUMMED_SIZE 0.2

/* A group's errors are measured mostly on what it does not hide from outside. Where its children show more
 * than it expects to, they count up to this many times more. */
#define MOST_CORRECTION 1.5

/* The radius under which a node with annotations is small. */
#define SMALL_PIXELS (0.7 * HLOD_SMALLEST_SIZE)

#define STICKINESS 0.7 /* with hysteresis, these shrink by this for a node that was past them */

static hlod_coverage combine(hlod_coverage a, hlod_coverage b) {
    return (hlod_coverage){a.pixels + b.pixels, a.weight + b.weight};
}

/* Pixels for a unit of length at the nearest point of a box. */
static inline double greatest_scale(const hlod_lens *lens, hlod_box b) {
    if (lens->projection != HLOD_PERSPECTIVE)
        return lens->focal;
    double distance = hlod_distance_to_box(b.centre, b.half);
    double least = lens->near_distance + 1e-6 * (b.half.x + b.half.y + b.half.z) + 1e-60;
    return lens->focal / HLOD_MAX(distance, least);
}

/* The tables' opening price holds where the frame's errors are in proportion to those that it was found
 * with. */
static inline double opening_price(const hlod_selector *selector, const hlod_branch *branch,
                                   const hlod_node_state *state) {
    const hlod_placement *placement = &selector->placements[state->instance];
    if (!selector->has_opening_prices || placement->has_importances ||
        branch->level_count < state->facts.level_count ||
        (branch->shown == HLOD_SPLIT && selector->options.hysteresis > 0 &&
         branch->shown_frame == selector->tree.frame - 1))
        return INFINITY;
    double weight = state->unit.weight * placement->stretch * placement->stretch * placement->roughness_scale;
    /* The children's gain over a finest level that hysteresis favours is less by at least its share. */
    if (branch->shown + 1 == state->facts.level_count && branch->shown_frame == selector->tree.frame - 1)
        weight *= 1 - selector->options.hysteresis;
    return state->facts.opening_price * (weight + DBL_MIN) / selector->cost_weights.rows[0].x;
}

static hlod_coverage hide(hlod_branch *branch) {
    branch->hidden = true;
    branch->level_count = branch->child_count = 0;
    return (hlod_coverage){0, 0};
}

/* Readies a branch that is within the frustum. False if the hooks leave nothing of it to draw. */
static inline bool admit(hlod_selector *selector, hlod_branch *branch, hlod_node_state *state,
                         const hlod_node_state *parent) {
    if (selector->options.occluded && hlod_is_occluded(selector, state))
        return false;
    state->seen = selector->tree.frame;
    branch->hidden = false;
    branch->opening_price = INFINITY;
    branch->child_count = state->facts.child_count;
    branch->level_count = state->facts.level_count;
    if (branch->child_count)
        branch->floor =
            (hlod_total){hlod_weighted_counts(selector->cost_weights.rows[0], state->facts.least_below), 0};
    if (selector->options.residency)
        branch->level_count = hlod_list_available(selector, branch, state);
    state->covered = parent->covered || branch->level_count;
    if (state->covered || branch->child_count)
        return true;
    selector->cut.incomplete = true;
    return false;
}

static hlod_coverage coverage_of(const hlod_placement *placement, const hlod_node_state *state,
                                 hlod_coverage unit) {
    double area = hlod_area_of(placement, state);
    return (hlod_coverage){unit.pixels * area, unit.weight * area * hlod_importance_of(placement, state)};
}

static inline void weigh_within_small(hlod_selector *selector, hlod_branch *branch, hlod_node_state *state,
                                      const hlod_node_state *parent, const hlod_placement *placement) {
    bool needs_box = selector->exact_scales || selector->options.occluded || state->facts.picture_count;
    if (needs_box && state->revision != placement->revision)
        hlod_place_box(selector, state);
    if (!admit(selector, branch, state, parent)) {
        hide(branch);
        return;
    }
    state->is_small = true;
    hlod_coverage unit = {parent->unit.pixels, parent->unit.weight * state->facts.density};
    state->scale = selector->exact_scales ? greatest_scale(&selector->lens, hlod_box_of(selector, state))
                                          : parent->scale;
    if (branch->child_count) {
        state->unit = unit;
        branch->opening_price = opening_price(selector, branch, state);
    }
    hlod_weigh_levels(selector, branch, state, placement, coverage_of(placement, state, unit), NULL);
}

static hlod_coverage weigh(hlod_selector *selector, uint32_t index, const hlod_node_state *parent);

/* Readies a branch's children to be weighed. */
static inline void fetch_children(hlod_selector *selector, hlod_branch *branch) {
    if (!branch->first_child)
        hlod_add_children(selector, branch);
    bool is_small = hlod_state_of(selector, branch)->is_small;
    const hlod_node_state *state = selector->states + branch->first_child;
    HLOD_EACH_CHILD(child, &selector->tree, branch) {
        HLOD_PREFETCH(child->levels), HLOD_PREFETCH(child->levels + state->facts.level_count);
        HLOD_PREFETCH(hlod_tables_of(selector, state)->briefs + state->facts.first_level);
        if (!is_small || state->facts.child_count)
            HLOD_PREFETCH(&state->unit);
        if (!is_small)
            HLOD_PREFETCH(&state->box);
        /* Those that the last frame opened are likely to be next. */
        uint32_t count = child->opened == selector->tree.frame - 1 ? child->child_count : 0;
        for (uint32_t i = child->first_child; i < child->first_child + count; i++) {
            HLOD_PREFETCH(&selector->states[i].seen);
            HLOD_PREFETCH(&selector->tree.branches[i]), HLOD_PREFETCH(&selector->tree.branches[i].total);
        }
        state++;
    }
}

static hlod_coverage sum_children(hlod_selector *selector, hlod_branch *branch) {
    hlod_tree *tree = &selector->tree;
    hlod_node_state *state = hlod_state_of(selector, branch);
    fetch_children(selector, branch);
    branch->opened = state->summed = tree->frame;
    branch->floor = (hlod_total){0, 0};
    tree->work += branch->child_count;
    hlod_coverage coverage = {0, 0};
    bool all_hidden = true;
    HLOD_EACH_CHILD(child, tree, branch) {
        coverage = combine(coverage, weigh(selector, hlod_index(tree, child), state));
        all_hidden &= child->hidden;
    }
    return all_hidden ? hide(branch) : coverage;
}

static double correction_of(double weight, double expected) {
    return expected > 0 ? HLOD_CLAMP(weight * weight / (expected * expected), 1, MOST_CORRECTION)
                        : MOST_CORRECTION;
}

/* Where a node is in the view. */
typedef struct view_place {
    hlod_box box; /* relative to the eye */
    double distance;
    double size;  /* in the world, of half the picture's height at that distance */
    double share; /* about how much of the box is in view */
    bool lingers; /* what the last frame saw of it still counts */
} view_place;

/* The node's estimate, with its hiding up to date if `tests`. */
static inline hlod_estimate *estimate_of(hlod_selector *selector, uint32_t index, bool tests) {
    hlod_node_state *state = &selector->states[index];
    hlod_estimate *estimate = &selector->estimates[index];
    if (!state->has_estimate)
        *estimate = (hlod_estimate){0}, state->has_estimate = true;
    if (tests && estimate->tested != selector->rounds.start)
        hlod_test_hiding(selector, state, estimate);
    return estimate;
}

/* These two are for a unit of the node's area, at an importance of 1. */
static inline hlod_coverage cover_annotated(hlod_selector *selector, uint32_t index, const view_place *s) {
    const hlod_node_state *state = &selector->states[index];
    bool by_patch = selector->lens.projection != HLOD_OVERVIEW && state->radius > PATCHED_SIZE * s->size;
    const hlod_estimate *estimate = estimate_of(selector, index, by_patch);
    hlod_spot spot = hlod_spot_of(&selector->lens, s->box, state->radius, s->share);
    if (hlod_is_due(selector, index, spot, s->distance))
        hlod_make_estimate(selector, index, spot, by_patch, s->lingers);
    hlod_coverage unit = {estimate->ratios.pixels * spot.pixels, estimate->ratios.weight * spot.pixels};
    double weight = unit.weight * state->facts.area;
    selector->rounds.weight += weight;
    selector->rounds.scale += weight * spot.scale;
    return unit;
}

static inline hlod_coverage cover_unannotated(const hlod_selector *selector, const hlod_node_state *state,
                                              const view_place *s) {
    if (hlod_is_near(&selector->lens, state->radius, s->distance, HLOD_NEAR_SIZE))
        return hlod_cover_near(selector, state);
    hlod_spot spot = hlod_spot_of(&selector->lens, s->box, state->radius, s->share);
    return (hlod_coverage){HLOD_FACING * spot.pixels, HLOD_FACING * spot.pixels * spot.scale};
}

static inline bool is_in_view(const hlod_selector *selector, hlod_node_state *state, unsigned planes,
                              view_place *s) {
    *s = (view_place){.box = hlod_box_of(selector, state),
                      .share = 1,
                      .lingers = selector->options.hysteresis > 0 && state->seen == selector->tree.frame - 1};
    s->distance = vec3_length(s->box.centre);
    s->size = hlod_world_size(&selector->lens, s->distance);
    state->planes = 0;
    if (!planes)
        return true;
    double margin = hlod_margin(selector) * s->size + DBL_MIN;
    hlod_overlap overlap = hlod_find_overlap(&selector->lens, s->box, planes, margin);
    s->share = overlap.share, state->planes = (uint8_t)overlap.planes;
    return !(overlap.outside > (s->lingers ? margin : 0));
}

/* Decides whether the node is small, and returns whether it is to be summed. */
static inline bool classify(hlod_selector *selector, uint32_t index, bool annotated, const view_place *s) {
    hlod_node_state *state = &selector->states[index];
    double stick = s->lingers && state->summed == selector->tree.frame - 1 ? STICKINESS : 1;
    double small = (annotated ? SMALL_PIXELS * selector->lens.pixel_size : SMALL_SIZE) *
                   (s->lingers && !state->is_small ? STICKINESS : 1);
    bool is_close = hlod_is_near(&selector->lens, state->radius, s->distance, HLOD_NEAR_SIZE * stick);
    state->is_small = !is_close && state->radius <= small * s->size;
    if (!state->facts.child_count || state->is_small)
        return false;
    bool is_large = selector->depth.width && state->radius > SUMMED_SIZE * stick * s->size;
    return (state->planes || is_close || is_large) &&
           !(annotated && estimate_of(selector, index, true)->hiding != HLOD_NOT_HIDDEN);
}

static hlod_coverage weigh(hlod_selector *selector, uint32_t index, const hlod_node_state *parent) {
    hlod_branch *branch = &selector->tree.branches[index];
    hlod_node_state *state = &selector->states[index];
    const hlod_placement *placement = &selector->placements[state->instance];
    vec3 before = state->box.centre;
    if (state->revision != placement->revision) {
        bool was_there = state->revision && state->seen == selector->tree.frame - 1;
        hlod_place_box(selector, state);
        before = was_there ? before : state->box.centre;
    }
    view_place s;
    if (!placement->shown || !is_in_view(selector, state, parent->planes, &s) ||
        !admit(selector, branch, state, parent))
        return hide(branch);

    bool annotated = placement->is_annotated, sums = classify(selector, index, annotated, &s);
    state->scale = greatest_scale(&selector->lens, s.box);
    if (annotated || !sums) {
        state->unit =
            annotated ? cover_annotated(selector, index, &s) : cover_unannotated(selector, state, &s);
        state->unit.weight *= placement->importance;
        if (selector->options.focus > 0 || selector->options.motion > 0)
            state->unit.weight *= hlod_attention(selector, state->box.centre, before);
    }
    hlod_coverage coverage = coverage_of(placement, state, state->unit), corrected = coverage;
    if (sums) {
        double expected = coverage.weight;
        corrected = coverage = sum_children(selector, branch);
        corrected.weight *= annotated ? correction_of(coverage.weight, expected) : 1;
    } else if (state->is_small && branch->child_count) {
        branch->opening_price = opening_price(selector, branch, state);
    }
    hlod_weigh_levels(selector, branch, state, placement, corrected,
                      annotated && !state->is_small ? &selector->estimates[index] : NULL);
    return coverage;
}

double hlod_weigh_root(hlod_selector *selector) {
    hlod_branch *root = selector->tree.branches;
    root->hidden = false;
    root->opening_price = INFINITY;
    root->child_count = selector->states->facts.child_count;
    selector->states->planes = (uint8_t)selector->lens.plane_mask;
    selector->exact_scales = hlod_has_tolerance(&selector->budget) || !hlod_weighs_error(selector->strategy);
    selector->lists_variants =
        selector->exact_scales || selector->budget.texels || selector->options.residency;
    selector->has_opening_prices = selector->lens.projection != HLOD_OVERVIEW && hlod_one_limit(selector) &&
                                   selector->cost_weights.rows[0].x > 0;
    vec3 row = selector->cost_weights.rows[0];
    selector->is_plain =
        !selector->lists_variants && selector->lens.projection != HLOD_OVERVIEW && row.y == 0 && row.z == 0;
    return sum_children(selector, root).pixels;
}

void hlod_weigh_children(hlod_tree *tree, hlod_branch *branch) {
    hlod_selector *selector = (hlod_selector *)tree;
    fetch_children(selector, branch);
    const hlod_node_state *state = hlod_state_of(selector, branch);
    if (state->is_small) {
        hlod_node_state *own = selector->states + branch->first_child;
        const hlod_placement *placement = &selector->placements[state->instance];
        HLOD_EACH_CHILD(child, tree, branch)
            weigh_within_small(selector, child, own++, state, placement);
        return;
    }
    double weight = 0, most = state->unit.weight * state->facts.area;
    HLOD_EACH_CHILD(child, tree, branch) {
        const hlod_node_state *own = hlod_state_of(selector, child);
        weigh(selector, hlod_index(tree, child), state);
        weight += child->hidden ? 0 : own->unit.weight * own->facts.area;
    }
    /* The parent's annotation knows how much its children hide of one another. */
    if (!selector->placements[state->instance].is_annotated || !(weight > most))
        return;
    HLOD_EACH_CHILD(child, tree, branch) {
        hlod_node_state *own = hlod_state_of(selector, child);
        if (own->summed == tree->frame)
            continue;
        own->unit.weight *= most / weight;
        child->opening_price *= child->opening_price < INFINITY ? most / weight : 1;
        hlod_scale_levels(selector, child, own, most / weight);
    }
}
