#include "formats/export/tileset.h"

#include "formats/export/number.h"
#include "formats/export/pricing.h"

#include <stdlib.h>

#define TILES_A_FILE 250

bool hlod_tileset_complete(hlod_tileset *tileset) {
    hlod_tile *tiles = tileset->tree.tiles.items;
    size_t count = tileset->tree.tiles.count;
    uint32_t *below = calloc(count, sizeof *below); /* in its own file */
    tileset->external = below ? calloc(count, sizeof(bool)) : NULL;
    for (size_t i = count; tileset->external && i-- > 1;) {
        hlod_tile *parent = &tiles[tiles[i].parent];
        parent->min = vec3_min(parent->min, tiles[i].min), parent->max = vec3_max(parent->max, tiles[i].max);
        tileset->external[i] = below[i] > TILES_A_FILE;
        below[tiles[i].parent] += tileset->external[i] ? 1 : 1 + below[i];
    }
    free(below);
    for (size_t i = 0; i < count; i++) /* a tile without triangles needs a box too */
        if (tiles[i].min.x > tiles[i].max.x)
            tiles[i].min = tiles[i].max = i ? tiles[tiles[i].parent].min : (vec3){0};
    return tileset->external;
}

static double diagonal_of(const hlod_tile *tile) {
    return vec3_length(vec3_sub(tile->max, tile->min));
}

static void open_tile(FILE *out, const hlod_tile *tile, double error) {
    /* Room for rounding, which also keeps the numbers short. Viewers dislike a box without thickness. */
    double step = ldexp(1, ilogb(fmax(diagonal_of(tile), 1e-30)) - 12), box[12] = {0};
    for (int k = 0; k < 3; k++) {
        double low = floor(vec3_axis(tile->min, k) / step) - 1,
               high = ceil(vec3_axis(tile->max, k) / step) + 1;
        box[k] = (low + high) / 2 * step, box[3 + 4 * k] = (high - low) / 2 * step;
    }
    hlod_print_numbers(out, "\n{\"boundingVolume\":{\"box\":", box, 12);
    hlod_print_float(out, "},\"geometricError\":", (float)error);
}

static void put_transform(FILE *out, const double *transform) {
    double columns[16] = {[15] = 1};
    for (int i = 0; i < 12; i++)
        columns[i % 4 * 4 + i / 4] = transform[i];
    hlod_print_numbers(out, ",\"transform\":", columns, 16);
}

static void put_tile(FILE *out, const hlod_tileset *tileset, uint32_t index, uint32_t top) {
    const hlod_tile *tiles = tileset->tree.tiles.items, *tile = &tiles[index];
    const char *folder = top ? "" : HLOD_TILES_FOLDER "/";
    /* A link has the error of the tile above it: a viewer that stopped at it would show a hole. */
    bool is_link = index != top && tileset->external[index];
    open_tile(out, tile, tileset->unit * tiles[is_link ? tile->parent : index].error);
    if (index == top)
        fputs(",\"refine\":\"REPLACE\"", out);
    if (!index && tileset->transform)
        put_transform(out, tileset->transform);
    if (tile->count)
        fprintf(out, ",\"content\":{\"uri\":\"%s%u.%s\"}", folder, index, is_link ? "json" : "glb");
    for (uint32_t i = 0; !is_link && i < tile->child_count; i++) {
        fputs(i ? "," : ",\"children\":[", out);
        put_tile(out, tileset, tile->first_child + i, top);
    }
    fputs(!is_link && tile->child_count ? "]}" : "}", out);
}

void hlod_tileset_write(FILE *out, const hlod_tileset *tileset, uint32_t top) {
    const hlod_tile *tile = &tileset->tree.tiles.items[top];
    /* The error of drawing nothing, which is acceptable once the model is smaller than a pixel. */
    double error = fmax(HLOD_VIEWER_PIXELS * diagonal_of(tile), 2 * tileset->unit * tile->error);
    hlod_print_float(out, HLOD_TILESET_MARK ",\"geometricError\":", (float)error);
    fputs(",\"root\":", out);
    put_tile(out, tileset, top, top);
    fputs("}\n", out);
}
