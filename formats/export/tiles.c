/* The files of a 3D Tiles export. */
#include "formats/export/export.h"

#include "formats/export/folder.h"
#include "formats/export/georeference.h"
#include "formats/export/globe.h"
#include "formats/export/gltf.h"
#include "formats/export/tileset.h"
#include "system/pool.h"

#include <stdatomic.h>
#include <stdlib.h>

typedef struct tiles_writer {
    const hlod_scene *scene;
    const hlod_subset *subset;
    hlod_folder folder;
    hlod_georeference georeference;
    hlod_tileset tileset;
    hlod_sidecars sidecars;
    hlod_gltf_options gltf;
    atomic_uint_fast64_t triangles, draws;
    atomic_size_t first_failure; /* the tile whose `error` this is; SIZE_MAX while there is none */
    pthread_mutex_t lock;
    hlod_error *error;
} tiles_writer;

typedef struct tile_job {
    tiles_writer *writer;
    hlod_tile *tile;
} tile_job;

/* A texture that several tiles use is a file of its own, which a viewer fetches once. The root embeds all of
 * its own, so that the first picture needs no further request. */
static const bool *find_shared(const hlod_scene *scene, const hlod_tile_tree *tree, hlod_arena *arena) {
    bool *shared = HLOD_TAKE(arena, bool, hlod_get_info(scene)->texture_count);
    uint32_t *last_user = HLOD_TAKE(arena, uint32_t, hlod_get_info(scene)->texture_count);
    for (uint32_t i = 1; shared && last_user && i < tree->tiles.count; i++) {
        const hlod_tile *tile = &tree->tiles.items[i];
        for (size_t at = tile->first; at < tile->first + tile->count; at++) {
            const hlod_impostor *impostor = hlod_get_impostor(scene, tree->impostors.items[at]);
            for (size_t k = 0; k < (size_t)impostor->draws * HLOD_TEXTURE_SLOTS; k++) {
                uint32_t texture = hlod_get_material(scene, impostor->materials[k / HLOD_TEXTURE_SLOTS])
                                       ->textures[k % HLOD_TEXTURE_SLOTS];
                if (texture == HLOD_NONE)
                    continue;
                shared[texture] |= last_user[texture] && last_user[texture] != i;
                last_user[texture] = i;
            }
        }
    }
    return last_user ? shared : NULL;
}

static void measure(const tile_job *job, const hlod_gltf_mesh *mesh) {
    for (const hlod_part *part = mesh->parts; part < mesh->end; part++) {
        job->writer->triangles += part->triangle_count;
        for (uint32_t i = 0; i < part->vertex_count; i++) {
            vec3 p =
                hlod_with_z_up(hlod_placed_position(part->placed, part->vertices[i]), job->writer->gltf.z_up);
            job->tile->min = vec3_min(job->tile->min, p), job->tile->max = vec3_max(job->tile->max, p);
        }
    }
}

static bool add_tile(hlod_gltf *gltf, void *user, hlod_error *error) {
    const tile_job *job = user;
    tiles_writer *writer = job->writer;
    hlod_export_cut cut = {.scene = writer->scene,
                           .impostors = writer->tileset.tree.impostors.items + job->tile->first,
                           .count = job->tile->count,
                           .split_objects = true,
                           .subset = writer->subset};
    hlod_arena arena = {0};
    hlod_gltf_mesh mesh;
    bool ok = hlod_gltf_gather(&cut, hlod_georeference_place, &writer->georeference, &arena, &mesh, error);
    if (ok && mesh.parts < mesh.end) {
        mesh.origin = hlod_gltf_choose_origin(gltf, &mesh);
        measure(job, &mesh);
        ok = hlod_gltf_add_features(gltf, &mesh, error) &&
             hlod_gltf_add_named_mesh(gltf, &mesh, mesh.parts->placed->impostor->node, error);
        writer->draws += gltf->primitives;
    }
    hlod_arena_free(&arena);
    return ok;
}

static FILE *open_numbered(const tiles_writer *writer, size_t number, const char *extension,
                           hlod_error *error) {
    char name[24];
    snprintf(name, sizeof name, "%zu", number);
    return hlod_folder_open(&writer->folder, name, extension, error);
}

