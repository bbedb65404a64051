#include "tools/record.h"

#include "builder/scene/hash.h"
#include "system/output.h"
#include "tools/paths.h"
#include "tools/settings.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

#define ATTRIBUTE "user.hlod.record"

enum {
    MOST_ATTRIBUTE_BYTES = 65536,
    MOST_INFLATION = 1032 /* of zlib */
};

/* A record is this, then the paths and the warnings, deflated together. Only the program that wrote a record
 * gets past its key, so the layout is free to change. */
typedef struct header {
    uint64_t key, state;
    uint64_t path_bytes, warning_bytes;
    hlod_build_result result;
} header;

static uint64_t add_text(uint64_t digest, const char *text) {
    return hlod_digest(digest, text, strlen(text));
}

static uint64_t add_time(uint64_t digest, struct timespec time) {
    return hlod_mix(hlod_mix(digest ^ (uint64_t)time.tv_sec) ^ (uint64_t)time.tv_nsec);
}

static uint64_t add_file(uint64_t digest, const struct stat *status) {
    return add_time(hlod_mix(digest ^ (uint64_t)status->st_size), status->st_mtim);
}

/* The status change time gives away an edit that has put the modification time back. A folder's times change
 * with every output written to it, and are left out. */
static uint64_t add_state(uint64_t digest, const char *path, cli_listings *listings, bool *unsettled) {
    struct stat status;
    if (stat(path, &status) != 0)
        return hlod_mix(digest + (cli_exists_in_any_case(listings, path) ? 3 : 1));
    if (S_ISDIR(status.st_mode))
        return hlod_mix(digest + 2);
    *unsettled |= !S_ISREG(status.st_mode);
    return add_time(add_file(digest, &status), status.st_ctim);
}

void cli_depend(cli_dependencies *dependencies, const char *path, cli_listings *listings) {
    char folder[PATH_MAX];
    if (hlod_table_find(&dependencies->known, path, strlen(path)) != HLOD_NONE)
        return;
    dependencies->unsettled |= !hlod_table_set(&dependencies->known, path, strlen(path), 0);
    if (*path != '/' && getcwd(folder, sizeof folder)) {
        hlod_bytes_append(&dependencies->paths, folder, strlen(folder));
        hlod_bytes_append(&dependencies->paths, "/", 1);
    }
    hlod_bytes_append(&dependencies->paths, path, strlen(path) + 1);
    dependencies->state = add_state(dependencies->state, path, listings, &dependencies->unsettled);
}

void cli_dependencies_free(cli_dependencies *dependencies) {
    free(dependencies->paths.data);
    hlod_table_free(&dependencies->known);
}

static void append_file(hlod_bytes *bytes, const char *path) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return;
    char block[16384];
    while (!bytes->failed && !feof(file) && !ferror(file))
        hlod_bytes_append(bytes, block, fread(block, 1, sizeof block, file));
    fclose(file);
}

uint64_t cli_recipe(const hlod_build_options *options) {
    uint64_t digest = add_text(cli_settings_digest(options), hlod_version());
    struct stat program;
    return stat("/proc/self/exe", &program) == 0 ? add_file(digest, &program) : digest;
}

/* Ties a record to the recipe, the inputs and the output as it is now. */
static bool find_key(const cli_job *job, uint64_t recipe, uint64_t *key) {
    struct stat output;
    if (stat(job->output, &output) != 0 || !S_ISREG(output.st_mode))
        return false;
    *key = add_file(recipe, &output);
    for (size_t i = 0; i < job->model_count; i++)
        *key = add_text(*key, job->models[i].identity);
    return true;
}

static bool find_cache_file(const char *output, char path[PATH_MAX]) {
    const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    bool in_home = !cache || *cache != '/';
    char real[PATH_MAX];
    return (!in_home || (home && *home == '/')) && realpath(output, real) &&
           snprintf(path, PATH_MAX, "%s%s/hlod/%016llx", in_home ? home : cache, in_home ? "/.cache" : "",
                    (unsigned long long)add_text(0, real)) < PATH_MAX;
}

static void store(const char *output, const void *record, size_t size) {
#ifdef __linux__
    if (setxattr(output, ATTRIBUTE, record, size, 0) == 0)
        return;
#endif
    char path[PATH_MAX];
    if (find_cache_file(output, path))
        hlod_write_file(path, record, size, NULL);
}

static void fetch(const char *output, hlod_bytes *record) {
#ifdef __linux__
    char value[MOST_ATTRIBUTE_BYTES];
    ssize_t size = getxattr(output, ATTRIBUTE, value, sizeof value);
    if (size > 0) {
        hlod_bytes_append(record, value, (size_t)size);
        return;
    }
#endif
    char path[PATH_MAX];
    if (find_cache_file(output, path))
        append_file(record, path);
}

void cli_save_record(const cli_job *job, uint64_t recipe, const cli_dependencies *dependencies) {
    header head = {0, dependencies->state, dependencies->paths.size, job->warnings.size, job->result};
    if (dependencies->unsettled || dependencies->paths.failed || !find_key(job, recipe, &head.key))
        return;
    hlod_bytes text = {0};
    hlod_bytes_append(&text, dependencies->paths.data, dependencies->paths.size);
    hlod_bytes_append(&text, job->warnings.data, job->warnings.size);
    uLongf size = compressBound(text.size);
    uint8_t *record = text.failed ? NULL : malloc(sizeof head + size);
    if (record && compress(record + sizeof head, &size, text.data, text.size) == Z_OK) {
        memcpy(record, &head, sizeof head);
        store(job->output, record, sizeof head + size);
    }
    free(record);
    free(text.data);
}

/* The paths and the warnings, on the heap; NULL if the record is damaged. */
static char *inflate_text(const header *head, const hlod_bytes *record) {
    uint64_t most = (uint64_t)record->size * MOST_INFLATION;
    if (!head->path_bytes || head->path_bytes > most || head->warning_bytes > most)
        return NULL;
    uLongf size = head->path_bytes + head->warning_bytes;
    char *text = malloc(size);
    if (text &&
        uncompress((Bytef *)text, &size, record->data + sizeof *head, record->size - sizeof *head) == Z_OK &&
        size == head->path_bytes + head->warning_bytes && !text[size - 1])
        return text;
    free(text);
    return NULL;
}

static bool is_unchanged(const header *head, const char *paths, cli_listings *listings) {
    uint64_t state = 0;
    bool unsettled = false;
    for (size_t at = 0; at < head->path_bytes; at += strlen(paths + at) + 1)
        state = add_state(state, paths + at, listings, &unsettled);
    return state == head->state && !unsettled;
}

bool cli_load_record(cli_job *job, uint64_t recipe, cli_listings *listings) {
    uint64_t key = 0;
    if (!find_key(job, recipe, &key))
        return false;
    hlod_bytes record = {0};
    header head = {0};
    fetch(job->output, &record);
    if (record.size > sizeof head)
        memcpy(&head, record.data, sizeof head);
    char *text = head.key == key ? inflate_text(&head, &record) : NULL;
    bool fresh = text && is_unchanged(&head, text, listings);
    if (fresh) {
        job->result = head.result;
        hlod_bytes_append(&job->warnings, text + head.path_bytes, head.warning_bytes);
    }
    free(text);
    free(record.data);
    return fresh;
}
