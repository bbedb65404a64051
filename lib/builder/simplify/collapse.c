/* Greedy edge collapse. An edge waits in the queue at its quadric cost, which is a lower bound. When its turn
 * comes it is checked and costed in full, and goes back if that costs more than its rank. */
#include "builder/simplify/state.h"

#include <stdlib.h>

/* Among collapses that cost nothing, this share of area times squared length puts short edges first. */
#define LENGTH_BIAS 1e-9

/* The quadric is trusted while the area that changes could cost at most this many times as much. */
#define QUADRIC_TRUST 16.0

/* The cosine of the furthest that one collapse may turn a face. */
#define LEAST_AGREEMENT 0.2

enum {
    MAX_PLACES = 4,
    MOST_MEASURED = 3, /* places whose loss is measured in one turn */
    SLACK_RANKS = 3,   /* an edge that costs this little more than its turn is not worth queueing again */
    HASTY_SLACK_RANKS = 5
};

/* Where an edge's ends could merge, from its first end. */
typedef struct place {
    vec3 offset;
    double cost;
} place;

static inline hlod_quadric edge_quadric(const hlod_simplifier *s, uint32_t a, uint32_t b) {
    hlod_quadric far =
        hlod_quadric_about(&s->points[b].quadric, vec3_sub(s->surface.points[a], s->surface.points[b]));
    return hlod_quadric_sum(&s->points[a].quadric, &far);
}

/* A step from `start` to the quadric's minimum, but not along directions in which it is nearly flat. */
static inline vec3 descend(const hlod_quadric *q, vec3 edge, vec3 start) {
    vec3 slope = vec3_add(hlod_symmetric_apply(&q->a, start), q->b),
         step = hlod_symmetric_solve(&q->a, 1e-5, slope);
    if (vec3_dot(step, step) > vec3_dot(edge, edge))
        step = hlod_symmetric_solve(&q->a, 1e-2, slope);
    return vec3_sub(start, step);
}

/* What the ends have cost already is spent. */
static double added_cost(const hlod_point_state *a, const hlod_point_state *b, vec3 edge, double total) {
    double added = total - a->quadric.c - b->quadric.c;
    return HLOD_MAX(added, 0) + LENGTH_BIAS * (a->weight + b->weight) * vec3_dot(edge, edge);
}

/* Lists the places, and returns how many there are: none between two pins. */
static int list_places(const hlod_simplifier *s, uint32_t a, uint32_t b, place *places) {
    const hlod_point_state *first = &s->points[a], *second = &s->points[b];
    hlod_quadric q = edge_quadric(s, a, b);
    vec3 edge = vec3_sub(s->surface.points[b], s->surface.points[a]);
    int count = 0;
    if (!second->pinned)
        places[count++] = (place){{0, 0, 0}, q.c};
    if (!first->pinned)
        places[count++] = (place){edge, hlod_quadric_at(&q, edge)};
    if (count == 2) {
        /* The second step takes up what damping left, so that a corner of planes is met exactly. */
        vec3 middle = vec3_scale(edge, 0.5), best = descend(&q, edge, descend(&q, edge, middle));
        places[count++] = (place){best, hlod_quadric_at(&q, best)};
        places[count++] = (place){middle, hlod_quadric_at(&q, middle)};
    }
    /* On a tie an old position wins: it is exact. */
    for (int i = 0; i < count; i++)
        places[i].cost = added_cost(first, second, edge, places[i].cost) * (i < 2 ? 1 : 1.001);
    return count;
}

static void queue_at(hlod_simplifier *s, uint32_t a, uint32_t b, uint32_t rank) {
    hlod_queue_push(&s->queue, rank,
                    (hlod_queue_entry){a, b, s->points[a].version + s->points[b].version, 0});
}

