/* glTF nodes, meshes and accessors. */
#include "formats/export/gltf.h"

#include "base/error.h"
#include "formats/export/binary.h"
#include "formats/export/number.h"
#include "formats/json/text.h"

#include <cjson/cJSON.h>

enum {
    UNSIGNED_SHORT = 5123,
    UNSIGNED_INT = 5125,
    FLOAT = 5126,
    ARRAY_BUFFER = 34962,
    ELEMENT_ARRAY_BUFFER = 34963
};

/* The share of a mesh's size by which rounding to float may move a vertex before it gets its own origin. */
#define ROUNDING_TOLERANCE 0x1p-16

/* Parts that become one glTF mesh. */
typedef struct mesh {
    const hlod_placed *placed;
    const hlod_part *parts, *end;
    vec3 origin;
} mesh;

/* Meshes that share the scene's origin meet exactly, in any viewer. Only a small one far from it gets its
 * own.
 */
static vec3 choose_origin(const mesh *m, vec3 common) {
    vec3 min = {INFINITY, INFINITY, INFINITY}, max = vec3_scale(min, -1);
    double worst = 0;
    for (const hlod_part *part = m->parts; part < m->end; part++) {
        for (uint32_t i = 0; i < part->vertex_count; i++) {
            vec3 p = vec3_sub(hlod_placed_position(m->placed, part->vertices[i]), common);
            min = vec3_min(min, p);
            max = vec3_max(max, p);
            double moved = vec3_distance2(p, (vec3){(float)p.x, (float)p.y, (float)p.z});
            worst = HLOD_MAX(worst, moved);
        }
    }
    bool precise = sqrt(worst) <= ROUNDING_TOLERANCE * vec3_length(vec3_sub(max, min));
    return precise ? common : vec3_add(common, hlod_local_origin(min, max));
}

static FILE *open_accessor(hlod_gltf *gltf, const char *key, uint32_t view, size_t offset, size_t count,
                           int component, const char *type) {
    uint32_t index = 0;
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_ACCESSORS, &index);
    fprintf(out, "{\"bufferView\":%u,\"byteOffset\":%zu,\"count\":%zu,\"componentType\":%d,\"type\":\"%s\"",
            view, offset, count, component, type);
    fprintf(gltf->lists[HLOD_GLTF_MESHES].out, "%s%u", key, index);
    return out;
}

static uint8_t *pack_colour(uint8_t *at, const uint8_t *rgba, const uint16_t *linear) {
    for (int k = 0; k < 3; k++)
        at = hlod_pack(at, linear[rgba[k]], 2);
    return hlod_pack(at, (uint64_t)rgba[3] * 257, 2);
}

/* Which attributes a primitive has besides positions. */
typedef struct vertex_layout {
    bool normals, colours;
    hlod_gltf_sets sets;
} vertex_layout;

static uint8_t *pack_attributes(uint8_t *at, const hlod_gltf *gltf, const hlod_placed *placed, size_t vertex,
                                const vertex_layout *layout) {
    float values[3];
    if (layout->normals) {
        vec3 normal = vec3_normalize(vec3_loadf(placed->buffers.normals + 3 * vertex));
        vec3_storef(values, vec3_length(normal) > 0 ? normal : (vec3){0, 1, 0});
        at = hlod_pack_floats(at, values, 3);
    }
    for (uint32_t set = 0; set < layout->sets.count; set++) {
        hlod_placed_uv(placed, vertex, &layout->sets.maps[set], values);
        values[1] = 1 - values[1];
        at = hlod_pack_floats(at, values, 2);
    }
    return layout->colours ? pack_colour(at, placed->buffers.colours + 4 * vertex, gltf->linear) : at;
}

static void list_attributes(hlod_gltf *gltf, uint32_t view, size_t count, const vertex_layout *layout) {
    size_t offset = layout->normals ? 24 : 12;
    if (layout->normals)
        fputc('}', open_accessor(gltf, ",\"NORMAL\":", view, 12, count, FLOAT, "VEC3"));
    for (uint32_t set = 0; set < layout->sets.count; set++, offset += 8) {
        char key[32];
        snprintf(key, sizeof key, ",\"TEXCOORD_%u\":", set);
        fputc('}', open_accessor(gltf, key, view, offset, count, FLOAT, "VEC2"));
    }
    if (layout->colours)
        fputs(",\"normalized\":true}",
              open_accessor(gltf, ",\"COLOR_0\":", view, offset, count, UNSIGNED_SHORT, "VEC4"));
}

