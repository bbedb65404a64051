/* Flying a path with one method after another, and measuring each. */
#ifndef HLOD_BENCH_FLIGHT_H
#define HLOD_BENCH_FLIGHT_H

#include "bench/paths.h"
#include "render/render.h"

/* What each method is measured against in one frame. */
typedef struct hlod_reference {
    double bound;     /* the least error that any cut within the budget can have, as `best` proves it */
    double tolerance; /* the least in pixels at which a threshold's cut fits the budget, if needed */
    size_t impostors; /* in the cut of `best` */
} hlod_reference;

typedef struct hlod_flight {
    const hlod_scene *scene;
    hlod_path path;
    hlod_budget budget;
    hlod_selector_options options;
    bool has_threshold;   /* that method is among those to fly */
    size_t picture_count; /* how many frames to render, evenly spaced */

    hlod_reference *references; /* for each frame */
    double *times;              /* the same */
    hlod_renderer *renderer;
    hlod_picture *pictures; /* at full detail; then one more, to draw in */
} hlod_flight;

/* Means are over the frames. Times are of the processor, in milliseconds. */
typedef struct hlod_flight_result {
    double mean_time, p99_time;
    double budget_used, most_budget_used;
    double impostors, triangles, draws, texels;
    double error;    /* predicted, as the mean squared error of a pixel */
    double measured; /* the same, of the rendered frames against full detail; NaN without any */
    double gap;      /* the share by which the error is over the bound; NaN if no frame has a bound */
    double switches; /* impostors that enter the cut */
    size_t over_budget_frames, unfinished_frames;
} hlod_flight_result;

/* Given the first six fields, makes the rest. The flight must be freed whether or not this succeeds. */
bool hlod_prepare_flight(hlod_flight *flight, hlod_error *error);
void hlod_free_flight(hlod_flight *flight);

/* `method` is one of baselines.h. A threshold gets each frame's tolerance for free, so that it has the same
 * budget as the others and its time is that of one traversal. */
bool hlod_fly(const hlod_flight *flight, int method, hlod_flight_result *result, hlod_error *error);

/* Times the plainest selection there is, at tolerances that give as many impostors as `best` has: a recursion
 * that culls, refines to a pixel error and lists impostors. Sets the times and `impostors` only. */
bool hlod_fly_plain(const hlod_flight *flight, hlod_flight_result *result, hlod_error *error);

#endif
