/* On x86-64, this file alone is compiled for AVX-512. */
#include "builder/scene/geometry/kernels/body.h"

const hlod_kernels hlod_kernels_16 = HLOD_KERNEL_TABLE;
