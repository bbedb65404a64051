/* The progress bar on a terminal, a line now and then in a log, and stopping on a signal. Any thread may
 * call. */
#ifndef HLOD_TOOLS_PROGRESS_H
#define HLOD_TOOLS_PROGRESS_H

#include <hlod/build.h>

/* Call it first. Where standard error is no terminal, it says there from time to time how far `command` has
 * come, until cli_keep_quiet. */
void cli_start_clock(const char *command);
void cli_keep_quiet(void);

/* Catches Ctrl-C and its like, once: a second signal, or a few seconds, end the process as usual. Gives
 * `options` callbacks that draw the bar, print warnings and cancel on a signal; they need no `user`. */
void cli_watch(hlod_build_options *options);

/* Removes the bar. After a signal it ends the process by that signal; otherwise it returns `status`. */
int cli_unwatch(int status);

bool cli_interrupted(void);

/* Seconds since cli_start_clock. */
double cli_elapsed(void);

/* Draws the bar, if standard error is a terminal and the last drawing is not too recent. */
void cli_show_progress(double fraction, const char *label);

const char *cli_stage_name(hlod_build_stage stage);

/* Print between these two. They hide the bar and keep other threads' lines out. */
void cli_begin_printing(void);
void cli_end_printing(void);

#endif
