/* hlod render: a picture of a cut, or of several beside the full detail. */
#include "tools/camera.h"

#include "builder/schedule/build.h"
#include "render/render.h"
#include "render/sheet.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

extern const cli_command cli_command_render;

enum {
    MOST_CUTS = 16,
    MOST_SAMPLES = 16,
    DIFFERENCE_GAIN = 4
};

typedef struct request {
    const char *input, *output, *compare;
    cli_selection selection;
    uint64_t samples, columns, threads;
    bool difference, unlit, json;
    cli_limits limits[MOST_CUTS + 1]; /* with --compare, full detail comes first */
    uint32_t count;
} request;

typedef struct session {
    hlod_renderer *renderer;
    hlod_sheet sheet;
    hlod_picture first, picture;
    cli_cut cuts[MOST_CUTS + 1];
    double psnr[MOST_CUTS + 1], cover[MOST_CUTS + 1];
} session;

static bool read_budgets(request *r) {
    r->limits[r->count++] = r->compare ? (cli_limits){0} : r->selection.limits;
    for (const char *at = r->compare; at;) {
        cli_limits limits = r->selection.limits;
        const char *end = cli_read_amount(at, &limits.triangles);
        if (!end || !cli_is_limit(limits.triangles) || (*end && *end != ',') || r->count > MOST_CUTS)
            return false;
        r->limits[r->count++] = limits;
        at = *end ? end + 1 : NULL;
    }
    return true;
}

static bool select_cut(const request *r, const hlod_scene *scene, uint32_t i, cli_cut *cut,
                       hlod_error *error) {
    bool is_source = r->compare && !i;
    hlod_budget budget = is_source ? (hlod_budget){0} : r->selection.budget;
    return cli_resolve_limits(&r->limits[i], scene, &budget, error) &&
           cli_select(scene, r->input, &r->selection.view, budget,
                      is_source ? HLOD_METHOD_THRESHOLD : r->selection.method, cut, error);
}

static bool draw_panel(const request *r, session *s, uint32_t i, hlod_error *error) {
    hlod_render_options options = hlod_default_render_options();
    options.samples = (uint32_t)r->samples;
    options.unlit = r->unlit;
    const hlod_cut *cut = &s->cuts[i].cut;
    hlod_picture *picture = i ? &s->picture : &s->first;
    if (!hlod_render(s->renderer, &r->selection.view, cut->impostors, cut->count, &options, picture, error))
        return false;
    s->psnr[i] = hlod_psnr(hlod_picture_difference(picture, &s->first));
    s->cover[i] = hlod_picture_cover(picture);
    char caption[128];
    int length = snprintf(caption, sizeof caption, "%s%" PRIu64 " triangles, %" PRIu64 " draw%s",
                          i ? "" : "source: ", cut->triangles, cut->draws, cut->draws == 1 ? "" : "s");
    if (cut->texels)
        length += snprintf(caption + length, sizeof caption - (size_t)length, ", %.3g Mtexels",
                           (double)cut->texels / 1e6);
    if (i)
        snprintf(caption + length, sizeof caption - (size_t)length, ", %.1f dB", s->psnr[i]);
    hlod_sheet_put(&s->sheet, i, picture, caption);
    if (i && r->difference) {
        hlod_picture_subtract(picture, &s->first, DIFFERENCE_GAIN);
        snprintf(caption, sizeof caption, "difference x %d", DIFFERENCE_GAIN);
        hlod_sheet_put(&s->sheet, r->count + i, picture, caption);
    }
    return true;
}

static void print_cuts(const request *r, const session *s) {
    if (r->json)
        fputs("{\"cuts\": [", stdout);
    for (uint32_t i = 0; i < r->count; i++) {
        const hlod_cut *cut = &s->cuts[i].cut;
        if (r->json) {
            fputs(i ? ",\n{" : "\n{", stdout);
            cli_print_cut(cut, true);
            printf(", \"cover\": %.6f", s->cover[i]);
        } else {
            printf("%10" PRIu64 " triangles %6" PRIu64 " draw calls %10" PRIu64 " texels", cut->triangles,
                   cut->draws, cut->texels);
        }
        if (i)
            printf(r->json ? ", \"psnr_db\": %.3f" : " %7.2f dB", s->psnr[i]);
        putchar(r->json ? '}' : '\n');
    }
    if (r->json)
        puts("]}");
}

