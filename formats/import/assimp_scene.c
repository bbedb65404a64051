/* Sends assimp's scene: each node that has meshes is an object, and nodes with the same meshes are instances
 * of one prototype. */
#include "formats/import/assimp_child.h"
#include "formats/import/levels.h"
#include "formats/import/transform.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK = 2048
};

/* A list of meshes that nodes have. */
typedef struct shape {
    uint32_t uses;
    uint32_t object; /* of its prototype, among those sent; HLOD_NONE before that */
} shape;

typedef struct walker {
    hlod_assimp_sender sender;
    hlod_table shape_numbers;
    HLOD_ARRAY(shape) shapes;
    HLOD_ARRAY(uint32_t) indices;
    uint32_t objects_sent;
} walker;

static const hlod_transform identity = {{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0}};

static vec3 to_vec3(struct aiVector3D v) {
    return (vec3){v.x, v.y, v.z};
}

static void send(const walker *w, hlod_assimp_message kind, const void *data, size_t size) {
    hlod_child_send(w->sender.child, kind, data, size, NULL, 0);
}

static void send_uvs(const walker *w, const struct aiVector3D *from, size_t count, const double (*m)[3]) {
    float uvs[CHUNK][2];
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 2; k++)
            uvs[i][k] = (float)(m[k][0] * from[i].x + m[k][1] * from[i].y + m[k][2]);
    send(w, HLOD_ASSIMP_UVS, uvs, count * sizeof *uvs);
}

static void send_colours(const walker *w, const struct aiColor4D *from, size_t count) {
    hlod_raw_colour colours[CHUNK];
    for (size_t i = 0; i < count; i++)
        colours[i] = (hlod_raw_colour){{from[i].r, from[i].g, from[i].b, from[i].a}};
    send(w, HLOD_ASSIMP_COLOURS, colours, count * sizeof *colours);
}

static void send_vertices(const walker *w, const struct aiMesh *mesh, size_t first, size_t count,
                          const double *m) {
    const hlod_assimp_material *material = &w->sender.materials[mesh->mMaterialIndex];
    double positions[CHUNK][3];
    for (size_t i = 0; i < count; i++)
        vec3_store(positions[i], vec3_transform(m, to_vec3(mesh->mVertices[first + i])));
    send(w, HLOD_ASSIMP_POSITIONS, positions, count * sizeof *positions);
    if (mesh->mNormals) {
        float normals[CHUNK][3];
        for (size_t i = 0; i < count; i++)
            vec3_storef(normals[i], vec3_transform_normal(m, to_vec3(mesh->mNormals[first + i])));
        send(w, HLOD_ASSIMP_NORMALS, normals, count * sizeof *normals);
    }
    unsigned channel = material->uv_channel;
    channel = channel < AI_MAX_NUMBER_OF_TEXTURECOORDS && mesh->mTextureCoords[channel] ? channel : 0;
    if (mesh->mTextureCoords[channel])
        send_uvs(w, mesh->mTextureCoords[channel] + first, count, material->uv_matrix);
    if (mesh->mColors[0])
        send_colours(w, mesh->mColors[0] + first, count);
}

/* Consecutive faces with as many corners go together. */
static bool send_faces(walker *w, const struct aiMesh *mesh, bool mirrored) {
    for (unsigned f = 0; f < mesh->mNumFaces;) {
        uint32_t corners = mesh->mFaces[f].mNumIndices;
        size_t count = 0;
        if (!HLOD_RESERVE(w->indices, (size_t)corners + CHUNK))
            return HLOD_OUT_OF_MEMORY(&w->sender.error);
        for (; f < mesh->mNumFaces && mesh->mFaces[f].mNumIndices == corners && count < CHUNK; f++)
            for (uint32_t k = 0; k < corners; k++)
                w->indices.items[count++] = mesh->mFaces[f].mIndices[mirrored && k ? corners - k : k];
        if (count)
            hlod_child_send(w->sender.child, HLOD_ASSIMP_FACES, &corners, sizeof corners, w->indices.items,
                            count * sizeof(uint32_t));
    }
    return true;
}

/* Files that hold text or doubles may be finer than assimp's floats, if the model is far from its origin. */
static void check_precision(const walker *w) {
    const struct aiScene *scene = w->sender.scene;
    vec3 low = {INFINITY, INFINITY, INFINITY}, high = vec3_scale(low, -1);
    for (unsigned m = 0; m < scene->mNumMeshes; m++)
        for (unsigned i = 0; scene->mMeshes[m]->mVertices && i < scene->mMeshes[m]->mNumVertices; i++) {
            low = vec3_min(low, to_vec3(scene->mMeshes[m]->mVertices[i]));
            high = vec3_max(high, to_vec3(scene->mMeshes[m]->mVertices[i]));
        }
    double step = FLT_EPSILON * vec3_length(vec3_max(high, vec3_scale(low, -1)));
    hlod_error warning;
    hlod_set_error(
        &warning, HLOD_OK,
        "this format is read in single precision, which this far from the origin is good only to about %.2g "
        "units; OBJ, PLY and 3MF keep double precision",
        step);
    if (step > 1e-3 * sqrt(vec3_distance2(low, high)))
        send(w, HLOD_ASSIMP_WARNING, warning.message, strlen(warning.message));
}

