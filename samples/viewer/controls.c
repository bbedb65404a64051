/* The keyboard and the mouse. */
#include "samples/viewer/viewer.h"

#include "baselines/baselines.h"

#include <ctype.h>

#define BUDGET_STEP 1.5
#define DOUBLE_CLICK_SECONDS 0.35

const char *const control_list[][2] = {{"Drag, arrows", "orbit, or look around"},
                                       {"Right drag", "pan"},
                                       {"Wheel", "zoom, or set the flying speed"},
                                       {"Double click", "orbit about that point"},
                                       {"W A S D Q E", "move; faster with Shift"},
                                       {"Tab", "orbit or fly"},
                                       {"R", "return to the first view"},
                                       {"U", "Y up or Z up"},
                                       {"+ -", "raise or lower the budget"},
                                       {"B", "budget in triangles or in time"},
                                       {"M", "next method"},
                                       {"F", "freeze the selection"},
                                       {"T", "cross-fades and morphs"},
                                       {"G", "morphs alone"},
                                       {"C", "colour by material, node or error"},
                                       {"X", "wireframe"},
                                       {"L", "daylight or headlight"},
                                       {"P", "save a picture"},
                                       {"I", "figures"},
                                       {"H", "this list"},
                                       {"Esc", "quit"},
                                       {NULL, NULL}};

static viewer *stir(GLFWwindow *window) {
    viewer *v = glfwGetWindowUserPointer(window);
    v->input.stirred = true;
    return v;
}

static uint64_t scale_count(uint64_t count, double factor) {
    return count ? (uint64_t)HLOD_CLAMP(round((double)count * factor), 1, 1e12) : 0;
}

static void scale_budget(viewer *v, double factor) {
    hlod_budget *budget = &v->now.budget;
    if (budget->triangles || budget->draws || budget->texels || budget->milliseconds > 0) {
        budget->triangles = scale_count(budget->triangles, factor);
        budget->draws = scale_count(budget->draws, factor);
        budget->texels = scale_count(budget->texels, factor);
        if (budget->milliseconds > 0)
            budget->milliseconds = HLOD_CLAMP(budget->milliseconds * factor, 0.1, 1e4);
    } else if (budget->pixel_error > 0 || budget->error > 0) {
        budget->pixel_error /= factor;
        budget->error /= factor;
    } else if (factor < 1) {
        budget->triangles = scale_count(v->last.cut.triangles, factor);
    }
}

static void swap_budgets(viewer *v) {
    hlod_budget other = v->input.other_limit;
    other.texels = v->now.budget.texels; /* it guards memory, whatever limits the drawing */
    v->input.other_limit = v->now.budget;
    v->now.budget = other;
}

static void next_method(viewer *v) {
    do
        v->now.method = (v->now.method + 1) % HLOD_METHOD_COUNT;
    while (v->now.method == HLOD_METHOD_EXACT); /* too slow for a scene */
    hlod_use_method(v->selector, v->now.method);
}

static void go_home(viewer *v) {
    hlod_view home = v->home;
    home.width = v->now.view.width;
    home.height = v->now.view.height;
    v->now.view = home;
}

static void swap_up(viewer *v) {
    vec3_store(v->home.up, v->now.view.up[2] > 0.5 ? (vec3){0, 1, 0} : (vec3){0, 0, 1});
    camera_frame(&v->home, v->scene);
    go_home(v);
}

/* Letters are taken as typed, so that they follow the keyboard's layout. */
static void on_character(GLFWwindow *window, unsigned character) {
    viewer *v = stir(window);
    settings *now = &v->now;
    switch (character < 128 ? tolower((int)character) : 0) {
        /* clang-format off */
    case '+':
    case '=': scale_budget(v, BUDGET_STEP); break;
    case '-': scale_budget(v, 1 / BUDGET_STEP); break;
    case 'b': swap_budgets(v); break;
    case 'm': next_method(v); break;
    case 'r': go_home(v); break;
    case 'u': swap_up(v); break;
    case 'c': now->look.colours = (now->look.colours + 1) % COLOURINGS; break;
    case 'x': now->look.wireframe = !now->look.wireframe; break;
    case 'l': now->look.headlight = !now->look.headlight; break;
    case 'f': now->frozen = !now->frozen; break;
    case 'g': now->no_morphs = !now->no_morphs; break;
    case 't': now->no_fades = !now->no_fades; break;
    case 'i': now->no_figures = !now->no_figures; break;
    case '?':
    case 'h': now->help = !now->help; break;
    case 'p': v->input.picture = true; break;
    default: break;
        /* clang-format on */
    }
}

static void on_key(GLFWwindow *window, int key, int scancode, int action, int modifiers) {
    (void)scancode;
    viewer *v = stir(window);
    if (action == GLFW_PRESS && key == GLFW_KEY_ESCAPE)
        glfwSetWindowShouldClose(window, GLFW_TRUE);
    if (action == GLFW_PRESS && key == GLFW_KEY_TAB && !(modifiers & GLFW_MOD_ALT))
        v->now.flying = !v->now.flying;
}

