/* A priority queue that tells costs apart to an eighth of an octave, in constant time. */
#ifndef HLOD_SIMPLIFY_QUEUE_H
#define HLOD_SIMPLIFY_QUEUE_H

#include "base/vec3.h"
#include "system/array.h"

#include <string.h>

enum {
    HLOD_QUEUE_RANKS = 2048,
    HLOD_RANKS_AN_OCTAVE = 8
};

typedef struct hlod_queue_entry {
    uint32_t a, b;
    uint32_t version; /* of what it refers to, when it was queued */
    uint32_t next;    /* an index plus one; 0 ends a list */
} hlod_queue_entry;

/* Starts zeroed; the owner frees entries.items. */
typedef struct hlod_queue {
    HLOD_ARRAY(hlod_queue_entry) entries;
    uint32_t heads[HLOD_QUEUE_RANKS];
    uint32_t spare;
    uint32_t lowest; /* no entry ranks lower; after a pop, that entry's rank */
    bool failed;     /* memory ran out */
} hlod_queue;

/* Costs from 2^-192 to 2^64 have ranks of their own. */
#define HLOD_RANK_OFFSET ((1023 - 192) * HLOD_RANKS_AN_OCTAVE)

static inline uint32_t hlod_rank_of(double cost) {
    int64_t bits;
    memcpy(&bits, &cost, sizeof bits);
    int64_t rank = bits < 0 ? 0 : (bits >> 49) - HLOD_RANK_OFFSET;
    return (uint32_t)HLOD_CLAMP(rank, 0, HLOD_QUEUE_RANKS - 1);
}

/* The least cost that ranks above `rank`. */
static inline double hlod_cost_above(uint32_t rank) {
    uint64_t bits = (uint64_t)(rank + 1 + HLOD_RANK_OFFSET) << 49;
    double cost;
    memcpy(&cost, &bits, sizeof cost);
    return cost;
}

static inline void hlod_queue_push(hlod_queue *queue, uint32_t rank, hlod_queue_entry entry) {
    uint32_t slot = queue->spare;
    entry.next = queue->heads[rank];
    if (slot) {
        queue->spare = queue->entries.items[slot - 1].next;
        queue->entries.items[slot - 1] = entry;
    } else if (HLOD_PUSH(queue->entries, entry)) {
        slot = (uint32_t)queue->entries.count;
    } else {
        queue->failed = true;
        return;
    }
    queue->heads[rank] = slot;
    queue->lowest = HLOD_MIN(queue->lowest, rank);
}

static inline bool hlod_queue_pop(hlod_queue *queue, hlod_queue_entry *entry) {
    while (queue->lowest < HLOD_QUEUE_RANKS && !queue->heads[queue->lowest])
        queue->lowest++;
    if (queue->lowest == HLOD_QUEUE_RANKS)
        return false;
    uint32_t slot = queue->heads[queue->lowest];
    *entry = queue->entries.items[slot - 1];
    queue->heads[queue->lowest] = entry->next;
    queue->entries.items[slot - 1].next = queue->spare;
    queue->spare = slot;
    return true;
}

#endif
