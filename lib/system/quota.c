#include "system/quota.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A file's number, or the ratio of its two; infinite if it is missing or says that there is no limit. */
static double read_limit(const char *folder, const char *name) {
    char path[2 * PATH_MAX], text[64] = "";
    FILE *file =
        (size_t)snprintf(path, sizeof path, "%s/%s", folder, name) < sizeof path ? fopen(path, "re") : NULL;
    if (!file)
        return INFINITY;
    char *rest = NULL;
    double limit = fgets(text, sizeof text, file) ? strtod(text, &rest) : 0;
    double period = rest ? strtod(rest, NULL) : 0;
    fclose(file);
    return limit > 0 ? limit / (period > 0 ? period : 1) : INFINITY;
}

/* The files of both versions. Above memory.high a process is not killed, but it all but stops. */
static void tighten(hlod_quota *quota, const char *folder) {
    static const char *const memory[] = {"memory.max", "memory.high", "memory.limit_in_bytes"};
    for (size_t i = 0; i < sizeof memory / sizeof *memory; i++)
        quota->bytes = fmin(quota->bytes, read_limit(folder, memory[i]));
    quota->cores = fmin(quota->cores, read_limit(folder, "cpu.max"));
    double period = read_limit(folder, "cpu.cfs_period_us");
    if (isfinite(period))
        quota->cores = fmin(quota->cores, read_limit(folder, "cpu.cfs_quota_us") / period);
}

/* A group and those above it. A container sees its own group at the top. */
static void tighten_upwards(hlod_quota *quota, const char *root, const char *controller, const char *group) {
    char folder[PATH_MAX];
    size_t top = (size_t)snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s", root, controller);
    if (top + strlen(group) >= sizeof folder)
        return;
    memcpy(folder + top, group, strlen(group) + 1);
    for (char *end = folder + strlen(folder); end; end = strrchr(folder + top, '/')) {
        *end = '\0';
        tighten(quota, folder);
    }
}

/* A line is `ID:CONTROLLERS:GROUP`. Version 2 names no controllers. In version 1 those that share a hierarchy
 * are mounted under all their names together, and mostly under each. */
static void read_membership(hlod_quota *quota, const char *root, char *line) {
    char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL,
         *rest = NULL;
    if (!group)
        return;
    *group++ = '\0';
    group[strcspn(group, "\n")] = '\0';
    if (!*controllers || strchr(controllers, ','))
        tighten_upwards(quota, root, controllers, group);
    for (char *name = strtok_r(controllers, ",", &rest); name; name = strtok_r(NULL, ",", &rest))
        if (strcmp(name, "cpu") == 0 || strcmp(name, "memory") == 0)
            tighten_upwards(quota, root, name, group);
}

static double read_variable(const char *name) {
    const char *text = getenv(name);
    double value = text ? strtod(text, NULL) : 0;
    return value > 0 ? value : INFINITY;
}

/* Slurm gives a job's memory in MiB, for the node or for each processor. It may enforce that without control
 * groups, by watching the job. */
static double slurm_bytes(void) {
    double processors = read_variable("SLURM_CPUS_ON_NODE");
    return 0x1p20 * fmin(read_variable("SLURM_MEM_PER_NODE"),
                         read_variable("SLURM_MEM_PER_CPU") * (isfinite(processors) ? processors : 1));
}

hlod_quota hlod_read_quota(const char *root) {
    hlod_quota quota = {INFINITY, slurm_bytes()};
    char line[PATH_MAX];
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *groups = fopen(line, "re");
    if (!groups)
        return quota;
    while (fgets(line, sizeof line, groups))
        read_membership(&quota, root, line);
    fclose(groups);
    return quota;
}
