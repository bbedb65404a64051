/* Wavefront MTL, with the PBR keywords. Messages never quote it: a model can name any file as its library. */
#include "formats/import/mtl.h"

#include "base/vec3.h"
#include "formats/import/encoding.h"
#include "formats/import/obj_block.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct mtl_reader {
    hlod_mtl_set *set;
    hlod_importer *importer;
    const char *folder;
    uint32_t file;
    uint64_t line;
    hlod_bytes statement; /* its lines joined, and padded for scanning */
    hlod_tally bad_values;
    hlod_draft_material *material; /* NULL before the first newmtl */
    struct {
        bool dissolve, roughness, mapping;
    } given;
} mtl_reader;

typedef struct texture_options {
    double scale[3], offset[3];
    bool clamp;
} texture_options;

/* Reads up to `most` numbers, each a word of its own, and returns how many. */
static size_t take_numbers(const char **at, double *values, size_t most) {
    size_t count = 0;
    for (; count < most; count++) {
        double value = 0;
        const char *end = hlod_scan_number(hlod_skip_blanks(*at), &value);
        end = end && *end == ',' ? end + 1 : end;
        if (!end || !hlod_ends_token(end) || !(fabs(value) < 1e30))
            break;
        values[count] = value;
        *at = end;
    }
    return count;
}

/* One number is a grey. Only emission may be brighter than 1, so other colours that are count to 255. */
static void read_colour(mtl_reader *r, const char *at, float *rgb, bool is_emission) {
    const char *after_word = at;
    if (hlod_span_is(hlod_take_word(&after_word), "xyz"))
        at = after_word;
    double values[3];
    size_t count = take_numbers(&at, values, 3);
    if (count == 1) {
        values[1] = values[2] = values[0];
    } else if (count != 3) {
        hlod_tally_add(&r->bad_values, r->line);
        return;
    }
    double high = fmax(fmax(values[0], values[1]), values[2]), full = is_emission ? fmax(high, 1) : 1;
    if (!is_emission && high >= 2)
        full = 255;
    for (int k = 0; k < 3; k++)
        rgb[k] = (float)HLOD_CLAMP(values[k] / full, 0, 1);
}

static bool read_scalar(mtl_reader *r, const char *at, double most, float *fraction) {
    const char *after_word = at;
    if (hlod_span_is(hlod_take_word(&after_word), "-halo"))
        at = after_word;
    double value = 0;
    if (!take_numbers(&at, &value, 1)) {
        hlod_tally_add(&r->bad_values, r->line);
        return false;
    }
    *fraction = (float)HLOD_CLAMP(value / most, 0, 1);
    return true;
}

/* Returns where the file name starts, which may itself start with a dash or a number. */
static const char *read_texture_options(const char *at, texture_options *options) {
    for (;;) {
        const char *next = at;
        hlod_span option = hlod_take_word(&next);
        double ignored[3];
        if (hlod_span_is(option, "-s"))
            take_numbers(&next, options->scale, 3);
        else if (hlod_span_is(option, "-o"))
            take_numbers(&next, options->offset, 3);
        else if (hlod_span_is(option, "-clamp"))
            options->clamp = hlod_span_among(hlod_take_word(&next), "on 1 true") >= 0;
        else if (hlod_span_is(option, "-t"))
            take_numbers(&next, ignored, 3);
        else if (hlod_span_is(option, "-mm"))
            take_numbers(&next, ignored, 2);
        else if (hlod_span_among(option, "-bm -boost -texres") >= 0)
            take_numbers(&next, ignored, 1);
        else if (hlod_span_among(option, "-blendu -blendv -cc -imfchan -type -colorspace") >= 0)
            hlod_take_word(&next);
        else
            return at;
        at = next;
    }
}

/* A # after the name's extension and a blank starts a comment; anywhere else it is part of the name. */
static hlod_span texture_name(const char *at) {
    const char *end = hlod_find_eol(at);
    bool has_extension = false;
    for (const char *c = at; c < end; c++) {
        has_extension = has_extension || *c == '.';
        if (has_extension && *c == '#' && hlod_blank_length(c - 1))
            end = c;
    }
    return hlod_unquote(hlod_trim(at, end));
}

