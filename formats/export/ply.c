/* Binary PLY, with textures as MeshLab writes them. It takes three passes: counts, vertices, faces. */
#include "formats/export/export.h"

#include "base/error.h"
#include "formats/export/binary.h"
#include "formats/export/finish.h"
#include "formats/export/flat_look.h"
#include "formats/export/sidecar.h"

/* What a model without materials is given, and so what needs no colours. */
#define DEFAULT_GREY 0.8f

typedef struct ply_writer {
    const hlod_export_cut *cut;
    hlod_sidecars sidecars; /* its images are the file's textures, in order */
    uint32_t *textures;     /* for each material that the cut uses; HLOD_NONE reads as -1 */
    FILE *out;
    bool doubles, normals, uvs, colours;
    uint64_t vertices, triangles;
    uint64_t first_vertex; /* of the part whose faces are next */
} ply_writer;

static bool needs_colours(const hlod_material *material, bool textured) {
    float plain = textured ? 1 : DEFAULT_GREY;
    return material->colour[0] != plain || material->colour[1] != plain || material->colour[2] != plain ||
           hlod_flat_opacity(material) < 1;
}

static bool save_textures(ply_writer *writer, hlod_error *error) {
    const hlod_scene *scene = writer->cut->scene;
    hlod_sidecars *sidecars = &writer->sidecars;
    size_t count = 0;
    const uint32_t *used = hlod_cut_materials(writer->cut, &sidecars->strings, &count);
    writer->textures = HLOD_TAKE(&sidecars->strings, uint32_t, hlod_get_info(scene)->material_count);
    if (sidecars->strings.failed)
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        const hlod_material *material = hlod_get_material(scene, used[i]);
        hlod_recipe recipe = hlod_base_recipe(material);
        if (!hlod_recipe_is_empty(recipe) && !hlod_sidecar_image(sidecars, recipe, error))
            return false;
        writer->textures[used[i]] = hlod_table_find(&sidecars->recipes, &recipe, sizeof recipe);
        writer->normals |= !material->unlit;
        writer->colours |= needs_colours(material, !hlod_recipe_is_empty(recipe));
    }
    return true;
}

static bool count_impostor(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error) {
    (void)arena;
    ply_writer *writer = user;
    writer->uvs |= hlod_has_flat_uvs(placed);
    writer->colours |= placed->buffers.has_colours;
    for (size_t i = 0; !writer->doubles && i < (size_t)3 * placed->impostor->vertices; i++)
        writer->doubles = (float)placed->buffers.exact_positions[i] != placed->buffers.exact_positions[i];
    for (size_t i = 0; i < placed->part_count; i++) {
        writer->vertices += placed->parts[i].vertex_count;
        writer->triangles += placed->parts[i].triangle_count;
    }
    return writer->vertices <= INT32_MAX ||
           HLOD_FAIL(error, HLOD_ERROR_LIMIT, "the cut has more vertices than a PLY file can index");
}

static void put_header(const ply_writer *writer) {
    FILE *out = writer->out;
    fputs("ply\nformat binary_little_endian 1.0\ncomment hlod export\n", out);
    hlod_put_copyright(out, "comment", writer->cut->scene);
    for (size_t i = 0; i < writer->sidecars.images.count; i++)
        fprintf(out, "comment TextureFile %s\n", writer->sidecars.images.items[i]);
    fprintf(out, "element vertex %llu\n", (unsigned long long)writer->vertices);
    for (const char *axis = "xyz"; *axis; axis++)
        fprintf(out, "property %s %c\n", writer->doubles ? "double" : "float", *axis);
    if (writer->normals)
        fputs("property float nx\nproperty float ny\nproperty float nz\n", out);
    if (writer->uvs)
        fputs("property float s\nproperty float t\n", out);
    if (writer->colours)
        fputs("property uchar red\nproperty uchar green\nproperty uchar blue\nproperty uchar alpha\n", out);
    fprintf(out, "element face %llu\nproperty list uchar int vertex_indices\n",
            (unsigned long long)writer->triangles);
    if (writer->sidecars.images.count)
        fputs("property list uchar float texcoord\nproperty int texnumber\n", out);
    fputs("end_header\n", out);
}

