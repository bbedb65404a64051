#include "builder/partition/planner.h"

#include "base/material.h"
#include "builder/partition/level_packs.h"
#include "builder/partition/near.h"
#include "builder/partition/versions.h"
#include "builder/scene/hash.h"

#include <stdlib.h>

#define SMALLEST_SCENE 1e-12

enum { /* Upper bounds on what the tables of the source, the survey and the partition take. */
    OBJECT_BYTES = 320,
    /* What a thread needs to deal a pile or to pack a leaf. */
    THREAD_BYTES = 8 << 20,
    PACK_BYTES_A_TRIANGLE = 520,
    INSTANCE_FILE_BYTES = 100
};

typedef struct planner {
    hlod_session *session;
    hlod_source *source;
    hlod_plan *plan;
    hlod_survey survey;
    hlod_branch *trees;       /* as the survey's piles: the scene's, then the prototypes' */
    uint32_t *roots;          /* the node that each tree has become */
    uint32_t *object_numbers; /* in the plan, of each of the source's objects */
    hlod_packed_leaf *leaves;
    uint64_t largest; /* the most triangles of a leaf or an artist's level, once that is known */
} planner;

static bool staff(const planner *work, hlod_error *error) {
    const hlod_source *source = work->source;
    uint64_t leaf = HLOD_MAX(work->largest, HLOD_MIN(work->session->options.leaf_triangles,
                                                     hlod_spill_count(source->position_corners)));
    uint64_t tables = (source->objects.count + source->levels.count) * (uint64_t)OBJECT_BYTES +
                      source->materials.count * HLOD_MATERIAL_BYTES +
                      source->transforms.count * sizeof(hlod_transform) + hlod_plan_memory(work->plan);
    return hlod_session_staff(work->session, tables, THREAD_BYTES + leaf * PACK_BYTES_A_TRIANGLE, error);
}

static hlod_part whole_part(const planner *work, uint32_t object) {
    const hlod_object_facts *facts = &work->survey.objects[object];
    hlod_part part = {object, facts->triangles, HLOD_EMPTY_BOX, .texels = facts->texels};
    hlod_widen_box(part.min, part.max, facts->min, facts->max);
    return part;
}

static bool is_in_scene(const hlod_object_facts *facts) {
    return facts->role == HLOD_ROLE_PLAIN || facts->role == HLOD_ROLE_INSTANCE;
}

/* Makes each tree one leaf. The scene's has a part for every object, since its records give object numbers.
 */
static bool plant_trees(planner *work, hlod_error *error) {
    uint32_t objects = (uint32_t)work->source->objects.count;
    work->trees = calloc(work->survey.pile_count, sizeof *work->trees);
    if (!work->trees || !(work->trees->parts = calloc(objects + 1, sizeof(hlod_part))))
        return HLOD_OUT_OF_MEMORY(error);
    work->trees->part_count = objects;
    for (uint32_t i = 0; i < objects; i++) {
        const hlod_object_facts *facts = &work->survey.objects[i];
        if (is_in_scene(facts)) {
            work->trees->parts[i] = whole_part(work, i);
            work->plan->object_count++;
        } else if (facts->role == HLOD_ROLE_PROTOTYPE) {
            hlod_branch *tree = &work->trees[facts->pile];
            if (!(tree->parts = malloc(sizeof *tree->parts)))
                return HLOD_OUT_OF_MEMORY(error);
            tree->parts[tree->part_count++] = whole_part(work, i);
        }
    }
    return work->plan->object_count ||
           HLOD_FAIL(error, HLOD_ERROR_INPUT, "no triangle has three different corners");
}

static bool grow_tree(void *context, size_t index, hlod_error *error) {
    planner *work = context;
    hlod_branch *tree = &work->trees[index];
    tree->records = work->survey.piles[index];
    work->survey.piles[index] = (hlod_pile){0};
    return !tree->part_count || hlod_partition(work->session, &work->survey, tree, error);
}

static void count_nodes(const planner *work, const hlod_branch *branch) {
    work->plan->node_count += branch->part_count || branch->child_count;
    work->plan->node_object_count += branch->part_count;
    work->plan->transform_count +=
        branch->part_count && work->survey.objects[branch->parts->object].role == HLOD_ROLE_INSTANCE;
    for (uint32_t c = 0; c < branch->child_count; c++)
        count_nodes(work, &branch->children[c]);
}

