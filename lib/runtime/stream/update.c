/* Plans a frame's loads and evictions.
 *
 * The wants share out the memory limit by falling value. Nothing that has a share is evicted, and the rest
 * stays until its room is needed, so a still camera comes to rest. What is in memory counts for more than its
 * value, so that a trembling camera does not trade two resources back and forth. */
#include "runtime/stream/stream.h"

#include "base/vec3.h"

#define INCUMBENT_FACTOR 2.0f

static bool is_loaded(const hlod_slot *slot) {
    return slot->state == HLOD_STATE_RESIDENT || slot->state == HLOD_STATE_RETIRING;
}

void hlod_stream_set_limit(hlod_stream *stream, uint64_t memory_limit) {
    stream->options.memory_limit = memory_limit;
}

/* Key 0 is kept for what is loaded whatever the limit. */
static uint32_t key_of(const hlod_stream *stream, const hlod_want *want, uint32_t payload) {
    if (!want->impostor && stream->sources[want->instance].scene->nodes[0].impostor_count)
        return 0;
    uint8_t state = stream->slots[payload].state;
    float factor = state == HLOD_STATE_RESIDENT || state == HLOD_STATE_LOADING ? INCUMBENT_FACTOR : 1;
    return ~hlod_bits_of_float(want->value > 0 ? want->value * factor : 0);
}

/* One claim for each wanted payload, with the best value that any of its impostors has. */
static uint32_t gather_claims(hlod_stream *stream, const hlod_cut *cut) {
    uint32_t count = 0;
    for (size_t i = 0; i < cut->want_count; i++) {
        uint32_t payload = hlod_stream_payload(stream, cut->wants[i].instance, cut->wants[i].impostor);
        if (payload == HLOD_NONE)
            continue;
        uint32_t key = key_of(stream, &cut->wants[i], payload), *place = &stream->claim_of[payload];
        if (*place < count && stream->claims[*place].payload == payload) {
            stream->claims[*place].key = HLOD_MIN(stream->claims[*place].key, key);
        } else {
            *place = count++;
            stream->claims[*place] = (hlod_claim){key, payload};
        }
    }
    return count;
}

/* A radix sort: it is stable, and qsort may allocate. */
static void sort_claims(hlod_stream *stream, uint32_t count) {
    for (int shift = 0; shift < 32; shift += 8) {
        hlod_claim *from = stream->claims, *to = stream->spare_claims;
        uint32_t starts[257] = {0};
        for (uint32_t i = 0; i < count; i++)
            starts[(from[i].key >> shift & 255) + 1]++;
        for (int digit = 0; digit < 256; digit++)
            starts[digit + 1] += starts[digit];
        for (uint32_t i = 0; i < count; i++)
            to[starts[from[i].key >> shift & 255]++] = from[i];
        stream->claims = to;
        stream->spare_claims = from;
    }
}

static uint64_t limit_of(const hlod_stream *stream) {
    return stream->options.memory_limit ? stream->options.memory_limit : UINT64_MAX;
}

/* Gives a claim its share of the limit, if all that it needs fits. */
static bool admit(hlod_stream *stream, hlod_claim claim, uint64_t *shared) {
    uint64_t total = *shared;
    HLOD_EACH_NEED(need, stream, claim.payload)
        if (stream->slots[*need].admitted != stream->update)
            total += stream->resources[*need].bytes;
    if (claim.key && total > limit_of(stream))
        return false;
    *shared = total;
    HLOD_EACH_NEED(need, stream, claim.payload)
        stream->slots[*need].admitted = stream->update;
    return true;
}

/* Leaves the admitted claims first in the list, and returns their count. */
static uint32_t share_out(hlod_stream *stream, uint32_t count) {
    for (uint32_t i = count; i--;)
        HLOD_EACH_NEED(need, stream, stream->claims[i].payload)
            if (is_loaded(&stream->slots[*need])) {
                hlod_unlink_slot(stream->slots, *need);
                hlod_link_newest(stream->slots, hlod_resident_ring(stream), *need);
            }
    uint32_t admitted = 0;
    uint64_t shared = 0;
    for (uint32_t i = 0; i < count; i++)
        if (admit(stream, stream->claims[i], &shared))
            stream->claims[admitted++] = stream->claims[i];
    stream->plan.limited = admitted < count;
    return admitted;
}

