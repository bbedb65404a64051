/* What the parts of the PLY reader share: the header, and the values after it. */
#ifndef HLOD_IMPORT_PLY_H
#define HLOD_IMPORT_PLY_H

#include "formats/import/blocks.h"

#include <string.h>

typedef enum hlod_ply_type {
    HLOD_PLY_INT8,
    HLOD_PLY_UINT8,
    HLOD_PLY_INT16,
    HLOD_PLY_UINT16,
    HLOD_PLY_INT32,
    HLOD_PLY_UINT32,
    HLOD_PLY_INT64,
    HLOD_PLY_UINT64,
    HLOD_PLY_FLOAT32,
    HLOD_PLY_FLOAT64
} hlod_ply_type;

static inline unsigned hlod_ply_size(hlod_ply_type type) {
    static const uint8_t sizes[] = {1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
    return sizes[type];
}

/* What a property means, by its name. */
typedef enum hlod_ply_role {
    HLOD_PLY_X,
    HLOD_PLY_Y,
    HLOD_PLY_Z,
    HLOD_PLY_NX,
    HLOD_PLY_NY,
    HLOD_PLY_NZ,
    HLOD_PLY_U,
    HLOD_PLY_V,
    HLOD_PLY_RED,
    HLOD_PLY_GREEN,
    HLOD_PLY_BLUE,
    HLOD_PLY_ALPHA,
    HLOD_PLY_TEXTURE,
    HLOD_PLY_INDEX_LIST, /* from here on, lists */
    HLOD_PLY_UV_LIST,
    HLOD_PLY_COLOUR_LIST,
    HLOD_PLY_UNUSED,
    HLOD_PLY_ROLES
} hlod_ply_role;

typedef struct hlod_ply_property {
    hlod_ply_role role;
    hlod_ply_type type, count_type;
    bool is_list;
} hlod_ply_property;

typedef enum hlod_ply_kind {
    HLOD_PLY_VERTICES,
    HLOD_PLY_FACES,
    HLOD_PLY_STRIPS,
    HLOD_PLY_EDGES,
    HLOD_PLY_OTHER
} hlod_ply_kind;

typedef struct hlod_ply_element {
    hlod_ply_kind kind;
    hlod_excerpt name;
    uint64_t count, line;
    size_t first_property, property_count;
    bool has[HLOD_PLY_ROLES];
    hlod_ply_type colour_type;
} hlod_ply_element;

typedef struct hlod_ply_header {
    bool is_text, big_endian;
    uint64_t lines;
    uint64_t vertices;
    HLOD_ARRAY(hlod_ply_element) elements;
    HLOD_ARRAY(hlod_ply_property) properties;
    HLOD_ARRAY(const char *) textures;
} hlod_ply_header;

/* Leaves the input at the first value. A header that this accepts has faces, and one element of vertices. It
 * starts zeroed, and must be freed even if this fails. */
bool hlod_ply_read_header(hlod_importer *importer, hlod_input *input, hlod_ply_header *header);
void hlod_ply_free_header(hlod_ply_header *header);

typedef struct hlod_ply_values {
    hlod_importer *importer;
    hlod_input *input;
    bool is_text, swaps;
    const hlod_ply_element *element; /* for messages: the record that is being read */
    uint64_t record;

    /* Of text. */
    hlod_blocks *blocks;
    const struct hlod_ply_block *block;
    const double *next, *end;
    uint64_t block_line;
    uint64_t passed;       /* values in the blocks before this one */
    uint64_t last_line;    /* of the last of those */
    uint64_t record_start; /* the number of the record's first value */
    uint64_t record_line;
    uint64_t stray_line; /* the first where a record ended inside a line; 0 if none */
    hlod_tally long_lines;
} hlod_ply_values;

/* Must be closed even if this fails. */
bool hlod_ply_open_values(hlod_ply_values *values, hlod_importer *importer, hlod_input *input,
                          const hlod_ply_header *header);
void hlod_ply_close_values(hlod_ply_values *values);

/* Makes the next value ready, or says where the file is cut short. */
bool hlod_ply_refill(hlod_ply_values *values, hlod_ply_type type);

/* To be called before the first record of text, after each record of text, and at the end of any file. */
bool hlod_ply_begin_text_record(hlod_ply_values *values);
bool hlod_ply_end_text_record(hlod_ply_values *values);
bool hlod_ply_end_values(hlod_ply_values *values);

/* How many records of `length` values, up to `most`, are ready at `next`, each on a line of its own. A reader
 * may take them all at once, and then calls hlod_ply_begin_text_record. */
size_t hlod_ply_whole_lines(const hlod_ply_values *values, size_t length, size_t most);

/* Puts the place of the last value in front of the importer's error. Returns false. */
bool hlod_ply_locate_error(const hlod_ply_values *values);

/* Reads eight bytes whatever the type, which the input allows. */
static inline double hlod_ply_decode(const char *at, hlod_ply_type type, bool swaps) {
    union {
        char bytes[8];
        int16_t i16;
        uint16_t u16;
        int32_t i32;
        uint32_t u32;
        int64_t i64;
        uint64_t u64;
        float f32;
        double f64;
    } value;
    memcpy(value.bytes, at, sizeof value.bytes);
    if (swaps) {
        unsigned spare_bits = 64 - 8 * hlod_ply_size(type);
        value.u64 = __builtin_bswap64(value.u64);
        value.u64 =
            __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? value.u64 << spare_bits : value.u64 >> spare_bits;
    }
    switch (type) {
    case HLOD_PLY_INT8:
        return (int8_t)*at;
    case HLOD_PLY_UINT8:
        return (uint8_t)*at;
    case HLOD_PLY_INT16:
        return value.i16;
    case HLOD_PLY_UINT16:
        return value.u16;
    case HLOD_PLY_INT32:
        return value.i32;
    case HLOD_PLY_UINT32:
        return value.u32;
    case HLOD_PLY_INT64:
        return (double)value.i64;
    case HLOD_PLY_UINT64:
        return (double)value.u64;
    case HLOD_PLY_FLOAT32:
        return value.f32;
    default:
        return value.f64;
    }
}

static inline bool hlod_ply_read(hlod_ply_values *values, hlod_ply_type type, double *value) {
    if (values->is_text) {
        if (values->next == values->end && !hlod_ply_refill(values, type))
            return false;
        *value = *values->next++;
        return true;
    }
    hlod_input *input = values->input;
    if (input->end - input->at < 8 && !hlod_ply_refill(values, type))
        return false;
    *value = hlod_ply_decode(input->at, type, values->swaps);
    input->at += hlod_ply_size(type);
    return true;
}

#endif
