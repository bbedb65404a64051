/* A 3MF object's triangles, with their materials, colours and UVs, on their way into the draft. */
#include "formats/import/3mf/package.h"

#include "base/vec3.h"
#include "formats/import/encoding.h"

enum {
    BATCH = 256,
    CORNERS = 3 * BATCH
};

typedef struct mesh_writer {
    hlod_3mf_package *package;
    const hlod_3mf_resource *mesh;
    uint32_t object, first_vertex;
    bool is_mirrored;

    /* The batch. */
    hlod_3mf_triangle triangles[BATCH];
    uint32_t property_indices[CORNERS]; /* HLOD_NONE for the corners without one */
    hlod_3mf_property properties[CORNERS];
    uint32_t corners[HLOD_ATTRIBUTES][CORNERS];
    hlod_raw_colour colours[CORNERS];
    float uvs[2 * CORNERS];
    size_t colour_count, uv_count;
} mesh_writer;

typedef struct image_copy {
    hlod_importer *importer;
    hlod_range bytes;
} image_copy;

static bool copy_image(void *user, const void *bytes, size_t size) {
    image_copy *copy = user;
    if (copy->bytes.size + size > HLOD_MAX_TEXTURE_BYTES)
        return HLOD_PAST_LIMIT(copy->importer, "it is larger than the limit of %d MiB",
                               HLOD_MAX_TEXTURE_BYTES >> 20);
    return hlod_range_append(copy->importer->unpacked, &copy->bytes, bytes, size, copy->importer->error);
}

/* A texture's alpha only blends layers; the surface is opaque. */
static bool make_material(hlod_3mf_package *package, hlod_3mf_resource *texture) {
    hlod_importer *importer = package->importer;
    uint32_t entry = hlod_zip_find(&package->zip, texture->name);
    if (entry == HLOD_NONE) {
        texture->made = package->plain_material;
        return hlod_import_warn_once(importer, "texture '%.200s' is missing", texture->name);
    }
    image_copy copy = {.importer = importer};
    if (!hlod_range_begin(importer, &importer->unpacked, &copy.bytes) ||
        !hlod_zip_read(&package->zip, entry, copy_image, &copy))
        return hlod_import_within(importer, texture->name);
    hlod_draft_material material = hlod_draft_default_material(hlod_name_without_folders(texture->name));
    hlod_material *values = &material.values;
    material.as_gltf = true;
    values->colour[0] = values->colour[1] = values->colour[2] = 1;
    values->maps[HLOD_TEXTURE_COLOUR] = texture->sampling;
    values->clamp =
        texture->sampling.wrap[0] == HLOD_WRAP_CLAMP && texture->sampling.wrap[1] == HLOD_WRAP_CLAMP;
    hlod_draft_texture file = {.name = texture->name, .folder = "", .embedded = copy.bytes};
    return hlod_draft_add_texture(package->draft, file, &values->textures[HLOD_TEXTURE_COLOUR]) &&
           hlod_draft_add_material(package->draft, &material, &texture->made);
}

static bool warn_of_missing(hlod_importer *importer) {
    return hlod_import_warn_once(
        importer, "triangles name a property or texture that the file lacks, and are left plain");
}

static bool find_properties(mesh_writer *w, size_t count) {
    hlod_3mf_package *package = w->package;
    const hlod_3mf_resource *group = NULL;
    bool all_found = true;
    for (size_t i = 0; i < count; i++) {
        const hlod_3mf_triangle *triangle = &w->triangles[i];
        if (!i || triangle->group != triangle[-1].group)
            group = hlod_3mf_find(package, (hlod_3mf_id){w->mesh->id.part, triangle->group}, HLOD_3MF_GROUP);
        const uint32_t *own = triangle->properties;
        bool is_found = group && own[0] < group->count && own[1] < group->count && own[2] < group->count;
        all_found &= is_found || triangle->group == HLOD_NONE;
        for (size_t k = 0; k < 3; k++)
            w->property_indices[3 * i + k] = is_found ? (uint32_t)(group->first + own[k]) : HLOD_NONE;
    }
    return (all_found || warn_of_missing(package->importer)) &&
           hlod_spill_gather(package->properties, w->property_indices, 3 * count, w->properties,
                             package->importer->error);
}

/* The first corner's property decides what kind the triangle has. */
static bool choose_material(mesh_writer *w, size_t triangle, uint32_t *material, int *attribute) {
    hlod_3mf_package *package = w->package;
    const hlod_3mf_property *first = &w->properties[3 * triangle];
    *material = package->plain_material;
    *attribute = HLOD_POSITIONS;
    if (w->property_indices[3 * triangle] == HLOD_NONE)
        return true;
    if (first->texture == HLOD_NONE) {
        *material = first->material != HLOD_NONE ? first->material : *material;
        *attribute = first->material != HLOD_NONE ? HLOD_POSITIONS : HLOD_COLOURS;
        return true;
    }
    hlod_3mf_resource *texture =
        hlod_3mf_find(package, (hlod_3mf_id){w->mesh->id.part, first->texture}, HLOD_3MF_TEXTURE);
    if (!texture)
        return warn_of_missing(package->importer);
    bool ok = texture->made != HLOD_NONE || make_material(package, texture);
    *material = texture->made;
    *attribute = HLOD_UVS;
    return ok;
}

