#include "samples/viewer/materials.h"

#include "base/error.h"
#include "base/material.h"
#include "base/srgb.h"
#include "base/vec3.h"
#include "system/array.h"

#include <stdlib.h>
#include <string.h>

enum {
    WRAPS = HLOD_WRAP_MIRROR + 1
};

struct materials {
    const hlod_scene *scene;
    const hlod_stream *stream;
    const resident *residents;
    HLOD_ARRAY(program) programs;
    const program *current;
    GLuint samplers[2][WRAPS][WRAPS]; /* by filter and wrap modes */
};

hlod_material edge_material(void) {
    hlod_material material = {.colour = {0, 0, 0, 0.8f}, .alpha_mode = HLOD_ALPHA_BLEND, .unlit = true};
    memset(material.textures, 0xff, sizeof material.textures);
    return material;
}

static int variant_of(const hlod_material *material, bool fading) {
    int slots = material->unlit ? 1 << HLOD_TEXTURE_COLOUR | 1 << HLOD_TEXTURE_OPACITY : SHOWN_SLOTS;
    int variant = (fading || material->alpha_mode == HLOD_ALPHA_MASK ? DISCARDS : 0) |
                  (is_see_through(material) ? BLENDS : 0) | (material->unlit ? UNLIT : 0);
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        const hlod_map *map = &material->maps[slot];
        if (slots >> slot & 1 && material->textures[slot] != HLOD_NONE)
            variant |= 1 << slot | (map->uv_set || hlod_map_is_transformed(map) ? MAPPED : 0);
    }
    return variant;
}

static const program *find_program(const materials *self, int variant) {
    for (size_t i = 0; i < self->programs.count; i++)
        if (self->programs.items[i].variant == variant)
            return &self->programs.items[i];
    return NULL;
}

static bool add_programs(materials *self, const hlod_material *material, hlod_error *error) {
    for (int fading = 0; fading < 2; fading++) {
        int variant = variant_of(material, fading);
        if (find_program(self, variant))
            continue;
        if (!HLOD_PUSH(self->programs, (program){0}))
            return HLOD_OUT_OF_MEMORY(error);
        if (!make_variant(&self->programs.items[self->programs.count - 1], variant, error))
            return false;
    }
    return true;
}

materials *materials_create(const hlod_scene *scene, const hlod_stream *stream, const resident *residents,
                            hlod_error *error) {
    materials *self = malloc(sizeof *self);
    if (!self) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    *self = (materials){.scene = scene, .stream = stream, .residents = residents};
    hlod_material edges = edge_material();
    bool done = add_programs(self, &edges, error);
    for (uint32_t i = 0; done && i < hlod_get_info(scene)->material_count; i++)
        done = add_programs(self, hlod_get_material(scene, i), error);
    if (done)
        return self;
    materials_destroy(self);
    return NULL;
}

void materials_destroy(materials *self) {
    if (!self)
        return;
    for (size_t i = 0; i < self->programs.count; i++)
        glDeleteProgram(self->programs.items[i].name);
    glDeleteSamplers(2 * WRAPS * WRAPS, &self->samplers[0][0][0]);
    free(self->programs.items);
    free(self);
}

void materials_begin(materials *self, const float lens[4], const float look[4]) {
    for (const program *p = self->programs.items; p < self->programs.items + self->programs.count; p++) {
        glUseProgram(p->name);
        glUniform4fv(p->lens, 1, lens);
        glUniform4fv(p->look, 1, look);
    }
    self->current = NULL;
}

