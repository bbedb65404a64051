#include "tools/steps.h"

#include "formats/json/text.h"
#include "tools/progress.h"

#include <stdarg.h>

int cli_run_step(cli_step *step, const cli_option *options, bool shapes, int (*run)(cli_step *step), int argc,
                 char **argv) {
    int status = cli_parse_settings(step->command, options, shapes, &step->settings, &argc, argv);
    if (status == CLI_CONTINUE && (shapes ? !argc : argc != 1))
        status = cli_usage_error(step->command, shapes ? "give a model or a folder of models"
                                                       : "give the one folder that 'hlod plan' wrote");
    if (status == CLI_CONTINUE) {
        step->arguments = argv;
        step->argument_count = (size_t)argc;
        cli_watch(&step->settings.options);
        status = cli_unwatch(run(step));
    }
    cli_settings_free(&step->settings);
    return status;
}

int cli_end_step(bool ok, const hlod_error *error, const char *format, ...) {
    char line[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    cli_begin_printing();
    int status = ok ? CLI_OK : cli_fail(error);
    if (ok) {
        hlod_put_plain_text(stdout, line);
        putchar('\n');
    }
    cli_end_printing();
    return status;
}
