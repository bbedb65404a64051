#include "tests/support/test.h"

#include "base/random.h"
#include "formats/export/quantize.h"

#include <math.h>
#include <string.h>

#include <meshoptimizer.h>

enum {
    COUNT = 256
};

/* Returns the first value's exponent. */
static int code_and_decode(const float *values, float *decoded) {
    float rounded[COUNT];
    memcpy(rounded, values, sizeof rounded);
    hlod_quantize_exponential(rounded, COUNT, (uint8_t *)decoded);
    int exponent = (((const uint8_t *)decoded)[3] ^ 128) - 128;
    meshopt_decodeFilterExp(decoded, COUNT, 4);
    for (int i = 0; i < COUNT; i++)
        assert_true(decoded[i] == rounded[i]);
    return exponent;
}

static void a_grid_is_found_and_values_off_it_are_kept(void **state) {
    (void)state;
    uint64_t random = 1;
    for (int grid = -60; grid <= 60; grid += 7) {
        float values[COUNT], decoded[COUNT];
        for (int i = 0; i < COUNT; i++)
            values[i] =
                ldexpf((float)(hlod_random(&random) % 60001) - 30000, i % 100 == 99 ? grid - 20 : grid);
        assert_int_equal(code_and_decode(values, decoded), grid);
        for (int i = 0; i < COUNT; i++)
            assert_true(decoded[i] == values[i]);
    }
}

/* Or two tiles would not meet. */
static void a_value_rounds_alike_among_any_others(void **state) {
    (void)state;
    uint64_t random = 2;
    float values[COUNT], first[COUNT], second[COUNT];
    for (int i = 0; i < COUNT; i++)
        values[i] = ldexpf((float)(hlod_random(&random) % (1 << 25)) - (1 << 24), i % 160 - 80);
    values[0] = 0x1.fffffep0f, values[2] = -0x1.fffffep0f, values[4] = 0;
    code_and_decode(values, first);
    for (int i = 0; i < COUNT; i++) {
        assert_true(fabsf(first[i] - values[i]) <= 0x1p-23f * fabsf(values[i]));
        values[i] = i % 2 ? (float)i : values[i];
    }
    code_and_decode(values, second);
    for (int i = 0; i < COUNT; i += 2)
        assert_true(first[i] == second[i]);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_grid_is_found_and_values_off_it_are_kept),
                                       cmocka_unit_test(a_value_rounds_alike_among_any_others)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
