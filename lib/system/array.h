/* Growing arrays on the heap. Both kinds start zeroed; the owner frees `items` or `data`. */
#ifndef HLOD_SYSTEM_ARRAY_H
#define HLOD_SYSTEM_ARRAY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HLOD_ARRAY(type)                                              \
    struct {                                                          \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type */ \
        size_t count, capacity;                                       \
    }

/* `pointer` is the address of the array's pointer. On failure the array is unchanged. */
bool hlod_grow(void *pointer, size_t *capacity, size_t wanted, size_t size);

/* Both are false when memory runs out. */
#define HLOD_RESERVE(array, wanted)  \
    ((wanted) <= (array).capacity || \
     hlod_grow(&(array).items, &(array).capacity, wanted, sizeof *(array).items))
#define HLOD_PUSH(array, ...) \
    (HLOD_RESERVE(array, (array).count + 1) && ((array).items[(array).count++] = (__VA_ARGS__), true))

typedef struct hlod_bytes {
    uint8_t *data;
    size_t size, capacity;
    bool failed; /* an append ran out of memory; later ones do nothing */
} hlod_bytes;

void hlod_bytes_append(hlod_bytes *bytes, const void *data, size_t size);

#endif