static GLuint find_sampler(materials *self, const hlod_map *map) {
    static const GLint wraps[WRAPS] = {[HLOD_WRAP_REPEAT] = GL_REPEAT,
                                       [HLOD_WRAP_CLAMP] = GL_CLAMP_TO_EDGE,
                                       [HLOD_WRAP_MIRROR] = GL_MIRRORED_REPEAT};
    GLuint *sampler = &self->samplers[map->nearest][map->wrap[0]][map->wrap[1]];
    if (*sampler)
        return *sampler;
    glGenSamplers(1, sampler);
    glSamplerParameteri(*sampler, GL_TEXTURE_MAG_FILTER, map->nearest ? GL_NEAREST : GL_LINEAR);
    glSamplerParameteri(*sampler, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_S, wraps[map->wrap[0]]);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_T, wraps[map->wrap[1]]);
    /* On some cards, anisotropic filtering overrides the nearest filter. */
    if (!map->nearest && !is_software_gl() && glfwExtensionSupported("GL_EXT_texture_filter_anisotropic"))
        glSamplerParameterf(*sampler, GL_TEXTURE_MAX_ANISOTROPY, 8);
    return *sampler;
}

static void bind_textures(materials *self, const program *p, const hlod_material *material) {
    static const float opacity_weights[2][4] = {{0.3f, 0.59f, 0.11f, 0}, {0, 0, 0, 1}};
    GLint colours = 0;
    for (GLuint slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        if (!(p->variant >> slot & 1))
            continue;
        const resident *held =
            &self->residents[hlod_stream_texture(self->stream, 0, material->textures[slot])];
        glActiveTexture(GL_TEXTURE0 + slot);
        glBindTexture(GL_TEXTURE_2D, held->texture);
        glBindSampler(slot, find_sampler(self, &material->maps[slot]));
        colours |= held->is_colour << slot;
        if (slot == HLOD_TEXTURE_OPACITY)
            glUniform4fv(p->opacity_weights, 1,
                         opacity_weights[hlod_get_texture(self->scene, material->textures[slot])->has_alpha]);
    }
    glUniform1i(p->reencoded, colours);
}

/* Each matrix takes both UV sets, so that it also chooses between them. */
static void set_maps(const program *p, const hlod_material *material) {
    float matrices[HLOD_TEXTURE_SLOTS][4][2] = {0}, offsets[HLOD_TEXTURE_SLOTS][2];
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        const hlod_map *map = &material->maps[slot];
        for (size_t row = 0, first = map->uv_set ? 2 : 0; row < 2; row++) {
            matrices[slot][first][row] = map->transform[3 * row];
            matrices[slot][first + 1][row] = map->transform[3 * row + 1];
            offsets[slot][row] = map->transform[3 * row + 2];
        }
    }
    glUniformMatrix4x2fv(p->map_matrices, HLOD_TEXTURE_SLOTS, GL_FALSE, matrices[0][0]);
    glUniform2fv(p->map_offsets, HLOD_TEXTURE_SLOTS, offsets[0]);
}

static float share(float value) {
    return HLOD_CLAMP(value, 0.0f, 1.0f);
}

const program *materials_use(materials *self, const hlod_material *material, float from, float to) {
    const program *p = find_program(self, variant_of(material, from > 0 || to < 1));
    if (p != self->current)
        glUseProgram(p->name);
    self->current = p;
    bind_textures(self, p, material);
    if (p->variant & MAPPED)
        set_maps(p, material);
    float emission[3];
    for (int k = 0; k < 3; k++)
        emission[k] = material->emissive_strength * hlod_light_of_srgb(fmaxf(material->emissive[k], 0));
    const float least_alphas[] = {
        [HLOD_ALPHA_OPAQUE] = 0, [HLOD_ALPHA_MASK] = material->alpha_cutoff, [HLOD_ALPHA_BLEND] = -1};
    glUniform3f(p->test, from, to, least_alphas[material->alpha_mode]);
    glUniform4fv(p->colour, 1, material->colour);
    glUniform3fv(p->emission, 1, emission);
    glUniform3f(p->surface, share(material->roughness), share(material->metallic),
                share(material->transmission));
    glUniform3f(p->factors, material->normal_scale, share(material->occlusion_strength),
                material->linear_factors);
    if (material->single_sided)
        glEnable(GL_CULL_FACE);
    else
        glDisable(GL_CULL_FACE);
    return p;
}
