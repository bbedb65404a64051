/* A site's shape, and its OBJ and MTL files. */
#include "samples/generate/site.h"

#include "base/error.h"
#include "builder/schedule/build.h"
#include "samples/generate/generate.h"
#include "samples/generate/noise.h"
#include "system/arena.h"
#include "system/output.h"
#include "system/pool.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define BORDER_PLAY 0.01 /* metres that a tile's border strays along each axis */
#define ROOF_PITCH 0.5

enum {
    QUADS = 4, /* along a chart's side; every other tile has one more, so that borders have T-junctions */
    POSITION_UNIT = 10000,
    UV_UNIT = 10000000,
    PATH_SIZE = 4096
};

/* In cells. */
typedef struct span {
    int low, high;
} span;

typedef struct building {
    span x, z;
    int storeys;
} building;

typedef struct site {
    const site_options *options;
    int cells; /* along a side */
    hlod_arena arena;
    HLOD_ARRAY(atlas) atlases;
    grain *fine;
    hlod_error *errors; /* 1 an atlas */
    uint64_t triangles;
} site;

/* One OBJ file. */
typedef struct tile {
    site *whole;
    span x, z;
    int number, quads;
    char stem[PATH_SIZE]; /* its path without the extension */
    const char *name;     /* the same without its folder */
    chart *charts;
    size_t count, first_atlas;
    uint64_t vertices;
} tile;

/* That of the cell's block. */
static building find_building(uint64_t seed, int x, int z) {
    int left = x - x % BLOCK_CELLS, top = z - z % BLOCK_CELLS;
    uint64_t random = hlod_mix(hlod_mix(seed + (uint64_t)left) + (uint64_t)top);
    building own = {{left + 2, left + 4}, {top + 2, top + 4}, 1};
    own.x.high += one_of(&random, 4);
    own.z.high += one_of(&random, 3);
    own.storeys += one_of(&random, 3);
    return own;
}

static bool covers(const building *own, int x, int z) {
    return x >= own->x.low && x < own->x.high && z >= own->z.low && z < own->z.high;
}

/* Returns how many the cell has. `charts` may be NULL. */
static size_t list_charts(const site *whole, int x, int z, chart *charts) {
    static const int outward[4][2] = {{0, 1}, {1, 0}, {0, -1}, {-1, 0}};
    building own = find_building(whole->options->seed, x, z);
    bool roof = covers(&own, x, z) && own.x.high < whole->cells && own.z.high < whole->cells;
    size_t count = 1;
    if (charts)
        charts[0] = (chart){.x = x, .z = z, .kind = roof ? CHART_ROOF : CHART_GROUND};
    for (int facing = 0; roof && facing < 4; facing++) {
        int storeys = covers(&own, x + outward[facing][0], z + outward[facing][1]) ? 0 : own.storeys;
        for (int storey = 0; storey < storeys; storey++, count++)
            if (charts)
                charts[count] = (chart){x, z, CHART_WALL, (uint8_t)facing, (uint8_t)storey, 0};
    }
    return count;
}

static size_t count_charts(const site *whole, span across, span down) {
    size_t count = 0;
    for (int z = down.low; z < down.high; z++)
        for (int x = across.low; x < across.high; x++)
            count += list_charts(whole, x, z, NULL);
    return count;
}

/* Takes the least side that has enough texels. */
static void choose_size(site *whole) {
    double wanted = 1e6 * (double)whole->options->megatexels / (CHART_TEXELS * CHART_TEXELS);
    int low = (int)whole->options->tiles, high = low + (int)sqrt(wanted);
    while (low < high) {
        whole->cells = (low + high) / 2;
        span all = {0, whole->cells};
        if ((double)count_charts(whole, all, all) < wanted)
            low = whole->cells + 1;
        else
            high = whole->cells;
    }
    whole->cells = low;
}

/* `x` and `z` are in cells, and the result in metres. */
static double ground_height(uint64_t seed, double x, double z) {
    return 14 * fractal_noise(seed, (vec3){x / 40, 0, z / 40}, 0, 3) + 0.06 * noise(seed, (vec3){x, 9, z}, 0);
}

static double roof_height(uint64_t seed, const building *own, double x, double z) {
    double eaves = ground_height(seed, own->x.low, own->z.low) + (own->storeys + 0.1) * CELL_METRES;
    return eaves + ROOF_PITCH * CELL_METRES * fmin(z - own->z.low, own->z.high - z) +
           0.03 * noise(seed, (vec3){x, 19, z}, 0);
}

