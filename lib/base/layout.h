/* The layout of a .hlod file, shared by the writer and the loader. docs/format.md describes it field for
 * field, and a test holds the two together. Within a format version, things are only added. */
#ifndef HLOD_BASE_LAYOUT_H
#define HLOD_BASE_LAYOUT_H

#include <hlod/scene.h>

#include <math.h>
#include <string.h>

#define HLOD_MAGIC "\x89HLOD\r\n\x1a"

enum hlod_layout_constant {
    HLOD_FORMAT_VERSION = 1,
    HLOD_HEADER_BYTES = 16,
    HLOD_SECTION_BYTES = 16,
    HLOD_CHECKSUM_BYTES = 4,
    HLOD_MAX_SECTIONS = 64,
    HLOD_MAX_STREAMS = 48,
    HLOD_EXPANSION_RATIO = 128,
    HLOD_EXPANSION_ALLOWANCE = 4096,
    HLOD_MIN_EXPONENT = -1000,
    HLOD_MAX_EXPONENT = 127,
    HLOD_MAX_GRID_EXPONENT = 59,
    HLOD_LONG_LENGTH = 15,
    HLOD_NORMAL_RADIUS = 255,
    HLOD_MAX_FRACTION_BITS = 52,
    HLOD_MOST_FAN = 64
};

enum hlod_header_offset {
    HLOD_HEADER_MAGIC = 0,
    HLOD_HEADER_VERSION = 8,
    HLOD_HEADER_SECTION_COUNT = 12
};

enum hlod_section_offset {
    HLOD_SECTION_KIND = 0,
    HLOD_SECTION_CHECKSUM = 4,
    HLOD_SECTION_SIZE = 8
};

enum hlod_section_kind {
    HLOD_KIND_HEAD = 1,
    HLOD_KIND_INDEX = 2,
    HLOD_KIND_DATA = 3,
    HLOD_KIND_PICTURES = 4,
    HLOD_KIND_MORPHS = 5
};

enum hlod_index_stream {
    HLOD_INDEX_SCENE = 0,
    HLOD_INDEX_SHAPES = 1,
    HLOD_INDEX_BOUNDS = 2,
    HLOD_INDEX_MATRICES = 3,
    HLOD_INDEX_TRANSLATIONS = 4,
    HLOD_INDEX_LEAVES = 5,
    HLOD_INDEX_AREAS = 6,
    HLOD_INDEX_MEMBERS = 7,
    HLOD_INDEX_REFERENCES = 8,
    HLOD_INDEX_ERRORS_HIGH = 9,
    HLOD_INDEX_ERRORS_LOW = 10,
    HLOD_INDEX_PAYLOADS = 11,
    HLOD_INDEX_DRAWS = 12,
    HLOD_INDEX_IMPORTANCES = 13,
    HLOD_INDEX_MATERIALS = 14,
    HLOD_INDEX_TEXTURES = 15,
    HLOD_INDEX_NAMES = 16,
    HLOD_INDEX_FACTORS = 17,
    HLOD_INDEX_MAPS = 18,
    HLOD_INDEX_TEXTS = 19,
    HLOD_INDEX_ANNOTATIONS = 20,
    HLOD_INDEX_LENGTHS = 21,
    HLOD_INDEX_SHARES = 22,
    HLOD_INDEX_VARIANTS = 23,
    HLOD_INDEX_SKETCHES = 24,
    HLOD_INDEX_PATCHES = 25,
    HLOD_INDEX_OCCLUDERS = 26,
    HLOD_INDEX_ORIGINS = 27,
    HLOD_INDEX_PICTURES = 28,
    HLOD_INDEX_PICTURE_USERS = 29,
    HLOD_INDEX_MORPHS = 30,
    HLOD_INDEX_STREAM_COUNT = 31
};