/* Interleaves position, normal, UVs and colour. */
static bool add_vertices(hlod_gltf *gltf, const mesh *m, const hlod_part *part, const vertex_layout *layout,
                         hlod_arena *arena) {
    size_t count = part->vertex_count,
           stride = (layout->normals ? 24 : 12) + (size_t)8 * (layout->sets.count + layout->colours);
    uint8_t *bytes = hlod_arena_reserve(arena, count, stride), *at = bytes;
    if (!bytes)
        return false;
    vec3 min = {INFINITY, INFINITY, INFINITY}, max = vec3_scale(min, -1);
    for (size_t i = 0; i < count; i++) {
        float position[3];
        vec3_storef(position, vec3_sub(hlod_placed_position(m->placed, part->vertices[i]), m->origin));
        min = vec3_min(min, vec3_loadf(position));
        max = vec3_max(max, vec3_loadf(position));
        at = pack_attributes(hlod_pack_floats(at, position, 3), gltf, m->placed, part->vertices[i], layout);
    }
    uint32_t view = hlod_gltf_add_view(gltf, bytes, count * stride, stride, ARRAY_BUFFER);
    FILE *out = open_accessor(gltf, "\"attributes\":{\"POSITION\":", view, 0, count, FLOAT, "VEC3");
    hlod_print_numbers(out, ",\"min\":", (double[]){min.x, min.y, min.z}, 3);
    hlod_print_numbers(out, ",\"max\":", (double[]){max.x, max.y, max.z}, 3);
    fputc('}', out);
    list_attributes(gltf, view, count, layout);
    fputc('}', gltf->lists[HLOD_GLTF_MESHES].out);
    return true;
}

static bool add_indices(hlod_gltf *gltf, const hlod_part *part, hlod_arena *arena) {
    size_t count = (size_t)3 * part->triangle_count;
    int size = part->vertex_count <= UINT16_MAX ? 2 : 4; /* the index 65535 itself is reserved */
    uint8_t *bytes = hlod_arena_reserve(arena, count, (size_t)size), *at = bytes;
    if (!bytes)
        return false;
    for (size_t i = 0; i < count; i++)
        at = hlod_pack(at, part->indices[i], size);
    uint32_t view = hlod_gltf_add_view(gltf, bytes, (size_t)(at - bytes), 0, ELEMENT_ARRAY_BUFFER);
    fputc('}', open_accessor(gltf, ",\"indices\":", view, 0, count, size == 2 ? UNSIGNED_SHORT : UNSIGNED_INT,
                             "SCALAR"));
    return true;
}

/* The text goes out as it is, so that long numbers keep their digits; but only if it is one JSON value. */
static void put_extras(FILE *out, const char *extras) {
    cJSON *value = extras ? cJSON_ParseWithOpts(extras, NULL, true) : NULL;
    if (value)
        fprintf(out, ",\"extras\":%s", extras);
    cJSON_Delete(value);
}

static void add_node(hlod_gltf *gltf, const mesh *m, uint32_t mesh_index) {
    uint32_t object = m->parts->object;
    for (const hlod_part *part = m->parts; part < m->end; part++)
        object = part->object == object ? object : HLOD_NONE;
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_NODES, NULL);
    fprintf(out, "{\"mesh\":%u,\"name\":", mesh_index);
    if (object == HLOD_NONE)
        fprintf(out, "\"node-%u\"", m->placed->impostor->node);
    else
        hlod_put_json_string(out, hlod_get_object(gltf->cut->scene, object)->name);
    if (object != HLOD_NONE)
        put_extras(out, hlod_get_object(gltf->cut->scene, object)->extras);
    vec3 shift = vec3_sub(m->origin, gltf->origin);
    if (vec3_length(shift) > 0)
        hlod_print_numbers(out, ",\"translation\":", (double[]){shift.x, shift.y, shift.z}, 3);
    fputc('}', out);
}

static bool add_mesh(hlod_gltf *gltf, const mesh *m, hlod_arena *arena, hlod_error *error) {
    uint32_t index = 0;
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_MESHES, &index);
    for (const hlod_part *part = m->parts; part < m->end; part++) {
        uint32_t material = 0;
        vertex_layout layout = {.normals = !hlod_get_material(gltf->cut->scene, part->material)->unlit,
                                .colours = m->placed->buffers.has_colours};
        if (!hlod_gltf_material(gltf, part->material, &material, &layout.sets, error))
            return false;
        if (m->placed->buffers.has_uvs)
            hlod_gltf_find_set(&layout.sets, &(hlod_map){0});
        fprintf(out, "%s{\"material\":%u,", part == m->parts ? "{\"primitives\":[" : ",", material);
        if (!add_vertices(gltf, m, part, &layout, arena) || !add_indices(gltf, part, arena))
            return HLOD_OUT_OF_MEMORY(error);
        fputc('}', out);
    }
    fputs("]}", out);
    add_node(gltf, m, index);
    return true;
}

bool hlod_gltf_add_impostor(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error) {
    hlod_gltf *gltf = user;
    for (int i = 0; placed->buffers.has_colours && !gltf->linear[255] && i < 256; i++)
        gltf->linear[i] = (uint16_t)lrintf(hlod_linear_light((float)i / 255) * UINT16_MAX);
    const hlod_part *last = placed->parts + placed->part_count;
    for (mesh m = {.placed = placed, .parts = placed->parts}; m.parts < last; m.parts = m.end) {
        m.end = m.parts;
        while (m.end < last && (!gltf->cut->split_objects || m.end->object == m.parts->object))
            m.end++;
        m.origin = choose_origin(&m, gltf->origin);
        if (!add_mesh(gltf, &m, arena, error))
            return false;
    }
    return true;
}
