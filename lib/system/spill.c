/* An array's first items are in full-sized segments of memory, as many as the allowance gave. The rest are in
 * a file, but for the last few, which wait in a buffer. Nothing is ever moved. */
#include "system/spill.h"

#include "base/error.h"
#include "base/vec3.h"
#include "system/array.h"
#include "system/file.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SEGMENT_BYTES = 256 << 10,
    BUFFER_BYTES = 32 << 10,
    /* Reading through a gap of this size costs about as much as another system call. */
    GAP_BYTES = 8 << 10
};

struct hlod_workspace {
    uint64_t allowance;
    _Atomic uint64_t left;
    atomic_bool tight;
    char folder[];
};

struct hlod_spill {
    hlod_workspace *workspace;
    size_t item_size;
    unsigned shift; /* a segment has 2^shift items */
    uint64_t count;
    HLOD_ARRAY(uint8_t *) segments;
    int file;         /* -1 while everything is in memory */
    uint64_t written; /* bytes in the file */
    uint8_t *buffer;
    size_t buffered;
};

hlod_workspace *hlod_workspace_create(const char *folder, uint64_t memory, hlod_error *error) {
    size_t size = strlen(folder) + 1;
    hlod_workspace *workspace = malloc(sizeof *workspace + size);
    if (!workspace) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    workspace->allowance = memory;
    atomic_init(&workspace->left, memory);
    atomic_init(&workspace->tight, false);
    memcpy(workspace->folder, folder, size);
    return workspace;
}

void hlod_workspace_destroy(hlod_workspace *workspace) {
    free(workspace);
}

const char *hlod_workspace_folder(const hlod_workspace *workspace) {
    return workspace->folder;
}

void hlod_workspace_refund(hlod_workspace *workspace, uint64_t bytes) {
    atomic_fetch_add(&workspace->left, bytes);
}

bool hlod_workspace_charge(hlod_workspace *workspace, uint64_t bytes) {
    uint64_t left = atomic_load(&workspace->left);
    if (left < bytes + workspace->allowance / 2)
        atomic_store(&workspace->tight, true);
    while (left >= bytes)
        if (atomic_compare_exchange_weak(&workspace->left, &left, left - bytes))
            return true;
    return false;
}

bool hlod_workspace_is_tight(const hlod_workspace *workspace) {
    return atomic_load(&workspace->tight);
}

static size_t segment_bytes(const hlod_spill *spill) {
    return spill->item_size << spill->shift;
}

static uint64_t memory_bytes(const hlod_spill *spill) {
    return (uint64_t)spill->segments.count * segment_bytes(spill);
}

hlod_spill *hlod_spill_create(hlod_workspace *workspace, size_t item_size, hlod_error *error) {
    hlod_spill *spill = malloc(sizeof *spill);
    if (!spill) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    *spill = (hlod_spill){.workspace = workspace, .item_size = item_size, .file = -1};
    while (item_size << (spill->shift + 1) <= SEGMENT_BYTES)
        spill->shift++;
    return spill;
}

void hlod_spill_destroy(hlod_spill *spill) {
    if (!spill)
        return;
    for (size_t i = 0; i < spill->segments.count; i++)
        free(spill->segments.items[i]);
    hlod_workspace_refund(spill->workspace, memory_bytes(spill));
    if (spill->file >= 0)
        close(spill->file);
    free(spill->segments.items);
    free(spill->buffer);
    free(spill);
}

uint64_t hlod_spill_count(const hlod_spill *spill) {
    return spill->count;
}

bool hlod_spill_in_memory(const hlod_spill *spill) {
    return spill->file < 0;
}

static bool add_segment(hlod_spill *spill) {
    if (spill->file >= 0 || !hlod_workspace_charge(spill->workspace, segment_bytes(spill)))
        return false;
    uint8_t *segment = malloc(segment_bytes(spill));
    if (segment && HLOD_PUSH(spill->segments, segment))
        return true;
    free(segment);
    hlod_workspace_refund(spill->workspace, segment_bytes(spill));
    return false;
}

static bool write_out(hlod_spill *spill, const uint8_t *bytes, size_t size, hlod_error *error) {
    if (!hlod_write_at(spill->file, spill->workspace->folder, spill->written, bytes, size, error))
        return false;
    spill->written += size;
    return true;
}

static bool append_to_file(hlod_spill *spill, const uint8_t *bytes, size_t size, hlod_error *error) {
    if (!spill->buffer && !(spill->buffer = malloc(BUFFER_BYTES)))
        return HLOD_OUT_OF_MEMORY(error);
    if (spill->file < 0 && (spill->file = hlod_open_scratch(spill->workspace->folder, error)) < 0)
        return false;
    if (spill->buffered + size > BUFFER_BYTES) {
        if (!write_out(spill, spill->buffer, spill->buffered, error))
            return false;
        spill->buffered = 0;
    }
    if (size > BUFFER_BYTES)
        return write_out(spill, bytes, size, error);
    memcpy(spill->buffer + spill->buffered, bytes, size);
    spill->buffered += size;
    return true;
}

bool hlod_spill_append(hlod_spill *spill, const void *items, size_t count, hlod_error *error) {
    const uint8_t *bytes = items;
    size_t per_segment = (size_t)1 << spill->shift;
    while (count && (spill->count >> spill->shift < spill->segments.count || add_segment(spill))) {
        size_t place = spill->count & (per_segment - 1), part = HLOD_MIN(count, per_segment - place);
        memcpy(spill->segments.items[spill->count >> spill->shift] + place * spill->item_size, bytes,
               part * spill->item_size);
        bytes += part * spill->item_size;
        spill->count += part;
        count -= part;
    }
    if (count && !append_to_file(spill, bytes, count * spill->item_size, error))
        return false;
    spill->count += count;
    return true;
}

