/* gzip files of several members. */
#include "tests/import/expect.h"

static model m;

static void append_member(hlod_bytes *file, const char *text) {
    uint8_t packed[256];
    FILE *in = fopen(write_gzip("member.gz", text, strlen(text)), "rb");
    require(in);
    hlod_bytes_append(file, packed, fread(packed, 1, sizeof packed, in));
    fclose(in);
}

/* Each member has a face. `second` gets the place of the second. */
static hlod_bytes two_members(size_t *second) {
    hlod_bytes file = {0};
    append_member(&file, RECTANGLE "f 1 2 3\n");
    *second = file.size;
    append_member(&file, "f 1 3 4\n");
    return file;
}

static void reads_all_members_and_passes_over_padding(void **state) {
    (void)state;
    size_t second = 0;
    hlod_bytes file = two_members(&second);
    put_number(&file, 0, 8);
    load(&m, test_write("padded.obj.gz", file.data, file.size));
    assert_flat(&m, 2, 6);
    print(&file, "signed, someone");
    load_with_warning(&m, write_bytes("more.obj.gz", &file), "what follows is not gzip data");
    assert_flat(&m, 2, 6);
}

static void notices_a_damaged_second_member(void **state) {
    (void)state;
    size_t second = 0;
    hlod_bytes file = two_members(&second);
    for (size_t at = second; at < file.size; at++) {
        if (at >= second + 3 && at < second + 10) /* flags, time and system, which nothing checks */
            continue;
        file.data[at] ^= 0x01;
        assert_refused(test_write("damaged.obj.gz", file.data, file.size), HLOD_ERROR_INPUT,
                       "the gzip data is");
        file.data[at] ^= 0x01;
    }
    for (size_t size = second + 1; size < file.size; size++)
        assert_refused(test_write("cut.obj.gz", file.data, size), HLOD_ERROR_INPUT, "cut short");
    memset(file.data + second, 0, 10);
    load_with_warning(&m, write_bytes("wiped.obj.gz", &file), "or is damaged");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_all_members_and_passes_over_padding),
        cmocka_unit_test(notices_a_damaged_second_member),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
