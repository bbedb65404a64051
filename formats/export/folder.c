#include "formats/export/folder.h"

#include "formats/export/finish.h"
#include "formats/export/sidecar.h"
#include "system/file.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_tree(const char *path) {
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static bool exists(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0;
}

bool hlod_folder_begin(hlod_folder *folder, const char *path, const char *index, const char *contents,
                       const char *mark, hlod_error *error) {
    *folder = (hlod_folder){.path = path, .existed = exists(path)};
    folder->index = hlod_arena_format(&folder->strings, "%s/%s", path, index);
    folder->contents = hlod_arena_format(&folder->strings, "%s/%s", path, contents);
    folder->fresh = hlod_arena_format(&folder->strings, "%s/.hlod-new", path);
    folder->stale = hlod_arena_format(&folder->strings, "%s/.hlod-old", path);
    if (folder->strings.failed)
        return HLOD_OUT_OF_MEMORY(error);
    const char *taken = exists(folder->index)      ? folder->index
                        : exists(folder->contents) ? folder->contents
                                                   : NULL;
    if (taken && !hlod_file_starts_with(folder->index, mark, strlen(mark), false))
        return HLOD_FAIL(error, HLOD_ERROR_IO,
                         "%s: not from an earlier export; remove it, or choose another folder", taken);
    folder->begun = true;
    remove_tree(folder->fresh); /* an interrupted export's */
    return hlod_ensure_folder(folder->fresh, error);
}

FILE *hlod_folder_open(const hlod_folder *folder, const char *name, const char *extension,
                       hlod_error *error) {
    char path[PATH_MAX];
    errno = ENAMETOOLONG;
    bool fits = snprintf(path, sizeof path, "%s/%s.%s", folder->fresh, name, extension) < (int)sizeof path;
    FILE *file = fits ? fopen(path, "wb") : NULL;
    if (!file)
        hlod_set_file_error(error, folder->path, "write");
    return file;
}

bool hlod_folder_close(const hlod_folder *folder, FILE *file, bool ok, hlod_error *error) {
    bool written = !ferror(file);
    written = fclose(file) == 0 && written;
    return ok && (written || HLOD_FILE_FAIL(error, folder->path, "write"));
}

static bool publish(const hlod_folder *folder, hlod_output *index, hlod_error *error) {
    fflush(hlod_output_stream(index));
    remove_tree(folder->stale);
    bool set_aside = rename(folder->contents, folder->stale) == 0;
    bool moved = ((set_aside || errno == ENOENT) && rename(folder->fresh, folder->contents) == 0) ||
                 HLOD_FILE_FAIL(error, folder->contents, "replace");
    bool ok = hlod_output_finish(index, moved, error);
    if (ok)
        remove_tree(folder->stale);
    if (!ok && moved)
        remove_tree(folder->contents);
    if (!ok && set_aside)
        rename(folder->stale, folder->contents);
    return ok;
}

bool hlod_folder_end(hlod_folder *folder, bool ok, void (*put_index)(FILE *out, const void *user),
                     const void *user, hlod_error *error) {
    hlod_output *index = ok ? hlod_output_open(folder->index, error) : NULL;
    if (index)
        put_index(hlod_output_stream(index), user);
    ok = index && publish(folder, index, error);
    if (!ok && folder->begun)
        remove_tree(folder->fresh);
    if (!ok && folder->begun && !folder->existed)
        rmdir(folder->path);
    hlod_arena_free(&folder->strings);
    return ok;
}
