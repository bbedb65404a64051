#include "build/node/simplify/foliage.h"

#include "build/node/look/model.h"
#include "build/node/tune.h"

/* A leaf is a small, loose, open part. Without a cut-out texture it takes a crowd of them to be foliage. */
enum {
    MOST_LEAF_FACES = 16,
    CROWD = 24
};

#define MOST_GROWTH TUNE(MG, 4.0)

#define MOST_LEAF_AREA 0.02 /* of the diagonal squared */

typedef struct part {
    vec3 moment; /* area times centroid, about the surface's centre */
    double area, adopted;
    uint32_t faces, border_edges;
    bool pinned, cut_out;
} part;

static void survey(const hlod_surface *surface, const hlod_node_context *context, const hlod_edges *edges,
                   const uint32_t *numbers, part *parts) {
    for (uint32_t i = 0; i < surface->face_count; i++) {
        const hlod_face *face = &surface->faces[i];
        hlod_corners corners = hlod_face_corners(surface, i);
        part *p = &parts[numbers[face->point[0]]];
        double area = hlod_corners_area(&corners);
        p->moment = vec3_madd(
            p->moment, vec3_sub(hlod_corners_point(&corners, (vec3){0, 1 / 3.0, 1 / 3.0}), surface->centre),
            area);
        p->area += area;
        p->adopted += face->kin * surface->unit * surface->unit;
        p->faces++;
        p->cut_out |= hlod_material_kind(context, face->material) == HLOD_KIND_CUT_OUT;
        for (uint32_t k = 0; k < 3; k++) {
            p->border_edges += edges->uses[i * 3 + k] == 1;
            p->pinned |= surface->pins[face->point[k]] != HLOD_NONE;
        }
    }
}

static bool is_leaf(const part *p, const hlod_surface *surface) {
    return p->area < MOST_LEAF_AREA * surface->unit * surface->unit && !p->pinned &&
           p->faces <= MOST_LEAF_FACES && p->border_edges >= p->faces && p->area > 0;
}

bool hlod_grow_foliage(hlod_surface *surface, const hlod_node_context *context) {
    hlod_arena scratch = {0};
    hlod_edges edges;
    uint32_t *numbers = HLOD_RESERVE_IN(&scratch, uint32_t, surface->point_count);
    uint32_t count = numbers ? hlod_surface_parts(surface, numbers) : 0, heirs = 0;
    part *parts = HLOD_TAKE(&scratch, part, count);
    bool ok = !scratch.failed && (count < 2 || hlod_surface_edges(surface, &edges, &scratch));
    if (ok && count >= 2) {
        survey(surface, context, &edges, numbers, parts);
        for (uint32_t i = 0; i < count; i++)
            heirs += is_leaf(&parts[i], surface) && parts[i].adopted > parts[i].area / 2;
        bool crowd = heirs >= CROWD && heirs >= count / 4;
        for (uint32_t i = 0; i < surface->point_count; i++) {
            const part *p = &parts[numbers[i]];
            if (!is_leaf(p, surface) || !(p->cut_out || crowd) || !(p->adopted > 0))
                continue;
            vec3 centre = vec3_madd(surface->centre, p->moment, 1 / p->area);
            double growth = sqrt(1 + TUNE(GA, 1) * p->adopted / p->area);
            surface->points[i] =
                vec3_madd(centre, vec3_sub(surface->points[i], centre), HLOD_MIN(growth, MOST_GROWTH));
        }
    }
    hlod_arena_free(&scratch);
    return ok;
}
