#include "tests/support/test.h"

#include "base/random.h"
#include "formats/export/number.h"

#include <float.h>
#include <math.h>

static char text[HLOD_NUMBER_CHARS + 1];

static const char *of_double(double value) {
    *hlod_format_double(text, value) = '\0';
    return text;
}

static const char *of_float(float value) {
    *hlod_format_float(text, value) = '\0';
    return text;
}

static const char *rounded(double value, int decimals) {
    *hlod_format_rounded(text, value, decimals) = '\0';
    return text;
}

static void check_round_trip(double value) {
    if (strtod(of_double(value), NULL) != value || strtof(of_float((float)value), NULL) != (float)value)
        fail_msg("%a became %s", value, text);
}

static void numbers_read_back_exactly(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 200000; i++) {
        int64_t digits = (int64_t)hlod_random(&seed) / ((int64_t)1 << (10 + hlod_random(&seed) % 50));
        check_round_trip(ldexp((double)digits, (int)(hlod_random(&seed) % 90) - 80));
    }
    for (int power = -8; power < 20; power++) {
        double value = pow(10, power);
        check_round_trip(value);
        check_round_trip(nextafter(value, 0));
        check_round_trip(nextafter(value, INFINITY));
        check_round_trip(nextafterf((float)value, 0));
    }
    assert_true(strtod(of_double(-DBL_MIN), NULL) == -DBL_MIN);
}

static void plain_numbers_stay_plain(void **state) {
    (void)state;
    assert_string_equal(of_double(-0.0), "0");
    assert_string_equal(of_double(NAN), "0");
    assert_string_equal(of_double(0.1), "0.1");
    assert_string_equal(of_double(-4100000.25), "-4100000.25");
    assert_string_equal(of_double(500000), "500000");
    assert_string_equal(of_float(0.8f), "0.8");
    assert_string_equal(rounded(-0.00004, 4), "0");
    assert_string_equal(rounded(-0.99996, 4), "-1");
    assert_string_equal(rounded(0.01234, 3), "0.012");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_read_back_exactly),
                                       cmocka_unit_test(plain_numbers_stay_plain)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
