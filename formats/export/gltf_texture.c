/* glTF texture references, with their images, samplers and UV transforms. */
#include "formats/export/gltf.h"

#include "base/error.h"
#include "base/material.h"
#include "formats/export/number.h"

#include <stdlib.h>
#include <string.h>

enum {
    NEAREST = 9728,
    LINEAR = 9729,
    LINEAR_MIPMAP_LINEAR = 9987
};

/* The share of a transform's scale below which a shear is the rounding of its terms. */
#define SHEAR_TOLERANCE 1e-6

/* KHR_texture_transform scales, turns and moves UVs that count from the upper left. */
typedef struct placement {
    float offset[2], rotation, scale[2];
} placement;

/* False if the map also shears. */
static bool find_placement(const hlod_map *map, placement *out) {
    const float *m = map->transform;
    double u[2] = {m[0], -m[3]}, v[2] = {-m[1], m[4]}; /* where the axes go */
    double sign = u[0] < 0 ? -1 : 1;
    double angle = u[0] != 0 || u[1] != 0 ? atan2(-sign * u[1], sign * u[0]) : atan2(v[0], v[1]);
    double c = cos(angle), s = sin(angle);
    *out = (placement){{m[1] + m[2], 1 - m[4] - m[5]},
                       (float)angle + 0.0f,
                       {(float)(u[0] * c - u[1] * s), (float)(v[0] * s + v[1] * c)}};
    return fabs(v[0] * c - v[1] * s) <= SHEAR_TOLERANCE * hypot(v[0], v[1]);
}

static bool same_uvs(const hlod_map *a, const hlod_map *b) {
    bool same = a->uv_set == b->uv_set;
    for (int i = 0; i < 6; i++)
        same &= a->transform[i] == b->transform[i];
    return same;
}

uint32_t hlod_gltf_find_set(hlod_gltf_sets *sets, const hlod_map *map) {
    const hlod_map first = {.transform = {1, 0, 0, 0, 1, 0}};
    hlod_map wanted = first;
    wanted.uv_set = map->uv_set;
    if (!find_placement(map, &(placement){0}))
        memcpy(wanted.transform, map->transform, sizeof wanted.transform);
    if (!sets->count)
        sets->maps[sets->count++] = first;
    for (uint32_t i = 0; i < sets->count; i++)
        if (same_uvs(&sets->maps[i], &wanted))
            return i;
    sets->maps[sets->count] = wanted;
    return sets->count++;
}

static bool is_shared(const hlod_gltf_options *options, hlod_recipe recipe) {
    return options->sidecars && (recipe.first == HLOD_NONE || options->shared[recipe.first]) &&
           (recipe.second == HLOD_NONE || options->shared[recipe.second]);
}

static bool note_extension(hlod_gltf *gltf, uint32_t image, const char *extension, hlod_error *error) {
    if (strcmp(extension, "webp") != 0)
        return true;
    return (hlod_table_set(&gltf->webp_images, &image, sizeof image, image) || HLOD_OUT_OF_MEMORY(error)) &&
           hlod_gltf_require_extension(gltf, "EXT_texture_webp", error);
}

static bool add_image(hlod_gltf *gltf, hlod_recipe recipe, uint32_t *index, hlod_error *error) {
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_IMAGES, index);
    if (!hlod_table_set(&gltf->images, &recipe, sizeof recipe, *index))
        return HLOD_OUT_OF_MEMORY(error);
    if (is_shared(gltf->options, recipe)) {
        const char *name = hlod_sidecar_image(gltf->options->sidecars, recipe, error);
        if (name) /* it has no character that a URI or JSON would escape */
            fprintf(out, "{\"uri\":\"%s\"}", name);
        return name && note_extension(gltf, *index, strrchr(name, '.') + 1, error);
    }
    hlod_bytes file = {0};
    bool ok = hlod_make_image(gltf->options->scene, recipe, &file, error);
    if (ok) {
        const char *extension = hlod_image_extension(gltf->options->scene, recipe, &file);
        fprintf(out, "{\"bufferView\":%u,\"mimeType\":\"image/%s\"}",
                hlod_gltf_add_view(gltf, file.data, file.size, 0, 0),
                strcmp(extension, "jpg") != 0 ? extension : "jpeg");
        ok = note_extension(gltf, *index, extension, error);
    }
    free(file.data);
    return ok;
}

