/* What the process that runs assimp tells its parent. Texts have no NUL unless something follows them. */
#ifndef HLOD_IMPORT_ASSIMP_MESSAGES_H
#define HLOD_IMPORT_ASSIMP_MESSAGES_H

#include "formats/import/draft.h"
#include "formats/import/guard.h"

typedef enum hlod_assimp_message {
    HLOD_ASSIMP_DEPEND,      /* a path */
    HLOD_ASSIMP_WARNING,     /* a text */
    HLOD_ASSIMP_AXES,        /* hlod_assimp_axes */
    HLOD_ASSIMP_FAILURE,     /* hlod_error */
    HLOD_ASSIMP_TEXTURE,     /* a name, and for an embedded image a NUL and its file */
    HLOD_ASSIMP_MATERIAL,    /* hlod_draft_material, whose textures count the messages above, and a name */
    HLOD_ASSIMP_OBJECT,      /* a name */
    HLOD_ASSIMP_INSTANCE,    /* hlod_assimp_instance and a name */
    HLOD_ASSIMP_NAMED_LEVEL, /* a node's name. What follows is in the level that it names, until LEVEL_END. */
    HLOD_ASSIMP_GROUP_LEVEL, /* uint32_t: likewise for the child of a LOD group that has this number */
    HLOD_ASSIMP_LEVEL_END,
    HLOD_ASSIMP_MESH,      /* uint32_t: its material. Its vertices follow, in parts, and then its faces. */
    HLOD_ASSIMP_POSITIONS, /* double[3] each */
    HLOD_ASSIMP_NORMALS,   /* float[3] each */
    HLOD_ASSIMP_UVS,       /* float[2] each */
    HLOD_ASSIMP_COLOURS,   /* hlod_raw_colour each */
    HLOD_ASSIMP_FACES /* uint32_t: the corners of each face; then uint32_t a corner, counting in the mesh */
} hlod_assimp_message;

/* What the file declares, where assimp leaves it as it is. */
typedef struct hlod_assimp_axes {
    double metres_a_unit;
    uint64_t up; /* 'x', 'y' or 'z' */
} hlod_assimp_axes;

typedef struct hlod_assimp_instance {
    double matrix[12];
    uint64_t prototype; /* counts the object messages */
} hlod_assimp_instance;

/* The child's work: reads the model and sends it. */
void hlod_assimp_send_model(hlod_child *child, const hlod_importer *importer);

#endif
