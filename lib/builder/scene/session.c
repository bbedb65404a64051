#include "builder/scene/session.h"

#include "base/vec3.h"
#include "builder/scene/machine.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MEGABYTE ((uint64_t)1 << 20)

/* The limit is shared out as follows. The program and its libraries take a fixed part. Of the rest, the first
 * part is for work alone, since spilling is cheaper than running on one thread. Beyond that, a share goes to
 * keeping data in memory, and some is left for the gaps in the heap. */
#define PROGRAM_BYTES (12 * MEGABYTE)
#define WORK_ONLY_BYTES (104 * MEGABYTE)
#define ALLOWANCE_SHARE 0.35
#define WORK_SHARE 0.45
#define IDLE_SHARE 0.08 /* of the whole limit */

enum {
    MOST_THREADS = 1024
};

static uint64_t beyond_first_part(uint64_t limit) {
    return limit - HLOD_MIN(limit, PROGRAM_BYTES + WORK_ONLY_BYTES);
}

static uint64_t working_memory(uint64_t limit) {
    uint64_t beyond = beyond_first_part(limit);
    return limit - beyond - HLOD_MIN(limit, PROGRAM_BYTES) + (uint64_t)((double)beyond * WORK_SHARE);
}

uint64_t hlod_limit_for(uint64_t bytes) {
    uint64_t first = HLOD_MIN(bytes, WORK_ONLY_BYTES);
    return ((PROGRAM_BYTES + first + (uint64_t)((double)(bytes - first) / WORK_SHARE)) / MEGABYTE + 1) *
           MEGABYTE;
}

static const char *find_fault(const hlod_build_options *options) {
    if (!(options->precision >= 0) || !isfinite(options->precision))
        return "the precision must be a distance above 0";
    if (!(options->scale > 0) || !isfinite(options->scale))
        return "the scale must be a number above 0";
    if (options->up && !strchr("xyz", options->up))
        return "the up axis must be x, y or z";
    if (options->leaf_triangles < 64 || options->leaf_triangles > 1u << 20)
        return "the leaf size must be from 64 to 1048576 triangles";
    if (options->level_step != 0 && !(options->level_step > 1 && isfinite(options->level_step)))
        return "the step between levels must be above 1";
    if (options->rule_count &&
        (!options->rules || options->rules->struct_size < offsetof(hlod_object_rule, lock) + sizeof(int)))
        return "the rules must start from hlod_default_object_rule()";
    return NULL;
}

static bool read_options(hlod_build_options *options, const hlod_build_options *given, hlod_error *error) {
    if (given && given->struct_size < sizeof given->struct_size)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "options must start from hlod_default_build_options()");
    if (given)
        memcpy(options, given, HLOD_MIN(given->struct_size, sizeof *options));
    options->struct_size = sizeof *options;
    options->threads = options->threads ? HLOD_MIN(options->threads, MOST_THREADS) : hlod_default_threads();
    options->memory = options->memory ? options->memory : hlod_default_memory();
    options->leaf_triangles = options->leaf_triangles ? options->leaf_triangles : HLOD_DEFAULT_LEAF_TRIANGLES;
    const char *fault = find_fault(options);
    return !fault || HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "%s", fault);
}

bool hlod_session_open(hlod_session *session, const hlod_build_options *options, hlod_pool *pool,
                       const char *folder, hlod_error *error) {
    *session = (hlod_session){.options = hlod_default_build_options(),
                              .result = hlod_empty_build_result(),
                              .owns_full_pool = !pool};
    pthread_mutex_init(&session->lock, NULL);
    if (!read_options(&session->options, options, error))
        return false;
    uint64_t allowance = (uint64_t)((double)beyond_first_part(session->options.memory) * ALLOWANCE_SHARE);
    session->workspace = hlod_workspace_create(
        session->options.work_folder ? session->options.work_folder : folder, allowance, error);
    session->store = session->workspace ? hlod_store_create(session->workspace) : NULL;
    session->pool = session->full_pool = pool ? pool : hlod_pool_create(session->options.threads);
    return (session->store && session->pool) || HLOD_OUT_OF_MEMORY(error);
}

void hlod_session_close(hlod_session *session, hlod_build_result *result) {
    if (result) {
        session->result.struct_size = result->struct_size;
        memcpy(result, &session->result, HLOD_MIN(result->struct_size, sizeof *result));
    }
    if (session->owns_full_pool)
        hlod_pool_destroy(session->full_pool);
    hlod_pool_destroy(session->small_pool);
    hlod_store_destroy(session->store);
    hlod_workspace_destroy(session->workspace);
    pthread_mutex_destroy(&session->lock);
}

