#include "formats/report/thumbnails.h"

#include "base/error.h"
#include "render/render.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>

enum {
    SIDE = 400,
    QUALITY = 85,
    FOV = 30,
    /* Several for each pixel. A larger source is drawn from finer levels than its node's. */
    SOURCE_TRIANGLES = 2000000
};

typedef struct thumbnailer {
    FILE *out;
    const hlod_statistics *stats;
    const hlod_scene *scene;
    hlod_renderer *renderer;
    hlod_view view;
    hlod_picture picture;
    uint8_t *pixels;
    bool *done;    /* of each payload */
    uint64_t left; /* levels still to picture */
    bool has_begun;
    HLOD_ARRAY(uint32_t) cut;
    hlod_error *error;
} thumbnailer;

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

static bool put_picture(thumbnailer *s, const uint32_t *impostors, size_t count) {
    hlod_render_options options = hlod_default_render_options();
    options.samples = 2;
    hlod_bytes file = {0};
    hlod_image image = {SIDE, SIDE, s->pixels};
    bool ok = hlod_render(s->renderer, &s->view, impostors, count, &options, &s->picture, s->error);
    if (ok)
        hlod_picture_paste(&s->picture, &image, 0, 0);
    ok = ok && hlod_image_encode_jpeg(&image, QUALITY, &file, s->error);
    fputc('"', s->out);
    put_base64(s->out, file.data, file.size);
    fputc('"', s->out);
    free(file.data);
    return ok;
}

/* Adds the source under a node to the cut, or if that has over `most` triangles, a cut with about so many. */
static bool add_source(thumbnailer *s, uint32_t index, double most) {
    const hlod_node *node = hlod_get_node(s->scene, index);
    uint32_t chosen = node->child_count ? HLOD_NONE : node->first_impostor + node->impostor_count - 1;
    for (uint32_t i = node->impostor_count; (double)node->source_triangles > most && i--;) {
        const hlod_impostor *own = hlod_get_impostor(s->scene, node->first_impostor + i);
        chosen = own->triangles >= most ? own->sharpest : chosen;
    }
    if (chosen != HLOD_NONE)
        return HLOD_PUSH(s->cut, chosen) || HLOD_OUT_OF_MEMORY(s->error);
    double share = most / (double)(node->source_triangles ? node->source_triangles : 1);
    for (uint32_t i = node->first_child; i < node->first_child + node->child_count; i++)
        if (!add_source(s, i, share * (double)hlod_get_node(s->scene, i)->source_triangles))
            return false;
    return true;
}

static bool put_node(thumbnailer *s, uint32_t index) {
    const hlod_node *node = hlod_get_node(s->scene, index);
    uint32_t end = node->first_impostor + node->impostor_count;
    /* A leaf's last is the source. */
    while (!node->child_count && end > node->first_impostor &&
           hlod_get_impostor(s->scene, end - 1)->sharpest + 1 == node->first_impostor + node->impostor_count)
        end--;
    uint32_t key =
        node->impostor_count ? hlod_get_impostor(s->scene, node->first_impostor)->payload : HLOD_NONE;
    if (key == HLOD_NONE || s->done[key] || !s->left)
        return true;
    s->done[key] = true;
    s->left -= end == node->first_impostor;
    s->cut.count = 0;
    if (!hlod_frame_node(&s->view, s->scene, index, s->error) || !add_source(s, index, SOURCE_TRIANGLES))
        return false;
    uint64_t triangles = 0;
    for (size_t i = 0; i < s->cut.count; i++)
        triangles += hlod_get_impostor(s->scene, s->cut.items[i])->triangles;
    fprintf(s->out, "%s\n\"%u\":{\"triangles\":%" PRIu64 ",\"source\":", s->has_begun ? "," : "", key,
            triangles);
    s->has_begun = true;
    bool ok = put_picture(s, s->cut.items, s->cut.count);
    for (uint32_t id = end; ok && s->left && id-- > node->first_impostor;) {
        if (hlod_get_impostor(s->scene, id)->sharpest != id)
            continue;
        fprintf(s->out, ",\n\"%u\":", id - node->first_impostor);
        ok = put_picture(s, &id, 1);
        s->left--;
    }
    fputc('}', s->out);
    return ok;
}

static bool has_artists_level(const hlod_scene *scene, const hlod_node *node) {
    for (uint32_t i = 0; i < node->impostor_count; i++)
        if (hlod_get_impostor(scene, node->first_impostor + i)->origin == HLOD_ORIGIN_ARTIST)
            return true;
    return false;
}

/* A leaf that has such an object, or a group that has nothing else. */
static bool shows_object(const hlod_statistics *stats, uint32_t index, const char *pattern) {
    const hlod_node *node = hlod_get_node(stats->scene, index);
    for (uint32_t i = 0; i < node->object_count; i++)
        if (fnmatch(pattern, hlod_get_object(stats->scene, node->objects[i])->name, 0) == 0)
            return true;
    return stats->nodes[index].objects == 1 && fnmatch(pattern, hlod_first_name(stats->scene, index), 0) == 0;
}

uint32_t hlod_first_shown_node(const hlod_statistics *stats, const char *pattern) {
    for (uint32_t i = 0; i < hlod_get_info(stats->scene)->node_count; i++)
        if (pattern ? shows_object(stats, i, pattern) : hlod_get_node(stats->scene, i)->impostor_count)
            return i;
    return HLOD_NONE;
}

/* Nodes are numbered from the root down. */
static bool put_nodes(thumbnailer *s, const char *pattern) {
    uint32_t count = hlod_get_info(s->scene)->node_count;
    bool ok = pattern || put_node(s, 0);
    for (uint32_t i = 0; ok && s->left && i < count; i++)
        if (pattern ? shows_object(s->stats, i, pattern)
                    : has_artists_level(s->scene, hlod_get_node(s->scene, i)))
            ok = put_node(s, i);
    for (uint32_t i = 0; ok && s->left && !pattern && i < count; i++)
        ok = put_node(s, i);
    return ok;
}

bool hlod_put_thumbnails(FILE *out, const hlod_statistics *stats, const hlod_page_options *options,
                         hlod_error *error) {
    thumbnailer s = {.out = out,
                     .stats = stats,
                     .scene = stats->scene,
                     .view = hlod_default_view(),
                     .pixels = malloc((size_t)4 * SIDE * SIDE),
                     .done = calloc((size_t)hlod_get_info(stats->scene)->payload_count + 1, sizeof *s.done),
                     .left = options->thumbnails,
                     .error = error};
    s.view.width = s.view.height = SIDE;
    s.view.fov_degrees = FOV;
    bool ok = (s.pixels && s.done) || HLOD_OUT_OF_MEMORY(error);
    fputc('{', out);
    if (ok && s.left)
        ok = (s.renderer = hlod_renderer_create(s.scene, options->pool, error)) &&
             put_nodes(&s, options->object);
    fputc('}', out);
    hlod_renderer_destroy(s.renderer);
    hlod_picture_free(&s.picture);
    free(s.cut.items);
    free(s.done);
    free(s.pixels);
    return ok;
}
