/* A glTF file's container, version and extensions. */
#include "formats/import/gltf/document.h"

#include "formats/import/readers.h"
#include "formats/import/transform.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    HEADER_BYTES = 12,
    CHUNK_HEADER_BYTES = 8
};

hlod_transform hlod_turn_to_z_up(char up) {
    static const hlod_transform turns[] = {{{0, 0, -1, 0, 0, 1, 0, 0, 1, 0, 0, 0}},
                                           {{1, 0, 0, 0, 0, 0, -1, 0, 0, 1, 0, 0}},
                                           {{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0}}};
    return turns[up - 'x'];
}

static bool refuse_version(hlod_gltf *gltf, const char *version, bool *is_version_1) {
    *is_version_1 = *version == '1';
    return HLOD_BAD_INPUT(gltf->importer, "it is glTF %.20s: convert it to glTF 2.0", version);
}

/* The header's own length is not trusted; exporters get it wrong. Some leave out a chunk's padding, and some
 * write it but do not count it. */
static bool find_chunks(hlod_gltf *gltf, hlod_range *text) {
    hlod_range file = gltf->file->bytes;
    hlod_error *error = gltf->importer->error;
    uint8_t header[CHUNK_HEADER_BYTES];
    if (!hlod_range_read(file, HEADER_BYTES, header, sizeof header, error))
        return false;
    if (memcmp(header + 4, "JSON", 4) != 0)
        return HLOD_BAD_INPUT(gltf->importer, "byte %d: the first chunk is not JSON", HEADER_BYTES);
    uint64_t at = HEADER_BYTES + CHUNK_HEADER_BYTES, size = hlod_unsigned_at(header, 4);
    if (!hlod_range_holds(file, at, size))
        return HLOD_BAD_INPUT(gltf->importer, "byte %" PRIu64 ": the file is cut short in its JSON chunk",
                              file.size);
    *text = hlod_range_part(file, at, size);
    at += size;
    for (uint64_t last = at + 3; at <= last && hlod_range_holds(file, at, sizeof header); at++) {
        if (!hlod_range_read(file, at, header, sizeof header, error))
            return false;
        if (memcmp(header + 4, "BIN", 4) != 0)
            continue;
        size = hlod_unsigned_at(header, 4);
        at += sizeof header;
        if (at + size > file.size + 3)
            return HLOD_BAD_INPUT(gltf->importer,
                                  "byte %" PRIu64 ": the file is cut short in its binary chunk", file.size);
        gltf->binary_chunk = hlod_range_part(file, at, HLOD_MIN(size, file.size - at));
        break;
    }
    return true;
}

static bool open_json(hlod_gltf *gltf, bool *is_version_1) {
    hlod_range text = gltf->file->bytes;
    uint8_t header[8] = {0};
    if (text.size >= sizeof header && !hlod_range_read(text, 0, header, sizeof header, gltf->importer->error))
        return false;
    if (memcmp(header, "glTF", 4) == 0) {
        uint64_t version = hlod_unsigned_at(header + 4, 4);
        if (version == 1)
            return refuse_version(gltf, "1.0", is_version_1);
        if (version != 2)
            return HLOD_BAD_INPUT(gltf->importer, "byte 4: GLB version %" PRIu64 " is unknown", version);
        if (!find_chunks(gltf, &text))
            return false;
    }
    return hlod_json_open(&gltf->json, gltf->importer, text);
}

static bool check_version(hlod_gltf *gltf, bool *is_version_1) {
    hlod_json *json = &gltf->json;
    if (cJSON_IsObject(hlod_json_member(json->root, "meshes"))) /* version 1 need not say that it is */
        return refuse_version(gltf, "1.0", is_version_1);
    const cJSON *asset = hlod_json_object(json, json->root, "asset");
    const cJSON *version = hlod_json_member(asset, "version");
    if (!asset && !hlod_json_member(json->root, "meshes"))
        return HLOD_BAD_JSON(json, NULL,
                             "the JSON is neither glTF nor a 3D Tiles tileset: it has no 'asset'");
    if (cJSON_IsString(version) && version->valuestring[0] != '2')
        return refuse_version(gltf, version->valuestring, is_version_1);
    const char *least = hlod_json_text(json, asset, "minVersion", "2.0");
    return !json->failed && (strcmp(least, "2.0") == 0 || refuse_version(gltf, least, is_version_1));
}

static bool is_among(const char *name, const char *const *names) {
    while (*names && strcmp(*names, name) != 0)
        names++;
    return *names;
}

