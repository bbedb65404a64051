#include "formats/export/mtl.h"

#include "base/error.h"
#include "formats/export/flat_look.h"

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

/* MTL can scale and move the UVs that are written. False if the map needs more than that. */
static bool relate(const hlod_map *map, const hlod_map *leading, double scale[2], double offset[2]) {
    const float *m = map->transform, *l = leading->transform;
    bool fits = map->uv_set == leading->uv_set;
    for (int axis = 0; axis < 2; axis++, m += 3, l += 3) {
        double length = (double)l[0] * l[0] + (double)l[1] * l[1];
        scale[axis] = length > 0 ? ((double)m[0] * l[0] + (double)m[1] * l[1]) / length : 1;
        offset[axis] = m[2] - scale[axis] * l[2];
        fits &= hypot(m[0] - scale[axis] * l[0], m[1] - scale[axis] * l[1]) <= 1e-6 * hypotf(m[0], m[1]);
    }
    return fits;
}

static bool put_map(FILE *out, const char *keyword, const hlod_material *material, hlod_texture_slot slot,
                    hlod_recipe recipe, hlod_sidecars *sidecars, hlod_error *error) {
    const hlod_map *map =
        material->textures[slot] != HLOD_NONE ? &material->maps[slot] : hlod_leading_map(material);
    double scale[2], offset[2];
    if (hlod_recipe_is_empty(recipe) || !relate(map, hlod_leading_map(material), scale, offset))
        return true;
    const char *name = hlod_sidecar_image(sidecars, recipe, error);
    if (!name)
        return false;
    fputs(keyword, out);
    /* An atlas is padded, so it can do without an option that many readers take for part of the name. */
    if (map->wrap[0] == HLOD_WRAP_CLAMP && map->wrap[1] == HLOD_WRAP_CLAMP && !material->baked)
        fputs(" -clamp on", out);
    if (scale[0] != 1 || scale[1] != 1)
        fprintf(out, " -s %.7g %.7g 1", scale[0], scale[1]);
    if (offset[0] != 0 || offset[1] != 0)
        fprintf(out, " -o %.7g %.7g 0", offset[0], offset[1]);
    if (slot == HLOD_TEXTURE_NORMAL && material->normal_scale != 1)
        fprintf(out, " -bm %g", material->normal_scale);
    fprintf(out, " %s\n", name);
    return true;
}

/* Readers take these maps' grey values, so an image that holds several is taken apart. */
static hlod_recipe other_recipe(const hlod_material *material, hlod_texture_slot slot) {
    static const hlod_texture_slot by_channel[] = {HLOD_TEXTURE_OCCLUSION, HLOD_TEXTURE_ROUGHNESS,
                                                   HLOD_TEXTURE_METALLIC};
    hlod_recipe recipe = hlod_copy_recipe(material->textures[slot]);
    for (uint32_t k = 0; k < 3; k++)
        if (by_channel[k] == slot && (material->textures[by_channel[(k + 1) % 3]] == recipe.first ||
                                      material->textures[by_channel[(k + 2) % 3]] == recipe.first))
            recipe.kind = HLOD_RECIPE_RED + k;
    return recipe;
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
    bool ok = put_map(out, "map_Kd", material, HLOD_TEXTURE_COLOUR, colour, sidecars, error) &&
              put_map(out, "map_d", material, HLOD_TEXTURE_OPACITY, opacity, sidecars, error);
    for (size_t i = 0; ok && i < sizeof other_maps / sizeof *other_maps; i++)
        ok = put_map(out, other_maps[i].keyword, material, other_maps[i].slot,
                     other_recipe(material, other_maps[i].slot), sidecars, error);
    return ok;
}

static void put_factors(FILE *out, const hlod_material *material) {
    float glow[3];
    for (int k = 0; k < 3; k++)
        glow[k] =
            material->emissive_strength == 1
                ? material->emissive[k]
                : hlod_srgb_of_light(material->emissive_strength * hlod_light_of_srgb(material->emissive[k]));
    put_colour(out, "Kd", material->colour);
    put_colour(out, "Ks", material->specular);
    put_colour(out, "Ke", glow);
    double gloss = 1 - HLOD_CLAMP(material->roughness, 0.0f, 1.0f);
    fprintf(out, "Ns %g\nPr %g\nPm %g\nd %g\n", 1000 * gloss * gloss, material->roughness, material->metallic,
            hlod_flat_opacity(material));
    if (material->unlit)
        fputs("illum 0\n", out);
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
