/* What is learnt of a source once, for all the cards that are fitted to it. */
#ifndef HLOD_BAKE_CARDS_SURVEY_H
#define HLOD_BAKE_CARDS_SURVEY_H

#include "builder/scene/reference.h"

/* A triangle that stands for a part of the source. */
typedef struct hlod_card_sample {
    uint32_t triangle;
    float weight; /* how much it shows, most of all against the background */
} hlod_card_sample;

/* A line through the source's box. Together they are spread evenly over places and directions. */
typedef struct hlod_cover_line {
    vec3 origin, direction;
} hlod_cover_line;

typedef struct hlod_card_survey {
    const hlod_reference *reference;
    vec3 centre, half; /* of the box */
    double diagonal;
    hlod_card_sample *samples;
    hlod_cover_line *lines;
    uint32_t sample_count, line_count;
    double stopped[2]; /* how many of those lines the source stops: of the level ones, and of the steep */
} hlod_card_survey;

/* Takes about `count` samples and as many lines, in `arena`. */
bool hlod_survey_for_cards(hlod_card_survey *survey, const hlod_reference *reference, uint32_t count,
                           hlod_texture_reader *texture_reader, hlod_arena *arena);

static inline bool hlod_is_steep(const hlod_cover_line *line) {
    return fabs(line->direction.y) > 0.85;
}

/* Uniform over the unit sphere. */
vec3 hlod_random_direction(uint64_t *random);

/* Two unit vectors that make a right-handed frame with the unit vector `axis` as its third. */
void hlod_frame_about(vec3 axis, vec3 *across, vec3 *up);

#endif
