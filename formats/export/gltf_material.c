/* glTF materials and their extensions. */
#include "formats/export/gltf.h"

#include "base/error.h"
#include "base/srgb.h"
#include "formats/export/number.h"
#include "formats/json/text.h"

#include <string.h>

#include <cjson/cJSON.h>

#define EXTENSION_PREFIX "KHR_materials_"
#define UNLIT EXTENSION_PREFIX "unlit"
#define EMISSIVE_STRENGTH EXTENSION_PREFIX "emissive_strength"
#define TRANSMISSION EXTENSION_PREFIX "transmission"

typedef enum map_kind {
    MAP_BASE,
    MAP_ROUGH_METALLIC,
    MAP_NORMAL,
    MAP_OCCLUSION,
    MAP_EMISSIVE,
    MAP_TRANSMISSION,
    MAPS
} map_kind;

_Static_assert((int)MAPS < HLOD_GLTF_MOST_SETS, "each map may need a UV set besides the first");

typedef struct planned_map {
    hlod_recipe recipe;
    const hlod_map *map;
    uint32_t set;
} planned_map;

typedef struct material_writer {
    hlod_gltf *gltf;
    FILE *out;
    const hlod_material *material;
    planned_map maps[MAPS];
    bool has_extensions; /* their object is open */
    hlod_error *error;
} material_writer;

/* An image that is made of two slots is read as the first of them that is in use. */
static planned_map plan_pair(const hlod_material *material, hlod_recipe recipe, int first, int second) {
    return (planned_map){recipe, &material->maps[material->textures[first] != HLOD_NONE ? first : second], 0};
}

static void plan_maps(const hlod_material *material, planned_map maps[MAPS], hlod_gltf_sets *sets) {
    static const int slots[MAPS] = {[MAP_NORMAL] = HLOD_TEXTURE_NORMAL,
                                    [MAP_OCCLUSION] = HLOD_TEXTURE_OCCLUSION,
                                    [MAP_EMISSIVE] = HLOD_TEXTURE_EMISSIVE,
                                    [MAP_TRANSMISSION] = HLOD_TEXTURE_TRANSMISSION};
    uint32_t rough = material->textures[HLOD_TEXTURE_ROUGHNESS],
             metallic = material->textures[HLOD_TEXTURE_METALLIC];
    hlod_recipe packed = rough == metallic || (metallic == HLOD_NONE && material->metallic == 0)
                             ? hlod_copy_recipe(rough)
                             : hlod_merging_recipe(HLOD_RECIPE_ROUGH_METALLIC, material,
                                                   HLOD_TEXTURE_ROUGHNESS, HLOD_TEXTURE_METALLIC);
    maps[MAP_BASE] =
        plan_pair(material, hlod_base_recipe(material), HLOD_TEXTURE_COLOUR, HLOD_TEXTURE_OPACITY);
    maps[MAP_ROUGH_METALLIC] = plan_pair(material, packed, HLOD_TEXTURE_ROUGHNESS, HLOD_TEXTURE_METALLIC);
    for (int kind = MAP_NORMAL; kind < MAPS; kind++)
        maps[kind] =
            (planned_map){hlod_copy_recipe(material->textures[slots[kind]]), &material->maps[slots[kind]], 0};
    for (int kind = 0; kind < MAPS; kind++) {
        if ((material->unlit && kind != MAP_BASE) ||
            (kind == MAP_TRANSMISSION && !(material->transmission > 0)))
            maps[kind].recipe = hlod_copy_recipe(HLOD_NONE);
        maps[kind].recipe.is_colour = kind == MAP_BASE || kind == MAP_EMISSIVE;
        if (!hlod_recipe_is_empty(maps[kind].recipe))
            maps[kind].set = hlod_gltf_find_set(sets, maps[kind].map);
    }
}

static bool put_map(const material_writer *work, map_kind kind) {
    static const char *const keys[MAPS] = {"baseColorTexture", "metallicRoughnessTexture",
                                           "normalTexture",    "occlusionTexture",
                                           "emissiveTexture",  "transmissionTexture"};
    const planned_map *own = &work->maps[kind];
    if (hlod_recipe_is_empty(own->recipe))
        return true;
    fprintf(work->out, ",\"%s\":{", keys[kind]);
    if (!hlod_gltf_put_texture(work->gltf, own->recipe, own->map, own->set, work->error))
        return false;
    if (kind == MAP_NORMAL && work->material->normal_scale != 1)
        hlod_print_float(work->out, ",\"scale\":", work->material->normal_scale);
    if (kind == MAP_OCCLUSION && work->material->occlusion_strength < 1)
        hlod_print_float(work->out, ",\"strength\":", work->material->occlusion_strength);
    fputc('}', work->out);
    return true;
}

static float share(float value) {
    return HLOD_CLAMP(value, 0.0f, 1.0f);
}

