/* Specular-glossiness as metallic-roughness. The metalness is the one at which both models reflect equally
 * brightly, with 4% for what is not metal, as in the conversion that comes with the extension. Where maps
 * vary the values, new images are made texel by texel. */
#include "formats/import/gltf/maps.h"

#include "base/vec3.h"
#include "formats/import/look.h"
#include "formats/import/srgb.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIELECTRIC 0.04
#define LEAST_METALNESS 0.02 /* less is the noise of a map that means none */

/* In linear light. */
typedef struct surface {
    double diffuse[4], specular[3], glossiness;
} surface;

static double brightness(const double *rgb) {
    return sqrt(0.299 * rgb[0] * rgb[0] + 0.587 * rgb[1] * rgb[1] + 0.114 * rgb[2] * rgb[2]);
}

/* Returns the metalness. */
static double convert(const surface *s, float base[3]) {
    double specular = brightness(s->specular), metalness = 0;
    double unreflected = (1 - fmax(fmax(s->specular[0], s->specular[1]), s->specular[2])) / (1 - DIELECTRIC);
    if (specular > DIELECTRIC) {
        double b = brightness(s->diffuse) * unreflected + specular - 2 * DIELECTRIC;
        metalness = fmin((sqrt(b * b - 4 * DIELECTRIC * (DIELECTRIC - specular)) - b) / (2 * DIELECTRIC), 1);
    }
    metalness = metalness < LEAST_METALNESS ? 0 : metalness;
    for (int k = 0; k < 3; k++) {
        double linear = s->diffuse[k];
        if (metalness > 0) {
            double as_dielectric = linear * unreflected / fmax(1 - metalness, 1e-6);
            double as_metal = (s->specular[k] - DIELECTRIC * (1 - metalness)) / metalness;
            linear = as_dielectric + (as_metal - as_dielectric) * metalness * metalness;
        }
        base[k] = hlod_encode_srgb(linear);
    }
    return metalness;
}

/* What images are made of. It has no padding, to serve as a key. */
typedef struct recipe {
    surface factors;
    uint32_t diffuse, specular; /* textures in the draft; the first may be HLOD_NONE */
} recipe;

typedef struct converter {
    hlod_gltf *gltf;
    const recipe *recipe;
    hlod_image diffuse, specular, base, metal_rough;
    double linear[256];
    bool has_metal;
} converter;

/* The texel of `image` at the place of texel (x, y) of `grid`. */
static const uint8_t *texel_at(const hlod_image *image, const hlod_image *grid, size_t x, size_t y) {
    static const uint8_t white[] = {255, 255, 255, 255};
    if (!image->pixels)
        return white;
    size_t column = (2 * x + 1) * image->width / (2 * (size_t)grid->width);
    return image->pixels +
           4 * ((2 * y + 1) * image->height / (2 * (size_t)grid->height) * image->width + column);
}

static uint8_t to_byte(double fraction) {
    return (uint8_t)(fraction * 255 + 0.5);
}

static void convert_texel(converter *c, size_t x, size_t y) {
    const uint8_t *diffuse = texel_at(&c->diffuse, &c->base, x, y),
                  *specular = texel_at(&c->specular, &c->base, x, y);
    surface s = c->recipe->factors;
    for (int k = 0; k < 3; k++) {
        s.diffuse[k] *= c->linear[diffuse[k]];
        s.specular[k] *= c->linear[specular[k]];
    }
    float base[3];
    double metalness = convert(&s, base), roughness = 1 - s.glossiness * specular[3] / 255;
    c->has_metal |= metalness > 0;
    size_t at = 4 * (y * c->base.width + x);
    memcpy(c->base.pixels + at, (uint8_t[]){to_byte(base[0]), to_byte(base[1]), to_byte(base[2]), diffuse[3]},
           4);
    memcpy(c->metal_rough.pixels + at, (uint8_t[]){255, to_byte(roughness), to_byte(metalness), 255}, 4);
}

static bool add_image(converter *c, const hlod_image *image, const char *suffix, uint32_t *texture) {
    hlod_importer *importer = c->gltf->importer;
    const char *origin = c->gltf->draft->textures.items[c->recipe->specular].name;
    hlod_draft_texture file = {.name = hlod_arena_format(&importer->arena, "%.1000s-%s.png", origin, suffix),
                               .folder = ""};
    hlod_bytes png = {0};
    bool ok = (file.name || HLOD_OUT_OF_MEMORY(importer->error)) &&
              hlod_image_encode_png(image, &png, importer->error) &&
              hlod_range_begin(importer, &importer->unpacked, &file.embedded) &&
              hlod_range_append(importer->unpacked, &file.embedded, png.data, png.size, importer->error) &&
              hlod_draft_add_texture(c->gltf->draft, file, texture);
    free(png.data);
    return ok;
}

