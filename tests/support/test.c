#include "tests/support/test.h"

#include "system/arena.h"

#include <ftw.h>
#include <stdio.h>
#include <string.h>

static char folder[1024];
static hlod_arena paths;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void clean_up(void) {
    nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    hlod_arena_free(&paths);
}

const char *test_path(const char *name) {
    if (!folder[0]) {
        const char *parent = getenv("TMPDIR");
        snprintf(folder, sizeof folder, "%s/hlod-test-XXXXXX", parent ? parent : "/tmp");
        require(mkdtemp(folder));
        atexit(clean_up);
    }
    size_t size = strlen(folder) + strlen(name) + 2;
    char *path = hlod_arena_take(&paths, size, 1);
    require(path);
    snprintf(path, size, "%s/%s", folder, name);
    return path;
}

const char *test_write(const char *name, const void *bytes, size_t size) {
    const char *path = test_path(name);
    FILE *file = fopen(path, "wb");
    require(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
    return path;
}

const char *test_golden_path(const char *name) {
    static char path[4096];
    const char *source = getenv("HLOD_SOURCE");
    snprintf(path, sizeof path, "%s/tests/golden/%s", source ? source : ".", name);
    return path;
}
