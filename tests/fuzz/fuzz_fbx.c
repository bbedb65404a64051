/* What hlod itself reads of an FBX file. */
#include "formats/import/fbx_outline.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *file = malloc(size + HLOD_SCAN_PADDING);
    if (!file)
        abort();
    memcpy(file, data, size);
    memset(file + size, '\n', HLOD_SCAN_PADDING);
    hlod_fbx_outline outline = {.keeps_levels = size % 2};
    if (!hlod_outline_fbx(file, size, &outline) || outline.up < 'x' || outline.up > 'z')
        abort();
    for (size_t i = 0; i < 2 * outline.textures.count; i++) {
        hlod_span name = outline.textures.items[i / 2].names[i % 2];
        if (name.size && (name.text < file || name.text + name.size > file + size))
            abort();
    }
    free(outline.textures.items);
    free(file);
    return 0;
}
