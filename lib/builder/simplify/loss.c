#include "builder/simplify/state.h"
#include "builder/simplify/strands.h"

enum {
    FAN_PACKETS = HLOD_MAX_FAN / 4,
    PART_SAMPLES = 48
};

/* Where looks are kept, surface that is left to another material or to another
 * patch of texture counts as this many edge lengths away. */
#define WRONG_MATERIAL 0.15

/* Sets measured losses beside quadric costs, which run higher for the same harm. */
#define LOSS_WEIGHT 1.5

/* The share of a new fan's area that its tip stands for. */
#define SPIKE_SHARE 0.15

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

/* A fan's faces, about the edge so that floats resolve them. */
typedef struct patch {
    hlod_packet packets[FAN_PACKETS];
    uint32_t count;
    vec3 origin;
} patch;

static void patch_add(patch *p, hlod_corners corners, uint32_t face) {
    hlod_packet *packet = &p->packets[p->count / 4];
    for (unsigned lane = 0; lane < 4 && p->count % 4 == 0; lane++)
        hlod_packet_clear(packet, lane);
    for (int k = 0; k < 3; k++)
        corners.at[k] = vec3_sub(corners.at[k], p->origin);
    hlod_packet_set(packet, p->count % 4, &corners);
    packet->face[p->count++ % 4] = face;
}

/* Infinite for an empty patch. */
static double patch_distance2(const patch *p, vec3 point, uint32_t *face) {
    lanes3 at = lanes3_all(vec3_sub(point, p->origin));
    lanes best = lanes_all(INFINITY);
    lane_mask places = {0};
    for (int32_t i = 0; (uint32_t)i * 4 < p->count; i++) {
        lanes distance = hlod_packet_distance2(&p->packets[i], at);
        lane_mask nearer = distance < best;
        places = (nearer & i) | (~nearer & places);
        best = lanes_min(best, distance);
    }
    int lane = 0;
    for (int i = 1; i < 4; i++)
        lane = best[i] < best[lane] ? i : lane;
    if (p->count)
        *face = p->packets[places[lane]].face[lane];
    return best[lane];
}

/* However small a part is, it is missed if nothing else is near: it counts as a thirtieth of the distance
 * across. */
static double loneliness(double distance2) {
    return distance2 * distance2 * 1e-3;
}

static double with_detour(const hlod_simplifier *s, uint32_t face, uint32_t heir, double distance2) {
    double detour = WRONG_MATERIAL * s->edge_length;
    const hlod_face *own = &s->surface.faces[face];
    const hlod_wedge *at = s->surface.wedges;
    bool mapped = at && (at[own->wedge[0]].uv[0] != at[own->wedge[1]].uv[0] ||
                         at[own->wedge[0]].uv[1] != at[own->wedge[1]].uv[1]);
    bool differs = at && (mapped || s->surface.faces[heir].material != own->material);
    return distance2 >= ACROSS_FRAME ? INFINITY : distance2 + (differs ? detour * detour : 0);
}

/* The squared distance from a point of `face` to the nearest face that is not hidden; infinite if all are. */
static double distance_to_others(const hlod_simplifier *s, uint32_t face, vec3 point, uint32_t *heir) {
    double distance2 = hlod_bvh_nearest(&s->bvh, point, heir);
    return with_detour(s, face, *heir, distance2);
}

static void show(hlod_simplifier *s, uint32_t face) {
    hlod_corners corners = hlod_face_corners(&s->surface, face);
    hlod_bvh_move(&s->bvh, face, &corners);
}

