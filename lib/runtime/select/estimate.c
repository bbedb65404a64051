#include "runtime/select/estimate.h"

#include <float.h>

/* Visibility that is being held falls away as the eye moves: wholly over this share of the distance. Among
 * other instances, which may move, it also falls by a share in each frame. */
#define HOLD_PARALLAX 0.1
#define MOVED_DECAY 0.05

static hlod_viewed_node viewed_node(const hlod_selector *selector, const hlod_node_state *state) {
    return (hlod_viewed_node){.lens = &selector->lens,
                              .depth = selector->depth.width ? &selector->depth : NULL,
                              .occlusion = selector->options.occlusion,
                              .margin = hlod_margin(selector),
                              .box = state->box,
                              .radius = state->radius + DBL_MIN,
                              .planes = state->planes,
                              .exposure = state->facts.exposure};
}

hlod_coverage hlod_cover_near(const hlod_selector *selector, const hlod_node_state *state) {
    hlod_viewed_node viewed = viewed_node(selector, state);
    hlod_pixel_sums sums;
    viewed.depth = NULL;
    hlod_sum_box(&viewed, &sums);
    return (hlod_coverage){sums.drawn, sums.scaled};
}

void hlod_test_hiding(const hlod_selector *selector, const hlod_node_state *state, hlod_estimate *estimate) {
    hlod_hiding hiding =
        selector->depth.width ? hlod_depth_hiding(&selector->depth, &state->box) : HLOD_NOT_HIDDEN;
    /* What comes out of hiding does not wait for its turn. */
    if (hiding == HLOD_NOT_HIDDEN && estimate->hiding != HLOD_NOT_HIDDEN)
        estimate->spot_pixels = 0;
    estimate->tested = selector->rounds.start, estimate->hiding = (uint8_t)hiding;
}

/* What is left of the visibility of the last estimate. What was seen a moment ago still counts: the depth
 * buffer is coarse, and a part at an edge would come and go. */
static double held_visibility(const hlod_selector *selector, const hlod_estimate *estimate, hlod_box box) {
    double parallax =
        (selector->rounds.travelled - estimate->travelled) / (vec3_length(box.centre) + DBL_MIN);
    double frames = selector->placement_count > 1 ? selector->tree.frame - estimate->frame : 0;
    return estimate->visibility * (1 - parallax / HOLD_PARALLAX - frames * MOVED_DECAY);
}

/* Whether the camera has turned to a part of the node that the depth buffer does not reach. */
static bool is_beyond_buffer(const hlod_selector *selector, const hlod_node_state *state) {
    const hlod_lens *lens = &selector->depth.lens;
    hlod_box box = {vec3_sub(state->box.centre, lens->eye), state->box.half};
    return selector->depth.width && selector->rounds.has_turned &&
           hlod_find_overlap(lens, box, lens->plane_mask, 1).planes;
}

/* `patches` has each one's share of the weight, or is NULL if that is even. */
static void find_pixel_errors(const hlod_selector *selector, const hlod_branch *branch, const float *sizes,
                              const float *patches) {
    const hlod_node_state *state = hlod_state_of(selector, branch);
    const hlod_annotation *annotations = hlod_tables_of(selector, state)->scene->annotations;
    float *errors = selector->pixel_errors + hlod_level_offset(selector, branch), share = 1;
    for (uint32_t id = 0; id < state->facts.level_count; id++) {
        const hlod_annotation *annotation = &annotations[state->levels[id].payload];
        /* A mesh's variants have the same shares. */
        if (patches && (!id || state->levels[id - 1].sharpest < id)) {
            float terms[HLOD_MOST_PATCHES];
            for (int p = 0; p < HLOD_MOST_PATCHES; p++)
                terms[p] = patches[p] * hlod_share_value(annotation->shares[p]);
            share = hlod_sum_floats(terms, HLOD_MOST_PATCHES);
        }
        float error = 0;
        for (int size = 0; size < HLOD_ERROR_SIZES; size++)
            error += sizes[size] * hlod_fraction_value(annotation->errors[size]);
        errors[id] = error * share;
    }
}

/* Returns whether it went patch by patch. */
static bool sum_pixels(hlod_selector *selector, const hlod_node_state *state, hlod_spot spot, bool by_patch,
                       hlod_pixel_sums *sums) {
    const hlod_placement *placement = &selector->placements[state->instance];
    const hlod_node *node = &placement->tables->scene->nodes[state->node];
    const hlod_sketch *sketch = by_patch ? placement->tables->sketches[state->node] : NULL;
    hlod_viewed_node viewed = viewed_node(selector, state);
    selector->rounds.work += HLOD_NODE_WORK;
    if (sketch) {
        hlod_sketch_box place = hlod_place_sketch(placement->transform, node, sketch);
        selector->rounds.work += (uint32_t)hlod_sum_patches(&viewed, sketch, &place, sums);
    } else if (hlod_is_near(&selector->lens, state->radius, vec3_length(hlod_box_of(selector, state).centre),
                            HLOD_NEAR_SIZE)) {
        hlod_sum_box(&viewed, sums);
    } else {
        hlod_sum_spot(&viewed, spot, sums);
    }
    return sketch;
}

void hlod_make_estimate(hlod_selector *selector, uint32_t index, hlod_spot spot, bool by_patch,
                        bool lingers) {
    const hlod_node_state *state = &selector->states[index];
    hlod_estimate *estimate = &selector->estimates[index];
    double held = lingers ? held_visibility(selector, estimate, hlod_box_of(selector, state)) : 0;
    bool is_out_of_sight =
        estimate->hiding == HLOD_WHOLLY_HIDDEN && held <= 1.01 * (1 - selector->options.occlusion);
    hlod_pixel_sums sums;
    by_patch = sum_pixels(selector, state, spot, by_patch && !is_out_of_sight, &sums);
    double now = sums.exposed > 0 ? sums.seen / sums.exposed : 1, visibility = HLOD_MAX(held, now);
    double weight = visibility * sums.exposed;

    /* What is held is spread over the patches as the hidden pixels are. */
    float way = visibility > now ? (float)((visibility - now) / (1 - now)) : 0, patches[HLOD_MOST_PATCHES];
    float of_exposed = way / (float)(visibility + FLT_MIN);
    for (int p = 0; by_patch && p < HLOD_MOST_PATCHES; p++)
        patches[p] = sums.seen_shares[p] + of_exposed * (sums.exposed_shares[p] - sums.seen_shares[p]);
    float all_sizes = hlod_sum_floats(sums.sizes, HLOD_ERROR_SIZES) + FLT_MIN;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        estimate->sizes[size] = sums.sizes[size] / all_sizes;
    if (!state->is_small)
        find_pixel_errors(selector, &selector->tree.branches[index], estimate->sizes,
                          by_patch && weight > 0 ? patches : NULL);

    estimate->frame = selector->tree.frame, estimate->is_small = state->is_small;
    estimate->travelled = selector->rounds.travelled;
    estimate->visibility = (float)(is_beyond_buffer(selector, state) ? HLOD_MAX(held, 0) : visibility);
    estimate->spot_pixels = spot.pixels;
    /* The buffer lacks small occluders, so where it hides most of a node, they are likely to hide the rest.
     */
    estimate->ratios = (hlod_coverage){sums.drawn / spot.pixels, weight * visibility / spot.pixels};
}
