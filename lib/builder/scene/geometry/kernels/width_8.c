/* On x86-64, this file alone is compiled for AVX2. */
#include "builder/scene/geometry/kernels/body.h"

const hlod_kernels hlod_kernels_8 = HLOD_KERNEL_TABLE;
