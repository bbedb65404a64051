#include "builder/simplify/state.h"
#include "builder/simplify/strands.h"

enum {
    MOST_BATCHES = HLOD_FACE_SAMPLES * HLOD_MAX_FAN / HLOD_WIDE + 1,
    PART_SAMPLES = 24
};

/* Where looks are kept, surface that is left to another material or to another
 * patch of texture counts as this many edge lengths away. */
#define WRONG_MATERIAL 0.15

/* Sets measured losses beside quadric costs, which run higher for the same harm. */
#define LOSS_WEIGHT 1.5

/* The share of a new fan's area that its tip stands for. */
#define SPIKE_SHARE 0.15

/* A search for the nearest face looks this many times as far as it must, squared, for the next time. */
#define LAST_NEAREST_REACH 2

/* A squared distance that nothing in the frame exceeds. */
#define ACROSS_FRAME 4.0

/* The centre of a face and a point near each corner. */
static vec3 sample_weights(int i) {
    static const vec3 weights[HLOD_FACE_SAMPLES] = {
        {1 / 3.0, 1 / 3.0, 1 / 3.0}, {0.8, 0.1, 0.1}, {0.1, 0.8, 0.1}, {0.1, 0.1, 0.8}};
    return weights[i];
}

static double sample_share(int i) {
    return i ? 0.17 : 0.49;
}

/* A fan's faces before or after a collapse, and samples of those that change. They lie about the place of the
 * collapse, so that floats resolve them. */
typedef struct patch {
    hlod_point_batch samples[MOST_BATCHES];
    hlod_lone_triangle triangles[HLOD_MAX_FAN];
    uint32_t faces[HLOD_MAX_FAN];
    double masses[HLOD_MAX_FAN]; /* after it: of the faces that have samples */
    uint32_t count, sample_count;
} patch;

static inline void add_triangle(patch *p, const hlod_corners *corners, vec3 normal, double area, vec3 origin,
                                uint32_t face) {
    hlod_lone_triangle *added = &p->triangles[p->count];
    vec3_storef(added->corner, vec3_sub(corners->at[0], origin));
    vec3_storef(added->edges[0], vec3_sub(corners->at[1], corners->at[0]));
    vec3_storef(added->edges[1], vec3_sub(corners->at[2], corners->at[0]));
    vec3_storef(added->normal, vec3_scale(normal, area > 0 ? 0.5 / area : 0));
    p->faces[p->count++] = face;
}

/* Of the last triangle, at sample_weights. */
static inline void add_samples(patch *p) {
    const hlod_lone_triangle *own = &p->triangles[p->count - 1];
    const lanes second = {1 / 3.0f, 0.1f, 0.8f, 0.1f}, third = {1 / 3.0f, 0.1f, 0.1f, 0.8f};
    hlod_point_batch *batch = &p->samples[p->sample_count / HLOD_WIDE];
    if (p->sample_count % HLOD_WIDE == 0)
        memset(batch->at, 0, sizeof batch->at);
    for (int k = 0; k < 3; k++) {
        lanes at = own->corner[k] + second * own->edges[0][k] + third * own->edges[1][k];
        memcpy(&batch->at[k][p->sample_count % HLOD_WIDE], &at, sizeof at);
    }
    p->sample_count += HLOD_FACE_SAMPLES;
}

/* Finds the nearest face of `other` to each sample. Past the last sample lies the place of the collapse. */
static void match_samples(const hlod_simplifier *s, patch *p, const patch *other, bool with_place) {
    if (with_place && p->sample_count % HLOD_WIDE == 0)
        memset(p->samples[p->sample_count / HLOD_WIDE].at, 0, sizeof p->samples->at);
    if (other->count)
        s->kernels->match(other->triangles, other->count, p->samples,
                          (p->sample_count + with_place + HLOD_WIDE - 1) / HLOD_WIDE);
}

static inline double sample_distance2(const patch *p, uint32_t sample) {
    return p->samples[sample / HLOD_WIDE].distance2[sample % HLOD_WIDE];
}

/* However small a part is, it is missed if nothing else is near: it counts as a thirtieth of the distance
 * across. */
static double loneliness(double distance2) {
    return distance2 * distance2 * 1e-3;
}

static double with_detour(const hlod_simplifier *s, uint32_t face, uint32_t receiver, double distance2) {
    double detour = WRONG_MATERIAL * s->edge_length;
    const hlod_face *own = &s->surface.faces[face];
    const hlod_wedge *at = s->surface.wedges;
    bool mapped = at && (at[own->wedge[0]].uv[0] != at[own->wedge[1]].uv[0] ||
                         at[own->wedge[0]].uv[1] != at[own->wedge[1]].uv[1]);
    bool differs = at && (mapped || s->surface.faces[receiver].material != own->material);
    return distance2 >= ACROSS_FRAME ? INFINITY : distance2 + (differs ? detour * detour : 0);
}

