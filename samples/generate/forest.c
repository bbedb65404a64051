/* Instances of one tree, each turned and scaled, scattered about the cells of a square grid. */
#include "samples/generate/generate.h"
#include "samples/generate/noise.h"
#include "samples/generate/tree.h"
#include "system/output.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_DEPTH = 64,
    MOST_VISITS = 65536
};

#define SPACING 0.9 /* between trees, in widths of their crown */

/* A 3x4 matrix, by rows. */
typedef struct placement {
    double m[12];
} placement;

/* The tree's primitives that have one placement in it. */
typedef struct part {
    placement place;
    int mesh;
} part;

typedef struct forest {
    asset model;
    HLOD_ARRAY(part) parts;
    vec3 low, high;
    uint64_t triangles, visits; /* of one tree */
} forest;

static placement multiply(const placement *a, const placement *b) {
    placement product;
    for (int i = 0; i < 12; i++) {
        const double *row = &a->m[i - i % 4];
        product.m[i] = vec3_dot(vec3_load(row), (vec3){b->m[i % 4], b->m[4 + i % 4], b->m[8 + i % 4]}) +
                       (i % 4 == 3) * row[3];
    }
    return product;
}

static double number_in(const cJSON *object, const char *key, int index, double otherwise) {
    const cJSON *item = cJSON_GetArrayItem(member(object, key), index);
    return cJSON_IsNumber(item) ? item->valuedouble : otherwise;
}

static vec3 vector_in(const cJSON *object, const char *key, double otherwise) {
    return (vec3){number_in(object, key, 0, otherwise), number_in(object, key, 1, otherwise),
                  number_in(object, key, 2, otherwise)};
}

static placement placement_of(const cJSON *node) {
    placement own;
    vec3 axis = vector_in(node, "rotation", 0);
    for (int column = 0; column < 4; column++) {
        vec3 v = {column == 0, column == 1, column == 2}, twice = vec3_scale(vec3_cross(axis, v), 2);
        v = vec3_add(vec3_madd(v, twice, number_in(node, "rotation", 3, 1)), vec3_cross(axis, twice));
        v = column < 3 ? vec3_scale(v, number_in(node, "scale", column, 1))
                       : vector_in(node, "translation", 0);
        for (int row = 0; row < 3; row++)
            own.m[4 * row + column] = number_in(node, "matrix", 4 * column + row, vec3_axis(v, row));
    }
    return own;
}

static void measure_primitive(forest *f, const cJSON *primitive, const placement *place) {
    const cJSON *positions =
                    asset_item(&f->model, "accessors", member(member(primitive, "attributes"), "POSITION")),
                *indices = asset_item(&f->model, "accessors", member(primitive, "indices")),
                *count = member(indices ? indices : positions, "count");
    f->triangles += cJSON_IsNumber(count) ? (uint64_t)HLOD_MAX(count->valueint, 0) / 3 : 0;
    vec3 low = vector_in(positions, "min", 0), high = vector_in(positions, "max", 0);
    const cJSON *type = member(positions, "componentType");
    if (cJSON_IsTrue(member(positions, "normalized")) && cJSON_IsNumber(type)) {
        static const double greatest[] = {127, 255, 32767, 65535};
        double unit = 1 / greatest[(unsigned)type->valueint % 4];
        low = vec3_scale(low, unit), high = vec3_scale(high, unit);
    }
    for (int i = 0; i < 8; i++) {
        vec3 at = vec3_transform(
            place->m, (vec3){(i & 1 ? high : low).x, (i & 2 ? high : low).y, (i & 4 ? high : low).z});
        f->low = vec3_min(f->low, at), f->high = vec3_max(f->high, at);
    }
}

static bool is_same_place(const placement *a, const placement *b) {
    for (int i = 0; i < 12; i++)
        if (a->m[i] != b->m[i])
            return false;
    return true;
}

/* Meshes with one placement become one, so that a tree's trunk and crown are one instance. */
static void add_mesh(forest *f, const cJSON *mesh, const placement *place) {
    size_t i = 0;
    while (i < f->parts.count && !is_same_place(&f->parts.items[i].place, place))
        i++;
    if (i == f->parts.count &&
        !HLOD_PUSH(f->parts, (part){*place, asset_add(&f->model, "parts", "{\"primitives\":[]}")})) {
        f->model.failed = true;
        return;
    }
    cJSON *all = member(cJSON_GetArrayItem(member(f->model.root, "parts"), f->parts.items[i].mesh),
                        "primitives"),
          *primitive;
    cJSON_ArrayForEach(primitive, member(mesh, "primitives")) {
        cJSON *copy = all ? cJSON_Duplicate(primitive, true) : NULL;
        cJSON_DeleteItemFromObjectCaseSensitive(copy, "targets");
        f->model.failed |= !cJSON_AddItemToArray(all, copy);
        measure_primitive(f, primitive, place);
    }
}

/* False if the nodes are no tree of a sensible size. */
static bool add_nodes(forest *f, const cJSON *references, const placement *parent, int depth) {
    const cJSON *reference;
    cJSON_ArrayForEach(reference, references) {
        const cJSON *node = asset_item(&f->model, "nodes", reference),
                    *mesh = asset_item(&f->model, "meshes", member(node, "mesh"));
        placement own = placement_of(node), place = multiply(parent, &own);
        if (!node || depth > MOST_DEPTH || ++f->visits > MOST_VISITS)
            return false;
        if (mesh)
            add_mesh(f, mesh, &place);
        if (!add_nodes(f, member(node, "children"), &place, depth + 1))
            return false;
    }
    return true;
}

