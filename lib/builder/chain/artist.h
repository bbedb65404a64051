/* Puts the levels that came with a model into its node's chain: measured as any other, and stored as they
 * are. */
#ifndef HLOD_CHAIN_ARTIST_H
#define HLOD_CHAIN_ARTIST_H

#include "builder/chain/store.h"

/* `levels` has those that were generated, fine to coarse, and room for HLOD_MOST_ARTIST_LEVELS more.
 * Generated ones that would be drawn in place of an artist's give way to it, unless it may be replaced and
 * they measure better. Leaves `error` alone when memory runs out. */
bool hlod_add_artist_levels(const hlod_subject *subject, hlod_texture_reader *texture_reader,
                            hlod_stored_level *levels, uint32_t *count, hlod_error *error);

static inline bool hlod_is_artists(const hlod_level_record *record) {
    return (record->origin & ~(uint32_t)HLOD_FLAG_POOR_VALUE) == HLOD_ORIGIN_ARTIST;
}

#endif
