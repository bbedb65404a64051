#include "builder/simplify/foliage.h"

#include "builder/simplify/picture.h"

#include <string.h>

/* A leaf is a small, loose part. Without a cut-out texture it takes a crowd of them to be foliage, or gravel.
 */
enum {
    MOST_LEAF_FACES = 16,
    CROWD = 24
};

#define MOST_GROWTH 4.0
#define MOST_OF_MEAN 2.0 /* times what leaves adopt on average: one that grew by more would stand out */

#define MOST_LEAF_AREA 0.02 /* of the diagonal squared */

typedef struct part {
    vec3 moment; /* area times centroid, about the surface's centre */
    double area, adopted;
    uint32_t faces;
    bool pinned, cut_out;
} part;

static void survey(const hlod_surface *surface, const hlod_node_context *context, const uint32_t *numbers,
                   part *parts) {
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
        for (uint32_t k = 0; k < 3; k++)
            p->pinned |= surface->pins[face->point[k]] != HLOD_NONE;
    }
}

static bool is_leaf(const part *p, const hlod_surface *surface) {
    return p->area < MOST_LEAF_AREA * surface->unit * surface->unit && !p->pinned &&
           p->faces <= MOST_LEAF_FACES && p->area > 0;
}

/* Marks the leaves that grow by clearing the others' adopted area. Returns their area, or 0 if they are too
 * few or adopted too little to matter. */
static double choose_leaves(const hlod_surface *surface, part *parts, uint32_t count, uint32_t *leaves) {
    uint32_t receivers = 0;
    double whole = 0, crowded = 0;
    for (const part *p = parts; p < parts + count; p++) {
        whole += p->area + p->adopted;
        if (is_leaf(p, surface) && p->adopted > p->area / 2)
            receivers++, crowded += p->area + p->adopted;
    }
    bool crowd = receivers >= CROWD && crowded > whole / 2;
    double area = 0, adopted = 0;
    for (part *p = parts; p < parts + count; p++) {
        if (is_leaf(p, surface) && (p->cut_out || crowd))
            area += p->area, adopted += p->adopted, ++*leaves;
        else
            p->adopted = 0;
    }
    for (part *p = parts; p < parts + count && area > 0; p++)
        p->adopted = HLOD_MIN(p->adopted, MOST_OF_MEAN * adopted / area * p->area);
    return adopted > area / 8 && area + adopted > whole / 32 ? area : 0;
}

/* Leaves in a dense crown overlap, and need less than their whole area to cover as much. Pictures decide. */
static bool grow(hlod_surface *surface, const hlod_reference *reference, const uint32_t *numbers,
                 const part *parts, double leaf_size, hlod_arena *scratch) {
    static const double shares[] = {0, 0.12, 0.4, 1};
    enum {
        TRIES = sizeof shares / sizeof *shares
    };
    hlod_surface grown[TRIES];
    double errors[TRIES];
    for (int t = 0; t < TRIES; t++) {
        grown[t] = *surface;
        grown[t].points = hlod_arena_copy(scratch, surface->points, surface->point_count, sizeof(vec3));
        if (!grown[t].points)
            return false;
        for (uint32_t i = 0; t && i < surface->point_count; i++) {
            const part *p = &parts[numbers[i]];
            if (!(p->adopted > 0))
                continue;
            vec3 centre = vec3_madd(surface->centre, p->moment, 1 / p->area);
            double growth = sqrt(1 + shares[t] * p->adopted / p->area);
            grown[t].points[i] =
                vec3_madd(centre, vec3_sub(surface->points[i], centre), HLOD_MIN(growth, MOST_GROWTH));
        }
    }
    /* Pixels of a few leaves judge how much is covered, rather than by which leaf. */
    if (!hlod_compare_pictures(reference, grown, TRIES, HLOD_MAX(2 * surface->rms, leaf_size), errors))
        return false;
    int best = 0;
    for (int t = 1; t < TRIES; t++)
        best = errors[t] < 0.99 * errors[best] ? t : best;
    memcpy(surface->points, grown[best].points, surface->point_count * sizeof(vec3));
    return true;
}

bool hlod_grow_foliage(hlod_surface *surface, const hlod_reference *reference,
                       const hlod_node_context *context) {
    hlod_arena scratch = {0};

    uint32_t *numbers = HLOD_RESERVE_IN(&scratch, uint32_t, surface->point_count);
    uint32_t count = numbers ? hlod_surface_parts(surface, numbers) : 0, leaves = 0;
    part *parts = HLOD_TAKE(&scratch, part, count);
    bool ok = !scratch.failed;
    if (ok && count >= 2) {
        survey(surface, context, numbers, parts);
        double area = choose_leaves(surface, parts, count, &leaves);
        ok = !(area > 0) || grow(surface, reference, numbers, parts, sqrt(area / leaves), &scratch);
    }
    hlod_arena_free(&scratch);
    return ok;
}
