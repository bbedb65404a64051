/* Proposes view-dependent pictures: single cards that each hold within a cone of directions. */
#ifndef HLOD_CHAIN_VIEWS_H
#define HLOD_CHAIN_VIEWS_H

#include "builder/chain/cards.h"

/* Appends those that are about as good as the last of `levels`, the node's coarsest, with at most `texels` in
 * all. Leaves `error` alone when memory runs out. */
bool hlod_propose_pictures(const hlod_subject *subject, const hlod_card_survey *survey,
                           hlod_texture_reader *texture_reader, double texels, hlod_stored_level *levels,
                           uint32_t *count, hlod_error *error);

#endif
