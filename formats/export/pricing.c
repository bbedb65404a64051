#include "formats/export/pricing.h"

#include "runtime/load/scene.h"
#include "runtime/select/roughness.h"

/* In squared error, summed over pixels. It sets how finished a view looks at the viewers' default. */
#define BYTE_PRICE 1e-4

#define FINEST_TEXEL 0.5 /* in pixels: no view shows more of sharper images */
#define MESH_GROWTH 2.0  /* of a payload's bytes, in meshopt's coding */
#define DRAW_BYTES 800.0 /* of JSON */

/* A node that spans this many pixels has full detail, also where no error was measured in a coarser level. */
#define FULL_SIZE 65536.0

/* A group's level is not compared with its children's if its finest has this many times the triangles. */
#define SURELY_COARSER 3

bool hlod_is_full_detail(const hlod_scene *scene, uint32_t impostor) {
    const hlod_node *node = hlod_get_node(scene, hlod_get_impostor(scene, impostor)->node);
    return !node->child_count && impostor == node->first_impostor + node->impostor_count - 1;
}

double hlod_mesh_bytes(const hlod_impostor *impostor) {
    return MESH_GROWTH * impostor->bytes + DRAW_BYTES * impostor->draws;
}

static double diagonal_of(const hlod_node *node) {
    return vec3_length(vec3_sub(vec3_load(node->max), vec3_load(node->min)));
}

static double count_pixels(const hlod_scene *scene, const hlod_node *node) {
    const hlod_sketch *sketch = hlod_sketch_of(scene, node);
    double open = sketch && sketch->patch_count ? 0 : 1;
    for (uint32_t i = 0; sketch && i < sketch->patch_count; i++)
        open += hlod_fraction_value(sketch->patches[i].area) *
                (hlod_fraction_value(sketch->patches[i].exposure[0]) +
                 hlod_fraction_value(sketch->patches[i].exposure[1]));
    return HLOD_FACING * open * node->area * node->importance;
}

typedef struct image_use {
    uint32_t nodes, last_node; /* the second is one more than the node */
    uint32_t last_impostor;    /* likewise */
    uint32_t depth_start;      /* the first node of the depth that `nodes` counts in */
} image_use;

/* Either counts the node among its images' users, or charges its impostors their shares. */
static void visit_images(hlod_pricing *pricing, uint32_t index, uint32_t depth_start, bool charges,
                         image_use *uses) {
    const hlod_scene *scene = pricing->scene;
    const hlod_node *node = hlod_get_node(scene, index);
    for (uint32_t id = node->first_impostor; id < node->first_impostor + node->impostor_count; id++) {
        const hlod_impostor *impostor = hlod_get_impostor(scene, id);
        double bytes = hlod_mesh_bytes(impostor);
        for (size_t i = 0; i < (size_t)impostor->draws * HLOD_TEXTURE_SLOTS; i++) {
            uint32_t texture = hlod_get_material(scene, impostor->materials[i / HLOD_TEXTURE_SLOTS])
                                   ->textures[i % HLOD_TEXTURE_SLOTS];
            if (texture == HLOD_NONE)
                continue;
            image_use *use = &uses[texture];
            if (use->depth_start != depth_start)
                *use = (image_use){.depth_start = depth_start};
            if (!charges && use->last_node != index + 1)
                use->nodes++, use->last_node = index + 1;
            if (charges && use->last_impostor != id + 1)
                bytes += (double)hlod_get_texture(scene, texture)->bytes / use->nodes,
                    use->last_impostor = id + 1;
        }
        pricing->bytes[id] = hlod_subset_can_use(pricing->subset, scene, id) ? (float)bytes : -1;
    }
}

bool hlod_pricing_init(hlod_pricing *pricing, const hlod_scene *scene, const hlod_subset *subset,
                       hlod_arena *arena) {
    const hlod_scene_info *info = hlod_get_info(scene);
    *pricing = (hlod_pricing){scene, subset, HLOD_TAKE(arena, float, info->impostor_count),
                              HLOD_TAKE(arena, double, info->node_count),
                              HLOD_TAKE(arena, double, info->node_count)};
    image_use *uses = HLOD_TAKE(arena, image_use, info->texture_count);
    if (arena->failed)
        return false;
    /* The nodes of one depth are likely to be loaded together, so they share the price of an image. */
    for (uint32_t start = 0, end = 1, next = 1; start < end; start = end, end = next) {
        for (uint32_t index = start; index < end; index++) {
            visit_images(pricing, index, start, false, uses);
            next += hlod_get_node(scene, index)->child_count;
        }
        for (uint32_t index = start; index < end; index++)
            visit_images(pricing, index, start, true, uses);
    }
    for (uint32_t index = info->node_count; index--;) {
        const hlod_node *node = hlod_get_node(scene, index);
        if (hlod_inclusion_of(subset, index) == HLOD_OUTSIDE)
            continue;
        pricing->pixels[index] = count_pixels(scene, node);
        if (!node->child_count)
            pricing->full_bytes[index] = pricing->bytes[node->first_impostor + node->impostor_count - 1];
        if (index)
            pricing->full_bytes[node->parent] += pricing->full_bytes[index];
    }
    return true;
}

