/* A mesh's primitives as triangles. Primitives may share long accessors, so each takes only the vertices that
 * its indices name. */
#include "formats/import/gltf/mesh.h"

#include "base/vec3.h"

#include <inttypes.h>
#include <stdlib.h>

/* 64 consecutive vertices. */
typedef struct vertex_word {
    uint64_t used;
    uint32_t used_before;
} vertex_word;

typedef struct primitive_reader {
    hlod_gltf *gltf;
    hlod_gltf_mode mode;
    hlod_gltf_vertices vertices;
    uint64_t vertex_count;
    hlod_accessor indices;
    uint64_t index_count;            /* of those that make whole triangles */
    vertex_word *words;              /* NULL without indices */
    uint64_t first[HLOD_ATTRIBUTES]; /* of its values in the draft */
    uint32_t earlier[2];             /* the corners that the next index makes a triangle with */
    bool is_mirrored;
} primitive_reader;

/* Into the batch's `values`. */
static bool read_indices(primitive_reader *r, uint64_t first, size_t count) {
    double *values = r->gltf->batch->values;
    if (!r->indices.json) {
        for (size_t i = 0; i < count; i++)
            values[i] = (double)(first + i);
        return true;
    }
    if (!hlod_accessor_read(r->gltf, &r->indices, first, count, values))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!(values[i] >= 0 && values[i] < (double)r->vertex_count))
            return HLOD_BAD_JSON(&r->gltf->json, r->indices.json,
                                 "element %" PRIu64
                                 ": vertex index %.0f is out of range: the primitive has %" PRIu64,
                                 first + i, values[i], r->vertex_count);
    return true;
}

static bool mark_used(primitive_reader *r) {
    for (uint64_t first = 0; first < r->index_count; first += HLOD_GLTF_BATCH) {
        size_t count = (size_t)HLOD_MIN(r->index_count - first, HLOD_GLTF_BATCH);
        if (!read_indices(r, first, count))
            return false;
        for (size_t i = 0; i < count; i++) {
            uint64_t index = (uint64_t)r->gltf->batch->values[i];
            r->words[index / 64].used |= (uint64_t)1 << index % 64;
        }
    }
    return true;
}

static bool add_used_vertices(primitive_reader *r) {
    hlod_gltf *gltf = r->gltf;
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        r->first[a] = hlod_draft_count(gltf->draft, a);
    uint64_t end = r->words ? r->vertex_count : r->index_count, total = 0;
    for (uint64_t first = 0; first < end; first += HLOD_GLTF_BATCH) {
        size_t size = (size_t)HLOD_MIN(end - first, HLOD_GLTF_BATCH), count = 0;
        for (size_t i = 0; !r->words && i < size; i++)
            gltf->batch->used[count++] = (uint32_t)i;
        for (size_t i = 0; r->words && i < size; i += 64) {
            vertex_word *word = &r->words[(first + i) / 64];
            word->used_before = (uint32_t)(total + count);
            for (uint64_t bits = word->used; bits; bits &= bits - 1)
                gltf->batch->used[count++] = (uint32_t)i + (uint32_t)__builtin_ctzll(bits);
        }
        if (count && !(hlod_gltf_add_vertices(gltf, &r->vertices, first, count) &&
                       hlod_import_progress(gltf->importer, 0)))
            return false;
        total += count;
    }
    return true;
}

/* A vertex's place among the used ones. */
static uint32_t rank_of(const primitive_reader *r, uint64_t index) {
    if (!r->words)
        return (uint32_t)index;
    const vertex_word *word = &r->words[index / 64];
    return word->used_before + (uint32_t)__builtin_popcountll(word->used & (((uint64_t)1 << index % 64) - 1));
}

/* Takes index number `place`, and says whether it ends a triangle. */
static bool assemble(primitive_reader *r, uint64_t place, uint32_t vertex, uint32_t triangle[3]) {
    bool turns = r->is_mirrored != (r->mode == HLOD_GLTF_TRIANGLE_STRIP && place % 2);
    triangle[0] = r->earlier[0];
    triangle[turns ? 2 : 1] = r->earlier[1];
    triangle[turns ? 1 : 2] = vertex;
    if (r->mode != HLOD_GLTF_TRIANGLE_FAN || place < 2)
        r->earlier[0] = r->earlier[1];
    r->earlier[1] = vertex;
    return r->mode == HLOD_GLTF_TRIANGLES ? place % 3 == 2 : place >= 2;
}

static bool add_triangles(primitive_reader *r, uint32_t object, size_t triangles) {
    hlod_gltf_batch *batch = r->gltf->batch;
    const uint32_t *corners[HLOD_ATTRIBUTES] = {0};
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        if (a == HLOD_COLOURS || !r->vertices.channels[a].base.json) /* colours go with the positions */
            continue;
        for (size_t i = 0; i < 3 * triangles; i++)
            batch->corners[a][i] = (uint32_t)r->first[a] + batch->triangles[i];
        corners[a] = batch->corners[a];
    }
    hlod_face_run run = {(uint32_t)triangles, 3, object, r->vertices.look->material, HLOD_SMOOTH_BY_ANGLE};
    return hlod_draft_add_faces(r->gltf->draft, run) &&
           hlod_draft_add_corners(r->gltf->draft, corners, 3 * triangles);
}

