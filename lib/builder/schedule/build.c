/* The public calls: each opens a session and takes a plan through some of the stages. */
#include "builder/schedule/build.h"

#include "builder/partition/input.h"
#include "builder/partition/planner.h"
#include "builder/scene/hash.h"
#include "builder/schedule/archive.h"
#include "builder/schedule/assemble.h"
#include "builder/schedule/cells.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

enum {
    /* A smaller build is over so soon that saving its cells would be a waste. */
    RESUMABLE_TRIANGLES = 1000000,
    SMALL_MODEL_TRIANGLES = 100000,
    SMALL_MODEL_TABLES = 2 << 20
};

/* Where the progress bar stands after each stage of a whole build. */
#define READ_END 0.12
#define PLAN_END 0.25
#define BUILD_END 0.98

typedef struct build {
    hlod_session session;
    hlod_plan plan;
    hlod_cells cells;
    hlod_error error;
    char folder[PATH_MAX + 64];
    uint32_t share, share_count;
} build;

uint64_t hlod_least_memory(const hlod_build_options *options) {
    uint32_t leaf =
        options && options->leaf_triangles ? options->leaf_triangles : HLOD_DEFAULT_LEAF_TRIANGLES;
    uint64_t node = hlod_root_memory(HLOD_MIN(leaf, SMALL_MODEL_TRIANGLES), SMALL_MODEL_TRIANGLES);
    return hlod_limit_for(node + SMALL_MODEL_TABLES);
}

