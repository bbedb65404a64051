#include "tools/progress.h"

#include "formats/json/text.h"
#include "tools/cli.h"

#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define REDRAW_SECONDS 0.1

/* Between lines in a log. The wait grows with the time taken, so that a night's work does not fill it. */
#define LOG_SECONDS 10.0
#define LOG_GROWTH 0.1
#define MOST_LOG_SECONDS 300.0

enum {
    BAR_CELLS = 24,
    GRACE_SECONDS = 3 /* for the build to reach a point where it can stop */
};

static atomic_int caught_signal;
static double start_time;

static struct {
    pthread_mutex_t lock;
    bool enabled, visible, quiet;
    const char *command;
    double log_seconds;
    double drawn_at, fraction;
    char label[256];
} bar = {.lock = PTHREAD_MUTEX_INITIALIZER};

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

double cli_elapsed(void) {
    return now() - start_time;
}

bool cli_interrupted(void) {
    return atomic_load(&caught_signal) != 0;
}

/* With wrapping off, the terminal cuts a long label, whatever the width of its characters. */
static void draw(void) {
    char line[2048] = "";
    FILE *out = fmemopen(line, sizeof line - 1, "w");
    if (!out)
        return;
    fputs("\r\033[K\033[?7l[", out);
    for (int cell = 1; cell <= BAR_CELLS; cell++)
        fputc(cell <= bar.fraction * BAR_CELLS ? '#' : '.', out);
    long seconds = (long)cli_elapsed();
    fprintf(out, "] %3d%% %ld:%02ld  ", (int)(100 * bar.fraction), seconds / 60, seconds % 60);
    hlod_put_plain_text(out, bar.label);
    fputs("\033[?7h", out);
    fclose(out);
    fputs(line, stderr);
    bar.visible = true;
}

void cli_show_progress(double fraction, const char *label) {
    pthread_mutex_lock(&bar.lock);
    bar.fraction = fraction;
    snprintf(bar.label, sizeof bar.label, "%s", label);
    if (bar.enabled && (!bar.visible || cli_elapsed() >= bar.drawn_at + REDRAW_SECONDS)) {
        bar.drawn_at = cli_elapsed();
        draw();
    }
    pthread_mutex_unlock(&bar.lock);
}

static void log_progress(void) {
    long seconds = (long)cli_elapsed();
    if (*bar.label)
        cli_message("%s: %d%% after %ld:%02ld, %s", bar.command, (int)(100 * bar.fraction), seconds / 60,
                    seconds % 60, bar.label);
    else
        cli_message("%s: still working after %ld:%02ld", bar.command, seconds / 60, seconds % 60);
}

/* A thread of its own, as the longest steps report nothing while they last. It ends with the process. */
static void *keep_log(void *unused) {
    for (;;) {
        double wait = fmax(bar.log_seconds, fmin(LOG_GROWTH * cli_elapsed(), MOST_LOG_SECONDS));
        nanosleep(&(struct timespec){(time_t)wait, (long)(1e9 * (wait - floor(wait)))}, NULL);
        pthread_mutex_lock(&bar.lock);
        if (!bar.quiet)
            log_progress();
        pthread_mutex_unlock(&bar.lock);
    }
    return unused;
}

static bool has_terminal(void) {
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void cli_start_clock(const char *command) {
    const char *chosen = getenv("HLOD_PROGRESS_SECONDS");
    start_time = now();
    bar.command = command;
    bar.log_seconds = chosen && *chosen ? fmin(strtod(chosen, NULL), 1e6) : LOG_SECONDS;
    if (has_terminal() || !(bar.log_seconds > 0))
        return;
    /* It takes no signal, which would cut its wait short. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    if (pthread_create(&thread, NULL, keep_log, NULL) == 0)
        pthread_detach(thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void cli_keep_quiet(void) {
    pthread_mutex_lock(&bar.lock);
    bar.quiet = true;
    pthread_mutex_unlock(&bar.lock);
}

void cli_begin_printing(void) {
    pthread_mutex_lock(&bar.lock);
    if (bar.visible)
        fputs("\r\033[K", stderr);
}

void cli_end_printing(void) {
    fflush(stdout);
    if (bar.visible)
        draw();
    pthread_mutex_unlock(&bar.lock);
}

const char *cli_stage_name(hlod_build_stage stage) {
    static const char *const names[] = {"reading", "partitioning", "simplifying", "writing"};
    return (size_t)stage < sizeof names / sizeof *names ? names[stage] : "building";
}

static void show_stage(void *user, hlod_build_stage stage, double fraction) {
    (void)user;
    cli_show_progress(fraction, cli_stage_name(stage));
}

static bool is_cancelled(void *user) {
    (void)user;
    return cli_interrupted();
}

static void print_warning(void *user, const char *message) {
    (void)user;
    cli_begin_printing();
    cli_message("warning: %s", message);
    cli_end_printing();
}

static void give_up_waiting(int number) {
    (void)number;
    raise(atomic_load(&caught_signal));
}

static void note_signal(int number) {
    atomic_store(&caught_signal, number);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = give_up_waiting}, NULL);
    alarm(GRACE_SECONDS);
}

void cli_watch(hlod_build_options *options) {
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        struct sigaction before, action = {.sa_handler = note_signal, .sa_flags = SA_RESTART | SA_RESETHAND};
        /* One that is ignored, as under nohup, stays so. */
        if (sigaction(signals[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(signals[i], &action, NULL);
    }
    /* A write past the file size limit then fails, and is reported like a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    bar.enabled = has_terminal();
    options->progress = show_stage;
    options->cancelled = is_cancelled;
    options->warn = print_warning;
}

int cli_unwatch(int status) {
    cli_begin_printing();
    bar.visible = false;
    cli_end_printing();
    /* A shell stops a script or loop only if the program died of the signal. */
    if (cli_interrupted())
        raise(atomic_load(&caught_signal));
    return status;
}
