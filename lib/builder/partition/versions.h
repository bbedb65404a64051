/* Decides which of the levels that a model declares are versions of one thing, and which of those is the
 * source. */
#ifndef HLOD_PARTITION_VERSIONS_H
#define HLOD_PARTITION_VERSIONS_H

#include "builder/partition/survey.h"

/* How much there is of some objects, and where. Starts zeroed. */
typedef struct hlod_bulk {
    vec3 min, max;
    uint64_t triangles;
    uint32_t object_count, object; /* how many, and one of them */
} hlod_bulk;

hlod_bulk hlod_bulk_of(const hlod_survey *survey, uint32_t object);
void hlod_add_bulk(hlod_bulk *sum, const hlod_bulk *more);

/* Whether a level is where its source is, and not laid out beside it. */
bool hlod_is_in_place(const hlod_bulk *level, const hlod_bulk *source);

typedef enum hlod_fate {
    HLOD_FATE_DRAWN, /* as a source, or as anything else is */
    HLOD_FATE_COARSE,
    HLOD_FATE_LEFT_OUT
} hlod_fate;

/* What becomes of one of the source's levels. */
typedef struct hlod_level_fate {
    hlod_bulk bulk; /* of what is drawn in it */
    hlod_fate fate;
    uint32_t family; /* whose source or coarse level it is; else HLOD_NONE */
} hlod_level_fate;

/* Before the survey: sets the objects' `may_be_coarse`. */
bool hlod_mark_coarse_objects(const hlod_build_options *options, hlod_source *source, hlod_error *error);

/* Fills a version for each of the source's levels, from the objects whose role is plain, and numbers the
 * families from 0 up to `family_count`. */
bool hlod_match_versions(hlod_session *session, const hlod_source *source, const hlod_survey *survey,
                         hlod_level_fate *versions, uint32_t *family_count, hlod_error *error);

#endif
