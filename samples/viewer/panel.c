/* The figures and the list of keys, drawn into an image that is laid over the picture. */
#include "samples/viewer/viewer.h"

#include "base/error.h"
#include "baselines/baselines.h"
#include "render/picture.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MARGIN = 8,
    WIDTH = 2 * HISTORY + 2 * MARGIN + 16,
    MOST_HEIGHT = 512,
    LINE = HLOD_LETTER_HEIGHT + 1,
    VALUE_COLUMN = 84,
    GRAPH_HEIGHT = 28
};

/* RGBA */
#define BACKGROUND 0x10141cc8u
#define TRACK 0x404858e0u
#define GOOD 0x68c0f0ffu
#define FADING 0xf0c050ffu
#define OVER 0xf06050ffu

static const char shader[] = "uniform sampler2D image;\n"
                             "BETWEEN vec2 uv;\n"
                             "#ifdef VERTEX\n"
                             "void main() {\n"
                             "    uv = vec2(gl_VertexID & 1, gl_VertexID >> 1);\n"
                             "    gl_Position = vec4(2 * uv.x - 1, 1 - 2 * uv.y, 0, 1);\n"
                             "}\n"
                             "#else\n"
                             "out vec4 result;\n"
                             "void main() { result = texture(image, uv); }\n"
                             "#endif\n";

/* The part of the image that is filled so far. */
typedef struct page {
    hlod_image *image;
    uint32_t height;
} page;

bool panel_create(panel *figures, hlod_error *error) {
    figures->image = (hlod_image){WIDTH, MOST_HEIGHT, calloc((size_t)WIDTH * MOST_HEIGHT, 4)};
    if (!figures->image.pixels)
        return HLOD_OUT_OF_MEMORY(error);
    glGenVertexArrays(1, &figures->array);
    glGenTextures(1, &figures->texture);
    glBindTexture(GL_TEXTURE_2D, figures->texture);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    return (figures->program = make_program("", shader, error)) != 0;
}

void panel_destroy(panel *figures) {
    glDeleteProgram(figures->program);
    glDeleteVertexArrays(1, &figures->array);
    glDeleteTextures(1, &figures->texture);
    free(figures->image.pixels);
}

static void fill(const page *p, uint32_t left, uint32_t top, uint32_t width, uint32_t height, uint32_t rgba) {
    const uint8_t bytes[4] = {rgba >> 24, rgba >> 16 & 255, rgba >> 8 & 255, rgba & 255};
    for (size_t y = top; y < top + height && y < MOST_HEIGHT; y++)
        for (size_t x = left; x < left + width; x++)
            memcpy(p->image->pixels + 4 * (y * WIDTH + x), bytes, sizeof bytes);
}

/* Adds empty rows and returns the first. */
static uint32_t extend(page *p, uint32_t rows) {
    uint32_t top = p->height;
    fill(p, 0, top, WIDTH, rows, BACKGROUND);
    p->height = HLOD_MIN(top + rows, MOST_HEIGHT);
    return top;
}

static void HLOD_PRINTF(3, 4) add_line(page *p, const char *label, const char *format, ...) {
    char value[96];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    uint32_t top = extend(p, LINE);
    hlod_write_caption(p->image, MARGIN, top, WIDTH, 1, label);
    hlod_write_caption(p->image, VALUE_COLUMN, top, WIDTH, 1, value);
}

static void add_budget(page *p, const viewer *v) {
    const hlod_budget *budget = &v->now.budget;
    const spending *total = &v->last.list.total;
    if (budget->triangles)
        add_line(p, "Budget", "%.0f triangles", (double)budget->triangles);
    if (budget->draws)
        add_line(p, "Budget", "%.0f draw calls", (double)budget->draws);
    if (budget->texels)
        add_line(p, "Budget", "%.3g megatexels", (double)budget->texels / 1e6);
    if (budget->milliseconds > 0)
        add_line(p, "Budget", "%.1f ms, %.1f predicted", budget->milliseconds, total->milliseconds);
    if (budget->pixel_error > 0)
        add_line(p, "Tolerance", "%.3g pixels", budget->pixel_error);
    if (budget->error > 0)
        add_line(p, "Tolerance", "%.3g units", budget->error);

    double used = v->last.cut.budget_used, room = WIDTH - 2 * MARGIN;
    double with_fades = used * total->triangles / fmax((double)v->last.cut.triangles, 1);
    uint32_t top = extend(p, 10);
    fill(p, MARGIN, top, (uint32_t)room, 4, TRACK);
    fill(p, MARGIN, top, (uint32_t)(room * fmin(with_fades, 1)), 4, FADING);
    fill(p, MARGIN, top, (uint32_t)(room * fmin(used, 1)), 4, v->last.cut.over_budget ? OVER : GOOD);
}

