#include "tests/builder/models.h"

#include "builder/scene/hash.h"

void add_triangle(soup *mesh, vec3 a, vec3 b, vec3 c) {
    require(HLOD_PUSH(*mesh, a) && HLOD_PUSH(*mesh, b) && HLOD_PUSH(*mesh, c));
}

static void add_quad(soup *mesh, const vec3 *corners) {
    add_triangle(mesh, corners[0], corners[1], corners[2]);
    add_triangle(mesh, corners[0], corners[2], corners[3]);
}

void add_ring(soup *mesh, vec3 centre, double radius, int sides, uint64_t seed) {
    double waves = (double)(2 + hlod_random(&seed) % 5), phase = 6 * hlod_random_unit(&seed);
    for (int quad = 0; quad < 2 * sides * sides; quad++) {
        vec3 corners[4];
        for (int k = 0; k < 4; k++) {
            int i = (quad / sides + (k > 1)) % (2 * sides), j = (quad % sides + (k == 1 || k == 2)) % sides;
            uint64_t jitter = seed + (uint64_t)(i * sides + j);
            double u = HLOD_PI * (i + 0.3 * hlod_random_unit(&jitter)) / sides, v = 2 * HLOD_PI * j / sides;
            double tube = 0.35 + 0.08 * sin(waves * u + phase) * cos(2 * v), reach = 1 + tube * cos(v);
            corners[k] = vec3_madd(centre, (vec3){reach * cos(u), tube * sin(v), reach * sin(u)}, radius);
        }
        add_quad(mesh, corners);
    }
}

