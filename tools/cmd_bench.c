/* hlod bench: flies camera paths through a file and measures each selection method. */
#include "baselines/baselines.h"
#include "bench/flight.h"
#include "formats/json/text.h"
#include "tools/camera.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define MOST_FRAMES 1000000

extern const cli_command cli_command_bench;

typedef struct request {
    const char *path, *method_names;
    int methods[HLOD_METHOD_COUNT], method_count;
    uint64_t frames, work_limit, pictures;
    hlod_budget budget;
    hlod_view view;
    hlod_selector_options options;
    bool json;
} request;

static void print_number(const char *key, double value) {
    printf(isfinite(value) ? ", \"%s\": %.6g" : ", \"%s\": null", key, value);
}

static void print_json_row(const char *method, const hlod_flight_result *result) {
    printf("      {\"method\": \"%s\"", method);
    print_number("mean_ms", result->mean_time);
    print_number("p99_ms", result->p99_time);
    print_number("budget_used", result->budget_used);
    print_number("max_budget_used", result->most_budget_used);
    print_number("impostors", result->impostors);
    print_number("triangles", result->triangles);
    print_number("draws", result->draws);
    print_number("texels", result->texels);
    print_number("predicted_error", result->error);
    print_number("measured_error", result->measured);
    print_number("gap", result->gap);
    print_number("switches", result->switches);
    printf(", \"over_budget_frames\": %zu, \"unfinished_frames\": %zu}", result->over_budget_frames,
           result->unfinished_frames);
}

static void print_text_row(const char *method, const hlod_flight_result *result) {
    char gap[32] = "-";
    if (isfinite(result->gap))
        snprintf(gap, sizeof gap, result->gap < 100 ? "%.2f%%" : "%.2g%%", 100 * result->gap);
    printf("  %-12s %8.3f %8.3f %7.1f%% %7.1f%% %10.0f %11.3e %10s %9.1f", method, result->mean_time,
           result->p99_time, 100 * result->budget_used, 100 * result->most_budget_used, result->impostors,
           result->error, gap, result->switches);
    if (isfinite(result->measured))
        printf(" %8.2f", hlod_psnr(result->measured));
    putchar('\n');
}

static void begin_flight(const request *r, const char *name, size_t frames, const hlod_flight_result *plain) {
    if (r->json) {
        fputs("    {\"path\": ", stdout);
        hlod_put_json_string(stdout, name);
        printf(", \"frames\": %zu", frames);
        print_number("plain_mean_ms", plain->mean_time);
        print_number("plain_impostors", plain->impostors);
        fputs(", \"methods\": [\n", stdout);
        return;
    }
    putchar('\n');
    hlod_put_plain_text(stdout, name);
    printf(", %zu frames (a bare traversal of %.0f impostors takes %.3f ms)\n", frames, plain->impostors,
           plain->mean_time);
    printf("  %-12s %8s %8s %8s %8s %10s %11s %10s %9s%s\n", "method", "mean ms", "p99 ms", "budget", "most",
           "impostors", "error", "gap", "switches", r->pictures ? "  PSNR dB" : "");
}

static bool measure(const request *r, const char *name, hlod_flight *flight, hlod_error *error) {
    hlod_flight_result result;
    if (!hlod_prepare_flight(flight, error) || !hlod_fly_plain(flight, &result, error))
        return false;
    begin_flight(r, name, flight->path.count, &result);
    for (int i = 0; i < r->method_count; i++) {
        if (!hlod_fly(flight, r->methods[i], &result, error))
            return false;
        (r->json ? print_json_row : print_text_row)(hlod_method_name(r->methods[i]), &result);
        if (r->json)
            fputs(i + 1 < r->method_count ? ",\n" : "\n    ]}", stdout);
    }
    return true;
}

static void print_heading(const request *r, const char *file) {
    const hlod_budget *budget = &r->budget;
    if (r->json) {
        fputs("{\"file\": ", stdout);
        hlod_put_json_string(stdout, file);
        printf(", \"triangles\": %" PRIu64 ", \"draws\": %" PRIu64 ", \"texels\": %" PRIu64,
               budget->triangles, budget->draws, budget->texels);
        printf(", \"width\": %u, \"height\": %u", r->view.width, r->view.height);
        print_number("hysteresis", r->options.hysteresis);
        fputs(", \"paths\": [\n", stdout);
        return;
    }
    hlod_put_plain_text(stdout, file);
    if (budget->triangles)
        printf(", %" PRIu64 " triangles", budget->triangles);
    if (budget->draws)
        printf(", %" PRIu64 " draw calls", budget->draws);
    if (budget->texels)
        printf(", %" PRIu64 " texels", budget->texels);
    printf(", %ux%u, hysteresis %g\n", r->view.width, r->view.height, r->options.hysteresis);
}

/* -1 for the name of a file. */
static int find_path(const char *name) {
    for (int number = 0; hlod_path_name(number); number++)
        if (!strcmp(name, hlod_path_name(number)))
            return number;
    return -1;
}

static bool fly_paths(const request *r, const char *file, const hlod_scene *scene, hlod_error *error) {
    bool done = true;
    for (int i = 0; done && (r->path ? !i : hlod_path_name(i) != NULL); i++) {
        const char *name = r->path ? r->path : hlod_path_name(i);
        hlod_flight flight = {
            .scene = scene, .budget = r->budget, .options = r->options, .picture_count = r->pictures};
        for (int m = 0; m < r->method_count; m++)
            flight.has_threshold |= r->methods[m] == HLOD_METHOD_THRESHOLD;
        done = find_path(name) < 0 ? hlod_read_path(name, &r->view, &flight.path, error)
                                   : hlod_make_path(find_path(name), hlod_get_info(scene), &r->view,
                                                    r->frames, &flight.path, error);
        if (done && !i)
            print_heading(r, file);
        if (done && i && r->json)
            fputs(",\n", stdout);
        done = done && measure(r, name, &flight, error);
        hlod_free_flight(&flight);
    }
    if (done && r->json)
        fputs("\n]}\n", stdout);
    return done;
}

