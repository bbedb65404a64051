/* Decodes one payload or texture into memory that is ready to upload. */
#include "loader/job.h"

#include "base/memory.h"
#include "base/srgb.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_THREADS = 256
};

bool hlod_read_loader_options(hlod_loader_options *options, const hlod_loader_options *given,
                              hlod_error *error) {
    *options = hlod_default_loader_options();
    if (!hlod_read_options(options, sizeof *options, given, offsetof(hlod_loader_options, wake),
                           "hlod_loader_options", error))
        return false;
    return (options->threads >= 1 && options->threads <= MOST_THREADS) ||
           HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "threads must be from 1 to %d", MOST_THREADS);
}

static bool load_payload(hlod_job *job, const hlod_resource *resource, hlod_error *error) {
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    if (!impostor)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "there is no impostor %u", resource->index);
    hlod_buffers *mesh = &job->mesh;
    size_t count = impostor->vertices;
    *mesh = hlod_default_buffers();
    hlod_payload_origin(resource->scene, resource->index, mesh->origin);
    mesh->positions = HLOD_RESERVE_IN(&job->arena, float, 3 * count);
    mesh->normals = HLOD_RESERVE_IN(&job->arena, float, 3 * count);
    mesh->uvs = HLOD_RESERVE_IN(&job->arena, float, 2 * count);
    mesh->uv2 = HLOD_RESERVE_IN(&job->arena, float, 2 * count);
    mesh->colours = HLOD_RESERVE_IN(&job->arena, uint8_t, 4 * count);
    mesh->indices = HLOD_RESERVE_IN(&job->arena, uint32_t, 3 * (size_t)impostor->triangles);
    mesh->draw_triangles = HLOD_TAKE(&job->arena, uint32_t, impostor->draws);
    if (job->arena.failed)
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_decode(resource->scene, resource->index, mesh, error))
        return false;
    mesh->uv2 = mesh->has_uv2 ? mesh->uv2 : NULL;
    job->load.mesh = mesh;
    return true;
}

static bool is_colour(const hlod_scene *scene, uint32_t texture) {
    for (uint32_t i = 0; i < hlod_get_info(scene)->material_count; i++) {
        const uint32_t *textures = hlod_get_material(scene, i)->textures;
        if (textures[HLOD_TEXTURE_COLOUR] == texture || textures[HLOD_TEXTURE_EMISSIVE] == texture)
            return true;
    }
    return false;
}

/* In linear light if there are tables. */
static uint8_t mean_of(const hlod_srgb_tables *srgb, uint8_t a, uint8_t b, uint8_t c, uint8_t d) {
    if (!srgb)
        return (uint8_t)((a + b + c + d + 2) / 4);
    return srgb->codes[lrintf((srgb->light[a] + srgb->light[b] + srgb->light[c] + srgb->light[d]) *
                              HLOD_SRGB_STEPS / 4)];
}

static void halve(hlod_image *image, bool in_light) {
    hlod_srgb_tables srgb;
    hlod_fill_srgb_tables(&srgb);
    size_t width = (image->width + 1) / 2, height = (image->height + 1) / 2, row = (size_t)4 * image->width;
    for (size_t y = 0; y < height; y++) {
        size_t down = 2 * y + 1 < image->height ? row : 0;
        for (size_t x = 0; x < width; x++) {
            size_t right = 2 * x + 1 < image->width ? 4 : 0;
            const uint8_t *from = image->pixels + 2 * y * row + 8 * x;
            for (size_t k = 0; k < 4; k++, from++)
                image->pixels[4 * (y * width + x) + k] = mean_of(k < 3 && in_light ? &srgb : NULL, from[0],
                                                                 from[right], from[down], from[down + right]);
        }
    }
    image->width = (uint32_t)width;
    image->height = (uint32_t)height;
}

static void flip(const hlod_image *image) {
    size_t row = (size_t)4 * image->width;
    for (size_t y = 0; y < image->height / 2; y++) {
        uint8_t *top = image->pixels + y * row, *bottom = image->pixels + (image->height - 1 - y) * row;
        uint8_t held[1024];
        for (size_t at = 0; at < row; at += sizeof held) {
            size_t size = row - at < sizeof held ? row - at : sizeof held;
            memcpy(held, top + at, size);
            memcpy(top + at, bottom + at, size);
            memcpy(bottom + at, held, size);
        }
    }
}

static bool decode_image(hlod_image *image, const hlod_resource *resource, hlod_error *error) {
    const hlod_texture *texture = hlod_get_texture(resource->scene, resource->index);
    if (!texture)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "there is no texture %u", resource->index);
    void *bytes = malloc((size_t)texture->bytes + 1);
    if (!bytes)
        return HLOD_OUT_OF_MEMORY(error);
    bool ok = hlod_read_texture(resource->scene, resource->index, bytes, error);
    if (ok && !hlod_image_decode(bytes, texture->bytes, image, error))
        ok = HLOD_FAIL(error, error->status, "texture %u (%s): %s", resource->index, texture->name,
                       error->message);
    free(bytes);
    return ok;
}

static bool load_texture(hlod_job *job, const hlod_resource *resource, uint32_t max_side, hlod_error *error) {
    hlod_image *image = &job->image;
    if (!decode_image(image, resource, error))
        return false;
    job->load.is_colour = is_colour(resource->scene, resource->index);
    while (max_side && (image->width > max_side || image->height > max_side))
        halve(image, job->load.is_colour);
    flip(image);
    job->load.pixels = image->pixels;
    job->load.width = image->width;
    job->load.height = image->height;
    return true;
}

bool hlod_run_job(hlod_job *job, const hlod_resource *resource, const hlod_loader_options *options) {
    hlod_error error = {HLOD_ERROR_MEMORY, "out of memory"};
    bool ok = false;
    if (resource->kind == HLOD_RESOURCE_TEXTURE) {
        ok = load_texture(job, resource, options->max_side, &error);
    } else if (options->decode_payload) {
        job->load.custom = options->decode_payload(options->user, resource, &error);
        ok = job->load.custom != NULL;
    } else {
        ok = load_payload(job, resource, &error);
    }
    if (!ok)
        job->load.error = error;
    return ok;
}

hlod_load *hlod_load_resource(const hlod_resource *resource, const hlod_loader_options *options,
                              hlod_error *error) {
    hlod_loader_options read;
    if (!hlod_read_loader_options(&read, options, error))
        return NULL;
    if (!resource || !resource->scene) {
        hlod_set_error(error, HLOD_ERROR_ARGUMENT, "there is no resource to load");
        return NULL;
    }
    hlod_job *job = calloc(1, sizeof *job);
    if (!job) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    job->load.resource = HLOD_NONE;
    if (hlod_run_job(job, resource, &read))
        return &job->load;
    if (error)
        *error = job->load.error;
    hlod_load_free(&job->load);
    return NULL;
}

void hlod_load_free(hlod_load *load) {
    hlod_job *job = (hlod_job *)load;
    if (!job)
        return;
    hlod_arena_free(&job->arena);
    free(job->image.pixels);
    free(load->custom);
    free(job);
}
