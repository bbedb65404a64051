/* Where a coarser mesh is no simplification of the finer, as with foliage that is thinned, sliding ends no
 * nearer to it than it began. A program does better to cross-fade there. */
#include "builder/morph/pair.h"

enum {
    SAMPLES = 512 /* each way */
};

/* Of the mean squared distance. */
#define MOST_LEFT 0.7

typedef struct shape {
    const void *mesh;
    hlod_corners_of *corners_of;
    uint32_t count;
    hlod_bvh tree;
} shape;

static hlod_corners landed_corners(const void *pair, uint32_t face) {
    return hlod_landed_face(pair, face);
}

/* The integral over one shape of the squared distance to the other, from samples at even steps of area. */
static double distance_from(const shape *from, const shape *to) {
    double area = 0, sum = 0;
    for (uint32_t i = 0; i < from->count; i++) {
        hlod_corners face = from->corners_of(from->mesh, i);
        area += hlod_corners_area(&face);
    }
    uint64_t random = 0;
    double due = 0.5;
    for (uint32_t i = 0, guess = 0; area > 0 && i < from->count; i++) {
        hlod_corners face = from->corners_of(from->mesh, i);
        double share = hlod_corners_area(&face) / area * SAMPLES;
        for (uint32_t samples = (uint32_t)(due + share); samples--;)
            sum +=
                hlod_bvh_nearest(&to->tree, hlod_corners_point(&face, hlod_random_weights(&random)), &guess);
        due = fmod(due + share, 1);
    }
    return sum * area / SAMPLES;
}

static double mismatch(const shape *a, const shape *b) {
    return distance_from(a, b) + distance_from(b, a);
}

bool hlod_judge_landings(const hlod_morph_pair *pair, bool *helps) {
    const hlod_linked_mesh *fine = &pair->fine.mesh;
    shape coarse = {&pair->coarse.mesh, hlod_linked_corners, pair->coarse.mesh.triangle_count,
                    pair->coarse_tree};
    shape shapes[2] = {{fine, hlod_linked_corners, .count = fine->triangle_count},
                       {pair, landed_corners, .count = fine->triangle_count}};
    double mismatches[2] = {0};
    bool ok = true;
    for (int i = 0; ok && i < 2; i++) {
        hlod_arena arena = {0};
        ok = hlod_bvh_build(&shapes[i].tree, shapes[i].corners_of, shapes[i].mesh, shapes[i].count, &arena);
        mismatches[i] = ok ? mismatch(&shapes[i], &coarse) : 0;
        hlod_arena_free(&arena);
    }
    /* Two flat meshes differ by no more than the trees' rounding, and may still differ in colour. */
    double area = 0;
    for (uint32_t i = 0; i < coarse.count; i++) {
        hlod_corners face = hlod_mesh_face(&pair->coarse.mesh, i);
        area += hlod_corners_area(&face);
    }
    *helps = mismatches[1] <= MOST_LEFT * mismatches[0] + 1e-12 * area * area;
    return ok;
}
