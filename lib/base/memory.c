#include "base/memory.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

typedef union hlod_heap_link {
    union hlod_heap_link *earlier;
    uint8_t alignment[16];
} hlod_heap_link;

void *hlod_allocate(const hlod_allocator *allocator, uint64_t size) {
    if (size > SIZE_MAX / 2)
        return NULL;
    size_t bytes = size ? (size_t)size : 1;
    return allocator->allocate ? allocator->allocate(allocator->user, bytes) : malloc(bytes);
}

void hlod_release(const hlod_allocator *allocator, void *block) {
    if (!allocator->allocate)
        free(block);
    else if (block && allocator->release)
        allocator->release(allocator->user, block);
}

void *hlod_heap_take(hlod_heap *heap, uint32_t count, size_t size) {
    uint64_t bytes = (uint64_t)count * size;
    hlod_heap_link *link = heap->failed ? NULL : hlod_allocate(&heap->allocator, sizeof *link + bytes);
    if (!link) {
        heap->failed = true;
        return NULL;
    }
    link->earlier = heap->last;
    heap->last = link;
    return memset(link + 1, 0, (size_t)bytes);
}

void hlod_heap_free(hlod_heap heap) {
    while (heap.last) {
        hlod_heap_link *link = heap.last;
        heap.last = link->earlier;
        hlod_release(&heap.allocator, link);
    }
}

bool hlod_read_options(void *to, size_t size, const void *from, size_t least_size, const char *type,
                       hlod_error *error) {
    if (!from)
        return true;
    size_t given = *(const size_t *)from;
    if (given < least_size)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "struct_size must be sizeof(%s)", type);
    memcpy(to, from, given < size ? given : size);
    return true;
}