/* Lists what the admitted claims lack, as far as loads are free, and returns its bytes. The first `*forced`
 * loads go ahead whatever the limit. */
static uint64_t list_loads(hlod_stream *stream, uint32_t admitted, size_t *forced) {
    hlod_stream_plan *plan = &stream->plan;
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < admitted; i++)
        HLOD_EACH_NEED(need, stream, stream->claims[i].payload) {
            if (stream->slots[*need].state != HLOD_STATE_ABSENT)
                continue;
            if (stream->loading + plan->load_count >= stream->options.max_loads)
                return bytes;
            stream->slots[*need].state = HLOD_STATE_LOADING;
            stream->loads[plan->load_count++] = *need;
            *forced += !stream->claims[i].key;
            bytes += stream->resources[*need].bytes;
        }
    return bytes;
}

/* Evicts what has no share and is not drawn, the longest unwanted first, until `wanted` more bytes fit. */
static void evict(hlod_stream *stream, uint64_t wanted) {
    uint32_t head = hlod_resident_ring(stream);
    for (uint32_t own = stream->slots[head].newer;
         own != head && stream->resident_bytes + stream->loading_bytes + wanted > limit_of(stream);
         own = stream->slots[own].newer) {
        hlod_slot *slot = &stream->slots[own];
        if (slot->admitted == stream->update || slot->drawn == stream->update)
            continue;
        hlod_unlink_slot(stream->slots, own);
        slot->state = HLOD_STATE_ABSENT;
        stream->resident_bytes -= stream->resources[own].bytes;
        stream->evictions[stream->plan.eviction_count++] = own;
    }
}

/* If that was not enough, hides drawn resources from the selector, so that a later update can evict them.
 * Returns whether the selector will see any change. */
static bool retire(hlod_stream *stream, uint64_t wanted) {
    uint64_t total = stream->resident_bytes + stream->loading_bytes + wanted;
    uint32_t head = hlod_resident_ring(stream), before = stream->retiring;
    stream->retiring = 0;
    for (uint32_t own = stream->slots[head].newer; own != head && (before || total > limit_of(stream));
         own = stream->slots[own].newer) {
        hlod_slot *slot = &stream->slots[own];
        bool retires = total > limit_of(stream) && slot->admitted != stream->update;
        slot->state = retires ? HLOD_STATE_RETIRING : HLOD_STATE_RESIDENT;
        stream->retiring += retires;
        total -= retires ? stream->resources[own].bytes : 0;
    }
    return before || stream->retiring;
}

/* Keeps the listed loads that there is room for, in order, and returns whether that is all of them. */
static bool start_loads(hlod_stream *stream, size_t forced) {
    size_t listed = stream->plan.load_count, count = 0;
    for (; count < listed; count++) {
        uint64_t bytes = stream->resources[stream->loads[count]].bytes;
        if (count >= forced && stream->resident_bytes + stream->loading_bytes + bytes > limit_of(stream))
            break;
        stream->loading_bytes += bytes;
        stream->loading++;
    }
    for (size_t i = count; i < listed; i++)
        stream->slots[stream->loads[i]].state = HLOD_STATE_ABSENT;
    stream->plan.load_count = count;
    return count == listed;
}

const hlod_stream_plan *hlod_stream_update(hlod_stream *stream, const hlod_cut *cut) {
    hlod_stream_plan *plan = &stream->plan;
    plan->load_count = plan->eviction_count = 0;
    for (size_t i = 0; i < cut->count; i++)
        hlod_stream_hold(stream, cut->instances[i], cut->impostors[i]);
    uint32_t count = gather_claims(stream, cut);
    sort_claims(stream, count);
    size_t forced = 0;
    uint64_t wanted = list_loads(stream, share_out(stream, count), &forced);
    evict(stream, wanted);
    bool changed = retire(stream, wanted);
    changed |= !start_loads(stream, forced);
    changed |= hlod_end_pauses(stream, false);
    plan->resident_bytes = stream->resident_bytes;
    plan->loading_bytes = stream->loading_bytes;
    plan->loading = stream->loading;
    plan->retrying = stream->paused;
    plan->failed = stream->failed;
    plan->settled = !stream->loading && !changed && !cut->unfinished;
    stream->update++;
    return plan;
}
