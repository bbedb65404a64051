/* The loader's threads, and the queues between them and the application. */
#include "loader/job.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct queue {
    hlod_job *first, *last;
} queue;

struct hlod_loader {
    hlod_stream *stream;
    hlod_loader_options options;
    size_t untaken; /* jobs that are waiting, running or ended */
    uint32_t thread_count;

    pthread_mutex_t lock; /* guards the queues and `stopping` */
    pthread_cond_t started, ended;
    queue waiting, done;
    bool stopping;
    pthread_t threads[];
};

static void push(queue *list, hlod_job *job) {
    job->next = NULL;
    *(list->first ? &list->last->next : &list->first) = job;
    list->last = job;
}

static hlod_job *pop(queue *list) {
    hlod_job *job = list->first;
    if (job)
        list->first = job->next;
    return job;
}

/* NULL once the loader is stopping. */
static hlod_job *next_job(hlod_loader *loader) {
    pthread_mutex_lock(&loader->lock);
    while (!loader->stopping && !loader->waiting.first)
        pthread_cond_wait(&loader->started, &loader->lock);
    hlod_job *job = loader->stopping ? NULL : pop(&loader->waiting);
    pthread_mutex_unlock(&loader->lock);
    return job;
}

static void *work(void *argument) {
    hlod_loader *loader = argument;
    for (hlod_job *job; (job = next_job(loader));) {
        hlod_run_job(job, hlod_stream_resource(loader->stream, job->load.resource), &loader->options);
        pthread_mutex_lock(&loader->lock);
        push(&loader->done, job);
        pthread_cond_signal(&loader->ended);
        pthread_mutex_unlock(&loader->lock);
        if (loader->options.wake)
            loader->options.wake(loader->options.user);
    }
    return NULL;
}

hlod_loader *hlod_loader_create(hlod_stream *stream, const hlod_loader_options *options, hlod_error *error) {
    hlod_loader_options read;
    if (!hlod_read_loader_options(&read, options, error))
        return NULL;
    if (!stream) {
        hlod_set_error(error, HLOD_ERROR_ARGUMENT, "a loader needs a stream");
        return NULL;
    }
    hlod_loader *loader = calloc(1, sizeof *loader + read.threads * sizeof(pthread_t));
    if (loader) {
        loader->stream = stream;
        loader->options = read;
        pthread_mutex_init(&loader->lock, NULL);
        pthread_cond_init(&loader->started, NULL);
        pthread_cond_init(&loader->ended, NULL);
        while (loader->thread_count < read.threads &&
               !pthread_create(&loader->threads[loader->thread_count], NULL, work, loader))
            loader->thread_count++;
        if (loader->thread_count)
            return loader;
    }
    hlod_loader_destroy(loader);
    hlod_set_error(error, HLOD_ERROR_MEMORY, "cannot start a thread for loading");
    return NULL;
}

static void cancel_all(hlod_loader *loader, queue *list) {
    for (hlod_job *job; (job = pop(list));) {
        job->load.error.status = HLOD_ERROR_CANCELLED;
        hlod_loader_finish(loader, &job->load);
    }
}

void hlod_loader_destroy(hlod_loader *loader) {
    if (!loader)
        return;
    pthread_mutex_lock(&loader->lock);
    loader->stopping = true;
    pthread_cond_broadcast(&loader->started);
    pthread_mutex_unlock(&loader->lock);
    for (uint32_t i = 0; i < loader->thread_count; i++)
        pthread_join(loader->threads[i], NULL);
    cancel_all(loader, &loader->waiting);
    cancel_all(loader, &loader->done);
    pthread_cond_destroy(&loader->ended);
    pthread_cond_destroy(&loader->started);
    pthread_mutex_destroy(&loader->lock);
    free(loader);
}

void hlod_loader_start(hlod_loader *loader, const hlod_stream_plan *plan) {
    for (size_t i = 0; i < plan->load_count; i++) {
        hlod_job *job = calloc(1, sizeof *job);
        if (!job) {
            hlod_stream_finish(loader->stream, plan->loads[i], HLOD_ERROR_MEMORY);
            continue;
        }
        job->load.resource = plan->loads[i];
        loader->untaken++;
        pthread_mutex_lock(&loader->lock);
        push(&loader->waiting, job);
        pthread_cond_signal(&loader->started);
        pthread_mutex_unlock(&loader->lock);
    }
}

hlod_load *hlod_loader_take(hlod_loader *loader, bool wait) {
    pthread_mutex_lock(&loader->lock);
    while (wait && loader->untaken && !loader->done.first)
        pthread_cond_wait(&loader->ended, &loader->lock);
    hlod_job *job = pop(&loader->done);
    pthread_mutex_unlock(&loader->lock);
    loader->untaken -= job != NULL;
    return job ? &job->load : NULL;
}

void hlod_loader_finish(hlod_loader *loader, hlod_load *load) {
    hlod_stream_finish(loader->stream, load->resource, load->error.status);
    hlod_load_free(load);
}
