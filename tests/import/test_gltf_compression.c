/* glTF meshes that meshopt or Draco has compressed. */
#include "tests/import/gltf_file.h"

#include "tests/import/draco_grid.h"

#include <meshoptimizer.h>

static model m;

/* The view itself points into a buffer that is not there, as a fallback does. */
static void add_meshopt_view(gltf_file *g, const uint8_t *packed, size_t size, const char *members) {
    print(&g->views,
          "%s{'buffer':1,'byteLength':1,'extensions':{'EXT_meshopt_compression':{'buffer':0,'byteOffset':%zu,"
          "'byteLength':%zu,%s}}}",
          g->view_count++ ? "," : "", g->data.size, size, members);
    hlod_bytes_append(&g->data, packed, size);
    pad(&g->data, 4, 0);
}

/* A square of side 2 whose normals are +Z. `cut` takes bytes off its positions. */
static const char *write_meshopt(const char *index_mode, const char *position_members, size_t cut) {
    const uint32_t two = 1 << 24 | 1; /* 1 x 2^1 */
    const uint32_t positions[] = {0, 0, 0, two, 0, 0, 0, two, 0, two, two, 0}, indices[] = {0, 1, 2, 2, 1, 3};
    const int8_t normals[] = {0, 0, 127, 0, 0, 0, 127, 0, 0, 0, 127, 0, 127, 0, 127, 0};
    uint8_t packed[1024];
    gltf_file g = {0};
    meshopt_encodeVertexVersion(0);
    meshopt_encodeIndexVersion(1);
    add_meshopt_view(&g, packed, meshopt_encodeVertexBuffer(packed, sizeof packed, positions, 4, 12) - cut,
                     position_members);
    add_meshopt_view(&g, packed, meshopt_encodeVertexBuffer(packed, sizeof packed, normals, 4, 4),
                     "'mode':'ATTRIBUTES','filter':'OCTAHEDRAL','count':4,'byteStride':4");
    g.views.size -= 1;
    print(&g.views, ",'byteStride':4}");
    char members[64];
    snprintf(members, sizeof members, "'mode':'%s','count':6,'byteStride':2", index_mode);
    add_meshopt_view(&g, packed,
                     (*index_mode == 'T' ? meshopt_encodeIndexBuffer
                                         : meshopt_encodeIndexSequence)(packed, sizeof packed, indices, 6),
                     members);
    describe(&g, F32, "VEC3", 4, ",'bufferView':0");
    describe(&g, I8, "VEC3", 4, ",'bufferView':1" NORMALIZED);
    describe(&g, U16, "SCALAR", 6, ",'bufferView':2");
    return write_glb("meshopt.glb", g,
                     ONE_NODE MESH("'POSITION':0,'NORMAL':1",
                                   ",'indices':2") ",'extensionsRequired':['EXT_meshopt_compression']");
}

#define POSITIONS(count, stride) \
    "'mode':'ATTRIBUTES','filter':'EXPONENTIAL','count':" #count ",'byteStride':" #stride

static void decodes_meshopt(void **state) {
    (void)state;
    load(&m, write_meshopt("TRIANGLES", POSITIONS(4, 12), 0));
    assert_flat(&m, 2, 4);
    load(&m, write_meshopt("INDICES", POSITIONS(4, 12), 0));
    assert_flat(&m, 2, 4);
    assert_vector(normal_at(&m, 0), 0, 0, 1);
    assert_vector(normal_at(&m, 5), 1, 0, 0);
    assert_refused(write_meshopt("INDICES", POSITIONS(4, 12), 9), HLOD_ERROR_INPUT,
                   "bufferViews[0].extensions.EXT_meshopt_compression: the compressed data is damaged");
    assert_refused(write_meshopt("INDICES", POSITIONS(4, 13), 0), HLOD_ERROR_INPUT,
                   "do not go with 4 elements of 13 bytes");
    assert_refused(write_meshopt("INDICES", POSITIONS(4e9, 12), 0), HLOD_ERROR_INPUT,
                   "cannot hold 4000000000 elements");
}

#ifdef HLOD_WITH_DRACO
/* Exporters declare 16-bit indices whatever the mesh needs. */
static const char *write_draco(uint32_t side, size_t cut) {
    size_t size = 0, vertices = (size_t)(side + 1) * (side + 1);
    void *bytes = encode_draco_grid(side, &size);
    require(bytes);
    gltf_file g = {0};
    add_view(&g, bytes, size - cut, "");
    free(bytes);
    describe(&g, F32, "VEC3", vertices, "");
    describe(&g, U16, "VEC2", vertices, NORMALIZED);
    describe(&g, U16, "SCALAR", (size_t)6 * side * side, "");
    return write_glb("draco.glb", g,
                     ONE_NODE "'extensionsRequired':['KHR_draco_mesh_compression']," MESH(
                         "'POSITION':0,'TEXCOORD_0':1",
                         ",'indices':2,'extensions':{'KHR_draco_mesh_compression':"
                         "{'bufferView':0,'attributes':{'POSITION':0,'TEXCOORD_0':1}}}"));
}
#endif

static void decodes_draco_of_over_65535_vertices(void **state) {
    (void)state;
#ifdef HLOD_WITH_DRACO
    load(&m, write_draco(256, 0));
    assert_flat(&m, 2 * 256 * 256, 256 * 256);
    for (size_t corner = 0; corner < 3 * m.triangles; corner += 1001)
        assert_vector(uv_at(&m, corner), position_at(&m, corner).x / 65535,
                      1 - position_at(&m, corner).y / 65535, 0);
    load(&m, write_draco(2, 0));
    assert_flat(&m, 8, 4);
    assert_refused(write_draco(2, 40), HLOD_ERROR_INPUT,
                   "KHR_draco_mesh_compression: the Draco mesh is damaged");
#else
    skip();
#endif
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decodes_meshopt),
        cmocka_unit_test(decodes_draco_of_over_65535_vertices),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