enum hlod_payload_stream {
    HLOD_PAYLOAD_HEADER = 0,
    HLOD_PAYLOAD_WEIGHTS = 1,
    HLOD_PAYLOAD_TRIANGLES = 2,
    HLOD_PAYLOAD_LOOSE = 3,
    HLOD_PAYLOAD_LENGTHS_XY = 4,
    HLOD_PAYLOAD_LENGTHS_Z = 5,
    HLOD_PAYLOAD_OFF_GRID = 6,
    HLOD_PAYLOAD_CORNERS = 7,
    HLOD_PAYLOAD_KINDS = 8,
    HLOD_PAYLOAD_NORMALS = 9,
    HLOD_PAYLOAD_UVS = 10,
    HLOD_PAYLOAD_LOOSE_UVS = 11,
    HLOD_PAYLOAD_GREENS = 12,
    HLOD_PAYLOAD_TINTS = 13,
    HLOD_PAYLOAD_ALPHAS = 14,
    HLOD_PAYLOAD_TAILS = 15,
    HLOD_PAYLOAD_UV_TAILS = 16,
    HLOD_PAYLOAD_BITS = 17,
    HLOD_PAYLOAD_FRACTIONS = 18,
    HLOD_PAYLOAD_UV2_HEADER = 19,
    HLOD_PAYLOAD_UV2S = 20,
    HLOD_PAYLOAD_LOOSE_UV2S = 21,
    HLOD_PAYLOAD_UV2_TAILS = 22,
    HLOD_PAYLOAD_STREAM_COUNT = 23
};

enum hlod_morph_stream {
    HLOD_MORPH_HEADER = 0,
    HLOD_MORPH_LANDINGS = 1,
    HLOD_MORPH_STEPS = 2,
    HLOD_MORPH_JUMPS = 3,
    HLOD_MORPH_VERTICES = 4,
    HLOD_MORPH_REFUSALS = 5,
    HLOD_MORPH_STREAM_COUNT = 6
};

/* Where a morph takes a point. From FACE on, to one of the triangles around its anchor. */
enum hlod_landing_code {
    HLOD_LANDING_STAY = 0,
    HLOD_LANDING_POINT = 1,
    HLOD_LANDING_FACE = 2
};

/* How an anchor follows from the last. From RING on, it is one of the points around that. */
enum hlod_step_code {
    HLOD_STEP_FAR = 0,
    HLOD_STEP_SAME = 1,
    HLOD_STEP_RING = 2
};

enum hlod_layout_flag {
    HLOD_FLAG_SOURCE_NORMALS = 1, /* of a scene */
    HLOD_FLAG_COPYRIGHT = 2,
    HLOD_FLAG_EXTRAS = 4,
    HLOD_FLAG_ANNOTATED = 8,
    HLOD_FLAG_CLAMP = 2, /* of a material */
    HLOD_FLAG_UNLIT = 4,
    HLOD_FLAG_SINGLE_SIDED = 8,
    HLOD_FLAG_LINEAR_FACTORS = 16,
    HLOD_FLAG_FACTORS = 32,
    HLOD_FLAG_MAPS = 64,
    HLOD_FLAG_EXTENSIONS = 128,
    HLOD_FLAG_NEAREST = 1, /* of a map */
    HLOD_FLAG_SECOND_SET = 2,
    HLOD_FLAG_TRANSFORM = 4,
    HLOD_FLAG_BAKED = 1, /* of a material or a texture */
    HLOD_FLAG_ALPHA = 2, /* of a texture */
    HLOD_FLAG_UVS = 1,   /* of a payload */
    HLOD_FLAG_COLOURS = 2,
    HLOD_FLAG_UV2 = 4,
    HLOD_FLAG_POOR_VALUE = 128 /* of an origin */
};

enum hlod_placing {
    HLOD_PLACING_NONE = 0,
    HLOD_PLACING_PARENT = 1,
    HLOD_PLACING_OWN = 2
};

/* Which of its point's vertices a triangle's corner uses. */
enum hlod_corner_code {
    HLOD_CORNER_LATEST = 0,
    HLOD_CORNER_NEW = 1,
    HLOD_CORNER_EARLIER = 2,
    HLOD_CORNER_FAR = 3
};

