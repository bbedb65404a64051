/* A small draft shows where the detail is; the atlas proper is then laid out to suit. */
#include "builder/bake/bake.h"

#include "builder/bake/paint.h"

#include <stdlib.h>

enum {
    DRAFT_SHARE = 12, /* the atlas has this many texels for each of the draft's */
    EVEN_RANGE = 12   /* of 255: a map whose values stay within this is replaced by their mean */
};

#define USUAL_CONTRAST 2e-3

/* What a chart that nothing outside can see is worth, beside one in the open. It can still be seen from
 * within. */
#define HIDDEN_WORTH 0.1

/* Error grows about as contrast times texel size, and bytes as its inverse square: hence the cube root. */
static void set_densities(hlod_layout *layout, const hlod_probe *probe, const float *contrast) {
    for (uint32_t i = 0; i < layout->chart_count; i++) {
        hlod_chart *chart = &layout->charts[i];
        double area = 0, exposed = 0;
        for (const uint32_t *face = layout->faces + chart->first;
             face < layout->faces + chart->first + chart->count; face++)
            area += probe->outlooks[*face].area,
                exposed += probe->outlooks[*face].area * probe->outlooks[*face].exposure;
        double worth = HIDDEN_WORTH + (area > 0 ? exposed / area : 0);
        /* Square roots, to the power 5/16, stand in for cbrt: they give the same bits with every C library.
         */
        double need = worth * (contrast ? contrast[i] / USUAL_CONTRAST + 1e-3 : 1), root = sqrt(sqrt(need));
        chart->density = root * sqrt(sqrt(root));
    }
}

static bool has_holes(const hlod_image *image) {
    for (size_t i = 0; i < (size_t)image->width * image->height; i++)
        if (!image->pixels[i * 4 + 3])
            return true;
    return false;
}

/* Whether a map has about one value all over the faces, and its mean. */
static bool is_even(const hlod_image *image, float (*uvs)[2], uint32_t face_count, float mean[3]) {
    int low[3] = {255, 255, 255}, high[3] = {0, 0, 0};
    double sums[3] = {0, 0, 0};
    for (size_t face = 0; face < face_count; face++)
        for (int k = 0; k < 3; k++) {
            vec3 w = hlod_quadrature_point(k);
            float(*at)[2] = uvs + face * 3;
            size_t x = (size_t)((at[0][0] * w.x + at[1][0] * w.y + at[2][0] * w.z) * image->width),
                   y = (size_t)((1 - at[0][1] * w.x - at[1][1] * w.y - at[2][1] * w.z) * image->height);
            for (int c = 0; c < 3; c++) {
                int value = image->pixels[(y * image->width + x) * 4 + (size_t)c];
                low[c] = HLOD_MIN(low[c], value), high[c] = HLOD_MAX(high[c], value), sums[c] += value;
            }
        }
    /* What lies between those points matters only where it stands out, as a lamp does. */
    bool even = true;
    for (int c = 0; c < 3; c++) {
        mean[c] = (float)(sums[c] / (3.0 * face_count) / 255);
        even &= high[c] - low[c] <= EVEN_RANGE;
    }
    for (size_t i = 0; even && high[0] <= EVEN_RANGE && i < (size_t)image->width * image->height * 4; i++)
        even = i % 4 == 3 || image->pixels[i] <= high[i % 4] + EVEN_RANGE;
    return even;
}

