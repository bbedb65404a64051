/* Wavefront OBJ: joins the parsed blocks, in order. */
#include "formats/import/encoding.h"
#include "formats/import/mtl.h"
#include "formats/import/obj_block.h"
#include "formats/import/readers.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct obj_reader {
    hlod_draft *draft;
    hlod_importer *importer;
    uint64_t line; /* the present block's first */
    hlod_mtl_set materials;

    /* What the next face gets. Objects and materials are made only when one does. */
    hlod_name object_name, group_name, material_name;
    uint64_t material_line;
    uint32_t object, material, smoothing;
    hlod_table objects, smoothing_groups;

    struct {
        int64_t index;
        uint64_t line;
    } highest[HLOD_OBJ_INDEXED];
    hlod_tally flaws[HLOD_OBJ_FLAWS];
    uint64_t painted; /* vertices */
} obj_reader;

static const char *const attribute_names[] = {"vertex", "normal", "texture coordinate"};

/* An event's text as one line, without the blanks around it. */
static void join_text(hlod_span text, char out[HLOD_MAX_NAME_BYTES + HLOD_SCAN_PADDING]) {
    size_t size = 0;
    for (const char *at = text.text, *end = at + text.size; at < end;) {
        const char *next = hlod_obj_continuation(at);
        if (next && next <= end)
            at = hlod_skip_blanks(next);
        else
            out[size++] = *at++;
    }
    memset(out + size, 0, HLOD_SCAN_PADDING);
    hlod_span trimmed = hlod_trim(out, out + size);
    memmove(out, trimmed.text, trimmed.size);
    out[trimmed.size] = 0;
}

/* Groups of one name in different objects stay apart. */
static bool choose_object(obj_reader *r) {
    char key[2 * sizeof(hlod_name)];
    const char *group = r->group_name.text, *object = r->object_name.text;
    if (*object && hlod_span_among((hlod_span){group, strlen(group)}, "default (null)") >= 0)
        group = "";
    const char *name = *group ? group : object;
    size_t size = (size_t)snprintf(key, sizeof key, "%s\n%s", *object ? object : name, name);
    r->object = hlod_table_find(&r->objects, key, size);
    if (r->object != HLOD_NONE)
        return true;
    return hlod_draft_add_object(r->draft, name, &r->object) &&
           (hlod_table_set(&r->objects, key, size, r->object) || HLOD_OUT_OF_MEMORY(r->importer->error));
}

/* A group is a number, or any word but these. Words get the numbers from 2^31 on. */
static bool choose_smoothing(obj_reader *r, const char *text) {
    size_t size = strcspn(text, " \t#"), zeros = strspn(text, "0");
    r->smoothing = HLOD_SMOOTH_FLAT;
    if (zeros == size || hlod_is_word(text, size, "off") || hlod_is_word(text, size, "null"))
        return true;
    if (size - zeros <= 9 && strspn(text, "0123456789") == size) {
        r->smoothing = (uint32_t)strtoul(text, NULL, 10);
        return true;
    }
    r->smoothing = hlod_table_find(&r->smoothing_groups, text + zeros, size - zeros);
    if (r->smoothing != HLOD_NONE)
        return true;
    r->smoothing = (uint32_t)r->smoothing_groups.count | 1u << 31;
    return hlod_table_set(&r->smoothing_groups, text + zeros, size - zeros, r->smoothing) ||
           HLOD_OUT_OF_MEMORY(r->importer->error);
}

static bool add_faces(obj_reader *r, const hlod_obj_event *event) {
    return (r->object != HLOD_NONE || choose_object(r)) &&
           (r->material != HLOD_NONE ||
            hlod_mtl_use(&r->materials, r->material_name.text, r->material_line, &r->material)) &&
           hlod_draft_add_faces(
               r->draft, (hlod_face_run){event->faces, event->corners, r->object, r->material, r->smoothing});
}

