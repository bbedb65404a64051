#include "samples/viewer/loader.h"

#include "base/error.h"
#include "base/material.h"
#include "formats/export/srgb.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    THREADS = 2
};

struct loader {
    const hlod_stream *stream;
    uint32_t max_side;
    bool *colours; /* 1 a texture: as load.is_colour */
    hlod_srgb_tables srgb;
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

size_t vertex_bytes(const hlod_scene *scene, const hlod_impostor *impostor) {
    for (uint32_t draw = 0; draw < impostor->draws; draw++)
        if (hlod_material_uses_uv_set(hlod_get_material(scene, impostor->materials[draw]), 1))
            return VERTEX_BYTES + UV_BYTES;
    return VERTEX_BYTES;
}

static bool load_payload(const hlod_resource *resource, load *job) {
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    size_t count = impostor->vertices, size = vertex_bytes(resource->scene, impostor);
    job->vertices = calloc(count + 1, size);
    job->indices = calloc((size_t)impostor->triangles + 1, 3 * sizeof *job->indices);
    job->draw_triangles = calloc((size_t)impostor->draws + 1, sizeof *job->draw_triangles);
    if (!job->vertices || !job->indices || !job->draw_triangles)
        return HLOD_OUT_OF_MEMORY(&job->error);

    hlod_buffers buffers = hlod_default_buffers();
    buffers.exact_positions = (double *)job->vertices;
    buffers.normals = (float *)(job->vertices + count * POSITION_BYTES);
    buffers.uvs = buffers.normals + 3 * count;
    buffers.colours = (uint8_t *)(buffers.uvs + 2 * count);
    buffers.uv2 = size > VERTEX_BYTES ? (float *)(job->vertices + count * VERTEX_BYTES) : NULL;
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

/* In linear light if there are tables. */
static uint8_t mean_of(const hlod_srgb_tables *srgb, uint8_t a, uint8_t b, uint8_t c, uint8_t d) {
    if (!srgb)
        return (uint8_t)((a + b + c + d + 2) / 4);
    return srgb->codes[lrintf((srgb->light[a] + srgb->light[b] + srgb->light[c] + srgb->light[d]) *
                              HLOD_SRGB_STEPS / 4)];
}

static void halve(hlod_image *image, const hlod_srgb_tables *srgb) {
    size_t width = (image->width + 1) / 2, height = (image->height + 1) / 2, row = (size_t)4 * image->width;
    for (size_t y = 0; y < height; y++) {
        size_t down = 2 * y + 1 < image->height ? row : 0;
        for (size_t x = 0; x < width; x++) {
            size_t right = 2 * x + 1 < image->width ? 4 : 0;
            const uint8_t *from = image->pixels + 2 * y * row + 8 * x;
            for (size_t k = 0; k < 4; k++, from++)
                image->pixels[4 * (y * width + x) + k] =
                    mean_of(k < 3 ? srgb : NULL, from[0], from[right], from[down], from[down + right]);
        }
    }
    image->width = (uint32_t)width;
    image->height = (uint32_t)height;
}

static bool load_texture(const loader *self, const hlod_resource *resource, load *job) {
    size_t size = hlod_get_texture(resource->scene, resource->index)->bytes;
    void *bytes = malloc(size + 1);
    if (!bytes)
        return HLOD_OUT_OF_MEMORY(&job->error);
    bool done = hlod_read_texture(resource->scene, resource->index, bytes, &job->error) &&
                hlod_image_decode(bytes, size, &job->image, &job->error);
    free(bytes);
    job->is_colour = self->colours[resource->index];
    while (done && (job->image.width > self->max_side || job->image.height > self->max_side))
        halve(&job->image, job->is_colour ? &self->srgb : NULL);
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
                                                    : load_texture(self, resource, job))
            job->error.status = HLOD_OK;
        pthread_mutex_lock(&self->lock);
        append(&self->ended, job);
        self->wake();
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static bool *find_colours(const hlod_scene *scene) {
    bool *colours = calloc((size_t)hlod_get_info(scene)->texture_count + 1, sizeof *colours);
    for (uint32_t i = 0; colours && i < hlod_get_info(scene)->material_count; i++) {
        const uint32_t *textures = hlod_get_material(scene, i)->textures;
        if (textures[HLOD_TEXTURE_COLOUR] != HLOD_NONE)
            colours[textures[HLOD_TEXTURE_COLOUR]] = true;
        if (textures[HLOD_TEXTURE_EMISSIVE] != HLOD_NONE)
            colours[textures[HLOD_TEXTURE_EMISSIVE]] = true;
    }
    return colours;
}

loader *loader_create(const hlod_scene *scene, const hlod_stream *stream, uint32_t max_side,
                      void (*wake)(void), hlod_error *error) {
    loader *self = malloc(sizeof *self);
    if (self) {
        *self =
            (loader){.stream = stream, .max_side = max_side, .colours = find_colours(scene), .wake = wake};
        hlod_fill_srgb_tables(&self->srgb);
        pthread_mutex_init(&self->lock, NULL);
        pthread_cond_init(&self->changed, NULL);
        while (self->colours && self->thread_count < THREADS &&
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
    free(self->colours);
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
