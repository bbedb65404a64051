/* hlod-viewer: the window, and the three ways to run: by hand, along a path, or for one picture. */
#include "samples/viewer/request.h"

#include "baselines/baselines.h"
#include "bench/paths.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LONGEST_STEP 0.1 /* seconds; after a longer frame, moves and fades slow down and do not jump */
#define PATH_STEP (1.0 / 60)

enum {
    CALM_FRAMES = 3,       /* in which nothing changes, before the viewer sleeps */
    CALM_TIMED_FRAMES = 30 /* feedback needs these to find its level */
};

static bool fail_window(hlod_error *error) {
    const char *cause = NULL;
    glfwGetError(&cause);
    return HLOD_FAIL(error, HLOD_ERROR_IO, "cannot open a window with OpenGL 3.3: %s",
                     cause ? cause : "no cause given");
}

static bool open_window(viewer *v, bool visible, int samples, hlod_error *error) {
    char title[256] = "";
    const char *slash = strrchr(v->path, '/');
    snprintf(title, sizeof title, "%.200s - hlod-viewer", slash ? slash + 1 : v->path);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
    glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
    glfwWindowHint(GLFW_OPENGL_FORWARD_COMPAT, GLFW_TRUE);
    glfwWindowHint(GLFW_ALPHA_BITS, 0);
    glfwWindowHint(GLFW_SRGB_CAPABLE, GLFW_TRUE);
    glfwWindowHint(GLFW_VISIBLE, GLFW_FALSE);
    glfwWindowHint(GLFW_SAMPLES, samples);
    if (v->window)
        glfwDestroyWindow(v->window);
    v->window = glfwCreateWindow((int)v->now.view.width, (int)v->now.view.height, title, NULL, NULL);
    if (!v->window)
        return fail_window(error);
    glfwMakeContextCurrent(v->window);
    if (visible && !samples && !is_software_gl()) /* only a graphics card can afford smooth edges */
        return open_window(v, visible, 4, error);
    if (visible)
        glfwShowWindow(v->window);
    return true;
}

static const char *truth(bool value) {
    return value ? "true" : "false";
}

static bool is_at_rest(const viewer *v) {
    const outcome *last = &v->last;
    return last->plan.settled && !last->list.ghosts && !last->moving && !last->cut.entered_count &&
           !last->cut.unfinished;
}

static void print_frame(const viewer *v) {
    const outcome *last = &v->last;
    const settings *now = &v->now;
    printf("{\"milliseconds\": %.3f, \"predicted_milliseconds\": %.3f, \"triangles\": %.0f, \"draws\": %.0f, "
           "\"impostors\": %zu, \"entered\": %zu, \"fading\": %zu, \"pixels\": %.0f, \"over_budget\": %s, ",
           last->milliseconds, last->list.total.milliseconds, last->list.total.triangles,
           last->list.total.draws, last->cut.count, last->cut.entered_count, last->list.ghosts,
           last->cut.pixels, truth(last->cut.over_budget));
    printf("\"sliding\": %zu, ", last->list.sliding);
    printf("\"texels\": %.0f, \"budget_texels\": %" PRIu64 ", ", last->list.total.texels, now->budget.texels);
    printf("\"resident_bytes\": %" PRIu64 ", \"loading\": %u, \"failed\": %u, \"settled\": %s, ",
           last->plan.resident_bytes, last->plan.loading, last->plan.failed, truth(is_at_rest(v)));
    printf("\"budget_triangles\": %" PRIu64
           ", \"budget_milliseconds\": %g, \"method\": \"%s\", \"colour\": \"%s\", "
           "\"wireframe\": %s, \"frozen\": %s, \"camera\": \"%s\", ",
           now->budget.triangles, now->budget.milliseconds, hlod_method_name(now->method),
           colouring_names[now->look.colours], truth(now->look.wireframe), truth(now->frozen),
           now->flying ? "fly" : "orbit");
    const double *eye = now->view.eye, *target = now->view.target;
    printf("\"eye\": [%.17g, %.17g, %.17g], \"target\": [%.17g, %.17g, %.17g]}\n", eye[0], eye[1], eye[2],
           target[0], target[1], target[2]);
    fflush(stdout);
}

static void save_picture(viewer *v) {
    char path[32];
    hlod_error error;
    unsigned number = 0;
    do
        snprintf(path, sizeof path, "hlod-%03u.png", ++number);
    while (access(path, F_OK) == 0);
    if (viewer_screenshot(v, path, &error))
        cli_message("wrote %s", path);
    else
        cli_fail(&error);
    v->input.picture = false;
}