static bool apply_event(obj_reader *r, const hlod_obj_event *event) {
    if (event->kind == HLOD_OBJ_FACES)
        return add_faces(r, event);
    char text[HLOD_MAX_NAME_BYTES + HLOD_SCAN_PADDING];
    join_text(event->text, text);
    if (event->kind == HLOD_OBJ_SMOOTHING)
        return choose_smoothing(r, text);
    if (event->kind == HLOD_OBJ_MTLLIB)
        return hlod_mtl_name_files(&r->materials, text, r->line + event->line);
    if (event->kind == HLOD_OBJ_USEMTL) {
        hlod_name_to_utf8(text, &r->material_name);
        r->material_line = r->line + event->line;
        r->material = HLOD_NONE;
        return true;
    }
    r->group_name.text[0] = 0;
    hlod_name_to_utf8(text, event->kind == HLOD_OBJ_OBJECT ? &r->object_name : &r->group_name);
    r->object = HLOD_NONE;
    return true;
}

/* Makes an attribute's indices count from the file's start and gives every corner one. Positive indices are
 * checked at the end, since a face may come before its vertices. */
static bool resolve_indices(obj_reader *r, hlod_obj_block *block, int attribute) {
    hlod_obj_indices *indices = &block->indices[attribute];
    size_t corners = block->indices[HLOD_POSITIONS].corners.count;
    uint64_t before = hlod_draft_count(r->draft, attribute);
    if (indices->lowest + (int64_t)before < 0)
        return HLOD_BAD_INPUT(
            r->importer, "line %" PRIu64 ": %s index %" PRId64 " is out of range: %" PRId64 " come before it",
            r->line + indices->lowest_line, attribute_names[attribute], indices->lowest_written,
            (int64_t)before + indices->lowest - indices->lowest_written);
    if (indices->highest > r->highest[attribute].index) {
        r->highest[attribute].index = indices->highest;
        r->highest[attribute].line = r->line + indices->highest_line;
    }
    if (!indices->corners.count)
        return true;
    for (size_t i = 0; i < indices->relative.count; i++)
        indices->corners.items[indices->relative.items[i]] += (uint32_t)before;
    if (!HLOD_RESERVE(indices->corners, corners))
        return HLOD_OUT_OF_MEMORY(r->importer->error);
    while (indices->corners.count < corners)
        indices->corners.items[indices->corners.count++] = HLOD_NONE;
    return true;
}

static bool add_colours(obj_reader *r, const hlod_obj_block *block) {
    hlod_draft *draft = r->draft;
    hlod_colour_layer *layer = &draft->vertex_colours;
    uint64_t vertices = hlod_draft_count(draft, HLOD_POSITIONS);
    /* Of two sets of colours for the same vertices, the first stays. */
    if (vertices >= hlod_spill_count(layer->values) &&
        !hlod_draft_add_colours(draft, layer, vertices, block->colours.items, block->colours.count))
        return false;
    r->painted += block->polypaint.count;
    uint64_t first = r->painted - block->polypaint.count;
    return first < hlod_spill_count(layer->values) ||
           hlod_draft_add_colours(draft, layer, first, block->polypaint.items, block->polypaint.count);
}

static bool add_block(obj_reader *r, hlod_obj_block *block) {
    hlod_draft *draft = r->draft;
    if (block->failure.status != HLOD_OK) {
        *r->importer->error = block->failure;
        return hlod_import_at_line(r->importer, r->line + block->lines);
    }
    const uint32_t *corners[HLOD_ATTRIBUTES] = {0};
    for (int a = 0; a < HLOD_OBJ_INDEXED; a++) {
        if (!resolve_indices(r, block, a))
            return false;
        corners[a] = block->indices[a].corners.count ? block->indices[a].corners.items : NULL;
    }
    if (!add_colours(r, block) ||
        !hlod_draft_add_positions(draft, block->positions.items, block->positions.count / 3) ||
        !hlod_draft_add_normals(draft, block->normals.items, block->normals.count / 3) ||
        !hlod_draft_add_uvs(draft, block->uvs.items, block->uvs.count / 2) ||
        !hlod_draft_add_corners(draft, corners, block->indices[HLOD_POSITIONS].corners.count))
        return false;
    for (size_t i = 0; i < block->events.count; i++)
        if (!apply_event(r, &block->events.items[i]))
            return hlod_import_at_line(r->importer, r->line + block->events.items[i].line);
    for (int flaw = 0; flaw < HLOD_OBJ_FLAWS; flaw++) {
        if (!r->flaws[flaw].count)
            r->flaws[flaw].place = r->line + block->flaws[flaw].place;
        r->flaws[flaw].count += block->flaws[flaw].count;
    }
    r->importer->source->skipped_lines += block->skipped_lines;
    r->importer->source->skipped_points += block->skipped_points;
    r->line += block->lines;
    return true;
}

