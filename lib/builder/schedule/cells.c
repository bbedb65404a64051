/* A cell's file has, for each of its nodes, the sizes of the result's parts and then their bytes; and at the
 * end a hash of all that, which starts from the plan's identity and the cell's number. */
#include "builder/schedule/cells.h"

#include "builder/scene/hash.h"
#include "system/output.h"

#include <dirent.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    NODE_COST = 1000,
    GROUP_COST = 16000,
    /* A cell is about this share of the work, within these bounds in full leaves. */
    CELLS_WANTED = 64,
    FEWEST_LEAVES = 10,
    MOST_LEAVES = 160,
    NAME_SIZE = 48
};

#define CELL_SUFFIX ".cell"

double hlod_node_cost(const hlod_plan_node *node) {
    if (node->child_count)
        return (double)HLOD_MIN(node->triangles, GROUP_COST);
    return hlod_is_leaf(node) ? (double)node->triangles + NODE_COST : 0;
}

/* `costs` has each subtree's, which is infinite if it needs a prototype. */
static void assign_cells(hlod_cells *cells, const double *costs, double most) {
    const hlod_plan *plan = cells->plan;
    double filled = INFINITY;
    for (uint32_t i = 0; i < plan->node_count; i++) {
        const hlod_plan_node *node = &plan->nodes[i];
        cells->cell_of[i] = HLOD_NONE;
        cells->wanted[i] = true;
        if (costs[i] > most || (node->parent != HLOD_NONE && costs[node->parent] <= most))
            continue;
        if ((filled += costs[i]) > most) {
            cells->cells[cells->count++].first = node->first;
            filled = costs[i];
        }
        hlod_cell *cell = &cells->cells[cells->count - 1];
        cell->end = i + 1;
        cell->left += i + 1 - node->first;
        for (uint32_t below = node->first; below <= i; below++)
            cells->cell_of[below] = cells->count - 1;
    }
}

bool hlod_cells_create(hlod_cells *cells, hlod_session *session, hlod_plan *plan, hlod_error *error) {
    *cells = (hlod_cells){.session = session, .plan = plan};
    cells->cells = HLOD_TAKE(&cells->arena, hlod_cell, plan->node_count);
    cells->cell_of = HLOD_TAKE(&cells->arena, uint32_t, plan->node_count);
    cells->wanted = HLOD_TAKE(&cells->arena, bool, plan->node_count);
    cells->results = HLOD_TAKE(&cells->arena, hlod_node_result, plan->node_count);
    double *costs = HLOD_TAKE(&cells->arena, double, plan->node_count), total = 0;
    if (cells->arena.failed)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = 0; i < plan->node_count; i++) {
        const hlod_plan_node *node = &plan->nodes[i];
        total += hlod_node_cost(node);
        costs[i] += hlod_is_instance(node) ? INFINITY : hlod_node_cost(node);
        if (node->parent != HLOD_NONE)
            costs[node->parent] += costs[i];
    }
    double leaf = (double)plan->settings.leaf_triangles + NODE_COST;
    assign_cells(cells, costs, HLOD_CLAMP(total / CELLS_WANTED, FEWEST_LEAVES * leaf, MOST_LEAVES * leaf));
    session->result.cells = cells->count;
    return true;
}

void hlod_cells_free(hlod_cells *cells) {
    for (uint32_t i = 0; cells->results && i < cells->plan->node_count; i++)
        hlod_node_result_release(cells->session->store, &cells->results[i], 0);
    hlod_arena_free(&cells->arena);
    *cells = (hlod_cells){0};
}

void hlod_skip_cell(hlod_cells *cells, uint32_t cell) {
    uint32_t end = cell == HLOD_NONE ? cells->plan->node_count : cells->cells[cell].end;
    for (uint32_t i = cell == HLOD_NONE ? 0 : cells->cells[cell].first; i < end; i++)
        if (cells->cell_of[i] == cell) {
            cells->wanted[i] = false;
            hlod_plan_input_release(cells->session->store, &cells->plan->inputs[i]);
        }
}

static void release_cell(hlod_cells *cells, uint32_t cell) {
    for (uint32_t i = cells->cells[cell].first; i < cells->cells[cell].end; i++)
        if (cells->cell_of[i] == cell)
            hlod_node_result_release(cells->session->store, &cells->results[i], 0);
}

