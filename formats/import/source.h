/* A scene as the importers leave it: what grows with the triangles is in spill arrays, the rest in memory. */
#ifndef HLOD_IMPORT_SOURCE_H
#define HLOD_IMPORT_SOURCE_H

#include "formats/image/image.h"
#include "formats/import/table.h"
#include "system/arena.h"
#include "system/array.h"
#include "system/pool.h"
#include "system/spill.h"

#include <hlod/scene.h>

/* Values of hlod_run.smoothing besides a group's number. They matter only for corners without a normal. */
#define HLOD_SMOOTH_FLAT 0u
#define HLOD_SMOOTH_BY_ANGLE UINT32_MAX

/* Consecutive triangles with the same properties. */
typedef struct hlod_run {
    uint32_t triangles;
    uint32_t object, material, smoothing;
} hlod_run;

typedef struct hlod_source_object {
    const char *name;
    const char *extras; /* a JSON value in UTF-8, or NULL */
    /* An instance has no triangles of its own: it places those of the object `prototype`. HLOD_NONE for
     * other objects. */
    uint32_t prototype;
    uint32_t transform; /* of an instance, in hlod_source.transforms */
    uint32_t level;     /* the innermost of hlod_source.levels that it is part of, or HLOD_NONE */
    bool is_prototype;  /* in its own coordinates, and drawn only through its instances */
    bool may_be_coarse; /* the builder's: it may turn out to be a level of other objects */
} hlod_source_object;

/* A file, a node or an object that is one version of something, by its name or by what its file says. */
typedef struct hlod_source_level {
    uint32_t parent; /* an earlier one that holds it, or HLOD_NONE */
    uint32_t set;    /* the same for all versions of the thing, and for those of things with its name */
    uint32_t number; /* 0 for the finest */
    bool is_named;   /* nothing but its name says so */
} hlod_source_level;

typedef struct hlod_transform {
    double m[12]; /* 3x4, row-major */
} hlod_transform;

typedef struct hlod_source_texture {
    hlod_texture texture;
    uint64_t offset;       /* of its file's bytes in hlod_source.images */
    hlod_alpha_mode alpha; /* what its texels need */
} hlod_source_texture;

/* Every index is in range and every number finite. Every triangle has a material. Triangles may have no area,
 * and equal values may stand at several indices. */
typedef struct hlod_source {
    hlod_spill *positions; /* double[3] */
    hlod_spill *normals;   /* float[3], of unit length, or zero for one that the file left unusable */
    hlod_spill *uvs;       /* float[2] */
    hlod_spill *colours;   /* uint8_t[4] */
    hlod_spill *uvs2;      /* float[2]: the second set, for the materials that have a map on it */

    /* uint32_t[3] a triangle, indexing the arrays above. All but the first have HLOD_NONE for a corner
     * without that attribute, and may be shorter than the first: the triangles past their end have none. */
    hlod_spill *position_corners, *normal_corners, *uv_corners, *colour_corners, *uv2_corners;
    hlod_spill *runs;   /* hlod_run; together they cover all triangles in order */
    hlod_spill *images; /* bytes */

    HLOD_ARRAY(hlod_source_object) objects;
    HLOD_ARRAY(hlod_transform) transforms;
    HLOD_ARRAY(hlod_material) materials;
    HLOD_ARRAY(hlod_source_texture) textures;
    HLOD_ARRAY(hlod_source_level) levels; /* see levels.h */
    uint32_t level_set_count, open_level;
    uint64_t skipped_lines, skipped_points;
    const char *copyright; /* the models' notices in UTF-8, a line each; or NULL */
    hlod_arena names;

    hlod_workspace *workspace;                /* borrowed */
    hlod_table material_index, texture_index; /* find equal ones */
    hlod_table notice_index, level_names;
    hlod_bytes notices; /* what `copyright` points to */
} hlod_source;

hlod_source *hlod_source_create(hlod_workspace *workspace, hlod_error *error);
void hlod_source_destroy(hlod_source *source);

/* The functions that add to a source copy what they are given. Names that are not UTF-8 are read as
 * Windows-1252. One thread at a time. */
bool hlod_source_add_object(hlod_source *source, const char *name, uint32_t *index, hlod_error *error);

/* Adds an object that places the object `prototype` by a 3x4 matrix, and marks that as a prototype. */
bool hlod_source_add_instance(hlod_source *source, const char *name, uint32_t prototype, const double *matrix,
                              hlod_error *error);

/* Gives the last object its extras, a JSON value in UTF-8. */
bool hlod_source_set_extras(hlod_source *source, const char *json, hlod_error *error);

/* Adds a notice in UTF-8 to the copyright, unless it is there already. */
bool hlod_source_add_copyright(hlod_source *source, const char *notice, hlod_error *error);

/* Opaque 0.8 grey, without textures. */
hlod_material hlod_source_default_material(void);

/* A material equal to an earlier one, name included, gets that one's index. */
bool hlod_source_add_material(hlod_source *source, const hlod_material *material, uint32_t *index,
                              hlod_error *error);

/* The index of the texture whose file has these bytes, or HLOD_NONE. Any thread may call it while none adds.
 */
uint32_t hlod_source_find_texture(const hlod_source *source, const void *bytes, size_t size);

/* Adds an image file, unless its bytes are there already. `info` is from hlod_image_check, or NULL to have
 * the bytes checked here. */
bool hlod_source_add_texture(hlod_source *source, const char *name, const void *bytes, size_t size,
                             const hlod_image_info *info, uint32_t *index, hlod_error *error);

/* Indexed triangles of one object and one material. Normals, UVs and colours may be NULL. */
typedef struct hlod_source_mesh {
    size_t vertex_count, triangle_count;
    const double *positions;
    const float *normals, *uvs;
    const uint8_t *colours;
    const uint32_t *indices;
    uint32_t object, material, smoothing;
} hlod_source_mesh;

/* Checks the numbers and indices before it adds anything, and brings the normals to unit length. */
bool hlod_source_add_mesh(hlod_source *source, const hlod_source_mesh *mesh, hlod_error *error);

typedef struct hlod_import_options {
    hlod_pool *pool;
    bool strict; /* warnings are errors */
    char up;     /* the input's up axis, 'x', 'y' or 'z', which is turned to +Y; 0 moves nothing */
    double scale;
    bool
        artist_levels; /* notes levels of detail; otherwise it leaves out those that a file declares coarse */
    bool is_level;     /* other files are levels of this one, or it of them: see hlod_match_level_files */
    /* Each may be NULL, and is called on the importing thread. `depend` gets every file that the result
     * depends on, those looked for in vain too. `progress` returns false to cancel. */
    void (*warn)(void *user, const char *message);
    void (*depend)(void *user, const char *path);
    bool (*progress)(void *user, double fraction);
    /* Asked before this many bytes are held in memory for something that cannot be read in parts. */
    bool (*require)(void *user, uint64_t bytes, hlod_error *error);
    void *user;
} hlod_import_options;

/* Adds a model file to `source`. After a failure the source is only good for destroying. */
bool hlod_import(hlod_source *source, const char *path, const hlod_import_options *options,
                 hlod_error *error);

/* Whether a folder search should take a file of this name for a model. */
bool hlod_is_model_name(const char *path);

/* The length of a file's name without its extension, or without both of .obj.gz. */
size_t hlod_stem_length(const char *name);

/* Two kinds of those. The glTF files and tilesets below a tileset are its tiles. */
bool hlod_is_tileset_name(const char *path);
bool hlod_is_gltf_name(const char *path);

#endif