static bool add_faces(primitive_reader *r, uint32_t object) {
    hlod_gltf_batch *batch = r->gltf->batch;
    const hlod_gltf_pose *pose = r->vertices.pose;
    r->is_mirrored =
        vec3_determinant(r->vertices.influences.count ? pose->joints[0].m : pose->placement.m) < 0;
    for (uint64_t first = 0; first < r->index_count; first += HLOD_GLTF_BATCH) {
        size_t count = (size_t)HLOD_MIN(r->index_count - first, HLOD_GLTF_BATCH), triangles = 0;
        if (!read_indices(r, first, count))
            return false;
        for (size_t i = 0; i < count; i++)
            triangles += assemble(r, first + i, rank_of(r, (uint64_t)batch->values[i]),
                                  batch->triangles + 3 * triangles);
        if (!add_triangles(r, object, triangles))
            return false;
    }
    return true;
}

static bool add_geometry(primitive_reader *r, const char *name, uint32_t *object) {
    hlod_importer *importer = r->gltf->importer;
    uint64_t words = r->indices.json ? r->vertex_count / 64 + 1 : 0, memory = words * sizeof(vertex_word);
    if (!hlod_import_hold(importer, memory, "a bit for each vertex of a primitive"))
        return false;
    r->words = words ? calloc((size_t)words, sizeof(vertex_word)) : NULL;
    bool ok = (!words || ((r->words || HLOD_OUT_OF_MEMORY(importer->error)) && mark_used(r))) &&
              add_used_vertices(r) &&
              (*object != HLOD_NONE || hlod_draft_add_object(r->gltf->draft, name, object)) &&
              add_faces(r, *object);
    free(r->words);
    importer->held -= memory;
    return ok;
}

static bool count_skipped(hlod_gltf *gltf, const cJSON *primitive, hlod_gltf_mode mode) {
    hlod_json *json = &gltf->json;
    const cJSON *reference = hlod_json_member(primitive, "indices");
    if (!reference)
        reference = hlod_json_member(hlod_json_object(json, primitive, "attributes"), "POSITION");
    uint64_t count = hlod_json_count(json, hlod_json_item(json, reference, &gltf->accessors), "count", 0);
    hlod_source *source = gltf->importer->source;
    if (mode == HLOD_GLTF_POINTS)
        source->skipped_points += count;
    else
        source->skipped_lines +=
            mode == HLOD_GLTF_LINES ? count / 2 : count - (count && mode == HLOD_GLTF_LINE_STRIP);
    return !json->failed;
}

static bool add_primitive(primitive_reader *r, const cJSON *primitive, const char *name, uint32_t *object) {
    hlod_gltf *gltf = r->gltf;
    uint64_t mode = hlod_json_count(&gltf->json, primitive, "mode", HLOD_GLTF_TRIANGLES);
    if (!cJSON_IsObject(primitive))
        return HLOD_BAD_JSON(&gltf->json, primitive, "it must be an object");
    if (mode > HLOD_GLTF_TRIANGLE_FAN)
        return HLOD_BAD_JSON(&gltf->json, primitive, "mode %" PRIu64 " is unknown", mode);
    if (mode < HLOD_GLTF_TRIANGLES)
        return count_skipped(gltf, primitive, (hlod_gltf_mode)mode);
    const cJSON *draco = hlod_gltf_draco_of(gltf, primitive);
    r->mode = draco ? HLOD_GLTF_TRIANGLES : (hlod_gltf_mode)mode;
    if (!hlod_gltf_look_of(gltf, primitive, &r->vertices.look) ||
        !hlod_gltf_open_vertices(gltf, primitive, draco, &r->vertices) ||
        !hlod_accessor_open(gltf, hlod_json_member(primitive, "indices"),
                            (hlod_accessor_use){1, 1, 0, draco, NULL}, &r->indices))
        return false;
    r->indices.normalized = false;
    r->vertex_count = r->vertices.channels[HLOD_POSITIONS].base.count;
    if (!r->vertex_count)
        return hlod_gltf_leave_out(gltf, "primitives without positions");
    uint64_t count = r->indices.json ? r->indices.count : r->vertex_count;
    r->index_count = count < 3 ? 0 : r->mode == HLOD_GLTF_TRIANGLES ? count - count % 3 : count;
    return (r->index_count == count || hlod_gltf_leave_out(gltf, "corners that make no whole triangle")) &&
           (!r->index_count || add_geometry(r, name, object));
}

bool hlod_gltf_add_mesh(hlod_gltf *gltf, const cJSON *mesh, const hlod_gltf_pose *pose, const char *name,
                        uint32_t *object) {
    *object = HLOD_NONE;
    if (!gltf->batch && !(gltf->batch = HLOD_RESERVE_IN(&gltf->arena, hlod_gltf_batch, 1)))
        return HLOD_OUT_OF_MEMORY(gltf->importer->error);
    bool ok = true;
    for (const cJSON *primitive = hlod_json_first(&gltf->json, mesh, "primitives"); ok && primitive;
         primitive = primitive->next) {
        primitive_reader r = {.gltf = gltf, .vertices = {.pose = pose}};
        ok = add_primitive(&r, primitive, name, object);
        hlod_gltf_close_vertices(&r.vertices);
    }
    return ok && !gltf->json.failed;
}
