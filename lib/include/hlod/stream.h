/* Streaming: which payloads and textures to load next, and which to evict under a memory limit.
 *
 *     options.residency = hlod_stream_residency;   (of the selector)
 *     options.residency_user = stream;
 *
 *     each frame:
 *         hlod_stream_finish(stream, id, status) for each load that has ended
 *         hlod_cut cut = hlod_select(selector, &view, budget);
 *         const hlod_stream_plan *plan = hlod_stream_update(stream, &cut);
 *         free plan->evictions, start plan->loads, draw the cut
 *
 * A stream only keeps the books. The application reads and decodes, with hlod_decode and hlod_read_texture,
 * on any threads it likes, and owns what they make. One thread at a time may use a stream and its selector.
 * The scenes must outlive the stream. A stream allocates only when it is created. */
#ifndef HLOD_STREAM_H
#define HLOD_STREAM_H

#include <hlod/select.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hlod_stream hlod_stream;

typedef enum hlod_resource_kind {
    HLOD_RESOURCE_PAYLOAD,
    HLOD_RESOURCE_TEXTURE
} hlod_resource_kind;

/* Something to load. Instances of one scene, and of one mesh within it, share their resources. */
typedef struct hlod_resource {
    const hlod_scene *scene;
    hlod_resource_kind kind;
    uint32_t index; /* for hlod_read_texture; or for hlod_decode, an impostor that has this payload */
    uint64_t bytes; /* what it counts against the limit */
} hlod_resource;

typedef struct hlod_stream_options {
    size_t struct_size;
    /* The most bytes that are resident or being loaded; 0 is no limit. Only the coarsest impostor of a
     * scene's root is loaded whatever the limit. */
    uint64_t memory_limit;
    uint32_t max_loads;     /* how many may be under way at once; at least 1 */
    uint32_t texture_slots; /* bit 1 << slot for each hlod_texture_slot that the application draws with */
    /* May be NULL. What a resource takes once loaded; `resource->bytes` holds the default, which is 36 bytes
     * a vertex, 12 a triangle, and 4 a texel with a third more for mipmaps. Called during creation only. */
    uint64_t (*measure)(void *user, const hlod_resource *resource);
    void *user;
    hlod_allocator allocator; /* by default the first scene's */
} hlod_stream_options;

static inline hlod_stream_options hlod_default_stream_options(void) {
    hlod_stream_options options = {
        sizeof(hlod_stream_options), 0, 8, 1u << HLOD_TEXTURE_COLOUR | 1u << HLOD_TEXTURE_OPACITY, NULL, NULL,
        {NULL, NULL, NULL}};
    return options;
}

/* What to do this frame. It belongs to the stream and lasts until the next hlod_stream_update. */
typedef struct hlod_stream_plan {
    size_t eviction_count, load_count;
    const uint32_t *evictions; /* resources to free now; the cut uses none of them */
    const uint32_t *loads;     /* resources to start loading, the most valuable first */

    uint64_t resident_bytes, loading_bytes; /* once this plan is carried out */
    uint32_t loading;                       /* loads under way, these included */
    uint32_t retrying;                      /* resources that wait for another try */
    uint32_t failed;                        /* resources that are given up */
    bool limited;                           /* the memory limit keeps out something that is wanted */
    bool settled; /* nothing is loading or about to, but for those that wait for another try */
} hlod_stream_plan;

/* `options` may be NULL. The second takes the same instances as hlod_selector_create_instances. */
HLOD_API hlod_stream *hlod_stream_create(const hlod_scene *scene, const hlod_stream_options *options,
                                         hlod_error *error);
HLOD_API hlod_stream *hlod_stream_create_instances(const hlod_instance *instances, size_t count,
                                                   const hlod_stream_options *options, hlod_error *error);
HLOD_API void hlod_stream_destroy(hlod_stream *stream);

/* Resources are numbered from 0, so an application can keep what it loads in one array. Any thread may call
 * these four. An index out of range gives NULL or HLOD_NONE. */
HLOD_API uint32_t hlod_stream_resource_count(const hlod_stream *stream);
HLOD_API const hlod_resource *hlod_stream_resource(const hlod_stream *stream, uint32_t resource);
HLOD_API uint32_t hlod_stream_payload(const hlod_stream *stream, uint32_t instance, uint32_t impostor);
HLOD_API uint32_t hlod_stream_texture(const hlod_stream *stream, uint32_t instance, uint32_t texture);

/* A `hlod_buffers.origin` for an impostor that keeps float positions precise however far the scene is from
 * zero. Impostors that must meet get the same one: the scene's centre, or that of an instanced mesh. */
HLOD_API void hlod_payload_origin(const hlod_scene *scene, uint32_t impostor, double origin[3]);

/* The selector's residency hook; `stream` is the hlod_stream. An impostor is resident when its payload and
 * its textures are. */
HLOD_API hlod_residency hlod_stream_residency(void *stream, uint32_t instance, uint32_t impostor);

/* Keeps the next hlod_stream_update from evicting an impostor that is drawn though not in the cut, such as
 * one that fades out. Call it every frame, also in the one in which the impostor leaves the cut. */
HLOD_API void hlod_stream_hold(hlod_stream *stream, uint32_t instance, uint32_t impostor);

/* Plans a frame from its cut. It cannot fail. */
HLOD_API const hlod_stream_plan *hlod_stream_update(hlod_stream *stream, const hlod_cut *cut);

/* Ends a load; each of a plan's must be ended once. HLOD_OK makes the resource resident. After
 * HLOD_ERROR_CANCELLED it may be asked for again at once, and after HLOD_ERROR_IO or HLOD_ERROR_MEMORY after
 * a pause that doubles from 4 updates to 1024. Any other status gives it up. */
HLOD_API void hlod_stream_finish(hlod_stream *stream, uint32_t resource, hlod_status status);

/* Lets every resource that failed be tried again at once. */
HLOD_API void hlod_stream_retry(hlod_stream *stream);

/* Takes effect over the next updates. 0 is no limit. */
HLOD_API void hlod_stream_set_limit(hlod_stream *stream, uint64_t memory_limit);

#ifdef __cplusplus
}
#endif
#endif
