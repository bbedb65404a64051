/* Sequences of fixed-size items in the store, and the one way they are reordered: by dealing them out. */
#ifndef HLOD_SCENE_PILE_H
#define HLOD_SCENE_PILE_H

#include "builder/scene/session.h"

/* Starts zeroed. Each blob holds whole items. One thread at a time. */
typedef struct hlod_pile {
    hlod_blob *blobs;
    size_t count, capacity;
    uint64_t bytes;
} hlod_pile;

enum {
    HLOD_PILE_BLOB_BYTES = 2 << 20, /* no blob should be much larger */
    HLOD_MOST_WAYS = 16
};

/* Takes over `blob` and leaves it empty, also on failure. */
bool hlod_pile_add(hlod_store *store, hlod_pile *pile, hlod_blob *blob, hlod_error *error);

/* Copies items onto the end. */
bool hlod_pile_put(hlod_store *store, hlod_pile *pile, const void *items, size_t count, size_t item_size,
                   hlod_error *error);

/* Moves all of `from` onto the end of `pile`. */
bool hlod_pile_join(hlod_store *store, hlod_pile *pile, hlod_pile *from, hlod_error *error);

/* `bytes` has room for pile->bytes. */
bool hlod_pile_read(const hlod_store *store, const hlod_pile *pile, void *bytes, hlod_error *error);
void hlod_pile_release(hlod_store *store, hlod_pile *pile);

typedef struct hlod_dealer {
    size_t item_size;
    unsigned ways;
    /* Sets the way of each item, and may change the item. Called from several threads at once. */
    bool (*route)(void *context, void *items, size_t count, uint8_t *ways, hlod_error *error);
    void *context;
} hlod_dealer;

/* Moves every item of `pile` to the end of one of `to`, in parallel, keeping their order. */
bool hlod_pile_deal(hlod_session *session, hlod_pile *pile, const hlod_dealer *dealer, hlod_pile *to,
                    hlod_error *error);

#endif
