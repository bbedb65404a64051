#include "builder/chain/subject.h"

#include "builder/chain/goals.h"
#include "builder/scene/geometry/split.h"
#include "builder/scene/geometry/unique.h"
#include "builder/scene/hash.h"
#include "builder/simplify/stitch.h"
#include "formats/import/table.h"

#include <stdlib.h>
#include <string.h>

/* Rays that measure a node. The root's errors stand for the whole file, and a smooth source's are even. */
enum {
    LEAST_RAYS = 512,
    LEAF_RAYS = 1536,
    GROUP_RAYS = 2560,
    BUILT_RAYS = 3, /* for each triangle of the level at which the parent takes over */
    ROOT_RAYS = 9216,
    MOST_RETRIES = 4,
    SMOOTH_RAY_SHARE = 3
};

static hlod_split_item *sort_triangles(const hlod_geometry *geometry) {
    vec3 low, high;
    hlod_geometry_bounds(geometry, &low, &high);
    double diagonal = vec3_length(vec3_sub(high, low));
    hlod_split_item *items = malloc(geometry->triangle_count * sizeof *items);
    for (uint32_t i = 0; items && i < geometry->triangle_count; i++) {
        vec3 at = vec3_scale(vec3_sub(geometry->vertices[geometry->triangles[i].vertex[0]].position, low),
                             diagonal > 0 ? 1 / diagonal : 0);
        lanes corner = {(float)at.x, (float)at.y, (float)at.z, 0};
        items[i] = (hlod_split_item){{corner, corner}, i, 0};
    }
    if (items && hlod_sort_by_code(&items, geometry->triangle_count))
        return items;
    free(items);
    return NULL;
}

/* Gives a mesh a copy of its triangles in order along a space-filling curve. Every search then starts near
 * its answer. */
static bool order_spatially(hlod_geometry *geometry, hlod_arena *arena) {
    hlod_split_item *order = sort_triangles(geometry);
    hlod_triangle *triangles = HLOD_RESERVE_IN(arena, hlod_triangle, geometry->triangle_count);
    bool ok = order && triangles;
    for (uint32_t i = 0; ok && i < geometry->triangle_count; i++)
        triangles[i] = geometry->triangles[order[i].face];
    geometry->triangles = triangles;
    free(order);
    return ok;
}

/* Many triangles of like size, with normals that follow them. A tessellated solid has neither. */
static bool looks_scanned(const hlod_geometry *geometry) {
    enum {
        LEAST_TRIANGLES = 6000
    };
    double area = 0, squares = 0, agreement = 0;
    for (uint32_t i = 0; i < geometry->triangle_count; i++) {
        hlod_corners corners = hlod_triangle_corners(geometry, i);
        vec3 normal = hlod_corners_normal(&corners);
        area += vec3_length(normal), squares += vec3_dot(normal, normal);
        agreement +=
            vec3_dot(normal, vec3_loadf(geometry->vertices[geometry->triangles[i].vertex[0]].normal));
    }
    return geometry->triangle_count >= LEAST_TRIANGLES &&
           squares * geometry->triangle_count < 2 * area * area && agreement > 0.9 * area;
}

/* Whether a leaf's normals are, nearly all, just those of its shape without creases. */
static bool is_smooth_mesh(const hlod_geometry *geometry, uint32_t point_count) {
    /* A connected surface has about two triangles a point; loose leaves have under one. */
    if (geometry->triangle_count < point_count)
        return false;
    if (geometry->vertex_count >= (geometry->has_uvs ? 1.3 : 1.08) * point_count)
        return false;
    uint32_t stored = 0;
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        stored += !geometry->stores_normal || geometry->stores_normal[i];
    return stored < 0.4 * geometry->vertex_count || looks_scanned(geometry);
}

static void note_pin_normal(hlod_pin_normals *pin, const float normal[3]) {
    for (uint32_t i = 0; i < pin->count; i++)
        if (vec3_distance2(vec3_loadf(pin->normals[i]), vec3_loadf(normal)) == 0)
            return;
    if (pin->count < HLOD_PIN_NORMALS)
        memcpy(pin->normals[pin->count++], normal, sizeof pin->normals[0]);
}