static void queue_edge(hlod_simplifier *s, uint32_t a, uint32_t b) {
    const hlod_point_state *first = &s->points[a], *second = &s->points[b];
    if (first->pinned && second->pinned)
        return;
    vec3 edge = vec3_sub(s->surface.points[b], s->surface.points[a]);
    hlod_quadric q = edge_quadric(s, a, b);
    double total =
        first->pinned ? q.c
                      : hlod_quadric_at(&q, second->pinned ? edge : descend(&q, edge, vec3_scale(edge, 0.5)));
    /* Damping leaves a little cost where an end has none. */
    if (!first->pinned && !second->pinned &&
        total < 1e-4 * (q.a.xx + q.a.yy + q.a.zz) * vec3_dot(edge, edge)) {
        double at_ends = HLOD_MIN(q.c, hlod_quadric_at(&q, edge));
        total = HLOD_MIN(total, at_ends);
    }
    queue_at(s, a, b, hlod_rank_of(added_cost(first, second, edge, total)));
}

/* Adds one end's faces to the fan, and drops dead ones from that end's list. */
static void gather_end(hlod_simplifier *s, hlod_fan *fan, int end) {
    for (uint32_t *link = &s->points[fan->ends[end]].first; *link != HLOD_NONE;) {
        uint32_t corner = *link, face = corner / 3;
        if (!hlod_face_is_live(s, face)) {
            *link = s->next_corner[corner];
            continue;
        }
        link = &s->next_corner[corner];
        const uint32_t *point = s->surface.faces[face].point, other = fan->ends[!end];
        int other_corner = point[0] == other ? 0 : point[1] == other ? 1 : point[2] == other ? 2 : -1;
        if (end && other_corner >= 0)
            continue;
        hlod_fan_face *added = &fan->faces[fan->count++];
        added->face = face;
        added->corner[end] = (int8_t)(corner % 3), added->corner[!end] = (int8_t)other_corner;
        added->corners = hlod_face_corners(&s->surface, face);
        added->normal = hlod_corners_normal(&added->corners);
        added->area = vec3_length(added->normal) / 2;
        fan->dying += other_corner >= 0;
        fan->area += added->area;
        fan->normal = vec3_add(fan->normal, added->normal);
    }
}

static void gather_fan(hlod_simplifier *s, uint32_t a, uint32_t b, hlod_fan *fan) {
    fan->ends[0] = a, fan->ends[1] = b;
    fan->count = fan->dying = 0;
    fan->area = 0;
    fan->normal = (vec3){0, 0, 0};
    gather_end(s, fan, 0);
    gather_end(s, fan, 1);
}

/* Whether the collapse would pinch the surface, close a hole or flatten a solid (the link condition). */
static bool changes_topology(hlod_simplifier *s, const hlod_fan *fan) {
    const hlod_point_state *a = &s->points[fan->ends[0]], *b = &s->points[fan->ends[1]];
    if (a->border && b->border && fan->dying != 1)
        return true;
    if (fan->count - fan->dying < (a->border || b->border ? 1u : 3u))
        return true;
    uint32_t near_a = ++s->mark, near_both = ++s->mark, common = 0;
    for (int end = 0; end < 2; end++)
        for (const hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++)
            for (int k = 0; k < 3 && face->corner[end] >= 0; k++) {
                uint32_t *mark = &s->points[s->surface.faces[face->face].point[k]].mark;
                if (k == face->corner[0] || k == face->corner[1] || (end && *mark != near_a))
                    continue;
                *mark = end ? near_both : near_a;
                common += end;
            }
    return common != fan->dying;
}

/* Whether a pin would lose its last face, as can happen where a seam ends on an open border. */
static bool strands_a_pin(const hlod_simplifier *s, const hlod_fan *fan) {
    for (const hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++) {
        if (!hlod_fan_face_dies(face))
            continue;
        uint32_t third = s->surface.faces[face->face].point[3 - face->corner[0] - face->corner[1]];
        if (s->points[third].pinned && s->points[third].valence == 1)
            return true;
    }
    return s->points[fan->ends[0]].pinned && fan->count == fan->dying;
}

