/* hlod::loader: reads and decodes a stream's meshes and textures on threads of its own.
 *
 *     each frame:
 *         for (hlod_load *load; (load = hlod_loader_take(loader, false)); hlod_loader_finish(loader, load))
 *             upload it if load->error.status is HLOD_OK
 *         hlod_cut cut = hlod_select(selector, &view, budget);
 *         const hlod_stream_plan *plan = hlod_stream_update(stream, &cut);
 *         hlod_loader_start(loader, plan);
 *         free plan->evictions, draw the cut
 *
 * Only the thread that uses the stream may call a loader. The scenes' readers and allocators must allow
 * several threads, as the built-in ones do. The loader's own memory comes from malloc. */
#ifndef HLOD_LOADER_H
#define HLOD_LOADER_H

#include <hlod/stream.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hlod_loader hlod_loader;

/* A decoded payload or texture. It owns what it points to. */
typedef struct hlod_load {
    uint32_t resource; /* its number in the stream; HLOD_NONE from hlod_load_resource */
    hlod_error error;  /* unless the status is HLOD_OK, the rest is zero */

    /* Of a payload: positions around hlod_payload_origin, normals, uvs, colours, indices and draw_triangles,
     * and uv2 if it has them. NULL for a texture. */
    const hlod_buffers *mesh;
    void *custom; /* in place of `mesh`: what hlod_loader_options.decode_payload made */

    /* Of a texture: RGBA bytes, not premultiplied. The first row is at V = 0, so that they suit the UVs as
     * they are in any graphics API. NULL for a payload. */
    const uint8_t *pixels;
    uint32_t width, height;
    bool is_colour; /* a material reads it as colour or emission, which are sRGB-encoded */
} hlod_load;

typedef struct hlod_loader_options {
    size_t struct_size;
    uint32_t threads;  /* 1 to 256 */
    uint32_t max_side; /* a larger texture is halved until it fits; 0 is no limit */

    /* Each may be NULL. The loader's threads call them, and they must not call the loader. */
    void (*wake)(void *user); /* a load can be taken */
    /* Decodes a payload into the application's own vertex format. Returns one block from malloc, or NULL
     * with `error` filled. */
    void *(*decode_payload)(void *user, const hlod_resource *resource, hlod_error *error);
    void *user;
} hlod_loader_options;

static inline hlod_loader_options hlod_default_loader_options(void) {
    hlod_loader_options options = {sizeof(hlod_loader_options), 2, 0, NULL, NULL, NULL};
    return options;
}

/* `options` may be NULL. The stream must outlive the loader. Destroying a loader waits for the loads that
 * are running, and cancels in the stream all that have not been taken. */
HLOD_API hlod_loader *hlod_loader_create(hlod_stream *stream, const hlod_loader_options *options,
                                         hlod_error *error);
HLOD_API void hlod_loader_destroy(hlod_loader *loader);

/* Queues a plan's loads. Call it once for each plan. */
HLOD_API void hlod_loader_start(hlod_loader *loader, const hlod_stream_plan *plan);

/* A load that has ended, or NULL. With `wait`, NULL means that none is under way. */
HLOD_API hlod_load *hlod_loader_take(hlod_loader *loader, bool wait);

/* Reports a taken load's status to the stream, and frees the load. If uploading it failed, set
 * `load->error.status` first. */
HLOD_API void hlod_loader_finish(hlod_loader *loader, hlod_load *load);

/* The same decoding on the calling thread, which may be any, for an application with its own jobs or without
 * a stream. Of the resource, it reads `scene`, `kind` and `index`. NULL on failure. */
HLOD_API hlod_load *hlod_load_resource(const hlod_resource *resource, const hlod_loader_options *options,
                                       hlod_error *error);
HLOD_API void hlod_load_free(hlod_load *load);

#ifdef __cplusplus
}
#endif
#endif
