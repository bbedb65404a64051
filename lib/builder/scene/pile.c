#include "builder/scene/pile.h"

#include "base/vec3.h"

#include <stdlib.h>
#include <string.h>

enum {
    HAND_BYTES = 1 << 20 /* what one task deals, unless a blob is larger */
};

bool hlod_pile_add(hlod_store *store, hlod_pile *pile, hlod_blob *blob, hlod_error *error) {
    if (!blob->size)
        return true;
    /* Most piles never get a second blob. */
    if (!pile->capacity && (pile->blobs = malloc(sizeof *blob)))
        pile->capacity = 1;
    if (!hlod_grow(&pile->blobs, &pile->capacity, pile->count + 1, sizeof *blob) || !pile->blobs) {
        hlod_store_release(store, blob);
        return HLOD_OUT_OF_MEMORY(error);
    }
    pile->blobs[pile->count++] = *blob;
    pile->bytes += blob->size;
    *blob = (hlod_blob){0};
    return true;
}

bool hlod_pile_put(hlod_store *store, hlod_pile *pile, const void *items, size_t count, size_t item_size,
                   hlod_error *error) {
    size_t most = HLOD_PILE_BLOB_BYTES / item_size;
    for (size_t done = 0; done < count; done += most) {
        hlod_blob blob;
        if (!hlod_store_put(store, (const char *)items + done * item_size,
                            HLOD_MIN(most, count - done) * item_size, &blob, error) ||
            !hlod_pile_add(store, pile, &blob, error))
            return false;
    }
    return true;
}

bool hlod_pile_join(hlod_store *store, hlod_pile *pile, hlod_pile *from, hlod_error *error) {
    bool ok = true;
    for (size_t i = 0; ok && i < from->count; i++)
        ok = hlod_pile_add(store, pile, &from->blobs[i], error);
    hlod_pile_release(store, from);
    return ok;
}

bool hlod_pile_read(const hlod_store *store, const hlod_pile *pile, void *bytes, hlod_error *error) {
    char *next = bytes;
    for (size_t i = 0; i < pile->count; next += pile->blobs[i++].size)
        if (!hlod_store_read(store, &pile->blobs[i], 0, pile->blobs[i].size, next, error))
            return false;
    return true;
}

void hlod_pile_release(hlod_store *store, hlod_pile *pile) {
    for (size_t i = 0; i < pile->count; i++)
        hlod_store_release(store, &pile->blobs[i]);
    free(pile->blobs);
    *pile = (hlod_pile){0};
}

/* Consecutive blobs that one task deals. */
typedef struct hand {
    hlod_pile cards; /* borrows its blobs */
    hlod_blob dealt[HLOD_MOST_WAYS];
} hand;

typedef struct deal {
    hlod_store *store;
    const hlod_dealer *dealer;
    HLOD_ARRAY(hand) hands;
} deal;

static bool store_by_way(const deal *job, hand *own, const uint8_t *items, const uint8_t *ways, size_t count,
                         hlod_error *error) {
    size_t size = job->dealer->item_size;
    hlod_bytes out[HLOD_MOST_WAYS] = {{0}};
    for (size_t i = 0; i < count; i++)
        out[ways[i]].capacity += size;
    bool ok = true;
    for (unsigned way = 0; way < job->dealer->ways; way++)
        if (out[way].capacity && !(out[way].data = malloc(out[way].capacity)))
            ok = HLOD_OUT_OF_MEMORY(error);
    for (size_t begin = 0, end = 0; ok && begin < count; begin = end) {
        while (end < count && ways[end] == ways[begin])
            end++;
        hlod_bytes_append(&out[ways[begin]], items + begin * size, (end - begin) * size);
    }
    for (unsigned way = 0; way < job->dealer->ways; way++) {
        ok = ok && hlod_store_adopt(job->store, &out[way], &own->dealt[way], error);
        free(out[way].data);
    }
    return ok;
}

static bool deal_hand(void *context, size_t index, hlod_error *error) {
    const deal *job = context;
    hand *own = &job->hands.items[index];
    size_t count = own->cards.bytes / job->dealer->item_size;
    uint8_t *items = malloc(own->cards.bytes), *ways = malloc(count);
    bool ok =
        items && ways ? hlod_pile_read(job->store, &own->cards, items, error) : HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < own->cards.count; i++)
        hlod_store_release(job->store, &own->cards.blobs[i]);
    ok = ok && job->dealer->route(job->dealer->context, items, count, ways, error) &&
         store_by_way(job, own, items, ways, count, error);
    free(items);
    free(ways);
    return ok;
}

static bool make_hands(deal *job, const hlod_pile *pile, hlod_error *error) {
    for (size_t i = 0; i < pile->count;) {
        hlod_pile cards = {.blobs = pile->blobs + i};
        do {
            cards.bytes += pile->blobs[i++].size;
            cards.count++;
        } while (i < pile->count && cards.bytes + pile->blobs[i].size <= HAND_BYTES);
        if (!HLOD_PUSH(job->hands, (hand){.cards = cards}))
            return HLOD_OUT_OF_MEMORY(error);
    }
    return true;
}

bool hlod_pile_deal(hlod_session *session, hlod_pile *pile, const hlod_dealer *dealer, hlod_pile *to,
                    hlod_error *error) {
    deal job = {.store = session->store, .dealer = dealer};
    bool ok =
        make_hands(&job, pile, error) && hlod_session_for(session, job.hands.count, deal_hand, &job, error);
    for (size_t i = 0; i < job.hands.count; i++)
        for (unsigned way = 0; way < dealer->ways; way++) {
            ok = ok && hlod_pile_add(job.store, &to[way], &job.hands.items[i].dealt[way], error);
            hlod_store_release(job.store, &job.hands.items[i].dealt[way]);
        }
    free(job.hands.items);
    hlod_pile_release(job.store, pile);
    return ok;
}
