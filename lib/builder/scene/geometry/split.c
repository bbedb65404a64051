/* The binned surface area heuristic (Wald, "On fast Construction of SAH-based Bounding Volume Hierarchies",
 * 2007), judged on a sample of the items. */
#include "builder/scene/geometry/split.h"

#include <stdlib.h>
#include <string.h>

enum {
    CODE_BITS = 10,
    BINS = 8,
    MOST_JUDGED = 48,
    MOST_SORTED = 32
};

/* The margin gives flat and thin boxes a size, as they have for a query with a radius. */
static float surface_of(hlod_box box, float margin) {
    lanes size = box.high - box.low + margin;
    return size[0] * size[1] + size[1] * size[2] + size[2] * size[0];
}

/* Twice the box's centre and, last, its longest side: large boxes are often best kept from small ones. */
static lanes key_of(const hlod_split_item *item) {
    lanes key = item->box.low + item->box.high, size = item->box.high - item->box.low;
    key[3] = HLOD_MAX(size[0], HLOD_MAX(size[1], size[2]));
    return key;
}

static int longest_axis(lanes extent) {
    return extent[0] >= extent[1] && extent[0] >= extent[2] ? 0 : extent[1] >= extent[2] ? 1 : 2;
}

/* Moves the items whose key is under `limit` to the front, and returns how many they are. */
static uint32_t partition(hlod_split_item *items, uint32_t count, int axis, float limit) {
    uint32_t front = 0;
    for (uint32_t i = 0; i < count; i++) {
        hlod_split_item moved = items[i];
        items[i] = items[front];
        items[front] = moved;
        front += lanes_bits(key_of(&moved) < lanes_all(limit)) >> axis & 1;
    }
    return front;
}

typedef struct bins {
    hlod_box boxes[BINS];
    float counts[BINS];
} bins;

/* The cheapest division of one axis's bins, if it is under `*least`. Returns the first bin of the far side. A
 * side costs as if it had `least_count` items at the least.
 */
static int cheapest_division(const bins *b, float margin, float least_count, float *least) {
    float far_costs[BINS], count = 0;
    hlod_box box = hlod_no_box();
    for (int i = BINS - 1; i > 0; i--) {
        box = hlod_join_boxes(box, b->boxes[i]), count += b->counts[i];
        far_costs[i] = count > 0 ? HLOD_MAX(count, least_count) * surface_of(box, margin) : INFINITY;
    }
    int best = 0;
    box = hlod_no_box(), count = 0;
    for (int i = 1; i < BINS; i++) {
        box = hlod_join_boxes(box, b->boxes[i - 1]), count += b->counts[i - 1];
        float cost = HLOD_MAX(count, least_count) * surface_of(box, margin) + far_costs[i];
        if (count > 0 && cost < *least)
            *least = cost, best = i;
    }
    return best;
}

static uint32_t split_by_area(hlod_split_item *items, uint32_t count, uint32_t packet, uint32_t stride,
                              hlod_box keys) {
    lanes extent = keys.high - keys.low, scale = (BINS - 0.01f) / (extent + 1e-20f);
    bins by_axis[4];
    for (int axis = 0; axis < 4; axis++)
        for (int i = 0; i < BINS; i++)
            by_axis[axis].boxes[i] = hlod_no_box(), by_axis[axis].counts[i] = 0;
    for (uint32_t i = 0; i < count; i += stride) {
        lane_mask bin = __builtin_convertvector((key_of(&items[i]) - keys.low) * scale, lane_mask);
        for (int axis = 0; axis < 4; axis++) {
            by_axis[axis].boxes[bin[axis]] = hlod_join_boxes(by_axis[axis].boxes[bin[axis]], items[i].box);
            by_axis[axis].counts[bin[axis]]++;
        }
    }
    float least = INFINITY, limit = 0, margin = extent[longest_axis(extent)] / 64;
    int chosen = -1;
    for (int axis = 0; axis < 4; axis++) {
        int bin = cheapest_division(&by_axis[axis], margin, (float)packet / (float)stride, &least);
        if (bin)
            chosen = axis, limit = keys.low[axis] + (float)bin / scale[axis];
    }
    return chosen < 0 ? 0 : partition(items, count, chosen, limit);
}

