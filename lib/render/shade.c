/* A headlight with an ambient share, a GGX highlight (Walter et al. 2007) and a sky for metals to mirror. A
 * rough surface that faces the eye shows its base colour exactly. The viewer's shader has the same terms. */
#include "render/shade.h"

#define AMBIENT 0.3f
#define GAMMA 2.2f /* shading falls off evenly in displayed brightness */
#define DIELECTRIC_REFLECTANCE 0.04f
#define LEAST_ROUGHNESS 0.2f
#define BRIGHTEST_HIGHLIGHT 8.0f
#define GROUND_LIGHT 0.08f
#define SKY_LIGHT 0.9f
#define LEAST_SLANT 0.05 /* bounds how far a ray spreads on a surface that it grazes */

typedef struct spot {
    const hlod_ray_hit *hit;
    size_t corners[3];
    vec3 edges[2]; /* from the first corner */
    vec3 flat;     /* the triangle's unit normal */
    double spread; /* the ray's width on the surface, over the root of twice the triangle's area */
    float cutoff;  /* for textures' alpha, with the factors taken out */
    bool whole;    /* no page was missing */
} spot;

/* A map's UV at the first corner, and its changes along the two edges. */
typedef struct mapping {
    float origin[2], along[2][2];
    float area; /* signed, twice the triangle's */
} mapping;

static mapping find_mapping(const spot *at, hlod_texture_slot slot) {
    const hlod_map *map = &at->hit->material->maps[slot];
    mapping own;
    hlod_placed_uv(at->hit->placed, at->corners[0], map, own.origin);
    for (int edge = 0; edge < 2; edge++) {
        hlod_placed_uv(at->hit->placed, at->corners[edge + 1], map, own.along[edge]);
        for (int k = 0; k < 2; k++)
            own.along[edge][k] -= own.origin[k];
    }
    own.area = own.along[0][0] * own.along[1][1] - own.along[0][1] * own.along[1][0];
    return own;
}

/* An empty slot is white. */
static void sample(spot *at, hlod_texture_slot slot, float rgba[4]) {
    const hlod_ray_hit *hit = at->hit;
    if (!hit->mipmaps[slot]) {
        rgba[0] = rgba[1] = rgba[2] = rgba[3] = 1;
        return;
    }
    mapping own = find_mapping(at, slot);
    hlod_mip_query query = {.footprint = (float)(at->spread * sqrtf(fabsf(own.area))), .cutoff = at->cutoff};
    for (int k = 0; k < 2; k++)
        query.uv[k] = own.origin[k] + hit->weights[1] * own.along[0][k] + hit->weights[2] * own.along[1][k];
    at->whole &= hlod_mipmap_sample(hit->mipmaps[slot], &hit->material->maps[slot], &query, rgba);
}

static float sample_channel(spot *at, hlod_texture_slot slot, int channel) {
    float rgba[4];
    sample(at, slot, rgba);
    return rgba[channel];
}

/* `factor` is sRGB-encoded, and the others and the result are linear. */
static float multiply(const hlod_material *material, float factor, float tint, float texel) {
    if (material->linear_factors || (factor == 1) + (tint == 1) + (texel == 1) >= 2)
        return hlod_light_of_srgb(factor) * tint * texel;
    return hlod_light_of_srgb(factor * hlod_srgb_of_light(tint) * hlod_srgb_of_light(texel));
}

static void vertex_colour(const spot *at, float rgba[4]) {
    const hlod_buffers *buffers = &at->hit->placed->buffers;
    for (int k = 0; k < 4; k++) {
        float own[3];
        for (int corner = 0; corner < 3; corner++) {
            uint8_t code = buffers->colours[4 * at->corners[corner] + k];
            own[corner] = k < 3 ? at->hit->srgb->light[code] : (float)code / 255;
        }
        rgba[k] = own[0] + at->hit->weights[1] * (own[1] - own[0]) + at->hit->weights[2] * (own[2] - own[0]);
    }
}

/* A mask's alpha is the share that passes the test. */
static void base_colour(spot *at, float rgba[4]) {
    const hlod_material *material = at->hit->material;
    float tint[4];
    vertex_colour(at, tint);
    float alpha = material->colour[3] * tint[3];
    at->cutoff = material->alpha_cutoff / fmaxf(alpha, 1e-6f);
    sample(at, HLOD_TEXTURE_COLOUR, rgba);
    for (int k = 0; k < 3; k++)
        rgba[k] = multiply(material, material->colour[k], tint[k], rgba[k]);
    if (material->alpha_mode == HLOD_ALPHA_MASK)
        alpha = alpha >= material->alpha_cutoff;
    alpha *= rgba[3] * sample_channel(at, HLOD_TEXTURE_OPACITY, 3);
    rgba[3] = material->alpha_mode == HLOD_ALPHA_OPAQUE ? 1 : HLOD_CLAMP(alpha, 0.0f, 1.0f);
}

