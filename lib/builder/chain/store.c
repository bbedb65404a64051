#include "builder/chain/store.h"

#include "builder/annotate/measure.h"
#include "builder/bake/crop.h"

#include <stdlib.h>

/* Samples each way. The root's distances stand for the whole file, and its levels are few. */
enum {
    ROOT_SAMPLES = 16384,
    LEAST_SAMPLES = 64,
    LEAST_SCANNED = 384, /* triangles, at whose corners the largest is sought */
    MOST_SAMPLES = 4096
};

enum {
    FULL_QUALITY = 87, /* of the JPEG files that hold full detail */
    CROP_QUALITY = 80, /* and of those that hold a coarser level's part of an atlas */
    /* Variants whose images are the level's own, and take room: of a leaf's source, and of other levels. */
    OWN_SOURCE_VARIANTS = 4,
    OWN_VARIANTS = 1,
    LEAST_HALVED_TEXELS = 200000,
    LEAST_HALVED_ROOT_TEXELS = 4096 /* its smallest is the least that a limit on texels can be */
};

/* The square of one step of 255. */
#define FAINT_COLOUR 1.5e-5

typedef struct packer {
    const hlod_subject *subject;
    const hlod_sharpness *sharpness;
    hlod_texture_reader *texture_reader;
    hlod_error *error;
    hlod_arena arena;
    hlod_level_record head;
    uint32_t first_step; /* of sharpness */
    bool is_source;
    bool is_given;           /* the source, or an artist's level */
    const hlod_atlas *atlas; /* or NULL */
    hlod_crop crop;
    hlod_payload payload;
    HLOD_ARRAY(hlod_image_bytes) images;
    hlod_draw_record *draws;
} packer;

static bool measure_distances(const hlod_subject *subject, const hlod_candidate *candidate,
                              hlod_deviation *error) {
    uint32_t faces = candidate->model.geometry.triangle_count;
    uint32_t samples = hlod_is_root(subject)
                           ? (uint32_t)HLOD_CLAMP(subject->tally.source_triangles, MOST_SAMPLES, ROOT_SAMPLES)
                           : HLOD_CLAMP(faces / 2, LEAST_SAMPLES, MOST_SAMPLES);
    /* A smooth source's errors are evenly spread, and take fewer samples to know. */
    bool smooth = hlod_is_smooth(&subject->tally);
    samples = smooth ? HLOD_MAX(samples / 4, LEAST_SAMPLES) : samples;
    /* A smooth group's largest distance includes its reference's, which leaves a wide margin. */
    uint32_t scanned =
        smooth && !subject->is_leaf
            ? samples
            : HLOD_MAX(HLOD_MAX((hlod_is_root(subject) ? 2 : 4) * samples, faces), LEAST_SCANNED);
    hlod_arena scratch = {0};
    hlod_measurement m;
    bool ok = hlod_measure_shape(&m, &subject->reference, &candidate->model, &candidate->shape->bvh, samples,
                                 scanned, &scratch);
    hlod_arena_free(&scratch);
    double squared = (m.to_impostor + m.to_source) / 2;
    *error = (hlod_deviation){
        .max_distance = (float)m.max_distance,
        .mean_squared_distance = (float)HLOD_MAX(squared, subject->reference.mean_squared_distance),
        .normal = subject->context->unlit ? 0 : (float)m.normal,
        .colour_scale = (float)HLOD_MAX(2 * sqrt(squared), sqrt(2 * subject->ray_set.area / faces) / 12)};
    return ok;
}

/* The longest side of a material's images, in texels. */
static uint32_t image_side(const packer *p, uint32_t material) {
    uint32_t side = 0;
    if (material >= HLOD_CROP_MATERIAL) {
        for (const hlod_image *image = p->crop.pages[material - HLOD_CROP_MATERIAL].images,
                              *end = image + HLOD_TEXTURE_SLOTS;
             image < end; image++)
            side = HLOD_MAX(side, HLOD_MAX(image->width, image->height));
        return side;
    }
    const hlod_pyramid *map =
        hlod_largest_map(p->subject->context, &(hlod_model){.atlases = (hlod_atlas *)p->atlas}, material);
    return map ? HLOD_MAX(map->levels->width, map->levels->height) : 0;
}

