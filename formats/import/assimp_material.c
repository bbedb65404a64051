/* Sends assimp's materials and embedded images. */
#include "formats/import/assimp_child.h"

#include "base/vec3.h"
#include "formats/import/encoding.h"

#include <assimp/material.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The names of glTF's own properties, whose header differs between assimp's versions. */
#define GLTF_ALPHA_MODE "$mat.gltf.alphaMode", 0, 0
#define GLTF_ALPHA_CUTOFF "$mat.gltf.alphaCutoff", 0, 0

float hlod_linear_to_srgb(float linear) {
    if (linear >= 1)
        return 1;
    return linear <= 0.0031308f ? 12.92f * linear : (float)(1.055 * pow(linear, 1 / 2.4) - 0.055);
}

/* The three arguments after `material` are what an AI_MATKEY macro stands for. */
static float get_number(const struct aiMaterial *material, const char *key, unsigned type, unsigned index,
                        float otherwise) {
    ai_real value = 0;
    return aiGetMaterialFloatArray(material, key, type, index, &value, NULL) == aiReturn_SUCCESS ? value
                                                                                                 : otherwise;
}

static void get_colour(const struct aiMaterial *material, const char *key, unsigned type, unsigned index,
                       bool is_linear, float *rgb) {
    struct aiColor4D colour;
    if (aiGetMaterialColor(material, key, type, index, &colour) != aiReturn_SUCCESS)
        return;
    rgb[0] = colour.r, rgb[1] = colour.g, rgb[2] = colour.b;
    for (int k = 0; is_linear && k < 3; k++)
        rgb[k] = hlod_linear_to_srgb(rgb[k]);
}

/* Files name an embedded image "*N", or by the path that it once had. */
static const struct aiTexture *find_embedded(const struct aiScene *scene, const char *path) {
    if (*path == '*') {
        unsigned long index = strtoul(path + 1, NULL, 10);
        return index < scene->mNumTextures ? scene->mTextures[index] : NULL;
    }
    const struct aiTexture *found = NULL;
    for (unsigned i = 0; i < scene->mNumTextures; i++) {
        const char *name = scene->mTextures[i]->mFilename.data;
        if (strcmp(name, path) == 0)
            return scene->mTextures[i];
        if (!found && strcmp(hlod_name_without_folders(name), hlod_name_without_folders(path)) == 0)
            found = scene->mTextures[i];
    }
    return found;
}

static bool encode_texels(hlod_assimp_sender *sender, const struct aiTexture *texture, hlod_bytes *png) {
    size_t texels = (size_t)texture->mWidth * texture->mHeight;
    hlod_image image = {texture->mWidth, texture->mHeight, malloc(4 * texels + 1)};
    if (!image.pixels)
        return HLOD_OUT_OF_MEMORY(&sender->error);
    for (size_t i = 0; i < texels; i++) {
        const struct aiTexel *texel = &texture->pcData[i];
        memcpy(image.pixels + 4 * i, (uint8_t[]){texel->r, texel->g, texel->b, texel->a}, 4);
    }
    bool ok = hlod_image_encode_png(&image, png, &sender->error);
    free(image.pixels);
    return ok;
}

static bool send_texture(hlod_assimp_sender *sender, const char *path, uint32_t *index) {
    *index = hlod_table_find(&sender->textures_sent, path, strlen(path));
    if (*index != HLOD_NONE)
        return true;
    *index = (uint32_t)sender->textures_sent.count;
    if (!hlod_table_set(&sender->textures_sent, path, strlen(path), *index))
        return HLOD_OUT_OF_MEMORY(&sender->error);
    const struct aiTexture *texture = find_embedded(sender->scene, path);
    if (!texture) {
        hlod_child_send(sender->child, HLOD_ASSIMP_TEXTURE, path, strlen(path), NULL, 0);
        return true;
    }
    char name[sizeof texture->mFilename.data];
    if (texture->mFilename.length)
        snprintf(name, sizeof name, "%s", hlod_name_without_folders(texture->mFilename.data));
    else
        snprintf(name, sizeof name, "%s-%u", sender->importer->stem, *index);
    hlod_bytes png = {0};
    bool has_texels = texture->mHeight, ok = !has_texels || encode_texels(sender, texture, &png);
    if (ok)
        hlod_child_send(sender->child, HLOD_ASSIMP_TEXTURE, name, strlen(name) + 1,
                        has_texels ? (const void *)png.data : texture->pcData,
                        has_texels ? png.size : texture->mWidth);
    free(png.data);
    return ok;
}

/* assimp turns KHR_texture_transform into a turn about the image's centre, which is not the same if the scale
 * is uneven. This takes it back, and applies it as glTF says, to UVs that assimp has flipped. */
static void set_uv_matrix(hlod_assimp_material *out, const struct aiMaterial *material,
                          enum aiTextureType type) {
    ai_real values[5] = {0, 0, 1, 1, 0}; /* as in aiUVTransform */
    unsigned count = 5;
    aiGetMaterialFloatArray(material, AI_MATKEY_UVTRANSFORM(type, 0), values, &count);
    double su = values[2], sv = values[3], c = cos(-(double)values[4]), s = sin(-(double)values[4]);
    double u = values[0] - 0.5 * su * (s - c + 1), v = 0.5 * sv * (s + c - 1) + 1 - sv - values[1];
    double matrix[2][3] = {{c * su, -s * sv, s * sv + u}, {s * su, c * sv, 1 - c * sv - v}};
    memcpy(out->uv_matrix, matrix, sizeof matrix);
}

