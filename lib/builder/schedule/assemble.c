/* First every node of the plan gets its payloads, materials and atlases in the file's lists. Then the scene's
 * tree is laid out breadth first, with a copy of a prototype's tree in the place of each instance. */
#include "builder/schedule/assemble.h"

#include "formats/hlod/write.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    FILE_NODE_BYTES = 800 /* a node and its impostors, here and in the writer */
};

/* Where a payload or a texture is. */
typedef struct extent {
    const hlod_blob *blob;
    uint64_t offset, size;
} extent;

/* A node of the plan, in its tree's own coordinates. */
typedef struct chain {
    vec3 min, max;
    double area;
    uint32_t first_payload, count;
} chain;

/* A node of the file. */
typedef struct placement {
    uint32_t node, instance; /* in the plan; the instance is HLOD_NONE for the scene's own nodes */
} placement;

typedef struct assembly {
    hlod_session *session;
    const hlod_plan *plan;
    hlod_arena arena;
    chain *chains;
    HLOD_ARRAY(hlod_impostor) payloads; /* the impostor that each was made for */
    HLOD_ARRAY(extent) payload_extents, texture_extents;
    HLOD_ARRAY(hlod_material) materials;
    HLOD_ARRAY(hlod_texture) textures;
    uint32_t plain_materials[2]; /* the baked ones without an atlas: opaque and blended */
    hlod_node *nodes;
    hlod_impostor *impostors;
    uint64_t node_count, impostor_count;
} assembly;

/* An atlas and the materials made for it so far. */
typedef struct atlas {
    uint32_t textures[2], materials[2];
} atlas;

static const atlas no_atlas = {{HLOD_NONE, HLOD_NONE}, {HLOD_NONE, HLOD_NONE}};

static bool add_atlas(assembly *work, const hlod_impostor_record *record, extent at, atlas *made) {
    static const char *const names[] = {"baked colour", "baked opacity"};
    *made = no_atlas;
    for (int i = 0; i < 2; i++) {
        const hlod_image_record *image = &record->images[i];
        at = (extent){at.blob, at.offset + at.size, image->bytes};
        if (!image->bytes)
            continue;
        made->textures[i] = (uint32_t)work->textures.count;
        hlod_texture texture = {names[i],     (hlod_image_format)image->format, image->width, image->height,
                                image->bytes, .has_alpha = image->has_alpha,    .baked = true};
        if (!HLOD_PUSH(work->textures, texture) || !HLOD_PUSH(work->texture_extents, at))
            return false;
    }
    return true;
}

/* Turns a baked material's number into one of the file's. */
static bool resolve_material(assembly *work, atlas *own, uint32_t *number) {
    if (*number < HLOD_MATERIAL_BAKED)
        return true;
    bool blend = *number == HLOD_MATERIAL_BAKED_BLEND, masked = own->textures[1] != HLOD_NONE;
    bool textured = masked || own->textures[0] != HLOD_NONE;
    uint32_t *known = textured ? &own->materials[blend] : &work->plain_materials[blend];
    if (*known == HLOD_NONE) {
        hlod_material material = {.name = blend ? "baked blended" : "baked",
                                  .colour = {1, 1, 1, 1},
                                  .roughness = 1,
                                  .alpha_mode = blend    ? HLOD_ALPHA_BLEND
                                                : masked ? HLOD_ALPHA_MASK
                                                         : HLOD_ALPHA_OPAQUE,
                                  .clamp = textured,
                                  .baked = true};
        memset(material.textures, 0xff, sizeof material.textures);
        material.textures[HLOD_TEXTURE_COLOUR] = own->textures[0];
        material.textures[HLOD_TEXTURE_OPACITY] = own->textures[1];
        *known = (uint32_t)work->materials.count;
        if (!HLOD_PUSH(work->materials, material))
            return false;
    }
    *number = *known;
    return true;
}