/* Leaves the document with the parts as its meshes, and without nodes or what refers to them. */
static bool take_parts(forest *f, const char *name, hlod_error *error) {
    static const char *const dropped[] = {"meshes", "nodes",      "scenes", "scene",
                                          "skins",  "animations", "cameras"};
    cJSON *root = f->model.root;
    const cJSON *scene = asset_item(&f->model, "scenes", member(root, "scene"));
    scene = scene ? scene : cJSON_GetArrayItem(member(root, "scenes"), 0);
    placement identity = placement_of(NULL);
    cJSON_DeleteItemFromObjectCaseSensitive(root, "parts");
    if (!add_nodes(f, member(scene, "nodes"), &identity, 0))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: its nodes are missing, form a cycle or number over %d",
                         name, MOST_VISITS);
    double diagonal = vec3_length(vec3_sub(f->high, f->low));
    if (!f->triangles || !(diagonal > 0 && diagonal < 1e12))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT,
                         "%s: its scene has no triangles, or their positions have no min and max", name);
    for (size_t i = 0; i < sizeof dropped / sizeof *dropped; i++)
        cJSON_DeleteItemFromObjectCaseSensitive(root, dropped[i]);
    f->model.failed |=
        !cJSON_AddItemToObjectCS(root, "meshes", cJSON_DetachItemFromObjectCaseSensitive(root, "parts"));
    return true;
}

static void write_node(FILE *file, const char *kind, uint64_t number, int mesh, const placement *place) {
    fprintf(file, "{\"name\":\"%s_%" PRIu64 "\",\"mesh\":%d,\"matrix\":[", kind, number, mesh);
    for (int column = 0; column < 3; column++)
        fprintf(file, "%.7g,%.7g,%.7g,0,", place->m[column], place->m[4 + column], place->m[8 + column]);
    fprintf(file, "%.12g,%.12g,%.12g,1]}", place->m[3], place->m[7], place->m[11]);
}

static double spacing_of(const forest *f) {
    vec3 size = vec3_sub(f->high, f->low);
    return SPACING * HLOD_MAX(HLOD_MAX(size.x, size.z), size.y / 4);
}

static uint64_t trees_a_row(const forest_options *options) {
    return (uint64_t)ceil(sqrt((double)options->trees));
}

/* `ground` is a mesh, or negative. */
static void write_scene(FILE *file, const forest *f, const forest_options *options, int ground) {
    uint64_t random = options->seed, row = trees_a_row(options), nodes = 0;
    double spacing = spacing_of(f), middle = ((double)row - 1) / 2;
    vec3 at = options->offset;
    fputs("\"nodes\":[\n", file);
    if (ground >= 0)
        write_node(file, "ground", ++nodes, ground,
                   &(placement){{1, 0, 0, at.x, 0, 1, 0, at.y, 0, 0, 1, at.z}});
    for (uint64_t tree = 0; tree < options->trees; tree++) {
        uint64_t column = tree % row, line = tree / row;
        double scale = between(&random, 0.8, 1.2), yaw = between(&random, 0, 2 * HLOD_PI);
        double x =
            at.x + rint(((double)column - middle + between(&random, -0.35, 0.35)) * spacing * 1024) / 1024;
        double z =
            at.z + rint(((double)line - middle + between(&random, -0.35, 0.35)) * spacing * 1024) / 1024;
        double c = scale * cos(yaw), s = scale * sin(yaw);
        for (const part *p = f->parts.items; p < f->parts.items + f->parts.count; p++) {
            placement place = multiply(&(placement){{c, 0, s, x, 0, scale, 0, at.y, -s, 0, c, z}}, &p->place);
            fputs(nodes++ ? ",\n" : "", file);
            write_node(file, "tree", tree + 1, p->mesh, &place);
        }
    }
    fputs("],\n\"scene\":0,\"scenes\":[{\"nodes\":[0", file);
    for (uint64_t i = 1; i < nodes; i++)
        fprintf(file, ",%" PRIu64, i);
    fputs("]}]", file);
}

/* The nodes are written as they are made, after the rest of the document. */
static bool write_document(const char *path, const forest *f, const forest_options *options, int ground,
                           hlod_error *error) {
    char *text = cJSON_PrintUnformatted(f->model.root);
    hlod_output *output = text || HLOD_OUT_OF_MEMORY(error) ? hlod_output_open(path, error) : NULL;
    if (output) {
        FILE *file = hlod_output_stream(output);
        fprintf(file, "%.*s,\n", (int)strlen(text) - 1, text);
        write_scene(file, f, options, ground);
        fputs("}\n", file);
    }
    cJSON_free(text);
    return output && hlod_output_commit(output, error);
}

bool generate_forest(const char *path, const forest_options *options, uint64_t *triangles,
                     hlod_error *error) {
    forest f = {.low = {INFINITY, INFINITY, INFINITY}, .high = {-INFINITY, -INFINITY, -INFINITY}};
    int ground = -1;
    bool ok = (options->tree ? asset_read(&f.model, options->tree, error)
                             : grow_tree(&f.model, options->seed, error)) &&
              take_parts(&f, options->tree ? options->tree : "the tree", error) &&
              (options->no_ground ||
               add_grass(&f.model, spacing_of(&f) * (double)(trees_a_row(options) + 2), &ground, error)) &&
              asset_write_files(&f.model, path, error) && write_document(path, &f, options, ground, error);
    *triangles = f.triangles * options->trees + (ground >= 0 ? 2 : 0);
    free(f.parts.items);
    asset_free(&f.model);
    return ok;
}
