/* Bakes an impostor's atlas. */
#ifndef HLOD_BAKE_BAKE_H
#define HLOD_BAKE_BAKE_H

#include "builder/bake/chart.h"
#include "builder/bake/field.h"

enum {
    HLOD_ATLAS_QUALITY = 72 /* of its JPEG files */
};

typedef struct hlod_bake_job {
    const hlod_probe *probe;
    double texels;
    const hlod_value *normals; /* three a face, to bake a normal map against; or NULL for none */
    /* The source's finish; or where that varies, the greatest emission and the flags that hold all over. */
    hlod_finish finish;
    bool finish_varies;
} hlod_bake_job;

typedef struct hlod_baked {
    hlod_atlas atlas; /* it has no files if the charts do not fit the longest side */
    float (*uvs)[2];  /* three a face */
} hlod_baked;

/* The results go in `arena`. Leaves `error` alone when memory runs out. */
bool hlod_bake(const hlod_bake_job *job, hlod_baked *baked, hlod_arena *arena, hlod_error *error);

#endif
