/* Finding the files that a model names. */
#ifndef HLOD_IMPORT_LOCATE_H
#define HLOD_IMPORT_LOCATE_H

#include "formats/import/importer.h"

/* Looks for a regular file by a name that may come from another computer, from `folder` and from the model's.
 * `path` gets a string in the importer's arena, or NULL if there is none. False when memory runs out. */
bool hlod_locate(hlod_importer *importer, const char *folder, const char *name, const char **path);

/* The same from `folder` alone, in any case and spelling but in no other place: geometry of the same name
 * elsewhere is other geometry. */
bool hlod_locate_exactly(hlod_importer *importer, const char *folder, const char *name, const char **path);

#endif
