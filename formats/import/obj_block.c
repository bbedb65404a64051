#include "formats/import/obj_block.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_NUMBERS = 8,
    MOST_NULS = 16 /* in a row; programs leave one or two after a name */
};

typedef struct parser {
    const char *at, *end;
    hlod_obj_block *block;
} parser;

#define MALFORMED(p, ...) HLOD_FAIL(&(p)->block->failure, HLOD_ERROR_INPUT, __VA_ARGS__)
#define NO_MEMORY(p) HLOD_OUT_OF_MEMORY(&(p)->block->failure)

const char *hlod_obj_continuation(const char *at) {
    if (*at++ != '\\')
        return NULL;
    while (*at == ' ' || *at == '\t')
        at++;
    return hlod_is_eol(*at) ? hlod_skip_eol(at) : NULL;
}

static bool skip_unusual_space(parser *p) {
    for (;;) {
        p->at = hlod_skip_blanks(p->at);
        const char *next = hlod_obj_continuation(p->at);
        if (!next)
            return !hlod_is_eol(*p->at) && *p->at != '#' && *p->at;
        p->at = next;
        p->block->lines++;
    }
}

/* Moves to the statement's next value. False if it has no more. */
static inline bool next_value(parser *p) {
    if (p->at[0] == ' ' && p->at[1] >= '-' && p->at[1] <= '9') {
        p->at++;
        return true;
    }
    return *p->at != '\n' && skip_unusual_space(p);
}

static inline bool ends_value(const char *at) {
    return hlod_ends_token(at) || hlod_obj_continuation(at);
}

static void note(parser *p, hlod_obj_flaw flaw) {
    hlod_tally_add(&p->block->flaws[flaw], p->block->lines);
}

static bool read_numbers(parser *p, double *values, size_t least, size_t *count) {
    for (*count = 0; next_value(p); ++*count) {
        double extra = 0;
        const char *end = hlod_scan_number(p->at, *count < MOST_NUMBERS ? values + *count : &extra);
        if (end && *end == ',' && ends_value(end + 1))
            end++;
        if (!end || !ends_value(end))
            return MALFORMED(p, "'%s' is not a number", hlod_excerpt_at(p->at).text);
        p->at = end;
    }
    return *count >= least || MALFORMED(p, "%s%zu numbers where %zu are needed",
                                        p->at >= p->end ? "the file is cut short: " : "", *count, least);
}

static bool add_colour(parser *p, const double *values, size_t count) {
    hlod_obj_colours *colours = &p->block->colours;
    hlod_raw_colour colour = {{NAN, NAN, NAN, NAN}};
    size_t vertices = p->block->positions.count / 3;
    if (!HLOD_RESERVE(*colours, vertices))
        return NO_MEMORY(p);
    while (colours->count + 1 < vertices)
        colours->items[colours->count++] = colour;
    for (size_t k = 0; k < count; k++) {
        if (!(fabs(values[k]) <= FLT_MAX))
            return MALFORMED(p, "a vertex colour is NaN or infinite");
        colour.rgba[k] = (float)values[k];
    }
    colours->items[colours->count++] = colour;
    return true;
}

/* A fourth number is a weight, which only curves use. */
static bool parse_position(parser *p) {
    double values[MOST_NUMBERS];
    size_t count = 0;
    if (!read_numbers(p, values, 3, &count))
        return false;
    if (!HLOD_RESERVE(p->block->positions, p->block->positions.count + 3))
        return NO_MEMORY(p);
    for (size_t k = 0; k < 3; k++) {
        if (!hlod_check_coordinate(values[k], &p->block->failure))
            return false;
        p->block->positions.items[p->block->positions.count++] = values[k];
    }
    if (count == 6 || count == 7)
        return add_colour(p, values + 3, count - 3);
    if (count > 4)
        note(p, HLOD_OBJ_EXTRA_NUMBERS);
    return true;
}

/* False, with zeros stored, if any is not finite. */
static bool store_floats(const double *values, size_t count, float *out) {
    bool finite = true;
    for (size_t k = 0; k < count; k++)
        finite = finite && fabs(values[k]) <= FLT_MAX;
    for (size_t k = 0; k < count; k++)
        out[k] = finite ? (float)values[k] : 0;
    return finite;
}

