/* A library has no program of its own to execute, so the child is a plain fork. The C library keeps malloc
 * and stdio usable in it. Any other lock that another thread held at the fork stays held for ever; a child
 * that stops using the processor is therefore started again. */
#include "formats/import/guard.h"

#include "base/vec3.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#include <sys/syscall.h>
#endif

enum {
    CHANNEL = 3, /* the child's end of the pipe */
    TICK_MS = 100,
    ATTEMPTS = 4,
    EARLY_PATIENCE_TICKS = 20,
    LAST_PATIENCE_TICKS = 600,
    MOST_MESSAGE_BYTES = HLOD_MAX_TEXTURE_BYTES + (1 << 20)
};

#define FINISHED UINT32_MAX

typedef struct message_header {
    uint32_t kind, size;
} message_header;

struct hlod_child {
    int pipe;
    uint64_t inherited_bytes; /* of address space; 0 if unknown */
    uint64_t input_bytes;
};

typedef struct watch {
    hlod_importer *importer;
    const hlod_guarded_job *job;
    pid_t child;
    int pipe;
    unsigned patience, idle_ticks;
    struct timespec used; /* of the processor, by the child */
    bool closed, stalled, committed;
} watch;

static void write_all(int pipe, const void *data, size_t size) {
    for (const char *at = data; size;) {
        ssize_t written = write(pipe, at, size);
        if (written < 0 && errno != EINTR)
            _exit(EXIT_FAILURE);
        at += HLOD_MAX(written, 0);
        size -= (size_t)HLOD_MAX(written, 0);
    }
}

void hlod_child_send(const hlod_child *child, uint32_t kind, const void *head, size_t head_size,
                     const void *body, size_t body_size) {
    message_header header = {kind, (uint32_t)HLOD_MIN(head_size + body_size, UINT32_MAX)};
    write_all(child->pipe, &header, sizeof header);
    write_all(child->pipe, head, head_size);
    write_all(child->pipe, body, body_size);
}

static void set_soft_limit(int resource, uint64_t value) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0)
        return;
    limit.rlim_cur = HLOD_MIN((rlim_t)value, limit.rlim_max);
    setrlimit(resource, &limit);
}

void hlod_child_allow(hlod_child *child, uint64_t input_bytes) {
    child->input_bytes += input_bytes;
    set_soft_limit(RLIMIT_CPU, HLOD_GUARD_SECONDS + (HLOD_GUARD_SECONDS_A_MIB * child->input_bytes >> 20));
    if (child->inherited_bytes)
        set_soft_limit(RLIMIT_AS, child->inherited_bytes + HLOD_GUARD_BYTES +
                                      HLOD_GUARD_BYTES_A_BYTE * child->input_bytes);
}

static uint64_t address_space_in_use(void) {
    char text[32] = {0};
    int file = open("/proc/self/statm", O_RDONLY);
    if (file < 0)
        return 0;
    ssize_t size = read(file, text, sizeof text - 1);
    close(file);
    return size > 0 ? strtoull(text, NULL, 10) * (uint64_t)sysconf(_SC_PAGESIZE) : 0;
}

/* The child must not hold the parent's locks, work files or other children's pipes, nor print. */
static void keep_only_channel(int pipe) {
    if (dup2(pipe, CHANNEL) < 0)
        _exit(EXIT_FAILURE);
    bool closed = false;
#ifdef SYS_close_range
    closed = syscall(SYS_close_range, CHANNEL + 1, ~0u, 0) == 0;
#endif
    for (long file = closed ? 0 : HLOD_MIN(sysconf(_SC_OPEN_MAX), 65536); file > CHANNEL; file--)
        close((int)file);
    int nothing = open("/dev/null", O_RDWR);
    for (int file = 0; file < CHANNEL; file++)
        dup2(nothing, file);
}

static _Noreturn void run_child(const hlod_guarded_job *job, int pipe, pid_t parent) {
    /* The application's handlers would clean up after the application. */
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action;
        if (sigaction(number, NULL, &action) == 0 && (action.sa_handler != SIG_IGN || number == SIGXCPU))
            signal(number, SIG_DFL);
    }
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    if (getppid() != parent)
        _exit(EXIT_FAILURE);
    keep_only_channel(pipe);
    set_soft_limit(RLIMIT_CORE, 0);
    hlod_child child = {.pipe = CHANNEL, .inherited_bytes = address_space_in_use()};
    hlod_child_allow(&child, 0);
    job->work(&child, job->context);
    hlod_child_send(&child, FINISHED, NULL, 0, NULL, 0);
    _exit(EXIT_SUCCESS);
}

