/* What is encoded decodes to the same triangles, whatever the mesh. */
#include "base/random.h"
#include "formats/hlod/encode.h"
#include "formats/hlod/write.h"
#include "runtime/load/avx2.h"
#include "tests/file/paths.h"
#include "tests/support/terrain.h"
#include "tests/support/test.h"

#include <string.h>

enum {
    MATERIALS = 3,
    OBJECTS = 5,
    MOST = 20000,
    UV_EXPONENT = -12
};

static hlod_vertex vertices[MOST];
static hlod_triangle triangles[MOST];
static bool stores[MOST];
static unsigned by_vectors; /* payloads that the vector decoder took */

static bool fetch(void *user, hlod_blob_kind kind, uint32_t index, void *bytes, hlod_error *error) {
    const hlod_payload *payload = user;
    (void)kind, (void)index, (void)error;
    memcpy(bytes, payload->bytes.data, payload->bytes.size);
    return true;
}

static hlod_scene *scene_of(hlod_payload *payload) {
    static const uint32_t members[OBJECTS] = {4, 3, 2, 1, 0};
    hlod_object objects[OBJECTS] = {{0}};
    hlod_material materials[MATERIALS] = {{0}};
    for (int i = 0; i < MATERIALS; i++)
        memset(materials[i].textures, 0xff, sizeof materials[i].textures);
    hlod_node node = {.impostor_count = 1, .object_count = OBJECTS, .objects = members};
    hlod_impostor impostor = {0,
                              0,
                              payload->triangles,
                              payload->vertices,
                              payload->draws,
                              (uint32_t)payload->bytes.size,
                              .materials = payload->materials};
    hlod_contents contents = {{0, 1, 1, 1, OBJECTS, .material_count = MATERIALS},
                              &node,
                              &impostor,
                              objects,
                              materials,
                              NULL,
                              fetch,
                              .user = payload};
    const char *path = test_path("payload.hlod");
    assert_true(hlod_write(path, &contents, NULL));
    hlod_scene *scene = hlod_open(path, NULL, NULL);
    require(scene);
    return scene;
}

/* A corner with all that must come back exactly, and the normal, which must come back nearly. */
typedef struct corner {
    uint64_t key;
    vec3 normal;
} corner;

static uint64_t hash_vertex(const hlod_geometry *mesh, vec3 position, const float *uv, const float *uv2,
                            const uint8_t *colour) {
    double values[11] = {position.x + 0.0, position.y + 0.0, position.z + 0.0};
    for (int i = 0; i < 2; i++)
        values[3 + i] = mesh->has_uvs ? rint(ldexp(uv[i], -UV_EXPONENT)) + 0.0 : 0;
    for (int i = 0; i < 4; i++)
        values[5 + i] = mesh->has_colours ? colour[i] : 255;
    for (int i = 0; i < 2; i++)
        values[9 + i] = mesh->has_uv2 ? rint(ldexp(uv2[i], -HLOD_MIN(UV_EXPONENT, -16))) + 0.0 : 0;
    uint64_t bits[11], hash = 0;
    memcpy(bits, values, sizeof bits);
    for (int i = 0; i < 11; i++)
        hash = hlod_mix(hash + bits[i] + 1);
    return hash;
}

static void key_corners(corner *corners, uint32_t material, uint32_t object) {
    uint64_t own[3] = {corners[0].key, corners[1].key, corners[2].key};
    for (int i = 0; i < 3; i++)
        corners[i].key = hlod_mix(
            hlod_mix(hlod_mix(hlod_mix(own[i] + material) + own[(i + 1) % 3]) + own[(i + 2) % 3]) + object);
}

static void list_given(const hlod_geometry *mesh, corner *corners) {
    static vec3 sums[MOST];
    memset(sums, 0, mesh->vertex_count * sizeof *sums);
    for (uint32_t i = 0; i < 3 * mesh->triangle_count; i++) {
        const uint32_t *v = triangles[i / 3].vertex;
        sums[v[i % 3]] =
            vec3_add(sums[v[i % 3]], vec3_triangle_normal(vertices[v[0]].position, vertices[v[1]].position,
                                                          vertices[v[2]].position));
    }
    for (uint32_t t = 0; t < mesh->triangle_count; t++, corners += 3) {
        for (int i = 0; i < 3; i++) {
            uint32_t v = triangles[t].vertex[i];
            corners[i] = (corner){
                hash_vertex(mesh, vertices[v].position, vertices[v].uv, vertices[v].uv2, vertices[v].colour),
                vec3_normalize(!mesh->stores_normal || stores[v] ? vec3_loadf(vertices[v].normal) : sums[v])};
        }
        key_corners(corners, triangles[t].material,
                    triangles[t].object == HLOD_NONE ? HLOD_NONE : OBJECTS - 1 - triangles[t].object);
    }
}

