/* Triangles are sorted into square regions of their images. In each region the blocks that they touch form
 * islands, and the islands of all materials that differ only in their images are packed together. */
#include "builder/bake/crop.h"

#include "base/material.h"
#include "builder/bake/cover.h"
#include "builder/bake/packer.h"
#include "builder/scene/geometry/unique.h"

#include <stdlib.h>
#include <string.h>

/* Texels a side of a block, and around each triangle. Full detail is to look the same from afar too. */
enum {
    FULL_BLOCK = 16,
    FULL_MARGIN = 6,
    REDUCED_BLOCK = 8,
    REDUCED_MARGIN = 2,
    BLOCKS_A_SIDE = 16 /* at least, along the longest side of a page */
};

typedef struct entry {
    uint32_t kin, material, level;
    int32_t region[2];
    uint32_t triangle;
    uint32_t island;
} entry;

typedef struct island {
    uint32_t material, level;
    int32_t left, top; /* in blocks of its image */
} island;

typedef struct cropper {
    const hlod_geometry *geometry;
    hlod_texture_reader *texture_reader;
    hlod_arena scratch;
    uint32_t block, margin, max_blocks;
    entry *entries;
    uint32_t entry_count;
    HLOD_ARRAY(island) islands;
    HLOD_ARRAY(hlod_piece) pieces; /* one an island */
    HLOD_ARRAY(hlod_crop_page) pages;
} cropper;

static const hlod_mip_level *mip_of(const cropper *c, uint32_t material, uint32_t level) {
    return &hlod_largest_map(c->texture_reader->context, NULL, material)->levels[level];
}

/* A triangle in texels from its image's top left. */
static void flatten(const cropper *c, const entry *e, hlod_flat at[3]) {
    const hlod_mip_level *mip = mip_of(c, e->material, e->level);
    for (int k = 0; k < 3; k++) {
        const float *uv = c->geometry->vertices[c->geometry->triangles[e->triangle].vertex[k]].uv;
        at[k] = (hlod_flat){HLOD_CLAMP(uv[0], -1e4, 1e4) * mip->width,
                            (1 - HLOD_CLAMP(uv[1], -1e4, 1e4)) * mip->height};
    }
}

/* A region and the triangles that reach out of it have to fit a page. */
static void place_entry(const cropper *c, entry *e) {
    double side = c->max_blocks * c->block, region = floor(side / 3 / c->block) * c->block;
    for (uint32_t last = hlod_largest_map(c->texture_reader->context, NULL, e->material)->level_count - 1;;
         e->level++) {
        hlod_flat at[3], low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
        e->level = HLOD_MIN(e->level, last);
        flatten(c, e, at);
        hlod_flat_bounds(at, &low, &high);
        e->region[0] = (int32_t)floor((low.x + high.x) / 2 / region);
        e->region[1] = (int32_t)floor((low.y + high.y) / 2 / region);
        if (e->level == last ||
            HLOD_MAX(high.x - low.x, high.y - low.y) <= side - region - 2 * (c->block + c->margin))
            return;
    }
}

