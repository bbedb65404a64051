/* The pyramids of a plan's images. */
#ifndef HLOD_SCENE_IMAGES_H
#define HLOD_SCENE_IMAGES_H

#include "builder/scene/plan.h"
#include "builder/scene/texture/store.h"

/* `wanted` is as in hlod_texture_inputs. The plan must outlive the store. */
hlod_texture_store *hlod_open_plan_images(hlod_session *session, const hlod_plan *plan, const bool *wanted,
                                          hlod_error *error);

#endif
