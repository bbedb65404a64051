/* hlod export: a cut as a model file, levels for each object, or the whole hierarchy as 3D Tiles. */
#include "tools/export_part.h"

#include "builder/scene/machine.h"
#include "formats/export/export.h"
#include "formats/image/transcode.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

extern const cli_command cli_command_export;

typedef struct format {
    const char *name;
    bool (*write_cut)(const hlod_export_cut *cut, const char *path, hlod_error *error); /* NULL for tiles */
} format;

static const format formats[] = {
    {"obj", hlod_export_obj}, {"ply", hlod_export_ply}, {"glb", hlod_export_glb}, {"3dtiles", NULL}};

enum {
    MOST_THREADS = 1024
};

typedef struct request {
    const char *input, *output, *format_name, *pattern;
    const format *format;
    cli_selection selection;
    hlod_subset matched;
    const hlod_subset *subset; /* that, or NULL */
    hlod_coding coding;
    uint64_t webp_quality, threads;
    bool json, webp, has_quality;

    const char *levels;
    hlod_lods_options lods;

    const char *up;
    double position[3], anchor[3];
    hlod_tiles_options tiles;
    bool has_anchor, has_offset;
} request;

static const format *find_format(const request *r) {
    const char *dot = strrchr(r->output, '.'), *name = dot ? dot + 1 : "";
    name = r->format_name ? r->format_name : r->lods.file_for_each ? "glb" : name;
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (!strcasecmp(name, formats[i].name))
            return &formats[i];
    return NULL;
}

static bool export_cut(request *r, const hlod_scene *scene, hlod_error *error) {
    cli_selection *s = &r->selection;
    cli_aim(s, scene);
    cli_cut selected;
    bool ok = cli_select_part(scene, r->input, r->subset, s, &selected, error);
    const hlod_cut *cut = &selected.cut;
    if (ok && !cut->count)
        cli_message("%s: warning: the camera sees nothing of it", r->input);
    ok = ok && r->format->write_cut(
                   &(hlod_export_cut){scene, cut->impostors, cut->count, s->full, r->subset, r->coding},
                   r->output, error);
    if (ok && r->json) {
        putchar('{');
        cli_print_cut(cut, s->given.eye);
        puts("}");
    } else if (ok) {
        cli_message("wrote %s: triangles %" PRIu64 ", draw calls %" PRIu64
                    ", impostors %zu, largest error %.3g",
                    r->output, cut->triangles, cut->draws, cut->count, cut->max_error);
    }
    free(selected.sorted);
    return ok;
}

static bool export_lods(request *r, const hlod_scene *scene, hlod_error *error) {
    hlod_lods_options *options = &r->lods;
    const cli_selection *s = &r->selection;
    options->input = r->input, options->subset = r->subset, options->coding = r->coding;
    options->pixel_error = s->given.pixel_error ? s->budget.pixel_error : 1;
    options->fov_degrees = s->view.fov_degrees, options->width = s->size[0], options->height = s->size[1];
    hlod_lod_counts counts;
    if (!hlod_export_lods(scene, options, r->output, &counts, error))
        return false;
    char list[24 * (HLOD_MOST_LODS + 1)];
    uint64_t triangles = 0;
    for (size_t level = 0, at = 0; level <= options->share_count; triangles += counts.triangles[level++])
        at += (size_t)snprintf(list + at, sizeof list - at, "%s%" PRIu64, level ? ", " : "",
                               counts.triangles[level]);
    if (r->json)
        printf("{\"objects\": %u, \"proxies\": %u, \"triangles\": %" PRIu64 ", \"level_triangles\": [%s]}\n",
               counts.objects, counts.proxies, triangles, list);
    else
        cli_message("wrote %s%s: objects %u, proxies %u, triangles by level %s", r->output,
                    options->file_for_each ? "/objects.json" : "", counts.objects, counts.proxies, list);
    return true;
}

