#include "system/arena.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct hlod_arena_block {
    struct hlod_arena_block *previous;
    max_align_t items[];
};

static void *take(hlod_arena *arena, size_t count, size_t size, bool zeroed) {
    struct hlod_arena_block *block = NULL;
    if (!size || count <= SIZE_MAX / 2 / size) {
        size_t bytes = sizeof *block + count * size;
        block = zeroed ? calloc(1, bytes) : malloc(bytes);
    }
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->previous = arena->last;
    arena->last = block;
    return block->items;
}

void *hlod_arena_take(hlod_arena *arena, size_t count, size_t size) {
    return take(arena, count, size, true);
}

void *hlod_arena_reserve(hlod_arena *arena, size_t count, size_t size) {
    return take(arena, count, size, false);
}

void *hlod_arena_copy(hlod_arena *arena, const void *items, size_t count, size_t size) {
    void *copy = take(arena, count, size, false);
    if (copy && count)
        memcpy(copy, items, count * size);
    return copy;
}

const char *hlod_arena_vformat(hlod_arena *arena, const char *format, va_list arguments) {
    va_list counted;
    va_copy(counted, arguments);
    size_t size = (size_t)vsnprintf(NULL, 0, format, counted) + 1;
    va_end(counted);
    char *text = take(arena, size, 1, false);
    if (text)
        vsnprintf(text, size, format, arguments);
    return text;
}

const char *hlod_arena_format(hlod_arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *text = hlod_arena_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}

void hlod_arena_free(hlod_arena *arena) {
    while (arena->last) {
        struct hlod_arena_block *block = arena->last;
        arena->last = block->previous;
        free(block);
    }
    arena->failed = false;
}
