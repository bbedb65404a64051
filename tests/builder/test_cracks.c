/* No cut of a closed mesh has an open edge, however the mesh is given and divided. */
#include "tests/builder/models.h"

enum {
    SEEDS = 3,
    CUTS = 12
};

static void check_closed(const hlod_mesh *meshes, size_t count, uint32_t leaf_triangles, uint64_t seed) {
    hlod_build_options options = options_with_leaves(leaf_triangles);
    hlod_scene *scene = build_scene(meshes, count, &options);
    assert_true(hlod_get_info(scene)->node_count > 8);
    size_t fewest = SIZE_MAX;
    for (int i = 0; i < CUTS; i++) {
        soup cut = i ? random_cut(scene, &seed) : full_detail(scene);
        assert_int_equal(count_open_edges(&cut), 0);
        fewest = HLOD_MIN(fewest, cut.count / 3);
        free(cut.items);
    }
    assert_true(fewest < hlod_get_info(scene)->source_triangles);
    hlod_close(scene);
}

static void one_mesh_in_any_face_order(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        soup mesh = {0};
        add_ring(&mesh, (vec3){1000.0 * (double)seed, 0, -3}, 0.7 + (double)seed, 40 + 7 * (int)seed, seed);
        if (seed)
            shuffle_triangles(&mesh, seed);
        hlod_mesh object = whole_mesh(&mesh, "ring");
        check_closed(&object, 1, 700, seed);
        free(mesh.items);
    }
}

/* The objects have different sizes, and so different precisions. */
static void one_surface_cut_into_objects(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        soup mesh = {0};
        add_ring(&mesh, (vec3){0, 0, 0}, 3, 36, seed);
        hlod_mesh objects[64];
        size_t count = 0, triangles = mesh.count / 3;
        for (uint64_t first = 0, random = seed; first < triangles; count++) {
            size_t end = count == 63 ? triangles : first + 1 + hlod_random(&random) % (count % 3 ? 40 : 2000);
            objects[count] = mesh_from(&mesh, first, HLOD_MIN(end, triangles), "patch");
            first = end;
        }
        check_closed(objects, count, 700, seed);
        free(mesh.items);
    }
}

/* Splits edges on one side only, and closes each T-junction with a triangle that has next to no area. */
static void slivers_and_triangles_without_area(void **state) {
    (void)state;
    soup mesh = {0};
    add_ring(&mesh, (vec3){0, 0, 0}, 1, 36, 5);
    for (size_t i = 0, end = mesh.count; i < end; i += 3 * 7) {
        vec3 a = mesh.items[i], b = mesh.items[i + 1], c = mesh.items[i + 2];
        vec3 middle = vec3_madd(a, vec3_sub(b, a), i % 2 ? 0.5 : 1e-7);
        mesh.items[i + 1] = middle;
        add_triangle(&mesh, middle, b, c);
        add_triangle(&mesh, a, b, middle);
        add_triangle(&mesh, a, a, c);
    }
    hlod_mesh object = whole_mesh(&mesh, "ring");
    check_closed(&object, 1, 700, 5);
    free(mesh.items);
}

static void two_sided_sheets_stay_joined(void **state) {
    (void)state;
    soup mesh = {0};
    add_tile(&mesh, 32);
    for (size_t i = 0, end = mesh.count; i < end; i += 3)
        add_triangle(&mesh, mesh.items[i], mesh.items[i + 2], mesh.items[i + 1]);
    hlod_mesh object = whole_mesh(&mesh, "sheet");
    hlod_build_options options = options_with_leaves(1024);
    hlod_scene *scene = build_scene(&object, 1, &options);
    assert_true(hlod_get_info(scene)->impostor_count > hlod_get_info(scene)->node_count);
    assert_true(check_shared_positions_stay(scene) > 100);
    hlod_close(scene);
    free(mesh.items);
}

typedef struct corner {
    vec3 position, normal;
} corner;

static corner *sorted_corners(const hlod_scene *scene, size_t *count) {
    soup positions = {0}, normals = {0};
    for (uint32_t i = 0; i < hlod_get_info(scene)->node_count; i++) {
        const hlod_node *node = hlod_get_node(scene, i);
        if (!node->child_count)
            add_impostor(scene, node->first_impostor + node->impostor_count - 1, &positions, &normals);
    }
    corner *corners = calloc(positions.count + 1, sizeof *corners);
    require(corners && normals.items);
    for (size_t i = 0; i < positions.count; i++)
        corners[i] = (corner){positions.items[i], normals.items[i]};
    qsort(corners, positions.count, sizeof *corners, compare_points);
    *count = positions.count;
    free(positions.items);
    free(normals.items);
    return corners;
}

static void made_normals_are_smooth_across_seams_and_sharp_at_creases(void **state) {
    (void)state;
    soup mesh = {0};
    add_ring(&mesh, (vec3){0, 0, 0}, 1, 30, 2);
    add_box(&mesh, (vec3){5, 5, 5}, (vec3){6, 5.02, 9});
    shuffle_triangles(&mesh, 2);
    hlod_mesh object = whole_mesh(&mesh, "ring and plank");
    hlod_build_options options = options_with_leaves(500);
    hlod_scene *scene = build_scene(&object, 1, &options);
    size_t count = 0, on_plank = 0;
    corner *corners = sorted_corners(scene, &count);
    for (size_t i = 0; i < count; i++) {
        vec3 normal = corners[i].normal;
        if (corners[i].position.x > 4) {
            assert_true(fmax(fabs(normal.x), fmax(fabs(normal.y), fabs(normal.z))) > 0.999);
            on_plank++;
        } else if (i && !compare_points(&corners[i], &corners[i - 1])) {
            assert_int_equal(compare_points(&normal, &corners[i - 1].normal), 0);
        }
    }
    assert_int_equal(on_plank, 36);
    free(corners);
    hlod_close(scene);
    free(mesh.items);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_mesh_in_any_face_order), cmocka_unit_test(one_surface_cut_into_objects),
        cmocka_unit_test(slivers_and_triangles_without_area), cmocka_unit_test(two_sided_sheets_stay_joined),
        cmocka_unit_test(made_normals_are_smooth_across_seams_and_sharp_at_creases)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
