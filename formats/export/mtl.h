/* The material library of an OBJ export. */
#ifndef HLOD_EXPORT_MTL_H
#define HLOD_EXPORT_MTL_H

#include "formats/export/export.h"
#include "formats/export/sidecar.h"

#include <stdio.h>

/* Writes the cut's materials and saves their images. `names` has a place for each of the scene's materials,
 * and gets a distinct word, in the sidecars' strings, for each one that is written. */
bool hlod_write_mtl(FILE *out, const hlod_export_cut *cut, hlod_sidecars *sidecars, const char **names,
                    hlod_error *error);

#endif
