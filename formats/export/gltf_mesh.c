/* glTF meshes and their nodes. */
#include "formats/export/gltf.h"

#include "base/error.h"
#include "formats/export/number.h"
#include "formats/json/text.h"

#include <stdlib.h>

#include <cjson/cJSON.h>

/* The share of a mesh's size by which rounding to float may move a vertex before it gets its own origin. */
#define ROUNDING_TOLERANCE 0x1p-16

/* Parts of one kind can share a primitive. */
static uint64_t kind_of(const hlod_part *part) {
    const hlod_buffers *buffers = &part->placed->buffers;
    return (uint64_t)part->material << 2 | buffers->has_colours << 1 | buffers->has_uvs;
}

/* The second and third keys keep the order in which the parts were gathered. */
static int compare_parts(const void *left, const void *right) {
    const hlod_part *a = left, *b = right;
    if (kind_of(a) != kind_of(b))
        return kind_of(a) < kind_of(b) ? -1 : 1;
    if (a->placed != b->placed)
        return a->placed < b->placed ? -1 : 1;
    return (a->indices > b->indices) - (a->indices < b->indices);
}

bool hlod_gltf_gather(const hlod_export_cut *cut, hlod_placer *place, void *user, hlod_arena *arena,
                      hlod_gltf_mesh *mesh, hlod_error *error) {
    hlod_placed *all = HLOD_TAKE(arena, hlod_placed, cut->count);
    size_t count = 0;
    for (size_t i = 0; all && i < cut->count; i++) {
        if (!(place ? place(user, cut->impostors[i], arena, &all[i], error)
                    : hlod_place(cut->scene, cut->impostors[i], arena, &all[i], error)) ||
            !hlod_split_parts(&all[i], cut->subset, cut->split_objects, arena, error))
            return false;
        count += all[i].part_count;
    }
    hlod_part *parts = all ? HLOD_RESERVE_IN(arena, hlod_part, count) : NULL, *end = parts;
    if (!parts)
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < cut->count; i++)
        for (size_t k = 0; k < all[i].part_count; k++)
            *end++ = all[i].parts[k];
    qsort(parts, count, sizeof *parts, compare_parts);
    *mesh = (hlod_gltf_mesh){.parts = parts, .end = end};
    return true;
}

vec3 hlod_gltf_choose_origin(const hlod_gltf *gltf, const hlod_gltf_mesh *mesh) {
    vec3 common = gltf->options->origin, min = {INFINITY, INFINITY, INFINITY}, max = vec3_scale(min, -1);
    double worst = 0;
    for (const hlod_part *part = mesh->parts; part < mesh->end; part++) {
        for (uint32_t i = 0; i < part->vertex_count; i++) {
            vec3 p = vec3_sub(hlod_placed_position(part->placed, part->vertices[i]), common);
            min = vec3_min(min, p);
            max = vec3_max(max, p);
            double moved = vec3_distance2(p, (vec3){(float)p.x, (float)p.y, (float)p.z});
            worst = HLOD_MAX(worst, moved);
        }
    }
    bool precise = sqrt(worst) <= ROUNDING_TOLERANCE * vec3_length(vec3_sub(max, min));
    return precise ? common : vec3_add(common, hlod_local_origin(min, max));
}

bool hlod_gltf_write_mesh(hlod_gltf *gltf, const hlod_gltf_mesh *mesh, uint32_t *index, hlod_error *error) {
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_MESHES, index);
    for (hlod_gltf_mesh primitive = *mesh; primitive.parts < mesh->end; primitive.parts = primitive.end) {
        primitive.end = primitive.parts + 1;
        while (primitive.end < mesh->end && kind_of(primitive.end) == kind_of(primitive.parts))
            primitive.end++;
        fputs(primitive.parts == mesh->parts ? "{\"primitives\":[" : ",", out);
        if (!hlod_gltf_add_primitive(gltf, &primitive, error))
            return false;
    }
    fputs(mesh->name ? "],\"name\":" : "]", out);
    if (mesh->name)
        hlod_put_json_string(out, mesh->name);
    fputc('}', out);
    return true;
}

cJSON *hlod_gltf_parse(const char *text) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* cJSON notes its last error in a global */
    if (!text)
        return NULL;
    pthread_mutex_lock(&lock);
    cJSON *value = cJSON_ParseWithOpts(text, NULL, true);
    pthread_mutex_unlock(&lock);
    return value;
}

const char *hlod_gltf_extras(const hlod_object *object) {
    cJSON *value = hlod_gltf_parse(object->extras);
    const char *text = value ? object->extras : NULL;
    cJSON_Delete(value);
    return text;
}

void hlod_gltf_put_translation(const hlod_gltf *gltf, FILE *out, vec3 origin) {
    vec3 shift = vec3_sub(origin, gltf->options->origin);
    if (vec3_length(shift) > 0)
        hlod_print_numbers(out, ",\"translation\":", (double[]){shift.x, shift.y, shift.z}, 3);
}

bool hlod_gltf_add_named_mesh(hlod_gltf *gltf, const hlod_gltf_mesh *mesh, uint32_t node, hlod_error *error) {
    uint32_t index = 0, sole = mesh->parts->object;
    if (!hlod_gltf_write_mesh(gltf, mesh, &index, error))
        return false;
    for (const hlod_part *part = mesh->parts; part < mesh->end; part++)
        sole = part->object == sole ? sole : HLOD_NONE;
    const hlod_object *object = hlod_get_object(gltf->options->scene, sole);
    const char *extras = object ? hlod_gltf_extras(object) : NULL;
    hlod_gltf_add_top_node(gltf, gltf->lists[HLOD_GLTF_NODES].count);
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_NODES, NULL);
    fprintf(out, "{\"mesh\":%u,\"name\":", index);
    if (object)
        hlod_put_json_string(out, object->name);
    else
        fprintf(out, "\"node-%u\"", node);
    if (extras)
        fprintf(out, ",\"extras\":%s", extras);
    hlod_gltf_put_translation(gltf, out, mesh->origin);
    fputc('}', out);
    return true;
}
