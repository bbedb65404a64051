/* Building a .hlod file from model files or from meshes in memory. Link with hlod::build.
 *
 * Any number of builds may run at once. The same input and options give the same bytes, whatever the threads,
 * the memory limit and the work folder. Nothing that the caller passes is used after the call returns. */
#ifndef HLOD_BUILD_H
#define HLOD_BUILD_H

#include <hlod/scene.h>

#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Settings for the objects whose names match. Where several rules set the same thing, the last one wins. */
typedef struct hlod_object_rule {
    size_t struct_size;
    const char *pattern; /* the whole name; *, ? and [...] work as in a shell */
    float importance;    /* 1 is normal; negative leaves it as it is */
    int lock;            /* 1: never simplified; 0: simplified; negative leaves it as it is */
    /* 1: an artist's level gives way to a generated one that measures better; 0: it stays; negative leaves it
     * as it is */
    int replace_levels;
    /* NULL, or a pattern: the objects that match it are drawn only in place of all those that the rule is for
     */
    const char *stand_in;
} hlod_object_rule;

static inline hlod_object_rule hlod_default_object_rule(void) {
    hlod_object_rule rule = {sizeof(hlod_object_rule), "*", -1.0f, -1, -1, NULL};
    return rule;
}

typedef enum hlod_build_stage {
    HLOD_STAGE_READ,
    HLOD_STAGE_PARTITION,
    HLOD_STAGE_SIMPLIFY,
    HLOD_STAGE_WRITE
} hlod_build_stage;

typedef struct hlod_build_options {
    size_t struct_size;
    uint32_t threads; /* 0: every core that the process may use */
    /* The most resident bytes; 0: half of what the machine, its cgroup or Slurm gives. Where that is tight,
     * the build makes glibc's malloc give freed memory back sooner, for the rest of the process's life. */
    uint64_t memory;
    /* Where to keep what does not fit in memory, and the finished cells from which an interrupted build
     * resumes. NULL: beside the output, and only for models that are large or do not fit. */
    const char *work_folder;

    double precision; /* the furthest that rounding may move a vertex; 0 follows each object's detail */
    double scale;     /* multiplies every position */
    char up;          /* the input's up axis, 'x', 'y' or 'z', which is turned to +Y; 0 moves nothing */
    bool strict;      /* warnings are errors */

    bool preserve_topology; /* keep every part and hole, even where the root then has over 500 triangles */
    uint32_t
        leaf_triangles; /* the most in a leaf, from 64 to 1048576; 0 means 16384, or 3072 but for scans */
    uint32_t max_atlas; /* the longest side of an impostor's own images; 0 bakes into vertex colours only */
    double level_step;  /* ratio of triangles between levels, above 1; 0 lets the builder choose */
    const hlod_object_rule *rules;
    size_t rule_count;

    /* Each may be NULL. They are called one at a time, from any of the build's threads. */
    void (*progress)(void *user, hlod_build_stage stage, double fraction); /* of the whole build, 0 to 1 */
    bool (*cancelled)(void *user); /* true ends the build with HLOD_ERROR_CANCELLED */
    void (*warn)(void *user, const char *message);
    void (*depend)(void *user, const char *path); /* every file read, or looked for in vain */
    void *user;

    bool unlit; /* the surfaces are photographed: no normals are stored or weighed, and materials say so */
    bool keep_textures; /* full detail has the source's own images, even large atlases that levels cut up */
    bool lock_border;   /* open borders do not move at any level, so that files built separately meet */
    bool keep_objects;  /* every object has a node and a chain of its own, however small it is */
    bool morph;       /* impostors also store where their vertices lie on the coarser one that they replace */
    bool no_pictures; /* every impostor is a mesh: no billboard clouds or view-dependent pictures */
    /* NAME_LOD1 is an object like any other, and the coarse levels of MSFT_lod and FBX LOD groups are left
     * out */
    bool no_artist_levels;
} hlod_build_options;

static inline hlod_build_options hlod_default_build_options(void) {
    hlod_build_options options;
    memset(&options, 0, sizeof options);
    options.struct_size = sizeof options;
    options.scale = 1;
    options.max_atlas = 2048;
    return options;
}

