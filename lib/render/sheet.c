#include "render/sheet.h"

#include "base/error.h"
#include "base/vec3.h"
#include "system/output.h"

#include <stdlib.h>
#include <string.h>

enum {
    GAP = 4,
    PADDING = 3,        /* around a caption, before scaling */
    CAPTION_WIDTH = 300 /* the room that a typical one needs, before scaling */
};

static uint32_t row_height(const hlod_sheet *sheet) {
    return sheet->panel_height + sheet->caption_scale * (HLOD_LETTER_HEIGHT + PADDING);
}

bool hlod_sheet_begin(hlod_sheet *sheet, uint32_t panels, uint32_t columns, uint32_t width, uint32_t height,
                      bool captions, hlod_error *error) {
    static const uint8_t dark[4] = {24, 26, 32, 255};
    *sheet = (hlod_sheet){{0}, columns, width, height, captions ? HLOD_MAX(width / CAPTION_WIDTH, 1u) : 0};
    uint64_t across = (uint64_t)columns * (width + GAP) - GAP;
    uint64_t down = (uint64_t)((panels + columns - 1) / columns) * row_height(sheet);
    if (across > HLOD_MAX_IMAGE_SIDE || down > HLOD_MAX_IMAGE_SIDE)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "the picture would have a side of over %d pixels",
                         HLOD_MAX_IMAGE_SIDE);
    sheet->image = (hlod_image){(uint32_t)across, (uint32_t)down, malloc(sizeof dark * across * down)};
    if (!sheet->image.pixels)
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < across * down; i++)
        memcpy(sheet->image.pixels + sizeof dark * i, dark, sizeof dark);
    return true;
}

void hlod_sheet_put(hlod_sheet *sheet, uint32_t panel, const hlod_picture *picture, const char *caption) {
    uint32_t left = panel % sheet->columns * (sheet->panel_width + GAP);
    uint32_t top = panel / sheet->columns * row_height(sheet), padding = sheet->caption_scale * PADDING;
    hlod_picture_paste(picture, &sheet->image, left, top);
    if (sheet->caption_scale)
        hlod_write_caption(&sheet->image, left + padding, top + sheet->panel_height + padding,
                           left + sheet->panel_width, sheet->caption_scale, caption);
}

bool hlod_sheet_save(const hlod_sheet *sheet, const char *path, hlod_error *error) {
    hlod_bytes file = {0};
    bool ok = hlod_image_encode_png(&sheet->image, &file, error) &&
              hlod_write_file(path, file.data, file.size, error);
    free(file.data);
    return ok;
}
