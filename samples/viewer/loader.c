#include "samples/viewer/loader.h"

#include "base/error.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    THREADS = 2
};

struct loader {
    const hlod_stream *stream;
    uint32_t max_side;
    void (*wake)(void);
    pthread_t threads[THREADS];
    int thread_count;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    load *waiting, *ended;
    bool stopping;
};

/* The lists are as short as hlod_stream_options.max_loads. */
static void append(load **list, load *job) {
    while (*list)
        list = &(*list)->next;
    job->next = NULL;
    *list = job;
}

static load *pop(load **list) {
    load *job = *list;
    if (job)
        *list = job->next;
    return job;
}

static bool load_payload(const hlod_resource *resource, load *job) {
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    size_t count = impostor->vertices;
    job->vertices = calloc(count + 1, VERTEX_BYTES);
    job->indices = calloc((size_t)impostor->triangles + 1, 3 * sizeof *job->indices);
    job->draw_triangles = calloc((size_t)impostor->draws + 1, sizeof *job->draw_triangles);
    if (!job->vertices || !job->indices || !job->draw_triangles)
        return HLOD_OUT_OF_MEMORY(&job->error);

    hlod_buffers buffers = hlod_default_buffers();
    buffers.exact_positions = (double *)job->vertices;
    buffers.normals = (float *)(job->vertices + count * POSITION_BYTES);
    buffers.uvs = buffers.normals + 3 * count;
    buffers.colours = (uint8_t *)(buffers.uvs + 2 * count);
    buffers.indices = job->indices;
    buffers.draw_triangles = job->draw_triangles;
    if (!hlod_decode(resource->scene, resource->index, &buffers, &job->error))
        return false;

    memcpy(job->anchor, buffers.exact_positions, sizeof job->anchor);
    for (size_t i = 0; i < 3 * count; i++) {
        float parts[2];
        split_double(buffers.exact_positions[i], parts);
        memcpy(buffers.exact_positions + i, parts, sizeof parts);
    }
    return true;
}

static void halve(hlod_image *image) {
    size_t width = (image->width + 1) / 2, height = (image->height + 1) / 2, row = (size_t)4 * image->width;
    for (size_t y = 0; y < height; y++) {
        size_t down = 2 * y + 1 < image->height ? row : 0;
        for (size_t x = 0; x < width; x++) {
            size_t right = 2 * x + 1 < image->width ? 4 : 0;
            const uint8_t *from = image->pixels + 2 * y * row + 8 * x;
            for (size_t k = 0; k < 4; k++, from++)
                image->pixels[4 * (y * width + x) + k] =
                    (uint8_t)((from[0] + from[right] + from[down] + from[down + right] + 2) / 4);
        }
    }
    image->width = (uint32_t)width;
    image->height = (uint32_t)height;
}

static bool load_texture(const hlod_resource *resource, uint32_t max_side, load *job) {
    size_t size = hlod_get_texture(resource->scene, resource->index)->bytes;
    void *bytes = malloc(size + 1);
    if (!bytes)
        return HLOD_OUT_OF_MEMORY(&job->error);
    bool done = hlod_read_texture(resource->scene, resource->index, bytes, &job->error) &&
                hlod_image_decode(bytes, size, &job->image, &job->error);
    free(bytes);
    while (done && (job->image.width > max_side || job->image.height > max_side))
        halve(&job->image);
    return done;
}

static void *work(void *argument) {
    loader *self = argument;
    pthread_mutex_lock(&self->lock);
    while (!self->stopping) {
        load *job = pop(&self->waiting);
        if (!job) {
            pthread_cond_wait(&self->changed, &self->lock);
            continue;
        }
        pthread_mutex_unlock(&self->lock);
        const hlod_resource *resource = hlod_stream_resource(self->stream, job->resource);
        if (resource->kind == HLOD_RESOURCE_PAYLOAD ? load_payload(resource, job)
                                                    : load_texture(resource, self->max_side, job))
            job->error.status = HLOD_OK;
        pthread_mutex_lock(&self->lock);
        append(&self->ended, job);
        self->wake();
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

loader *loader_create(const hlod_stream *stream, uint32_t max_side, void (*wake)(void), hlod_error *error) {
    loader *self = malloc(sizeof *self);
    if (self) {
        *self = (loader){.stream = stream, .max_side = max_side, .wake = wake};
        pthread_mutex_init(&self->lock, NULL);
        pthread_cond_init(&self->changed, NULL);
        while (self->thread_count < THREADS &&
               !pthread_create(&self->threads[self->thread_count], NULL, work, self))
            self->thread_count++;
        if (self->thread_count)
            return self;
    }
    loader_destroy(self);
    hlod_set_error(error, HLOD_ERROR_MEMORY, "cannot start a thread for loading");
    return NULL;
}

void loader_destroy(loader *self) {
    if (!self)
        return;
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
    for (int i = 0; i < self->thread_count; i++)
        pthread_join(self->threads[i], NULL);
    while (self->waiting)
        load_free(pop(&self->waiting));
    while (self->ended)
        load_free(pop(&self->ended));
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    free(self);
}

bool loader_start(loader *self, uint32_t resource) {
    load *job = calloc(1, sizeof *job);
    if (!job)
        return false;
    job->resource = resource;
    pthread_mutex_lock(&self->lock);
    append(&self->waiting, job);
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    return true;
}

load *loader_take(loader *self) {
    pthread_mutex_lock(&self->lock);
    load *job = pop(&self->ended);
    pthread_mutex_unlock(&self->lock);
    return job;
}

void load_free(load *job) {
    free(job->vertices);
    free(job->indices);
    free(job->draw_triangles);
    free(job->image.pixels);
    free(job);
}