/* The mean squared error of an impostor's pixels. */
static double pixel_error(const hlod_scene *scene, const hlod_impostor *impostor, double scale) {
    const hlod_node *node = hlod_get_node(scene, impostor->node);
    const hlod_sketch *sketch = hlod_sketch_of(scene, node);
    if (!sketch)
        return fmin(scale * hlod_roughness(impostor, node->area), HLOD_BLANK_ERROR);
    double stretch = node->transform ? cbrt(fabs(vec3_determinant(node->transform))) : 1;
    double at = scale * stretch * vec3_length(vec3_loadf(sketch->size)) / HLOD_SMALLEST_SIZE;
    int size = 0;
    for (; size < HLOD_ERROR_SIZES - 2 && at > 4; size++)
        at /= 4;
    const uint8_t *errors = scene->annotations[impostor->payload].errors + size;
    double way = HLOD_CLAMP((at - 1) / 3, 0, 1);
    return (1 - way) * hlod_fraction_value(errors[0]) + way * hlod_fraction_value(errors[1]);
}

double hlod_loss_of(const hlod_pricing *pricing, hlod_choice choice, double scale) {
    const hlod_impostor *impostor = hlod_get_impostor(pricing->scene, choice.impostor);
    double size = scale * diagonal_of(hlod_get_node(pricing->scene, impostor->node));
    if (!hlod_is_full_detail(pricing->scene, choice.impostor) &&
        (impostor->distance * scale > HLOD_VIEWER_PIXELS || !(size < FULL_SIZE)))
        return INFINITY;
    double error =
        isfinite(scale) ? choice.pixels * scale * scale * pixel_error(pricing->scene, impostor, scale) : 0;
    return error + BYTE_PRICE * pricing->bytes[choice.impostor];
}

/* The node's own best, or HLOD_NONE. */
static uint32_t choose_level(const hlod_pricing *pricing, const hlod_node *node, uint32_t coarsest,
                             double pixels, double scale, double *least) {
    uint32_t best = HLOD_NONE, end = node->first_impostor + node->impostor_count;
    *least = INFINITY;
    for (uint32_t id = HLOD_MAX(node->first_impostor, coarsest); id < end; id++) {
        const hlod_impostor *own = hlod_get_impostor(pricing->scene, id);
        double loss =
            pricing->bytes[id] < 0 ? INFINITY : hlod_loss_of(pricing, (hlod_choice){id, pixels}, scale);
        if (loss < *least)
            *least = loss, best = id;
        if (isfinite(loss) && own->blur * scale <= FINEST_TEXEL)
            id = own->sharpest;
    }
    return best == HLOD_NONE && !node->child_count ? end - 1 : best;
}

static bool choose(const hlod_pricing *pricing, uint32_t index, uint32_t coarsest, double pixels,
                   double scale, hlod_choices *cut, double *loss) {
    const hlod_scene *scene = pricing->scene;
    const hlod_node *node = hlod_get_node(scene, index);
    uint32_t best = choose_level(pricing, node, coarsest, pixels, scale, loss);
    if (!node->child_count ||
        (best != HLOD_NONE &&
         (uint64_t)SURELY_COARSER * hlod_get_impostor(scene, best)->triangles <=
             hlod_get_impostor(scene, node->first_impostor + node->impostor_count - 1)->triangles))
        return HLOD_PUSH(*cut, (hlod_choice){best, pixels});
    /* Children do not know how much of them the others hide. Together they show what the group does. */
    double theirs = 0, below = 0;
    for (uint32_t i = 0; i < node->child_count; i++)
        theirs += pricing->pixels[node->first_child + i];
    double share = theirs > pixels ? pixels / theirs : 1;
    size_t start = cut->count;
    for (uint32_t child = node->first_child; child < node->first_child + node->child_count; child++) {
        double own = 0;
        if (hlod_inclusion_of(pricing->subset, child) != HLOD_OUTSIDE &&
            !choose(pricing, child, 0, share * pricing->pixels[child], scale, cut, &own))
            return false;
        below += own;
    }
    if (best == HLOD_NONE || below < *loss) {
        *loss = below;
        return true;
    }
    cut->count = start;
    return HLOD_PUSH(*cut, (hlod_choice){best, pixels});
}

bool hlod_choose(const hlod_pricing *pricing, uint32_t node, uint32_t coarsest, double scale,
                 hlod_choices *cut) {
    double loss = 0;
    return choose(pricing, node, coarsest, pricing->pixels[node], scale, cut, &loss);
}
