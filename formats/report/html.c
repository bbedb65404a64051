/* The report as one web page. The files in page/ are its markup, style and program; this adds the data. */
#include "formats/report/report.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/json/text.h"
#include "formats/report/thumbnails.h"

#include <inttypes.h>

static const unsigned char style[] = {
#include "page_css.inc"
    0};
static const unsigned char markup[] = {
#include "page_html.inc"
    0};
static const unsigned char program[] = {
#include "model_js.inc"
/* These use the model. */
#include "levels_js.inc"
#include "plots_js.inc"
#include "tree_js.inc"
/* Last, as it runs the others. */
#include "page_js.inc"
    0};

/* Rows in place of objects keep a page of 100,000 nodes small. page/model.js names the columns. */
static void put_node(FILE *out, const hlod_statistics *stats, uint32_t index) {
    const hlod_node *node = hlod_get_node(stats->scene, index);
    fprintf(out, "%s\n[%u,%" PRIu64 ",%u,%.3g,[", index ? "," : "", node->child_count, node->source_triangles,
            stats->nodes[index].objects, vec3_length(vec3_sub(vec3_load(node->max), vec3_load(node->min))));
    for (uint32_t i = 0; i < node->object_count; i++)
        fprintf(out, "%s%u", i ? "," : "", node->objects[i]);
    fputs("],[", out);
    for (uint32_t i = 0; i < node->impostor_count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(stats->scene, node->first_impostor + i);
        const hlod_deviation *error = &impostor->error;
        fprintf(out, "%s[%u,%u,%u,%u,%.3g,%.3g,%.3g,%.3g,%u", i ? "," : "", impostor->triangles,
                impostor->vertices, impostor->draws, impostor->bytes, error->max_distance,
                sqrtf(error->mean_squared_distance), sqrtf(error->colour), sqrtf(error->normal),
                impostor->payload);
        if (impostor->sharpest == node->first_impostor + i)
            fprintf(out, ",%.3g,%.3g,%" PRIu64 ",%d,%d", impostor->distance, impostor->blur, impostor->texels,
                    (int)impostor->origin, impostor->poor_value);
        fputc(']', out);
    }
    fputs("]]", out);
}

bool hlod_report_html(FILE *out, const hlod_statistics *stats, const hlod_page_options *options,
                      hlod_error *error) {
    const hlod_scene_info *info = hlod_get_info(stats->scene);
    uint32_t first = hlod_first_shown_node(stats, options->object);
    if (first == HLOD_NONE)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT,
                         "%s: no object matches '%s'; 'hlod dump --tree' lists them", stats->name,
                         options->object);
    fprintf(out,
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
            "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
            "<title>hlod report</title>\n<link rel=\"icon\" href=\"data:,\">\n<style>\n%s</style>\n%s"
            "<script id=\"data\" type=\"application/json\">{\"name\":",
            (const char *)style, (const char *)markup);
    hlod_put_json_string(out, stats->name);
    fputc(',', out);
    hlod_report_json_figures(out, stats);
    for (int kind = 0; kind < HLOD_BYTE_KINDS; kind++)
        fprintf(out, "%s\"%s\":\"%s\"", kind ? "," : ",\n\"byte_labels\":{", hlod_byte_kind_key(kind),
                hlod_byte_kind_label(kind));
    fputs("},\n\"names\":[", out);
    for (uint32_t i = 0; i < info->object_count; i++) {
        fputs(i ? ",\n" : "", out);
        hlod_put_json_string(out, hlod_get_object(stats->scene, i)->name);
    }
    fputs("],\n\"node_rows\":[", out);
    for (uint32_t i = 0; i < info->node_count; i++)
        put_node(out, stats, i);
    fprintf(out, "],\n\"first_node\":%u,\n\"thumbnails\":", first);
    bool ok = hlod_put_thumbnails(out, stats, options, error);
    fprintf(out, "}</script>\n<script type=\"module\">\n%s</script>\n</html>\n", (const char *)program);
    return ok;
}
