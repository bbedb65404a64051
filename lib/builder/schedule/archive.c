/* The file has the blobs, then the tables, then a footer. One function walks the tables in both directions.
 */
#include "builder/schedule/archive.h"

#include "builder/scene/hash.h"
#include "system/file.h"
#include "system/output.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <zlib.h>

#define PLAN_NAME "/plan"
#define SIGNATURE "hlod plan 3"

typedef struct footer {
    uint64_t tables_size, tables_hash;
    uint64_t machine; /* tells byte orders and pointer sizes apart */
    char version[24], signature[16];
} footer;

static footer own_footer(void) {
    footer made = {.machine = 0x0102030400000000u + sizeof(void *), .signature = SIGNATURE};
    snprintf(made.version, sizeof made.version, "%s", hlod_version());
    return made;
}

/* Reads from `next` if that is set, and otherwise writes to `out`. */
typedef struct walker {
    hlod_plan *plan;
    hlod_bytes out;
    const uint8_t *next, *end;
    bool failed;
} walker;

static void walk_bytes(walker *walk, void *bytes, size_t size) {
    if (!walk->next) {
        hlod_bytes_append(&walk->out, bytes, size);
        return;
    }
    walk->failed = walk->failed || size > (size_t)(walk->end - walk->next);
    if (!walk->failed && size) {
        memcpy(bytes, walk->next, size);
        walk->next += size;
    }
}

#define WALK(walk, value) walk_bytes(walk, &(value), sizeof(value))

/* Returns `items`, or when reading a new array. */
static void *walk_array(walker *walk, void *items, size_t count, size_t size) {
    if (walk->next) {
        items = walk->failed ? NULL : hlod_arena_take(&walk->plan->arena, count, size);
        walk->failed = !items;
    }
    walk_bytes(walk, items, count * size);
    return items;
}

static void walk_name(walker *walk, const char **name) {
    uint64_t size = walk->next ? 0 : strlen(*name) + 1;
    WALK(walk, size);
    *name = walk_array(walk, (char *)*name, size, 1);
}

static void walk_text(walker *walk, const char **text) {
    uint8_t present = !walk->next && *text;
    WALK(walk, present);
    if (present)
        walk_name(walk, text);
}

static void walk_input(walker *walk, hlod_plan_input *input) {
    hlod_pile seams = walk->next ? (hlod_pile){0} : input->seams;
    WALK(walk, input->pack);
    WALK(walk, seams.count);
    for (size_t i = 0; !walk->failed && i < seams.count; i++) {
        hlod_blob blob = walk->next ? (hlod_blob){0} : seams.blobs[i];
        WALK(walk, blob);
        if (walk->next && !walk->failed)
            walk->failed = !hlod_pile_add(NULL, &input->seams, &blob, NULL);
    }
}

static void walk_plan(walker *walk) {
    hlod_plan *plan = walk->plan;
    uint32_t *counts[] = {&plan->node_count,      &plan->node_object_count, &plan->object_count,
                          &plan->transform_count, &plan->material_count,    &plan->texture_count};
    WALK(walk, plan->identity);
    WALK(walk, plan->settings);
    for (size_t i = 0; i < sizeof counts / sizeof counts[0]; i++)
        WALK(walk, *counts[i]);
    plan->nodes = walk_array(walk, plan->nodes, plan->node_count, sizeof *plan->nodes);
    plan->node_objects = walk_array(walk, plan->node_objects, plan->node_object_count, sizeof(uint32_t));
    plan->transforms = walk_array(walk, plan->transforms, plan->transform_count, sizeof *plan->transforms);
    plan->images = walk_array(walk, plan->images, plan->texture_count, sizeof *plan->images);
    plan->objects = walk_array(walk, plan->objects, plan->object_count, sizeof *plan->objects);
    plan->materials = walk_array(walk, plan->materials, plan->material_count, sizeof *plan->materials);
    plan->cut = walk_array(walk, plan->cut, plan->material_count, sizeof *plan->cut);
    plan->textures = walk_array(walk, plan->textures, plan->texture_count, sizeof *plan->textures);
    for (uint32_t i = 0; !walk->failed && i < plan->object_count; i++)
        walk_name(walk, &plan->objects[i].name), walk_text(walk, &plan->objects[i].extras);
    for (uint32_t i = 0; !walk->failed && i < plan->material_count; i++)
        walk_name(walk, &plan->materials[i].name), walk_text(walk, &plan->materials[i].extensions);
    walk_text(walk, &plan->copyright);
    for (uint32_t i = 0; !walk->failed && i < plan->texture_count; i++)
        walk_name(walk, &plan->textures[i].name);
    if (walk->next && !walk->failed)
        walk->failed = !(plan->inputs = HLOD_TAKE(&plan->arena, hlod_plan_input, plan->node_count));
    for (uint32_t i = 0; !walk->failed && i < plan->node_count; i++)
        walk_input(walk, &plan->inputs[i]);
}

typedef struct archiver {
    hlod_session *session;
    FILE *stream;
    uint64_t offset;
} archiver;

