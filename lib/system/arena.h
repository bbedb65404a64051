/* Heap blocks that are freed together, so that a stage can allocate freely and check once. */
#ifndef HLOD_SYSTEM_ARENA_H
#define HLOD_SYSTEM_ARENA_H

#include "base/error.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

/* Starts zeroed. One thread at a time. */
typedef struct hlod_arena {
    struct hlod_arena_block *last;
    bool failed; /* an allocation has returned NULL */
} hlod_arena;

/* Zeroed memory for `count` items, or NULL. A count of 0 gives a valid pointer. */
void *hlod_arena_take(hlod_arena *arena, size_t count, size_t size);

/* The same, but not zeroed. */
void *hlod_arena_reserve(hlod_arena *arena, size_t count, size_t size);

/* A copy of `count` items, or NULL. */
void *hlod_arena_copy(hlod_arena *arena, const void *items, size_t count, size_t size);

/* printf into an arena, or NULL. */
const char *hlod_arena_format(hlod_arena *arena, const char *format, ...) HLOD_PRINTF(2, 3);
const char *hlod_arena_vformat(hlod_arena *arena, const char *format, va_list arguments) HLOD_PRINTF(2, 0);

/* Frees every block and leaves the arena ready for use. */
void hlod_arena_free(hlod_arena *arena);

#define HLOD_TAKE(arena, type, count) ((type *)hlod_arena_take(arena, count, sizeof(type)))
#define HLOD_RESERVE_IN(arena, type, count) ((type *)hlod_arena_reserve(arena, count, sizeof(type)))

#endif
