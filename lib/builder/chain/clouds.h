/* Proposes billboard clouds beside a node's meshes, and keeps whichever makes the better picture. */
#ifndef HLOD_CHAIN_CLOUDS_H
#define HLOD_CHAIN_CLOUDS_H

#include "builder/chain/store.h"

enum {
    HLOD_MOST_CLOUDS = 10,
    HLOD_MOST_PICTURES = 26,
    HLOD_MOST_CARD_LEVELS = HLOD_MOST_CLOUDS + HLOD_MOST_PICTURES
};

/* `levels` run from fine to coarse, and have zeroed room for HLOD_MOST_CARD_LEVELS more. Clouds go among them
 * and the meshes that they beat are freed; view-dependent pictures go at the end. Leaves `error` alone when
 * memory runs out. */
bool hlod_propose_cards(const hlod_subject *subject, hlod_texture_reader *texture_reader,
                        hlod_stored_level *levels, uint32_t *count, hlod_error *error);

#endif