/* Fills the faces' moved normals. Returns the area after the collapse, or a negative number if a face would
 * turn over. */
static double move_fan(const hlod_simplifier *s, hlod_fan *fan, vec3 to) {
    double area = 0, coherence = vec3_length(fan->normal);
    for (hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++) {
        if (hlod_fan_face_dies(face))
            continue;
        int apex = hlod_fan_face_apex(face);
        vec3 normal = vec3_triangle_normal(to, face->corners.at[apex == 2 ? 0 : apex + 1],
                                           face->corners.at[apex ? apex - 1 : 2]),
             first = vec3_loadf(s->first_normals[face->face]);
        double length = vec3_length(normal);
        face->moved_normal = normal, face->moved_area = length / 2;
        area += length / 2;
        /* A sliver's own normal is noise: on a smooth patch it is enough to agree with the patch. */
        if (coherence > 1.6 * fan->area && vec3_dot(normal, fan->normal) > 0.7 * length * coherence &&
            length > 1e-6 * face->area)
            continue;
        if (face->area <= 1e-9 * fan->area && !(coherence > 1.6 * fan->area && length > 1e-8 * fan->area))
            continue;
        if (vec3_dot(normal, face->normal) <= LEAST_AGREEMENT * length * 2 * face->area ||
            length < 1e-6 * face->area)
            return -1;
        if (vec3_dot(normal, first) < 0 && vec3_dot(face->normal, first) > 0)
            return -1;
    }
    return area;
}

static void kill_face(hlod_simplifier *s, uint32_t face) {
    for (int k = 0; k < 3; k++)
        s->points[s->surface.faces[face].point[k]].valence--;
    s->surface.faces[face].point[0] = HLOD_NONE;
    s->live_faces--;
    if (s->part_count)
        hlod_bvh_show(&s->bvh, face, false);
}

/* Merges the edge's second end into its first. */
static void collapse(hlod_simplifier *s, const hlod_fan *fan, vec3 offset) {
    uint32_t a = fan->ends[0], b = fan->ends[1];
    hlod_point_state *kept = &s->points[a], *gone = &s->points[b];
    hlod_quadric sum = edge_quadric(s, a, b);
    kept->quadric = hlod_quadric_about(&sum, offset);
    kept->weight += gone->weight;
    kept->border |= gone->border;
    kept->moved |= vec3_dot(offset, offset) > 0;
    kept->version++, gone->version++;
    kept->first = gone->first = HLOD_NONE;
    s->surface.points[a] = vec3_add(s->surface.points[a], offset);
    for (const hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++) {
        if (hlod_fan_face_dies(face)) {
            kill_face(s, face->face);
            continue;
        }
        uint32_t corner = face->face * 3 + (uint32_t)hlod_fan_face_apex(face);
        s->surface.faces[face->face].point[corner % 3] = a;
        s->next_corner[corner] = kept->first;
        kept->first = corner;
        if (s->part_count) {
            hlod_corners moved = hlod_face_corners(&s->surface, face->face);
            hlod_bvh_move(&s->bvh, face->face, &moved);
            if (vec3_distance2(face->corners.at[corner % 3], moved.at[corner % 3]) > 0)
                memset(s->nearest_faces[face->face], 0, sizeof s->nearest_faces[0]);
        }
    }
    kept->valence = fan->count - fan->dying, gone->valence = 0;

    kept->mark = ++s->mark;
    for (uint32_t corner = kept->first; corner != HLOD_NONE; corner = s->next_corner[corner])
        for (int k = 0; k < 3; k++) {
            uint32_t neighbour = s->surface.faces[corner / 3].point[k];
            if (s->points[neighbour].mark != s->mark)
                queue_edge(s, a, neighbour);
            s->points[neighbour].mark = s->mark;
        }
}

