/* A glTF scene's nodes as objects. A mesh that is drawn more than once in its default pose is a prototype. */
#include "formats/import/gltf/mesh.h"

#include "formats/import/levels.h"
#include "formats/import/transform.h"

#include <stdlib.h>
#include <string.h>

typedef struct node_state {
    uint32_t parent; /* plus 1; 0 for a root */
    bool is_listed;  /* the scene names it */
    bool gives_extras;
    bool is_coarse; /* another's MSFT_lod names it, and it is drawn only as that one's level */
    hlod_transform global;
} node_state;

typedef struct mesh_state {
    uint64_t uses;
    bool has_prototype;
    uint32_t prototype; /* HLOD_NONE if it has no triangles */
} mesh_state;

/* A visible node of the scene. One that is a coarse level of several others comes once for each. */
typedef struct drawn_node {
    uint32_t index;
    uint32_t level; /* in the source */
    bool is_level;  /* by MSFT_lod, and all of it */
    hlod_transform global;
} drawn_node;

typedef struct scene_reader {
    hlod_gltf *gltf;
    hlod_json *json;
    node_state *nodes;
    mesh_state *meshes;
    HLOD_ARRAY(drawn_node) drawn;
    size_t reached;
    hlod_transform centre; /* of CESIUM_RTC */
} scene_reader;

/* One node's mesh, to be drawn once or more. */
typedef struct drawing {
    const cJSON *node, *mesh;
    mesh_state *shared; /* NULL if the node poses the mesh in its own way */
    hlod_gltf_pose pose;
    const char *name;
    char *extras;
    bool is_level, is_drawn;
} drawing;

static hlod_transform local_transform(hlod_json *json, const cJSON *node) {
    double matrix[16], translation[3] = {0}, rotation[4] = {0, 0, 0, 1}, scale[3] = {1, 1, 1};
    if (hlod_json_numbers(json, node, "matrix", matrix, 16))
        return hlod_transform_of_columns(matrix);
    hlod_json_numbers(json, node, "translation", translation, 3);
    hlod_json_numbers(json, node, "rotation", rotation, 4);
    hlod_json_numbers(json, node, "scale", scale, 3);
    return hlod_transform_of_parts(vec3_load(translation), rotation, vec3_load(scale));
}

static bool link_nodes(scene_reader *r) {
    const hlod_json_list *nodes = &r->gltf->nodes;
    for (uint32_t i = 0; i < nodes->count; i++)
        for (const cJSON *child = hlod_json_first(r->json, nodes->items[i], "children"); child;
             child = child->next) {
            uint32_t index = hlod_json_index(r->json, child, nodes);
            if (index == HLOD_NONE)
                return false;
            if (r->nodes[index].parent)
                return HLOD_BAD_JSON(r->json, child, "node %u is a child of node %u already", index,
                                     r->nodes[index].parent - 1);
            r->nodes[index].parent = i + 1;
        }
    return !r->json->failed;
}

/* A file without scenes is a library, of which everything is taken. */
static bool list_roots(scene_reader *r) {
    hlod_gltf *gltf = r->gltf;
    const cJSON *scene = hlod_json_item(r->json, hlod_json_member(r->json->root, "scene"), &gltf->scenes);
    if (!scene && gltf->scenes.count)
        scene = gltf->scenes.items[0];
    for (uint32_t i = 0; !scene && i < gltf->nodes.count; i++)
        r->nodes[i].is_listed = true;
    for (const cJSON *root = hlod_json_first(r->json, scene, "nodes"); root; root = root->next) {
        uint32_t index = hlod_json_index(r->json, root, &gltf->nodes);
        if (index != HLOD_NONE)
            r->nodes[index].is_listed = true;
    }
    return !r->json->failed &&
           (gltf->scenes.count < 2 || hlod_gltf_leave_out(gltf, "the scenes other than the default one"));
}

