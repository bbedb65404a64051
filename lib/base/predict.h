/* What a payload's positions, UVs, normals and colours are predicted to be, from what is decoded before them.
 * The encoder and the decoder must agree to the bit on every machine, so all of it is integer arithmetic.
 *
 * Positions use a parallelogram (Touma and Gotsman, "Triangle mesh compression", 1998) with fitted weights,
 * and with a fourth point that the triangles show to be near. */
#ifndef HLOD_BASE_PREDICT_H
#define HLOD_BASE_PREDICT_H

#include "base/layout.h"

enum {
    HLOD_STENCIL_CLASSES = 7,
    HLOD_STENCIL_LOOSE = 6, /* the class without a triangle behind */
    HLOD_WEIGHT_SHIFT = 5   /* weights are in 32nds */
};

/* A position in grid cells, or a UV in the first two. */
typedef struct hlod_cell {
    uint64_t at[3];
} hlod_cell;

/* The earlier points around a new one. Those that are missing equal `pivot`. The first point's pivot is the
 * count of points: a spare entry that holds zeros. */
typedef struct hlod_stencil {
    uint32_t pivot, other; /* the ends of the edge that it is reached by; the pivot is the older */
    uint32_t behind;       /* across that edge */
    uint32_t ahead;        /* the next old point that the triangles come to */
    uint32_t kind;         /* its class */
} hlod_stencil;

typedef struct hlod_weights {
    int8_t of[HLOD_STENCIL_CLASSES][3]; /* for other, behind and ahead, each relative to the pivot */
} hlod_weights;

/* What a weight is stored relative to: the parallelogram rule. */
static inline int hlod_default_weight(int term) {
    return (term == 0 ? 1 : term == 1 ? -1 : 0) * (1 << HLOD_WEIGHT_SHIFT);
}

/* Fills a stencil for each of `count` points, and uses the spare one. False if an index is out of range or
 * the last is unused. */
bool hlod_find_stencils(const uint32_t *indices, uint32_t triangles, uint32_t count, hlod_stencil *stencils);

static inline hlod_cell hlod_cell_sub(const hlod_cell *a, const hlod_cell *b) {
    return (hlod_cell){{a->at[0] - b->at[0], a->at[1] - b->at[1], a->at[2] - b->at[2]}};
}

static inline uint64_t hlod_magnitude(uint64_t value) {
    uint64_t sign = 0 - (value >> 63);
    return (value ^ sign) - sign;
}

/* The predicted step from the pivot along one axis. */
static inline uint64_t hlod_predict_step(const hlod_cell *cells, const hlod_stencil *stencil,
                                         const int8_t weights[3], int axis) {
    uint64_t pivot = cells[stencil->pivot].at[axis];
    uint64_t sum = (1u << (HLOD_WEIGHT_SHIFT - 1)) +
                   (uint64_t)weights[0] * (cells[stencil->other].at[axis] - pivot) +
                   (uint64_t)weights[1] * (cells[stencil->behind].at[axis] - pivot) +
                   (uint64_t)weights[2] * (cells[stencil->ahead].at[axis] - pivot);
    _Static_assert(INT64_C(-3) >> 1 == -2, "a right shift must round down");
    return (uint64_t)((int64_t)sum >> HLOD_WEIGHT_SHIFT);
}

/* A payload's triangles as both the encoder and the decoder have them. A point is a position; a vertex is a
 * point with attributes. */
typedef struct hlod_topology {
    uint32_t triangle_count, point_count, vertex_count;
    uint32_t *indices;      /* of vertices, 3 a triangle */
    uint32_t *points;       /* of each vertex */
    uint32_t *siblings;     /* of each vertex; for a point's first vertex, the spare entry */
    hlod_stencil *stencils; /* of points, and later of vertices */
    hlod_cell *cells;       /* of each point, and the spare entry */
} hlod_topology;

/* Continues the mapping of the triangle behind, and is true; without one, gives the pivot's UV. */
bool hlod_predict_uv(const hlod_topology *topology, const hlod_cell *uvs, uint32_t vertex, uint64_t uv[2]);

/* The mean of the two ends of the vertex's edge. */
void hlod_predict_colour(const hlod_stencil *stencil, const uint8_t *colours, uint8_t colour[4]);

/* A normal on the octahedron |x| + |y| + |z| = HLOD_NORMAL_RADIUS. */
typedef struct hlod_octal {
    int16_t at[3];
} hlod_octal;

/* Sets sums[v], for each vertex with a coded normal, to the sum of its triangles' cross products. */
void hlod_sum_cell_normals(const hlod_topology *topology, const uint8_t *kinds, hlod_cell *sums);

/* The octahedron unfolded around the corner that is nearest a predicted normal, and where that lies. */
typedef struct hlod_unfolding {
    int axes[3];
    int side; /* 1 or -1 */
    int predicted[2];
} hlod_unfolding;

void hlod_unfold_around(const hlod_cell *sum, hlod_unfolding *unfolding);

/* Swaps the lower half of the octahedron with the corners of the square, either way. */
void hlod_fold(int place[2]);

#endif
