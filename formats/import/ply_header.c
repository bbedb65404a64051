#include "formats/import/ply.h"

#include "formats/import/encoding.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MOST_LINE_BYTES = HLOD_MAX_NAME_BYTES + 64 /* the rest of a longer comment is dropped */
};

typedef struct header_reader {
    hlod_importer *importer;
    hlod_input *input;
    hlod_ply_header *header;
    bool has_format;
    bool eol_is_cr; /* the line before ended in a lone CR */
    char line[MOST_LINE_BYTES + HLOD_SCAN_PADDING];
} header_reader;

/* Reads a line up to its end, which stays in the input. */
static bool read_line(header_reader *r) {
    hlod_input *input = r->input;
    size_t size = 0;
    r->header->lines++;
    for (;; input->at++) {
        if (!hlod_input_fill(input, 3, r->importer->error))
            return false;
        if (input->at == input->end || hlod_is_eol(*input->at))
            break;
        if (hlod_input_offset(input) >= HLOD_MAX_PLY_HEADER_BYTES)
            break;
        if (size < MOST_LINE_BYTES)
            r->line[size++] = *input->at;
    }
    memset(r->line + size, '\n', HLOD_SCAN_PADDING);
    if (hlod_input_offset(input) >= HLOD_MAX_PLY_HEADER_BYTES)
        return HLOD_PAST_LIMIT(r->importer, "the header is longer than the limit of %d MiB",
                               HLOD_MAX_PLY_HEADER_BYTES >> 20);
    return size || input->at < input->end ||
           HLOD_BAD_INPUT(r->importer, "the file is cut short inside its header");
}

/* Binary data may start with a line feed, so the header's last line ends as the one before it did. */
static void skip_line_end(header_reader *r, bool before_binary) {
    hlod_input *input = r->input;
    char next[3] = {0};
    size_t ready = (size_t)(input->end - input->at);
    if (!ready)
        return;
    memcpy(next, input->at, ready < sizeof next ? ready : sizeof next);
    size_t size = (size_t)(hlod_skip_eol(next) - next);
    input->at += before_binary && r->eol_is_cr ? 1 : size;
    r->eol_is_cr = size == 1 && next[0] == '\r';
}

static bool read_format(header_reader *r, const char *at) {
    hlod_span name = hlod_take_word(&at);
    int format = hlod_span_among(name, "ascii binary_little_endian binary_big_endian");
    r->header->is_text = format == 0;
    r->header->big_endian = format == 2;
    r->has_format = true;
    return format >= 0 ||
           HLOD_BAD_INPUT(r->importer, "the format '%s' is unknown", hlod_excerpt_at(name.text).text);
}

static bool read_element(header_reader *r, const char *at) {
    static const char *const kinds[] = {"vertex vertices", "face faces polygon triangle",
                                        "tristrips tristrip", "edge"};
    hlod_ply_header *header = r->header;
    hlod_span name = hlod_take_word(&at);
    hlod_ply_element element = {.name = hlod_excerpt_at(name.text),
                                .line = header->lines,
                                .first_property = header->properties.count};
    while (element.kind < HLOD_PLY_OTHER && hlod_span_among(name, kinds[element.kind]) < 0)
        element.kind++;
    double count = 0;
    const char *end = hlod_scan_number(hlod_skip_blanks(at), &count);
    if (!end || !hlod_ends_token(end) || !(count >= 0) || count != floor(count))
        return HLOD_BAD_INPUT(r->importer, "element '%s' has no valid count", element.name.text);
    if (count > HLOD_MAX_SOURCE_VERTICES)
        return HLOD_PAST_LIMIT(r->importer,
                               "the header claims %.0f of element '%s', more than the limit of %d", count,
                               element.name.text, HLOD_MAX_SOURCE_VERTICES);
    if (header->elements.count >= HLOD_MAX_PLY_PROPERTIES)
        return HLOD_PAST_LIMIT(r->importer, "more than the limit of %d elements", HLOD_MAX_PLY_PROPERTIES);
    element.count = (uint64_t)count;
    return HLOD_PUSH(header->elements, element) || HLOD_OUT_OF_MEMORY(r->importer->error);
}

