/* Text STL, word by word, so that it does not matter where its lines end. Each solid is an object. */
#include "formats/import/stl.h"

#include "base/vec3.h"
#include "formats/import/blocks.h"
#include "formats/import/encoding.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct text_reader {
    hlod_draft *draft;
    hlod_importer *importer;
    const char *at;
    uint64_t line;
    hlod_table objects; /* by name */
    char name[HLOD_MAX_NAME_BYTES + 1];
    hlod_face_run run; /* the whole facets in `positions` */
    HLOD_ARRAY(double) positions;
    size_t corners;       /* of the facet that is being read, which are the last in `positions` */
    unsigned numbers_due; /* of a vertex */
    bool in_facet, in_normal, in_solid, has_ended;
    hlod_tally short_facets, stray_words;
} text_reader;

static void keep_text(hlod_span text, void *result) {
    *(hlod_span *)result = text;
}

/* Leaves the corners of an unfinished facet. */
static bool flush(text_reader *r) {
    if (!r->run.faces)
        return true;
    size_t size = strlen(r->name), done = r->positions.count - 3 * r->corners;
    r->run.object = hlod_table_find(&r->objects, r->name, size + 1);
    if (r->run.object == HLOD_NONE && !(hlod_draft_add_object(r->draft, r->name, &r->run.object) &&
                                        (hlod_table_set(&r->objects, r->name, size + 1, r->run.object) ||
                                         HLOD_OUT_OF_MEMORY(r->importer->error))))
        return false;
    if (!hlod_stl_add_faces(r->draft, r->run, r->positions.items, NULL))
        return false;
    memmove(r->positions.items, r->positions.items + done, 3 * r->corners * sizeof(double));
    r->positions.count -= done;
    r->run.faces = 0;
    return true;
}

static bool end_facet(text_reader *r) {
    if (r->corners < 3) {
        if (r->in_facet || r->corners)
            hlod_tally_add(&r->short_facets, r->line);
        r->positions.count -= 3 * r->corners;
    } else {
        if (r->corners != r->run.corners && !flush(r))
            return false;
        r->run.corners = (uint32_t)r->corners;
        r->run.faces++;
    }
    r->corners = 0;
    r->in_facet = false;
    return r->positions.count < 3 * HLOD_STL_BATCH || flush(r);
}

/* The rest of the line, or of that what comes before the next statement in a file without line ends. */
static hlod_span take_name(text_reader *r) {
    const char *start = r->at;
    for (const char *at = r->at;; r->at = at) {
        hlod_span word = hlod_take_word(&at);
        const char *further = at;
        if (!word.size || hlod_span_is(word, "endsolid") ||
            (hlod_span_is(word, "facet") && hlod_span_is(hlod_take_word(&further), "normal")))
            return hlod_unquote(hlod_trim(start, r->at));
    }
}

static bool begin_solid(text_reader *r) {
    if (!end_facet(r) || !flush(r))
        return false;
    hlod_span name = take_name(r);
    if (name.size > HLOD_MAX_NAME_BYTES)
        return HLOD_PAST_LIMIT(r->importer, "the name is longer than the limit of %d bytes",
                               HLOD_MAX_NAME_BYTES);
    memcpy(r->name, name.text, name.size);
    r->name[name.size] = 0;
    r->in_solid = true;
    return true;
}

static bool end_solid(text_reader *r) {
    take_name(r);
    r->in_solid = false;
    r->has_ended = true;
    return end_facet(r);
}

static bool take_coordinate(text_reader *r) {
    double value = 0;
    const char *end = hlod_scan_number(r->at, &value);
    if (!end || !(hlod_ends_token(end) || (*end == ',' && hlod_ends_token(++end))))
        return HLOD_BAD_INPUT(r->importer, "expected a coordinate, not '%s'", hlod_excerpt_at(r->at).text);
    r->at = end;
    r->corners += --r->numbers_due == 0;
    if (r->corners > HLOD_MAX_POLYGON_CORNERS)
        return HLOD_PAST_LIMIT(r->importer, "a facet has more than the limit of %d corners",
                               HLOD_MAX_POLYGON_CORNERS);
    return hlod_check_coordinate(value, r->importer->error) &&
           (HLOD_PUSH(r->positions, value) || HLOD_OUT_OF_MEMORY(r->importer->error));
}

