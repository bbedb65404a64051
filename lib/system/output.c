#include "system/output.h"

#include "base/error.h"
#include "base/random.h"
#include "system/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

typedef enum output_kind {
    UNNAMED, /* the system drops it if the process dies */
    NAMED,   /* under a hidden name, where the file system has no unnamed files */
    DIRECT   /* a device or pipe, which must not be replaced */
} output_kind;

struct hlod_output {
    FILE *stream;
    output_kind kind;
    char shown[PATH_MAX];  /* as the caller spelled it */
    char target[PATH_MAX]; /* past any symbolic link */
    char folder[PATH_MAX];
    char temporary[PATH_MAX + 32]; /* empty while no such file exists */
    char handle[32];               /* names an unnamed file for linkat */
    char buffer[1 << 16];
};

static bool fail(const char *path, hlod_error *error) {
    int cause = errno;
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
        return HLOD_FAIL(error, HLOD_ERROR_DISK_FULL, "%s: too little disk space to write it (%s)", path,
                         strerror(cause));
    return HLOD_FAIL(error, HLOD_ERROR_IO, "%s: cannot write it: %s", path, strerror(cause));
}

static int link_unnamed(const hlod_output *output, const char *path) {
    return linkat(AT_FDCWD, output->handle, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
}

/* Creates the file under a fresh hidden name, or gives an unnamed one such a name. Machines that share the
 * folder may have equal process numbers, hence the clock. Negative on failure. */
static int take_temporary_name(hlod_output *output) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t state = hlod_mix((uint64_t)now.tv_nsec << 32 | (uint64_t)getpid()) ^ (uintptr_t)output;
    for (int attempt = 0; attempt < 100; attempt++) {
        snprintf(output->temporary, sizeof output->temporary, "%s/.hlod-%08x.tmp", output->folder,
                 (unsigned)hlod_random(&state));
        int result = output->kind == UNNAMED
                         ? link_unnamed(output, output->temporary)
                         : open(output->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (result >= 0)
            return result;
        if (errno != EEXIST)
            break;
    }
    output->temporary[0] = '\0';
    return -1;
}

static int open_temporary(hlod_output *output) {
#ifdef O_TMPFILE
    int file = open(output->folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    if (file >= 0) {
        snprintf(output->handle, sizeof output->handle, "/proc/self/fd/%d", file);
        if (access(output->handle, F_OK) == 0)
            return file;
        close(file);
    }
#endif
    output->kind = NAMED;
    return take_temporary_name(output);
}

static void find_folder(hlod_output *output) {
    const char *slash = strrchr(output->target, '/');
    int length = !slash || slash == output->target ? 1 : (int)(slash - output->target);
    snprintf(output->folder, sizeof output->folder, "%.*s", length, slash ? output->target : ".");
}

static bool start(hlod_output *output, const char *path, hlod_error *error) {
    size_t length = strlen(path);
    if (!length || length >= PATH_MAX || path[length - 1] == '/') {
        errno = !length ? ENOENT : length >= PATH_MAX ? ENAMETOOLONG : EISDIR;
        return fail(path, error);
    }
    memcpy(output->shown, path, length + 1);
    struct stat earlier;
    bool exists = stat(path, &earlier) == 0;
    int file = -1;
    if (exists && !S_ISREG(earlier.st_mode)) {
        output->kind = DIRECT;
        file = open(path, O_WRONLY | O_CLOEXEC);
    } else {
        if (!exists || !realpath(path, output->target))
            memcpy(output->target, path, length + 1);
        find_folder(output);
        if (!hlod_ensure_folder(output->folder, error))
            return false;
        file = open_temporary(output);
        if (file >= 0 && exists)
            (void)fchmod(file, earlier.st_mode & 0777);
    }
    output->stream = file < 0 ? NULL : fdopen(file, "wb");
    if (output->stream) {
        setvbuf(output->stream, output->buffer, _IOFBF, sizeof output->buffer);
        return true;
    }
    fail(path, error);
    if (file >= 0)
        close(file);
    return false;
}

hlod_output *hlod_output_open(const char *path, hlod_error *error) {
    hlod_output *output = calloc(1, sizeof *output);
    if (output ? start(output, path, error) : HLOD_OUT_OF_MEMORY(error))
        return output;
    hlod_output_discard(output);
    return NULL;
}

FILE *hlod_output_stream(hlod_output *output) {
    return output->stream;
}

/* A stream remembers that a write failed but not why. Writing again finds out. */
static void recover_cause(hlod_output *output) {
    int file = fileno(output->stream);
    size_t size = output->kind == DIRECT ? 0 : sizeof output->buffer;
    for (int attempt = 0; attempt < 4; attempt++)
        if (write(file, output->buffer, size) < 0)
            return;
    errno = EIO;
}

/* Sets errno on failure. */
static bool publish(hlod_output *output) {
    if (fflush(output->stream) != 0)
        return false;
    if (ferror(output->stream)) {
        recover_cause(output);
        return false;
    }
    if (output->kind == DIRECT)
        return true;
    if (fsync(fileno(output->stream)) != 0 && errno != EINVAL && errno != ENOTSUP)
        return false;
    if (output->kind == UNNAMED) {
        if (link_unnamed(output, output->target) == 0)
            return true;
        if (errno != EEXIST || take_temporary_name(output) < 0)
            return false;
    }
    if (rename(output->temporary, output->target) != 0)
        return false;
    output->temporary[0] = '\0';
    return true;
}

bool hlod_output_commit(hlod_output *output, hlod_error *error) {
    bool ok = publish(output) || fail(output->shown, error);
    hlod_output_discard(output);
    return ok;
}

void hlod_output_discard(hlod_output *output) {
    if (!output)
        return;
    if (output->stream)
        fclose(output->stream);
    if (output->temporary[0])
        unlink(output->temporary);
    free(output);
}

bool hlod_write_file(const char *path, const void *bytes, size_t size, hlod_error *error) {
    hlod_output *output = hlod_output_open(path, error);
    if (!output)
        return false;
    if (size)
        fwrite(bytes, 1, size, output->stream);
    return hlod_output_commit(output, error);
}
