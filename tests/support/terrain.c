#include "tests/support/terrain.h"

#include "formats/hlod/encode.h"
#include "formats/hlod/write.h"
#include "formats/image/image.h"
#include "system/arena.h"
#include "tests/support/test.h"

#include <stdio.h>
#include <string.h>

typedef struct tile {
    double x, z, size;
    uint32_t original; /* the node whose payloads it has */
} tile;

typedef struct maker {
    test_terrain terrain;
    hlod_arena arena;
    tile *tiles;
    hlod_node *nodes;
    hlod_impostor *impostors;
    hlod_object *objects;
    hlod_material *materials;
    hlod_texture *textures;
    hlod_payload *payloads;
    hlod_bytes *images;
    hlod_scene_info info;
} maker;

static void *take(maker *work, size_t count, size_t size) {
    void *items = hlod_arena_take(&work->arena, count, size);
    require(items);
    return items;
}

static void make_payload(maker *work, tile at, uint32_t side, hlod_triangle sample, hlod_payload *payload) {
    hlod_geometry mesh = {.vertices = take(work, (size_t)(side + 1) * (side + 1), sizeof(hlod_vertex)),
                          .triangles = take(work, (size_t)2 * side * side, sizeof(hlod_triangle)),
                          .has_uvs = work->terrain.textures,
                          .has_colours = work->terrain.colours};
    for (uint32_t row = 0; row <= side; row++)
        for (uint32_t column = 0; column <= side; column++) {
            double x = at.x + at.size * column / side, z = at.z + at.size * row / side;
            vec3 position = {x, rint(sin(x) * cos(z) * 4096) / 4096, z};
            uint32_t own = mesh.vertex_count++;
            mesh.vertices[own] =
                (hlod_vertex){.position = vec3_add(position, vec3_load(work->terrain.offset)),
                              .uv = {(float)column / side, (float)row / side},
                              .colour = {(uint8_t)(x * 15), 200, (uint8_t)(z * 15), 255}};
            vec3_storef(mesh.vertices[own].normal,
                        vec3_normalize((vec3){-cos(x) * cos(z), 1, sin(x) * sin(z)}));
            const uint32_t corners[2][3] = {{own, own + side + 1, own + 1},
                                            {own + 1, own + side + 1, own + side + 2}};
            for (int i = 0; i < 2 && row < side && column < side; i++) {
                memcpy(sample.vertex, corners[i], sizeof sample.vertex);
                mesh.triangles[mesh.triangle_count++] = sample;
            }
        }
    assert_true(hlod_encode(&mesh, &(hlod_encoding){-12, -12}, payload, NULL));
}

static uint32_t make_material(maker *work, bool baked) {
    if (work->info.material_count && !work->terrain.textures)
        return 0;
    uint32_t number = work->info.material_count++;
    hlod_material *material = &work->materials[number];
    *material = (hlod_material){.name = "ground", .colour = {1, 1, 1, 1}, .roughness = 1};
    memset(material->textures, 0xff, sizeof material->textures);
    if (work->terrain.textures) {
        uint8_t pixels[4 * 4 * 4];
        for (uint32_t i = 0; i < sizeof pixels; i++)
            pixels[i] = i % 4 == 3 ? 255 : (uint8_t)(i * 3 + number * 40);
        assert_true(hlod_image_encode_png(&(hlod_image){4, 4, pixels}, &work->images[number], NULL));
        work->textures[number] = (hlod_texture){
            "ground.png", HLOD_IMAGE_PNG, 4, 4, (uint32_t)work->images[number].size, false, baked};
        material->textures[HLOD_TEXTURE_COLOUR] = work->info.texture_count++;
        material->baked = material->clamp = baked;
    }
    return number;
}

static void make_chain(maker *work, uint32_t index) {
    tile at = work->tiles[index];
    hlod_impostor *chain = work->impostors + (size_t)2 * index;
    if (at.original != index) {
        memcpy(chain, work->impostors + (size_t)2 * at.original, 2 * sizeof *chain);
        return;
    }
    bool is_group = work->nodes[index].child_count;
    hlod_triangle sample = {.material = make_material(work, is_group), .object = is_group ? HLOD_NONE : 0};
    for (uint32_t level = 0; level < 2; level++) {
        uint32_t side = work->terrain.side >> (1 - level), number = work->info.payload_count++;
        hlod_payload *payload = &work->payloads[number];
        make_payload(work, at, side, sample, payload);
        float distance = (float)(at.size / side * (level ? 0.1 : 0.15)) * (is_group || !level);
        chain[level] = (hlod_impostor){.payload = number,
                                       .triangles = payload->triangles,
                                       .vertices = payload->vertices,
                                       .draws = payload->draws,
                                       .bytes = (uint32_t)payload->bytes.size,
                                       .materials = payload->materials,
                                       .error = {distance, distance * distance / 9, 0, 0, 0}};
    }
}

static void make_object(maker *work, hlod_node *leaf) {
    uint32_t *number = take(work, 1, sizeof *number);
    char *name = take(work, 16, 1);
    *number = work->info.object_count++;
    snprintf(name, 16, "tile %u", *number);
    work->objects[*number] = (hlod_object){name, 1, NULL};
    leaf->objects = number;
    leaf->object_count = 1;
    leaf->source_triangles = (uint64_t)2 * work->terrain.side * work->terrain.side;
}

