/* A binary max-heap of steps, in memory that the caller owns and has sized. */
#ifndef HLOD_SELECT_QUEUE_H
#define HLOD_SELECT_QUEUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct hlod_step {
    double key;
    uint32_t branch, choice;
} hlod_step;

typedef struct hlod_queue {
    hlod_step *steps;
    size_t count;
} hlod_queue;

/* For a queue that is used as a plain list. */
static inline void hlod_queue_append(hlod_queue *list, hlod_step step) {
    list->steps[list->count++] = step;
}

static inline void hlod_queue_push(hlod_queue *queue, hlod_step step) {
    size_t at = queue->count++;
    for (; at && queue->steps[(at - 1) / 2].key < step.key; at = (at - 1) / 2)
        queue->steps[at] = queue->steps[(at - 1) / 2];
    queue->steps[at] = step;
}

static inline hlod_step hlod_queue_pop(hlod_queue *queue) {
    hlod_step top = queue->steps[0], last = queue->steps[--queue->count];
    size_t at = 0;
    for (size_t child = 1; child < queue->count; at = child, child = 2 * at + 1) {
        child += child + 1 < queue->count && queue->steps[child + 1].key > queue->steps[child].key;
        if (queue->steps[child].key <= last.key)
            break;
        queue->steps[at] = queue->steps[child];
    }
    queue->steps[at] = last;
    return top;
}

#endif
