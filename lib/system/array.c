#include "system/array.h"

#include <stdlib.h>
#include <string.h>

bool hlod_grow(void *pointer, size_t *capacity, size_t wanted, size_t size) {
    if (wanted <= *capacity)
        return true;
    if (wanted > SIZE_MAX / 4 / size)
        return false;
    size_t grown = *capacity + *capacity / 2 + 8;
    grown = grown > wanted ? grown : wanted;
    void *items = NULL;
    memcpy(&items, pointer, sizeof items);
    items = realloc(items, grown * size);
    if (!items)
        return false;
    memcpy(pointer, &items, sizeof items);
    *capacity = grown;
    return true;
}

void hlod_bytes_append(hlod_bytes *bytes, const void *data, size_t size) {
    if (bytes->failed || !size)
        return;
    bytes->failed = !hlod_grow(&bytes->data, &bytes->capacity, bytes->size + size, 1);
    if (bytes->failed)
        return;
    memcpy(bytes->data + bytes->size, data, size);
    bytes->size += size;
}
