/* The kernels that any processor can run, and the choice among all three. */
#include "builder/scene/geometry/kernels/body.h"

const hlod_kernels hlod_kernels_4 = HLOD_KERNEL_TABLE;

const hlod_kernels *hlod_kernels_within(unsigned most_lanes) {
#ifdef __x86_64__
    if (most_lanes >= 16 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        return &hlod_kernels_16;
    if (most_lanes >= 8 && __builtin_cpu_supports("avx2"))
        return &hlod_kernels_8;
#endif
    (void)most_lanes;
    return &hlod_kernels_4;
}
