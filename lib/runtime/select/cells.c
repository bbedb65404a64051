#include "runtime/select/cells.h"
#include "runtime/select/roughness.h"

#include <float.h>

#define BOX_HALVINGS 5
#define PATCH_HALVINGS 4
#define DISC_TO_BOX 0.87f  /* a square with a disc's spread has this share of its width */
#define OUT_OF_VIEW 0.01f  /* what a cell beyond the margin still counts for */
#define UNSEEN_SIZE 1e-6f  /* what a hidden pixel counts for among the sizes */
#define FLAT_LENGTH 1.03f  /* a mean normal falls short of this by the share that faces any way */
#define PARALLEL_RADII 1e4 /* an orthographic view is taken as a perspective from this far */

/* Lengths are in radii of the node and places are relative to its centre, so that floats hold them. */
typedef struct tally {
    const hlod_viewed_node *node;
    vec3f from_eye; /* to that centre */
    double focal;   /* pixels for a radius at a distance of 1 */
    float margin;   /* at that distance */
    float diagonal; /* its pixels there, over HLOD_SMALLEST_SIZE */
    int cell_count;
    /* The sums lack their factors of `focal`. */
    float drawn, scaled, sizes[HLOD_ERROR_SIZES];
    float exposed[HLOD_MOST_PATCHES], seen[HLOD_MOST_PATCHES];
} tally;

/* Of the way from a measured size to the next, which is four times as large. */
static float way_past(float size) {
    return hlod_clampf((size - 1) * (1 / 3.0f), 0, 1);
}

/* Shares a weight between the two measured sizes around `size`, for which the smallest is 1. */
static inline void share_sizes(float size, float weight, float *shares, int stride) {
    float first = way_past(size), second = way_past(size / 4), third = way_past(size / 16);
    shares[0] = weight * (1 - first), shares[stride] = weight * (first - second);
    shares[2 * stride] = weight * (second - third), shares[3 * stride] = weight * third;
}
_Static_assert(HLOD_ERROR_SIZES == 4, "share_sizes has a term for each size");

void hlod_sum_spot(const hlod_viewed_node *node, hlod_spot spot, hlod_pixel_sums *sums) {
    double hidden = node->depth ? 1 - hlod_depth_open_share(node->depth, &node->box) : 0;
    sums->drawn = HLOD_FACING * spot.pixels;
    sums->scaled = sums->drawn * spot.scale;
    sums->exposed = spot.pixels * FLAT_LENGTH * node->exposure;
    sums->seen = sums->exposed * (1 - node->occlusion * hidden);
    share_sizes((float)(spot.scale * 2 * node->radius / HLOD_SMALLEST_SIZE), 1, sums->sizes, 1);
}

static tally begin(const hlod_viewed_node *node, double diagonal) {
    const hlod_lens *lens = node->lens;
    double radius = node->radius;
    bool is_perspective = lens->projection == HLOD_PERSPECTIVE;
    vec3 from_eye = is_perspective ? vec3_scale(vec3_sub(node->box.centre, lens->eye), 1 / radius)
                                   : vec3_scale(lens->forward, PARALLEL_RADII);
    double focal = is_perspective ? lens->focal : lens->focal * radius * PARALLEL_RADII;
    return (tally){.node = node,
                   .from_eye = vec3f_of(from_eye),
                   .focal = focal,
                   .margin = (float)(node->margin * lens->half_height / focal),
                   .diagonal = (float)(focal * diagonal / radius / HLOD_SMALLEST_SIZE)};
}

/* Finds the share of each cell that is in view, as hlod_find_overlap does, and which are worth halving. */
static void find_overlaps(const tally *t, const hlod_cells *cells, float *restrict shares,
                          int *restrict near) {
    const hlod_viewed_node *node = t->node;
    int count = hlod_whole_lanes(cells->count);
    float margins[HLOD_CELL_BATCH], outside[HLOD_CELL_BATCH];
    for (int i = 0; i < count; i++) {
        vec3f centre = vec3f_madd(t->from_eye, VEC3F_AT(cells->centre, i), 1),
              half = VEC3F_AT(cells->half, i);
        float distance2 = vec3f_dot(centre, centre);
        margins[i] = t->margin * sqrtf(distance2) + 1e-30f;
        near[i] = vec3f_dot(half, half) > (float)(HLOD_NEAR_SIZE * HLOD_NEAR_SIZE) * distance2;
        shares[i] = 1, outside[i] = 0;
    }
    for (int p = 0; node->planes >> p; p++) {
        if (!(node->planes >> p & 1))
            continue;
        const hlod_plane *plane = &node->lens->planes[p];
        vec3f normal = vec3f_of(plane->normal), magnitude = vec3f_abs(normal);
        double offset = vec3_dot(plane->normal, vec3_sub(node->box.centre, node->lens->eye)) + plane->offset;
        float centre_inside = (float)(offset / node->radius);
        for (int i = 0; i < count; i++) {
            float reach = vec3f_dot(magnitude, VEC3F_AT(cells->half, i));
            float inside = vec3f_dot(normal, VEC3F_AT(cells->centre, i)) + centre_inside + reach;
            outside[i] = hlod_maxf(-inside, outside[i]);
            shares[i] *= hlod_minf((hlod_maxf(inside, 0) + margins[i]) / (2 * reach + margins[i]), 1);
        }
    }
    for (int i = 0; node->planes && i < count; i++) {
        shares[i] *= hlod_maxf(1 - outside[i] / margins[i], OUT_OF_VIEW);
        near[i] &= outside[i] <= margins[i];
    }
}

