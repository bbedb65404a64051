/* hlod dump: what a file holds, for people and for programs. */
#include "tools/camera.h"

#include "builder/schedule/build.h"
#include "formats/export/finish.h"
#include "formats/report/report.h"

extern const cli_command cli_command_dump;

typedef struct request {
    bool tree, json, dot;
    const char *html, *object;
    uint64_t depth, thumbnails;
    bool has_depth, has_thumbnails;
} request;

static bool write_page(const request *r, const hlod_statistics *stats, hlod_error *error) {
    hlod_output *output =
        cli_check_output(stats->name, r->html, error) ? hlod_output_open(r->html, error) : NULL;
    if (!output)
        return false;
    hlod_pool *pool = hlod_pool_create(hlod_default_threads());
    bool ok = hlod_report_html(hlod_output_stream(output), stats,
                               &(hlod_page_options){r->thumbnails, r->object, pool}, error);
    hlod_pool_destroy(pool);
    return hlod_output_finish(output, ok, error);
}

static bool report(const request *r, const hlod_statistics *stats, hlod_error *error) {
    if (r->html)
        return write_page(r, stats, error);
    if (r->tree || r->dot)
        (r->tree ? hlod_report_tree : hlod_report_dot)(stdout, stats, r->depth);
    else
        (r->json ? hlod_report_json : hlod_report_summary)(stdout, stats);
    return true;
}

static int run(int argc, char **argv) {
    const cli_command *command = &cli_command_dump;
    request r = {.depth = UINT64_MAX, .thumbnails = 60};
    const cli_option options[] = {
        {"--tree", CLI_FLAG, &r.tree, NULL, "list every node, its objects and its impostors", NULL},
        {"--json", CLI_FLAG, &r.json, NULL, "print everything as JSON", NULL},
        {"--dot", CLI_FLAG, &r.dot, NULL, "print the tree for Graphviz", NULL},
        {"--html", CLI_TEXT, &r.html, "OUT", "write a web page that shows each level beside the source",
         NULL},
        {"--depth", CLI_COUNT, &r.depth, "N", "--tree and --dot: stop N levels below the root", &r.has_depth},
        {"--thumbnails", CLI_COUNT, &r.thumbnails, "N",
         "--html: picture N levels, from the root down (default: 60)", &r.has_thumbnails},
        {"--object", CLI_TEXT, &r.object, "PATTERN", "--html: picture the levels of the objects that match",
         NULL},
        {0}};
    int status = cli_parse(command, options, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (argc != 1)
        return cli_usage_error(command, "give one .hlod file");
    if (r.tree + r.json + r.dot + (r.html != NULL) > 1)
        return cli_usage_error(command, "give only one of --tree, --json, --dot and --html");
    if ((r.has_depth && !r.tree && !r.dot) || ((r.has_thumbnails || r.object) && !r.html))
        return cli_usage_error(command,
                               "--depth needs --tree or --dot, and --thumbnails and --object need --html");
    hlod_error error;
    hlod_statistics stats = {0};
    hlod_scene *scene = hlod_open(argv[0], NULL, &error);
    bool ok = scene && hlod_gather_statistics(scene, argv[0], &stats, &error) && report(&r, &stats, &error);
    hlod_statistics_free(&stats);
    hlod_close(scene);
    return ok ? CLI_OK : cli_fail(&error);
}

const cli_command cli_command_dump = {"dump", "FILE [--tree | --json | --dot | --html OUT]",
                                      "describe a .hlod file", run};
