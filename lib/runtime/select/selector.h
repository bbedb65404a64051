/* The selector: the tree of tree.h, grown from placed scenes as it is explored. Its root is not a node of any
 * scene, and has the instances' roots as children. */
#ifndef HLOD_SELECT_SELECTOR_H
#define HLOD_SELECT_SELECTOR_H

#include "runtime/load/scene.h"
#include "runtime/select/depth.h"
#include "runtime/select/picture.h"
#include "runtime/select/tree.h"

typedef struct hlod_counts {
    float triangles, vertices, draws;
} hlod_counts;

/* What a frame needs of an impostor. */
typedef struct hlod_shape {
    hlod_counts counts;
    float distance, blur, roughness;
    uint32_t sharpest; /* the id of the last level with its mesh */
    uint32_t payload;
    float off_axis; /* of a picture, in this frame: the square of its share of the way to its cone's edge */
    double plain_error; /* in this frame, without the price of its texels; only under a limit on those */
} hlod_shape;

/* How a surface appears in the picture. */
typedef struct hlod_sight {
    double pixels; /* that it is predicted to draw */
    /* Those pixels, times their importance and how much of them is seen; without annotations, times their
     * scale too. */
    double weight;
} hlod_sight;

/* How a sight's weight is spread. Each array adds up to 1. */
typedef struct hlod_spread {
    float sizes[HLOD_ERROR_SIZES];
    float patches[HLOD_MOST_PATCHES];
    bool is_even; /* over the patches, whose array is then not filled */
} hlod_spread;

/* What opening a node could bring. */
typedef struct hlod_prospect {
    hlod_counts least_below; /* each is the least of any cut of its children */
    float opening_price;     /* as a branch's, for a triangle and a unit of weight, if the node is small */
    float exposure;          /* the share of its area that its pixels have, on average over all directions */
    float density; /* the weight of a unit of its area, for that of its parent's, if that is small */
} hlod_prospect;

/* What a frame needs of a node. There is one for each branch. */
typedef struct hlod_site {
    float area, importance; /* the first is in the world */
    hlod_prospect prospect;
    uint32_t instance, revision; /* the second is the instance's, when the site was placed */
    /* The ids of its levels count its view-dependent pictures first, and then its chain. */
    uint32_t first_picture, picture_count, first_impostor, impostor_count, child_count;
    uint32_t seen;  /* the last frame in which it was visible */
    uint8_t planes; /* those that its children must be tested against */
    bool covered;   /* it or an ancestor has an impostor that can be loaded */

    /* All that is below a node that is small in the picture appears as that node does. */
    bool is_small;
    hlod_sight unit;  /* of a unit of its area, at an importance of 1 */
    float visibility; /* the share of its weight that nothing hides, as it is being held */
    double scale;     /* pixels for a unit of length at its nearest point */

    vec3 centre, half; /* its box in the world */
    uint32_t node;
    uint32_t surveyed, asked, unoccluded; /* the last frames in which it was; `asked` of the occlusion hook */
} hlod_site;

/* What the instances of one scene share. */
typedef struct hlod_outline {
    const hlod_scene *scene;
    hlod_prospect *prospects; /* for each node */
    float *roughnesses;       /* for each impostor; with annotations, its error at the smallest size */
    /* Payload p has the textures from textures[texture_starts[p]] up to those of the next. All NULL in a
     * scene without any. */
    uint32_t *texture_starts, *textures;
    float *texel_shares; /* for each payload: its texels, with each image shared out among the nodes that use
                            it */
    uint32_t *texture_uses; /* for each texture, by the cut that is being counted; else 0 */
    size_t memberships;     /* of objects in leaves */
    uint32_t depth;
} hlod_outline;

/* A leaf in the list of those that hold an object. */
typedef struct hlod_membership {
    uint32_t node, next;
} hlod_membership;

