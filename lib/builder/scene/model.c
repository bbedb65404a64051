#include "builder/scene/model.h"

#include "base/error.h"

#include <stdlib.h>

static bool has_painted_texture(const hlod_material *material) {
    return material->textures[HLOD_TEXTURE_COLOUR] != HLOD_NONE ||
           material->textures[HLOD_TEXTURE_OPACITY] != HLOD_NONE;
}

hlod_kind hlod_material_kind(const hlod_node_context *context, uint32_t material) {
    if (material & HLOD_OWN_MATERIAL)
        return (hlod_kind)(material & 3);
    const hlod_material *source = &context->materials[material];
    if (source->alpha_mode == HLOD_ALPHA_OPAQUE)
        return HLOD_KIND_OPAQUE;
    /* From afar, a texture's soft edges are as good as cut out. */
    bool tinted =
        source->alpha_mode == HLOD_ALPHA_BLEND && (source->colour[3] < 1 || !has_painted_texture(source));
    return tinted ? HLOD_KIND_BLENDED : HLOD_KIND_CUT_OUT;
}

bool hlod_material_is_textured(const hlod_node_context *context, uint32_t material) {
    if (material & HLOD_OWN_MATERIAL)
        return hlod_material_atlas(material) != HLOD_NONE;
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        if (context->materials[material].textures[slot] != HLOD_NONE)
            return true;
    return false;
}

bool hlod_atlas_decode(hlod_atlas *atlas, hlod_arena *arena, hlod_error *error) {
    hlod_image colour = {0}, opacity = {0};
    bool ok = hlod_image_decode(atlas->colour_file, atlas->colour_size, &colour, error) &&
              (!atlas->opacity_size ||
               hlod_image_decode(atlas->opacity_file, atlas->opacity_size, &opacity, error));
    size_t texels = (size_t)colour.width * colour.height;
    for (size_t i = 0; ok && opacity.pixels && i < texels; i++)
        colour.pixels[i * 4 + 3] = opacity.pixels[i * 4];
    atlas->image = (hlod_image){colour.width, colour.height,
                                ok ? hlod_arena_copy(arena, colour.pixels, texels, 4) : NULL};
    free(colour.pixels);
    free(opacity.pixels);
    return ok && (atlas->image.pixels || HLOD_OUT_OF_MEMORY(error));
}

bool hlod_painter_open(hlod_painter *painter, const hlod_node_context *context) {
    *painter = (hlod_painter){context, hlod_texture_sampler_create(context->texture_store)};
    return painter->sampler != NULL;
}

bool hlod_painter_close(hlod_painter *painter, hlod_error *error) {
    return !painter->sampler || hlod_texture_sampler_destroy(painter->sampler, error);
}

/* Bilinear. A parent's texels are at most a few times its children's, so atlases need no pyramid. */
static void sample_atlas(const hlod_image *image, const float uv[2], float rgba[4]) {
    float x = HLOD_CLAMP(uv[0] * image->width - 0.5f, 0, image->width - 1.001f);
    float y = HLOD_CLAMP((1 - uv[1]) * image->height - 0.5f, 0, image->height - 1.001f);
    size_t column = (size_t)x, row = (size_t)y;
    const uint8_t *top = image->pixels + (row * image->width + column) * 4,
                  *bottom = top + (size_t)image->width * 4;
    x -= column, y -= row;
    for (int c = 0; c < 4; c++)
        rgba[c] =
            ((top[c] * (1 - x) + top[4 + c] * x) * (1 - y) + (bottom[c] * (1 - x) + bottom[4 + c] * x) * y) /
            255;
}

static float uv_per_length(const hlod_vertex *a, const hlod_vertex *b, const hlod_vertex *c) {
    double uv_area = fabs((double)(b->uv[0] - a->uv[0]) * (c->uv[1] - a->uv[1]) -
                          (double)(b->uv[1] - a->uv[1]) * (c->uv[0] - a->uv[0]));
    double area = vec3_length(vec3_triangle_normal(a->position, b->position, c->position));
    return area > 0 ? (float)sqrt(uv_area / area) : 0;
}

void hlod_model_colour(const hlod_model *model, hlod_painter *painter, uint32_t triangle, vec3 weights,
                       double footprint, float rgba[4]) {
    const hlod_triangle *t = &model->geometry.triangles[triangle];
    const hlod_vertex *vertices = model->geometry.vertices, *a = &vertices[t->vertex[0]],
                      *b = &vertices[t->vertex[1]], *c = &vertices[t->vertex[2]];
    float uv[2];
    for (int i = 0; i < 2; i++)
        uv[i] = (float)(a->uv[i] * weights.x + b->uv[i] * weights.y + c->uv[i] * weights.z);
    if (!(t->material & HLOD_OWN_MATERIAL))
        hlod_sample_material(painter->sampler, t->material, uv,
                             footprint > 0 ? (float)footprint * uv_per_length(a, b, c) : 0, rgba);
    else if (hlod_material_atlas(t->material) != HLOD_NONE)
        sample_atlas(&model->atlases[hlod_material_atlas(t->material)].image, uv, rgba);
    else
        rgba[0] = rgba[1] = rgba[2] = rgba[3] = 1;
    for (int i = 0; i < 4 && model->geometry.has_colours; i++)
        rgba[i] *=
            (float)(a->colour[i] * weights.x + b->colour[i] * weights.y + c->colour[i] * weights.z) / 255;
    if (rgba[3] < 1 && hlod_material_kind(painter->context, t->material) == HLOD_KIND_OPAQUE)
        rgba[3] = 1;
}

vec3 hlod_model_normal(const hlod_model *model, uint32_t triangle, vec3 weights) {
    vec3 sum = {0, 0, 0};
    for (int k = 0; k < 3; k++)
        sum = vec3_madd(
            sum, vec3_loadf(model->geometry.vertices[model->geometry.triangles[triangle].vertex[k]].normal),
            vec3_axis(weights, k));
    return sum;
}