static bool parse_normal(parser *p) {
    hlod_obj_block *block = p->block;
    double values[MOST_NUMBERS];
    size_t count = 0;
    if (!read_numbers(p, values, 3, &count))
        return false;
    if (!HLOD_RESERVE(block->normals, block->normals.count + 3))
        return NO_MEMORY(p);
    if (!store_floats(values, 3, block->normals.items + block->normals.count))
        note(p, HLOD_OBJ_BAD_NORMAL);
    block->normals.count += 3;
    return true;
}

static bool parse_uv(parser *p) {
    hlod_obj_block *block = p->block;
    double values[MOST_NUMBERS] = {0};
    size_t count = 0;
    if (!read_numbers(p, values, 1, &count))
        return false;
    if (!HLOD_RESERVE(block->uvs, block->uvs.count + 2))
        return NO_MEMORY(p);
    if (!store_floats(values, 2, block->uvs.items + block->uvs.count))
        note(p, HLOD_OBJ_BAD_UV);
    block->uvs.count += 2;
    return true;
}

/* Scripts that hold indices as floats write 3.0. */
static inline const char *scan_index(const char *at, int64_t *index) {
    bool negative = *at == '-';
    at += negative || *at == '+';
    if (!hlod_is_digit(*at))
        return NULL;
    const char *first = at;
    uint64_t value = 0;
    at = hlod_scan_digits(at, &value);
    if (at - first > 18)
        return NULL;
    for (bool zeros = *at == '.'; zeros; zeros = *at == '0')
        at++;
    *index = negative ? -(int64_t)value : (int64_t)value;
    return at;
}

static bool add_relative(parser *p, int attribute, size_t corner, int64_t *index) {
    hlod_obj_block *block = p->block;
    hlod_obj_indices *indices = &block->indices[attribute];
    size_t counts[] = {block->positions.count / 3, block->normals.count / 3, block->uvs.count / 2};
    int64_t from_block = (int64_t)counts[attribute] + *index;
    if (from_block < indices->lowest) {
        indices->lowest = from_block;
        indices->lowest_written = *index;
        indices->lowest_line = block->lines;
    }
    *index = from_block + 1;
    return HLOD_PUSH(indices->relative, (uint32_t)corner) || NO_MEMORY(p);
}

static inline void note_highest(const parser *p, hlod_obj_indices *indices, int64_t index) {
    if (index > indices->highest) {
        indices->highest = index;
        indices->highest_line = p->block->lines;
    }
}

static inline bool add_index(parser *p, int attribute, size_t corner, int64_t index) {
    hlod_obj_indices *indices = &p->block->indices[attribute];
    note_highest(p, indices, index);
    if (index < 0 && !add_relative(p, attribute, corner, &index))
        return false;
    if (!HLOD_RESERVE(indices->corners, corner + 1))
        return NO_MEMORY(p);
    while (indices->corners.count < corner)
        indices->corners.items[indices->corners.count++] = HLOD_NONE;
    indices->corners.items[indices->corners.count++] = (uint32_t)(index - 1);
    return true;
}

/* v, v/vt, v//vn or v/vt/vn. Some programs leave a field empty, or write 0, for what a corner lacks. `form`
 * gets the number of slashes, and above it a bit for each of the last two fields. */
static inline bool parse_corner(parser *p, unsigned *form) {
    int64_t fields[3] = {0};
    const char *at = scan_index(p->at, &fields[0]);
    for (*form = 0; at && *at == '/' && *form < 2;) {
        ++*form;
        const char *end = scan_index(at + 1, &fields[*form]);
        at = end ? end : at + 1;
    }
    if (!at || !ends_value(at))
        return MALFORMED(p, "'%s' is not a face's corner", hlod_excerpt_at(p->at).text);
    if (!fields[0])
        return MALFORMED(p, "vertex index 0 is out of range: indices start at 1");
    p->at = at;
    *form |= (fields[1] ? 4u : 0) | (fields[2] ? 8u : 0);
    size_t corner = p->block->indices[HLOD_POSITIONS].corners.count;
    return add_index(p, HLOD_POSITIONS, corner, fields[0]) &&
           (!fields[1] || add_index(p, HLOD_UVS, corner, fields[1])) &&
           (!fields[2] || add_index(p, HLOD_NORMALS, corner, fields[2]));
}