static bool read_methods(request *r) {
    if (!r->method_names) {
        for (int method = 0; method < HLOD_METHOD_COUNT; method++)
            if (method != HLOD_METHOD_EXACT)
                r->methods[r->method_count++] = method;
        return true;
    }
    for (const char *at = r->method_names;; at++) {
        char name[32];
        size_t length = strcspn(at, ",");
        snprintf(name, sizeof name, "%.*s", (int)(length < sizeof name ? length : 0), at);
        if (hlod_find_method(name) < 0 || r->method_count == HLOD_METHOD_COUNT)
            return false;
        r->methods[r->method_count++] = hlod_find_method(name);
        if (!*(at += length))
            return true;
    }
}

/* Returns what is wrong, or NULL. */
static const char *check(request *r) {
    if (!read_methods(r))
        return "--method takes a list, with commas, of " HLOD_METHOD_NAMES;
    if (!r->frames || r->frames > MOST_FRAMES)
        return "--frames must be from 1 to 1000000";
    if (!(r->view.fov_degrees > 0 && r->view.fov_degrees < 180))
        return "--fov must be between 0 and 180 degrees";
    if (r->options.hysteresis < 0 || r->options.hysteresis >= 1 || r->options.gap < 0 || r->options.gap > 1)
        return "--hysteresis and --gap must be at least 0 and under 1";
    if (r->options.occlusion < 0 || r->options.occlusion > 1)
        return "--occlusion must be from 0 to 1";
    if (r->budget.pixel_error < 0 || r->work_limit > UINT32_MAX)
        return "--pixel-error or --work-limit is out of range";
    r->options.work_limit = (uint32_t)r->work_limit;
    return NULL;
}

static int run(int argc, char **argv) {
    request r = {.frames = 200, .view = hlod_default_view(), .options = hlod_default_selector_options()};
    uint32_t size[2] = {r.view.width, r.view.height};
    cli_limits limits = {0};
    bool has_triangles = false, has_draws = false, has_texels = false;
    const cli_option options[] = {
        {"--triangles", CLI_AMOUNT, &limits.triangles, "N",
         "the budget, as 20k or 5% (default: a tenth of the source, from 500 to 1000000)", &has_triangles},
        {"--draws", CLI_AMOUNT, &limits.draws, "N", "a budget of draw calls", &has_draws},
        {"--texels", CLI_AMOUNT, &limits.texels, "N", "a budget of texels; a shared image counts once",
         &has_texels},
        {"--pixel-error", CLI_NUMBER, &r.budget.pixel_error, "P",
         "do not refine what is this close on the screen", NULL},
        {"--method", CLI_TEXT, &r.method_names, "M,...", "of " HLOD_METHOD_NAMES " (default: all but exact)",
         NULL},
        {"--path", CLI_TEXT, &r.path, "P",
         "orbit, fly-through, turns, trembling or a JSON file (default: all four)", NULL},
        {"--frames", CLI_COUNT, &r.frames, "N", "frames of each standard path (default 200)", NULL},
        {"--size", CLI_SIZE, size, "WxH", "the picture in pixels (default 1920x1080)", NULL},
        {"--fov", CLI_NUMBER, &r.view.fov_degrees, "DEGREES", "the vertical field of view (default 60)",
         NULL},
        {"--hysteresis", CLI_NUMBER, &r.options.hysteresis, "H", "0 turns it off (default 0.2)", NULL},
        {"--gap", CLI_NUMBER, &r.options.gap, "G", "the proven gap at which best stops (default 0.003)",
         NULL},
        {"--occlusion", CLI_NUMBER, &r.options.occlusion, "T",
         "the trust in the estimate of hidden parts; 0 turns it off (default 0.96)", NULL},
        {"--work-limit", CLI_COUNT, &r.work_limit, "N", "the most new nodes that a frame examines", NULL},
        {"--pictures", CLI_COUNT, &r.pictures, "N",
         "render N frames of each path, and compare them with full detail", NULL},
        {"--json", CLI_FLAG, &r.json, NULL, "print JSON", NULL},
        {NULL, CLI_FLAG, NULL, NULL, NULL, NULL}};
    int status = cli_parse(&cli_command_bench, options, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    const char *fault = argc == 1 ? check(&r) : "give one .hlod file";
    if ((has_triangles && !cli_is_limit(limits.triangles)) || (has_draws && !cli_is_limit(limits.draws)) ||
        (has_texels && !cli_is_limit(limits.texels)))
        fault = CLI_LIMIT_RULE;
    if (fault)
        return cli_usage_error(&cli_command_bench, "%s", fault);
    r.view.width = size[0];
    r.view.height = size[1];

    hlod_error error;
    hlod_scene *scene = hlod_open(argv[0], NULL, &error);
    if (scene && !has_triangles && !has_draws)
        r.budget.triangles =
            (uint64_t)fmin(fmax((double)hlod_get_info(scene)->source_triangles / 10, 500), 1e6);
    status = scene && cli_resolve_limits(&limits, scene, &r.budget, &error) &&
                     fly_paths(&r, argv[0], scene, &error)
                 ? CLI_OK
                 : cli_fail(&error);
    hlod_close(scene);
    return status;
}

const cli_command cli_command_bench = {"bench", "FILE [--triangles N] [--method M,...] [--path P] [--json]",
                                       "fly camera paths through a file and compare the selection methods",
                                       run};
