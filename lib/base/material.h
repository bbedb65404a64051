/* A material's values as they take effect, whether it was zero-initialised or came from a file. */
#ifndef HLOD_BASE_MATERIAL_H
#define HLOD_BASE_MATERIAL_H

#include <hlod/scene.h>

static inline float hlod_material_cutoff(const hlod_material *material) {
    return material->alpha_cutoff > 0 ? material->alpha_cutoff : 0.5f;
}

static inline float hlod_material_normal_scale(const hlod_material *material) {
    return material->normal_scale != 0 ? material->normal_scale : 1;
}

static inline float hlod_material_occlusion_strength(const hlod_material *material) {
    return material->occlusion_strength > 0 ? material->occlusion_strength : 1;
}

static inline float hlod_material_emissive_strength(const hlod_material *material) {
    return material->emissive_strength > 0 ? material->emissive_strength : 1;
}

/* Never HLOD_WRAP_DEFAULT. `axis` is 0 for U and 1 for V. */
static inline hlod_wrap_mode hlod_material_wrap(const hlod_material *material, int slot, int axis) {
    hlod_wrap_mode own = (hlod_wrap_mode)material->maps[slot].wrap[axis];
    return own != HLOD_WRAP_DEFAULT ? own : material->clamp ? HLOD_WRAP_CLAMP : HLOD_WRAP_REPEAT;
}

/* False for the identity, and for the zeros that stand for it. */
static inline bool hlod_map_is_transformed(const hlod_map *map) {
    const float *m = map->transform;
    return m[1] != 0 || m[2] != 0 || m[3] != 0 || m[5] != 0 || m[0] != m[4] || (m[0] != 0 && m[0] != 1);
}

/* Where a map is read, from the UV of its own set. `out` may be `uv`. */
static inline void hlod_map_uv(const hlod_map *map, const float uv[2], float out[2]) {
    const float *m = map->transform, u = uv[0], v = uv[1];
    bool moved = hlod_map_is_transformed(map);
    out[0] = moved ? m[0] * u + m[1] * v + m[2] : u;
    out[1] = moved ? m[3] * u + m[4] * v + m[5] : v;
}

/* Whether any of its textures is read through UV set `set`. */
static inline bool hlod_material_uses_uv_set(const hlod_material *material, int set) {
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        if (material->textures[slot] != HLOD_NONE && material->maps[slot].uv_set == set)
            return true;
    return false;
}

/* The same material as the loader hands it out: every default is written out, the maps of empty slots are
 * plain, and empty `extensions` are NULL. */
hlod_material hlod_material_explicit(const hlod_material *material);

/* A material's effective values and texture numbers without padding, to compare or hash as bytes. The name
 * and the extensions are not in it. */
typedef struct hlod_material_key {
    uint32_t words[18 + 8 * HLOD_TEXTURE_SLOTS];
} hlod_material_key;

hlod_material_key hlod_material_key_of(const hlod_material *material);

/* These take in the extensions, and leave out the name. */
bool hlod_materials_equal(const hlod_material *a, const hlod_material *b);
uint64_t hlod_material_hash(const hlod_material *material);

#endif