static void list_decoded(const hlod_geometry *mesh, const hlod_impostor *impostor, const hlod_buffers *got,
                         corner *corners) {
    for (size_t draw = 0, t = 0; draw < impostor->draws; draw++)
        for (size_t end = t + got->draw_triangles[draw]; t < end; t++, corners += 3) {
            for (size_t i = 0; i < 3; i++) {
                size_t v = got->indices[3 * t + i];
                corners[i] = (corner){hash_vertex(mesh, vec3_load(got->exact_positions + 3 * v),
                                                  got->uvs + 2 * v, got->uv2 + 2 * v, got->colours + 4 * v),
                                      vec3_loadf(got->normals + 3 * v)};
            }
            key_corners(corners, impostor->materials[draw], got->objects[t]);
        }
}

static int compare_corners(const void *a, const void *b) {
    uint64_t first = ((const corner *)a)->key, second = ((const corner *)b)->key;
    return (first > second) - (first < second);
}

/* Returns the size of the payload. Normals must be within half a degree, and those along an axis exact. */
static size_t round_trip(const hlod_geometry *mesh, int exponent) {
    static corner given[3 * MOST], decoded[3 * MOST];
    hlod_payload payload;
    require(hlod_encode(mesh, &(hlod_encoding){exponent, UV_EXPONENT}, &payload, NULL));
    assert_int_equal(payload.triangles, mesh->triangle_count);
    hlod_scene *scene = scene_of(&payload);
    hlod_buffers got = test_make_buffers(hlod_get_impostor(scene, 0));
    hlod_error error;
    if (!hlod_decode(scene, 0, &got, &error))
        fail_msg("%s", error.message);
    by_vectors += compare_paths(hlod_get_impostor(scene, 0), payload.bytes.data);
    list_given(mesh, given);
    list_decoded(mesh, hlod_get_impostor(scene, 0), &got, decoded);
    size_t count = (size_t)3 * mesh->triangle_count, size = payload.bytes.size;
    qsort(given, count, sizeof *given, compare_corners);
    qsort(decoded, count, sizeof *decoded, compare_corners);
    for (size_t i = 0; i < count; i++) {
        assert_true(given[i].key == decoded[i].key);
        assert_true(fabs(vec3_length(decoded[i].normal) - 1) < 1e-6);
        bool unique =
            (!i || given[i - 1].key != given[i].key) && (i + 1 == count || given[i + 1].key != given[i].key);
        vec3 normal = given[i].normal;
        if (unique && vec3_length(normal) > 0)
            assert_true(vec3_length(vec3_sub(normal, decoded[i].normal)) <=
                        (fabs(normal.x) + fabs(normal.y) + fabs(normal.z) == 1 ? 0 : 0.5 * HLOD_PI / 180));
    }
    test_free_buffers(&got);
    hlod_close(scene);
    hlod_payload_free(&payload);
    return size;
}

static uint32_t pick(uint64_t *seed, uint32_t count) {
    return (uint32_t)(hlod_random(seed) % count);
}

static hlod_vertex random_vertex(uint64_t *seed, double centre, int exponent, int bits) {
    hlod_vertex vertex;
    int finer = pick(seed, 8) ? 0 : (int)pick(seed, 60);
    double position[3];
    for (int i = 0; i < 3; i++) {
        position[i] =
            centre + ldexp(rint(ldexp(hlod_random_unit(seed) - 0.5, bits + finer)), exponent - finer);
        vertex.normal[i] = pick(seed, 3) ? (float)(hlod_random_unit(seed) - 0.5) : 0;
    }
    vertex.position = vec3_load(position);
    for (int i = 0; i < 2; i++)
        vertex.uv[i] = (float)ldexp(hlod_random_unit(seed) - 0.5, (int)pick(seed, 24));
    for (int i = 0; i < 4; i++)
        vertex.colour[i] = (uint8_t)pick(seed, 256);
    for (int i = 0; i < 2; i++)
        vertex.uv2[i] = (float)ldexp(hlod_random_unit(seed) - 0.5, (int)pick(seed, 8));
    return vertex;
}

