/* Pictures side by side, each over a caption. */
#ifndef HLOD_RENDER_SHEET_H
#define HLOD_RENDER_SHEET_H

#include "render/picture.h"

/* The owner frees `image.pixels`. */
typedef struct hlod_sheet {
    hlod_image image;
    uint32_t columns;
    uint32_t panel_width, panel_height;
    uint32_t caption_scale; /* 0 without captions */
} hlod_sheet;

bool hlod_sheet_begin(hlod_sheet *sheet, uint32_t panels, uint32_t columns, uint32_t width, uint32_t height,
                      bool captions, hlod_error *error);

/* Panels are numbered row after row. The picture has the sheet's panel size. */
void hlod_sheet_put(hlod_sheet *sheet, uint32_t panel, const hlod_picture *picture, const char *caption);

bool hlod_sheet_save(const hlod_sheet *sheet, const char *path, hlod_error *error);

#endif
