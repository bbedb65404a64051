/* The image files that a format needs, made from a scene's textures. Any thread may call. */
#ifndef HLOD_EXPORT_IMAGES_H
#define HLOD_EXPORT_IMAGES_H

#include "system/array.h"

#include <hlod/scene.h>

enum {
    HLOD_RECIPE_COPY,           /* `first`, byte for byte unless a browser would show that differently */
    HLOD_RECIPE_PNG,            /* `first` as a PNG */
    HLOD_RECIPE_COLOUR_ALPHA,   /* a PNG of the colour `first` and the opacity `second` */
    HLOD_RECIPE_ROUGH_METALLIC, /* a PNG with the green of `first` and the blue of `second` */
    HLOD_RECIPE_RED,            /* a grey PNG of one channel of `first`; green and blue follow */
    HLOD_RECIPE_GREEN,
    HLOD_RECIPE_BLUE
};

/* Equal recipes have equal bytes. A texture of HLOD_NONE counts as white. */
typedef struct hlod_recipe {
    uint32_t kind, first, second;
    uint32_t repeats; /* bit 0 for U and 1 for V: how the smaller of two images is enlarged at its border */
    /* Not 0: a WebP instead, if that is smaller. Only a colour image that was a JPEG loses anything. */
    uint16_t webp_quality, is_colour;
} hlod_recipe;

static inline bool hlod_recipe_is_empty(hlod_recipe recipe) {
    return recipe.first == HLOD_NONE && recipe.second == HLOD_NONE;
}

static inline hlod_recipe hlod_copy_recipe(uint32_t texture) {
    return (hlod_recipe){.kind = HLOD_RECIPE_COPY, .first = texture, .second = HLOD_NONE};
}

/* Of the textures in two slots. */
hlod_recipe hlod_merging_recipe(uint32_t kind, const hlod_material *material, int first, int second);

/* One image for a material's colour and opacity. */
hlod_recipe hlod_base_recipe(const hlod_material *material);

/* Unless it becomes a WebP. */
hlod_image_format hlod_recipe_format(const hlod_scene *scene, hlod_recipe recipe);

/* Of a file that a recipe made, without the dot. */
const char *hlod_image_extension(const hlod_scene *scene, hlod_recipe recipe, const hlod_bytes *file);

/* Sets `file`, which starts empty. The caller frees its data, also on failure. */
bool hlod_make_image(const hlod_scene *scene, hlod_recipe recipe, hlod_bytes *file, hlod_error *error);

#endif