/* Goes from fine to coarse, the way that atlases are shared. */
static bool add_chain(assembly *work, const hlod_node_record *head, const hlod_blob *data, chain *made) {
    const hlod_impostor_record *records = (const void *)(head + 1);
    uint32_t count = (uint32_t)head->impostor_count, first = (uint32_t)work->payloads.count;
    size_t draws = 0;
    for (uint32_t i = 0; i < count; i++)
        draws += records[i].draws;
    uint32_t *materials = hlod_arena_copy(&work->arena, records + count, draws, sizeof *materials);
    if (!materials || !HLOD_RESERVE(work->payloads, first + count) ||
        !HLOD_RESERVE(work->payload_extents, first + count))
        return false;
    *made = (chain){head->min, head->max, head->area, first, count};
    work->payloads.count = work->payload_extents.count = first + count;
    atlas finer = no_atlas;
    for (uint64_t i = count, offset = data->size; i--;) {
        const hlod_impostor_record *record = &records[i];
        uint64_t image_bytes = (uint64_t)record->images[0].bytes + record->images[1].bytes;
        offset -= record->bytes + image_bytes;
        draws -= record->draws;
        work->payload_extents.items[first + i] = (extent){data, offset, record->bytes};
        work->payloads.items[first + i] = (hlod_impostor){.payload = first + (uint32_t)i,
                                                          .triangles = record->triangles,
                                                          .vertices = record->vertices,
                                                          .draws = record->draws,
                                                          .bytes = record->bytes,
                                                          .materials = materials + draws,
                                                          .error = record->error};
        atlas none = no_atlas, *own = image_bytes || record->shares_atlas ? &finer : &none;
        if (image_bytes && !add_atlas(work, record, work->payload_extents.items[first + i], &finer))
            return false;
        for (uint32_t draw = 0; draw < record->draws; draw++)
            if (!resolve_material(work, own, &materials[draws + draw]))
                return false;
        work->session->result.stored_triangles += record->triangles;
    }
    return true;
}

static bool add_source_lists(assembly *work) {
    const hlod_plan *plan = work->plan;
    bool ok = (work->chains = HLOD_TAKE(&work->arena, chain, plan->node_count));
    for (uint32_t i = 0; ok && i < plan->material_count; i++)
        ok = HLOD_PUSH(work->materials, plan->materials[i]);
    for (uint32_t i = 0; ok && i < plan->texture_count; i++)
        ok = HLOD_PUSH(work->textures, plan->textures[i]) &&
             HLOD_PUSH(work->texture_extents, (extent){&plan->images[i], 0, plan->images[i].size});
    return ok;
}

static bool add_chains(assembly *work, const hlod_node_result *results, hlod_error *error) {
    bool ok = add_source_lists(work) || HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = 0; ok && i < work->plan->node_count; i++) {
        const hlod_blob *parts = results[i].parts;
        work->chains[i] = (chain){.min = work->plan->nodes[i].min, .max = work->plan->nodes[i].max};
        if (!parts[HLOD_RESULT_RECORD].size)
            continue;
        hlod_arena arena = {0};
        const hlod_node_record *head =
            hlod_store_view(work->session->store, &parts[HLOD_RESULT_RECORD], &arena, error);
        ok = head &&
             (add_chain(work, head, &parts[HLOD_RESULT_DATA], &work->chains[i]) || HLOD_OUT_OF_MEMORY(error));
        hlod_arena_free(&arena);
    }
    return ok;
}

static uint64_t count_file_nodes(const hlod_plan *plan) {
    uint64_t count = 0;
    for (uint32_t i = hlod_plan_root(plan)->first; i < plan->node_count; i++) {
        uint32_t prototype = plan->nodes[i].prototype;
        count += 1 + (prototype == HLOD_NONE ? 0 : prototype - plan->nodes[prototype].first);
    }
    return count;
}

uint64_t hlod_assembly_memory(const hlod_plan *plan) {
    uint64_t largest = 0;
    for (uint32_t i = 0; i < plan->texture_count; i++)
        largest = HLOD_MAX(largest, plan->textures[i].bytes);
    return count_file_nodes(plan) * FILE_NODE_BYTES + largest + (4u << 20);
}

static placement place(const hlod_plan *plan, uint32_t node, uint32_t instance) {
    return hlod_is_instance(&plan->nodes[node]) ? (placement){plan->nodes[node].prototype, node}
                                                : (placement){node, instance};
}

/* A locked instance has only the finest impostors of its prototype's leaves. */
static chain chain_at(const assembly *work, placement at) {
    chain own = work->chains[at.node];
    if (at.instance != HLOD_NONE && work->plan->nodes[at.instance].locked) {
        uint32_t kept = !work->plan->nodes[at.node].child_count;
        own.first_payload += own.count - kept;
        own.count = kept;
    }
    return own;
}

/* What a matrix multiplies the area of a surface by, where that faces all ways alike. */
static double area_scale(const double *m) {
    vec3 x = vec3_load(m), y = vec3_load(m + 4), z = vec3_load(m + 8);
    vec3 xy = vec3_cross(x, y), yz = vec3_cross(y, z), zx = vec3_cross(z, x);
    return sqrt((vec3_dot(xy, xy) + vec3_dot(yz, yz) + vec3_dot(zx, zx)) / 3);
}

