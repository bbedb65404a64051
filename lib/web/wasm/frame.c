/* A scene's stream and selector, and one frame of both. They last as long as the module's instance. */
#include "web/wasm/host.h"

#include "base/material.h"
#include "base/vec3.h"

#include <stdlib.h>

/* How materials read a texture. three.js needs a copy for each way. src/records.ts has the same bits. */
enum {
    AS_COLOUR = 1,
    AS_DATA = 2,
    AS_OPACITY = 4
};

struct web_player {
    hlod_stream *stream;
    hlod_selector *selector;
    hlod_view view;
    hlod_budget budget;
    uint8_t uses[]; /* of each texture */
};

static void find_uses(const hlod_scene *scene, uint32_t slots, uint8_t *uses) {
    for (uint32_t i = 0; i < hlod_get_info(scene)->material_count; i++)
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
            uint32_t texture = hlod_get_material(scene, i)->textures[slot];
            bool is_colour = slot == HLOD_TEXTURE_COLOUR || slot == HLOD_TEXTURE_EMISSIVE;
            if (texture != HLOD_NONE && slots >> slot & 1)
                uses[texture] |= is_colour ? AS_COLOUR : slot == HLOD_TEXTURE_OPACITY ? AS_OPACITY : AS_DATA;
        }
}

/* The most that src/meshes.ts and src/images.ts upload. The index does not tell which meshes have colours. */
static uint64_t measure(void *user, const hlod_resource *resource) {
    const web_player *player = user;
    if (resource->kind == HLOD_RESOURCE_TEXTURE) {
        unsigned uses = player->uses[resource->index];
        unsigned halves = (uses & AS_COLOUR ? 2 : 0) + (uses & AS_DATA ? 2 : 0) + (uses & AS_OPACITY ? 1 : 0);
        return resource->bytes * halves / 2;
    }
    const hlod_impostor *impostor = hlod_get_impostor(resource->scene, resource->index);
    bool has_uv2 = false;
    for (uint32_t draw = 0; draw < impostor->draws; draw++)
        has_uv2 |=
            hlod_material_uses_uv_set(hlod_get_material(resource->scene, impostor->materials[draw]), 1);
    return (uint64_t)impostor->vertices * (has_uv2 ? 48 : 40) +
           (uint64_t)impostor->triangles * (impostor->vertices > UINT16_MAX ? 12 : 6);
}

static bool start(web_player *player, const hlod_scene *scene, uint32_t texture_slots, uint32_t max_loads,
                  hlod_error *error) {
    find_uses(scene, texture_slots, player->uses);
    hlod_stream_options streaming = hlod_default_stream_options();
    streaming.texture_slots = texture_slots;
    streaming.max_loads = max_loads;
    streaming.measure = measure;
    streaming.user = player;
    player->stream = hlod_stream_create(scene, &streaming, error);

    hlod_selector_options selecting = hlod_default_selector_options();
    selecting.residency = hlod_stream_residency;
    selecting.residency_user = player->stream;
    player->selector = player->stream ? hlod_selector_create(scene, &selecting, error) : NULL;
    player->view = hlod_default_view();
    return player->selector != NULL;
}

void web_play(const hlod_scene *scene, uint32_t texture_slots, uint32_t max_loads) {
    hlod_error error = {HLOD_ERROR_MEMORY, "out of memory"};
    web_player *player = calloc(1, sizeof *player + hlod_get_info(scene)->texture_count);
    if (!player || !start(player, scene, texture_slots, max_loads, &error)) {
        reply_error(&error);
        free(player);
        return;
    }
    host_number("address", (double)(uintptr_t)player);
    host_number("stream", (double)(uintptr_t)player->stream);
    host_number("selector", (double)(uintptr_t)player->selector);
}

void web_resource(const web_player *player, uint32_t index) {
    const hlod_resource *resource = hlod_stream_resource(player->stream, index);
    REPLY(resource, kind);
    REPLY(resource, index);
    host_number("uses", resource->kind == HLOD_RESOURCE_TEXTURE ? player->uses[resource->index] : 0);
}

/* A limit under 1 must not round to none. */
static uint64_t limit_of(double value) {
    return value > 0 && value < 0x1p63 ? (uint64_t)fmax(value, 1) : 0;
}

void web_budget(web_player *player, double triangles, double draws, double texels, double pixel_error,
                double memory_limit) {
    player->budget = (hlod_budget){.triangles = limit_of(triangles),
                                   .draws = limit_of(draws),
                                   .texels = limit_of(texels),
                                   .pixel_error = pixel_error};
    hlod_stream_set_limit(player->stream, limit_of(memory_limit));
}

/* `extent` is the vertical field of view in degrees, or what an orthographic view spans. */
void web_lens(web_player *player, bool orthographic, double extent, uint32_t width, uint32_t height,
              double near_distance, double far_distance, bool cull) {
    hlod_view *view = &player->view;
    view->projection = orthographic ? HLOD_ORTHOGRAPHIC : HLOD_PERSPECTIVE;
    *(orthographic ? &view->ortho_height : &view->fov_degrees) = extent;
    view->width = width;
    view->height = height;
    view->near_distance = near_distance;
    view->far_distance = far_distance;
    view->cull = cull;
}

/* `pose` is the eye, the target, the up direction, and the scene's 3x4 matrix. */
void web_frame(web_player *player, const double pose[21]) {
    vec3_store(player->view.eye, vec3_load(pose));
    vec3_store(player->view.target, vec3_load(pose + 3));
    vec3_store(player->view.up, vec3_load(pose + 6));
    hlod_selector_move(player->selector, 0, pose + 9);
    hlod_cut cut = hlod_select(player->selector, &player->view, player->budget);
    const hlod_stream_plan *plan = hlod_stream_update(player->stream, &cut);
    if (cut.entered_count || cut.left_count)
        host_integers("impostors", cut.count ? cut.impostors : &(uint32_t){0}, cut.count);
    REPLY(&cut, triangles);
    REPLY(&cut, draws);
    REPLY(&cut, texels);
    REPLY(&cut, max_pixel_error);
    REPLY(&cut, over_budget);
    REPLY(&cut, incomplete);
    REPLY_ARRAY(integers, plan, loads, plan->load_count);
    REPLY_ARRAY(integers, plan, evictions, plan->eviction_count);
    REPLY(plan, resident_bytes);
    REPLY(plan, loading);
    REPLY(plan, retrying);
    REPLY(plan, failed);
    REPLY(plan, limited);
    REPLY(plan, settled);
}
