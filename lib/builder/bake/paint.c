#include "builder/bake/paint.h"

#include <stdlib.h>
#include <string.h>

/* A texel this far outside every face, in texels, can still show through a bilinear filter. */
#define FILTER_REACH 0.75f

/* Neighbours that differ by this much in a channel, of 255, straddle an edge. */
enum {
    EDGE_CONTRAST = 48
};

typedef struct texel {
    uint32_t face;               /* plus one; 0 where no face is near */
    uint32_t material, triangle; /* of the source under it */
    float outside;               /* how far its centre is outside that face */
    bool coloured, edge;
} texel;

typedef struct canvas {
    const hlod_layout *layout;
    const hlod_chart *chart;
    hlod_probe *probe;
    hlod_image *image;
    texel *texels; /* of the chart's cell */
    double footprint;
} canvas;

static uint8_t *pixel_at(const canvas *c, uint32_t x, uint32_t y) {
    return c->image->pixels + ((size_t)(c->chart->y + y) * c->image->width + c->chart->x + x) * 4;
}

/* A chart's faces are all of one kind. */
static bool is_cut_out(const canvas *c) {
    return c->probe->outlooks[c->layout->faces[c->chart->first]].kind == HLOD_KIND_CUT_OUT;
}

/* A face in texels from its cell's corner. */
static hlod_corners flat_corners(const canvas *c, uint32_t face) {
    hlod_corners flat;
    for (uint32_t k = 0; k < 3; k++) {
        hlod_flat at = hlod_chart_texel(c->chart, c->layout->corners[face * 3 + k]);
        flat.at[k] = (vec3){at.x - c->chart->x, at.y - c->chart->y, 0};
    }
    return flat;
}

/* Gives the face every texel that is nearer to it than to those before it. */
static void claim_texels(const canvas *c, uint32_t face) {
    hlod_corners flat = flat_corners(c, face);
    vec3 low = vec3_min(flat.at[0], vec3_min(flat.at[1], flat.at[2])),
         high = vec3_max(flat.at[0], vec3_max(flat.at[1], flat.at[2]));
    vec3 outward[3];
    for (int k = 0; k < 3; k++) {
        vec3 edge = vec3_normalize(vec3_sub(flat.at[(k + 1) % 3], flat.at[k]));
        outward[k] = (vec3){edge.y, -edge.x, edge.x * flat.at[k].y - edge.y * flat.at[k].x};
    }
    uint32_t right = HLOD_MIN((uint32_t)(high.x + 1.5), c->chart->width),
             bottom = HLOD_MIN((uint32_t)(high.y + 1.5), c->chart->height);
    for (uint32_t y = (uint32_t)HLOD_MAX(low.y - 0.5, 0); y < bottom; y++)
        for (uint32_t x = (uint32_t)HLOD_MAX(low.x - 0.5, 0); x < right; x++) {
            vec3 centre = {x + 0.5, y + 0.5, 1};
            double first = vec3_dot(outward[0], centre), second = vec3_dot(outward[1], centre),
                   third = vec3_dot(outward[2], centre);
            float outside = (float)HLOD_MAX(first, HLOD_MAX(second, third));
            texel *t = &c->texels[y * c->chart->width + x];
            if (outside < (t->face ? t->outside : FILTER_REACH))
                t->face = face + 1, t->outside = outside;
        }
}

/* Averages `side` * `side` samples. */
static void paint_texel(const canvas *c, uint32_t x, uint32_t y, int side) {
    texel *t = &c->texels[y * c->chart->width + x];
    hlod_corners flat = flat_corners(c, t->face - 1),
                 corners = hlod_face_corners(c->probe->surface, t->face - 1);
    vec3 sum = {0, 0, 0};
    double alpha = 0;
    for (int row = 0; row < side; row++)
        for (int column = 0; column < side; column++) {
            vec3 weights =
                hlod_corners_nearest(&flat, (vec3){x + (column + 0.5) / side, y + (row + 0.5) / side, 0});
            /* A ray exactly on the face's edge would as likely find what lies beyond it. */
            weights = vec3_madd((vec3){0.002, 0.002, 0.002}, weights, 0.994);
            hlod_finding found = hlod_probe_at(c->probe, t->face - 1, hlod_corners_point(&corners, weights),
                                               c->footprint / side);
            double cover = is_cut_out(c) ? found.colour[3] : 1;
            sum = vec3_madd(sum, vec3_loadf(found.colour), cover);
            alpha += cover;
            t->material = found.material, t->triangle = found.triangle;
        }
    uint8_t *pixel = pixel_at(c, x, y);
    t->coloured = alpha > 0;
    for (int i = 0; i < 3 && t->coloured; i++)
        pixel[i] = hlod_colour_byte(vec3_axis(sum, i) / alpha);
    pixel[3] = hlod_colour_byte(alpha / (side * side));
}

