/* The selector: the tree of tree.h, grown from placed scenes as it is explored. Its root is not a node of any
 * scene, and has the instances' roots as children.
 *
 * A frame (frame.c) *weighs* the tree, solves it within the budget's limits, and reports the cut. To weigh a
 * node is to cull it, to find its *weight*, which is its visible pixels times its importance, and to give
 * each of its levels a cost and an error. A node is *small* if all that is below it may be taken to appear as
 * it does, and *summed* if it weighs what its children do. */
#ifndef HLOD_SELECT_SELECTOR_H
#define HLOD_SELECT_SELECTOR_H

#include "runtime/select/depth.h"
#include "runtime/select/roughness.h"
#include "runtime/select/tables.h"

/* What a surface covers of the picture. */
typedef struct hlod_coverage {
    double pixels; /* that it is predicted to draw */
    double weight; /* without annotations, this is times the pixels for a unit of length too */
} hlod_coverage;

/* A node of an instance. There is one for each branch. It takes three cache lines, and a leaf below a small
 * node, the commonest kind, needs only the middle one, which begins within `facts`. */
typedef struct hlod_node_state {
    _Alignas(HLOD_CACHE_LINE) hlod_coverage unit; /* of a unit of its area, at an importance of 1 */
    const hlod_level_facts *levels;
    uint32_t node;
    uint32_t unoccluded; /* the last frame in which the occlusion hook said so */
    hlod_node_facts facts;

    double scale; /* pixels for a unit of length at its nearest point */
    uint32_t instance;
    uint32_t seen, summed;   /* the last frames in which it was */
    uint32_t shown_impostor; /* the last that a cut had of it */
    float shown_distance;
    uint8_t planes; /* those that its children must be tested against */
    bool covered;   /* it or an ancestor has an impostor that can be loaded */
    bool is_small, has_estimate;

    hlod_box box;      /* in the world */
    double radius;     /* half of its diagonal */
    uint32_t revision; /* the instance's, when its box was placed */
    uint32_t asked;    /* the last frame in which the occlusion hook was */
} hlod_node_state;

/* What was found by going over an annotated node's surface and testing it against the depth buffer. It is
 * kept for some frames: see rounds.c. */
typedef struct hlod_estimate {
    uint32_t frame;  /* in which it was made */
    uint32_t tested; /* the start of the round in which `hiding` was found */
    uint8_t hiding;  /* an hlod_hiding */
    bool is_small;
    double travelled;              /* by the eye, until then */
    double spot_pixels;            /* that it would have had if it were all at its middle */
    hlod_coverage ratios;          /* to those */
    float visibility;              /* the share of its weight that nothing hides, as it is being held */
    float sizes[HLOD_ERROR_SIZES]; /* the shares of its weight at each size that was measured */
} hlod_estimate;

/* The state of rounds.c. */
enum {
    HLOD_TURNS = 256, /* a node's turn is its index, modulo this */
    /* Work is counted in cells. The rest of an estimate, and drawing a node's occluders, take as long as so
     * many. */
    HLOD_NODE_WORK = 3,
    HLOD_SKETCH_WORK = 20
};

typedef struct hlod_rounds {
    uint32_t start, last_start; /* the first frames of this round and the last */
    uint32_t length;            /* the frames over which the nodes take their turns */
    uint32_t turns_taken;       /* by the end of this frame */
    uint32_t work;              /* in this round so far */
    hlod_lens lens;             /* at its start */
    bool has_turned;            /* the camera, since then */
    bool has_moved;             /* an instance, since then */
    bool is_stale;              /* an estimate in use may be of a view that is not near the present one */
    double travelled;           /* by the eye, ever */
    double weight, scale;       /* sums over the frame's nodes: their weights, and those times their scales */
} hlod_rounds;

/* Blocks of branches and of levels that are free again, in a list for each length. See grow.c. */
enum {
    HLOD_LONGEST_BLOCK = 64
};

typedef struct hlod_pool {
    uint32_t branch_count, level_count; /* that have ever been used */
    uint32_t free_branches[HLOD_LONGEST_BLOCK + 1], free_levels[HLOD_LONGEST_BLOCK + 1];
    uint32_t added; /* branches, since the last sweep */
    uint32_t hand;  /* the branch at which that ended */
} hlod_pool;

/* A leaf in the list of those that hold an object. */
typedef struct hlod_membership {
    uint32_t node, next;
} hlod_membership;

typedef struct hlod_placement {
    const hlod_tables *tables;
    double transform[12];
    double stretch;         /* the most that the transform lengthens anything */
    double roughness_scale; /* that for a scene without annotations, whose roughnesses are lengths; else 1 */
    bool is_annotated;
    uint32_t revision;
    bool shown;
    float importance;

    /* Filled when an object's importance is first set. */
    bool has_importances;
    float *object_importances, *node_importances;
    uint32_t *first_memberships; /* for each object */
    hlod_membership *memberships;
} hlod_placement;