/* What the dying faces had adopted passes to a face that survives them. */
static void pass_on_adopted(const hlod_simplifier *s, const hlod_fan *fan, hlod_loss *loss) {
    loss->count = 0;
    loss->area = loss->kin = 0;
    loss->material = s->surface.faces[fan->faces[0].face].material;
    for (const hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++) {
        if (hlod_fan_face_dies(face)) {
            loss->area += s->surface.faces[face->face].adopted;
            loss->kin += s->surface.faces[face->face].kin;
        } else {
            loss->receivers[loss->count].face = face->face;
            loss->receivers[loss->count++].share = face->area;
        }
    }
}

static void sort_places(place *places, int count) {
    for (int i = 1; i < count; i++)
        for (int at = i; at && places[at].cost < places[at - 1].cost; at--) {
            place swapped = places[at];
            places[at] = places[at - 1], places[at - 1] = swapped;
        }
}

/* Collapses at the first place that costs less than `affordable` and returns 0; otherwise returns the least
 * that any place costs, infinity if none is allowed. */
static double try_places(hlod_simplifier *s, hlod_fan *fan, bool pinches, double affordable) {
    place places[MAX_PLACES];
    hlod_wedge_plan wedges;
    hlod_loss loss;
    int count = list_places(s, fan->ends[0], fan->ends[1], places);
    int measured = 0;
    sort_places(places, count);
    double least = INFINITY,
           length2 = vec3_distance2(s->surface.points[fan->ends[0]], s->surface.points[fan->ends[1]]);
    for (int i = 0; i < count && places[i].cost < least && measured < (s->is_hasty ? 1 : MOST_MEASURED);
         i++) {
        vec3 to = vec3_add(s->surface.points[fan->ends[0]], places[i].offset);
        double area = move_fan(s, fan, to), cost = places[i].cost;
        if (area < 0)
            continue;
        if (cost >= affordable)
            return cost;
        double look = s->surface.wedges ? hlod_plan_wedges(s, fan, to, &wedges) : 0;
        pass_on_adopted(s, fan, &loss);
        bool blind = pinches || (fabs(area - fan->area) + loss.area) * length2 > QUADRIC_TRUST * affordable;
        if (blind && cost + look < affordable) {
            double lost = hlod_collapse_loss(s, fan, to, affordable - look, &loss);
            cost = HLOD_MAX(cost, lost);
            loss.area += HLOD_MAX(fan->area - area, 0);
            loss.kin += HLOD_MAX(fan->area - area, 0);
            measured++;
        }
        if (cost + look < affordable) {
            if (s->surface.wedges)
                hlod_apply_wedges(s, fan, &wedges);
            hlod_hand_on_area(s, &loss);
            collapse(s, fan, places[i].offset);
            return 0;
        }
        least = HLOD_MIN(least, cost + look);
    }
    return least;
}

/* `frontier` is the highest rank that has had its turn: what ranks lower is overdue. */
static void try_edge(hlod_simplifier *s, const hlod_queue_entry *entry, uint32_t frontier) {
    uint32_t a = entry->a, b = entry->b;
    if (entry->version != s->points[a].version + s->points[b].version || !s->points[a].valence ||
        !s->points[b].valence)
        return;
    double cost = INFINITY;
    if (s->points[a].valence + s->points[b].valence <= HLOD_MAX_FAN) {
        hlod_fan fan;
        gather_fan(s, s->points[b].pinned ? b : a, s->points[b].pinned ? a : b, &fan);
        if (!fan.dying || fan.dying == s->live_faces)
            return;
        bool pinches = changes_topology(s, &fan);
        if (!(pinches && s->preserve_topology) && !strands_a_pin(s, &fan))
            cost = try_places(s, &fan, pinches,
                              hlod_cost_above(frontier + (s->is_hasty ? HASTY_SLACK_RANKS : SLACK_RANKS)));
    }
    /* A blocked edge may come free as its neighbours change. No cost in this frame exceeds 1. */
    uint32_t rank =
        isinf(cost) ? frontier + 2 * HLOD_RANKS_AN_OCTAVE : HLOD_MAX(hlod_rank_of(cost), frontier + 1);
    if (cost > 0 && rank < hlod_rank_of(1e3))
        queue_at(s, a, b, rank);
}

