/* A step's harm is the area of the picture that it changes, from a little above the roofs: the ground that is
 * covered or bared, and the walls that move, turn or change in height. */
#include "builder/simplify/blocks.h"

enum {
    NEIGHBOURS = 6,
    MOST_SCANNED = 256, /* live blocks on each side, in the search for those */
    MOST_CLIPPED = 64,  /* corners of a block that may become a rectangle */
    SLACK_RANKS = 2
};

/* A neighbour hides a wall from this slope down, and all of them together at most this share of it. */
#define SIGHT_SLOPE 0.35
#define HIDDEN_SHARE 0.65

/* Of the wall that changes, the share that faces the viewer. */
#define WALL_SHARE 0.5

/* Bare ground or sky stands out more than another building would. */
#define LOSS_WEIGHT 1.5

typedef enum step_kind {
    CUT,    /* the two corners after `corner` become one */
    SQUARE, /* it becomes a rectangle, with `other` if that is not NULL */
    REMOVE
} step_kind;

typedef struct step {
    double harm; /* for each face that it saves */
    step_kind kind;
    uint32_t corner;
    hlod_block *other;
    vec3 places[4];
    double bottom, top;
} step;

typedef struct surroundings {
    hlod_block *blocks[NEIGHBOURS];
    double gaps[NEIGHBOURS];
    int count;
} surroundings;

/* Integrals over an outline, about some origin. */
typedef struct moments {
    double area, x, y, xx, yy;
} moments;

static double cross(vec3 a, vec3 b) {
    return a.x * b.y - a.y * b.x;
}

/* Angles add as complex numbers multiply. */
static vec3 doubled(vec3 unit) {
    return (vec3){unit.x * unit.x - unit.y * unit.y, 2 * unit.x * unit.y, 0};
}

static vec3 halved(vec3 unit) {
    return unit.x < -0.999999 ? (vec3){0, 1, 0} : vec3_normalize((vec3){unit.x + 1, unit.y, 0});
}

static vec3 into_frame(vec3 point, vec3 origin, vec3 axis) {
    vec3 offset = vec3_sub(point, origin);
    return (vec3){vec3_dot(offset, axis), cross(axis, offset), 0};
}

static void add_edge(moments *m, vec3 a, vec3 b) {
    double twice = cross(a, b);
    m->area += twice / 2, m->x += twice * (a.x + b.x) / 6, m->y += twice * (a.y + b.y) / 6;
    m->xx += twice * (a.x * a.x + a.x * b.x + b.x * b.x) / 12;
    m->yy += twice * (a.y * a.y + a.y * b.y + b.y * b.y) / 12;
}

void hlod_measure_block(const hlod_blocks *blocks, hlod_block *block) {
    const hlod_block_corner *corner = &blocks->corners[block->first];
    vec3 origin = corner->at;
    moments m = {0};
    block->perimeter = 0, block->heading = (vec3){0, 0, 0};
    for (uint32_t i = 0; i < block->count; i++, corner = &blocks->corners[corner->next]) {
        vec3 next = blocks->corners[corner->next].at, edge = vec3_sub(next, corner->at);
        add_edge(&m, vec3_sub(corner->at, origin), vec3_sub(next, origin));
        block->perimeter += vec3_length(edge);
        block->heading = vec3_madd(block->heading, doubled(doubled(vec3_normalize(edge))), vec3_length(edge));
    }
    block->area = m.area;
    block->centre = m.area > 0 ? vec3_madd(origin, (vec3){m.x, m.y, 0}, 1 / m.area) : origin;
}

static void note_neighbour(surroundings *near, hlod_block *other, double gap) {
    if (near->count == NEIGHBOURS && gap >= near->gaps[NEIGHBOURS - 1])
        return;
    int at = near->count < NEIGHBOURS ? near->count++ : NEIGHBOURS - 1;
    for (; at && near->gaps[at - 1] > gap; at--)
        near->gaps[at] = near->gaps[at - 1], near->blocks[at] = near->blocks[at - 1];
    near->gaps[at] = gap, near->blocks[at] = other;
}

