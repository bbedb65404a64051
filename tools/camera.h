/* The flags that choose a cut, which export and render share: a budget, a camera and a method. */
#ifndef HLOD_TOOLS_CAMERA_H
#define HLOD_TOOLS_CAMERA_H

#include "tools/cli.h"

#include <hlod/select.h>

/* As they were written. Those that were not given are 0. */
typedef struct cli_limits {
    cli_amount triangles, draws, texels;
} cli_limits;

#define CLI_LIMIT_RULE "--triangles, --draws and --texels take a whole number above 0, or a percentage"
bool cli_is_limit(cli_amount amount);

/* Sets those of the budget's limits that were given. Percentages are of `whole`. */
void cli_apply_limits(const cli_limits *limits, hlod_budget whole, hlod_budget *budget);

/* The same, where the whole is the scene at full detail. */
bool cli_resolve_limits(const cli_limits *limits, const hlod_scene *scene, hlod_budget *budget,
                        hlod_error *error);

typedef struct cli_selection {
    cli_limits limits;
    hlod_budget budget; /* complete once cli_resolve_limits has had it */
    hlod_view view;
    uint32_t size[2];
    const char *method_name;
    int method; /* set by cli_check_selection */
    bool full, no_cull;
    struct {
        bool triangles, draws, texels, error, pixel_error, eye, target, ortho, lens;
    } given;
} cli_selection;

cli_selection cli_default_selection(uint32_t width, uint32_t height);

/* Entries for a table of options, which fill the cli_selection `s`. */
/* clang-format off */
#define CLI_SELECTION_OPTIONS(s) \
    {"--full", CLI_FLAG, &(s).full, NULL, "full detail", NULL}, \
    {"--triangles", CLI_AMOUNT, &(s).limits.triangles, "N", \
     "the best cut with at most N triangles: 300, 20k, 1.5M, or 10% of full detail", &(s).given.triangles}, \
    {"--draws", CLI_AMOUNT, &(s).limits.draws, "N", "the best cut with at most N draw calls", &(s).given.draws}, \
    {"--texels", CLI_AMOUNT, &(s).limits.texels, "N", "the best cut whose images have at most N texels", \
     &(s).given.texels}, \
    {"--error", CLI_NUMBER, &(s).budget.error, "E", "the coarsest cut within E of the source, in its units", \
     &(s).given.error}, \
    {"--pixel-error", CLI_NUMBER, &(s).budget.pixel_error, "P", "the same in pixels of the camera", \
     &(s).given.pixel_error}, \
    {"--method", CLI_TEXT, &(s).method_name, "M", "how to select, as in 'hlod solve' (default: best)", NULL}, \
    {"--eye", CLI_POINT, (s).view.eye, "X,Y,Z", "where the camera is", &(s).given.eye}, \
    {"--target", CLI_POINT, (s).view.target, "X,Y,Z", "what it looks at (default: the model's middle)", \
     &(s).given.target}, \
    {"--view-up", CLI_POINT, (s).view.up, "X,Y,Z", "which way is up for it (default: 0,1,0)", &(s).given.lens}, \
    {"--fov", CLI_NUMBER, &(s).view.fov_degrees, "DEGREES", "its vertical field of view (default: 60)", \
     &(s).given.lens}, \
    {"--ortho", CLI_NUMBER, &(s).view.ortho_height, "HEIGHT", "an orthographic view that spans HEIGHT", \
     &(s).given.ortho}, \
    {"--size", CLI_SIZE, (s).size, "WxH", "its picture's size in pixels", &(s).given.lens}, \
    {"--no-cull", CLI_FLAG, &(s).no_cull, NULL, "keep what the camera does not see", NULL}
/* clang-format on */

/* Whether any limit or tolerance was given. */
bool cli_has_budget(const cli_selection *selection);

/* Checks the flags and completes `view`, but for its target. Returns CLI_CONTINUE or the status to exit with.
 */
int cli_check_selection(const cli_command *command, cli_selection *selection);

/* Gives a camera without a target the middle of the scene. */
void cli_aim(cli_selection *selection, const hlod_scene *scene);

/* A cut whose `impostors` are `sorted`, and whose other arrays are not to be used. Free `sorted`. */
typedef struct cli_cut {
    hlod_cut cut;
    uint32_t *sorted; /* in the order of the tree, so that an object's pieces stand together */
} cli_cut;

/* `view` may be NULL. Fails, naming `file` and the least that would do, if no cut fits the budget. */
bool cli_select(const hlod_scene *scene, const char *file, const hlod_view *view, hlod_budget budget,
                int method, cli_cut *selected, hlod_error *error);

/* The same with a selector's options, for their hooks. */
bool cli_select_with(hlod_selector_options options, const hlod_scene *scene, const char *file,
                     const hlod_view *view, hlod_budget budget, int method, cli_cut *selected,
                     hlod_error *error);

/* Prints the cut's figures as members of a JSON object. */
void cli_print_cut(const hlod_cut *cut, bool has_camera);

/* Fails if writing `output` would replace the input. */
bool cli_check_output(const char *input, const char *output, hlod_error *error);

#endif