/* "end facet" is "endfacet", and a bare "end" ends the solid. */
static bool take_ending(text_reader *r, hlod_span what) {
    const char *before = r->at;
    if (!what.size)
        what = hlod_take_word(&r->at);
    if (hlod_span_is(what, "loop") || hlod_span_is(what, "facet"))
        return end_facet(r);
    r->at = before;
    return end_solid(r);
}

static bool take_word(text_reader *r) {
    hlod_span word = hlod_take_word(&r->at);
    bool was_in_normal = r->in_normal;
    r->in_normal = false;
    if (hlod_span_is(word, "vertex") && r->in_solid) {
        r->numbers_due = 3;
    } else if (hlod_span_is(word, "facet")) {
        if (!end_facet(r))
            return false;
        r->in_facet = r->in_normal = r->in_solid = true;
    } else if (word.size >= 3 && hlod_is_word(word.text, 3, "end")) {
        return take_ending(r, (hlod_span){word.text + 3, word.size - 3});
    } else if (word.size >= 5 && hlod_is_word(word.text, 5, "solid")) {
        r->at = word.text + 5;
        return begin_solid(r);
    } else if (hlod_span_among(word, "outer loop outerloop") < 0) {
        r->in_normal = was_in_normal; /* whose numbers may be anything */
        if (was_in_normal)
            return true;
        if (r->corners)
            return HLOD_BAD_INPUT(r->importer, "expected 'vertex' or 'endloop', not '%s'",
                                  hlod_excerpt_at(word.text).text);
        hlod_tally_add(&r->stray_words, r->line);
        r->at = hlod_find_eol(r->at);
    }
    return true;
}

static bool read_block(text_reader *r, hlod_span text) {
    for (r->at = hlod_skip_blanks(text.text); r->at < text.text + text.size;
         r->at = hlod_skip_blanks(r->at)) {
        if (hlod_is_eol(*r->at)) {
            r->at = hlod_skip_eol(r->at);
            r->line++;
        } else if (!*r->at) {
            r->at++;
        } else if (*r->at == '#' || *r->at == ';') {
            r->at = hlod_find_eol(r->at);
        } else if (!(r->numbers_due ? take_coordinate(r) : take_word(r))) {
            return hlod_import_at_line(r->importer, r->line);
        }
    }
    return true;
}

static bool finish(text_reader *r) {
    hlod_importer *importer = r->importer;
    if (r->in_facet || r->corners || r->numbers_due)
        return HLOD_BAD_INPUT(importer, "line %" PRIu64 ": the file is cut short inside a facet", r->line);
    if (!flush(r))
        return false;
    if (!r->draft->faces && !r->has_ended && !r->in_solid)
        return HLOD_BAD_INPUT(importer, "line 1: it is not STL: it has neither 'solid' nor 'facet'");
    return (!r->in_solid ||
            hlod_import_warn(importer,
                             "line %" PRIu64 ": the file may be cut short: it does not end with 'endsolid'",
                             r->line)) &&
           hlod_import_warn_of(importer, "line", r->short_facets,
                               "a facet of under three corners is skipped") &&
           hlod_import_warn_of(importer, "line", r->stray_words, "a line that is not STL is skipped");
}

bool hlod_stl_read_text(hlod_draft *draft, hlod_input *input) {
    static const hlod_block_parser parser = {keep_text, NULL, sizeof(hlod_span), true};
    text_reader r = {
        .draft = draft, .importer = draft->importer, .line = 1, .run = {.smoothing = HLOD_SMOOTH_BY_ANGLE}};
    hlod_draft_material material = hlod_draft_default_material(NULL);
    hlod_blocks *blocks = hlod_blocks_open(r.importer, input, &parser);
    bool ok = blocks && hlod_draft_add_material(draft, &material, &r.run.material);
    for (void *block = &r; ok && block;)
        ok = hlod_blocks_next(blocks, r.line, &block) &&
             (!block || read_block(&r, *(const hlod_span *)block)) &&
             hlod_import_progress(r.importer, 0.8 * hlod_input_fraction(input));
    ok = ok && finish(&r);
    hlod_blocks_close(blocks);
    hlod_table_free(&r.objects);
    free(r.positions.items);
    return ok;
}