static bool render(request *r, const hlod_scene *scene, hlod_pool *pool, hlod_error *error) {
    hlod_view *view = &r->selection.view;
    cli_aim(&r->selection, scene);
    if (!r->selection.given.eye && !hlod_frame_node(view, scene, 0, error))
        return false;
    session s = {.renderer = hlod_renderer_create(scene, pool, error)};
    bool ok = s.renderer;
    for (uint32_t i = 0; ok && i < r->count; i++)
        ok = select_cut(r, scene, i, &s.cuts[i], error);
    uint32_t columns = r->columns && r->columns < r->count ? (uint32_t)r->columns : r->count;
    ok = ok && hlod_sheet_begin(&s.sheet, r->count * (1 + r->difference), columns, view->width, view->height,
                                r->compare, error);
    for (uint32_t i = 0; ok && i < r->count; i++)
        ok = draw_panel(r, &s, i, error);
    ok = ok && hlod_sheet_save(&s.sheet, r->output, error);
    if (ok)
        print_cuts(r, &s);
    for (uint32_t i = 0; i < r->count; i++)
        free(s.cuts[i].sorted);
    free(s.sheet.image.pixels);
    hlod_picture_free(&s.first);
    hlod_picture_free(&s.picture);
    hlod_renderer_destroy(s.renderer);
    return ok;
}

/* Returns NULL, or what is wrong. */
static const char *find_fault(request *r) {
    const char *dot = strrchr(r->output, '.');
    if (dot && !strchr(dot, '/') && strcasecmp(dot, ".png") != 0)
        return "the picture is a PNG, so OUT must end with .png";
    if (r->compare && (r->selection.full || r->selection.given.triangles))
        return "--compare excludes --full and --triangles";
    if (!r->compare && (r->difference || r->columns))
        return "--difference and --columns need --compare";
    if (r->samples < 1 || r->samples > MOST_SAMPLES)
        return "--samples must be from 1 to 16";
    return read_budgets(r) ? NULL : "--compare takes up to 16 triangle counts, such as 50k,5000,1%";
}

static int run(int argc, char **argv) {
    const cli_command *command = &cli_command_render;
    request r = {.selection = cli_default_selection(960, 640),
                 .samples = hlod_default_render_options().samples};
    const cli_option options[] = {
        {"--output", CLI_TEXT, &r.output, "OUT.png", "the picture to write", NULL},
        CLI_SELECTION_OPTIONS(r.selection),
        {"--compare", CLI_TEXT, &r.compare, "N,...",
         "full detail beside cuts of N triangles, with their PSNR", NULL},
        {"--difference", CLI_FLAG, &r.difference, NULL, "also show where each differs from full detail",
         NULL},
        {"--columns", CLI_COUNT, &r.columns, "N", "pictures in a row (default: all)", NULL},
        {"--samples", CLI_COUNT, &r.samples, "N", "N x N rays a pixel (default: 3)", NULL},
        {"--unlit", CLI_FLAG, &r.unlit, NULL, "base colour without shading", NULL},
        {"--threads", CLI_COUNT, &r.threads, "N", "threads to use (default: all cores)", NULL},
        {"--json", CLI_FLAG, &r.json, NULL, "print the figures as JSON", NULL},
        {0}};
    int status = cli_parse(command, options, &argc, argv);
    if (r.compare && !r.selection.method_name)
        r.selection.method_name = "best";
    if (status != CLI_CONTINUE || (status = cli_check_selection(command, &r.selection)) != CLI_CONTINUE)
        return status;
    if (argc != 1 || !r.output)
        return cli_usage_error(command, "give one .hlod file and -o OUT.png");
    r.input = argv[0];
    const char *fault = find_fault(&r);
    if (fault)
        return cli_usage_error(command, "%s", fault);
    hlod_error error;
    hlod_pool *pool =
        hlod_pool_create(r.threads && r.threads < 1024 ? (unsigned)r.threads : hlod_default_threads());
    hlod_scene *scene = hlod_open(r.input, NULL, &error);
    bool ok = scene && cli_check_output(r.input, r.output, &error) && render(&r, scene, pool, &error);
    hlod_close(scene);
    hlod_pool_destroy(pool);
    return ok ? CLI_OK : cli_fail(&error);
}

const cli_command cli_command_render = {
    "render", "FILE -o OUT.png [--triangles N | --compare N,...] [--texels N] [OPTIONS]",
    "draw a cut, or compare cuts with full detail", run};