static uint32_t spread_bits(uint32_t x) {
    x = (x | x << 16) & 0x030000ffu;
    x = (x | x << 8) & 0x0300f00fu;
    x = (x | x << 4) & 0x030c30c3u;
    return (x | x << 2) & 0x09249249u;
}

/* A radix sort of the keys' upper halves. The result is in `spare`. */
static void sort_keys(uint64_t *keys, uint64_t *spare, uint32_t count) {
    for (int shift = 32; shift < 32 + 3 * CODE_BITS; shift += CODE_BITS) {
        uint32_t starts[(1 << CODE_BITS) + 1] = {0}, mask = (1 << CODE_BITS) - 1;
        for (uint32_t i = 0; i < count; i++)
            starts[(keys[i] >> shift & mask) + 1]++;
        for (uint32_t digit = 0; digit < mask; digit++)
            starts[digit + 1] += starts[digit];
        for (uint32_t i = 0; i < count; i++)
            spare[starts[keys[i] >> shift & mask]++] = keys[i];
        uint64_t *sorted = spare;
        spare = keys, keys = sorted;
    }
}

bool hlod_sort_by_code(hlod_split_item **items, uint32_t count) {
    uint64_t *keys = calloc(count, 2 * sizeof *keys);
    hlod_split_item *from = *items, *sorted = keys ? malloc(count * sizeof *sorted) : NULL;
    if (sorted) {
        lanes low = from->box.low;
        for (uint32_t i = 1; i < count; i++)
            low = lanes_min(low, from[i].box.low);
        for (uint32_t i = 0; i < count; i++) {
            lane_mask at = __builtin_convertvector(
                ((from[i].box.low + from[i].box.high) / 2 - low) * ((1 << CODE_BITS) - 1.0f), lane_mask);
            keys[i] = (uint64_t)(spread_bits((uint32_t)at[0]) | spread_bits((uint32_t)at[1]) << 1 |
                                 spread_bits((uint32_t)at[2]) << 2)
                          << 32 |
                      i;
        }
        sort_keys(keys, keys + count, count);
        for (uint32_t i = 0; i < count; i++) {
            sorted[i] = from[(uint32_t)keys[count + i]];
            sorted[i].code = (uint32_t)(keys[count + i] >> 32);
        }
        free(from);
        *items = sorted;
    }
    free(keys);
    return sorted != NULL;
}

/* Splits where the highest bit that differs among the codes changes. */
static uint32_t split_by_code(const hlod_split_item *items, uint32_t count) {
    uint32_t bit = 0x80000000u >> __builtin_clz(items[0].code ^ items[count - 1].code), low = 0,
             high = count - 1;
    while (high - low > 1) {
        uint32_t middle = (low + high) / 2;
        *(items[middle].code & bit ? &high : &low) = middle;
    }
    return high;
}

/* For a few items. Each one's place is the number of those before it along the axis. */
static void sort_few(hlod_split_item *items, uint32_t count, int axis) {
    hlod_split_item copies[MOST_SORTED];
    float keys[MOST_SORTED];
    for (uint32_t i = 0; i < MOST_SORTED; i++)
        keys[i] = i < count ? items[i].box.low[axis] + items[i].box.high[axis] : INFINITY;
    memcpy(copies, items, count * sizeof *items);
    uint8_t taken[MOST_SORTED] = {0};
    for (uint32_t i = 0; i < count; i++) {
        uint32_t place = 0;
        for (uint32_t other = 0; other < MOST_SORTED; other++)
            place += keys[other] < keys[i];
        items[place + taken[place]++] = copies[i];
    }
}

uint32_t hlod_split(hlod_split_item *items, uint32_t count, uint32_t packet, hlod_split_rule rule) {
    bool few = count <= HLOD_MIN(2 * packet, MOST_SORTED);
    if (rule == HLOD_SPLIT_BY_CODE && !few && items[0].code != items[count - 1].code)
        return split_by_code(items, count);
    uint32_t stride = count / MOST_JUDGED + 1;
    hlod_box keys = {key_of(items), key_of(items)};
    for (uint32_t i = stride; i < count; i += stride)
        keys = hlod_join_boxes(keys, (hlod_box){key_of(&items[i]), key_of(&items[i])});
    if (few)
        sort_few(items, count, longest_axis(keys.high - keys.low));
    uint32_t front =
        rule == HLOD_SPLIT_BY_AREA && !few ? split_by_area(items, count, packet, stride, keys) : 0;
    return front && front < count ? front : count / 2;
}