static bool read_type(header_reader *r, hlod_span name, hlod_ply_type *type) {
    static const char *const names[] = {"char int8 sbyte",
                                        "uchar uint8 ubyte byte",
                                        "short int16",
                                        "ushort uint16",
                                        "int int32",
                                        "uint uint32",
                                        "int64",
                                        "uint64",
                                        "float float32 single",
                                        "double float64"};
    if (hlod_ends_with(name.text, name.size, "_t"))
        name.size -= 2;
    for (*type = HLOD_PLY_INT8; *type <= HLOD_PLY_FLOAT64; ++*type)
        if (hlod_span_among(name, names[*type]) >= 0)
            return true;
    return HLOD_BAD_INPUT(r->importer, "the type '%s' is unknown", hlod_excerpt_at(name.text).text);
}

static hlod_ply_role find_role(hlod_span name, bool is_list) {
    static const char *const names[HLOD_PLY_UNUSED] = {
        "x",
        "y",
        "z",
        "nx normal_x",
        "ny normal_y",
        "nz normal_z",
        "u s texture_u texture_s",
        "v t texture_v texture_t",
        "red r diffuse_red",
        "green g diffuse_green",
        "blue b diffuse_blue",
        "alpha a diffuse_alpha",
        "texnumber",
        "vertex_indices vertex_index vertex_indexes vertex_list vertices indices",
        "texcoord texcoords",
        "color",
    };
    for (hlod_ply_role role = HLOD_PLY_X; role < HLOD_PLY_UNUSED; role++)
        if ((role >= HLOD_PLY_INDEX_LIST) == is_list && hlod_span_among(name, names[role]) >= 0)
            return role;
    return HLOD_PLY_UNUSED;
}

static bool read_property(header_reader *r, const char *at) {
    hlod_ply_header *header = r->header;
    if (!header->elements.count)
        return HLOD_BAD_INPUT(r->importer, "a property comes before any element");
    if (header->properties.count >= HLOD_MAX_PLY_PROPERTIES)
        return HLOD_PAST_LIMIT(r->importer, "more than the limit of %d properties", HLOD_MAX_PLY_PROPERTIES);
    hlod_span word = hlod_take_word(&at);
    hlod_ply_property property = {.is_list = hlod_span_is(word, "list")};
    if (property.is_list && !read_type(r, hlod_take_word(&at), &property.count_type))
        return false;
    if (!read_type(r, property.is_list ? hlod_take_word(&at) : word, &property.type))
        return false;
    hlod_ply_element *element = &header->elements.items[header->elements.count - 1];
    property.role = find_role(hlod_take_word(&at), property.is_list);
    bool has_lists = element->kind == HLOD_PLY_FACES ||
                     (element->kind == HLOD_PLY_STRIPS && property.role == HLOD_PLY_INDEX_LIST);
    if (element->has[property.role] || (property.is_list && !has_lists))
        property.role = HLOD_PLY_UNUSED;
    if (property.role == HLOD_PLY_RED || property.role == HLOD_PLY_COLOUR_LIST)
        element->colour_type = property.type;
    element->has[property.role] = true;
    element->property_count++;
    return HLOD_PUSH(header->properties, property) || HLOD_OUT_OF_MEMORY(r->importer->error);
}

/* MeshLab's convention, in which <this> stands for the model's own name. */
static bool read_comment(header_reader *r, const char *at) {
    if (hlod_span_among(hlod_take_word(&at), "texturefile texturefile:") < 0)
        return true;
    hlod_span name = hlod_unquote(hlod_trim(at, hlod_find_eol(at)));
    size_t skip = name.size >= 6 && hlod_is_word(name.text, 6, "<this>") ? 6 : 0;
    hlod_name whole;
    snprintf(whole.text, sizeof whole.text, "%s%.*s", skip ? r->importer->stem : "", (int)(name.size - skip),
             name.text + skip);
    const char *kept = hlod_import_keep(r->importer, whole.text, strlen(whole.text));
    return (kept && HLOD_PUSH(r->header->textures, kept)) || HLOD_OUT_OF_MEMORY(r->importer->error);
}

/* Any other line is a comment that lacks its keyword, unless it is the start of the data. */
static bool read_statement(header_reader *r, hlod_span keyword, const char *at) {
    if (hlod_span_is(keyword, "format"))
        return read_format(r, at);
    if (hlod_span_is(keyword, "element"))
        return read_element(r, at);
    if (hlod_span_is(keyword, "property"))
        return read_property(r, at);
    if (hlod_span_among(keyword, "comment obj_info") >= 0)
        return read_comment(r, at);
    double number = 0;
    return !r->header->elements.count || hlod_scan_number(keyword.text, &number) != at ||
           HLOD_BAD_INPUT(r->importer, "the header lacks its end_header");
}

