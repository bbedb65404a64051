#include "bench/flight.h"
#include "base/error.h"
#include "baselines/baselines.h"
#include "runtime/select/selector.h"

#include <stdlib.h>
#include <time.h>

#define SETTLING_FRAMES 100 /* for time-slice, which moves one step a frame */

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec * 1e3 + (double)time.tv_nsec * 1e-6;
}

static int by_size(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void summarize_times(const hlod_flight *flight, hlod_flight_result *result) {
    size_t frames = flight->path.count;
    qsort(flight->times, frames, sizeof *flight->times, by_size);
    for (size_t i = 0; i < frames; i++)
        result->mean_time += flight->times[i] / (double)frames;
    result->p99_time = flight->times[(size_t)ceil(0.99 * (double)frames) - 1];
}

static size_t pictured_frame(const hlod_flight *flight, size_t picture) {
    return (2 * picture + 1) * flight->path.count / (2 * flight->picture_count);
}

static bool draw(const hlod_flight *flight, size_t frame, const hlod_cut *cut, hlod_picture *picture,
                 hlod_error *error) {
    hlod_render_options options = hlod_default_render_options();
    options.samples = 2;
    return hlod_render(flight->renderer, &flight->path.items[frame], cut->impostors, cut->count, &options,
                       picture, error);
}

static bool draw_full_detail(hlod_flight *flight, hlod_selector *selector, hlod_error *error) {
    flight->picture_count = HLOD_MIN(flight->picture_count, flight->path.count);
    flight->pictures = calloc(flight->picture_count + 1, sizeof *flight->pictures);
    if (!flight->pictures)
        return HLOD_OUT_OF_MEMORY(error);
    flight->renderer = hlod_renderer_create(flight->scene, NULL, error);
    for (size_t i = 0; flight->renderer && i < flight->picture_count; i++) {
        size_t frame = pictured_frame(flight, i);
        hlod_cut cut = hlod_select(selector, &flight->path.items[frame], (hlod_budget){0});
        if (!draw(flight, frame, &cut, &flight->pictures[i], error))
            return false;
    }
    return flight->renderer != NULL;
}

bool hlod_prepare_flight(hlod_flight *flight, hlod_error *error) {
    flight->references = calloc(flight->path.count, sizeof *flight->references);
    flight->times = calloc(flight->path.count, sizeof *flight->times);
    if (!flight->references || !flight->times)
        return HLOD_OUT_OF_MEMORY(error);
    hlod_selector_options options = flight->options;
    options.hysteresis = 0;
    options.work_limit = 0;
    hlod_selector *selector = hlod_selector_create(flight->scene, &options, error);
    for (size_t frame = 0; selector && frame < flight->path.count; frame++) {
        hlod_use_method(selector, HLOD_METHOD_BEST);
        hlod_cut cut = hlod_select(selector, &flight->path.items[frame], flight->budget);
        if (flight->has_threshold) {
            hlod_use_method(selector, HLOD_METHOD_THRESHOLD);
            hlod_select(selector, &flight->path.items[frame], flight->budget);
        }
        flight->references[frame] =
            (hlod_reference){cut.error_bound, selector->tree.found_tolerance, cut.count};
    }
    bool prepared = selector && (!flight->picture_count || draw_full_detail(flight, selector, error));
    hlod_selector_destroy(selector);
    return prepared;
}

void hlod_free_flight(hlod_flight *flight) {
    free(flight->path.items);
    free(flight->references);
    free(flight->times);
    for (size_t i = 0; flight->pictures && i <= flight->picture_count; i++)
        hlod_picture_free(&flight->pictures[i]);
    free(flight->pictures);
    if (flight->renderer)
        hlod_renderer_destroy(flight->renderer);
}

static hlod_budget budget_of(const hlod_flight *flight, int method, size_t frame) {
    hlod_budget budget = flight->budget;
    if (method == HLOD_METHOD_THRESHOLD && !(budget.pixel_error > 0))
        budget.pixel_error = flight->references[frame].tolerance * (1 + 1e-7) + 1e-30;
    return budget;
}

static void add_frame(hlod_flight_result *result, const hlod_cut *cut, const hlod_view *view, double share) {
    result->budget_used += cut->budget_used * share;
    result->most_budget_used = fmax(result->most_budget_used, cut->budget_used);
    result->impostors += (double)cut->count * share;
    result->triangles += (double)cut->triangles * share;
    result->draws += (double)cut->draws * share;
    result->texels += (double)cut->texels * share;
    result->error += cut->error / view->width / view->height * share;
    result->switches += (double)cut->entered_count * share;
    result->over_budget_frames += cut->over_budget;
    result->unfinished_frames += cut->unfinished;
}

static bool fly_frames(const hlod_flight *flight, int method, hlod_selector *selector,
                       hlod_flight_result *result, hlod_error *error) {
    /* Hysteresis and a work limit loosen the bound that comes with a cut. */
    bool proves_its_own =
        method == HLOD_METHOD_BEST && flight->options.hysteresis == 0 && !flight->options.work_limit;
    double bounded_frames = 0;
    for (size_t frame = 0, picture = 0; frame < flight->path.count; frame++) {
        double start = now();
        hlod_cut cut = hlod_select(selector, &flight->path.items[frame], budget_of(flight, method, frame));
        flight->times[frame] = now() - start;
        add_frame(result, &cut, &flight->path.items[frame], 1 / (double)flight->path.count);
        double bound = fmax(cut.error_bound, proves_its_own ? 0 : flight->references[frame].bound);
        if (bound > 0)
            result->gap += fmax(cut.error / bound - 1, 0), bounded_frames++;
        if (picture < flight->picture_count && frame == pictured_frame(flight, picture)) {
            hlod_picture *drawn = &flight->pictures[flight->picture_count];
            if (!draw(flight, frame, &cut, drawn, error))
                return false;
            result->measured += hlod_picture_difference(drawn, &flight->pictures[picture++]);
        }
    }
    result->gap = bounded_frames ? result->gap / bounded_frames : NAN;
    result->measured = flight->picture_count ? result->measured / (double)flight->picture_count : NAN;
    summarize_times(flight, result);
    return true;
}

bool hlod_fly(const hlod_flight *flight, int method, hlod_flight_result *result, hlod_error *error) {
    hlod_selector_options options = flight->options;
    options.method = method == HLOD_METHOD_EXACT ? HLOD_METHOD_EXACT : HLOD_METHOD_BEST;
    if (method == HLOD_METHOD_THRESHOLD)
        options.hysteresis = 0; /* as when its tolerances were found */
    hlod_selector *selector = hlod_selector_create(flight->scene, &options, error);
    if (!selector)
        return false;
    /* The first cut is not measured. Its view differs by a hair, or it would make the first frame free. */
    hlod_view first = flight->path.items[0];
    first.fov_degrees *= 1 - 1e-9;
    hlod_use_method(selector, method);
    for (int i = method == HLOD_BASELINE_TIME_SLICE ? SETTLING_FRAMES : 1; i > 0; i--)
        hlod_select(selector, &first, budget_of(flight, method, 0));
    *result = (hlod_flight_result){0};
    bool flown = fly_frames(flight, method, selector, result, error);
    hlod_selector_destroy(selector);
    return flown;
}

typedef struct traversal {
    const hlod_scene *scene;
    hlod_lens lens;
    double tolerance; /* in scene units at a distance of 1 */
    uint32_t *impostors;
    size_t count, most;
} traversal;

static void traverse(traversal *t, uint32_t index, unsigned planes) {
    const hlod_node *node = hlod_get_node(t->scene, index);
    vec3 half = vec3_scale(vec3_sub(vec3_load(node->max), vec3_load(node->min)), 0.5);
    vec3 centre = vec3_sub(vec3_add(vec3_load(node->min), half), t->lens.eye);
    for (int i = 0; planes >> i; i++) {
        if (!(planes >> i & 1))
            continue;
        double inside = vec3_dot(t->lens.planes[i].normal, centre) + t->lens.planes[i].offset;
        double reach = vec3_dot(t->lens.planes[i].magnitude, half);
        if (inside < -reach)
            return;
        planes &= ~((unsigned)(inside >= reach) << i);
    }
    double allowed = t->tolerance * hlod_distance_to_box(centre, half);
    for (uint32_t i = 0; i < node->impostor_count; i++)
        if (hlod_get_impostor(t->scene, node->first_impostor + i)->error.max_distance <= allowed ||
            (i + 1 == node->impostor_count && !node->child_count)) {
            t->impostors[t->count++] = node->first_impostor + i;
            return;
        }
    for (uint32_t i = 0; i < node->child_count && t->count <= t->most; i++)
        traverse(t, node->first_child + i, planes);
}

static size_t traverse_at(traversal *t, const hlod_view *view, double tolerance, size_t most) {
    hlod_make_lens(&t->lens, view, 0);
    t->tolerance = tolerance;
    t->count = 0;
    t->most = most;
    traverse(t, 0, t->lens.plane_mask);
    return t->count;
}

/* The greatest tolerance that gives at least `count` impostors. */
static double tolerance_for(traversal *t, const hlod_view *view, size_t count) {
    double low = 1e-9, high = 1e3;
    while (high > 1.005 * low) {
        double middle = sqrt(low * high);
        *(traverse_at(t, view, middle, count) >= count ? &low : &high) = middle;
    }
    return low;
}

bool hlod_fly_plain(const hlod_flight *flight, hlod_flight_result *result, hlod_error *error) {
    traversal t = {.scene = flight->scene};
    t.impostors = malloc(hlod_get_info(flight->scene)->node_count * sizeof *t.impostors);
    if (!t.impostors)
        return HLOD_OUT_OF_MEMORY(error);
    *result = (hlod_flight_result){.gap = NAN};
    /* All tolerances are found first, so that the search does not warm the cache for the frame that is timed.
     */
    for (size_t frame = 0; frame < flight->path.count; frame++)
        flight->times[frame] =
            tolerance_for(&t, &flight->path.items[frame], flight->references[frame].impostors);
    for (size_t frame = 0; frame < flight->path.count; frame++) {
        double start = now();
        size_t count = traverse_at(&t, &flight->path.items[frame], flight->times[frame], SIZE_MAX);
        flight->times[frame] = now() - start;
        result->impostors += (double)count / (double)flight->path.count;
    }
    summarize_times(flight, result);
    free(t.impostors);
    return true;
}
