/* Parts are sorted into bins, each of which gets some of the children and is shared among them by planes at
 * weighted quantiles. A weight is a number of leaves. */
#include "builder/partition/divide.h"

#include "base/random.h"
#include "builder/partition/precision.h"

#include <stdlib.h>

enum {
    MOST_INSTANCED_LEAVES = 16384, /* of all instances of a mesh, unless its leaves would be larger than: */
    MOST_INSTANCED_LEAF_TRIANGLES = 65536,
    SAMPLES = 12288,
    /* Parts share leaves up to this many triangles in all. Most of a part's triangles past the first few are
     * detail that does not widen it, and count for a share. */
    SHARED_LEAF_TRIANGLES = 1536,
    FIRST_TRIANGLES = 256,
    DETAIL_SHARE = 6,
    TINY_TRIANGLES = 400, /* counted so; a larger part has a leaf of its own */
    /* Of what is no scan, a camera inside sees a small part, and needs that whole. */
    MODELLED_LEAF_TRIANGLES = 3072,
    /* An artist's levels are the chain of the whole. That is not divided up to here, or the pieces' own
     * levels would take their place. */
    FAMILY_LEAF_TRIANGLES = 65536
};

/* How full leaves and subtrees are meant to be. The rest is room for the error of sampling, or for a part
 * that straddles a quantile. */
#define SPLIT_FILL 0.94
#define SHARED_FILL 0.8
#define SUBTREE_FILL 0.95

/* A part that moves whole, or a sampled triangle of one that is split. */
typedef struct point {
    double at[3];
    uint64_t rank;
    float weight;
    uint32_t part;
} point;

typedef struct bin {
    uint64_t triangles;
    uint32_t children;
    float importance; /* of its tiny parts; negative for any other bin */
    uint8_t route;
} bin;

typedef struct chooser {
    const hlod_divider *divider;
    const hlod_branch *branch; /* with one part for each family within it */
    uint32_t *places;          /* there, of each of the real branch's parts */
    hlod_division *division;
    uint8_t *bin_of; /* each part's */
    bin bins[HLOD_MOST_CHILDREN];
    uint32_t bin_count;
    HLOD_ARRAY(point) points;
} chooser;

static bool moves_whole(const hlod_divider *divider, const hlod_part *part) {
    return part->is_whole || divider->objects[part->object].role == HLOD_ROLE_INSTANCE;
}

static uint32_t leaf_triangles(const hlod_divider *divider, const hlod_part *part) {
    if (divider->leaf_triangles != HLOD_DEFAULT_LEAF_TRIANGLES)
        return divider->leaf_triangles;
    /* Every instance repeats its prototype's tree in the file's index. */
    const hlod_object_facts *object = &divider->objects[part->object];
    double shared = (double)object->triangles * object->instances / MOST_INSTANCED_LEAVES;
    if (object->role == HLOD_ROLE_PROTOTYPE && shared > MODELLED_LEAF_TRIANGLES)
        return (uint32_t)HLOD_CLAMP(shared, divider->leaf_triangles, MOST_INSTANCED_LEAF_TRIANGLES);
    uint32_t modelled = MODELLED_LEAF_TRIANGLES;
    return part->triangles > modelled && hlod_is_dense(object) ? divider->leaf_triangles : modelled;
}

/* How many leaves a part fills, by its triangles and by its texels. */
static double leaves_by_triangles(const hlod_divider *divider, const hlod_part *part) {
    return (double)part->triangles / leaf_triangles(divider, part);
}

static double leaves_by_texels(const hlod_divider *divider, const hlod_part *part) {
    return HLOD_MIN((double)part->texels / divider->leaf_texels, part->triangles);
}

static bool is_split(const hlod_divider *divider, const hlod_part *part) {
    return (leaves_by_triangles(divider, part) > 1 || leaves_by_texels(divider, part) > 1) &&
           !moves_whole(divider, part);
}

static uint32_t shared_leaf_triangles(const hlod_divider *divider) {
    return HLOD_MIN(SHARED_LEAF_TRIANGLES, divider->leaf_triangles);
}

