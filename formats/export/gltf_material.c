/* glTF materials, textures and images. */
#include "formats/export/gltf.h"

#include "base/error.h"
#include "formats/export/number.h"
#include "formats/json/text.h"

#include <stdlib.h>

enum {
    LINEAR = 9729,
    LINEAR_MIPMAP_LINEAR = 9987,
    CLAMP_TO_EDGE = 33071,
    REPEAT = 10497
};

/* In the order that they are written. */
enum {
    MAP_BASE,
    MAP_ROUGH_METALLIC,
    MAP_NORMAL,
    MAP_OCCLUSION,
    MAP_EMISSIVE,
    MAPS
};

static bool find_recipes(const hlod_scene *scene, const hlod_material *material, hlod_recipe recipes[MAPS]) {
    const uint32_t *textures = material->textures;
    uint32_t rough = textures[HLOD_TEXTURE_ROUGHNESS], metallic = textures[HLOD_TEXTURE_METALLIC];
    recipes[MAP_BASE] = hlod_base_recipe(material);
    recipes[MAP_ROUGH_METALLIC] = rough == metallic || (metallic == HLOD_NONE && material->metallic == 0)
                                      ? hlod_copy_recipe(rough)
                                      : (hlod_recipe){HLOD_RECIPE_ROUGH_METALLIC, rough, metallic};
    recipes[MAP_NORMAL] = hlod_copy_recipe(textures[HLOD_TEXTURE_NORMAL]);
    recipes[MAP_OCCLUSION] = hlod_copy_recipe(textures[HLOD_TEXTURE_OCCLUSION]);
    recipes[MAP_EMISSIVE] = hlod_copy_recipe(textures[HLOD_TEXTURE_EMISSIVE]);
    bool any = false;
    for (int map = 0; map < MAPS; map++) {
        if (hlod_recipe_is_empty(recipes[map]))
            continue;
        any = true;
        hlod_image_format format = hlod_recipe_format(scene, recipes[map]);
        if (format != HLOD_IMAGE_PNG && format != HLOD_IMAGE_JPEG)
            recipes[map].kind = HLOD_RECIPE_PNG;
    }
    return any;
}

static bool is_shared(const hlod_gltf_options *options, hlod_recipe recipe) {
    return options->sidecars && (recipe.first == HLOD_NONE || options->shared[recipe.first]) &&
           (recipe.second == HLOD_NONE || options->shared[recipe.second]);
}

static bool add_image(hlod_gltf *gltf, hlod_recipe recipe, uint32_t *index, hlod_error *error) {
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_IMAGES, index);
    if (!hlod_table_set(&gltf->images, &recipe, sizeof recipe, *index))
        return HLOD_OUT_OF_MEMORY(error);
    if (is_shared(gltf->options, recipe)) {
        const char *name = hlod_sidecar_image(gltf->options->sidecars, recipe, error);
        if (name) /* it has no character that a URI or JSON would escape */
            fprintf(out, "{\"uri\":\"%s\"}", name);
        return name;
    }
    hlod_bytes file = {0};
    bool ok = hlod_make_image(gltf->cut->scene, recipe, &file, error);
    if (ok)
        fprintf(out, "{\"bufferView\":%u,\"mimeType\":\"image/%s\"}",
                hlod_gltf_add_view(gltf, file.data, file.size, 0, 0),
                hlod_recipe_format(gltf->cut->scene, recipe) == HLOD_IMAGE_PNG ? "png" : "jpeg");
    free(file.data);
    return ok;
}

static uint32_t find_sampler(hlod_gltf *gltf, bool clamp) {
    if (!gltf->samplers[clamp]) {
        int wrap = clamp ? CLAMP_TO_EDGE : REPEAT;
        fprintf(hlod_gltf_add(gltf, HLOD_GLTF_SAMPLERS, NULL),
                "{\"magFilter\":%d,\"minFilter\":%d,\"wrapS\":%d,\"wrapT\":%d}", LINEAR, LINEAR_MIPMAP_LINEAR,
                wrap, wrap);
        gltf->samplers[clamp] = gltf->lists[HLOD_GLTF_SAMPLERS].count;
    }
    return gltf->samplers[clamp] - 1;
}

static bool put_map(hlod_gltf *gltf, const char *key, hlod_recipe recipe, bool clamp, hlod_error *error) {
    if (hlod_recipe_is_empty(recipe))
        return true;
    uint32_t parts[2] = {hlod_table_find(&gltf->images, &recipe, sizeof recipe), find_sampler(gltf, clamp)};
    if (parts[0] == HLOD_NONE && !add_image(gltf, recipe, &parts[0], error))
        return false;
    uint32_t texture = hlod_table_find(&gltf->textures, parts, sizeof parts);
    if (texture == HLOD_NONE) {
        fprintf(hlod_gltf_add(gltf, HLOD_GLTF_TEXTURES, &texture), "{\"source\":%u,\"sampler\":%u}", parts[0],
                parts[1]);
        if (!hlod_table_set(&gltf->textures, parts, sizeof parts, texture))
            return HLOD_OUT_OF_MEMORY(error);
    }
    fprintf(gltf->lists[HLOD_GLTF_MATERIALS].out, ",\"%s\":{\"index\":%u}", key, texture);
    return true;
}

static void open_material(FILE *out, const hlod_material *material) {
    static const char *const modes[] = {"OPAQUE", "MASK", "BLEND"};
    float colour[4] = {[3] = HLOD_CLAMP(material->colour[3], 0.0f, 1.0f)}, emissive[3];
    for (int k = 0; k < 3; k++) {
        colour[k] = hlod_linear_light(material->colour[k]);
        emissive[k] = hlod_linear_light(material->emissive[k]);
    }
    fputs("{\"name\":", out);
    hlod_put_json_string(out, material->name);
    fprintf(out, ",\"doubleSided\":true,\"alphaMode\":\"%s\"", modes[material->alpha_mode]);
    hlod_print_floats(out, ",\"emissiveFactor\":", emissive, 3);
    hlod_print_floats(out, ",\"pbrMetallicRoughness\":{\"baseColorFactor\":", colour, 4);
    hlod_print_float(out, ",\"metallicFactor\":", HLOD_CLAMP(material->metallic, 0.0f, 1.0f));
    hlod_print_float(out, ",\"roughnessFactor\":", HLOD_CLAMP(material->roughness, 0.0f, 1.0f));
}

bool hlod_gltf_material(hlod_gltf *gltf, uint32_t material, uint32_t *index, bool *textured,
                        hlod_error *error) {
    static const char *const keys[MAPS] = {"baseColorTexture", "metallicRoughnessTexture", "normalTexture",
                                           "occlusionTexture", "emissiveTexture"};
    const hlod_material *values = hlod_get_material(gltf->cut->scene, material);
    hlod_recipe recipes[MAPS];
    *textured = find_recipes(gltf->cut->scene, values, recipes);
    *index = hlod_table_find(&gltf->materials, &material, sizeof material);
    if (*index != HLOD_NONE)
        return true;
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_MATERIALS, index);
    open_material(out, values);
    for (int map = 0; map < MAPS; map++) {
        if (!put_map(gltf, keys[map], recipes[map], values->clamp, error))
            return false;
        if (map == MAP_ROUGH_METALLIC || map == MAP_EMISSIVE)
            fputc('}', out);
    }
    return hlod_table_set(&gltf->materials, &material, sizeof material, *index) || HLOD_OUT_OF_MEMORY(error);
}