static bool encode(packer *p, const hlod_geometry *geometry, int grid_exponent) {
    hlod_geometry stored = *geometry;
    stored.triangles = HLOD_RESERVE_IN(&p->arena, hlod_triangle, geometry->triangle_count);
    if (p->subject->context->unlit)
        stored.stores_normal = HLOD_TAKE(&p->arena, bool, geometry->vertex_count);
    if (p->arena.failed)
        return false;
    uint32_t side = 64, last = HLOD_NONE;
    for (uint32_t i = 0; i < geometry->triangle_count; i++) {
        hlod_triangle *triangle = &stored.triangles[i];
        *triangle = geometry->triangles[i];
        if (triangle->material != last)
            side = HLOD_MAX(side, image_side(p, last = triangle->material));
        if (last & HLOD_OWN_MATERIAL &&
            last < HLOD_CROP_MATERIAL) /* cut-outs are drawn with what is opaque */
            triangle->material &= ~(uint32_t)HLOD_KIND_CUT_OUT;
        triangle->object = p->is_source ? triangle->object : p->subject->object;
    }
    /* UVs are kept to a sixteenth of a texel at full detail, and to an eighth below it. */
    hlod_encoding encoding = {grid_exponent,
                              -ilogb(HLOD_MAX(side, p->is_given ? 1024 : 0) - 1) - 1 - (p->is_given ? 4 : 3)};
    return hlod_encode(&stored, &encoding, &p->payload, p->error);
}

/* Adds an image at a mip level, and puts its number in `*number`. */
static bool add_mip(packer *p, const hlod_pyramid *pyramid, uint32_t level, hlod_packing packing,
                    uint16_t *number) {
    hlod_image_bytes file;
    *number = (uint16_t)(p->images.count + 1);
    return hlod_pack_mip(p->texture_reader->sampler, pyramid, level, packing, HLOD_ATLAS_QUALITY, &file,
                         &p->arena, p->error) &&
           HLOD_PUSH(p->images, file);
}

static hlod_draw_record *draw_at(const packer *p, uint32_t variant, uint32_t draw) {
    return &p->draws[(size_t)variant * p->payload.draws + draw];
}

static bool add_crop(packer *p, uint32_t draw, const hlod_crop_page *page) {
    const hlod_node_context *context = p->subject->context;
    bool ok = true;
    for (int slot = 0; ok && slot < HLOD_TEXTURE_SLOTS; slot++) {
        if (!page->images[slot].pixels)
            continue;
        const hlod_pyramid *source = hlod_material_pyramid(context->texture_store, page->material, slot);
        hlod_arena scratch = {0};
        hlod_pyramid pyramid;
        hlod_image_bytes file;
        draw_at(p, 0, draw)->images[slot] = (uint16_t)(p->images.count + 1);
        ok = hlod_pack_image(&page->images[slot], HLOD_PACK_SMALLEST,
                             p->is_source ? FULL_QUALITY : CROP_QUALITY, &file, &p->arena, p->error) &&
             HLOD_PUSH(p->images, file) &&
             (p->head.variant_count < 2 ||
              hlod_pyramid_of_image(&pyramid, &page->images[slot], source->has_alpha, source->is_data,
                                    &scratch));
        for (uint32_t v = 1; ok && v < p->head.variant_count; v++)
            ok = add_mip(p, &pyramid, v, HLOD_PACK_SMALLEST, &draw_at(p, v, draw)->images[slot]);
        hlod_arena_free(&scratch);
    }
    for (uint32_t v = 0; v < p->head.variant_count; v++)
        draw_at(p, v, draw)->kind = HLOD_DRAW_CROP, draw_at(p, v, draw)->source = page->material;
    return ok;
}

/* Fills the images of the atlas's draw, one for each variant. */
static bool add_atlas(packer *p, hlod_draw_record *draws) {
    for (uint32_t v = 0; v < p->head.variant_count; v++) {
        draws[v] = (hlod_draw_record){HLOD_DRAW_BAKED, .finish = p->atlas->finish};
        for (int map = 0; map < HLOD_ATLAS_MAPS; map++) {
            bool is_mask = map == HLOD_ATLAS_OPACITY;
            uint16_t *number = &draws[v].images[hlod_atlas_slot(map)];
            *number = p->atlas->files[map].size ? (uint16_t)(p->images.count + 1) : 0;
            if (*number && !(v ? add_mip(p, &p->atlas->maps[is_mask ? HLOD_ATLAS_COLOUR : map], v,
                                         is_mask ? HLOD_PACK_MASK : HLOD_PACK_JPEG, number)
                               : HLOD_PUSH(p->images, p->atlas->files[map])))
                return false;
        }
        draws[v].images[HLOD_TEXTURE_METALLIC] = draws[v].images[HLOD_TEXTURE_ROUGHNESS];
    }
    return true;
}

