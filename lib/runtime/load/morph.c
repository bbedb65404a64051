/* Decodes a morph. It names points and triangles of the coarser mesh, and takes all its values from
 * there, so it needs a few bits a vertex and ends exactly on that mesh. */
#include "runtime/load/mesh.h"
#include "runtime/load/scene.h"

#include <float.h>

typedef struct side {
    const hlod_impostor *impostor;
    hlod_linked_mesh mesh;
} side;

/* Where a point goes. */
typedef struct landing {
    uint32_t point, face; /* of the coarser mesh; one of them, or both, are HLOD_NONE */
    double weights[3];    /* in that triangle */
    vec3 position;
} landing;

typedef struct decoder {
    const hlod_scene *scene;
    hlod_heap heap;
    side fine, coarse;
    hlod_cursor streams[HLOD_MAX_STREAMS];
    landing *landings; /* of each fine point */
    uint32_t *targets; /* of each fine vertex that lands on a point: a coarse vertex */
    hlod_morph_buffers out;
    uint32_t vertex_count; /* with the copies */
} decoder;

static bool take_anchor(decoder *d, uint32_t *anchor) {
    const hlod_linked_mesh *coarse = &d->coarse.mesh;
    uint64_t step = hlod_take_varint(&d->streams[HLOD_MORPH_STEPS]), next = *anchor;
    if (step == HLOD_STEP_FAR)
        next += hlod_take_signed(&d->streams[HLOD_MORPH_JUMPS]);
    else if (step >= HLOD_STEP_RING)
        next = step - HLOD_STEP_RING < hlod_group_size(&coarse->corners_at, *anchor)
                   ? hlod_ring_point(coarse, *anchor, (uint32_t)step - HLOD_STEP_RING)
                   : HLOD_NONE;
    *anchor = (uint32_t)next;
    return next < coarse->point_count;
}

static bool take_landing(decoder *d, vec3 from, uint32_t *anchor, landing *own) {
    const hlod_linked_mesh *coarse = &d->coarse.mesh;
    uint64_t code = hlod_take_varint(&d->streams[HLOD_MORPH_LANDINGS]);
    *own = (landing){HLOD_NONE, HLOD_NONE, .position = from};
    if (code == HLOD_LANDING_STAY)
        return true;
    if (!coarse->point_count || !take_anchor(d, anchor))
        return false;
    if (code == HLOD_LANDING_POINT) {
        own->point = *anchor, own->position = coarse->positions[*anchor];
        return true;
    }
    if (code - HLOD_LANDING_FACE >= hlod_group_size(&coarse->corners_at, *anchor))
        return false;
    own->face = hlod_group_item(&coarse->corners_at, *anchor, (uint32_t)code - HLOD_LANDING_FACE) / 3;
    hlod_corners face = hlod_mesh_face(coarse, own->face);
    vec3 weights = hlod_corners_nearest(&face, from);
    vec3_store(own->weights, weights);
    own->position = hlod_corners_point(&face, weights);
    return true;
}

static const hlod_material *material_at(const decoder *d, const side *of, uint32_t vertex) {
    return &d->scene->materials[of->impostor->materials[of->mesh.draws[vertex]]];
}

/* The vertex colour under which the finer material shows what the coarser one does. */
static void match_colour(uint8_t *colour, const hlod_material *fine, const hlod_material *coarse,
                         const double seen[4]) {
    for (int k = 0; k < 4; k++) {
        double value = fine->colour[k] > 0 ? seen[k] * coarse->colour[k] / fine->colour[k] : colour[k];
        colour[k] = (uint8_t)(HLOD_CLAMP(value, 0, 255) + 0.5);
    }
}

typedef struct values {
    float normal[3], uv[2], uv2[2];
    uint8_t colour[4];
} values;

static values values_at(const hlod_linked_mesh *mesh, size_t vertex) {
    values own;
    memcpy(own.normal, mesh->normals + 3 * vertex, sizeof own.normal);
    memcpy(own.uv, mesh->uvs + 2 * vertex, sizeof own.uv);
    memcpy(own.uv2, mesh->uv2 + 2 * vertex, sizeof own.uv2);
    memcpy(own.colour, mesh->colours + 4 * vertex, sizeof own.colour);
    return own;
}