/* Joints need their transforms even where they are not in the scene, so every tree is walked. */
static bool walk(scene_reader *r, uint32_t index, int depth) {
    const cJSON *node = r->gltf->nodes.items[index];
    node_state *state = &r->nodes[index];
    if (depth > HLOD_MAX_NESTING)
        hlod_json_blame(r->json, node, HLOD_ERROR_LIMIT, "nodes are nested deeper than the limit of %d",
                        HLOD_MAX_NESTING);
    state->global = local_transform(r->json, node);
    if (state->parent)
        state->global = hlod_compose(r->nodes[state->parent - 1].global, state->global);
    r->reached++;
    if (r->json->failed)
        return false;
    for (const cJSON *child = hlod_json_first(r->json, node, "children"); child; child = child->next)
        if (!walk(r, (uint32_t)child->valuedouble, depth + 1))
            return false;
    return true;
}

static bool walk_all(scene_reader *r) {
    uint32_t count = r->gltf->nodes.count;
    for (uint32_t i = 0; i < count; i++)
        if (!r->nodes[i].parent && !walk(r, i, 0))
            return false;
    return r->reached == count ||
           HLOD_BAD_JSON(r->json, hlod_json_member(r->json->root, "nodes"), "a node is its own ancestor");
}

static const cJSON *first_coarse_level(scene_reader *r, const cJSON *node) {
    return hlod_json_first(r->json, hlod_json_extension(r->json, node, "MSFT_lod"), "ids");
}

static bool mark_coarse_levels(scene_reader *r) {
    const hlod_json_list *nodes = &r->gltf->nodes;
    for (uint32_t i = 0; i < nodes->count; i++)
        for (const cJSON *id = first_coarse_level(r, nodes->items[i]); id; id = id->next) {
            uint32_t index = hlod_json_index(r->json, id, nodes);
            if (index == HLOD_NONE)
                return false;
            r->nodes[index].is_coarse |= index != i;
        }
    return !r->json->failed;
}

/* What a node inherits. */
typedef struct ancestry {
    hlod_transform global;
    uint32_t level;
    bool is_listed, is_coarse;
    bool is_level; /* not inherited */
} ancestry;

static bool list_node(scene_reader *r, uint32_t index, ancestry own);

static bool has_transform(const cJSON *node) {
    return hlod_json_member(node, "matrix") || hlod_json_member(node, "translation") ||
           hlod_json_member(node, "rotation") || hlod_json_member(node, "scale");
}

/* Each takes the place of the node, whose transform it keeps unless it has one of its own. */
static bool list_coarse_levels(scene_reader *r, uint32_t index, uint32_t set, ancestry outer) {
    hlod_importer *importer = r->gltf->importer;
    uint32_t number = 1;
    for (const cJSON *id = first_coarse_level(r, r->gltf->nodes.items[index]); id; id = id->next, number++) {
        uint32_t coarse = (uint32_t)id->valuedouble;
        const cJSON *node = r->gltf->nodes.items[coarse];
        ancestry own = {r->nodes[coarse].global, outer.level, true, true, true};
        if (!r->nodes[coarse].parent)
            own.global =
                has_transform(node) ? hlod_compose(outer.global, own.global) : r->nodes[index].global;
        if (coarse != index &&
            !(hlod_enter_level(importer->source, set, number, &own.level, importer->error) &&
              list_node(r, coarse, own)))
            return false;
    }
    return true;
}

static bool list_child(scene_reader *r, uint32_t index, ancestry outer) {
    hlod_importer *importer = r->gltf->importer;
    const cJSON *node = r->gltf->nodes.items[index];
    if (r->nodes[index].is_coarse ||
        !hlod_json_flag(r->json, hlod_json_extension(r->json, node, "KHR_node_visibility"), "visible", true))
        return !r->json->failed;
    ancestry own = outer;
    own.global =
        outer.is_coarse ? hlod_compose(outer.global, local_transform(r->json, node)) : r->nodes[index].global;
    own.is_listed |= r->nodes[index].is_listed;
    own.is_level =
        importer->options->artist_levels && own.is_listed && !own.is_coarse && first_coarse_level(r, node);
    if (!own.is_level)
        return list_node(r, index, own);
    uint32_t set = hlod_new_level_set(importer->source);
    return hlod_enter_level(importer->source, set, 0, &own.level, importer->error) &&
           list_node(r, index, own) && list_coarse_levels(r, index, set, outer);
}

