/* The files of a 3D Tiles export. They are made in a hidden folder, which then takes the earlier one's place.
 */
#include "formats/export/export.h"

#include "base/error.h"
#include "formats/export/finish.h"
#include "formats/export/gltf.h"
#include "formats/export/tileset.h"
#include "system/file.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct tiles_writer {
    const hlod_scene *scene;
    const char *folder, *index, *tiles, *fresh, *stale; /* paths */
    hlod_tileset tileset;
    hlod_sidecars sidecars;
    hlod_gltf_options gltf;
    hlod_arena arena;
} tiles_writer;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_tree(const char *path) {
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static bool exists(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0;
}

/* A texture that several tiles use is a file of its own, which a viewer fetches once. */
static const bool *find_shared(const hlod_tileset *tileset, hlod_arena *arena) {
    const hlod_scene *scene = tileset->scene;
    const hlod_scene_info *info = hlod_get_info(scene);
    bool *shared = HLOD_TAKE(arena, bool, info->texture_count);
    uint32_t *last_user = HLOD_TAKE(arena, uint32_t, info->texture_count); /* one more than the impostor */
    for (uint32_t i = 0; shared && last_user && i < info->impostor_count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(scene, i);
        for (uint32_t draw = 0; tileset->errors[i] >= 0 && draw < impostor->draws; draw++) {
            const uint32_t *textures = hlod_get_material(scene, impostor->materials[draw])->textures;
            for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
                if (textures[slot] == HLOD_NONE)
                    continue;
                shared[textures[slot]] |= last_user[textures[slot]] && last_user[textures[slot]] != i + 1;
                last_user[textures[slot]] = i + 1;
            }
        }
    }
    return shared;
}

/* An impostor's GLB or an external node's JSON. These skip hlod_output's wait for the disk, which for many
 * small files would take longer than all else. */
static bool put_file(tiles_writer *writer, uint32_t number, bool is_tile, hlod_error *error) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%u.%s", writer->fresh, number, is_tile ? "glb" : "json");
    FILE *out = fopen(path, "wb");
    if (!out)
        return HLOD_FILE_FAIL(error, writer->folder, "write");
    bool ok = true;
    if (is_tile)
        ok = hlod_write_glb(out, &(hlod_export_cut){writer->scene, &number, 1, false}, &writer->gltf, error);
    else
        hlod_tileset_write(out, &writer->tileset, number);
    bool written = !ferror(out);
    written = fclose(out) == 0 && written;
    return ok && (written || HLOD_FILE_FAIL(error, writer->folder, "write"));
}

static bool put_files(tiles_writer *writer, hlod_error *error) {
    const hlod_scene_info *info = hlod_get_info(writer->scene);
    remove_tree(writer->fresh); /* an interrupted export's */
    bool ok = hlod_ensure_folder(writer->fresh, error);
    for (uint32_t i = 0; ok && i < info->impostor_count; i++)
        ok = writer->tileset.errors[i] < 0 || put_file(writer, i, true, error);
    for (uint32_t i = 0; ok && i < info->node_count; i++)
        ok = !writer->tileset.external[i] || put_file(writer, i, false, error);
    return ok;
}

static bool publish(const tiles_writer *writer, hlod_error *error) {
    hlod_output *index = hlod_output_open(writer->index, error);
    if (!index)
        return false;
    hlod_tileset_write(hlod_output_stream(index), &writer->tileset, 0);
    fflush(hlod_output_stream(index));
    remove_tree(writer->stale);
    bool set_aside = rename(writer->tiles, writer->stale) == 0;
    bool moved = ((set_aside || errno == ENOENT) && rename(writer->fresh, writer->tiles) == 0) ||
                 HLOD_FILE_FAIL(error, writer->tiles, "replace");
    bool ok = hlod_output_finish(index, moved, error);
    if (ok)
        remove_tree(writer->stale);
    if (!ok && moved)
        remove_tree(writer->tiles);
    if (!ok && set_aside)
        rename(writer->stale, writer->tiles);
    return ok;
}

static bool check_folder(const tiles_writer *writer, hlod_error *error) {
    const char *taken = exists(writer->index) ? writer->index : exists(writer->tiles) ? writer->tiles : NULL;
    if (!taken || hlod_file_starts_with(writer->index, HLOD_TILESET_MARK, strlen(HLOD_TILESET_MARK), false))
        return true;
    return HLOD_FAIL(error, HLOD_ERROR_IO,
                     "%s: not from an earlier export; remove it, or choose another folder", taken);
}

bool hlod_export_tiles(const hlod_scene *scene, const hlod_tiles_options *options, const char *folder,
                       hlod_tile_counts *counts, hlod_error *error) {
    tiles_writer writer = {.scene = scene, .folder = folder};
    hlod_arena *arena = &writer.arena;
    writer.index = hlod_arena_format(arena, "%s/tileset.json", folder);
    writer.tiles = hlod_arena_format(arena, "%s/" HLOD_TILES_FOLDER, folder);
    writer.fresh = hlod_arena_format(arena, "%s/.hlod-new", folder);
    writer.stale = hlod_arena_format(arena, "%s/.hlod-old", folder);
    const char *textures = hlod_arena_format(arena, "%s/.hlod-new/shared", folder);
    bool ok = hlod_tileset_plan(&writer.tileset, scene, options);
    writer.gltf = (hlod_gltf_options){folder, options->z_up, &writer.sidecars,
                                      ok ? find_shared(&writer.tileset, arena) : NULL, NULL};
    ok = ((ok && !arena->failed) || HLOD_OUT_OF_MEMORY(error)) && check_folder(&writer, error) &&
         hlod_sidecars_begin(&writer.sidecars, scene, textures, error);
    bool had_folder = exists(folder);
    if (ok && !(put_files(&writer, error) && publish(&writer, error))) {
        ok = false;
        remove_tree(writer.fresh);
        if (!had_folder)
            rmdir(folder);
    }
    *counts = (hlod_tile_counts){0};
    for (uint32_t i = 0; ok && i < hlod_get_info(scene)->impostor_count; i++)
        if (writer.tileset.errors[i] >= 0)
            *counts =
                (hlod_tile_counts){counts->triangles + hlod_get_impostor(scene, i)->triangles,
                                   counts->draws + hlod_get_impostor(scene, i)->draws, counts->tiles + 1};
    hlod_sidecars_end(&writer.sidecars, true);
    hlod_tileset_free(&writer.tileset);
    hlod_arena_free(arena);
    return ok;
}
