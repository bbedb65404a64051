#include "builder/bake/paint.h"

#include <stdlib.h>
#include <string.h>

/* A texel this far outside every face, in texels, can still show through a bilinear filter. */
#define FILTER_REACH 0.75f

/* Neighbours that differ by this much in a channel, of 255, straddle an edge. */
enum {
    EDGE_CONTRAST = 48,
    TEXELS_A_TASK = 16384
};

typedef struct texel {
    uint32_t face;               /* plus one; 0 where no face is near */
    uint32_t material, triangle; /* of the source under it */
    float outside;               /* how far its centre is outside that face */
    bool coloured, edge;
} texel;

typedef struct canvas {
    const hlod_paint_job *job;
    const hlod_layout *layout;
    const hlod_chart *chart;
    hlod_probe *probe;
    hlod_image *images;
    texel *texels; /* of the chart's cell */
    double footprint;
} canvas;

static uint8_t *pixel_in(const canvas *c, int map, uint32_t x, uint32_t y) {
    return c->images[map].pixels + ((size_t)(c->chart->y + y) * c->layout->width + c->chart->x + x) * 4;
}

static uint8_t *pixel_at(const canvas *c, uint32_t x, uint32_t y) {
    return pixel_in(c, HLOD_ATLAS_COLOUR, x, y);
}

static bool is_own(const canvas *c, uint32_t x, uint32_t y) {
    hlod_column column = c->chart->columns[x / HLOD_CELL_STEP];
    return y / HLOD_CELL_STEP >= column.first && y / HLOD_CELL_STEP < column.end;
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
            if (outside < (t->face ? t->outside : FILTER_REACH) && is_own(c, x, y))
                t->face = face + 1, t->outside = outside;
        }
}

/* A face as its texels see it. */
typedef struct facet {
    uint32_t face; /* plus one */
    hlod_corners flat, corners;
    vec3 second, third; /* those weights of a point, as linear functions of its x, y and 1 */
    vec3 along[2];      /* where u and v grow, for a normal map */
} facet;

static void turn_to(const canvas *c, uint32_t face, facet *f) {
    if (f->face == face)
        return;
    *f = (facet){face, flat_corners(c, face - 1), .corners = hlod_face_corners(c->probe->surface, face - 1)};
    vec3 a = f->flat.at[0], u = vec3_sub(f->flat.at[1], a), v = vec3_sub(f->flat.at[2], a);
    double area = u.x * v.y - u.y * v.x;
    f->second = area != 0 ? vec3_scale((vec3){v.y, -v.x, a.y * v.x - a.x * v.y}, 1 / area) : (vec3){0, 0, -1};
    f->third = area != 0 ? vec3_scale((vec3){-u.y, u.x, a.x * u.y - a.y * u.x}, 1 / area) : f->second;
    float uvs[3][2];
    for (int k = 0; k < 3; k++)
        uvs[k][0] = (float)f->flat.at[k].x, uvs[k][1] = (float)-f->flat.at[k].y;
    hlod_uv_directions(&f->corners, (const float *[]){uvs[0], uvs[1], uvs[2]}, f->along);
}

static vec3 weights_at(const facet *f, double x, double y) {
    double second = vec3_dot(f->second, (vec3){x, y, 1}), third = vec3_dot(f->third, (vec3){x, y, 1});
    vec3 weights = {1 - second - third, second, third};
    if (HLOD_MIN(weights.x, HLOD_MIN(second, third)) < 0)
        weights = hlod_corners_nearest(&f->flat, (vec3){x, y, 0});
    /* A ray exactly on the face's edge would as likely find what lies beyond it. */
    return vec3_madd((vec3){0.0005, 0.0005, 0.0005}, weights, 0.9985);
}

