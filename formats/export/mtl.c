#include "formats/export/mtl.h"

#include "base/error.h"
#include "formats/export/placed.h"

#include <string.h>

static const struct {
    hlod_texture_slot slot;
    const char *keyword;
} other_maps[] = {{HLOD_TEXTURE_NORMAL, "norm"},      {HLOD_TEXTURE_BUMP, "map_Bump"},
                  {HLOD_TEXTURE_EMISSIVE, "map_Ke"},  {HLOD_TEXTURE_SPECULAR, "map_Ks"},
                  {HLOD_TEXTURE_ROUGHNESS, "map_Pr"}, {HLOD_TEXTURE_METALLIC, "map_Pm"},
                  {HLOD_TEXTURE_OCCLUSION, "map_ao"}};

/* One word that no other material has. NULL when memory runs out. */
static const char *choose_name(const hlod_material *material, uint32_t index, hlod_table *taken,
                               hlod_arena *strings) {
    const char *wanted = *material->name ? material->name : "material";
    char *word = hlod_arena_copy(strings, wanted, strlen(wanted) + 1, 1);
    for (char *at = word; at && *at; at++)
        if ((unsigned char)*at <= ' ' || strchr("\x7f#\\", *at))
            *at = '_';
    const char *name = word;
    /* assimp takes a material of this name for its own. */
    while (name &&
           (!strcmp(name, "DefaultMaterial") || hlod_table_find(taken, name, strlen(name)) != HLOD_NONE))
        name = hlod_arena_format(strings, "%s-%u", name, index);
    return name && hlod_table_set(taken, name, strlen(name), index) ? name : NULL;
}

static void put_colour(FILE *out, const char *keyword, const float *rgb) {
    fprintf(out, "%s %g %g %g\n", keyword, rgb[0], rgb[1], rgb[2]);
}

static bool put_map(FILE *out, const char *keyword, const hlod_material *material, hlod_recipe recipe,
                    hlod_sidecars *sidecars, hlod_error *error) {
    if (hlod_recipe_is_empty(recipe))
        return true;
    const char *name = hlod_sidecar_image(sidecars, recipe, error);
    /* An atlas is padded, so it can do without an option that many readers take for part of the name. */
    if (name)
        fprintf(out, "%s %s%s\n", keyword, material->clamp && !material->baked ? "-clamp on " : "", name);
    return name;
}

static bool put_maps(FILE *out, const hlod_material *material, hlod_sidecars *sidecars, hlod_error *error) {
    hlod_recipe colour = material->baked ? hlod_base_recipe(material)
                                         : hlod_copy_recipe(material->textures[HLOD_TEXTURE_COLOUR]);
    hlod_recipe opacity = hlod_copy_recipe(material->textures[HLOD_TEXTURE_OPACITY]);
    if (material->alpha_mode == HLOD_ALPHA_OPAQUE)
        opacity = hlod_copy_recipe(HLOD_NONE);
    else if (colour.kind == HLOD_RECIPE_COLOUR_ALPHA ||
             (opacity.first == HLOD_NONE && colour.first != HLOD_NONE &&
              hlod_get_texture(sidecars->scene, colour.first)->has_alpha))
        opacity = colour; /* some readers look for alpha only there */
    bool ok = put_map(out, "map_Kd", material, colour, sidecars, error) &&
              put_map(out, "map_d", material, opacity, sidecars, error);
    for (size_t i = 0; ok && i < sizeof other_maps / sizeof *other_maps; i++)
        ok = put_map(out, other_maps[i].keyword, material,
                     hlod_copy_recipe(material->textures[other_maps[i].slot]), sidecars, error);
    return ok;
}

static void put_factors(FILE *out, const hlod_material *material) {
    put_colour(out, "Kd", material->colour);
    put_colour(out, "Ks", material->specular);
    put_colour(out, "Ke", material->emissive);
    double gloss = 1 - HLOD_CLAMP(material->roughness, 0.0f, 1.0f);
    fprintf(out, "Ns %g\nPr %g\nPm %g\nd %g\n", 1000 * gloss * gloss, material->roughness, material->metallic,
            material->alpha_mode == HLOD_ALPHA_BLEND ? material->colour[3] : 1);
}

bool hlod_write_mtl(FILE *out, const hlod_export_cut *cut, hlod_sidecars *sidecars, const char **names,
                    hlod_error *error) {
    size_t count = 0;
    const uint32_t *used = hlod_cut_materials(cut, &sidecars->strings, &count);
    hlod_table taken = {0};
    bool ok = used || HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; ok && i < count; i++) {
        const hlod_material *material = hlod_get_material(cut->scene, used[i]);
        names[used[i]] = choose_name(material, used[i], &taken, &sidecars->strings);
        ok = names[used[i]] || HLOD_OUT_OF_MEMORY(error);
        if (ok) {
            fprintf(out, "\nnewmtl %s\n", names[used[i]]);
            put_factors(out, material);
            ok = put_maps(out, material, sidecars, error);
        }
    }
    hlod_table_free(&taken);
    return ok;
}