static void put_tile(void *context, size_t index) {
    tiles_writer *writer = context;
    hlod_tile *tile = &writer->tileset.tree.tiles.items[index];
    tile->min = (vec3){INFINITY, INFINITY, INFINITY}, tile->max = vec3_scale(tile->min, -1);
    if (!tile->count || index > writer->first_failure)
        return;
    hlod_gltf_options options = writer->gltf;
    options.sidecars = index ? options.sidecars : NULL;
    hlod_error error;
    FILE *out = open_numbered(writer, index, "glb", &error);
    if (out && hlod_folder_close(
                   &writer->folder, out,
                   hlod_write_glb(out, NULL, &options, add_tile, &(tile_job){writer, tile}, &error), &error))
        return;
    pthread_mutex_lock(&writer->lock);
    if (index < writer->first_failure) {
        writer->first_failure = index;
        hlod_set_error(writer->error, error.status, "%s", error.message);
    }
    pthread_mutex_unlock(&writer->lock);
}

static bool put_files(tiles_writer *writer, unsigned threads, hlod_error *error) {
    hlod_tileset *tileset = &writer->tileset;
    hlod_pool *pool = threads > 1 ? hlod_pool_create(threads) : NULL;
    hlod_parallel_for(pool, tileset->tree.tiles.count, put_tile, writer);
    if (pool)
        hlod_pool_destroy(pool);
    bool ok =
        writer->first_failure == SIZE_MAX && (hlod_tileset_complete(tileset) || HLOD_OUT_OF_MEMORY(error));
    for (uint32_t i = 0; ok && i < tileset->tree.tiles.count; i++) {
        FILE *out = tileset->external[i] ? open_numbered(writer, i, "json", error) : NULL;
        if (out)
            hlod_tileset_write(out, tileset, i);
        ok = !tileset->external[i] || (out && hlod_folder_close(&writer->folder, out, true, error));
    }
    return ok;
}

static void put_index(FILE *out, const void *tileset) {
    hlod_tileset_write(out, tileset, 0);
}

static bool plan(tiles_writer *writer, const hlod_tiles_options *options, hlod_error *error) {
    const hlod_georeference *georeference = &writer->georeference;
    hlod_arena *arena = &writer->folder.strings;
    writer->tileset.transform = georeference->on_globe ? georeference->frame : NULL;
    writer->tileset.unit = georeference->unit;
    writer->gltf = hlod_gltf_options_for(writer->scene, options->coding, writer->folder.path);
    writer->gltf.z_up = georeference->tiles_have_z_up;
    writer->gltf.origin = georeference->crs ? (vec3){0} : writer->gltf.origin;
    writer->gltf.sidecars = &writer->sidecars;
    const char *textures = hlod_arena_format(arena, "%s/shared", writer->folder.fresh);
    if (!textures || !hlod_plan_tiles(&writer->tileset.tree, writer->scene, options->subset) ||
        !(writer->gltf.shared = find_shared(writer->scene, &writer->tileset.tree, arena)))
        return HLOD_OUT_OF_MEMORY(error);
    return hlod_sidecars_begin(&writer->sidecars, writer->scene, textures, error);
}

bool hlod_export_tiles(const hlod_scene *scene, const hlod_tiles_options *options, const char *folder,
                       hlod_tile_counts *counts, hlod_error *error) {
    tiles_writer writer = {.scene = scene,
                           .subset = options->subset,
                           .sidecars.lock = PTHREAD_MUTEX_INITIALIZER,
                           .first_failure = SIZE_MAX,
                           .lock = PTHREAD_MUTEX_INITIALIZER,
                           .error = error};
    const hlod_tile_tree *tree = &writer.tileset.tree;
    bool ok = hlod_georeference_begin(&writer.georeference, scene, options, error) &&
              hlod_folder_begin(&writer.folder, folder, "tileset.json", HLOD_TILES_FOLDER, HLOD_TILESET_MARK,
                                error) &&
              plan(&writer, options, error) && put_files(&writer, options->threads, error);
    ok = hlod_folder_end(&writer.folder, ok, put_index, &writer.tileset, error);
    if (ok)
        *counts = (hlod_tile_counts){writer.triangles, writer.draws, tree->impostors.count,
                                     (uint32_t)tree->tiles.count - !tree->tiles.items[0].count,
                                     writer.georeference.is_rough};
    hlod_sidecars_end(&writer.sidecars, true);
    hlod_georeference_end(&writer.georeference);
    hlod_tile_tree_free(&writer.tileset.tree);
    free(writer.tileset.external);
    return ok;
}
