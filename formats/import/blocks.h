/* Text cut into blocks that are parsed in parallel and handed out in order. The next blocks are read, and
 * unpacked, while the present ones are parsed. */
#ifndef HLOD_IMPORT_BLOCKS_H
#define HLOD_IMPORT_BLOCKS_H

#include "formats/import/importer.h"
#include "formats/import/input.h"
#include "formats/import/scan.h"

typedef struct hlod_block_parser {
    /* Called on any thread, with text that is padded for scan.h. `result` is zeroed or holds what an earlier
     * call left. */
    void (*parse)(hlod_span text, void *result);
    void (*release)(void *result); /* frees what a result points to; may be NULL */
    size_t result_size;
    bool may_split_lines; /* at a blank, if a line is longer than a block */
} hlod_block_parser;

typedef struct hlod_blocks hlod_blocks;

/* NULL, with the importer's error set, when memory runs out. */
hlod_blocks *hlod_blocks_open(hlod_importer *importer, hlod_input *input, const hlod_block_parser *parser);
void hlod_blocks_close(hlod_blocks *blocks);

/* Gives the next block's result, or NULL after the last. It and its text last until the next call. `line` is
 * where the block starts, for messages. */
bool hlod_blocks_next(hlod_blocks *blocks, uint64_t line, void **result);

#endif