/* A cell's file while it is read or written. */
typedef struct cell_file {
    hlod_store *store;
    FILE *stream;
    uint64_t hash, size;
    bool damaged;
    char path[PATH_MAX + NAME_SIZE];
} cell_file;

static void name_cell(cell_file *file, const hlod_cells *cells, uint32_t cell) {
    *file = (cell_file){.store = cells->session->store, .hash = hlod_mix(cells->plan->identity + cell)};
    snprintf(file->path, sizeof file->path, "%s/%016" PRIx64 "-%06" PRIu32 CELL_SUFFIX, cells->folder,
             cells->plan->identity, cell);
}

static void put(cell_file *file, const void *bytes, size_t size) {
    file->hash = hlod_digest(file->hash, bytes, size);
    fwrite(bytes, 1, size, file->stream);
}

static bool get(cell_file *file, void *bytes, size_t size) {
    file->damaged = file->damaged || fread(bytes, 1, size, file->stream) != size;
    if (!file->damaged)
        file->hash = hlod_digest(file->hash, bytes, size);
    return !file->damaged;
}

static bool put_result(cell_file *file, const hlod_node_result *result, hlod_error *error) {
    bool ok = true;
    for (int part = 0; ok && part < HLOD_RESULT_PARTS; part++) {
        const hlod_blob *blob = &result->parts[part];
        hlod_arena arena = {0};
        const void *bytes = hlod_store_view(file->store, blob, &arena, error);
        ok = bytes;
        put(file, &blob->size, sizeof blob->size);
        if (ok && blob->size)
            put(file, bytes, blob->size);
        hlod_arena_free(&arena);
    }
    return ok;
}

static bool get_result(cell_file *file, hlod_node_result *result, hlod_error *error) {
    uint64_t size = 0;
    for (int part = 0; part < HLOD_RESULT_PARTS && get(file, &size, sizeof size); part++) {
        file->damaged = size > file->size;
        if (file->damaged || !size)
            continue;
        hlod_bytes bytes = {malloc(size), size, size, false};
        if (!bytes.data)
            return HLOD_OUT_OF_MEMORY(error);
        if (!get(file, bytes.data, size))
            free(bytes.data);
        else if (!hlod_store_adopt(file->store, &bytes, &result->parts[part], error))
            return false;
    }
    return true;
}

bool hlod_save_cell(hlod_cells *cells, uint32_t cell, hlod_error *error) {
    cell_file file;
    name_cell(&file, cells, cell);
    hlod_output *output = hlod_output_open(file.path, error);
    if (!output)
        return false;
    file.stream = hlod_output_stream(output);
    for (uint32_t i = cells->cells[cell].first; i < cells->cells[cell].end; i++)
        if (cells->cell_of[i] == cell && !put_result(&file, &cells->results[i], error)) {
            hlod_output_discard(output);
            return false;
        }
    fwrite(&file.hash, sizeof file.hash, 1, file.stream);
    if (cells->forget_saved)
        release_cell(cells, cell);
    return hlod_output_commit(output, error);
}

bool hlod_load_cell(hlod_cells *cells, uint32_t cell, bool *found, hlod_error *error) {
    cell_file file;
    name_cell(&file, cells, cell);
    *found = false;
    if (!(file.stream = fopen(file.path, "rbe")))
        return true;
    struct stat status;
    file.size = fstat(fileno(file.stream), &status) ? 0 : (uint64_t)status.st_size;
    bool ok = true;
    for (uint32_t i = cells->cells[cell].first; ok && i < cells->cells[cell].end; i++)
        ok = cells->cell_of[i] != cell || get_result(&file, &cells->results[i], error);
    uint64_t expected = file.hash, stored = 0;
    *found = ok && get(&file, &stored, sizeof stored) && stored == expected;
    fclose(file.stream);
    if (*found)
        hlod_skip_cell(cells, cell);
    if (!*found || cells->forget_saved)
        release_cell(cells, cell);
    return ok;
}

static bool is_cell_name(const char *name) {
    size_t digits = strspn(name, "0123456789abcdef");
    return digits == 16 && name[16] == '-' &&
           !strcmp(name + 17 + strspn(name + 17, "0123456789"), CELL_SUFFIX);
}

void hlod_remove_cells(const char *folder, const hlod_plan *kept) {
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (is_cell_name(entry->d_name) && (!kept || strtoull(entry->d_name, NULL, 16) != kept->identity))
            unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
    if (!kept)
        rmdir(folder);
}