static surroundings look_around(const hlod_blocks *blocks, hlod_block *block) {
    surroundings near = {0};
    double reach = block->perimeter / 8;
    for (int way = -1; way <= 1; way += 2) {
        int64_t index = block - blocks->items + way;
        for (int scanned = 0; index >= 0 && index < blocks->count && scanned < MOST_SCANNED; index += way) {
            hlod_block *other = &blocks->items[index];
            if (!other->count)
                continue;
            vec3 offset = vec3_sub(other->centre, block->centre);
            if (near.count == NEIGHBOURS && way * offset.x > 2 * near.gaps[NEIGHBOURS - 1] + 6 * reach)
                break;
            note_neighbour(&near, other, HLOD_MAX(vec3_length(offset) - reach - other->perimeter / 8, 0));
            scanned++;
        }
    }
    return near;
}

/* The height up to which its neighbours hide the walls of a block. */
static double hidden_height_of(const hlod_block *block, const surroundings *near) {
    double hidden = 0;
    for (int i = 0; i < near->count; i++)
        hidden += HLOD_CLAMP(near->blocks[i]->top - SIGHT_SLOPE * near->gaps[i], block->bottom, block->top) -
                  block->bottom;
    return block->bottom + HIDDEN_SHARE * hidden / NEIGHBOURS;
}

/* By Cauchy's formula, an outline's mean width changes as its length does. */
static void offer_cut(const hlod_blocks *blocks, const vec3 chain[4], vec3 to, double height, step own,
                      step *best) {
    vec3 a = chain[0], b = chain[1], c = chain[2], d = chain[3];
    double before = sqrt(vec3_distance2(a, b)) + sqrt(vec3_distance2(b, c)) + sqrt(vec3_distance2(c, d)),
           after = sqrt(vec3_distance2(a, to)) + sqrt(vec3_distance2(to, d)),
           swept = fabs(vec3_triangle_normal(a, b, to).z) + fabs(vec3_triangle_normal(b, c, to).z) +
                   fabs(vec3_triangle_normal(c, d, to).z);
    own.harm = (swept / 2 + WALL_SHARE * height * fabs(before - after)) /
               (hlod_block_faces(blocks, 4) - hlod_block_faces(blocks, 3));
    own.places[0] = to;
    if (own.harm < best->harm)
        *best = own;
}

static void offer_cuts(const hlod_blocks *blocks, const hlod_block *block, double height, step *best) {
    for (uint32_t i = 0, first = block->first; i < block->count; i++, first = blocks->corners[first].next) {
        vec3 chain[4];
        for (uint32_t k = 0, at = first; k < 4; k++, at = blocks->corners[at].next)
            chain[k] = blocks->corners[at].at;
        step own = {.kind = CUT, .corner = first};
        vec3 in = vec3_sub(chain[1], chain[0]), edge = vec3_sub(chain[2], chain[1]),
             out = vec3_sub(chain[3], chain[2]);
        offer_cut(blocks, chain, chain[1], height, own, best);
        offer_cut(blocks, chain, vec3_madd(chain[1], edge, 0.5), height, own, best);
        /* Where the walls on either side meet. */
        double along = fabs(cross(in, out)) > 0 ? cross(edge, out) / cross(in, out) : -1;
        vec3 meeting = vec3_madd(chain[1], in, along);
        if (along > -1 && vec3_dot(vec3_sub(chain[3], meeting), out) > 0)
            offer_cut(blocks, chain, meeting, height, own, best);
    }
}

/* The area of an outline within a rectangle about the origin: with its points moved to the nearest ones
 * there, each edge bends only where it crosses the line of a side. */
