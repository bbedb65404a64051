/* Measures popping on an approach to a model, for tests/bench/bench_morph.py.
 *
 *     hlod-bench-morph FILE.hlod TRIANGLES PIXEL_ERROR SLIDE_FRAMES [SHEET.png]
 *
 * Each frame is rendered twice with its own camera: with what it draws, and with what the frame before drew.
 * So their difference is due to switching alone. Prints the largest RMS difference of a frame and of a block
 * in one, in steps of 255, and the changes that were made with and without a morph. A SLIDE_FRAMES of 1 turns
 * morphs off. The sheet has the worst frame before and after, and the difference times 8. */
#include "base/error.h"
#include "render/render.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAMES = 240,
    WIDTH = 320,
    HEIGHT = 192,
    BLOCK = 32
};

/* Distances from the middle, in diagonals of the model. */
#define FURTHEST 4.0
#define NEAREST 0.35

typedef struct drawn {
    uint32_t *impostors;
    hlod_pose *poses;
    size_t count;
} drawn;

typedef struct flight {
    hlod_scene *scene;
    hlod_selector *selector;
    hlod_morpher *morpher;
    hlod_renderer *renderer;
    drawn last;
    hlod_picture before, after;
    hlod_image sheet;
    double worst_frame, worst_block;
    size_t changes[2]; /* sudden, smooth */
    hlod_error error;
} flight;

static hlod_view view_at(const hlod_scene_info *info, int frame) {
    vec3 min = vec3_load(info->min), size = vec3_sub(vec3_load(info->max), min),
         middle = vec3_madd(min, size, 0.5);
    double distance = vec3_length(size) * FURTHEST * pow(NEAREST / FURTHEST, frame / (FRAMES - 1.0));
    hlod_view view = hlod_default_view();
    view.width = WIDTH, view.height = HEIGHT;
    vec3_store(view.target, middle);
    vec3_store(view.eye, vec3_madd(middle, vec3_normalize((vec3){0.4, 0.45, 0.8}), distance));
    return view;
}

/* With a margin, so that the last frame's cut has all that this one's camera sees. */
static hlod_view widened(hlod_view view) {
    view.width += view.width / 8, view.height += view.height / 8;
    view.fov_degrees = 360 / HLOD_PI * atan(1.125 * tan(view.fov_degrees * HLOD_PI / 360));
    return view;
}

static bool draw(flight *f, const hlod_view *view, hlod_picture *picture) {
    hlod_render_options options = hlod_default_render_options();
    options.samples = 2, options.poses = f->last.poses;
    return hlod_render(f->renderer, view, f->last.impostors, f->last.count, &options, picture, &f->error);
}

static double block_difference(const flight *f, size_t left, size_t top) {
    double sum = 0;
    for (size_t y = top; y < top + BLOCK; y++)
        for (size_t i = 4 * (y * WIDTH + left); i < 4 * (y * WIDTH + left + BLOCK); i++)
            sum += i % 4 < 3 ? pow(f->after.pixels[i] - f->before.pixels[i], 2) : 0;
    return sum / (3 * BLOCK * BLOCK);
}

static void compare(flight *f) {
    for (size_t top = 0; top + BLOCK <= HEIGHT; top += BLOCK / 2)
        for (size_t left = 0; left + BLOCK <= WIDTH; left += BLOCK / 2)
            f->worst_block = fmax(f->worst_block, block_difference(f, left, top));
    double difference = hlod_picture_difference(&f->before, &f->after);
    if (difference <= f->worst_frame)
        return;
    f->worst_frame = difference;
    hlod_picture_paste(&f->before, &f->sheet, 0, 0);
    hlod_picture_paste(&f->after, &f->sheet, WIDTH, 0);
    hlod_picture_subtract(&f->after, &f->before, 8);
    hlod_picture_paste(&f->after, &f->sheet, 2 * WIDTH, 0);
}

static bool fly(flight *f, hlod_budget budget, float step) {
    for (int frame = 0, was_moving = 0; frame < FRAMES; frame++) {
        hlod_view view = view_at(hlod_get_info(f->scene), frame), wider = widened(view);
        hlod_cut cut = hlod_select(f->selector, &wider, budget);
        const hlod_slides *slides = hlod_morpher_update(f->morpher, &cut, budget, step);
        bool changes = frame && (was_moving || slides->moving || slides->cut->entered_count);
        if (changes && !draw(f, &view, &f->before))
            return false;
        f->last.count = slides->cut->count, was_moving = slides->moving;
        for (size_t i = 0; i < f->last.count; i++)
            f->last.impostors[i] = slides->cut->impostors[i],
            f->last.poses[i] = (hlod_pose){slides->kinds[i], slides->weights[i]};
        for (size_t i = 0; frame && i < slides->cut->entered_count; i++)
            f->changes[slides->entered_smoothly[i]]++;
        if (changes && !draw(f, &view, &f->after))
            return false;
        if (changes)
            compare(f);
    }
    return true;
}

static bool start(flight *f, const char *path) {
    if (!(f->scene = hlod_open(path, NULL, &f->error)))
        return false;
    uint32_t nodes = hlod_get_info(f->scene)->node_count;
    f->last = (drawn){calloc(nodes, sizeof(uint32_t)), calloc(nodes, sizeof(hlod_pose)), 0};
    f->sheet = (hlod_image){3 * WIDTH, HEIGHT, calloc((size_t)3 * WIDTH * HEIGHT, 4)};
    return ((f->last.impostors && f->last.poses && f->sheet.pixels) || HLOD_OUT_OF_MEMORY(&f->error)) &&
           (f->selector = hlod_selector_create(f->scene, NULL, &f->error)) &&
           (f->morpher = hlod_morpher_create(f->scene, NULL, &f->error)) &&
           (f->renderer = hlod_renderer_create(f->scene, NULL, &f->error));
}

static bool write_sheet(flight *f, const char *path) {
    hlod_bytes png = {0};
    FILE *file = hlod_image_encode_png(&f->sheet, &png, &f->error) ? fopen(path, "wb") : NULL;
    bool ok = file && fwrite(png.data, 1, png.size, file) == png.size;
    ok = file && !fclose(file) && ok;
    free(png.data);
    return ok || HLOD_FAIL(&f->error, HLOD_ERROR_IO, "%s: cannot write it", path);
}

int main(int count, char **words) {
    if (count != 5 && count != 6) {
        fputs("usage: hlod-bench-morph FILE.hlod TRIANGLES PIXEL_ERROR SLIDE_FRAMES [SHEET.png]\n", stderr);
        return 2;
    }
    flight f = {0};
    hlod_budget budget = {
        .triangles = strtoull(words[2], NULL, 10), .pixel_error = strtod(words[3], NULL), .reserve = 0.15};
    bool ok = start(&f, words[1]) && fly(&f, budget, 1 / strtof(words[4], NULL)) &&
              (count == 5 || write_sheet(&f, words[5]));
    if (ok)
        printf("%.4f %.4f %zu %zu\n", 255 * sqrt(f.worst_frame), 255 * sqrt(f.worst_block), f.changes[1],
               f.changes[0]);
    else
        fprintf(stderr, "%s\n", f.error.message);
    hlod_renderer_destroy(f.renderer);
    hlod_morpher_destroy(f.morpher);
    hlod_selector_destroy(f.selector);
    hlod_close(f.scene);
    hlod_picture_free(&f.before);
    hlod_picture_free(&f.after);
    free(f.last.impostors), free(f.last.poses), free(f.sheet.pixels);
    return !ok;
}
