/* One node while it is being built. */
#ifndef HLOD_CHAIN_WORK_H
#define HLOD_CHAIN_WORK_H

#include "builder/scene/reference.h"

/* What is known of the source under a node. A group's is the sum of its children's. */
typedef struct hlod_tally {
    uint64_t source_triangles;
    uint64_t smooth_triangles;   /* of those, in leaves that are smooth meshes */
    uint64_t coarsest_triangles; /* of the cheapest cut at or below the node */
    int32_t grid_exponent;       /* of the finest leaf */
    uint32_t locked;
} hlod_tally;

/* Whether the source is, for the most part, a scan or something as smooth. */
static inline bool hlod_is_smooth(const hlod_tally *tally) {
    return tally->smooth_triangles * 10 >= tally->source_triangles * 8;
}

/* A rendition of the node's surface, and how far it is from the source. */
typedef struct hlod_rendition {
    hlod_model model;
    double max_distance, mean_squared_distance, colour, colour_scale;
    double visible_colour; /* the error on the impostor, times its scale: what is left of it from afar */
    bool keeps_look;       /* it has the source's materials and UVs, not baked ones */
} hlod_rendition;

enum {
    HLOD_PIN_NORMALS = 4
};

/* The source's normals at a pin. */
typedef struct hlod_pin_normals {
    float normals[HLOD_PIN_NORMALS][3];
    uint32_t count;
} hlod_pin_normals;

typedef struct hlod_work {
    const hlod_node_context *context;
    const hlod_node_job *job;
    hlod_arena arena, bvh_arena; /* two, as two threads fill them at once */
    bool is_leaf;
    hlod_tally tally;
    hlod_rendition input; /* a leaf's source, or what a group's children handed up to be simplified */
    hlod_reference reference;

    hlod_surface surface; /* the input, welded */
    hlod_pin_normals *pin_normals;
    bool plain;             /* one material, no texture, no vertex colours */
    bool textured;          /* the source's look needs textures */
    uint32_t texture_count; /* how many of its materials do, counted up to 64 */
    uint32_t object;        /* that every triangle belongs to, or HLOD_NONE */
} hlod_work;

/* One simplified impostor. */
typedef struct hlod_level {
    hlod_arena arena;
    hlod_surface surface; /* finishing works on a copy */
    vec3 *normals;        /* of a smooth source, a point each; or NULL */
    bool worn;            /* it is baked because its UVs no longer hold */
    bool wrapped;         /* its shape is a new skin, unlike the level before */
    bool bakes;           /* it must not need the source's textures */
    double allowance;     /* bytes for its atlas */
    bool borrows; /* it tries the atlas of the nearest finer level that does not, which has most of its
                     allowance */
    bool starts_parent;

    hlod_rendition drawn; /* as it is stored */
    hlod_rendition start; /* for the parent to simplify, if `starts_parent` */
    hlod_built_impostor built;
    vec3 min, max;
    bool finished, failed;
    hlod_error error;
} hlod_level;

enum {
    HLOD_MAX_LEVELS = 64,
    HLOD_ROOT_LIMIT = 500 /* the most triangles that the root's coarsest impostor may have */
};

/* Fine to coarse. */
typedef struct hlod_chain {
    hlod_level levels[HLOD_MAX_LEVELS];
    uint32_t count;
} hlod_chain;

/* input.c: gives a mesh a copy of its triangles in order along a space-filling curve. Every search
 * then starts near its answer. */
bool hlod_order_spatially(hlod_geometry *geometry, hlod_arena *arena);

/* Whether a leaf's normals are, nearly all, just those of its shape without creases. */
bool hlod_is_smooth_mesh(const hlod_geometry *geometry, uint32_t point_count);

/* Welds the input and fills the fields that follow from it. */
bool hlod_prepare_input(hlod_work *work);

/* What passes from one level's shaping to the next's. */
typedef struct hlod_shaper {
    hlod_surface from;
    uint32_t next_wrap; /* a skin is not tried again above this many triangles */
    bool weighed, may_lose_look;
} hlod_shaper;

/* shape.c: fills a level's surface, which is empty if nothing could be made, and its rms. */
bool hlod_shape_level(const hlod_work *work, hlod_shaper *shaper, uint32_t target, hlod_level *level);

typedef struct hlod_baking {
    double most_triangles; /* levels with up to this many are baked */

    bool every_level; /* is baked, and can afford it */
} hlod_baking;

/* baking.c: `targets` are the triangles that the levels are expected to have, fine to coarse. */
hlod_baking hlod_plan_baking(const hlod_work *work, const double *targets, int count);
void hlod_share_allowance(const hlod_work *work, hlod_chain *chain);

/* wear.c: whether a blurred atlas would look about as good as the surface's own wedges. */
bool hlod_test_wear(const hlod_work *work, const hlod_surface *surface, bool *worn);

/* chain.c: chooses the levels and gives each its shape. It may finish some of them too. */
bool hlod_shape_chain(const hlod_work *work, hlod_chain *chain);

/* level.c: gives shaped levels their looks, measures them and encodes them: one that does not borrow, and the
 * ones that borrow from it. Several such families may be finished at once. */
void hlod_finish_levels(const hlod_work *work, hlod_level *levels, uint32_t count);

/* payload.c: encodes a model, with the materials that node.h describes in place of its own. */
bool hlod_encode_model(const hlod_work *work, const hlod_geometry *geometry, int grid_exponent,
                       bool is_source, hlod_payload *payload, hlod_error *error);

/* summary.c */
bool hlod_write_summary(const hlod_work *work, const hlod_rendition *start, const hlod_rendition *reference,
                        hlod_bytes *summary);

/* Fills the tally, the input and the reference, all but its search tree. */
bool hlod_read_summaries(hlod_work *work, const hlod_node_child *children, size_t count, hlod_error *error);

#endif
