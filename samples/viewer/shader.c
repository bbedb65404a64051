#include "samples/viewer/shader.h"

#include <stdio.h>

/* Positions are made relative to the eye before they are rounded to one float, so the picture is steady far
 * from the origin, and a vertex that two impostors share lands on the same bits in both. Under the headlight,
 * the terms are those of lib/render/shade.c. */
static const char source[] =
    "#define HAS(slot) ((VARIANT >> slot & 1) != 0)\n"
    "uniform vec3 anchor_high, anchor_low;\n"
    "uniform mat4x3 to_eye;\n"
    "uniform mat3 turn_normal;\n"
    "uniform vec4 lens, opacity_weights;\n"
    "uniform vec4 look; // each 0 or 1: perspective, headlight, colours of the source, encode the result\n"
    "uniform vec3 test; // the range of a fade, and the least alpha, which is negative for blending\n"
    "uniform vec4 colour; // sRGB-encoded\n"
    "uniform vec3 emission;\n"
    "uniform vec3 surface; // roughness, metallic, transmission\n"
    "uniform vec3 factors; // normal scale, occlusion strength, and 1 if colours multiply in linear light\n"
    "uniform int reencoded; // a bit for each slot that reads data from a texture that is also a colour\n"
    "uniform mat4x2 map_matrices[SLOTS];\n"
    "uniform vec2 map_offsets[SLOTS];\n"
    "uniform sampler2D maps[SLOTS];\n"
    "BETWEEN vec3 normal, place;\n"
    "BETWEEN vec4 tint, uvs;\n"
    "vec3 decode(vec3 c) {\n"
    "    return mix(c / 12.92, pow((abs(c) + 0.055) / 1.055, vec3(2.4)), step(0.04045, c));\n"
    "}\n"
    "vec3 encode(vec3 c) {\n"
    "    return mix(c * 12.92, 1.055 * pow(abs(c), vec3(1 / 2.4)) - 0.055, step(0.0031308, c));\n"
    "}\n"
    "#ifdef VERTEX\n"
    "layout(location = 0) in vec4 xy;\n"
    "layout(location = 1) in vec2 z;\n"
    "layout(location = 2) in vec3 vertex_normal;\n"
    "layout(location = 3) in vec2 vertex_uv;\n"
    "layout(location = 4) in vec4 vertex_colour;\n"
    "layout(location = 5) in vec2 vertex_uv2;\n"
    "layout(location = 6) in vec3 offset; // this and the rest are a morph's\n"
    "layout(location = 7) in vec3 target_normal;\n"
    "layout(location = 8) in vec2 target_uv;\n"
    "layout(location = 9) in vec4 target_colour;\n"
    "layout(location = 10) in vec2 target_uv2;\n"
    "uniform float weight;\n"
    "invariant gl_Position;\n"
    "void main() {\n"
    "    vec3 near = (vec3(xy.xz, z.x) - anchor_high) + (vec3(xy.yw, z.y) - anchor_low);\n"
    "    place = to_eye * vec4(near + weight * offset, 1);\n"
    "    gl_Position = vec4(place.xy * lens.xy, place.z * lens.z + lens.w, look.x > 0 ? -place.z : 1);\n"
    "    normal = turn_normal * mix(vertex_normal, target_normal, weight);\n"
    "    vec4 painted = mix(vertex_colour, target_colour, weight);\n"
    "    vec3 own = mix(vec3(1), painted.rgb, look.z);\n"
    "    tint.rgb = factors.z > 0 ? decode(colour.rgb) * decode(own) : decode(colour.rgb * own);\n"
    "    tint.a = colour.a * painted.a;\n"
    "    uvs = mix(vec4(vertex_uv, vertex_uv2), vec4(target_uv, target_uv2), weight);\n"
    "}\n"
    "#else\n"
    "layout(location = 0, index = 0) out vec4 result;\n"
    "#if VARIANT & BLENDS\n"
    "layout(location = 0, index = 1) out vec4 through;\n"
    "#endif\n"
    "vec2 uv(int slot) {\n"
    "    return (VARIANT & MAPPED) != 0 ? map_matrices[slot] * uvs + map_offsets[slot] : uvs.xy;\n"
    "}\n"
    "vec4 as_data(vec4 texel, int slot) {\n"
    "    return (reencoded >> slot & 1) != 0 ? vec4(encode(texel.rgb), texel.a) : texel;\n"
    "}\n"
    "#define READ(slot) (HAS(slot) ? texture(maps[slot], uv(slot)) : vec4(1))\n"
    "#define DATA(slot) (HAS(slot) ? as_data(READ(slot), slot) : vec4(1))\n"
    "vec3 unit(vec3 v) { return v * inversesqrt(dot(v, v) + 1e-36); }\n"
    "vec3 bend(vec3 n) {\n"
    "    vec3 texel = 2 * DATA(NORMAL).xyz - 1, px = dFdx(place), py = dFdy(place);\n"
    "    vec2 ux = dFdx(uv(NORMAL)), uy = dFdy(uv(NORMAL));\n"
    "    float side = sign(ux.x * uy.y - ux.y * uy.x);\n"
    "    vec3 along_u = side * (px * uy.y - py * ux.y), along_v = side * (py * ux.x - px * uy.x);\n"
    "    vec3 x = unit(along_u - n * dot(along_u, n)), y = cross(n, x);\n"
    "    return unit(factors.x * (texel.x * x + texel.y * sign(dot(y, along_v)) * y) + texel.z * n);\n"
    "}\n"
    "float highlight(float facing, float roughness) {\n"
    "    float width = max(roughness * roughness, 0.04);\n"
    "    float falloff = facing * facing * (width * width - 1) + 1;\n"
    "    return (1 - roughness) * min(width * width / (4 * falloff * falloff), 8);\n"
    "}\n"
    "vec3 shade(vec3 base, out float clear) {\n"
    "    const vec3 sun = vec3(-0.5, 0.68, 0.53);\n"
    "    vec3 n = HAS(NORMAL) ? bend(unit(normal)) : unit(normal);\n"
    "    vec3 eye = look.x > 0 ? unit(-place) : vec3(0, 0, 1);\n"
    "    n *= dot(n, eye) < 0 ? -1 : 1;\n"
    "    float facing = min(dot(n, eye), 1), open = 1 + factors.y * (DATA(OCCLUSION).r - 1);\n"
    "    float roughness = surface.x * DATA(ROUGHNESS).g, metallic = surface.y * DATA(METALLIC).b;\n"
    "    vec3 daylight = vec3(0.40, 0.42, 0.47) * open + 0.18 * facing +\n"
    "                    vec3(0.60, 0.56, 0.47) * max(dot(n, sun), 0);\n"
    "    vec3 matte = pow(look.y > 0 ? vec3(0.3 * open + 0.7 * facing) : daylight, vec3(2.2));\n"
    "    float gloss = highlight(look.y > 0 ? facing : clamp(dot(n, unit(eye + sun)), 0, 1), roughness);\n"
    "    float sky = mix(0.08, 0.9, clamp(0.5 + reflect(-eye, n).y / (0.2 + 2 * roughness), 0, 1));\n"
    "    vec3 metal = 0.5 * (mix(vec3(sky), matte, roughness) + gloss);\n"
    "    clear = (VARIANT & BLENDS) == 0 ? 0.0\n"
    "            : surface.z * DATA(TRANSMISSION).r * (1 - metallic) * 0.96 * (1 - pow(1 - facing, 5));\n"
    "    return base * ((1 - metallic - clear) * matte + metallic * metal) +\n"
    "           (1 - metallic) * 0.04 * gloss + emission * READ(EMISSIVE).rgb;\n"
    "}\n"
    "void main() {\n"
    "    vec4 texel = READ(COLOUR), base = tint * vec4(mix(vec3(1), texel.rgb, look.z), texel.a);\n"
    "    base.a *= HAS(OPACITY) ? dot(DATA(OPACITY), opacity_weights) : 1.0;\n"
    "    float clear = 0;\n"
    "    vec3 light = (VARIANT & UNLIT) != 0 ? base.rgb : shade(base.rgb, clear);\n"
    "#if VARIANT & DISCARDS\n"
    "    float d = fract(dot(floor(gl_FragCoord.xy), vec2(0.7548777, 0.5698403)));\n"
    "    if (d < test.x || d >= test.y || base.a < test.z) discard;\n"
    "#endif\n"
    "    result = vec4(look.w > 0 ? encode(light) : light, 1);\n"
    "#if VARIANT & BLENDS\n"
    "    float cover = test.z < 0 ? clamp(base.a, 0, 1) : 1.0;\n"
    "    result *= cover;\n"
    "    through = vec4(1 - cover * (1 - clear * base.rgb), 0);\n"
    "#endif\n"
    "}\n"
    "#endif\n";

