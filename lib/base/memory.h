/* Memory through the caller's allocator, and structs that the caller sizes. */
#ifndef HLOD_BASE_MEMORY_H
#define HLOD_BASE_MEMORY_H

#include <hlod/base.h>

/* Not zeroed. NULL on failure, also for a size that no size_t holds. */
void *hlod_allocate(const hlod_allocator *allocator, uint64_t size);

/* `block` may be NULL. */
void hlod_release(const hlod_allocator *allocator, void *block);

/* Blocks that are released together, so that their owner can take many and check once. */
typedef struct hlod_heap {
    hlod_allocator allocator;
    union hlod_heap_link *last;
    bool failed;
} hlod_heap;

/* Zeroed memory for `count` items, or NULL. A count of 0 gives a valid pointer. */
void *hlod_heap_take(hlod_heap *heap, uint32_t count, size_t size);

/* By value, since a heap's owner usually lives in it. */
void hlod_heap_free(hlod_heap heap);

/* Lays a caller's struct, which starts with its size and may be NULL, over the defaults in `to`. Fails if it
 * is smaller than `least_size`. */
bool hlod_read_options(void *to, size_t size, const void *from, size_t least_size, const char *type,
                       hlod_error *error);

#endif