static const uint8_t *item_in_memory(const hlod_spill *spill, uint64_t index) {
    return spill->segments.items[index >> spill->shift] +
           (index & (((uint64_t)1 << spill->shift) - 1)) * spill->item_size;
}

static bool fail_past_end(hlod_error *error) {
    return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "a read goes past the end of a work array");
}

bool hlod_spill_read(const hlod_spill *spill, uint64_t first, size_t count, void *items, hlod_error *error) {
    if (first > spill->count || count > spill->count - first)
        return fail_past_end(error);
    uint8_t *bytes = items;
    size_t per_segment = (size_t)1 << spill->shift;
    while (count && first >> spill->shift < spill->segments.count) {
        size_t part = HLOD_MIN(count, per_segment - (first & (per_segment - 1)));
        memcpy(bytes, item_in_memory(spill, first), part * spill->item_size);
        bytes += part * spill->item_size;
        first += part;
        count -= part;
    }
    if (!count)
        return true;
    uint64_t offset = first * spill->item_size - memory_bytes(spill);
    size_t size = count * spill->item_size;
    size_t from_file = offset < spill->written ? (size_t)HLOD_MIN(size, spill->written - offset) : 0;
    if (size > from_file)
        memcpy(bytes + from_file, spill->buffer + (offset + from_file - spill->written), size - from_file);
    return hlod_read_at(spill->file, spill->workspace->folder, offset, bytes, from_file, error);
}

typedef struct request {
    uint32_t index, slot;
} request;

/* A radix sort. Returns whichever of the two arrays holds the result. */
static request *sort_requests(request *from, request *to, size_t count) {
    for (unsigned shift = 0; shift < 32; shift += 11) {
        uint32_t starts[2049] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(from[i].index >> shift & 2047) + 1]++;
        for (size_t i = 1; i < 2048; i++)
            starts[i] += starts[i - 1];
        for (size_t i = 0; i < count; i++)
            to[starts[from[i].index >> shift & 2047]++] = from[i];
        request *sorted = to;
        to = from;
        from = sorted;
    }
    return from;
}

static bool gather_sorted(const hlod_spill *spill, const request *requests, size_t count, uint8_t *window,
                          uint8_t *items, hlod_error *error) {
    size_t size = spill->item_size;
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        uint32_t first = requests[begin].index, last = first;
        while (end < count && (requests[end].index - first) >> spill->shift == 0 &&
               (requests[end].index - last) * size <= GAP_BYTES)
            last = requests[end++].index;
        if (!hlod_spill_read(spill, first, last - first + 1, window, error))
            return false;
        for (size_t i = begin; i < end; i++)
            memcpy(items + requests[i].slot * size, window + (requests[i].index - first) * size, size);
    }
    return true;
}

static bool gather_from_file(const hlod_spill *spill, const uint32_t *indices, size_t count, size_t missing,
                             uint8_t *items, hlod_error *error) {
    if (count > UINT32_MAX)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "too many items to gather at once");
    request *requests = calloc(2 * missing, sizeof *requests);
    uint8_t *window = malloc(segment_bytes(spill));
    bool ok = (requests && window) || HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0, filled = 0; ok && i < count; i++)
        if (indices[i] != HLOD_NONE && (uint64_t)indices[i] >> spill->shift >= spill->segments.count)
            requests[filled++] = (request){indices[i], (uint32_t)i};
    ok = ok && gather_sorted(spill, sort_requests(requests, requests + missing, missing), missing, window,
                             items, error);
    free(requests);
    free(window);
    return ok;
}

/* Copies the items that are in memory, and returns how many are not. */
static inline size_t gather_from_memory(const hlod_spill *spill, size_t size, const uint32_t *indices,
                                        size_t count, uint8_t *items) {
    uint8_t *const *segments = spill->segments.items;
    unsigned shift = spill->shift;
    uint64_t held = HLOD_MIN((uint64_t)spill->segments.count << shift, HLOD_NONE);
    size_t missing = 0, mask = ((size_t)1 << shift) - 1;
    for (size_t i = 0; i < count; i++)
        if (indices[i] < held)
            memcpy(items + i * size, segments[indices[i] >> shift] + (indices[i] & mask) * size, size);
        else
            missing += indices[i] != HLOD_NONE;
    return missing;
}

bool hlod_spill_gather(const hlod_spill *spill, const uint32_t *indices, size_t count, void *items,
                       hlod_error *error) {
    uint32_t end = 0; /* HLOD_NONE wraps, and counts for nothing */
    for (size_t i = 0; i < count; i++)
        end = HLOD_MAX(end, indices[i] + 1);
    if (end > spill->count)
        return fail_past_end(error);
    /* Constant sizes let the compiler copy without a call. */
    size_t size = spill->item_size;
    size_t missing = size == 24   ? gather_from_memory(spill, 24, indices, count, items)
                     : size == 16 ? gather_from_memory(spill, 16, indices, count, items)
                     : size == 12 ? gather_from_memory(spill, 12, indices, count, items)
                     : size == 8  ? gather_from_memory(spill, 8, indices, count, items)
                     : size == 4  ? gather_from_memory(spill, 4, indices, count, items)
                                  : gather_from_memory(spill, size, indices, count, items);
    return !missing || gather_from_file(spill, indices, count, missing, items, error);
}
