/* The numbers after a PLY header. Those of a text file are parsed in parallel before it is known what they
 * mean. */
#include "formats/import/ply.h"

#include "base/vec3.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct hlod_ply_block {
    HLOD_ARRAY(double) values;
    HLOD_ARRAY(uint32_t) lines; /* of each value, from 0 at the block's start */
    uint32_t line_count;        /* all of them, or those before the failure */
    hlod_error failure;
} hlod_ply_block;

static bool starts_comment(const char *at) {
    return *at == '#' || *at == '{' || hlod_span_is(hlod_take_word(&at), "comment");
}

static void parse_block(hlod_span text, void *result) {
    hlod_ply_block *block = result;
    size_t count = 0;
    block->values.count = block->line_count = 0;
    if (!HLOD_RESERVE(block->values, text.size / 2 + 1) || !HLOD_RESERVE(block->lines, text.size / 2 + 1)) {
        hlod_set_error(&block->failure, HLOD_ERROR_MEMORY, "out of memory");
        return;
    }
    double *values = block->values.items;
    uint32_t *lines = block->lines.items, line = 0;
    for (const char *at = text.text, *end = at + text.size; at < end;) {
        if (*at < '-' || *at > '9') {
            const char *after = hlod_is_eol(*at) ? hlod_skip_eol(at) : *at ? hlod_skip_blanks(at) : at + 1;
            line += hlod_is_eol(*at);
            if (after != at) {
                at = after;
                continue;
            }
        }
        const char *next = hlod_scan_number(at, &values[count]);
        if (next && hlod_ends_token(next)) {
            lines[count++] = line;
            at = next;
            if (*at == ' ')
                at++;
        } else if (starts_comment(at)) {
            at = hlod_find_eol(at);
        } else {
            hlod_set_error(&block->failure, HLOD_ERROR_INPUT, "'%s' is not a number",
                           hlod_excerpt_at(at).text);
            break;
        }
    }
    block->values.count = count;
    block->line_count = line;
}

static void release_block(void *result) {
    hlod_ply_block *block = result;
    free(block->values.items);
    free(block->lines.items);
}

bool hlod_ply_open_values(hlod_ply_values *values, hlod_importer *importer, hlod_input *input,
                          const hlod_ply_header *header) {
    static const hlod_block_parser parser = {parse_block, release_block, sizeof(hlod_ply_block), true};
    *values = (hlod_ply_values){.importer = importer,
                                .input = input,
                                .is_text = header->is_text,
                                .swaps = header->big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__),
                                .block_line = header->lines + 1,
                                .last_line = header->lines};
    if (header->is_text)
        values->blocks = hlod_blocks_open(importer, input, &parser);
    return values->blocks || !header->is_text;
}

void hlod_ply_close_values(hlod_ply_values *values) {
    hlod_blocks_close(values->blocks);
}

static size_t taken_from_block(const hlod_ply_values *values) {
    return values->block ? (size_t)(values->next - values->block->values.items) : 0;
}

static uint64_t line_of_last(const hlod_ply_values *values) {
    size_t taken = taken_from_block(values);
    return taken ? values->block_line + values->block->lines.items[taken - 1] : values->last_line;
}

static uint64_t line_of_next(const hlod_ply_values *values) {
    return values->block_line + values->block->lines.items[taken_from_block(values)];
}

/* Moves to a block that has a value left. None has after the last number: the file ends, or a word follows.
 */
static bool find_value(hlod_ply_values *values) {
    while (values->next == values->end && (!values->block || values->block->failure.status == HLOD_OK)) {
        values->last_line = line_of_last(values);
        values->passed += taken_from_block(values);
        values->block_line += values->block ? values->block->line_count : 0;
        void *result = NULL;
        if (!hlod_blocks_next(values->blocks, values->block_line, &result))
            return false;
        values->block = result;
        values->next = values->end = NULL;
        if (!result)
            return true;
        if (values->block->failure.status == HLOD_ERROR_MEMORY)
            return HLOD_OUT_OF_MEMORY(values->importer->error);
        values->next = values->block->values.items;
        values->end = values->next + values->block->values.count;
    }
    return true;
}

static bool fail_for_stray_line(const hlod_ply_values *values) {
    return HLOD_BAD_INPUT(values->importer,
                          "line %" PRIu64 ": the number of values is not what the header declares",
                          values->stray_line);
}