/* Gives the atlas its factors, and takes away the maps that they can stand for. */
static void settle_finish(const hlod_bake_job *job, float most_emission, hlod_baked *baked,
                          hlod_image *images) {
    hlod_finish *finish = &baked->atlas.finish;
    uint32_t faces = job->probe->surface->face_count;
    float mean[3];
    *finish = job->finish;
    if (!job->finish_varies)
        return;
    bool even = is_even(&images[HLOD_ATLAS_EMISSION], baked->uvs, faces, mean);
    for (int k = 0; k < 3; k++)
        finish->emission[k] =
            most_emission * (even ? hlod_to_light(job->probe->texture_reader->light, mean[k]) : 1);
    if (even)
        images[HLOD_ATLAS_EMISSION].pixels = NULL;
    even = is_even(&images[HLOD_ATLAS_GLOSS], baked->uvs, faces, mean);
    finish->roughness = even ? mean[1] : 1, finish->metallic = even ? mean[2] : 1;
    if (even)
        images[HLOD_ATLAS_GLOSS].pixels = NULL;
}

static bool encode(hlod_atlas *atlas, hlod_image *images, hlod_arena *arena, hlod_error *error) {
    if (has_holes(&images[HLOD_ATLAS_COLOUR]))
        images[HLOD_ATLAS_OPACITY] = images[HLOD_ATLAS_COLOUR];
    for (int map = 0; map < HLOD_ATLAS_MAPS; map++)
        if (images[map].pixels &&
            !hlod_pack_image(&images[map], map == HLOD_ATLAS_OPACITY ? HLOD_PACK_MASK : HLOD_PACK_JPEG,
                             HLOD_ATLAS_QUALITY, &atlas->files[map], arena, error))
            return false;
    return hlod_atlas_decode(atlas, arena, error);
}

static bool bake_with(const hlod_bake_job *job, hlod_baked *baked, hlod_arena *scratch, hlod_arena *arena,
                      hlod_error *error) {
    const hlod_probe *probe = job->probe;
    hlod_layout layout;
    hlod_image images[HLOD_ATLAS_MAPS];
    uint32_t max_side = probe->texture_reader->context->max_atlas, faces = probe->surface->face_count;
    float *contrast = HLOD_TAKE(scratch, float, faces);
    if (!contrast || !hlod_make_charts(&layout, probe->surface, probe->outlooks, scratch))
        return false;
    const float *glow = job->finish.emission;
    hlod_paint_job paint = {.layout = &layout,
                            .probe = probe,
                            .most_emission = fmaxf(fmaxf(glow[0], glow[1]), fmaxf(glow[2], 1))};
    double least = (double)layout.chart_count * HLOD_CELL_STEP * HLOD_CELL_STEP;
    set_densities(&layout, probe, NULL);
    /* A normal map has detail where the colours have none. */
    if (job->texels > 3 * least && !job->normals) {
        if (!hlod_pack_charts(&layout, least + (job->texels - least) / DRAFT_SHARE, max_side, scratch) ||
            (layout.height && !hlod_paint(&paint, images, contrast, scratch)))
            return false;
        set_densities(&layout, probe, contrast);
    }
    if (!hlod_pack_charts(&layout, job->texels, max_side, scratch))
        return false;
    if (!layout.height)
        return true;
    paint.normals = job->normals, paint.paints_finish = job->finish_varies, paint.careful = true;
    baked->uvs = hlod_arena_take(arena, (size_t)faces * 3, sizeof *baked->uvs);
    if (!baked->uvs || !hlod_paint(&paint, images, contrast, scratch))
        return false;
    for (size_t corner = 0; corner < (size_t)faces * 3; corner++)
        hlod_chart_uv(&layout, &layout.charts[layout.chart_of[corner / 3]], layout.corners[corner],
                      baked->uvs[corner]);
    settle_finish(job, paint.most_emission, baked, images);
    return encode(&baked->atlas, images, arena, error);
}

bool hlod_bake(const hlod_bake_job *job, hlod_baked *baked, hlod_arena *arena, hlod_error *error) {
    *baked = (hlod_baked){0};
    if (job->probe->texture_reader->context->max_atlas < 2 * HLOD_CELL_STEP)
        return true;
    hlod_arena scratch = {0};
    bool ok = bake_with(job, baked, &scratch, arena, error);
    hlod_arena_free(&scratch);
    return ok;
}