/* What a part takes of a shared leaf, in triangles. */
static uint64_t bulk_of(const hlod_divider *divider, const hlod_part *part) {
    uint64_t triangles = part->triangles;
    if (triangles > FIRST_TRIANGLES && divider->leaf_triangles == HLOD_DEFAULT_LEAF_TRIANGLES)
        triangles = FIRST_TRIANGLES + (triangles - FIRST_TRIANGLES) / DETAIL_SHARE;
    return HLOD_MAX(triangles, part->texels * shared_leaf_triangles(divider) / divider->leaf_texels);
}

static bool is_tiny(const hlod_divider *divider, const hlod_part *part) {
    return bulk_of(divider, part) < HLOD_MIN(TINY_TRIANGLES, divider->leaf_triangles / 4) &&
           !moves_whole(divider, part);
}

static double weight_of(const hlod_divider *divider, const hlod_part *part) {
    if (is_split(divider, part))
        return HLOD_MAX(leaves_by_triangles(divider, part), leaves_by_texels(divider, part)) / SPLIT_FILL;
    return is_tiny(divider, part)
               ? (double)bulk_of(divider, part) / (SHARED_FILL * shared_leaf_triangles(divider))
               : 1;
}

/* One triangle's share of a split part's weight. */
static double weight_within(const hlod_divider *divider, const hlod_part *part, const hlod_record *record) {
    bool by_texels = leaves_by_texels(divider, part) > leaves_by_triangles(divider, part);
    return weight_of(divider, part) *
           (by_texels ? (record->texels + 1.0) / (double)part->texels : 1.0 / part->triangles);
}

static bool is_one_family(const hlod_divider *divider, const hlod_branch *branch) {
    return branch->family != branch->outer_family && !divider->families[branch->family].has_stand_in;
}

bool hlod_can_be_leaf(const hlod_divider *divider, const hlod_branch *branch) {
    if (branch->part_count == 1 && !is_split(divider, branch->parts))
        return true;
    if (branch->part_count > 1 && divider->keep_objects)
        return false;
    const hlod_object_facts *first = &divider->objects[branch->parts->object];
    bool is_family = is_one_family(divider, branch);
    uint64_t bulk = 0, triangles = 0, texels = 0;
    for (const hlod_part *part = branch->parts; part < branch->parts + branch->part_count; part++) {
        const hlod_object_facts *object = &divider->objects[part->object];
        if (!(is_family ? !moves_whole(divider, part) : is_tiny(divider, part)) ||
            object->family != branch->family || object->locked != first->locked ||
            object->importance != first->importance)
            return false;
        bulk += bulk_of(divider, part), triangles += part->triangles, texels += part->texels;
    }
    if (!is_family)
        return bulk <= shared_leaf_triangles(divider);
    bool is_chosen = divider->leaf_triangles != HLOD_DEFAULT_LEAF_TRIANGLES;
    return triangles <= (is_chosen ? divider->leaf_triangles : FAMILY_LEAF_TRIANGLES) &&
           texels <= divider->leaf_texels;
}

/* A group above a locked object has no impostors, so locked objects leave the rest at the first chance. */
static bool bins_by_lock(chooser *work) {
    uint32_t locked = 0;
    for (uint32_t i = 0; i < work->branch->part_count; i++)
        locked += work->bin_of[i] = work->divider->objects[work->branch->parts[i].object].locked;
    work->bins[0] = work->bins[1] = (bin){.children = 1};
    work->bin_count = 2;
    return locked && locked < work->branch->part_count;
}

