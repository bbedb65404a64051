/* First every node of the plan gets its payloads, materials and atlases in the file's lists. Then the scene's
 * tree is laid out breadth first, with a copy of a prototype's tree in the place of each instance. */
#include "builder/schedule/assemble.h"

#include "builder/schedule/morphs.h"
#include "formats/hlod/write.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    FILE_NODE_BYTES = 1200, /* a node and its impostors, here and in the writer */
    CHAIN_BYTES = 4000      /* the annotations of a node of the plan */
};

/* A node of the plan, in its tree's own coordinates. */
typedef struct chain {
    vec3 min, max;
    double area;
    uint32_t first_payload, count;
    uint32_t first_picture, picture_count;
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
    HLOD_ARRAY(hlod_extent) payload_extents;
    HLOD_ARRAY(hlod_payload_notes) notes;
    HLOD_ARRAY(hlod_impostor) pictures;
    hlod_palette palette;
    hlod_extent *morph_extents; /* by the index that the writer fetches with */
    size_t morph_count;
    hlod_node *nodes;
    hlod_impostor *impostors;
    uint64_t node_count, impostor_count;
} assembly;

/* `at` is where its payload is. */
static bool add_level(assembly *work, const hlod_level_record *level, hlod_extent at) {
    const hlod_image_record *images = (const void *)(level + 1);
    const hlod_draw_record *draws = (const void *)(images + level->image_count);
    uint32_t first_image = (uint32_t)work->palette.textures.count, count = level->variant_count;
    uint32_t *materials = HLOD_RESERVE_IN(&work->arena, uint32_t, (size_t)count * level->draws);
    hlod_variant *variants = HLOD_RESERVE_IN(&work->arena, hlod_variant, count - 1);
    hlod_impostor impostor = {.payload = (uint32_t)work->payloads.count,
                              .triangles = level->triangles,
                              .vertices = level->vertices,
                              .draws = level->draws,
                              .bytes = level->bytes,
                              .materials = materials,
                              .error = level->error,
                              .origin = (hlod_origin)(level->origin & ~HLOD_FLAG_POOR_VALUE),
                              .poor_value = level->origin & HLOD_FLAG_POOR_VALUE};
    bool ok = !work->arena.failed && HLOD_PUSH(work->payloads, impostor) &&
              HLOD_PUSH(work->payload_extents, at) &&
              HLOD_PUSH(work->notes,
                        (hlod_payload_notes){level->variants[0], NULL, variants, .variant_count = count - 1});
    for (uint32_t i = 0; ok && i < level->image_count; i++) {
        at = (hlod_extent){at.blob, at.offset + at.size, images[i].bytes};
        ok = hlod_palette_add_image(&work->palette, &images[i], at);
    }
    for (size_t i = 0; ok && i < (size_t)count * level->draws; i++)
        if (draws[i].kind == HLOD_DRAW_BORROWED)
            materials[i] = work->payloads.items[work->chains[draws[i].source].first_payload + draws[i].level]
                               .materials[draws[i].place];
        else
            ok = hlod_palette_material(&work->palette, &draws[i], first_image, &materials[i]);
    for (uint32_t v = 1; ok && v < count; v++)
        variants[v - 1] =
            (hlod_variant){materials + (size_t)v * level->draws, level->variants[v], level->colours[v]};
    work->session->result.stored_triangles += level->triangles;
    return ok;
}

/* Makes a picture of each variant of the level that was added last. */
static bool add_pictures(assembly *work, const hlod_level_record *level) {
    size_t last = work->payloads.count - 1;
    hlod_impostor picture = work->payloads.items[last];
    hlod_extent at = work->payload_extents.items[last];
    picture.cone = hlod_arena_copy(&work->arena, &level->cone, 1, sizeof level->cone);
    bool ok = picture.cone && HLOD_PUSH(work->pictures, picture);
    for (uint32_t v = 1; ok && v < level->variant_count; v++) {
        picture.payload++, picture.materials += picture.draws, picture.error.colour = level->colours[v];
        ok = HLOD_PUSH(work->pictures, picture) && HLOD_PUSH(work->payloads, picture) &&
             HLOD_PUSH(work->payload_extents, at) &&
             HLOD_PUSH(work->notes, (hlod_payload_notes){.annotation = level->variants[v]});
    }
    return ok;
}

/* Adds a node's pictures, or its other levels. */
static bool add_levels(assembly *work, const hlod_node_record *head, const hlod_blob *data, bool pictures) {
    const hlod_level_record *level = (const void *)(head + 1);
    for (uint64_t i = 0, offset = 0; i < head->level_count; i++) {
        if ((level->origin == HLOD_ORIGIN_PICTURE) == pictures &&
            !(add_level(work, level, (hlod_extent){data, offset, level->bytes}) &&
              (!pictures || add_pictures(work, level))))
            return false;
        offset += (uint64_t)level->bytes + level->image_bytes;
        level = (const void *)((const char *)level + hlod_level_record_size(level));
    }
    return true;
}