/* Non-manifold, degenerate and repeated triangles, with positions from micrometres to past UTM. */
static void soups_come_back(void **state) {
    (void)state;
    for (uint64_t round = 0; round < 300; round++) {
        uint64_t seed = round;
        const double centres[] = {0, 0, -5.4e6, 1e-3};
        int exponent = (int)pick(&seed, 50) - 40, bits = 2 + (int)pick(&seed, 50);
        hlod_geometry mesh = {vertices,
                              triangles,
                              1 + pick(&seed, round % 3 ? 200 : 8),
                              1 + pick(&seed, 300),
                              round & 1,
                              round & 2,
                              round % 13 < 6,
                              NULL};
        for (uint32_t v = 0; v < mesh.vertex_count; v++) {
            vertices[v] = random_vertex(&seed, centres[round / 4 % 4], exponent, bits);
            if (v && round % 5 && pick(&seed, 2)) {
                hlod_vertex own = vertices[v];
                vertices[v] = vertices[pick(&seed, v)];
                if (pick(&seed, 2))
                    memcpy(vertices[v].normal, own.normal, sizeof own.normal);
                else if (pick(&seed, 2))
                    vertices[v].uv2[1] = own.uv2[1];
                else
                    vertices[v].uv[0] = own.uv[0], vertices[v].colour[2] = own.colour[2];
            }
        }
        for (uint32_t t = 0; t < mesh.triangle_count; t++)
            triangles[t] = (hlod_triangle){{pick(&seed, mesh.vertex_count), pick(&seed, mesh.vertex_count),
                                            pick(&seed, mesh.vertex_count)},
                                           round % 7 ? 1 : pick(&seed, MATERIALS),
                                           round % 11 ? 0 : pick(&seed, OBJECTS + 1) - 1};
        round_trip(&mesh, exponent);
    }
}

/* A closed, uneven surface on the grid of 2^-12, with edges of about 200 cells. */
static hlod_geometry make_torus(uint32_t side) {
    uint64_t seed = 1;
    for (uint32_t v = 0; v < side * side; v++) {
        uint32_t row = v / side, column = v % side, right = row * side + (column + 1) % side;
        double u = (row + hlod_random_unit(&seed) / 8) * 2 * HLOD_PI / side,
               w = (column + hlod_random_unit(&seed) / 8) * 2 * HLOD_PI / side;
        vec3 normal = {cos(u) * cos(w), sin(w), sin(u) * cos(w)};
        vec3 p = vec3_scale(vec3_madd((vec3){cos(u), 0, sin(u)}, normal, 0.5), 40.0 * side);
        vertices[v] = (hlod_vertex){.position = vec3_scale((vec3){rint(p.x), rint(p.y), rint(p.z)}, 0x1p-12)};
        vec3_storef(vertices[v].normal, normal);
        stores[v] = pick(&seed, 16) == 0;
        uint32_t below = (v + side) % (side * side), across = (right + side) % (side * side);
        triangles[(size_t)2 * v] = (hlod_triangle){{v, right, below}, 0, 0};
        triangles[(size_t)2 * v + 1] = (hlod_triangle){{right, across, below}, 0, 0};
    }
    return (hlod_geometry){vertices, triangles, side * side, 2 * side * side, false, false, false, stores};
}

static void a_surface_is_small_in_any_order(void **state) {
    (void)state;
    hlod_geometry mesh = make_torus(80);
    uint64_t seed = 2;
    for (uint32_t t = 1; t < mesh.triangle_count; t++) {
        uint32_t other = pick(&seed, t + 1);
        hlod_triangle own = triangles[t];
        triangles[t] = triangles[other];
        triangles[other] = own;
    }
    assert_in_range(round_trip(&mesh, -12), 1, mesh.triangle_count * 3 / 2);
}

