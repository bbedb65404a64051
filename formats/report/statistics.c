#include "formats/report/statistics.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/report/walk.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define SMALL_SAVING 0.85 /* of the replacement set's triangles, and of its draws */
#define HEAVY_ROOT_TRIANGLES 500

static const struct {
    const char *key, *label;
} byte_kinds[HLOD_BYTE_KINDS] = {{"index", "index"},
                                 {"full_detail", "full detail"},
                                 {"leaf_levels", "levels of leaves"},
                                 {"group_levels", "levels of groups"},
                                 {"source_textures", "source textures"},
                                 {"baked_textures", "baked textures"},
                                 {"morphs", "geomorphs"}};

const char *hlod_byte_kind_key(hlod_byte_kind kind) {
    return byte_kinds[kind].key;
}

const char *hlod_byte_kind_label(hlod_byte_kind kind) {
    return byte_kinds[kind].label;
}

const char *hlod_origin_key(const hlod_scene *scene, const hlod_impostor *impostor) {
    static const char *const keys[HLOD_ORIGINS] = {"generated", "artist", "cards", "picture"};
    const hlod_node *node = hlod_get_node(scene, impostor->node);
    bool is_source =
        !node->child_count && impostor->sharpest + 1 == node->first_impostor + node->impostor_count;
    return is_source ? "source" : keys[impostor->origin];
}

const char *hlod_origin_label(hlod_origin origin) {
    static const char *const labels[HLOD_ORIGINS] = {"", "artist's level", "billboard cloud",
                                                     "view-dependent picture"};
    return labels[origin];
}

const char *hlod_first_name(const hlod_scene *scene, uint32_t node) {
    const hlod_node *at = hlod_get_node(scene, node);
    while (at->child_count)
        at = hlod_get_node(scene, at->first_child);
    return at->object_count ? hlod_get_object(scene, at->objects[0])->name : "";
}

typedef HLOD_ARRAY(uint32_t) impostor_list;

/* Lists the artists' levels that are poor value, once for all instances. */
static bool count_bytes(hlod_statistics *stats, impostor_list *poor) {
    const hlod_scene_info *info = hlod_get_info(stats->scene);
    bool *counted = calloc((size_t)info->payload_count + 1, sizeof *counted);
    bool ok = counted;
    for (uint32_t i = 0; ok && i < info->impostor_count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(stats->scene, i);
        const hlod_node *node = hlod_get_node(stats->scene, impostor->node);
        hlod_byte_kind kind = node->child_count                                      ? HLOD_BYTES_GROUP_LEVELS
                              : i + 1 != node->first_impostor + node->impostor_count ? HLOD_BYTES_LEAF_LEVELS
                                                                                     : HLOD_BYTES_FULL_DETAIL;
        stats->full_draws += kind == HLOD_BYTES_FULL_DETAIL ? impostor->draws : 0;
        if (!counted[impostor->payload] && impostor->sharpest == i) {
            stats->bytes[kind] += impostor->bytes;
            stats->stored_triangles += impostor->triangles;
            stats->stored_by_origin[impostor->origin]++;
            ok = ok && (!impostor->poor_value || HLOD_PUSH(*poor, i));
        }
        counted[impostor->payload] = true;
    }
    free(counted);
    for (uint32_t i = 0; i < info->texture_count; i++) {
        const hlod_texture *texture = hlod_get_texture(stats->scene, i);
        stats->bytes[texture->baked ? HLOD_BYTES_BAKED_TEXTURES : HLOD_BYTES_SOURCE_TEXTURES] +=
            texture->bytes;
    }
    stats->bytes[HLOD_BYTES_MORPHS] = info->morph_bytes;
    uint64_t rest = info->file_bytes;
    for (int kind = HLOD_BYTES_INDEX + 1; kind < HLOD_BYTE_KINDS; kind++)
        rest -= HLOD_MIN(rest, stats->bytes[kind]);
    stats->bytes[HLOD_BYTES_INDEX] = rest;
    return ok;
}

/* In breadth-first order, the later of two nodes is never the ancestor of the other. */
static uint32_t common_ancestor(const hlod_scene *scene, uint32_t a, uint32_t b) {
    while (a != b) {
        uint32_t *later = a > b ? &a : &b;
        *later = hlod_get_node(scene, *later)->parent;
    }
    return a;
}

/* An object counts once in each leaf, and minus once where a leaf's path meets that of its previous leaf. The
 * sum over a subtree, modulo 2^32, is then the number of different objects in it. */
static bool count_leaves(hlod_statistics *stats) {
    const hlod_scene *scene = stats->scene;
    uint32_t *last_leaf = calloc((size_t)hlod_get_info(scene)->object_count + 1, sizeof *last_leaf); /* + 1 */
    if (!last_leaf)
        return false;
    for (hlod_walk walk = {0}; walk.node != HLOD_NONE; hlod_walk_on(scene, &walk)) {
        const hlod_node *node = hlod_get_node(scene, walk.node);
        stats->depth = HLOD_MAX(stats->depth, walk.depth);
        stats->leaves += !node->child_count;
        stats->instances += node->transform != NULL;
        stats->nodes[walk.node].objects += node->object_count;
        for (uint32_t i = 0; i < node->object_count; i++) {
            uint32_t *last = &last_leaf[node->objects[i]];
            if (*last)
                stats->nodes[common_ancestor(scene, *last - 1, walk.node)].objects--;
            *last = walk.node + 1;
        }
    }
    free(last_leaf);
    return true;
}