static void note_finish(hlod_subject *subject, hlod_finish own, bool has_maps, bool first) {
    hlod_finish *all = &subject->finish;
    *all = first ? own : *all;
    subject->finish_varies |= has_maps || own.roughness != all->roughness || own.metallic != all->metallic ||
                              own.unlit != all->unlit;
    for (int k = 0; k < 3; k++) {
        subject->finish_varies |= own.emission[k] != all->emission[k];
        all->emission[k] = HLOD_MAX(all->emission[k], own.emission[k]);
    }
    all->unlit &= own.unlit, all->single_sided &= own.single_sided;
}

static void note_material(hlod_subject *subject, uint32_t material, bool first) {
    const hlod_node_context *context = subject->context;
    uint32_t source = hlod_material_source(material);
    if (source == HLOD_NONE) {
        const hlod_atlas *atlas = subject->reference.model.atlases;
        if (!atlas)
            return;
        atlas += hlod_material_atlas(material);
        note_finish(subject, atlas->finish,
                    atlas->files[HLOD_ATLAS_EMISSION].size || atlas->files[HLOD_ATLAS_GLOSS].size, first);
        subject->has_normal_maps |= atlas->files[HLOD_ATLAS_NORMAL].size > 0;
        return;
    }
    hlod_finish finish = context->facts[source].finish;
    const hlod_material *own = &context->materials[source];
    /* A map's brightest texel may be far above its mean. */
    for (int k = 0; k < 3 && source == material && own->textures[HLOD_TEXTURE_EMISSIVE] != HLOD_NONE; k++)
        finish.emission[k] = HLOD_MAX(own->emissive_strength, 1);
    note_finish(subject, finish, source == material && context->facts[source].has_finish_maps, first);
    subject->has_normal_maps |= source == material && own->textures[HLOD_TEXTURE_NORMAL] != HLOD_NONE;
}

/* Looks over the reference's materials. */
static void classify(hlod_subject *subject) {
    const hlod_geometry *geometry = &subject->reference.model.geometry;
    double lead = 0, texels = 0;
    subject->plain = !geometry->has_colours;
    subject->object = subject->is_leaf ? geometry->triangles[0].object : HLOD_NONE;
    const hlod_pyramid *map = NULL;
    for (uint32_t i = 0; i < geometry->triangle_count; i++) {
        const hlod_triangle *triangle = &geometry->triangles[i];
        uint32_t source = hlod_material_source(triangle->material);
        if (!i || triangle->material != triangle[-1].material) {
            note_material(subject, triangle->material, !i);
            map = hlod_largest_map(subject->context, &subject->reference.model, triangle->material);
            subject->plain &= !i && !map;
            subject->tally.photographed |=
                source == triangle->material && subject->context->facts[source].is_cut;
        }
        subject->object = triangle->object == subject->object ? subject->object : HLOD_NONE;
        const hlod_vertex *v = geometry->vertices;
        if (map)
            texels += 1e-9 + (double)map->texels_a_unit * map->texels_a_unit *
                                 hlod_uv_area(v[triangle->vertex[0]].uv, v[triangle->vertex[1]].uv,
                                              v[triangle->vertex[2]].uv);
        if (source == HLOD_NONE || (subject->plain && i))
            continue;
        /* Boyer and Moore's vote. */
        hlod_corners corners = hlod_triangle_corners(geometry, i);
        bool agrees =
            subject->context->facts[source].class == subject->context->facts[subject->commonest].class;
        lead += hlod_corners_area(&corners) * (agrees ? 1 : -1);
        if (lead < 0 || !i)
            lead = fabs(lead), subject->commonest = source;
    }
    subject->tally.texels = subject->is_leaf ? texels : subject->tally.texels;
    subject->plain &= !hlod_is_textured(subject);
    subject->tally.photographed |= subject->job->is_terrain && hlod_is_textured(subject) &&
                                   (4 * subject->job->near_seam_count > subject->job->pin_count ||
                                    subject->context->unlit || !subject->context->source_has_normals);
}