/* Writes how far `normal` is bent from the impostor's own. */
static void put_normal(const canvas *c, const facet *f, vec3 weights, vec3 normal, uint8_t *pixel) {
    vec3 own = {0, 0, 0}, frame[2];
    for (int k = 0; k < 3; k++) {
        lanes corner = c->job->normals[(f->face - 1) * 3 + (uint32_t)k].v;
        own = vec3_madd(own, (vec3){corner[0], corner[1], corner[2]}, vec3_axis(weights, k));
    }
    own = vec3_normalize(own), normal = vec3_normalize(normal);
    hlod_tangent_frame(f->along, own, frame);
    vec3 local = {vec3_dot(normal, frame[0]), vec3_dot(normal, frame[1]),
                  HLOD_MAX(vec3_dot(normal, own), 0.02)};
    local = vec3_normalize(local);
    for (int i = 0; i < 3; i++)
        pixel[i] = hlod_colour_byte(vec3_axis(local, i) / 2 + 0.5);
}

/* Texels that wait to be probed together, each at `side` * `side` points. */
typedef struct bundle {
    uint32_t side, count; /* of texels */
    struct {
        uint32_t x, y;
        vec3 middle; /* the sum of its points' weights */
    } texels[HLOD_BUNDLE];
    hlod_probe_point points[HLOD_BUNDLE];
    facet facet;
} bundle;

static void paint_texel(const canvas *c, bundle *b, uint32_t index, const hlod_finding *findings) {
    uint32_t x = b->texels[index].x, y = b->texels[index].y, samples = b->side * b->side;
    texel *t = &c->texels[y * c->chart->width + x];
    vec3 colour = {0, 0, 0}, emission = colour, gloss = colour, normal = colour;
    double alpha = 0;
    for (const hlod_finding *found = findings; found < findings + samples; found++) {
        double cover = is_cut_out(c) ? found->colour[3] : 1;
        colour = vec3_madd(colour, vec3_loadf(found->colour), cover);
        emission = vec3_madd(emission, vec3_loadf(found->finish.emission), cover);
        gloss = vec3_madd(gloss, (vec3){1, found->finish.roughness, found->finish.metallic}, cover);
        normal = vec3_madd(normal, found->normal, cover);
        alpha += cover;
        t->material = found->material, t->triangle = found->triangle;
    }
    uint8_t *pixel = pixel_at(c, x, y);
    pixel[3] = hlod_colour_byte(alpha / samples);
    t->coloured = alpha > 0;
    if (!t->coloured)
        return;
    const hlod_light_tables *light = c->probe->texture_reader->light;
    double share = 1 / alpha;
    for (int i = 0; i < 3; i++)
        pixel[i] = hlod_colour_byte(hlod_to_srgb(light, (float)(vec3_axis(colour, i) * share)));
    for (int i = 0; i < 3 && c->job->paints_finish; i++) {
        float glow = (float)(vec3_axis(emission, i) * share / c->job->most_emission);
        pixel_in(c, HLOD_ATLAS_EMISSION, x, y)[i] = hlod_colour_byte(hlod_to_srgb(light, glow));
        pixel_in(c, HLOD_ATLAS_GLOSS, x, y)[i] = hlod_colour_byte(vec3_axis(gloss, i) * share);
    }
    if (!c->job->normals)
        return;
    turn_to(c, t->face, &b->facet);
    put_normal(c, &b->facet, b->texels[index].middle, normal, pixel_in(c, HLOD_ATLAS_NORMAL, x, y));
}

static void paint_bundle(const canvas *c, bundle *b) {
    hlod_finding findings[HLOD_BUNDLE];
    uint32_t samples = b->side * b->side;
    hlod_probe_points(c->probe, b->points, b->count * samples,
                      HLOD_PROBE_COLOUR | (c->job->paints_finish ? HLOD_PROBE_FINISH : 0) |
                          (c->job->normals ? HLOD_PROBE_NORMAL_MAP : 0),
                      findings);
    for (uint32_t i = 0; i < b->count; i++)
        paint_texel(c, b, i, &findings[(size_t)i * samples]);
    b->count = 0;
}

static void add_texel(const canvas *c, bundle *b, uint32_t x, uint32_t y) {
    uint32_t samples = b->side * b->side, face = c->texels[y * c->chart->width + x].face;
    hlod_probe_point *point = &b->points[(size_t)b->count * samples];
    double step = 1.0 / b->side;
    vec3 middle = {0, 0, 0};
    turn_to(c, face, &b->facet);
    for (uint32_t row = 0; row < b->side; row++)
        for (uint32_t column = 0; column < b->side; column++) {
            vec3 weights = weights_at(&b->facet, x + (column + 0.5) * step, y + (row + 0.5) * step);
            *point++ = (hlod_probe_point){hlod_corners_point(&b->facet.corners, weights), face - 1,
                                          (float)(c->footprint * step)};
            middle = vec3_add(middle, weights);
        }
    b->texels[b->count].x = x, b->texels[b->count].y = y, b->texels[b->count].middle = middle;
    if ((++b->count + 1) * samples > HLOD_BUNDLE)
        paint_bundle(c, b);
}

