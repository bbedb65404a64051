#include "builder/scene/context.h"

#include "base/material.h"
#include "builder/scene/model.h"
#include "formats/import/table.h"

/* Finishes that round to the same step are drawn as one. */
#define ROUGHNESS_STEPS 3
#define METALLIC_STEPS 2

/* The first material that had this key. HLOD_NONE when memory runs out. */
static uint32_t first_with(hlod_table *table, const void *key, size_t size, uint32_t material) {
    uint32_t first = hlod_table_find(table, key, size);
    return first != HLOD_NONE ? first : hlod_table_set(table, key, size, material) ? material : HLOD_NONE;
}

static uint32_t find_class(hlod_table *table, const hlod_finish *finish, uint32_t material) {
    int32_t key[6] = {(int32_t)lrintf(finish->roughness * ROUGHNESS_STEPS),
                      (int32_t)lrintf(finish->metallic * METALLIC_STEPS),
                      finish->unlit + 2 * finish->single_sided};
    for (int k = 0; k < 3; k++)
        key[3 + k] = (int32_t)lrintf(32 * sqrtf(HLOD_CLAMP(finish->emission[k], 0, 1e6f)));
    return first_with(table, key, sizeof key, material);
}

static uint32_t find_kin(hlod_table *table, hlod_material values, uint32_t material) {
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        values.textures[slot] = values.textures[slot] == HLOD_NONE ? HLOD_NONE : 0;
    uint64_t key = hlod_material_hash(&values);
    return first_with(table, &key, sizeof key, material);
}

bool hlod_study_materials(const hlod_node_context *context, const uint8_t *cut, hlod_material_facts *facts) {
    hlod_table classes = {0}, kin = {0};
    hlod_texture_reader texture_reader;
    bool ok = hlod_texture_reader_open(&texture_reader, context);
    for (uint32_t i = 0; ok && i < context->material_count; i++) {
        const uint32_t *textures = context->materials[i].textures;
        hlod_material_facts *own = &facts[i];
        *own = (hlod_material_facts){.finish = hlod_mean_finish(&texture_reader, i), .is_cut = cut[i]};
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
            own->is_textured |= textures[slot] != HLOD_NONE;
        own->has_finish_maps = (textures[HLOD_TEXTURE_EMISSIVE] & textures[HLOD_TEXTURE_ROUGHNESS] &
                                textures[HLOD_TEXTURE_METALLIC]) != HLOD_NONE;
        own->class = find_class(&classes, &own->finish, i);
        own->kin = find_kin(&kin, context->materials[i], i);
        ok = own->class != HLOD_NONE && own->kin != HLOD_NONE;
    }
    hlod_texture_reader_close(&texture_reader,
                              NULL); /* a texture that cannot be read fails again in the first node */
    hlod_table_free(&classes);
    hlod_table_free(&kin);
    return ok;
}
