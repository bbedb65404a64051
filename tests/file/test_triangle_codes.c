/* Our encoder of triangles against meshoptimizer's decoder and encoder. */
#include "tests/support/test.h"

#include "formats/hlod/triangle_codes.h"

#include <meshoptimizer.h>

enum {
    SIDE = 40,
    TRIANGLES = 2 * SIDE * SIDE,
    CORNERS = 3 * TRIANGLES
};

static uint32_t corners[CORNERS], decoded[CORNERS];

/* Returns the size of the codes. */
static size_t round_trip(void) {
    hlod_bytes codes = {0};
    hlod_code_triangles(corners, TRIANGLES, &codes);
    assert_int_equal(codes.data[0], 0xe1);
    assert_int_equal(meshopt_decodeIndexBuffer(decoded, CORNERS, sizeof *decoded, codes.data, codes.size), 0);
    for (size_t i = 0; i < CORNERS; i += 3) {
        bool is_same = false;
        for (size_t turn = 0; turn < 3; turn++)
            is_same |= decoded[i] == corners[i + turn] && decoded[i + 1] == corners[i + (turn + 1) % 3] &&
                       decoded[i + 2] == corners[i + (turn + 2) % 3];
        assert_true(is_same);
    }
    free(codes.data);
    return codes.size;
}

static void any_triangles_decode_as_they_were(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (uint64_t spread = 1; spread <= UINT32_MAX; spread *= 3) {
        for (size_t i = 0; i < CORNERS; i++) {
            seed = seed * 6364136223846793005u + 1442695040888963407u;
            corners[i] = (uint32_t)(i / 8 + (seed >> 32) % spread);
        }
        round_trip();
    }
}

static void a_grid_is_as_small_as_the_library_makes_it(void **state) {
    (void)state;
    static const uint32_t steps[] = {0, 1, SIDE + 1, 1, SIDE + 2, SIDE + 1};
    static uint32_t numbers[(SIDE + 1) * (SIDE + 1)];
    static uint8_t theirs[20 * TRIANGLES];
    for (uint32_t i = 0; i < CORNERS; i++)
        corners[i] = i / 6 + i / 6 / SIDE + steps[i % 6];
    meshopt_optimizeVertexCacheStrip(corners, corners, CORNERS, sizeof numbers / sizeof *numbers);
    meshopt_optimizeVertexFetchRemap(numbers, corners, CORNERS, sizeof numbers / sizeof *numbers);
    meshopt_remapIndexBuffer(corners, corners, CORNERS, numbers);

    meshopt_encodeIndexVersion(0);
    size_t size = round_trip();
    meshopt_encodeIndexBuffer(theirs, sizeof theirs, corners, CORNERS);
    assert_int_equal(theirs[0], 0xe0);
    meshopt_encodeIndexVersion(1);
    assert_true(size * 100 <= meshopt_encodeIndexBuffer(theirs, sizeof theirs, corners, CORNERS) * 101);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_triangles_decode_as_they_were),
        cmocka_unit_test(a_grid_is_as_small_as_the_library_makes_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
