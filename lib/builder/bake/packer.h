/* Packs ragged pieces into an image, on a grid of blocks. */
#ifndef HLOD_BAKE_PACKER_H
#define HLOD_BAKE_PACKER_H

#include <stdbool.h>
#include <stdint.h>

/* The rows that a piece takes in one of its columns: from `first` up to `end`. None if they are equal. */
typedef struct hlod_column {
    uint16_t first, end;
} hlod_column;

typedef struct hlod_piece {
    uint32_t width, height;
    hlod_column *columns;
    uint32_t x, y, page; /* where it is put */
} hlod_piece;

static inline void hlod_column_add(hlod_column *column, uint32_t first, uint32_t end) {
    if (column->first == column->end)
        *column = (hlod_column){(uint16_t)first, (uint16_t)end};
    column->first = (uint16_t)(first < column->first ? first : column->first);
    column->end = (uint16_t)(end > column->end ? end : column->end);
}

/* The blocks that a piece takes. */
uint32_t hlod_piece_area(const hlod_piece *piece);

/* Gives each piece, none of them over `max_side` either way, a place on pages that are `*width` wide, about
 * square, and at most `max_side` high. Returns the number of pages, or 0 when memory runs out. */
uint32_t hlod_pack_pieces(hlod_piece *pieces, uint32_t count, uint32_t max_side, uint32_t *width);

/* The rows of a page that are in use. */
uint32_t hlod_page_height(const hlod_piece *pieces, uint32_t count, uint32_t page);

#endif
