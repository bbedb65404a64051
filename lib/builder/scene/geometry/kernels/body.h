/* The kernels themselves, for the file of each width to include. */
#ifndef HLOD_SCENE_GEOMETRY_KERNELS_BODY_H
#define HLOD_SCENE_GEOMETRY_KERNELS_BODY_H

#include "builder/scene/geometry/kernels/kernels.h"
#include "builder/scene/geometry/kernels/wide.h"

/* Ordinary queries take about ten steps. Among large triangles that all cross, one would visit them all, so
 * it settles for the best that it has found by then. */
enum {
    MOST_STEPS = 160,
    PARTS = HLOD_WIDE / WIDTH
};

#define SLACK (-1e-5f) /* keeps rays from slipping between neighbours */
#define BOX_SLACK 1e-6f

WIDE_INLINE wide3 load3(const float (*rows)[HLOD_WIDE], int at) {
    return (wide3){wide_load(rows[0] + at), wide_load(rows[1] + at), wide_load(rows[2] + at)};
}

WIDE_INLINE wide edge_distance2(wide3 to, wide3 edge) {
    wide along = wide3_dot(to, edge) * (1.0f / (wide3_dot(edge, edge) + 1e-30f));
    along = wide_min(wide_max(along, wide_all(0)), wide_all(1));
    wide3 off = {to.x - edge.x * along, to.y - edge.y * along, to.z - edge.z * along};
    return wide3_dot(off, off);
}

/* `to` is the point, from the triangle's first corner. */
WIDE_INLINE wide triangle_distance2(wide3 to, wide3 u, wide3 v, wide3 normal) {
    wide3 across = wide3_sub(v, u), from_second = wide3_sub(to, u);
    wide_test inside = wide_under(wide_all(0), wide3_dot(to, wide3_cross(normal, u))) &
                       wide_under(wide3_dot(to, wide3_cross(normal, v)), wide_all(0)) &
                       wide_under(wide_all(0), wide3_dot(from_second, wide3_cross(normal, across)));
    wide height = wide3_dot(to, normal),
         outside = wide_min(wide_min(edge_distance2(to, u), edge_distance2(to, v)),
                            edge_distance2(from_second, across));
    return wide_select(inside, height * height, outside);
}

/* Returns the first of the lanes that are nearest, if they are under `*best`; else -1. */
WIDE_INLINE int take_nearer(wide_test found, wide distance, float *best) {
    found &= wide_under(distance, wide_all(*best));
    if (!wide_bits(found))
        return -1;
    *best = wide_least(wide_select(found, distance, wide_all(INFINITY)));
    return __builtin_ctz(wide_bits(found & wide_within(distance, wide_all(*best))));
}

/* The children of a node that are still to be visited. Each has its distance, with its lane in place of the
 * last four bits, so that one minimum gives both. The others have HLOD_FAR. */
typedef struct visit {
    wide keys[PARTS];
    const uint32_t *children;
} visit;

/* Keys are at least this, since processors are slow with subnormal numbers. */
#define LEAST_KEY 1e-35f

WIDE_INLINE wide make_keys(wide distance, int part) {
    static const int32_t numbers[HLOD_WIDE] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return (wide)(((wide_int)distance & -HLOD_WIDE) | (wide_int)wide_load(numbers + (size_t)part * WIDTH));
}

/* Takes the nearest child that is under `best` from the present visit, or from an earlier one. */
WIDE_INLINE uint32_t next_child(visit *present, const visit *stack, int *depth, float best) {
    for (;;) {
        wide least = present->keys[0];
        for (int part = 1; part < PARTS; part++)
            least = wide_min(least, present->keys[part]);
        if (wide_bits(wide_under(least, wide_all(best)))) {
            float key = wide_least(least);
            uint32_t bits;
            memcpy(&bits, &key, sizeof bits);
            for (int part = 0; part < PARTS; part++)
                present->keys[part] = wide_select(wide_within(present->keys[part], wide_all(key)),
                                                  wide_all(HLOD_FAR), present->keys[part]);
            return present->children[bits % HLOD_WIDE];
        }
        if (!*depth)
            return HLOD_NONE;
        *present = stack[--*depth];
    }
}

WIDE_INLINE void put_aside(const visit *present, visit *stack, int *depth, float best) {
    unsigned left = 0;
    for (int part = 0; part < PARTS; part++)
        left |= wide_bits(wide_under(present->keys[part], wide_all(best)));
    stack[*depth] = *present;
    *depth += left != 0;
}