static bool make_images(converter *c, uint32_t *made) {
    hlod_importer *importer = c->gltf->importer;
    hlod_image size = {HLOD_MAX(c->diffuse.width, c->specular.width),
                       HLOD_MAX(c->diffuse.height, c->specular.height), NULL};
    uint64_t bytes = 4 * (uint64_t)size.width * size.height;
    if (!hlod_import_hold(importer, 3 * bytes, "a converted specular-glossiness texture"))
        return false;
    c->base = c->metal_rough = size;
    c->base.pixels = malloc((size_t)bytes);
    c->metal_rough.pixels = malloc((size_t)bytes);
    if (!c->base.pixels || !c->metal_rough.pixels)
        return HLOD_OUT_OF_MEMORY(importer->error);
    for (int i = 0; i < 256; i++)
        c->linear[i] = hlod_decode_srgb(i / 255.0);
    for (size_t y = 0; y < size.height; y++)
        for (size_t x = 0; x < size.width; x++)
            convert_texel(c, x, y);
    uint32_t base = 0;
    if (!add_image(c, &c->metal_rough, "metal-rough", made) ||
        (c->has_metal && !add_image(c, &c->base, "base", &base)))
        return false;
    *made = 2 * *made + c->has_metal;
    return true;
}

/* `made` is twice the metallic-roughness texture's index, plus 1 if the base colour's follows it; or
 * HLOD_NONE if the specular-glossiness image is unusable. */
static bool find_images(hlod_gltf *gltf, const recipe *wanted, uint32_t *made) {
    *made = hlod_table_find(&gltf->converted, wanted, sizeof *wanted);
    if (*made != HLOD_NONE)
        return true;
    converter c = {.gltf = gltf, .recipe = wanted};
    uint64_t held = gltf->importer->held;
    bool ok = hlod_decode_texture(gltf->draft, wanted->specular, &c.specular);
    if (ok && c.specular.pixels)
        ok =
            (wanted->diffuse == HLOD_NONE || hlod_decode_texture(gltf->draft, wanted->diffuse, &c.diffuse)) &&
            make_images(&c, made) &&
            (hlod_table_set(&gltf->converted, wanted, sizeof *wanted, *made) ||
             HLOD_OUT_OF_MEMORY(gltf->importer->error));
    gltf->importer->held = held;
    free(c.diffuse.pixels);
    free(c.specular.pixels);
    free(c.base.pixels);
    free(c.metal_rough.pixels);
    return ok;
}

static bool lie_alike(const hlod_gltf_map *a, const hlod_gltf_map *b) {
    bool alike = a->uv_number == b->uv_number;
    for (int k = 0; k < 6; k++)
        alike &= a->matrix[k] == b->matrix[k];
    return alike;
}

static surface read_factors(hlod_json *json, const cJSON *extension) {
    surface s = {{1, 1, 1, 1}, {1, 1, 1}, hlod_json_number(json, extension, "glossinessFactor", 1)};
    hlod_json_numbers(json, extension, "diffuseFactor", s.diffuse, 4);
    hlod_json_numbers(json, extension, "specularFactor", s.specular, 3);
    for (int k = 0; k < 4; k++)
        s.diffuse[k] = HLOD_CLAMP(s.diffuse[k], 0, 1);
    for (int k = 0; k < 3; k++)
        s.specular[k] = HLOD_CLAMP(s.specular[k], 0, 1);
    s.glossiness = HLOD_CLAMP(s.glossiness, 0, 1);
    return s;
}

bool hlod_gltf_convert_specular(hlod_gltf *gltf, const cJSON *extension, hlod_material *material,
                                hlod_gltf_map maps[HLOD_TEXTURE_SLOTS]) {
    hlod_gltf_map *diffuse = &maps[HLOD_TEXTURE_COLOUR], specular;
    surface factors = read_factors(&gltf->json, extension);
    if (!hlod_gltf_read_map(gltf, extension, "diffuseTexture", diffuse) ||
        !hlod_gltf_read_map(gltf, extension, "specularGlossinessTexture", &specular))
        return false;
    /* A diffuse map that cannot be combined with the specular values keeps its colours, and is not metal. */
    bool combines = !diffuse->json || (specular.json && lie_alike(diffuse, &specular));
    if (!combines)
        memset(factors.specular, 0, sizeof factors.specular);
    uint32_t made = HLOD_NONE;
    if (specular.json &&
        !find_images(gltf, &(recipe){factors, combines ? diffuse->texture : HLOD_NONE, specular.texture},
                     &made))
        return false;
    if (specular.json)
        memset(factors.specular, 0, sizeof factors.specular);
    material->metallic = (float)convert(&factors, material->colour);
    material->colour[3] = (float)factors.diffuse[3];
    material->roughness = (float)(1 - factors.glossiness);
    if (made == HLOD_NONE) {
        maps[HLOD_TEXTURE_SPECULAR] = specular; /* if there is one, loading it gives the warning */
        return true;
    }
    specular.texture = made / 2;
    maps[HLOD_TEXTURE_ROUGHNESS] = specular;
    material->roughness = 1;
    if (made % 2) {
        maps[HLOD_TEXTURE_METALLIC] = specular;
        *diffuse = diffuse->json ? *diffuse : specular;
        diffuse->texture = made / 2 + 1;
        material->colour[0] = material->colour[1] = material->colour[2] = material->metallic = 1;
    }
    return true;
}