static bool export_tiles(request *r, const hlod_scene *scene, hlod_error *error) {
    hlod_tiles_options *options = &r->tiles;
    options->subset = r->subset, options->coding = r->coding;
    options->threads = r->threads ? (unsigned)r->threads : hlod_default_threads();
    options->up = !r->up ? HLOD_UP_UNKNOWN : !strcasecmp(r->up, "z") ? HLOD_UP_Z : HLOD_UP_Y;
    options->latitude = r->position[0], options->longitude = r->position[1], options->height = r->position[2];
    options->anchor = r->has_anchor ? r->anchor : NULL;
    hlod_tile_counts counts;
    if (!hlod_export_tiles(scene, options, r->output, &counts, error))
        return false;
    if (counts.lacks_datum_shift)
        cli_message("%s: warning: PROJ has no datum shift or geoid grid for it, so the model may be tens of "
                    "metres off or more",
                    options->crs);
    if (r->json)
        printf("{\"triangles\": %" PRIu64 ", \"draws\": %" PRIu64 ", \"impostors\": %" PRIu64
               ", \"tiles\": %u}\n",
               counts.triangles, counts.draws, counts.impostors, counts.tiles);
    else
        cli_message("wrote %s/tileset.json: tiles %u, triangles %" PRIu64, r->output, counts.tiles,
                    counts.triangles);
    return true;
}

/* A first 100 stands for LOD0, which is always there. */
static bool read_shares(const char *text, hlod_lods_options *options) {
    for (double above = INFINITY;; text++) {
        char *end = NULL;
        double percent = strtod(text, &end);
        if (end == text || !(percent > 0 && percent <= 100 && percent < above) ||
            options->share_count == HLOD_MOST_LODS)
            return false;
        if ((above = percent) < 100)
            options->shares[options->share_count++] = percent / 100;
        text = end + (*end == '%');
        if (*text != ',')
            return !*text;
    }
}

/* Each of these returns NULL, or what is wrong. */

static const char *find_lods_fault(request *r) {
    const cli_selection *s = &r->selection;
    if (r->format->write_cut != hlod_export_glb)
        return "--lods writes GLB";
    if (s->full || s->given.triangles || s->given.draws || s->given.texels || s->given.error ||
        s->given.eye || s->given.ortho || s->method_name)
        return "--lods takes no budget and no camera, but for --pixel-error, --size and --fov";
    if (s->given.pixel_error && !(s->budget.pixel_error >= 1e-3))
        return "--pixel-error must be at least 0.001";
    if (!read_shares(r->levels, &r->lods))
        return "--lods takes up to 15 falling percentages, such as 50,25,10";
    return NULL;
}

static const char *find_tiles_fault(const request *r) {
    const cli_selection *s = &r->selection;
    if (cli_has_budget(s) || s->given.eye || s->given.lens || s->given.ortho || s->method_name)
        return "a tileset holds every level, so it takes no budget and no camera";
    if (r->up && strcasecmp(r->up, "y") != 0 && strcasecmp(r->up, "z") != 0)
        return "--up takes y or z";
    if (fabs(r->position[0]) > 90 || fabs(r->position[1]) > 180)
        return "--position takes a latitude from -90 to 90, a longitude from -180 to 180 and a height";
    if (r->tiles.crs && r->tiles.on_globe)
        return "--crs and --position each place the model; give one of them";
    if (r->has_offset && !r->tiles.crs)
        return "--crs-offset needs --crs";
    return r->has_anchor && !r->tiles.on_globe ? "--anchor needs --position" : NULL;
}

static const char *find_coding_fault(request *r) {
    r->webp |= r->has_quality;
    if ((r->coding.compress || r->webp) && r->format->write_cut && r->format->write_cut != hlod_export_glb)
        return "--compress and --webp are for GLB and 3D Tiles";
    if (r->webp_quality < 1 || r->webp_quality > 100)
        return "--webp-quality takes a number from 1 to 100";
    if (r->webp && !hlod_can_transcode(HLOD_WEB_WEBP))
        return "this hlod was built without WebP; it needs libwebp-dev";
    r->coding.webp_quality = r->webp ? (unsigned)r->webp_quality : 0;
    return r->threads > MOST_THREADS ? "--threads takes at most 1024" : NULL;
}

static const char *find_fault(request *r) {
    const cli_selection *s = &r->selection;
    if (!r->format)
        return "the format must be obj, ply, glb or 3dtiles: end OUT with one, or give --format";
    const char *fault = find_coding_fault(r);
    if (fault)
        return fault;
    if (!r->levels && (r->lods.msft_lod || r->lods.proxies || r->lods.file_for_each))
        return "--msft-lod, --proxies and --each-object need --lods";
    if (r->format->write_cut &&
        (r->up || r->tiles.on_globe || r->has_anchor || r->tiles.crs || r->has_offset))
        return "--up, --position, --anchor and --crs need --format 3dtiles";
    if (r->levels)
        return find_lods_fault(r);
    if (!r->format->write_cut)
        return find_tiles_fault(r);
    if (!s->full && !cli_has_budget(s))
        return "give --full, --triangles N, --texels N, --error E or --lods PERCENT,...";
    if (!s->given.eye && (s->given.lens || s->given.ortho || s->given.pixel_error))
        return "a camera needs --eye";
    return NULL;
}

