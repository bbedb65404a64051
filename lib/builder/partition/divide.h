/* Chooses how one branch is divided among its children, from its parts and a sample of its records. */
#ifndef HLOD_PARTITION_DIVIDE_H
#define HLOD_PARTITION_DIVIDE_H

#include "builder/partition/partition.h"

/* A route below HLOD_MOST_CHILDREN is a child. Any other is a plane: number route - HLOD_MOST_CHILDREN. */
typedef struct hlod_plane {
    int axis;
    double value;
    uint64_t rank; /* orders the points that lie in the plane, so that coincident ones can be told apart */
    uint8_t below, above;
} hlod_plane;

typedef struct hlod_division {
    uint32_t child_count, plane_count;
    hlod_plane planes[HLOD_MOST_CHILDREN];
    uint8_t *routes; /* one a part, on the heap */
} hlod_division;

typedef struct hlod_divider {
    const hlod_store *store;
    const hlod_object_facts *objects;
    const hlod_family *families;
    uint32_t leaf_triangles, leaf_texels;
    bool keep_objects; /* each has a subtree to itself */
} hlod_divider;

bool hlod_can_be_leaf(const hlod_divider *divider, const hlod_branch *branch);

/* For a branch that cannot be a leaf. Gives two children or more, none of them empty. */
bool hlod_divide(const hlod_divider *divider, const hlod_branch *branch, bool is_root,
                 hlod_division *division, hlod_error *error);

static inline uint64_t hlod_rank(uint32_t object, uint32_t triangle) {
    return (uint64_t)object << 32 | triangle;
}

static inline unsigned hlod_follow_route(const hlod_division *division, unsigned route, const double *point,
                                         uint64_t rank) {
    while (route >= HLOD_MOST_CHILDREN) {
        const hlod_plane *plane = &division->planes[route - HLOD_MOST_CHILDREN];
        double value = point[plane->axis];
        route = value < plane->value || (value == plane->value && rank < plane->rank) ? plane->below
                                                                                      : plane->above;
    }
    return route;
}

#endif