/* Takes each cell to be at its middle, as hlod_spot_of does. */
static void add_whole(tally *t, const hlod_cells *cells, const float *shares) {
    const hlod_viewed_node *node = t->node;
    int count = hlod_whole_lanes(cells->count);
    float open[HLOD_CELL_BATCH], drawn[HLOD_CELL_BATCH], scaled[HLOD_CELL_BATCH], exposed[HLOD_CELL_BATCH],
        seen[HLOD_CELL_BATCH], sizes[HLOD_ERROR_SIZES * HLOD_CELL_BATCH];
    for (int i = 0; i < HLOD_CELL_BATCH; i++)
        open[i] = 1;
    if (node->depth)
        hlod_depth_open_shares(node->depth, &node->box, cells, open);
    vec3f forward = vec3f_of(node->lens->forward);
    bool is_stretched = node->lens->plane_mask && node->lens->projection == HLOD_PERSPECTIVE;
    float least_cosine = is_stretched ? hlod_maxf((float)node->lens->corner_cosine, 1e-3f) : 1;
    float occlusion = (float)node->occlusion;
    for (int i = 0; i < count; i++) {
        vec3f centre = vec3f_madd(t->from_eye, VEC3F_AT(cells->centre, i), 1),
              half = VEC3F_AT(cells->half, i);
        float distance = sqrtf(vec3f_dot(centre, centre) + 0.1f * vec3f_dot(half, half)) + 1e-6f;
        float nearness = 1 / hlod_maxf(vec3f_dot(centre, forward), least_cosine * distance);
        float cosine = vec3f_dot(VEC3F_AT(cells->normal, i), centre) / distance;
        float front = cells->exposure[0][i], back = cells->exposure[1][i];
        float facing = hlod_maxf(-cosine * front, cosine * back) +
                       (FLAT_LENGTH - cells->flatness[i]) * (front + back) / 4;
        drawn[i] = cells->area[i] * shares[i] * distance * nearness * nearness * nearness;
        scaled[i] = drawn[i] * nearness;
        exposed[i] = drawn[i] * facing;
        seen[i] = exposed[i] * (1 - occlusion * (1 - open[i]));
        share_sizes(nearness * t->diagonal, seen[i] + UNSEEN_SIZE * drawn[i], sizes + i, HLOD_CELL_BATCH);
    }
    t->drawn += hlod_sum_floats(drawn, count), t->scaled += hlod_sum_floats(scaled, count);
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        t->sizes[size] += hlod_sum_floats(sizes + size * HLOD_CELL_BATCH, count);
    for (int i = 0; i < count; i++)
        t->exposed[cells->patch[i]] += exposed[i], t->seen[cells->patch[i]] += seen[i];
}

/* Adds the halves of a cell, across its longest side, to `to`. */
static void halve(const hlod_cells *from, int i, hlod_cells *to) {
    vec3f half = VEC3F_AT(from->half, i);
    int longest = half.x >= half.y && half.x >= half.z ? 0 : half.y >= half.z ? 1 : 2;
    for (int side = -1; side <= 1; side += 2) {
        int n = to->count++;
        for (int k = 0; k < 3; k++) {
            float step = k == longest ? from->half[k][i] / 2 : 0;
            to->centre[k][n] = from->centre[k][i] + (float)side * step;
            to->half[k][n] = from->half[k][i] - step;
            to->normal[k][n] = from->normal[k][i];
        }
        to->exposure[0][n] = from->exposure[0][i], to->exposure[1][n] = from->exposure[1][i];
        to->flatness[n] = from->flatness[i], to->area[n] = from->area[i] / 2, to->patch[n] = from->patch[i];
    }
}

static void add_cells(tally *t, hlod_cells *cells, int halvings) {
    float shares[HLOD_CELL_BATCH];
    int near[HLOD_CELL_BATCH];
    int count = hlod_whole_lanes(cells->count);
    t->cell_count += cells->count;
    find_overlaps(t, cells, shares, near);
    for (int i = 0; halvings && i < count; i++) {
        if (!near[i])
            continue;
        hlod_cells halves = {0};
        for (; i < count && halves.count < HLOD_CELL_BATCH; i++)
            if (near[i])
                halve(cells, i, &halves), cells->area[i] = 0;
        add_cells(t, &halves, halvings - 1);
        i--;
    }
    add_whole(t, cells, shares);
}