static bool export_scene(request *r, const hlod_scene *scene, hlod_error *error) {
    r->subset = r->pattern ? &r->matched : NULL;
    bool ok = !r->pattern || hlod_subset_match(&r->matched, scene, r->pattern, error) ||
              HLOD_FAIL(error, error->status, "%s: %s", r->input, error->message);
    ok = ok && (r->levels ? export_lods : r->format->write_cut ? export_cut : export_tiles)(r, scene, error);
    hlod_subset_free(&r->matched);
    return ok;
}

static int run(int argc, char **argv) {
    const cli_command *command = &cli_command_export;
    request r = {.selection = cli_default_selection(1920, 1080), .webp_quality = 85};
    const cli_option options[] = {
        {"--output", CLI_TEXT, &r.output, "OUT", "the file to write, or the folder of a tileset", NULL},
        {"--format", CLI_TEXT, &r.format_name, "F", "obj, ply, glb or 3dtiles (default: OUT's extension)",
         NULL},
        {"--object", CLI_TEXT, &r.pattern, "PATTERN", "only the objects whose names match, such as 'door*'",
         NULL},
        {"--compress", CLI_FLAG, &r.coding.compress, NULL, "GLB, 3D Tiles: quantized, meshopt-coded meshes",
         NULL},
        {"--webp", CLI_FLAG, &r.webp, NULL, "GLB, 3D Tiles: WebP images, where they are smaller", NULL},
        {"--webp-quality", CLI_COUNT, &r.webp_quality, "Q", "of those that were JPEG, 1 to 100 (default: 85)",
         &r.has_quality},
        CLI_SELECTION_OPTIONS(r.selection),
        {"--lods", CLI_TEXT, &r.levels, "PERCENT,...", "GLB: NAME_LOD0 and these levels for each object",
         NULL},
        {"--msft-lod", CLI_FLAG, &r.lods.msft_lod, NULL, "with --lods: link the levels by MSFT_lod", NULL},
        {"--each-object", CLI_FLAG, &r.lods.file_for_each, NULL,
         "with --lods: a file for each, in the folder OUT", NULL},
        {"--proxies", CLI_FLAG, &r.lods.proxies, NULL,
         "with --lods: also meshes that replace groups of objects", NULL},
        {"--up", CLI_TEXT, &r.up, "y|z", "3D Tiles: the model's up axis (default: y)", NULL},
        {"--position", CLI_POINT, r.position, "LAT,LON,H",
         "3D Tiles: where on the globe, in degrees and metres", &r.tiles.on_globe},
        {"--anchor", CLI_POINT, r.anchor, "X,Y,Z", "3D Tiles: the model's point that goes there",
         &r.has_anchor},
        {"--crs", CLI_TEXT, &r.tiles.crs, "EPSG:N", "3D Tiles: reproject a survey from this system", NULL},
        {"--crs-offset", CLI_POINT, r.tiles.crs_offset, "E,N,H",
         "3D Tiles: where the model's origin is in it", &r.has_offset},
        {"--threads", CLI_COUNT, &r.threads, "N", "3D Tiles: threads to use (default: every core)", NULL},
        {"--json", CLI_FLAG, &r.json, NULL, "print what was written as JSON", NULL},
        {0}};
    int status = cli_parse(command, options, &argc, argv);
    if (status != CLI_CONTINUE || (status = cli_check_selection(command, &r.selection)) != CLI_CONTINUE)
        return status;
    if (argc != 1 || !r.output)
        return cli_usage_error(command, "give one .hlod file and -o OUT");
    r.input = argv[0];
    r.format = find_format(&r);
    const char *fault = find_fault(&r);
    if (fault)
        return cli_usage_error(command, "%s", fault);
    hlod_error error;
    hlod_scene *scene = hlod_open(r.input, NULL, &error);
    bool ok = scene && cli_check_output(r.input, r.output, &error) && export_scene(&r, scene, &error);
    hlod_close(scene);
    return ok ? CLI_OK : cli_fail(&error);
}

const cli_command cli_command_export = {
    "export",
    "FILE -o OUT (--full | --triangles N | --error E | --lods PERCENT,... | --format 3dtiles) [OPTIONS]",
    "write a cut as OBJ, PLY or GLB, each object's levels as GLB, or 3D Tiles", run};