/* What a cloud gains is in its images, which distances do not show. */
static bool is_no_better(const hlod_impostor *fine, const hlod_impostor *coarse) {
    const hlod_deviation *a = &fine->error, *b = &coarse->error;
    return fine->origin != HLOD_ORIGIN_CARDS && fine->triangles > coarse->triangles &&
           fine->distance >= coarse->distance && a->mean_squared_distance >= b->mean_squared_distance &&
           a->colour >= b->colour && a->normal >= b->normal;
}

/* The node's figures hold the sums of its children's. Leaves them as its own. A group's finest level is there
 * to be better than its children's coarsest, not cheaper. */
static bool judge_chain(hlod_statistics *stats, uint32_t index) {
    const hlod_node *node = hlod_get_node(stats->scene, index);
    hlod_node_figures *figures = &stats->nodes[index];
    const hlod_impostor *finer = NULL;
    for (uint32_t id = node->first_impostor + node->impostor_count; id-- > node->first_impostor;) {
        const hlod_impostor *own = hlod_get_impostor(stats->scene, id);
        if (own->sharpest != id)
            continue;
        uint64_t replacing = finer ? finer->triangles : node->source_triangles;
        uint64_t draws = finer ? finer->draws : figures->least_draws;
        bool is_source = !node->child_count && !finer, ok = true;
        if (!is_source && !own->poor_value && own->triangles > SMALL_SAVING * (double)replacing &&
            own->draws > SMALL_SAVING * (double)draws)
            ok = HLOD_PUSH(stats->warnings, (hlod_warning){HLOD_WARNING_SMALL_SAVING, index, id, replacing});
        else if (finer && !finer->poor_value &&
                 (node->child_count || finer->sharpest + 1 < node->first_impostor + node->impostor_count) &&
                 is_no_better(finer, own))
            ok = HLOD_PUSH(stats->warnings,
                           (hlod_warning){HLOD_WARNING_NO_BETTER, index, finer->sharpest, own->triangles});
        if (!ok)
            return false;
        finer = own;
    }
    if (finer && (!node->child_count || finer->triangles <= figures->least_triangles))
        figures->least_triangles = finer->triangles, figures->least_draws = finer->draws;
    return true;
}

static bool judge_nodes(hlod_statistics *stats, const impostor_list *poor) {
    for (uint32_t index = hlod_get_info(stats->scene)->node_count; index--;) {
        if (!judge_chain(stats, index))
            return false;
        if (index) {
            hlod_node_figures *parent = &stats->nodes[hlod_get_node(stats->scene, index)->parent];
            parent->objects += stats->nodes[index].objects;
            parent->least_triangles += stats->nodes[index].least_triangles;
            parent->least_draws += stats->nodes[index].least_draws;
        }
    }
    const hlod_node *root = hlod_get_node(stats->scene, 0);
    hlod_warning heavy = {HLOD_WARNING_HEAVY_ROOT, 0, root->impostor_count ? root->first_impostor : HLOD_NONE,
                          stats->nodes[0].least_triangles};
    if (heavy.triangles > HEAVY_ROOT_TRIANGLES && !HLOD_PUSH(stats->warnings, heavy))
        return false;
    for (size_t i = poor->count; i--;) {
        uint32_t node = hlod_get_impostor(stats->scene, poor->items[i])->node;
        if (!HLOD_PUSH(stats->warnings,
                       (hlod_warning){HLOD_WARNING_POOR_ARTIST_LEVEL, node, poor->items[i], 0}))
            return false;
    }
    /* Those that an artist can mend come first, and then those nearest the root. */
    for (size_t i = 0, j = stats->warnings.count; i + 1 < j; i++, j--) {
        hlod_warning first = stats->warnings.items[i];
        stats->warnings.items[i] = stats->warnings.items[j - 1];
        stats->warnings.items[j - 1] = first;
    }
    return true;
}

bool hlod_gather_statistics(const hlod_scene *scene, const char *name, hlod_statistics *stats,
                            hlod_error *error) {
    *stats = (hlod_statistics){.scene = scene, .name = name};
    stats->nodes = calloc(hlod_get_info(scene)->node_count, sizeof *stats->nodes);
    impostor_list poor = {0};
    bool ok = stats->nodes && count_bytes(stats, &poor) && count_leaves(stats) && judge_nodes(stats, &poor);
    free(poor.items);
    return ok || HLOD_OUT_OF_MEMORY(error);
}

void hlod_statistics_free(hlod_statistics *stats) {
    free(stats->nodes);
    free(stats->warnings.items);
}

const char *hlod_describe_warning(const hlod_statistics *stats, const hlod_warning *warning,
                                  char text[HLOD_WARNING_CHARS]) {
    if (warning->kind == HLOD_WARNING_HEAVY_ROOT) {
        snprintf(text, HLOD_WARNING_CHARS, "the cheapest cut has %" PRIu64 " triangles", warning->triangles);
        return "heavy_root";
    }
    if (warning->kind == HLOD_WARNING_POOR_ARTIST_LEVEL) {
        snprintf(
            text, HLOD_WARNING_CHARS,
            "impostor %u, an artist's level of %u triangles, is poor value: a generated level of no more has "
            "under half its error",
            warning->impostor, hlod_get_impostor(stats->scene, warning->impostor)->triangles);
        return "poor_artist_level";
    }
    bool small = warning->kind == HLOD_WARNING_SMALL_SAVING;
    snprintf(text, HLOD_WARNING_CHARS,
             small ? "impostor %u saves little: %u triangles, against %" PRIu64 " in what replaces it"
                   : "impostor %u, with %u triangles, is no closer to the source than the one with %" PRIu64,
             warning->impostor, hlod_get_impostor(stats->scene, warning->impostor)->triangles,
             warning->triangles);
    return small ? "small_saving" : "no_better";
}