static uint32_t find_sampler(hlod_gltf *gltf, const hlod_map *map) {
    static const int wraps[] = {
        [HLOD_WRAP_REPEAT] = 10497, [HLOD_WRAP_CLAMP] = 33071, [HLOD_WRAP_MIRROR] = 33648};
    uint32_t *number = &gltf->samplers[map->nearest][map->wrap[0]][map->wrap[1]];
    if (!*number) {
        fprintf(hlod_gltf_add(gltf, HLOD_GLTF_SAMPLERS, NULL),
                "{\"magFilter\":%d,\"minFilter\":%d,\"wrapS\":%d,\"wrapT\":%d}",
                map->nearest ? NEAREST : LINEAR, LINEAR_MIPMAP_LINEAR, wraps[map->wrap[0]],
                wraps[map->wrap[1]]);
        *number = gltf->lists[HLOD_GLTF_SAMPLERS].count;
    }
    return *number - 1;
}

static bool find_texture(hlod_gltf *gltf, hlod_recipe recipe, const hlod_map *map, uint32_t *texture,
                         hlod_error *error) {
    hlod_image_format format = hlod_recipe_format(gltf->options->scene, recipe);
    if (format != HLOD_IMAGE_PNG && format != HLOD_IMAGE_JPEG)
        recipe.kind = HLOD_RECIPE_PNG;
    recipe.webp_quality = (uint16_t)gltf->options->coding.webp_quality;
    recipe.is_colour = recipe.is_colour && recipe.webp_quality; /* or one image might be stored twice */
    uint32_t parts[2] = {hlod_table_find(&gltf->images, &recipe, sizeof recipe), find_sampler(gltf, map)};
    if (parts[0] == HLOD_NONE && !add_image(gltf, recipe, &parts[0], error))
        return false;
    *texture = hlod_table_find(&gltf->textures, parts, sizeof parts);
    if (*texture != HLOD_NONE)
        return true;
    bool is_webp = hlod_table_find(&gltf->webp_images, parts, sizeof *parts) != HLOD_NONE;
    fprintf(hlod_gltf_add(gltf, HLOD_GLTF_TEXTURES, texture),
            is_webp ? "{\"extensions\":{\"EXT_texture_webp\":{\"source\":%u}},\"sampler\":%u}"
                    : "{\"source\":%u,\"sampler\":%u}",
            parts[0], parts[1]);
    return hlod_table_set(&gltf->textures, parts, sizeof parts, *texture) || HLOD_OUT_OF_MEMORY(error);
}

bool hlod_gltf_put_texture(hlod_gltf *gltf, hlod_recipe recipe, const hlod_map *map, uint32_t set,
                           hlod_error *error) {
    uint32_t texture = 0;
    if (!find_texture(gltf, recipe, map, &texture, error))
        return false;
    FILE *out = gltf->lists[HLOD_GLTF_MATERIALS].out;
    fprintf(out, "\"index\":%u", texture);
    if (set)
        fprintf(out, ",\"texCoord\":%u", set);
    placement place;
    if (!hlod_map_is_transformed(map) || !find_placement(map, &place))
        return true;
    hlod_print_floats(out, ",\"extensions\":{\"KHR_texture_transform\":{\"offset\":", place.offset, 2);
    hlod_print_float(out, ",\"rotation\":", place.rotation);
    hlod_print_floats(out, ",\"scale\":", place.scale, 2);
    fputs("}}", out);
    return hlod_gltf_use_extension(gltf, "KHR_texture_transform", error);
}