typedef struct wedge_key {
    uint32_t point, material;
    float uv[4];
    uint8_t colour[4];
} wedge_key;

static const hlod_vertex *vertex_at(const hlod_subject *subject, const uint32_t *origins, uint32_t corner) {
    const hlod_geometry *geometry = &subject->input.model.geometry;
    return &geometry->vertices[geometry->triangles[origins[corner / 3]].vertex[corner % 3]];
}

static bool make_wedges(hlod_subject *subject, const uint32_t *origins, hlod_arena *scratch) {
    hlod_surface *surface = &subject->surface;
    uint32_t count = surface->face_count * 3, *numbers = HLOD_RESERVE_IN(scratch, uint32_t, count);
    wedge_key *keys = HLOD_RESERVE_IN(scratch, wedge_key, count);
    if (scratch->failed)
        return false;
    for (uint32_t corner = 0; corner < count; corner++) {
        const hlod_vertex *vertex = vertex_at(subject, origins, corner);
        wedge_key *key = &keys[corner];
        *key = (wedge_key){hlod_corner_point(surface, corner),
                           surface->faces[corner / 3].material,
                           {0},
                           {255, 255, 255, 255}};
        const hlod_face *face = &surface->faces[corner / 3];
        bool mapped = hlod_material_is_textured(subject->context, face->material) ||
                      (face->back && hlod_material_is_textured(subject->context, face->back - 1));
        if (subject->input.model.geometry.has_uvs && mapped)
            memcpy(key->uv, vertex->uv, sizeof vertex->uv);
        if (subject->input.model.geometry.has_uv2 && mapped)
            memcpy(key->uv + 2, vertex->uv2, sizeof vertex->uv2);
        if (subject->input.model.geometry.has_colours)
            memcpy(key->colour, vertex->colour, sizeof key->colour);
    }
    if (!hlod_number_unique(keys, count, sizeof *keys, numbers, &surface->wedge_count))
        return false;
    surface->wedges = HLOD_RESERVE_IN(&subject->arena, hlod_wedge, surface->wedge_count);
    for (uint32_t corner = 0; surface->wedges && corner < count; corner++) {
        hlod_wedge *wedge = &surface->wedges[numbers[corner]];
        surface->faces[corner / 3].wedge[corner % 3] = numbers[corner];
        memcpy(wedge->uv, keys[corner].uv, sizeof wedge->uv);
        for (int c = 0; c < 4; c++)
            wedge->colour[c] = keys[corner].colour[c] / 255.0f;
    }
    return surface->wedges != NULL;
}

/* In a group, only what its children knew to be seams may be joined: at its own scale, more would seem to be.
 */
static bool keep_to_seams(const hlod_node_job *job, hlod_rims *rims) {
    hlod_table seams = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < job->near_seam_count; i++) {
        vec3 at = hlod_without_negative_zero(job->near_seams[i].at);
        ok = hlod_table_set(&seams, &at, sizeof at, (uint32_t)i);
    }
    for (hlod_rim *rim = rims->items; rim < rims->items + rims->count; rim++) {
        rim->reach = 0;
        for (int end = 0; (rim->is_open || job->is_terrain) && end < 2; end++) {
            uint32_t seam = hlod_table_find(&seams, &rim->ends[end], sizeof(vec3));
            rim->reach =
                seam == HLOD_NONE ? rim->reach : fmaxf(rim->reach, (float)job->near_seams[seam].reach);
        }
    }
    hlod_table_free(&seams);
    return ok;
}

/* A neighbour has this edge as it is, so nothing may be sewn into it. */
static bool is_held(const hlod_surface *surface, const hlod_rim *rim) {
    return surface->pins[rim->points[0]] != HLOD_NONE && surface->pins[rim->points[1]] != HLOD_NONE;
}

