/* The viewer's cross-fades leave no hole and stay within the budget, however the cuts change. */
#include "base/random.h"
#include "samples/viewer/fades.h"
#include "tests/support/terrain.h"
#include "tests/support/test.h"

#include <string.h>

enum {
    MOST_NODES = 128
};

/* Every leaf has something at or above it on the pixels with the number `d`. */
static void assert_whole(const hlod_scene *scene, const draw_list *list, float d) {
    bool drawn[MOST_NODES] = {false};
    for (size_t i = 0; i < list->count; i++)
        drawn[hlod_get_impostor(scene, list->items[i].impostor)->node] |=
            list->items[i].from <= d && d < list->items[i].to;
    for (uint32_t i = 0; i < hlod_get_info(scene)->node_count; i++) {
        const hlod_node *node = hlod_get_node(scene, i);
        drawn[i] |= i > 0 && drawn[node->parent];
        assert_true(drawn[i] || node->child_count);
    }
}

static uint64_t count_triangles(const hlod_scene *scene, const draw_list *list) {
    uint64_t sum = 0;
    for (size_t i = 0; i < list->count; i++)
        sum += hlod_get_impostor(scene, list->items[i].impostor)->triangles;
    return sum;
}

static uint64_t count_texels(const hlod_scene *scene, const draw_list *list) {
    bool met[MOST_NODES] = {false};
    uint64_t sum = 0;
    for (size_t i = 0; i < list->count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(scene, list->items[i].impostor);
        uint32_t index = hlod_get_material(scene, impostor->materials[0])->textures[HLOD_TEXTURE_COLOUR];
        require(index < MOST_NODES);
        const hlod_texture *texture = hlod_get_texture(scene, index);
        sum += met[index] ? 0 : (uint64_t)texture->width * texture->height;
        met[index] = true;
    }
    return sum;
}

static void random_cuts_fade_without_holes(void **state) {
    (void)state;
    hlod_scene *scene = hlod_open(
        test_write_terrain("ground.hlod", (test_terrain){.depth = 3, .textures = true}), NULL, NULL);
    require(scene && hlod_get_info(scene)->node_count <= MOST_NODES);
    hlod_selector *selector = hlod_selector_create(scene, NULL, NULL);
    fades *blends = fades_create(scene);
    require(selector && blends);

    hlod_view view = hlod_default_view();
    hlod_budget budget = {0};
    uint64_t seed = 1;
    size_t fading_frames = 0;
    view.cull = false;
    view.eye[1] = 2;
    for (int frame = 0; frame < 2000; frame++) {
        bool resting = frame % 100 >= 80;
        if (frame == 0 || (!resting && hlod_random(&seed) % 3 == 0)) {
            view.eye[0] = 16 * hlod_random_unit(&seed);
            view.eye[2] = 16 * hlod_random_unit(&seed);
            budget = (hlod_budget){.triangles = 500 + hlod_random(&seed) % 4000,
                                   .reserve = 0.7 * hlod_random_unit(&seed)};
            if (frame % 2)
                budget.texels = hlod_get_impostor(scene, 0)->texels * (8 + hlod_random(&seed) % 40);
        }
        hlod_cut cut = hlod_select(selector, &view, budget);
        draw_list list = fades_update(blends, selector, &cut, NULL, budget, 0.13f);
        assert_int_equal(list.count - list.ghosts, cut.count);
        assert_int_equal(count_triangles(scene, &list), (uint64_t)list.total.triangles);
        assert_true(list.total.triangles <= (double)budget.triangles);
        assert_int_equal(count_texels(scene, &list), (uint64_t)list.total.texels);
        assert_true(!budget.texels || list.total.texels <= (double)budget.texels);
        for (int i = 0; i < 16; i++)
            assert_whole(scene, &list, (float)i / 16);
        fading_frames += list.ghosts > 0;
        if (frame % 100 == 99)
            assert_int_equal(list.ghosts, 0);
    }
    assert_true(fading_frames > 1000);
    fades_destroy(blends);
    hlod_selector_destroy(selector);
    hlod_close(scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_cuts_fade_without_holes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
