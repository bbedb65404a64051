/* hlod-fly: the least that a runtime program does. It flies a camera into a file, selects each frame's cut,
 * decodes what has entered it, and prints the selection where a renderer would draw. */
#include <hlod/hlod.h>

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAMES = 20
};

/* A spiral from far outside the scene to just above its middle. */
static hlod_view view_at(const hlod_scene_info *info, double progress) {
    hlod_view view = hlod_default_view();
    double size = 0, direction[3] = {sin(4 * progress), 0.5, cos(4 * progress)};
    for (int k = 0; k < 3; k++)
        size = hypot(size, info->max[k] - info->min[k]);
    for (int k = 0; k < 3; k++) {
        view.target[k] = (info->min[k] + info->max[k]) / 2;
        view.eye[k] = view.target[k] + direction[k] * size * 4 * pow(0.03, progress);
    }
    return view;
}

static bool load(const hlod_scene *scene, uint32_t id, hlod_error *error) {
    const hlod_impostor *impostor = hlod_get_impostor(scene, id);
    hlod_buffers buffers = hlod_default_buffers();
    buffers.positions = calloc(impostor->vertices, 3 * sizeof(float));
    buffers.indices = calloc(impostor->triangles, 3 * sizeof(uint32_t));
    bool decoded = hlod_decode(scene, id, &buffers, error);
    /* A renderer would upload the buffers here. */
    free(buffers.positions);
    free(buffers.indices);
    return decoded;
}

static bool fly(const hlod_scene *scene, hlod_selector *selector, hlod_budget budget, hlod_error *error) {
    for (int frame = 0; frame < FRAMES; frame++) {
        hlod_view view = view_at(hlod_get_info(scene), frame / (FRAMES - 1.0));
        hlod_cut cut = hlod_select(selector, &view, budget);
        for (size_t i = 0; i < cut.entered_count; i++)
            if (!load(scene, cut.entered[i].impostor, error))
                return false;

        printf("frame %2d: %7" PRIu64 " triangles, %4" PRIu64 " draws, %4zu impostors (+%zu -%zu)%s:", frame,
               cut.triangles, cut.draws, cut.count, cut.entered_count, cut.left_count,
               cut.over_budget ? ", over budget" : "");
        for (size_t i = 0; i < cut.count && i < 8; i++)
            printf(" %" PRIu32, cut.impostors[i]);
        puts(cut.count > 8 ? " ..." : "");
    }
    return true;
}

/* Reads 300, 20k, 1.5M, or 10% of `whole`. Gives 0 for anything else. */
static uint64_t read_triangles(const char *text, uint64_t whole) {
    char *unit = NULL;
    double number = strtod(text, &unit);
    number *= !*unit         ? 1
              : unit[1]      ? 0
              : *unit == 'k' ? 1e3
              : *unit == 'M' ? 1e6
              : *unit == '%' ? (double)whole / 100
                             : 0;
    return number > 0 && number < 1e18 ? (uint64_t)fmax(round(number), 1) : 0;
}

int main(int argc, char **argv) {
    const char *triangles = argc == 3 ? argv[2] : "50000";
    bool help = argc == 2 && !strcmp(argv[1], "--help");
    if (help || argc < 2 || argc > 3 || !read_triangles(triangles, 1)) {
        fputs("usage: hlod-fly FILE.hlod [TRIANGLES, as 20k or 10%]\n", help ? stdout : stderr);
        return help ? 0 : 2;
    }

    hlod_error error;
    hlod_scene *scene = hlod_open(argv[1], NULL, &error);
    hlod_selector *selector = scene ? hlod_selector_create(scene, NULL, &error) : NULL;
    hlod_budget budget = {.triangles =
                              scene ? read_triangles(triangles, hlod_get_info(scene)->source_triangles) : 0,
                          .pixel_error = 1};
    bool flown = selector && fly(scene, selector, budget, &error);
    if (!flown)
        fprintf(stderr, "hlod-fly: %s\n", error.message);
    hlod_selector_destroy(selector);
    hlod_close(scene);
    return flown ? 0 : 1;
}