static bool stitch(hlod_subject *subject, hlod_arena *scratch) {
    hlod_rims rims;
    if (subject->context->preserve_topology || !(subject->is_leaf || subject->job->near_seam_count))
        return true;
    if (!hlod_list_rims(&subject->surface, &rims, scratch))
        return false;
    if (!subject->job->is_terrain)
        hlod_shorten_reaches(&rims);
    if (!subject->is_leaf && !keep_to_seams(subject->job, &rims))
        return false;
    for (hlod_rim *rim = rims.items; rim < rims.items + rims.count; rim++)
        if ((subject->is_leaf && is_held(&subject->surface, rim)) ||
            hlod_material_kind(subject->context, subject->surface.faces[rim->corner / 3].material) ==
                HLOD_KIND_CUT_OUT)
            rim->reach = 0;
    for (uint32_t i = 0; (!subject->is_leaf || subject->tally.photographed) && i < rims.count; i++)
        rims.items[i].part = HLOD_TILED_PART;
    return hlod_stitch(&subject->surface, &rims, &subject->is_stitched, &subject->arena);
}

/* A face that is seen from both sides needs no back of the same look. */
static void weigh_faces(hlod_subject *subject) {
    const hlod_node_context *context = subject->context;
    for (hlod_face *face = subject->surface.faces;
         face < subject->surface.faces + subject->surface.face_count; face++) {
        uint32_t source = hlod_material_source(face->material);
        face->error_weight = hlod_material_error_weight(context, face->material);
        if (face->back - 1 == face->material &&
            !(source != HLOD_NONE && context->materials[source].single_sided))
            face->back = 0;
    }
}

static bool prepare_surface(hlod_subject *subject) {
    const hlod_geometry *geometry = &subject->input.model.geometry;
    const hlod_node_job *job = subject->job;
    hlod_surface *surface = &subject->surface;
    hlod_arena scratch = {0};
    uint32_t *origins = HLOD_RESERVE_IN(&scratch, uint32_t, geometry->triangle_count);
    subject->pin_normals = HLOD_TAKE(&subject->arena, hlod_pin_normals, job->pin_count);
    bool ok = origins && subject->pin_normals &&
              hlod_surface_weld(surface, geometry, job->pins, job->pin_count, origins, &subject->arena);
    if (ok)
        weigh_faces(subject);
    surface->rms = sqrt(subject->input.mean_squared_distance);
    for (uint32_t corner = 0; ok && corner < surface->face_count * 3; corner++) {
        uint32_t pin = surface->pins[hlod_corner_point(surface, corner)];
        if (pin != HLOD_NONE)
            note_pin_normal(&subject->pin_normals[pin], vertex_at(subject, origins, corner)->normal);
    }
    ok = ok && (subject->plain || !subject->input.keeps_look || make_wedges(subject, origins, &scratch)) &&
         stitch(subject, &scratch) && hlod_find_town(surface, &subject->town);
    hlod_arena_free(&scratch);
    return ok;
}

typedef struct preparation {
    hlod_subject *subject;
    bool done[2];
} preparation;

static void prepare_one(void *context, size_t index) {
    preparation *p = context;
    p->done[index] = index ? hlod_index_reference(&p->subject->reference, &p->subject->reference_arena)
                           : prepare_surface(p->subject);
}

static bool prepare(hlod_subject *subject, hlod_error *error) {
    preparation p = {.subject = subject};
    classify(subject);
    hlod_parallel_for(subject->context->pool, 2, prepare_one, &p);
    return (p.done[0] && p.done[1]) || HLOD_OUT_OF_MEMORY(error);
}

