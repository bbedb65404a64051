/* STL: telling text from binary, and the binary form with its two conventions for colours. */
#include "formats/import/stl.h"

#include "base/vec3.h"
#include "formats/import/encoding.h"
#include "formats/import/readers.h"

#include <inttypes.h>
#include <string.h>

enum {
    COUNT_AT = 80,
    HEADER_BYTES = 84,
    FACET_BYTES = 50,
    CORNERS_AT = 12,
    ATTRIBUTE_AT = 48,
    BATCH_FACETS = HLOD_STL_BATCH / 3,
    TELLING_BYTES = 1024
};

typedef struct binary_reader {
    hlod_draft *draft;
    hlod_range file;
    uint64_t facets;
    bool has_red_lowest, marks_own; /* the second: the top bit is set for a colour that counts */
    bool has_facet_colours;
    hlod_face_run run;
    uint8_t batch[BATCH_FACETS * FACET_BYTES];
} binary_reader;

bool hlod_stl_add_faces(hlod_draft *draft, hlod_face_run run, double *positions,
                        const hlod_raw_colour *colours) {
    size_t count = (size_t)run.faces * run.corners;
    uint64_t first = hlod_draft_count(draft, HLOD_POSITIONS),
             first_colour = hlod_spill_count(draft->face_colours.values);
    if (!hlod_draft_add_faces(draft, run) || !hlod_draft_add_positions(draft, positions, count) ||
        (colours && !hlod_draft_add_colours(draft, &draft->face_colours, first_colour, colours, run.faces)))
        return false;
    for (size_t done = 0; done < count; done += HLOD_STL_BATCH) {
        uint32_t vertices[HLOD_STL_BATCH], faces[HLOD_STL_BATCH];
        size_t size = HLOD_MIN(count - done, (size_t)HLOD_STL_BATCH);
        for (size_t i = 0; i < size; i++) {
            vertices[i] = (uint32_t)(first + done + i);
            faces[i] = (uint32_t)(first_colour + i / 3);
        }
        const uint32_t *const corners[HLOD_ATTRIBUTES] = {vertices, [HLOD_COLOURS] = colours ? faces : NULL};
        if (!hlod_draft_add_corners(draft, corners, size))
            return false;
    }
    return true;
}

static bool read_batch(binary_reader *r, uint64_t first, size_t *count) {
    *count = (size_t)HLOD_MIN(r->facets - first, BATCH_FACETS);
    return hlod_range_read(r->file, HEADER_BYTES + first * FACET_BYTES, r->batch, *count * FACET_BYTES,
                           r->draft->importer->error);
}

static unsigned attribute_of(const binary_reader *r, size_t facet) {
    return (unsigned)hlod_unsigned_at(r->batch + facet * FACET_BYTES + ATTRIBUTE_AT, 2);
}

/* To Magics an attribute of 0 is black, but many programs write its header and leave them all at 0. */
static bool look_for_facet_colours(binary_reader *r) {
    size_t count = 0;
    for (uint64_t first = 0; first < r->facets && !r->has_facet_colours; first += count) {
        if (!read_batch(r, first, &count))
            return false;
        for (size_t i = 0; i < count; i++)
            r->has_facet_colours |= attribute_of(r, i) != 0;
    }
    return true;
}

/* Five bits a channel. */
static bool find_colour(const binary_reader *r, unsigned attribute, hlod_raw_colour *colour) {
    bool counts = r->marks_own ? attribute >> 15 : r->has_facet_colours && !(attribute >> 15);
    *colour = (hlod_raw_colour){{NAN, NAN, NAN, NAN}};
    for (unsigned k = 0; counts && k < 3; k++)
        colour->rgba[r->has_red_lowest ? k : 2 - k] = (float)(attribute >> 5 * k & 31) / 31;
    return counts;
}

static bool add_batch(binary_reader *r, uint64_t first, size_t count) {
    hlod_importer *importer = r->draft->importer;
    double positions[3 * HLOD_STL_BATCH];
    hlod_raw_colour colours[BATCH_FACETS];
    bool has_colours = false;
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < 9; k++) {
            size_t at = i * FACET_BYTES + CORNERS_AT + 4 * k;
            positions[9 * i + k] = hlod_float_at(r->batch + at);
            if (!hlod_check_coordinate(positions[9 * i + k], importer->error))
                return HLOD_FAIL(
                    importer->error, importer->error->status, "byte %" PRIu64 ": facet %" PRIu64 ": %s",
                    HEADER_BYTES + first * FACET_BYTES + at, first + i + 1, importer->error->message);
        }
        has_colours |= find_colour(r, attribute_of(r, i), &colours[i]);
    }
    r->run.faces = (uint32_t)count;
    return hlod_stl_add_faces(r->draft, r->run, positions, has_colours ? colours : NULL) &&
           hlod_import_progress(importer, 0.8 * (double)first / (double)r->facets);
}

