/* Each leaf compares its rims with those of the leaves whose boxes come near its own. */
#include "builder/partition/near.h"

#include "builder/partition/precision.h"
#include "builder/scene/geometry/rims.h"
#include "builder/scene/hash.h"

#include <stdlib.h>

static uint64_t hash_edge(vec3 from, vec3 to) {
    return hlod_mix(hlod_hash_position(from) + 3 * hlod_hash_position(to));
}

/* A photographed mesh may be of tiles that were joined. One with normals of its own was probably modelled,
 * and its objects reach into one another as the parts of one do. */
static uint16_t part_of(const hlod_rim_source *source, const hlod_triangle *triangle) {
    const hlod_material *material = &source->materials[triangle->material];
    if (source->survey->cut_sizes[triangle->material][0] ||
        (material->textures[HLOD_TEXTURE_COLOUR] != HLOD_NONE && (material->unlit || !source->has_normals)))
        return HLOD_TILED_PART;
    return source->has_normals ? 0 : (uint16_t)(source->parts[triangle->object].object % HLOD_TILED_PART);
}

static bool list_rims(const hlod_rim_source *source, const hlod_pack *pack, hlod_rims *rims, vec3 *facing,
                      hlod_arena *arena) {
    hlod_surface surface = {.points = (vec3 *)pack->positions,
                            .faces = HLOD_RESERVE_IN(arena, hlod_face, pack->header.triangle_count),
                            .point_count = pack->header.position_count,
                            .face_count = pack->header.triangle_count};
    vec3 low = pack->positions[0], high = low;
    for (uint32_t i = 0; i < surface.point_count; i++)
        low = vec3_min(low, pack->positions[i]), high = vec3_max(high, pack->positions[i]);
    surface.unit = vec3_length(vec3_sub(high, low));
    for (uint32_t face = 0; surface.faces && face < surface.face_count; face++)
        for (int k = 0; k < 3; k++)
            surface.faces[face].point[k] = pack->vertices[pack->triangles[face].vertex[k]].position;
    if (!surface.faces || !hlod_list_rims_without_parts(&surface, rims, arena))
        return false;
    for (uint32_t face = 0; face < surface.face_count; face++) {
        hlod_corners corners = hlod_face_corners(&surface, face);
        *facing = vec3_add(*facing, vec3_normalize(hlod_corners_normal(&corners)));
    }
    for (hlod_rim *rim = rims->items; rim < rims->items + rims->count; rim++) {
        const hlod_triangle *triangle = &pack->triangles[rim->corner / 3];
        rim->part = part_of(source, triangle);
        if (source->materials[triangle->material].alpha_mode != HLOD_ALPHA_OPAQUE)
            rim->reach = 0;
    }
    return true;
}

bool hlod_keep_rims(hlod_session *session, const hlod_rim_source *source, const void *pack,
                    hlod_packed_leaf *leaf, hlod_error *error) {
    hlod_arena arena = {0};
    hlod_pack opened = hlod_open_pack(pack);
    hlod_rims rims = {0};
    bool ok = list_rims(source, &opened, &rims, &leaf->facing, &arena) || HLOD_OUT_OF_MEMORY(error);
    uint32_t kept = 0;
    for (uint32_t i = 0; ok && i < rims.count; i++) {
        hlod_rim rim = rims.items[i];
        leaf->balance +=
            rim.is_open ? hash_edge(rim.ends[0], rim.ends[1]) - hash_edge(rim.ends[1], rim.ends[0]) : 0;
        if (rim.reach > 0 || (rim.is_open && session->options.lock_border))
            rims.items[kept++] = rim;
    }
    ok = ok && hlod_store_put(session->store, rims.items, kept * sizeof *rims.items, &leaf->rims, error);
    hlod_arena_free(&arena);
    return ok;
}

/* What is known of one of a leaf's rims. */
typedef struct meeting {
    uint32_t first, last; /* of the leaves that it nearly meets; the first is HLOD_NONE if there is none */
    float reach;
    bool is_exact; /* another leaf has the same edge */
} meeting;

typedef struct finder {
    hlod_session *session;
    hlod_plan *plan;
    const hlod_packed_leaf *leaves;
} finder;

typedef struct search {
    const finder *finder;
    uint32_t leaf;
    hlod_rims own;
    meeting *meetings; /* one a rim */
    vec3 min, max;     /* of the leaf, and as far again as any rim may reach */
} search;

static bool overlaps(const search *s, vec3 min, vec3 max) {
    return min.x <= s->max.x && min.y <= s->max.y && min.z <= s->max.z && max.x >= s->min.x &&
           max.y >= s->min.y && max.z >= s->min.z;
}

static void note(meeting *m, uint32_t other, float reach) {
    m->first = HLOD_MIN(m->first, other), m->last = HLOD_MAX(m->last, other),
    m->reach = HLOD_MAX(m->reach, reach);
}

typedef struct twin_search {
    const search *search;
    const hlod_rim *theirs;
    bool found;
} twin_search;

static void note_twin(void *user, const hlod_rim *rim) {
    twin_search *t = user;
    const vec3 *ends = t->theirs->ends;
    bool turned = !hlod_same_position(rim->ends[0], ends[0]);
    if (hlod_same_position(rim->ends[0], ends[turned]) && hlod_same_position(rim->ends[1], ends[!turned]))
        t->search->meetings[rim - t->search->own.items].is_exact = t->found = true;
}

