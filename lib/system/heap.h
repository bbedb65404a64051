/* Tunes the C library's heap for a build. Without glibc these do nothing. */
#ifndef HLOD_SYSTEM_HEAP_H
#define HLOD_SYSTEM_HEAP_H

#include <stddef.h>
#include <stdint.h>

/* Puts the start of each thread's heap on huge pages and keeps it, since page faults otherwise take a tenth
 * of a build's time in a virtual machine. A small `memory` limit has no room for that. It changes the whole
 * process, so only a program calls it: once, before it starts `threads` threads in all. */
void hlod_prefer_huge_pages(uint64_t memory, unsigned threads);

/* Each further thread calls this first. */
void hlod_prepare_thread_heap(void);

/* As malloc, for a block that will be filled whole. A large one lies apart from the heap, on huge pages. */
void *hlod_allocate_dense(size_t size);

/* From now on, no thread's heap keeps much more than this while it is unused. */
void hlod_limit_idle_heap(uint64_t bytes_a_thread);

/* Memory that one thread has freed stays resident, and is of no use to the others, until this is called. */
void hlod_trim_heap(void);

#endif