static uint8_t *pack_uv(uint8_t *at, const hlod_placed *placed, size_t vertex,
                        const hlod_material *material) {
    float uv[2];
    hlod_placed_uv(placed, vertex, hlod_leading_map(material), uv);
    return hlod_pack_floats(at, uv, 2);
}

static void put_vertex(const ply_writer *writer, const hlod_placed *placed, size_t vertex,
                       const hlod_material *material) {
    uint8_t record[48], *at = record;
    for (int k = 0; k < 3; k++) {
        double value = placed->buffers.exact_positions[3 * vertex + k];
        at = writer->doubles ? hlod_pack_double(at, value) : hlod_pack_floats(at, &(float){(float)value}, 1);
    }
    if (writer->normals)
        at = hlod_pack_floats(at, placed->buffers.normals + 3 * vertex, 3);
    if (writer->uvs)
        at = pack_uv(at, placed, vertex, material);
    if (writer->colours) {
        float rgba[4];
        hlod_flat_colour(placed, vertex, material, rgba);
        for (int k = 0; k < 4; k++)
            *at++ = (uint8_t)lrintf(rgba[k] * 255);
    }
    fwrite_unlocked(record, 1, (size_t)(at - record), writer->out);
}

static bool put_vertices(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error) {
    (void)arena, (void)error;
    const ply_writer *writer = user;
    for (const hlod_part *part = placed->parts; part < placed->parts + placed->part_count; part++) {
        const hlod_material *material = hlod_get_material(writer->cut->scene, part->material);
        for (uint32_t i = 0; i < part->vertex_count; i++)
            put_vertex(writer, placed, part->vertices[i], material);
    }
    return true;
}

static void put_face(const ply_writer *writer, const hlod_placed *placed, const hlod_part *part,
                     const uint32_t *corners) {
    uint8_t record[48] = {3}, *at = record + 1;
    for (int k = 0; k < 3; k++)
        at = hlod_pack(at, writer->first_vertex + corners[k], 4);
    if (writer->sidecars.images.count) {
        *at++ = 6;
        for (int k = 0; k < 3; k++)
            at = pack_uv(at, placed, part->vertices[corners[k]],
                         hlod_get_material(writer->cut->scene, part->material));
        at = hlod_pack(at, writer->textures[part->material], 4);
    }
    fwrite_unlocked(record, 1, (size_t)(at - record), writer->out);
}

static bool put_faces(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error) {
    (void)arena, (void)error;
    ply_writer *writer = user;
    for (const hlod_part *part = placed->parts; part < placed->parts + placed->part_count; part++) {
        for (size_t i = 0; i < part->triangle_count; i++)
            put_face(writer, placed, part, part->indices + 3 * i);
        writer->first_vertex += part->vertex_count;
    }
    return true;
}

bool hlod_export_ply(const hlod_export_cut *cut, const char *path, hlod_error *error) {
    hlod_output *output = hlod_output_open(path, error);
    if (!output)
        return false;
    ply_writer writer = {.cut = cut, .out = hlod_output_stream(output)};
    bool ok = hlod_sidecars_begin(&writer.sidecars, cut->scene, path, error) &&
              hlod_visit_cut(cut, false, count_impostor, &writer, error) && save_textures(&writer, error);
    if (ok)
        put_header(&writer);
    ok = ok && hlod_visit_cut(cut, false, put_vertices, &writer, error) &&
         hlod_visit_cut(cut, false, put_faces, &writer, error);
    ok = hlod_output_finish(output, ok, error);
    hlod_sidecars_end(&writer.sidecars, ok);
    return ok;
}
