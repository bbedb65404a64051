/* A bumpy sphere: an octahedron with each edge divided into n. Any vertex or triangle follows from its number
 * alone, so nothing is kept in memory. Vertices lie on 2 n + 1 levels from pole to pole. */
#include "samples/generate/generate.h"
#include "samples/generate/shapes.h"

#include <inttypes.h>
#include <string.h>

static const double radius = 10;

/* The number of the vertex `step` places around `level`. */
static uint64_t vertex_number(uint64_t n, uint64_t level, uint64_t step) {
    uint64_t from_pole = HLOD_MIN(level, 2 * n - level), total = 4 * n * n + 2;
    if (from_pole == 0)
        return level ? total - 1 : 0;
    uint64_t nearer_pole = 1 + 2 * from_pole * (from_pole - 1);
    return (level <= n ? nearer_pole : total - nearer_pole - 4 * from_pole) + step % (4 * from_pole);
}

static void find_triangle(uint64_t n, uint64_t number, uint64_t corners[3]) {
    uint64_t face = number / (n * n), within = number % (n * n), side = face % 4;
    uint64_t row = (uint64_t)sqrt((double)within), step = (within - row * row) / 2;
    bool south = face >= 4, inverted = (within - row * row) % 2;
    uint64_t near = south ? 2 * n - row : row, far = south ? near - 1 : near + 1;
    uint64_t near_step = side * row + step, far_step = side * (row + 1) + step;
    corners[0] = vertex_number(n, near, near_step);
    corners[south ? 2 : 1] = vertex_number(n, far, far_step + inverted);
    corners[south ? 1 : 2] =
        inverted ? vertex_number(n, near, near_step + 1) : vertex_number(n, far, far_step + 1);
}

/* A permutation of the numbers under `count`: a Feistel network, repeated until it lands in range. */
static uint64_t shuffled(uint64_t seed, uint64_t number, uint64_t count) {
    int half = 1;
    while (count >> 2 * half)
        half++;
    uint64_t mask = ((uint64_t)1 << half) - 1;
    do {
        for (uint64_t round = 0; round < 4; round++) {
            uint64_t low = number & mask;
            number = low << half | ((number >> half ^ hlod_mix(seed + 4 * low + round)) & mask);
        }
    } while (number >= count);
    return number;
}

static uint8_t *put_little_endian(uint8_t *bytes, uint64_t bits, size_t size) {
    for (size_t i = 0; i < size; i++)
        *bytes++ = (uint8_t)(bits >> 8 * i);
    return bytes;
}

static bool needs_doubles(const scan_options *options) {
    return vec3_length(options->offset) > 0;
}

static void write_vertex(FILE *file, const scan_options *options, vec3 p) {
    const int64_t unit = 1000000;
    int64_t fixed[3];
    uint8_t bytes[24], *end = bytes;
    for (int axis = 0; axis < 3; axis++) {
        double wide = vec3_axis(p, axis);
        float narrow = (float)wide;
        uint64_t wide_bits;
        uint32_t narrow_bits;
        memcpy(&wide_bits, &wide, sizeof wide);
        memcpy(&narrow_bits, &narrow, sizeof narrow);
        end = needs_doubles(options) ? put_little_endian(end, wide_bits, 8)
                                     : put_little_endian(end, narrow_bits, 4);
        fixed[axis] = llround(wide * (double)unit);
    }
    if (options->ply)
        fwrite(bytes, 1, (size_t)(end - bytes), file);
    else
        write_numbers(file, "v", fixed, 3, unit);
}

static void write_vertices(FILE *file, const scan_options *options, uint64_t n) {
    /* The finest bumps are a few triangles wide. */
    int octaves = (int)fmax(1, log2((double)n) - 2);
    for (uint64_t level = 0; level <= 2 * n && !ferror(file); level++) {
        uint64_t count = HLOD_MAX(1, 4 * HLOD_MIN(level, 2 * n - level));
        double tilt = HLOD_PI / 2 * (double)level / (double)n;
        for (uint64_t step = 0; step < count; step++) {
            vec3 outward = around(sin(tilt), 2 * HLOD_PI * (double)step / (double)count, cos(tilt));
            double bumps = fractal_noise(hlod_mix(options->seed), vec3_scale(outward, 2), 0, octaves);
            write_vertex(file, options, vec3_madd(options->offset, outward, radius * (1 + 0.3 * bumps)));
        }
    }
}

static void write_triangle(FILE *file, const uint64_t corners[3], bool ply) {
    uint8_t bytes[13] = {3};
    int64_t from_one[3];
    for (int i = 0; i < 3; i++) {
        put_little_endian(bytes + 1 + 4 * i, corners[i], 4);
        from_one[i] = (int64_t)corners[i] + 1;
    }
    if (ply)
        fwrite(bytes, 1, sizeof bytes, file);
    else
        write_numbers(file, "f", from_one, 3, 1);
}

uint64_t generate_scan(FILE *file, const scan_options *options) {
    uint64_t n = (uint64_t)ceil(sqrt((double)options->triangles / 8)), count = 8 * n * n;
    const char *type = needs_doubles(options) ? "double" : "float";
    if (options->ply)
        fprintf(file,
                "ply\nformat binary_little_endian 1.0\ncomment Made by hlod-generate\n"
                "element vertex %" PRIu64 "\nproperty %s x\nproperty %s y\nproperty %s z\n"
                "element face %" PRIu64 "\nproperty list uchar int vertex_indices\nend_header\n",
                count / 2 + 2, type, type, type, count);
    else
        fputs("# Made by hlod-generate\no scan\n", file);
    write_vertices(file, options, n);
    for (uint64_t i = 0; i < count && !ferror(file); i++) {
        uint64_t corners[3];
        find_triangle(n, options->shuffle ? shuffled(hlod_mix(options->seed), i, count) : i, corners);
        write_triangle(file, corners, options->ply);
    }
    return count;
}
