/* A binary max-heap of steps, in memory that the caller owns and has sized. */
#ifndef HLOD_SELECT_HEAP_H
#define HLOD_SELECT_HEAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct hlod_step {
    double key;
    uint32_t branch, choice;
} hlod_step;

typedef struct hlod_heap {
    hlod_step *steps;
    size_t count;
} hlod_heap;

/* For a heap that is used as a plain list. */
static inline void hlod_heap_append(hlod_heap *list, hlod_step step) {
    list->steps[list->count++] = step;
}

static inline void hlod_heap_push(hlod_heap *heap, hlod_step step) {
    size_t at = heap->count++;
    for (; at && heap->steps[(at - 1) / 2].key < step.key; at = (at - 1) / 2)
        heap->steps[at] = heap->steps[(at - 1) / 2];
    heap->steps[at] = step;
}

static inline hlod_step hlod_heap_pop(hlod_heap *heap) {
    hlod_step top = heap->steps[0], last = heap->steps[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += child + 1 < heap->count && heap->steps[child + 1].key > heap->steps[child].key;
        if (heap->steps[child].key <= last.key)
            break;
        heap->steps[at] = heap->steps[child];
    }
    heap->steps[at] = last;
    return top;
}

#endif
