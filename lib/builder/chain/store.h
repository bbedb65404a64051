/* Encodes a level: its payload, its images, and its variants with smaller ones. */
#ifndef HLOD_CHAIN_STORE_H
#define HLOD_CHAIN_STORE_H

#include "builder/chain/looks.h"

/* Starts zeroed. The caller frees both, also after a failure. */
typedef struct hlod_stored_level {
    hlod_bytes record, data; /* see record.h */
    vec3 min, max;
} hlod_stored_level;

/* Both leave `error` alone when memory runs out. */
bool hlod_store_level(const hlod_subject *subject, const hlod_candidate *candidate,
                      const hlod_sharpness *sharpness, hlod_texture_reader *texture_reader,
                      hlod_stored_level *level, hlod_error *error);
bool hlod_store_source(const hlod_subject *subject, const hlod_leaf_source *source,
                       const hlod_sharpness *sharpness, hlod_texture_reader *texture_reader,
                       hlod_stored_level *level, hlod_error *error);

/* Fills the counts of `head`, and writes the level's record and data. False when memory runs out. */
bool hlod_write_level(hlod_level_record *head, const hlod_payload *payload, const hlod_image_bytes *images,
                      size_t image_count, const hlod_draw_record *draws, hlod_stored_level *level);

static inline hlod_level_record *hlod_record_of(const hlod_stored_level *level) {
    return (hlod_level_record *)(void *)level->record.data;
}

#endif
