#include "system/file.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

void hlod_set_file_error(hlod_error *error, const char *name, const char *action) {
    int cause = errno;
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
        hlod_set_error(error, HLOD_ERROR_DISK_FULL, "%s: too little disk space for the work files (%s)", name,
                       strerror(cause));
    else
        hlod_set_error(error, HLOD_ERROR_IO, "%s: cannot %s: %s", name, action, strerror(cause));
}

bool hlod_read_at(int file, const char *name, uint64_t offset, void *bytes, size_t size, hlod_error *error) {
    for (size_t done = 0; done < size;) {
        ssize_t count = pread(file, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (!count)
            return HLOD_FAIL(error, HLOD_ERROR_IO, "%s: a work file is cut short", name);
        if (count < 0 && errno != EINTR)
            return HLOD_FILE_FAIL(error, name, "read");
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

bool hlod_write_at(int file, const char *name, uint64_t offset, const void *bytes, size_t size,
                   hlod_error *error) {
    for (size_t done = 0; done < size;) {
        ssize_t count = pwrite(file, (const char *)bytes + done, size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return HLOD_FILE_FAIL(error, name, "write");
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

bool hlod_ensure_folder(const char *folder, hlod_error *error) {
    char path[PATH_MAX];
    size_t length = strlen(folder);
    if (length >= sizeof path)
        return HLOD_FAIL(error, HLOD_ERROR_IO, "%s: the path is too long", folder);
    memcpy(path, folder, length + 1);
    for (size_t end = 1; end <= length; end++) {
        if (folder[end] && folder[end] != '/')
            continue;
        path[end] = '\0';
        if (access(path, F_OK) && mkdir(path, 0777) && errno != EEXIST)
            return HLOD_FILE_FAIL(error, path, "make the folder");
        path[end] = folder[end];
    }
    return true;
}

static int open_unnamed(const char *folder) {
#ifdef O_TMPFILE
    int unnamed = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (unnamed >= 0)
        return unnamed;
#endif
    /* Network file systems have no O_TMPFILE. */
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%s/.hlod-spill-XXXXXX", folder);
    int file = mkostemp(path, O_CLOEXEC);
    if (file >= 0)
        unlink(path);
    return file;
}

int hlod_open_scratch(const char *folder, hlod_error *error) {
    if (!hlod_ensure_folder(folder, error))
        return -1;
    int file = open_unnamed(folder);
    if (file < 0)
        hlod_set_file_error(error, folder, "make a work file");
    return file;
}
