#include "samples/generate/writer.h"

#include "base/error.h"
#include "base/random.h"
#include "system/output.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    UNIT = 10000, /* numbers are rounded to its inverse */
    RECENT = 1 << 14,
    PATH_SIZE = 4096
};

/* One of the file's lists of values. A value that was written lately is referred to and not repeated. */
typedef struct list {
    uint64_t count;
    uint64_t hidden; /* this many may no longer be referred to */
    struct {
        int64_t value[3];
        uint64_t index;
    } recent[RECENT];
} list;

struct writer {
    FILE *file;
    const char *path, *name; /* `name` is the path without its folder */
    int stem;                /* the name's length without its extension */
    vec3 offset, origin;
    double yaw, sine, cosine;
    int material, written_material;
    bool used[MATERIAL_COUNT];
    uint64_t objects, triangles;
    list positions, uvs, normals;
};

/* Writes a number's digits backward from `end`, at least `least` of them, and returns their start. */
static char *put_digits(char *end, uint64_t number, int least) {
    for (; number || least > 0; number /= 10, least--)
        *--end = (char)('0' + number % 10);
    return end;
}

void write_numbers(FILE *file, const char *keyword, const int64_t *numbers, int count, int64_t unit) {
    char line[128], *end = line + sizeof line, *start = end;
    *--start = '\n';
    for (int i = count - 1; i >= 0; i--) {
        int64_t fraction = llabs(numbers[i]) % unit;
        int places = 0;
        for (int64_t rest = unit; rest > 1; rest /= 10)
            places++;
        for (; fraction && fraction % 10 == 0; fraction /= 10)
            places--;
        if (fraction) {
            start = put_digits(start, (uint64_t)fraction, places);
            *--start = '.';
        }
        start = put_digits(start, (uint64_t)(llabs(numbers[i]) / unit), 1);
        if (numbers[i] < 0)
            *--start = '-';
        *--start = ' ';
    }
    fputs(keyword, file);
    fwrite(start, 1, (size_t)(end - start), file);
}

static uint64_t refer(FILE *file, list *values, const char *keyword, vec3 v, int count) {
    int64_t value[3] = {llround(v.x * UNIT), llround(v.y * UNIT), llround(v.z * UNIT)};
    uint64_t slot = 0;
    for (int i = 0; i < 3; i++)
        slot = hlod_mix(slot + (uint64_t)value[i]);
    slot %= RECENT;
    if (values->recent[slot].index <= values->hidden ||
        memcmp(values->recent[slot].value, value, sizeof value) != 0) {
        memcpy(values->recent[slot].value, value, sizeof value);
        values->recent[slot].index = ++values->count;
        write_numbers(file, keyword, value, count, UNIT);
    }
    return values->recent[slot].index;
}

writer *writer_create(FILE *file, const char *path, vec3 offset) {
    writer *out = calloc(1, sizeof *out);
    if (!out)
        return NULL;
    const char *slash = strrchr(path, '/');
    out->file = file;
    out->path = path;
    out->name = slash ? slash + 1 : path;
    out->stem = (int)(strlen(out->name) - strlen(".obj"));
    out->offset = offset;
    fprintf(file, "# Made by hlod-generate\nmtllib %.*s.mtl\n", out->stem, out->name);
    return out;
}

void writer_destroy(writer *out) {
    free(out);
}

uint64_t writer_triangles(const writer *out) {
    return out->triangles;
}

void begin_object(writer *out, const char *kind) {
    fprintf(out->file, "o %s_%" PRIu64 "\n", kind, ++out->objects);
    out->positions.hidden = out->positions.count;
    out->written_material = -1;
    place(out, (vec3){0, 0, 0}, 0);
}

static vec3 turn(const writer *out, vec3 v) {
    return (vec3){v.x * out->cosine + v.z * out->sine, v.y, v.z * out->cosine - v.x * out->sine};
}

void place(writer *out, vec3 origin, double yaw) {
    out->origin = origin;
    out->yaw = yaw;
    out->sine = sin(yaw);
    out->cosine = cos(yaw);
}

