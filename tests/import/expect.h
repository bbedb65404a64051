/* Files to import, and assertions on what comes of them. */
#ifndef HLOD_TESTS_IMPORT_EXPECT_H
#define HLOD_TESTS_IMPORT_EXPECT_H

#include "tests/support/test.h"

#include "tests/import/bytes.h"

#include <sys/stat.h>
#include <zlib.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define assert_near(a, b) assert_true(fabs((double)(a) - (double)(b)) <= 1e-6 * (1 + fabs((double)(b))))
#define assert_contains(text, part)                                  \
    do {                                                             \
        if (!strstr((const char *)(text), part))                     \
            fail_msg("'%s' lacks '%s'", (const char *)(text), part); \
    } while (0)

/* The corners of a rectangle whose area is 6. */
#define RECTANGLE "v 0 0 0\nv 2 0 0\nv 2 3 0\nv 0 3 0\n"
#define UNIT_UVS "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n"

static inline const char *write_text(const char *name, const char *text) {
    return test_write(name, text, strlen(text));
}

/* Frees the bytes. */
static inline const char *write_bytes(const char *name, hlod_bytes *bytes) {
    const char *path = test_write(name, bytes->data, bytes->size);
    free(bytes->data);
    *bytes = (hlod_bytes){0};
    return path;
}

static inline const char *write_gzip(const char *name, const void *bytes, size_t size) {
    gzFile file = gzopen(test_path(name), "wb1");
    require(file);
    assert_int_equal(gzwrite(file, bytes, (unsigned)size), size);
    assert_int_equal(gzclose(file), Z_OK);
    return test_path(name);
}

/* Turns the apostrophes from byte `first` on into double quotes, which spares JSON and XML their backslashes.
 */
static inline void straighten(hlod_bytes *bytes, size_t first) {
    for (size_t i = first; i < bytes->size; i++)
        bytes->data[i] = bytes->data[i] == '\'' ? '"' : bytes->data[i];
}

#define print_quoted(bytes, ...)              \
    do {                                      \
        size_t first_printed = (bytes)->size; \
        print(bytes, __VA_ARGS__);            \
        straighten(bytes, first_printed);     \
    } while (0)

static inline const char *write_quoted(const char *name, const char *text) {
    hlod_bytes bytes = {0};
    print_quoted(&bytes, "%s", text);
    return write_bytes(name, &bytes);
}

/* A PNG of two by two texels, whose upper row has that alpha. */
static inline hlod_bytes make_png(uint8_t grey, uint8_t alpha) {
    uint8_t pixels[16];
    memset(pixels, grey, sizeof pixels);
    pixels[3] = pixels[7] = alpha;
    pixels[11] = pixels[15] = 255;
    hlod_bytes png = {0};
    require(hlod_image_encode_png(&(hlod_image){2, 2, pixels}, &png, NULL));
    return png;
}

static inline const char *write_png(const char *name, uint8_t grey, uint8_t alpha) {
    hlod_bytes png = make_png(grey, alpha);
    return write_bytes(name, &png);
}

static inline void make_folder(const char *name) {
    assert_int_equal(mkdir(test_path(name), 0700), 0);
}

static inline void import(model *m, const char *path) {
    if (model_import(m, path))
        return;
    fail_msg("%s", m->error.message);
    abort();
}

/* Replaces the model with a file that must give no warning. */
static inline void load(model *m, const char *path) {
    model_free(m);
    import(m, path);
    assert_string_equal(m->warnings.data, "");
}

/* The same for a file that must give this warning, and be refused with it when warnings are errors. */
static inline void load_with_warning(model *m, const char *path, const char *warning) {
    model_free(m);
    m->options.strict = true;
    assert_false(model_import(m, path));
    model_free(m);
    import(m, path);
    assert_contains(m->warnings.data, warning);
}

