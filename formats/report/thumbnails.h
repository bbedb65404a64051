/* The page's pictures: some nodes' levels, and the source of each from the same camera. */
#ifndef HLOD_REPORT_THUMBNAILS_H
#define HLOD_REPORT_THUMBNAILS_H

#include "formats/report/report.h"

/* Writes a JSON object with a member for each of them. Its key is the payload of the node's coarsest
 * impostor, so that instances share it, and it has JPEG files by their impostors' places in the chain. */
bool hlod_put_thumbnails(FILE *out, const hlod_statistics *stats, const hlod_page_options *options,
                         hlod_error *error);

#endif
