/* Stanford PLY: turns records into vertices and faces. */
#include "formats/import/ply.h"

#include "base/vec3.h"
#include "formats/import/encoding.h"
#include "formats/import/readers.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    CHUNK = 4096 /* vertices or corners that go to the draft together */
};

typedef HLOD_ARRAY(float) float_array;

typedef struct ply_reader {
    hlod_draft *draft;
    hlod_importer *importer;
    hlod_ply_header header;
    hlod_ply_values values;
    bool vertices_have[HLOD_ATTRIBUTES]; /* and the faces do not override it */
    bool has_uvs;

    /* The present record. Its indices go straight to corners[HLOD_POSITIONS]. */
    double scalars[HLOD_PLY_ROLES];
    float_array uv_list, colour_list;

    /* What waits for the draft, and how much has gone there. */
    HLOD_ARRAY(double) positions;
    float_array normals, uvs;
    HLOD_ARRAY(hlod_raw_colour) colours;
    HLOD_ARRAY(uint32_t) corners[HLOD_ATTRIBUTES];
    hlod_face_run run;
    hlod_tally bad_normals, bad_uvs, bad_texture_numbers;
} ply_reader;

#define BAD_RECORD(r, ...) \
    (hlod_set_error((r)->importer->error, __VA_ARGS__), hlod_ply_locate_error(&(r)->values))
#define NO_MEMORY(r) HLOD_OUT_OF_MEMORY((r)->importer->error)

static bool element_has(const hlod_ply_element *element, int attribute) {
    const bool *has = element->has;
    if (attribute == HLOD_NORMALS)
        return has[HLOD_PLY_NX] && has[HLOD_PLY_NY] && has[HLOD_PLY_NZ];
    if (attribute == HLOD_UVS)
        return element->kind == HLOD_PLY_VERTICES ? has[HLOD_PLY_U] && has[HLOD_PLY_V]
                                                  : has[HLOD_PLY_UV_LIST];
    return has[HLOD_PLY_COLOUR_LIST] || (has[HLOD_PLY_RED] && has[HLOD_PLY_GREEN] && has[HLOD_PLY_BLUE]);
}

static bool flush_run(ply_reader *r) {
    hlod_face_run run = r->run;
    r->run.faces = 0;
    return !run.faces || hlod_draft_add_faces(r->draft, run);
}

static bool flush(ply_reader *r) {
    hlod_draft *draft = r->draft;
    const hlod_ply_element *element = r->values.element;
    hlod_colour_layer *layer =
        element->kind == HLOD_PLY_VERTICES ? &draft->vertex_colours : &draft->face_colours;
    layer->whole_numbers |= r->colours.count && element->colour_type < HLOD_PLY_FLOAT32;
    const uint32_t *corners[HLOD_ATTRIBUTES];
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        corners[a] = r->vertices_have[a]   ? r->corners[HLOD_POSITIONS].items
                     : r->corners[a].count ? r->corners[a].items
                                           : NULL;
    bool ok = hlod_draft_add_positions(draft, r->positions.items, r->positions.count / 3) &&
              hlod_draft_add_normals(draft, r->normals.items, r->normals.count / 3) &&
              hlod_draft_add_uvs(draft, r->uvs.items, r->uvs.count / 2) &&
              hlod_draft_add_colours(draft, layer, hlod_spill_count(layer->values), r->colours.items,
                                     r->colours.count) &&
              hlod_draft_add_corners(draft, corners, r->corners[HLOD_POSITIONS].count) && flush_run(r);
    r->positions.count = r->normals.count = r->uvs.count = r->colours.count = 0;
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        r->corners[a].count = 0;
    return ok && hlod_import_progress(r->importer, 0.8 * hlod_input_fraction(r->values.input));
}

static float to_float(double value) {
    return fabs(value) <= FLT_MAX ? (float)value : NAN;
}

static bool push_normal(ply_reader *r) {
    if (!HLOD_RESERVE(r->normals, r->normals.count + 3))
        return NO_MEMORY(r);
    float *normal = r->normals.items + r->normals.count;
    for (int k = 0; k < 3; k++)
        normal[k] = to_float(r->scalars[HLOD_PLY_NX + k]);
    r->normals.count += 3;
    if (isnan(normal[0] + normal[1] + normal[2]))
        hlod_tally_add(&r->bad_normals, r->values.record + 1);
    return true;
}