static bool start(watch *w) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return HLOD_FAIL(w->importer->error, HLOD_ERROR_IO, "cannot make a pipe: %s", strerror(errno));
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pid_t parent = getpid();
    w->child = fork();
    if (w->child == 0)
        run_child(w->job, ends[1], parent);
    int cause = errno;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    close(ends[1]);
    w->pipe = ends[0];
    if (w->child > 0)
        return true;
    close(w->pipe);
    return HLOD_FAIL(w->importer->error, HLOD_ERROR_MEMORY, "cannot start a process for %s: %s", w->job->name,
                     strerror(cause));
}

/* Counts ticks and not the time of day, so that a job that was suspended has not stalled. */
static bool tick(watch *w) {
    clockid_t clock = 0;
    struct timespec used = {0};
    if (clock_getcpuclockid(w->child, &clock) == 0)
        clock_gettime(clock, &used);
    w->idle_ticks = used.tv_sec == w->used.tv_sec && used.tv_nsec == w->used.tv_nsec ? w->idle_ticks + 1 : 0;
    w->used = used;
    w->stalled = w->idle_ticks > (w->committed ? LAST_PATIENCE_TICKS : w->patience);
    return w->stalled ? HLOD_BAD_INPUT(w->importer, "%s hangs on this file", w->job->name)
                      : hlod_import_progress(w->importer, 0);
}

static bool read_all(watch *w, void *data, size_t size) {
    for (char *at = data; size;) {
        struct pollfd waiting = {.fd = w->pipe, .events = POLLIN};
        int ready = poll(&waiting, 1, TICK_MS);
        if (ready == 0 && !tick(w))
            return false;
        if (ready == 0 || (ready < 0 && errno == EINTR))
            continue;
        ssize_t count = ready > 0 ? read(w->pipe, at, size) : -1;
        w->closed = count == 0;
        if (count <= 0)
            return HLOD_FAIL(w->importer->error, HLOD_ERROR_IO, "%s ended before it was done", w->job->name);
        at += count;
        size -= (size_t)count;
    }
    return true;
}

static bool receive_messages(watch *w, hlod_bytes *data) {
    for (;;) {
        message_header header = {0};
        if (!read_all(w, &header, sizeof header))
            return false;
        if (header.kind == FINISHED)
            return true;
        if (header.size > MOST_MESSAGE_BYTES)
            return HLOD_PAST_LIMIT(w->importer, "a part of the model is larger than the limit of %d MiB",
                                   HLOD_MAX_TEXTURE_BYTES >> 20);
        if (!hlod_grow(&data->data, &data->capacity, (size_t)header.size + 1, 1))
            return HLOD_OUT_OF_MEMORY(w->importer->error);
        data->data[header.size] = 0;
        w->committed = w->committed || header.kind != w->job->repeatable_kind;
        if (!read_all(w, data->data, header.size) ||
            !w->job->receive(w->job->context, header.kind, data->data, header.size))
            return false;
    }
}

/* A child that has finished or closed its pipe is left to end by itself: an application that ignores SIGCHLD
 * does not keep its number reserved. */
static void reap(watch *w, bool finished) {
    int status = 0;
    if (!finished && !w->closed && waitpid(w->child, &status, WNOHANG) == 0)
        kill(w->child, SIGKILL);
    close(w->pipe);
    while (waitpid(w->child, &status, 0) < 0 && errno == EINTR)
        continue;
    if (!w->closed || !WIFSIGNALED(status))
        return;
    if (WTERMSIG(status) == SIGXCPU)
        hlod_set_error(
            w->importer->error, HLOD_ERROR_LIMIT,
            "%s did not finish within the limit of %d seconds and %d a MiB; the file is probably damaged",
            w->job->name, HLOD_GUARD_SECONDS, HLOD_GUARD_SECONDS_A_MIB);
    else
        hlod_set_error(w->importer->error, HLOD_ERROR_INPUT,
                       "%s crashed on this file (%s); it is probably damaged", w->job->name,
                       strsignal(WTERMSIG(status)));
}

bool hlod_run_guarded(hlod_importer *importer, const hlod_guarded_job *job) {
    for (unsigned attempt = 1;; attempt++) {
        watch w = {.importer = importer,
                   .job = job,
                   .patience = attempt < ATTEMPTS ? attempt * EARLY_PATIENCE_TICKS : LAST_PATIENCE_TICKS};
        if (!start(&w))
            return false;
        hlod_bytes data = {0};
        bool ok = receive_messages(&w, &data);
        free(data.data);
        reap(&w, ok);
        if (ok || !w.stalled || w.committed || attempt == ATTEMPTS)
            return ok;
    }
}
