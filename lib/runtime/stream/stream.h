/* A stream from the inside. */
#ifndef HLOD_STREAM_STREAM_H
#define HLOD_STREAM_STREAM_H

#include "runtime/load/scene.h"

#include <hlod/stream.h>

typedef enum hlod_load_state {
    HLOD_STATE_ABSENT,
    HLOD_STATE_LOADING,
    HLOD_STATE_RESIDENT,
    HLOD_STATE_RETIRING, /* resident, but hidden from the selector so that it can be evicted */
    HLOD_STATE_PAUSED,   /* waits for another try */
    HLOD_STATE_FAILED
} hlod_load_state;

/* A resource's state. The stamps are numbers of updates. */
typedef struct hlod_slot {
    uint32_t newer, older; /* in the ring of those that are resident, or of those that are paused */
    uint32_t admitted;     /* when it last had a share of the memory limit */
    uint32_t drawn;        /* when it was last in the cut or held */
    uint32_t retry_at;
    uint32_t first_need, need_count; /* of a payload: itself and its textures, in the stream's `needs` */
    uint8_t state, failures;
} hlod_slot;

/* A scene's payloads are consecutive resources, and its textures follow them. */
typedef struct hlod_source {
    const hlod_scene *scene;
    uint32_t first_resource;
} hlod_source;

/* A wanted payload. Keys rise as values fall. */
typedef struct hlod_claim {
    uint32_t key, payload;
} hlod_claim;

struct hlod_stream {
    hlod_heap heap;
    hlod_stream_options options;
    uint32_t instance_count, resource_count;
    hlod_source *sources; /* of each instance */
    hlod_resource *resources;
    hlod_slot *slots; /* of each resource, then the heads of the two rings */
    uint32_t *needs;

    uint32_t update; /* the number of the one under way, or else of the next */
    hlod_claim *claims, *spare_claims;
    uint32_t *claim_of; /* of each payload; stale unless that claim names it */
    uint32_t *loads, *evictions;
    hlod_stream_plan plan;
    uint64_t resident_bytes, loading_bytes;
    uint32_t loading, retiring, paused, failed;
};

#define HLOD_EACH_NEED(need, stream, payload)                                            \
    for (const uint32_t *(need) = (stream)->needs + (stream)->slots[payload].first_need, \
                        *end_of_needs = (need) + (stream)->slots[payload].need_count;    \
         (need) < end_of_needs; (need)++)

static inline uint32_t hlod_resident_ring(const hlod_stream *stream) {
    return stream->resource_count;
}

static inline uint32_t hlod_paused_ring(const hlod_stream *stream) {
    return stream->resource_count + 1;
}

static inline void hlod_unlink_slot(hlod_slot *slots, uint32_t own) {
    slots[slots[own].newer].older = slots[own].older;
    slots[slots[own].older].newer = slots[own].newer;
}

/* A ring's head has the newest as its `older`, and the oldest as its `newer`. */
static inline void hlod_link_newest(hlod_slot *slots, uint32_t head, uint32_t own) {
    slots[own].newer = head;
    slots[own].older = slots[head].older;
    slots[slots[head].older].newer = own;
    slots[head].older = own;
}

/* Ends the pauses that are over, or all of them. Returns whether there were any. */
bool hlod_end_pauses(hlod_stream *stream, bool all);

#endif
