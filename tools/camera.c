#include "tools/camera.h"

#include "baselines/baselines.h"
#include "formats/export/number.h"
#include "formats/report/walk.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

bool cli_is_limit(cli_amount amount) {
    return amount.number > 0 && (amount.is_percent || amount.number == floor(amount.number));
}

/* A limit of 0 would be none. */
static void apply_limit(cli_amount amount, uint64_t whole, uint64_t *limit) {
    if (amount.number > 0)
        *limit = (uint64_t)fmin(fmax(cli_amount_of(amount, (double)whole), 1), 0x1p63);
}

void cli_apply_limits(const cli_limits *limits, hlod_budget whole, hlod_budget *budget) {
    apply_limit(limits->triangles, whole.triangles, &budget->triangles);
    apply_limit(limits->draws, whole.draws, &budget->draws);
    apply_limit(limits->texels, whole.texels, &budget->texels);
}

bool cli_resolve_limits(const cli_limits *limits, const hlod_scene *scene, hlod_budget *budget,
                        hlod_error *error) {
    hlod_budget whole = {.triangles = hlod_get_info(scene)->source_triangles};
    if (limits->draws.is_percent || limits->texels.is_percent) {
        cli_cut full;
        if (!cli_select(scene, "", NULL, (hlod_budget){0}, HLOD_METHOD_THRESHOLD, &full, error))
            return false;
        whole.draws = full.cut.draws, whole.texels = full.cut.texels;
        free(full.sorted);
    }
    cli_apply_limits(limits, whole, budget);
    return true;
}

cli_selection cli_default_selection(uint32_t width, uint32_t height) {
    return (cli_selection){.view = hlod_default_view(), .size = {width, height}};
}

bool cli_has_budget(const cli_selection *selection) {
    return selection->given.triangles || selection->given.draws || selection->given.texels ||
           selection->given.error || selection->given.pixel_error;
}

/* Returns NULL, or what is wrong. */
static const char *find_fault(const cli_selection *s) {
    const double *eye = s->view.eye, *target = s->view.target;
    if (s->full && cli_has_budget(s))
        return "--full excludes --triangles, --draws, --texels, --error and --pixel-error";
    if (s->budget.error < 0 || s->budget.pixel_error < 0)
        return "an error cannot be negative";
    if (s->given.target && !s->given.eye)
        return "--target needs --eye";
    if (s->given.target && eye[0] == target[0] && eye[1] == target[1] && eye[2] == target[2])
        return "--eye and --target must differ";
    if (!(s->view.fov_degrees >= 1e-6 && s->view.fov_degrees < 180))
        return "--fov must be above 0 and under 180";
    if (!(s->view.ortho_height > 1e-30 && s->view.ortho_height < 1e30))
        return "--ortho must be above 0";
    return s->method < 0 ? "--method takes " HLOD_METHOD_NAMES : NULL;
}

int cli_check_selection(const cli_command *command, cli_selection *selection) {
    const cli_limits *limits = &selection->limits;
    bool limited = selection->given.triangles || selection->given.draws || selection->given.texels;
    selection->method = selection->method_name ? hlod_find_method(selection->method_name)
                        : limited              ? HLOD_METHOD_BEST
                                               : HLOD_METHOD_THRESHOLD;
    const char *fault = find_fault(selection);
    if (fault)
        return cli_usage_error(command, "%s", fault);
    if ((selection->given.triangles && !cli_is_limit(limits->triangles)) ||
        (selection->given.draws && !cli_is_limit(limits->draws)) ||
        (selection->given.texels && !cli_is_limit(limits->texels)))
        return cli_usage_error(command, "%s", CLI_LIMIT_RULE);
    cli_apply_limits(limits, (hlod_budget){0}, &selection->budget);
    selection->view.width = selection->size[0];
    selection->view.height = selection->size[1];
    selection->view.cull = !selection->no_cull;
    selection->view.projection = selection->given.ortho ? HLOD_ORTHOGRAPHIC : HLOD_PERSPECTIVE;
    return CLI_CONTINUE;
}

void cli_aim(cli_selection *selection, const hlod_scene *scene) {
    if (selection->given.target)
        return;
    const hlod_scene_info *info = hlod_get_info(scene);
    double *eye = selection->view.eye, *target = selection->view.target;
    for (int k = 0; k < 3; k++)
        target[k] = (info->min[k] + info->max[k]) / 2;
    if (eye[0] == target[0] && eye[1] == target[1] && eye[2] == target[2])
        target[2] = info->min[2] - 1;
}