typedef struct hlod_placement {
    const hlod_outline *outline;
    double transform[12];
    double stretch; /* the most that the transform lengthens anything */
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
typedef struct hlod_tariff {
    vec3 rows[HLOD_LIMIT_COUNT]; /* weights of triangles, vertices and draws */
    int row_count;
    double texel_row; /* and of its texels times this, each image counted whole */
} hlod_tariff;

struct hlod_selector {
    hlod_tree tree; /* first, so that its callback can find the selector */
    hlod_selector_options options;
    hlod_strategy strategy;

    hlod_outline *outlines;
    hlod_placement *placements;
    size_t outline_count, placement_count;
    hlod_site *sites;
    hlod_shape *shapes; /* one for each of the tree's levels */
    uint32_t branch_count, level_count;

    hlod_view view;
    hlod_budget budget;
    hlod_lens lens, last_lens;
    hlod_depth depth;
    hlod_tariff tariff;
    double texel_price; /* the error that a texel is worth; 0 while the limit on texels is not felt */
    double limit_weights[HLOD_LIMIT_COUNT]; /* of each limit in the tariff, when there are several */
    double joint_limit;                     /* on that weighted sum */

    /* Ratios of true time to the model's: the one in use, the latest estimate, and that of the last cut. */
    double time_factor, measured_factor, cut_time_factor;

    bool moved, changed;  /* since the last frame: an instance's place, and anything else */
    bool exact_scales;    /* the frame needs the distance to every box, and its `blank` */
    bool lists_variants;  /* every one, and not just the one that the view needs */
    bool trusts_outlines; /* their opening prices apply to the frame */
    bool was_moving;      /* something moved in the last frame */
    bool settled;         /* the last frame drew the cut that it wanted */

    uint64_t answers; /* a hash of what the hooks have said in this frame */

    hlod_cut cut;
    uint32_t *impostors, *instances;
    hlod_pick *entered, *left;
    hlod_pick *chosen, *last_chosen; /* a branch and a level's id, in place of instance and impostor */
    hlod_want *wants;
};

static inline hlod_site *hlod_site_of(const hlod_selector *selector, const hlod_branch *branch) {
    return &selector->sites[hlod_index(&selector->tree, branch)];
}

/* The scene's number of the impostor with a level's id. */
static inline uint32_t hlod_impostor_at(const hlod_site *site, uint32_t id) {
    return id < site->picture_count ? site->first_picture + id
                                    : site->first_impostor + id - site->picture_count;
}

static inline hlod_shape *hlod_shapes_of(const hlod_selector *selector, const hlod_branch *branch) {
    return &selector->shapes[branch->levels - selector->tree.levels];
}

static inline const hlod_outline *hlod_outline_of(const hlod_selector *selector, const hlod_site *site) {
    return selector->placements[site->instance].outline;
}

static inline hlod_box hlod_box_of(const hlod_selector *selector, const hlod_site *site) {
    return (hlod_box){vec3_sub(site->centre, selector->lens.eye), site->half};
}

/* Of half the picture's height: how far outside it what was visible lingers. A single frame needs next to
 * none. */
static inline double hlod_margin(const hlod_selector *selector) {
    return selector->options.hysteresis > 0 ? 0.08 : 0.01;
}

static inline bool hlod_has_tolerance(const hlod_budget *budget) {
    return budget->error > 0 || budget->pixel_error > 0;
}

static inline double hlod_tariff_cost(const hlod_tariff *tariff, hlod_counts counts) {
    vec3 amounts = {counts.triangles, counts.vertices, counts.draws};
    double cost = vec3_dot(tariff->rows[0], amounts);
    for (int i = 1; i < tariff->row_count; i++)
        cost = fmax(cost, vec3_dot(tariff->rows[i], amounts));
    return cost;
}

/* Whether the method is one of those that minimize the predicted error. */
static inline bool hlod_weighs_error(hlod_strategy strategy) {
    return strategy == hlod_best || strategy == hlod_greedy || strategy == hlod_incremental ||
           strategy == hlod_exact;
}

/* outline.c */
/* False when memory runs out. Release the outline either way. */
bool hlod_make_outline(hlod_tree *tree, const hlod_scene *scene, hlod_outline *outline);
void hlod_release_outline(const hlod_allocator *allocator, hlod_outline *outline);

/* sites.c */
void hlod_plant_root(hlod_selector *selector);
/* Makes the branches and sites of a branch's children, the first time that it is opened. */
void hlod_plant_children(hlod_selector *selector, hlod_branch *branch);
/* Brings a site's box and importance up to date with its instance. */
void hlod_place_site(const hlod_selector *selector, hlod_site *site);
/* The diagonal of the box around all that is shown. */
double hlod_world_extent(const hlod_selector *selector);

/* estimate.c */
/* How a unit of a site's area appears, at an importance of 1. `share` is about how much of its box is in
 * view. Without annotations `spread` is left alone. */
hlod_sight hlod_estimate(const hlod_selector *selector, hlod_site *site, double share, bool lingers,
                         hlod_spread *spread);
bool hlod_is_behind_others(const hlod_selector *selector, const hlod_site *site);

/* occluders.c */
/* Fills the frame's depth buffer, or turns it off. */
void hlod_draw_occluders(hlod_selector *selector);

/* weigh.c */
/* Begins a frame: culls and weighs the top of the tree. Returns the pixels that the frame will draw. */
double hlod_weigh_root(hlod_selector *selector);
void hlod_weigh_children(hlod_tree *tree, hlod_branch *branch);

/* levels.c */
/* `spread` is NULL for a node that is small or has no annotations. */
void hlod_weigh_levels(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                       hlod_sight sight, const hlod_spread *spread);
/* Multiplies their errors. */
void hlod_scale_levels(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                       double factor);
/* Lists every level again, after a residency hook has left some out. */
void hlod_restore_levels(hlod_selector *selector);
/* Gives every level that has been weighed its cost by the present tariff, and the present price of its
 * texels. */
void hlod_apply_tariff(hlod_selector *selector, hlod_branch *branch);

/* cones.c */
/* Of the pictures among the levels that are listed, keeps those that the frame may use. */
void hlod_list_pictures(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site);
/* Raises their errors from those on their axes. `spread` is as above. */
void hlod_weigh_pictures(const hlod_selector *selector, hlod_branch *branch, const hlod_site *site,
                         const hlod_spread *spread);

/* limits.c */
/* Sets the tariff for the budget. */
void hlod_set_limits(hlod_selector *selector);
/* Chooses a cut within all of the budget's limits, if there is one. */
void hlod_solve_limits(hlod_selector *selector);
bool hlod_one_limit(const hlod_selector *selector);
bool hlod_cut_fits(const hlod_selector *selector);
/* Sets the cut's time and its use of the budget from its counts. */
void hlod_account(hlod_selector *selector);

/* texels.c */
/* The texels of the cut as it is chosen. */
uint64_t hlod_count_texels(const hlod_selector *selector);
/* Calls `solve` at such prices for texels that the cut has at most `limit`. False if no price does that. */
bool hlod_solve_texels(hlod_selector *selector, uint64_t limit, void (*solve)(hlod_selector *selector));

/* hooks.c */
bool hlod_is_occluded(hlod_selector *selector, hlod_site *site);
/* Lists the ids of the levels that could be loaded, and returns how many they are. */
uint32_t hlod_list_available(hlod_selector *selector, hlod_branch *branch, const hlod_site *site);
hlod_residency hlod_ask_residency(const hlod_selector *selector, uint32_t instance, uint32_t impostor);
/* Whether the hooks still say all that they said in the last frame. */
bool hlod_hooks_agree(const hlod_selector *selector);

/* wants.c */
/* Lists the wants of the chosen cut. False if all of that cut is resident. */
bool hlod_list_wants(hlod_selector *selector);
/* Takes what is not resident out of the problem. */
void hlod_keep_resident(hlod_selector *selector);

#endif
