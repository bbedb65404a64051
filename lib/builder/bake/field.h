/* Fits the source's normals and colours to an impostor's corners. */
#ifndef HLOD_BAKE_FIELD_H
#define HLOD_BAKE_FIELD_H

#include "builder/bake/probe.h"

/* A normal in its first three, or a colour. */
typedef struct hlod_value {
    lanes v;
} hlod_value;

/* Fills three values a face. The corners at a point share a value unless the source has an edge there.
 * `colours` may be NULL. `detail` is the number of samples a face gets, on average. */
bool hlod_fit_fields(hlod_probe *probe, double detail, hlod_value *normals, hlod_value *colours);

#endif
