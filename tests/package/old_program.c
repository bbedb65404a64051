/* A program of version 1: it sees only that release's headers. Each struct that it hands over ends where its
 * memory does, so a library that took it for today's size would crash. */
#include "tests/support/test.h"

#include <hlod/build.h>
#include <hlod/hlod.h>

#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

_Static_assert(sizeof(hlod_object) <= 2 * sizeof(void *), "these must be the headers of version 1");

static void *at_edge(const void *value, size_t size) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(pages != MAP_FAILED && size <= page && mprotect(pages + page, page, PROT_NONE) == 0);
    return memcpy(pages + page - size, value, size);
}

#define AT_EDGE(value) at_edge(&(value), sizeof(value))

/* One grey texel. */
static const uint8_t tga[] = {0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 8, 0, 200};

static hlod_scene *open_scene(const char *path) {
    hlod_error error;
    hlod_open_options options = hlod_default_open_options();
    hlod_scene *scene = hlod_open(path, AT_EDGE(options), &error);
    if (!scene)
        fail_msg("%s", error.message);
    assert_true(hlod_verify(scene, NULL));
    return scene;
}

/* A red triangle, and a textured one that is drawn twice. */
static hlod_scene *build_scene(void) {
    static const float positions[] = {0, 0, 0, 2, 0, 0, 0, 3, 0}, uvs[] = {0, 0, 1, 0, 0, 1};
    static const double transforms[] = {1, 0, 0, 5,  0, 1, 0, 0, 0, 0, 1, 0,
                                        1, 0, 0, 10, 0, 1, 0, 0, 0, 0, 1, 0};
    hlod_material materials[] = {{.name = "red", .colour = {1, 0, 0, 1}},
                                 {.name = "grey", .colour = {1, 1, 1, 1}, .clamp = true}};
    hlod_mesh meshes[] = {hlod_default_mesh(), hlod_default_mesh()};
    hlod_object_rule rules[] = {hlod_default_object_rule(), hlod_default_object_rule()};
    for (uint32_t i = 0; i < 2; i++) {
        memset(materials[i].textures, 0xff, sizeof materials[i].textures);
        meshes[i].name = rules[i].pattern = materials[i].name;
        meshes[i].vertex_count = 3, meshes[i].triangle_count = 1, meshes[i].positions = positions,
        meshes[i].material = i;
        rules[i].importance = 2 + (float)i;
    }
    materials[1].textures[HLOD_TEXTURE_COLOUR] = 0;
    meshes[1].uvs = uvs, meshes[1].transforms = transforms, meshes[1].transform_count = 2;
    hlod_image_file image = {"grey.tga", tga, sizeof tga};

    hlod_mesh_set set = hlod_default_mesh_set();
    set.meshes = AT_EDGE(meshes), set.mesh_count = 2;
    set.materials = AT_EDGE(materials), set.material_count = 2;
    set.images = AT_EDGE(image), set.image_count = 1;
    hlod_build_options options = hlod_default_build_options();
    options.rules = AT_EDGE(rules), options.rule_count = 2;
    hlod_build_result empty = hlod_empty_build_result(), *result = AT_EDGE(empty);
    hlod_error error;
    if (!hlod_build_meshes(AT_EDGE(set), test_path("meshes.hlod"), AT_EDGE(options), result, &error))
        fail_msg("%s", error.message);
    assert_int_equal(result->source_triangles, 3);
    return open_scene(test_path("meshes.hlod"));
}

static void builds_from_meshes_materials_and_rules(void **state) {
    (void)state;
    hlod_scene *scene = build_scene();
    const hlod_scene_info *info = hlod_get_info(scene);
    assert_int_equal(info->object_count, 3);
    assert_true(info->max[0] >= 12);
    for (uint32_t i = 0; i < info->object_count; i++) {
        const hlod_object *object = hlod_get_object(scene, i);
        assert_true(object->importance == (strcmp(object->name, "red") == 0 ? 2 : 3));
    }
    int found = 0;
    for (uint32_t i = 0; i < info->material_count; i++) {
        const hlod_material *material = hlod_get_material(scene, i);
        found += strcmp(material->name, "red") == 0 && material->colour[0] == 1 && material->colour[1] == 0;
        found += strcmp(material->name, "grey") == 0 && material->clamp &&
                 material->textures[HLOD_TEXTURE_COLOUR] != HLOD_NONE;
    }
    assert_int_equal(found, 2);
    hlod_close(scene);
}