static bool send_mesh(walker *w, const struct aiMesh *mesh, const double *matrix) {
    if (!mesh->mNumFaces || !mesh->mFaces)
        return true;
    if (!mesh->mVertices || mesh->mMaterialIndex >= w->sender.scene->mNumMaterials)
        return HLOD_FAIL(&w->sender.error, HLOD_ERROR_INPUT, "mesh '%s' lacks its vertices or its material",
                         mesh->mName.data);
    if (!hlod_assimp_send_material(&w->sender, mesh->mMaterialIndex))
        return false;
    send(w, HLOD_ASSIMP_MESH, &w->sender.materials[mesh->mMaterialIndex].index, sizeof(uint32_t));
    for (size_t first = 0; first < mesh->mNumVertices; first += CHUNK)
        send_vertices(w, mesh, first, HLOD_MIN(mesh->mNumVertices - first, (size_t)CHUNK), matrix);
    return send_faces(w, mesh, vec3_determinant(matrix) < 0);
}

static bool send_object(walker *w, const struct aiNode *node, const char *name, const double *matrix) {
    send(w, HLOD_ASSIMP_OBJECT, name, strlen(name));
    w->objects_sent++;
    for (unsigned i = 0; i < node->mNumMeshes; i++)
        if (!send_mesh(w, w->sender.scene->mMeshes[node->mMeshes[i]], matrix))
            return false;
    return true;
}

/* assimp makes up names such as <STL_BINARY> and nodes[3] for what a file leaves unnamed. */
static bool is_given_name(const char *name) {
    return *name && *name != '<' && *name != '$' && *name != HLOD_FBX_LOD_GROUP &&
           strncmp(name, "nodes[", 6) != 0 && strncmp(name, "nodes_", 6) != 0 &&
           strncmp(name, "meshes[", 7) != 0 && strncmp(name, "meshes_", 7) != 0;
}

static const char *name_of(const walker *w, const struct aiNode *node) {
    const char *mesh_name = w->sender.scene->mMeshes[node->mMeshes[0]]->mName.data;
    return is_given_name(node->mName.data) ? node->mName.data : is_given_name(mesh_name) ? mesh_name : "";
}

static uint32_t shape_number(const walker *w, const struct aiNode *node) {
    return hlod_table_find(&w->shape_numbers, node->mMeshes, node->mNumMeshes * sizeof *node->mMeshes);
}

/* An instance's matrix must have an inverse, so a flattened node gets triangles of its own. */
static bool send_node(walker *w, const struct aiNode *node, const hlod_transform *placed) {
    shape *s = &w->shapes.items[shape_number(w, node)];
    const char *name = name_of(w, node);
    if (s->uses < 2 || !hlod_can_place_instance(placed))
        return send_object(w, node, name, placed->m);
    if (s->object == HLOD_NONE) {
        s->object = w->objects_sent;
        if (!send_object(w, node, name, identity.m))
            return false;
    }
    hlod_assimp_instance instance = {.prototype = s->object};
    memcpy(instance.matrix, placed->m, sizeof instance.matrix);
    hlod_child_send(w->sender.child, HLOD_ASSIMP_INSTANCE, &instance, sizeof instance, name, strlen(name));
    return true;
}

/* assimp puts nodes of its own above an FBX node for its pivots, and below it to undo a geometric transform.
 */
static bool is_pivot(const struct aiNode *node) {
    return strstr(node->mName.data, "_$AssimpFbx$_");
}

static bool is_undoing(const struct aiNode *node) {
    const char *kind = strstr(node->mName.data, "_$AssimpFbx$_Geometric");
    return kind && strstr(kind, "Inverse");
}

static bool is_lod_group(const struct aiNode *node) {
    if (node->mNumChildren == 1 && is_undoing(node->mChildren[0]))
        return false;
    return *node->mName.data == HLOD_FBX_LOD_GROUP && (!is_pivot(node) || is_undoing(node));
}

static bool send_tree(walker *w, const struct aiNode *node, const hlod_transform *parent);