/* Both leaves of a pair come to the same answer, as each matches both ways. */
static bool compare(const search *s, uint32_t other, hlod_rims *theirs, hlod_arena *arena) {
    uint32_t kept = 0;
    for (const hlod_rim *rim = theirs->items; rim < theirs->items + theirs->count; rim++) {
        twin_search twin = {s, rim, false};
        if (!overlaps(s, vec3_min(rim->ends[0], rim->ends[1]), vec3_max(rim->ends[0], rim->ends[1])))
            continue;
        hlod_visit_rims(&s->own, rim->ends[0], &(double){0}, note_twin, &twin);
        if (!twin.found)
            theirs->items[kept++] = *rim;
    }
    theirs->count = kept;
    if (!kept || !hlod_index_rims(theirs, arena))
        return !kept;
    for (const hlod_rim *rim = theirs->items; rim < theirs->items + kept; rim++) {
        hlod_rim_match match = hlod_match_rim(&s->own, rim, 0.5, false);
        if (match.rim)
            note(&s->meetings[match.rim - s->own.items], other, HLOD_MAX(rim->reach, match.rim->reach));
    }
    for (uint32_t i = 0; i < s->own.count; i++) {
        hlod_rim_match match = hlod_match_rim(theirs, &s->own.items[i], 0.5, false);
        if (match.rim)
            note(&s->meetings[i], other, HLOD_MAX(s->own.items[i].reach, match.rim->reach));
    }
    return true;
}

static bool load_rims(const finder *f, uint32_t leaf, hlod_rims *rims, hlod_arena *arena, hlod_error *error) {
    const hlod_blob *blob = &f->leaves[leaf].rims;
    *rims = (hlod_rims){hlod_arena_reserve(arena, blob->size, 1), (uint32_t)(blob->size / sizeof(hlod_rim)),
                        NULL};
    if (!rims->items)
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_store_read(f->session->store, blob, 0, blob->size, rims->items, error))
        return false;
    if (!f->plan->settings.is_terrain)
        hlod_shorten_reaches(rims);
    return true;
}

static bool visit(const search *s, uint32_t index, hlod_error *error) {
    const hlod_plan *plan = s->finder->plan;
    if (index == s->leaf || !overlaps(s, plan->nodes[index].min, plan->nodes[index].max))
        return true;
    uint32_t children[HLOD_MOST_CHILDREN];
    hlod_plan_children(plan, index, children);
    for (uint32_t c = 0; c < plan->nodes[index].child_count; c++)
        if (!visit(s, children[c], error))
            return false;
    hlod_arena arena = {0};
    hlod_rims theirs;
    bool ok = !s->finder->leaves[index].rims.size ||
              (load_rims(s->finder, index, &theirs, &arena, error) &&
               (compare(s, index, &theirs, &arena) || HLOD_OUT_OF_MEMORY(error)));
    hlod_arena_free(&arena);
    return ok;
}

static bool deliver(const search *s, hlod_arena *arena, hlod_error *error) {
    hlod_seam *seams = HLOD_RESERVE_IN(arena, hlod_seam, 2 * (size_t)s->own.count), *next = seams;
    if (!seams)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = 0; i < s->own.count; i++) {
        const hlod_rim *rim = &s->own.items[i];
        meeting m = s->meetings[i];
        bool meets = m.first != HLOD_NONE;
        bool locked = !meets && s->finder->session->options.lock_border && rim->is_open &&
                      !hlod_match_rim(&s->own, rim, 0.5, true).rim;
        for (int end = 0; !m.is_exact && (meets || locked) && end < 2; end++)
            *next++ = (hlod_seam){{rim->ends[end], HLOD_MIN(m.first, s->leaf),
                                   locked ? HLOD_NONE : HLOD_MAX(m.last, s->leaf), m.reach, 0},
                                  s->leaf,
                                  rim->points[end],
                                  HLOD_NONE,
                                  .exponent = locked ? HLOD_EXACT : INT16_MAX};
    }
    return hlod_pile_put(s->finder->session->store, &s->finder->plan->inputs[s->leaf].seams, seams,
                         (size_t)(next - seams), sizeof *seams, error);
}

static bool search_leaf(search *s, hlod_arena *arena, hlod_error *error) {
    const finder *f = s->finder;
    if (!load_rims(f, s->leaf, &s->own, arena, error))
        return false;
    if (!hlod_index_rims(&s->own, arena) || !(s->meetings = HLOD_RESERVE_IN(arena, meeting, s->own.count)))
        return HLOD_OUT_OF_MEMORY(error);
    double reach = 0;
    for (uint32_t i = 0; i < s->own.count; i++)
        s->meetings[i] = (meeting){HLOD_NONE, 0, 0, false}, reach = HLOD_MAX(reach, s->own.items[i].reach);
    /* A larger neighbour reaches further. */
    vec3 margin = {4 * reach, 4 * reach, 4 * reach};
    s->min = vec3_sub(f->plan->nodes[s->leaf].min, margin),
    s->max = vec3_add(f->plan->nodes[s->leaf].max, margin);
    return visit(s, f->leaves[s->leaf].tree, error) && deliver(s, arena, error);
}

static bool find_for_leaf(void *context, size_t index, hlod_error *error) {
    search s = {.finder = context, .leaf = (uint32_t)index};
    hlod_arena arena = {0};
    bool ok = !s.finder->leaves[index].rims.size || search_leaf(&s, &arena, error);
    hlod_arena_free(&arena);
    return ok;
}

bool hlod_find_near_seams(hlod_session *session, hlod_plan *plan, const hlod_packed_leaf *leaves,
                          hlod_error *error) {
    return plan->settings.closed || hlod_session_for(session, plan->node_count, find_for_leaf,
                                                     &(finder){session, plan, leaves}, error);
}
