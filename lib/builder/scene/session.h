/* What the stages of one build share: options, threads, memory, the store, progress and the first error. */
#ifndef HLOD_SCENE_SESSION_H
#define HLOD_SCENE_SESSION_H

#include "base/error.h"
#include "system/heap.h"
#include "system/pool.h"
#include "system/store.h"

#include <hlod/build.h>

#include <pthread.h>
#include <stdatomic.h>

enum {
    HLOD_DEFAULT_LEAF_TRIANGLES = 16384
};

typedef struct hlod_session {
    hlod_build_options options; /* checked, with the defaults filled in */
    hlod_build_result result;
    uint64_t least_memory; /* what the later stages need even for a small model; for messages */
    hlod_workspace *workspace;
    hlod_store *store;

    hlod_pool *pool;        /* for the present stage; see hlod_session_staff */
    uint64_t thread_memory; /* what each of its threads may use */
    hlod_pool *full_pool, *small_pool;
    bool owns_full_pool;

    pthread_mutex_t lock; /* for what follows, and held during the caller's callbacks */
    atomic_bool failed;
    hlod_error error;
    hlod_build_stage stage;
    double stage_begin, stage_end, stage_work, work_done, reported;
} hlod_session;

/* `pool` may be NULL to have one made. `folder` takes what spills unless the options name another. Close the
 * session also after a failure. */
bool hlod_session_open(hlod_session *session, const hlod_build_options *options, hlod_pool *pool,
                       const char *folder, hlod_error *error);

/* Copies the counts to `result`, which may be NULL. Every blob must have been released. */
void hlod_session_close(hlod_session *session, hlod_build_result *result);

/* Gives the next stage as many threads as the memory limit allows, when `tables` bytes are in use beside the
 * workspace's allowance and each thread needs `each`. Fails if that is not even one. */
bool hlod_session_staff(hlod_session *session, uint64_t tables, uint64_t each, hlod_error *error);

/* Fails, with the least limit that would do, unless `bytes` may be in use beside the allowance. */
bool hlod_session_require(const hlod_session *session, uint64_t bytes, hlod_error *error);

/* The least limit under which hlod_session_staff grants `bytes` in all. */
uint64_t hlod_limit_for(uint64_t bytes);

/* A parallel loop that ends early when any body of the build has failed or the caller cancels. */
bool hlod_session_for(hlod_session *session, size_t count,
                      bool (*body)(void *context, size_t index, hlod_error *error), void *context,
                      hlod_error *error);

/* Passes a warning to the caller. Not for use within a parallel loop. */
void hlod_session_tell(hlod_session *session, const char *message);

/* The same, but if warnings are errors it is false, with the error set. */
bool hlod_session_warn(hlod_session *session, hlod_error *error, const char *format, ...) HLOD_PRINTF(3, 4);

/* Starts a stretch of the progress bar, which reaches `end` after `work` units. */
void hlod_session_begin(hlod_session *session, hlod_build_stage stage, double end, double work);

/* Counts work done. False, with the error, if the build has failed or is cancelled. Any thread may call. */
bool hlod_session_advance(hlod_session *session, double work, hlod_error *error);

#endif
