/* Sends assimp's materials and embedded images. */
#include "formats/import/assimp_child.h"

#include "base/vec3.h"
#include "formats/import/encoding.h"

#include <assimp/material.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The three arguments after `material` are what an AI_MATKEY macro stands for. */
static float get_number(const struct aiMaterial *material, const char *key, unsigned type, unsigned index,
                        float otherwise) {
    ai_real value = 0;
    return aiGetMaterialFloatArray(material, key, type, index, &value, NULL) == aiReturn_SUCCESS ? value
                                                                                                 : otherwise;
}

static void get_colour(const struct aiMaterial *material, const char *key, unsigned type, unsigned index,
                       float *rgb) {
    struct aiColor4D colour;
    if (aiGetMaterialColor(material, key, type, index, &colour) != aiReturn_SUCCESS)
        return;
    rgb[0] = colour.r, rgb[1] = colour.g, rgb[2] = colour.b;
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

/* Files name one image by several paths. `is_new` says whether its name has not been noted before. */
static bool note_file_name(hlod_assimp_sender *sender, const char *path, bool *is_new) {
    const struct aiTexture *embedded = *path == '*' ? find_embedded(sender->scene, path) : NULL;
    const char *name =
        hlod_name_without_folders(embedded && embedded->mFilename.length ? embedded->mFilename.data : path);
    *is_new = *name && hlod_table_find(&sender->file_names, name, strlen(name)) == HLOD_NONE;
    return !*is_new || hlod_table_set(&sender->file_names, name, strlen(name), 0) ||
           HLOD_OUT_OF_MEMORY(&sender->error);
}

static bool send_texture(hlod_assimp_sender *sender, const char *path, uint32_t *index) {
    *index = hlod_table_find(&sender->textures_sent, path, strlen(path));
    if (*index != HLOD_NONE)
        return true;
    *index = (uint32_t)sender->textures_sent.count;
    if (!hlod_table_set(&sender->textures_sent, path, strlen(path), *index))
        return HLOD_OUT_OF_MEMORY(&sender->error);
    bool is_new = false;
    if (!note_file_name(sender, path, &is_new))
        return false;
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

/* assimp's transform scales, turns about the image's centre, and moves. */
static void set_uv_matrix(hlod_assimp_material *out, const struct aiMaterial *material,
                          enum aiTextureType type) {
    ai_real values[5] = {0, 0, 1, 1, 0}; /* as in aiUVTransform */
    unsigned count = 5;
    aiGetMaterialFloatArray(material, AI_MATKEY_UVTRANSFORM(type, 0), values, &count);
    double su = values[2], sv = values[3], c = cos((double)values[4]), s = sin((double)values[4]);
    double matrix[2][3] = {{c * su, -s * sv, values[0] + 0.5 * (1 - c + s)},
                           {s * su, c * sv, values[1] + 0.5 * (1 - c - s)}};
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
                 {aiTextureType_NORMAL_CAMERA, HLOD_TEXTURE_NORMAL},
                 {aiTextureType_HEIGHT, HLOD_TEXTURE_BUMP},
                 {aiTextureType_EMISSIVE, HLOD_TEXTURE_EMISSIVE},
                 {aiTextureType_EMISSION_COLOR, HLOD_TEXTURE_EMISSIVE},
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
            set_uv_matrix(out, material, kinds[i].type);
        }
        is_first = false;
        for (int axis = 0; axis < 2; axis++)
            values->maps[kinds[i].slot].wrap[axis] = modes[axis] == aiTextureMapMode_Clamp ? HLOD_WRAP_CLAMP
                                                     : modes[axis] == aiTextureMapMode_Mirror
                                                         ? HLOD_WRAP_MIRROR
                                                         : HLOD_WRAP_REPEAT;
        if (!send_texture(sender, path.data, &values->textures[kinds[i].slot]))
            return false;
    }
    return true;
}

static void read_values(const struct aiMaterial *material, hlod_draft_material *out) {
    hlod_material *values = &out->values;
    get_colour(material, AI_MATKEY_COLOR_DIFFUSE, values->colour);
    get_colour(material, AI_MATKEY_COLOR_EMISSIVE, values->emissive);
    get_colour(material, AI_MATKEY_COLOR_SPECULAR, values->specular);
    float shininess = get_number(material, AI_MATKEY_SHININESS, 0);
    values->roughness = get_number(material, AI_MATKEY_ROUGHNESS_FACTOR, hlod_roughness_of(shininess));
    values->metallic = get_number(material, AI_MATKEY_METALLIC_FACTOR, 0);
    /* Exporters of COLLADA and FBX disagree on which end is opaque, and nobody models what cannot be seen. */
    float opacity = get_number(material, AI_MATKEY_OPACITY, 1);
    if (opacity > 0)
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
    if (strcmp(name.data, AI_DEFAULT_MATERIAL_NAME) == 0 ||
        (!name.length && sent.values.colour[0] == 0.6f && sent.values.colour[2] == 0.6f)) {
        sent = none;
        name.length = 0;
    }
    *out = (hlod_assimp_material){
        .sent = true, .index = sender->materials_sent++, .uv_matrix = {{1, 0, 0}, {0, 1, 0}}};
    if (!send_textures(sender, material, out, &sent.values))
        return false;
    hlod_child_send(sender->child, HLOD_ASSIMP_MATERIAL, &sent, sizeof sent, name.data, name.length);
    return true;
}

static bool warn_if_lost(hlod_assimp_sender *sender, const char *path) {
    bool is_lost = false;
    if (!note_file_name(sender, path, &is_lost))
        return false;
    hlod_name shown;
    hlod_error warning;
    hlod_set_error(&warning, HLOD_OK,
                   "left out: texture '%.300s', whose use, layer or UV set has no place in a material",
                   hlod_name_to_utf8(hlod_name_without_folders(path), &shown));
    if (is_lost)
        hlod_child_send(sender->child, HLOD_ASSIMP_WARNING, warning.message, strlen(warning.message), NULL,
                        0);
    return true;
}

static bool warn_of_fbx_texture(hlod_assimp_sender *sender, const hlod_fbx_texture *texture) {
    char path[HLOD_MAX_NAME_BYTES + 1];
    hlod_span name = texture->names[texture->names[0].size ? 0 : 1];
    snprintf(path, sizeof path, "%.*s", (int)HLOD_MIN(name.size, sizeof path), name.size ? name.text : "");
    return warn_if_lost(sender, path);
}

bool hlod_assimp_warn_of_lost_textures(hlod_assimp_sender *sender) {
    for (unsigned m = 0; m < sender->scene->mNumMaterials; m++) {
        const struct aiMaterial *material = sender->scene->mMaterials[m];
        for (unsigned i = 0; sender->materials[m].sent && i < material->mNumProperties; i++) {
            const struct aiMaterialProperty *property = material->mProperties[i];
            struct aiString path;
            if (strcmp(property->mKey.data, _AI_MATKEY_TEXTURE_BASE) == 0 &&
                aiGetMaterialString(material, AI_MATKEY_TEXTURE(property->mSemantic, property->mIndex),
                                    &path) == aiReturn_SUCCESS &&
                !warn_if_lost(sender, path.data))
                return false;
        }
    }
    for (size_t i = 0; i < sender->fbx.textures.count; i++)
        if (!warn_of_fbx_texture(sender, &sender->fbx.textures.items[i]))
            return false;
    return true;
}