static bool push_uv(ply_reader *r, float u, float v) {
    if (isnan(u) || isnan(v)) {
        hlod_tally_add(&r->bad_uvs, r->values.record + 1);
        u = v = 0;
    }
    return (HLOD_PUSH(r->uvs, u) && HLOD_PUSH(r->uvs, v)) || NO_MEMORY(r);
}

/* A colour of type char is meant to be unsigned. */
static bool push_colour(ply_reader *r, const float *values, size_t count) {
    hlod_raw_colour colour = {{0, 0, 0, NAN}};
    for (size_t k = 0; k < count; k++) {
        if (isnan(values[k]))
            return BAD_RECORD(r, HLOD_ERROR_INPUT, "a colour is NaN or infinite");
        colour.rgba[k] =
            values[k] < 0 && r->values.element->colour_type == HLOD_PLY_INT8 ? values[k] + 256 : values[k];
    }
    return HLOD_PUSH(r->colours, colour) || NO_MEMORY(r);
}

static bool push_record_colour(ply_reader *r) {
    float rgba[4];
    for (int k = 0; k < 4; k++)
        rgba[k] = to_float(r->scalars[HLOD_PLY_RED + k]);
    return push_colour(r, rgba, r->values.element->has[HLOD_PLY_ALPHA] ? 4 : 3);
}

static bool add_vertex(ply_reader *r) {
    if (!HLOD_RESERVE(r->positions, r->positions.count + 3))
        return NO_MEMORY(r);
    for (int k = 0; k < 3; k++) {
        if (!hlod_check_coordinate(r->scalars[HLOD_PLY_X + k], r->importer->error))
            return hlod_ply_locate_error(&r->values);
        r->positions.items[r->positions.count++] = r->scalars[HLOD_PLY_X + k];
    }
    return (!r->vertices_have[HLOD_NORMALS] || push_normal(r)) &&
           (!r->vertices_have[HLOD_UVS] ||
            push_uv(r, to_float(r->scalars[HLOD_PLY_U]), to_float(r->scalars[HLOD_PLY_V]))) &&
           (!element_has(r->values.element, HLOD_COLOURS) || push_record_colour(r)) &&
           (r->positions.count < 3 * CHUNK || flush(r));
}

/* Gives a face's corners the indices first, first + step, and so on. */
static bool index_corners(ply_reader *r, int attribute, size_t count, uint64_t first, uint32_t step) {
    for (uint32_t i = 0; i < count; i++)
        if (!HLOD_PUSH(r->corners[attribute], (uint32_t)first + i * step))
            return NO_MEMORY(r);
    return true;
}

static bool add_face_uvs(ply_reader *r, size_t count) {
    if (!r->uv_list.count)
        return index_corners(r, HLOD_UVS, count, HLOD_NONE, 0);
    if (r->uv_list.count != 2 * count)
        return BAD_RECORD(r, HLOD_ERROR_INPUT, "%zu texture coordinate values for %zu corners",
                          r->uv_list.count, count);
    uint64_t first = hlod_draft_count(r->draft, HLOD_UVS) + r->uvs.count / 2;
    for (size_t i = 0; i < count; i++)
        if (!push_uv(r, r->uv_list.items[2 * i], r->uv_list.items[2 * i + 1]))
            return false;
    return index_corners(r, HLOD_UVS, count, first, 1);
}

static bool add_face_colours(ply_reader *r, size_t count) {
    uint64_t first = hlod_spill_count(r->draft->face_colours.values) + r->colours.count;
    size_t channels = r->colour_list.count / count;
    if ((channels == 3 || channels == 4) && channels * count == r->colour_list.count) {
        for (size_t i = 0; i < count; i++)
            if (!push_colour(r, r->colour_list.items + channels * i, channels))
                return false;
        return index_corners(r, HLOD_COLOURS, count, first, 1);
    }
    if (!r->values.element->has[HLOD_PLY_RED])
        return index_corners(r, HLOD_COLOURS, count, HLOD_NONE, 0);
    return push_record_colour(r) && index_corners(r, HLOD_COLOURS, count, first, 0);
}

