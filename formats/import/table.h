/* A hash table from byte strings to indices. */
#ifndef HLOD_IMPORT_TABLE_H
#define HLOD_IMPORT_TABLE_H

#include "system/array.h"

/* Starts zeroed. It keeps copies of its keys. Any number of threads may look up while none adds. */
typedef struct hlod_table {
    struct hlod_table_slot *slots;
    size_t count, capacity;
    hlod_bytes keys;
} hlod_table;

uint64_t hlod_hash_bytes(const void *bytes, size_t size);

/* HLOD_NONE if the key is not there. */
uint32_t hlod_table_find(const hlod_table *table, const void *key, size_t size);

/* Sets a key's value, which must not be HLOD_NONE. False when memory runs out. */
bool hlod_table_set(hlod_table *table, const void *key, size_t size, uint32_t value);

void hlod_table_free(hlod_table *table);

#endif
