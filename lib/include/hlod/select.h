/* Choosing what to draw: the cut with the least predicted picture error that a budget allows.
 *
 *     hlod_selector *selector = hlod_selector_create(scene, NULL, &error);
 *     hlod_cut cut = hlod_select(selector, &view, (hlod_budget){.triangles = 500000});
 *
 * One thread at a time may use a selector. Any number of selectors may share a scene, which must outlive
 * them. A selector allocates only when it is created. */
#ifndef HLOD_SELECT_H
#define HLOD_SELECT_H

#include <hlod/scene.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hlod_selector hlod_selector;

typedef enum hlod_method {
    HLOD_METHOD_BEST,        /* searches a price for cost, and proves a bound on the optimum */
    HLOD_METHOD_GREEDY,      /* Mason's: replacements in order of relative value */
    HLOD_METHOD_INCREMENTAL, /* the same, starting from the last cut */
    HLOD_METHOD_EXACT,       /* the optimum; for small problems */
    HLOD_METHOD_THRESHOLD    /* refines until the largest error is within a tolerance */
} hlod_method;

typedef enum hlod_projection {
    HLOD_PERSPECTIVE,
    HLOD_ORTHOGRAPHIC,
    HLOD_OVERVIEW /* no camera: all parts weigh the same, seen from afar at `height` pixels across */
} hlod_projection;

/* A camera. To give one, start from hlod_default_view. */
typedef struct hlod_view {
    size_t struct_size;
    hlod_projection projection;
    uint32_t width, height; /* in pixels */
    bool cull;              /* leave out what is outside the frustum */
    double eye[3], target[3];
    double up[3];          /* if it is zero or along the line of sight, another is chosen */
    double fov_degrees;    /* vertical, of a perspective view */
    double ortho_height;   /* what an orthographic view spans vertically, in scene units */
    double near_distance;  /* along the line of sight */
    double far_distance;   /* 0: none */
    double focus_point[2]; /* where the viewer looks, -1 to 1 from the left and from the bottom */
} hlod_view;

static inline hlod_view hlod_default_view(void) {
    hlod_view view = {sizeof(hlod_view),
                      HLOD_PERSPECTIVE,
                      1920,
                      1080,
                      true,
                      {0, 0, 0},
                      {0, 0, -1},
                      {0, 1, 0},
                      60,
                      1,
                      0,
                      0,
                      {0, 0}};
    return view;
}

/* What a frame may spend. A field that is 0 sets no limit, so a budget of all zeros gives full detail.
 * Any other gives no sharper images than the view can show.
 *
 * Every limit that is set holds. With a tolerance and no limit, the cut is the coarsest within the tolerance.
 * HLOD_METHOD_THRESHOLD ignores the limits if it has a tolerance, and otherwise finds the least that fits. */
typedef struct hlod_budget {
    uint64_t triangles;
    uint64_t draws;
    double milliseconds; /* as the selector's cost model predicts them */
    double pixel_error;  /* tolerance: an impostor that is this close on the screen is not refined */
    double error;        /* tolerance: the same in scene units */
    double reserve;      /* the share of each limit, under 1, to keep back for impostors that fade out */
    uint64_t texels;     /* of the images that the cut's materials have, each image counted once */
} hlod_budget;

/* A frame's predicted time: `frame`, plus each count times its weight. All are in milliseconds. */
typedef struct hlod_cost_model {
    double frame, triangle, vertex, draw, pixel;
} hlod_cost_model;

typedef enum hlod_residency {
    HLOD_ABSENT,     /* could be loaded */
    HLOD_RESIDENT,   /* can be drawn now */
    HLOD_UNAVAILABLE /* cannot be loaded, so it is never wanted */
} hlod_residency;

typedef struct hlod_selector_options {
    size_t struct_size;
    hlod_method method;
    /* The most nodes that a frame may examine beyond those that the last frame did; 0 is no limit. */
    uint32_t work_limit;
    /* An impostor in the cut counts its error as less by this share, so it stays until another is clearly
     * better. A moving camera also keeps estimates of what is hidden for a few frames, so its cut may change
     * once more after it stops. With 0, nothing lingers or is kept. */
    double hysteresis;
    /* HLOD_METHOD_BEST stops working once its error is proven to be within this share of the optimum. With 0
     * it tries all that it has, for a tool that selects once. */
    double gap;
    double focus;  /* 0 to 1: how much less the edge of the picture matters than the focus point */
    double motion; /* 0 to 1: how much less a part matters when it moves fast across the picture */
    hlod_cost_model cost_model;
    hlod_allocator allocator; /* by default the first scene's; read only at creation */

    /* Each may be NULL. hlod_select calls them, perhaps twice with one question, and they must not call the
     * selector. */
    /* True leaves out the node and all below it. The box is in world coordinates. */
    bool (*occluded)(void *user, uint32_t instance, uint32_t node, const double min[3], const double max[3]);
    void *occluded_user;
    /* The cut then holds only resident impostors, and comes with `wants`. */
    hlod_residency (*residency)(void *user, uint32_t instance, uint32_t impostor);
    void *residency_user;

    /* 0 to 1: how far to trust the selector's own estimate of what is hidden behind other parts.
     * The estimate only lowers detail, and leaves nothing out. 0 turns it off, and saves its time. */
    double occlusion;
} hlod_selector_options;