static bool list_node(scene_reader *r, uint32_t index, ancestry own) {
    hlod_importer *importer = r->gltf->importer;
    const cJSON *node = r->gltf->nodes.items[index], *child = hlod_json_first(r->json, node, "children");
    if (child && importer->options->artist_levels &&
        !hlod_enter_named_level(importer->source, hlod_json_text(r->json, node, "name", ""), &own.level,
                                importer->error))
        return false;
    if (r->drawn.count >= HLOD_MAX_OBJECTS + (size_t)r->gltf->nodes.count)
        return HLOD_PAST_LIMIT(importer, "more than the limit of %d objects", HLOD_MAX_OBJECTS);
    if (own.is_coarse && !hlod_import_hold(importer, sizeof(drawn_node), "the nodes of MSFT_lod"))
        return false;
    if (own.is_listed &&
        !HLOD_PUSH(r->drawn, (drawn_node){index, own.level, own.is_level && !child, own.global}))
        return HLOD_OUT_OF_MEMORY(importer->error);
    for (; child; child = child->next)
        if (!list_child(r, (uint32_t)child->valuedouble, own))
            return false;
    return !r->json->failed;
}

static bool list_drawn(scene_reader *r) {
    ancestry none = {hlod_identity(), r->gltf->importer->source->open_level, false, false, false};
    for (uint32_t i = 0; i < r->gltf->nodes.count; i++)
        if (!r->nodes[i].parent && !list_child(r, i, none))
            return false;
    return true;
}

static bool poses_itself(const cJSON *node) {
    return hlod_json_member(node, "skin") || hlod_json_member(node, "weights");
}

static const cJSON *instancing_of(hlod_json *json, const cJSON *node) {
    return hlod_json_object(json, hlod_json_extension(json, node, "EXT_mesh_gpu_instancing"), "attributes");
}

static bool set_extras(scene_reader *r, const drawing *d) {
    return !d->extras ||
           hlod_source_set_extras(r->gltf->importer->source, d->extras, r->gltf->importer->error);
}

/* Each instance of a node that is a level is a level by itself. */
static bool repeat_level(hlod_importer *importer) {
    hlod_source *source = importer->source;
    hlod_source_level last = source->levels.items[source->open_level];
    source->open_level = last.parent;
    return hlod_enter_level(source, last.set, last.number, &source->open_level, importer->error);
}

static bool draw(scene_reader *r, drawing *d, hlod_transform placement) {
    if (d->is_level && d->is_drawn && !repeat_level(r->gltf->importer))
        return false;
    d->is_drawn = true;
    mesh_state *shared = d->shared;
    if (!shared || shared->uses < 2 || !hlod_can_place_instance(&placement)) {
        uint32_t object = HLOD_NONE;
        d->pose.placement = placement;
        return hlod_gltf_add_mesh(r->gltf, d->mesh, &d->pose, d->name, &object) &&
               (object == HLOD_NONE || set_extras(r, d));
    }
    d->pose.placement = hlod_identity();
    if (!shared->has_prototype &&
        !hlod_gltf_add_mesh(r->gltf, d->mesh, &d->pose, d->name, &shared->prototype))
        return false;
    shared->has_prototype = true;
    return shared->prototype == HLOD_NONE ||
           (hlod_draft_add_instance(r->gltf->draft, d->name, shared->prototype, placement.m) &&
            set_extras(r, d)) ||
           HLOD_JSON_WITHIN(r->json, d->node);
}

static bool draw_instances(scene_reader *r, drawing *d, const cJSON *attributes, hlod_transform placement) {
    enum {
        BATCH = 256
    };
    static const char *const names[] = {"TRANSLATION", "ROTATION", "SCALE"};
    hlod_accessor parts[3];
    uint64_t count = 0;
    for (size_t k = 0; k < 3; k++) {
        unsigned width = k == 1 ? 4 : 3;
        if (!hlod_accessor_open(r->gltf, hlod_json_member(attributes, names[k]),
                                (hlod_accessor_use){width, width, count, NULL, NULL}, &parts[k]))
            return false;
        count = count ? count : parts[k].count;
    }
    if (!parts[0].json && !parts[1].json && !parts[2].json)
        return draw(r, d, placement);
    for (uint64_t first = 0; first < count; first += BATCH) {
        double values[3][4 * BATCH];
        size_t size = (size_t)HLOD_MIN(count - first, BATCH);
        for (size_t k = 0; k < 3; k++)
            if (parts[k].count && !hlod_accessor_read(r->gltf, &parts[k], first, size, values[k]))
                return false;
        for (size_t i = 0; i < size; i++) {
            hlod_transform own =
                hlod_transform_of_parts(parts[0].count ? vec3_load(values[0] + 3 * i) : (vec3){0},
                                        parts[1].count ? values[1] + 4 * i : (const double[]){0, 0, 0, 1},
                                        parts[2].count ? vec3_load(values[2] + 3 * i) : (vec3){1, 1, 1});
            if (!draw(r, d, hlod_compose(placement, own)))
                return false;
        }
    }
    return true;
}