static void place_child(maker *work, uint32_t index) {
    uint32_t parent = (index - 1) / 4, quarter = (index - 1) % 4;
    tile above = work->tiles[parent];
    double size = above.size / 2, x = quarter & 1 ? size : 0, z = quarter & 2 ? size : 0;
    work->tiles[index] = (tile){above.x + x, above.z + z, size, 4 * above.original + 1 + quarter};
    work->nodes[index].transform = work->nodes[parent].transform;
    if (work->terrain.instances && !parent) {
        const double matrix[12] = {1, 0, 0, x, 0, 1, 0, 0, 0, 0, 1, z};
        work->nodes[index].transform = memcpy(take(work, 1, sizeof matrix), matrix, sizeof matrix);
        work->tiles[index] = (tile){0, 0, size, 1};
    }
}

static void make_node(maker *work, uint32_t index) {
    hlod_node *node = &work->nodes[index];
    if (index)
        place_child(work, index);
    tile at = work->tiles[index];
    vec3 min = vec3_add((vec3){at.x, -1, at.z}, vec3_load(work->terrain.offset));
    min = node->transform ? vec3_transform(node->transform, min) : min;
    vec3_store(node->min, min);
    vec3_store(node->max, vec3_add(min, (vec3){at.size, 2, at.size}));
    node->area = (float)(at.size * at.size);
    node->impostor_count = 2;
    node->child_count = 4 * index + 1 < work->info.node_count ? 4 : 0;
    make_chain(work, index);
    if (!node->child_count)
        make_object(work, node);
}

static bool fetch(void *user, hlod_blob_kind kind, uint32_t index, void *bytes, hlod_error *error) {
    const maker *work = user;
    const hlod_bytes *from = kind == HLOD_BLOB_PAYLOAD ? &work->payloads[index].bytes : &work->images[index];
    (void)error;
    memcpy(bytes, from->data, from->size);
    return true;
}

const char *test_write_terrain(const char *name, test_terrain terrain) {
    terrain.side = terrain.side ? terrain.side : 8;
    uint32_t count = ((4u << 2 * terrain.depth) - 1) / 3;
    maker work = {.terrain = terrain, .info = {.node_count = count, .impostor_count = 2 * count}};
    work.tiles = take(&work, count, sizeof *work.tiles);
    work.nodes = take(&work, count, sizeof *work.nodes);
    work.impostors = take(&work, count, 2 * sizeof *work.impostors);
    work.objects = take(&work, count, sizeof *work.objects);
    work.materials = take(&work, count, sizeof *work.materials);
    work.textures = take(&work, count, sizeof *work.textures);
    work.payloads = take(&work, count, 2 * sizeof *work.payloads);
    work.images = take(&work, count, sizeof *work.images);
    work.tiles[0].size = 16;
    for (uint32_t i = 0; i < count; i++)
        make_node(&work, i);
    const char *path = test_path(name);
    hlod_contents contents = {work.info,      work.nodes,    work.impostors, work.objects,
                              work.materials, work.textures, fetch,          .user = &work};
    hlod_error error;
    if (!hlod_write(path, &contents, &error))
        fail_msg("%s", error.message);
    for (uint32_t i = 0; i < work.info.payload_count; i++)
        hlod_payload_free(&work.payloads[i]);
    for (uint32_t i = 0; i < work.info.texture_count; i++)
        free(work.images[i].data);
    hlod_arena_free(&work.arena);
    return path;
}

uint8_t *test_read_file(const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    require(file && !fseek(file, 0, SEEK_END));
    *size = (size_t)ftell(file);
    rewind(file);
    uint8_t *bytes = malloc(*size);
    require(bytes && fread(bytes, 1, *size, file) == *size);
    fclose(file);
    return bytes;
}

static void *allocate(size_t count, size_t size) {
    void *block = malloc(count ? count * size : 1);
    require(block);
    return block;
}

hlod_buffers test_make_buffers(const hlod_impostor *impostor) {
    return (hlod_buffers){.struct_size = sizeof(hlod_buffers),
                          .positions = allocate(impostor->vertices, 3 * sizeof(float)),
                          .exact_positions = allocate(impostor->vertices, 3 * sizeof(double)),
                          .normals = allocate(impostor->vertices, 3 * sizeof(float)),
                          .uvs = allocate(impostor->vertices, 2 * sizeof(float)),
                          .uv2 = allocate(impostor->vertices, 2 * sizeof(float)),
                          .colours = allocate(impostor->vertices, 4),
                          .indices = allocate(impostor->triangles, 3 * sizeof(uint32_t)),
                          .draw_triangles = allocate(impostor->draws, sizeof(uint32_t)),
                          .objects = allocate(impostor->triangles, sizeof(uint32_t))};
}

void test_free_buffers(hlod_buffers *buffers) {
    void *blocks[] = {buffers->positions, buffers->exact_positions, buffers->normals,        buffers->uvs,
                      buffers->colours,   buffers->indices,         buffers->draw_triangles, buffers->objects,
                      buffers->uv2};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        free(blocks[i]);
}
