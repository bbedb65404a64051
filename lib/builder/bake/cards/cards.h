/* Bakes cut-out cards: a billboard cloud, or one picture that faces a direction. */
#ifndef HLOD_BAKE_CARDS_CARDS_H
#define HLOD_BAKE_CARDS_CARDS_H

#include "builder/bake/cards/maps.h"
#include "builder/bake/cards/sheet.h"

typedef struct hlod_cards_job {
    const hlod_node_context *context;
    const hlod_card_survey *survey;
    const hlod_card_planes *planes;
    hlod_sheet_limits limits;
    hlod_finish finish; /* as in hlod_bake_job */
    bool finish_varies;
    bool is_facing; /* the cards are seen along their axes only */
} hlod_cards_job;

/* Where a line of the survey crosses a card. */
typedef struct hlod_card_crossing {
    uint32_t line;
    float uv[2];
} hlod_card_crossing;

typedef struct hlod_cards {
    hlod_geometry geometry; /* two triangles a card, with the first atlas; none if nothing could be made */
    hlod_bvh bvh;
    int grid_exponent;
    double texel; /* its side in the largest atlas, in units of length */

    const hlod_card_survey *survey;
    hlod_card_maps maps;
    hlod_card_crossing *crossings;
    uint32_t crossing_count;
} hlod_cards;

/* Both put their results in `arena`, and are false when memory runs out, which leaves `error` alone. */
bool hlod_bake_cards(const hlod_cards_job *job, hlod_cards *cards, hlod_texture_reader *texture_reader,
                     hlod_arena *arena);

/* The cards' atlas after up to HLOD_CARD_HALVINGS halvings. Each size is cut out anew, and keeps the source's
 * cover. */
bool hlod_make_card_atlas(const hlod_cards *cards, uint32_t halvings, hlod_atlas *atlas, hlod_arena *arena,
                          hlod_error *error);

#endif