static int compare_regions(const entry *a, const entry *b) {
    const int64_t keys[][2] = {{a->kin, b->kin},
                               {a->material, b->material},
                               {a->level, b->level},
                               {a->region[1], b->region[1]},
                               {a->region[0], b->region[0]}};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

static int compare_entries(const void *first, const void *second) {
    const entry *a = first, *b = second;
    int order = compare_regions(a, b);
    return order ? order : (a->triangle > b->triangle) - (a->triangle < b->triangle);
}

static bool list_entries(cropper *c, uint32_t reduction) {
    const hlod_node_context *context = c->texture_reader->context;
    if (!(c->entries = HLOD_RESERVE_IN(&c->scratch, entry, c->geometry->triangle_count)))
        return false;
    for (uint32_t t = 0; t < c->geometry->triangle_count; t++) {
        uint32_t material = c->geometry->triangles[t].material;
        if (material & HLOD_OWN_MATERIAL || !context->facts[material].is_cut)
            continue;
        entry *e = &c->entries[c->entry_count++];
        *e = (entry){context->facts[material].kin, material, reduction, .triangle = t};
        place_entry(c, e);
    }
    qsort(c->entries, c->entry_count, sizeof *c->entries, compare_entries);
    return true;
}

/* The blocks around one region's triangles. */
typedef struct grid {
    int32_t left, top;
    uint32_t width, height;
    uint32_t *sets; /* for union-find; HLOD_NONE where no triangle is */
} grid;

static uint32_t block_in(const cropper *c, double texel, int32_t first, uint32_t count) {
    double block = floor(texel / c->block) - first;
    return (uint32_t)HLOD_CLAMP(block, 0, count - 1);
}

/* Joins the blocks that a triangle touches, and returns one of them. */
static uint32_t mark_blocks(const cropper *c, const entry *e, grid *g) {
    hlod_flat at[3], low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
    flatten(c, e, at);
    hlod_flat_bounds(at, &low, &high);
    uint32_t first =
        block_in(c, at[0].y, g->top, g->height) * g->width + block_in(c, at[0].x, g->left, g->width);
    g->sets[first] = g->sets[first] == HLOD_NONE ? first : g->sets[first];
    for (uint32_t x = block_in(c, low.x - c->margin, g->left, g->width);
         x <= block_in(c, high.x + c->margin, g->left, g->width); x++) {
        double span[2], left = ((double)g->left + x) * c->block;
        if (!hlod_span_between(at, left - c->margin, left + c->block + c->margin, span))
            continue;
        for (uint32_t y = block_in(c, span[0] - c->margin, g->top, g->height);
             y <= block_in(c, span[1] + c->margin, g->top, g->height); y++) {
            uint32_t block = y * g->width + x;
            g->sets[block] = g->sets[block] == HLOD_NONE ? block : g->sets[block];
            hlod_set_join(g->sets, first, block);
        }
    }
    return first;
}

/* Makes an island of each set of blocks. `numbers` gets, at the first block of a set, its island. */
static bool list_islands(cropper *c, const entry *e, const grid *g, uint32_t *numbers) {
    size_t first = c->islands.count;
    for (uint32_t block = 0; block < g->width * g->height; block++) {
        if (g->sets[block] == HLOD_NONE)
            continue;
        uint32_t root = hlod_set_find(g->sets, block);
        if (root == block) {
            numbers[root] = (uint32_t)c->islands.count;
            hlod_piece whole = {.width = g->width, .columns = HLOD_TAKE(&c->scratch, hlod_column, g->width)};
            if (!whole.columns || !HLOD_PUSH(c->pieces, whole) ||
                !HLOD_PUSH(c->islands,
                           (island){e->material, e->level, g->left, g->top + (int32_t)(root / g->width)}))
                return false;
        }
        hlod_piece *piece = &c->pieces.items[numbers[root]];
        piece->height = block / g->width - root / g->width + 1;
        hlod_column_add(&piece->columns[block % g->width], piece->height - 1, piece->height);
    }
    for (size_t i = first; i < c->islands.count; i++) {
        hlod_piece *piece = &c->pieces.items[i];
        for (; !piece->columns->end; piece->columns++, piece->width--)
            c->islands.items[i].left++;
        while (!piece->columns[piece->width - 1].end)
            piece->width--;
    }
    return true;
}

static bool find_islands(cropper *c, entry *begin, entry *end) {
    hlod_flat at[3], low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
    for (const entry *e = begin; e < end; e++)
        flatten(c, e, at), hlod_flat_bounds(at, &low, &high);
    grid g = {.left = (int32_t)floor((low.x - c->margin) / c->block),
              .top = (int32_t)floor((low.y - c->margin) / c->block)};
    g.width = block_in(c, high.x + c->margin, g.left, c->max_blocks) + 1;
    g.height = block_in(c, high.y + c->margin, g.top, c->max_blocks) + 1;
    size_t count = (size_t)g.width * g.height;
    if (!(g.sets = malloc(2 * count * sizeof *g.sets)))
        return false;
    memset(g.sets, 0xff, 2 * count * sizeof *g.sets);
    for (entry *e = begin; e < end; e++)
        e->island = mark_blocks(c, e, &g);
    bool ok = list_islands(c, begin, &g, g.sets + count);
    for (entry *e = begin; ok && e < end; e++)
        e->island = g.sets[count + hlod_set_find(g.sets, e->island)];
    free(g.sets);
    return ok;
}

static uint32_t wrap_texel(int64_t texel, uint32_t side, hlod_wrap_mode wrap) {
    if (texel >= 0 && texel < side)
        return (uint32_t)texel;
    if (wrap == HLOD_WRAP_CLAMP)
        return texel < 0 ? 0 : side - 1;
    int64_t within = (texel % (2 * side) + 2 * side) % (2 * side);
    return (uint32_t)(within < side              ? within
                      : wrap == HLOD_WRAP_MIRROR ? 2 * side - 1 - within
                                                 : within - side);
}

/* A map of another size than the largest is resampled. */
static hlod_texel read_texel(const cropper *c, const hlod_pyramid *pyramid, const hlod_mip_level *mip,
                             uint32_t level, uint32_t x, uint32_t y) {
    if (level < pyramid->level_count && pyramid->levels[level].width == mip->width &&
        pyramid->levels[level].height == mip->height)
        return hlod_pyramid_texel(c->texture_reader->sampler, pyramid, level, x, y);
    float rgba[4];
    hlod_sample_pyramid(c->texture_reader->sampler, pyramid,
                        (float[]){(x + 0.5f) / mip->width, 1 - (y + 0.5f) / mip->height},
                        &(hlod_filter){1.0f / mip->width, 0, {true, true}}, rgba);
    return (hlod_texel){{hlod_colour_byte(rgba[0]), hlod_colour_byte(rgba[1]), hlod_colour_byte(rgba[2]),
                         hlod_colour_byte(rgba[3])}};
}

static void copy_island(const cropper *c, size_t index, int slot, hlod_image *image) {
    const hlod_node_context *context = c->texture_reader->context;
    const island *from = &c->islands.items[index];
    const hlod_piece *piece = &c->pieces.items[index];
    const hlod_pyramid *pyramid = hlod_material_pyramid(context->texture_store, from->material, slot);
    const hlod_mip_level *mip = mip_of(c, from->material, from->level);
    hlod_wrap_mode along_u = hlod_material_wrap(&context->materials[from->material], slot, 0),
                   along_v = hlod_material_wrap(&context->materials[from->material], slot, 1);
    for (uint32_t column = 0; column < piece->width; column++)
        for (uint32_t y = piece->columns[column].first * c->block; y < piece->columns[column].end * c->block;
             y++) {
            uint32_t row = wrap_texel((int64_t)from->top * c->block + y, mip->height, along_v);
            hlod_texel *out = (hlod_texel *)image->pixels + ((size_t)piece->y * c->block + y) * image->width +
                              (size_t)piece->x * c->block;
            for (uint32_t x = column * c->block; x < (column + 1) * c->block; x++)
                out[x] = read_texel(c, pyramid, mip, from->level,
                                    wrap_texel((int64_t)from->left * c->block + x, mip->width, along_u), row);
        }
}

/* Packs the islands from `first` on into new pages. */
static bool make_pages(cropper *c, size_t first, uint32_t material, hlod_arena *arena) {
    hlod_piece *pieces = c->pieces.items + first;
    uint32_t count = (uint32_t)(c->pieces.count - first), width = 0, base = (uint32_t)c->pages.count;
    uint32_t pages = hlod_pack_pieces(pieces, count, c->max_blocks, &width);
    for (uint32_t p = 0; p < pages; p++) {
        hlod_crop_page page = {.material = material};
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
            if (!hlod_material_pyramid(c->texture_reader->context->texture_store, material, slot))
                continue;
            hlod_image *image = &page.images[slot];
            *image = (hlod_image){width * c->block, hlod_page_height(pieces, count, p) * c->block, NULL};
            size_t texels = (size_t)image->width * image->height;
            if (!(image->pixels = hlod_arena_reserve(arena, texels, 4)))
                return false;
            for (size_t i = 0; i < texels; i++)
                memcpy(image->pixels + 4 * i, (uint8_t[]){128, 128, 128, 255}, 4);
            for (uint32_t i = 0; i < count; i++)
                if (pieces[i].page == p)
                    copy_island(c, first + i, slot, image);
        }
        if (!HLOD_PUSH(c->pages, page))
            return false;
    }
    for (uint32_t i = 0; i < count; i++)
        pieces[i].page += base;
    return pages;
}