/* Paints every texel from one sample, or those at edges again from four. Strips keep a bundle compact. */
static void paint_texels(const canvas *c, bool edges) {
    enum {
        STRIP = 8
    };
    bundle b;
    b.side = edges ? 2 : 1, b.count = 0, b.facet = (facet){0};
    for (uint32_t left = 0; left < c->chart->width; left += STRIP)
        for (uint32_t y = 0; y < c->chart->height; y++)
            for (uint32_t x = left; x < HLOD_MIN(left + STRIP, c->chart->width); x++) {
                const texel *t = &c->texels[y * c->chart->width + x];
                if (edges ? t->edge : t->face)
                    add_texel(c, &b, x, y);
            }
    paint_bundle(c, &b);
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
    texel *t = &c->texels[y * c->chart->width + x];
    if (!is_own(c, x, y))
        return;
    const uint32_t around[4][2] = {{x - 1, y}, {x + 1, y}, {x, y - 1}, {x, y + 1}};
    const uint32_t *givers[4];
    unsigned count = 0;
    for (int n = 0; n < 4; n++)
        if (around[n][0] < c->chart->width && around[n][1] < c->chart->height &&
            c->texels[around[n][1] * c->chart->width + around[n][0]].coloured)
            givers[count++] = around[n];
    for (int map = 0; count && map < HLOD_ATLAS_MAPS; map++)
        for (int i = 0; c->images[map].pixels && i < (t->face ? 3 : 4); i++) {
            unsigned sum = count / 2;
            for (unsigned n = 0; n < count; n++)
                sum += pixel_in(c, map, givers[n][0], givers[n][1])[i];
            pixel_in(c, map, x, y)[i] = (uint8_t)(sum / count);
        }
    t->coloured = count > 0;
}

/* Fills the rest of the cell from the chart, first ring by ring and then in sweeps. */
static void pad(const canvas *c) {
    uint32_t width = c->chart->width, count = width * c->chart->height;
    for (int sweep = 0; sweep < 3; sweep++)
        for (uint32_t i = 0; i < count; i++) {
            uint32_t at = sweep == 1 ? count - 1 - i : i;
            if (!c->texels[at].coloured)
                spread_to(c, at % width, at / width);
        }
}

/* An ordered dither keeps the coverage of fences and leaves that a plain threshold would erase or fill. */
static void cut_out(const canvas *c) {
    static const uint8_t order[4][4] = {{0, 8, 2, 10}, {12, 4, 14, 6}, {3, 11, 1, 9}, {15, 7, 13, 5}};

    for (uint32_t y = 0; y < c->chart->height; y++)
        for (uint32_t x = 0; x < c->chart->width; x++) {
            uint8_t *alpha = pixel_at(c, x, y) + 3;
            if (is_own(c, x, y))
                *alpha = *alpha > 128 + (2 * order[y % 4][x % 4] - 15) * 6 ? 255 : 0;
        }
}

static float paint_chart(canvas *c) {
    const hlod_chart *chart = c->chart;
    uint32_t count = chart->width * chart->height;
    memset(c->texels, 0, count * sizeof *c->texels);
    c->footprint = sqrt(chart->size.x * chart->size.y /
                        ((chart->width - 2 * HLOD_CELL_MARGIN) * (chart->height - 2 * HLOD_CELL_MARGIN)));
    for (uint32_t i = 0; i < chart->count; i++)
        claim_texels(c, c->layout->faces[chart->first + i]);
    paint_texels(c, false);
    float contrast = find_edges(c);
    if (c->job->careful && !is_cut_out(c))
        paint_texels(c, true);
    pad(c);
    cut_out(c);
    return contrast;
}

typedef struct painting {
    const hlod_paint_job *job;
    hlod_image *images;
    float *contrast;
    uint32_t *starts; /* each task's first chart, and one past the last */
} painting;