static double area_within(const vec3 *points, uint32_t count, vec3 centre, vec3 half) {
    double twice = 0;
    for (uint32_t i = 0; i < count; i++) {
        vec3 a = vec3_sub(points[i], centre), edge = vec3_sub(points[(i + 1) % count], points[i]);
        double bends[5] = {1};
        int bend_count = 1;
        for (int side = 0; side < 4; side++) {
            double to = (side & 1 ? 1 : -1) * vec3_axis(half, side / 2) - vec3_axis(a, side / 2),
                   run = vec3_axis(edge, side / 2);
            if (!(to * run > 0 && fabs(to) < fabs(run)))
                continue;
            int at = bend_count++;
            for (; at && bends[at - 1] > to / run; at--)
                bends[at] = bends[at - 1];
            bends[at] = to / run;
        }
        vec3 low = vec3_scale(half, -1), last = vec3_min(vec3_max(a, low), half);
        for (int k = 0; k < bend_count; k++) {
            vec3 next = vec3_min(vec3_max(vec3_madd(a, edge, bends[k]), low), half);
            twice += cross(last, next), last = next;
        }
    }
    return twice / 2;
}

/* The rectangle has the outlines' own centre and spread, and lies as most of their walls do. */
static void offer_rectangle(const hlod_blocks *blocks, hlod_block *const both[2], double hidden_height,
                            step *best) {
    int count = both[1] ? 2 : 1;
    vec3 heading = {1e-30, 0, 0}, points[2][MOST_CLIPPED], origin = both[0]->centre;
    step own = {.kind = SQUARE, .other = both[1], .bottom = both[0]->bottom};
    double faces = -(double)hlod_block_faces(blocks, 4), perimeters = 0;
    for (int b = 0; b < count; b++) {
        if (both[b]->count > MOST_CLIPPED)
            return;
        heading = vec3_madd(heading, both[b]->heading, both[b]->top - both[b]->bottom);
        own.top += both[b]->top * both[b]->perimeter, perimeters += both[b]->perimeter;
        own.bottom = HLOD_MIN(own.bottom, both[b]->bottom);
        faces += hlod_block_faces(blocks, both[b]->count);
    }
    own.top /= perimeters;
    heading = vec3_normalize(heading);
    vec3 axis = halved(halved(heading));
    moments m = {0};
    for (int b = 0; b < count; b++) {
        const hlod_block *block = both[b];
        /* One less the cosine of a small angle is a sixteenth of that of four times the angle. */
        own.harm +=
            WALL_SHARE * HLOD_MAX(block->top - hidden_height, 0) *
                (block->perimeter - vec3_dot(block->heading, heading)) / 8 +
            WALL_SHARE * block->perimeter * (fabs(block->top - own.top) + (block->bottom - own.bottom) / 4);
        for (uint32_t i = 0, at = block->first; i < block->count; i++, at = blocks->corners[at].next)
            points[b][i] = into_frame(blocks->corners[at].at, origin, axis);
        for (uint32_t i = 0; i < block->count; i++)
            add_edge(&m, points[b][i], points[b][(i + 1) % block->count]);
    }
    if (!(m.area > 0) || own.harm >= best->harm * faces)
        return;
    vec3 centre = {m.x / m.area, m.y / m.area, 0},
         half = {sqrt(3 * HLOD_MAX(m.xx / m.area - centre.x * centre.x, 0)),
                 sqrt(3 * HLOD_MAX(m.yy / m.area - centre.y * centre.y, 0)), 0};
    double area = 4 * half.x * half.y, changed = m.area + area;
    for (int b = 0; b < count; b++)
        changed -= 2 * area_within(points[b], both[b]->count, centre, half);
    own.harm += fabs(changed) * (1 + HLOD_MAX(own.top - hidden_height, 0) / sqrt(m.area));
    own.harm /= faces;
    if (!(area > 0 && own.harm < best->harm))
        return;
    for (int k = 0; k < 4; k++)
        own.places[k] = vec3_madd(vec3_madd(origin, axis, centre.x + (k == 1 || k == 2 ? half.x : -half.x)),
                                  (vec3){-axis.y, axis.x, 0}, centre.y + (k < 2 ? -half.y : half.y));
    *best = own;
}