static bool describe_draws(packer *p) {
    hlod_draw_record baked[HLOD_MOST_VARIANTS + 1] = {0};
    p->draws = HLOD_TAKE(&p->arena, hlod_draw_record, (size_t)p->head.variant_count * p->payload.draws);
    if (!p->draws || (p->atlas && !add_atlas(p, baked)))
        return false;
    for (uint32_t draw = 0; draw < p->payload.draws; draw++) {
        uint32_t material = p->payload.materials[draw];
        if (material >= HLOD_CROP_MATERIAL &&
            !add_crop(p, draw, &p->crop.pages[material - HLOD_CROP_MATERIAL]))
            return false;
        for (uint32_t v = 0; material < HLOD_CROP_MATERIAL && v < p->head.variant_count; v++) {
            hlod_draw_record *own = draw_at(p, v, draw);
            if (material & HLOD_ATLAS_MATERIAL)
                *own = baked[v];
            else if (material & HLOD_OWN_MATERIAL)
                *own = (hlod_draw_record){
                    HLOD_DRAW_BAKED,
                    .finish = p->subject->context->facts[hlod_material_source(material)].finish};
            else
                *own = (hlod_draw_record){.source = material,
                                          .reduction =
                                              hlod_reduction_of(p->sharpness, p->first_step + v, material)};
            own->blended = material & HLOD_OWN_MATERIAL && (material & 3) == HLOD_KIND_BLENDED;
        }
    }
    return true;
}

bool hlod_write_level(hlod_level_record *head, const hlod_payload *payload, const hlod_image_bytes *images,
                      size_t image_count, const hlod_draw_record *draws, hlod_stored_level *level) {
    head->triangles = payload->triangles, head->vertices = payload->vertices, head->draws = payload->draws;
    head->bytes = (uint32_t)payload->bytes.size, head->image_count = (uint32_t)image_count;
    head->error.colour = head->colours[0];
    for (size_t i = 0; i < image_count; i++)
        head->image_bytes += images[i].size;
    hlod_bytes_append(&level->record, head, sizeof *head);
    hlod_bytes_append(&level->data, payload->bytes.data, payload->bytes.size);
    for (size_t i = 0; i < image_count; i++) {
        const hlod_image_bytes *image = &images[i];
        hlod_bytes_append(
            &level->record,
            &(hlod_image_record){image->size, image->format, image->width, image->height, image->has_alpha},
            sizeof(hlod_image_record));
        hlod_bytes_append(&level->data, image->data, image->size);
    }
    hlod_bytes_append(&level->record, draws, (size_t)head->variant_count * head->draws * sizeof *draws);
    return !level->record.failed && !level->data.failed;
}

static bool write_out(packer *p, const hlod_geometry *geometry, hlod_stored_level *level) {
    hlod_geometry_bounds(geometry, &level->min, &level->max);
    return hlod_write_level(&p->head, &p->payload, p->images.items, p->images.count, p->draws, level) &&
           (p->images.count < UINT16_MAX ||
            HLOD_FAIL(p->error, HLOD_ERROR_LIMIT,
                      "a node has more than %d images; raise the longest side of an atlas", UINT16_MAX - 1));
}

static void add_variant(packer *p, const hlod_picture_error *measured, double blur) {
    hlod_annotation *annotation = &p->head.variants[p->head.variant_count];
    hlod_write_picture_error(measured, annotation);
    annotation->distance = p->head.error.max_distance, annotation->blur = (float)blur;
    p->head.colours[p->head.variant_count++] = (float)measured->colour;
}

static bool has_textures(const hlod_node_context *context, const hlod_geometry *geometry) {
    for (uint32_t t = 0; t < geometry->triangle_count; t++)
        if (hlod_material_is_textured(context, geometry->triangles[t].material))
            return true;
    return false;
}

/* For a level with the source's UVs. */
static bool add_reduced_variants(packer *p, const hlod_geometry *geometry, const hlod_picture_error *measured,
                                 bool crops) {
    const hlod_sharpness *sharpness = p->sharpness;
    uint32_t most = !has_textures(p->subject->context, geometry) ? 0
                    : !crops || !sharpness->steps->cut_texels    ? HLOD_MOST_VARIANTS
                    : p->is_source || sharpness->has_shared      ? OWN_SOURCE_VARIANTS
                                                                 : OWN_VARIANTS;
    for (uint32_t step = p->first_step;
         step == p->first_step || (step < sharpness->step_count && step <= p->first_step + most); step++) {
        hlod_picture_error blurred = hlod_blurred(measured, sharpness, step);
        add_variant(p, &blurred, sharpness->steps[step].blur);
    }
    p->crop.geometry = *geometry;
    return !crops || hlod_crop_images(geometry, p->first_step, p->texture_reader, &p->crop, &p->arena);
}

