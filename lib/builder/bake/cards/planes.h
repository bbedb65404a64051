/* Chooses the planes of a set of cards, and which of the source's triangles each shows. */
#ifndef HLOD_BAKE_CARDS_PLANES_H
#define HLOD_BAKE_CARDS_PLANES_H

#include "builder/bake/cards/survey.h"

typedef struct hlod_card_plane {
    vec3 point, normal;
    vec3 axis; /* the unit vector along which the source is projected; it points at the card's front */
} hlod_card_plane;

typedef struct hlod_card_planes {
    hlod_card_plane *planes;
    uint32_t count;
    uint32_t *plane_of; /* each of the source's triangles'; NULL if there is one plane */
    double rms;         /* of the source's distance from them, as it shows */
} hlod_card_planes;

/* Up to `count` planes that hold from every direction, for cards with `texels` in all. The survey has
 * samples. The arrays go in `arena`. */
bool hlod_fit_cloud(const hlod_card_survey *survey, uint32_t count, double texels, hlod_card_planes *planes,
                    hlod_arena *arena);

/* The plane that is nearest the source along the unit vector `axis`. */
hlod_card_plane hlod_fit_facing_plane(const hlod_card_survey *survey, vec3 axis);

#endif