WIDE_INLINE void search_packet(const hlod_packet *packet, const hlod_point_search *search, wide3 point,
                               float *best, uint32_t *face) {
    for (int at = 0; at < HLOD_WIDE; at += WIDTH) {
        wide_test shown = wide_not_negative(wide_load(packet->face + at));
        if (PARTS > 1 && !wide_bits(shown))
            continue;
        wide3 normal = load3(packet->normal, at);
        wide distance = triangle_distance2(wide3_sub(point, load3(packet->corner, at)),
                                           load3(packet->edges[0], at), load3(packet->edges[1], at), normal);
        if (search->half_penalty > 0)
            distance += wide_max(1.0f - wide3_dot(normal, wide3_all(search->facing)), wide_all(0)) *
                        search->half_penalty;
        int lane = take_nearer(shown, distance, best);
        if (lane >= 0)
            *face = packet->face[at + lane];
    }
}

WIDE_INLINE visit visit_for_point(const hlod_tree_node *node, wide3 point) {
    visit made = {.children = node->child};
    for (int part = 0; part < PARTS; part++) {
        wide3 below = wide3_sub(load3(node->box[0], part * WIDTH), point),
              above = wide3_sub(point, load3(node->box[1], part * WIDTH));
        wide3 gap = {wide_max(wide_max(below.x, above.x), wide_all(0)),
                     wide_max(wide_max(below.y, above.y), wide_all(0)),
                     wide_max(wide_max(below.z, above.z), wide_all(0))};
        made.keys[part] = make_keys(wide_max(wide3_dot(gap, gap), wide_all(LEAST_KEY)), part);
    }
    return made;
}

static float search_tree(const hlod_tree *tree, const hlod_point_search *search, uint32_t *face) {
    const wide3 point = wide3_all(search->point);
    float best = search->limit;
    search_packet(&tree->packets[search->first_packet], search, point, &best, face);
    visit stack[HLOD_MOST_TREE_DEPTH], present = visit_for_point(&tree->nodes[tree->root], point);
    for (int depth = 0, steps = 0;
         (best > search->enough || best == search->limit) && (steps < MOST_STEPS || best == HLOD_FAR);
         steps++) {
        uint32_t child = next_child(&present, stack, &depth, best);
        if (child == HLOD_NONE)
            break;
        if (!(child & HLOD_PACKET_BIT)) {
            put_aside(&present, stack, &depth, best);
            present = visit_for_point(&tree->nodes[child], point);
        } else if (child != (HLOD_PACKET_BIT | search->first_packet)) {
            search_packet(&tree->packets[child ^ HLOD_PACKET_BIT], search, point, &best, face);
        }
    }
    return best;
}

/* `enters` says, for each axis, whether the ray enters a box at its high side. */
typedef struct wide_ray {
    wide3 origin, direction, inverse;
    wide from;
    int enters[3];
} wide_ray;

WIDE_INLINE lanes invert(const hlod_ray_search *ray) {
    lanes along = {ray->direction[0], ray->direction[1], ray->direction[2], 1};
    return 1.0f / lanes_select(along * along > lanes_all(1e-24f), along, lanes_all(1e-12f));
}

WIDE_INLINE wide_ray widen(const hlod_ray_search *ray) {
    lanes inverse = invert(ray);
    return (wide_ray){wide3_all(ray->origin),
                      wide3_all(ray->direction),
                      {wide_all(inverse[0]), wide_all(inverse[1]), wide_all(inverse[2])},
                      wide_all(HLOD_MAX(ray->from, LEAST_KEY)),
                      {inverse[0] < 0, inverse[1] < 0, inverse[2] < 0}};
}

WIDE_INLINE wide_test cross_boxes(const hlod_tree_node *node, int at, const wide_ray *ray, float to,
                                  wide *enter) {
    const int *side = ray->enters;
    wide3 near = {wide_load(node->box[side[0]][0] + at), wide_load(node->box[side[1]][1] + at),
                  wide_load(node->box[side[2]][2] + at)},
          far = {wide_load(node->box[!side[0]][0] + at), wide_load(node->box[!side[1]][1] + at),
                 wide_load(node->box[!side[2]][2] + at)};
    near = wide3_sub(near, ray->origin), far = wide3_sub(far, ray->origin);
    *enter = wide_max(wide_max(near.x * ray->inverse.x, near.y * ray->inverse.y),
                      wide_max(near.z * ray->inverse.z, ray->from));
    wide leave = wide_min(wide_min(far.x * ray->inverse.x, far.y * ray->inverse.y),
                          wide_min(far.z * ray->inverse.z, wide_all(to)));
    return wide_within(*enter, leave + BOX_SLACK);
}