bool hlod_session_require(const hlod_session *session, uint64_t bytes, hlod_error *error) {
    uint64_t limit = session->options.memory;
    if (bytes <= working_memory(limit))
        return true;
    /* An early stage does not know yet what the later ones need. */
    uint64_t needed = hlod_limit_for(bytes), usual = session->least_memory;
    return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "a memory limit of %.4gM is too small; give at least %lluM",
                     (double)limit / (double)MEGABYTE,
                     (unsigned long long)(HLOD_MAX(needed, usual) / MEGABYTE));
}

bool hlod_session_staff(hlod_session *session, uint64_t tables, uint64_t each, hlod_error *error) {
    if (!hlod_session_require(session, tables + each, error))
        return false;
    uint64_t working = working_memory(session->options.memory);
    unsigned offered = hlod_pool_threads(session->full_pool);
    unsigned threads = (unsigned)HLOD_MIN(offered, (working - tables) / each);
    if (threads < offered && threads != hlod_pool_threads(session->small_pool)) {
        hlod_pool_destroy(session->small_pool);
        session->small_pool = hlod_pool_create(threads);
    }
    session->pool = threads < offered ? session->small_pool : session->full_pool;
    session->thread_memory = (working - tables) / hlod_pool_threads(session->pool);
    if (hlod_workspace_is_tight(session->workspace)) {
        hlod_limit_idle_heap((uint64_t)((double)session->options.memory * IDLE_SHARE) / threads);
        hlod_trim_heap();
    }
    return true;
}

static void record_failure(hlod_session *session, const hlod_error *error) {
    if (!atomic_load(&session->failed))
        session->error = *error;
    atomic_store(&session->failed, true);
}

/* The first error never changes once the flag is set. */
static bool is_sound(const hlod_session *session, hlod_error *error) {
    if (!atomic_load(&session->failed))
        return true;
    if (error)
        *error = session->error;
    return false;
}

void hlod_session_tell(hlod_session *session, const char *message) {
    session->result.warnings++;
    if (session->options.warn)
        session->options.warn(session->options.user, message);
}

bool hlod_session_warn(hlod_session *session, hlod_error *error, const char *format, ...) {
    char message[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (session->options.strict)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s", message);
    hlod_session_tell(session, message);
    return true;
}

static void report(hlod_session *session, double fraction) {
    session->reported = fraction;
    if (session->options.progress)
        session->options.progress(session->options.user, session->stage, fraction);
}

void hlod_session_begin(hlod_session *session, hlod_build_stage stage, double end, double work) {
    pthread_mutex_lock(&session->lock);
    session->stage = stage;
    session->stage_begin = session->stage_end;
    session->stage_end = end;
    session->stage_work = work;
    session->work_done = 0;
    report(session, session->stage_begin);
    pthread_mutex_unlock(&session->lock);
}

bool hlod_session_advance(hlod_session *session, double work, hlod_error *error) {
    const hlod_build_options *options = &session->options;
    pthread_mutex_lock(&session->lock);
    session->work_done += work;
    double share = session->work_done < session->stage_work ? session->work_done / session->stage_work : 1;
    double fraction = session->stage_end - (session->stage_end - session->stage_begin) * (1 - share);
    if (fraction >= session->reported + 0.001)
        report(session, fraction);
    if (options->cancelled && !atomic_load(&session->failed) && options->cancelled(options->user))
        record_failure(session, &(hlod_error){HLOD_ERROR_CANCELLED, "the build was cancelled"});
    pthread_mutex_unlock(&session->lock);
    return is_sound(session, error);
}

typedef struct guarded_loop {
    hlod_session *session;
    bool (*body)(void *context, size_t index, hlod_error *error);
    void *context;
} guarded_loop;

static void run_guarded(void *context, size_t index) {
    const guarded_loop *loop = context;
    hlod_error error;
    error.status = HLOD_OK;
    error.message[0] = '\0';
    if (!hlod_session_advance(loop->session, 0, NULL) || loop->body(loop->context, index, &error))
        return;
    pthread_mutex_lock(&loop->session->lock);
    record_failure(loop->session, &error);
    pthread_mutex_unlock(&loop->session->lock);
}

bool hlod_session_for(hlod_session *session, size_t count,
                      bool (*body)(void *context, size_t index, hlod_error *error), void *context,
                      hlod_error *error) {
    guarded_loop loop = {session, body, context};
    hlod_parallel_for(session->pool, count, run_guarded, &loop);
    return is_sound(session, error);
}
