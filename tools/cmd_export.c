/* hlod export: a cut as a model file, or the whole hierarchy as 3D Tiles. */
#include "tools/camera.h"

#include "formats/export/export.h"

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

typedef struct request {
    const char *input, *output, *format_name;
    const format *format;
    cli_selection selection;
    const char *up;
    double position[3], anchor[3];
    bool json, has_position, has_anchor;
} request;

static const format *find_format(const request *r) {
    const char *dot = strrchr(r->output, '.'), *name = r->format_name ? r->format_name : dot ? dot + 1 : "";
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (!strcasecmp(name, formats[i].name))
            return &formats[i];
    return NULL;
}

static bool export_cut(request *r, const hlod_scene *scene, hlod_error *error) {
    cli_selection *s = &r->selection;
    cli_aim(s, scene);
    cli_cut selected;
    if (!cli_select(scene, r->input, s->given.eye ? &s->view : NULL, s->budget, s->method, &selected, error))
        return false;
    const hlod_cut *cut = &selected.cut;
    if (!cut->count)
        cli_message("%s: warning: the camera sees nothing of it", r->input);
    bool ok = r->format->write_cut(&(hlod_export_cut){scene, cut->impostors, cut->count, s->full}, r->output,
                                   error);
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

static bool export_tiles(const request *r, const hlod_scene *scene, hlod_error *error) {
    hlod_tiles_options options = {.z_up = r->up && !strcasecmp(r->up, "z"),
                                  .on_globe = r->has_position,
                                  .latitude = r->position[0],
                                  .longitude = r->position[1],
                                  .height = r->position[2],
                                  .anchor = r->has_anchor ? r->anchor : NULL};
    hlod_tile_counts counts;
    if (!hlod_export_tiles(scene, &options, r->output, &counts, error))
        return false;
    if (r->json)
        printf("{\"triangles\": %" PRIu64 ", \"draws\": %" PRIu64 ", \"impostors\": %u}\n", counts.triangles,
               counts.draws, counts.tiles);
    else
        cli_message("wrote %s/tileset.json: tiles %u, triangles %" PRIu64, r->output, counts.tiles,
                    counts.triangles);
    return true;
}

static const char *find_tiles_fault(const request *r) {
    const cli_selection *s = &r->selection;
    if (cli_has_budget(s) || s->given.eye || s->given.lens || s->given.ortho || s->method_name)
        return "a tileset holds every level, so it takes no budget and no camera";
    if (r->up && strcasecmp(r->up, "y") != 0 && strcasecmp(r->up, "z") != 0)
        return "--up takes y or z";
    if (fabs(r->position[0]) > 90 || fabs(r->position[1]) > 180)
        return "--position takes a latitude from -90 to 90, a longitude from -180 to 180 and a height";
    return r->has_anchor && !r->has_position ? "--anchor needs --position" : NULL;
}

/* Returns NULL, or what is wrong. */
static const char *find_fault(const request *r) {
    const cli_selection *s = &r->selection;
    if (!r->format)
        return "the format must be obj, ply, glb or 3dtiles: end OUT with one, or give --format";
    if (!r->format->write_cut)
        return find_tiles_fault(r);
    if (r->up || r->has_position || r->has_anchor)
        return "--up, --position and --anchor need --format 3dtiles";
    if (!s->full && !cli_has_budget(s))
        return "give --full, --triangles N, --texels N or --error E";
    if (!s->given.eye && (s->given.lens || s->given.ortho || s->given.pixel_error))
        return "a camera needs --eye";
    return NULL;
}

static int run(int argc, char **argv) {
    const cli_command *command = &cli_command_export;
    request r = {.selection = cli_default_selection(1920, 1080)};
    const cli_option options[] = {
        {"--output", CLI_TEXT, &r.output, "OUT", "the file to write, or the folder of a tileset", NULL},
        {"--format", CLI_TEXT, &r.format_name, "F", "obj, ply, glb or 3dtiles (default: OUT's extension)",
         NULL},
        CLI_SELECTION_OPTIONS(r.selection),
        {"--up", CLI_TEXT, &r.up, "y|z", "3D Tiles: the model's up axis (default: y)", NULL},
        {"--position", CLI_POINT, r.position, "LAT,LON,H",
         "3D Tiles: where on the globe, in degrees and metres", &r.has_position},
        {"--anchor", CLI_POINT, r.anchor, "X,Y,Z", "3D Tiles: the model's point that goes there",
         &r.has_anchor},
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
    bool ok = scene && cli_check_output(r.input, r.output, &error) &&
              (r.format->write_cut ? export_cut(&r, scene, &error) : export_tiles(&r, scene, &error));
    hlod_close(scene);
    return ok ? CLI_OK : cli_fail(&error);
}

const cli_command cli_command_export = {
    "export", "FILE -o OUT (--full | --triangles N | --texels N | --error E | --format 3dtiles) [OPTIONS]",
    "write a cut as OBJ, PLY or GLB, or the hierarchy as 3D Tiles", run};