/* `joints` is the caller's to free. */
static bool pose_joints(scene_reader *r, const cJSON *skin, hlod_transform outer, hlod_transform **joints,
                        size_t *count) {
    const cJSON *first = hlod_json_first(r->json, skin, "joints");
    for (const cJSON *joint = first; joint; joint = joint->next)
        ++*count;
    hlod_accessor bind;
    if (!*count)
        return HLOD_BAD_JSON(r->json, skin, "it has no joints");
    if (!hlod_accessor_open(r->gltf, hlod_json_member(skin, "inverseBindMatrices"),
                            (hlod_accessor_use){16, 16, *count, NULL, NULL}, &bind))
        return false;
    if (!(*joints = malloc(*count * sizeof **joints)))
        return HLOD_OUT_OF_MEMORY(r->gltf->importer->error);
    size_t i = 0;
    for (const cJSON *joint = first; joint; joint = joint->next, i++) {
        double matrix[16] = {1, [5] = 1, [10] = 1};
        uint32_t node = hlod_json_index(r->json, joint, &r->gltf->nodes);
        if (node == HLOD_NONE || (bind.json && !hlod_accessor_read(r->gltf, &bind, i, 1, matrix)))
            return false;
        (*joints)[i] =
            hlod_compose(outer, hlod_compose(r->nodes[node].global, hlod_transform_of_columns(matrix)));
    }
    return true;
}

static bool draw_node(scene_reader *r, drawing *d, hlod_transform global, hlod_transform outer) {
    const cJSON *skin = hlod_json_item(r->json, hlod_json_member(d->node, "skin"), &r->gltf->skins);
    const cJSON *instancing = instancing_of(r->json, d->node);
    hlod_transform *joints = NULL, placement = hlod_compose(outer, global);
    d->pose.joint_count = 0;
    bool ok = !r->json->failed && (!skin || pose_joints(r, skin, outer, &joints, &d->pose.joint_count));
    d->pose.joints = joints;
    ok = ok && (instancing && !skin ? draw_instances(r, d, instancing, placement) : draw(r, d, placement));
    free(joints);
    return ok;
}

static bool has_extras(const cJSON *object) {
    const cJSON *extras = hlod_json_member(object, "extras");
    return extras && (!cJSON_IsObject(extras) || extras->child);
}

/* The node's extras, with those members of the mesh's that it lacks. */
static bool print_extras(const cJSON *node, const cJSON *mesh, char **text) {
    if (!has_extras(node) && !has_extras(mesh))
        return true;
    const cJSON *more = hlod_json_member(mesh, "extras");
    cJSON *all = cJSON_Duplicate(has_extras(node) ? hlod_json_member(node, "extras") : more, true);
    bool ok = all;
    for (const cJSON *item = cJSON_IsObject(all) && cJSON_IsObject(more) ? more->child : NULL; ok && item;
         item = item->next)
        ok = cJSON_GetObjectItemCaseSensitive(all, item->string) ||
             cJSON_AddItemToObject(all, item->string, cJSON_Duplicate(item, true));
    *text = ok ? cJSON_PrintUnformatted(all) : NULL;
    cJSON_Delete(all);
    return *text;
}

/* Optimizers and CAD exporters put a part's meshes in bare nodes below the one that describes it. */
static uint32_t describing_node(const scene_reader *r, uint32_t index) {
    const cJSON **nodes = r->gltf->nodes.items;
    uint32_t parent = r->nodes[index].parent;
    bool is_bare = !hlod_json_member(nodes[index], "name") && !has_extras(nodes[index]);
    return is_bare && parent && !hlod_json_member(nodes[parent - 1], "mesh") ? parent - 1 : index;
}

