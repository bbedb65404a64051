#include "tools/listings.h"

#include "formats/import/encoding.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Looks a name up, and adds it first if `add` is set. The empty name marks a folder as read. */
static const char *entry(cli_listings *listings, const char *folder, const char *name, bool add) {
    char key[PATH_MAX + sizeof(hlod_name)];
    hlod_name folded;
    snprintf(key, sizeof key, "%s/%s", folder, hlod_name_fold(name, &folded));
    size_t end = listings->names.size;
    if (add)
        hlod_bytes_append(&listings->names, name, strlen(name) + 1);
    if (add && !listings->names.failed && end < HLOD_NONE)
        hlod_table_set(&listings->places, key, strlen(key), (uint32_t)end);
    uint32_t place = hlod_table_find(&listings->places, key, strlen(key));
    return place == HLOD_NONE ? NULL : (const char *)listings->names.data + place;
}

static const char *spelling_in(cli_listings *listings, const char *folder, const char *name) {
    if (!entry(listings, folder, "", false)) {
        entry(listings, folder, "", true);
        DIR *listing = opendir(folder);
        for (const struct dirent *item; listing && (item = readdir(listing));)
            entry(listings, folder, item->d_name, true);
        if (listing)
            closedir(listing);
    }
    return entry(listings, folder, name, false);
}

static bool descend(char *path, size_t length, const char *name) {
    return name && (size_t)snprintf(path + length, PATH_MAX - length, "/%s", name) < PATH_MAX - length &&
           access(path, F_OK) == 0;
}

bool cli_exists_in_any_case(cli_listings *listings, const char *path) {
    char parts[PATH_MAX], found[PATH_MAX], *rest = NULL;
    snprintf(parts, sizeof parts, "%s", path);
    snprintf(found, sizeof found, "%s", *path == '/' ? "/" : ".");
    bool exists = true;
    pthread_mutex_lock(&listings->lock);
    for (char *part = strtok_r(parts, "/", &rest); exists && part; part = strtok_r(NULL, "/", &rest)) {
        size_t length = strlen(found);
        if (!descend(found, length, part)) {
            found[length] = '\0';
            exists = descend(found, length, spelling_in(listings, found, part));
        }
    }
    pthread_mutex_unlock(&listings->lock);
    return exists;
}

void cli_listings_free(cli_listings *listings) {
    hlod_table_free(&listings->places);
    free(listings->names.data);
}