enum {
    HLOD_LIMIT_TRIANGLES,
    HLOD_LIMIT_DRAWS,
    HLOD_LIMIT_TIME,
    HLOD_LIMIT_COUNT
};

/* A level's cost is the greatest of `row_count` weighted sums of its counts. */
typedef struct hlod_cost_weights {
    vec3 rows[HLOD_LIMIT_COUNT]; /* weights of triangles, vertices and draws */
    int row_count;
    double texel_row; /* and of its texels times this, each image counted whole */
} hlod_cost_weights;

struct hlod_selector {
    hlod_tree tree; /* first, so that its callback can find the selector */
    hlod_selector_options options;
    hlod_strategy strategy;

    hlod_tables *scene_tables;
    hlod_placement *placements;
    size_t scene_count, placement_count;
    void *state_block; /* holds these, aligned */
    hlod_node_state *states;
    hlod_estimate *estimates; /* for each branch, like those */
    /* For each of the tree's levels, by id: the mean squared error of its pixels by its node's estimate; and
     * under a limit on texels, this frame's error without their price. */
    float *pixel_errors;
    double *plain_errors;
    hlod_pool pool;
    hlod_rounds rounds;

    hlod_view view;
    hlod_budget budget;
    hlod_lens lens, last_lens;
    hlod_depth depth;
    hlod_cost_weights cost_weights;
    double texel_price; /* the error that a texel is worth; 0 while the limit on texels is not felt */
    double limit_weights[HLOD_LIMIT_COUNT]; /* of each limit in the cost, when there are several */
    double joint_limit;                     /* on that weighted sum */

    /* Ratios of true time to the model's: the one in use, the latest estimate, and that of the last cut. */
    double time_factor, measured_factor, cut_time_factor;

    bool moved, changed;     /* since the last frame: an instance's place, and anything else */
    bool exact_scales;       /* the frame needs the distance to every box, and its `blank` */
    bool lists_variants;     /* every one, and not just the one that the view needs */
    bool has_opening_prices; /* the tables' opening prices apply to the frame */
    bool is_plain;           /* levels need only a cost by their triangles, and their predicted error */
    bool was_moving;         /* something moved in the last frame */
    bool settled;            /* the last frame drew the cut that it wanted */

    uint64_t answers; /* a hash of what the hooks have said in this frame */

    hlod_cut cut;
    uint32_t *impostors, *instances;
    hlod_pick *entered, *left;
    hlod_pick *chosen, *last_chosen; /* a branch and a level's id, in place of instance and impostor */
    hlod_want *wants;
};

static inline hlod_node_state *hlod_state_of(const hlod_selector *selector, const hlod_branch *branch) {
    return &selector->states[hlod_index(&selector->tree, branch)];
}

/* Where the branch's levels begin in the arrays that have an item for each. */
static inline size_t hlod_level_offset(const hlod_selector *selector, const hlod_branch *branch) {
    return (size_t)(branch->levels - selector->tree.levels);
}

static inline const hlod_level_facts *hlod_facts_of(const hlod_selector *selector,
                                                    const hlod_branch *branch) {
    return hlod_state_of(selector, branch)->levels;
}

static inline double *hlod_plain_errors_of(const hlod_selector *selector, const hlod_branch *branch) {
    return selector->plain_errors + hlod_level_offset(selector, branch);
}

static inline const hlod_tables *hlod_tables_of(const hlod_selector *selector, const hlod_node_state *state) {
    return selector->placements[state->instance].tables;
}

/* In the world. */
static inline double hlod_area_of(const hlod_placement *placement, const hlod_node_state *state) {
    double area = state->facts.area * placement->stretch * placement->stretch;
    return HLOD_MIN(area, 1e38);
}

static inline double hlod_importance_of(const hlod_placement *placement, const hlod_node_state *state) {
    return placement->has_importances ? placement->node_importances[state->node] : state->facts.importance;
}

/* Relative to the eye. */
static inline hlod_box hlod_box_of(const hlod_selector *selector, const hlod_node_state *state) {
    return (hlod_box){vec3_sub(state->box.centre, selector->lens.eye), state->box.half};
}

/* Of half the picture's height: how far outside it what was visible lingers. A single frame needs next to
 * none. */
static inline double hlod_margin(const hlod_selector *selector) {
    return selector->options.hysteresis > 0 ? 0.08 : 0.01;
}

static inline bool hlod_has_tolerance(const hlod_budget *budget) {
    return budget->error > 0 || budget->pixel_error > 0;
}

