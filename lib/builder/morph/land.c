/* In a geomorph (Hoppe, "Progressive meshes", 1996) each point goes to a point of the coarser mesh, so that
 * every triangle either becomes one of that mesh or vanishes. A parent is not made from its children's
 * levels, and vertices are fitted after the collapses, so the map is found from the finished meshes: each
 * point starts at the corner with the most weight at its nearest place. A point whose images would be dragged
 * along by that goes to the nearest place itself. */
#include "builder/morph/pair.h"

/* A UV may change this many times as fast as along the vertex's edges, or by its own rounding. */
#define UV_SLACK 3.0
#define UV_ROUNDING 0.002

hlod_corners hlod_linked_corners(const void *mesh, uint32_t face) {
    return hlod_mesh_face(mesh, face);
}

static double uv_distance(const float *a, const float *b) {
    return sqrt((double)(a[0] - b[0]) * (a[0] - b[0]) + (double)(a[1] - b[1]) * (a[1] - b[1]));
}

static void measure_uv_slopes(hlod_morph_pair *pair) {
    const hlod_linked_mesh *fine = &pair->fine.mesh;
    for (uint32_t corner = 0; corner < 3 * fine->triangle_count; corner++) {
        size_t a = fine->indices[corner], b = fine->indices[hlod_next_corner(corner)];
        if (pair->fine.looks[a] == HLOD_PLAIN_LOOK)
            continue;
        double squared = vec3_distance2(fine->positions[fine->points[a]], fine->positions[fine->points[b]]);
        float slope =
            squared > 0 ? (float)(uv_distance(fine->uvs + 2 * a, fine->uvs + 2 * b) / sqrt(squared)) : 0;
        pair->uv_slopes[a] = HLOD_MAX(pair->uv_slopes[a], slope);
        pair->uv_slopes[b] = HLOD_MAX(pair->uv_slopes[b], slope);
    }
}

static bool may_become(const hlod_morph_pair *pair, size_t vertex, size_t target) {
    const hlod_linked_mesh *fine = &pair->fine.mesh, *coarse = &pair->coarse.mesh;
    uint32_t look = pair->fine.looks[vertex];
    if (look != pair->coarse.looks[target] || look == HLOD_OWN_LOOK)
        return false;
    return look == HLOD_PLAIN_LOOK ||
           uv_distance(fine->uvs + 2 * vertex, coarse->uvs + 2 * target) <=
               UV_ROUNDING + UV_SLACK * pair->uv_slopes[vertex] *
                                 sqrt(vec3_distance2(fine->positions[fine->points[vertex]],
                                                     coarse->positions[coarse->points[target]]));
}

/* The vertex at a coarse point that a fine one may become and whose normal is nearest; or HLOD_NONE. */
static uint32_t likest_vertex(const hlod_morph_pair *pair, size_t vertex, uint32_t on) {
    const hlod_linked_mesh *coarse = &pair->coarse.mesh;
    vec3 normal = vec3_loadf(pair->fine.mesh.normals + 3 * vertex);
    uint32_t best = HLOD_NONE;
    double greatest = -2;
    for (uint32_t i = 0; i < hlod_group_size(&coarse->vertices_at, on); i++) {
        size_t target = hlod_group_item(&coarse->vertices_at, on, i);
        double likeness = vec3_dot(normal, vec3_loadf(coarse->normals + 3 * target));
        if (likeness > greatest && may_become(pair, vertex, target))
            greatest = likeness, best = (uint32_t)target;
    }
    return best;
}

bool hlod_may_land(const hlod_morph_pair *pair, uint32_t point, uint32_t on) {
    const hlod_groups *vertices = &pair->fine.mesh.vertices_at;
    for (uint32_t i = 0; i < hlod_group_size(vertices, point); i++)
        if (likest_vertex(pair, hlod_group_item(vertices, point, i), on) == HLOD_NONE)
            return false;
    return true;
}