static values on_vertex(const decoder *d, uint32_t vertex, uint32_t target) {
    values own = values_at(&d->coarse.mesh, target);
    const double seen[4] = {own.colour[0], own.colour[1], own.colour[2], own.colour[3]};
    match_colour(own.colour, material_at(d, &d->fine, vertex), material_at(d, &d->coarse, target), seen);
    return own;
}

static bool either_has(const hlod_material *a, const hlod_material *b, hlod_texture_slot slot) {
    return a->textures[slot] != HLOD_NONE || b->textures[slot] != HLOD_NONE;
}

static values on_face(const decoder *d, uint32_t vertex, const landing *at) {
    const hlod_linked_mesh *coarse = &d->coarse.mesh;
    const uint32_t *corners = coarse->indices + (size_t)3 * at->face;
    vec3 normal = {0};
    double seen[4] = {0};
    for (size_t i = 0; i < 3; i++) {
        normal = vec3_madd(normal, vec3_loadf(coarse->normals + (size_t)3 * corners[i]), at->weights[i]);
        for (size_t k = 0; k < 4; k++)
            seen[k] += coarse->colours[(size_t)4 * corners[i] + k] * at->weights[i];
    }
    normal = vec3_normalize(normal);
    values own = values_at(&d->fine.mesh, vertex);
    const hlod_material *material = material_at(d, &d->fine, vertex),
                        *other = material_at(d, &d->coarse, corners[0]);
    /* A normal that far off is that of another side of a hard edge. */
    if (!either_has(material, other, HLOD_TEXTURE_NORMAL) && vec3_dot(normal, vec3_loadf(own.normal)) > 0.5)
        vec3_storef(own.normal, normal);
    if (!either_has(material, other, HLOD_TEXTURE_COLOUR))
        match_colour(own.colour, material, other, seen);
    return own;
}

static void put(void *buffer, size_t place, const void *value, size_t size) {
    if (buffer)
        memcpy((char *)buffer + place * size, value, size);
}

/* Fills one entry of the caller's buffers. False if it goes further than a float holds. */
static bool emit(const decoder *d, uint32_t place, uint32_t vertex, values own) {
    uint32_t point = d->fine.mesh.points[vertex];
    vec3 travel = vec3_sub(d->landings[point].position, d->fine.mesh.positions[point]);
    if (!(vec3_dot(travel, travel) <= (double)FLT_MAX * FLT_MAX))
        return false;
    float offset[3];
    vec3_storef(offset, travel);
    put(d->out.offsets, place, offset, sizeof offset);
    put(d->out.normals, place, own.normal, sizeof own.normal);
    put(d->out.uvs, place, own.uv, sizeof own.uv);
    put(d->out.uv2, place, own.uv2, sizeof own.uv2);
    put(d->out.colours, place, own.colour, sizeof own.colour);
    put(d->out.sources, place, &vertex, sizeof vertex);
    return true;
}

static bool take_vertex(decoder *d, uint32_t vertex) {
    const landing *at = &d->landings[d->fine.mesh.points[vertex]];
    if (at->point == HLOD_NONE)
        return emit(d, vertex, vertex,
                    at->face == HLOD_NONE ? values_at(&d->fine.mesh, vertex) : on_face(d, vertex, at));
    const hlod_groups *choices = &d->coarse.mesh.vertices_at;
    uint32_t count = hlod_group_size(choices, at->point);
    uint64_t place = count > 1 ? hlod_take_varint(&d->streams[HLOD_MORPH_VERTICES]) : 0;
    if (place >= count)
        return false;
    d->targets[vertex] = hlod_group_item(choices, at->point, (uint32_t)place);
    return emit(d, vertex, vertex, on_vertex(d, vertex, d->targets[vertex]));
}

/* Where a triangle lands on a triangle, a corner whose vertex goes to another than that one's gets a copy. */
static bool take_copies(decoder *d) {
    const hlod_linked_mesh *fine = &d->fine.mesh, *coarse = &d->coarse.mesh;
    uint32_t count = fine->vertex_count;
    put(d->out.indices, 0, fine->indices, sizeof(uint32_t[3]) * fine->triangle_count);
    for (uint32_t first = 0; first < 3 * fine->triangle_count; first += 3) {
        const uint32_t *points = fine->corners + first;
        uint32_t on = hlod_find_triangle(coarse, d->landings[points[0]].point, d->landings[points[1]].point,
                                         d->landings[points[2]].point);
        for (uint32_t corner = first; on != HLOD_NONE && corner < first + 3;
             corner++, on = hlod_next_corner(on)) {
            uint32_t vertex = fine->indices[corner], target = coarse->indices[on];
            if (target == d->targets[vertex] || hlod_take_byte(&d->streams[HLOD_MORPH_REFUSALS]))
                continue;
            if (count == d->vertex_count ||
                (d->out.indices && !emit(d, count, vertex, on_vertex(d, vertex, target))))
                return false;
            put(d->out.indices, corner, &count, sizeof count);
            count++;
        }
    }
    return count == d->vertex_count;
}