static void add_graph(page *p, const viewer *v) {
    const float *history = v->figures.history;
    double limit = v->now.budget.milliseconds, most = fmax(1.5 * limit, 1);
    for (int i = 0; i < HISTORY && limit == 0; i++)
        most = fmax(most, history[i]);
    uint32_t bottom = extend(p, GRAPH_HEIGHT + 6) + GRAPH_HEIGHT;
    fill(p, MARGIN, bottom, WIDTH - 2 * MARGIN, 1, TRACK);
    for (uint32_t i = 0; i < HISTORY; i++) {
        uint32_t bar = (uint32_t)(GRAPH_HEIGHT * fmin(history[i] / most, 1));
        fill(p, WIDTH - MARGIN - 2 * (HISTORY - i), bottom - bar, 2, bar,
             limit > 0 && history[i] > limit ? OVER : GOOD);
    }
}

static void add_figures(page *p, const viewer *v) {
    const outcome *last = &v->last;
    add_budget(p, v);
    add_line(p, "Triangles", "%.0f of %.0f", last->list.total.triangles,
             (double)hlod_get_info(v->scene)->source_triangles);
    add_line(p, "Draw calls", "%.0f", last->list.total.draws);
    add_line(p, "Texels", "%.2f million", last->list.total.texels / 1e6);
    add_line(p, "Impostors", "%zu: %zu sliding, %zu more fading", last->cut.count, last->list.sliding,
             last->list.ghosts);
    add_line(p, "Error", "at most %.3g pixels", last->cut.max_pixel_error);
    add_line(p, "Memory", "%.1f MiB%s%s", (double)last->plan.resident_bytes / (1 << 20),
             last->plan.limited ? ", at the limit" : "", last->plan.loading ? ", loading" : "");
    if (last->plan.failed)
        add_line(p, "Damaged", "%u payloads or textures", last->plan.failed);
    add_line(p, "Frame", "%.1f ms", last->milliseconds);
    add_graph(p, v);
    add_line(p, "Method", "%s%s", hlod_method_name(v->now.method), v->now.frozen ? ", FROZEN" : "");
    add_line(p, "Colours", "%s",
             v->now.look.colours == BY_ERROR ? "green 1, yellow 4, red 16 pixels"
                                             : colouring_names[v->now.look.colours]);
    add_line(p, "Camera", "%s%s", v->now.flying ? "fly" : "orbit",
             v->now.help ? "" : "   (H lists the keys)");
}

static void show(const viewer *v, uint32_t height) {
    GLint scale = (GLint)(v->now.view.height / 1000 + 1), rows = (GLint)height;
    glViewport(MARGIN, (GLint)v->now.view.height - MARGIN - rows * scale, WIDTH * scale, rows * scale);
    glBindTexture(GL_TEXTURE_2D, v->figures.texture);
    glBindSampler(0, 0);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, WIDTH, rows, 0, GL_RGBA, GL_UNSIGNED_BYTE,
                 v->figures.image.pixels);
    glUseProgram(v->figures.program);
    glBindVertexArray(v->figures.array);
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
    glEnable(GL_BLEND);
    glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
    glDisable(GL_BLEND);
}

void panel_draw(viewer *v) {
    float *history = v->figures.history;
    memmove(history, history + 1, (HISTORY - 1) * sizeof *history);
    history[HISTORY - 1] = (float)v->last.milliseconds;
    if (v->now.no_figures && !v->now.help)
        return;
    page p = {&v->figures.image, 0};
    extend(&p, MARGIN);
    if (!v->now.no_figures)
        add_figures(&p, v);
    extend(&p, v->now.help ? MARGIN : 0);
    for (int i = 0; v->now.help && control_list[i][0]; i++)
        add_line(&p, control_list[i][0], "%s", control_list[i][1]);
    extend(&p, MARGIN / 2);
    show(v, p.height);
}
