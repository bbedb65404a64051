#include "builder/simplify/exposure.h"

#include "base/random.h"

#include <string.h>

enum {
    FACES_A_TASK = 512,
    RAYS = 4,
    MOST_RAYS = 32
};

/* A hidden face still counts, for a viewer who is inside. */
#define HIDDEN_WEIGHT 0.07

float hlod_face_exposure(const hlod_surface *surface, const hlod_bvh *bvh, uint32_t face, vec3 side,
                         int rays) {
    hlod_corners corners = hlod_face_corners(surface, face);
    uint64_t random = (uint64_t)surface->face_count << 32 | face;
    int open = 0;
    for (int ray = 0; ray < rays; ray++) {
        vec3 from = hlod_corners_point(&corners, hlod_random_weights(&random)),
             spread = hlod_random_offset(&random);
        /* A normal plus a random unit vector: directions in proportion to the area that they see. */
        vec3 direction = vec3_normalize(vec3_madd(side, vec3_normalize(spread), 0.98));
        open += hlod_bvh_any(bvh, vec3_madd(from, side, 1e-5 * surface->unit), direction) == HLOD_NONE;
    }
    return (float)open / (float)rays;
}

typedef struct weighing {
    hlod_surface *surface;
    const hlod_node_context *context;
    hlod_bvh bvh;
    double mean_area;
    bool first;
} weighing;

static void weigh_faces(void *context, size_t task) {
    weighing *w = context;
    uint32_t end = HLOD_MIN((uint32_t)(task + 1) * FACES_A_TASK, w->surface->face_count);
    for (uint32_t face = (uint32_t)task * FACES_A_TASK; face < end; face++) {
        hlod_corners corners = hlod_face_corners(w->surface, face);
        vec3 normal = vec3_normalize(hlod_corners_normal(&corners));
        double size = hlod_corners_area(&corners) / w->mean_area;
        if (!(size > 0))
            continue;
        int rays = (int)HLOD_MIN(RAYS * (1 + sqrt(size)), MOST_RAYS);
        float exposure = hlod_face_exposure(w->surface, &w->bvh, face, normal, rays);
        if (exposure < 0.3f)
            exposure += hlod_face_exposure(w->surface, &w->bvh, face, vec3_scale(normal, -1), rays / 2);
        float *error_weight = &w->surface->faces[face].error_weight,
              seen = (float)HIDDEN_WEIGHT + HLOD_MIN(exposure, 1 - (float)HIDDEN_WEIGHT);
        seen *= hlod_material_error_weight(w->context, w->surface->faces[face].material);
        memset(w->surface->faces[face].ranks, 0, sizeof w->surface->faces->ranks);
        *error_weight = w->first ? seen : (*error_weight + seen) / 2;
    }
}

bool hlod_weigh_exposure(hlod_surface *surface, const hlod_node_context *context, bool first) {
    hlod_arena scratch = {0};
    weighing w = {.surface = surface,
                  .context = context,
                  .mean_area = hlod_surface_area(surface) / surface->face_count,
                  .first = first};
    bool ok = hlod_bvh_build(&w.bvh, hlod_corners_of_surface, surface, surface->face_count, &scratch);
    for (uint32_t face = 0; ok && face < surface->face_count; face++)
        if (hlod_material_kind(context, surface->faces[face].material) != HLOD_KIND_OPAQUE)
            hlod_bvh_show(&w.bvh, face, false);
    if (ok && w.mean_area > 0)
        hlod_parallel_for(context->pool, (surface->face_count + FACES_A_TASK - 1) / FACES_A_TASK, weigh_faces,
                          &w);
    hlod_arena_free(&scratch);
    return ok;
}
