#include "formats/import/table.h"

#include "base/random.h"

#include <hlod/base.h>

#include <stdlib.h>
#include <string.h>

typedef struct hlod_table_slot {
    uint64_t hash; /* 0 in a free slot */
    size_t offset; /* of the key */
    uint32_t size, value;
} slot;

uint64_t hlod_hash_bytes(const void *bytes, size_t size) {
    const uint8_t *at = bytes;
    uint64_t hash = size, word = 0, lanes[4] = {1, 2, 3, 4}, words[4];
    if (size >= 4 * sizeof words) { /* an image: these four sums do not wait for one another */
        for (; size >= sizeof words; at += sizeof words, size -= sizeof words) {
            memcpy(words, at, sizeof words);
            for (int i = 0; i < 4; i++)
                lanes[i] = hlod_mix(lanes[i] + words[i]);
        }
        for (int i = 0; i < 4; i++)
            hash = hlod_mix(hash + lanes[i]);
    }
    for (; size >= sizeof word; at += sizeof word, size -= sizeof word) {
        memcpy(&word, at, sizeof word);
        hash = hlod_mix(hash + word);
    }
    for (word = 0; size; size--)
        word = word << 8 | *at++;
    return hlod_mix(hash + word);
}

static uint64_t hash_key(const void *key, size_t size) {
    return hlod_hash_bytes(key, size) | (uint64_t)1 << 63;
}

/* The key's slot, or the free one where it belongs. */
static slot *probe(const hlod_table *table, uint64_t hash, const void *key, size_t size) {
    for (size_t i = hash;; i++) {
        slot *s = &table->slots[i & (table->capacity - 1)];
        if (!s->hash || (s->hash == hash && s->size == size &&
                         (!size || memcmp(table->keys.data + s->offset, key, size) == 0)))
            return s;
    }
}

static bool grow(hlod_table *table) {
    size_t capacity = table->capacity ? 2 * table->capacity : 16;
    slot *slots = calloc(capacity, sizeof *slots);
    if (!slots)
        return false;
    for (size_t i = 0; i < table->capacity; i++) {
        if (!table->slots[i].hash)
            continue;
        size_t place = table->slots[i].hash & (capacity - 1);
        while (slots[place].hash)
            place = (place + 1) & (capacity - 1);
        slots[place] = table->slots[i];
    }
    free(table->slots);
    table->slots = slots;
    table->capacity = capacity;
    return true;
}

uint32_t hlod_table_find(const hlod_table *table, const void *key, size_t size) {
    if (!table->count)
        return HLOD_NONE;
    const slot *s = probe(table, hash_key(key, size), key, size);
    return s->hash ? s->value : HLOD_NONE;
}

bool hlod_table_set(hlod_table *table, const void *key, size_t size, uint32_t value) {
    if (4 * table->count >= 3 * table->capacity && !grow(table))
        return false;
    uint64_t hash = hash_key(key, size);
    slot *s = probe(table, hash, key, size);
    if (!s->hash) {
        hlod_bytes_append(&table->keys, key, size);
        if (table->keys.failed)
            return false;
        *s = (slot){.hash = hash, .offset = table->keys.size - size, .size = (uint32_t)size};
        table->count++;
    }
    s->value = value;
    return true;
}

void hlod_table_free(hlod_table *table) {
    free(table->slots);
    free(table->keys.data);
    *table = (hlod_table){0};
}
