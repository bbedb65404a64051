/* The files that glTF and 3D Tiles name by URIs. */
#ifndef HLOD_IMPORT_URI_H
#define HLOD_IMPORT_URI_H

#include "formats/import/range.h"

/* Finds the local file that a URI means from `folder`. The path is in the importer's arena. Messages quote
 * the URI. */
bool hlod_uri_find(hlod_importer *importer, const char *folder, const char *uri, const char **path);

/* The same for raw data, which must be in or below `folder` or the model's: a buffer could otherwise turn any
 * file into vertices. */
bool hlod_uri_open_buffer(hlod_importer *importer, const char *folder, const char *uri, hlod_range *range);

#endif
