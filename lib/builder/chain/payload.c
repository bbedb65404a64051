/* Hands a node's models to the encoder. */
#include "base/error.h"
#include "builder/chain/work.h"

#include <stdlib.h>

/* The longest side of a material's textures, in texels. */
static uint32_t texture_side(const hlod_node_context *context, uint32_t material) {
    if (material & HLOD_OWN_MATERIAL)
        return hlod_material_atlas(material) == HLOD_NONE ? 0 : HLOD_MIN(context->max_atlas, 2048);
    uint32_t side = 0;
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        uint32_t index = context->materials[material].textures[slot];
        if (index != HLOD_NONE)
            side = HLOD_MAX(side, HLOD_MAX(context->textures[index].width, context->textures[index].height));
    }
    return side;
}

bool hlod_encode_model(const hlod_work *work, const hlod_geometry *geometry, int grid_exponent,
                       bool is_source, hlod_payload *payload, hlod_error *error) {
    hlod_geometry stored = *geometry;
    stored.triangles = malloc(geometry->triangle_count * sizeof *stored.triangles);
    if (!stored.triangles)
        return HLOD_OUT_OF_MEMORY(error);
    uint32_t side = 1024, last = HLOD_NONE;
    for (uint32_t i = 0; i < geometry->triangle_count; i++) {
        hlod_triangle *triangle = &stored.triangles[i];
        *triangle = geometry->triangles[i];
        if (triangle->material != last)
            side = HLOD_MAX(side, texture_side(work->context, triangle->material));
        last = triangle->material;
        if (last & HLOD_OWN_MATERIAL)
            triangle->material = hlod_material_kind(work->context, last) == HLOD_KIND_BLENDED
                                     ? HLOD_MATERIAL_BAKED_BLEND
                                     : HLOD_MATERIAL_BAKED;
        triangle->object = is_source ? triangle->object : work->object;
    }
    /* UVs are kept to a sixteenth of a texel at full detail, and to a half below it. */
    hlod_encoding encoding = {.grid_exponent = grid_exponent,
                              .uv_exponent = -ilogb(side - 1) - 1 -
                                             (is_source          ? 4
                                              : work->job->depth ? 1
                                                                 : 3)};
    bool ok = hlod_encode(&stored, &encoding, payload, error);
    free(stored.triangles);
    return ok;
}