/* Of the chart's vertex that is `across` and `down` quads from its upper left corner, seen from outside. */
static vec3 find_position(const tile *own, const chart *piece, int across, int down) {
    const site_options *options = own->whole->options;
    int n = own->quads, along_wall[4][2] = {{across, n}, {n, n - across}, {n - across, 0}, {0, across}};
    bool wall = piece->kind == CHART_WALL;
    int i = piece->x * n + (wall ? along_wall[piece->facing][0] : across);
    int k = piece->z * n + (wall ? along_wall[piece->facing][1] : down);
    double x = (double)i / n, z = (double)k / n, y = ground_height(options->seed, x, z);
    if (piece->kind != CHART_GROUND) {
        building house = find_building(options->seed, piece->x, piece->z);
        double share = wall ? (double)((piece->storey + 1) * n - down) / (house.storeys * n) : 1;
        y = y * (1 - share) + roof_height(options->seed, &house, x, z) * share;
    }
    double middle = own->whole->cells / 2.0;
    vec3 position = {(x - middle) * CELL_METRES, y, (z - middle) * CELL_METRES};
    if (options->tiles > 1 && (x == own->x.low || x == own->x.high || z == own->z.low || z == own->z.high)) {
        uint64_t seed = hlod_mix(options->seed + (uint64_t)own->number);
        vec3 play = {lattice_value(seed, i, k, 0) - 0.5, lattice_value(seed, i, k, 1) - 0.5,
                     lattice_value(seed, i, k, 2) - 0.5};
        position = vec3_madd(position, play, 2 * BORDER_PLAY);
    }
    return vec3_add(position, options->offset);
}

static void write_vertex(const tile *own, FILE *file, const atlas *sheet, uint32_t slot, int across,
                         int down) {
    const chart *piece = &sheet->charts[slot];
    vec3 at = vec3_scale(find_position(own, piece, across, down), POSITION_UNIT);
    write_numbers(file, "v", (int64_t[]){llround(at.x), llround(at.y), llround(at.z)}, 3, POSITION_UNIT);
    turn_in_square(piece->turns, own->quads, &across, &down);
    uint32_t x =
        slot % sheet->columns * CHART_TEXELS + GUTTER_TEXELS + (uint32_t)(across * CELL_TEXELS / own->quads);
    uint32_t y =
        slot / sheet->columns * CHART_TEXELS + GUTTER_TEXELS + (uint32_t)(down * CELL_TEXELS / own->quads);
    double u = (double)x / (sheet->columns * CHART_TEXELS), v = 1 - (double)y / (sheet->rows * CHART_TEXELS);
    write_numbers(file, "vt", (int64_t[]){llround(u * UV_UNIT), llround(v * UV_UNIT)}, 2, UV_UNIT);
}

static void write_face(FILE *file, uint64_t a, uint64_t b, uint64_t c) {
    fprintf(file, "f %" PRIu64 "/%" PRIu64 " %" PRIu64 "/%" PRIu64 " %" PRIu64 "/%" PRIu64 "\n", a, a, b, b,
            c, c);
}

static void write_chart(tile *own, FILE *file, const atlas *sheet, uint32_t slot) {
    int n = own->quads;
    for (int down = 0; down <= n; down++)
        for (int across = 0; across <= n; across++) {
            write_vertex(own, file, sheet, slot, across, down);
            uint64_t last = ++own->vertices, above = last - (uint64_t)n - 1;
            if (!down || !across)
                continue;
            write_face(file, above - 1, last - 1, last);
            write_face(file, above - 1, last, above);
            own->whole->triangles += 2;
        }
}

static void write_mesh(tile *own, FILE *file) {
    fprintf(file, "# Made by hlod-generate\nmtllib %s.mtl\n", own->name);
    for (size_t i = own->first_atlas; i < own->whole->atlases.count && !ferror(file); i++) {
        const atlas *sheet = &own->whole->atlases.items[i];
        fprintf(file, "usemtl atlas_%zu\n", i);
        for (uint32_t slot = 0; slot < sheet->count; slot++)
            write_chart(own, file, sheet, slot);
    }
}

static void write_materials(tile *own, FILE *file) {
    for (size_t i = own->first_atlas; i < own->whole->atlases.count; i++)
        fprintf(file, "newmtl atlas_%zu\nKd 1 1 1\nmap_Kd %s\n", i,
                own->whole->atlases.items[i].path + (own->name - own->stem));
}

static bool write_beside(tile *own, const char *extension, void (*write)(tile *, FILE *), hlod_error *error) {
    char path[PATH_SIZE + 8];
    snprintf(path, sizeof path, "%s%s", own->stem, extension);
    hlod_output *output = hlod_output_open(path, error);
    if (output)
        write(own, hlod_output_stream(output));
    return output && hlod_output_commit(output, error);
}