static void describe_leaf(const planner *work, const hlod_branch *branch, hlod_plan_node *node) {
    hlod_plan *plan = work->plan;
    const hlod_object_facts *facts = &work->survey.objects[branch->parts->object];
    node->importance = facts->importance;
    node->locked = facts->locked;
    node->first_object = plan->node_object_count;
    node->object_count = branch->part_count;
    for (uint32_t i = 0; i < branch->part_count; i++) {
        plan->node_objects[plan->node_object_count++] = work->object_numbers[branch->parts[i].object];
        node->triangles += branch->parts[i].triangles;
    }
    if (facts->role != HLOD_ROLE_INSTANCE)
        return;
    const hlod_source_object *object = &work->source->objects.items[branch->parts->object];
    node->prototype = work->roots[work->survey.objects[object->prototype].pile];
    node->transform = plan->transform_count++;
    plan->transforms[node->transform] = work->source->transforms.items[object->transform];
    uint32_t *first = &plan->nodes[node->prototype].first_instance;
    if (*first == HLOD_NONE || plan->nodes[*first].locked)
        *first = plan->node_count;
}

static uint32_t list_nodes(const planner *work, hlod_branch *branch) {
    hlod_plan *plan = work->plan;
    hlod_plan_node node = {.parent = HLOD_NONE,
                           .first = plan->node_count,
                           .child_count = branch->child_count,
                           .prototype = HLOD_NONE,
                           .first_instance = HLOD_NONE,
                           .is_object = branch->is_object};
    uint32_t children[HLOD_MOST_CHILDREN] = {0};
    for (uint32_t c = 0; c < node.child_count; c++) {
        const hlod_plan_node *child = &plan->nodes[children[c] = list_nodes(work, &branch->children[c])];
        node.triangles += child->triangles;
        node.importance = HLOD_MAX(node.importance, child->importance);
        node.locked |= child->locked;
    }
    for (uint32_t c = 0; c < node.child_count; c++)
        plan->nodes[children[c]].parent = plan->node_count;
    if (!node.child_count)
        describe_leaf(work, branch, &node);
    work->leaves[plan->node_count].branch = branch;
    plan->nodes[plan->node_count] = node;
    return plan->node_count++;
}

static const char *copy_name(hlod_plan *plan, const char *name) {
    return name ? hlod_arena_copy(&plan->arena, name, strlen(name) + 1, 1) : "";
}

static const char *copy_text(hlod_plan *plan, const char *text) {
    return text ? copy_name(plan, text) : NULL;
}

static bool list_objects(const planner *work) {
    hlod_plan *plan = work->plan;
    for (uint32_t i = 0, count = 0; i < work->source->objects.count; i++) {
        const hlod_object_facts *facts = &work->survey.objects[i];
        if (is_in_scene(facts))
            plan->objects[work->object_numbers[i] = count++] =
                (hlod_object){copy_name(plan, work->source->objects.items[i].name), facts->importance,
                              copy_text(plan, work->source->objects.items[i].extras)};
    }
    return !plan->arena.failed;
}

static bool list_trees(planner *work, hlod_error *error) {
    hlod_plan *plan = work->plan;
    uint32_t trees = work->survey.pile_count;
    for (uint32_t i = 0; i < trees; i++)
        count_nodes(work, &work->trees[i]);
    bool ok = staff(work, error);
    if (ok) {
        plan->nodes = HLOD_TAKE(&plan->arena, hlod_plan_node, plan->node_count);
        plan->inputs = HLOD_TAKE(&plan->arena, hlod_plan_input, plan->node_count);
        plan->node_objects = HLOD_TAKE(&plan->arena, uint32_t, plan->node_object_count);
        plan->objects = HLOD_TAKE(&plan->arena, hlod_object, plan->object_count);
        plan->transforms = HLOD_TAKE(&plan->arena, hlod_transform, plan->transform_count);
        work->leaves = calloc(plan->node_count + 1, sizeof *work->leaves);
        work->roots = calloc(trees + 1, sizeof *work->roots);
        work->object_numbers = calloc(work->source->objects.count + 1, sizeof *work->object_numbers);
        ok = (!plan->arena.failed && work->leaves && work->roots && work->object_numbers &&
              list_objects(work)) ||
             HLOD_OUT_OF_MEMORY(error);
    }
    plan->node_count = plan->node_object_count = plan->transform_count = 0;
    for (uint32_t i = 1; ok && i <= trees; i++) {
        hlod_branch *tree = &work->trees[i % trees];
        if (!tree->part_count && !tree->child_count)
            continue;
        uint32_t root = work->roots[i % trees] = list_nodes(work, tree);
        for (uint32_t node = plan->nodes[root].first; node <= root; node++)
            work->leaves[node].tree = root;
    }
    return ok;
}

