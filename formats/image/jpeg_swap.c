/* libjpeg's "virtual arrays" of coefficient blocks, as a window on a work file. */
#include "formats/image/jpeg.h"
#include "system/file.h"

#include <string.h>

struct jvirt_barray_control {
    JBLOCKARRAY window;
    size_t row_bytes;
    uint64_t offset;         /* in the file */
    JDIMENSION first, count; /* the rows in the window */
    JDIMENSION stored;       /* the rows from here on have never been written, and are zero */
    bool changed;
};

static jvirt_barray_ptr request_array(j_common_ptr jpeg, int pool, boolean zeroed, JDIMENSION row_blocks,
                                      JDIMENSION rows, JDIMENSION window_rows) {
    (void)zeroed;
    hlod_jpeg_swap *swap = jpeg->client_data;
    jvirt_barray_ptr array = jpeg->mem->alloc_small(jpeg, pool, sizeof *array);
    *array =
        (struct jvirt_barray_control){.window = jpeg->mem->alloc_barray(jpeg, pool, row_blocks, window_rows),
                                      .row_bytes = row_blocks * sizeof(JBLOCK),
                                      .offset = swap->size};
    swap->size += (uint64_t)array->row_bytes * rows;
    return array;
}

static bool save_window(hlod_jpeg_swap *swap, jvirt_barray_ptr array, hlod_error *error) {
    if (swap->file < 0)
        swap->file = hlod_open_scratch(swap->folder, error);
    for (JDIMENSION i = 0; i < array->count; i++) {
        uint64_t offset = array->offset + (uint64_t)(array->first + i) * array->row_bytes;
        if (swap->file < 0 ||
            !hlod_write_at(swap->file, swap->folder, offset, array->window[i], array->row_bytes, error))
            return false;
    }
    if (array->stored < array->first + array->count)
        array->stored = array->first + array->count;
    return true;
}

static JBLOCKARRAY access_array(j_common_ptr jpeg, jvirt_barray_ptr array, JDIMENSION first, JDIMENSION count,
                                boolean writable) {
    hlod_jpeg_swap *swap = jpeg->client_data;
    hlod_error *error = ((hlod_jpeg_errors *)jpeg->err)->error;
    if (array->changed && swap->folder && !save_window(swap, array, error))
        hlod_jpeg_escape(jpeg);
    for (JDIMENSION i = 0; i < count; i++) {
        uint64_t offset = array->offset + (uint64_t)(first + i) * array->row_bytes;
        if (first + i >= array->stored)
            memset(array->window[i], 0, array->row_bytes);
        else if (!hlod_read_at(swap->file, swap->folder, offset, array->window[i], array->row_bytes, error))
            hlod_jpeg_escape(jpeg);
    }
    array->first = first;
    array->count = count;
    array->changed = writable;
    return array->window;
}

void hlod_jpeg_use_swap(j_decompress_ptr jpeg, hlod_jpeg_swap *swap) {
    jpeg->client_data = swap;
    jpeg->mem->request_virt_barray = request_array;
    jpeg->mem->access_virt_barray = access_array;
}