static double sample_mass(const hlod_simplifier *s, const hlod_fan_face *face, int i) {
    const hlod_face *own = &s->surface.faces[face->face];
    return (face->area + own->adopted) * own->error_weight * sample_share(i);
}

static bool is_outside(const hlod_simplifier *s, const hlod_fan *fan, uint32_t face) {
    const uint32_t *point = s->surface.faces[face].point;
    for (int k = 0; k < 3; k++)
        if (point[k] == HLOD_NONE || point[k] == fan->ends[0] || point[k] == fan->ends[1])
            return false;
    return true;
}

/* Lets the costly samples of the old fan look for nearer surface outside it. A face is costed many times
 * over, so what a sample found is used again while it lasts. */
static void find_nearest_face(hlod_simplifier *s, const hlod_fan *fan, double costly, hlod_loss *loss) {
    bool hidden = false;
    for (uint32_t i = 0; i < loss->count; i++) {
        if (loss->receivers[i].share <= costly)
            continue;
        const hlod_fan_face *face = &fan->faces[i / HLOD_FACE_SAMPLES];
        int sample = (int)(i % HLOD_FACE_SAMPLES);
        vec3 point = hlod_corners_point(&face->corners, sample_weights(sample));
        hlod_last_nearest *known = &s->nearest_faces[face->face][sample];
        uint32_t receiver = known->face ? known->face - 1 : face->face;
        double mass = sample_mass(s, face, sample), distance2 = loss->receivers[i].share / mass;
        if (distance2 <= known->clear2)
            continue;
        if (is_outside(s, fan, receiver)) {
            hlod_corners corners = hlod_face_corners(&s->surface, receiver);
            distance2 =
                vec3_distance2(point, hlod_corners_point(&corners, hlod_corners_nearest(&corners, point)));
        } else {
            for (uint32_t k = 0; !hidden && k < fan->count; k++)
                hlod_bvh_show(&s->bvh, fan->faces[k].face, false);
            hidden = true;
            hlod_nearest_query query = {.point = point, .limit = LAST_NEAREST_REACH * distance2};
            distance2 = hlod_bvh_search(&s->bvh, &query, &receiver);
            *known = (hlod_last_nearest){distance2 < query.limit ? receiver + 1 : 0, (float)distance2};
            if (!known->face)
                continue;
        }
        double cost = mass * with_detour(s, face->face, receiver, distance2);
        if (cost < loss->receivers[i].share)
            loss->receivers[i].face = receiver, loss->receivers[i].share = cost;
    }
    for (uint32_t k = 0; hidden && k < fan->count; k++)
        hlod_bvh_show(&s->bvh, fan->faces[k].face, true);
}

static bool stays(const hlod_fan_face *face, vec3 to) {
    return !hlod_fan_face_dies(face) && vec3_distance2(face->corners.at[hlod_fan_face_apex(face)], to) == 0;
}

/* What it costs that the new fan lies where the old one did not. */
static double measure_gain(const hlod_simplifier *s, patch *after, const patch *before) {
    match_samples(s, after, before, true);
    double gained = 0, mass = 0;
    for (uint32_t face = 0; face < after->sample_count / HLOD_FACE_SAMPLES; face++) {
        mass += after->masses[face];
        for (int i = 0; i < HLOD_FACE_SAMPLES; i++)
            gained += after->masses[face] * sample_share(i) *
                      sample_distance2(after, face * HLOD_FACE_SAMPLES + (uint32_t)i);
    }
    /* The samples stop short of the corners, and so would miss a spike. */
    return gained + SPIKE_SHARE * mass * sample_distance2(after, after->sample_count);
}

/* And that the old one lay where the new one does not. */
static double measure_loss(const hlod_simplifier *s, const hlod_fan *fan, vec3 to, patch *before,
                           const patch *after, hlod_loss *loss) {
    match_samples(s, before, after, false);
    double lost = 0;
    uint32_t sample = 0;
    loss->count = 0;
    for (const hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++) {
        bool changes = !stays(face, to);
        for (int i = 0; i < HLOD_FACE_SAMPLES; i++, sample += changes) {
            uint32_t receiver = HLOD_NONE;
            double distance2 = changes && s->part_count ? ACROSS_FRAME : 0;
            if (changes && after->count) {
                distance2 = sample_distance2(before, sample);
                receiver = after->faces[before->samples[sample / HLOD_WIDE].nearest[sample % HLOD_WIDE]];
            } else if (changes && !s->part_count) {
                /* With no fan left and no search tree, the rest of the surface is taken to be an edge away.
                 */
                distance2 = vec3_distance2(hlod_corners_point(&face->corners, sample_weights(i)), to) +
                            s->edge_length * s->edge_length;
            }
            loss->receivers[loss->count].face = receiver;
            lost += loss->receivers[loss->count++].share = sample_mass(s, face, i) * distance2;
        }
    }
    return lost;
}