static bool sort_cut(const hlod_scene *scene, cli_cut *selected) {
    uint32_t *chosen =
        calloc(hlod_get_info(scene)->node_count, sizeof *chosen); /* one more than the impostor */
    selected->sorted = chosen ? calloc(selected->cut.count + 1, sizeof *selected->sorted) : NULL;
    if (selected->sorted) {
        for (size_t i = 0; i < selected->cut.count; i++)
            chosen[hlod_get_impostor(scene, selected->cut.impostors[i])->node] =
                selected->cut.impostors[i] + 1;
        size_t count = 0;
        for (hlod_walk walk = {0}; walk.node != HLOD_NONE; hlod_walk_on(scene, &walk))
            if (chosen[walk.node])
                selected->sorted[count++] = chosen[walk.node] - 1;
        selected->cut.impostors = selected->sorted;
    }
    free(chosen);
    return selected->sorted;
}

/* Some methods overshoot, so `over_budget` alone does not tell. */
static bool check_limit(const char *file, const hlod_cut *cut, uint64_t used, uint64_t limit,
                        const char *unit, hlod_error *error) {
    if (!limit || used <= limit)
        return true;
    return HLOD_FAIL(error, HLOD_ERROR_LIMIT,
                     cut->over_budget ? "%s: no cut fits in %" PRIu64 " %s; the least is %" PRIu64
                                      : "%s: this method overshoots %" PRIu64 " %s, with %" PRIu64,
                     file, limit, unit, used);
}

static bool check_limits(const char *file, const hlod_cut *cut, hlod_budget budget, hlod_error *error) {
    return check_limit(file, cut, cut->triangles, budget.triangles, "triangles", error) &&
           check_limit(file, cut, cut->draws, budget.draws, "draw calls", error) &&
           check_limit(file, cut, cut->texels, budget.texels, "texels", error);
}

/* The cheapest cut under several limits may break one that could be kept, so each is tried alone. */
static bool blame_a_limit(hlod_selector *selector, const char *file, const hlod_view *view,
                          hlod_budget budget, hlod_error *error) {
    const hlod_budget alone[] = {
        {.triangles = budget.triangles}, {.draws = budget.draws}, {.texels = budget.texels}};
    hlod_use_method(selector, HLOD_METHOD_BEST);
    for (size_t i = 0; i < sizeof alone / sizeof *alone; i++) {
        hlod_cut cut = hlod_select(selector, view, alone[i]);
        if (!check_limits(file, &cut, alone[i], error))
            return false;
    }
    return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "%s: no cut was found that keeps all of these limits at once",
                     file);
}

bool cli_select(const hlod_scene *scene, const char *file, const hlod_view *view, hlod_budget budget,
                int method, cli_cut *selected, hlod_error *error) {
    return cli_select_with(hlod_default_selector_options(), scene, file, view, budget, method, selected,
                           error);
}

bool cli_select_with(hlod_selector_options options, const hlod_scene *scene, const char *file,
                     const hlod_view *view, hlod_budget budget, int method, cli_cut *selected,
                     hlod_error *error) {
    *selected = (cli_cut){0};
    options.gap = options.hysteresis = 0;
    hlod_selector *selector = hlod_selector_create(scene, &options, error);
    if (!selector)
        return false;
    hlod_use_method(selector, method);
    const hlod_cut *cut = &selected->cut;
    selected->cut = hlod_select(selector, view, budget);
    bool several = !!budget.triangles + !!budget.draws + !!budget.texels > 1;
    bool ok = (several && cut->over_budget ? blame_a_limit(selector, file, view, budget, error)
                                           : check_limits(file, cut, budget, error)) &&
              (sort_cut(scene, selected) || HLOD_OUT_OF_MEMORY(error));
    hlod_selector_destroy(selector);
    return ok;
}

void cli_print_cut(const hlod_cut *cut, bool has_camera) {
    printf("\"triangles\": %" PRIu64 ", \"vertices\": %" PRIu64 ", \"draws\": %" PRIu64
           ", \"texels\": %" PRIu64 ", \"impostors\": %zu",
           cut->triangles, cut->vertices, cut->draws, cut->texels, cut->count);
    hlod_print_float(stdout, ", \"max_error\": ", (float)cut->max_error);
    if (has_camera)
        hlod_print_float(stdout, ", \"max_pixel_error\": ",
                         (float)(cut->max_pixel_error < 1e30 ? cut->max_pixel_error : 1e30));
    if (has_camera)
        hlod_print_float(stdout, ", \"picture_error\": ", (float)(cut->error < 1e30 ? cut->error : 1e30));
    fputs(", \"selection\": [", stdout);
    for (size_t i = 0; i < cut->count; i++)
        printf("%s%u", i ? ", " : "", cut->impostors[i]);
    putchar(']');
}

bool cli_check_output(const char *input, const char *output, hlod_error *error) {
    struct stat a, b;
    if (stat(input, &a) == 0 && stat(output, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino)
        return HLOD_FAIL(error, HLOD_ERROR_IO, "%s: the output would replace the input", output);
    return true;
}