/* Takes the corners that are a blank and a positive vertex index alone, as all of a scan's are. */
static uint32_t parse_plain_corners(parser *p) {
    enum {
        MOST = 4
    };
    hlod_obj_indices *indices = &p->block->indices[HLOD_POSITIONS];
    if (indices->corners.count + MOST > indices->corners.capacity)
        return 0;
    uint32_t count = 0, *corners = indices->corners.items + indices->corners.count;
    uint64_t highest = 0;
    const char *at = p->at;
    while (count < MOST && *at == ' ') {
        uint64_t index = 0;
        const char *end = hlod_scan_digits(at + 1, &index);
        if ((unsigned char)*end > ' ' || !index || end - at > 18)
            break;
        corners[count++] = (uint32_t)(index - 1);
        highest = index > highest ? index : highest;
        at = end;
    }
    note_highest(p, indices, (int64_t)highest);
    indices->corners.count += count;
    p->at = at;
    return count;
}

static void skip_short_face(parser *p, size_t first_corner, uint32_t corners) {
    for (int a = 0; a < HLOD_OBJ_INDEXED; a++) {
        hlod_obj_indices *indices = &p->block->indices[a];
        if (indices->corners.count > first_corner)
            indices->corners.count = first_corner;
        while (indices->relative.count &&
               indices->relative.items[indices->relative.count - 1] >= first_corner)
            indices->relative.count--;
    }
    p->block->skipped_lines += corners == 2;
    p->block->skipped_points += corners == 1;
    note(p, HLOD_OBJ_SHORT_FACE);
}

static bool parse_face(parser *p) {
    hlod_obj_block *block = p->block;
    size_t first_corner = block->indices[HLOD_POSITIONS].corners.count;
    uint32_t corners = parse_plain_corners(p);
    unsigned form = 0, shared_form = ~0u; /* what all corners but the last have */
    for (; next_value(p); corners++) {
        shared_form &= corners ? form : ~0u;
        if (corners == HLOD_MAX_POLYGON_CORNERS)
            return HLOD_FAIL(&block->failure, HLOD_ERROR_LIMIT,
                             "a face has more than the limit of %d corners", HLOD_MAX_POLYGON_CORNERS);
        if (!parse_corner(p, &form))
            return false;
    }
    if (p->at >= p->end && (corners < 3 || (shared_form != ~0u && (shared_form & ~form))))
        return MALFORMED(p, "the file is cut short inside a face");
    if (corners < 3) {
        skip_short_face(p, first_corner, corners);
        return true;
    }
    hlod_obj_event *last = block->events.count ? &block->events.items[block->events.count - 1] : NULL;
    if (last && last->corners == corners) {
        last->faces++;
        return true;
    }
    return HLOD_PUSH(block->events, (hlod_obj_event){HLOD_OBJ_FACES, block->lines, 1, corners, {0}}) ||
           NO_MEMORY(p);
}

static uint64_t skip_values(parser *p) {
    uint64_t count = 0;
    for (; next_value(p); count++)
        while (!ends_value(p->at))
            p->at++;
    return count;
}

/* A backslash continues a name only after a blank: it also ends folder names and characters of Shift JIS. */
static bool parse_named(parser *p, hlod_obj_event_kind kind) {
    hlod_obj_event event = {.kind = kind, .line = p->block->lines, .text = {p->at, 0}};
    while (!hlod_is_eol(*p->at) && *p->at) {
        const char *next = p->at[-1] == ' ' || p->at[-1] == '\t' ? hlod_obj_continuation(p->at) : NULL;
        p->block->lines += next != NULL;
        p->at = next ? next : p->at + 1;
    }
    event.text.size = (size_t)(p->at - event.text.text);
    if (event.text.size > HLOD_MAX_NAME_BYTES)
        return HLOD_FAIL(&p->block->failure, HLOD_ERROR_LIMIT, "a name is longer than the limit of %d bytes",
                         HLOD_MAX_NAME_BYTES);
    return HLOD_PUSH(p->block->events, event) || NO_MEMORY(p);
}

/* Eight hexadecimal digits a vertex: a mask, red, green and blue. */
static bool parse_polypaint(parser *p) {
    hlod_span digits = hlod_take_word(&p->at);
    for (const char *at = digits.text; at + 8 <= digits.text + digits.size; at += 8) {
        hlod_raw_colour colour = {{0, 0, 0, NAN}};
        for (size_t k = 0; k < 3; k++) {
            int byte = hlod_hex_byte(at + 2 + 2 * k);
            if (byte < 0)
                return true; /* an ordinary comment after all */
            colour.rgba[k] = (float)byte / 255;
        }
        if (!HLOD_PUSH(p->block->polypaint, colour))
            return NO_MEMORY(p);
    }
    return true;
}

