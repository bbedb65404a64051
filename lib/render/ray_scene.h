/* What a renderer keeps between pictures: decoded impostors and textures. */
#ifndef HLOD_RENDER_RAY_SCENE_H
#define HLOD_RENDER_RAY_SCENE_H

#include "formats/export/placed.h"
#include "render/embree.h"
#include "render/render.h"
#include "render/textures.h"

/* A decoded impostor. Instances share one, which is then in their payload's coordinates. */
typedef struct hlod_cached_mesh {
    const hlod_scene *scene;
    hlod_arena arena;
    hlod_placed placed;
    hlod_pose pose;
    uint32_t *materials; /* 1 a triangle */
    vec3 origin;         /* of the coordinates in `rays` */
    double scale;        /* from its units to theirs */
    bool is_shared;
    RTCScene rays;
    uint64_t last_use;
} hlod_cached_mesh;

/* An impostor of the present picture. */
typedef struct hlod_mesh_instance {
    const hlod_cached_mesh *mesh;
    const double *transform; /* its node's if the mesh is shared; else NULL */
} hlod_mesh_instance;

enum {
    HLOD_FRONTS_ONLY = 1 /* the id of a ray that passes through every back face */
};

struct hlod_renderer {
    const hlod_scene *scene;
    hlod_pool *pool;
    RTCDevice device;
    double scale; /* from the scene's units to Embree's */
    hlod_textures *textures;
    hlod_cached_mesh **meshes; /* 1 an impostor and then 1 a payload; NULL where it is not decoded */
    HLOD_ARRAY(hlod_mesh_instance) instances; /* by their instance numbers */
    uint64_t picture_count;
    uint64_t triangles; /* held now */
};

/* Decodes the impostors, and returns them placed around `eye`, with their places in the list as
 * instance numbers. NULL on failure; the caller releases the result. */
RTCScene hlod_make_ray_scene(hlod_renderer *renderer, const uint32_t *impostors, const hlod_pose *poses,
                             size_t count, vec3 eye, hlod_error *error);

#endif
