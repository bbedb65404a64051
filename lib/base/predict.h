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
    HLOD_WEIGHT_SHIFT = 5,  /* weights are in 32nds */
    HLOD_LOOK_BEHIND = 8,   /* triangles searched for the one across an edge */
    HLOD_LOOK_AHEAD = 2
};

/* A position in grid cells. */
typedef struct hlod_cell {
    uint64_t at[3];
} hlod_cell;

/* A UV in steps of its grid. */
typedef struct hlod_uv {
    uint64_t at[2];
} hlod_uv;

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

/* Fills a stencil for each of `count` points, and uses the spare one. False if an index is out of
 * range or the last is unused. */
bool hlod_find_stencils(const uint32_t *indices, uint32_t triangles, uint32_t count, hlod_stencil *stencils);

static inline hlod_cell hlod_cell_sub(const hlod_cell *a, const hlod_cell *b) {
    return (hlod_cell){{a->at[0] - b->at[0], a->at[1] - b->at[1], a->at[2] - b->at[2]}};
}

static inline uint64_t hlod_magnitude(uint64_t value) {
    return (int64_t)(0 - value) < 0 ? value : 0 - value;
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

/* `value` with its sign changed if `negative` has its top bit set. */
static inline uint64_t hlod_signed_as(uint64_t value, uint64_t negative) {
    uint64_t sign = 0 - (negative >> 63);
    return (value ^ sign) - sign;
}

/* The last of the axes that a vector is longest along, from the magnitudes of its parts. */
static inline unsigned hlod_main_axis(uint64_t x, uint64_t y, uint64_t z) {
    unsigned is_z = z >= (x > y ? x : y);
    return (is_z | (y >= x)) + is_z;
}

/* The axis after this one, and the one after that. */
static inline unsigned hlod_next_axis(unsigned axis) {
    return 0x49u >> 2 * axis & 3;
}

static inline unsigned hlod_last_axis(unsigned axis) {
    return 0x12u >> 2 * axis & 3;
}

static inline hlod_cell hlod_cell_cross(hlod_cell u, hlod_cell v) {
    return (hlod_cell){{u.at[1] * v.at[2] - u.at[2] * v.at[1], u.at[2] * v.at[0] - u.at[0] * v.at[2],
                        u.at[0] * v.at[1] - u.at[1] * v.at[0]}};
}

/* Continues the mapping of the triangle behind, and is true; without one, gives the pivot's UV. */
static inline bool hlod_predict_uv(const hlod_topology *topology, const hlod_uv *uvs, uint32_t vertex,
                                   hlod_uv *uv) {
    const hlod_stencil *stencil = &topology->stencils[vertex];
    *uv = uvs[stencil->pivot];
    if (stencil->kind == HLOD_STENCIL_LOOSE)
        return false;
    const hlod_cell *cells = topology->cells, *pivot = &cells[topology->points[stencil->pivot]];
    hlod_cell other = hlod_cell_sub(&cells[topology->points[stencil->other]], pivot);
    hlod_cell behind = hlod_cell_sub(&cells[topology->points[stencil->behind]], pivot);
    hlod_cell normal = hlod_cell_cross(other, behind);
    unsigned axis = hlod_main_axis(hlod_magnitude(normal.at[0]), hlod_magnitude(normal.at[1]),
                                   hlod_magnitude(normal.at[2]));
    uint64_t area = normal.at[axis], size = hlod_magnitude(area);
    if (size - 1 >= (UINT64_C(1) << 42) - 1)
        return false;
    /* Cramer's rule, seen along that axis. */
    const hlod_cell *own = &cells[topology->points[vertex]];
    unsigned i = hlod_next_axis(axis), j = hlod_last_axis(axis);
    uint64_t x = own->at[i] - pivot->at[i], y = own->at[j] - pivot->at[j];
    uint64_t shares[2] = {x * behind.at[j] - y * behind.at[i], other.at[i] * y - other.at[j] * x};
    for (int k = 0; k < 2; k++) {
        uint64_t sum = shares[0] * (uvs[stencil->other].at[k] - uv->at[k]) +
                       shares[1] * (uvs[stencil->behind].at[k] - uv->at[k]);
        uv->at[k] += hlod_signed_as((hlod_magnitude(sum) + size / 2) / size, sum ^ area);
    }
    return true;
}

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
    unsigned axes[3];
    int side; /* 1 or -1 */
    int predicted[2];
} hlod_unfolding;

static inline hlod_unfolding hlod_unfold_around(const hlod_cell *sum) {
    const uint64_t sizes[3] = {hlod_magnitude(sum->at[0]), hlod_magnitude(sum->at[1]),
                               hlod_magnitude(sum->at[2])};
    unsigned axis = hlod_main_axis(sizes[0], sizes[1], sizes[2]);
    hlod_unfolding unfolding = {
        {hlod_next_axis(axis), hlod_last_axis(axis), axis}, 1 - 2 * (int)(sum->at[axis] >> 63), {0, 0}};
    if (sizes[axis] - 1 >= (UINT64_C(1) << 52) - 1)
        return unfolding;
    uint64_t length = sizes[0] + sizes[1] + sizes[2];
    for (int i = 0; i < 2; i++)
        unfolding.predicted[i] = (int)(int64_t)hlod_signed_as(
            (sizes[unfolding.axes[i]] * HLOD_NORMAL_RADIUS + length / 2) / length,
            sum->at[unfolding.axes[i]]);
    return unfolding;
}

/* Swaps the lower half of the octahedron with the corners of the square, either way. */
void hlod_fold(int place[2]);

#endif
