/* hlod-test-forest NODES OUT.hlod: writes a tree of any size at once, whose every figure is known.
 *
 * Node n has the children 8n + 1 to 8n + 8, one in each octant. Each has an impostor of 2 triangles, but
 * group 1 has none, and each leaf has one of 4 as well, as has group 2, to no gain. Leaf n holds the object
 * "tree n"; the last has NAME.
 */
#include "formats/hlod/encode.h"
#include "formats/hlod/write.h"
#include "system/arena.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NAME "</script><!-- <img src=x onerror=\"window.hacked=1\"> &lt; \\\" \033[2J\n\xc3\xa9\\"

typedef struct forest {
    hlod_contents contents;
    hlod_node *nodes;
    hlod_impostor *impostors;
    hlod_object *objects;
    hlod_payload payloads[2];
    struct {
        double transform[12];
        uint32_t object;
        char name[20];
    } * extras;
} forest;

static bool fetch(void *user, hlod_blob_kind kind, uint32_t index, void *bytes, hlod_error *error) {
    (void)kind, (void)error;
    const hlod_bytes *payload = &((forest *)user)->payloads[index].bytes;
    memcpy(bytes, payload->data, payload->size);
    return true;
}

static bool encode_tetrahedron(uint32_t faces, hlod_payload *payload, hlod_error *error) {
    hlod_vertex vertices[4] = {
        {.position = {0, 0, 0}}, {.position = {1, 0, 1}}, {.position = {1, 1, 0}}, {.position = {0, 1, 1}}};
    hlod_triangle triangles[4] = {{{0, 2, 1}, 0, HLOD_NONE},
                                  {{0, 1, 3}, 0, HLOD_NONE},
                                  {{0, 3, 2}, 0, HLOD_NONE},
                                  {{1, 2, 3}, 0, HLOD_NONE}};
    hlod_geometry geometry = {vertices, triangles, 4, faces, false, false, false, (bool[4]){false}};
    return hlod_encode(&geometry, &(hlod_encoding){0, 0}, payload, error);
}

static void add_impostor(forest *f, hlod_node *node, uint32_t payload, float error) {
    const hlod_payload *p = &f->payloads[payload];
    f->impostors[f->contents.info.impostor_count++] =
        (hlod_impostor){.payload = payload,
                        .triangles = p->triangles,
                        .vertices = p->vertices,
                        .draws = p->draws,
                        .bytes = (uint32_t)p->bytes.size,
                        .materials = p->materials,
                        .error = {error, error * error / 16, error ? 0.0625f : 0, error ? 0.25f : 0, error}};
    node->impostor_count++;
}

static void add_node(forest *f, uint32_t index, uint32_t count) {
    hlod_node *node = &f->nodes[index];
    const hlod_node *parent = index ? &f->nodes[(index - 1) / 8] : NULL;
    double side = parent ? (parent->max[0] - parent->min[0]) / 2 : 1024,
           *transform = f->extras[index].transform;
    for (int k = 0; k < 3; k++) {
        node->min[k] = transform[4 * k + 3] = parent ? parent->min[k] + side * (index >> k & 1) : 0;
        node->max[k] = node->min[k] + (transform[5 * k] = side);
    }
    node->transform = transform;
    node->child_count = 8 * index + 1 < count ? HLOD_MIN(count - 8 * index - 1, 8u) : 0;
    if (index != 1 || !node->child_count)
        add_impostor(f, node, index == 3 && node->child_count == 1,
                     (float)side / 4); /* 3 then saves nothing */
    if (index == 2 && node->child_count)
        add_impostor(f, node, 1, (float)side / 4);
    if (node->child_count)
        return;
    add_impostor(f, node, 1, 0);
    node->source_triangles = 4;
    node->area = (float)(side * side);
    node->object_count = 1;
    node->objects = &f->extras[index].object;
    f->extras[index].object = f->contents.info.object_count++;
    snprintf(f->extras[index].name, sizeof f->extras[index].name, "tree %u", index);
    f->objects[*node->objects] = (hlod_object){index + 1 < count ? f->extras[index].name : NAME, 1, NULL};
}

int main(int argc, char **argv) {
    uint32_t count = argc == 3 ? (uint32_t)strtoul(argv[1], NULL, 10) : 0;
    hlod_arena arena = {0};
    forest f = {.nodes = HLOD_TAKE(&arena, hlod_node, count),
                .impostors = HLOD_TAKE(&arena, hlod_impostor, (size_t)2 * count),
                .objects = HLOD_TAKE(&arena, hlod_object, count),
                .extras = hlod_arena_take(&arena, count, sizeof *f.extras)};
    hlod_material material = {.name = NAME, .colour = {0.3f, 0.7f, 0.4f, 1}};
    memset(material.textures, 0xff, sizeof material.textures);
    f.contents = (hlod_contents){.info = {.node_count = count, .payload_count = 2, .material_count = 1},
                                 .nodes = f.nodes,
                                 .impostors = f.impostors,
                                 .objects = f.objects,
                                 .materials = &material,
                                 .fetch = fetch,
                                 .user = &f};
    hlod_error error = {.message = "usage: hlod-test-forest NODES OUT.hlod"};
    bool ok = count && !arena.failed && encode_tetrahedron(2, &f.payloads[0], &error) &&
              encode_tetrahedron(4, &f.payloads[1], &error);
    for (uint32_t i = 0; ok && i < count; i++)
        add_node(&f, i, count);
    ok = ok && hlod_write(argv[2], &f.contents, &error);
    if (!ok)
        fprintf(stderr, "%s\n", error.message);
    hlod_payload_free(&f.payloads[0]);
    hlod_payload_free(&f.payloads[1]);
    hlod_arena_free(&arena);
    return !ok;
}
