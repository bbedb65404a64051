/* Finds the borders of leaves that nearly meet, and those that meet nothing. */
#ifndef HLOD_PARTITION_NEAR_H
#define HLOD_PARTITION_NEAR_H

#include "builder/partition/seams.h"

typedef struct hlod_rim_source {
    const hlod_survey *survey;
    const hlod_material *materials;
    const hlod_part *parts; /* the leaf's */
    bool has_normals;       /* the leaf has the source's own */
} hlod_rim_source;

/* Fills a leaf's `rims`, `balance` and `facing` from its pack. */
bool hlod_keep_rims(hlod_session *session, const hlod_rim_source *source, const void *pack,
                    hlod_packed_leaf *leaf, hlod_error *error);

/* Adds to the `seams` of the plan's inputs: both ends of each rim that nearly meets another leaf's, and if
 * the options lock the border, of each that meets none. The plan's nodes have their bounds. */
bool hlod_find_near_seams(hlod_session *session, hlod_plan *plan, const hlod_packed_leaf *leaves,
                          hlod_error *error);

#endif
