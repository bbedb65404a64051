#include "tools/commands.h"

#include "formats/import/encoding.h"
#include "formats/import/source.h"

#include <ctype.h>
#include <string.h>

extern const cli_command cli_command_build, cli_command_dump, cli_command_render, cli_command_export,
    cli_command_verify, cli_command_plan, cli_command_cells, cli_command_assemble, cli_command_bench,
    cli_command_solve;

#define EXAMPLES(...)       \
    (const cli_example[]) { \
        __VA_ARGS__, {      \
            NULL, NULL      \
        }                   \
    }

static const cli_listing listings[] = {
    {"Make levels of detail, look at them and use them", &cli_command_build,
     EXAMPLES({"build town.obj", "writes town.hlod"}, {"build props -o out", "every model in a folder"},
              {"build props --merge --up z -o all.hlod", "one scene of them, turned upright"},
              {"build town.obj --keep-objects", "levels for each object, for an engine"})},
    {NULL, &cli_command_dump,
     EXAMPLES({"dump town.hlod", "a summary, with warnings"},
              {"dump town.hlod --html report.html", "each level beside the source"})},
    {NULL, &cli_command_render,
     EXAMPLES({"render town.hlod -o cut.png --triangles 20k", "the best cut within a budget"},
              {"render town.hlod -o sheet.png --compare 50%,10%", "two cuts beside full detail"})},
    {NULL, &cli_command_export,
     EXAMPLES({"export town.hlod -o small.glb --triangles 10%", "one lighter model"},
              {"export town.hlod -o lods.glb --lods 50,25,10", "NAME_LOD0 to NAME_LOD3 of each object"},
              {"export town.hlod -o tiles --format 3dtiles", "all levels, for web maps"})},
    {NULL, &cli_command_verify, EXAMPLES({"verify town.hlod", "reads every byte"})},
    {"Build one large model on several machines", &cli_command_plan,
     EXAMPLES({"plan town.obj -o work", "once, to a folder that all machines share"})},
    {NULL, &cli_command_cells,
     EXAMPLES({"cells work --shard 1/2", "on one machine"}, {"cells work --shard 2/2", "on the other"})},
    {NULL, &cli_command_assemble, EXAMPLES({"assemble work -o town.hlod", "once, when all have finished"})},
    {"Study how cuts are selected", &cli_command_bench,
     EXAMPLES({"bench town.hlod --triangles 20k --path orbit", "every method on one path"})},
    {NULL, &cli_command_solve, EXAMPLES({"solve problem.json --budget 50%", "half the cost of full detail"})},
};

enum {
    COMMAND_COUNT = sizeof listings / sizeof *listings
};

const cli_listing *cli_find_command(const char *name) {
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        if (!strcmp(name, listings[i].command->name))
            return &listings[i];
    return NULL;
}

void cli_print_commands(FILE *out) {
    fputs("usage: hlod COMMAND [OPTIONS]\n", out);
    for (const cli_listing *own = listings; own < listings + COMMAND_COUNT; own++) {
        if (own->heading)
            fprintf(out, "\n%s:\n", own->heading);
        const char *summary = own->command->summary;
        fprintf(out, "  %-10s %c%s\n", own->command->name, toupper((unsigned char)*summary), summary + 1);
    }
    cli_print_examples(
        out, EXAMPLES(cli_find_command("build")->examples[0], cli_find_command("dump")->examples[1],
                      cli_find_command("render")->examples[1], cli_find_command("export")->examples[0]));
    fputs("\n'hlod help COMMAND' lists a command's options, with more examples; 'hlod --version' prints the "
          "version.\n",
          out);
}

/* Other programs' words for the same things. */
static const char *const synonyms[][2] = {
    {"convert", "hlod build"},    {"simplify", "hlod build"},    {"import", "hlod build"},
    {"info", "hlod dump"},        {"inspect", "hlod dump"},      {"report", "hlod dump"},
    {"check", "hlod verify"},     {"validate", "hlod verify"},   {"view", "hlod-viewer"},
    {"viewer", "hlod-viewer"},    {"generate", "hlod-generate"}, {"help", "hlod help"},
    {"version", "hlod --version"}};

int cli_refuse_command(const char *name) {
    cli_guess guess = {.given = name};
    const char *program = NULL;
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        cli_consider(&guess, listings[i].command->name);
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        program = cli_consider(&guess, synonyms[i][0]) ? synonyms[i][1] : program;
    if (hlod_is_model_name(name) || hlod_ends_with(name, strlen(name), ".hlod"))
        cli_message("unknown command '%s'; did you mean 'hlod %s %s'?", name,
                    hlod_is_model_name(name) ? "build" : "dump", name);
    else if (guess.nearest)
        cli_message("unknown command '%s'; did you mean '%s%s'?", name, program ? "" : "hlod ",
                    program ? program : guess.nearest);
    else
        cli_message("unknown command '%s'", name);
    fputs("'hlod help' lists the commands.\n", stderr);
    return CLI_USAGE;
}