/* Material 0 has no texture, and material n + 1 has texture n. */
static uint32_t choose_material(ply_reader *r) {
    const hlod_ply_element *element = r->values.element;
    double number = element->has[HLOD_PLY_TEXTURE] ? r->scalars[HLOD_PLY_TEXTURE] : 0;
    if (!r->has_uvs || !r->header.textures.count || number < 0 ||
        (element->has[HLOD_PLY_UV_LIST] && !r->uv_list.count))
        return 0;
    if (number < (double)r->header.textures.count)
        return (uint32_t)number + 1;
    hlod_tally_add(&r->bad_texture_numbers, r->values.record + 1);
    return 0;
}

/* Takes the last `count` position corners for a face. */
static bool add_face(ply_reader *r, size_t count) {
    const hlod_ply_element *element = r->values.element;
    if (count < 3) {
        r->corners[HLOD_POSITIONS].count -= count;
        r->importer->source->skipped_lines += count == 2;
        r->importer->source->skipped_points += count == 1;
        return true;
    }
    if (element->property_count > 1 && element->kind == HLOD_PLY_FACES) {
        uint64_t normal = hlod_draft_count(r->draft, HLOD_NORMALS) + r->normals.count / 3;
        if ((element_has(element, HLOD_NORMALS) && !r->vertices_have[HLOD_NORMALS] &&
             !(push_normal(r) && index_corners(r, HLOD_NORMALS, count, normal, 0))) ||
            (element_has(element, HLOD_UVS) && !add_face_uvs(r, count)) ||
            (element_has(element, HLOD_COLOURS) && !add_face_colours(r, count)))
            return false;
    }
    uint32_t material = r->has_uvs ? choose_material(r) : 0;
    if ((count != r->run.corners || material != r->run.material) && !flush_run(r))
        return false;
    r->run.corners = (uint32_t)count;
    r->run.material = material;
    r->run.faces++;
    return r->corners[HLOD_POSITIONS].count < 3 * CHUNK || flush(r);
}

static inline bool is_index(const ply_reader *r, double index) {
    return index >= 0 && index < (double)(int64_t)r->header.vertices && index == (double)(int64_t)index;
}

static inline bool check_index(ply_reader *r, double index) {
    return is_index(r, index) ||
           BAD_RECORD(r, HLOD_ERROR_INPUT, "vertex index %.15g is out of range: the file has %" PRIu64, index,
                      r->header.vertices);
}

static bool read_face_indices(ply_reader *r, hlod_ply_type type, size_t count) {
    if (count > HLOD_MAX_POLYGON_CORNERS)
        return BAD_RECORD(r, HLOD_ERROR_LIMIT, "%zu corners are more than the limit of %d", count,
                          HLOD_MAX_POLYGON_CORNERS);
    if (!HLOD_RESERVE(r->corners[HLOD_POSITIONS], r->corners[HLOD_POSITIONS].count + count + 1))
        return NO_MEMORY(r);
    uint32_t *corners = r->corners[HLOD_POSITIONS].items + r->corners[HLOD_POSITIONS].count;
    for (size_t i = 0; i < count; i++) {
        double index = 0;
        if (!hlod_ply_read(&r->values, type, &index) || !check_index(r, index))
            return false;
        corners[i] = (uint32_t)index;
    }
    r->corners[HLOD_POSITIONS].count += count;
    return true;
}

/* -1 starts a new strip. Triangles that repeat a vertex only join strips, and are dropped. */
static bool read_strips(ply_reader *r, hlod_ply_type type, size_t count) {
    uint32_t a = 0, b = 0;
    for (size_t i = 0, length = 0; i < count; i++) {
        double index = 0;
        if (!hlod_ply_read(&r->values, type, &index))
            return false;
        if (index == -1 || index == UINT32_MAX ||
            (index == UINT16_MAX && type == HLOD_PLY_UINT16 && r->header.vertices <= UINT16_MAX)) {
            length = 0;
            continue;
        }
        if (!check_index(r, index))
            return false;
        uint32_t c = (uint32_t)index;
        if (++length >= 3 && a != b && b != c && a != c) {
            if (!HLOD_PUSH(r->corners[HLOD_POSITIONS], length % 2 ? a : b) ||
                !HLOD_PUSH(r->corners[HLOD_POSITIONS], length % 2 ? b : a) ||
                !HLOD_PUSH(r->corners[HLOD_POSITIONS], c))
                return NO_MEMORY(r);
            if (!add_face(r, 3))
                return false;
        }
        a = b;
        b = c;
    }
    return true;
}