double hlod_collapse_loss(hlod_simplifier *s, const hlod_fan *fan, vec3 to, double affordable,
                          hlod_loss *loss) {
    patch before, after;
    before.count = before.sample_count = after.count = after.sample_count = 0;
    for (const hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++) {
        add_triangle(&before, &face->corners, face->normal, face->area, to, face->face);
        if (stays(face, to)) {
            after.triangles[after.count] = before.triangles[before.count - 1];
            after.faces[after.count++] = face->face;
            continue;
        }
        add_samples(&before);
        if (hlod_fan_face_dies(face))
            continue;
        hlod_corners moved = hlod_fan_face_moved(face, to);
        add_triangle(&after, &moved, face->moved_normal, face->moved_area, to, face->face);
        after.masses[after.sample_count / HLOD_FACE_SAMPLES] =
            face->moved_area * s->surface.faces[face->face].error_weight;
        add_samples(&after);
    }
    double gained = measure_gain(s, &after, &before), lost = measure_loss(s, fan, to, &before, &after, loss);
    affordable /= LOSS_WEIGHT;
    if (s->part_count && (lost + gained >= affordable || !after.count) && lost > gained / 4) {
        find_nearest_face(s, fan, after.count ? HLOD_MAX(affordable / 16, lost / 64) : 0, loss);
        lost = 0;
        for (uint32_t i = 0; i < loss->count; i++)
            lost += loss->receivers[i].share;
        if (!after.count && fan->faces[0].area > 0)
            lost += loneliness(loss->receivers[0].share / sample_mass(s, fan->faces, 0));
    }
    return (lost + gained) * LOSS_WEIGHT;
}

double hlod_part_loss(hlod_simplifier *s, uint32_t part, bool roughly, hlod_loss *loss) {
    const uint32_t *begin = s->part_faces + s->part_starts[part],
                   *end = s->part_faces + s->part_starts[part + 1];
    uint32_t live = 0;
    hlod_extent extent = hlod_no_extent();
    loss->count = 0;
    loss->area = 0;
    loss->kin = 0;
    loss->material = s->surface.faces[*begin].material;
    for (const uint32_t *face = begin; face < end; face++) {
        if (!hlod_face_is_live(s, *face))
            continue;
        hlod_corners corners = hlod_face_corners(&s->surface, *face);
        loss->area += hlod_corners_area(&corners) + s->surface.faces[*face].adopted;
        loss->kin += hlod_corners_area(&corners) + s->surface.faces[*face].kin;
        hlod_extend(&extent, &s->surface, *face);
        hlod_bvh_show(&s->bvh, *face, false);
        live++;
    }

    /* Samples at equal steps of area. */
    double step = loss->area / (roughly ? 3 : HLOD_CLAMP(live, 6, PART_SAMPLES)), next = step / 2, passed = 0,
           cost = 0, farthest2 = 0;
    uint32_t receiver = *begin;
    for (const uint32_t *face = begin; face < end && step > 0; face++) {
        if (!hlod_face_is_live(s, *face))
            continue;
        hlod_corners corners = hlod_face_corners(&s->surface, *face);
        passed += hlod_corners_area(&corners) + s->surface.faces[*face].adopted;
        while (next < passed && loss->count < PART_SAMPLES) {
            vec3 point = hlod_corners_point(&corners, sample_weights((int)(loss->count % HLOD_FACE_SAMPLES)));
            double distance2 = hlod_bvh_nearest(&s->bvh, point, &receiver);
            distance2 = with_detour(s, *face, receiver, distance2);
            cost += step * s->surface.faces[*face].error_weight * distance2;
            farthest2 = HLOD_MAX(farthest2, distance2);
            loss->receivers[loss->count].face = receiver;
            loss->receivers[loss->count++].share = step;
            next += step;
        }
    }
    for (const uint32_t *face = begin; face < end; face++)
        if (hlod_face_is_live(s, *face))
            hlod_bvh_show(&s->bvh, *face, true);
    cost = cost * LOSS_WEIGHT + loneliness(farthest2);
    double shown = hlod_strand_cost(&extent, s->edge_length);
    if (shown < cost)
        cost = shown, loss->area = 0;
    return cost * 2 / HLOD_MAX(live, 1);
}

void hlod_hand_on_area(hlod_simplifier *s, const hlod_loss *loss) {
    if (!(loss->area > 0))
        return;
    double total = 0;
    for (uint32_t i = 0; i < loss->count; i++)
        total += loss->receivers[i].share;
    for (uint32_t i = 0; i < loss->count && total > 0; i++) {
        if (loss->receivers[i].face == HLOD_NONE)
            continue;
        hlod_face *receiver = &s->surface.faces[loss->receivers[i].face];
        receiver->adopted += (float)(loss->area * loss->receivers[i].share / total);
        if (receiver->material == loss->material)
            receiver->kin += (float)(loss->kin * loss->receivers[i].share / total);
    }
}
