#include "builder/schedule/palette.h"

#include "base/material.h"
#include "builder/scene/atlas.h"
#include "builder/scene/images.h"

#include <stdlib.h>
#include <string.h>

enum {
    COPY_QUALITY = 72
};

static bool add_texture(hlod_palette *palette, hlod_texture texture, hlod_extent at) {
    return HLOD_PUSH(palette->textures, texture) && HLOD_PUSH(palette->extents, at);
}

static bool is_stored_in_parts(const hlod_plan *plan, uint32_t material) {
    return plan->cut[material] && !plan->settings.keep_textures;
}

bool hlod_palette_start(hlod_palette *palette) {
    enum {
        CUT = 1,
        WHOLE = 2
    };
    const hlod_plan *plan = palette->plan;
    uint32_t *numbers = calloc(plan->texture_count + 1, sizeof *numbers);
    bool ok = numbers;
    for (uint32_t i = 0; ok && i < plan->material_count * HLOD_TEXTURE_SLOTS; i++) {
        uint32_t texture = plan->materials[i / HLOD_TEXTURE_SLOTS].textures[i % HLOD_TEXTURE_SLOTS];
        if (texture != HLOD_NONE)
            numbers[texture] |= is_stored_in_parts(plan, i / HLOD_TEXTURE_SLOTS) ? CUT : WHOLE;
    }
    for (uint32_t i = 0; ok && i < plan->texture_count; i++) {
        numbers[i] = numbers[i] == CUT ? HLOD_NONE : (uint32_t)palette->textures.count;
        ok = numbers[i] == HLOD_NONE || add_texture(palette, plan->textures[i],
                                                    (hlod_extent){&plan->images[i], 0, plan->images[i].size});
    }
    for (uint32_t i = 0; ok && i < plan->material_count; i++) {
        hlod_material material = plan->materials[i];
        for (uint32_t *texture = material.textures; texture < material.textures + HLOD_TEXTURE_SLOTS;
             texture++)
            *texture = *texture == HLOD_NONE ? HLOD_NONE : numbers[*texture];
        ok = HLOD_PUSH(palette->materials, material);
    }
    free(numbers);
    return ok;
}

bool hlod_palette_add_image(hlod_palette *palette, const hlod_image_record *image, hlod_extent at) {
    return add_texture(palette,
                       (hlod_texture){"baked", (hlod_image_format)image->format, image->width, image->height,
                                      image->bytes, image->has_alpha, true},
                       at);
}

/* A pyramid has a mask's test applied already, and the opacity texture in its alpha. */
static void take_pyramid_alpha(hlod_material *material) {
    bool painted =
        (material->textures[HLOD_TEXTURE_COLOUR] & material->textures[HLOD_TEXTURE_OPACITY]) != HLOD_NONE;
    if (material->alpha_mode == HLOD_ALPHA_MASK && painted &&
        material->colour[3] >= hlod_material_cutoff(material))
        material->colour[3] = 1, material->alpha_cutoff = 0;
    if (material->textures[HLOD_TEXTURE_COLOUR] == HLOD_NONE)
        material->maps[HLOD_TEXTURE_COLOUR] = material->maps[HLOD_TEXTURE_OPACITY];
}

static bool find_copy(hlod_palette *palette, hlod_copy copy, uint32_t *texture) {
    const hlod_plan *plan = palette->plan;
    hlod_look_key look = hlod_look_of(&plan->materials[copy.material], (int)copy.slot, plan->textures);
    struct {
        hlod_look_key look;
        uint32_t reduction;
    } key = {look, copy.reduction};
    *texture = hlod_table_find(&palette->known_copies, &key, sizeof key);
    if (*texture != HLOD_NONE || (look.colour == HLOD_NONE && look.opacity == HLOD_NONE))
        return true;
    *texture = copy.texture = (uint32_t)palette->textures.count;
    hlod_texture named = {.name = plan->textures[look.colour == HLOD_NONE ? look.opacity : look.colour].name,
                          .baked = true};
    return add_texture(palette, named, (hlod_extent){0}) && HLOD_PUSH(palette->copies, copy) &&
           hlod_table_set(&palette->known_copies, &key, sizeof key, *texture);
}

static hlod_material baked_material(const hlod_draw_record *draw) {
    const hlod_finish *finish = &draw->finish;
    float strength = fmaxf(fmaxf(finish->emission[0], finish->emission[1]), fmaxf(finish->emission[2], 1));
    hlod_material material = {.name = draw->blended ? "baked blended" : "baked",
                              .colour = {1, 1, 1, 1},
                              .roughness = finish->roughness,
                              .metallic = finish->metallic,
                              .alpha_mode = draw->blended                        ? HLOD_ALPHA_BLEND
                                            : draw->images[HLOD_TEXTURE_OPACITY] ? HLOD_ALPHA_MASK
                                                                                 : HLOD_ALPHA_OPAQUE,
                              .clamp = draw->images[HLOD_TEXTURE_COLOUR],
                              .baked = true,
                              .emissive_strength = strength,
                              .unlit = finish->unlit,
                              .single_sided = finish->single_sided};
    for (int k = 0; k < 3; k++)
        material.emissive[k] =
            finish->emission[k] < strength ? hlod_to_srgb(hlod_light(), finish->emission[k] / strength) : 1;
    return material;
}