/* The triangles that the ray hits beyond its start, from either side, and how far along it. */
WIDE_INLINE wide_test hit_triangles(const hlod_packet *packet, int at, const wide_ray *ray, wide *distance,
                                    wide along[2]) {
    wide3 to = wide3_sub(load3(packet->corner, at), ray->origin), normal = load3(packet->normal, at),
          turn = wide3_cross(to, ray->direction);
    wide area = wide_load(packet->double_area + at), slope = wide3_dot(ray->direction, normal) * area;
    wide_test hit = wide_not_negative(wide_load(packet->face + at)) &
                    wide_under(wide_all(1e-30f), wide_max(slope, -slope));
    wide inverse = 1.0f / wide_select(hit, slope, wide_all(1));
    wide y = wide3_dot(turn, load3(packet->edges[1], at)) * inverse,
         z = -wide3_dot(turn, load3(packet->edges[0], at)) * inverse;
    along[0] = y, along[1] = z;
    *distance = wide3_dot(to, normal) * area * inverse;
    return hit & wide_within(wide_all(SLACK), wide_min(wide_min(y, z), 1.0f - y - z)) &
           wide_under(ray->from, *distance);
}

WIDE_INLINE void cast_at_packet(const hlod_packet *packet, const wide_ray *ray, hlod_ray_search *search,
                                float *best) {
    for (int at = 0; at < HLOD_WIDE; at += WIDTH) {
        wide distance, along[2];
        wide_test hit = hit_triangles(packet, at, ray, &distance, along);
        int lane = take_nearer(hit, distance, best);
        if (lane < 0)
            continue;
        search->face = packet->face[at + lane];
        search->along[0] = along[0][lane], search->along[1] = along[1][lane];
    }
}

WIDE_INLINE visit visit_for_ray(const hlod_tree_node *node, const wide_ray *ray, float to) {
    visit made = {.children = node->child};
    for (int part = 0; part < PARTS; part++) {
        wide enter;
        wide_test crossed = cross_boxes(node, part * WIDTH, ray, to, &enter);
        made.keys[part] = wide_select(crossed, make_keys(enter, part), wide_all(HLOD_FAR));
    }
    return made;
}

static void cast_ray(const hlod_tree *tree, hlod_ray_search *search) {
    const wide_ray ray = widen(search);
    float best = search->to;
    search->face = HLOD_NONE;
    visit stack[HLOD_MOST_TREE_DEPTH], present = visit_for_ray(&tree->nodes[tree->root], &ray, best);
    for (int depth = 0, steps = 0; steps < MOST_STEPS; steps++) {
        uint32_t child = next_child(&present, stack, &depth, best);
        if (child == HLOD_NONE)
            break;
        if (!(child & HLOD_PACKET_BIT)) {
            put_aside(&present, stack, &depth, best);
            present = visit_for_ray(&tree->nodes[child], &ray, best);
            continue;
        }
        cast_at_packet(&tree->packets[child ^ HLOD_PACKET_BIT], &ray, search, &best);
    }
    search->to = best;
}

/* Gives each child the set of rays that cross its box, and returns the set of children that have any. */
WIDE_INLINE unsigned sort_rays(const hlod_tree_node *node, const hlod_ray_search *rays, const lanes *inverses,
                               uint32_t set, uint32_t sets[HLOD_WIDE]) {
    unsigned met = 0;
    for (int at = 0; at < HLOD_WIDE; at += WIDTH) {
        const wide3 low = load3(node->box[0], at), high = load3(node->box[1], at);
        wide_int found = {0};
        for (uint32_t left = set; left; left &= left - 1) {
            int i = __builtin_ctz(left);
            wide3 origin = wide3_all(rays[i].origin), inverse = wide3_all((const float *)&inverses[i]),
                  a = wide3_mul(wide3_sub(low, origin), inverse),
                  b = wide3_mul(wide3_sub(high, origin), inverse);
            wide enter = wide_max(wide_max(wide_min(a.x, b.x), wide_min(a.y, b.y)),
                                  wide_max(wide_min(a.z, b.z), wide_all(rays[i].from))),
                 leave = wide_min(wide_min(wide_max(a.x, b.x), wide_max(a.y, b.y)),
                                  wide_min(wide_max(a.z, b.z), wide_all(rays[i].to)));
            wide_test crossed = wide_within(enter, leave + BOX_SLACK);
            found = (wide_int)wide_select(crossed, (wide)(found | (int32_t)(1u << i)), (wide)found);
            met |= wide_bits(crossed) << at;
        }
        wide_store(sets + at, (wide)found);
    }
    return met;
}

