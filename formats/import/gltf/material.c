/* A glTF material's values. */
#include "formats/import/gltf/maps.h"

#include "base/vec3.h"
#include "formats/import/srgb.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

#define PREFIX "KHR_materials_"

typedef struct material_reader {
    hlod_gltf *gltf;
    hlod_json *json;
    const cJSON *material; /* NULL for the default one */
    hlod_material *values;
    hlod_gltf_map maps[HLOD_TEXTURE_SLOTS];
} material_reader;

static float read_within(material_reader *r, const cJSON *object, const char *key, double otherwise,
                         double low, double high) {
    double value = hlod_json_number(r->json, object, key, otherwise);
    return (float)HLOD_CLAMP(value, low, high);
}

static bool read_map(material_reader *r, const cJSON *object, const char *key, hlod_texture_slot slot) {
    return hlod_gltf_read_map(r->gltf, object, key, &r->maps[slot]);
}

/* Photogrammetry tiles name their image only among a shader's uniforms. */
static const cJSON *shader_texture(material_reader *r) {
    const cJSON *values = hlod_json_object(
        r->json, hlod_json_extension(r->json, r->material, "KHR_techniques_webgl"), "values");
    const cJSON *value = values ? values->child : NULL;
    while (value && !hlod_json_member(value, "index"))
        value = value->next;
    return value;
}

static bool read_metallic_roughness(material_reader *r) {
    const cJSON *pbr = hlod_json_object(r->json, r->material, "pbrMetallicRoughness");
    double colour[4] = {1, 1, 1, 1};
    hlod_json_numbers(r->json, pbr, "baseColorFactor", colour, 4);
    for (int k = 0; k < 3; k++)
        r->values->colour[k] = hlod_encode_srgb(colour[k]);
    r->values->colour[3] = (float)HLOD_CLAMP(colour[3], 0, 1);
    const cJSON *uniform = pbr ? NULL : shader_texture(r);
    r->values->metallic = read_within(r, pbr, "metallicFactor", uniform ? 0 : 1, 0, 1);
    r->values->roughness = read_within(r, pbr, "roughnessFactor", 1, 0, 1);
    if (uniform)
        return read_map(
            r, hlod_json_member(hlod_json_extension(r->json, r->material, "KHR_techniques_webgl"), "values"),
            uniform->string, HLOD_TEXTURE_COLOUR);
    bool ok = read_map(r, pbr, "baseColorTexture", HLOD_TEXTURE_COLOUR) &&
              read_map(r, pbr, "metallicRoughnessTexture", HLOD_TEXTURE_ROUGHNESS);
    r->maps[HLOD_TEXTURE_METALLIC] = r->maps[HLOD_TEXTURE_ROUGHNESS];
    return ok;
}

/* A cutoff of 0 cuts nothing out. */
static bool read_alpha(material_reader *r) {
    const char *mode = hlod_json_text(r->json, r->material, "alphaMode", "OPAQUE");
    float cutoff = read_within(r, r->material, "alphaCutoff", 0.5, 0, FLT_MAX);
    if (strcmp(mode, "BLEND") == 0) {
        r->values->alpha_mode = HLOD_ALPHA_BLEND;
    } else if (strcmp(mode, "MASK") == 0 && cutoff > 0) {
        r->values->alpha_mode = HLOD_ALPHA_MASK;
        r->values->alpha_cutoff = cutoff;
    } else if (strcmp(mode, "MASK") == 0 || strcmp(mode, "OPAQUE") == 0) {
        r->values->colour[3] = 1;
    } else {
        return HLOD_BAD_JSON(r->json, r->material, "alphaMode '%.20s' is unknown", mode);
    }
    return true;
}

