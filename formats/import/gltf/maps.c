#include "formats/import/gltf/maps.h"

#include "formats/image/transcode.h"
#include "formats/import/look.h"

#include <stdio.h>
#include <string.h>

enum {
    GL_NEAREST = 9728,
    GL_CLAMP_TO_EDGE = 33071,
    GL_MIRRORED_REPEAT = 33648
};

static const cJSON *source_in(hlod_json *json, const cJSON *texture, const char *extension) {
    return hlod_json_member(hlod_json_extension(json, texture, extension), "source");
}

/* The best image that can be decoded; else one that will get a warning which names the missing library. */
static const cJSON *choose_source(hlod_json *json, const cJSON *texture) {
    const cJSON *webp = source_in(json, texture, "EXT_texture_webp"),
                *avif = source_in(json, texture, "EXT_texture_avif");
    const cJSON *plain = hlod_json_member(texture, "source");
    if (webp && hlod_can_transcode(HLOD_WEB_WEBP))
        return webp;
    if (avif && hlod_can_transcode(HLOD_WEB_AVIF))
        return avif;
    return plain ? plain : webp ? webp : avif;
}

static bool warn_of_no_source(hlod_gltf *gltf, const cJSON *texture) {
    if (source_in(&gltf->json, texture, "KHR_texture_basisu"))
        return hlod_gltf_leave_out(gltf,
                                   "the KTX2 textures (KHR_texture_basisu) that have no fallback image; "
                                   "convert them to PNG first, as 'gltf-transform ktxdecompress' does");
    return hlod_gltf_leave_out(gltf, "the textures that have no PNG, JPEG, WebP or AVIF image");
}

/* An embedded image has its own name, or else the file's and its number. */
static const char *keep_image_name(hlod_gltf *gltf, uint32_t index, const char *uri) {
    char made[HLOD_MAX_NAME_BYTES + 1];
    const char *own = uri ? uri : hlod_json_text(&gltf->json, gltf->images.items[index], "name", "");
    if (*own)
        snprintf(made, sizeof made, "%s", own);
    else
        snprintf(made, sizeof made, "%.1000s-%u", gltf->file->stem, index);
    return hlod_import_keep(gltf->importer, made, strlen(made));
}

/* `texture` stays HLOD_NONE if the image cannot be had. */
static bool add_image(hlod_gltf *gltf, uint32_t index, uint32_t *texture) {
    hlod_json *json = &gltf->json;
    const cJSON *image = gltf->images.items[index], *view = hlod_json_member(image, "bufferView");
    const char *uri = view ? NULL : hlod_json_text(json, image, "uri", NULL);
    hlod_draft_texture file = {.folder = gltf->file->folder};
    if (view && !hlod_gltf_view(gltf, view, &file.embedded))
        return false;
    if (view && file.embedded.spill && file.embedded.spill == gltf->decoded)
        return HLOD_BAD_JSON(json, view, "an image cannot be in a compressed buffer view");
    if (uri && hlod_json_data(json, uri, &file.embedded))
        uri = NULL;
    else if (!view && (!uri || strncmp(uri, "data:", 5) == 0))
        return hlod_gltf_leave_out(gltf, "the images that have no data, or a data URI that is not base64");
    file.name = keep_image_name(gltf, index, uri);
    return file.name && hlod_draft_add_texture(gltf->draft, file, texture);
}

static hlod_map read_sampler(hlod_gltf *gltf, const cJSON *texture) {
    hlod_json *json = &gltf->json;
    const cJSON *sampler = hlod_json_item(json, hlod_json_member(texture, "sampler"), &gltf->samplers);
    hlod_map map = {.nearest = hlod_json_number(json, sampler, "magFilter", 0) == GL_NEAREST};
    for (int axis = 0; axis < 2; axis++) {
        double wrap = hlod_json_number(json, sampler, axis ? "wrapT" : "wrapS", 0);
        map.wrap[axis] = wrap == GL_CLAMP_TO_EDGE     ? HLOD_WRAP_CLAMP
                         : wrap == GL_MIRRORED_REPEAT ? HLOD_WRAP_MIRROR
                                                      : HLOD_WRAP_REPEAT;
    }
    return map;
}

/* KHR_texture_transform scales, turns and moves. Then V is turned over, since glTF's runs down the image. */
static void read_transform(hlod_json *json, const cJSON *info, hlod_gltf_map *map) {
    const cJSON *transform = hlod_json_extension(json, info, "KHR_texture_transform");
    double offset[2] = {0}, scale[2] = {1, 1}, angle = hlod_json_number(json, transform, "rotation", 0);
    hlod_json_numbers(json, transform, "offset", offset, 2);
    hlod_json_numbers(json, transform, "scale", scale, 2);
    map->uv_number = hlod_json_count(json, transform, "texCoord", hlod_json_count(json, info, "texCoord", 0));
    double c = cos(angle), s = sin(angle);
    const double matrix[] = {c * scale[0], s * scale[1],  offset[0],
                             s * scale[0], -c * scale[1], 1 - offset[1]};
    memcpy(map->matrix, matrix, sizeof matrix);
}