static bool add_chain(assembly *work, const hlod_node_record *head, const hlod_blob *data, chain *made) {
    *made = (chain){head->min, head->max, head->area, .first_payload = (uint32_t)work->payloads.count,
                    .first_picture = (uint32_t)work->pictures.count};
    const hlod_sketch *sketch = hlod_arena_copy(&work->arena, &head->sketch, 1, sizeof *sketch);
    if (!sketch || !add_levels(work, head, data, false))
        return false;
    made->count = (uint32_t)work->payloads.count - made->first_payload;
    if (!made->count)
        return true;
    work->notes.items[work->notes.count - 1].sketch = sketch;
    bool ok = add_levels(work, head, data, true);
    made->picture_count = (uint32_t)work->pictures.count - made->first_picture;
    return ok;
}

static bool add_chains(assembly *work, const hlod_node_result *results, hlod_error *error) {
    work->chains = HLOD_TAKE(&work->arena, chain, work->plan->node_count);
    bool ok = (work->chains && hlod_palette_start(&work->palette)) || HLOD_OUT_OF_MEMORY(error);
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
    return ok && hlod_palette_finish(&work->palette, error);
}

static bool add_morphs(assembly *work, const hlod_node_result *results, hlod_error *error) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < work->payload_extents.count; i++)
        bytes += work->payload_extents.items[i].size;
    for (size_t i = 0; i < work->palette.extents.count; i++)
        bytes += work->palette.extents.items[i].size;
    hlod_morph_list list = {0};
    work->morph_extents = HLOD_TAKE(&work->arena, hlod_extent, HLOD_MORPH_KINDS * work->payloads.count);
    bool ok = (work->morph_extents || HLOD_OUT_OF_MEMORY(error)) &&
              hlod_list_morphs(work->session->store, work->plan, results, bytes, work->payloads.count, &list,
                               error);
    for (; ok && work->morph_count < list.count; work->morph_count++) {
        const hlod_listed_morph *own = &list.items[work->morph_count];
        size_t payload = work->chains[own->record.node].first_payload + own->record.level;
        work->notes.items[payload].morph_bytes[own->record.kind] = own->record.bytes;
        work->notes.items[payload].morph_copies[own->record.kind] = own->record.copies;
        work->morph_extents[HLOD_MORPH_KINDS * payload + own->record.kind] = own->at;
    }
    free(list.items);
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
    return count_file_nodes(plan) * FILE_NODE_BYTES +
           (uint64_t)(plan->node_count - plan->transform_count) * CHAIN_BYTES + largest + (4u << 20);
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
        own.count = kept, own.picture_count = 0;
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
                        .source_triangles = from->triangles,
                        .first_picture = own.first_picture,
                        .picture_count = own.picture_count};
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
    const hlod_extent *at = kind == HLOD_BLOB_PAYLOAD ? &work->payload_extents.items[index]
                            : kind == HLOD_BLOB_MORPH ? &work->morph_extents[index]
                                                      : &work->palette.extents.items[index];
    return hlod_store_read(work->session->store, at->blob, at->offset, at->size, bytes, error) &&
           hlod_session_advance(work->session, 1, error);
}

static bool write_file(assembly *work, const char *path, hlod_error *error) {
    const hlod_plan *plan = work->plan;
    hlod_contents contents = {.info = {.node_count = (uint32_t)work->node_count,
                                       .impostor_count = (uint32_t)work->impostor_count,
                                       .payload_count = (uint32_t)work->payloads.count,
                                       .object_count = plan->object_count,
                                       .material_count = (uint32_t)work->palette.materials.count,
                                       .texture_count = (uint32_t)work->palette.textures.count,
                                       .source_has_normals = plan->settings.source_has_normals,
                                       .copyright = plan->copyright},
                              .nodes = work->nodes,
                              .impostors = work->impostors,
                              .objects = plan->objects,
                              .materials = work->palette.materials.items,
                              .textures = work->palette.textures.items,
                              .fetch = fetch,
                              .user = work,
                              .notes = work->notes.items,
                              .pictures = work->pictures.items,
                              .picture_count = (uint32_t)work->pictures.count};
    hlod_session_begin(work->session, HLOD_STAGE_WRITE, 1,
                       (double)(work->payloads.count + work->pictures.count + 2 * work->morph_count +
                                work->palette.textures.count));
    if (!hlod_write(path, &contents, error))
        return false;
    struct stat status;
    hlod_build_result *result = &work->session->result;
    result->file_bytes = stat(path, &status) ? 0 : (uint64_t)status.st_size;
    result->nodes = contents.info.node_count;
    result->impostors = contents.info.impostor_count;
    for (uint64_t i = 0; i < work->impostor_count; i++)
        result->impostors += work->notes.items[work->impostors[i].payload].variant_count;
    for (uint64_t i = 0; i < work->node_count; i++)
        result->impostors += work->nodes[i].picture_count;
    result->materials = contents.info.material_count;
    result->textures = contents.info.texture_count;
    return true;
}

bool hlod_assemble(hlod_session *session, const hlod_plan *plan, const hlod_node_result *results,
                   const char *path, hlod_error *error) {
    assembly work = {.session = session, .plan = plan, .palette = {.session = session, .plan = plan}};
    if (hlod_workspace_is_tight(session->workspace))
        hlod_trim_heap();
    bool ok = add_chains(&work, results, error) &&
              (!plan->settings.morph || add_morphs(&work, results, error)) && lay_out(&work, error) &&
              write_file(&work, path, error);
    free(work.payloads.items);
    free(work.payload_extents.items);
    free(work.notes.items);
    free(work.pictures.items);
    hlod_palette_free(&work.palette);
    hlod_arena_free(&work.arena);
    return ok;
}