static bool make_ray_set(hlod_subject *subject, hlod_error *error) {
    uint32_t most = hlod_is_root(subject) ? ROOT_RAYS : subject->is_leaf ? LEAF_RAYS : GROUP_RAYS;
    uint32_t rays =
        (uint32_t)HLOD_MIN(subject->tally.source_triangles * (hlod_is_root(subject) ? 4 : 1), most);
    if (hlod_is_built(subject) && !hlod_is_root(subject))
        rays = (uint32_t)HLOD_MIN(rays, BUILT_RAYS * hlod_handover(subject));
    if (subject->plain && hlod_is_smooth(&subject->tally) && (subject->is_leaf || hlod_is_root(subject)))
        rays /= SMOOTH_RAY_SHARE;
    hlod_texture_reader texture_reader;
    bool has_finish = subject->finish_varies || subject->finish.unlit ||
                      vec3_length(vec3_loadf(subject->finish.emission)) > 0;
    vec3 up = {0, subject->town.up == 1, subject->town.up == 2};
    hlod_ray_set *ray_set = &subject->ray_set;
    rays = HLOD_MAX(rays, LEAST_RAYS);
    bool ok = hlod_texture_reader_open(&texture_reader, subject->context) &&
              hlod_make_ray_set(ray_set, &subject->reference, has_finish, up, rays, &texture_reader,
                                &subject->arena);
    /* Most of a crown is clear or hidden, and leaves too few rays to tell its levels apart. */
    if (ok && (hlod_is_root(subject) || !hlod_is_built(subject)) && ray_set->ray_count &&
        ray_set->ray_count < rays / 3) {
        double sure_rays = ray_set->sure_rays;
        ok = hlod_make_ray_set(ray_set, &subject->reference, has_finish, up,
                               rays * HLOD_MIN(rays / ray_set->ray_count, MOST_RETRIES), &texture_reader,
                               &subject->arena);
        ray_set->sure_rays = sure_rays;
    }
    /* The top nodes' levels lie close together, and only the same rays put them in order. */
    ray_set->is_thorough = subject->job->depth <= 1;
    return hlod_texture_reader_close(&texture_reader, error) && (ok || HLOD_OUT_OF_MEMORY(error));
}

static bool sample_leaf(hlod_subject *subject) {
    const hlod_node_job *job = subject->job;
    uint32_t count = HLOD_CLAMP(subject->input.model.geometry.triangle_count * 2, 512,
                                hlod_is_smooth(&subject->tally) ? 2048 : 8192);
    if (job->depth <= 1)
        count = job->depth ? HLOD_MAX(count, 65536 / HLOD_MAX(job->sibling_count, 4))
                           : HLOD_CLAMP(4 * count, 8192, 32768);
    return hlod_sample_model(&subject->reference, count, &subject->arena);
}

bool hlod_prepare_leaf(hlod_subject *subject, const hlod_leaf_source *source, hlod_error *error) {
    uint32_t triangles = source->geometry.triangle_count;
    /* Rounding to a grid leaves an even spread of errors. */
    double step = ldexp(1, source->grid_exponent),
           squared = HLOD_MIN(step * step / 12, source->rounding * source->rounding);
    subject->is_leaf = true;
    subject->input =
        (hlod_rendition){{.geometry = source->geometry}, source->rounding, squared, .keeps_look = true};
    subject->tally = (hlod_tally){triangles, 0, triangles, .grid_exponent = source->grid_exponent,
                                  .locked = subject->job->locked};
    /* Scans come in any order; a mesh with UVs is in that of its patches already. */
    if (!source->geometry.has_uvs && !order_spatially(&subject->input.model.geometry, &subject->arena))
        return HLOD_OUT_OF_MEMORY(error);
    subject->reference = (hlod_reference){
        .model = subject->input.model, .max_distance = source->rounding, .mean_squared_distance = squared};
    if (!prepare(subject, error))
        return false;
    subject->tally.smooth_triangles =
        is_smooth_mesh(&source->geometry, subject->surface.point_count) ? triangles : 0;
    return (sample_leaf(subject) || HLOD_OUT_OF_MEMORY(error)) && make_ray_set(subject, error);
}

bool hlod_prepare_group(hlod_subject *subject, const hlod_node_child *children, size_t count,
                        hlod_error *error) {
    if (!hlod_read_summaries(children, count, &subject->tally, &subject->input, &subject->reference,
                             &subject->arena, error))
        return false;
    subject->tally.locked |= subject->job->locked;
    return subject->tally.locked || (prepare(subject, error) && make_ray_set(subject, error));
}

void hlod_subject_free(hlod_subject *subject) {
    hlod_arena_free(&subject->arena);
    hlod_arena_free(&subject->reference_arena);
}