static void skip_statement(parser *p, hlod_span keyword) {
    uint64_t values = skip_values(p);
    if (hlod_span_is(keyword, "l"))
        p->block->skipped_lines++;
    else if (hlod_span_is(keyword, "p"))
        p->block->skipped_points += values;
    else if (hlod_span_among(keyword, "curv surf") >= 0)
        note(p, HLOD_OBJ_FREE_FORM);
    else if (hlod_span_among(keyword,
                             "vp cstype deg bmat step curv2 parm trim hole scrv sp end con mg bevel "
                             "c_interp d_interp lod usemap maplib shadow_obj trace_obj ctech stech") < 0)
        note(p, HLOD_OBJ_UNKNOWN_STATEMENT);
}

static bool parse_statement(parser *p) {
    const char *at = p->at;
    if (at[1] == ' ' && (at[0] == 'v' || at[0] == 'f')) {
        p->at++;
        return at[0] == 'v' ? parse_position(p) : parse_face(p);
    }
    if (at[0] == 'v' && at[2] == ' ' && (at[1] == 'n' || at[1] == 't')) {
        p->at += 2;
        return at[1] == 'n' ? parse_normal(p) : parse_uv(p);
    }
    if (!skip_unusual_space(p)) {
        if (memcmp(p->at, "#MRGB ", 6) != 0)
            return true;
        p->at += 6;
        return parse_polypaint(p);
    }
    hlod_span keyword = {p->at, 0};
    for (; !ends_value(p->at); p->at++)
        keyword.size++;
    static bool (*const geometry[])(parser *) = {parse_position, parse_normal, parse_uv, parse_face,
                                                 parse_face};
    int kind = hlod_span_among(keyword, "v vn vt f fo");
    if (kind >= 0)
        return geometry[kind](p);
    kind = hlod_span_among(keyword, "o g usemtl mtllib s");
    if (kind >= 0)
        return parse_named(p, (hlod_obj_event_kind)(HLOD_OBJ_OBJECT + kind));
    skip_statement(p, keyword);
    return true;
}

/* Skips a comment, which a backslash does not continue: it may be the end of a path. */
static bool finish_line(parser *p, const char *line) {
    for (size_t nuls = 0; !hlod_is_eol(*p->at); p->at++) {
        nuls = *p->at ? 0 : nuls + 1;
        if (nuls < MOST_NULS)
            continue;
        while (!*line)
            line++;
        if (line != p->end)
            return MALFORMED(p, "a run of zero bytes: the file is damaged, or is not text");
        note(p, HLOD_OBJ_ZERO_PADDING);
        p->at = line;
        break;
    }
    p->at = hlod_skip_eol(p->at);
    p->block->lines++;
    return true;
}

static void reset(hlod_obj_block *block) {
    block->positions.count = block->normals.count = block->uvs.count = 0;
    block->colours.count = block->polypaint.count = block->events.count = 0;
    block->skipped_lines = block->skipped_points = block->lines = 0;
    memset(block->flaws, 0, sizeof block->flaws);
    for (int a = 0; a < HLOD_OBJ_INDEXED; a++) {
        hlod_obj_indices *indices = &block->indices[a];
        indices->corners.count = indices->relative.count = 0;
        indices->highest = indices->lowest = 0;
    }
}

static void parse(hlod_span text, void *result) {
    parser p = {text.text, text.text + text.size, result};
    reset(p.block);
    while (p.at < p.end) {
        const char *line = p.at;
        if (!*line && line[1]) { /* a string's terminator that was written with it */
            p.at++;
            continue;
        }
        if (!parse_statement(&p) || !finish_line(&p, line))
            return;
    }
}

static void release(void *result) {
    hlod_obj_block *block = result;
    free(block->positions.items);
    free(block->normals.items);
    free(block->uvs.items);
    free(block->colours.items);
    free(block->polypaint.items);
    free(block->events.items);
    for (int a = 0; a < HLOD_OBJ_INDEXED; a++) {
        free(block->indices[a].corners.items);
        free(block->indices[a].relative.items);
    }
}

const hlod_block_parser hlod_obj_parser = {parse, release, sizeof(hlod_obj_block), false};