static void move_uv(const cropper *c, const entry *e, int corner, float uv[2]) {
    const hlod_piece *piece = &c->pieces.items[e->island];
    const island *from = &c->islands.items[e->island];
    const hlod_image *image = c->pages.items[piece->page].images;
    while (!image->pixels)
        image++;
    hlod_flat at[3];
    flatten(c, e, at);
    uv[0] = (float)((at[corner].x + ((double)piece->x - from->left) * c->block) / image->width);
    uv[1] = (float)(1 - (at[corner].y + ((double)piece->y - from->top) * c->block) / image->height);
}

/* A vertex becomes one for each island that uses it. */
static bool remap(cropper *c, hlod_geometry *out, hlod_arena *arena) {
    const hlod_geometry *in = c->geometry;
    size_t corners = (size_t)in->triangle_count * 3;
    uint32_t(*keys)[2] = hlod_arena_take(&c->scratch, corners, sizeof *keys);
    uint32_t *numbers = HLOD_RESERVE_IN(&c->scratch, uint32_t, corners);
    if (c->scratch.failed)
        return false;
    for (size_t corner = 0; corner < corners; corner++)
        keys[corner][0] = in->triangles[corner / 3].vertex[corner % 3];
    for (const entry *e = c->entries; e < c->entries + c->entry_count; e++)
        for (size_t k = 0; k < 3; k++)
            keys[e->triangle * (size_t)3 + k][1] = e->island + 1;
    if (!hlod_number_unique(keys, corners, sizeof *keys, numbers, &out->vertex_count))
        return false;
    out->vertices = HLOD_RESERVE_IN(arena, hlod_vertex, out->vertex_count);
    out->triangles = hlod_arena_copy(arena, in->triangles, in->triangle_count, sizeof *in->triangles);
    out->stores_normal = HLOD_RESERVE_IN(arena, bool, out->vertex_count);
    uint32_t *copies = HLOD_TAKE(&c->scratch, uint32_t, in->vertex_count);
    if (arena->failed || !copies)
        return false;
    for (size_t corner = 0, next = 0; corner < corners; corner++)
        if (numbers[corner] == next)
            copies[keys[corner][0]]++, next++;
    for (size_t corner = 0; corner < corners; corner++) {
        uint32_t old = keys[corner][0];
        out->vertices[numbers[corner]] = in->vertices[old];
        out->stores_normal[numbers[corner]] = !in->stores_normal || in->stores_normal[old] ||
                                              (copies[old] > 1 && !c->texture_reader->context->unlit);
        out->triangles[corner / 3].vertex[corner % 3] = numbers[corner];
    }
    for (const entry *e = c->entries; e < c->entries + c->entry_count; e++) {
        hlod_triangle *triangle = &out->triangles[e->triangle];
        triangle->material = HLOD_CROP_MATERIAL + c->pieces.items[e->island].page;
        for (int k = 0; k < 3; k++)
            move_uv(c, e, k, out->vertices[triangle->vertex[k]].uv);
    }
    return true;
}