/* In random order, and turned at random. */
static bool gather_charts(tile *own) {
    uint64_t random = own->whole->options->seed + (uint64_t)own->number;
    own->charts = HLOD_TAKE(&own->whole->arena, chart, count_charts(own->whole, own->x, own->z));
    for (int z = own->z.low; own->charts && z < own->z.high; z++)
        for (int x = own->x.low; x < own->x.high; x++)
            own->count += list_charts(own->whole, x, z, own->charts + own->count);
    for (size_t i = 0; i < own->count; i++) {
        size_t other = (size_t)(hlod_random(&random) % (i + 1));
        chart moved = own->charts[i];
        moved.turns = (uint8_t)one_of(&random, 4);
        own->charts[i] = own->charts[other];
        own->charts[other] = moved;
    }
    return own->charts;
}

static bool fill_atlases(tile *own) {
    site *whole = own->whole;
    own->first_atlas = whole->atlases.count;
    for (size_t done = 0; done < own->count;) {
        uint32_t count = (uint32_t)HLOD_MIN(own->count - done, (size_t)ATLAS_CHARTS * ATLAS_CHARTS);
        uint32_t columns = (uint32_t)ceil(sqrt(count));
        atlas sheet = {own->charts + done, count, columns, (count + columns - 1) / columns,
                       hlod_arena_format(&whole->arena, "%s_textures/%zu.jpg", own->stem,
                                         whole->atlases.count - own->first_atlas)};
        if (!sheet.path || !HLOD_PUSH(whole->atlases, sheet))
            return false;
        done += count;
    }
    return true;
}

static bool write_tile(site *whole, const char *path, int column, int row, hlod_error *error) {
    int tiles = (int)whole->options->tiles, cells = whole->cells, kept = (int)(strlen(path) - strlen(".obj"));
    tile own = {.whole = whole,
                .x = {column * cells / tiles, (column + 1) * cells / tiles},
                .z = {row * cells / tiles, (row + 1) * cells / tiles},
                .number = row * tiles + column,
                .quads = QUADS + (row + column) % 2};
    int length = tiles > 1 ? snprintf(own.stem, sizeof own.stem, "%.*s_%d_%d", kept, path, column, row)
                           : snprintf(own.stem, sizeof own.stem, "%.*s", kept, path);
    if (length >= PATH_SIZE)
        return HLOD_FAIL(error, HLOD_ERROR_IO, "%s: the path is too long", path);
    const char *slash = strrchr(own.stem, '/');
    own.name = slash ? slash + 1 : own.stem;
    if (!gather_charts(&own) || !fill_atlases(&own))
        return HLOD_OUT_OF_MEMORY(error);
    return write_beside(&own, ".mtl", write_materials, error) &&
           write_beside(&own, tiles > 1 ? ".obj" : path + kept, write_mesh, error);
}

static void paint_atlas(void *context, size_t i) {
    const site *whole = context;
    if (write_atlas(&whole->atlases.items[i], whole->options->seed, whole->fine, &whole->errors[i]))
        whole->errors[i].status = HLOD_OK;
}

static bool write_atlases(site *whole, hlod_error *error) {
    whole->fine = HLOD_TAKE(&whole->arena, grain, 1);
    whole->errors = HLOD_TAKE(&whole->arena, hlod_error, whole->atlases.count);
    if (whole->arena.failed)
        return HLOD_OUT_OF_MEMORY(error);
    make_grain(whole->options->seed, whole->fine);
    hlod_pool *pool = hlod_pool_create(hlod_default_threads());
    hlod_parallel_for(pool, whole->atlases.count, paint_atlas, whole);
    hlod_pool_destroy(pool);
    for (size_t i = 0; i < whole->atlases.count; i++)
        if (whole->errors[i].status != HLOD_OK)
            return HLOD_FAIL(error, whole->errors[i].status, "%s", whole->errors[i].message);
    return true;
}

bool generate_site(const char *path, const site_options *options, uint64_t *triangles, hlod_error *error) {
    site whole = {.options = options};
    choose_size(&whole);
    bool done = true;
    for (int row = 0; row < (int)options->tiles; row++)
        for (int column = 0; done && column < (int)options->tiles; column++)
            done = write_tile(&whole, path, column, row, error);
    done = done && write_atlases(&whole, error);
    *triangles = whole.triangles;
    free(whole.atlases.items);
    hlod_arena_free(&whole.arena);
    return done;
}