static step best_step(const hlod_blocks *blocks, hlod_block *block) {
    surroundings near = look_around(blocks, block);
    double hidden_height = hidden_height_of(block, &near), height = block->top - hidden_height;
    step best = {.harm = INFINITY, .kind = REMOVE};
    if (blocks->live > 1)
        best.harm = LOSS_WEIGHT * (fabs(block->area) + height * block->perimeter) /
                    hlod_block_faces(blocks, block->count);
    if (block->count > 4) {
        offer_cuts(blocks, block, height, &best);
        offer_rectangle(blocks, (hlod_block *[]){block, NULL}, hidden_height, &best);
    }
    for (int i = 0; i < near.count; i++)
        offer_rectangle(blocks, (hlod_block *[]){block, near.blocks[i]}, hidden_height, &best);
    return best;
}

static void remove_block(hlod_blocks *blocks, hlod_block *block) {
    blocks->faces -= hlod_block_faces(blocks, block->count);
    blocks->live--, block->count = 0;
}

static void take_step(hlod_blocks *blocks, hlod_block *block, const step *s) {
    hlod_block_corner *corners = blocks->corners;
    uint32_t count = s->kind == CUT ? block->count - 1 : 4;
    if (s->kind == REMOVE) {
        remove_block(blocks, block);
        return;
    }
    if (s->kind == CUT) {
        hlod_block_corner *kept = &corners[corners[s->corner].next];
        *kept = (hlod_block_corner){s->places[0], corners[kept->next].next};
        block->first = s->corner;
    } else {
        uint32_t slots[4] = {block->first, corners[block->first].next};
        slots[2] = corners[slots[1]].next, slots[3] = s->other ? s->other->first : corners[slots[2]].next;
        for (int k = 0; k < 4; k++)
            corners[slots[k]] = (hlod_block_corner){s->places[k], slots[(k + 1) % 4]};
        block->bottom = s->bottom, block->top = s->top;
        if (s->other && s->other->area > block->area)
            block->roof = s->other->roof, block->wall = s->other->wall;
        if (s->other)
            remove_block(blocks, s->other);
    }
    blocks->faces += hlod_block_faces(blocks, count) - hlod_block_faces(blocks, block->count);
    block->count = count;
    hlod_measure_block(blocks, block);
}

/* An area times a squared distance, for two faces, as a collapse's cost is. */
static double cost_of(const step *s) {
    return s->harm * s->harm;
}

static void queue_block(hlod_blocks *blocks, hlod_block *block, const step *s) {
    if (s->harm < INFINITY)
        hlod_queue_push(&blocks->queue, hlod_rank_of(cost_of(s)),
                        (hlod_queue_entry){.a = (uint32_t)(block - blocks->items)});
}

void hlod_queue_blocks(hlod_blocks *blocks) {
    for (hlod_block *block = blocks->items; block < blocks->items + blocks->count; block++) {
        step s = best_step(blocks, block);
        queue_block(blocks, block, &s);
    }
}

void hlod_thin_blocks(hlod_blocks *blocks, uint32_t target, double affordable) {
    hlod_queue_entry entry;
    while (blocks->faces > target && hlod_queue_pop(&blocks->queue, &entry)) {
        hlod_block *block = &blocks->items[entry.a];
        uint32_t rank = blocks->queue.lowest, faces = blocks->faces;
        if (rank > hlod_rank_of(affordable)) {
            hlod_queue_push(&blocks->queue, rank, entry);
            return;
        }
        if (!block->count)
            continue;
        /* Its neighbours may have changed while it waited. */
        step s = best_step(blocks, block);
        if (hlod_rank_of(cost_of(&s)) <= rank + SLACK_RANKS) {
            take_step(blocks, block, &s);
            blocks->spent += cost_of(&s) * (faces - blocks->faces) / 2;
            s = block->count ? best_step(blocks, block) : (step){.harm = INFINITY};
        }
        queue_block(blocks, block, &s);
    }
}