bool hlod_ply_locate_error(const hlod_ply_values *values) {
    hlod_error *error = values->importer->error;
    if (values->stray_line && error->status == HLOD_ERROR_INPUT)
        return fail_for_stray_line(values);
    return HLOD_FAIL(error, error->status, "%s %" PRIu64 ": %s %" PRIu64 " of %" PRIu64 ": %s",
                     values->is_text ? "line" : "byte",
                     values->is_text ? line_of_last(values) : hlod_input_offset(values->input),
                     values->element->name.text, values->record + 1, values->element->count, error->message);
}

bool hlod_ply_refill(hlod_ply_values *values, hlod_ply_type type) {
    hlod_input *input = values->input;
    if (values->is_text ? !find_value(values) : !hlod_input_fill(input, 8, values->importer->error))
        return false;
    if (values->is_text ? values->next != values->end
                        : (size_t)(input->end - input->at) >= hlod_ply_size(type))
        return true;
    if (values->block) {
        *values->importer->error = values->block->failure;
        return hlod_import_at_line(values->importer, values->block_line + values->block->line_count);
    }
    hlod_set_error(values->importer->error, HLOD_ERROR_INPUT, "the file is cut short");
    return hlod_ply_locate_error(values);
}

size_t hlod_ply_whole_lines(const hlod_ply_values *values, size_t length, size_t most) {
    if (values->next == values->end)
        return 0;
    const uint32_t *lines = values->block->lines.items + taken_from_block(values);
    most = HLOD_MIN(most, (size_t)(values->end - values->next - 1) / length);
    size_t count = 0;
    for (; count < most && lines[length - 1] == lines[0] && lines[length] != lines[0]; lines += length)
        count++;
    return count;
}

/* A record is nearly always one line, but the format does not say so. A few values after a record on its own
 * line are ones that the header forgot. Any other layout is read as a stream, which must then come out even.
 */
bool hlod_ply_end_text_record(hlod_ply_values *values) {
    uint64_t line = line_of_last(values),
             length = values->passed + taken_from_block(values) - values->record_start;
    if (values->next == values->end && !find_value(values))
        return false;
    if (values->next != values->end && line_of_next(values) == line && !values->stray_line) {
        const uint32_t *lines = values->block->lines.items + taken_from_block(values);
        size_t extra = 0, left = (size_t)(values->end - values->next);
        while (extra < left && extra < length && lines[extra] == lines[0])
            extra++;
        if (line != values->record_line || extra == length) {
            values->stray_line = values->record_line;
        } else {
            hlod_tally_add(&values->long_lines, line);
            values->next += extra;
        }
    }
    return hlod_ply_begin_text_record(values);
}

bool hlod_ply_begin_text_record(hlod_ply_values *values) {
    if (values->next == values->end && !find_value(values))
        return false;
    values->record_start = values->passed + taken_from_block(values);
    values->record_line = values->next != values->end ? line_of_next(values) : 0;
    return true;
}

/* Reads to the end, where gzip has its checksum. Programs pad a file with zeros, or end it with a line end.
 */
static bool skip_binary_rest(hlod_ply_values *values, hlod_tally *rest) {
    hlod_input *input = values->input;
    for (;; input->at++) {
        if (input->at == input->end && !hlod_input_fill(input, 1, values->importer->error))
            return false;
        if (input->at == input->end)
            return true;
        if (*input->at && !hlod_is_eol(*input->at) && *input->at != ' ')
            *rest = (hlod_tally){1, rest->count ? rest->place : hlod_input_offset(input)};
    }
}

bool hlod_ply_end_values(hlod_ply_values *values) {
    hlod_tally rest = {0};
    if (!values->is_text) {
        if (!skip_binary_rest(values, &rest))
            return false;
    } else if (values->block) {
        if (values->stray_line)
            return fail_for_stray_line(values);
        rest = (hlod_tally){1, values->record_line ? values->record_line
                                                   : values->block_line + values->block->line_count};
    }
    return hlod_import_warn_of(values->importer, "line", values->long_lines,
                               "a line has more values than the header declares") &&
           hlod_import_warn_of(values->importer, values->is_text ? "line" : "byte", rest,
                               "the file goes on after all that its header declares");
}
