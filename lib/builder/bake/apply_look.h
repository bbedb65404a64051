/* Puts a look on a surface, giving a model with the same faces in the same order. */
#ifndef HLOD_BAKE_APPLY_LOOK_H
#define HLOD_BAKE_APPLY_LOOK_H

#include "builder/bake/bake.h"
#include "builder/bake/field.h"

typedef enum hlod_look {
    HLOD_LOOK_SOURCE,     /* the source's materials, and the surface's wedges */
    HLOD_LOOK_MERGED,     /* the same, but untextured materials of one finish become vertex colours */
    HLOD_LOOK_COLOURS,    /* fitted vertex colours, on a material for each finish */
    HLOD_LOOK_ONE_FINISH, /* the same, all with the inputs' `finish` */
    HLOD_LOOK_ATLAS
} hlod_look;

typedef struct hlod_look_inputs {
    const hlod_node_context *context;
    const hlod_surface *surface;
    const hlod_value *normals, *colours; /* three a face */
    bool derives_normals;                /* the normals are those that the decoder would make */
    const hlod_baked *baked;
    uint32_t finish; /* the material that has the commonest one */
} hlod_look_inputs;

bool hlod_apply_look(hlod_model *model, const hlod_look_inputs *look_inputs, hlod_look look,
                     hlod_arena *arena);

#endif
