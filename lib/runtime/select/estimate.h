/* What a node covers of the picture. Every frame finds what it would cover if it were all at its middle. For
 * an annotated node, that is corrected by its estimate, which may be some frames old. */
#ifndef HLOD_SELECT_ESTIMATE_H
#define HLOD_SELECT_ESTIMATE_H

#include "runtime/select/cells.h"
#include "runtime/select/selector.h"

/* An estimate does not wait for its turn once its node's pixels have changed by this factor, or the eye has
 * moved by this share of its distance. */
#define HLOD_MOST_PARALLAX 0.15
#define HLOD_MOST_GROWTH 2.0

/* Of a node without annotations that is near the eye: for a unit of its area, at an importance of 1. */
hlod_coverage hlod_cover_near(const hlod_selector *selector, const hlod_node_state *state);

/* Tests an annotated node's box against this round's depth buffer. */
void hlod_test_hiding(const hlod_selector *selector, const hlod_node_state *state, hlod_estimate *estimate);

/* `by_patch` if the node is large enough for its patches to count. `lingers` if what the last estimate saw of
 * it still counts. */
void hlod_make_estimate(hlod_selector *selector, uint32_t index, hlod_spot spot, bool by_patch, bool lingers);

static inline bool hlod_is_due(const hlod_selector *selector, uint32_t index, hlod_spot spot,
                               double distance) {
    const hlod_estimate *estimate = &selector->estimates[index];
    const hlod_rounds *rounds = &selector->rounds;
    uint32_t oldest = index % HLOD_TURNS < rounds->turns_taken ? rounds->start : rounds->last_start;
    return selector->tree.frame - estimate->frame > selector->tree.frame - oldest ||
           rounds->travelled - estimate->travelled > HLOD_MOST_PARALLAX * distance ||
           estimate->is_small != selector->states[index].is_small ||
           spot.pixels > HLOD_MOST_GROWTH * estimate->spot_pixels ||
           spot.pixels * HLOD_MOST_GROWTH < estimate->spot_pixels;
}

#endif
