/* Makes a level of cards: bakes, measures and stores it. */
#ifndef HLOD_CHAIN_CARDS_H
#define HLOD_CHAIN_CARDS_H

#include "builder/bake/cards/cards.h"
#include "builder/chain/store.h"

/* Cards on their way to being a level. */
typedef struct hlod_card_level {
    const hlod_subject *subject;
    hlod_texture_reader *texture_reader;
    hlod_arena *arena;
    hlod_error *error; /* left alone when memory runs out */
    hlod_cards cards;
    double floor; /* as in hlod_measure_picture */
    hlod_level_record head;
    hlod_atlas atlases[HLOD_MOST_VARIANTS + 1]; /* one a variant */
} hlod_card_level;

/* The level has its first three fields. It gets its first variant, not yet measured, unless nothing could be
 * made. */
bool hlod_begin_card_level(hlod_card_level *level, const hlod_card_survey *survey,
                           const hlod_card_planes *planes, hlod_origin origin, double texels);

/* Adds a variant, not yet measured, whose atlas is halved so often. */
bool hlod_add_card_variant(hlod_card_level *level, uint32_t halvings);

/* Annotates the last variant by a ray set. */
bool hlod_judge_card_variant(hlod_card_level *level, const hlod_ray_set *ray_set);

bool hlod_store_card_level(hlod_card_level *level, hlod_stored_level *stored);

/* One number to compare annotations by: the geometric mean over the sizes. */
static inline double hlod_mean_error(const uint8_t errors[HLOD_ERROR_SIZES]) {
    _Static_assert(HLOD_ERROR_SIZES == 4, "two square roots make the mean");
    double product = 1;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        product *= hlod_fraction_value(errors[size]);
    return sqrt(sqrt(product));
}

static inline hlod_model hlod_card_model(hlod_card_level *level) {
    return (hlod_model){level->cards.geometry, &level->atlases[level->head.variant_count - 1], 1};
}

#endif