static void try_part(hlod_simplifier *s, uint32_t part, uint32_t frontier, uint32_t target) {
    const uint32_t *begin = s->part_faces + s->part_starts[part],
                   *end = s->part_faces + s->part_starts[part + 1];
    uint32_t live = 0;
    for (const uint32_t *face = begin; face < end; face++)
        live += hlod_face_is_live(s, *face);
    if (!live || s->live_faces - live < target - target / 32)
        return;
    hlod_loss loss;
    uint32_t rank = hlod_rank_of(hlod_part_loss(s, part, false, &loss));
    if (rank > frontier) {
        hlod_queue_push(&s->queue, rank, (hlod_queue_entry){.a = part, .b = HLOD_NONE});
        return;
    }
    hlod_hand_on_area(s, &loss);
    for (const uint32_t *face = begin; face < end; face++)
        if (hlod_face_is_live(s, *face))
            kill_face(s, *face);
}

static void run(hlod_simplifier *s, const hlod_edges *edges, const hlod_simplify_options *options) {
    for (uint32_t corner = 0; corner < s->surface.face_count * 3; corner++)
        if (edges->next[corner] >= corner)
            queue_edge(s, hlod_corner_point(&s->surface, corner),
                       hlod_corner_point(&s->surface, hlod_next_corner(corner)));
    hlod_loss loss;
    for (uint32_t part = 0; part < s->part_count; part++)
        if (s->part_starts[part] < s->part_starts[part + 1])
            hlod_queue_push(&s->queue, hlod_rank_of(hlod_part_loss(s, part, true, &loss) / 2),
                            (hlod_queue_entry){.a = part, .b = HLOD_NONE});

    hlod_queue_entry entry;
    uint32_t all = HLOD_MAX(options->target, 1), target = options->thin_others ? 1 : all;
    for (uint32_t frontier = 0; s->live_faces > target && hlod_queue_pop(&s->queue, &entry);) {
        frontier = HLOD_MAX(frontier, s->queue.lowest);
        if (options->thin_others) {
            uint32_t others = options->thin_others(options->others, all - HLOD_MIN(s->live_faces, all),
                                                   hlod_cost_above(frontier));
            target = others < all ? all - others : 1;
        }
        if (s->live_faces <= target)
            break;
        if (entry.b == HLOD_NONE)
            try_part(s, entry.a, frontier, target);
        else
            try_edge(s, &entry, frontier);
    }
}

/* Quadrics measure to whole planes from the points alone, and so run about twice as high as the distance. */
static double estimate_rms(const hlod_simplifier *s) {
    double cost = 0, area = 0;
    for (const hlod_point_state *point = s->points; point < s->points + s->surface.point_count; point++)
        if (point->valence)
            cost += point->quadric.c, area += point->weight;
    double added = cost > 0 && area > 0 ? cost / area / 4 * s->surface.unit * s->surface.unit : 0;
    return sqrt(s->surface.rms * s->surface.rms + added);
}

bool hlod_simplify(hlod_surface *result, const hlod_surface *surface, const hlod_simplify_options *options,
                   hlod_arena *arena) {
    hlod_arena scratch = {0};
    hlod_edges edges;
    hlod_simplifier s = {0};
    bool ok = hlod_simplifier_start(&s, surface, options, &edges, &scratch);
    if (ok) {
        run(&s, &edges, options);
        for (uint32_t i = 0; i < surface->point_count; i++)
            s.surface.points[i] = s.points[i].moved
                                      ? vec3_madd(surface->centre, s.surface.points[i], surface->unit)
                                      : surface->points[i];
        s.surface.rms = estimate_rms(&s);
        ok = !s.queue.failed && hlod_surface_copy(result, &s.surface, arena);
    }
    free(s.queue.entries.items);
    hlod_arena_free(&scratch);
    return ok;
}
