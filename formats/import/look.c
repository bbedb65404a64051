#include "formats/import/look.h"

#include "base/vec3.h"

enum {
    COLOUR_CHUNK = 1024
};

/* Exporters write a factor of zero, or none, beside a texture that is meant to show. */
static void let_texture_show(const hlod_material *material, hlod_texture_slot slot, float *rgb) {
    bool replaces = slot == HLOD_TEXTURE_COLOUR || (rgb[0] == 0 && rgb[1] == 0 && rgb[2] == 0);
    if (material->textures[slot] != HLOD_NONE && replaces)
        rgb[0] = rgb[1] = rgb[2] = 1;
}

static void resolve_alpha(const hlod_source *source, hlod_material *material, hlod_alpha_mode opacity_mode) {
    uint32_t colour = material->textures[HLOD_TEXTURE_COLOUR],
             opacity = material->textures[HLOD_TEXTURE_OPACITY];
    if (opacity != HLOD_NONE && material->colour[3] == 0)
        material->colour[3] = 1;
    hlod_alpha_mode mode = material->colour[3] < 1 ? HLOD_ALPHA_BLEND : HLOD_ALPHA_OPAQUE;
    if (colour != HLOD_NONE)
        mode = HLOD_MAX(mode, source->textures.items[colour].alpha);
    if (opacity == colour) { /* its alpha channel must count only once */
        material->textures[HLOD_TEXTURE_OPACITY] = HLOD_NONE;
    } else if (opacity != HLOD_NONE) {
        mode = HLOD_MAX(mode, opacity_mode);
    }
    material->alpha_mode = mode;
}

void hlod_do_without_map(hlod_material *material, hlod_texture_slot slot) {
    if (slot == HLOD_TEXTURE_EMISSIVE)
        material->emissive[0] = material->emissive[1] = material->emissive[2] = 0;
    if (slot == HLOD_TEXTURE_METALLIC)
        material->metallic = 0;
}

void hlod_resolve_materials(hlod_draft *draft) {
    for (size_t i = 0; i < draft->materials.count; i++) {
        hlod_material *material = &draft->materials.items[i].values;
        uint32_t opacity = material->textures[HLOD_TEXTURE_OPACITY];
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
            if (material->textures[slot] == HLOD_NONE)
                continue;
            material->textures[slot] = draft->textures.items[material->textures[slot]].loaded;
            if (material->textures[slot] == HLOD_NONE && draft->materials.items[i].as_gltf)
                hlod_do_without_map(material, (hlod_texture_slot)slot);
        }
        if (draft->materials.items[i].as_gltf)
            continue;
        let_texture_show(material, HLOD_TEXTURE_COLOUR, material->colour);
        let_texture_show(material, HLOD_TEXTURE_EMISSIVE, material->emissive);
        let_texture_show(material, HLOD_TEXTURE_SPECULAR, material->specular);
        if (material->textures[HLOD_TEXTURE_METALLIC] != HLOD_NONE && material->metallic == 0)
            material->metallic = 1;
        resolve_alpha(draft->importer->source, material,
                      opacity == HLOD_NONE ? HLOD_ALPHA_OPAQUE : draft->textures.items[opacity].opacity);
    }
}

static uint8_t to_byte(float fraction) {
    return (uint8_t)(HLOD_CLAMP(fraction, 0.0f, 1.0f) * 255 + 0.5f);
}

/* The value that stands for 1 among values up to `high`. Fractions can overshoot a little. */
static float full_value(float high, bool whole_numbers) {
    return high >= 512 || (whole_numbers && high > 255) ? 65535 : whole_numbers || high >= 2 ? 255 : 1;
}

static bool is_uniform(const hlod_colour_layer *layer) {
    return layer->low[0] == layer->high[0] && layer->low[1] == layer->high[1] &&
           layer->low[2] == layer->high[2];
}

static bool append_colours(hlod_draft *draft, hlod_palette *palette, uint64_t count) {
    const hlod_colour_layer *layer = palette->layer;
    hlod_error *error = draft->importer->error;
    float full =
        full_value(fmaxf(fmaxf(layer->high[0], layer->high[1]), layer->high[2]), layer->whole_numbers);
    if (layer->has_fractions && layer->sum <= 3 * (double)layer->present)
        full = 1; /* with a few highlights */
    float full_alpha = full_value(layer->high[3], false);
    bool has_alpha = layer->high[3] > 0; /* programs that have no use for alpha write zeros */
    palette->translucent = has_alpha && to_byte(layer->low[3] / full_alpha) < 250;
    hlod_raw_colour raw[COLOUR_CHUNK];
    uint8_t bytes[COLOUR_CHUNK][4];
    for (uint64_t first = 0; first < count; first += COLOUR_CHUNK) {
        size_t size = HLOD_MIN(count - first, (uint64_t)COLOUR_CHUNK);
        if (!hlod_spill_read(layer->values, first, size, raw, error))
            return false;
        for (size_t i = 0; i < size; i++) {
            for (int k = 0; k < 3; k++)
                bytes[i][k] = to_byte(raw[i].rgba[k] / full);
            bytes[i][3] = has_alpha && !isnan(raw[i].rgba[3]) ? to_byte(raw[i].rgba[3] / full_alpha) : 255;
        }
        if (!hlod_source_append_values(draft->importer->source, HLOD_COLOURS, bytes, size, error))
            return false;
    }
    return true;
}

bool hlod_resolve_colours(hlod_draft *draft, hlod_palette *palette) {
    /* MeshLab saves both kinds, and fills the one that is not in use with a single colour. */
    const hlod_colour_layer *vertex = &draft->vertex_colours, *face = &draft->face_colours;
    bool by_vertex = vertex->present && (!face->present || !is_uniform(vertex));
    *palette = (hlod_palette){.layer = by_vertex       ? vertex
                                       : face->present ? face
                                                       : NULL,
                              .by_vertex = by_vertex};
    if (!palette->layer)
        return true;
    uint64_t count = by_vertex ? hlod_draft_count(draft, HLOD_POSITIONS) : hlod_spill_count(face->values);
    if (!hlod_pad_spill(palette->layer->values, sizeof(hlod_raw_colour), count, draft->importer->error))
        return false;
    palette->has_gaps = palette->layer->present < hlod_spill_count(palette->layer->values);
    return append_colours(draft, palette, count);
}

bool hlod_use_material(hlod_draft *draft, uint32_t material, const hlod_palette *palette, uint32_t *index) {
    hlod_draft_material *used = &draft->materials.items[material];
    uint32_t *variant = &used->variants[palette != NULL];
    if (*variant == HLOD_NONE) {
        hlod_material values = used->values;
        if (palette && !used->as_gltf) {
            values.colour[0] = values.colour[1] = values.colour[2] = 1;
            values.alpha_mode = palette->translucent ? HLOD_ALPHA_BLEND : values.alpha_mode;
        }
        if (!hlod_source_add_material(draft->importer->source, &values, variant, draft->importer->error))
            return false;
    }
    *index = *variant;
    return true;
}

void hlod_fallback_colour(const hlod_draft_material *material, uint8_t rgba[4]) {
    for (int k = 0; k < 3; k++)
        rgba[k] = material->as_gltf ? 255 : to_byte(material->values.colour[k]);
    rgba[3] = 255;
}
