/* Opening a .hlod file, reading its hierarchy and decoding its payloads.
 *
 * A scene does not change once it is open. Any number of threads may call these functions on one scene, if
 * its reader and allocator allow that. Pointers that they return belong to the scene and last until
 * hlod_close; an index out of range gives NULL. */
#ifndef HLOD_SCENE_H
#define HLOD_SCENE_H

#include <hlod/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What every scene that opens keeps to. */
#define HLOD_FILE_MAX_DEPTH 255          /* of a node; the root's is 0 */
#define HLOD_FILE_MAX_CHAIN 255          /* impostors of one node */
#define HLOD_FILE_MAX_TRIANGLES 16777216 /* of one impostor */
#define HLOD_FILE_MAX_TEXTURE_SIDE 32768
#define HLOD_FILE_MAX_COORDINATE 1e36 /* in size: of bounds and of the entries of transforms */

typedef struct hlod_scene hlod_scene;

typedef struct hlod_scene_info {
    uint32_t format_version;
    uint32_t node_count, impostor_count, payload_count, object_count, material_count, texture_count;
    uint64_t source_triangles;
    uint64_t file_bytes, index_bytes;
    double min[3], max[3];
    bool source_has_normals; /* false if the builder made them all */
    bool preview;            /* only the file's head is open; the counts are the head's */
    const char *copyright;   /* UTF-8: the credit that the source asks for, or NULL */
    uint64_t morph_bytes;    /* of its geomorphs, which hlod/morph.h reads; 0 if it has none */
} hlod_scene_info;

/* Node 0 is the root. Nodes are in breadth-first order, so a node's children are consecutive. */
typedef struct hlod_node {
    uint32_t parent; /* HLOD_NONE for the root */
    uint32_t first_child, child_count;
    uint32_t first_impostor, impostor_count; /* coarse to fine; a group may have none */
    uint32_t object_count;                   /* of a leaf; 0 for a group, which holds its leaves' objects */
    const uint32_t *objects;
    /* NULL, or for an instance the 3x4 row-major matrix that takes its payloads to scene coordinates. */
    const double *transform;
    double min[3], max[3]; /* in scene coordinates; holds the source and every impostor at or below */
    uint64_t source_triangles;
    float area;       /* of the source surface that it stands for */
    float importance; /* the greatest of its objects'; 1 is normal */
    /* Its view-dependent pictures. They are impostors outside the chain, numbered after those of all chains.
     */
    uint32_t first_picture, picture_count;
} hlod_node;

/* How far an impostor is from the source. Means are by area, over both directions. */
typedef struct hlod_deviation {
    float max_distance;          /* never smaller than a finer impostor's or a descendant's */
    float mean_squared_distance; /* in scene units squared */
    float colour;                /* mean squared difference a channel, of colours in 0..1 */
    float normal;                /* mean squared distance between unit shading normals */
    float colour_scale;          /* length over which the colour differences vary; pixels larger than
                                    this average them away */
} hlod_deviation;

typedef enum hlod_origin {
    HLOD_ORIGIN_MESH,   /* the source, or a mesh that the builder made of it */
    HLOD_ORIGIN_ARTIST, /* a level that came with the source, unchanged */
    HLOD_ORIGIN_CARDS,  /* a billboard cloud: cut-out cards that hold from every direction */
    HLOD_ORIGIN_PICTURE /* a view-dependent picture: it holds only within its cone */
} hlod_origin;

/* The directions that a view-dependent picture may be seen from. */
typedef struct hlod_cone {
    float axis[3];    /* a unit vector from the node's centre towards the eye, before the node's transform */
    float half_angle; /* in radians: more than 0, and at most pi */
    float growth;     /* 1 or more: at the edge, its mean squared error is up to this many times the axis's */
} hlod_cone;

typedef struct hlod_impostor {
    uint32_t node;
    uint32_t payload; /* instances of one mesh share their payloads */
    uint32_t triangles, vertices, draws;
    uint32_t bytes;            /* of its payload in the file */
    const uint32_t *materials; /* one for each draw */
    hlod_deviation error;

    /* Its own largest distance from the source, which `error.max_distance` may overstate. A node's chain can
     * go on below its parent's finest level. */
    float distance;
    float blur; /* the size of its texels on the surface, where they are larger than the source's; else 0 */
    /* Impostors with one mesh and ever sharper images are consecutive, and this is the last of them. Each has
     * a payload number of its own, though the file stores the mesh once. */
    uint32_t sharpest;
    uint64_t texels; /* of its materials' images, each counted once */

    const hlod_cone *cone; /* of a view-dependent picture, whose errors are those on the axis; else NULL */
    hlod_origin origin;
    bool poor_value; /* an artist's level that looks far worse than a generated one of no more triangles */
} hlod_impostor;