/* Where 8 leaves are enough, each part gets its own, but for tiny ones of equal importance. */
static bool bins_of_leaves(chooser *work) {
    const hlod_divider *divider = work->divider;
    work->bin_count = 0;
    for (uint32_t i = 0; i < work->branch->part_count; i++) {
        const hlod_part *part = &work->branch->parts[i];
        float importance = is_tiny(divider, part) ? divider->objects[part->object].importance : -1;
        uint32_t found = 0;
        while (found < work->bin_count && (importance < 0 || work->bins[found].importance != importance))
            found++;
        if (found == HLOD_MOST_CHILDREN)
            return false;
        if (found == work->bin_count)
            work->bins[work->bin_count++] =
                (bin){.children = (uint32_t)ceil(weight_of(divider, part)), .importance = importance};
        bin *own = &work->bins[found];
        own->triangles += bulk_of(divider, part);
        if (importance >= 0 && own->triangles > shared_leaf_triangles(divider))
            own->children =
                (uint32_t)ceil((double)own->triangles / (SHARED_FILL * shared_leaf_triangles(divider)));
        work->bin_of[i] = (uint8_t)found;
    }
    uint64_t children = 0;
    for (uint32_t i = 0; i < work->bin_count; i++)
        children += work->bins[i].children;
    return children <= HLOD_MOST_CHILDREN;
}

/* As few as leave the levels below full, since most of the work and the bytes are in the lowest groups. */
static uint32_t children_for(double leaves, bool is_root) {
    double below = HLOD_MOST_CHILDREN;
    while (below * HLOD_MOST_CHILDREN < leaves)
        below *= HLOD_MOST_CHILDREN;
    double children = ceil(leaves / (SUBTREE_FILL * below));
    return (uint32_t)HLOD_CLAMP(children, is_root ? 4 : 2, HLOD_MOST_CHILDREN);
}

static double part_diagonal(const hlod_part *part) {
    return vec3_length(vec3_sub(vec3_loadf(part->max), vec3_loadf(part->min)));
}

/* A few parts that span the cell, such as the ground, get a child of their own. Further down they would
 * swell the bounds of every node above them. */
static void bins_by_size(chooser *work, bool is_root) {
    const hlod_part *parts = work->branch->parts;
    vec3 min = {INFINITY, INFINITY, INFINITY}, max = vec3_scale(min, -1);
    for (uint32_t i = 0; i < work->branch->part_count; i++) {
        vec3 origin = work->divider->objects[parts[i].object].origin;
        min = vec3_min(min, vec3_add(origin, vec3_loadf(parts[i].min)));
        max = vec3_max(max, vec3_add(origin, vec3_loadf(parts[i].max)));
    }
    double spanning = 0.7 * vec3_length(vec3_sub(max, min)), weights[2] = {0, 0};
    for (uint32_t i = 0; i < work->branch->part_count; i++) {
        work->bin_of[i] = part_diagonal(&parts[i]) > spanning && !is_split(work->divider, &parts[i]);
        weights[work->bin_of[i]] += weight_of(work->divider, &parts[i]);
    }
    bool apart = weights[1] > 0 && weights[1] < weights[0] / 6;
    for (uint32_t i = 0; !apart && i < work->branch->part_count; i++)
        work->bin_of[i] = 0;
    uint32_t children = children_for(weights[0] + (apart ? 0 : weights[1]), is_root);
    work->bins[0] = (bin){.children = HLOD_MIN(children, (uint32_t)(HLOD_MOST_CHILDREN - apart))};
    work->bins[1] = (bin){.children = 1};
    work->bin_count = 1 + apart;
}

static bool add_point(chooser *work, uint32_t part, vec3 offset, uint32_t triangle, double weight) {
    uint32_t object = work->branch->parts[part].object;
    vec3 at = vec3_add(work->divider->objects[object].origin, offset);
    return HLOD_PUSH(work->points,
                     (point){{at.x, at.y, at.z}, hlod_rank(object, triangle), (float)weight, part});
}

