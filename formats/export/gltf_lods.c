#include "formats/export/gltf_lods.h"

#include "formats/export/number.h"
#include "formats/json/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define SHEAR_TOLERANCE 1e-6 /* the cosine between two axes */
#define LEAST_ERROR 1e-6     /* of an object's size, so that a flawless level has a finite screen size */

/* What instances of one mesh share. */
typedef struct shape {
    vec3 pivot;
    uint32_t meshes[HLOD_MOST_LODS + 1]; /* HLOD_NONE without triangles */
} shape;

typedef struct assets_writer {
    hlod_gltf *gltf;
    const hlod_scene *scene;
    const hlod_lods_file *file;
    hlod_table known; /* places in `shapes` */
    HLOD_ARRAY(shape) shapes;
    hlod_error *error;
} assets_writer;

static const uint32_t *impostors_of(const hlod_lods_file *file, const hlod_lod *level) {
    return file->plan->impostors.items + level->first;
}

/* A glTF node can only scale, turn and move. */
static bool fits_a_node(const double *m) {
    bool fits = vec3_determinant(m) != 0;
    for (int k = 0; k < 3; k++) {
        int next = (k + 1) % 3;
        vec3 a = {m[k], m[4 + k], m[8 + k]}, b = {m[next], m[4 + next], m[8 + next]};
        fits &= fabs(vec3_dot(a, b)) <= SHEAR_TOLERANCE * vec3_length(a) * vec3_length(b);
    }
    return fits;
}

static bool same_transform(const double *a, const double *b) {
    bool same = !a == !b;
    for (int i = 0; a && b && i < 12; i++)
        same &= a[i] == b[i];
    return same;
}

/* Whether all of the asset is shared payloads under one transform, which may be NULL. */
static bool is_instance(const assets_writer *w, const hlod_asset *asset, const double **transform) {
    const hlod_lod *last = &asset->levels[asset->level_count - 1];
    const uint32_t *first = impostors_of(w->file, asset->levels),
                   *end = impostors_of(w->file, last) + last->count;
    *transform = hlod_get_node(w->scene, hlod_get_impostor(w->scene, *first)->node)->transform;
    bool is = !*transform || fits_a_node(*transform);
    for (const uint32_t *id = first; is && id < end; id++) {
        const hlod_impostor *own = hlod_get_impostor(w->scene, *id);
        is = w->file->instanced[own->payload] &&
             same_transform(hlod_get_node(w->scene, own->node)->transform, *transform);
    }
    *transform = is ? *transform : NULL;
    return is;
}

/* An instance keeps its own origin. Anything else stands on its pivot, as engines expect. */
static vec3 find_pivot(const hlod_gltf_mesh *mesh, bool instanced) {
    vec3 min = {INFINITY, INFINITY, INFINITY}, max = vec3_scale(min, -1);
    for (const hlod_part *part = mesh->parts; part < mesh->end; part++) {
        for (uint32_t i = 0; i < part->vertex_count; i++) {
            vec3 p = hlod_placed_position(part->placed, part->vertices[i]);
            min = vec3_min(min, p), max = vec3_max(max, p);
        }
    }
    double diagonal = vec3_length(vec3_sub(max, min));
    if (instanced || !(diagonal > 0))
        return hlod_local_origin(min, max);
    double step = ldexp(1, ilogb(diagonal) - 8); /* so that positions stay on their grid */
    return (vec3){round((min.x + max.x) / 2 / step) * step, round(min.y / step) * step,
                  round((min.z + max.z) / 2 / step) * step};
}

static bool place_payload(void *scene, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                          hlod_error *error) {
    return hlod_decode_unplaced(scene, impostor, arena, placed, error);
}

static const char *level_name(const hlod_asset *asset, size_t level, hlod_arena *arena) {
    return asset->object == HLOD_NONE ? asset->name
                                      : hlod_arena_format(arena, "%s_LOD%zu", asset->name, level);
}