bool make_variant(program *p, int variant, hlod_error *error) {
    const struct {
        const char *name;
        int value;
    } constants[] = {{"VARIANT", variant},
                     {"DISCARDS", DISCARDS},
                     {"BLENDS", BLENDS},
                     {"UNLIT", UNLIT},
                     {"MAPPED", MAPPED},
                     {"SLOTS", HLOD_TEXTURE_SLOTS},
                     {"COLOUR", HLOD_TEXTURE_COLOUR},
                     {"OPACITY", HLOD_TEXTURE_OPACITY},
                     {"NORMAL", HLOD_TEXTURE_NORMAL},
                     {"EMISSIVE", HLOD_TEXTURE_EMISSIVE},
                     {"ROUGHNESS", HLOD_TEXTURE_ROUGHNESS},
                     {"METALLIC", HLOD_TEXTURE_METALLIC},
                     {"OCCLUSION", HLOD_TEXTURE_OCCLUSION},
                     {"TRANSMISSION", HLOD_TEXTURE_TRANSMISSION}};
    char defines[512];
    for (size_t i = 0, at = 0; i < sizeof constants / sizeof *constants; i++)
        at += (size_t)snprintf(defines + at, sizeof defines - at, "#define %s %d\n", constants[i].name,
                               constants[i].value);
    p->variant = variant;
    if (!(p->name = make_program(defines, source, error)))
        return false;
#define LOCATE(uniform) p->uniform = glGetUniformLocation(p->name, #uniform)
    LOCATE(anchor_high), LOCATE(anchor_low), LOCATE(to_eye), LOCATE(turn_normal), LOCATE(lens), LOCATE(look);
    LOCATE(test), LOCATE(colour), LOCATE(emission), LOCATE(surface), LOCATE(factors), LOCATE(opacity_weights);
    LOCATE(reencoded), LOCATE(map_matrices), LOCATE(map_offsets), LOCATE(weight);
#undef LOCATE
    GLint units[HLOD_TEXTURE_SLOTS];
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        units[slot] = slot;
    glUseProgram(p->name);
    glUniform1iv(glGetUniformLocation(p->name, "maps"), HLOD_TEXTURE_SLOTS, units);
    return true;
}
