/* Gives each card its rectangle in space and its cell in an atlas. */
#ifndef HLOD_BAKE_CARDS_SHEET_H
#define HLOD_BAKE_CARDS_SHEET_H

#include "builder/bake/cards/planes.h"

enum {
    HLOD_CARD_MARGIN = 2,  /* texels around the source, within the card */
    HLOD_CARD_HALVINGS = 4 /* the atlas's sides can be halved so often without a remainder */
};

typedef struct hlod_card {
    hlod_card_plane plane;
    vec3 across, up;              /* with the plane's normal, a right-handed frame */
    double low[2], high[2];       /* of its triangles along those, from the plane's point */
    uint32_t first, count;        /* in the sheet's triangles */
    uint32_t x, y, width, height; /* its cell, which it shows whole, with the source in the middle */
} hlod_card;

typedef struct hlod_card_sheet {
    const hlod_reference *reference;
    hlod_card *cards;
    uint32_t card_count;    /* 0 if they do not fit the longest side */
    uint32_t *triangles;    /* of the source: card by card, front to back */
    uint32_t width, height; /* of the atlas */
    double texel;           /* its side, in units of length */
} hlod_card_sheet;

typedef struct hlod_sheet_limits {
    double least_texel, texels;
    uint32_t side;
} hlod_sheet_limits;

/* Planes without triangles get no card. The arrays go in `arena`. */
bool hlod_lay_out_cards(hlod_card_sheet *sheet, const hlod_card_survey *survey,
                        const hlod_card_planes *planes, hlod_sheet_limits limits, hlod_arena *arena);

/* Where a point falls in a card's cell, in texels from its top left. */
vec3 hlod_card_texel(const hlod_card_sheet *sheet, const hlod_card *card, vec3 point);

/* The point of the card at such a place. */
vec3 hlod_card_point(const hlod_card_sheet *sheet, const hlod_card *card, double x, double y);

#endif
