/* All of hlod::runtime. The loader is in hlod/loader.h, and the builder in hlod/build.h. */
#ifndef HLOD_HLOD_H
#define HLOD_HLOD_H

#include <hlod/morph.h>
#include <hlod/scene.h>
#include <hlod/select.h>
#include <hlod/solve.h>
#include <hlod/stream.h>

#endif
