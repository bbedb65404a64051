/* What group impostors save. Draws a scene whole from the coarsest levels of its single objects, and then
 * finds the fewest triangles with which groups, in a twentieth of those draw calls, make as good a picture.
 * Prints Markdown rows. */
#include "render/render.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    DRAW_SHARE = 20,
    HALVINGS = 5
};

typedef struct stage {
    hlod_scene *scene;
    hlod_renderer *renderer;
    hlod_view view;
    hlod_picture truth, picture;
    hlod_error error;
} stage;

typedef struct outcome {
    uint64_t triangles, draws;
    double psnr;
} outcome;

static hlod_residency leaves_only(void *user, uint32_t instance, uint32_t impostor) {
    (void)instance;
    return hlod_get_node(user, hlod_get_impostor(user, impostor)->node)->child_count ? HLOD_UNAVAILABLE
                                                                                     : HLOD_RESIDENT;
}

static bool draw(stage *s, bool groups, hlod_budget budget, hlod_picture *picture, outcome *result) {
    hlod_selector_options options = hlod_default_selector_options();
    options.gap = options.hysteresis = 0;
    options.residency = groups ? NULL : leaves_only;
    options.residency_user = s->scene;
    hlod_selector *selector = hlod_selector_create(s->scene, &options, &s->error);
    if (!selector)
        return false;
    hlod_cut cut = hlod_select(selector, &s->view, budget);
    bool ok = hlod_render(s->renderer, &s->view, cut.impostors, cut.count, NULL, picture, &s->error);
    *result =
        (outcome){cut.triangles, cut.draws, ok ? hlod_psnr(hlod_picture_difference(&s->truth, picture)) : 0};
    hlod_selector_destroy(selector);
    return ok;
}

static void print_row(const char *title, outcome o) {
    printf("| %s | %llu | %llu | %.2f |\n", title, (unsigned long long)o.triangles,
           (unsigned long long)o.draws, o.psnr);
}

static bool compare(stage *s, stage *alone) {
    outcome full, leaves, best;
    if (!draw(s, true, (hlod_budget){0}, &s->truth, &full) ||
        !draw(alone, true, (hlod_budget){0}, &alone->truth, &leaves) ||
        !draw(alone, false, (hlod_budget){.triangles = 1}, &alone->picture, &leaves))
        return false;
    hlod_budget budget = {.triangles = leaves.triangles,
                          .draws = leaves.draws / DRAW_SHARE + !(leaves.draws / DRAW_SHARE)};
    if (!draw(s, true, budget, &s->picture, &best))
        return false;
    uint64_t low = 0, high = best.triangles;
    for (int i = 0; i < HALVINGS && best.psnr >= leaves.psnr; i++) {
        outcome tried;
        budget.triangles = (low + high + 1) / 2;
        if (!draw(s, true, budget, &s->picture, &tried))
            return false;
        if (tried.psnr >= leaves.psnr)
            best = tried;
        *(tried.psnr >= leaves.psnr ? &high : &low) = budget.triangles;
    }
    printf("| full detail | %llu | %llu | |\n", (unsigned long long)full.triangles,
           (unsigned long long)full.draws);
    print_row("objects' own levels", leaves);
    print_row("with groups", best);
    return true;
}

static bool open_stage(stage *s, const char *path, hlod_pool *pool) {
    s->scene = hlod_open(path, NULL, &s->error);
    s->renderer = s->scene ? hlod_renderer_create(s->scene, pool, &s->error) : NULL;
    return s->renderer != NULL;
}

static void close_stage(stage *s) {
    if (s->error.status != HLOD_OK)
        fprintf(stderr, "%s\n", s->error.message);
    hlod_picture_free(&s->truth);
    hlod_picture_free(&s->picture);
    hlod_renderer_destroy(s->renderer);
    hlod_close(s->scene);
}

int main(int argc, char **argv) {
    if (argc != 4) {
        fputs("usage: quality-groups FILE FILE_WITH_A_LEAF_AN_OBJECT WIDTH\n", stderr);
        return 2;
    }
    stage s = {.view = hlod_default_view()}, alone = {0};
    s.view.width = (uint32_t)strtoul(argv[3], NULL, 10);
    s.view.height = s.view.width * 9 / 16;
    hlod_pool *pool = hlod_pool_create(2);
    bool ok = open_stage(&s, argv[1], pool) && open_stage(&alone, argv[2], pool);
    if (ok) {
        hlod_frame_box(&s.view, hlod_get_info(s.scene)->min, hlod_get_info(s.scene)->max);
        alone.view = s.view;
        ok = compare(&s, &alone);
    }
    close_stage(&s);
    close_stage(&alone);
    hlod_pool_destroy(pool);
    return !ok;
}