void shift(writer *out, vec3 origin, double yaw) {
    place(out, vec3_add(out->origin, turn(out, origin)), out->yaw + yaw);
}

void use_material(writer *out, int number) {
    out->material = number;
}

double texture_density(const writer *out) {
    return materials[out->material].tile > 0 ? 1 / materials[out->material].tile : 1;
}

static void add_triangle(writer *out, const corner *const corners[3]) {
    uint64_t indices[3][3];
    for (int i = 0; i < 3; i++) {
        const corner *c = corners[i];
        vec3 position = vec3_add(vec3_add(turn(out, c->position), out->origin), out->offset);
        indices[i][0] = refer(out->file, &out->positions, "v", position, 3);
        indices[i][1] = materials[out->material].pattern
                            ? refer(out->file, &out->uvs, "vt", (vec3){c->u, c->v, 0}, 2)
                            : 0;
        indices[i][2] = refer(out->file, &out->normals, "vn", turn(out, c->normal), 3);
    }
    char line[256], *end = line + sizeof line, *start = end;
    *--start = '\n';
    for (int i = 8; i >= 0; i--) {
        start = put_digits(start, indices[i / 3][i % 3], 0);
        *--start = i % 3 ? '/' : ' ';
    }
    *--start = 'f';
    fwrite(start, 1, (size_t)(end - start), out->file);
    out->triangles++;
}

static bool coincide(const corner *a, const corner *b) {
    return vec3_distance2(a->position, b->position) < 1e-10;
}

void add_face(writer *out, const corner *corners, int count) {
    if (out->written_material != out->material)
        fprintf(out->file, "usemtl %s\n", materials[out->material].name);
    out->written_material = out->material;
    out->used[out->material] = true;
    for (int i = 2; i < count; i++) {
        const corner *const fan[3] = {corners, corners + i - 1, corners + i};
        if (!coincide(fan[0], fan[1]) && !coincide(fan[1], fan[2]) && !coincide(fan[2], fan[0]))
            add_triangle(out, fan);
    }
}

/* The OBJ file's path with `ending` in place of its extension. */
static bool path_beside(const writer *out, const char *ending, char *path, hlod_error *error) {
    int kept = (int)(out->name - out->path) + out->stem;
    return snprintf(path, PATH_SIZE, "%.*s%s", kept, out->path, ending) < PATH_SIZE ||
           HLOD_FAIL(error, HLOD_ERROR_IO, "%s: the path is too long", out->path);
}

static bool write_material(const writer *out, FILE *file, const material *look, hlod_error *error) {
    uint32_t colour = look->pattern ? 0xffffff : look->colour;
    fprintf(file, "newmtl %s\nKd %.4f %.4f %.4f\nd %g\n", look->name, (colour >> 16) / 255.0,
            (colour >> 8 & 255) / 255.0, (colour & 255) / 255.0, look->opacity);
    if (!look->pattern)
        return true;
    char ending[64], path[PATH_SIZE];
    snprintf(ending, sizeof ending, "_textures/%s.%s", look->name, look->tile > 0 ? "jpg" : "png");
    fprintf(file, "map_Kd %.*s%s\n", out->stem, out->name, ending);
    hlod_bytes bytes = {0};
    bool done = path_beside(out, ending, path, error) && paint_texture(look, &bytes, error) &&
                hlod_write_file(path, bytes.data, bytes.size, error);
    free(bytes.data);
    return done;
}

bool writer_finish(const writer *out, hlod_error *error) {
    char path[PATH_SIZE];
    hlod_output *library = path_beside(out, ".mtl", path, error) ? hlod_output_open(path, error) : NULL;
    if (!library)
        return false;
    for (int i = 0; i < MATERIAL_COUNT; i++) {
        if (out->used[i] && !write_material(out, hlod_output_stream(library), &materials[i], error)) {
            hlod_output_discard(library);
            return false;
        }
    }
    return hlod_output_commit(library, error);
}