bool hlod_palette_material(hlod_palette *palette, const hlod_draw_record *draw, uint32_t first_image,
                           uint32_t *material) {
    *material = draw->source;
    if (draw->kind == HLOD_DRAW_SOURCE && !draw->reduction)
        return true;
    hlod_material made =
        draw->kind == HLOD_DRAW_BAKED ? baked_material(draw) : palette->plan->materials[draw->source];
    if (draw->kind != HLOD_DRAW_BAKED)
        take_pyramid_alpha(&made);
    for (uint32_t slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        made.textures[slot] = draw->images[slot] ? first_image + draw->images[slot] - 1 : HLOD_NONE;
        if (draw->kind == HLOD_DRAW_SOURCE &&
            !find_copy(palette, (hlod_copy){0, draw->source, slot, draw->reduction}, &made.textures[slot]))
            return false;
    }
    const uint64_t key[2] = {hlod_material_hash(&made),
                             draw->kind == HLOD_DRAW_BAKED ? HLOD_NONE : draw->source};
    *material = hlod_table_find(&palette->known_materials, key, sizeof key);
    if (*material != HLOD_NONE)
        return true;
    *material = (uint32_t)palette->materials.count;
    return HLOD_PUSH(palette->materials, made) &&
           hlod_table_set(&palette->known_materials, key, sizeof key, *material);
}

typedef struct copier {
    hlod_palette *palette;
    const hlod_texture_store *images;
} copier;

static bool make_copy(void *context, size_t index, hlod_error *error) {
    const copier *c = context;
    hlod_palette *palette = c->palette;
    const hlod_copy *copy = &palette->copies.items[index];
    hlod_arena arena = {0};
    hlod_image_bytes file = {0};
    hlod_texture_sampler *sampler = hlod_texture_sampler_create(c->images);
    bool ok =
        (sampler || HLOD_OUT_OF_MEMORY(error)) &&
        hlod_pack_mip(sampler, hlod_material_pyramid(c->images, copy->material, (int)copy->slot),
                      copy->reduction, HLOD_PACK_SMALLEST, COPY_QUALITY, &file, &arena, error) &&
        hlod_store_put(palette->session->store, file.data, file.size, &palette->copy_blobs[index], error);
    hlod_texture *texture = &palette->textures.items[copy->texture];
    *texture = (hlod_texture){
        texture->name, (hlod_image_format)file.format, file.width, file.height, file.size, file.has_alpha,
        true};
    palette->extents.items[copy->texture] = (hlod_extent){&palette->copy_blobs[index], 0, file.size};
    hlod_arena_free(&arena);
    return hlod_texture_sampler_destroy(sampler, error) && ok;
}

bool hlod_palette_finish(hlod_palette *palette, hlod_error *error) {
    const hlod_plan *plan = palette->plan;
    if (!palette->copies.count)
        return true;
    bool *wanted = calloc(plan->material_count, sizeof *wanted);
    palette->copy_blobs = calloc(palette->copies.count, sizeof *palette->copy_blobs);
    uint64_t largest = 0;
    for (size_t i = 0; wanted && i < palette->copies.count; i++) {
        const hlod_copy *copy = &palette->copies.items[i];
        hlod_look_key look = hlod_look_of(&plan->materials[copy->material], (int)copy->slot, plan->textures);
        const hlod_texture *shape = hlod_look_shape(&look, plan->textures);
        largest = HLOD_MAX(largest, (uint64_t)shape->width * shape->height >> 2 * copy->reduction);
        wanted[copy->material] = true;
    }
    bool ok = (wanted && palette->copy_blobs) || HLOD_OUT_OF_MEMORY(error);
    ok = ok && hlod_session_staff(palette->session, hlod_plan_memory(plan), (12u << 20) + 8 * largest, error);
    hlod_texture_store *images = ok ? hlod_open_plan_images(palette->session, plan, wanted, error) : NULL;
    ok = images && hlod_session_for(palette->session, palette->copies.count, make_copy,
                                    &(copier){palette, images}, error);
    hlod_texture_store_destroy(images);
    free(wanted);
    return ok;
}

void hlod_palette_free(hlod_palette *palette) {
    for (size_t i = 0; palette->copy_blobs && i < palette->copies.count; i++)
        hlod_store_release(palette->session->store, &palette->copy_blobs[i]);
    free(palette->copy_blobs);
    free(palette->materials.items);
    free(palette->textures.items);
    free(palette->extents.items);
    free(palette->copies.items);
    hlod_table_free(&palette->known_materials);
    hlod_table_free(&palette->known_copies);
}