static int finish(const tally *t, hlod_pixel_sums *sums) {
    double scale = t->focal / t->node->radius, zoom = scale * scale;
    float all_exposed = hlod_sum_floats(t->exposed, HLOD_MOST_PATCHES),
          all_seen = hlod_sum_floats(t->seen, HLOD_MOST_PATCHES);
    sums->drawn = HLOD_FACING * zoom * t->drawn;
    sums->scaled = HLOD_FACING * zoom * scale * t->scaled;
    sums->exposed = zoom * all_exposed, sums->seen = zoom * all_seen;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        sums->sizes[size] = t->sizes[size];
    for (int i = 0; i < HLOD_MOST_PATCHES; i++) {
        sums->exposed_shares[i] = t->exposed[i] / (all_exposed + FLT_MIN);
        sums->seen_shares[i] = t->seen[i] / (all_seen + FLT_MIN);
    }
    return t->cell_count;
}

int hlod_sum_box(const hlod_viewed_node *node, hlod_pixel_sums *sums) {
    tally t = begin(node, 2 * node->radius);
    vec3f half = vec3f_of(vec3_scale(node->box.half, 1 / node->radius));
    hlod_cells cells = {.count = 1, .area = {1}, .exposure = {{2 * node->exposure}, {2 * node->exposure}}};
    VEC3F_PUT(cells.half, 0, half);
    add_cells(&t, &cells, BOX_HALVINGS);
    return finish(&t, sums);
}

/* A sketch's patches, field by field. */
typedef struct patch_fields {
    int centre[3][HLOD_MOST_PATCHES], normal[3][HLOD_MOST_PATCHES];
    int radius[HLOD_MOST_PATCHES], area[HLOD_MOST_PATCHES], exposure[2][HLOD_MOST_PATCHES];
} patch_fields;

static void read_patches(const hlod_sketch *sketch, patch_fields *fields) {
    static const hlod_patch none = {{0}, 0, 0, {0}, {0}, 0};
    for (int i = 0; i < hlod_whole_lanes(sketch->patch_count); i++) {
        const hlod_patch *patch = i < sketch->patch_count ? &sketch->patches[i] : &none;
        for (int k = 0; k < 3; k++)
            fields->centre[k][i] = patch->centre[k], fields->normal[k][i] = (int)patch->normal[k];
        fields->radius[i] = patch->radius, fields->area[i] = patch->area;
        fields->exposure[0][i] = patch->exposure[0], fields->exposure[1][i] = patch->exposure[1];
    }
}

/* Half the width along one axis of a patch that is `off` the middle of its node. The node's box trims it
 * alike on both sides, so that its middle stays. */
static float patch_reach(float radius, float normal, float off, float node_half) {
    return hlod_minf(radius * sqrtf(1.002f - normal * normal), hlod_maxf(1.3f * (node_half - fabsf(off)), 0));
}

static void place_patches(const hlod_viewed_node *node, const hlod_sketch *sketch,
                          const hlod_sketch_box *place, hlod_cells *cells) {
    patch_fields fields;
    read_patches(sketch, &fields);
    double unit = 1 / node->radius;
    vec3f corner = vec3f_of(vec3_scale(vec3_sub(place->corner, node->box.centre), unit)), steps[3], axes[3];
    for (int k = 0; k < 3; k++) {
        steps[k] = vec3f_of(vec3_scale(place->edges[k], unit / UINT16_MAX));
        axes[k] = vec3f_of(vec3_scale(place->axes[k], 1.0 / INT8_MAX));
    }
    vec3f bounds = vec3f_of(vec3_scale(node->box.half, unit));
    float diagonal = (float)(hlod_sketch_diagonal(place) * unit);
    cells->count = sketch->patch_count;
    for (int i = 0, count = hlod_whole_lanes(cells->count); i < count; i++) {
        vec3f centre = vec3f_along(corner, steps, VEC3F_AT(fields.centre, i));
        vec3f normal = vec3f_along((vec3f){0, 0, 0}, axes, VEC3F_AT(fields.normal, i));
        float length = sqrtf(vec3f_dot(normal, normal));
        float radius = DISC_TO_BOX * hlod_fraction_value((uint8_t)fields.radius[i]) * diagonal;
        normal = vec3f_scale(normal, 1 / hlod_maxf(length, 1));
        vec3f half = {patch_reach(radius, normal.x, centre.x, bounds.x),
                      patch_reach(radius, normal.y, centre.y, bounds.y),
                      patch_reach(radius, normal.z, centre.z, bounds.z)};
        VEC3F_PUT(cells->centre, i, centre), VEC3F_PUT(cells->half, i, half),
            VEC3F_PUT(cells->normal, i, normal);
        cells->flatness[i] = hlod_minf(length, 1);
        cells->area[i] = hlod_fraction_value((uint8_t)fields.area[i]);
        cells->exposure[0][i] = hlod_fraction_value((uint8_t)fields.exposure[0][i]);
        cells->exposure[1][i] = hlod_fraction_value((uint8_t)fields.exposure[1][i]);
        cells->patch[i] = i;
    }
}

int hlod_sum_patches(const hlod_viewed_node *node, const hlod_sketch *sketch, const hlod_sketch_box *place,
                     hlod_pixel_sums *sums) {
    tally t = begin(node, hlod_sketch_diagonal(place));
    hlod_cells cells;
    place_patches(node, sketch, place, &cells);
    add_cells(&t, &cells, PATCH_HALVINGS);
    return finish(&t, sums);
}
