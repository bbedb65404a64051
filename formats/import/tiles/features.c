/* A tile's feature table, and the instances that an i3dm's describes. */
#include "formats/import/tiles/tiles.h"

#include "formats/import/transform.h"

#define WGS84_SQUARED_AXIS_RATIO (1 - 6.69437999014e-3)

enum {
    BATCH = 128
};

/* A property with a value for each instance. */
typedef struct column {
    const char *name;
    unsigned width, number_bytes; /* floats have 4, and 16-bit whole numbers 2 */
    bool is_there;
    uint8_t batch[BATCH * sizeof(float[3])];
} column;

enum {
    POSITION,
    POSITION_QUANTIZED,
    UP,
    RIGHT,
    UP_OCT,
    RIGHT_OCT,
    SCALE,
    SCALE_NON_UNIFORM,
    COLUMNS
};

static bool read_body(hlod_feature_table *table, const cJSON *property, uint64_t skip, void *out,
                      size_t size) {
    uint64_t offset = hlod_json_count(&table->json, property, "byteOffset", HLOD_JSON_REQUIRED) + skip;
    if (!hlod_range_holds(table->body, offset, size))
        return HLOD_BAD_JSON(&table->json, property, "it goes past the end of the feature table");
    return !table->json.failed &&
           hlod_range_read(table->body, offset, out, size, table->json.importer->error);
}

bool hlod_feature_vector(hlod_feature_table *table, const char *name, double vector[3]) {
    const cJSON *property = hlod_json_member(table->json.root, name);
    uint8_t bytes[sizeof(float[3])];
    if (!cJSON_IsObject(property)) {
        hlod_json_numbers(&table->json, table->json.root, name, vector, 3);
        return !table->json.failed;
    }
    if (!read_body(table, property, 0, bytes, sizeof bytes))
        return false;
    for (size_t k = 0; k < 3; k++)
        vector[k] = hlod_float_at(bytes + 4 * k);
    return true;
}

bool hlod_feature_count(hlod_feature_table *table, const char *name, uint64_t *count) {
    const cJSON *property = hlod_json_member(table->json.root, name);
    uint8_t bytes[4] = {0};
    if (!cJSON_IsObject(property)) {
        *count = hlod_json_count(&table->json, table->json.root, name, 0);
        return !table->json.failed;
    }
    bool ok = read_body(table, property, 0, bytes, sizeof bytes);
    *count = hlod_unsigned_at(bytes, 4);
    return ok;
}

/* Whole numbers come out as fractions. */
static vec3 value_of(const column *c, size_t instance) {
    double value[3] = {0};
    for (size_t k = 0; k < c->width; k++) {
        const uint8_t *at = c->batch + (instance * c->width + k) * c->number_bytes;
        value[k] = c->number_bytes == 4 ? hlod_float_at(at) : (double)hlod_unsigned_at(at, 2) / UINT16_MAX;
    }
    return vec3_load(value);
}

static vec3 from_octahedron(vec3 fractions) {
    double x = 2 * fractions.x - 1, y = 2 * fractions.y - 1, z = 1 - fabs(x) - fabs(y);
    return vec3_normalize(z < 0 ? (vec3){copysign(1 - fabs(y), x), copysign(1 - fabs(x), y), z}
                                : (vec3){x, y, z});
}

typedef struct instance_reader {
    column columns[COLUMNS];
    double volume_offset[3], volume_scale[3];
    vec3 centre;
    bool stands_on_globe; /* its axes are east, north and up */
} instance_reader;

static hlod_transform transform_of(const instance_reader *r, size_t i) {
    const column *c = r->columns;
    vec3 position = value_of(&c[c[POSITION].is_there ? POSITION : POSITION_QUANTIZED], i);
    if (!c[POSITION].is_there)
        position = vec3_add(vec3_load(r->volume_offset),
                            (vec3){position.x * r->volume_scale[0], position.y * r->volume_scale[1],
                                   position.z * r->volume_scale[2]});
    vec3 right = {1, 0, 0}, up = {0, 1, 0};
    if (c[UP].is_there && c[RIGHT].is_there) {
        up = value_of(&c[UP], i), right = value_of(&c[RIGHT], i);
    } else if (c[UP_OCT].is_there && c[RIGHT_OCT].is_there) {
        up = from_octahedron(value_of(&c[UP_OCT], i)), right = from_octahedron(value_of(&c[RIGHT_OCT], i));
    } else if (r->stands_on_globe) {
        vec3 p = vec3_add(position, r->centre),
             normal = vec3_normalize((vec3){p.x, p.y, p.z / WGS84_SQUARED_AXIS_RATIO});
        right = p.x != 0 || p.y != 0 ? vec3_normalize((vec3){-p.y, p.x, 0}) : (vec3){0, 1, 0};
        up = vec3_cross(normal, right);
    }
    vec3 scale = c[SCALE_NON_UNIFORM].is_there ? value_of(&c[SCALE_NON_UNIFORM], i) : (vec3){1, 1, 1};
    scale = vec3_scale(scale, c[SCALE].is_there ? value_of(&c[SCALE], i).x : 1);
    return hlod_transform_of_axes(vec3_scale(right, scale.x), vec3_scale(up, scale.y),
                                  vec3_scale(vec3_cross(right, up), scale.z), position);
}

bool hlod_tile_instances(hlod_feature_table *table, const double centre[3], hlod_transform *transforms,
                         size_t count) {
    hlod_json *json = &table->json;
    instance_reader r = {.columns = {{.name = "POSITION", 3, 4},
                                     {.name = "POSITION_QUANTIZED", 3, 2},
                                     {.name = "NORMAL_UP", 3, 4},
                                     {.name = "NORMAL_RIGHT", 3, 4},
                                     {.name = "NORMAL_UP_OCT32P", 2, 2},
                                     {.name = "NORMAL_RIGHT_OCT32P", 2, 2},
                                     {.name = "SCALE", 1, 4},
                                     {.name = "SCALE_NON_UNIFORM", 3, 4}},
                         .centre = vec3_load(centre),
                         .stands_on_globe = hlod_json_flag(json, json->root, "EAST_NORTH_UP", false)};
    if (count && !hlod_json_member(json->root, "POSITION_QUANTIZED"))
        hlod_json_needed(json, json->root, "POSITION");
    if (!hlod_feature_vector(table, "QUANTIZED_VOLUME_OFFSET", r.volume_offset) ||
        !hlod_feature_vector(table, "QUANTIZED_VOLUME_SCALE", r.volume_scale))
        return false;
    for (size_t first = 0; first < count; first += BATCH) {
        size_t size = HLOD_MIN(count - first, (size_t)BATCH);
        for (column *c = r.columns; c < r.columns + COLUMNS; c++) {
            const cJSON *property = hlod_json_member(json->root, c->name);
            size_t bytes = (size_t)c->width * c->number_bytes;
            c->is_there = property;
            if (property && !read_body(table, property, first * bytes, c->batch, size * bytes))
                return false;
        }
        for (size_t i = 0; i < size; i++)
            transforms[first + i] = transform_of(&r, i);
    }
    return true;
}
