/* Reads one model and prints the seconds of wall time and of processor time that it took, and the peak
 * resident memory in KiB. THREADS of 0 has assimp read it instead, without any post-processing. */
#include "formats/import/source.h"

#include <assimp/cimport.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static double seconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* getrusage would count the process that this one was forked from. 0 if unknown. */
static long peak_kib(void) {
    char line[256];
    long peak = 0;
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", 6) == 0)
            peak = strtol(line + 6, NULL, 10);
    if (status)
        fclose(status);
    return peak;
}

int main(int argc, char **argv) {
    if (argc != 4) {
        fprintf(stderr, "usage: hlod-bench-read MODEL THREADS WORK_FOLDER\n");
        return 2;
    }
    unsigned threads = (unsigned)strtoul(argv[2], NULL, 10);
    hlod_error error = {.message = "assimp cannot read it"};
    hlod_import_options options = {.pool = threads ? hlod_pool_create(threads) : NULL, .scale = 1};
    hlod_workspace *workspace = hlod_workspace_create(argv[3], (uint64_t)1 << 32, &error);
    hlod_source *source = workspace ? hlod_source_create(workspace, &error) : NULL;

    double wall = seconds(CLOCK_MONOTONIC), processor = seconds(CLOCK_PROCESS_CPUTIME_ID);
    bool ok =
        threads ? source && hlod_import(source, argv[1], &options, &error) : aiImportFile(argv[1], 0) != NULL;
    wall = seconds(CLOCK_MONOTONIC) - wall;
    processor = seconds(CLOCK_PROCESS_CPUTIME_ID) - processor;
    if (ok)
        printf("%f %f %ld\n", wall, processor, peak_kib());
    else
        fprintf(stderr, "%s\n", error.message);
    hlod_source_destroy(source);
    hlod_workspace_destroy(workspace);
    hlod_pool_destroy(options.pool);
    return !ok;
}
