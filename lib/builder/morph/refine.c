/* A local search for the map between two meshes. Its cost is the area that comes out wrong: of coarse
 * triangles on which nothing lands, and of fine triangles that neither vanish nor land on one. Moves that
 * cost a little are allowed at first (Dueck and Scheuer, "Threshold accepting", 1990), since mending one
 * triangle often takes a point that another must then replace. */
#include "builder/morph/pair.h"

enum {
    /* Small meshes get more sweeps: they cost little, and each of their triangles is much of the picture. */
    LEAST_SWEEPS = 40,
    MOST_SWEEPS = 160,
    SWEPT_TRIANGLES = 200000
};

/* The cost of a squared distance travelled, against that of an area. It keeps the surface from swimming. */
#define TRAVEL 0.1

typedef struct search {
    hlod_morph_pair *pair;
    double *areas;    /* of each coarse triangle */
    double *scales;   /* of each coarse point: the mean area around it */
    uint32_t *covers; /* of each coarse triangle: how many fine ones land on it */
    uint32_t *faces;  /* of each fine triangle: the coarse one that it lands on, or HLOD_NONE */
    double *wrongs;   /* and its area if it does not */
    uint32_t *fine_marks,
        *coarse_marks; /* of points: the last sweep in which one was beside something wrong */
    uint64_t random;
} search;

/* These two return the change in the cost. */
static double lift(search *s, uint32_t triangle) {
    uint32_t face = s->faces[triangle];
    return face == HLOD_NONE ? -s->wrongs[triangle] : --s->covers[face] ? 0 : s->areas[face];
}

static double lay(search *s, uint32_t triangle, uint32_t face, double wrong) {
    s->faces[triangle] = face, s->wrongs[triangle] = wrong;
    return face == HLOD_NONE ? wrong : s->covers[face]++ ? 0 : -s->areas[face];
}

static double lay_anew(search *s, uint32_t triangle) {
    uint32_t corner =
        hlod_landed_corner(&s->pair->fine.mesh, &s->pair->coarse.mesh, s->pair->landings, triangle);
    if (corner != HLOD_NONE)
        return lay(s, triangle, corner / 3, 0);
    hlod_corners face = hlod_landed_face(s->pair, triangle);
    return lay(s, triangle, HLOD_NONE, hlod_corners_area(&face));
}

static void put(hlod_morph_pair *pair, uint32_t point, uint32_t on) {
    pair->landings[point].point = on, pair->places[point] = pair->coarse.mesh.positions[on];
}

static void try_move(search *s, uint32_t point, uint32_t on, double threshold) {
    hlod_morph_pair *pair = s->pair;
    const hlod_linked_mesh *fine = &pair->fine.mesh;
    uint32_t before = pair->landings[point].point, count = hlod_group_size(&fine->corners_at, point),
             faces[HLOD_MOST_FAN];
    double wrongs[HLOD_MOST_FAN],
        change = -TRAVEL * vec3_distance2(pair->places[point], fine->positions[point]);
    put(pair, point, on);
    change += TRAVEL * vec3_distance2(pair->places[point], fine->positions[point]);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t triangle = hlod_group_item(&fine->corners_at, point, i) / 3;
        faces[i] = s->faces[triangle], wrongs[i] = s->wrongs[triangle];
        change += lift(s, triangle);
        change += lay_anew(s, triangle);
    }
    if (change < threshold && hlod_may_land(pair, point, on))
        return;
    put(pair, point, before);
    while (count--) {
        uint32_t triangle = hlod_group_item(&fine->corners_at, point, count) / 3;
        lift(s, triangle);
        lay(s, triangle, faces[count], wrongs[count]);
    }
}

static uint32_t any_neighbour(search *s, const hlod_linked_mesh *mesh, uint32_t point) {
    uint64_t random = hlod_random(&s->random);
    uint32_t place = (uint32_t)((random >> 32) * hlod_group_size(&mesh->corners_at, point) >> 32);
    uint32_t corner = hlod_next_corner(hlod_group_item(&mesh->corners_at, point, place));
    return mesh->corners[random & 1 ? corner : hlod_next_corner(corner)];
}

/* Returns whether anything is wrong. */
static bool mark_wrongs(search *s, uint32_t sweep) {
    const hlod_linked_mesh *fine = &s->pair->fine.mesh, *coarse = &s->pair->coarse.mesh;
    bool any = false;
    for (uint32_t corner = 0; corner < 3 * fine->triangle_count; corner++)
        if (s->wrongs[corner / 3] > 0)
            s->fine_marks[fine->corners[corner]] = sweep, any = true;
    for (uint32_t corner = 0; corner < 3 * coarse->triangle_count; corner++)
        if (!s->covers[corner / 3])
            s->coarse_marks[coarse->corners[corner]] = sweep, any = true;
    return any;
}

static void sweep_points(search *s, uint32_t sweep, double heat) {
    const hlod_morph_pair *pair = s->pair;
    const hlod_linked_mesh *fine = &pair->fine.mesh;
    for (uint32_t point = 0; point < fine->point_count; point++) {
        uint32_t on = pair->landings[point].point, fan = hlod_group_size(&fine->corners_at, point);
        if (on == HLOD_NONE || pair->held[point] || !fan || fan > HLOD_MOST_FAN ||
            (s->fine_marks[point] != sweep && s->coarse_marks[on] != sweep))
            continue;
        uint32_t other = pair->landings[any_neighbour(s, fine, point)].point;
        if (other == on || other == HLOD_NONE || hlod_random(&s->random) % 4 == 0)
            other = any_neighbour(s, &pair->coarse.mesh, on);
        try_move(s, point, other, heat * s->scales[on] * hlod_random_unit(&s->random));
    }
}

bool hlod_refine_landings(hlod_morph_pair *pair, hlod_heap *heap) {
    const hlod_linked_mesh *fine = &pair->fine.mesh, *coarse = &pair->coarse.mesh;
    search s = {pair, .areas = hlod_heap_take(heap, coarse->triangle_count, sizeof *s.areas)};
    s.scales = hlod_heap_take(heap, coarse->point_count, sizeof *s.scales);
    s.covers = hlod_heap_take(heap, coarse->triangle_count, sizeof *s.covers);
    s.faces = hlod_heap_take(heap, fine->triangle_count, sizeof *s.faces);
    s.wrongs = hlod_heap_take(heap, fine->triangle_count, sizeof *s.wrongs);
    s.fine_marks = hlod_heap_take(heap, fine->point_count, sizeof *s.fine_marks);
    s.coarse_marks = hlod_heap_take(heap, coarse->point_count, sizeof *s.coarse_marks);
    if (heap->failed)
        return false;
    for (uint32_t corner = 0; corner < 3 * coarse->triangle_count; corner++) {
        hlod_corners face = hlod_mesh_face(coarse, corner / 3);
        uint32_t point = coarse->corners[corner];
        s.areas[corner / 3] = hlod_corners_area(&face);
        s.scales[point] += s.areas[corner / 3] / hlod_group_size(&coarse->corners_at, point);
    }
    for (uint32_t triangle = 0; triangle < fine->triangle_count; triangle++)
        lay_anew(&s, triangle);
    uint32_t sweeps =
        HLOD_CLAMP(SWEPT_TRIANGLES / HLOD_MAX(fine->triangle_count, 1), LEAST_SWEEPS, MOST_SWEEPS);
    for (uint32_t sweep = 1; sweep <= sweeps && mark_wrongs(&s, sweep); sweep++)
        sweep_points(&s, sweep, HLOD_MAX(0, 1 - sweep / (0.8 * sweeps)));
    return true;
}