/* Takes one record at random from each stretch of `stride`. Where blobs begin makes no difference. */
static bool sample_records(chooser *work, uint64_t stride, hlod_error *error) {
    const hlod_pile *pile = &work->branch->records;
    uint64_t stretch = 0, next = 0, first = 0;
    bool ok = true;
    for (size_t b = 0; ok && b < pile->count; b++) {
        uint64_t end = first + pile->blobs[b].size / sizeof(hlod_record);
        hlod_arena arena = {0};
        const hlod_record *records = hlod_store_view(work->divider->store, &pile->blobs[b], &arena, error);
        for (ok = records; ok && next < end;
             stretch++, next = stretch * stride + hlod_mix(stretch) % stride) {
            const hlod_record *record = &records[next - first];
            uint32_t place = work->places[record->part];
            const hlod_part *part = &work->branch->parts[place];
            if (is_split(work->divider, part))
                ok = add_point(work, place, vec3_loadf(record->centroid), record->triangle,
                               (double)stride * weight_within(work->divider, part, record)) ||
                     HLOD_OUT_OF_MEMORY(error);
        }
        hlod_arena_free(&arena);
        first = end;
    }
    return ok;
}

static bool gather_points(chooser *work, hlod_error *error) {
    uint64_t split_triangles = 0;
    if (!HLOD_RESERVE(work->points, work->branch->part_count))
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = 0; i < work->branch->part_count; i++) {
        const hlod_part *part = &work->branch->parts[i];
        vec3 centre = vec3_scale(vec3_add(vec3_loadf(part->min), vec3_loadf(part->max)), 0.5);
        if (is_split(work->divider, part))
            split_triangles += part->triangles;
        else if (!add_point(work, i, centre, 0, weight_of(work->divider, part)))
            return HLOD_OUT_OF_MEMORY(error);
    }
    return !split_triangles || sample_records(work, split_triangles / SAMPLES + 1, error);
}

static void swap_points(point *a, point *b) {
    point kept = *a;
    *a = *b;
    *b = kept;
}

static bool is_before(const point *a, const point *b, int axis) {
    return a->at[axis] < b->at[axis] || (a->at[axis] == b->at[axis] && a->rank < b->rank);
}

/* Hoare's selection, by weight. Returns a place from 1 to count - 1 with about `wanted` of the weight before
 * it; no later point is before the one there, and every earlier one is. */
static size_t select_quantile(point *points, size_t count, int axis, double wanted) {
    size_t begin = 0, end = count;
    for (uint64_t seed = count; begin < end;) {
        swap_points(&points[begin + hlod_random(&seed) % (end - begin)], &points[end - 1]);
        point pivot = points[end - 1];
        size_t middle = begin;
        double before = 0;
        for (size_t i = begin; i + 1 < end; i++)
            if (is_before(&points[i], &pivot, axis)) {
                before += points[i].weight;
                swap_points(&points[i], &points[middle++]);
            }
        swap_points(&points[middle], &points[end - 1]);
        if (middle == count - 1 || (middle && before + pivot.weight / 2 >= wanted)) {
            end = middle;
        } else {
            wanted -= before + pivot.weight;
            begin = middle + 1;
        }
    }
    return begin;
}

/* The axis of greatest variance, which a few stray points do not decide. */
static int widest_axis(const point *points, size_t count, double *weight) {
    double sums[3] = {0}, squares[3] = {0}, total = 0, widest = -1;
    for (size_t i = 0; i < count; i++) {
        total += points[i].weight;
        for (int axis = 0; axis < 3; axis++) {
            double offset = points[i].at[axis] - points[0].at[axis];
            sums[axis] += points[i].weight * offset;
            squares[axis] += points[i].weight * offset * offset;
        }
    }
    int chosen = 0;
    for (int axis = 0; axis < 3; axis++) {
        double variance = squares[axis] - sums[axis] * sums[axis] / total;
        if (variance > widest) {
            widest = variance;
            chosen = axis;
        }
    }
    *weight = total;
    return chosen;
}

/* Shares points among up to `children` new children. Returns the route that leads to them. */
static uint8_t share_out(hlod_division *division, point *points, size_t count, uint32_t children) {
    if (children < 2 || count < 2) {
        for (size_t i = 0; i < count; i++)
            division->routes[points[i].part] = (uint8_t)division->child_count;
        return (uint8_t)division->child_count++;
    }
    double weight = 0;
    uint32_t index = division->plane_count++, lower = children / 2;
    int axis = widest_axis(points, count, &weight);
    size_t middle = select_quantile(points, count, axis, weight * lower / children);
    hlod_plane plane = {.axis = axis, .value = points[middle].at[axis], .rank = points[middle].rank};
    plane.below = share_out(division, points, middle, lower);
    plane.above = share_out(division, points + middle, count - middle, children - lower);
    division->planes[index] = plane;
    return (uint8_t)(HLOD_MOST_CHILDREN + index);
}

