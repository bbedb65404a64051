#include "builder/partition/input.h"

#include "base/vec3.h"
#include "formats/import/levels.h"

#include <stdlib.h>
#include <string.h>

/* Where hlod_mesh ended in the first release. Fields after that take their defaults in an older program. */
#define LEAST_MESH_BYTES (offsetof(hlod_mesh, transforms) + sizeof(const double *))

enum {
    IMPORT_BYTES_A_THREAD = 16 << 20
};

typedef struct reader {
    hlod_session *session;
    double fraction; /* of the present file */
} reader;

static void warn(void *user, const char *message) {
    hlod_session_tell(((reader *)user)->session, message);
}

static void depend(void *user, const char *path) {
    const hlod_build_options *options = &((reader *)user)->session->options;
    if (options->depend)
        options->depend(options->user, path);
}

static bool progress(void *user, double fraction) {
    reader *work = user;
    double step = fmax(0, fraction - work->fraction);
    work->fraction += step;
    return hlod_session_advance(work->session, step, NULL);
}

static bool require(void *user, uint64_t bytes, hlod_error *error) {
    return hlod_session_require(((reader *)user)->session, bytes, error);
}

static bool read_files(hlod_session *session, const hlod_build_input *input, hlod_source *source,
                       hlod_error *error) {
    reader work = {session, 0};
    hlod_import_options options = {.pool = session->pool,
                                   .strict = session->options.strict,
                                   .up = session->options.up,
                                   .scale = session->options.scale,
                                   .artist_levels = !session->options.no_artist_levels,
                                   .warn = warn,
                                   .depend = depend,
                                   .progress = progress,
                                   .require = require,
                                   .user = &work};
    uint32_t *firsts = calloc(input->path_count, sizeof *firsts);
    bool ok = (firsts && hlod_match_level_files(input->paths, input->path_count, true, firsts)) ||
              HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; ok && i < input->path_count; i++) {
        work.fraction = 0;
        options.is_level = firsts[i] != HLOD_NONE;
        ok = hlod_import(source, input->paths[i], &options, error) &&
             hlod_session_advance(session, 1 - work.fraction, error);
    }
    free(firsts);
    return ok;
}

/* The caller's meshes on their way into a source. */
typedef struct copier {
    hlod_source *source;
    hlod_mesh_set set;
    hlod_arena arena;
    uint32_t *textures, *materials; /* the source's numbers for the caller's; the last material is white */
    double placement[12];           /* the up axis and the scale */
    bool is_moved;
} copier;

static bool copy_materials(copier *work, hlod_error *error) {
    const hlod_mesh_set *set = &work->set;
    for (size_t i = 0; i < set->image_count; i++) {
        const hlod_image_file *image = &set->images[i];
        if (!hlod_source_add_texture(work->source, image->name ? image->name : "", image->bytes, image->size,
                                     NULL, &work->textures[i], error))
            return HLOD_FAIL(error, error->status, "image %zu: %s", i, error->message);
    }
    for (size_t i = 0; i <= set->material_count; i++) {
        hlod_material material = hlod_source_default_material();
        material.colour[0] = material.colour[1] = material.colour[2] = 1;
        if (i < set->material_count)
            memcpy(&material, (const char *)set->materials + i * set->material_size,
                   HLOD_MIN(set->material_size, sizeof material));
        material.name = material.name ? material.name : "";
        material.baked = false;
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
            uint32_t *texture = &material.textures[slot];
            if (*texture != HLOD_NONE && *texture >= set->image_count)
                return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "material %zu: there is no image %u", i,
                                 *texture);
            *texture = *texture == HLOD_NONE ? HLOD_NONE : work->textures[*texture];
        }
        if (!hlod_source_add_material(work->source, &material, &work->materials[i], error))
            return false;
    }
    return true;
}

static bool copy_instances(const copier *work, const hlod_mesh *mesh, uint32_t prototype, hlod_error *error) {
    for (size_t i = 0; i < mesh->transform_count; i++) {
        const double *own = mesh->transforms + 12 * i, *outer = work->placement;
        double matrix[12];
        for (int k = 0; k < 12; k++)
            matrix[k] =
                vec3_dot(vec3_load(outer + k / 4 * 4), (vec3){own[k % 4], own[4 + k % 4], own[8 + k % 4]});
        if (!hlod_source_add_instance(work->source, mesh->name, prototype, matrix, error))
            return false;
    }
    return true;
}