bool hlod_gltf_read_map(hlod_gltf *gltf, const cJSON *object, const char *key, hlod_gltf_map *map) {
    hlod_json *json = &gltf->json;
    *map = (hlod_gltf_map){.texture = HLOD_NONE};
    const cJSON *info = hlod_json_object(json, object, key);
    map->is_named = info;
    if (!info)
        return !json->failed;
    const cJSON *texture = hlod_json_item(json, hlod_json_needed(json, info, "index"), &gltf->textures);
    uint32_t image = hlod_json_index(json, choose_source(json, texture), &gltf->images);
    map->sampling = read_sampler(gltf, texture);
    read_transform(json, info, map);
    bool ok = !json->failed &&
              (image == HLOD_NONE ? warn_of_no_source(gltf, texture) : add_image(gltf, image, &map->texture));
    map->json = map->texture != HLOD_NONE ? info : NULL;
    return ok && !json->failed;
}

static bool has_matrix(const hlod_gltf_uv_set *set, const hlod_gltf_map *map) {
    for (int k = 0; k < 6; k++)
        if (set->matrix[k] != map->matrix[k])
            return false;
    return true;
}

/* Finds the transform from a set's UVs to the map's image, if the set can serve the map. A shear is a last
 * resort, since glTF cannot express it. */
static bool can_serve(const hlod_gltf_uv_set *set, const hlod_gltf_map *map, bool may_shear, float out[6]) {
    memset(out, 0, sizeof(float[6]));
    if (!set->is_used || set->number != map->uv_number)
        return false;
    if (has_matrix(set, map))
        return true;
    const double *a = set->matrix, *b = map->matrix;
    double determinant = a[0] * a[4] - a[1] * a[3], m[6];
    if (determinant == 0)
        return false;
    for (int row = 0; row < 6; row += 3) {
        m[row] = (b[row] * a[4] - b[row + 1] * a[3]) / determinant;
        m[row + 1] = (b[row + 1] * a[0] - b[row] * a[1]) / determinant;
        m[row + 2] = b[row + 2] - m[row] * a[2] - m[row + 1] * a[5];
    }
    for (int k = 0; k < 6; k++)
        if (!isfinite(out[k] = (float)m[k]))
            return false;
    return may_shear || fabs(m[0] * m[1] + m[3] * m[4]) <= 1e-6 * hypot(m[0], m[3]) * hypot(m[1], m[4]);
}

static void give_set(hlod_gltf_uv_set *set, const hlod_gltf_map *map) {
    *set = (hlod_gltf_uv_set){.is_used = true, .number = map->uv_number};
    memcpy(set->matrix, map->matrix, sizeof set->matrix);
}

/* The first set is the colour map's. The second goes to other coordinates before it goes to another
 * transform. */
static void choose_sets(const hlod_gltf_map maps[HLOD_TEXTURE_SLOTS], hlod_gltf_uv_set sets[2]) {
    const hlod_gltf_map plain = {.matrix = {1, 0, 0, 0, -1, 1}}, *first = &maps[HLOD_TEXTURE_COLOUR];
    for (int slot = 0; !maps[HLOD_TEXTURE_COLOUR].json && slot < HLOD_TEXTURE_SLOTS; slot++)
        if (maps[slot].json && (!first->json || maps[slot].uv_number < first->uv_number))
            first = &maps[slot];
    give_set(&sets[0], first->json ? first : &plain);
    for (int slot = 0; !sets[1].is_used && slot < HLOD_TEXTURE_SLOTS; slot++)
        if (maps[slot].json && maps[slot].uv_number != sets[0].number)
            give_set(&sets[1], &maps[slot]);
    float transform[6];
    for (int slot = 0; !sets[1].is_used && slot < HLOD_TEXTURE_SLOTS; slot++)
        if (maps[slot].json && !can_serve(&sets[0], &maps[slot], false, transform))
            give_set(&sets[1], &maps[slot]);
}

bool hlod_gltf_place_maps(hlod_gltf *gltf, const hlod_gltf_map maps[HLOD_TEXTURE_SLOTS],
                          hlod_material *material, hlod_gltf_look *look) {
    choose_sets(maps, look->uv_sets);
    bool is_first = true;
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        hlod_map map = maps[slot].sampling;
        bool served = false;
        for (int attempt = 0; maps[slot].json && !served && attempt < 4; attempt++) {
            map.uv_set = attempt % 2;
            served = can_serve(&look->uv_sets[map.uv_set], &maps[slot], attempt >= 2, map.transform);
        }
        if (!served && maps[slot].is_named)
            hlod_do_without_map(material, (hlod_texture_slot)slot);
        if (served) {
            material->textures[slot] = maps[slot].texture;
            material->maps[slot] = map;
            material->clamp |= is_first && map.wrap[0] == HLOD_WRAP_CLAMP && map.wrap[1] == HLOD_WRAP_CLAMP;
            is_first = false;
        } else if (maps[slot].json &&
                   !hlod_import_warn_once(gltf->importer, "left out: %.64s, where it needs a third UV set",
                                          maps[slot].json->string)) {
            return false;
        }
    }
    return true;
}