static bool take_all(decoder *d) {
    const hlod_linked_mesh *fine = &d->fine.mesh;
    bool ok = hlod_take_varint(&d->streams[HLOD_MORPH_HEADER]) == d->coarse.mesh.point_count;
    for (uint32_t point = 0, anchor = 0; ok && point < fine->point_count; point++)
        ok = take_landing(d, fine->positions[point], &anchor, &d->landings[point]);
    for (uint32_t vertex = 0; ok && vertex < fine->vertex_count; vertex++)
        ok = take_vertex(d, vertex);
    ok = ok && take_copies(d);
    for (int i = 0; i < HLOD_MORPH_STREAM_COUNT; i++)
        ok &= !d->streams[i].overrun && !hlod_bytes_left(&d->streams[i]);
    return ok;
}

static bool load_side(decoder *d, uint32_t impostor, side *own, hlod_error *error) {
    own->impostor = &d->scene->impostors[impostor];
    uint64_t offset = d->scene->payloads[own->impostor->payload].offset;
    hlod_extract extract = {0};
    bool ok = hlod_extract_blob(d->scene, offset, own->impostor->bytes, &extract, error) &&
              hlod_decode_mesh(&d->heap, own->impostor, extract.bytes, &own->mesh, error);
    hlod_release(&d->heap.allocator, extract.copy);
    return ok || hlod_blame(d->scene, "payload", own->impostor->payload, offset, error);
}

static bool decode_morph(decoder *d, const uint8_t *bytes, uint32_t size, hlod_error *error) {
    hlod_unpacking pack;
    if (!hlod_measure_pack(bytes, size, &pack, error))
        return false;
    uint8_t *room = hlod_heap_take(&d->heap, (uint32_t)pack.total, 1);
    d->landings = hlod_heap_take(&d->heap, d->fine.mesh.point_count, sizeof *d->landings);
    d->targets = hlod_heap_take(&d->heap, d->fine.mesh.vertex_count, sizeof *d->targets);
    if (!hlod_link_mesh(&d->heap, &d->coarse.mesh))
        return HLOD_OUT_OF_MEMORY(error);
    return hlod_unpack(&pack, room, d->streams, error) &&
           (take_all(d) || HLOD_DAMAGED(error, "it does not fit its two meshes"));
}

bool hlod_decode_morph(const hlod_scene *scene, uint32_t impostor, hlod_morph_kind kind,
                       const hlod_morph_buffers *buffers, hlod_error *error) {
    uint32_t target = hlod_morph_target(scene, impostor, kind);
    if (target == HLOD_NONE)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "%s: impostor %u has no such morph", scene->name,
                         impostor);
    if (!buffers || buffers->struct_size < offsetof(hlod_morph_buffers, indices) + sizeof buffers->indices)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "buffers must start as hlod_default_morph_buffers()");
    const hlod_morph_place *place = hlod_morphs_of(scene, impostor);
    uint64_t offset = place->offsets[kind];
    uint32_t size = place->bytes[kind], payload = (uint32_t)(place - scene->morphs);
    decoder d = {scene, .heap = {.allocator = scene->heap.allocator}, .out = *buffers,
                 .vertex_count = hlod_morph_vertices(scene, impostor, kind)};
    hlod_extract extract = {0};
    bool ok = load_side(&d, impostor, &d.fine, error) && load_side(&d, target, &d.coarse, error) &&
              ((hlod_extract_blob(scene, offset, size, &extract, error) &&
                decode_morph(&d, extract.bytes, size, error)) ||
               hlod_blame(scene, "a morph of payload", payload, offset, error));
    hlod_release(&d.heap.allocator, extract.copy);
    hlod_heap_free(d.heap);
    return ok;
}
