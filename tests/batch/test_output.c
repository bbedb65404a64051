/* Files appear whole or not at all. */
#include "system/output.h"
#include "tests/support/test.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static int count_entries(const char *folder) {
    DIR *listing = opendir(test_path(folder));
    require(listing);
    int count = -2;
    while (readdir(listing))
        count++;
    closedir(listing);
    return count;
}

static void expect_text(const char *path, const char *wanted) {
    char text[64] = "";
    FILE *file = fopen(path, "rb");
    require(file);
    assert_int_equal(fread(text, 1, sizeof text - 1, file), strlen(wanted));
    fclose(file);
    assert_string_equal(text, wanted);
}

static hlod_output *start_replacing(const char *path) {
    require(hlod_write_file(path, "old", 3, NULL));
    hlod_output *output = hlod_output_open(path, NULL);
    require(output);
    fputs("new", hlod_output_stream(output));
    fflush(hlod_output_stream(output));
    return output;
}

static void only_a_commit_replaces_the_file(void **state) {
    (void)state;
    const char *path = test_path("a/b/file");
    hlod_output_discard(start_replacing(path));
    expect_text(path, "old");
    assert_true(hlod_output_commit(start_replacing(path), NULL));
    expect_text(path, "new");
    assert_int_equal(count_entries("a/b"), 1);
}

static void a_killed_writer_leaves_the_earlier_file(void **state) {
    (void)state;
    const char *path = test_path("killed/file");
    pid_t child = fork();
    if (!child) {
        start_replacing(path);
        raise(SIGKILL);
    }
    assert_int_equal(waitpid(child, NULL, 0), child);
    expect_text(path, "old");
#ifdef O_TMPFILE
    int unnamed = open(test_path("killed"), O_TMPFILE | O_RDWR, 0600);
    if (unnamed >= 0) {
        close(unnamed);
        assert_int_equal(count_entries("killed"), 1);
    }
#endif
}

static void a_full_disk_is_named_as_the_cause(void **state) {
    (void)state;
    static const char bytes[1 << 18];
    const char *path = test_path("full/file");
    require(hlod_write_file(path, "old", 3, NULL));
    struct rlimit before;
    getrlimit(RLIMIT_FSIZE, &before);
    signal(SIGXFSZ, SIG_IGN);
    for (size_t size = 2000; size <= sizeof bytes; size = size < 4096 ? 4096 : 4 * size) {
        hlod_error error = {0};
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, before.rlim_max});
        bool written = hlod_write_file(path, bytes, size, &error);
        setrlimit(RLIMIT_FSIZE, &before);
        assert_false(written);
        assert_int_equal(error.status, HLOD_ERROR_DISK_FULL);
        assert_non_null(strstr(error.message, path));
    }
    expect_text(path, "old");
    assert_int_equal(count_entries("full"), 1);
}

static void links_permissions_and_pipes_survive(void **state) {
    (void)state;
    const char *target = test_write("target", "old", 3), *link = test_path("link"), *fifo = test_path("fifo");
    require(chmod(target, 0640) == 0 && symlink("target", link) == 0 && mkfifo(fifo, 0600) == 0);
    assert_true(hlod_write_file(link, "new", 3, NULL));
    expect_text(target, "new");
    struct stat status;
    assert_true(stat(target, &status) == 0 && (status.st_mode & 0777) == 0640);
    int reader = open(fifo, O_RDONLY | O_NONBLOCK);
    char text[8];
    assert_true(hlod_write_file(fifo, "new", 3, NULL));
    assert_int_equal(read(reader, text, sizeof text), 3);
    close(reader);
    assert_false(hlod_write_file(test_path("."), "", 0, NULL));
    assert_false(hlod_write_file(test_path("target/below"), "", 0, NULL));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_a_commit_replaces_the_file),
                                       cmocka_unit_test(a_killed_writer_leaves_the_earlier_file),
                                       cmocka_unit_test(a_full_disk_is_named_as_the_cause),
                                       cmocka_unit_test(links_permissions_and_pipes_survive)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