typedef struct hlod_object {
    const char *name; /* UTF-8 */
    float importance;
    const char *extras; /* the JSON text of the source's own data about it, as glTF's `extras`; or NULL */
} hlod_object;

typedef enum hlod_alpha_mode {
    HLOD_ALPHA_OPAQUE,
    HLOD_ALPHA_MASK, /* cut out where alpha is under the material's cutoff */
    HLOD_ALPHA_BLEND
} hlod_alpha_mode;

typedef enum hlod_texture_slot {
    HLOD_TEXTURE_COLOUR,
    HLOD_TEXTURE_OPACITY, /* its alpha channel if it has one, else its grey value */
    HLOD_TEXTURE_NORMAL,
    HLOD_TEXTURE_BUMP,
    HLOD_TEXTURE_EMISSIVE,
    HLOD_TEXTURE_SPECULAR,
    HLOD_TEXTURE_ROUGHNESS,    /* its green channel */
    HLOD_TEXTURE_METALLIC,     /* its blue channel */
    HLOD_TEXTURE_OCCLUSION,    /* its red channel */
    HLOD_TEXTURE_TRANSMISSION, /* its red channel */
    HLOD_TEXTURE_SLOTS = 12    /* the rest are reserved */
} hlod_texture_slot;

typedef enum hlod_wrap_mode {
    HLOD_WRAP_DEFAULT, /* as the material's `clamp` says */
    HLOD_WRAP_REPEAT,
    HLOD_WRAP_CLAMP,
    HLOD_WRAP_MIRROR
} hlod_wrap_mode;

/* How the texture in one slot is read. */
typedef struct hlod_map {
    uint8_t wrap[2]; /* an hlod_wrap_mode along U and along V */
    uint8_t uv_set;  /* 0: hlod_buffers.uvs; 1: hlod_buffers.uv2 */
    bool nearest;    /* magnified texels are squares */
    /* The 2x3 row-major matrix from that set's (u, v, 1) to the image; all zeros mean the identity. Importers
     * apply the colour map's own transform to set 0, so a program that ignores maps still gets the colour. */
    float transform[6];
} hlod_map;

/* Base colour = colour x vertex colour x colour texture; alpha is also multiplied by the opacity texture.
 * Emission = emissive x emissive texture x emissive_strength. Colours are sRGB-encoded. UV (0, 0) is an
 * image's lower left corner.
 *
 * From `extensions` on, zero means the default, so a material may be zero-initialised. A scene's materials
 * have the defaults written out: a program that draws them meets no such zero and no HLOD_WRAP_DEFAULT. */
typedef struct hlod_material {
    const char *name;
    float colour[4];
    float emissive[3], specular[3];
    float roughness, metallic;
    hlod_alpha_mode alpha_mode;
    bool clamp;                            /* textures do not repeat, unless their maps say otherwise */
    bool baked;                            /* made by the builder */
    uint32_t textures[HLOD_TEXTURE_SLOTS]; /* HLOD_NONE where there is none */

    /* NULL, or the text of a JSON object: the glTF material extensions that no field here stands for, by name
     * and without their textures. Exports pass them on. */
    const char *extensions;
    float alpha_cutoff;       /* of HLOD_ALPHA_MASK; by default 0.5 */
    float normal_scale;       /* multiplies the normal map's X and Y; by default 1 */
    float occlusion_strength; /* up to 1, the default: how much of the occlusion map applies */
    float emissive_strength;  /* multiplies the emission in linear light; by default 1 */
    float transmission;       /* 0 to 1: the share of light that passes through, tinted by the base colour */
    bool unlit;               /* the base colour is shown as it is, as for a photographed surface */
    bool single_sided;        /* seen only from where its triangles run counter-clockwise */
    bool linear_factors; /* colours are decoded before they are multiplied, as in glTF; else afterwards */
    hlod_map maps[HLOD_TEXTURE_SLOTS];
} hlod_material;

typedef enum hlod_image_format {
    HLOD_IMAGE_PNG,
    HLOD_IMAGE_JPEG,
    HLOD_IMAGE_TGA,
    HLOD_IMAGE_BMP
} hlod_image_format;

