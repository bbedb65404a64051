/* The reports for a terminal. */
#include "formats/report/report.h"

#include "base/vec3.h"
#include "formats/json/text.h"
#include "formats/report/walk.h"

#include <inttypes.h>

enum {
    SUMMARY_WARNINGS = 5
};

static const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

static void put_counts(FILE *out, const hlod_statistics *stats) {
    const hlod_scene_info *info = hlod_get_info(stats->scene);
    hlod_put_plain_text(out, stats->name);
    fprintf(out, ": hlod format %u, %" PRIu64 " bytes\n", info->format_version, info->file_bytes);
    fprintf(out, "  source     %" PRIu64 " triangle%s, %u object%s\n", info->source_triangles,
            plural(info->source_triangles), info->object_count, plural(info->object_count));
    fprintf(out, "  bounds     %.10g,%.10g,%.10g to %.10g,%.10g,%.10g\n", info->min[0], info->min[1],
            info->min[2], info->max[0], info->max[1], info->max[2]);
    fprintf(out, "  hierarchy  %u node%s (leaves %u, instanced %u), depth %u\n", info->node_count,
            plural(info->node_count), stats->leaves, stats->instances, stats->depth);
    fprintf(out, "  impostors  %u, with %" PRIu64 " triangles in %u payload%s\n", info->impostor_count,
            stats->stored_triangles, info->payload_count, plural(info->payload_count));
    for (int origin = HLOD_ORIGIN_ARTIST; origin < HLOD_ORIGINS; origin++)
        if (stats->stored_by_origin[origin])
            fprintf(out, "             %u %s%s\n", stats->stored_by_origin[origin], hlod_origin_label(origin),
                    plural(stats->stored_by_origin[origin]));
    fprintf(out, "  looks      %u material%s, %u texture%s\n", info->material_count,
            plural(info->material_count), info->texture_count, plural(info->texture_count));
    fprintf(out, "  cuts       %" PRIu64 " to %" PRIu64 " triangles, %" PRIu64 " to %" PRIu64 " draw calls\n",
            stats->nodes[0].least_triangles, info->source_triangles, stats->nodes[0].least_draws,
            stats->full_draws);
}

static void put_root(FILE *out, const hlod_scene *scene) {
    const hlod_node *root = hlod_get_node(scene, 0);
    if (root->impostor_count)
        fputs("\nThe root's impostors\n   triangles  draws     bytes    texels   max error   rms error  rms "
              "colour  "
              "rms normal\n",
              out);
    for (uint32_t i = 0; i < root->impostor_count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(scene, root->first_impostor + i);
        const hlod_deviation *error = &impostor->error;
        if (impostor->sharpest == root->first_impostor + i)
            fprintf(out, "  %10u %6u %9u %9" PRIu64 " %11.3g %11.3g %11.4f %11.4f%s%s\n", impostor->triangles,
                    impostor->draws, impostor->bytes, impostor->texels, impostor->distance,
                    sqrtf(error->mean_squared_distance), sqrtf(error->colour), sqrtf(error->normal),
                    impostor->origin ? "  " : "", hlod_origin_label(impostor->origin));
    }
}

void hlod_report_summary(FILE *out, const hlod_statistics *stats) {
    put_counts(out, stats);
    fputs("\nBytes\n", out);
    for (int kind = 0; kind < HLOD_BYTE_KINDS; kind++)
        fprintf(out, "  %-17s %12" PRIu64 " %5.1f%%\n", hlod_byte_kind_label(kind), stats->bytes[kind],
                100.0 * (double)stats->bytes[kind] / (double)hlod_get_info(stats->scene)->file_bytes);
    put_root(out, stats->scene);
    size_t count = stats->warnings.count;
    if (count)
        fputs("\nWarnings\n", out);
    for (size_t i = 0; i < count && i < SUMMARY_WARNINGS; i++) {
        char text[HLOD_WARNING_CHARS];
        const hlod_warning *warning = &stats->warnings.items[i];
        hlod_describe_warning(stats, warning, text);
        fprintf(out, "  node %u", warning->node);
        if (warning->kind == HLOD_WARNING_POOR_ARTIST_LEVEL) {
            fputs(" (", out);
            hlod_put_plain_text(out, hlod_first_name(stats->scene, warning->node));
            fputs(stats->nodes[warning->node].objects > 1 ? " and others)" : ")", out);
        }
        fprintf(out, ": %s\n", text);
    }
    if (count > SUMMARY_WARNINGS)
        fprintf(out, "  and %zu more, which --json and --html list\n", count - SUMMARY_WARNINGS);
}

static void put_impostor(FILE *out, const hlod_scene *scene, uint32_t id, int indent) {
    const hlod_impostor *impostor = hlod_get_impostor(scene, id);
    const hlod_deviation *error = &impostor->error;
    fprintf(out,
            "%*s  - impostor %u: %u triangles, %u vertices, %u draw%s, %u bytes, %" PRIu64
            " texels; error max %.3g, rms %.3g, colour %.3g over %.3g, normal %.3g%s%s%s\n",
            indent, "", id, impostor->triangles, impostor->vertices, impostor->draws, plural(impostor->draws),
            impostor->bytes, impostor->texels, impostor->distance, sqrtf(error->mean_squared_distance),
            sqrtf(error->colour), error->colour_scale, sqrtf(error->normal), impostor->origin ? "; " : "",
            hlod_origin_label(impostor->origin), impostor->poor_value ? ", poor value" : "");
}

static void put_node(FILE *out, const hlod_statistics *stats, uint32_t index, int indent) {
    const hlod_node *node = hlod_get_node(stats->scene, index);
    uint32_t objects = stats->nodes[index].objects;
    fprintf(out, "%*s%s %u%s: %" PRIu64 " source triangle%s, %u object%s", indent, "",
            node->child_count ? "group" : "leaf", index, node->transform ? " (instance)" : "",
            node->source_triangles, plural(node->source_triangles), objects, plural(objects));
    for (uint32_t i = 0; i < node->object_count; i++) {
        fputs(i ? ", " : ": ", out);
        hlod_put_plain_text(out, hlod_get_object(stats->scene, node->objects[i])->name);
    }
    fputc('\n', out);
    for (uint32_t i = 0; i < node->impostor_count; i++)
        put_impostor(out, stats->scene, node->first_impostor + i, indent);
    for (uint32_t i = 0; i < node->picture_count; i++)
        put_impostor(out, stats->scene, node->first_picture + i, indent);
}

void hlod_report_tree(FILE *out, const hlod_statistics *stats, uint64_t depth) {
    for (hlod_walk walk = {0}; walk.node != HLOD_NONE; hlod_walk_on(stats->scene, &walk))
        if (walk.depth <= depth)
            put_node(out, stats, walk.node, 2 * (int)walk.depth);
}