/* `list` is NULL for one that is skipped. */
static bool read_floats(ply_reader *r, hlod_ply_type type, size_t count, float_array *list) {
    if (list && count > 4 * HLOD_MAX_POLYGON_CORNERS)
        return BAD_RECORD(r, HLOD_ERROR_LIMIT, "a list of %zu values is past the limit", count);
    if (list)
        list->count = 0;
    for (size_t i = 0; i < count; i++) {
        double value = 0;
        if (!hlod_ply_read(&r->values, type, &value))
            return false;
        if (list && !HLOD_PUSH(*list, to_float(value)))
            return NO_MEMORY(r);
    }
    return true;
}

static bool read_list(ply_reader *r, const hlod_ply_property *property, double length) {
    if (!(length >= 0 && length <= UINT32_MAX) || length != (double)(int64_t)length)
        return BAD_RECORD(r, HLOD_ERROR_INPUT, "a list cannot have %.15g values", length);
    size_t count = (size_t)(int64_t)length;
    if (property->role == HLOD_PLY_INDEX_LIST)
        return r->values.element->kind == HLOD_PLY_STRIPS ? read_strips(r, property->type, count)
                                                          : read_face_indices(r, property->type, count);
    return read_floats(r, property->type, count,
                       property->role == HLOD_PLY_UV_LIST       ? &r->uv_list
                       : property->role == HLOD_PLY_COLOUR_LIST ? &r->colour_list
                                                                : NULL);
}

static bool read_record(ply_reader *r, const hlod_ply_element *element) {
    const hlod_ply_property *property = r->header.properties.items + element->first_property;
    for (const hlod_ply_property *end = property + element->property_count; property < end; property++) {
        double *value = &r->scalars[property->role];
        if (!hlod_ply_read(&r->values, property->is_list ? property->count_type : property->type, value) ||
            (property->is_list && !read_list(r, property, *value)))
            return false;
    }
    if (element->kind == HLOD_PLY_VERTICES)
        return add_vertex(r);
    return element->kind != HLOD_PLY_FACES || add_face(r, (size_t)(int64_t)r->scalars[HLOD_PLY_INDEX_LIST]);
}

static size_t take_binary_triangles(ply_reader *r, size_t most, uint32_t *corners) {
    enum {
        RECORD_BYTES = 1 + sizeof(uint32_t[3])
    };
    hlod_input *input = r->values.input;
    const char *at = input->at;
    size_t count = 0;
    most = HLOD_MIN(most, (size_t)(input->end - at) / RECORD_BYTES);
    for (; count < most && *at == 3; count++, at += RECORD_BYTES, corners += 3) {
        memcpy(corners, at + 1, sizeof(uint32_t[3]));
        if (HLOD_MAX(HLOD_MAX(corners[0], corners[1]), corners[2]) >= r->header.vertices)
            break;
    }
    input->at = at;
    return count;
}

static size_t take_text_triangles(ply_reader *r, size_t most, uint32_t *corners) {
    const double *at = r->values.next;
    size_t count = 0;
    most = hlod_ply_whole_lines(&r->values, 4, most);
    for (; count < most && *at == 3 && is_index(r, at[1]) && is_index(r, at[2]) && is_index(r, at[3]);
         count++, at += 4)
        for (int k = 1; k < 4; k++)
            *corners++ = (uint32_t)(int64_t)at[k];
    r->values.next = at;
    return count;
}

/* Takes the next records at once if they are triangles with nothing but their indices, as most files' are and
 * as the last was. Anything else, errors included, is left to read_record. */
static bool take_plain_triangles(ply_reader *r, const hlod_ply_element *element) {
    hlod_ply_values *values = &r->values;
    const hlod_ply_property *list = &r->header.properties.items[element->first_property];
    bool is_native = !values->swaps && hlod_ply_size(list->count_type) == 1 &&
                     (list->type == HLOD_PLY_INT32 || list->type == HLOD_PLY_UINT32);
    if (element->property_count != 1 || r->scalars[HLOD_PLY_INDEX_LIST] != 3 ||
        !(values->is_text || is_native))
        return true;
    size_t most = HLOD_MIN((uint64_t)CHUNK, element->count - values->record - 1);
    if (!HLOD_RESERVE(r->corners[HLOD_POSITIONS], r->corners[HLOD_POSITIONS].count + 3 * most))
        return NO_MEMORY(r);
    uint32_t *corners = r->corners[HLOD_POSITIONS].items + r->corners[HLOD_POSITIONS].count;
    size_t count = (values->is_text ? take_text_triangles : take_binary_triangles)(r, most, corners);
    values->record += count;
    r->corners[HLOD_POSITIONS].count += 3 * count;
    r->run.faces += (uint32_t)count;
    return !values->is_text || hlod_ply_begin_text_record(values);
}

