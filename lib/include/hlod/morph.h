/* Geomorphs: sliding from one impostor to another while drawing only the finer of the two.
 *
 * In a file that is built with `--morph`, an impostor stores where its vertices lie on the coarser one that
 * it replaces. With a weight from 0 (itself) to 1 (the shape and look of the coarser one), a program draws
 *
 *     position + weight * offset,    mix(normal, target normal, weight),    and so for UVs and colours.
 *
 * Borders stay closed whatever the weights, if the children of one group have the same weight towards it.
 * A morpher keeps that rule, and turns the selector's cuts into weights:
 *
 *     hlod_cut cut = hlod_select(selector, &view, budget);
 *     const hlod_slides *slides = hlod_morpher_update(morpher, &cut, budget, seconds / 0.25f);
 *     hlod_stream_update(stream, slides->cut);
 *     draw slides->cut->impostors[i] with slides->kinds[i] and slides->weights[i] */
#ifndef HLOD_MORPH_H
#define HLOD_MORPH_H

#include <hlod/select.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum hlod_morph_kind {
    HLOD_MORPH_LEVEL,  /* to the next coarser mesh in its chain; what it shares with other nodes stays */
    HLOD_MORPH_PARENT, /* to its parent's finest impostor; one mesh in each child's chain has this */
    HLOD_MORPH_KINDS
} hlod_morph_kind;

/* The impostor that this one can slide to, or HLOD_NONE. Impostors with one mesh have the same morphs. */
HLOD_API uint32_t hlod_morph_target(const hlod_scene *scene, uint32_t impostor, hlod_morph_kind kind);

/* A morph has the impostor's vertices, and then copies of some for the hard edges and seams that only its
 * target has. This counts both; it is 0 where there is no morph. */
HLOD_API uint32_t hlod_morph_vertices(const hlod_scene *scene, uint32_t impostor, hlod_morph_kind kind);

/* The caller's buffers. Any of them may be NULL. With `indices` they have hlod_morph_vertices entries.
 * Without, they have just the vertices that hlod_decode gives; the shape is then the same, and those edges
 * are blurred. */
typedef struct hlod_morph_buffers {
    size_t struct_size;
    float *offsets;    /* 3 a vertex, before the node's transform; exactly zero where it must not move */
    float *normals;    /* 3 a vertex. This and the next three are the values at a weight of 1. */
    float *uvs, *uv2;  /* 2 a vertex */
    uint8_t *colours;  /* RGBA a vertex */
    uint32_t *sources; /* 1 a vertex: the impostor's vertex that it starts as */
    uint32_t *indices; /* 3 a triangle, in place of the impostor's */
} hlod_morph_buffers;

static inline hlod_morph_buffers hlod_default_morph_buffers(void) {
    hlod_morph_buffers buffers = {sizeof(hlod_morph_buffers), NULL, NULL, NULL, NULL, NULL, NULL, NULL};
    return buffers;
}

/* Reads and checks a morph, and the payloads of the impostor and of its target. Every value is finite when
 * this succeeds. Any number of threads may call. */
HLOD_API bool hlod_decode_morph(const hlod_scene *scene, uint32_t impostor, hlod_morph_kind kind,
                                const hlod_morph_buffers *buffers, hlod_error *error);

/* One thread at a time may use a morpher. It allocates only when it is created. */
typedef struct hlod_morpher hlod_morpher;

typedef struct hlod_morpher_options {
    size_t struct_size;
    /* A slide passes through every mesh on its way. A change of more steps than this is made at once. */
    uint32_t most_steps;
    /* May be NULL; as the selector's. The meshes on the way are then wanted, and a slide waits for them. */
    hlod_residency (*residency)(void *user, uint32_t instance, uint32_t impostor);
    void *residency_user;
    hlod_allocator allocator; /* by default the first scene's */
} hlod_morpher_options;

static inline hlod_morpher_options hlod_default_morpher_options(void) {
    hlod_morpher_options options = {sizeof(hlod_morpher_options), 6, NULL, NULL, {NULL, NULL, NULL}};
    return options;
}

/* What to draw. It belongs to the morpher and lasts until the next hlod_morpher_update. */
typedef struct hlod_slides {
    /* A whole cut, which follows the selector's. Its lists, triangles, vertices, draws and texels are its
     * own, and its time is scaled to match; the other figures are the selector's. */
    const hlod_cut *cut;
    const hlod_morph_kind *kinds; /* of each of its impostors */
    const float *weights;         /* likewise; where one is 0, the kind means nothing */
    /* Of each of cut->entered and cut->left: true if a morph hides the change. The rest may be cross-faded.
     */
    const bool *entered_smoothly, *left_smoothly;
    bool moving; /* the next update may differ, even for the same cut */
} hlod_slides;

/* `options` may be NULL. The second takes the same instances as hlod_selector_create_instances. */
HLOD_API hlod_morpher *hlod_morpher_create(const hlod_scene *scene, const hlod_morpher_options *options,
                                           hlod_error *error);
HLOD_API hlod_morpher *hlod_morpher_create_instances(const hlod_instance *instances, size_t count,
                                                     const hlod_morpher_options *options, hlod_error *error);
HLOD_API void hlod_morpher_destroy(hlod_morpher *morpher);

/* Moves towards the selector's cut. `step` is the time since the last call, in lengths of a slide; with 1 or
 * more the result is that cut. The budget's limits hold if that cut keeps to them:
 * refinements wait for room, and a reserve gives them some. It cannot fail. */
HLOD_API const hlod_slides *hlod_morpher_update_sized(hlod_morpher *morpher, const hlod_cut *cut,
                                                      size_t cut_size, const hlod_budget *budget,
                                                      size_t budget_size, float step);

static inline const hlod_slides *hlod_morpher_update(hlod_morpher *morpher, const hlod_cut *cut,
                                                     hlod_budget budget, float step) {
    return hlod_morpher_update_sized(morpher, cut, sizeof *cut, &budget, sizeof budget, step);
}

#ifdef __cplusplus
}
#endif
#endif