static bool check_name(mtl_reader *r, hlod_span name) {
    return name.size <= HLOD_MAX_NAME_BYTES ||
           HLOD_PAST_LIMIT(r->importer, "a name is longer than the limit of %d bytes", HLOD_MAX_NAME_BYTES);
}

/* A vertex has one UV, so the colour texture's options count, or else those of the first that has any. */
static bool read_texture(mtl_reader *r, const char *at, hlod_texture_slot slot) {
    texture_options options = {.scale = {1, 1, 1}};
    const char *name_start = read_texture_options(at, &options);
    hlod_span name = texture_name(name_start);
    if (!name.size || (name.size == 1 && *name.text == '.')) /* Blender's, for a node without an image */
        return true;
    if (!check_name(r, name))
        return false;
    hlod_draft_material *material = r->material;
    if (slot == HLOD_TEXTURE_COLOUR || (!r->given.mapping && name_start != at)) {
        for (int k = 0; k < 2; k++) {
            material->uv_scale[k] = options.scale[k] != 0 ? (float)options.scale[k] : 1;
            material->uv_offset[k] = (float)options.offset[k];
        }
        material->values.clamp = options.clamp;
        r->given.mapping = true;
    }
    if (slot == HLOD_TEXTURE_ROUGHNESS && !r->given.roughness)
        material->values.roughness = 1;
    r->given.roughness |= slot == HLOD_TEXTURE_ROUGHNESS;
    hlod_draft_texture texture = {.name = hlod_import_keep(r->importer, name.text, name.size),
                                  .folder = r->folder};
    return texture.name && hlod_draft_add_texture(r->set->draft, texture, &material->values.textures[slot]);
}

static bool begin_material(mtl_reader *r, const char *at) {
    hlod_mtl_set *set = r->set;
    hlod_span name = hlod_trim(at, hlod_find_eol(at));
    if (!check_name(r, name))
        return false;
    if (set->definitions.count >= HLOD_MAX_MATERIALS)
        return HLOD_PAST_LIMIT(r->importer, "more than the limit of %d materials", HLOD_MAX_MATERIALS);
    char raw[HLOD_MAX_NAME_BYTES + 1];
    memcpy(raw, name.text, name.size);
    raw[name.size] = 0;
    hlod_name utf8;
    hlod_name_to_utf8(raw, &utf8);
    const char *kept = hlod_import_keep(r->importer, utf8.text, strlen(utf8.text));
    if (!kept ||
        !HLOD_PUSH(set->definitions, (hlod_mtl_definition){hlod_draft_default_material(kept), r->file}))
        return HLOD_OUT_OF_MEMORY(r->importer->error);
    r->material = &set->definitions.items[set->definitions.count - 1].material;
    memset(&r->given, 0, sizeof r->given);
    return true;
}

static void read_value(mtl_reader *r, hlod_span keyword, const char *at) {
    hlod_material *values = &r->material->values;
    float fraction = 0;
    if (hlod_span_is(keyword, "kd")) {
        read_colour(r, at, values->colour, false);
    } else if (hlod_span_is(keyword, "ks")) {
        read_colour(r, at, values->specular, false);
    } else if (hlod_span_is(keyword, "ke")) {
        read_colour(r, at, values->emissive, true);
    } else if (hlod_span_is(keyword, "d")) {
        r->given.dissolve |= read_scalar(r, at, 1, &values->colour[3]);
    } else if (hlod_span_is(keyword, "tr")) {
        /* Those who write Tr 1 take it for opacity: nobody models what cannot be seen. */
        if (!r->given.dissolve && read_scalar(r, at, 1, &fraction))
            values->colour[3] = fraction < 1 ? 1 - fraction : 1;
    } else if (hlod_span_is(keyword, "ns")) {
        if (!r->given.roughness && read_scalar(r, at, 1000, &fraction))
            values->roughness = hlod_roughness_of(1000 * fraction);
    } else if (hlod_span_is(keyword, "pr")) {
        r->given.roughness |= read_scalar(r, at, 1, &values->roughness);
    } else if (hlod_span_is(keyword, "pm")) {
        read_scalar(r, at, 1, &values->metallic);
    }
}