static bool check_extension(hlod_gltf *gltf, const cJSON *item, bool is_required) {
    static const char *const read[] = {"CESIUM_RTC",
                                       "EXT_mesh_gpu_instancing",
                                       "EXT_meshopt_compression",
                                       "EXT_texture_avif",
                                       "EXT_texture_webp",
                                       "KHR_draco_mesh_compression",
                                       "KHR_materials_anisotropy",
                                       "KHR_materials_clearcoat",
                                       "KHR_materials_diffuse_transmission",
                                       "KHR_materials_dispersion",
                                       "KHR_materials_emissive_strength",
                                       "KHR_materials_ior",
                                       "KHR_materials_iridescence",
                                       "KHR_materials_pbrSpecularGlossiness",
                                       "KHR_materials_sheen",
                                       "KHR_materials_specular",
                                       "KHR_materials_transmission",
                                       "KHR_materials_unlit",
                                       "KHR_materials_volume",
                                       "KHR_mesh_quantization",
                                       "KHR_node_visibility",
                                       "KHR_texture_basisu",
                                       "KHR_texture_transform",
                                       "MSFT_lod",
                                       "MSFT_texture_dds",
                                       NULL};
    /* The meshes are right without these. */
    static const char *const dispensable[] = {
        "CESIUM_primitive_outline", "EXT_instance_features", "EXT_lights_image_based", "EXT_mesh_features",
        "EXT_structural_metadata",  "KHR_animation_pointer", "KHR_lights_punctual",    "KHR_materials_common",
        "KHR_materials_variants",   "KHR_techniques_webgl",  "KHR_xmp_json_ld",        NULL};
    if (!cJSON_IsString(item))
        return HLOD_BAD_JSON(&gltf->json, item, "it must be a string");
    const char *name = item->valuestring;
    if (is_among(name, read))
        return true;
    if (is_among(name, dispensable))
        return hlod_gltf_leave_out(gltf, name);
    if (is_required)
        return HLOD_BAD_JSON(&gltf->json, item,
                             "the file needs the extension %.100s, which hlod cannot read: export it without",
                             name);
    return hlod_gltf_passes_through(name) || hlod_gltf_leave_out(gltf, name);
}

static bool check_extensions(hlod_gltf *gltf) {
    hlod_json *json = &gltf->json;
    for (const cJSON *item = hlod_json_first(json, json->root, "extensionsRequired"); item; item = item->next)
        if (!check_extension(gltf, item, true))
            return false;
    for (const cJSON *item = hlod_json_first(json, json->root, "extensionsUsed"); item; item = item->next)
        if (!check_extension(gltf, item, false))
            return false;
    return !json->failed;
}

static bool index_lists(hlod_gltf *gltf) {
    const struct {
        hlod_json_list *list;
        const char *name;
    } lists[] = {
        {&gltf->accessors, "accessors"}, {&gltf->buffers, "buffers"},     {&gltf->views, "bufferViews"},
        {&gltf->images, "images"},       {&gltf->materials, "materials"}, {&gltf->meshes, "meshes"},
        {&gltf->nodes, "nodes"},         {&gltf->samplers, "samplers"},   {&gltf->scenes, "scenes"},
        {&gltf->skins, "skins"},         {&gltf->textures, "textures"}};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        *lists[i].list = hlod_json_list_of(&gltf->json, lists[i].name, &gltf->arena);
    gltf->buffer_bytes = HLOD_TAKE(&gltf->arena, hlod_range, gltf->buffers.count);
    gltf->view_bytes = HLOD_TAKE(&gltf->arena, hlod_range, gltf->views.count);
    gltf->first_draco_stream = HLOD_TAKE(&gltf->arena, uint32_t, gltf->views.count);
    gltf->looks = HLOD_TAKE(&gltf->arena, hlod_gltf_look, (size_t)gltf->materials.count + 1);
    return !gltf->json.failed && (!gltf->arena.failed || HLOD_OUT_OF_MEMORY(gltf->importer->error));
}

static bool read_document(hlod_gltf *gltf) {
    hlod_json *json = &gltf->json;
    const char *notice = hlod_json_text(json, hlod_json_member(json->root, "asset"), "copyright", "");
    return check_extensions(gltf) && index_lists(gltf) &&
           hlod_source_add_copyright(gltf->importer->source, notice, gltf->importer->error) &&
           (!hlod_json_first(json, json->root, "animations") || hlod_gltf_leave_out(gltf, "animations")) &&
           hlod_gltf_decode_draco(gltf) && hlod_gltf_add_scene(gltf) && !json->failed;
}

bool hlod_read_gltf(hlod_draft *draft, const hlod_gltf_file *file, bool *is_version_1) {
    hlod_gltf gltf = {.draft = draft, .importer = draft->importer, .file = file};
    *is_version_1 = false;
    bool ok = open_json(&gltf, is_version_1) && check_version(&gltf, is_version_1) && read_document(&gltf);
    hlod_json_close(&gltf.json);
    hlod_spill_destroy(gltf.decoded);
    free(gltf.draco_streams.items);
    hlod_table_free(&gltf.converted);
    hlod_arena_free(&gltf.arena);
    return ok;
}

bool hlod_read_gltf_model(hlod_draft *draft, bool *is_version_1) {
    hlod_importer *importer = draft->importer;
    hlod_transform placement = hlod_identity();
    hlod_gltf_file file = {.folder = importer->folder,
                           .stem = importer->stem,
                           .up = importer->options->up ? importer->options->up : 'y',
                           .placements = &placement,
                           .placement_count = 1};
    *is_version_1 = false;
    return hlod_range_of_file(importer, importer->path, HLOD_FILE_DECODED, &file.bytes) &&
           hlod_read_gltf(draft, &file, is_version_1);
}