static bool add_node(scene_reader *r, const drawn_node *drawn) {
    hlod_gltf *gltf = r->gltf;
    uint32_t index = drawn->index, outer_level = gltf->importer->source->open_level;
    drawing d = {.node = gltf->nodes.items[index], .is_level = drawn->is_level};
    uint32_t mesh = hlod_json_index(r->json, hlod_json_member(d.node, "mesh"), &gltf->meshes);
    if (mesh == HLOD_NONE)
        return true;
    d.mesh = gltf->meshes.items[mesh];
    d.shared = poses_itself(d.node) ? NULL : &r->meshes[mesh];
    d.pose.weights =
        hlod_json_first(r->json, hlod_json_member(d.node, "weights") ? d.node : d.mesh, "weights");
    uint32_t describing = describing_node(r, index);
    const cJSON *const named[] = {d.node, d.mesh, gltf->nodes.items[describing]};
    d.name = "";
    for (size_t i = 0; !*d.name && i < 3; i++)
        d.name = hlod_json_text(r->json, named[i], "name", "");
    d.name = *d.name ? d.name : gltf->file->stem;
    r->nodes[describing].gives_extras = true;
    bool ok = print_extras(gltf->nodes.items[describing], d.mesh, &d.extras) ||
              HLOD_OUT_OF_MEMORY(gltf->importer->error);
    gltf->importer->source->open_level = drawn->level;
    for (size_t i = 0; ok && i < gltf->file->placement_count; i++)
        ok = draw_node(r, &d, drawn->global, hlod_compose(gltf->file->placements[i], r->centre));
    gltf->importer->source->open_level = outer_level;
    cJSON_free(d.extras);
    return ok;
}

static bool add_nodes(scene_reader *r) {
    hlod_gltf *gltf = r->gltf;
    for (size_t i = 0; i < r->drawn.count; i++) {
        const cJSON *node = gltf->nodes.items[r->drawn.items[i].index];
        uint32_t mesh = hlod_json_index(r->json, hlod_json_member(node, "mesh"), &gltf->meshes);
        if (mesh != HLOD_NONE && !poses_itself(node))
            r->meshes[mesh].uses += gltf->file->placement_count * (instancing_of(r->json, node) ? 2 : 1);
    }
    bool is_whole_model = gltf->file->stem == gltf->importer->stem;
    for (size_t i = 0; i < r->drawn.count; i++)
        if (r->json->failed || !add_node(r, &r->drawn.items[i]) ||
            !hlod_import_progress(gltf->importer,
                                  is_whole_model ? 0.8 * (double)i / (double)r->drawn.count : 0))
            return false;
    for (size_t i = 0; i < r->drawn.count; i++)
        if (has_extras(gltf->nodes.items[r->drawn.items[i].index]) &&
            !r->nodes[r->drawn.items[i].index].gives_extras)
            return hlod_gltf_leave_out(gltf, "the extras of nodes that have no mesh");
    return true;
}

/* The centre is in the axes of a map, with +Z up, whatever those of the content are. */
static hlod_transform find_centre(hlod_gltf *gltf) {
    double centre[3] = {0};
    hlod_json_numbers(&gltf->json, hlod_json_extension(&gltf->json, gltf->json.root, "CESIUM_RTC"), "center",
                      centre, 3);
    hlod_transform turn = hlod_turn_to_z_up(gltf->file->up);
    vec3 turned_back = {0};
    for (size_t k = 0; k < 3; k++)
        turned_back = vec3_madd(turned_back, vec3_load(turn.m + 4 * k), centre[k]);
    return hlod_translation(turned_back);
}

bool hlod_gltf_add_scene(hlod_gltf *gltf) {
    scene_reader r = {.gltf = gltf,
                      .json = &gltf->json,
                      .nodes = HLOD_TAKE(&gltf->arena, node_state, gltf->nodes.count),
                      .meshes = HLOD_TAKE(&gltf->arena, mesh_state, gltf->meshes.count),
                      .centre = find_centre(gltf)};
    bool ok = ((r.nodes && r.meshes) || HLOD_OUT_OF_MEMORY(gltf->importer->error)) && link_nodes(&r) &&
              list_roots(&r) && walk_all(&r) && mark_coarse_levels(&r) && list_drawn(&r) && add_nodes(&r);
    free(r.drawn.items);
    return ok;
}
