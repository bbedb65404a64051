/* Proposes looks for a shape, and keeps the one whose picture is best for its cost. */
#ifndef HLOD_CHAIN_LOOKS_H
#define HLOD_CHAIN_LOOKS_H

#include "builder/chain/shade.h"
#include "builder/chain/sharpness.h"

typedef struct hlod_candidate {
    const hlod_level_shape *shape; /* NULL while there is no candidate */
    hlod_model model;              /* without its skirt */
    hlod_look look;
    hlod_picture_error measured; /* at full sharpness */
    uint32_t step;               /* of sharpness, for the source's UVs */
    uint32_t draws;
    double error; /* at the size that the level is for */
    double score; /* that error times its cost */

    bool is_artists; /* it is stored as finely as the source is */
} hlod_candidate;

/* The contest for one level. */
typedef struct hlod_contest {
    const hlod_subject *subject;
    hlod_level_goal goal;
    hlod_sharpness *sharpness; /* the node's, which the first candidate with the source's UVs fills */
    hlod_arena *lasting;       /* for that */
    hlod_arena *arena;         /* for the candidates */
    hlod_texture_reader *texture_reader;
    hlod_error *error;    /* left alone when memory runs out */
    double *preview_bias; /* the node's: how many times its preview's score an atlas has turned out to have */
    double last_score;    /* of the candidate that entered last */
    hlod_candidate best;
} hlod_contest;

/* The source's own materials and UVs, on a shape that still has them; and vertex colours if it has no
 * textures. `look_inputs` and `probe` are filled for hlod_propose_baked. */
bool hlod_propose_kept(hlod_contest *contest, const hlod_level_shape *shape, hlod_look_inputs *look_inputs,
                       hlod_probe *probe);

/* Whether a baked look could beat the best so far, by what that one's error is made of. */
bool hlod_may_gain_by_baking(const hlod_contest *contest);

/* Vertex colours, an atlas, and an atlas with a normal map. A zeroed `look_inputs` is filled first. */
bool hlod_propose_baked(hlod_contest *contest, const hlod_level_shape *shape, hlod_look_inputs *look_inputs,
                        hlod_probe *probe);

/* Every look that a shape without UVs could gain by. */
bool hlod_propose_looks(hlod_contest *contest, const hlod_level_shape *shape);

/* A contest measures roughly. This makes its winner's picture error sure. */
bool hlod_confirm(const hlod_subject *subject, hlod_candidate *winner, hlod_texture_reader *texture_reader);

/* What is added to a shape's errors for its distance from the source. Beside other nodes, that shows even
 * where the picture of the node alone does not change. */
double hlod_error_floor(const hlod_subject *subject, const hlod_surface *surface);

/* That, and the error of its skirt, which no ray measures. */
double hlod_shape_floor(const hlod_subject *subject, const hlod_level_shape *shape);

#endif