/* A single ray waits at every step for the result of the last. The rays of a bundle take each step together,
 * so that their tests overlap. */
static void cast_bundle(const hlod_tree *tree, hlod_ray_search *rays, uint32_t count) {
    lanes inverses[HLOD_BUNDLE];
    for (uint32_t i = 0; i < count; i++)
        inverses[i] = invert(&rays[i]), rays[i].face = HLOD_NONE;
    struct {
        uint32_t node, set;
    } stack[HLOD_MOST_TREE_DEPTH * HLOD_WIDE];
    stack[0].node = tree->root, stack[0].set = (uint32_t)(((uint64_t)1 << count) - 1);
    for (uint32_t size = 1, steps = 0; size-- && steps < MOST_STEPS * count;) {
        const hlod_tree_node *node = &tree->nodes[stack[size].node];
        uint32_t sets[HLOD_WIDE];
        for (unsigned met = sort_rays(node, rays, inverses, stack[size].set, sets); met; met &= met - 1) {
            uint32_t child = node->child[__builtin_ctz(met)], set = sets[__builtin_ctz(met)];
            if (!(child & HLOD_PACKET_BIT)) {
                stack[size].node = child, stack[size++].set = set;
                continue;
            }
            for (; set; set &= set - 1, steps++) {
                hlod_ray_search *own = &rays[__builtin_ctz(set)];
                const wide_ray ray = {wide3_all(own->origin), wide3_all(own->direction),
                                      .from = wide_all(own->from)};
                cast_at_packet(&tree->packets[child ^ HLOD_PACKET_BIT], &ray, own, &own->to);
            }
        }
    }
}

static uint32_t cast_any(const hlod_tree *tree, const hlod_ray_search *search) {
    const wide_ray ray = widen(search);
    uint32_t stack[HLOD_MOST_TREE_DEPTH * HLOD_WIDE];
    stack[0] = tree->root;
    for (int size = 1, steps = 0; size && steps < MOST_STEPS; steps++) {
        uint32_t child = stack[--size];
        for (int at = 0; at < HLOD_WIDE; at += WIDTH) {
            wide distance, along[2];
            if (child & HLOD_PACKET_BIT) {
                const hlod_packet *packet = &tree->packets[child ^ HLOD_PACKET_BIT];
                unsigned hit = wide_bits(hit_triangles(packet, at, &ray, &distance, along));
                if (hit)
                    return packet->face[at + __builtin_ctz(hit)];
                continue;
            }
            const hlod_tree_node *node = &tree->nodes[child];
            for (unsigned crossed = wide_bits(cross_boxes(node, at, &ray, search->to, &distance)); crossed;
                 crossed &= crossed - 1)
                stack[size++] = node->child[at + __builtin_ctz(crossed)];
        }
    }
    return HLOD_NONE;
}

static void match_points(const hlod_lone_triangle *triangles, uint32_t count, hlod_point_batch *batches,
                         uint32_t batch_count) {
    for (hlod_point_batch *batch = batches; batch < batches + batch_count; batch++)
        for (int lane = 0; lane < HLOD_WIDE; lane++)
            batch->distance2[lane] = INFINITY, batch->nearest[lane] = 0;
    for (uint32_t i = 0; i < count; i++) {
        const hlod_lone_triangle *own = &triangles[i];
        const wide3 corner = wide3_all(own->corner), u = wide3_all(own->edges[0]),
                    v = wide3_all(own->edges[1]), normal = wide3_all(own->normal);
        const wide number = (wide)((wide_int){0} + (int32_t)i);
        for (hlod_point_batch *batch = batches; batch < batches + batch_count; batch++)
            for (int at = 0; at < HLOD_WIDE; at += WIDTH) {
                wide3 point = load3(((const hlod_point_batch *)batch)->at, at);
                wide distance = triangle_distance2(wide3_sub(point, corner), u, v, normal),
                     least = wide_load(batch->distance2 + at);
                wide nearest = wide_load(batch->nearest + at);
                wide_store(batch->nearest + at, wide_select(wide_under(distance, least), number, nearest));
                wide_store(batch->distance2 + at, wide_min(distance, least));
            }
    }
}

#define HLOD_KERNEL_TABLE \
    { search_tree, cast_ray, cast_bundle, cast_any, match_points }

#endif