/* Gives instances and groups the bounds and the bytes of their leaves. */
static void sum_up(hlod_plan *plan) {
    for (uint32_t i = 0; i < plan->node_count; i++) {
        hlod_plan_node *node = &plan->nodes[i];
        if (hlod_is_instance(node)) {
            const hlod_plan_node *prototype = &plan->nodes[node->prototype];
            node->min = prototype->min;
            node->max = prototype->max;
            hlod_transform_box(plan->transforms[node->transform].m, &node->min, &node->max);
            node->source_bytes =
                INSTANCE_FILE_BYTES + (prototype->first_instance == i ? prototype->source_bytes : 0);
        }
        if (node->parent == HLOD_NONE)
            continue;
        hlod_plan_node *parent = &plan->nodes[node->parent];
        bool is_first = parent->first == node->first;
        parent->min = is_first ? node->min : vec3_min(parent->min, node->min);
        parent->max = is_first ? node->max : vec3_max(parent->max, node->max);
        parent->source_bytes += node->source_bytes;
    }
}

static bool copy_image(const planner *work, uint32_t index, hlod_error *error) {
    const hlod_source_texture *from = &work->source->textures.items[index];
    hlod_plan *plan = work->plan;
    hlod_bytes bytes = {malloc(from->texture.bytes), from->texture.bytes, from->texture.bytes, false};
    bool ok = bytes.data ? hlod_spill_read(work->source->images, from->offset, bytes.size, bytes.data, error)
                         : HLOD_OUT_OF_MEMORY(error);
    if (ok)
        plan->identity = hlod_digest(plan->identity, bytes.data, bytes.size);
    ok = ok && hlod_store_adopt(work->session->store, &bytes, &plan->images[index], error);
    free(bytes.data);
    plan->textures[index] = from->texture;
    plan->textures[index].name = copy_name(plan, from->texture.name);
    return ok;
}

static bool copy_materials(const planner *work, hlod_error *error) {
    const hlod_source *source = work->source;
    hlod_plan *plan = work->plan;
    plan->materials = HLOD_TAKE(&plan->arena, hlod_material, source->materials.count);
    plan->textures = HLOD_TAKE(&plan->arena, hlod_texture, source->textures.count);
    plan->cut = HLOD_TAKE(&plan->arena, uint8_t, source->materials.count);
    plan->copyright = copy_text(plan, source->copyright);
    plan->images = HLOD_TAKE(&plan->arena, hlod_blob, source->textures.count);
    if (plan->arena.failed)
        return HLOD_OUT_OF_MEMORY(error);
    plan->material_count = (uint32_t)source->materials.count;
    plan->texture_count = (uint32_t)source->textures.count;
    for (uint32_t i = 0; i < plan->material_count; i++) {
        plan->materials[i] = source->materials.items[i];
        plan->materials[i].name = copy_name(plan, plan->materials[i].name);
        plan->materials[i].extensions = copy_text(plan, plan->materials[i].extensions);
        plan->materials[i].unlit |= work->session->options.unlit;
        plan->cut[i] = work->survey.cut_sizes[i][0] > 0;
    }
    for (uint32_t i = 0; i < plan->texture_count; i++)
        if (!copy_image(work, i, error))
            return false;
    return !plan->arena.failed || HLOD_OUT_OF_MEMORY(error);
}

/* Seams follow from the packs and the transforms, and names do not change what a cell holds. */
static void identify(const planner *work) {
    hlod_plan *plan = work->plan;
    uint64_t hash = hlod_digest(plan->identity, hlod_version(), strlen(hlod_version()));
    hash = hlod_digest(hash, &plan->settings, sizeof plan->settings);
    hash = hlod_digest(hash, plan->nodes, plan->node_count * sizeof *plan->nodes);
    hash = hlod_digest(hash, plan->transforms, plan->transform_count * sizeof *plan->transforms);
    for (uint32_t i = 0; i < plan->node_count; i++)
        hash = hlod_mix(hash ^ work->leaves[i].hash);
    for (uint32_t i = 0; i < plan->material_count; i++)
        hash = hlod_mix(hash ^ hlod_material_hash(&plan->materials[i])) + plan->cut[i];
    plan->identity = hlod_mix(hash);
}

