/* Divides the surveyed triangles, from the top down, into a tree of compact cells with up to 8 children. */
#ifndef HLOD_PARTITION_PARTITION_H
#define HLOD_PARTITION_PARTITION_H

#include "builder/partition/survey.h"

/* One object's share of a cell. */
typedef struct hlod_part {
    uint32_t object, triangles;
    float min[3], max[3]; /* from the object's origin; of the centroids, once the object is split */
    uint64_t texels;
    bool
        is_whole; /* as the cell is divided: it stands for all that must go to one child, and share no leaf */
} hlod_part;

/* A branch has children. A leaf has parts and their records; one that is an instance has no records. */
typedef struct hlod_branch {
    hlod_part *parts;
    struct hlod_branch *children;
    uint32_t part_count, child_count;
    hlod_pile records;
    /* The innermost family that holds all of it, and that of its parent; or HLOD_NONE. It is the root of
     * those from the first up to the second. */
    uint32_t family, outer_family;
    bool is_object; /* it holds all of one object that is kept, and nothing else */
} hlod_branch;

/* Divides `branch`, which starts as a leaf of any size, until every leaf is small enough. */
bool hlod_partition(hlod_session *session, const hlod_survey *survey, hlod_branch *branch, hlod_error *error);
void hlod_branch_free(hlod_store *store, hlod_branch *branch);

#endif