static void calibrate_if_needed(viewer *v) {
    if (v->now.budget.milliseconds > 0 && !v->calibrated)
        viewer_calibrate(v);
}

static void show_frame(viewer *v, const request *asked, double seconds) {
    calibrate_if_needed(v);
    viewer_frame(v, seconds);
    if (v->input.pick)
        controls_pick(v);
    panel_draw(v);
    glfwSwapBuffers(v->window);
    if (v->input.picture)
        save_picture(v);
    if (asked->json)
        print_frame(v);
}

static void run_by_hand(viewer *v, const request *asked) {
    double before = glfwGetTime();
    int calm = 0;
    glfwSwapInterval(1);
    while (!glfwWindowShouldClose(v->window)) {
        double now = glfwGetTime(), seconds = HLOD_CLAMP(now - before, 1e-4, LONGEST_STEP);
        before = now;
        controls_update(v, seconds);
        calm = v->input.stirred || !is_at_rest(v) ? 0 : calm + 1;
        v->input.stirred = false;
        if (calm <= (v->now.budget.milliseconds > 0 ? CALM_TIMED_FRAMES : CALM_FRAMES) ||
            v->last.plan.retrying) {
            show_frame(v, asked, seconds);
            glfwPollEvents();
        } else {
            glfwWaitEvents();
            before = glfwGetTime() - PATH_STEP;
        }
    }
}

static bool find_path(const viewer *v, const request *asked, hlod_path *path, hlod_error *error) {
    for (int i = 0; hlod_path_name(i); i++)
        if (!strcmp(asked->path, hlod_path_name(i)))
            return hlod_make_path(i, hlod_get_info(v->scene), &v->home, asked->frames, path, error);
    return hlod_read_path(asked->path, &v->home, path, error);
}

static bool run_path(viewer *v, const request *asked, hlod_error *error) {
    hlod_path path = {0};
    bool found = find_path(v, asked, &path, error);
    glfwSwapInterval(0);
    calibrate_if_needed(v);
    for (uint64_t lap = 0; found && lap < asked->laps && !glfwWindowShouldClose(v->window); lap++) {
        for (size_t i = 0; i < path.count && !glfwWindowShouldClose(v->window); i++) {
            controls_update(v, 0);
            path.items[i].width = v->now.view.width;
            path.items[i].height = v->now.view.height;
            v->now.view = path.items[i];
            if (i == 0)
                viewer_settle(v);
            show_frame(v, asked, PATH_STEP);
            glfwPollEvents();
        }
    }
    free(path.items);
    return found;
}

static bool run_for_picture(viewer *v, const request *asked, hlod_error *error) {
    calibrate_if_needed(v);
    viewer_settle(v);
    if (v->last.cut.incomplete)
        return HLOD_FAIL(error, HLOD_ERROR_CORRUPT, "%s: part of the scene cannot be loaded at any level",
                         v->path);
    if (v->last.cut.over_budget)
        cli_message("no cut fits the budget; the least has %" PRIu64 " triangles and %" PRIu64 " texels",
                    v->last.cut.triangles, v->last.cut.texels);
    if (asked->json)
        print_frame(v);
    return viewer_screenshot(v, asked->screenshot, error);
}

static bool run(viewer *v, request *asked, hlod_error *error) {
    v->now.view = v->home = first_view(asked, v->scene);
    if (asked->screenshot) /* the picture must not depend on the order of loading */
        v->options.hysteresis = v->options.gap = 0;
    if (!glfwInit())
        return fail_window(error);
    bool done = open_window(v, !asked->screenshot, 0, error);
    if (done) {
        if (!asked->screenshot)
            controls_attach(v);
        done = viewer_start(v, asked->memory, error);
        if (done && asked->screenshot)
            done = run_for_picture(v, asked, error);
        else if (done && asked->path)
            done = run_path(v, asked, error);
        else if (done)
            run_by_hand(v, asked);
        viewer_stop(v);
    }
    glfwTerminate();
    return done;
}

int main(int argc, char **argv) {
    request asked;
    int status = read_request(&asked, argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    hlod_error error;
    viewer v = {.path = asked.file,
                .now = asked.start,
                .input.other_limit = asked.other_limit,
                .options = hlod_default_selector_options(),
                .scene = hlod_open(asked.file, NULL, &error)};
    bool done = v.scene && (!asked.screenshot || cli_check_output(asked.file, asked.screenshot, &error)) &&
                cli_resolve_limits(&asked.selection.limits, v.scene, &v.now.budget, &error) &&
                run(&v, &asked, &error);
    hlod_close(v.scene);
    return !done ? cli_fail(&error) : v.damaged ? CLI_FAILED : CLI_OK;
}