/* Gives `out` positions in doubles, indices, and the placement unless the instances will have that. */
static bool convert_mesh(const copier *work, const hlod_mesh *mesh, hlod_arena *arena,
                         hlod_source_mesh *out) {
    bool moves = work->is_moved && !mesh->transform_count;
    size_t vertices = mesh->vertex_count, corners = 3 * (size_t)mesh->triangle_count;
    double *positions = moves || !mesh->exact_positions ? HLOD_RESERVE_IN(arena, double, 3 * vertices) : NULL;
    float *normals = moves && mesh->normals ? HLOD_RESERVE_IN(arena, float, 3 * vertices) : NULL;
    uint32_t *indices = !mesh->indices ? HLOD_RESERVE_IN(arena, uint32_t, corners) : NULL;
    for (size_t i = 0; positions && i < 3 * vertices; i += 3) {
        vec3 at =
            mesh->exact_positions ? vec3_load(mesh->exact_positions + i) : vec3_loadf(mesh->positions + i);
        vec3_store(positions + i, moves ? vec3_transform(work->placement, at) : at);
    }
    for (size_t i = 0; normals && i < 3 * vertices; i += 3)
        vec3_storef(normals + i, vec3_transform_normal(work->placement, vec3_loadf(mesh->normals + i)));
    for (size_t i = 0; indices && i < corners; i++)
        indices[i] = (uint32_t)i;
    out->positions = positions ? positions : mesh->exact_positions;
    out->normals = normals ? normals : mesh->normals;
    out->indices = indices ? indices : mesh->indices;
    return !arena->failed;
}

static bool copy_mesh(const copier *work, const hlod_mesh *mesh, hlod_error *error) {
    if ((mesh->vertex_count && !mesh->positions && !mesh->exact_positions) ||
        (mesh->transform_count && !mesh->transforms))
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "its positions or transforms are missing");
    if (mesh->material != HLOD_NONE && mesh->material >= work->set.material_count)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "there is no material %u", mesh->material);
    hlod_source_mesh converted = {.vertex_count = mesh->vertex_count,
                                  .triangle_count = mesh->triangle_count,
                                  .uvs = mesh->uvs,
                                  .colours = mesh->colours,
                                  .material =
                                      work->materials[HLOD_MIN(mesh->material, work->set.material_count)],
                                  .smoothing = HLOD_SMOOTH_BY_ANGLE};
    hlod_arena arena = {0};
    bool ok = (convert_mesh(work, mesh, &arena, &converted) || HLOD_OUT_OF_MEMORY(error)) &&
              hlod_source_add_object(work->source, mesh->name, &converted.object, error) &&
              hlod_source_add_mesh(work->source, &converted, error);
    hlod_arena_free(&arena);
    return ok && copy_instances(work, mesh, converted.object, error);
}

static void make_placement(const hlod_build_options *options, double *matrix) {
    static const double turns[3][12] = {{0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0},
                                        {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0},
                                        {1, 0, 0, 0, 0, 0, 1, 0, 0, -1, 0, 0}};
    for (int i = 0; i < 12; i++)
        matrix[i] = turns[options->up ? options->up - 'x' : 1][i] * options->scale;
}

static bool copy_meshes(hlod_session *session, copier *work, hlod_error *error) {
    const hlod_mesh_set *set = &work->set;
    if (!set->mesh_count || !set->meshes || set->meshes->struct_size < LEAST_MESH_BYTES ||
        (set->material_count && !set->materials) || (set->image_count && !set->images))
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT,
                         "an array is missing, or the meshes did not start from hlod_default_mesh()");
    work->textures = HLOD_TAKE(&work->arena, uint32_t, set->image_count);
    work->materials = HLOD_TAKE(&work->arena, uint32_t, set->material_count + 1);
    if (work->arena.failed)
        return HLOD_OUT_OF_MEMORY(error);
    make_placement(&session->options, work->placement);
    work->is_moved = session->options.scale != 1 || (session->options.up && session->options.up != 'y');
    bool ok = copy_materials(work, error);
    for (size_t i = 0; ok && i < set->mesh_count; i++) {
        hlod_mesh mesh = hlod_default_mesh();
        size_t size = set->meshes->struct_size;
        memcpy(&mesh, (const char *)set->meshes + i * size, HLOD_MIN(size, sizeof mesh));
        mesh.name = mesh.name ? mesh.name : "";
        if (!copy_mesh(work, &mesh, error))
            return HLOD_FAIL(error, error->status, "mesh %zu '%s': %s", i, mesh.name, error->message);
        ok = hlod_session_advance(session, 1 / (double)set->mesh_count, error);
    }
    return ok;
}

static bool read_meshes(hlod_session *session, const hlod_mesh_set *set, hlod_source *source,
                        hlod_error *error) {
    copier work = {.source = source, .set = hlod_default_mesh_set()};
    memcpy(&work.set, set, HLOD_MIN(set->struct_size, sizeof work.set));
    bool ok = copy_meshes(session, &work, error);
    hlod_arena_free(&work.arena);
    return ok;
}

hlod_source *hlod_read_input(hlod_session *session, const hlod_build_input *input, double end,
                             hlod_error *error) {
    hlod_session_begin(session, HLOD_STAGE_READ, end, input->meshes ? 1 : (double)input->path_count);
    if (!hlod_session_staff(session, 0, IMPORT_BYTES_A_THREAD, error))
        return NULL;
    hlod_source *source = hlod_source_create(session->workspace, error);
    if (source && (input->meshes ? read_meshes(session, input->meshes, source, error)
                                 : read_files(session, input, source, error)))
        return source;
    hlod_source_destroy(source);
    return NULL;
}
