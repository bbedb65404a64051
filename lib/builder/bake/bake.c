/* A small draft shows where the detail is and what a texel costs; the atlas proper is then laid out to suit.
 */
#include "builder/bake/bake.h"

#include "builder/bake/paint.h"

#include <stdlib.h>

enum {
    BEST_QUALITY = 85,
    WORST_QUALITY = 40,
    QUALITY_STEP = 8,
    FILE_OVERHEAD = 400
};

/* An impostor is drawn until its error nears a pixel, so texels much smaller than that never show. */
#define TEXELS_AN_ERROR 0.7

/* Where the shape is nearly exact or very crude that says little, and the number of faces sets bounds. */
#define LEAST_TEXELS_A_FACE 48.0
#define MOST_TEXELS_A_FACE 112
#define MOST_TEXELS_BESIDES 65536

#define GUESSED_BYTES_A_TEXEL 0.25
#define USUAL_CONTRAST 2e-3

/* An atlas of nothing but the smallest cells is all edges. */
#define LEAST_CELLS_BYTES_A_TEXEL 0.6

/* What a chart that nothing outside can see is worth, beside one in the open. It can still be seen from
 * within. */
#define HIDDEN_WORTH 0.05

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

typedef struct files {
    hlod_bytes colour, opacity;
} files;

/* Lowers the quality until the files fit the allowance. */
static bool encode(const hlod_image *image, double allowance, files *out, hlod_error *error) {
    out->opacity.size = 0;
    if (has_holes(image) && !hlod_image_encode_mask(image, &out->opacity, error))
        return false;
    for (int quality = BEST_QUALITY;; quality -= QUALITY_STEP) {
        out->colour.size = 0;
        if (!hlod_image_encode_jpeg(image, quality, &out->colour, error))
            return false;
        if ((double)(out->colour.size + out->opacity.size) <= allowance ||
            quality - QUALITY_STEP < WORST_QUALITY)
            return true;
    }
}

static double useful_texels(const hlod_probe *probe) {
    double by_faces = MOST_TEXELS_A_FACE * probe->surface->face_count + MOST_TEXELS_BESIDES;
    double texel = probe->rms / TEXELS_AN_ERROR,
           by_error = texel > 0 ? hlod_surface_area(probe->surface) / (texel * texel) : INFINITY;
    return HLOD_CLAMP(by_error, LEAST_TEXELS_A_FACE * probe->surface->face_count, by_faces);
}

static bool keep(hlod_baked *baked, const hlod_layout *layout, const files *made, uint32_t face_count,
                 hlod_arena *arena, hlod_error *error) {
    baked->atlas =
        (hlod_atlas){.colour_file = hlod_arena_copy(arena, made->colour.data, made->colour.size, 1),
                     .opacity_file = hlod_arena_copy(arena, made->opacity.data, made->opacity.size, 1),
                     .colour_size = made->colour.size,
                     .opacity_size = made->opacity.size};
    baked->uvs = hlod_arena_take(arena, (size_t)face_count * 3, sizeof *baked->uvs);
    if (arena->failed)
        return false;
    for (const hlod_chart *chart = layout->charts; chart < layout->charts + layout->chart_count; chart++) {

        for (uint32_t i = 0; i < chart->count * 3; i++) {
            uint32_t corner = layout->faces[chart->first + i / 3] * 3 + i % 3;
            hlod_chart_uv(layout, chart, layout->corners[corner], baked->uvs[corner]);
        }
    }
    baked->layout = *layout;

    return hlod_atlas_decode(&baked->atlas, arena, error);
}

static bool bake_with(hlod_baked *baked, hlod_probe *probe, double allowance, files *made,
                      hlod_arena *scratch, hlod_arena *arena, hlod_error *error) {
    hlod_layout layout;
    hlod_image image;
    uint32_t max_side = probe->painter->context->max_atlas;
    float *contrast = HLOD_TAKE(scratch, float, probe->surface->face_count);
    if (!contrast || !hlod_make_charts(&layout, probe->surface, probe->outlooks, arena))
        return false;
    double least = (double)layout.chart_count * HLOD_CELL_STEP * HLOD_CELL_STEP,
           useful = useful_texels(probe);
    double texels = HLOD_MIN((allowance - FILE_OVERHEAD) / GUESSED_BYTES_A_TEXEL, useful);
    if (allowance < FILE_OVERHEAD + least * LEAST_CELLS_BYTES_A_TEXEL)
        return true;
    set_densities(&layout, probe, NULL);
    if (texels > 2 * least) {
        if (!hlod_pack_charts(&layout, least + (texels - least) / 8, max_side))
            return false;
        if (!layout.height)
            return true;
        if (!hlod_paint(&image, &layout, probe, false, contrast, scratch) ||
            !encode(&image, INFINITY, made, error))
            return false;
        double drafted = (double)(made->colour.size + made->opacity.size) - FILE_OVERHEAD / 2.0,
               growth = (allowance - FILE_OVERHEAD / 2.0) / drafted;
        /* Bytes grow more slowly than texels: neighbours become more alike. */
        texels = HLOD_MIN(useful, 0.9 * image.width * image.height * growth * sqrt(sqrt(sqrt(growth))));
        set_densities(&layout, probe, contrast);
    }
    if (!hlod_pack_charts(&layout, texels, max_side))
        return false;
    if (!layout.height)
        return true;
    if (!hlod_paint(&image, &layout, probe, true, contrast, scratch) ||
        !encode(&image, allowance, made, error))
        return false;
    return (double)(made->colour.size + made->opacity.size) > 1.5 * allowance ||
           keep(baked, &layout, made, probe->surface->face_count, arena, error);
}

bool hlod_bake(hlod_baked *baked, hlod_probe *probe, double allowance, hlod_arena *arena, hlod_error *error) {
    *baked = (hlod_baked){0};
    if (probe->painter->context->max_atlas < 2 * HLOD_CELL_STEP)
        return true;
    hlod_arena scratch = {0};
    files made = {0};
    bool ok = bake_with(baked, probe, allowance, &made, &scratch, arena, error);
    free(made.colour.data);
    free(made.opacity.data);
    hlod_arena_free(&scratch);
    return ok;
}
