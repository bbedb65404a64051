/* The report as one web page. The files in page/ are its markup, style and program; this adds the data. */
#include "formats/report/report.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/json/text.h"
#include "render/render.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    THUMBNAIL_SIDE = 128,
    THUMBNAIL_QUALITY = 85,
    THUMBNAIL_FOV = 30
};

static const unsigned char style[] = {
#include "page_css.inc"
    0};
static const unsigned char markup[] = {
#include "page_html.inc"
    0};
static const unsigned char program[] = {
#include "model_js.inc"
#include "plots_js.inc"
#include "tree_js.inc"
/* Last, as it runs the others. */
#include "page_js.inc"
    0};

/* Rows in place of objects keep a page of 100,000 nodes small. page/model.js names the columns. */
static void put_node(FILE *out, const hlod_census *census, uint32_t index) {
    const hlod_node *node = hlod_get_node(census->scene, index);
    fprintf(out, "%s\n[%u,%" PRIu64 ",%u,%.3g,[", index ? "," : "", node->child_count, node->source_triangles,
            census->nodes[index].objects, vec3_length(vec3_sub(vec3_load(node->max), vec3_load(node->min))));
    for (uint32_t i = 0; i < node->object_count; i++)
        fprintf(out, "%s%u", i ? "," : "", node->objects[i]);
    fputs("],[", out);
    for (uint32_t i = 0; i < node->impostor_count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(census->scene, node->first_impostor + i);
        const hlod_deviation *error = &impostor->error;
        fprintf(out, "%s[%u,%u,%u,%u,%.3g,%.3g,%.3g,%.3g]", i ? "," : "", impostor->triangles,
                impostor->vertices, impostor->draws, impostor->bytes, error->max_distance,
                sqrtf(error->mean_squared_distance), sqrtf(error->colour), sqrtf(error->normal));
    }
    fputs("]]", out);
}

static void put_base64(FILE *out, const uint8_t *bytes, size_t size) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < size; i += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (i + k < size ? bytes[i + k] : 0);
        for (size_t k = 0; k < 4; k++)
            fputc(i + k <= size ? digits[group >> (18 - 6 * k) & 63] : '=', out);
    }
}

static bool put_thumbnail(FILE *out, hlod_renderer *renderer, const hlod_view *view, uint32_t impostor,
                          hlod_error *error) {

    hlod_render_options options = hlod_default_render_options();
    options.samples = 2;
    hlod_picture picture = {0};
    hlod_bytes file = {0};
    uint8_t pixels[4 * THUMBNAIL_SIDE * THUMBNAIL_SIDE];
    hlod_image image = {THUMBNAIL_SIDE, THUMBNAIL_SIDE, pixels};
    bool ok = hlod_render(renderer, view, &impostor, 1, &options, &picture, error);
    if (ok)
        hlod_picture_paste(&picture, &image, 0, 0);
    ok = ok && hlod_image_encode_jpeg(&image, THUMBNAIL_QUALITY, &file, error);
    fputs(impostor ? ",\n\"" : "\n\"", out);
    put_base64(out, file.data, file.size);
    fputc('"', out);
    hlod_picture_free(&picture);
    free(file.data);
    return ok;
}

/* Impostors are numbered from the root down, so the first ones are the top of the tree. */
static bool put_thumbnails(FILE *out, const hlod_scene *scene, uint64_t most, hlod_pool *pool,
                           hlod_error *error) {
    uint64_t count = HLOD_MIN(most, (uint64_t)hlod_get_info(scene)->impostor_count);
    hlod_renderer *renderer = count ? hlod_renderer_create(scene, pool, error) : NULL;
    bool ok = renderer || !count;
    hlod_view view = hlod_default_view();
    view.width = view.height = THUMBNAIL_SIDE;
    view.fov_degrees = THUMBNAIL_FOV;
    for (uint32_t i = 0; ok && i < count; i++) {
        uint32_t node = hlod_get_impostor(scene, i)->node;
        ok = (i > hlod_get_node(scene, node)->first_impostor || hlod_frame_node(&view, scene, node, error)) &&
             put_thumbnail(out, renderer, &view, i, error);
    }
    hlod_renderer_destroy(renderer);
    return ok;
}

bool hlod_report_html(FILE *out, const hlod_census *census, uint64_t thumbnails, hlod_pool *pool,
                      hlod_error *error) {
    const hlod_scene_info *info = hlod_get_info(census->scene);
    fprintf(out,
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
            "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
            "<title>hlod report</title>\n<link rel=\"icon\" href=\"data:,\">\n<style>\n%s</style>\n%s"
            "<script id=\"data\" type=\"application/json\">{\"name\":",
            (const char *)style, (const char *)markup);
    hlod_put_json_string(out, census->name);
    fputc(',', out);
    hlod_report_json_figures(out, census);
    for (int kind = 0; kind < HLOD_BYTE_KINDS; kind++)
        fprintf(out, "%s\"%s\":\"%s\"", kind ? "," : ",\n\"byte_labels\":{", hlod_byte_kind_key(kind),
                hlod_byte_kind_label(kind));
    fputs("},\n\"names\":[", out);
    for (uint32_t i = 0; i < info->object_count; i++) {
        fputs(i ? ",\n" : "", out);
        hlod_put_json_string(out, hlod_get_object(census->scene, i)->name);
    }
    fputs("],\n\"node_rows\":[", out);
    for (uint32_t i = 0; i < info->node_count; i++)
        put_node(out, census, i);
    fputs("],\n\"thumbnails\":[", out);
    bool ok = put_thumbnails(out, census->scene, thumbnails, pool, error);
    fprintf(out, "]}</script>\n<script type=\"module\">\n%s</script>\n</html>\n", (const char *)program);
    return ok;
}