/* The file keeps areas and squared errors in floats. */
static bool check_size(const hlod_plan *plan, hlod_error *error) {
    vec3 size = vec3_sub(hlod_plan_root(plan)->max, hlod_plan_root(plan)->min);
    double longest = fmax(size.x, fmax(size.y, size.z));
    return longest >= SMALLEST_SCENE ||
           HLOD_FAIL(error, HLOD_ERROR_LIMIT,
                     "the scene is %g across, under the limit of %g; scale it up, as with --scale", longest,
                     SMALLEST_SCENE);
}

static bool is_unlit(const planner *work) {
    for (size_t i = 0; i < work->source->materials.count && !work->session->options.unlit; i++)
        if (work->survey.material_triangles[i] && !work->source->materials.items[i].unlit)
            return false;
    return true;
}

static bool pack(planner *work, hlod_error *error) {
    hlod_plan *plan = work->plan;
    for (uint32_t i = 0; i < plan->node_count; i++)
        work->largest = HLOD_MAX(work->largest, hlod_is_leaf(&plan->nodes[i]) ? plan->nodes[i].triangles : 0);
    hlod_packing_job job = {work->session, work->source, &work->survey, plan, work->leaves};
    return hlod_count_levels(&job, &work->largest, error) && staff(work, error) &&
           hlod_pack_leaves(&job, error) && hlod_pack_levels(&job, error);
}

static bool divide_source(planner *work, hlod_error *error) {
    hlod_session *session = work->session;
    if (!hlod_mark_coarse_objects(&session->options, work->source, error) || !staff(work, error) ||
        !hlod_survey_source(session, work->source, &work->survey, error))
        return false;
    work->plan->settings.unlit = is_unlit(work);
    return hlod_assign_roles(session, work->source, &work->survey, error) && plant_trees(work, error) &&
           hlod_session_for(session, work->survey.pile_count, grow_tree, work, error) &&
           list_trees(work, error) && pack(work, error) && copy_materials(work, error);
}

bool hlod_make_plan(hlod_session *session, hlod_source *source, double end, hlod_plan *plan,
                    hlod_error *error) {
    planner work = {.session = session, .source = source, .plan = plan};
    const hlod_build_options *options = &session->options;
    plan->settings = (hlod_plan_settings){.level_step = options->level_step,
                                          .leaf_triangles = options->leaf_triangles,
                                          .max_atlas = options->max_atlas,
                                          .preserve_topology = options->preserve_topology,
                                          .keep_textures = options->keep_textures,
                                          .lock_border = options->lock_border,
                                          .morph = options->morph,
                                          .no_pictures = options->no_pictures,
                                          .skipped_lines = source->skipped_lines,
                                          .skipped_points = source->skipped_points};
    /* Each triangle counts once in the survey, the partition and the packing. */
    hlod_session_begin(session, HLOD_STAGE_PARTITION, end,
                       3.0 * (double)hlod_spill_count(source->position_corners));
    bool ok = divide_source(&work, error);
    plan->settings.dropped_triangles = work.survey.dropped_triangles;
    for (uint32_t i = 0; work.trees && i < work.survey.pile_count; i++)
        hlod_branch_free(session->store, &work.trees[i]);
    free(work.trees);
    free(work.roots);
    free(work.object_numbers);
    hlod_survey_free(session->store, &work.survey);
    hlod_source_destroy(source);
    if (ok) {
        sum_up(plan);
        identify(&work);
    }
    ok = ok && check_size(plan, error) && hlod_find_seams(session, plan, work.leaves, error) &&
         hlod_find_near_seams(session, plan, work.leaves, error);
    for (uint32_t i = 0; work.leaves && i < plan->node_count; i++) {
        hlod_pile_release(session->store, &work.leaves[i].border);
        hlod_store_release(session->store, &work.leaves[i].rims);
    }
    free(work.leaves);
    return ok;
}
