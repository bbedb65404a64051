/* How many cores and how much memory the process may use, within its control groups. */
#include "builder/schedule/build.h"

#include "base/vec3.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A file's number, or the ratio of its two; infinite if it is missing or says that there is no limit. */
static double read_limit(const char *mount, const char *group, const char *name) {
    char path[PATH_MAX + 128], text[64] = "";
    snprintf(path, sizeof path, "/sys/fs/cgroup%s%s/%s", mount, group, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return INFINITY;
    char *rest = NULL;
    double limit = fgets(text, sizeof text, file) ? strtod(text, &rest) : 0;
    double period = rest ? strtod(rest, NULL) : 0;
    fclose(file);
    return limit > 0 ? limit / (period > 0 ? period : 1) : INFINITY;
}

/* The tightest limit on the process's group and those above it. `controller` is "" for cgroup v2. */
static double group_limit(const char *controller, const char *mount, const char *name) {
    FILE *groups = fopen("/proc/self/cgroup", "re");
    if (!groups)
        return INFINITY;
    double limit = INFINITY;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, groups)) {
        char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        group[strcspn(group, "\n")] = '\0';
        if (*controller ? !strstr(controllers, controller) : *controllers)
            continue;
        for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
            *end = '\0';
            limit = fmin(limit, read_limit(mount, group, name));
        }
    }
    fclose(groups);
    return limit;
}

unsigned hlod_default_threads(void) {
    double cores = (double)sysconf(_SC_NPROCESSORS_ONLN);
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (!sched_getaffinity(0, sizeof allowed, &allowed))
        cores = CPU_COUNT(&allowed);
#endif
    return (unsigned)fmax(1, ceil(fmin(cores, group_limit("", "", "cpu.max"))));
}

uint64_t hlod_default_memory(void) {
    double machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    double group =
        fmin(group_limit("", "", "memory.max"), group_limit("memory", "/memory", "memory.limit_in_bytes"));
    return (uint64_t)(fmin(machine > 0 ? machine : 0x1p32, group) / 2);
}
