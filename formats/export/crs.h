/* A projected coordinate system, through PROJ. The library is loaded at first need: linking it would double
 * the time that every command takes to start. It is never let onto the network. */
#ifndef HLOD_EXPORT_CRS_H
#define HLOD_EXPORT_CRS_H

#include "base/vec3.h"

#include <hlod/base.h>

typedef struct hlod_crs hlod_crs;

/* `name` is anything that PROJ reads, such as EPSG:25832+7837. Errors begin with it. */
hlod_crs *hlod_crs_open(const char *name, hlod_error *error);
void hlod_crs_close(hlod_crs *crs);

/* Turns `count` points from east, north and height into Earth-centred metres. A system without heights has
 * them above the ellipsoid, in the unit of its other axes. Any thread may call. */
bool hlod_crs_to_earth(hlod_crs *crs, double *points, size_t count, hlod_error *error);

/* Fails if an Earth-centred point is far from where the system is meant for. */
bool hlod_crs_check_area(const hlod_crs *crs, vec3 point, hlod_error *error);

/* Whether the last points were moved without a datum shift or a geoid that they need. */
bool hlod_crs_was_rough(hlod_crs *crs);

#endif