/* A material takes a strength of 0 for the default, so what such a strength switches off is left away. */
static bool read_relief(material_reader *r) {
    const cJSON *normal = hlod_json_object(r->json, r->material, "normalTexture");
    const cJSON *occlusion = hlod_json_object(r->json, r->material, "occlusionTexture");
    r->values->normal_scale = read_within(r, normal, "scale", 1, -FLT_MAX, FLT_MAX);
    r->values->occlusion_strength = read_within(r, occlusion, "strength", 1, 0, 1);
    return (r->values->normal_scale == 0 || read_map(r, r->material, "normalTexture", HLOD_TEXTURE_NORMAL)) &&
           (r->values->occlusion_strength == 0 ||
            read_map(r, r->material, "occlusionTexture", HLOD_TEXTURE_OCCLUSION));
}

/* Some exporters put the strength into the factor. */
static bool read_emission(material_reader *r) {
    const cJSON *extension = hlod_json_extension(r->json, r->material, PREFIX "emissive_strength");
    double colour[3] = {0}, strength = read_within(r, extension, "emissiveStrength", 1, 0, FLT_MAX);
    hlod_json_numbers(r->json, r->material, "emissiveFactor", colour, 3);
    double excess = fmax(fmax(colour[0], colour[1]), fmax(colour[2], 1));
    for (int k = 0; k < 3; k++)
        r->values->emissive[k] = strength > 0 ? hlod_encode_srgb(colour[k] / excess) : 0;
    r->values->emissive_strength = (float)fmin(strength * excess, FLT_MAX);
    return read_map(r, r->material, "emissiveTexture", HLOD_TEXTURE_EMISSIVE);
}

static bool read_transmission(material_reader *r) {
    const cJSON *extension = hlod_json_extension(r->json, r->material, PREFIX "transmission");
    r->values->transmission = read_within(r, extension, "transmissionFactor", 0, 0, 1);
    return r->values->transmission == 0 ||
           read_map(r, extension, "transmissionTexture", HLOD_TEXTURE_TRANSMISSION);
}

static bool read_values(material_reader *r) {
    const cJSON *specular = hlod_json_extension(r->json, r->material, PREFIX "pbrSpecularGlossiness");
    r->values->linear_factors = true;
    r->values->single_sided = !hlod_json_flag(r->json, r->material, "doubleSided", false);
    r->values->unlit = hlod_json_extension(r->json, r->material, PREFIX "unlit");
    return (specular ? hlod_gltf_convert_specular(r->gltf, specular, r->values, r->maps)
                     : read_metallic_roughness(r)) &&
           read_alpha(r) && read_relief(r) && read_emission(r) && read_transmission(r) &&
           hlod_gltf_pass_extensions(r->gltf, r->material, r->values) && !r->json->failed;
}

static bool add_material(hlod_gltf *gltf, const cJSON *json, hlod_gltf_look *look) {
    const char *name = hlod_json_text(&gltf->json, json, "name", "");
    name = hlod_import_keep(gltf->importer, name, strlen(name));
    hlod_draft_material material = hlod_draft_default_material(name);
    material.as_gltf = true;
    material_reader r = {.gltf = gltf, .json = &gltf->json, .material = json, .values = &material.values};
    if (!name || !read_values(&r) || !hlod_gltf_place_maps(gltf, r.maps, r.values, look))
        return false;
    look->is_known = true;
    look->is_opaque = r.values->alpha_mode == HLOD_ALPHA_OPAQUE;
    return hlod_draft_add_material(gltf->draft, &material, &look->material);
}

bool hlod_gltf_look_of(hlod_gltf *gltf, const cJSON *primitive, const hlod_gltf_look **look) {
    uint32_t index = hlod_json_index(&gltf->json, hlod_json_member(primitive, "material"), &gltf->materials);
    hlod_gltf_look *own = &gltf->looks[HLOD_MIN(index, gltf->materials.count)];
    *look = own;
    return !gltf->json.failed &&
           (own->is_known ||
            add_material(gltf, index == HLOD_NONE ? NULL : gltf->materials.items[index], own));
}
