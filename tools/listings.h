/* Folders' entries by their names in any case. The importers find a texture so, and one that turns up under
 * another spelling must make a model out of date. Each folder is read once. Any thread may call. */
#ifndef HLOD_TOOLS_LISTINGS_H
#define HLOD_TOOLS_LISTINGS_H

#include "formats/import/table.h"

#include <pthread.h>

/* Starts zeroed but for its lock. */
typedef struct cli_listings {
    pthread_mutex_t lock;
    hlod_table places; /* from a folder and a name in one case to the name's place in `names` */
    hlod_bytes names;
} cli_listings;

bool cli_exists_in_any_case(cli_listings *listings, const char *path);
void cli_listings_free(cli_listings *listings);

#endif
