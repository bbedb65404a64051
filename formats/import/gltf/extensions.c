/* The KHR_materials_* extensions that hlod does not interpret. Their values are kept as JSON. Their textures
 * are left out, so a factor that one would multiply is multiplied by its mean. */
#include "formats/import/gltf/maps.h"

#include "formats/import/encoding.h"
#include "formats/import/look.h"

#include <stdlib.h>
#include <string.h>

#define PREFIX "KHR_materials_"

typedef struct scaling {
    const char *texture, *factor;
    int channel;
    double otherwise; /* the factor's default */
} scaling;

static const scaling scalings[] = {{"anisotropyTexture", "anisotropyStrength", 2, 0},
                                   {"clearcoatRoughnessTexture", "clearcoatRoughnessFactor", 1, 0},
                                   {"clearcoatTexture", "clearcoatFactor", 0, 0},
                                   {"iridescenceTexture", "iridescenceFactor", 0, 0},
                                   {"sheenRoughnessTexture", "sheenRoughnessFactor", 3, 0},
                                   {"specularTexture", "specularFactor", 3, 1},
                                   {"thicknessTexture", "thicknessFactor", 1, 0}};

bool hlod_gltf_passes_through(const char *extension) {
    static const char *const others[] = {
        "common", "emissive_strength", "pbrSpecularGlossiness", "transmission", "unlit", "variants"};
    if (strncmp(extension, PREFIX, strlen(PREFIX)) != 0)
        return false;
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        if (strcmp(extension + strlen(PREFIX), others[i]) == 0)
            return false;
    return true;
}

static bool scale_by_mean(hlod_gltf *gltf, const cJSON *extension, const scaling *own, cJSON *copy) {
    hlod_gltf_map map = {0};
    hlod_image image = {0};
    uint64_t held = gltf->importer->held, sum = 0;
    bool ok = hlod_gltf_read_map(gltf, extension, own->texture, &map) &&
              (!map.json || hlod_decode_texture(gltf->draft, map.texture, &image));
    gltf->importer->held = held;
    if (ok && image.pixels) {
        size_t count = (size_t)image.width * image.height;
        for (size_t i = 0; i < count; i++)
            sum += image.pixels[4 * i + (size_t)own->channel];
        double factor = hlod_json_number(&gltf->json, extension, own->factor, own->otherwise);
        cJSON_DeleteItemFromObjectCaseSensitive(copy, own->factor);
        ok = cJSON_AddNumberToObject(copy, own->factor, factor * ((double)sum / (255.0 * (double)count))) ||
             HLOD_OUT_OF_MEMORY(gltf->importer->error);
    }
    free(image.pixels);
    return ok;
}

/* The extensions inside an extension may name textures too. */
static bool copy_values(hlod_gltf *gltf, const cJSON *extension, cJSON *to) {
    cJSON *copy = cJSON_AddObjectToObject(to, extension->string);
    for (const cJSON *item = extension->child; copy && item; item = item->next) {
        if (hlod_ends_with(item->string, strlen(item->string), "texture") ||
            strcmp(item->string, "extensions") == 0) {
            if (!hlod_import_warn_once(gltf->importer, "left out: %.64s of %.64s", item->string,
                                       extension->string))
                return false;
        } else if (!cJSON_AddItemToObject(copy, item->string, cJSON_Duplicate(item, true))) {
            copy = NULL;
        }
    }
    bool ok = copy || HLOD_OUT_OF_MEMORY(gltf->importer->error);
    for (size_t i = 0; ok && i < sizeof scalings / sizeof *scalings; i++)
        ok = scale_by_mean(gltf, extension, &scalings[i], copy);
    return ok;
}

bool hlod_gltf_pass_extensions(hlod_gltf *gltf, const cJSON *json, hlod_material *material) {
    hlod_importer *importer = gltf->importer;
    const cJSON *extensions = hlod_json_object(&gltf->json, json, "extensions");
    cJSON *kept = cJSON_CreateObject();
    bool ok = kept || HLOD_OUT_OF_MEMORY(importer->error);
    for (const cJSON *item = extensions ? extensions->child : NULL; ok && item; item = item->next)
        if (cJSON_IsObject(item) && hlod_gltf_passes_through(item->string))
            ok = copy_values(gltf, item, kept);
    if (ok && kept->child) {
        char *text = cJSON_PrintUnformatted(kept);
        ok = (text || HLOD_OUT_OF_MEMORY(importer->error)) &&
             (material->extensions = hlod_import_keep(importer, text, strlen(text)));
        cJSON_free(text);
    }
    cJSON_Delete(kept);
    return ok;
}