static bool crop_all(cropper *c, hlod_crop *crop, hlod_arena *arena) {
    entry *last = c->entries + c->entry_count;
    size_t first_island = 0;
    for (entry *begin = c->entries, *end = begin; begin < last; begin = end) {
        while (end < last && !compare_regions(begin, end))
            end++;
        if (!find_islands(c, begin, end))
            return false;
        if (end < last && end->kin == begin->kin)
            continue;
        if (!make_pages(c, first_island, begin->material, arena))
            return false;
        first_island = c->islands.count;
    }
    crop->pages = hlod_arena_copy(arena, c->pages.items, c->pages.count, sizeof *c->pages.items);
    return crop->pages && remap(c, &crop->geometry, arena);
}

bool hlod_crop_images(const hlod_geometry *geometry, uint32_t reduction, hlod_texture_reader *texture_reader,
                      hlod_crop *crop, hlod_arena *arena) {
    uint32_t side = texture_reader->context->max_atlas;
    cropper c = {geometry, texture_reader, .block = reduction ? REDUCED_BLOCK : FULL_BLOCK};
    while (c.block > 1 && c.block * BLOCKS_A_SIDE > side)
        c.block /= 2;
    c.margin = HLOD_MIN(c.block, (uint32_t)(reduction ? REDUCED_MARGIN : FULL_MARGIN));
    c.max_blocks = side / c.block;
    *crop = (hlod_crop){.geometry = *geometry};
    bool ok = list_entries(&c, reduction) && (!c.entry_count || crop_all(&c, crop, arena));
    free(c.islands.items);
    free(c.pieces.items);
    free(c.pages.items);
    hlod_arena_free(&c.scratch);
    return ok;
}