static bool add_level_mesh(assets_writer *w, const hlod_asset *asset, size_t level, bool instanced,
                           shape *made) {
    const hlod_lod *own = &asset->levels[level];
    hlod_export_cut cut = {.scene = w->scene, .impostors = impostors_of(w->file, own), .count = own->count};
    if (level && own[-1].count == own->count &&
        !memcmp(impostors_of(w->file, own - 1), cut.impostors, own->count * sizeof *cut.impostors)) {
        made->meshes[level] = made->meshes[level - 1];
        return true;
    }
    hlod_arena arena = {0};
    hlod_gltf_mesh mesh;
    made->meshes[level] = HLOD_NONE;
    bool ok =
        hlod_gltf_gather(&cut, instanced ? place_payload : NULL, (void *)w->scene, &arena, &mesh, w->error);
    if (ok && mesh.parts < mesh.end) {
        made->pivot = mesh.origin = level ? made->pivot : find_pivot(&mesh, instanced);
        ok = ((mesh.name = level_name(asset, level, &arena)) || HLOD_OUT_OF_MEMORY(w->error)) &&
             hlod_gltf_write_mesh(w->gltf, &mesh, &made->meshes[level], w->error);
    }
    hlod_arena_free(&arena);
    return ok;
}

static void describe(const assets_writer *w, const hlod_asset *asset, hlod_bytes *key) {
    for (const hlod_lod *level = asset->levels; level < asset->levels + asset->level_count; level++) {
        hlod_bytes_append(key, &level->count, sizeof level->count);
        for (size_t i = 0; i < level->count; i++) {
            const hlod_impostor *own = hlod_get_impostor(w->scene, impostors_of(w->file, level)[i]);
            hlod_bytes_append(key, &own->payload, sizeof own->payload);
            hlod_bytes_append(key, own->materials, own->draws * sizeof *own->materials);
        }
    }
}

static bool find_shape(assets_writer *w, const hlod_asset *asset, bool instanced, shape *found) {
    hlod_bytes key = {0};
    if (instanced)
        describe(w, asset, &key);
    uint32_t known = instanced && !key.failed ? hlod_table_find(&w->known, key.data, key.size) : HLOD_NONE;
    bool ok = true, is_new = known >= w->shapes.count;
    *found = is_new ? (shape){0} : w->shapes.items[known];
    for (size_t level = 0; ok && is_new && level < asset->level_count; level++)
        ok = add_level_mesh(w, asset, level, instanced, found);
    if (ok && is_new && instanced)
        ok = (!key.failed && hlod_table_set(&w->known, key.data, key.size, (uint32_t)w->shapes.count) &&
              HLOD_PUSH(w->shapes, *found)) ||
             HLOD_OUT_OF_MEMORY(w->error);
    free(key.data);
    return ok;
}

/* The share of the picture's height that the asset's diagonal spans when the level's error is just allowed.
 */
static double screen_size(const hlod_lods_options *options, const hlod_asset *asset, size_t level) {
    double share = asset->size > 0 ? asset->levels[level].error / asset->size : 0;
    return options->pixel_error / options->height / fmax(share, LEAST_ERROR);
}

static void put_objects_below(FILE *out, const hlod_lod_plan *plan, const hlod_asset *proxy, bool *is_first) {
    for (uint32_t i = proxy->first_member; i != HLOD_NONE; i = plan->assets.items[i].next_member) {
        if (plan->assets.items[i].object == HLOD_NONE) {
            put_objects_below(out, plan, &plan->assets.items[i], is_first);
        } else {
            fputs(*is_first ? "" : ",", out);
            hlod_put_json_string(out, plan->assets.items[i].name);
            *is_first = false;
        }
    }
}

void hlod_put_level(FILE *out, const hlod_lods_file *file, const hlod_asset *asset, size_t level) {
    const hlod_lods_options *options = file->options;
    const hlod_lod *own = &asset->levels[level];
    fprintf(out, "\"triangles\":%" PRIu64, own->triangles);
    hlod_print_float(out, ",\"error\":", (float)own->error);
    double focal = options->height / (2 * tan(options->fov_degrees * HLOD_PI / 360));
    hlod_print_float(out, ",\"distance\":", (float)(own->error * focal / options->pixel_error));
    if (level || asset->object == HLOD_NONE)
        hlod_print_float(out, ",\"screen_size\":", (float)screen_size(options, asset, level));
    if (asset->object != HLOD_NONE)
        return;
    fputs(",\"replaces\":[", out);
    put_objects_below(out, file->plan, asset, &(bool){true});
    fputc(']', out);
    if (asset->proxy != HLOD_NONE) {
        fputs(",\"replaced_by\":", out);
        hlod_put_json_string(out, file->plan->assets.items[asset->proxy].name);
    }
}

/* The share of the picture's area that the bounding sphere covers when each level gives way. */
static void put_coverages(FILE *out, const hlod_lods_options *options, const hlod_asset *asset) {
    for (size_t level = 1; level < asset->level_count; level++) {
        double size = screen_size(options, asset, level);
        hlod_print_float(out, level == 1 ? ",\"MSFT_screencoverage\":[" : ",",
                         (float)fmin(HLOD_PI / 4 * size * size * options->height / options->width, 1));
    }
    fputs(",0]", out);
}

