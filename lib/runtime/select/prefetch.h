/* A walk of the tree waits on memory more than it computes, so it asks early for what it will read. */
#ifndef HLOD_SELECT_PREFETCH_H
#define HLOD_SELECT_PREFETCH_H

#define HLOD_CACHE_LINE 64

#if defined(__GNUC__)
#define HLOD_PREFETCH(address) __builtin_prefetch(address)
#elif defined(_M_X64)
#include <xmmintrin.h>
#define HLOD_PREFETCH(address) _mm_prefetch((const char *)(address), _MM_HINT_T0)
#else
#define HLOD_PREFETCH(address) ((void)(address))
#endif

#endif