static bool add_atlas_variants(packer *p, const hlod_candidate *candidate) {
    const hlod_geometry *geometry = &candidate->model.geometry;
    double texels = (double)p->atlas->files->width * p->atlas->files->height, used = 0;
    for (const hlod_triangle *t = geometry->triangles; t < geometry->triangles + geometry->triangle_count;
         t++)
        used +=
            texels * hlod_uv_area(geometry->vertices[t->vertex[0]].uv, geometry->vertices[t->vertex[1]].uv,
                                  geometry->vertices[t->vertex[2]].uv);
    double texel = used > 0 ? sqrt(hlod_geometry_area(geometry) / used) : 0;
    add_variant(p, &candidate->measured, texel);
    /* A model's coarser levels have smaller atlases already, and its finer ones smaller copies of its images.
     */
    bool is_large = texels >= LEAST_HALVED_TEXELS;
    if (is_large ? !p->subject->tally.photographed
                 : !hlod_is_root(p->subject) || texels < LEAST_HALVED_ROOT_TEXELS)
        return true;
    uint8_t *reductions = HLOD_RESERVE_IN(&p->arena, uint8_t, geometry->triangle_count);
    hlod_picture_error halved;
    if (!reductions || !hlod_measure_picture(
                           &p->subject->ray_set,
                           &(hlod_picture_job){&candidate->model, &candidate->shape->bvh,
                                               hlod_shape_floor(p->subject, candidate->shape),
                                               .reductions = memset(reductions, 1, geometry->triangle_count)},
                           p->texture_reader, &halved))
        return false;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        halved.curve.errors[size] =
            HLOD_MAX(halved.curve.errors[size], candidate->measured.curve.errors[size]);
    add_variant(p, &halved, 2 * texel);
    return true;
}

static bool pack_candidate(packer *p, const hlod_candidate *candidate) {
    hlod_geometry *geometry = &p->crop.geometry;
    *geometry = candidate->model.geometry;
    if (!measure_distances(p->subject, candidate, &p->head.error) ||
        !hlod_add_skirt(geometry, &candidate->shape->surface, &candidate->shape->skirt, &p->arena))
        return false;
    if (candidate->look == HLOD_LOOK_ATLAS)
        return add_atlas_variants(p, candidate);
    hlod_geometry skirted = *geometry;
    if (candidate->look == HLOD_LOOK_MERGED)
        return add_reduced_variants(p, &skirted, &candidate->measured, true);
    /* Vertex colours hold no detail within a triangle. */
    bool blurs = hlod_is_textured(p->subject) && candidate->measured.colour > FAINT_COLOUR;
    add_variant(p, &candidate->measured,
                blurs ? sqrt(p->subject->ray_set.area / geometry->triangle_count) : 0);
    return true;
}

static bool conclude(packer *p, bool ok, int grid_exponent, hlod_stored_level *level) {
    ok = ok && encode(p, &p->crop.geometry, grid_exponent) && describe_draws(p) &&
         write_out(p, &p->crop.geometry, level);
    hlod_payload_free(&p->payload);
    free(p->images.items);
    hlod_arena_free(&p->arena);
    return ok;
}

bool hlod_store_level(const hlod_subject *subject, const hlod_candidate *candidate,
                      const hlod_sharpness *sharpness, hlod_texture_reader *texture_reader,
                      hlod_stored_level *level, hlod_error *error) {
    packer p = {subject,
                sharpness,
                texture_reader,
                error,
                .first_step = candidate->step,
                .atlas = candidate->model.atlases};
    p.is_given = candidate->is_artists;
    return conclude(&p, pack_candidate(&p, candidate), candidate->shape->grid_exponent, level);
}

bool hlod_store_source(const hlod_subject *subject, const hlod_leaf_source *source,
                       const hlod_sharpness *sharpness, hlod_texture_reader *texture_reader,
                       hlod_stored_level *level, hlod_error *error) {
    packer p = {subject, sharpness, texture_reader, error, .is_source = true, .is_given = true};
    p.head.error = (hlod_deviation){.max_distance = (float)source->rounding,
                                    .mean_squared_distance = (float)subject->input.mean_squared_distance};
    hlod_picture_error exact = {0};
    for (int patch = 0; patch < HLOD_MOST_PATCHES; patch++)
        exact.shares[patch] = 1;
    return conclude(&p, add_reduced_variants(&p, &source->geometry, &exact, !subject->context->keep_textures),
                    source->grid_exponent, level);
}
