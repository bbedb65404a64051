/* A model while it is read. Vertices go straight to the source; faces wait, because a file may give their
 * vertices and materials later, and only the whole of it tells the range of its colours. */
#ifndef HLOD_IMPORT_DRAFT_H
#define HLOD_IMPORT_DRAFT_H

#include "formats/import/append.h"
#include "formats/import/range.h"

/* Consecutive faces with the same properties. `material` counts in the draft, `object` in the source. */
typedef struct hlod_face_run {
    uint32_t faces, corners; /* corners of each face, at least 3 */
    uint32_t object, material, smoothing;
} hlod_face_run;

/* An image that a material names. */
typedef struct hlod_draft_texture {
    const char *name, *folder; /* as the file has it, and what it is relative to */
    hlod_range embedded;       /* set for one that is in the model */
    bool wanted, wanted_for_opacity;
    hlod_alpha_mode opacity; /* what it needs if so */
    uint32_t loaded;         /* in the source; HLOD_NONE until then, or if it is unusable */
} hlod_draft_texture;

typedef struct hlod_draft_material {
    hlod_material values; /* its textures count in the draft until they are loaded, and then in the source */
    float uv_scale[2], uv_offset[2];
    bool as_gltf; /* textures and vertex colours multiply its factors, and its alpha mode is given */
    bool used;
    uint32_t variants[2]; /* in the source, for faces without and with colours; HLOD_NONE until needed */
} hlod_draft_material;

/* RGBA as the file has it. NaN for red means no colour, and for alpha opaque. */
typedef struct hlod_raw_colour {
    float rgba[4];
} hlod_raw_colour;

typedef struct hlod_colour_layer {
    hlod_spill *values; /* hlod_raw_colour */
    bool whole_numbers; /* by the file's types, so 1 is nearly black and not white */
    uint64_t present;
    float low[4], high[4];
    double sum;         /* of red, green and blue */
    bool has_fractions; /* among those */
} hlod_colour_layer;

typedef struct hlod_draft {
    hlod_importer *importer;
    double placement[12]; /* the caller's change of axes and units */
    bool moves;
    uint64_t first_triangle, first_skipped; /* the source's counts before this model */
    uint32_t first_object, first_value[HLOD_ATTRIBUTES];

    /* The faces' corners in threes, counting from this model's first value. Those for colours index
     * `face_colours`. An array ends early if the corners after it lack its attribute. */
    hlod_spill *corners[HLOD_ATTRIBUTES];
    uint32_t open_corners[HLOD_ATTRIBUTES][3]; /* not yet three */
    uint64_t corner_count;
    hlod_colour_layer vertex_colours, face_colours;
    hlod_spill *runs;
    hlod_face_run last_run; /* not yet in `runs` */
    uint64_t faces, triangles;
    HLOD_ARRAY(uint32_t) object_triangles;
    bool has_smoothing_groups;
    bool ignored[HLOD_ATTRIBUTES]; /* a reader sets this if an attribute's corners refer to nothing */

    HLOD_ARRAY(hlod_draft_material) materials;
    HLOD_ARRAY(hlod_draft_texture) textures;
    hlod_table texture_names;
} hlod_draft;

/* All of these set the importer's error when they fail. A zeroed draft may be freed. */
bool hlod_draft_begin(hlod_draft *draft, hlod_importer *importer);
void hlod_draft_free(hlod_draft *draft);

/* How many positions, normals or UVs the model has so far. */
uint64_t hlod_draft_count(const hlod_draft *draft, int attribute);

/* The first two overwrite their arguments. Positions must be within HLOD_MAX_SOURCE_COORDINATE, and UVs
 * finite. */
bool hlod_draft_add_positions(hlod_draft *draft, double *positions, size_t count);
bool hlod_draft_add_normals(hlod_draft *draft, float *normals, size_t count);
bool hlod_draft_add_uvs(hlod_draft *draft, const float *uvs, size_t count);
bool hlod_draft_add_second_uvs(hlod_draft *draft, const float *uvs, size_t count);

/* Sets a layer's colours from number `first` on, which is not before its end. */
bool hlod_draft_add_colours(hlod_draft *draft, hlod_colour_layer *layer, uint64_t first,
                            const hlod_raw_colour *colours, size_t count);

/* Each attribute but the positions may be NULL. The reader sees to it that the indices are in range by the
 * end, or HLOD_NONE. */
bool hlod_draft_add_corners(hlod_draft *draft, const uint32_t *const corners[HLOD_ATTRIBUTES], size_t count);
bool hlod_draft_add_faces(hlod_draft *draft, hlod_face_run run);

/* An empty name gives the object the file's. */
bool hlod_draft_add_object(hlod_draft *draft, const char *name, uint32_t *index);
bool hlod_draft_add_instance(hlod_draft *draft, const char *name, uint32_t prototype, const double *matrix);

/* The strings and bytes that these point to must last as long as the import. */
hlod_draft_material hlod_draft_default_material(const char *name);
bool hlod_draft_add_material(hlod_draft *draft, const hlod_draft_material *material, uint32_t *index);
bool hlod_draft_add_texture(hlod_draft *draft, hlod_draft_texture texture, uint32_t *index);

/* From a specular exponent, as Blender converts it. */
static inline float hlod_roughness_of(float shininess) {
    return 1 - sqrtf(fminf(fmaxf(shininess / 1000, 0), 1));
}

/* Completes the arrays of corners and runs after the last face. */
bool hlod_draft_flush(hlod_draft *draft);

/* Loads the textures and moves the faces into the source as triangles. */
bool hlod_draft_finish(hlod_draft *draft);

#endif