static void describe_node(assembly *work, placement at, hlod_node *node) {
    const hlod_plan *plan = work->plan;
    const hlod_plan_node *from = &plan->nodes[at.node];
    const hlod_plan_node *owner = at.instance == HLOD_NONE ? from : &plan->nodes[at.instance];
    chain own = chain_at(work, at);
    *node = (hlod_node){.child_count = from->child_count,
                        .impostor_count = own.count,
                        .object_count = from->object_count,
                        .objects = from->object_count ? plan->node_objects + owner->first_object : NULL,
                        .source_triangles = from->triangles};
    double stretch = 1;
    if (at.instance != HLOD_NONE) {
        node->transform = plan->transforms[owner->transform].m;
        stretch = hlod_greatest_stretch(node->transform);
        own.area *= area_scale(node->transform);
        hlod_transform_box(node->transform, &own.min, &own.max);
    }
    vec3_store(node->min, own.min);
    vec3_store(node->max, own.max);
    node->area = (float)own.area;
    for (uint32_t i = 0; i < own.count; i++) {
        hlod_impostor *impostor = &work->impostors[work->impostor_count++];
        *impostor = work->payloads.items[own.first_payload + i];
        impostor->error.max_distance *= stretch;
        impostor->error.mean_squared_distance *= stretch * stretch;
        impostor->error.colour_scale *= stretch;
    }
}

static bool lay_out(assembly *work, hlod_error *error) {
    const hlod_plan *plan = work->plan;
    work->node_count = count_file_nodes(plan);
    placement *order = HLOD_RESERVE_IN(&work->arena, placement, work->node_count);
    if (!order)
        return HLOD_OUT_OF_MEMORY(error);
    uint64_t impostors = 0, count = 1;
    order[0] = place(plan, plan->node_count - 1, HLOD_NONE);
    for (uint64_t i = 0; i < count; i++) {
        uint32_t children[HLOD_MOST_CHILDREN];
        hlod_plan_children(plan, order[i].node, children);
        for (uint32_t c = 0; c < plan->nodes[order[i].node].child_count; c++)
            order[count++] = place(plan, children[c], order[i].instance);
        impostors += chain_at(work, order[i]).count;
    }
    if (impostors >= HLOD_NONE || count >= HLOD_NONE)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "more than %u nodes or impostors", HLOD_NONE - 1);
    work->nodes = HLOD_RESERVE_IN(&work->arena, hlod_node, count);
    work->impostors = HLOD_RESERVE_IN(&work->arena, hlod_impostor, impostors);
    if (work->arena.failed)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint64_t i = 0; i < count; i++)
        describe_node(work, order[i], &work->nodes[i]);
    return true;
}

static bool fetch(void *user, hlod_blob_kind kind, uint32_t index, void *bytes, hlod_error *error) {
    const assembly *work = user;
    const extent *at =
        kind == HLOD_BLOB_PAYLOAD ? &work->payload_extents.items[index] : &work->texture_extents.items[index];
    return hlod_store_read(work->session->store, at->blob, at->offset, at->size, bytes, error) &&
           hlod_session_advance(work->session, 1, error);
}

static bool write_file(assembly *work, const char *path, hlod_error *error) {
    const hlod_plan *plan = work->plan;
    hlod_contents contents = {.info = {.node_count = (uint32_t)work->node_count,
                                       .impostor_count = (uint32_t)work->impostor_count,
                                       .payload_count = (uint32_t)work->payloads.count,
                                       .object_count = plan->object_count,
                                       .material_count = (uint32_t)work->materials.count,
                                       .texture_count = (uint32_t)work->textures.count,
                                       .source_has_normals = plan->settings.source_has_normals},
                              .nodes = work->nodes,
                              .impostors = work->impostors,
                              .objects = plan->objects,
                              .materials = work->materials.items,
                              .textures = work->textures.items,
                              .fetch = fetch,
                              .user = work};
    hlod_session_begin(work->session, HLOD_STAGE_WRITE, 1,
                       (double)(work->payloads.count + work->textures.count));
    if (!hlod_write(path, &contents, error))
        return false;
    struct stat status;
    hlod_build_result *result = &work->session->result;
    result->file_bytes = stat(path, &status) ? 0 : (uint64_t)status.st_size;
    result->nodes = contents.info.node_count;
    result->impostors = contents.info.impostor_count;
    result->materials = contents.info.material_count;
    result->textures = contents.info.texture_count;
    return true;
}

bool hlod_assemble(hlod_session *session, const hlod_plan *plan, const hlod_node_result *results,
                   const char *path, hlod_error *error) {
    assembly work = {.session = session, .plan = plan, .plain_materials = {HLOD_NONE, HLOD_NONE}};
    if (hlod_workspace_is_tight(session->workspace))
        hlod_trim_heap();
    bool ok = add_chains(&work, results, error) && lay_out(&work, error) && write_file(&work, path, error);
    free(work.payloads.items);
    free(work.payload_extents.items);
    free(work.texture_extents.items);
    free(work.materials.items);
    free(work.textures.items);
    hlod_arena_free(&work.arena);
    return ok;
}