static bool read_statement(mtl_reader *r, const char *at) {
    static const char *const map_keywords[] = {
        [HLOD_TEXTURE_COLOUR] = "map_kd",
        [HLOD_TEXTURE_OPACITY] = "map_d map_opacity",
        [HLOD_TEXTURE_NORMAL] = "norm map_norm map_normal map_kn",
        [HLOD_TEXTURE_BUMP] = "bump map_bump",
        [HLOD_TEXTURE_EMISSIVE] = "map_ke map_emissive",
        [HLOD_TEXTURE_SPECULAR] = "map_ks",
        [HLOD_TEXTURE_ROUGHNESS] = "map_pr",
        [HLOD_TEXTURE_METALLIC] = "map_pm",
        [HLOD_TEXTURE_OCCLUSION] = "map_ao",
    };
    hlod_span keyword = hlod_take_word(&at);
    if (hlod_span_is(keyword, "newmtl"))
        return begin_material(r, at);
    if (!r->material || !keyword.size)
        return true;
    for (size_t slot = 0; keyword.size > 3 && slot < sizeof map_keywords / sizeof *map_keywords; slot++)
        if (hlod_span_among(keyword, map_keywords[slot]) >= 0)
            return read_texture(r, at, (hlod_texture_slot)slot);
    read_value(r, keyword, at);
    return true;
}

/* Copies a statement, with its continued lines joined, and returns where the next starts. */
static const char *join_statement(mtl_reader *r, const char *at) {
    bool is_comment = *hlod_skip_blanks(at) == '#';
    const char *start = at;
    r->statement.size = 0;
    while (!hlod_is_eol(*at)) {
        const char *next =
            !is_comment && at > start && hlod_blank_length(at - 1) ? hlod_obj_continuation(at) : NULL;
        if (next) {
            hlod_bytes_append(&r->statement, start, (size_t)(at - start));
            r->line++;
            start = hlod_skip_blanks(next);
        }
        at = next ? start : at + 1;
    }
    char padding[HLOD_SCAN_PADDING];
    hlod_bytes_append(&r->statement, start, (size_t)(at - start));
    hlod_bytes_append(&r->statement, memset(padding, '\n', sizeof padding), sizeof padding);
    return hlod_skip_eol(at);
}

static bool read_text(mtl_reader *r, const hlod_span *text) {
    for (const char *at = text->text; at < text->text + text->size; r->line++) {
        at = join_statement(r, at);
        if (r->statement.failed)
            return HLOD_OUT_OF_MEMORY(r->importer->error);
        if (!read_statement(r, (const char *)r->statement.data))
            return hlod_import_at_line(r->importer, r->line);
    }
    return true;
}

static void keep_text(hlod_span text, void *result) {
    *(hlod_span *)result = text;
}

static bool read_file(mtl_reader *r, const char *path) {
    static const hlod_block_parser parser = {keep_text, NULL, sizeof(hlod_span), false};
    hlod_input input;
    hlod_blocks *blocks = hlod_input_open(&input, path, r->importer->error)
                              ? hlod_blocks_open(r->importer, &input, &parser)
                              : NULL;
    void *text = NULL;
    bool ok = blocks && hlod_blocks_next(blocks, r->line, &text);
    while (ok && text)
        ok = read_text(r, text) && hlod_blocks_next(blocks, r->line, &text);
    hlod_blocks_close(blocks);
    hlod_input_close(&input);
    free(r->statement.data);
    return ok;
}

bool hlod_mtl_read(hlod_mtl_set *set, const char *path, uint32_t file) {
    hlod_importer *importer = set->draft->importer;
    hlod_error *error = importer->error, place;
    mtl_reader r = {.set = set, .importer = importer, .file = file, .line = 1};
    /* The kernel's own files claim to be empty, and reading some of them never ends. */
    struct stat status;
    if (stat(path, &status) == 0 && !status.st_size)
        return true;
    r.folder = hlod_import_folder_of(importer, path);
    if (r.folder && read_file(&r, path)) {
        hlod_set_error(&place, HLOD_OK, "material file '%s': line", path);
        return hlod_import_warn_of(importer, place.message, r.bad_values,
                                   "a value is not a number, and is skipped");
    }
    if (error->status == HLOD_ERROR_IO)
        return hlod_import_warn(importer, "material file '%s' is unusable: %s", path, error->message);
    return HLOD_FAIL(error, error->status, "material file '%s': %s", path, error->message);
}