/* glTF's factors end at 1. What alpha has beyond that goes to the cutoff. */
static bool put_surface(const material_writer *work) {
    static const char *const modes[] = {"OPAQUE", "MASK", "BLEND"};
    const hlod_material *material = work->material;
    float colour[4] = {[3] = share(material->colour[3])};
    for (int k = 0; k < 3; k++)
        colour[k] = hlod_linear_light(material->colour[k]);
    fprintf(work->out, ",\"doubleSided\":%s,\"alphaMode\":\"%s\"", material->single_sided ? "false" : "true",
            modes[material->alpha_mode]);
    float cutoff = material->alpha_cutoff / fmaxf(material->colour[3], 1);
    if (material->alpha_mode == HLOD_ALPHA_MASK && cutoff != 0.5f)
        hlod_print_float(work->out, ",\"alphaCutoff\":", cutoff);
    hlod_print_floats(work->out, ",\"pbrMetallicRoughness\":{\"baseColorFactor\":", colour, 4);
    hlod_print_float(work->out, ",\"metallicFactor\":", share(material->metallic));
    hlod_print_float(work->out, ",\"roughnessFactor\":", share(material->roughness));
    bool ok = put_map(work, MAP_BASE) && put_map(work, MAP_ROUGH_METALLIC);
    fputc('}', work->out);
    return ok;
}

/* Returns the strength, which takes what the colour has beyond 1; or 1 where there is no emission. */
static float put_emission(const material_writer *work) {
    float light[3], peak = 0;
    for (int k = 0; k < 3; k++) {
        light[k] = work->material->unlit ? 0 : hlod_light_of_srgb(fmaxf(work->material->emissive[k], 0));
        peak = fmaxf(peak, light[k]);
    }
    for (int k = 0; peak > 1 && k < 3; k++)
        light[k] /= peak;
    hlod_print_floats(work->out, ",\"emissiveFactor\":", light, 3);
    return peak > 0 ? work->material->emissive_strength * fmaxf(peak, 1) : 1;
}

/* Writes the key, and the caller the value. */
static bool open_extension(material_writer *work, const char *name) {
    fputs(work->has_extensions ? "," : ",\"extensions\":{", work->out);
    work->has_extensions = true;
    hlod_put_json_string(work->out, name);
    fputc(':', work->out);
    return hlod_gltf_use_extension(work->gltf, name, work->error);
}

static bool passes_through(const cJSON *all, const cJSON *extension) {
    const char *name = extension->string;
    return cJSON_IsObject(extension) && !strncmp(name, EXTENSION_PREFIX, strlen(EXTENSION_PREFIX)) &&
           strcmp(name, UNLIT) != 0 && strcmp(name, EMISSIVE_STRENGTH) != 0 &&
           strcmp(name, TRANSMISSION) != 0 && cJSON_GetObjectItemCaseSensitive(all, name) == extension;
}

/* A texture's index would mean another texture here. */
static void remove_textures(cJSON *extension) {
    for (cJSON *member = extension->child, *next = NULL; member; member = next) {
        next = member->next;
        if (cJSON_GetObjectItemCaseSensitive(member, "index"))
            cJSON_Delete(cJSON_DetachItemViaPointer(extension, member));
    }
}

/* Text that is no JSON object is left out. */
static bool pass_extensions_on(material_writer *work) {
    cJSON *all = hlod_gltf_parse(work->material->extensions);
    bool ok = true;
    for (cJSON *own = all && cJSON_IsObject(all) ? all->child : NULL; ok && own; own = own->next) {
        if (!passes_through(all, own))
            continue;
        remove_textures(own);
        char *text = cJSON_PrintUnformatted(own);
        ok = text ? open_extension(work, own->string) : HLOD_OUT_OF_MEMORY(work->error);
        if (ok)
            fputs(text, work->out);
        cJSON_free(text);
    }
    cJSON_Delete(all);
    return ok;
}

static bool put_lit_extensions(material_writer *work, float emissive_strength) {
    bool ok = true;
    if (emissive_strength != 1) {
        ok = open_extension(work, EMISSIVE_STRENGTH);
        hlod_print_float(work->out, "{\"emissiveStrength\":", emissive_strength);
        fputc('}', work->out);
    }
    if (ok && work->material->transmission > 0) {
        ok = open_extension(work, TRANSMISSION);
        hlod_print_float(work->out, "{\"transmissionFactor\":", share(work->material->transmission));
        ok = ok && put_map(work, MAP_TRANSMISSION);
        fputc('}', work->out);
    }
    return ok && pass_extensions_on(work);
}

static bool put_material(material_writer *work) {
    fputs("{\"name\":", work->out);
    hlod_put_json_string(work->out, work->material->name);
    float emissive_strength = put_emission(work);
    if (!put_surface(work) || !put_map(work, MAP_NORMAL) || !put_map(work, MAP_OCCLUSION) ||
        !put_map(work, MAP_EMISSIVE))
        return false;
    bool ok =
        work->material->unlit ? open_extension(work, UNLIT) : put_lit_extensions(work, emissive_strength);
    if (work->material->unlit)
        fputs("{}", work->out);
    fputs(work->has_extensions ? "}}" : "}", work->out);
    return ok;
}

bool hlod_gltf_material(hlod_gltf *gltf, uint32_t material, uint32_t *index, hlod_gltf_sets *sets,
                        hlod_error *error) {
    material_writer work = {
        .gltf = gltf, .material = hlod_get_material(gltf->options->scene, material), .error = error};
    sets->count = 0;
    plan_maps(work.material, work.maps, sets);
    *index = hlod_table_find(&gltf->materials, &material, sizeof material);
    if (*index != HLOD_NONE)
        return true;
    work.out = hlod_gltf_add(gltf, HLOD_GLTF_MATERIALS, index);
    return put_material(&work) && (hlod_table_set(&gltf->materials, &material, sizeof material, *index) ||
                                   HLOD_OUT_OF_MEMORY(error));
}
