#include "system/pool.h"

#include "system/heap.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

/* Lives on the stack of the thread that started it. */
typedef struct loop {
    void (*body)(void *context, size_t index);
    void *context;
    size_t count, started, finished;
    const struct loop *outer; /* the loop from whose body this one was started */
    struct loop *next;
} loop;

struct hlod_pool {
    pthread_mutex_t lock;
    pthread_cond_t changed; /* a loop has begun or ended, or the pool is closing */
    loop *open;             /* those with indices left, oldest first: an outer index is the most work */
    bool closing;
    unsigned worker_count;
    pthread_t workers[];
};

static _Thread_local const loop *running;

static bool is_within(const loop *inner, const loop *outer) {
    while (inner && inner != outer)
        inner = inner->outer;
    return inner == outer;
}

/* Runs one index of `scope` or of a loop inside it; of any loop if `scope` is NULL. Holds the lock on entry
 * and on return. */
static bool help(hlod_pool *pool, const loop *scope) {
    loop **link = &pool->open;
    while (*link && !is_within(*link, scope))
        link = &(*link)->next;
    loop *chosen = *link;
    if (!chosen)
        return false;
    size_t index = chosen->started++;
    if (chosen->started == chosen->count)
        *link = chosen->next;
    const loop *before = running;
    running = chosen;
    pthread_mutex_unlock(&pool->lock);
    chosen->body(chosen->context, index);
    pthread_mutex_lock(&pool->lock);
    running = before;
    if (++chosen->finished == chosen->count && chosen != scope)
        pthread_cond_broadcast(&pool->changed);
    return true;
}

static void *work(void *argument) {
    hlod_pool *pool = argument;
    hlod_prepare_thread_heap();
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing)
        if (!help(pool, NULL))
            pthread_cond_wait(&pool->changed, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

hlod_pool *hlod_pool_create(unsigned threads) {
    unsigned wanted = threads ? threads - 1 : 0;
    hlod_pool *pool = calloc(1, sizeof *pool + wanted * sizeof(pthread_t));
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    /* Some C libraries give a thread as little as 128 KB. */
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, (size_t)8 << 20);
    /* Where the system refuses more threads, fewer do the same work. */
    while (pool->worker_count < wanted &&
           !pthread_create(&pool->workers[pool->worker_count], &attributes, work, pool))
        pool->worker_count++;
    pthread_attr_destroy(&attributes);
    return pool;
}

void hlod_pool_destroy(hlod_pool *pool) {
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (unsigned i = 0; i < pool->worker_count; i++)
        pthread_join(pool->workers[i], NULL);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

unsigned hlod_pool_threads(const hlod_pool *pool) {
    return pool ? pool->worker_count + 1 : 1;
}

void hlod_parallel_for(hlod_pool *pool, size_t count, void (*body)(void *context, size_t index),
                       void *context) {
    if (hlod_pool_threads(pool) == 1 || count < 2) {
        for (size_t i = 0; i < count; i++)
            body(context, i);
        return;
    }
    loop own = {.body = body, .context = context, .count = count, .outer = running};
    pthread_mutex_lock(&pool->lock);
    loop **link = &pool->open;
    while (*link)
        link = &(*link)->next;
    *link = &own;
    pthread_cond_broadcast(&pool->changed);
    while (own.finished < own.count)
        if (!help(pool, &own))
            pthread_cond_wait(&pool->changed, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}
