/* An impostor part of the way along one of its morphs. */
#ifndef HLOD_RENDER_POSE_H
#define HLOD_RENDER_POSE_H

#include "formats/export/placed.h"

#include <hlod/morph.h>

typedef struct hlod_pose {
    hlod_morph_kind kind;
    float weight; /* 0 leaves the impostor as it is */
} hlod_pose;

/* `placed` is what hlod_place has made of `impostor`. It gets the morph's vertices, in `arena`, and a copy of
 * the impostor that counts them. */
bool hlod_apply_pose(const hlod_scene *scene, uint32_t impostor, hlod_pose pose, hlod_placed *placed,
                     hlod_arena *arena, hlod_error *error);

#endif