void add_box(soup *mesh, vec3 min, vec3 max) {
    static const int faces[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4},
                                    {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
    for (int face = 0; face < 6; face++) {
        vec3 corners[4];
        for (int k = 0; k < 4; k++) {
            int bits = faces[face][k];
            corners[k] = (vec3){bits & 1 ? max.x : min.x, bits & 2 ? max.y : min.y, bits & 4 ? max.z : min.z};
        }
        add_quad(mesh, corners);
    }
}

void add_tile(soup *mesh, int sides) {
    for (int quad = 0; quad < sides * sides; quad++) {
        vec3 corners[4];
        for (int k = 0; k < 4; k++) {
            int i = quad / sides + (k > 1), j = quad % sides + (k == 1 || k == 2);
            double u = 2 * HLOD_PI * (i % sides) / sides, v = 2 * HLOD_PI * (j % sides) / sides;
            corners[k] = (vec3){(double)i / sides, 0.07 * sin(u + 1) + 0.05 * cos(2 * v), (double)j / sides};
        }
        add_quad(mesh, corners);
    }
}

void shuffle_triangles(soup *mesh, uint64_t seed) {
    for (size_t count = mesh->count / 3; count > 1; count--) {
        vec3 kept[3], *last = mesh->items + 3 * (count - 1),
                      *other = mesh->items + 3 * (hlod_random(&seed) % count);
        memcpy(kept, last, sizeof kept);
        memmove(last, other, sizeof kept);
        memcpy(other, kept, sizeof kept);
    }
}

hlod_mesh mesh_from(const soup *mesh, size_t first, size_t end, const char *name) {
    hlod_mesh made = hlod_default_mesh();
    made.name = name;
    made.triangle_count = (uint32_t)(end - first);
    made.vertex_count = 3 * made.triangle_count;
    made.exact_positions = (const double *)(const void *)(mesh->items + 3 * first);
    return made;
}

hlod_mesh whole_mesh(const soup *mesh, const char *name) {
    return mesh_from(mesh, 0, mesh->count / 3, name);
}

hlod_build_options options_with_leaves(uint32_t leaf_triangles) {
    hlod_build_options options = hlod_default_build_options();
    options.leaf_triangles = leaf_triangles;
    return options;
}

bool try_build(const hlod_mesh *meshes, size_t count, const char *path, const hlod_build_options *options,
               hlod_build_result *result, hlod_error *error) {
    hlod_mesh_set set = hlod_default_mesh_set();
    set.meshes = meshes;
    set.mesh_count = count;
    return hlod_build_meshes(&set, path, options, result, error);
}

hlod_scene *build_scene(const hlod_mesh *meshes, size_t count, const hlod_build_options *options) {
    const char *path = test_path("scene.hlod");
    hlod_error error = {0};
    hlod_scene *scene =
        try_build(meshes, count, path, options, NULL, &error) ? hlod_open(path, NULL, &error) : NULL;
    assert_string_equal(error.message, "");
    require(scene);
    return scene;
}

void add_impostor(const hlod_scene *scene, uint32_t index, soup *mesh, soup *normals) {
    const hlod_impostor *impostor = hlod_get_impostor(scene, index);
    const double *transform = hlod_get_node(scene, impostor->node)->transform;
    hlod_buffers buffers = {.struct_size = sizeof buffers,
                            .exact_positions = calloc(impostor->vertices + 1, 3 * sizeof(double)),
                            .normals = calloc(impostor->vertices + 1, 3 * sizeof(float)),
                            .indices = calloc(impostor->triangles + 1, 3 * sizeof(uint32_t))};
    require(buffers.exact_positions && buffers.normals && buffers.indices);
    require(hlod_decode(scene, index, &buffers, NULL));
    bool mirrors = transform && vec3_determinant(transform) < 0;
    for (size_t i = 0; i < 3 * (size_t)impostor->triangles; i++) {
        size_t vertex = buffers.indices[mirrors ? i - i % 3 + 2 - i % 3 : i];
        vec3 at = vec3_load(buffers.exact_positions + 3 * vertex);
        require(HLOD_PUSH(*mesh, transform ? vec3_transform(transform, at) : at));
        require(!normals || HLOD_PUSH(*normals, vec3_loadf(buffers.normals + 3 * vertex)));
    }
    free(buffers.exact_positions);
    free(buffers.normals);
    free(buffers.indices);
}

/* With no random numbers it goes all the way down. */
static void add_cut(const hlod_scene *scene, uint32_t index, uint64_t *random, soup *mesh) {
    const hlod_node *node = hlod_get_node(scene, index);
    if (!node->child_count || (random && index && node->impostor_count && hlod_random(random) % 3 == 0)) {
        uint32_t level =
            random ? (uint32_t)(hlod_random(random) % node->impostor_count) : node->impostor_count - 1;
        add_impostor(scene, node->first_impostor + level, mesh, NULL);
        return;
    }
    for (uint32_t c = 0; c < node->child_count; c++)
        add_cut(scene, node->first_child + c, random, mesh);
}

soup random_cut(const hlod_scene *scene, uint64_t *random) {
    soup mesh = {0};
    add_cut(scene, 0, random, &mesh);
    return mesh;
}

soup full_detail(const hlod_scene *scene) {
    return random_cut(scene, NULL);
}

int compare_points(const void *a, const void *b) {
    return hlod_compare_positions(a, b);
}

typedef struct edge {
    vec3 low, high;
    long direction;
} edge;

static int compare_edges(const void *left, const void *right) {
    const edge *a = left, *b = right;
    int order = compare_points(&a->low, &b->low);
    return order ? order : compare_points(&a->high, &b->high);
}

size_t count_open_edges(const soup *mesh) {
    edge *edges = calloc(mesh->count + 1, sizeof *edges);
    require(edges);
    for (size_t i = 0; i < mesh->count; i++) {
        vec3 from = mesh->items[i], to = mesh->items[i - i % 3 + (i + 1) % 3];
        int order = compare_points(&from, &to);
        edges[i] = order < 0 ? (edge){from, to, 1} : (edge){to, from, -order};
    }
    qsort(edges, mesh->count, sizeof *edges, compare_edges);
    size_t open = 0;
    for (size_t begin = 0, end = 0; begin < mesh->count; begin = end) {
        long balance = 0;
        while (end < mesh->count && !compare_edges(&edges[begin], &edges[end]))
            balance += edges[end++].direction;
        open += balance != 0;
    }
    free(edges);
    return open;
}

double signed_volume(const soup *mesh) {
    double sum = 0;
    for (size_t i = 0; i < mesh->count; i += 3)
        sum += vec3_dot(mesh->items[i], vec3_cross(mesh->items[i + 1], mesh->items[i + 2]));
    return sum / 6;
}

static void sort_points(soup *mesh) {
    require(mesh->items);
    qsort(mesh->items, mesh->count, sizeof *mesh->items, compare_points);
}

static size_t count_equal(const soup *sorted, const vec3 *point) {
    const vec3 *first = bsearch(point, sorted->items, sorted->count, sizeof *point, compare_points),
               *end = first;
    while (first && first > sorted->items && !compare_points(first - 1, point))
        first--;
    while (end && end < sorted->items + sorted->count && !compare_points(end, point))
        end++;
    return first ? (size_t)(end - first) : 0;
}

size_t check_shared_positions_stay(const hlod_scene *scene) {
    soup all = full_detail(scene);
    sort_points(&all);
    size_t found = 0;
    for (uint32_t i = 0; i < hlod_get_info(scene)->impostor_count; i++) {
        soup below = {0}, own = {0};
        add_cut(scene, hlod_get_impostor(scene, i)->node, NULL, &below);
        add_impostor(scene, i, &own, NULL);
        sort_points(&below);
        sort_points(&own);
        for (size_t k = 0, inside = 0; k < below.count; k += inside) {
            inside = count_equal(&below, &below.items[k]);
            if (inside < count_equal(&all, &below.items[k])) {
                assert_true(count_equal(&own, &below.items[k]));
                found++;
            }
        }
        free(below.items);
        free(own.items);
    }
    free(all.items);
    return found;
}
