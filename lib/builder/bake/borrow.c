/* A chart is a projection of space, so it serves any face that lies along it, on whichever level. */
#include "builder/bake/bake.h"

enum {
    TRIED_POINTS = 4
};

/* How badly a chart suits a face: how far the face sticks out of it, and how steeply it lies on it. */
static double misfit(const hlod_chart *chart, const hlod_corners *corners) {
    vec3 normal = vec3_normalize(hlod_corners_normal(corners));
    double outside = 0;
    for (int k = 0; k < 3; k++) {
        hlod_flat at = hlod_chart_project(chart, corners->at[k]);
        outside += HLOD_MAX(fabs(at.x - 0.5) - 0.5, 0) * chart->size.x +
                   HLOD_MAX(fabs(at.y - 0.5) - 0.5, 0) * chart->size.y;
    }
    double flatness = vec3_dot(normal, vec3_cross(vec3_normalize(chart->across), vec3_normalize(chart->up)));
    return outside + (1 - flatness) * sqrt(hlod_corners_area(corners));
}

static const hlod_chart *choose_chart(const hlod_layout *layout, const hlod_probe *lender,
                                      const hlod_probe *probe, uint32_t face, uint32_t *guess) {
    hlod_corners corners = hlod_face_corners(probe->surface, face);
    const hlod_chart *best = NULL;
    double least = INFINITY;
    for (int i = 0; i < TRIED_POINTS; i++) {
        vec3 weights = i < 3 ? hlod_quadrature_point(i) : (vec3){0, 1 / 3.0, 1 / 3.0};
        hlod_nearest_query query = {.point = hlod_corners_point(&corners, weights),
                                    .facing = vec3_normalize(hlod_corners_normal(&corners)),
                                    .penalty = 16 * probe->rms * probe->rms};
        hlod_bvh_search(lender->bvh, &query, guess);
        const hlod_chart *chart = &layout->charts[layout->chart_of[*guess]];
        double cost = misfit(chart, &corners) +
                      (lender->outlooks[*guess].kind != probe->outlooks[face].kind) * probe->surface->unit;
        if (!best || cost < least)
            least = cost, best = chart;
    }
    return best;
}

bool hlod_borrow_atlas(hlod_baked *borrowed, const hlod_baked *lent, const hlod_probe *lender,
                       const hlod_probe *probe, hlod_arena *arena) {
    *borrowed = *lent;
    borrowed->uvs = hlod_arena_take(arena, (size_t)probe->surface->face_count * 3, sizeof *borrowed->uvs);
    uint32_t guess = 0;
    for (uint32_t face = 0; borrowed->uvs && face < probe->surface->face_count; face++) {
        const hlod_chart *chart = choose_chart(&lent->layout, lender, probe, face, &guess);
        hlod_corners corners = hlod_face_corners(probe->surface, face);
        for (int k = 0; k < 3; k++)
            hlod_chart_uv(&lent->layout, chart, hlod_chart_project(chart, corners.at[k]),
                          borrowed->uvs[face * 3 + k]);
    }
    return borrowed->uvs != NULL;
}