/* What a build made. The caller sets `struct_size`, and the library fills that many bytes. */
typedef struct hlod_build_result {
    size_t struct_size;
    uint64_t source_triangles;  /* in the file at full detail, each instance counted */
    uint64_t dropped_triangles; /* those with two equal corners */
    uint64_t skipped_lines, skipped_points;
    uint64_t stored_triangles; /* of all payloads */
    uint64_t file_bytes;
    uint32_t objects, nodes, impostors, materials, textures;
    uint32_t warnings;
    uint32_t cells, resumed_cells; /* units of work, and how many of them an earlier run had finished */
} hlod_build_result;

static inline hlod_build_result hlod_empty_build_result(void) {
    hlod_build_result result = {sizeof(hlod_build_result), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0};
    return result;
}

/* Makes one scene of all the files. `output` is replaced whole or not at all. `options` and `result` may be
 * NULL. */
HLOD_API bool hlod_build_files(const char *const *inputs, size_t input_count, const char *output,
                               const hlod_build_options *options, hlod_build_result *result,
                               hlod_error *error);

/* The bytes of a PNG, JPEG, TGA or BMP file. */
typedef struct hlod_image_file {
    const char *name;
    const void *bytes;
    size_t size;
} hlod_image_file;

/* One object, or one for each of its transforms. Every array but `indices` has an entry a vertex. */
typedef struct hlod_mesh {
    size_t struct_size;
    const char *name;
    uint32_t vertex_count, triangle_count;
    const float *positions;        /* 3 a vertex; give these or `exact_positions` */
    const double *exact_positions; /* 3 a vertex */
    const float *normals;          /* 3 a vertex, or NULL to have them made by crease angle */
    const float *uvs;              /* 2 a vertex, or NULL */
    const uint8_t *colours;        /* RGBA a vertex, or NULL */
    const uint32_t *indices;       /* 3 a triangle, or NULL if the vertices are in that order already */
    uint32_t material;             /* in hlod_mesh_set.materials; HLOD_NONE is plain white */
    uint32_t transform_count;      /* 0 draws the mesh once, where it is */
    const double *transforms;      /* a 3x4 row-major matrix for each instance */
} hlod_mesh;

static inline hlod_mesh hlod_default_mesh(void) {
    hlod_mesh mesh = {sizeof(hlod_mesh), NULL, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, HLOD_NONE, 0, NULL};
    return mesh;
}

typedef struct hlod_mesh_set {
    size_t struct_size;
    const hlod_mesh *meshes;
    size_t mesh_count;
    const hlod_material *materials; /* their `textures` index `images` */
    size_t material_count;
    size_t material_size; /* sizeof(hlod_material) */
    const hlod_image_file *images;
    size_t image_count;
} hlod_mesh_set;

static inline hlod_mesh_set hlod_default_mesh_set(void) {
    hlod_mesh_set set = {sizeof(hlod_mesh_set), NULL, 0, NULL, 0, sizeof(hlod_material), NULL, 0};
    return set;
}

/* As hlod_build_files, from meshes in memory. */
HLOD_API bool hlod_build_meshes(const hlod_mesh_set *meshes, const char *output,
                                const hlod_build_options *options, hlod_build_result *result,
                                hlod_error *error);

/* One build in three steps, for machines of one kind that share `folder`. Any step may be repeated, also
 * while another copy of it runs, and the file is the one that hlod_build_files makes. The plan keeps the
 * options that shape the file; the later steps use only `threads`, `memory`, `work_folder` and the callbacks.
 *
 * hlod_build_plan reads the inputs and divides the scene into cells. hlod_build_cells builds those of share
 * number `share`, from 0, that are not finished. hlod_build_assemble builds the levels above the cells and
 * writes the file; it fails if a cell is missing. */
HLOD_API bool hlod_build_plan(const char *const *inputs, size_t input_count, const char *folder,
                              const hlod_build_options *options, hlod_build_result *result,
                              hlod_error *error);
HLOD_API bool hlod_build_cells(const char *folder, uint32_t share, uint32_t share_count,
                               const hlod_build_options *options, hlod_build_result *result,
                               hlod_error *error);
HLOD_API bool hlod_build_assemble(const char *folder, const char *output, const hlod_build_options *options,
                                  hlod_build_result *result, hlod_error *error);

#ifdef __cplusplus
}
#endif
#endif
