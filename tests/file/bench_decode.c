/* Times a file: hlod-bench-decode FILE, or hlod-bench-decode --terrain DEPTH for a synthetic one.
 *
 * Prints nodes, triangles of all payloads, and the least processor seconds of several rounds to: decode all
 * of them with every attribute; reach the first picture by a preview; reach it by opening the whole index. */
#include "tests/support/terrain.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    ROUNDS = 15
};

static hlod_error error;

static void check(bool succeeded) {
    if (!succeeded) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

static double time_first_picture(const char *path, bool preview) {
    double start = now();
    hlod_open_options options = hlod_default_open_options();
    options.preview = preview;
    hlod_scene *scene = hlod_open(path, &options, &error);
    check(scene);
    hlod_buffers buffers = test_make_buffers(hlod_get_impostor(scene, 0));
    check(hlod_decode(scene, 0, &buffers, &error));
    double seconds = now() - start;
    test_free_buffers(&buffers);
    hlod_close(scene);
    return seconds;
}

/* Payloads are numbered as they are first used. */
static double time_decoding(const hlod_scene *scene, hlod_buffers *buffers, uint64_t *triangles) {
    double start = now();
    *triangles = 0;
    for (uint32_t i = 0, next = 0; i < hlod_get_info(scene)->impostor_count; i++)
        if (hlod_get_impostor(scene, i)->payload == next) {
            check(hlod_decode(scene, i, buffers, &error));
            *triangles += hlod_get_impostor(scene, i)->triangles;
            next++;
        }
    return now() - start;
}

int main(int argc, char **argv) {
    if (argc != 2 && (argc != 3 || strcmp(argv[1], "--terrain") != 0)) {
        fputs("usage: hlod-bench-decode FILE | --terrain DEPTH\n", stderr);
        return 2;
    }
    const char *path =
        argc == 2
            ? argv[1]
            : test_write_terrain("a.hlod", (test_terrain){.depth = (uint32_t)strtoul(argv[2], NULL, 10)});
    hlod_scene *scene = hlod_open(path, NULL, &error);
    check(scene);
    hlod_impostor largest = {0};
    for (uint32_t i = 0; i < hlod_get_info(scene)->impostor_count; i++)
        if (hlod_get_impostor(scene, i)->triangles > largest.triangles)
            largest.triangles = largest.draws = hlod_get_impostor(scene, i)->triangles;
    largest.vertices = 3 * largest.triangles;
    hlod_buffers all = test_make_buffers(&largest), drawn = all;
    drawn.exact_positions = NULL;
    drawn.objects = NULL;
    double least[3] = {INFINITY, INFINITY, INFINITY};
    uint64_t triangles = 0;
    for (int round = 0; round < ROUNDS; round++)
        least[0] = fmin(least[0], time_decoding(scene, &drawn, &triangles));
    for (int round = 0; round < 2 * ROUNDS; round++)
        least[1 + round / ROUNDS] = fmin(least[1 + round / ROUNDS], time_first_picture(path, round < ROUNDS));
    printf("%u %llu %g %g %g\n", hlod_get_info(scene)->node_count, (unsigned long long)triangles, least[0],
           least[1], least[2]);
    test_free_buffers(&all);
    hlod_close(scene);
    return 0;
}