static bool read_blocks(obj_reader *r, hlod_input *input) {
    hlod_blocks *blocks = hlod_blocks_open(r->importer, input, &hlod_obj_parser);
    void *block = NULL;
    bool ok = blocks && hlod_blocks_next(blocks, r->line, &block);
    while (ok && block)
        ok = add_block(r, block) && hlod_import_progress(r->importer, 0.8 * hlod_input_fraction(input)) &&
             hlod_blocks_next(blocks, r->line, &block);
    hlod_blocks_close(blocks);
    return ok;
}

/* Some programs write all three indices though they have no normals or no texture coordinates at all. */
static bool check_indices(obj_reader *r) {
    for (int a = 0; a < HLOD_OBJ_INDEXED; a++) {
        uint64_t count = hlod_draft_count(r->draft, a);
        if ((uint64_t)r->highest[a].index <= count)
            continue;
        if (count || a == HLOD_POSITIONS)
            return HLOD_BAD_INPUT(
                r->importer, "line %" PRIu64 ": %s index %" PRId64 " is out of range: the file has %" PRIu64,
                r->highest[a].line, attribute_names[a], r->highest[a].index, count);
        r->draft->ignored[a] = true;
        if (!hlod_import_warn(r->importer, "line %" PRIu64 ": faces have %s indices, but the file has no %ss",
                              r->highest[a].line, attribute_names[a], attribute_names[a]))
            return false;
    }
    return true;
}

static bool report_flaws(obj_reader *r) {
    static const char *const messages[HLOD_OBJ_FLAWS] = {
        "a statement is unknown, and is skipped",
        "a free-form curve or surface is skipped",
        "a face has fewer than three corners, and is skipped",
        "a vertex has numbers after its position that are not a colour",
        "a normal is NaN or infinite, and is made anew",
        "a texture coordinate is NaN or infinite, and is taken as 0",
        "the file ends in zero bytes, and may be incomplete",
    };
    for (int flaw = 0; flaw < HLOD_OBJ_FLAWS; flaw++)
        if (!hlod_import_warn_of(r->importer, "line", r->flaws[flaw], messages[flaw]))
            return false;
    return true;
}

static bool check_has_faces(obj_reader *r) {
    uint64_t vertices = hlod_draft_count(r->draft, HLOD_POSITIONS);
    const char *reason = r->flaws[HLOD_OBJ_FREE_FORM].count
                             ? ", only free-form geometry, which must be exported as a mesh"
                         : vertices                                   ? ", only points or lines"
                         : r->flaws[HLOD_OBJ_UNKNOWN_STATEMENT].count ? ", only text that is not OBJ"
                                                                      : "";
    return r->draft->faces || HLOD_BAD_INPUT(r->importer, "line %" PRIu64 ": the file ends with no faces%s",
                                             r->line - 1, reason);
}

bool hlod_read_obj(hlod_draft *draft, hlod_input *input) {
    obj_reader r = {.draft = draft,
                    .importer = draft->importer,
                    .line = 1,
                    .materials = {.draft = draft},
                    .object = HLOD_NONE,
                    .material = HLOD_NONE,
                    .smoothing = HLOD_SMOOTH_BY_ANGLE};
    bool ok = read_blocks(&r, input) && check_has_faces(&r) && check_indices(&r) && report_flaws(&r) &&
              hlod_mtl_resolve(&r.materials);
    hlod_mtl_free(&r.materials);
    hlod_table_free(&r.objects);
    hlod_table_free(&r.smoothing_groups);
    return ok;
}