static bool paint_charts(void *context, size_t task, hlod_texture_reader *texture_reader) {
    painting *p = context;
    const hlod_layout *layout = p->job->layout;
    size_t largest = 1;
    for (uint32_t i = p->starts[task]; i < p->starts[task + 1]; i++)
        largest = HLOD_MAX(largest, (size_t)layout->charts[i].width * layout->charts[i].height);
    hlod_probe probe = *p->job->probe;
    canvas c = {p->job, layout, NULL, &probe, p->images, malloc(largest * sizeof(texel)), 0};
    bool ok = c.texels;
    probe.texture_reader = texture_reader, probe.guess = 0;
    for (uint32_t i = p->starts[task]; ok && i < p->starts[task + 1]; i++) {
        c.chart = &layout->charts[i];
        p->contrast[i] = paint_chart(&c);
    }
    free(c.texels);
    return ok;
}

/* Texels that no chart has repeat the one above them, which costs least and fades mipmaps least. */
static void fill_gaps(const hlod_layout *layout, hlod_image *images, uint8_t *owned) {
    uint32_t across = layout->width / HLOD_CELL_STEP;
    for (const hlod_chart *chart = layout->charts; chart < layout->charts + layout->chart_count; chart++)
        for (uint32_t x = 0; x < chart->width / HLOD_CELL_STEP; x++)
            for (uint32_t y = chart->columns[x].first; y < chart->columns[x].end; y++)
                owned[(size_t)(chart->y / HLOD_CELL_STEP + y) * across + chart->x / HLOD_CELL_STEP + x] =
                    true;
    size_t row = (size_t)layout->width * 4, run = (size_t)HLOD_CELL_STEP * 4;
    for (int map = 0; map < HLOD_ATLAS_MAPS; map++)
        for (size_t y = 1; images[map].pixels && y < layout->height; y++)
            for (size_t x = 0; x < across; x++)
                if (!owned[y / HLOD_CELL_STEP * across + x])
                    memcpy(images[map].pixels + y * row + x * run,
                           images[map].pixels + (y - 1) * row + x * run, run);
}

bool hlod_paint(const hlod_paint_job *job, hlod_image images[HLOD_ATLAS_MAPS], float *contrast,
                hlod_arena *arena) {
    static const uint8_t blanks[HLOD_ATLAS_MAPS][4] = {[HLOD_ATLAS_COLOUR] = {128, 128, 128, 255},
                                                       [HLOD_ATLAS_NORMAL] = {128, 128, 255, 255},
                                                       [HLOD_ATLAS_EMISSION] = {0, 0, 0, 255},
                                                       [HLOD_ATLAS_GLOSS] = {255, 255, 0, 255}};
    const bool wanted[HLOD_ATLAS_MAPS] = {true, false, job->normals, job->paints_finish, job->paints_finish};
    const hlod_layout *layout = job->layout;
    size_t count = (size_t)layout->width * layout->height, tasks = 0, texels = TEXELS_A_TASK;
    for (int map = 0; map < HLOD_ATLAS_MAPS; map++) {
        images[map] = (hlod_image){layout->width, layout->height,
                                   wanted[map] ? hlod_arena_reserve(arena, count, 4) : NULL};
        for (size_t i = 0; images[map].pixels && i < count; i++)
            memcpy(images[map].pixels + i * 4, blanks[map], 4);
    }
    painting p = {job, images, contrast, HLOD_RESERVE_IN(arena, uint32_t, layout->chart_count + 1)};
    uint8_t *owned = HLOD_TAKE(arena, uint8_t, count / HLOD_CELL_STEP / HLOD_CELL_STEP);
    if (arena->failed)
        return false;
    for (uint32_t i = 0; i < layout->chart_count; i++) {
        if (texels >= TEXELS_A_TASK)
            p.starts[tasks++] = i, texels = 0;
        texels += (size_t)layout->charts[i].width * layout->charts[i].height;
    }
    p.starts[tasks] = layout->chart_count;
    bool ok = hlod_paint_in_parallel(job->probe->texture_reader, tasks, paint_charts, &p);
    fill_gaps(layout, images, owned);
    return ok;
}
