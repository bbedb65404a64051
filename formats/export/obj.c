/* Wavefront OBJ. */
#include "formats/export/export.h"

#include "base/error.h"
#include "formats/export/finish.h"
#include "formats/export/flat_look.h"
#include "formats/export/mtl.h"
#include "formats/export/number.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    LINE_CHARS = 12 * HLOD_NUMBER_CHARS
};

typedef struct obj_writer {
    const hlod_export_cut *cut;
    hlod_sidecars sidecars;
    const char **material_names;
    const char *library_name;
    hlod_output *library; /* NULL unless it replaces an earlier export's */
    FILE *out;
    bool colours;
    uint64_t vertices, uvs, normals; /* written so far */
    uint32_t object;                 /* of the last part */
} obj_writer;

static void put_line(FILE *out, char *line, char *end) {
    *end++ = '\n';
    fwrite_unlocked(line, 1, (size_t)(end - line), out);
}

static char *after_space(char *at) {
    *at = ' ';
    return at + 1;
}

static void put_positions(const obj_writer *writer, const hlod_placed *placed, const hlod_part *part) {
    hlod_material material = *hlod_get_material(writer->cut->scene, part->material);
    if (material.textures[HLOD_TEXTURE_COLOUR] != HLOD_NONE) /* the texture replaces Kd */
        material.colour[0] = material.colour[1] = material.colour[2] = 1;
    char line[LINE_CHARS] = "v";
    for (uint32_t i = 0; i < part->vertex_count; i++) {
        size_t vertex = part->vertices[i];
        char *at = line + 1;
        for (int k = 0; k < 3; k++)
            at = hlod_format_double(after_space(at), placed->buffers.exact_positions[3 * vertex + k]);
        if (writer->colours) {
            float rgba[4];
            hlod_flat_colour(placed, vertex, &material, rgba);
            for (int k = 0; k < 3; k++)
                at = hlod_format_rounded(after_space(at), rgba[k], 5);
        }
        put_line(writer->out, line, at);
    }
}

static void put_uvs(FILE *out, const hlod_placed *placed, const hlod_part *part, const hlod_map *map) {
    char line[LINE_CHARS] = "vt";
    for (uint32_t i = 0; i < part->vertex_count; i++) {
        float uv[2];
        hlod_placed_uv(placed, part->vertices[i], map, uv);
        put_line(out, line,
                 hlod_format_float(after_space(hlod_format_float(after_space(line + 2), uv[0])), uv[1]));
    }
}

static void put_normals(FILE *out, const hlod_placed *placed, const hlod_part *part) {
    char line[LINE_CHARS] = "vn";
    for (uint32_t i = 0; i < part->vertex_count; i++) {
        char *at = line + 2;
        for (int k = 0; k < 3; k++)
            at = hlod_format_rounded(after_space(at),
                                     placed->buffers.normals[(size_t)3 * part->vertices[i] + k], 4);
        put_line(out, line, at);
    }
}

static void put_faces(const obj_writer *writer, const hlod_part *part, bool has_uvs, bool has_normals) {
    char line[LINE_CHARS] = "f";
    for (size_t triangle = 0; triangle < part->triangle_count; triangle++) {
        char *at = line + 1;
        for (int k = 0; k < 3; k++) {
            uint64_t index = (uint64_t)part->indices[3 * triangle + k] + 1;
            at = hlod_format_count(after_space(at), writer->vertices + index);
            if (has_uvs || has_normals)
                *at++ = '/';
            if (has_uvs)
                at = hlod_format_count(at, writer->uvs + index);
            if (has_normals) {
                *at++ = '/';
                at = hlod_format_count(at, writer->normals + index);
            }
        }
        put_line(writer->out, line, at);
    }
}

static void put_object(const obj_writer *writer, uint32_t object, uint32_t node) {
    const char *name = object == HLOD_NONE ? "" : hlod_get_object(writer->cut->scene, object)->name;
    fputs("o ", writer->out);
    if (!name[strspn(name, " ")])
        fprintf(writer->out, object == HLOD_NONE ? "node-%u" : "object-%u",
                object == HLOD_NONE ? node : object);
    /* A backslash at the end would join the next line to this one. */
    for (; *name; name++) {
        bool unsafe = (unsigned char)*name < ' ' || (*name == '\\' && !name[1 + strspn(name + 1, " ")]);
        fputc(unsafe ? '_' : *name, writer->out);
    }
    fputc('\n', writer->out);
}

