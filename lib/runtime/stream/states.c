/* The states of resources: what the selector is told of them, how loads end, and when failed ones are tried
 * again. */
#include "runtime/stream/stream.h"

enum {
    FIRST_PAUSE = 4, /* in updates */
    MOST_DOUBLINGS = 8
};

hlod_residency hlod_stream_residency(void *stream, uint32_t instance, uint32_t impostor) {
    const hlod_stream *own = stream;
    uint32_t payload = hlod_stream_payload(own, instance, impostor);
    if (payload == HLOD_NONE)
        return HLOD_UNAVAILABLE;
    hlod_residency residency = HLOD_RESIDENT;
    HLOD_EACH_NEED(need, own, payload) {
        if (own->slots[*need].state >= HLOD_STATE_PAUSED)
            return HLOD_UNAVAILABLE;
        if (own->slots[*need].state != HLOD_STATE_RESIDENT)
            residency = HLOD_ABSENT;
    }
    return residency;
}

void hlod_stream_hold(hlod_stream *stream, uint32_t instance, uint32_t impostor) {
    uint32_t payload = hlod_stream_payload(stream, instance, impostor);
    if (payload != HLOD_NONE)
        HLOD_EACH_NEED(need, stream, payload)
            stream->slots[*need].drawn = stream->update;
}

void hlod_stream_finish(hlod_stream *stream, uint32_t resource, hlod_status status) {
    if (resource >= stream->resource_count || stream->slots[resource].state != HLOD_STATE_LOADING)
        return;
    hlod_slot *slot = &stream->slots[resource];
    stream->loading--;
    stream->loading_bytes -= stream->resources[resource].bytes;
    if (status == HLOD_OK) {
        slot->state = HLOD_STATE_RESIDENT;
        slot->failures = 0;
        stream->resident_bytes += stream->resources[resource].bytes;
        hlod_link_newest(stream->slots, hlod_resident_ring(stream), resource);
    } else if (status == HLOD_ERROR_IO || status == HLOD_ERROR_MEMORY) {
        slot->state = HLOD_STATE_PAUSED;
        slot->retry_at = stream->update + ((uint32_t)FIRST_PAUSE << slot->failures);
        slot->failures += slot->failures < MOST_DOUBLINGS;
        stream->paused++;
        hlod_link_newest(stream->slots, hlod_paused_ring(stream), resource);
    } else {
        slot->state = status == HLOD_ERROR_CANCELLED ? HLOD_STATE_ABSENT : HLOD_STATE_FAILED;
        stream->failed += slot->state == HLOD_STATE_FAILED;
    }
}

bool hlod_end_pauses(hlod_stream *stream, bool all) {
    uint32_t before = stream->paused, head = hlod_paused_ring(stream);
    for (uint32_t own = stream->slots[head].newer; own != head; own = stream->slots[own].newer)
        if (all || stream->slots[own].retry_at == stream->update) {
            hlod_unlink_slot(stream->slots, own);
            stream->slots[own].state = HLOD_STATE_ABSENT;
            stream->paused--;
        }
    return stream->paused != before;
}

void hlod_stream_retry(hlod_stream *stream) {
    hlod_end_pauses(stream, true);
    for (hlod_slot *slot = stream->slots; slot < stream->slots + stream->resource_count; slot++) {
        slot->state = slot->state == HLOD_STATE_FAILED ? HLOD_STATE_ABSENT : slot->state;
        slot->failures = 0;
    }
    stream->failed = 0;
}
