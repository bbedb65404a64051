/* Geomorphs of built models: they end on the coarser mesh, keep borders closed at every moment, and a morpher
 * keeps to its budget and to what is loaded. */
#include "tests/builder/models.h"

#include "tests/support/terrain.h"

#include <hlod/morph.h>
#include <hlod/stream.h>

#include <string.h>

enum {
    MOST = 512 /* nodes or impostors */
};

static hlod_scene *scene; /* a closed ring, three levels of nodes deep */
static size_t plain_bytes;

static hlod_scene *build(const soup *mesh, uint32_t leaf_triangles, bool morph) {
    hlod_build_options options = options_with_leaves(leaf_triangles);
    options.morph = morph, options.no_pictures = true;
    hlod_mesh whole = whole_mesh(mesh, "model");
    hlod_scene *built = build_scene(&whole, 1, &options);
    require(hlod_get_info(built)->impostor_count <= MOST && hlod_verify(built, NULL));
    return built;
}

static int build_ring(void **state) {
    (void)state;
    soup ring = {0};
    add_ring(&ring, (vec3){0}, 1, 40, 1);
    hlod_scene *plain = build(&ring, 400, false);
    plain_bytes = hlod_get_info(plain)->file_bytes;
    assert_int_equal(hlod_get_info(plain)->morph_bytes, 0);
    hlod_close(plain);
    scene = build(&ring, 400, true);
    free(ring.items);
    return 0;
}

static int close_ring(void **state) {
    (void)state;
    hlod_close(scene);
    return 0;
}

/* As a program would draw it, rounded to floats, but for the triangles that have vanished. */
static void add_posed(uint32_t index, hlod_morph_kind kind, float weight, soup *mesh, soup *normals) {
    const hlod_impostor *impostor = hlod_get_impostor(scene, index);
    hlod_buffers own = test_make_buffers(impostor);
    size_t count = weight > 0 ? hlod_morph_vertices(scene, index, kind) : impostor->vertices;
    hlod_morph_buffers morph = hlod_default_morph_buffers();
    morph.offsets = calloc(count, sizeof(float[3])), morph.normals = calloc(count, sizeof(float[3]));
    morph.sources = calloc(count, sizeof(uint32_t)), morph.indices = own.indices;
    require(morph.offsets && morph.normals && morph.sources && hlod_decode(scene, index, &own, NULL));
    require(weight == 0 || hlod_decode_morph(scene, index, kind, &morph, NULL));
    for (const uint32_t *corners = own.indices; corners < own.indices + (size_t)3 * impostor->triangles;
         corners += 3) {
        vec3 at[3], normal[3];
        for (int k = 0; k < 3; k++) {
            size_t vertex = corners[k], source = weight > 0 ? morph.sources[vertex] : vertex;
            at[k] = vec3_madd(vec3_load(own.exact_positions + 3 * source),
                              vec3_loadf(morph.offsets + 3 * vertex), weight);
            normal[k] = vec3_loadf(weight > 0 ? morph.normals + 3 * vertex : own.normals + 3 * vertex);
        }
        if (!vec3_distance2(at[0], at[1]) || !vec3_distance2(at[1], at[2]) || !vec3_distance2(at[2], at[0]))
            continue;
        add_triangle(mesh, at[0], at[1], at[2]);
        if (normals)
            add_triangle(normals, normal[0], normal[1], normal[2]);
    }
    free(morph.offsets), free(morph.normals), free(morph.sources);
    test_free_buffers(&own);
}

static bool are_near(vec3 a, vec3 b) {
    return vec3_distance2(a, b) < 1e-12;
}

static bool has_triangle(const soup *mesh, const soup *normals, const vec3 *at, const vec3 *normal) {
    for (size_t first = 0; first < mesh->count; first++) {
        size_t same = 0;
        for (size_t corner = first; same < 3 && are_near(mesh->items[corner], at[same]) &&
                                    are_near(normals->items[corner], normal[same]);
             same++)
            corner = corner % 3 == 2 ? corner - 2 : corner + 1;
        if (same == 3)
            return true;
    }
    return false;
}

/* Adds to the counts of the target's triangles, and of those that the impostors have at a weight of 1. */
static void count_reached(const uint32_t *impostors, size_t count, hlod_morph_kind kind, size_t counts[2]) {
    soup fine = {0}, fine_normals = {0}, coarse = {0}, coarse_normals = {0};
    for (size_t i = 0; i < count; i++)
        add_posed(impostors[i], kind, 1, &fine, &fine_normals);
    add_posed(hlod_morph_target(scene, *impostors, kind), kind, 0, &coarse, &coarse_normals);
    for (size_t i = 0; i < coarse.count; i += 3)
        counts[0]++,
            counts[1] += has_triangle(&fine, &fine_normals, coarse.items + i, coarse_normals.items + i);
    free(fine.items), free(fine_normals.items), free(coarse.items), free(coarse_normals.items);
}

