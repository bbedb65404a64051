#include "formats/export/tileset.h"

#include "formats/export/gltf.h"
#include "formats/export/number.h"

#include <stdlib.h>

#define TILES_A_FILE 1000
#define VIEWER_PIXELS 16         /* the screen-space error at which viewers refine by default */
#define PLAIN_COLOUR_ERROR 0.04f /* an RMS difference that is plain to see */

#define WGS84_RADIUS 6378137.0
#define WGS84_ECCENTRICITY_SQUARED 6.69437999014e-3

/* Viewers refine when the error is VIEWER_PIXELS, and should when a texel is two. */
#define BLUR_WEIGHT (VIEWER_PIXELS / 2.0f)

/* A variant is a tile only if its error is this many times the next finer tile's. */
#define VARIANT_STEP 1.8f

/* A flat wall has no error of shape, yet must refine when its texture shows as blurred. */
static float visible_error(const hlod_impostor *impostor) {
    const hlod_deviation *error = &impostor->error;
    float plainness = fminf(sqrtf(error->colour) / PLAIN_COLOUR_ERROR, 1);
    return fmaxf(impostor->distance, fmaxf(error->colour_scale * plainness, BLUR_WEIGHT * impostor->blur));
}

/* Gives one variant of each mesh its error, the blurriest that adds none, and more of the coarsest mesh.
 * Returns the error of the node's finest. */
static float choose_tiles(hlod_tileset *tileset, const hlod_node *node, float least) {
    uint32_t first = node->first_impostor, finest = first + node->impostor_count - 1, last = HLOD_NONE;
    for (uint32_t id = finest + 1; id-- > first;) {
        const hlod_impostor *own = hlod_get_impostor(tileset->scene, id);
        float error = fmaxf(!node->child_count && id == finest ? 0 : visible_error(own), least);
        bool is_coarsest_mesh = hlod_get_impostor(tileset->scene, first)->sharpest == own->sharpest;
        tileset->errors[id] = -1;
        if (own->sharpest != id && error <= least && (node->child_count || last != finest))
            tileset->errors[last] = -1;
        else if (own->sharpest != id && !(is_coarsest_mesh && error >= VARIANT_STEP * least))
            continue;
        tileset->errors[last = id] = least = error;
    }
    while (node->impostor_count && tileset->errors[finest] < 0)
        finest--;
    return node->impostor_count ? tileset->errors[finest] : least;
}

/* Leaves out the levels that are no finer than the tile above them. */
static void leave_out_tails(hlod_tileset *tileset, const hlod_node *node, float above) {
    uint32_t last = HLOD_NONE;
    for (uint32_t id = node->first_impostor; id < node->first_impostor + node->impostor_count; id++) {
        if (tileset->errors[id] < 0)
            continue;
        if (last != HLOD_NONE && tileset->errors[last] >= above)
            tileset->errors[last] = -1;
        last = id;
    }
}

/* The node's first tile from this impostor on, or HLOD_NONE. */
static uint32_t next_tile(const hlod_tileset *tileset, const hlod_node *node, uint32_t impostor) {
    while (impostor < node->first_impostor + node->impostor_count && tileset->errors[impostor] < 0)
        impostor++;
    return impostor < node->first_impostor + node->impostor_count ? impostor : HLOD_NONE;
}

bool hlod_tileset_plan(hlod_tileset *tileset, const hlod_scene *scene, const hlod_tiles_options *options) {
    const hlod_scene_info *info = hlod_get_info(scene);
    *tileset = (hlod_tileset){scene, options, calloc((size_t)info->impostor_count + 1, sizeof(float)),
                              calloc(info->node_count, sizeof(bool))};
    struct {
        float error; /* of its finest tile, or of its children's */
        uint32_t tiles;
    } *own = calloc(info->node_count, sizeof *own);
    bool ok = tileset->errors && tileset->external && own;
    for (uint32_t index = info->node_count; ok && index--;) {
        const hlod_node *node = hlod_get_node(scene, index);
        own[index].error = choose_tiles(tileset, node, own[index].error);
        if (index)
            own[node->parent].error = fmaxf(own[node->parent].error, own[index].error);
    }
    for (uint32_t index = info->node_count; ok && index-- > 1;) {
        const hlod_node *node = hlod_get_node(scene, index);
        uint32_t above = node->parent;
        while (above != HLOD_NONE && !hlod_get_node(scene, above)->impostor_count)
            above = hlod_get_node(scene, above)->parent;
        leave_out_tails(tileset, node, above == HLOD_NONE ? INFINITY : own[above].error);
        for (uint32_t i = 0; i < node->impostor_count; i++)
            own[index].tiles += tileset->errors[node->first_impostor + i] >= 0;
        tileset->external[index] = node->impostor_count && own[index].tiles > TILES_A_FILE;
        own[node->parent].tiles += tileset->external[index] ? 1 : own[index].tiles;
    }
    free(own);
    return ok;
}

void hlod_tileset_free(hlod_tileset *tileset) {
    free(tileset->errors);
    free(tileset->external);
}

/* Tiles have Z up, and viewers turn glTF's Y to it. */
static vec3 to_tiles(const hlod_tileset *tileset, vec3 p) {
    return tileset->options->z_up ? p : (vec3){p.x, -p.z, p.y};
}

static double diagonal_of(const hlod_node *node) {
    return vec3_length(vec3_sub(vec3_load(node->max), vec3_load(node->min)));
}

