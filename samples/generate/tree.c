/* Each branch forks into shorter ones, and the last carry sprays of leaves on cut-out squares. */
#include "samples/generate/tree.h"

#include "samples/generate/shapes.h"

#include <stdlib.h>

enum {
    FORKINGS = 3,
    FORKS = 4,
    SPRAYS_A_TWIG = 7
};

typedef struct triangles {
    HLOD_ARRAY(asset_vertex) vertices;
    bool failed;
} triangles;

typedef struct grower {
    triangles wood, leaves;
    uint64_t random;
} grower;

/* The corners run counter-clockwise from the texture's lower left. */
static void add_square(triangles *to, const vec3 points[4], const vec3 normals[4], double repeats) {
    static const int order[6] = {0, 1, 2, 0, 2, 3};
    for (int i = 0; i < 6; i++) {
        int k = order[i];
        asset_vertex vertex = {.uv = {k == 1 || k == 2 ? (float)repeats : 0, k < 2 ? (float)repeats : 0}};
        vec3_storef(vertex.position, points[k]);
        vec3_storef(vertex.normal, normals[k]);
        to->failed |= !HLOD_PUSH(to->vertices, vertex);
    }
}

static void add_limb(grower *g, vec3 from, vec3 to, double radius, int sides) {
    vec3 across, up;
    frame_about(vec3_normalize(vec3_sub(to, from)), &across, &up);
    for (int side = 0; side < sides; side++) {
        vec3 points[4], normals[4];
        for (int k = 0; k < 4; k++) {
            double angle = 2 * HLOD_PI * ((side + (k == 1 || k == 2)) % sides) / sides;
            normals[k] = vec3_madd(vec3_scale(across, cos(angle)), up, sin(angle));
            points[k] = vec3_madd(k < 2 ? from : to, normals[k], k < 2 ? radius : 0.6 * radius);
        }
        add_square(&g->wood, points, normals, 1);
    }
}

static vec3 any_way(uint64_t *random) {
    double rise = between(random, -1, 1);
    return around(sqrt(1 - rise * rise), between(random, 0, 2 * HLOD_PI), rise);
}

static void add_spray(grower *g, vec3 centre) {
    vec3 normal = any_way(&g->random), across, up, points[4];
    double half = between(&g->random, 0.45, 0.7);
    frame_about(normal, &across, &up);
    for (int k = 0; k < 4; k++)
        points[k] =
            vec3_madd(vec3_madd(centre, across, k == 1 || k == 2 ? half : -half), up, k < 2 ? -half : half);
    add_square(&g->leaves, points, (vec3[]){normal, normal, normal, normal}, 1);
}

static void add_branch(grower *g, vec3 from, vec3 direction, double length, double radius, int forkings) {
    add_limb(g, from, vec3_madd(from, direction, length), radius, 3 + 2 * forkings);
    for (int i = 0; !forkings && i < SPRAYS_A_TWIG; i++) {
        vec3 along = vec3_madd(from, direction, length * between(&g->random, 0.3, 1.1));
        add_spray(g, vec3_madd(along, any_way(&g->random), 0.5));
    }
    vec3 across, up;
    frame_about(direction, &across, &up);
    double turn = between(&g->random, 0, 2 * HLOD_PI);
    for (int i = 0; forkings && i < FORKS; i++) {
        double angle = turn + 2 * HLOD_PI * i / (FORKS - 1), lean = i ? between(&g->random, 0.8, 1.5) : 0.2;
        vec3 aside = vec3_madd(vec3_scale(across, cos(angle)), up, sin(angle));
        vec3 start = vec3_madd(from, direction, length * (i ? between(&g->random, 0.65, 0.95) : 0.98));
        add_branch(g, start, vec3_normalize(vec3_madd(direction, aside, lean)),
                   length * between(&g->random, 0.55, 0.75), radius * (i ? 0.45 : 0.6), forkings - 1);
    }
}

/* Frees the triangles. */
static bool add_primitive(asset *model, int mesh, int number, triangles *own, hlod_error *error) {
    const material *look = &materials[number];
    hlod_bytes file = {0};
    bool ok = (!own->failed || HLOD_OUT_OF_MEMORY(error)) && paint_texture(look, &file, error);
    int texture = asset_add(model, "textures", "{\"source\":%d}", asset_add(model, "images", "{}"));
    asset_attach(model, "images", file);
    int made =
        asset_add(model, "materials",
                  "{\"name\":\"%s\",%s\"pbrMetallicRoughness\":{\"metallicFactor\":0,\"baseColorTexture\":{"
                  "\"index\":%d}}}",
                  look->name, look->tile > 0 ? "" : "\"alphaMode\":\"MASK\",\"doubleSided\":true,", texture);
    if (ok)
        asset_add_triangles(model, mesh, made, own->vertices.items, own->vertices.count);
    free(own->vertices.items);
    return ok;
}

bool grow_tree(asset *model, uint64_t seed, hlod_error *error) {
    grower g = {.random = seed};
    model->root = cJSON_Parse(
        "{\"asset\":{\"version\":\"2.0\",\"generator\":\"hlod-generate\"},"
        "\"scenes\":[{\"nodes\":[0]}],\"nodes\":[{\"mesh\":0}],\"meshes\":[{\"primitives\":[]}]}");
    add_branch(&g, (vec3){0, 0, 0}, (vec3){0, 1, 0}, 6, 0.45, FORKINGS);
    bool ok = add_primitive(model, 0, WOOD, &g.wood, error);
    return add_primitive(model, 0, LEAVES, &g.leaves, error) && ok &&
           (!model->failed || HLOD_OUT_OF_MEMORY(error));
}

bool add_grass(asset *model, double side, int *mesh, hlod_error *error) {
    triangles grass = {0};
    double half = side / 2;
    vec3 up = {0, 1, 0};
    add_square(&grass, (vec3[]){{-half, 0, half}, {half, 0, half}, {half, 0, -half}, {-half, 0, -half}},
               (vec3[]){up, up, up, up}, side / materials[GRASS].tile);
    *mesh = asset_add(model, "meshes", "{\"primitives\":[]}");
    return add_primitive(model, *mesh, GRASS, &grass, error);
}
