/* The report for programs. docs/inspecting.md lists its keys, which later versions only add to. */
#include "formats/report/report.h"

#include "formats/export/number.h"
#include "formats/json/text.h"
#include "formats/report/walk.h"

#include <inttypes.h>
#include <math.h>

static const char *truth(bool value) {
    return value ? "true" : "false";
}

static void put_indices(FILE *out, const char *before, const uint32_t *indices, uint32_t count) {
    fprintf(out, "%s[", before);
    for (uint32_t i = 0; i < count; i++)
        fprintf(out, "%s%u", i ? "," : "", indices[i]);
    fputc(']', out);
}

static void put_impostor(FILE *out, const hlod_scene *scene, uint32_t id) {
    const hlod_impostor *impostor = hlod_get_impostor(scene, id);
    fprintf(out, "{\"id\":%u,\"payload\":%u,\"triangles\":%u,\"vertices\":%u,\"draws\":%u,\"bytes\":%u", id,
            impostor->payload, impostor->triangles, impostor->vertices, impostor->draws, impostor->bytes);
    put_indices(out, ",\"materials\":", impostor->materials, impostor->draws);
    hlod_print_float(out, ",\"max_error\":", impostor->error.max_distance);
    fprintf(out, ",\"texels\":%" PRIu64 ",\"sharpest\":%u", impostor->texels, impostor->sharpest);
    hlod_print_float(out, ",\"distance\":", impostor->distance);
    hlod_print_float(out, ",\"blur\":", impostor->blur);
    hlod_print_float(out, ",\"rms_error\":", sqrtf(impostor->error.mean_squared_distance));
    hlod_print_float(out, ",\"mean_squared_error\":", impostor->error.mean_squared_distance);
    hlod_print_float(out, ",\"colour_error\":", sqrtf(impostor->error.colour));
    hlod_print_float(out, ",\"colour_scale\":", impostor->error.colour_scale);
    hlod_print_float(out, ",\"normal_error\":", sqrtf(impostor->error.normal));
    fprintf(out, ",\"origin\":\"%s\"", hlod_origin_key(scene, impostor));
    if (impostor->cone) {
        hlod_print_floats(out, ",\"axis\":", impostor->cone->axis, 3);
        hlod_print_float(out, ",\"half_angle\":", impostor->cone->half_angle);
    }
    fputc('}', out);
}

static void put_impostors(FILE *out, const hlod_scene *scene, uint32_t first, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        fputs(i ? ",\n " : "\n ", out);
        put_impostor(out, scene, first + i);
    }
}

/* Leaves the list of children open. */
static void open_node(FILE *out, const hlod_statistics *stats, uint32_t index) {
    const hlod_node *node = hlod_get_node(stats->scene, index);
    fprintf(out, "\n{\"id\":%u,\"source_triangles\":%" PRIu64, index, node->source_triangles);
    hlod_print_numbers(out, ",\"min\":", node->min, 3);
    hlod_print_numbers(out, ",\"max\":", node->max, 3);
    hlod_print_float(out, ",\"area\":", node->area);
    hlod_print_float(out, ",\"importance\":", node->importance);
    if (node->transform)
        hlod_print_numbers(out, ",\"transform\":", node->transform, 12);
    fprintf(out, ",\"object_count\":%u", stats->nodes[index].objects);
    put_indices(out, ",\"object_ids\":", node->objects, node->object_count);
    fputs(",\"objects\":[", out);
    for (uint32_t i = 0; i < node->object_count; i++) {
        fputs(i ? "," : "", out);
        hlod_put_json_string(out, hlod_get_object(stats->scene, node->objects[i])->name);
    }
    fputs("],\"impostors\":[", out);
    put_impostors(out, stats->scene, node->first_impostor, node->impostor_count);
    if (node->picture_count)
        fputs("],\"pictures\":[", out);
    put_impostors(out, stats->scene, node->first_picture, node->picture_count);
    fputs("],\"children\":[", out);
}

static void put_tree(FILE *out, const hlod_statistics *stats) {
    for (hlod_walk walk = {0}; walk.node != HLOD_NONE;) {
        open_node(out, stats, walk.node);
        uint32_t ended = hlod_walk_on(stats->scene, &walk);
        for (uint32_t i = 0; i < ended; i++)
            fputs("]}", out);
        fputs(ended && walk.node != HLOD_NONE ? "," : "", out);
    }
}

static void open_named(FILE *out, uint32_t index, const char *name) {
    fputs(index ? ",\n{\"name\":" : "\n{\"name\":", out);
    hlod_put_json_string(out, name);
}