static void open_tile(FILE *out, const hlod_tileset *tileset, const hlod_node *node, double error) {
    vec3 half = vec3_scale(vec3_sub(vec3_load(node->max), vec3_load(node->min)), 0.5);
    vec3 middle = to_tiles(tileset, vec3_add(vec3_load(node->min), half));
    half = to_tiles(tileset, half);
    /* Room for rounding to float. Viewers also dislike a box without thickness. */
    double margin = 0x1p-15 * diagonal_of(node);
    double box[12] = {middle.x,
                      middle.y,
                      middle.z,
                      fabs(half.x) + margin,
                      [7] = fabs(half.y) + margin,
                      [11] = fabs(half.z) + margin};
    hlod_print_numbers(out, "\n{\"boundingVolume\":{\"box\":", box, 12);
    hlod_print_float(out, "},\"geometricError\":", (float)error);
}

static vec3 find_anchor(const hlod_tileset *tileset) {
    if (tileset->options->anchor)
        return to_tiles(tileset, vec3_load(tileset->options->anchor));
    const hlod_scene_info *info = hlod_get_info(tileset->scene);
    vec3 min = to_tiles(tileset, vec3_load(info->min)), max = to_tiles(tileset, vec3_load(info->max));
    if (vec3_length(hlod_local_origin(min, max)) == 0)
        return (vec3){0};
    return (vec3){(min.x + max.x) / 2, (min.y + max.y) / 2, min.z};
}

/* Takes X east, Y north and Z up at the anchor to Earth-centred coordinates. */
static void put_transform(FILE *out, const hlod_tileset *tileset) {
    const hlod_tiles_options *options = tileset->options;
    double latitude = options->latitude * HLOD_PI / 180, longitude = options->longitude * HLOD_PI / 180;
    vec3 up = {cos(latitude) * cos(longitude), cos(latitude) * sin(longitude), sin(latitude)};
    vec3 east = {-sin(longitude), cos(longitude), 0}, north = vec3_cross(up, east);
    double radius = WGS84_RADIUS / sqrt(1 - WGS84_ECCENTRICITY_SQUARED * up.z * up.z);
    vec3 place = vec3_scale(up, radius + options->height), anchor = find_anchor(tileset);
    place.z -= WGS84_ECCENTRICITY_SQUARED * radius * up.z;
    place = vec3_madd(vec3_madd(vec3_madd(place, east, -anchor.x), north, -anchor.y), up, -anchor.z);
    double matrix[16] = {[15] = 1};
    vec3_store(matrix, east);
    vec3_store(matrix + 4, north);
    vec3_store(matrix + 8, up);
    vec3_store(matrix + 12, place);
    hlod_print_numbers(out, ",\"transform\":", matrix, 16);
}

typedef struct tileset_file {
    FILE *out;
    const hlod_tileset *tileset;
    uint32_t top;
    const char *prefix; /* of URIs */
} tileset_file;

static void put_chain(const tileset_file *file, uint32_t index, double error_above);

/* A group without impostors gives way to its children: a viewer that stopped at an empty tile would show a
 * hole. For the same reason a link to another tileset has the error of the tile above it. */
static void put_children(const tileset_file *file, const hlod_node *parent, double error_above) {
    for (uint32_t index = parent->first_child; index < parent->first_child + parent->child_count; index++) {
        const hlod_node *node = hlod_get_node(file->tileset->scene, index);
        fputs(index > parent->first_child ? "," : "", file->out);
        if (!node->impostor_count) {
            put_children(file, node, error_above);
        } else if (file->tileset->external[index]) {
            open_tile(file->out, file->tileset, node, error_above);
            fprintf(file->out, ",\"content\":{\"uri\":\"%s%u.json\"}}", file->prefix, index);
        } else {
            put_chain(file, index, error_above);
        }
    }
}

static void put_chain(const tileset_file *file, uint32_t index, double error_above) {
    const hlod_tileset *tileset = file->tileset;
    const hlod_node *node = hlod_get_node(tileset->scene, index);
    uint32_t tiles = 0, id = next_tile(tileset, node, node->first_impostor);
    double error = error_above;
    do { /* only the root has a tile without an impostor */
        fputs(tiles ? ",\"children\":[" : "", file->out);
        error = id != HLOD_NONE ? tileset->errors[id] : error;
        open_tile(file->out, tileset, node, error);
        if (!tiles && index == file->top)
            fputs(",\"refine\":\"REPLACE\"", file->out);
        if (!tiles++ && !index && tileset->options->on_globe)
            put_transform(file->out, tileset);
        if (id != HLOD_NONE)
            fprintf(file->out, ",\"content\":{\"uri\":\"%s%u.glb\"}", file->prefix, id);
    } while (id != HLOD_NONE && (id = next_tile(tileset, node, id + 1)) != HLOD_NONE);
    if (node->child_count) {
        fputs(",\"children\":[", file->out);
        put_children(file, node, error);
        fputc(']', file->out);
    }
    for (uint32_t level = tiles; level--;)
        fputs(level ? "}]" : "}", file->out);
}

void hlod_tileset_write(FILE *out, const hlod_tileset *tileset, uint32_t node) {
    const hlod_node *top = hlod_get_node(tileset->scene, node);
    /* The error of drawing nothing, which is acceptable once the model is smaller than a pixel. */
    double error = VIEWER_PIXELS * diagonal_of(top);
    if (top->impostor_count)
        error = fmax(error, tileset->errors[next_tile(tileset, top, top->first_impostor)]);
    hlod_print_float(out, HLOD_TILESET_MARK ",\"geometricError\":", (float)error);
    fputs(",\"root\":", out);
    put_chain(&(tileset_file){out, tileset, node, node ? "" : HLOD_TILES_FOLDER "/"}, node, error);
    fputs("}\n", out);
}
