/* Worker threads for loops that may nest. */
#ifndef HLOD_SYSTEM_POOL_H
#define HLOD_SYSTEM_POOL_H

#include <stddef.h>

typedef struct hlod_pool hlod_pool;

/* `threads` counts the caller. Returns NULL when memory runs out. */
hlod_pool *hlod_pool_create(unsigned threads);
void hlod_pool_destroy(hlod_pool *pool);
unsigned hlod_pool_threads(const hlod_pool *pool);

/* Calls body(context, i) for every i below `count` and returns when all are done. Indices are handed out in
 * rising order. `body` may start loops of its own; a thread that waits helps only with loops started inside
 * the one that it waits for. With a NULL pool the calling thread does everything. */
void hlod_parallel_for(hlod_pool *pool, size_t count, void (*body)(void *context, size_t index),
                       void *context);

#endif