static void share_bins(chooser *work) {
    point *points = work->points.items;
    for (size_t index = 0, begin = 0, end = 0; index < work->bin_count; index++, begin = end) {
        for (size_t i = begin; i < work->points.count; i++)
            if (work->bin_of[points[i].part] == index)
                swap_points(&points[i], &points[end++]);
        work->bins[index].route =
            share_out(work->division, points + begin, end - begin, work->bins[index].children);
    }
    for (uint32_t i = 0; i < work->branch->part_count; i++)
        if (is_split(work->divider, &work->branch->parts[i]))
            work->division->routes[i] = work->bins[work->bin_of[i]].route;
}

/* The outermost family within the branch that a part belongs to, or HLOD_NONE. */
static uint32_t family_within(const hlod_divider *divider, const hlod_branch *branch, const hlod_part *part) {
    uint32_t found = HLOD_NONE;
    for (uint32_t at = divider->objects[part->object].family; at != branch->family;
         at = divider->families[at].parent)
        found = at;
    return found;
}

static void join_part(const hlod_divider *divider, hlod_part *sum, const hlod_part *part) {
    vec3 shift = vec3_sub(divider->objects[part->object].origin, divider->objects[sum->object].origin);
    float min[3], max[3];
    vec3_storef(min, vec3_add(shift, vec3_loadf(part->min)));
    vec3_storef(max, vec3_add(shift, vec3_loadf(part->max)));
    hlod_widen_box(sum->min, sum->max, min, max);
}

/* Fills `bundled`, whose parts have room. */
static bool bundle(const hlod_divider *divider, const hlod_branch *branch, hlod_branch *bundled,
                   uint32_t *places) {
    hlod_table seen = {0};
    bool ok = true;
    for (uint32_t i = 0; ok && i < branch->part_count; i++) {
        uint32_t family = family_within(divider, branch, &branch->parts[i]);
        places[i] = family == HLOD_NONE ? HLOD_NONE : hlod_table_find(&seen, &family, sizeof family);
        if (places[i] != HLOD_NONE) {
            join_part(divider, &bundled->parts[places[i]], &branch->parts[i]);
            continue;
        }
        hlod_part *part = &bundled->parts[places[i] = bundled->part_count++];
        *part = branch->parts[i];
        part->is_whole = family != HLOD_NONE || (divider->keep_objects && branch->part_count > 1);
        ok = family == HLOD_NONE || hlod_table_set(&seen, &family, sizeof family, places[i]);
    }
    hlod_table_free(&seen);
    return ok;
}

bool hlod_divide(const hlod_divider *divider, const hlod_branch *branch, bool is_root,
                 hlod_division *division, hlod_error *error) {
    *division = (hlod_division){.routes = calloc(branch->part_count, 1)};
    hlod_branch bundled = {.parts = calloc(branch->part_count, sizeof *bundled.parts),
                           .records = branch->records};
    chooser work = {divider, &bundled, calloc(branch->part_count, sizeof *work.places), division,
                    .bin_of = calloc(branch->part_count, 1)};
    bool ok = division->routes && bundled.parts && work.places && work.bin_of &&
                      bundle(divider, branch, &bundled, work.places)
                  ? gather_points(&work, error)
                  : HLOD_OUT_OF_MEMORY(error);
    if (ok && !bins_by_lock(&work) && !bins_of_leaves(&work))
        bins_by_size(&work, is_root);
    if (ok)
        share_bins(&work);
    /* No part's place is after its own. */
    for (uint32_t i = branch->part_count; ok && i--;)
        division->routes[i] = division->routes[work.places[i]];
    free(work.points.items);
    free(work.bin_of);
    free(work.places);
    free(bundled.parts);
    return ok;
}
