/* How many cores and how much memory the process may use, within its quota. */
#include "builder/scene/machine.h"

#include "system/quota.h"

#include <math.h>
#include <sched.h>
#include <unistd.h>

unsigned hlod_default_threads(void) {
    double cores = (double)sysconf(_SC_NPROCESSORS_ONLN);
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (!sched_getaffinity(0, sizeof allowed, &allowed))
        cores = CPU_COUNT(&allowed);
#endif
    return (unsigned)fmax(1, ceil(fmin(cores, hlod_read_quota("").cores)));
}

uint64_t hlod_default_memory(void) {
    double machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return (uint64_t)(fmin(machine > 0 ? machine : 0x1p32, hlod_read_quota("").bytes) / 2);
}