/* Marks the texels on either side of an edge, and returns the chart's contrast. */
static float find_edges(const canvas *c) {
    double sum = 0, pairs = 0;
    for (uint32_t y = 0; y < c->chart->height; y++)
        for (uint32_t x = 0; x < c->chart->width; x++)
            for (uint32_t down = 0; down < 2; down++) {
                uint32_t x2 = x + !down, y2 = y + down;
                if (x2 == c->chart->width || y2 == c->chart->height)
                    continue;
                texel *a = &c->texels[y * c->chart->width + x], *b = &c->texels[y2 * c->chart->width + x2];
                if (!a->face || !b->face)
                    continue;
                /* Within one triangle, the texture's own filter has done the averaging. */
                bool edge = a->material != b->material,
                     filtered = a->triangle == b->triangle && !(a->material & HLOD_OWN_MATERIAL);
                for (int i = a->coloured && b->coloured ? 0 : 3; i < 4; i++) {
                    int difference = pixel_at(c, x, y)[i] - pixel_at(c, x2, y2)[i];
                    edge |= !filtered && abs(difference) > EDGE_CONTRAST;
                    sum += difference * difference / 3.0;
                }
                a->edge |= edge, b->edge |= edge;
                pairs++;
            }
    return pairs > 0 ? (float)(sum / pairs / (255 * 255)) : 0;
}

/* Gives a texel the mean of its coloured neighbours, if it has any. */
static void spread_to(const canvas *c, uint32_t x, uint32_t y) {
    const uint32_t around[4][2] = {{x - 1, y}, {x + 1, y}, {x, y - 1}, {x, y + 1}};
    texel *t = &c->texels[y * c->chart->width + x];
    unsigned sum[4] = {0}, count = 0;
    for (int n = 0; n < 4 && !t->coloured; n++) {
        uint32_t x2 = around[n][0], y2 = around[n][1];
        if (x2 >= c->chart->width || y2 >= c->chart->height || !c->texels[y2 * c->chart->width + x2].coloured)
            continue;
        for (int i = 0; i < 4; i++)
            sum[i] += pixel_at(c, x2, y2)[i];
        count++;
    }
    for (int i = 0; count && i < (t->face ? 3 : 4); i++)
        pixel_at(c, x, y)[i] = (uint8_t)((sum[i] + count / 2) / count);
    t->coloured |= count > 0;
}

/* Fills the rest of the cell from the chart, first ring by ring and then in sweeps. */
static void pad(const canvas *c) {
    uint32_t width = c->chart->width, count = width * c->chart->height;
    for (int sweep = 0; sweep < 3; sweep++)
        for (uint32_t i = 0; i < count; i++) {
            uint32_t at = sweep == 1 ? count - 1 - i : i;
            spread_to(c, at % width, at / width);
        }
}

/* An ordered dither keeps the coverage of fences and leaves that a plain threshold would erase or fill. */
static void cut_out(const canvas *c) {
    static const uint8_t order[4][4] = {{0, 8, 2, 10}, {12, 4, 14, 6}, {3, 11, 1, 9}, {15, 7, 13, 5}};

    for (uint32_t y = 0; y < c->chart->height; y++)
        for (uint32_t x = 0; x < c->chart->width; x++) {
            uint8_t *alpha = pixel_at(c, x, y) + 3;
            /* A level that borrows the atlas may reach past the chart, and must find nothing there. */
            if (is_cut_out(c) && !c->texels[y * c->chart->width + x].face)
                *alpha = 0;
            *alpha = *alpha > 128 + (2 * order[y % 4][x % 4] - 15) * 6 ? 255 : 0;
        }
}

static float paint_chart(canvas *c, bool careful) {
    const hlod_chart *chart = c->chart;
    uint32_t count = chart->width * chart->height;
    memset(c->texels, 0, count * sizeof *c->texels);
    c->footprint = sqrt(chart->size.x * chart->size.y /
                        ((chart->width - 2 * HLOD_CELL_MARGIN) * (chart->height - 2 * HLOD_CELL_MARGIN)));
    for (uint32_t i = 0; i < chart->count; i++)
        claim_texels(c, c->layout->faces[chart->first + i]);
    for (uint32_t at = 0; at < count; at++)
        if (c->texels[at].face)
            paint_texel(c, at % chart->width, at / chart->width, 1);
    float contrast = find_edges(c);
    for (uint32_t at = 0; at < count && careful && !is_cut_out(c); at++)
        if (c->texels[at].edge)
            paint_texel(c, at % chart->width, at / chart->width, 2);
    pad(c);
    cut_out(c);
    return contrast;
}

bool hlod_paint(hlod_image *image, const hlod_layout *layout, hlod_probe *probe, bool careful,
                float *contrast, hlod_arena *arena) {
    size_t largest = 1, count = (size_t)layout->width * layout->height;
    for (uint32_t i = 0; i < layout->chart_count; i++)
        largest = HLOD_MAX(largest, (size_t)layout->charts[i].width * layout->charts[i].height);
    *image = (hlod_image){layout->width, layout->height, hlod_arena_reserve(arena, count, 4)};
    canvas c = {.layout = layout, .probe = probe, .image = image, .texels = malloc(largest * sizeof(texel))};
    bool ok = image->pixels && c.texels;
    for (size_t i = 0; ok && i < count; i++)
        memcpy(image->pixels + i * 4, (uint8_t[]){128, 128, 128, 255}, 4);
    for (uint32_t i = 0; ok && i < layout->chart_count; i++) {
        c.chart = &layout->charts[i];
        contrast[i] = paint_chart(&c, careful);
    }
    free(c.texels);
    return ok;
}