static void morphs_end_on_the_coarser_triangles_and_normals(void **state) {
    (void)state;
    const hlod_scene_info *info = hlod_get_info(scene);
    size_t levels[2] = {0}, parents[2] = {0}, copies = 0;
    for (uint32_t i = 0; i < info->impostor_count; i++)
        if (hlod_morph_target(scene, i, HLOD_MORPH_LEVEL) != HLOD_NONE) {
            count_reached(&i, 1, HLOD_MORPH_LEVEL, levels);
            copies += hlod_morph_vertices(scene, i, HLOD_MORPH_LEVEL) - hlod_get_impostor(scene, i)->vertices;
        }
    for (uint32_t node = 0; node < info->node_count; node++) {
        uint32_t handovers[8], count = 0;
        for (uint32_t i = 0; i < info->impostor_count; i++)
            if (hlod_get_node(scene, hlod_get_impostor(scene, i)->node)->parent == node &&
                hlod_morph_target(scene, i, HLOD_MORPH_PARENT) != HLOD_NONE && count < 8)
                handovers[count++] = i;
        if (count)
            count_reached(handovers, count, HLOD_MORPH_PARENT, parents);
    }
    assert_true(levels[0] > 2000 && levels[1] > 0.97 * (double)levels[0] && copies);
    assert_true(parents[0] > 1000 && parents[1] > 0.95 * (double)parents[0]);
    assert_true(info->file_bytes > plain_bytes && (double)info->file_bytes <= 1.3 * (double)plain_bytes);
}

static hlod_view random_view(uint64_t *seed) {
    hlod_view view = hlod_default_view();
    double angle = 2 * HLOD_PI * hlod_random_unit(seed), distance = 1.2 + 3 * hlod_random_unit(seed);
    vec3_store(view.eye, (vec3){distance * cos(angle), 0.5, distance * sin(angle)});
    view.target[2] = 0, view.cull = false;
    return view;
}

static void assert_closed(const hlod_slides *slides) {
    soup mesh = {0};
    for (size_t i = 0; i < slides->cut->count; i++)
        add_posed(slides->cut->impostors[i], slides->kinds[i], slides->weights[i], &mesh, NULL);
    assert_true(mesh.count);
    assert_int_equal(count_open_edges(&mesh), 0);
    free(mesh.items);
}

/* The weights are short binary fractions, so that the sums in add_posed are exact. */
static void borders_are_closed_at_every_moment(void **state) {
    (void)state;
    hlod_selector *selector = hlod_selector_create(scene, NULL, NULL);
    hlod_morpher *morpher = hlod_morpher_create(scene, NULL, NULL);
    require(selector && morpher);
    uint64_t seed = 1;
    size_t sliding[HLOD_MORPH_KINDS] = {0};
    hlod_view view = hlod_default_view();
    hlod_budget budget = {.reserve = 0.15};
    for (int frame = 0; frame < 160; frame++) {
        if (frame % 8 == 0)
            view = random_view(&seed), budget.triangles = 600 + hlod_random(&seed) % 3000;
        hlod_cut cut = hlod_select(selector, &view, budget);
        const hlod_slides *slides = hlod_morpher_update(morpher, &cut, (hlod_budget){0}, 0.1875f);
        assert_closed(slides);
        for (size_t i = 0; i < slides->cut->count; i++)
            sliding[slides->kinds[i]] += slides->weights[i] > 0 && slides->weights[i] < 1;
    }
    assert_true(sliding[HLOD_MORPH_LEVEL] > 30 && sliding[HLOD_MORPH_PARENT] > 30);
    hlod_morpher_destroy(morpher);
    hlod_selector_destroy(selector);
}

typedef struct player {
    hlod_stream *stream;
    hlod_selector *selector;
    hlod_morpher *morpher;
    bool drawn[MOST];
    bool has_room;     /* the morpher has no limits, so it puts nothing off */
    size_t changes[2]; /* sudden, smooth */
} player;

