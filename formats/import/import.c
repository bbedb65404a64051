/* Chooses the reader for a file. */
#include "formats/import/encoding.h"
#include "formats/import/levels.h"
#include "formats/import/readers.h"
#include "formats/import/refusals.h"
#include "formats/import/transform.h"

#include <stdlib.h>
#include <string.h>

static const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static size_t length_without_gz(const char *name) {
    size_t size = strlen(name);
    return hlod_ends_with(name, size, ".gz") ? size - 3 : size;
}

static bool has_own_extension(const char *name, const char *extension) {
    return hlod_ends_with(name, length_without_gz(name), extension);
}

bool hlod_is_gltf_name(const char *path) {
    return has_own_extension(path, ".gltf") || has_own_extension(path, ".glb");
}

bool hlod_is_tileset_name(const char *path) {
    return hlod_is_word(base_name(path), strlen(base_name(path)), "tileset.json");
}

bool hlod_is_model_name(const char *path) {
    /* assimp knows many more, but other programs use those extensions too (.xml, .raw, .mesh). */
    static const char *const others[] = {".3mf", ".fbx", ".dae", ".off", ".3ds", ".ifc"};
    const char *name = base_name(path);
    if (strncmp(name, "._", 2) == 0) /* macOS keeps a file's attributes under such a name */
        return false;
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        if (hlod_ends_with(name, strlen(name), others[i]))
            return true;
    return has_own_extension(name, ".obj") || has_own_extension(name, ".ply") ||
           has_own_extension(name, ".stl") || hlod_is_gltf_name(name) || hlod_is_tileset_name(name);
}

size_t hlod_stem_length(const char *name) {
    size_t size = length_without_gz(name), dot = size - (size > 0);
    while (dot > 0 && name[dot] != '.')
        dot--;
    return dot ? dot : size;
}

static const char *keep_stem(hlod_importer *importer) {
    const char *name = base_name(importer->path);
    return hlod_import_keep(importer, name, hlod_stem_length(name));
}

static bool enter_file_level(const hlod_importer *importer) {
    hlod_source *source = importer->source;
    return hlod_find_level_mark(importer->stem, &(hlod_level_mark){0})
               ? hlod_enter_named_level(source, importer->stem, &source->open_level, importer->error)
               : hlod_enter_finest_level(source, importer->stem, &source->open_level, importer->error);
}

/* Version 1 is another format in all but name, and is left to assimp. */
static bool read_gltf(hlod_draft *draft, const hlod_input *input) {
    hlod_importer *importer = draft->importer;
    bool is_version_1 = false;
    if (hlod_read_gltf_model(draft, &is_version_1))
        return true;
    if (!is_version_1 || input->file.is_packed)
        return false;
    return hlod_read_with_assimp(draft) ||
           hlod_import_within(importer, "it is glTF 1.0, which is better converted to glTF 2.0");
}

static bool starts_with(const hlod_input *input, const char *signature) {
    return (size_t)(input->end - input->at) >= strlen(signature) &&
           memcmp(input->at, signature, strlen(signature)) == 0;
}

static bool read_other(hlod_draft *draft, hlod_input *input) {
    hlod_importer *importer = draft->importer;
    const char *path = importer->path;
    if (!hlod_input_fill(input, HLOD_INPUT_BUFFER / 2, importer->error) ||
        !hlod_check_format(importer, (hlod_span){input->at, (size_t)(input->end - input->at)}))
        return false;
    if (has_own_extension(path, ".stl"))
        return hlod_read_stl(draft, input);
    if (starts_with(input, "b3dm") || starts_with(input, "i3dm") || starts_with(input, "cmpt") ||
        starts_with(input, "pnts") || has_own_extension(path, ".json"))
        return hlod_read_tiles(draft);
    if (starts_with(input, "glTF") || hlod_is_gltf_name(path))
        return read_gltf(draft, input);
    if (hlod_ends_with(path, strlen(path), ".gz"))
        return HLOD_BAD_INPUT(importer,
                              "only OBJ, PLY, STL and glTF files are read from gzip: unpack it first");
    if (has_own_extension(path, ".3mf"))
        return hlod_read_3mf(draft);
    return starts_with(input, "solid ") ? hlod_read_stl(draft, input) : hlod_read_with_assimp(draft);
}

static bool read_model(hlod_draft *draft, hlod_input *input) {
    hlod_importer *importer = draft->importer;
    if (!hlod_input_fill(input, 4, importer->error))
        return false;
    if (input->at == input->end)
        return HLOD_BAD_INPUT(importer, "byte 0: the file is empty");
    bool says_ply =
        input->end - input->at >= 4 && hlod_is_word(input->at, 3, "ply") && hlod_is_eol(input->at[3]);
    if (says_ply || has_own_extension(importer->path, ".ply"))
        return hlod_read_ply(draft, input) && hlod_warn_of_stray_bytes(importer, &input->file);
    if (has_own_extension(importer->path, ".obj"))
        return hlod_read_obj(draft, input) && hlod_warn_of_stray_bytes(importer, &input->file);
    return read_other(draft, input);
}

static bool import(hlod_importer *importer) {
    const hlod_import_options *options = importer->options;
    if (options->up && !strchr("xyz", options->up))
        return HLOD_FAIL(importer->error, HLOD_ERROR_ARGUMENT, "the up axis must be x, y or z");
    if (!isfinite(options->scale) || options->scale < 0)
        return HLOD_FAIL(importer->error, HLOD_ERROR_ARGUMENT, "the scale must be a positive number");
    importer->folder = hlod_import_folder_of(importer, importer->path);
    importer->stem = keep_stem(importer);
    if (!importer->folder || !importer->stem)
        return false;
    hlod_import_depend(importer, importer->path);
    if (options->artist_levels && options->is_level && !enter_file_level(importer))
        return false;

    hlod_input input;
    hlod_draft draft = {0};
    bool ok = hlod_input_open(&input, importer->path, importer->error) &&
              hlod_draft_begin(&draft, importer) && read_model(&draft, &input);
    hlod_input_close(&input);
    ok = ok && hlod_draft_finish(&draft) && hlod_import_progress(importer, 1);
    hlod_draft_free(&draft);
    return ok;
}

bool hlod_import(hlod_source *source, const char *path, const hlod_import_options *options,
                 hlod_error *error) {
    static const hlod_import_options defaults = {.scale = 1};
    hlod_error cause = {0};
    hlod_importer importer = {
        .source = source, .options = options ? options : &defaults, .error = &cause, .path = path};
    bool ok = import(&importer);
    source->open_level = HLOD_NONE;
    hlod_spill_destroy(importer.unpacked);
    hlod_table_free(&importer.warned);
    hlod_table_free(&importer.listing);
    free(importer.listed_names.items);
    hlod_arena_free(&importer.arena);
    return ok || HLOD_FAIL(error, cause.status, "%s: %s", path, cause.message);
}
