#include "samples/viewer/request.h"

#include <stdio.h>
#include <string.h>

#define DEFAULT_TRIANGLES 500000
#define DEFAULT_MILLISECONDS 14 /* leaves the display a little of a sixtieth of a second */

static const cli_command command = {"", "FILE [--triangles N | --milliseconds T] [OPTIONS]",
                                    "Show a .hlod file in a window, by default with 500000 triangles.", NULL};

static void print_keys(void) {
    puts("\nKeys and mouse:\n");
    for (int i = 0; control_list[i][0]; i++)
        printf("  %-24s %s\n", control_list[i][0], control_list[i][1]);
}

static bool find_colouring(const char *name, colouring *found) {
    for (*found = 0; *found < COLOURINGS; ++*found)
        if (!strcmp(name, colouring_names[*found]))
            return true;
    return false;
}

static int settle_budget(request *asked, bool timed) {
    cli_selection *selection = &asked->selection;
    if (timed && !(selection->budget.milliseconds > 0))
        return cli_usage_error(&command, "--milliseconds takes a number above 0");
    if (timed && selection->full)
        return cli_usage_error(&command, "--full excludes --milliseconds");
    /* A limit on texels alone leaves the triangles at their default. */
    cli_selection others = *selection;
    others.given.texels = false;
    bool by_default = !timed && !selection->full && !cli_has_budget(&others);
    if (by_default)
        selection->budget.triangles = DEFAULT_TRIANGLES;
    if ((timed || by_default) && !selection->method_name)
        selection->method_name = "best";
    asked->other_limit = timed ? (hlod_budget){.triangles = DEFAULT_TRIANGLES}
                               : (hlod_budget){.milliseconds = DEFAULT_MILLISECONDS};
    int status = cli_check_selection(&command, selection);
    asked->start.budget = selection->budget;
    asked->start.method = selection->method;
    return status;
}

int read_request(request *asked, int argc, char **argv) {
    *asked =
        (request){.selection = cli_default_selection(1280, 720), .memory = 1 << 30, .frames = 300, .laps = 1};
    settings *start = &asked->start;
    const char *colours = colouring_names[BY_MATERIAL];
    bool timed = false;
    const cli_option options[] = {
        {"--milliseconds", CLI_NUMBER, &asked->selection.budget.milliseconds, "T",
         "the best cut that draws in T milliseconds", &timed},
        CLI_SELECTION_OPTIONS(asked->selection),
        {"--memory", CLI_BYTES, &asked->memory, "SIZE", "the most to keep loaded (default: 1G; 0: no limit)",
         NULL},
        {"--colour", CLI_TEXT, &colours, "BY", "material (the default), node or error", NULL},
        {"--wireframe", CLI_FLAG, &start->look.wireframe, NULL, "show the triangles' edges", NULL},
        {"--headlight", CLI_FLAG, &start->look.headlight, NULL, "shade as 'hlod render' does", NULL},
        {"--fly", CLI_FLAG, &start->flying, NULL, "start with the flying camera", NULL},
        {"--no-morphs", CLI_FLAG, &start->no_morphs, NULL, "cross-fade also where the file has geomorphs",
         NULL},
        {"--no-fades", CLI_FLAG, &start->no_fades, NULL,
         "switch impostors at once, and use all of the budget", NULL},
        {"--no-figures", CLI_FLAG, &start->no_figures, NULL, "hide the figures", NULL},
        {"--screenshot", CLI_TEXT, &asked->screenshot, "OUT.png",
         "wait for loading, write a picture and exit", NULL},
        {"--path", CLI_TEXT, &asked->path, "PATH",
         "fly orbit, fly-through, turns, trembling or a JSON file, and exit", NULL},
        {"--frames", CLI_COUNT, &asked->frames, "N", "frames of a named path (default: 300)", NULL},
        {"--laps", CLI_COUNT, &asked->laps, "N", "how often to fly the path (default: 1)", NULL},
        {"--json", CLI_FLAG, &asked->json, NULL, "print each frame's figures as a line of JSON", NULL},
        {0}};
    int status = cli_parse(&command, options, &argc, argv);
    if (status == CLI_OK)
        print_keys();
    if (status != CLI_CONTINUE)
        return status;
    if (argc != 1)
        return cli_usage_error(&command, "give one .hlod file");
    asked->file = argv[0];
    if (!find_colouring(colours, &start->look.colours))
        return cli_usage_error(&command, "--colour takes material, node or error");
    if (asked->screenshot && asked->path)
        return cli_usage_error(&command, "--screenshot excludes --path");
    if (asked->frames < 1 || asked->frames > 1000000 || asked->laps < 1)
        return cli_usage_error(&command, "--frames must be from 1 to 1000000, and --laps at least 1");
    start->no_fades |= asked->screenshot != NULL;
    return settle_budget(asked, timed);
}

hlod_view first_view(request *asked, const hlod_scene *scene) {
    cli_aim(&asked->selection, scene);
    hlod_view view = asked->selection.view;
    if (vec3_length(vec3_load(view.up)) == 0)
        view.up[1] = 1;
    if (!asked->selection.given.eye)
        camera_frame(&view, scene);
    return view;
}