static void flat_shading_costs_little(void **state) {
    (void)state;
    static hlod_vertex shared[MOST];
    hlod_geometry mesh = make_torus(50);
    size_t smooth = round_trip(&mesh, -12);
    memcpy(shared, vertices, sizeof shared);
    mesh.vertex_count = 0;
    mesh.stores_normal = NULL;
    for (uint32_t t = 0; t < mesh.triangle_count; t++) {
        uint32_t *v = triangles[t].vertex;
        vec3 normal =
            vec3_triangle_normal(shared[v[0]].position, shared[v[1]].position, shared[v[2]].position);
        for (int i = 0; i < 3; i++) {
            vertices[mesh.vertex_count] = shared[v[i]];
            vec3_storef(vertices[mesh.vertex_count].normal, vec3_normalize(normal));
            v[i] = mesh.vertex_count++;
        }
    }
    assert_in_range(round_trip(&mesh, -12), 1, smooth + mesh.triangle_count);
}

/* Seams, holes, hard edges, points off the grid, and cells and UVs up to where doubles stop being exact. */
static void both_decoders_give_the_same_bits(void **state) {
    (void)state;
    by_vectors = 0;
    for (uint64_t round = 0; round < 200; round++) {
        uint64_t seed = round;
        hlod_geometry mesh = make_torus(3 + pick(&seed, 12));
        mesh.has_uvs = mesh.has_uv2 = mesh.has_colours = true;
        int finer = (int)pick(&seed, round % 2 ? 22 : 4), uv_bits = (int)pick(&seed, 18) - 12;
        for (uint32_t v = 0; v < mesh.vertex_count; v++) {
            vertices[v].uv[0] = vertices[v].uv2[1] = (float)ldexp(v, uv_bits);
            vertices[v].position.x += pick(&seed, 20) ? 0 : 0x1p-40;
            stores[v] = pick(&seed, 4) < round % 5;
        }
        for (uint32_t i = 0; i < mesh.triangle_count / 4; i++) {
            uint32_t *index = &triangles[pick(&seed, mesh.triangle_count)].vertex[i % 3],
                     own = mesh.vertex_count++;
            vertices[own] = pick(&seed, 2) ? random_vertex(&seed, 0, 0, 0) : vertices[*index];
            vertices[own].position = vertices[pick(&seed, 8) ? *index : pick(&seed, own + 1)].position;
            stores[own] = pick(&seed, 2);
            *index = own;
        }
        round_trip(&mesh, -12 - finer);
    }
    if (hlod_avx2_bytes(&(hlod_topology){0}))
        assert_in_range(by_vectors, 60, 190);
}

static void tiny_payloads_are_tiny(void **state) {
    (void)state;
    for (uint32_t v = 0; v < 3; v++)
        vertices[v] = (hlod_vertex){.position = {v == 1, v == 2, 0}, .normal = {0, 0, 1}};
    triangles[0] = (hlod_triangle){{0, 1, 2}, 0, 0};
    assert_in_range(round_trip(&(hlod_geometry){vertices, triangles, 3, 1, false, false, false, NULL}, -16),
                    1, 48);
    assert_in_range(round_trip(&(hlod_geometry){vertices, triangles, 0, 0, false, false, false, NULL}, -16),
                    1, 1);
}

/* It compresses further than the loader allows, and every triangle has the same edge. */
static void one_triangle_many_times_over(void **state) {
    (void)state;
    for (uint32_t t = 0; t < MOST; t++)
        triangles[t] = (hlod_triangle){{1, 0, t ? 2 : 3}, 0, 0};
    round_trip(&(hlod_geometry){vertices, triangles, 4, MOST, false, false, false, NULL}, -16);
}

static void bad_geometry_is_refused(void **state) {
    (void)state;
    hlod_geometry mesh = make_torus(4);
    hlod_payload payload;
    hlod_error error;
    vertices[3].position.y = NAN;
    assert_false(hlod_encode(&mesh, &(hlod_encoding){0}, &payload, &error));
    assert_int_equal(error.status, HLOD_ERROR_LIMIT);
    triangles[1].vertex[2] = mesh.vertex_count;
    assert_false(hlod_encode(&mesh, &(hlod_encoding){0}, &payload, &error));
    assert_int_equal(error.status, HLOD_ERROR_ARGUMENT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(soups_come_back),           cmocka_unit_test(a_surface_is_small_in_any_order),
        cmocka_unit_test(flat_shading_costs_little), cmocka_unit_test(both_decoders_give_the_same_bits),
        cmocka_unit_test(tiny_payloads_are_tiny),    cmocka_unit_test(one_triangle_many_times_over),
        cmocka_unit_test(bad_geometry_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