static void put_material(FILE *out, uint32_t index, const hlod_material *material) {
    static const char *const modes[] = {"opaque", "mask", "blend"};
    static const char *const slots[] = {"colour",   "opacity",   "normal",   "bump",      "emissive",
                                        "specular", "roughness", "metallic", "occlusion", "transmission"};
    open_named(out, index, material->name);
    hlod_print_floats(out, ",\"colour\":", material->colour, 4);
    hlod_print_floats(out, ",\"emissive\":", material->emissive, 3);
    hlod_print_floats(out, ",\"specular\":", material->specular, 3);
    hlod_print_float(out, ",\"roughness\":", material->roughness);
    hlod_print_float(out, ",\"metallic\":", material->metallic);
    fprintf(out, ",\"unlit\":%s,\"single_sided\":%s", truth(material->unlit), truth(material->single_sided));
    fprintf(out, ",\"alpha_mode\":\"%s\",\"clamp\":%s,\"baked\":%s,\"textures\":{",
            modes[material->alpha_mode], truth(material->clamp), truth(material->baked));
    for (size_t slot = 0, written = 0; slot < sizeof slots / sizeof *slots; slot++)
        if (material->textures[slot] != HLOD_NONE)
            fprintf(out, "%s\"%s\":%u", written++ ? "," : "", slots[slot], material->textures[slot]);
    fputs("}}", out);
}

static void put_lists(FILE *out, const hlod_scene *scene) {
    static const char *const formats[] = {"png", "jpeg", "tga", "bmp"};
    const hlod_scene_info *info = hlod_get_info(scene);
    fputs(",\n\"object_list\":[", out);
    for (uint32_t i = 0; i < info->object_count; i++) {
        open_named(out, i, hlod_get_object(scene, i)->name);
        hlod_print_float(out, ",\"importance\":", hlod_get_object(scene, i)->importance);
        fputc('}', out);
    }
    fputs("],\n\"material_list\":[", out);
    for (uint32_t i = 0; i < info->material_count; i++)
        put_material(out, i, hlod_get_material(scene, i));
    fputs("],\n\"texture_list\":[", out);
    for (uint32_t i = 0; i < info->texture_count; i++) {
        const hlod_texture *texture = hlod_get_texture(scene, i);
        open_named(out, i, texture->name);
        fprintf(out,
                ",\"format\":\"%s\",\"width\":%u,\"height\":%u,\"bytes\":%u,\"has_alpha\":%s,\"baked\":%s}",
                formats[texture->format], texture->width, texture->height, texture->bytes,
                truth(texture->has_alpha), truth(texture->baked));
    }
    fputc(']', out);
}

void hlod_report_json_figures(FILE *out, const hlod_statistics *stats) {
    const hlod_scene_info *info = hlod_get_info(stats->scene);
    fprintf(out, "\"format_version\":%u,\"file_bytes\":%" PRIu64 ",\"source_triangles\":%" PRIu64,
            info->format_version, info->file_bytes, info->source_triangles);
    fprintf(out, ",\"stored_triangles\":%" PRIu64 ",\"least_triangles\":%" PRIu64, stats->stored_triangles,
            stats->nodes[0].least_triangles);
    fprintf(out,
            ",\n\"objects\":%u,\"nodes\":%u,\"leaves\":%u,\"instances\":%u,\"depth\":%u,\"impostors\":%u",
            info->object_count, info->node_count, stats->leaves, stats->instances, stats->depth,
            info->impostor_count);
    fprintf(out, ",\"payloads\":%u,\"materials\":%u,\"textures\":%u,\"source_has_normals\":%s",
            info->payload_count, info->material_count, info->texture_count, truth(info->source_has_normals));
    fprintf(out, ",\"artist_levels\":%u", stats->stored_by_origin[HLOD_ORIGIN_ARTIST]);
    hlod_print_numbers(out, ",\n\"min\":", info->min, 3);
    hlod_print_numbers(out, ",\"max\":", info->max, 3);
    for (int kind = 0; kind < HLOD_BYTE_KINDS; kind++)
        fprintf(out, "%s\"%s\":%" PRIu64, kind ? "," : ",\n\"bytes\":{", hlod_byte_kind_key(kind),
                stats->bytes[kind]);
    fputs("},\n\"warnings\":[", out);
    for (size_t i = 0; i < stats->warnings.count; i++) {
        const hlod_warning *warning = &stats->warnings.items[i];
        char text[HLOD_WARNING_CHARS];
        const char *kind = hlod_describe_warning(stats, warning, text);
        fprintf(out, "%s\n{\"kind\":\"%s\",\"node\":%u,", i ? "," : "", kind, warning->node);
        if (warning->impostor != HLOD_NONE)
            fprintf(out, "\"impostor\":%u,", warning->impostor);
        fprintf(out, "\"message\":\"%s\"}", text);
    }
    fputc(']', out);
}

void hlod_report_json(FILE *out, const hlod_statistics *stats) {
    fputc('{', out);
    hlod_report_json_figures(out, stats);
    put_lists(out, stats->scene);
    fputs(",\n\"tree\":", out);
    put_tree(out, stats);
    fputs("}\n", out);
}