static inline double hlod_weighted_counts(vec3 row, hlod_counts counts) {
    return vec3_dot(row, (vec3){counts.triangles, counts.vertices, counts.draws});
}

static inline double hlod_cost_of(const hlod_cost_weights *weights, hlod_counts counts) {
    double cost = hlod_weighted_counts(weights->rows[0], counts);
    for (int i = 1; i < weights->row_count; i++)
        cost = fmax(cost, hlod_weighted_counts(weights->rows[i], counts));
    return cost;
}

/* Whether the method is one of those that minimize the predicted error. */
static inline bool hlod_weighs_error(hlod_strategy strategy) {
    return strategy == hlod_best || strategy == hlod_greedy || strategy == hlod_incremental ||
           strategy == hlod_exact;
}

/* grow.c */
/* Reserves the tree's memory, and adds its root and the instances'. False when memory runs out. */
bool hlod_start_tree(hlod_selector *selector, size_t branches, size_t levels);
/* Makes the branches and states of a branch's children, which it has none of. */
void hlod_add_children(hlod_selector *selector, hlod_branch *branch);
/* Frees some of the branches that no recent frame has reached. */
void hlod_sweep(hlod_selector *selector);

/* instances.c */
/* Brings a node's box up to date with its instance. */
void hlod_place_box(const hlod_selector *selector, hlod_node_state *state);
/* The diagonal of the box around all that is shown. */
double hlod_world_extent(const hlod_selector *selector);

/* rounds.c */
/* Decides how much of the last frames' estimates this one keeps: none if `afresh`. */
void hlod_plan_round(hlod_selector *selector, bool afresh, bool instances_moved);

/* occluders.c */
bool hlod_uses_occluders(const hlod_selector *selector);
/* Fills the depth buffer, and returns how many nodes it drew. */
uint32_t hlod_draw_occluders(hlod_selector *selector);

/* weigh.c */
/* Begins a frame: culls and weighs the top of the tree. Returns the pixels that the frame will draw. */
double hlod_weigh_root(hlod_selector *selector);
void hlod_weigh_children(hlod_tree *tree, hlod_branch *branch);

/* attention.c */
/* The factor for the weight of a node whose centre in the world was at `before` in the last frame. */
double hlod_attention(const hlod_selector *selector, vec3 centre, vec3 before);

/* cones.c */
/* Of the pictures among the levels that are listed, keeps those that the frame may use. */
void hlod_list_pictures(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state);
/* Raises their errors from those on their axes. `estimate` is NULL for a small node. */
void hlod_weigh_pictures(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state,
                         const hlod_estimate *estimate);

/* steady.c */
/* The error that a cut must be under to replace the last frame's; 0 if that is no longer a cut within
 * `limit`. */
double hlod_error_to_beat(hlod_selector *selector, double limit);
/* Chooses the last frame's cut again, if it fits and the chosen one does not beat that error. */
void hlod_prefer_last_cut(hlod_selector *selector, double error);

/* report.c */
/* Fills in `selector->cut` from the tree's choices. The last cut had `last_count` impostors. */
void hlod_report(hlod_selector *selector, size_t last_count);

/* limits.c */
/* Sets the cost weights for the budget. */
void hlod_set_limits(hlod_selector *selector);
/* Chooses a cut within all of the budget's limits, if there is one. */
void hlod_solve_limits(hlod_selector *selector);
bool hlod_one_limit(const hlod_selector *selector);
/* On the cost, where there is one limit. */
double hlod_only_limit(const hlod_selector *selector);
bool hlod_cut_fits(const hlod_selector *selector);
/* Sets the cut's time and its use of the budget from its counts. */
void hlod_account(hlod_selector *selector);

/* texels.c */
/* The texels of the cut as it is chosen. */
uint64_t hlod_count_texels(const hlod_selector *selector);
/* Calls `solve` at such prices for texels that the cut has at most `limit`. False if no price does that. */
bool hlod_solve_texels(hlod_selector *selector, uint64_t limit, void (*solve)(hlod_selector *selector));

/* hooks.c */
bool hlod_is_occluded(hlod_selector *selector, hlod_node_state *state);
/* Lists the ids of the levels that could be loaded, and returns how many they are. */
uint32_t hlod_list_available(hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state);
hlod_residency hlod_ask_residency(const hlod_selector *selector, uint32_t instance, uint32_t impostor);
/* Whether the hooks still say all that they said in the last frame. */
bool hlod_hooks_agree(const hlod_selector *selector);

/* wants.c */
/* Lists the wants of the chosen cut. False if all of that cut is resident. */
bool hlod_list_wants(hlod_selector *selector);
/* Takes what is not resident out of the problem. */
void hlod_keep_resident(hlod_selector *selector);

#endif