static void selects_and_streams(void **state) {
    (void)state;
    hlod_scene *scene = build_scene();
    hlod_stream_options limits = hlod_default_stream_options();
    hlod_stream *stream = hlod_stream_create(scene, AT_EDGE(limits), NULL);
    hlod_selector_options options = hlod_default_selector_options();
    options.residency = hlod_stream_residency, options.residency_user = stream;
    hlod_selector *selector = hlod_selector_create(scene, AT_EDGE(options), NULL);
    require(stream && selector);

    hlod_view overview = hlod_default_view();
    overview.projection = HLOD_OVERVIEW;
    const hlod_view *view = AT_EDGE(overview);
    hlod_budget hundred = {.triangles = 100}, *budget = AT_EDGE(hundred);
    hlod_cut none = {0}, *cut = AT_EDGE(none);
    bool settled = false;
    for (int frame = 0; frame < 100 && !settled; frame++) {
        hlod_select_sized(selector, view, budget, sizeof *budget, cut, sizeof *cut);
        const hlod_stream_plan *plan = hlod_stream_update(stream, cut);
        for (size_t i = 0; i < plan->load_count; i++)
            hlod_stream_finish(stream, plan->loads[i], HLOD_OK);
        settled = plan->settled;
    }
    assert_true(settled && !cut->incomplete && !cut->over_budget);
    assert_int_equal(cut->triangles, 3);
    hlod_selector_destroy(selector);
    hlod_stream_destroy(stream);
    hlod_close(scene);
}

static void solves(void **state) {
    (void)state;
    hlod_hierarchy hierarchy = {sizeof hierarchy, 1, (const uint32_t[]){0}, (const uint32_t[]){3}};
    hlod_solver_options options = hlod_default_solver_options();
    hlod_problem problem = hlod_default_problem();
    problem.costs = (const double[]){1, 2, 4}, problem.benefits = (const double[]){1, 5, 6},
    problem.budget = 3;
    hlod_solver *solver = hlod_solver_create(AT_EDGE(hierarchy), AT_EDGE(options), NULL);
    require(solver);
    const hlod_solution *solution = hlod_solve(solver, AT_EDGE(problem), NULL);
    require(solution);
    assert_int_equal(solution->levels[0], 1);
    hlod_solver_destroy(solver);
}

/* The model has its colour map on TEXCOORD_1, moved by 4, and another map on TEXCOORD_0. Both sets are the
 * positions' x and y. Version 1 knows of neither a transform nor a second set. */
static void draws_the_colour_of_a_model_with_newer_features(void **state) {
    (void)state;
    static const float positions[] = {0, 0, 0, 2, 0, 0, 0, 3, 0};
    char json[] = "{'asset':{'version':'2.0'},'nodes':[{'mesh':0,'extras':{'a':1}}],"
                  "'meshes':[{'primitives':[{'attributes':{'POSITION':0,'TEXCOORD_0':1,'TEXCOORD_1':1},'"
                  "material':0}]}],"
                  "'materials':[{'emissiveTexture':{'index':0},'pbrMetallicRoughness':{'baseColorTexture':{'"
                  "index':0,'texCoord':1,"
                  "'extensions':{'KHR_texture_transform':{'offset':[4,0]}}}}}],'textures':[{'source':0}],'"
                  "images':[{'uri':'grey.tga'}],"
                  "'accessors':[{'bufferView':0,'componentType':5126,'type':'VEC3','count':3},"
                  "{'bufferView':0,'componentType':5126,'type':'VEC2','count':3}],"
                  "'bufferViews':[{'buffer':0,'byteLength':36,'byteStride':12}],'buffers':[{'uri':'data.bin',"
                  "'byteLength':36}]}";
    for (char *at = json; (at = strchr(at, '\''));)
        *at = '"';
    test_write("grey.tga", tga, sizeof tga);
    test_write("data.bin", positions, sizeof positions);
    const char *input = test_write("model.gltf", json, strlen(json));
    require(hlod_build_files(&input, 1, test_path("model.hlod"), NULL, NULL, NULL));

    hlod_scene *scene = open_scene(test_path("model.hlod"));
    uint32_t finest = hlod_get_node(scene, 0)->first_impostor + hlod_get_node(scene, 0)->impostor_count - 1;
    const hlod_impostor *impostor = hlod_get_impostor(scene, finest);
    require(impostor && impostor->vertices == 3);
    float decoded[9], uvs[6];
    hlod_buffers wanted = hlod_default_buffers();
    wanted.positions = decoded, wanted.uvs = uvs;
    require(hlod_decode(scene, finest, AT_EDGE(wanted), NULL));
    for (size_t i = 0; i < 3; i++)
        assert_true(fabsf(uvs[2 * i] - (decoded[3 * i] + 4)) < 0.01f &&
                    fabsf(uvs[2 * i + 1] - (1 - decoded[3 * i + 1])) < 0.01f);
    const hlod_texture *texture = hlod_get_texture(
        scene, hlod_get_material(scene, impostor->materials[0])->textures[HLOD_TEXTURE_COLOUR]);
    require(texture);
    assert_int_equal(texture->format, HLOD_IMAGE_TGA);
    hlod_close(scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(builds_from_meshes_materials_and_rules),
        cmocka_unit_test(selects_and_streams),
        cmocka_unit_test(solves),
        cmocka_unit_test(draws_the_colour_of_a_model_with_newer_features),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
