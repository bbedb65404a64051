/* Materials for OBJ and PLY, which have one UV set, no transmission, and readers that use a vertex colour in
 * place of the material's. */
#ifndef HLOD_EXPORT_FLAT_LOOK_H
#define HLOD_EXPORT_FLAT_LOOK_H

#include "base/srgb.h"
#include "formats/export/placed.h"
#include "formats/json/text.h"

/* The opacity that stands for clear glass. */
#define HLOD_GLASS_OPACITY 0.25f

static inline float hlod_flat_opacity(const hlod_material *material) {
    float clear = HLOD_CLAMP(material->transmission, 0.0f, 1.0f);
    return (material->alpha_mode == HLOD_ALPHA_BLEND ? material->colour[3] : 1) *
           (1 - (1 - HLOD_GLASS_OPACITY) * clear);
}

/* Base colour in 0..1, but for the textures. */
static inline void hlod_flat_colour(const hlod_placed *placed, uint32_t vertex, const hlod_material *material,
                                    float rgba[4]) {
    const uint8_t *tint = placed->buffers.colours + (size_t)4 * vertex;
    for (int k = 0; k < 3; k++) {
        float own = (float)tint[k] / 255, factor = material->colour[k];
        rgba[k] = material->linear_factors && own < 1 && factor < 1
                      ? hlod_srgb_of_light(hlod_light_of_srgb(own) * hlod_light_of_srgb(factor))
                      : own * factor;
    }
    rgba[3] =
        hlod_flat_opacity(material) * (material->alpha_mode == HLOD_ALPHA_OPAQUE ? 1 : (float)tint[3] / 255);
    if (material->alpha_mode == HLOD_ALPHA_MASK) /* readers cut out at one half */
        rgba[3] *= material->colour[3] * 0.5f / material->alpha_cutoff;
    for (int k = 0; k < 4; k++)
        rgba[k] = HLOD_CLAMP(rgba[k], 0.0f, 1.0f);
}

/* The map whose UVs are written: that of the first slot in use. */
static inline const hlod_map *hlod_leading_map(const hlod_material *material) {
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        if (material->textures[slot] != HLOD_NONE)
            return &material->maps[slot];
    return material->maps;
}

static inline bool hlod_has_flat_uvs(const hlod_placed *placed) {
    return placed->buffers.has_uvs || placed->buffers.has_uv2;
}

/* On one line, which does not end in a backslash. */
static inline void hlod_put_copyright(FILE *out, const char *comment, const hlod_scene *scene) {
    if (!hlod_get_info(scene)->copyright)
        return;
    fprintf(out, "%s copyright ", comment);
    hlod_put_json_string(out, hlod_get_info(scene)->copyright);
    fputc('\n', out);
}

#endif