/* Leaves the node open. */
static bool add_level_node(assets_writer *w, const hlod_asset *asset, size_t level, uint32_t mesh) {
    hlod_arena arena = {0};
    const char *name = level_name(asset, level, &arena);
    uint32_t index = 0;
    FILE *out = hlod_gltf_add(w->gltf, HLOD_GLTF_NODES, &index);
    fputs("{\"name\":", out);
    hlod_put_json_string(out, name ? name : "");
    hlod_arena_free(&arena);
    if (mesh != HLOD_NONE)
        fprintf(out, ",\"mesh\":%u", mesh);
    fputs(",\"extras\":{", out);
    hlod_put_level(out, w->file, asset, level);
    bool lists_others = w->file->options->msft_lod && !level && asset->level_count > 1;
    if (lists_others)
        put_coverages(out, w->file->options, asset);
    for (uint32_t i = 1; lists_others && i < asset->level_count; i++)
        fprintf(out, "%s%u", i == 1 ? "},\"extensions\":{\"MSFT_lod\":{\"ids\":[" : ",", index + i);
    fputs(lists_others ? "]}}" : "}", out);
    return (name || HLOD_OUT_OF_MEMORY(w->error)) &&
           (!lists_others || hlod_gltf_use_extension(w->gltf, "MSFT_lod", w->error));
}

static void put_placement(const hlod_gltf *gltf, FILE *out, const double *transform, vec3 pivot) {
    if (!transform) {
        hlod_gltf_put_translation(gltf, out, pivot);
        return;
    }
    double columns[16] = {[15] = 1};
    for (int i = 0; i < 9; i++)
        columns[i % 3 * 4 + i / 3] = transform[i / 3 * 4 + i % 3];
    vec3_store(columns + 12, vec3_sub(vec3_transform(transform, pivot), gltf->options->origin));
    hlod_print_numbers(out, ",\"matrix\":", columns, 16);
}

/* An object is a node with its name, place and extras, whose children are its levels. A proxy is one node. */
static bool add_asset(assets_writer *w, const hlod_asset *asset, uint32_t *node) {
    const double *transform = NULL;
    shape own;
    if (!find_shape(w, asset, is_instance(w, asset, &transform), &own))
        return false;
    FILE *out = w->gltf->lists[HLOD_GLTF_NODES].out;
    uint32_t first = *node = w->gltf->lists[HLOD_GLTF_NODES].count;
    for (size_t level = 0; level < asset->level_count; level++) {
        if (!add_level_node(w, asset, level, own.meshes[level]))
            return false;
        fputs(asset->object != HLOD_NONE ? "}" : "", out);
    }
    if (asset->object != HLOD_NONE) {
        fputs("{\"name\":", hlod_gltf_add(w->gltf, HLOD_GLTF_NODES, node));
        hlod_put_json_string(out, asset->name);
        for (uint32_t i = 0; i < (w->file->options->msft_lod ? 1 : asset->level_count); i++)
            fprintf(out, "%s%u", i ? "," : ",\"children\":[", first + i);
        const char *extras = hlod_gltf_extras(hlod_get_object(w->scene, asset->object));
        fprintf(out, "]%s%s", extras ? ",\"extras\":" : "", extras ? extras : "");
    }
    put_placement(w->gltf, out, transform, own.pivot);
    fputc('}', out);
    return true;
}

bool hlod_gltf_add_assets(hlod_gltf *gltf, void *file, hlod_error *error) {
    assets_writer w = {.gltf = gltf, .scene = gltf->options->scene, .file = file, .error = error};
    uint32_t node = 0, proxies = 0;
    bool ok = true;
    for (size_t i = w.file->first; ok && i < w.file->first + w.file->count; i++) {
        const hlod_asset *asset = &w.file->plan->assets.items[i];
        ok = add_asset(&w, asset, &node);
        if (asset->object != HLOD_NONE)
            hlod_gltf_add_top_node(gltf, node);
        else
            proxies++;
    }
    if (ok && proxies) { /* they are the last nodes */
        FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_NODES, &node);
        for (uint32_t i = 0; i < proxies; i++)
            fprintf(out, "%s%u", i ? "," : "{\"name\":\"proxies\",\"children\":[", node - proxies + i);
        fputs("]}", out);
        hlod_gltf_add_top_node(gltf, node);
    }
    hlod_table_free(&w.known);
    free(w.shapes.items);
    return ok;
}