static bool put_impostor(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error) {
    (void)arena, (void)error;
    obj_writer *writer = user;
    for (size_t i = 0; i < placed->part_count; i++) {
        const hlod_part *part = &placed->parts[i];
        if (part->object != writer->object || (!i && part->object == HLOD_NONE))
            put_object(writer, part->object, placed->impostor->node);
        writer->object = part->object;
        put_positions(writer, placed, part);
        const hlod_material *material = hlod_get_material(writer->cut->scene, part->material);
        bool uvs = hlod_has_flat_uvs(placed), normals = !material->unlit;
        if (uvs)
            put_uvs(writer->out, placed, part, hlod_leading_map(material));
        if (normals)
            put_normals(writer->out, placed, part);
        fprintf(writer->out, "usemtl %s\n", writer->material_names[part->material]);
        put_faces(writer, part, uvs, normals);
        writer->vertices += part->vertex_count;
        writer->uvs += uvs ? part->vertex_count : 0;
        writer->normals += normals ? part->vertex_count : 0;
    }
    return true;
}

static bool find_colours(obj_writer *writer, hlod_error *error) {
    for (size_t i = 0; i < writer->cut->count && !writer->colours; i++) {
        hlod_buffers nothing = hlod_default_buffers();
        if (!hlod_decode(writer->cut->scene, writer->cut->impostors[i], &nothing, error))
            return false;
        writer->colours = nothing.has_colours;
    }
    return true;
}

/* Replaces the library that the OBJ file at `path` was exported with, which `mark` identifies. Any other file
 * of that name may belong to another model, and stays. */
static bool save_library(obj_writer *writer, const char *path, const char *mark, const char *text,
                         size_t size, hlod_error *error) {
    hlod_sidecars *sidecars = &writer->sidecars;
    char stem[HLOD_SAFE_NAME_SIZE];
    hlod_safe_name(stem, path, "model");
    const char *library = hlod_arena_format(&sidecars->strings, "%s%s.mtl", sidecars->folder, stem);
    if (!library)
        return HLOD_OUT_OF_MEMORY(error);
    writer->library_name = library + strlen(sidecars->folder);
    const char *start = hlod_arena_format(&sidecars->strings, "%smtllib %s\n", mark, writer->library_name);
    if (!start || !hlod_file_starts_with(path, start, strlen(start), false) ||
        !hlod_file_starts_with(library, mark, strlen(mark), false))
        return (writer->library_name = hlod_sidecar_file(sidecars, stem, "mtl", text, size, error)) != NULL;
    writer->library = hlod_output_open(library, error);
    if (writer->library)
        fwrite(text, 1, size, hlod_output_stream(writer->library));
    return writer->library;
}

static bool put_library(obj_writer *writer, const char *path, hlod_error *error) {
    const char *name = path + strlen(writer->sidecars.folder);
    char mark[64], *text = NULL;
    snprintf(mark, sizeof mark, "# hlod export %08lx\n", crc32_z(0, (const Bytef *)name, strlen(name)));
    size_t size = 0;
    writer->material_names =
        HLOD_TAKE(&writer->sidecars.strings, const char *, hlod_get_info(writer->cut->scene)->material_count);
    FILE *memory = writer->material_names ? open_memstream(&text, &size) : NULL;
    if (!memory)
        return HLOD_OUT_OF_MEMORY(error);
    fputs(mark, memory);
    bool ok = hlod_write_mtl(memory, writer->cut, &writer->sidecars, writer->material_names, error);
    ok = (fclose(memory) == 0 || HLOD_OUT_OF_MEMORY(error)) && ok &&
         save_library(writer, path, mark, text, size, error);
    free(text);
    if (ok)
        fprintf(writer->out, "%smtllib %s\n", mark, writer->library_name);
    hlod_put_copyright(writer->out, "#", writer->cut->scene);
    return ok;
}

bool hlod_export_obj(const hlod_export_cut *cut, const char *path, hlod_error *error) {
    hlod_output *output = hlod_output_open(path, error);
    if (!output)
        return false;
    obj_writer writer = {.cut = cut, .out = hlod_output_stream(output), .object = HLOD_NONE};
    bool ok = hlod_sidecars_begin(&writer.sidecars, cut->scene, path, error) &&
              find_colours(&writer, error) && put_library(&writer, path, error) &&
              hlod_visit_cut(cut, true, put_impostor, &writer, error);
    /* The earlier library goes only when the disk has taken all of the new model. */
    if (ok && writer.library && fflush(writer.out) == 0 && !ferror(writer.out))
        ok = hlod_output_commit(writer.library, error);
    else
        hlod_output_discard(writer.library);
    ok = hlod_output_finish(output, ok, error);
    hlod_sidecars_end(&writer.sidecars, ok);
    return ok;
}