/* Every way of cutting the file short is refused, but for its last `spare` bytes. Frees the bytes. */
static inline void assert_cuts_refused(const char *name, hlod_bytes file, size_t spare) {
    for (size_t size = 0; size + spare < file.size; size += 1 + file.size / 200) {
        model m = {.options.strict = true};
        if (model_import(&m, test_write(name, file.data, size)))
            fail_msg("%s is accepted with %zu of its %zu bytes", name, size, file.size);
        model_free(&m);
    }
    free(file.data);
}

static inline void assert_refused(const char *path, hlod_status status, const char *message) {
    model m = {0};
    if (model_import(&m, path))
        fail_msg("no error '%s'", message);
    assert_contains(m.error.message, message);
    assert_int_equal(m.error.status, status);
    model_free(&m);
}

static inline vec3 position_at(const model *m, size_t corner) {
    return vec3_load((const double *)m->values[HLOD_POSITIONS] +
                     3 * (size_t)m->corners[HLOD_POSITIONS][corner]);
}

/* Where an object that must be an instance puts a corner. */
static inline vec3 placed_corner(const model *m, size_t object, size_t corner) {
    require(object < m->source->objects.count);
    const hlod_source_object *instance = &m->source->objects.items[object];
    require(corner < 3 * m->triangles && instance->prototype == m->run_of[corner / 3].object);
    return vec3_transform(m->source->transforms.items[instance->transform].m, position_at(m, corner));
}

static inline size_t index_at(const model *m, int attribute, size_t corner) {
    require(corner < 3 * m->triangles && m->corners[attribute][corner] != HLOD_NONE);
    return m->corners[attribute][corner];
}

static inline vec3 normal_at(const model *m, size_t corner) {
    return vec3_loadf((const float *)m->values[HLOD_NORMALS] + 3 * index_at(m, HLOD_NORMALS, corner));
}

static inline vec3 uv_at(const model *m, size_t corner) {
    const float *uv = (const float *)m->values[HLOD_UVS] + 2 * index_at(m, HLOD_UVS, corner);
    return (vec3){uv[0], uv[1], 0};
}

/* As 0xRRGGBBAA. */
static inline uint32_t colour_at(const model *m, size_t corner) {
    const uint8_t *rgba = (const uint8_t *)m->values[HLOD_COLOURS] + 4 * index_at(m, HLOD_COLOURS, corner);
    return (uint32_t)rgba[0] << 24 | (uint32_t)rgba[1] << 16 | (uint32_t)rgba[2] << 8 | rgba[3];
}

#define assert_vector(vector, X, Y, Z) assert_near(sqrt(vec3_distance2(vector, (vec3){X, Y, Z})), 0)

static inline const hlod_material *material_of(const model *m, size_t triangle) {
    require(triangle < m->triangles);
    return &m->source->materials.items[m->run_of[triangle].material];
}

static inline const char *object_of(const model *m, size_t triangle) {
    require(triangle < m->triangles);
    return m->source->objects.items[m->run_of[triangle].object].name;
}

static inline const char *texture_of(const model *m, size_t triangle, hlod_texture_slot slot) {
    uint32_t texture = material_of(m, triangle)->textures[slot];
    return texture == HLOD_NONE ? "" : m->source->textures.items[texture].texture.name;
}

static inline vec3 face_normal(const model *m, size_t triangle) {
    return vec3_triangle_normal(position_at(m, 3 * triangle), position_at(m, 3 * triangle + 1),
                                position_at(m, 3 * triangle + 2));
}

/* The model has that many triangles, which all face +Z and together have that area. */
static inline void assert_flat(const model *m, size_t triangles, double area) {
    assert_int_equal(m->triangles, triangles);
    double sum = 0;
    for (size_t i = 0; i < triangles; i++) {
        assert_true(face_normal(m, i).z > 0);
        sum += vec3_length(face_normal(m, i)) / 2;
    }
    assert_near(sum, area);
}

#endif