/* The map's X runs along rising U and its Y to the side of rising V, both square to `normal`. */
static vec3 apply_normal_map(spot *at, vec3 normal) {
    float texel[4], scale = at->hit->material->normal_scale;
    sample(at, HLOD_TEXTURE_NORMAL, texel);
    mapping own = find_mapping(at, HLOD_TEXTURE_NORMAL);
    if (own.area == 0)
        return normal;
    vec3 along_u = vec3_madd(vec3_scale(at->edges[0], own.along[1][1] / own.area), at->edges[1],
                             -own.along[0][1] / own.area);
    vec3 along_v = vec3_madd(vec3_scale(at->edges[1], own.along[0][0] / own.area), at->edges[0],
                             -own.along[1][0] / own.area);
    vec3 x = vec3_normalize(vec3_madd(along_u, normal, -vec3_dot(along_u, normal))),
         y = vec3_cross(normal, x);
    vec3 bent = vec3_madd(vec3_scale(normal, 2 * texel[2] - 1), x, (2 * texel[0] - 1) * scale);
    bent = vec3_madd(bent, y, (2 * texel[1] - 1) * (vec3_dot(y, along_v) < 0 ? -scale : scale));
    return vec3_dot(bent, bent) > 1e-6 ? vec3_normalize(bent) : normal;
}

static vec3 shading_normal(spot *at) {
    vec3 normal = {0};
    for (int k = 0; k < 3; k++)
        normal = vec3_madd(normal, vec3_loadf(at->hit->placed->buffers.normals + 3 * at->corners[k]),
                           at->hit->weights[k]);
    normal = vec3_dot(normal, normal) > 1e-6 ? vec3_normalize(normal) : at->flat;
    return at->hit->mipmaps[HLOD_TEXTURE_NORMAL] ? apply_normal_map(at, normal) : normal;
}

static float share_of(spot *at, float factor, hlod_texture_slot slot, int channel) {
    return factor > 0 ? HLOD_MIN(factor, 1.0f) * sample_channel(at, slot, channel) : 0;
}

static float highlight(float facing, float roughness) {
    float width = HLOD_MAX(roughness, LEAST_ROUGHNESS);
    width *= width * width * width;
    float falloff = facing * facing * (width - 1) + 1;
    return (1 - roughness) * fminf(width / (4 * falloff * falloff), BRIGHTEST_HIGHLIGHT);
}

/* Sets the light and what passes through, as if the surface covered the ray. */
static void light_surface(spot *at, const float base[3], hlod_layer *layer) {
    const hlod_ray_hit *hit = at->hit;
    const hlod_material *material = hit->material;
    vec3 normal = shading_normal(at);
    double along = vec3_dot(normal, hit->direction);
    float facing = fminf((float)fabs(along), 1), glow[4];
    float roughness = share_of(at, material->roughness, HLOD_TEXTURE_ROUGHNESS, 1);
    float metallic = share_of(at, material->metallic, HLOD_TEXTURE_METALLIC, 2);
    float clear = share_of(at, material->transmission, HLOD_TEXTURE_TRANSMISSION, 0);
    float open = 1 + material->occlusion_strength * (sample_channel(at, HLOD_TEXTURE_OCCLUSION, 0) - 1);
    sample(at, HLOD_TEXTURE_EMISSIVE, glow);

    float matte = powf(AMBIENT * fmaxf(open, 0) + (1 - AMBIENT) * facing, GAMMA),
          gloss = highlight(facing, roughness);
    float rise = (float)vec3_dot(vec3_madd(hit->direction, normal, -2 * along), hit->up);
    float sky = GROUND_LIGHT +
                (SKY_LIGHT - GROUND_LIGHT) * HLOD_CLAMP(0.5f + rise / (0.2f + 2 * roughness), 0.0f, 1.0f);
    float metal = 0.5f * (sky + roughness * (matte - sky) + gloss);
    if (clear > 0) /* Schlick's approximation of what glass reflects */
        clear *= (1 - metallic) * (1 - DIELECTRIC_REFLECTANCE) * (1 - powf(1 - facing, 5));
    for (int k = 0; k < 3; k++) {
        layer->light[k] = base[k] * ((1 - metallic - clear) * matte + metallic * metal) +
                          (1 - metallic) * DIELECTRIC_REFLECTANCE * gloss;
        if (material->emissive[k] > 0)
            layer->light[k] +=
                material->emissive_strength * multiply(material, material->emissive[k], 1, glow[k]);
        layer->through[k] = clear * HLOD_CLAMP(base[k], 0.0f, 1.0f);
    }
}

bool hlod_shade_hit(const hlod_ray_hit *hit, hlod_layer *layer) {
    spot at = {.hit = hit, .whole = true};
    vec3 points[3];
    for (int k = 0; k < 3; k++) {
        at.corners[k] = hit->placed->buffers.indices[(size_t)3 * hit->triangle + k];
        points[k] = hlod_placed_position(hit->placed, (uint32_t)at.corners[k]);
    }
    for (int k = 0; k < 2; k++)
        at.edges[k] = vec3_sub(points[k + 1], points[0]);
    vec3 face = vec3_cross(at.edges[0], at.edges[1]);
    double area = vec3_length(face);
    at.flat = vec3_normalize(face);
    at.spread = area > 0
                    ? hit->width / sqrt(area * HLOD_MAX(fabs(vec3_dot(at.flat, hit->direction)), LEAST_SLANT))
                    : 0;

    float base[4];
    base_colour(&at, base);
    *layer = (hlod_layer){.light = {base[0], base[1], base[2]}, .cover = base[3]};
    if (!hit->unlit && !hit->material->unlit && (base[3] > 0 || !at.whole))
        light_surface(&at, base, layer);
    bool may_pass = hit->material->alpha_mode != HLOD_ALPHA_OPAQUE || hit->material->transmission > 0;
    for (int k = 0; k < 3; k++) {
        layer->light[k] *= base[3];
        layer->through[k] = at.whole ? 1 - base[3] * (1 - layer->through[k]) : (float)may_pass;
    }
    return at.whole;
}
