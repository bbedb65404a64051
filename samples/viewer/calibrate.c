/* Fitting the cost model to this machine. The probes differ in place, triangles and draw calls, since frames
 * that are all alike cannot tell the weights apart. */
#include "samples/viewer/viewer.h"

#include "baselines/baselines.h"
#include "bench/paths.h"

#include <stdlib.h>

enum {
    PLACES = 8,
    PROBES = 3, /* at each place */
    FLY_THROUGH = 1
};

static hlod_frame_sample probe(viewer *v, double triangles, uint64_t draws) {
    v->now.budget =
        (hlod_budget){.triangles = (uint64_t)triangles + 1, .draws = draws, .texels = v->now.budget.texels};
    viewer_settle(v);
    double least = INFINITY; /* a first frame may compile shaders */
    for (int i = 0; i < 2; i++) {
        viewer_frame(v, 1);
        least = fmin(least, v->last.milliseconds);
    }
    const hlod_cut *cut = &v->last.cut;
    return (hlod_frame_sample){(double)cut->triangles, (double)cut->vertices, (double)cut->draws, cut->pixels,
                               least};
}

void viewer_calibrate(viewer *v) {
    settings kept = v->now;
    hlod_view chosen = v->chosen;
    hlod_path path = {0};
    hlod_frame_sample samples[PLACES * PROBES];
    size_t count = 0;
    double triangles = 20000;
    v->now.frozen = false;
    v->now.no_fades = true;
    hlod_use_method(v->selector, HLOD_METHOD_BEST);
    hlod_make_path(FLY_THROUGH, hlod_get_info(v->scene), &kept.view, PLACES, &path, NULL);
    for (size_t i = 0; i < path.count && i < PLACES; i++) {
        v->now.view = path.items[i];
        samples[count++] = probe(v, triangles / 8, 0);
        samples[count++] = probe(v, triangles / 2, 8);
        samples[count++] = probe(v, triangles, 0);
        /* The next place aims at the time budget. */
        double room = kept.budget.milliseconds / samples[count - 1].milliseconds;
        triangles = HLOD_CLAMP(triangles * HLOD_CLAMP(room, 0.5, 4), 5000, 2e7);
    }
    free(path.items);

    hlod_fit_cost_model(samples, count, &v->options.cost_model);
    hlod_selector_configure(v->selector, &v->options, NULL);
    hlod_use_method(v->selector, kept.method);
    v->now = kept;
    v->chosen = chosen;
    v->calibrated = true;
}
