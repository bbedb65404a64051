/* A cut of some of a scene's objects, for `hlod export --object`. */
#ifndef HLOD_TOOLS_EXPORT_PART_H
#define HLOD_TOOLS_EXPORT_PART_H

#include "formats/export/subset.h"
#include "tools/camera.h"

/* cli_select for a subset, which may be NULL. The budget and the cut's counts are the subset's alone. */
bool cli_select_part(const hlod_scene *scene, const char *file, const hlod_subset *subset,
                     const cli_selection *selection, cli_cut *selected, hlod_error *error);

#endif