/* An image file, stored as it is. The application decodes it. */
typedef struct hlod_texture {
    const char *name;
    hlod_image_format format;
    uint32_t width, height;
    uint32_t bytes;
    bool has_alpha;
    bool baked;
} hlod_texture;

/* Where a file's bytes come from. `read` fills all `size` bytes or returns false. */
typedef struct hlod_reader {
    bool (*read)(void *user, uint64_t offset, void *buffer, size_t size);
    void *user;
    uint64_t size;
} hlod_reader;

typedef struct hlod_open_options {
    size_t struct_size;
    hlod_allocator allocator; /* for the scene and everything made from it */
    /* Opens only the file's head, in a time that does not grow with the model: a scene of one node with the
     * root's coarse impostors, their materials and textures, and no objects. A file without a head (its root
     * has no impostors or no children) is opened whole. */
    bool preview;
} hlod_open_options;

static inline hlod_open_options hlod_default_open_options(void) {
    hlod_open_options options = {sizeof(hlod_open_options), {NULL, NULL, NULL}, false};
    return options;
}

/* These read and validate the index only. `options` may be NULL. The memory block, or whatever the reader
 * reads from, must outlive the scene. */
HLOD_API hlod_scene *hlod_open(const char *path, const hlod_open_options *options, hlod_error *error);
HLOD_API hlod_scene *hlod_open_memory(const void *bytes, size_t size, const hlod_open_options *options,
                                      hlod_error *error);
HLOD_API hlod_scene *hlod_open_reader(const hlod_reader *reader, const hlod_open_options *options,
                                      hlod_error *error);
HLOD_API void hlod_close(hlod_scene *scene);

HLOD_API const hlod_scene_info *hlod_get_info(const hlod_scene *scene);
HLOD_API const hlod_node *hlod_get_node(const hlod_scene *scene, uint32_t node);
HLOD_API const hlod_impostor *hlod_get_impostor(const hlod_scene *scene, uint32_t impostor);
HLOD_API const hlod_object *hlod_get_object(const hlod_scene *scene, uint32_t object);
HLOD_API const hlod_material *hlod_get_material(const hlod_scene *scene, uint32_t material);
HLOD_API const hlod_texture *hlod_get_texture(const hlod_scene *scene, uint32_t texture);

/* The caller's buffers for one impostor, sized by its counts. Any of them may be NULL. */
typedef struct hlod_buffers {
    size_t struct_size;
    double origin[3];         /* subtracted from `positions`; neighbours meet exactly if theirs is the same */
    float *positions;         /* 3 a vertex, before the node's transform */
    double *exact_positions;  /* the same in full precision, with nothing subtracted */
    float *normals;           /* 3 a vertex */
    float *uvs;               /* 2 a vertex; zero if the impostor has none */
    uint8_t *colours;         /* RGBA a vertex; white if the impostor has none */
    uint32_t *indices;        /* 3 a triangle, draw after draw */
    uint32_t *draw_triangles; /* 1 a draw: how many triangles it has */
    uint32_t *objects;        /* 1 a triangle; HLOD_NONE where a triangle stands for several objects */
    bool has_uvs, has_colours; /* set by hlod_decode */
    float *uv2;                /* 2 a vertex: the second UV set; zero if the impostor has none */
    bool has_uv2;              /* set by hlod_decode */
} hlod_buffers;

static inline hlod_buffers hlod_default_buffers(void) {
    hlod_buffers buffers = {sizeof(hlod_buffers),
                            {0, 0, 0},
                            NULL,
                            NULL,
                            NULL,
                            NULL,
                            NULL,
                            NULL,
                            NULL,
                            NULL,
                            false,
                            false,
                            NULL,
                            false};
    return buffers;
}

/* Reads an impostor's payload, checks it and decodes it. Every index is in range when this succeeds. */
HLOD_API bool hlod_decode(const hlod_scene *scene, uint32_t impostor, hlod_buffers *buffers,
                          hlod_error *error);

/* Reads and checks a texture's image file into `bytes`, which has room for hlod_texture.bytes. */
HLOD_API bool hlod_read_texture(const hlod_scene *scene, uint32_t texture, void *bytes, hlod_error *error);

/* Reads and checks all of the file: every section, payload, morph and texture, and that each impostor lies
 * within its node's bounds. It does not decode images. */
HLOD_API bool hlod_verify(const hlod_scene *scene, hlod_error *error);

#ifdef __cplusplus
}
#endif
#endif
