#include "base/material.h"

#include "base/layout.h"
#include "base/random.h"

hlod_material hlod_material_explicit(const hlod_material *material) {
    hlod_material own = *material;
    own.extensions = own.extensions && *own.extensions ? own.extensions : NULL;
    own.alpha_cutoff = hlod_material_cutoff(material);
    own.normal_scale = hlod_material_normal_scale(material);
    own.occlusion_strength = hlod_material_occlusion_strength(material);
    own.emissive_strength = hlod_material_emissive_strength(material);
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        hlod_map *map = &own.maps[slot];
        if (own.textures[slot] == HLOD_NONE)
            *map = (hlod_map){0};
        for (int axis = 0; axis < 2; axis++)
            map->wrap[axis] = (uint8_t)hlod_material_wrap(&own, slot, axis);
        if (!hlod_map_is_transformed(map))
            map->transform[0] = map->transform[4] = 1;
    }
    return own;
}

/* Adding zero makes a negative zero positive. */
static uint32_t *put_floats(uint32_t *word, const float *values, int count) {
    for (int i = 0; i < count; i++)
        *word++ = hlod_bits_of_float(values[i] + 0.0f);
    return word;
}

hlod_material_key hlod_material_key_of(const hlod_material *material) {
    hlod_material own = hlod_material_explicit(material);
    const float factors[] = {own.roughness,    own.metallic,           own.alpha_cutoff,
                             own.normal_scale, own.occlusion_strength, own.emissive_strength,
                             own.transmission};
    hlod_material_key key;
    uint32_t *word = put_floats(key.words, own.colour, 4);
    word = put_floats(word, own.emissive, 3);
    word = put_floats(word, own.specular, 3);
    word = put_floats(word, factors, 7);
    *word++ = (uint32_t)own.alpha_mode << 8 | (uint32_t)(own.clamp | own.baked << 1 | own.unlit << 2 |
                                                         own.single_sided << 3 | own.linear_factors << 4);
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        const hlod_map *map = &own.maps[slot];
        *word++ = own.textures[slot];
        *word++ = (uint32_t)(map->wrap[0] | map->wrap[1] << 8 | map->uv_set << 16 | map->nearest << 24);
        word = put_floats(word, map->transform, 6);
    }
    return key;
}

static const char *extensions_of(const hlod_material *material) {
    return material->extensions ? material->extensions : "";
}

bool hlod_materials_equal(const hlod_material *a, const hlod_material *b) {
    hlod_material_key first = hlod_material_key_of(a), second = hlod_material_key_of(b);
    return !memcmp(&first, &second, sizeof first) && !strcmp(extensions_of(a), extensions_of(b));
}

uint64_t hlod_material_hash(const hlod_material *material) {
    hlod_material_key key = hlod_material_key_of(material);
    uint64_t hash = 1;
    for (size_t i = 0; i < sizeof key.words / sizeof *key.words; i++)
        hash = hlod_mix(hash ^ key.words[i]);
    for (const char *text = extensions_of(material); *text; text++)
        hash = hlod_mix(hash ^ (uint8_t)*text);
    return hash;
}