/* `attribute` is the one that the triangle has besides its positions. */
static void set_corners(mesh_writer *w, size_t triangle, int attribute) {
    hlod_draft *draft = w->package->draft;
    for (size_t k = 0; k < 3; k++) {
        size_t corner = 3 * triangle + k, own = w->is_mirrored && k ? 3 - k : k;
        const hlod_3mf_property *property = &w->properties[3 * triangle + own];
        w->corners[HLOD_POSITIONS][corner] = w->first_vertex + w->triangles[triangle].vertices[own];
        w->corners[HLOD_UVS][corner] = w->corners[HLOD_COLOURS][corner] = HLOD_NONE;
        if (attribute == HLOD_UVS) {
            memcpy(w->uvs + 2 * w->uv_count, property->uv, sizeof property->uv);
            w->corners[HLOD_UVS][corner] = (uint32_t)(hlod_draft_count(draft, HLOD_UVS) + w->uv_count++);
        } else if (attribute == HLOD_COLOURS) {
            const float *rgb = property->colour.rgba,
                        *last = w->colours[w->colour_count - !!w->colour_count].rgba;
            if (!w->colour_count || rgb[0] != last[0] || rgb[1] != last[1] || rgb[2] != last[2])
                w->colours[w->colour_count++] = (hlod_raw_colour){{rgb[0], rgb[1], rgb[2], 1}};
            w->corners[HLOD_COLOURS][corner] =
                (uint32_t)(hlod_spill_count(draft->face_colours.values) + w->colour_count - 1);
        }
    }
}

static bool add_triangles(mesh_writer *w, uint64_t first, size_t count) {
    hlod_draft *draft = w->package->draft;
    if (!hlod_spill_read(w->package->triangles, w->mesh->first + first, count, w->triangles,
                         draft->importer->error) ||
        !find_properties(w, count))
        return false;
    w->colour_count = w->uv_count = 0;
    for (size_t i = 0; i < count; i++) {
        hlod_face_run run = {1, 3, w->object, 0, HLOD_SMOOTH_BY_ANGLE};
        int attribute = HLOD_POSITIONS;
        if (!choose_material(w, i, &run.material, &attribute) || !hlod_draft_add_faces(draft, run))
            return false;
        set_corners(w, i, attribute);
    }
    const uint32_t *const corners[HLOD_ATTRIBUTES] = {[HLOD_POSITIONS] = w->corners[HLOD_POSITIONS],
                                                      [HLOD_UVS] = w->uv_count ? w->corners[HLOD_UVS] : NULL,
                                                      [HLOD_COLOURS] =
                                                          w->colour_count ? w->corners[HLOD_COLOURS] : NULL};
    hlod_colour_layer *layer = &draft->face_colours;
    return hlod_draft_add_uvs(draft, w->uvs, w->uv_count) &&
           hlod_draft_add_colours(draft, layer, hlod_spill_count(layer->values), w->colours,
                                  w->colour_count) &&
           hlod_draft_add_corners(draft, corners, 3 * count) && hlod_import_progress(draft->importer, 0);
}

static bool add_vertices(hlod_3mf_package *package, const hlod_3mf_resource *mesh,
                         const hlod_transform *placement) {
    hlod_error *error = package->importer->error;
    double positions[3 * CORNERS];
    for (uint64_t first = 0; first < mesh->vertex_count; first += CORNERS) {
        size_t count = (size_t)HLOD_MIN(mesh->vertex_count - first, CORNERS);
        if (!hlod_spill_read(package->vertices, mesh->first_vertex + first, count, positions, error))
            return false;
        for (size_t i = 0; i < count; i++)
            vec3_store(positions + 3 * i, vec3_transform(placement->m, vec3_load(positions + 3 * i)));
        for (size_t i = 0; i < 3 * count; i++)
            if (!hlod_check_coordinate(positions[i], error))
                return HLOD_FAIL(error, error->status, "object %u, where it is placed: %s", mesh->id.number,
                                 error->message);
        if (!hlod_draft_add_positions(package->draft, positions, count))
            return false;
    }
    return true;
}

bool hlod_3mf_add_mesh(hlod_3mf_package *package, const hlod_3mf_resource *mesh,
                       const hlod_transform *placement, const char *name, uint32_t *object) {
    mesh_writer w = {.package = package,
                     .mesh = mesh,
                     .first_vertex = (uint32_t)hlod_draft_count(package->draft, HLOD_POSITIONS),
                     .is_mirrored = vec3_determinant(placement->m) < 0};
    if (!add_vertices(package, mesh, placement) || !hlod_draft_add_object(package->draft, name, &w.object))
        return false;
    *object = w.object;
    for (uint64_t first = 0; first < mesh->count; first += BATCH)
        if (!add_triangles(&w, first, (size_t)HLOD_MIN(mesh->count - first, BATCH)))
            return false;
    return true;
}