/* The other side of a thin wall counts as further by about the size of the point's triangles. */
static hlod_nearest_query query_for(const hlod_linked_mesh *fine, uint32_t point) {
    uint32_t count = hlod_group_size(&fine->corners_at, point);
    vec3 sum = {0};
    for (uint32_t i = 0; i < count; i++) {
        hlod_corners face = hlod_mesh_face(fine, hlod_group_item(&fine->corners_at, point, i) / 3);
        sum = vec3_add(sum, hlod_corners_normal(&face));
    }
    return (hlod_nearest_query){fine->positions[point], vec3_normalize(sum),
                                .penalty = vec3_length(sum) / HLOD_MAX(count, 1)};
}

static void land_point(hlod_morph_pair *pair, uint32_t point, uint32_t *face) {
    const hlod_linked_mesh *fine = &pair->fine.mesh, *coarse = &pair->coarse.mesh;
    vec3 from = fine->positions[point];
    bool held = pair->held[point];
    hlod_nearest_query query = held ? (hlod_nearest_query){.point = from} : query_for(fine, point);
    hlod_bvh_search(&pair->coarse_tree, &query, face);
    hlod_corners corners = hlod_mesh_face(coarse, *face);
    vec3 weights = hlod_corners_nearest(&corners, from);
    pair->landings[point] = (hlod_landing){HLOD_NONE, held ? HLOD_NONE : *face};
    pair->places[point] = held ? from : hlod_corners_point(&corners, weights);
    double greatest = -1;
    for (int k = 0; k < 3; k++) {
        uint32_t on = coarse->corners[3 * *face + (uint32_t)k];
        if (vec3_axis(weights, k) > greatest && !(held && vec3_distance2(corners.at[k], from) > 0) &&
            hlod_may_land(pair, point, on)) {
            greatest = vec3_axis(weights, k);
            pair->landings[point].point = on, pair->places[point] = corners.at[k];
        }
    }
}

/* A vertex takes the values of the largest coarse triangle that one of its own lands on. */
static void choose_vertices(hlod_morph_pair *pair, double *areas) {
    const hlod_linked_mesh *fine = &pair->fine.mesh, *coarse = &pair->coarse.mesh;
    for (uint32_t vertex = 0; vertex < fine->vertex_count; vertex++) {
        uint32_t on = pair->landings[fine->points[vertex]].point;
        pair->targets[vertex] = on == HLOD_NONE ? HLOD_NONE : likest_vertex(pair, vertex, on);
    }
    for (size_t triangle = 0; triangle < fine->triangle_count; triangle++) {
        uint32_t corner = hlod_landed_corner(fine, coarse, pair->landings, triangle);
        hlod_corners face = hlod_landed_face(pair, triangle);
        double area = hlod_corners_area(&face);
        for (size_t k = 0; corner != HLOD_NONE && k < 3; k++, corner = hlod_next_corner(corner)) {
            uint32_t vertex = fine->indices[3 * triangle + k];
            pair->refusals[3 * triangle + k] = !may_become(pair, vertex, coarse->indices[corner]);
            if (area > areas[vertex] && !pair->refusals[3 * triangle + k])
                areas[vertex] = area, pair->targets[vertex] = coarse->indices[corner];
        }
    }
}

bool hlod_land(hlod_morph_pair *pair, hlod_heap *heap, hlod_arena *arena) {
    const hlod_linked_mesh *fine = &pair->fine.mesh, *coarse = &pair->coarse.mesh;
    pair->uv_slopes = hlod_heap_take(heap, fine->vertex_count, sizeof *pair->uv_slopes);
    pair->landings = hlod_heap_take(heap, fine->point_count, sizeof *pair->landings);
    pair->places = hlod_heap_take(heap, fine->point_count, sizeof *pair->places);
    pair->targets = hlod_heap_take(heap, fine->vertex_count, sizeof *pair->targets);
    pair->refusals = hlod_heap_take(heap, fine->triangle_count, 3 * sizeof(bool));
    double *areas = hlod_heap_take(heap, fine->vertex_count, sizeof *areas);
    if (heap->failed ||
        !hlod_bvh_build(&pair->coarse_tree, hlod_linked_corners, coarse, coarse->triangle_count, arena))
        return false;
    measure_uv_slopes(pair);
    for (uint32_t point = 0, face = 0; point < fine->point_count; point++)
        land_point(pair, point, &face);
    if (!hlod_refine_landings(pair, heap))
        return false;
    choose_vertices(pair, areas);
    return true;
}
