/* What runs in the process that reads a model with assimp. That process ends when the model is sent, so
 * nothing here is freed. */
#ifndef HLOD_IMPORT_ASSIMP_CHILD_H
#define HLOD_IMPORT_ASSIMP_CHILD_H

#include "formats/import/assimp_messages.h"
#include "formats/import/fbx_outline.h"

#include <assimp/scene.h>

/* What a mesh needs to know of its material. */
typedef struct hlod_assimp_material {
    bool sent;
    uint32_t index; /* among those sent */
    unsigned uv_channel;
    double uv_matrix[2][3];
} hlod_assimp_material;

typedef struct hlod_assimp_sender {
    hlod_child *child;
    const hlod_importer *importer;
    hlod_error error;
    const struct aiScene *scene;
    hlod_assimp_material *materials; /* one for each of the scene's */
    uint32_t materials_sent;
    hlod_table textures_sent; /* by path */
    hlod_table file_names;    /* of those, and of the ones that a warning has named */
    char *fbx_bytes;          /* the model as assimp is to see it; NULL unless it is FBX */
    size_t fbx_size;
    hlod_fbx_outline fbx;
} hlod_assimp_sender;

/* Sets `scene`. The model may open only regular files in or below its own folder. */
bool hlod_assimp_load(hlod_assimp_sender *sender);

/* Sends one of the scene's materials and its textures, unless that has been done. */
bool hlod_assimp_send_material(hlod_assimp_sender *sender, unsigned index);

/* After all materials: warns of the textures that they or the file name, and that have not been sent. */
bool hlod_assimp_warn_of_lost_textures(hlod_assimp_sender *sender);

#endif
