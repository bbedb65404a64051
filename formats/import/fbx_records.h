/* The records of an FBX 7 file, binary or text, without their arrays. */
#ifndef HLOD_IMPORT_FBX_RECORDS_H
#define HLOD_IMPORT_FBX_RECORDS_H

#include "formats/import/scan.h"

enum {
    HLOD_FBX_VALUES = 5, /* the first of a record, which are all that is kept */
    HLOD_FBX_DEPTHS = 4
};

typedef struct hlod_fbx_value {
    hlod_span text; /* of a string, in the file's bytes */
    double number;
    uint64_t id; /* a whole number, exactly */
} hlod_fbx_value;

typedef struct hlod_fbx_record {
    int depth; /* from 0, and under HLOD_FBX_DEPTHS */
    hlod_span name;
    hlod_fbx_value values[HLOD_FBX_VALUES]; /* those that it lacks are zeroed */
} hlod_fbx_record;

/* Gives `take` each record before those inside it, and stops at damage. `file` is padded for scan.h. */
void hlod_scan_fbx(hlod_span file, void (*take)(void *user, const hlod_fbx_record *record), void *user);

#endif