/* A vertex has one UV, that of the first texture; textures on another channel are left out. */
static bool send_textures(hlod_assimp_sender *sender, const struct aiMaterial *material,
                          hlod_assimp_material *out, hlod_material *values) {
    static const struct {
        enum aiTextureType type;
        hlod_texture_slot slot;
    } kinds[] = {{aiTextureType_DIFFUSE, HLOD_TEXTURE_COLOUR},
                 {aiTextureType_BASE_COLOR, HLOD_TEXTURE_COLOUR},
                 {aiTextureType_OPACITY, HLOD_TEXTURE_OPACITY},
                 {aiTextureType_NORMALS, HLOD_TEXTURE_NORMAL},
                 {aiTextureType_HEIGHT, HLOD_TEXTURE_BUMP},
                 {aiTextureType_EMISSIVE, HLOD_TEXTURE_EMISSIVE},
                 {aiTextureType_SPECULAR, HLOD_TEXTURE_SPECULAR},
                 {aiTextureType_DIFFUSE_ROUGHNESS, HLOD_TEXTURE_ROUGHNESS},
                 {aiTextureType_METALNESS, HLOD_TEXTURE_METALLIC},
                 {aiTextureType_AMBIENT_OCCLUSION, HLOD_TEXTURE_OCCLUSION},
                 {aiTextureType_LIGHTMAP, HLOD_TEXTURE_OCCLUSION}};
    bool is_first = true;
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        struct aiString path;
        unsigned channel = 0;
        enum aiTextureMapMode modes[3] = {aiTextureMapMode_Wrap, aiTextureMapMode_Wrap,
                                          aiTextureMapMode_Wrap};
        if (values->textures[kinds[i].slot] != HLOD_NONE ||
            aiGetMaterialTexture(material, kinds[i].type, 0, &path, NULL, &channel, NULL, NULL, modes,
                                 NULL) != aiReturn_SUCCESS ||
            !path.length || (!is_first && channel != out->uv_channel))
            continue;
        if (is_first) {
            out->uv_channel = channel;
            values->clamp = modes[0] == aiTextureMapMode_Clamp && modes[1] == aiTextureMapMode_Clamp;
            set_uv_matrix(out, material, kinds[i].type);
        }
        is_first = false;
        if (!send_texture(sender, path.data, &values->textures[kinds[i].slot]))
            return false;
    }
    return true;
}

/* Cut-outs are tested against one half, so a higher cutoff becomes a lower factor. */
static void set_gltf_alpha(const struct aiMaterial *material, const char *mode, hlod_material *values) {
    struct aiColor4D colour = {1, 1, 1, 1};
    aiGetMaterialColor(material, AI_MATKEY_COLOR_DIFFUSE, &colour);
    if (strcmp(mode, "BLEND") == 0) {
        values->alpha_mode = HLOD_ALPHA_BLEND;
        values->colour[3] = colour.a;
    } else if (strcmp(mode, "MASK") == 0) {
        values->alpha_mode = HLOD_ALPHA_MASK;
        values->colour[3] = colour.a * 0.5f / fmaxf(get_number(material, GLTF_ALPHA_CUTOFF, 0.5f), 1e-3f);
    }
}

static void read_values(const struct aiMaterial *material, hlod_draft_material *out) {
    hlod_material *values = &out->values;
    struct aiString mode;
    out->as_gltf = aiGetMaterialString(material, GLTF_ALPHA_MODE, &mode) == aiReturn_SUCCESS;
    get_colour(material, AI_MATKEY_COLOR_DIFFUSE, out->as_gltf, values->colour);
    get_colour(material, AI_MATKEY_COLOR_EMISSIVE, out->as_gltf, values->emissive);
    get_colour(material, AI_MATKEY_COLOR_SPECULAR, out->as_gltf, values->specular);
    float shininess = get_number(material, AI_MATKEY_SHININESS, 0);
    values->roughness = get_number(material, AI_MATKEY_ROUGHNESS_FACTOR, hlod_roughness_of(shininess));
    values->metallic = get_number(material, AI_MATKEY_METALLIC_FACTOR, 0);
    /* Exporters of COLLADA and FBX disagree on which end is opaque, and nobody models what cannot be seen. */
    float opacity = get_number(material, AI_MATKEY_OPACITY, 1);
    if (out->as_gltf)
        set_gltf_alpha(material, mode.data, values);
    else if (opacity > 0)
        values->colour[3] = opacity;
}

bool hlod_assimp_send_material(hlod_assimp_sender *sender, unsigned index) {
    const struct aiMaterial *material = sender->scene->mMaterials[index];
    hlod_assimp_material *out = &sender->materials[index];
    if (out->sent)
        return true;
    struct aiString name = {0};
    aiGetMaterialString(material, AI_MATKEY_NAME, &name);
    hlod_draft_material sent = hlod_draft_default_material(NULL), none = sent;
    read_values(material, &sent);
    /* assimp invents a material, mostly of 0.6 grey, for a file that has none. */
    if (!sent.as_gltf && (strcmp(name.data, AI_DEFAULT_MATERIAL_NAME) == 0 ||
                          (!name.length && sent.values.colour[0] == 0.6f && sent.values.colour[2] == 0.6f))) {
        sent = none;
        name.length = 0;
    }
    *out = (hlod_assimp_material){.sent = true,
                                  .as_gltf = sent.as_gltf,
                                  .is_opaque = sent.as_gltf && sent.values.alpha_mode == HLOD_ALPHA_OPAQUE,
                                  .index = sender->materials_sent++,
                                  .uv_matrix = {{1, 0, 0}, {0, 1, 0}}};
    if (!send_textures(sender, material, out, &sent.values))
        return false;
    hlod_child_send(sender->child, HLOD_ASSIMP_MATERIAL, &sent, sizeof sent, name.data, name.length);
    return true;
}
