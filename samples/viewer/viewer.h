/* The viewer's state. frame.c has the calls that any application makes; the rest serves it. */
#ifndef HLOD_VIEWER_VIEWER_H
#define HLOD_VIEWER_VIEWER_H

#include "formats/image/image.h"
#include "samples/viewer/camera.h"
#include "samples/viewer/painter.h"

enum {
    HISTORY = 120
};

/* What the command line sets and the keys change. */
typedef struct settings {
    hlod_view view;
    hlod_budget budget;
    int method; /* of baselines.h */
    style look;
    bool flying, frozen, no_fades, no_morphs, no_figures, help;
} settings;

/* What the last frame did. */
typedef struct outcome {
    hlod_cut cut;
    bool moving; /* the cut is a morpher's, and has not come to rest */
    draw_list list;
    hlod_stream_plan plan;
    double milliseconds; /* to upload, select and draw; not to wait for the display */
} outcome;

/* The state of the mouse, and what the keys have asked for. */
typedef struct controls {
    double cursor[2], last_click;
    bool pick, picture;
    bool stirred;            /* something has happened since the last frame */
    hlod_budget other_limit; /* the one that B changes to */
} controls;

typedef struct panel {
    GLuint program, array, texture;
    hlod_image image;
    float history[HISTORY]; /* frame times, the oldest first */
} panel;

typedef struct viewer {
    const char *path;
    GLFWwindow *window;
    settings now;
    hlod_view home;   /* the first view */
    hlod_view chosen; /* the view that the cut is for, which stays behind while it is frozen */
    outcome last;
    controls input;
    panel figures;
    bool calibrated, damaged;

    hlod_scene *scene;
    hlod_selector_options options;
    hlod_selector *selector;
    hlod_morpher *morpher; /* NULL if the file has no morphs */
    hlod_stream *stream;
    resident *residents;
    hlod_loader *loads;
    fades *blends;
    painter *brush;
} viewer;

/* frame.c. These need the window's context. viewer_stop also undoes a start that failed. */
bool viewer_start(viewer *v, uint64_t memory_limit, hlod_error *error);
void viewer_stop(viewer *v);

/* Uploads, selects, streams and draws. `seconds` have passed since the last frame. */
void viewer_frame(viewer *v, double seconds);

/* Selects and streams until all that the view wants is loaded. Draws nothing. */
void viewer_settle(viewer *v);

/* Draws the last frame's list again. */
void viewer_paint(viewer *v);

/* calibrate.c. Times some frames that are never shown, and gives the selector the cost model that fits. */
void viewer_calibrate(viewer *v);

/* controls.c */
void controls_attach(viewer *v);
void controls_update(viewer *v, double seconds);
void controls_pick(viewer *v);              /* between drawing and swapping */
extern const char *const control_list[][2]; /* keys and what they do; NULL ends it */

/* panel.c */
bool panel_create(panel *figures, hlod_error *error);
void panel_destroy(panel *figures);
void panel_draw(viewer *v);

/* screenshot.c. Draws the last frame's list at the view's size, whatever the window's. */
bool viewer_screenshot(viewer *v, const char *path, hlod_error *error);

#endif