static bool read_element(ply_reader *r, const hlod_ply_element *element) {
    hlod_ply_values *values = &r->values;
    values->element = element;
    r->uv_list.count = r->colour_list.count = 0;
    memset(r->scalars, 0, sizeof r->scalars);
    if (element->kind == HLOD_PLY_EDGES)
        r->importer->source->skipped_lines += element->count;
    for (values->record = 0; element->property_count && values->record < element->count; values->record++)
        if (!read_record(r, element) || (values->is_text && !hlod_ply_end_text_record(values)) ||
            (element->kind == HLOD_PLY_FACES && !take_plain_triangles(r, element)))
            return false;
    const char *name = element->name.text;
    bool ok = flush(r) &&
              hlod_import_warn_of(r->importer, name, r->bad_normals,
                                  "a normal is NaN or infinite, and is made anew") &&
              hlod_import_warn_of(r->importer, name, r->bad_uvs,
                                  "a texture coordinate is NaN or infinite, and is taken as 0") &&
              hlod_import_warn_of(r->importer, name, r->bad_texture_numbers,
                                  "a texture is missing: the header names none of that number");
    r->bad_normals = r->bad_uvs = r->bad_texture_numbers = (hlod_tally){0};
    return ok;
}

/* UVs on the faces override those on the vertices; for normals it is the other way round. */
static void choose_attributes(ply_reader *r) {
    bool faces_have_uvs = false;
    for (size_t i = 0; i < r->header.elements.count; i++) {
        const hlod_ply_element *element = &r->header.elements.items[i];
        if (element->kind == HLOD_PLY_VERTICES && element->count) {
            r->vertices_have[HLOD_NORMALS] = element_has(element, HLOD_NORMALS);
            r->vertices_have[HLOD_UVS] = element_has(element, HLOD_UVS);
        }
        faces_have_uvs |= element->count && element->has[HLOD_PLY_UV_LIST];
    }
    r->has_uvs = faces_have_uvs || r->vertices_have[HLOD_UVS];
    r->vertices_have[HLOD_UVS] &= !faces_have_uvs;
}

static bool add_materials(ply_reader *r) {
    for (size_t i = 0; i <= r->header.textures.count; i++) {
        hlod_draft_texture texture = {.name = i ? r->header.textures.items[i - 1] : "",
                                      .folder = r->importer->folder};
        const char *name = hlod_name_without_folders(texture.name);
        hlod_draft_material material = hlod_draft_default_material(name);
        uint32_t index = 0;
        if ((*name &&
             !hlod_draft_add_texture(r->draft, texture, &material.values.textures[HLOD_TEXTURE_COLOUR])) ||
            !hlod_draft_add_material(r->draft, &material, &index))
            return false;
    }
    return true;
}

static bool read_body(ply_reader *r, hlod_input *input) {
    choose_attributes(r);
    if (!add_materials(r) || !hlod_draft_add_object(r->draft, "", &r->run.object) ||
        !hlod_ply_open_values(&r->values, r->importer, input, &r->header) ||
        (r->header.is_text && !hlod_ply_begin_text_record(&r->values)))
        return false;
    for (size_t i = 0; i < r->header.elements.count; i++)
        if (!read_element(r, &r->header.elements.items[i]))
            return false;
    return hlod_ply_end_values(&r->values);
}

bool hlod_read_ply(hlod_draft *draft, hlod_input *input) {
    ply_reader r = {.draft = draft, .importer = draft->importer, .run.smoothing = HLOD_SMOOTH_BY_ANGLE};
    bool ok = hlod_ply_read_header(r.importer, input, &r.header) && read_body(&r, input);
    hlod_ply_close_values(&r.values);
    hlod_ply_free_header(&r.header);
    free(r.uv_list.items);
    free(r.colour_list.items);
    free(r.positions.items);
    free(r.normals.items);
    free(r.uvs.items);
    free(r.colours.items);
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        free(r.corners[a].items);
    return ok;
}
