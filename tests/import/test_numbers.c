#include "tests/support/test.h"

#include "base/random.h"
#include "formats/import/scan.h"

#include <math.h>
#include <stdio.h>

/* The length of the number at the start of `text`, or -1. */
static long scan(const char *text, double *value) {
    char padded[512];
    memset(padded, '\n', sizeof padded);
    for (size_t i = 0; text[i]; i++)
        padded[i] = text[i];
    const char *end = hlod_scan_number(padded, value);
    return end ? end - padded : -1;
}

static void reads_every_spelling(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double value;
    } cases[] = {{".5", 0.5},
                 {"-.5", -0.5},
                 {"+2.", 2},
                 {"1e+005", 1e5},
                 {"1E-2", 0.01},
                 {"0,25", 0.25},
                 {"-1,5e1", -15},
                 {"1.5D+02", 150},
                 {"007", 7},
                 {"1e-999", 0},
                 {"2.e1", 20},
                 {"1e999", INFINITY},
                 {"inf", INFINITY},
                 {"-1.#INF00", INFINITY},
                 {"0.000000000000000000000000000000125", 1.25e-31},
                 {"0e99999999999999999999", 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double value = -1;
        assert_int_equal(scan(cases[i].text, &value), strlen(cases[i].text));
        assert_true(value == cases[i].value);
    }
}

static void knows_what_is_not_a_number(void **state) {
    (void)state;
    double value = 0;
    const char *const nans[] = {"nan", "NaN", "-nan(ind)", "1.#QNAN", "-1.#IND00"};
    for (size_t i = 0; i < sizeof nans / sizeof *nans; i++) {
        assert_int_equal(scan(nans[i], &value), strlen(nans[i]));
        assert_true(isnan(value));
    }
    const char *const words[] = {"", "-", ".", "e5", "x1", "--1", "index.png", "nancy", "info"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        assert_int_equal(scan(words[i], &value), -1);
    assert_int_equal(scan("1e", &value), 1);
    assert_int_equal(scan("1, 2", &value), 1);
}

static void rounds_as_the_c_library_does(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 100000; i++) {
        double number = (hlod_random_unit(&seed) - 0.5) * pow(10, (double)(hlod_random(&seed) % 40) - 25),
               value = 0;
        char text[128];
        snprintf(text, sizeof text, i % 2 ? "%.*f" : "%.*e", (int)(hlod_random(&seed) % 26), number);
        assert_int_equal(scan(text, &value), strlen(text));
        if (value != strtod(text, NULL))
            fail_msg("%s gives %.17g", text, value);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(reads_every_spelling),
                                       cmocka_unit_test(knows_what_is_not_a_number),
                                       cmocka_unit_test(rounds_as_the_c_library_does)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
