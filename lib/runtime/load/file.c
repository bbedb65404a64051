/* Reading a file at an offset, from any number of threads: all that the runtime asks of the system. */
#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier): the way to ask for pread */
#endif
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

#include "runtime/load/scene.h"

enum {
    LARGEST_READ = 1 << 30
};

#ifdef _WIN32

static size_t read_some(intptr_t file, uint64_t offset, void *buffer, size_t size) {
    OVERLAPPED place = {0};
    place.Offset = (DWORD)offset;
    place.OffsetHigh = (DWORD)(offset >> 32);
    DWORD count = 0;
    return ReadFile((HANDLE)file, buffer, (DWORD)size, &count, &place) ? count : 0;
}

/* Paths are UTF-8. */
static bool open_file(hlod_scene *scene, hlod_error *error) {
    int length = MultiByteToWideChar(CP_UTF8, 0, scene->name, -1, NULL, 0);
    wchar_t *path = hlod_heap_take(&scene->heap, (uint32_t)length + 1, sizeof *path);
    if (!path)
        return HLOD_OUT_OF_MEMORY(error);
    MultiByteToWideChar(CP_UTF8, 0, scene->name, -1, path, length);
    HANDLE file = CreateFileW(path, GENERIC_READ, FILE_SHARE_READ | FILE_SHARE_DELETE, NULL, OPEN_EXISTING,
                              FILE_ATTRIBUTE_NORMAL, NULL);
    scene->file = (intptr_t)file;
    scene->owns_file = file != INVALID_HANDLE_VALUE;
    LARGE_INTEGER size;
    if (!scene->owns_file || !GetFileSizeEx(file, &size))
        return HLOD_FAIL(error, HLOD_ERROR_IO, "cannot open it: system error %lu", GetLastError());
    scene->reader.size = (uint64_t)size.QuadPart;
    return true;
}

static void close_file(intptr_t file) {
    CloseHandle((HANDLE)file);
}

#else

static size_t read_some(intptr_t file, uint64_t offset, void *buffer, size_t size) {
    ssize_t count = 0;
    do
        count = pread((int)file, buffer, size, (off_t)offset);
    while (count < 0 && errno == EINTR);
    return count < 0 ? 0 : (size_t)count;
}

static bool open_file(hlod_scene *scene, hlod_error *error) {
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    int file = open(scene->name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    scene->file = file;
    scene->owns_file = file >= 0;
    struct stat status;
    if (file < 0 || fstat(file, &status))
        return HLOD_FAIL(error, HLOD_ERROR_IO, "cannot open it: %s", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return HLOD_FAIL(error, HLOD_ERROR_IO, "cannot open it: it is %s",
                         S_ISDIR(status.st_mode) ? "a folder" : "not a regular file");
    scene->reader.size = (uint64_t)status.st_size;
    return true;
}

static void close_file(intptr_t file) {
    close((int)file);
}

#endif

static bool read_file(void *user, uint64_t offset, void *buffer, size_t size) {
    const hlod_scene *scene = user;
    for (size_t done = 0, count = 0; done < size; done += count) {
        count = read_some(scene->file, offset + done, (uint8_t *)buffer + done,
                          size - done < LARGEST_READ ? size - done : LARGEST_READ);
        if (!count)
            return false;
    }
    return true;
}

bool hlod_attach_file(hlod_scene *scene, hlod_error *error) {
    scene->reader = (hlod_reader){read_file, scene, 0};
    return open_file(scene, error);
}

void hlod_detach_file(hlod_scene *scene) {
    if (scene->owns_file)
        close_file(scene->file);
}