static bool read_lines(header_reader *r) {
    for (bool started = false, ended = false; !ended;) {
        if (!read_line(r))
            return false;
        const char *at = r->line;
        hlod_span keyword = hlod_take_word(&at);
        if (!started && keyword.size && !hlod_span_is(keyword, "ply"))
            return HLOD_BAD_INPUT(r->importer, "this is not a PLY file: it does not start with 'ply'");
        started = started || keyword.size;
        ended = hlod_span_is(keyword, "end_header");
        if (!ended && r->input->at == r->input->end)
            return HLOD_BAD_INPUT(r->importer, "the file is cut short inside its header");
        if (!read_statement(r, keyword, at))
            return false;
        skip_line_end(r, ended && !r->header->is_text);
    }
    return r->has_format || HLOD_BAD_INPUT(r->importer, "the header has no format line");
}

/* A face's list of whole numbers holds its vertices, whatever it is called. */
static void adopt_unnamed_list(hlod_ply_header *header, hlod_ply_element *element) {
    for (size_t i = 0; i < element->property_count && !element->has[HLOD_PLY_INDEX_LIST]; i++) {
        hlod_ply_property *property = &header->properties.items[element->first_property + i];
        if (property->is_list && property->role == HLOD_PLY_UNUSED && property->type < HLOD_PLY_FLOAT32) {
            property->role = HLOD_PLY_INDEX_LIST;
            element->has[HLOD_PLY_INDEX_LIST] = true;
        }
    }
}

static bool check_element(header_reader *r, hlod_ply_element *element, bool *has_faces) {
    if (!element->count)
        return true;
    if (element->kind == HLOD_PLY_VERTICES) {
        if (r->header->vertices)
            return HLOD_BAD_INPUT(r->importer, "there is a second element of vertices");
        r->header->vertices = element->count;
        return (element->has[HLOD_PLY_X] && element->has[HLOD_PLY_Y] && element->has[HLOD_PLY_Z]) ||
               HLOD_BAD_INPUT(r->importer, "the vertices lack x, y or z");
    }
    if (element->kind != HLOD_PLY_FACES && element->kind != HLOD_PLY_STRIPS)
        return true;
    *has_faces = true;
    adopt_unnamed_list(r->header, element);
    return element->has[HLOD_PLY_INDEX_LIST] ||
           HLOD_BAD_INPUT(r->importer, "element '%s' has no list of vertex indices", element->name.text);
}

/* Counts every list as empty, and every number in text as one digit and one blank. */
static uint64_t least_record_bytes(const hlod_ply_header *header, const hlod_ply_element *element) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < element->property_count; i++) {
        const hlod_ply_property *property = &header->properties.items[element->first_property + i];
        bytes +=
            header->is_text ? 2 : hlod_ply_size(property->is_list ? property->count_type : property->type);
    }
    return bytes;
}

static bool check_header(header_reader *r) {
    hlod_ply_header *header = r->header;
    uint64_t needed = hlod_input_offset(r->input) - header->is_text;
    bool has_faces = false;
    for (size_t i = 0; i < header->elements.count; i++)
        if (!check_element(r, &header->elements.items[i], &has_faces))
            return hlod_import_at_line(r->importer, header->elements.items[i].line);
    if (!has_faces)
        return HLOD_BAD_INPUT(r->importer, "line %" PRIu64 ": the header declares no faces%s", header->lines,
                              header->vertices ? ": a point cloud must be meshed first" : "");
    for (size_t i = 0; i < header->elements.count; i++) {
        const hlod_ply_element *element = &header->elements.items[i];
        needed += element->count * least_record_bytes(header, element);
        if (needed > r->input->size)
            return HLOD_BAD_INPUT(r->importer,
                                  "line %" PRIu64 ": the header claims %" PRIu64
                                  " of element '%s', more than the "
                                  "file can hold: it is cut short at byte %" PRIu64,
                                  element->line, element->count, element->name.text, r->input->size);
    }
    return true;
}

bool hlod_ply_read_header(hlod_importer *importer, hlod_input *input, hlod_ply_header *header) {
    header_reader r = {.importer = importer, .input = input, .header = header};
    return read_lines(&r) ? check_header(&r) : hlod_import_at_line(importer, header->lines);
}

void hlod_ply_free_header(hlod_ply_header *header) {
    free(header->elements.items);
    free(header->properties.items);
    free(header->textures.items);
}
