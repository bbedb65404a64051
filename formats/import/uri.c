#include "formats/import/uri.h"

#include "formats/import/encoding.h"
#include "formats/import/locate.h"

#include <stdlib.h>
#include <string.h>

/* Whether it starts with a scheme other than file:, such as https:. */
static bool is_remote(const char *uri) {
    size_t size = strspn(uri, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+.-");
    bool is_drive = size == 1;
    return size && !is_drive && strncmp(uri + size, "://", 3) == 0 && !hlod_is_word(uri, size, "file");
}

bool hlod_uri_find(hlod_importer *importer, const char *folder, const char *uri, const char **path) {
    if (strlen(uri) > HLOD_MAX_NAME_BYTES)
        return HLOD_PAST_LIMIT(importer, "a URI is longer than the limit of %d bytes", HLOD_MAX_NAME_BYTES);
    if (is_remote(uri))
        return HLOD_BAD_INPUT(importer,
                              "'%.200s' is not a local file: download it, and give its path instead", uri);
    if (!hlod_locate_exactly(importer, folder, uri, path))
        return false;
    /* A server's query or a fragment is no part of the name, unless the file says so. */
    size_t plain = strcspn(uri, "?#");
    if (!*path && uri[plain]) {
        const char *name = hlod_import_keep(importer, uri, plain);
        if (!name || !hlod_locate_exactly(importer, folder, name, path))
            return false;
    }
    return *path || HLOD_BAD_INPUT(importer, "the file '%.200s' is missing", uri);
}

/* With `of_file`, `base` is a file, whose folder counts. */
static bool is_below(const char *real_path, const char *base, bool of_file) {
    char *folder = realpath(*base ? base : ".", NULL);
    if (!folder)
        return false;
    size_t size = of_file || !folder[1] ? (size_t)(strrchr(folder, '/') - folder) : strlen(folder);
    bool below = strncmp(real_path, folder, size) == 0 && real_path[size] == '/';
    free(folder);
    return below;
}

bool hlod_uri_open_buffer(hlod_importer *importer, const char *folder, const char *uri, hlod_range *range) {
    const char *path = NULL;
    if (!hlod_uri_find(importer, folder, uri, &path))
        return false;
    char *real = realpath(path, NULL);
    bool allowed = real && (is_below(real, folder, false) || is_below(real, importer->folder, false) ||
                            is_below(real, importer->path, true));
    free(real);
    return allowed ? hlod_range_of_file(importer, path, HLOD_FILE_AS_STORED, range)
                   : HLOD_BAD_INPUT(importer, "it needs '%.200s', which is outside the model's folder", uri);
}
