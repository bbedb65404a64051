#include "formats/import/blocks.h"

#include "base/vec3.h"

#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_BYTES = 1 << 17,
    BLOCKS_A_THREAD = 8,
    MOST_BLOCKS = 64
};

/* The blocks that are read together, and then parsed together. */
typedef struct block_round {
    hlod_bytes texts[MOST_BLOCKS];
    size_t count;
} block_round;

struct hlod_blocks {
    hlod_importer *importer;
    hlod_input *input;
    const hlod_block_parser *parser;
    size_t round_size;
    block_round parsed, ahead;
    size_t next;      /* in `parsed` */
    char *results;    /* one for each block of a round */
    hlod_bytes carry; /* what followed the last cut */
    bool started, ended;
    hlod_error failure; /* of reading, which waits until the blocks before it have been handed out */
};

/* Whether a line ends just before `at` and is not continued by a backslash. */
static bool ends_statement(const char *text, size_t at, size_t size) {
    if (text[at - 1] == '\n') {
        at--;
        for (int i = 0; i < 2 && at && text[at - 1] == '\r'; i++)
            at--;
    } else if (text[at - 1] == '\r' && at + 1 < size && text[at] != '\n' && text[at + 1] != '\n') {
        at--;
    } else {
        return false;
    }
    while (at && (text[at - 1] == ' ' || text[at - 1] == '\t'))
        at--;
    return !at || text[at - 1] != '\\';
}

/* The last place where the text can be cut, or 0. */
static size_t find_cut(const char *text, size_t size, bool may_split_lines) {
    for (size_t at = size; at > 0; at--)
        if (ends_statement(text, at, size))
            return at;
    for (size_t at = size; may_split_lines && at > 0; at--)
        if (text[at - 1] == ' ' || text[at - 1] == '\t')
            return at;
    return 0;
}

static bool read_block(hlod_blocks *blocks, hlod_bytes *text) {
    text->size = 0;
    hlod_bytes_append(text, blocks->carry.data, blocks->carry.size);
    size_t cut = 0;
    while (!cut && !blocks->ended) {
        if (text->size >= HLOD_MAX_LINE_BYTES)
            return HLOD_FAIL(&blocks->failure, HLOD_ERROR_LIMIT,
                             "the line is longer than the limit of %d MiB", HLOD_MAX_LINE_BYTES >> 20);
        size_t wanted = HLOD_MAX((size_t)BLOCK_BYTES, text->size / 4), taken = 0;
        wanted = HLOD_MIN(wanted, HLOD_MAX_LINE_BYTES - text->size);
        if (text->failed ||
            !hlod_grow(&text->data, &text->capacity, text->size + wanted + HLOD_SCAN_PADDING, 1))
            return HLOD_OUT_OF_MEMORY(&blocks->failure);
        if (!hlod_input_read(blocks->input, (char *)text->data + text->size, wanted, &taken,
                             &blocks->failure))
            return false;
        text->size += taken;
        blocks->ended = taken < wanted;
        cut = blocks->ended ? text->size
                            : find_cut((char *)text->data, text->size, blocks->parser->may_split_lines);
    }
    blocks->carry.size = 0;
    hlod_bytes_append(&blocks->carry, text->data + cut, text->size - cut);
    text->size = cut;
    memset(text->data + cut, '\n', HLOD_SCAN_PADDING);
    return !blocks->carry.failed || HLOD_OUT_OF_MEMORY(&blocks->failure);
}

static void read_ahead(hlod_blocks *blocks) {
    block_round *ahead = &blocks->ahead;
    ahead->count = 0;
    for (size_t bytes = 0; !blocks->ended && ahead->count < blocks->round_size &&
                           bytes < 2 * blocks->round_size * BLOCK_BYTES;) {
        if (read_block(blocks, &ahead->texts[ahead->count]))
            bytes += ahead->texts[ahead->count++].size;
        else
            blocks->ended = true;
    }
}

static void *result_of(const hlod_blocks *blocks, size_t block) {
    return blocks->results + block * blocks->parser->result_size;
}

static void run_task(void *context, size_t task) {
    hlod_blocks *blocks = context;
    if (task == 0) {
        read_ahead(blocks);
        return;
    }
    const hlod_bytes *text = &blocks->parsed.texts[task - 1];
    blocks->parser->parse((hlod_span){(const char *)text->data, text->size}, result_of(blocks, task - 1));
}

static void release_block(hlod_blocks *blocks, size_t block) {
    free(blocks->parsed.texts[block].data);
    blocks->parsed.texts[block] = (hlod_bytes){0};
    if (blocks->parser->release)
        blocks->parser->release(result_of(blocks, block));
    memset(result_of(blocks, block), 0, blocks->parser->result_size);
}

static void next_round(hlod_blocks *blocks) {
    if (!blocks->started)
        read_ahead(blocks);
    blocks->started = true;
    /* Otherwise every block would in time grow to the size of the longest line. */
    for (size_t i = 0; i < blocks->parsed.count; i++)
        if (blocks->parsed.texts[i].capacity > 4 * BLOCK_BYTES)
            release_block(blocks, i);
    block_round spent = blocks->parsed;
    blocks->parsed = blocks->ahead;
    blocks->ahead = spent;
    blocks->next = 0;
    hlod_pool *pool = blocks->ended && blocks->parsed.count < 2 ? NULL : blocks->importer->options->pool;
    hlod_parallel_for(pool, 1 + blocks->parsed.count, run_task, blocks);
}

bool hlod_blocks_next(hlod_blocks *blocks, uint64_t line, void **result) {
    if (blocks->next == blocks->parsed.count)
        next_round(blocks);
    *result = blocks->next < blocks->parsed.count ? result_of(blocks, blocks->next++) : NULL;
    if (*result || blocks->failure.status == HLOD_OK)
        return true;
    *blocks->importer->error = blocks->failure;
    return blocks->failure.status == HLOD_ERROR_LIMIT && hlod_import_at_line(blocks->importer, line);
}

hlod_blocks *hlod_blocks_open(hlod_importer *importer, hlod_input *input, const hlod_block_parser *parser) {
    size_t threads = importer->options->pool ? hlod_pool_threads(importer->options->pool) : 1;
    size_t round_size = threads > 1 ? HLOD_MIN(BLOCKS_A_THREAD * threads, (size_t)MOST_BLOCKS) : 1;
    hlod_blocks *blocks = malloc(sizeof *blocks);
    char *results = calloc(round_size, parser->result_size);
    if (!blocks || !results) {
        free(blocks);
        free(results);
        hlod_set_error(importer->error, HLOD_ERROR_MEMORY, "out of memory");
        return NULL;
    }
    *blocks = (hlod_blocks){
        .importer = importer, .input = input, .parser = parser, .round_size = round_size, .results = results};
    return blocks;
}

void hlod_blocks_close(hlod_blocks *blocks) {
    if (!blocks)
        return;
    for (size_t i = 0; i < blocks->round_size; i++) {
        release_block(blocks, i);
        free(blocks->ahead.texts[i].data);
    }
    free(blocks->carry.data);
    free(blocks->results);
    free(blocks);
}
