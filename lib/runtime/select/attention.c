/* The focus and motion terms of T. Funkhouser and C. Séquin, Adaptive Display Algorithm for Interactive Frame
 * Rates, 1993. */
#include "runtime/select/selector.h"

#define FAST_MOTION 0.02 /* of half the picture's height, in a frame: motion has half its effect here */

double hlod_attention(const hlod_selector *selector, vec3 centre, vec3 before) {
    const hlod_lens *lens = &selector->lens, *last = &selector->last_lens;
    double now[2], then[2], factor = 1;
    if (lens->projection == HLOD_OVERVIEW)
        return 1;
    hlod_lens_project(lens, vec3_sub(centre, lens->eye), now);
    double off = hypot(now[0] - lens->focus[0], now[1] - lens->focus[1]);
    factor -= selector->options.focus * fmin(off / hypot(lens->half_width, lens->half_height), 1);
    if (last->projection == lens->projection) {
        hlod_lens_project(last, vec3_sub(before, last->eye), then);
        double speed = fmin(hypot(now[0] - then[0], now[1] - then[1]), 1e30);
        factor *= 1 - selector->options.motion * speed / (speed + FAST_MOTION * lens->half_height);
    }
    return factor;
}
