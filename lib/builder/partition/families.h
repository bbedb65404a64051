/* A family is some objects that came with coarser versions of themselves: an artist's levels, or a stand-in
 * that a rule names. It gets a subtree to itself, whose root has those in its chain. One family may be part
 * of another. */
#ifndef HLOD_PARTITION_FAMILIES_H
#define HLOD_PARTITION_FAMILIES_H

#include "builder/partition/survey.h"

/* For a survey in which everything that is drawn is plain. Fills its families and the objects' `family`,
 * gives the objects of coarse levels their role, and takes the _LOD0 from the others' names. */
bool hlod_find_families(hlod_session *session, hlod_source *source, hlod_survey *survey, hlod_error *error);

/* Whether an instance can share its prototype's tree. If it is a family by itself, that takes its levels
 * being instances too, placed as those of the prototype's other instances are. They then become the
 * prototype's, in its coordinates. */
bool hlod_share_family(hlod_source *source, hlod_survey *survey, uint32_t instance);

/* The innermost family that holds both; HLOD_NONE stands for the scene. */
uint32_t hlod_common_family(const hlod_family *families, uint32_t a, uint32_t b);

#endif
