/* Imports a file and brings the whole source into memory, for the import tests and the fuzz targets. */
#ifndef HLOD_TESTS_IMPORT_MODEL_H
#define HLOD_TESTS_IMPORT_MODEL_H

#include "base/vec3.h"
#include "formats/import/append.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Starts zeroed, but for the options that a test wants. */
typedef struct model {
    hlod_import_options options;
    bool spills; /* everything goes to disk */

    hlod_workspace *workspace;
    hlod_source *source;
    hlod_error error;
    hlod_bytes warnings, depends; /* a line each */
    size_t triangles;
    void *values[HLOD_ATTRIBUTES];
    uint32_t *corners[HLOD_ATTRIBUTES]; /* for all triangles */
    hlod_run *run_of;                   /* each triangle */
    hlod_arena arena;
} model;

static inline void model_add_line(hlod_bytes *lines, const char *text) {
    lines->size -= lines->size > 0;
    hlod_bytes_append(lines, text, strlen(text));
    hlod_bytes_append(lines, "\n", 2);
}

static inline void model_warn(void *user, const char *message) {
    model_add_line(&((model *)user)->warnings, message);
}

static inline void model_depend(void *user, const char *path) {
    model_add_line(&((model *)user)->depends, path);
}

static inline void model_promise(bool kept, const char *promise) {
    if (kept)
        return;
    fprintf(stderr, "the source breaks a promise: %s\n", promise);
    abort();
}

#define PROMISE(condition) model_promise(condition, #condition)

/* Room for `count` items; those past the array's end have all bits set. */
static inline void *model_copy(model *m, const hlod_spill *spill, size_t count, size_t size) {
    void *items = hlod_arena_take(&m->arena, count, size);
    PROMISE(items && hlod_spill_count(spill) <= count);
    memset(items, 0xff, count * size);
    PROMISE(!hlod_spill_count(spill) || hlod_spill_read(spill, 0, hlod_spill_count(spill), items, NULL));
    return items;
}

static inline void model_copy_attribute(model *m, int attribute) {
    static const size_t sizes[] = {sizeof(double[3]), sizeof(float[3]), sizeof(float[2]), sizeof(uint8_t[4]),
                                   sizeof(float[2])};
    const hlod_spill *spill = hlod_source_values(m->source, attribute);
    size_t count = hlod_spill_count(spill);
    m->values[attribute] = model_copy(m, spill, count, sizes[attribute]);
    m->corners[attribute] =
        model_copy(m, *hlod_source_corners(m->source, attribute), m->triangles, sizeof(uint32_t[3]));
    for (size_t i = 0; i < 3 * m->triangles; i++)
        PROMISE(m->corners[attribute][i] < count ||
                (attribute != HLOD_POSITIONS && m->corners[attribute][i] == HLOD_NONE));
    for (size_t i = 0; attribute == HLOD_POSITIONS && i < 3 * count; i++)
        PROMISE(isfinite(((const double *)m->values[attribute])[i]));
    for (size_t i = 0; (attribute == HLOD_UVS || attribute == HLOD_UVS2) && i < 2 * count; i++)
        PROMISE(isfinite(((const float *)m->values[attribute])[i]));
    for (size_t i = 0; attribute == HLOD_NORMALS && i < count; i++) {
        double length = vec3_length(vec3_loadf((const float *)m->values[attribute] + 3 * i));
        PROMISE(length == 0 || fabs(length - 1) < 1e-5);
    }
}

/* Also checks that no object is empty and no material unused. */
static inline void model_copy_runs(model *m) {
    const hlod_source *source = m->source;
    size_t count = hlod_spill_count(source->runs), triangle = 0, objects = source->objects.count;
    const hlod_run *runs = model_copy(m, source->runs, count, sizeof *runs);
    bool *used = HLOD_TAKE(&m->arena, bool, objects + source->materials.count);
    m->run_of = HLOD_TAKE(&m->arena, hlod_run, m->triangles);
    PROMISE(used && m->run_of);
    for (const hlod_run *run = runs; run < runs + count; run++) {
        PROMISE(run->triangles && run->triangles <= m->triangles - triangle);
        PROMISE(run->object < objects && run->material < source->materials.count);
        used[run->object] = used[objects + run->material] = true;
        for (uint32_t i = 0; i < run->triangles; i++)
            m->run_of[triangle++] = *run;
    }
    PROMISE(triangle == m->triangles);
    for (size_t i = 0; i < objects + source->materials.count; i++)
        PROMISE(used[i] == (i >= objects || source->objects.items[i].prototype == HLOD_NONE));
}

/* Adds a file to the model. Aborts if the source then breaks a promise of source.h. */
static inline bool model_import(model *m, const char *path) {
    if (!m->source) {
        const char *folder = getenv("TMPDIR");
        m->workspace = hlod_workspace_create(folder ? folder : "/tmp", m->spills ? 0 : 1u << 30, NULL);
        m->source = m->workspace ? hlod_source_create(m->workspace, NULL) : NULL;
        PROMISE(m->source);
        hlod_bytes_append(&m->warnings, "", 1);
    }
    m->options.warn = model_warn;
    m->options.depend = model_depend;
    m->options.user = m;
    if (!hlod_import(m->source, path, &m->options, &m->error)) {
        PROMISE(m->error.status != HLOD_OK && strncmp(m->error.message, path, strlen(path)) == 0);
        return false;
    }
    m->triangles = hlod_spill_count(m->source->position_corners);
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        model_copy_attribute(m, a);
    model_copy_runs(m);
    return true;
}

/* Leaves the model zeroed. */
static inline void model_free(model *m) {
    hlod_source_destroy(m->source);
    hlod_workspace_destroy(m->workspace);
    free(m->warnings.data);
    free(m->depends.data);
    hlod_arena_free(&m->arena);
    memset(m, 0, sizeof *m);
}

#endif