static double sample_mass(const hlod_simplifier *s, const hlod_fan_face *face, int i) {
    const hlod_face *own = &s->surface.faces[face->face];
    return (face->area + own->adopted) * own->worth * sample_share(i);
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
static void find_shelter(hlod_simplifier *s, const hlod_fan *fan, double costly, hlod_loss *loss) {
    bool hidden = false;
    for (uint32_t i = 0; i < loss->count; i++) {
        if (loss->heirs[i].share <= costly)
            continue;
        const hlod_fan_face *face = &fan->faces[i / HLOD_FACE_SAMPLES];
        int sample = (int)(i % HLOD_FACE_SAMPLES);
        vec3 point = hlod_corners_point(&face->corners, sample_weights(sample));
        uint32_t *known = &s->shelters[face->face][sample], heir = *known ? *known - 1 : face->face;
        double distance2;
        if (is_outside(s, fan, heir)) {
            hlod_corners corners = hlod_face_corners(&s->surface, heir);
            distance2 = with_detour(
                s, face->face, heir,
                vec3_distance2(point, hlod_corners_point(&corners, hlod_corners_nearest(&corners, point))));
        } else {
            for (uint32_t k = 0; !hidden && k < fan->count; k++)
                hlod_bvh_hide(&s->bvh, fan->faces[k].face);
            hidden = true;
            distance2 = distance_to_others(s, face->face, point, &heir);
            *known = heir + 1;
        }
        double cost = sample_mass(s, face, sample) * distance2;
        if (cost < loss->heirs[i].share)
            loss->heirs[i].face = heir, loss->heirs[i].share = cost;
    }
    for (uint32_t k = 0; hidden && k < fan->count; k++)
        show(s, fan->faces[k].face);
}

double hlod_collapse_loss(hlod_simplifier *s, const hlod_fan *fan, vec3 to, double affordable,
                          hlod_loss *loss) {
    patch before, after;
    before.count = after.count = 0;
    before.origin = after.origin = to;
    for (const hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++) {
        patch_add(&before, face->corners, face->face);
        if (!hlod_fan_face_dies(face))
            patch_add(&after, hlod_fan_face_moved(face, to), face->face);
    }

    double lost = 0, gained = 0, area_after = 0;
    loss->count = 0;
    for (const hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++) {
        bool dies = hlod_fan_face_dies(face);
        bool stays = !dies && vec3_distance2(face->corners.at[hlod_fan_face_apex(face)], to) == 0;
        hlod_corners moved = dies ? face->corners : hlod_fan_face_moved(face, to);
        double area = dies || stays ? 0 : hlod_corners_area(&moved);
        area_after += area * s->surface.faces[face->face].worth;
        for (int i = 0; i < HLOD_FACE_SAMPLES; i++) {
            uint32_t heir = HLOD_NONE;
            vec3 point = hlod_corners_point(&face->corners, sample_weights(i));
            /* With no fan left and no search tree, the rest of the surface is taken to be an edge away. */
            double distance = stays           ? 0
                              : after.count   ? patch_distance2(&after, point, &heir)
                              : s->part_count ? ACROSS_FRAME
                                              : vec3_distance2(point, to) + s->edge_length * s->edge_length;
            loss->heirs[loss->count].face = heir;
            lost += loss->heirs[loss->count++].share = sample_mass(s, face, i) * distance;
            if (area > 0)
                gained += area * s->surface.faces[face->face].worth * sample_share(i) *
                          patch_distance2(&before, hlod_corners_point(&moved, sample_weights(i)), &heir);
        }
    }
    /* The samples stop short of the corners, and so would miss a spike. */
    uint32_t nearest;
    gained += SPIKE_SHARE * area_after * patch_distance2(&before, to, &nearest);
    affordable /= LOSS_WEIGHT;
    if (s->part_count && (lost + gained >= affordable || !after.count) && lost > gained / 4) {
        find_shelter(s, fan, after.count ? HLOD_MAX(affordable / 16, lost / 64) : 0, loss);
        lost = 0;
        for (uint32_t i = 0; i < loss->count; i++)
            lost += loss->heirs[i].share;
        if (!after.count && fan->faces[0].area > 0)
            lost += loneliness(loss->heirs[0].share / sample_mass(s, fan->faces, 0));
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
        hlod_bvh_hide(&s->bvh, *face);
        live++;
    }

    /* Samples at equal steps of area. */
    double step = loss->area / (roughly ? 3 : HLOD_CLAMP(2 * live, 8, PART_SAMPLES)), next = step / 2,
           passed = 0, cost = 0, farthest2 = 0;
    uint32_t heir = *begin;
    for (const uint32_t *face = begin; face < end && step > 0; face++) {
        if (!hlod_face_is_live(s, *face))
            continue;
        hlod_corners corners = hlod_face_corners(&s->surface, *face);
        passed += hlod_corners_area(&corners) + s->surface.faces[*face].adopted;
        while (next < passed && loss->count < PART_SAMPLES) {
            vec3 point = hlod_corners_point(&corners, sample_weights((int)(loss->count % HLOD_FACE_SAMPLES)));
            double distance2 = distance_to_others(s, *face, point, &heir);
            cost += step * s->surface.faces[*face].worth * distance2;
            farthest2 = HLOD_MAX(farthest2, distance2);
            loss->heirs[loss->count].face = heir;
            loss->heirs[loss->count++].share = step;
            next += step;
        }
    }
    for (const uint32_t *face = begin; face < end; face++)
        if (hlod_face_is_live(s, *face))
            show(s, *face);
    cost = cost * LOSS_WEIGHT + loneliness(farthest2);
    double shown = hlod_strand_cost(&extent, s->edge_length);
    if (shown < cost)
        cost = shown, loss->area = 0;
    return cost * 2 / HLOD_MAX(live, 1);
}

void hlod_bequeath(hlod_simplifier *s, const hlod_loss *loss) {
    if (!(loss->area > 0))
        return;
    double total = 0;
    for (uint32_t i = 0; i < loss->count; i++)
        total += loss->heirs[i].share;
    for (uint32_t i = 0; i < loss->count && total > 0; i++) {
        if (loss->heirs[i].face == HLOD_NONE)
            continue;
        hlod_face *heir = &s->surface.faces[loss->heirs[i].face];
        heir->adopted += (float)(loss->area * loss->heirs[i].share / total);
        if (heir->material == loss->material)
            heir->kin += (float)(loss->kin * loss->heirs[i].share / total);
    }
}
