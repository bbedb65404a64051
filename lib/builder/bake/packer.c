/* Each piece, largest first, takes the first place from the top at which it fits. */
#include "builder/bake/packer.h"

#include "base/vec3.h"

#include <stdlib.h>

/* The share of a page that pieces usually fill. */
#define USUAL_FILL 0.85

uint32_t hlod_piece_area(const hlod_piece *piece) {
    uint32_t area = 0;
    for (uint32_t x = 0; x < piece->width; x++)
        area += piece->columns[x].end - piece->columns[x].first;
    return area;
}

static int by_falling_key(const void *first, const void *second) {
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a < b) - (a > b);
}

typedef struct sheet {
    uint16_t *runs; /* for each block, row after row: how many are free from it downward */
    uint32_t width, height;
} sheet;

static bool fits(const sheet *p, const hlod_piece *piece, uint32_t x, uint32_t y) {
    const uint16_t *at = p->runs + (size_t)y * p->width + x;
    for (uint32_t i = 0, middle = piece->width / 2; i < piece->width; i++) {
        uint32_t own = i + middle < piece->width ? i + middle : i + middle - piece->width;
        hlod_column column = piece->columns[own];
        if (at[(size_t)column.first * p->width + own] < column.end - column.first)
            return false;
    }
    return true;
}

static void occupy(const sheet *p, const hlod_piece *piece) {
    for (uint32_t i = 0; i < piece->width; i++) {
        uint16_t *column = p->runs + piece->x + i;
        uint32_t first = piece->y + piece->columns[i].first, end = piece->y + piece->columns[i].end;
        for (uint32_t y = first; y < end; y++)
            column[(size_t)y * p->width] = 0;
        for (uint32_t y = first; first < end && y-- && column[(size_t)y * p->width];)
            column[(size_t)y * p->width] = (uint16_t)(first - y);
    }
}

/* Looks from row `from` down. False if there is no place. */
static bool place(const sheet *p, hlod_piece *piece, uint32_t from) {
    uint32_t stride = HLOD_MIN(piece->width, piece->height) / 16 + 1;
    for (uint32_t y = from; y + piece->height <= p->height; y += stride)
        for (uint32_t x = 0; x + piece->width <= p->width; x += stride)
            if (fits(p, piece, x, y)) {
                piece->x = x, piece->y = y;
                occupy(p, piece);
                return true;
            }
    return false;
}

/* Returns how many pieces are left for another page. */
static uint32_t fill_page(const sheet *p, uint32_t number, hlod_piece *pieces, uint64_t *order,
                          uint32_t count) {
    for (size_t i = 0; i < (size_t)p->width * p->height; i++)
        p->runs[i] = (uint16_t)(p->height - i / p->width);
    uint32_t left = 0, from = 0;
    uint64_t last = 0;
    for (uint32_t i = 0; i < count; i++) {
        hlod_piece *piece = &pieces[(uint32_t)order[i]];
        /* Where one of about its size found no room, it will find none. */
        if (8 * (order[i] >> 32) < 7 * last || !last)
            from = 0, last = order[i] >> 32;
        piece->page = number;
        if (place(p, piece, from))
            from = piece->width * piece->height > 16 ? 0 : piece->y;
        else
            order[left++] = order[i];
    }
    return left;
}

uint32_t hlod_pack_pieces(hlod_piece *pieces, uint32_t count, uint32_t max_side, uint32_t *width) {
    uint64_t *order = malloc((count + (size_t)1) * sizeof *order);
    double area = 0, heights = 1;
    uint32_t widest = 1, tallest = 1, pages = 0;
    for (uint32_t i = 0; order && i < count; i++) {
        area += hlod_piece_area(&pieces[i]), heights += pieces[i].height;
        widest = HLOD_MAX(widest, pieces[i].width), tallest = HLOD_MAX(tallest, pieces[i].height);
        order[i] = (uint64_t)(pieces[i].height * (pieces[i].width + pieces[i].height)) << 32 | i;
    }
    /* Rather a row of two wide pieces than one with a gap beside it. */
    double side = sqrt(area / USUAL_FILL);
    side = side < 2 * widest ? widest : side;
    sheet p = {NULL, (uint32_t)HLOD_MIN(side, max_side), 0};
    p.height = (uint32_t)HLOD_MIN(HLOD_MIN(heights, tallest + 4 * area / p.width), max_side);
    p.runs = order ? malloc((size_t)p.width * p.height * sizeof *p.runs) : NULL;
    if (p.runs)
        qsort(order, count, sizeof *order, by_falling_key);
    for (uint32_t left = count; p.runs && (left || !pages); pages++)
        left = fill_page(&p, pages, pieces, order, left);
    *width = p.width;
    free(order);
    free(p.runs);
    return pages;
}

uint32_t hlod_page_height(const hlod_piece *pieces, uint32_t count, uint32_t page) {
    uint32_t height = 1;
    for (const hlod_piece *piece = pieces; piece < pieces + count; piece++)
        height = piece->page == page ? HLOD_MAX(height, piece->y + piece->height) : height;
    return height;
}