static inline hlod_selector_options hlod_default_selector_options(void) {
    hlod_selector_options options = {
        sizeof(hlod_selector_options), HLOD_METHOD_BEST,   0,    0.2,  0.003, 0,    0,
        {0, 1e-6, 1e-6, 2e-3, 0},      {NULL, NULL, NULL}, NULL, NULL, NULL,  NULL, 0.96};
    return options;
}

/* An impostor of one of the selector's instances. With a single scene, `instance` is 0. */
typedef struct hlod_pick {
    uint32_t instance, impostor;
} hlod_pick;

/* An impostor that streaming should hold: one of the cut that would be chosen if everything were resident,
 * or a coarser one to show until that is. */
typedef struct hlod_want {
    uint32_t instance, impostor;
    float value;   /* the error that it saves; never more than that of a want which it depends on */
    bool resident; /* false: load it; true: keep it */
} hlod_want;

/* The arrays belong to the selector and last until its next hlod_select. */
typedef struct hlod_cut {
    size_t count;
    const uint32_t *impostors; /* for hlod_get_impostor */
    const uint32_t *instances; /* of each impostor */

    size_t entered_count, left_count; /* since the last cut */
    const hlod_pick *entered, *left;
    size_t want_count; /* 0 without a residency hook */
    const hlod_want *wants;

    uint64_t triangles, vertices, draws;
    double pixels;       /* predicted to be drawn, those drawn over included */
    double milliseconds; /* by the cost model */
    double budget_used;  /* the greatest share of any limit; 0 without one */

    double error; /* predicted squared error of the picture, summed over pixels; benefit is minus this */
    double error_bound; /* no cut within the budget has less; hysteresis loosens it; 0 if nothing is proven */
    double max_error, max_pixel_error; /* the largest distance from the source: scene units, pixels */
    uint64_t work;                     /* nodes examined */

    bool over_budget; /* no cut fits, and this is the cheapest: its counts are the least budget that does */
    bool unfinished;  /* a limit on work stopped the search; later frames carry on */
    bool incomplete;  /* something in view has no resident impostor at any level */

    uint64_t texels; /* as the budget counts them */
} hlod_cut;

/* A scene placed in the world. */
typedef struct hlod_instance {
    const hlod_scene *scene;
    const double *transform; /* 3x4 row-major, scene to world; it is copied; NULL leaves the scene in place */
} hlod_instance;

/* `options` may be NULL. The second makes one selector, with one budget, for all of the instances. */
HLOD_API hlod_selector *hlod_selector_create(const hlod_scene *scene, const hlod_selector_options *options,
                                             hlod_error *error);
HLOD_API hlod_selector *hlod_selector_create_instances(const hlod_instance *instances, size_t count,
                                                       const hlod_selector_options *options,
                                                       hlod_error *error);
HLOD_API void hlod_selector_destroy(hlod_selector *selector);

/* Changes the options between frames. Fails, changing nothing, if one is out of range. */
HLOD_API bool hlod_selector_configure(hlod_selector *selector, const hlod_selector_options *options,
                                      hlod_error *error);

/* These are false, and change nothing, for an index out of range or a number that is not finite. Importance
 * multiplies the error of an object, in place of the importance that the file gives it. With HLOD_NONE for
 * `object` it multiplies that of the whole instance. */
HLOD_API bool hlod_selector_move(hlod_selector *selector, uint32_t instance, const double *transform);
HLOD_API bool hlod_selector_show(hlod_selector *selector, uint32_t instance, bool shown);
HLOD_API bool hlod_selector_set_importance(hlod_selector *selector, uint32_t instance, uint32_t object,
                                           float importance);

/* What hlod_select calls. The sizes let both structs grow. */
HLOD_API void hlod_select_sized(hlod_selector *selector, const hlod_view *view, const hlod_budget *budget,
                                size_t budget_size, hlod_cut *cut, size_t cut_size);

/* Selects a frame's cut. It cannot fail. A NULL `view` is an overview 1000 pixels across, and a view with a
 * number that makes no sense is treated as one. */
static inline hlod_cut hlod_select(hlod_selector *selector, const hlod_view *view, hlod_budget budget) {
    hlod_cut cut;
    hlod_select_sized(selector, view, &budget, sizeof budget, &cut, sizeof cut);
    return cut;
}

/* A frame's counts, from its cut, and the time that it was measured to take. */
typedef struct hlod_frame_sample {
    double triangles, vertices, draws, pixels;
    double milliseconds;
} hlod_frame_sample;

/* Fits the weights, none negative, by least squares. Frames whose counts differ in proportion tell the
 * weights apart best. False, with `model` unchanged, if the samples say nothing. */
HLOD_API bool hlod_fit_cost_model(const hlod_frame_sample *samples, size_t count, hlod_cost_model *model);

/* Reports how long the last cut took to draw. Later predictions of time move gently toward the truth. A new
 * cost model starts afresh. */
HLOD_API void hlod_selector_feedback(hlod_selector *selector, double milliseconds);

/* The time that drawing one more impostor is predicted to add: what a cross-fade takes from the reserve. */
HLOD_API double hlod_selector_milliseconds(const hlod_selector *selector, const hlod_impostor *impostor);

#ifdef __cplusplus
}
#endif
#endif