/* Every leaf that the selector draws is drawn once, from what is loaded, and the lists tell the changes. */
static void check_frame(player *p, const hlod_cut *selected, const hlod_slides *slides) {
    const hlod_cut *cut = slides->cut;
    for (size_t i = 0; i < cut->left_count; i++) {
        require(p->drawn[cut->left[i].impostor]);
        p->drawn[cut->left[i].impostor] = false;
    }
    for (size_t i = 0; i < cut->entered_count; i++) {
        require(!p->drawn[cut->entered[i].impostor]);
        p->drawn[cut->entered[i].impostor] = true, p->changes[slides->entered_smoothly[i]]++;
    }
    uint32_t covers[2][MOST] = {{0}};
    uint64_t triangles = 0;
    for (size_t i = 0; i < cut->count; i++) {
        require(p->drawn[cut->impostors[i]] &&
                hlod_stream_residency(p->stream, 0, cut->impostors[i]) == HLOD_RESIDENT);
        require(slides->weights[i] == 0 || hlod_morph_vertices(scene, cut->impostors[i], slides->kinds[i]));
        covers[0][hlod_get_impostor(scene, cut->impostors[i])->node]++;
        triangles += hlod_get_impostor(scene, cut->impostors[i])->triangles;
    }
    for (size_t i = 0; i < selected->count; i++)
        covers[1][hlod_get_impostor(scene, selected->impostors[i])->node]++;
    for (uint32_t i = 1; i < hlod_get_info(scene)->node_count; i++) {
        const hlod_node *node = hlod_get_node(scene, i);
        covers[0][i] += covers[0][node->parent], covers[1][i] += covers[1][node->parent];
        require(covers[0][i] <= 1 && (node->child_count || covers[0][i] >= covers[1][i]));
    }
    assert_int_equal(triangles, cut->triangles);
}

static const hlod_slides *play(player *p, const hlod_view *view, hlod_budget budget, hlod_cut *cut) {
    *cut = hlod_select(p->selector, view, budget);
    if (p->has_room)
        budget = (hlod_budget){.triangles = UINT64_MAX, .draws = UINT64_MAX};
    const hlod_slides *slides = hlod_morpher_update(p->morpher, cut, budget, 0.2f);
    check_frame(p, cut, slides);
    require(slides->cut->triangles <= HLOD_MAX(budget.triangles, cut->triangles) &&
            slides->cut->draws <= HLOD_MAX(budget.draws, cut->draws));
    const hlod_stream_plan *plan = hlod_stream_update(p->stream, slides->cut);
    for (size_t i = 0; i < plan->load_count; i++)
        hlod_stream_finish(p->stream, plan->loads[i], HLOD_OK);
    return slides;
}

static void a_morpher_keeps_its_budget_and_arrives(void **state) {
    (void)state;
    player p = {.stream = hlod_stream_create(scene, NULL, NULL)};
    hlod_selector_options selecting = hlod_default_selector_options();
    hlod_morpher_options morphing = hlod_default_morpher_options();
    selecting.residency = morphing.residency = hlod_stream_residency;
    selecting.residency_user = morphing.residency_user = p.stream;
    p.selector = hlod_selector_create(scene, &selecting, NULL),
    p.morpher = hlod_morpher_create(scene, &morphing, NULL);
    require(p.stream && p.selector && p.morpher);
    uint64_t seed = 2;
    for (int place = 0; place < 100; place++) {
        hlod_view view = random_view(&seed);
        view.cull = true, view.fov_degrees = place % 2 ? 20 : 60;
        hlod_budget budget = {
            .triangles = 800 + hlod_random(&seed) % 2000, .draws = place % 3 ? 30 : 6, .reserve = 0.15};
        hlod_cut cut;
        p.has_room = false;
        for (int frame = 0; frame < 6; frame++, view.target[1] += 0.05)
            play(&p, &view, budget, &cut);
        p.has_room = place % 8 == 0;
        for (int frame = 0; place % 4 == 0 && play(&p, &view, budget, &cut)->moving; frame++)
            require(frame < 200);
        for (size_t i = 0; p.has_room && i < cut.count; i++)
            require(p.drawn[cut.impostors[i]]);
    }
    assert_true(p.changes[1] > 100);
    hlod_morpher_destroy(p.morpher);
    hlod_selector_destroy(p.selector);
    hlod_stream_destroy(p.stream);
}

static void wrong_calls_are_refused(void **state) {
    (void)state;
    hlod_error error;
    hlod_morph_buffers buffers = hlod_default_morph_buffers();
    assert_false(hlod_decode_morph(scene, 0, HLOD_MORPH_LEVEL, &buffers, &error));
    assert_non_null(strstr(error.message, "impostor 0 has no such morph"));
    assert_true(hlod_decode_morph(scene, 3, HLOD_MORPH_LEVEL, &buffers, &error));
    assert_false(hlod_decode_morph(scene, 3, HLOD_MORPH_LEVEL, &(hlod_morph_buffers){0}, &error));
    assert_int_equal(hlod_morph_target(scene, MOST, HLOD_MORPH_LEVEL), HLOD_NONE);
    assert_int_equal(hlod_morph_vertices(scene, 3, HLOD_MORPH_KINDS), 0);
    assert_null(hlod_morpher_create(NULL, NULL, &error));
    assert_int_equal(error.status, HLOD_ERROR_ARGUMENT);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(morphs_end_on_the_coarser_triangles_and_normals),
                                       cmocka_unit_test(borders_are_closed_at_every_moment),
                                       cmocka_unit_test(a_morpher_keeps_its_budget_and_arrives),
                                       cmocka_unit_test(wrong_calls_are_refused)};
    return cmocka_run_group_tests(tests, build_ring, close_ring);
}
