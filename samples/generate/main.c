/* hlod-generate: writes sample scenes. The same arguments give the same files. */
#include "samples/generate/generate.h"
#include "system/output.h"
#include "tools/cli.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#define MAX_OBJECTS 100000000
#define MAX_TRIANGLES 4000000000
#define MAX_MEGATEXELS 1000000
#define MAX_TREES 1000000
#define MAX_TILES 100
#define MAX_OFFSET 1e9

typedef struct request {
    const char *kind, *output;
    uint64_t objects, megatexels, tiles;
    forest_options forest;
    scan_options scan; /* its seed and offset are for every kind */
} request;

static const cli_command command = {"", "KIND -o OUT [OPTIONS]",
                                    "Write a sample scene. KIND is town, city, domes, scan, site or forest.",
                                    NULL};

static bool ends_with(const char *path, const char *ending) {
    size_t length = strlen(path);
    return length > strlen(ending) && !strcasecmp(path + length - strlen(ending), ending);
}

static bool is_kind(const request *asked, const char *kind) {
    return !strcmp(asked->kind, kind);
}

static int parse(request *asked, int argc, char **argv) {
    double offset[3] = {0, 0, 0};
    bool for_city = false, for_scan = false, for_site = false, for_forest = false;
    const cli_option options[] = {
        {"--output", CLI_TEXT, &asked->output, "OUT",
         "the .obj file to write; for a scan also .ply; for a forest .gltf", NULL},
        {"--seed", CLI_COUNT, &asked->scan.seed, "N", "picks a variant (default 1)", NULL},
        {"--offset", CLI_POINT, offset, "X,Y,Z", "move the scene, as to UTM coordinates", NULL},
        {"--objects", CLI_COUNT, &asked->objects, "N", "city: how many objects (default 10000)", &for_city},
        {"--triangles", CLI_COUNT, &asked->scan.triangles, "N", "scan: at least so many (default 1000000)",
         &for_scan},
        {"--shuffle", CLI_FLAG, &asked->scan.shuffle, NULL, "scan: write the faces in random order",
         &for_scan},
        {"--megatexels", CLI_COUNT, &asked->megatexels, "N",
         "site: at least so many million texels (default 130)", &for_site},
        {"--tiles", CLI_COUNT, &asked->tiles, "N",
         "site: N x N files beside OUT, whose borders only nearly meet", &for_site},
        {"--trees", CLI_COUNT, &asked->forest.trees, "N", "forest: how many instances (default 1000)",
         &for_forest},
        {"--tree", CLI_TEXT, &asked->forest.tree, "FILE", "forest: the .gltf or .glb model to plant",
         &for_forest},
        {"--no-ground", CLI_FLAG, &asked->forest.no_ground, NULL, "forest: the trees alone", &for_forest},
        {0}};
    int status = cli_parse(&command, options, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (argc != 1 || !asked->output)
        return cli_usage_error(&command, "give one kind of scene and -o");
    asked->kind = argv[0];
    asked->scan.offset = vec3_load(offset);
    bool scan = is_kind(asked, "scan"), city = is_kind(asked, "city"), site = is_kind(asked, "site");
    bool forest = is_kind(asked, "forest");
    asked->forest.seed = asked->scan.seed, asked->forest.offset = asked->scan.offset;
    asked->scan.ply = scan && ends_with(asked->output, ".ply");
    if (!scan && !city && !site && !forest && !is_kind(asked, "town") && !is_kind(asked, "domes"))
        return cli_usage_error(&command, "unknown kind '%s': town, city, domes, scan, site or forest",
                               asked->kind);
    if ((for_city && !city) || (for_scan && !scan))
        return cli_usage_error(&command, "--objects is for a city; --triangles and --shuffle are for a scan");
    if (for_site && !site)
        return cli_usage_error(&command, "--megatexels and --tiles are for a site");
    if (asked->megatexels < 1 || asked->megatexels > MAX_MEGATEXELS)
        return cli_usage_error(&command, "--megatexels must be from 1 to %d", MAX_MEGATEXELS);
    if (asked->tiles < 1 || asked->tiles > MAX_TILES)
        return cli_usage_error(&command, "--tiles must be from 1 to %d", MAX_TILES);
    if (for_forest && !forest)
        return cli_usage_error(&command, "--trees, --tree and --no-ground are for a forest");
    if (asked->forest.trees < 1 || asked->forest.trees > MAX_TREES)
        return cli_usage_error(&command, "--trees must be from 1 to %d", MAX_TREES);
    const char *ending = forest ? ".gltf" : ".obj";
    if (!asked->scan.ply && !ends_with(asked->output, ending))
        return cli_usage_error(&command, "the output must end in %s%s", ending, scan ? " or .ply" : "");
    if (asked->objects < 1 || asked->objects > MAX_OBJECTS)
        return cli_usage_error(&command, "--objects must be from 1 to %d", MAX_OBJECTS);
    if (asked->scan.triangles < 1 || asked->scan.triangles > MAX_TRIANGLES)
        return cli_usage_error(&command, "--triangles must be from 1 to %" PRIu64, (uint64_t)MAX_TRIANGLES);
    if (vec3_length(asked->scan.offset) > MAX_OFFSET)
        return cli_usage_error(&command, "--offset must be within %g of the origin", MAX_OFFSET);
    return CLI_CONTINUE;
}

static bool write_scene(const request *asked, FILE *file, uint64_t *triangles, hlod_error *error) {
    if (is_kind(asked, "scan")) {
        *triangles = generate_scan(file, &asked->scan);
        return true;
    }
    writer *out = writer_create(file, asked->output, asked->scan.offset);
    if (!out)
        return HLOD_OUT_OF_MEMORY(error);
    if (is_kind(asked, "town"))
        generate_town(out, asked->scan.seed);
    else if (is_kind(asked, "city"))
        generate_city(out, asked->scan.seed, asked->objects);
    else
        generate_domes(out);
    *triangles = writer_triangles(out);
    bool done = writer_finish(out, error);
    writer_destroy(out);
    return done;
}

static bool write_files(const request *asked, uint64_t *triangles, hlod_error *error) {
    site_options site = {asked->scan.seed, asked->megatexels, asked->tiles, asked->scan.offset};
    if (is_kind(asked, "site"))
        return generate_site(asked->output, &site, triangles, error);
    if (is_kind(asked, "forest"))
        return generate_forest(asked->output, &asked->forest, triangles, error);
    hlod_output *output = hlod_output_open(asked->output, error);
    if (output && write_scene(asked, hlod_output_stream(output), triangles, error))
        return hlod_output_commit(output, error);
    hlod_output_discard(output);
    return false;
}

int main(int argc, char **argv) {
    request asked = {.kind = "",
                     .objects = 10000,
                     .megatexels = 130,
                     .tiles = 1,
                     .forest = {.trees = 1000},
                     .scan = {.seed = 1, .triangles = 1000000}};
    int status = parse(&asked, argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    hlod_error error;
    uint64_t triangles = 0;
    if (!write_files(&asked, &triangles, &error))
        return cli_fail(&error);
    cli_message("%s: %" PRIu64 " triangles", asked.output, triangles);
    return CLI_OK;
}