/* Where a vertex's attributes come from: four bits. Its sibling is the vertex that its point used last. */
enum hlod_vertex_code {
    HLOD_VERTEX_DERIVED_NORMAL = 0,
    HLOD_VERTEX_CODED_NORMAL = 1,
    HLOD_VERTEX_SIBLING_NORMAL = 2,
    HLOD_VERTEX_LAST_NORMAL = 3,
    HLOD_VERTEX_SIBLING_UV = 4,
    HLOD_VERTEX_SIBLING_COLOUR = 8
};
#define HLOD_VERTEX_NORMAL_BITS 3u

/* A residual's first byte: below SHORT it is the value, and from each of these on more bytes follow. */
enum hlod_residual_code {
    HLOD_RESIDUAL_SHORT = 128,
    HLOD_RESIDUAL_MEDIUM = 224,
    HLOD_RESIDUAL_LONG = 248
};

/* The most bytes that a pack of `size` bytes may hold, and so the most triangles of a payload. */
static inline uint64_t hlod_most_expanded(uint64_t size) {
    return HLOD_EXPANSION_ALLOWANCE + HLOD_EXPANSION_RATIO * size;
}

static inline uint64_t hlod_load_bytes(const uint8_t *bytes, int count) {
    uint64_t value = 0;
    for (int i = 0; i < count; i++)
        value |= (uint64_t)bytes[i] << 8 * i;
    return value;
}

/* Eight bytes, spelled so that compilers make it one load. */
static inline uint64_t hlod_load_word(const uint8_t *b) {
    return (uint64_t)b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 |
           (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40 | (uint64_t)b[6] << 48 | (uint64_t)b[7] << 56;
}

static inline void hlod_store_bytes(uint8_t *bytes, uint64_t value, int count) {
    for (int i = 0; i < count; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
}

/* Signed values are kept in uint64_t, in two's complement, so that damaged data wraps and is never undefined.
 */
static inline uint64_t hlod_zigzag(uint64_t value) {
    return value << 1 ^ (0 - (value >> 63));
}

static inline uint64_t hlod_unzigzag(uint64_t value) {
    return value >> 1 ^ (0 - (value & 1));
}

static inline uint32_t hlod_bits_of_float(float value) {
    uint32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float hlod_float_of_bits(uint32_t bits) {
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* A child's bounds along one axis, from how many cells they lie within its parent's lower bound. */
static inline double hlod_bound_at(double parent_min, double parent_max, double cell, uint64_t cells) {
    double bound = parent_min + (double)cells * cell;
    return bound < parent_max ? bound : parent_max;
}

/* A coordinate: that of its grid cell, and `bits` further bits. */
static inline double hlod_coordinate(double on_grid, uint64_t fraction, int bits, double step) {
    return on_grid + (double)fraction / (double)(UINT64_C(1) << bits) * step;
}

static inline bool hlod_is_cone(const hlod_cone *cone) {
    double x = cone->axis[0], y = cone->axis[1], z = cone->axis[2];
    return fabs(x * x + y * y + z * z - 1) < 1e-3 && cone->half_angle > 0 && cone->half_angle < 3.1416f;
}

/* Both ends of the format lay out the data section by this walk. It names each payload and
 * texture, with repeats, and each goes where it is first named: the impostors that stand in for something
 * finer, then the leaves' finest ones, each payload followed by its textures, then the textures left over. */
typedef struct hlod_data_walk {
    const hlod_scene_info *info;
    const hlod_node *nodes;
    const hlod_impostor *impostors;
    const hlod_material *materials;
    /* False if the payload has its place already. */
    bool (*place_payload)(void *user, const hlod_impostor *impostor);
    void (*place_texture)(void *user, uint32_t texture);
    void *user;
} hlod_data_walk;

void hlod_walk_data(const hlod_data_walk *walk);

/* CRC-32, as in zlib and PNG. */
uint32_t hlod_checksum(const void *bytes, size_t size);

#endif
