/* Finds the models that a command line names. */
#include "formats/import/encoding.h"
#include "formats/import/source.h"
#include "tools/batch.h"
#include "tools/paths.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct folder {
    const char *path, *mirrored;
    bool in_tileset; /* a folder above it has one */
} folder;

typedef struct finder {
    cli_batch *batch;
    hlod_arena *arena;
    hlod_table models;        /* by identity */
    hlod_table visited;       /* folders of the present input, by device and inode */
    hlod_table listed;        /* folders whose models are counted in `stems` */
    hlod_table stems;         /* how many models have a path, in one case and without its extension */
    HLOD_ARRAY(folder) links; /* to folders; they wait, so that a folder goes by its own name if it can */
} finder;

static void set(finder *f, hlod_table *table, const void *key, size_t size, uint32_t value) {
    f->arena->failed |= !hlod_table_set(table, key, size, value);
}

static bool is_new(finder *f, hlod_table *table, const void *key, size_t size) {
    if (hlod_table_find(table, key, size) != HLOD_NONE)
        return false;
    set(f, table, key, size, 1);
    return true;
}

static bool visit(finder *f, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return true;
    const uint64_t key[] = {status.st_dev, status.st_ino};
    return is_new(f, &f->visited, key, sizeof key);
}

/* Adds `more` to the count of models named like this one, and returns the sum. */
static uint32_t count_stem(finder *f, const char *folder_path, int folder_length, const char *name,
                           uint32_t more) {
    char stem[NAME_MAX + 1], key[PATH_MAX + 4 * NAME_MAX];
    hlod_name folded;
    snprintf(stem, sizeof stem, "%.*s", cli_stem_length(name), name);
    snprintf(key, sizeof key, "%.*s%.*s", folder_length, folder_path, 4 * NAME_MAX - 1,
             hlod_name_fold(stem, &folded));
    uint32_t count = hlod_table_find(&f->stems, key, strlen(key));
    count = (count == HLOD_NONE ? 0 : count) + more;
    set(f, &f->stems, key, strlen(key), count);
    return count;
}

/* It goes by the folder and not by the batch, so that models built in separate runs keep apart too. */
static bool has_namesake(finder *f, const char *identity) {
    const char *name = cli_file_name(identity);
    int length = (int)(name - identity);
    if (is_new(f, &f->listed, identity, (size_t)length)) {
        DIR *listing = opendir(cli_format(f->arena, "%.*s", length, identity));
        for (const struct dirent *entry; listing && (entry = readdir(listing));)
            if (entry->d_type != DT_DIR && hlod_is_model_name(entry->d_name))
                count_stem(f, identity, length, entry->d_name, 1);
        if (listing)
            closedir(listing);
    }
    return count_stem(f, identity, length, name, 0) > (hlod_is_model_name(name) ? 1 : 0);
}

static void add(finder *f, cli_model model) {
    model.identity = cli_identity(f->arena, model.path);
    if (!is_new(f, &f->models, model.identity, strlen(model.identity)))
        return;
    model.has_namesake = !model.problem && has_namesake(f, model.identity);
    f->arena->failed |= !HLOD_PUSH(f->batch->models, model);
}

static void add_problem(finder *f, folder place, const char *problem) {
    add(f, (cli_model){.path = place.path, .mirrored = place.mirrored, .problem = problem});
}

static void search(finder *f, folder place);

static void take_entry(finder *f, folder parent, bool has_tileset, const struct dirent *entry) {
    const char *name = entry->d_name;
    bool is_tile = hlod_is_tileset_name(name) ? parent.in_tileset : has_tileset && hlod_is_gltf_name(name);
    bool is_model = hlod_is_model_name(name) && !is_tile;
    if ((entry->d_type == DT_REG && !is_model) || strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return;
    folder place = {cli_join(f->arena, parent.path, name), cli_join(f->arena, parent.mirrored, name),
                    has_tileset};
    struct stat status;
    if (stat(place.path, &status) != 0) {
        if (errno != ELOOP && (is_model || entry->d_type == DT_DIR))
            add_problem(f, place, cli_format(f->arena, "cannot open it: %s", strerror(errno)));
    } else if (!S_ISDIR(status.st_mode)) {
        if (is_model && S_ISREG(status.st_mode))
            add(f, (cli_model){
                       .path = place.path, .mirrored = place.mirrored, .size = (uint64_t)status.st_size});
    } else if (lstat(place.path, &status) == 0 && S_ISLNK(status.st_mode)) {
        f->arena->failed |= !HLOD_PUSH(f->links, place);
    } else {
        search(f, place);
    }
}

static int by_bytes(const struct dirent **a, const struct dirent **b) {
    return strcmp((*a)->d_name, (*b)->d_name);
}

static void search(finder *f, folder place) {
    if (f->arena->failed || !visit(f, place.path))
        return;
    struct dirent **entries = NULL;
    int count = scandir(place.path, &entries, NULL, by_bytes);
    if (count < 0)
        add_problem(f, place, cli_format(f->arena, "cannot list the folder: %s", strerror(errno)));
    bool has_tileset = place.in_tileset;
    for (int i = 0; i < count; i++)
        has_tileset |= hlod_is_tileset_name(entries[i]->d_name);
    for (int i = 0; i < count; i++) {
        take_entry(f, place, has_tileset, entries[i]);
        free(entries[i]);
    }
    free(entries);
}

static void search_input(finder *f, const char *input, bool alone) {
    char real[PATH_MAX];
    if (!realpath(input, real))
        real[0] = '\0';
    folder root = {input, alone ? "" : cli_format(f->arena, "%s", cli_file_name(real)), false};
    /* A link to a folder that holds the input is a loop too. */
    for (char *slash; strlen(real) > 1 && (slash = strrchr(real, '/'));) {
        slash[slash == real] = '\0';
        visit(f, real);
    }
    size_t known = f->batch->models.count;
    search(f, root);
    for (size_t i = 0; i < f->links.count; i++)
        search(f, f->links.items[i]);
    if (known == f->batch->models.count && !alone)
        cli_message("warning: %s: the folder has no further models", input);
    if (known == f->batch->models.count && alone)
        add_problem(f, root,
                    "the folder has no OBJ, PLY, glTF, GLB, FBX, STL, DAE, OFF, 3DS, 3MF or IFC file, and no "
                    "tileset.json");
    f->links.count = 0;
    hlod_table_free(&f->visited);
    f->visited = (hlod_table){0};
}

bool cli_find_models(cli_batch *batch, char *const *inputs, size_t input_count) {
    finder f = {.batch = batch, .arena = &batch->arena};
    for (size_t i = 0; i < input_count; i++) {
        folder place = {inputs[i], cli_file_name(inputs[i]), false};
        struct stat status;
        if (stat(inputs[i], &status) != 0)
            add_problem(&f, place, cli_format(f.arena, "cannot open it: %s", strerror(errno)));
        else if (S_ISDIR(status.st_mode))
            search_input(&f, inputs[i], input_count == 1);
        else
            add(&f, (cli_model){
                        .path = place.path, .mirrored = place.mirrored, .size = (uint64_t)status.st_size});
    }
    hlod_table_free(&f.models);
    hlod_table_free(&f.listed);
    hlod_table_free(&f.stems);
    free(f.links.items);
    return !batch->arena.failed;
}
