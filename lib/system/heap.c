#include "system/heap.h"

#include "base/vec3.h"

#include <stdlib.h>

#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    MEGABYTE = 1 << 20,
    /* glibc grows a thread's heap by pieces of this size, and maps any block of over half of it apart. */
    PIECE_BYTES = 64 * MEGABYTE,
    BLOCK_BYTES = PIECE_BYTES / 2 - MEGABYTE,
    USUAL_PADDING = 128 << 10,
    MOST_BLOCKS = 16,
    LIMIT_SHARE = 16 /* all threads' blocks together are at most this part of the memory limit */
};

static int block_count; /* of each thread */

void hlod_prefer_huge_pages(uint64_t memory, unsigned threads) {
    uint64_t blocks = HLOD_MIN(memory / LIMIT_SHARE / threads / BLOCK_BYTES, MOST_BLOCKS);
    if (blocks < 2 || !mallopt(M_MMAP_THRESHOLD, PIECE_BYTES / 2)) /* a sanitizer's heap refuses */
        return;
    block_count = (int)blocks;
    mallopt(M_TRIM_THRESHOLD, block_count * BLOCK_BYTES + 2 * PIECE_BYTES);
    mallopt(M_TOP_PAD, PIECE_BYTES); /* with less, an empty piece is unmapped */
    hlod_prepare_thread_heap();
}

static void *allocate_on_huge_pages(size_t size) {
    char *block = malloc(size);
    size_t into_page = (uintptr_t)block % (uintptr_t)sysconf(_SC_PAGESIZE);
    if (block)
        (void)madvise(block - into_page, size + into_page, MADV_HUGEPAGE);
    return block;
}

void *hlod_allocate_dense(size_t size) {
    return block_count && size > BLOCK_BYTES ? allocate_on_huge_pages(size) : malloc(size);
}

/* The blocks are never touched, and their addresses stay with the heap, advice and all. */
void hlod_prepare_thread_heap(void) {
    char *blocks[MOST_BLOCKS];
    int count = 0;
    while (count < block_count && (blocks[count] = allocate_on_huge_pages(BLOCK_BYTES)))
        count++;
    while (count)
        free(blocks[--count]);
}

/* Trimming does not reach the top of a thread's heap, where glibc by itself comes to keep up to a piece. */
void hlod_limit_idle_heap(uint64_t bytes_a_thread) {
    if (bytes_a_thread >= PIECE_BYTES && !block_count)
        return;
    int bytes = (int)HLOD_MIN(bytes_a_thread, PIECE_BYTES);
    mallopt(M_TRIM_THRESHOLD, HLOD_MAX(bytes, MEGABYTE));
    mallopt(M_MMAP_THRESHOLD, HLOD_MAX(bytes / 2, MEGABYTE));
    mallopt(M_TOP_PAD, USUAL_PADDING);
}

void hlod_trim_heap(void) {
    malloc_trim(0);
}

#else

void hlod_prefer_huge_pages(uint64_t memory, unsigned threads) {
    (void)memory, (void)threads;
}

void *hlod_allocate_dense(size_t size) {
    return malloc(size);
}

void hlod_prepare_thread_heap(void) {
}

void hlod_limit_idle_heap(uint64_t bytes_a_thread) {
    (void)bytes_a_thread;
}

void hlod_trim_heap(void) {
}

#endif