static const char *name_of(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Spills go beside `path`. `given` says whether the call has every argument that it needs. */
static bool start(build *work, const hlod_build_options *options, hlod_pool *pool, const char *path,
                  const char *end, bool given) {
    *work = (build){.share_count = 1};
    if (given)
        snprintf(work->folder, sizeof work->folder, "%.*s", (int)(end - path), path);
    bool ok =
        hlod_session_open(&work->session, options, pool, *work->folder ? work->folder : ".", &work->error);
    work->session.least_memory = hlod_least_memory(&work->session.options);
    return ok && (given || HLOD_FAIL(&work->error, HLOD_ERROR_ARGUMENT,
                                     "an input, the folder or the output is missing"));
}

static bool start_for_output(build *work, const hlod_build_options *options, hlod_pool *pool,
                             const char *output, bool given) {
    given = given && output && *output;
    const char *name = given ? name_of(output) : NULL;
    return start(work, options, pool, output, given && name > output + 1 ? name - 1 : name, given);
}

static bool start_in_folder(build *work, const hlod_build_options *options, const char *folder, bool given) {
    given = given && folder && *folder;
    return start(work, options, NULL, folder, given ? folder + strlen(folder) : NULL, given);
}

static bool finish(build *work, bool ok, hlod_build_result *result, hlod_error *error) {
    hlod_build_result *counts = &work->session.result;
    if (ok) {
        counts->source_triangles = hlod_plan_root(&work->plan)->triangles;
        counts->objects = work->plan.object_count;
        counts->dropped_triangles = work->plan.settings.dropped_triangles;
        counts->skipped_lines = work->plan.settings.skipped_lines;
        counts->skipped_points = work->plan.settings.skipped_points;
    } else if (error) {
        *error = work->error;
    }
    hlod_cells_free(&work->cells);
    hlod_plan_free(work->session.store, &work->plan);
    hlod_session_close(&work->session, result);
    return ok;
}

static bool make_plan(build *work, const hlod_build_input *input, double read_end, double plan_end) {
    hlod_error *error = &work->error;
    hlod_source *source = hlod_read_input(&work->session, input, read_end, error);
    if (!source)
        return false;
    if (hlod_make_plan(&work->session, source, plan_end, &work->plan, error))
        return hlod_cells_create(&work->cells, &work->session, &work->plan, error);
    if (input->path_count == 1 && (error->status == HLOD_ERROR_INPUT || error->status == HLOD_ERROR_LIMIT))
        hlod_set_error(error, error->status, "%s: %s", input->paths[0], error->message);
    return false;
}

static bool load_cell(void *context, size_t index, hlod_error *error) {
    build *work = context;
    if (index % work->share_count != work->share) {
        hlod_skip_cell(&work->cells, (uint32_t)index);
        return true;
    }
    bool found = false, ok = hlod_load_cell(&work->cells, (uint32_t)index, &found, error);
    pthread_mutex_lock(&work->session.lock);
    work->session.result.resumed_cells += found;
    pthread_mutex_unlock(&work->session.lock);
    return ok;
}

static bool load_cells(build *work, const char *folder) {
    work->cells.folder = folder;
    return hlod_session_staff(&work->session, hlod_plan_memory(&work->plan), 8u << 20, &work->error) &&
           hlod_session_for(&work->session, work->cells.count, load_cell, work, &work->error);
}

static bool complete(build *work, const char *output) {
    /* Refuses a limit that is too small for the last stage before the long one. */
    uint64_t assembly = hlod_plan_memory(&work->plan) + hlod_assembly_memory(&work->plan);
    return hlod_session_require(&work->session, assembly, &work->error) &&
           hlod_build_wanted(&work->cells, BUILD_END, &work->error) &&
           hlod_assemble(&work->session, &work->plan, work->cells.results, output, &work->error);
}

/* Each output has a folder of cells to itself, as many builds may be given the same work folder. */
static bool resume(build *work, const char *output) {
    const char *name = name_of(output), *given = work->session.options.work_folder;
    bool is_large = hlod_plan_root(&work->plan)->triangles >= RESUMABLE_TRIANGLES ||
                    hlod_workspace_is_tight(work->session.workspace);
    if (given)
        snprintf(work->folder, sizeof work->folder, "%s/%.100s-%08" PRIx32 ".cells", given, name,
                 (uint32_t)hlod_digest(0, output, strlen(output)));
    else
        snprintf(work->folder, sizeof work->folder, "%.*s.%.200s.cells", (int)(name - output), output, name);
    hlod_remove_cells(work->folder, &work->plan);
    return work->cells.count < 2 || !(given || is_large) || load_cells(work, work->folder);
}

static bool build_whole(hlod_pool *pool, const hlod_build_input *input, const char *output,
                        const hlod_build_options *options, hlod_build_result *result, hlod_error *error) {
    build work;
    bool ok = start_for_output(&work, options, pool, output,
                               input->meshes || (input->paths && input->path_count)) &&
              make_plan(&work, input, READ_END, PLAN_END) && resume(&work, output) && complete(&work, output);
    if (ok)
        hlod_remove_cells(work.folder, NULL);
    return finish(&work, ok, result, error);
}

bool hlod_build_files_on(hlod_pool *pool, const char *const *inputs, size_t input_count, const char *output,
                         const hlod_build_options *options, hlod_build_result *result, hlod_error *error) {
    return build_whole(pool, &(hlod_build_input){inputs, input_count, NULL}, output, options, result, error);
}

bool hlod_build_files(const char *const *inputs, size_t input_count, const char *output,
                      const hlod_build_options *options, hlod_build_result *result, hlod_error *error) {
    return hlod_build_files_on(NULL, inputs, input_count, output, options, result, error);
}

bool hlod_build_meshes(const hlod_mesh_set *meshes, const char *output, const hlod_build_options *options,
                       hlod_build_result *result, hlod_error *error) {
    return build_whole(NULL, &(hlod_build_input){.meshes = meshes}, output, options, result, error);
}

bool hlod_build_plan(const char *const *inputs, size_t input_count, const char *folder,
                     const hlod_build_options *options, hlod_build_result *result, hlod_error *error) {
    build work;
    bool ok = start_in_folder(&work, options, folder, inputs && input_count) &&
              make_plan(&work, &(hlod_build_input){inputs, input_count, NULL}, 0.4, 0.85) &&
              hlod_save_plan(&work.session, &work.plan, folder, &work.error);
    if (ok)
        hlod_remove_cells(folder, &work.plan);
    return finish(&work, ok, result, error);
}

static bool open_plan(build *work, const char *folder) {
    return hlod_load_plan(&work->session, folder, &work->plan, &work->error) &&
           hlod_cells_create(&work->cells, &work->session, &work->plan, &work->error);
}

bool hlod_build_cells(const char *folder, uint32_t share, uint32_t share_count,
                      const hlod_build_options *options, hlod_build_result *result, hlod_error *error) {
    if (share >= share_count)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "there is no share %u among %u", share, share_count);
    build work;
    bool ok = start_in_folder(&work, options, folder, true) && open_plan(&work, folder);
    if (ok) {
        work.share = share;
        work.share_count = share_count;
        work.cells.forget_saved = true;
        work.session.result.cells = work.cells.count / share_count + (share < work.cells.count % share_count);
        hlod_skip_cell(&work.cells, HLOD_NONE);
    }
    ok = ok && load_cells(&work, folder) && hlod_build_wanted(&work.cells, 1, &work.error);
    return finish(&work, ok, result, error);
}

static bool has_every_cell(build *work, const char *folder) {
    const hlod_cells *cells = &work->cells;
    for (uint32_t i = 0; i < cells->count; i++)
        if (cells->wanted[cells->cells[i].first])
            return HLOD_FAIL(
                &work->error, HLOD_ERROR_INPUT,
                "%s: %u of %u cells are missing or damaged, the first being number %u; build the "
                "cells again",
                folder, cells->count - work->session.result.resumed_cells, cells->count, i);
    return true;
}

bool hlod_build_assemble(const char *folder, const char *output, const hlod_build_options *options,
                         hlod_build_result *result, hlod_error *error) {
    build work;
    bool ok = start_in_folder(&work, options, folder, output && *output) && open_plan(&work, folder) &&
              load_cells(&work, folder) && has_every_cell(&work, folder) && complete(&work, output);
    return finish(&work, ok, result, error);
}