static void on_button(GLFWwindow *window, int button, int action, int modifiers) {
    (void)modifiers;
    controls *input = &stir(window)->input;
    if (button == GLFW_MOUSE_BUTTON_LEFT && action == GLFW_PRESS) {
        input->pick = glfwGetTime() - input->last_click < DOUBLE_CLICK_SECONDS;
        input->last_click = glfwGetTime();
    }
}

static void on_cursor(GLFWwindow *window, double x, double y) {
    viewer *v = glfwGetWindowUserPointer(window);
    int height = 1;
    glfwGetWindowSize(window, NULL, &height);
    double right = (x - v->input.cursor[0]) / fmax(height, 1),
           up = (v->input.cursor[1] - y) / fmax(height, 1);
    double gain = v->now.flying ? 2 : 3.5;
    v->input.cursor[0] = x;
    v->input.cursor[1] = y;
    if (hypot(right, up) > 0.005)
        v->input.last_click = -INFINITY;
    if (glfwGetMouseButton(window, GLFW_MOUSE_BUTTON_LEFT))
        camera_turn(&stir(window)->now.view, gain * right, gain * up, !v->now.flying);
    else if (glfwGetMouseButton(window, GLFW_MOUSE_BUTTON_RIGHT) ||
             glfwGetMouseButton(window, GLFW_MOUSE_BUTTON_MIDDLE))
        camera_move(&stir(window)->now.view, (vec3){-right, -up, 0});
}

static void on_scroll(GLFWwindow *window, double x, double y) {
    (void)x;
    viewer *v = stir(window);
    camera_zoom(&v->now.view, pow(1.15, v->now.flying ? y : -y), !v->now.flying, hlod_get_info(v->scene));
}

static void on_refresh(GLFWwindow *window) {
    stir(window);
}

void controls_attach(viewer *v) {
    v->input.last_click = -INFINITY;
    v->input.stirred = true;
    glfwSetWindowUserPointer(v->window, v);
    glfwSetInputMode(v->window, GLFW_STICKY_KEYS, GLFW_TRUE); /* a tap between two frames still counts */
    glfwGetCursorPos(v->window, &v->input.cursor[0], &v->input.cursor[1]);
    glfwSetCharCallback(v->window, on_character);
    glfwSetKeyCallback(v->window, on_key);
    glfwSetMouseButtonCallback(v->window, on_button);
    glfwSetCursorPosCallback(v->window, on_cursor);
    glfwSetScrollCallback(v->window, on_scroll);
    glfwSetWindowRefreshCallback(v->window, on_refresh);
}

static double axis(const viewer *v, int less, int more) {
    return glfwGetKey(v->window, more) - glfwGetKey(v->window, less);
}

void controls_update(viewer *v, double seconds) {
    int width = 0, height = 0;
    glfwGetFramebufferSize(v->window, &width, &height);
    v->now.view.width = (uint32_t)HLOD_MAX(width, 1);
    v->now.view.height = (uint32_t)HLOD_MAX(height, 1);

    bool fast = glfwGetKey(v->window, GLFW_KEY_LEFT_SHIFT) || glfwGetKey(v->window, GLFW_KEY_RIGHT_SHIFT);
    vec3 step = {axis(v, GLFW_KEY_A, GLFW_KEY_D), axis(v, GLFW_KEY_Q, GLFW_KEY_E),
                 axis(v, GLFW_KEY_S, GLFW_KEY_W)};
    vec3 turn = {axis(v, GLFW_KEY_LEFT, GLFW_KEY_RIGHT), axis(v, GLFW_KEY_DOWN, GLFW_KEY_UP), 0};
    step = vec3_scale(step, seconds * (fast ? 1.2 : 0.3));
    turn = vec3_scale(turn, seconds * (v->now.flying ? 1.2 : -1.2));
    if (vec3_length(turn) > 0)
        camera_turn(&stir(v->window)->now.view, turn.x, turn.y, !v->now.flying);
    if (step.z != 0 && !v->now.flying) {
        camera_zoom(&stir(v->window)->now.view, exp(-3 * step.z), true, hlod_get_info(v->scene));
        step.z = 0;
    }
    if (vec3_length(step) > 0)
        camera_move(&stir(v->window)->now.view, step);
}

void controls_pick(viewer *v) {
    hlod_view *view = &v->now.view;
    int width = 1, height = 1;
    float depth = 1;
    glfwGetWindowSize(v->window, &width, &height);
    double x = v->input.cursor[0] / fmax(width, 1), y = 1 - v->input.cursor[1] / fmax(height, 1);
    glReadPixels((GLint)(x * view->width), (GLint)(y * view->height), 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT,
                 &depth);
    if (depth < 1)
        vec3_store(view->target, camera_unproject(view, 2 * x - 1, 2 * y - 1, depth));
    v->input.pick = false;
    v->input.stirred = true;
}