/* A program that writes to a pipe cannot go back to fill in the count, and leaves it at 0. */
static bool count_facets(binary_reader *r, const uint8_t *header) {
    hlod_importer *importer = r->draft->importer;
    uint64_t room = (r->file.size - HEADER_BYTES) / FACET_BYTES,
             stated = hlod_unsigned_at(header + COUNT_AT, 4);
    if (stated > room)
        return HLOD_BAD_INPUT(importer,
                              "byte %" PRIu64
                              ": the file is cut short, or is not STL: it has room for %" PRIu64
                              " of its %" PRIu64 " facets",
                              r->file.size, room, stated);
    r->facets = stated || (r->file.size - HEADER_BYTES) % FACET_BYTES ? stated : room;
    uint64_t end = HEADER_BYTES + r->facets * FACET_BYTES;
    uint8_t next[FACET_BYTES] = {0};
    if (r->facets < room && !hlod_range_read(r->file, end, next, sizeof next, importer->error))
        return false;
    bool is_padding = memcmp(next, next + 1, sizeof next - 1) == 0;
    return is_padding ||
           hlod_import_warn(importer,
                            "byte %" PRIu64 ": the %" PRIu64 " bytes after the last facet are skipped", end,
                            r->file.size - end);
}

static bool read_binary(hlod_draft *draft, hlod_range file) {
    binary_reader r = {
        .draft = draft, .file = file, .run = {.corners = 3, .smoothing = HLOD_SMOOTH_BY_ANGLE}};
    uint8_t header[HEADER_BYTES];
    if (!hlod_range_read(file, 0, header, sizeof header, draft->importer->error) || !count_facets(&r, header))
        return false;
    hlod_draft_material material = hlod_draft_default_material(NULL);
    const uint8_t *key = memmem(header, COUNT_AT - 4, "COLOR=", 6);
    /* Magics has red lowest, and marks the facets without a colour; VisCAM has both the other way round.
     * MeshLab mixes the two, under a header that has a blank for the colour's alpha. */
    r.has_red_lowest = key;
    r.marks_own = !key || (key == header && memcmp(key + 9, " MATERIAL=", 10) == 0);
    for (int k = 0; key && k < 3; k++) /* programs disagree on which end of the fourth is opaque */
        material.values.colour[k] = (float)key[6 + k] / 255;
    if ((!r.marks_own && !look_for_facet_colours(&r)) ||
        !hlod_draft_add_material(draft, &material, &r.run.material) ||
        !hlod_draft_add_object(draft, "", &r.run.object))
        return false;
    size_t count = 0;
    for (uint64_t first = 0; first < r.facets; first += count)
        if (!read_batch(&r, first, &count) || !add_batch(&r, first, count))
            return false;
    return true;
}

/* Binary headers start with "solid" too. But the last byte of their count is a control character, as are many
 * in any facet; text has those at most in a name, or as padding at its end. */
static bool looks_like_text(const hlod_input *input) {
    size_t size = HLOD_MIN((size_t)(input->end - input->at), (size_t)TELLING_BYTES), controls = 0;
    bool has_keyword = false;
    for (size_t i = 0; i < size; i++) {
        unsigned char c = (unsigned char)input->at[i];
        controls += c < '\t' || (c > '\r' && c < ' ' && c != 0x1a);
        has_keyword |= i >= HEADER_BYTES && ((i + 6 <= size && hlod_is_word(input->at + i, 6, "vertex")) ||
                                             (i + 8 <= size && hlod_is_word(input->at + i, 8, "endsolid")));
    }
    return has_keyword || !controls;
}

static bool has_binary_size(hlod_range file) {
    uint8_t count[4];
    return hlod_range_read(file, COUNT_AT, count, sizeof count, NULL) &&
           file.size == HEADER_BYTES + hlod_unsigned_at(count, 4) * FACET_BYTES;
}

bool hlod_read_stl(hlod_draft *draft, hlod_input *input) {
    hlod_importer *importer = draft->importer;
    hlod_range file = {.path = importer->path, .size = input->file.is_packed ? 0 : input->file.file_size};
    if (looks_like_text(input) && !has_binary_size(file))
        return hlod_stl_read_text(draft, input) && hlod_warn_of_stray_bytes(importer, &input->file);
    return hlod_range_of_file(importer, importer->path, HLOD_FILE_UNPACKED, &file) &&
           read_binary(draft, file);
}