static bool archive_blob(archiver *work, hlod_blob *blob, hlod_error *error) {
    if (!blob->size)
        return true;
    hlod_arena arena = {0};
    const void *bytes = hlod_store_view(work->session->store, blob, &arena, error);
    if (bytes) {
        hlod_blob archived = {NULL, work->offset, blob->size, 1, (uint32_t)crc32_z(0, bytes, blob->size)};
        fwrite(bytes, 1, blob->size, work->stream);
        work->offset += blob->size;
        hlod_store_release(work->session->store, blob);
        *blob = archived;
    }
    hlod_arena_free(&arena);
    return bytes;
}

static bool archive_blobs(archiver *work, hlod_plan *plan, hlod_error *error) {
    bool ok = true;
    hlod_session_begin(work->session, HLOD_STAGE_WRITE, 1, plan->node_count);
    for (uint32_t i = 0; ok && i < plan->texture_count; i++)
        ok = archive_blob(work, &plan->images[i], error);
    /* The commit tells why a write failed. */
    for (uint32_t i = 0; ok && i < plan->node_count && !ferror(work->stream); i++) {
        hlod_plan_input *input = &plan->inputs[i];
        ok = archive_blob(work, &input->pack, error) && hlod_session_advance(work->session, 1, error);
        for (size_t b = 0; ok && b < input->seams.count; b++)
            ok = archive_blob(work, &input->seams.blobs[b], error);
    }
    return ok;
}

static bool write_tables(FILE *stream, hlod_plan *plan, hlod_error *error) {
    walker walk = {.plan = plan};
    walk_plan(&walk);
    if (!walk.out.failed) {
        footer end = own_footer();
        end.tables_size = walk.out.size;
        end.tables_hash = hlod_digest(0, walk.out.data, walk.out.size);
        fwrite(walk.out.data, 1, walk.out.size, stream);
        fwrite(&end, sizeof end, 1, stream);
    }
    free(walk.out.data);
    return !walk.out.failed || HLOD_OUT_OF_MEMORY(error);
}

static const char *plan_path(hlod_plan *plan, const char *folder, hlod_error *error) {
    size_t size = strlen(folder) + sizeof PLAN_NAME;
    char *path = HLOD_TAKE(&plan->arena, char, size);
    if (path)
        snprintf(path, size, "%s" PLAN_NAME, folder);
    else
        (void)HLOD_OUT_OF_MEMORY(error);
    return path;
}

bool hlod_save_plan(hlod_session *session, hlod_plan *plan, const char *folder, hlod_error *error) {
    const char *path = plan_path(plan, folder, error);
    hlod_output *output = path ? hlod_output_open(path, error) : NULL;
    if (!output)
        return false;
    archiver work = {session, hlod_output_stream(output), 0};
    if (archive_blobs(&work, plan, error) && write_tables(work.stream, plan, error))
        return hlod_output_commit(output, error);
    hlod_output_discard(output);
    return false;
}

static bool read_footer(int file, const char *path, footer *end, uint64_t *tables, hlod_error *error) {
    struct stat status;
    if (fstat(file, &status))
        return HLOD_FILE_FAIL(error, path, "read");
    footer own = own_footer();
    uint64_t size = (uint64_t)status.st_size;
    if (size >= sizeof *end && !hlod_read_at(file, path, size - sizeof *end, end, sizeof *end, error))
        return false;
    if (memcmp(end->signature, own.signature, sizeof own.signature) != 0)
        return HLOD_FAIL(error, HLOD_ERROR_CORRUPT, "%s: not a plan, or cut short", path);
    if (end->machine != own.machine || memcmp(end->version, own.version, sizeof own.version) != 0)
        return HLOD_FAIL(
            error, HLOD_ERROR_VERSION,
            "%s: made by another version of hlod or on another kind of machine; make the plan again", path);
    *tables = size - sizeof *end - end->tables_size;
    return end->tables_size <= size - sizeof *end ||
           HLOD_FAIL(error, HLOD_ERROR_CORRUPT, "%s: damaged; make the plan again", path);
}

bool hlod_load_plan(hlod_session *session, const char *folder, hlod_plan *plan, hlod_error *error) {
    const char *path = plan_path(plan, folder, error);
    if (!path)
        return false;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return HLOD_FILE_FAIL(error, path, "open the plan");
    hlod_store_attach(session->store, file, path);
    footer end = {0};
    uint64_t offset = 0;
    if (!read_footer(file, path, &end, &offset, error))
        return false;
    uint8_t *tables = malloc(end.tables_size + 1);
    bool ok =
        tables ? hlod_read_at(file, path, offset, tables, end.tables_size, error) : HLOD_OUT_OF_MEMORY(error);
    if (ok && hlod_digest(0, tables, end.tables_size) != end.tables_hash)
        ok = HLOD_FAIL(error, HLOD_ERROR_CORRUPT, "%s: damaged; make the plan again", path);
    if (ok) {
        walker walk = {.plan = plan, .next = tables, .end = tables + end.tables_size};
        walk_plan(&walk);
        ok = !walk.failed || HLOD_OUT_OF_MEMORY(error);
    }
    free(tables);
    return ok;
}
