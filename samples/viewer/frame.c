/* The runtime as an application uses it: a stream, a selector, and one frame of both. */
#include "samples/viewer/viewer.h"

#include "baselines/baselines.h"
#include "samples/viewer/shader.h"
#include "tools/cli.h"

#include <stdlib.h>

#define FADE_SECONDS 0.25
#define FADE_RESERVE 0.15
#define UPLOAD_SECONDS 0.002 /* no more uploads are begun in a frame after this */
#define MOST_IDLE_ROUNDS 200 /* some methods never come to rest */

static void wake(void *user) {
    (void)user;
    glfwPostEmptyEvent();
}

bool viewer_start(viewer *v, uint64_t memory_limit, hlod_error *error) {
    hlod_stream_options streaming = hlod_default_stream_options();
    streaming.memory_limit = memory_limit;
    streaming.max_loads = 32;
    streaming.texture_slots = SHOWN_SLOTS;
    streaming.measure = resident_bytes;
    if (!(v->stream = hlod_stream_create(v->scene, &streaming, error)))
        return false;

    v->options.residency = hlod_stream_residency;
    v->options.residency_user = v->stream;
    if (!(v->selector = hlod_selector_create(v->scene, &v->options, error)))
        return false;
    hlod_use_method(v->selector, v->now.method);

    hlod_morpher_options morphing = hlod_default_morpher_options();
    morphing.residency = hlod_stream_residency;
    morphing.residency_user = v->stream;
    if (hlod_get_info(v->scene)->morph_bytes &&
        !(v->morpher = hlod_morpher_create(v->scene, &morphing, error)))
        return false;

    v->residents = calloc(hlod_stream_resource_count(v->stream), sizeof *v->residents);
    v->blends = fades_create(v->scene);
    if (!v->residents || !v->blends)
        return HLOD_OUT_OF_MEMORY(error);
    GLint max_side = 1024;
    glGetIntegerv(GL_MAX_TEXTURE_SIZE, &max_side);
    hlod_loader_options loading = hlod_default_loader_options();
    loading.max_side = (uint32_t)max_side;
    loading.wake = wake;
    loading.decode_payload = decode_payload;
    v->loads = hlod_loader_create(v->stream, &loading, error);
    v->brush = v->loads ? painter_create(v->scene, v->stream, v->residents, error) : NULL;
    return v->brush && panel_create(&v->figures, error);
}

void viewer_stop(viewer *v) {
    panel_destroy(&v->figures);
    painter_destroy(v->brush);
    hlod_loader_destroy(v->loads);
    fades_destroy(v->blends);
    for (uint32_t i = 0; v->residents && i < hlod_stream_resource_count(v->stream); i++)
        resident_free(&v->residents[i]);
    free(v->residents);
    hlod_morpher_destroy(v->morpher);
    hlod_selector_destroy(v->selector);
    hlod_stream_destroy(v->stream);
}

/* Hands what the loader has decoded to OpenGL, and tells the stream. Returns whether there was anything. */
static bool upload(viewer *v, double deadline) {
    bool any = false;
    for (hlod_load *job; (!any || glfwGetTime() < deadline) && (job = hlod_loader_take(v->loads, false));
         any = true) {
        if (job->error.status == HLOD_OK)
            resident_upload(&v->residents[job->resource], hlod_stream_resource(v->stream, job->resource),
                            job);
        if (job->error.status != HLOD_OK && !v->damaged) {
            cli_message("%s; coarser impostors stand in for what cannot be loaded", job->error.message);
            v->damaged = true;
        }
        hlod_loader_finish(v->loads, job);
    }
    return any;
}

static void select_cut(viewer *v, double seconds) {
    camera_fit_depth(&v->now.view, hlod_get_info(v->scene));
    if (!v->now.frozen)
        v->chosen = v->now.view;
    hlod_budget budget = v->now.budget;
    budget.reserve = v->now.no_fades ? 0 : FADE_RESERVE;
    v->last.cut = hlod_select(v->selector, &v->chosen, budget);
    float step = v->now.no_fades ? 1 : (float)(seconds / FADE_SECONDS);
    const hlod_slides *slides = NULL;
    if (v->morpher) {
        slides = hlod_morpher_update(v->morpher, &v->last.cut, budget, v->now.no_morphs ? 1 : step);
        v->last.cut = *slides->cut, v->last.moving = slides->moving;
    }
    v->last.list = fades_update(v->blends, v->selector, &v->last.cut, slides, budget, step);
}

static void follow_plan(viewer *v) {
    for (size_t i = 0; i < v->last.list.count; i++)
        if (v->last.list.items[i].ghost)
            hlod_stream_hold(v->stream, 0, v->last.list.items[i].impostor);
    const hlod_stream_plan *plan = hlod_stream_update(v->stream, &v->last.cut);
    v->last.plan = *plan;
    for (size_t i = 0; i < plan->eviction_count; i++)
        resident_free(&v->residents[plan->evictions[i]]);
    hlod_loader_start(v->loads, plan);
}

void viewer_paint(viewer *v) {
    paint(v->brush, &v->last.list, &v->now.view, &v->chosen, v->now.look);
}

void viewer_frame(viewer *v, double seconds) {
    double start = glfwGetTime();
    upload(v, start + UPLOAD_SECONDS);
    select_cut(v, seconds);
    follow_plan(v);
    viewer_paint(v);
    glFinish();
    v->last.milliseconds = 1000 * (glfwGetTime() - start);

    /* Feedback is about the cut alone, so the ghosts' share of the time is taken out. A frozen cut is not
     * drawn from the place that its time was predicted for. */
    if (v->now.budget.milliseconds > 0 && !v->now.frozen)
        hlod_selector_feedback(v->selector, v->last.milliseconds * v->last.cut.milliseconds /
                                                v->last.list.total.milliseconds);
}

void viewer_settle(viewer *v) {
    for (int idle = 0; idle < MOST_IDLE_ROUNDS;) {
        bool arrived = upload(v, INFINITY);
        select_cut(v, FADE_SECONDS);
        follow_plan(v);
        if (v->last.plan.settled && !v->last.cut.unfinished && !v->last.cut.entered_count)
            return;
        if (v->last.plan.loading)
            glfwWaitEventsTimeout(0.02);
        else if (!arrived)
            idle++;
    }
}
