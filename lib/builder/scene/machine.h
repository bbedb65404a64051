/* What the machine, its cgroup or a scheduler grants this process. */
#ifndef HLOD_SCENE_MACHINE_H
#define HLOD_SCENE_MACHINE_H

#include <stdint.h>

/* What 0 stands for in the options' `threads` and `memory`. */
unsigned hlod_default_threads(void);
uint64_t hlod_default_memory(void);

#endif
