/* Image files that browsers refuse, or show differently from hlod. Any thread may call. */
#ifndef HLOD_EXPORT_PORTABLE_H
#define HLOD_EXPORT_PORTABLE_H

#include "system/array.h"

#include <hlod/scene.h>

/* Replaces such a file with one of the same format that shows as hlod decodes it, and leaves any other as it
 * is. Messages give the cause only. */
bool hlod_make_portable(hlod_image_format format, hlod_bytes *file, hlod_error *error);

#endif