static bool send_children(walker *w, const struct aiNode *node, const hlod_transform *placed) {
    bool are_levels = w->sender.fbx_bytes && is_lod_group(node);
    for (uint32_t i = 0; i < node->mNumChildren; i++) {
        if (are_levels)
            send(w, HLOD_ASSIMP_GROUP_LEVEL, &i, sizeof i);
        if (!send_tree(w, node->mChildren[i], placed))
            return false;
        if (are_levels)
            send(w, HLOD_ASSIMP_LEVEL_END, NULL, 0);
    }
    return true;
}

static bool send_tree(walker *w, const struct aiNode *node, const hlod_transform *parent) {
    const struct aiMatrix4x4 *t = &node->mTransformation;
    hlod_transform own = {
        {t->a1, t->a2, t->a3, t->a4, t->b1, t->b2, t->b3, t->b4, t->c1, t->c2, t->c3, t->c4}};
    /* An FBX root has no transform of its own. From 5.4 on, assimp puts the file's axes and unit there. */
    bool is_fbx_root = w->sender.fbx_bytes && node == w->sender.scene->mRootNode;
    hlod_transform placed = is_fbx_root ? *parent : hlod_compose(*parent, own);
    bool is_level = node->mNumChildren && !is_pivot(node) && w->sender.importer->options->artist_levels &&
                    hlod_find_level_mark(node->mName.data, &(hlod_level_mark){0});
    if (is_level)
        send(w, HLOD_ASSIMP_NAMED_LEVEL, node->mName.data, strlen(node->mName.data));
    if ((node->mNumMeshes && !send_node(w, node, &placed)) || !send_children(w, node, &placed))
        return false;
    if (is_level)
        send(w, HLOD_ASSIMP_LEVEL_END, NULL, 0);
    return true;
}

static bool count_use(walker *w, const struct aiNode *node) {
    for (unsigned i = 0; i < node->mNumMeshes; i++)
        if (node->mMeshes[i] >= w->sender.scene->mNumMeshes)
            return HLOD_FAIL(&w->sender.error, HLOD_ERROR_INPUT, "node '%s': mesh index %u is out of range",
                             node->mName.data, node->mMeshes[i]);
    uint32_t number = shape_number(w, node);
    if (number != HLOD_NONE) {
        w->shapes.items[number].uses++;
        return true;
    }
    return (hlod_table_set(&w->shape_numbers, node->mMeshes, node->mNumMeshes * sizeof *node->mMeshes,
                           (uint32_t)w->shapes.count) &&
            HLOD_PUSH(w->shapes, (shape){1, HLOD_NONE})) ||
           HLOD_OUT_OF_MEMORY(&w->sender.error);
}

static bool count_uses(walker *w, const struct aiNode *node, int depth) {
    if (depth > HLOD_MAX_NESTING)
        return HLOD_FAIL(&w->sender.error, HLOD_ERROR_LIMIT, "nodes are nested deeper than the limit of %d",
                         HLOD_MAX_NESTING);
    if (node->mNumMeshes && !count_use(w, node))
        return false;
    for (unsigned i = 0; i < node->mNumChildren; i++)
        if (!count_uses(w, node->mChildren[i], depth + 1))
            return false;
    return true;
}

static void describe_fbx(const walker *w) {
    const hlod_fbx_outline *fbx = &w->sender.fbx;
    hlod_assimp_axes axes = {fbx->metres_a_unit, (uint64_t)fbx->up};
    send(w, HLOD_ASSIMP_AXES, &axes, sizeof axes);
    hlod_error warning;
    hlod_set_error(&warning, HLOD_OK, "left out: hidden meshes (%llu of %llu)",
                   (unsigned long long)fbx->hidden_meshes,
                   (unsigned long long)fbx->hidden_meshes + fbx->shown_meshes);
    if (fbx->hidden_meshes)
        send(w, HLOD_ASSIMP_WARNING, warning.message, strlen(warning.message));
}

static bool send_scene(walker *w) {
    const struct aiScene *scene = w->sender.scene;
    if (!scene->mRootNode)
        return true;
    if (w->sender.fbx_bytes)
        describe_fbx(w);
    check_precision(w);
    w->sender.materials = calloc((size_t)scene->mNumMaterials + 1, sizeof *w->sender.materials);
    return (w->sender.materials || HLOD_OUT_OF_MEMORY(&w->sender.error)) &&
           count_uses(w, scene->mRootNode, 0) && send_tree(w, scene->mRootNode, &identity) &&
           hlod_assimp_warn_of_lost_textures(&w->sender);
}

void hlod_assimp_send_model(hlod_child *child, const hlod_importer *importer) {
    walker w = {.sender = {.child = child, .importer = importer}};
    if (!hlod_assimp_load(&w.sender) || !send_scene(&w))
        send(&w, HLOD_ASSIMP_FAILURE, &w.sender.error, sizeof w.sender.error);
    free(w.sender.materials);
}
