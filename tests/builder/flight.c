/* hlod-bench-flight FILE MEGABYTES: dives at a file's surface in several places, streaming under a memory
 * limit and really holding what it decodes. Prints the frames, the most resident bytes, the most triangles in
 * a frame, the loads, and how many of the eight dives end on their target's source, shape and texture. */
#include "base/random.h"
#include "base/vec3.h"

#include <hlod/hlod.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    DIVES = 8,
    FRAMES_A_DIVE = 150,
    TRIANGLES = 2000000
};

typedef struct flight {
    hlod_scene *scene;
    hlod_stream *stream;
    hlod_selector *selector;
    bool has_full_detail; /* of the target, in the last frame */
    void **held;          /* one a resource */
    uint64_t most_resident, most_triangles, loads, sharp_dives;
    hlod_error error;
} flight;

static bool load(flight *own, uint32_t index) {
    const hlod_resource *resource = hlod_stream_resource(own->stream, index);
    own->loads++;
    if (resource->kind == HLOD_RESOURCE_TEXTURE)
        return (own->held[index] = malloc(hlod_get_texture(own->scene, resource->index)->bytes)) &&
               hlod_read_texture(own->scene, resource->index, own->held[index], &own->error);
    size_t vertices = hlod_get_impostor(own->scene, resource->index)->vertices;
    float *block = own->held[index] = malloc(resource->bytes);
    if (!block)
        return false;
    hlod_buffers buffers = hlod_default_buffers();
    buffers.positions = block;
    buffers.normals = block + 3 * vertices;
    buffers.uvs = block + 6 * vertices;
    buffers.colours = (void *)(block + 8 * vertices);
    buffers.indices = (void *)(block + 9 * vertices);
    return hlod_decode(own->scene, resource->index, &buffers, &own->error);
}

static bool draw_frame(flight *own, const hlod_view *view, const hlod_node *target) {
    hlod_cut cut = hlod_select(own->selector, view, (hlod_budget){.triangles = TRIANGLES});
    bool has_full_detail = false;
    for (size_t i = 0; i < cut.count; i++) {
        has_full_detail |= cut.impostors[i] + 1 == target->first_impostor + target->impostor_count;
        if (!own->held[hlod_stream_payload(own->stream, 0, cut.impostors[i])]) {
            snprintf(own->error.message, sizeof own->error.message, "the cut has what is not loaded");
            return false;
        }
    }
    own->has_full_detail = has_full_detail;
    own->most_triangles = HLOD_MAX(own->most_triangles, cut.triangles);
    const hlod_stream_plan *plan = hlod_stream_update(own->stream, &cut);
    own->most_resident = HLOD_MAX(own->most_resident, plan->resident_bytes + plan->loading_bytes);
    for (size_t i = 0; i < plan->eviction_count; i++) {
        free(own->held[plan->evictions[i]]);
        own->held[plan->evictions[i]] = NULL;
    }
    for (size_t i = 0; i < plan->load_count; i++) {
        if (!load(own, plan->loads[i]))
            return false;
        hlod_stream_finish(own->stream, plan->loads[i], HLOD_OK);
    }
    return true;
}

static vec3 centre_of(const hlod_node *node) {
    return vec3_scale(vec3_add(vec3_load(node->min), vec3_load(node->max)), 0.5);
}

static double diagonal_of(const hlod_node *node) {
    return vec3_length(vec3_sub(vec3_load(node->max), vec3_load(node->min)));
}

static bool dive(flight *own, uint64_t *random) {
    const hlod_node *root = hlod_get_node(own->scene, 0), *leaf = root;
    while (leaf->child_count)
        leaf = hlod_get_node(own->scene,
                             leaf->first_child + (uint32_t)(hlod_random(random) % leaf->child_count));
    vec3 away = vec3_normalize(
        vec3_madd(vec3_sub(centre_of(leaf), centre_of(root)), (vec3){0, 1, 0}, diagonal_of(root) / 10));
    hlod_view view = hlod_default_view();
    view.width = 1920, view.height = 1080;
    vec3_store(view.target, centre_of(leaf));
    for (int frame = 0; frame < FRAMES_A_DIVE; frame++) {
        double distance =
            diagonal_of(root) * pow(diagonal_of(leaf) / diagonal_of(root), 1.0 * frame / FRAMES_A_DIVE);
        vec3_store(view.eye, vec3_madd(centre_of(leaf), away, distance));
        if (!draw_frame(own, &view, leaf))
            return false;
    }
    own->sharp_dives += own->has_full_detail;
    return true;
}

static bool take_off(flight *own, const char *path, uint64_t limit) {
    hlod_stream_options streaming = hlod_default_stream_options();
    streaming.memory_limit = limit;
    if (!(own->scene = hlod_open(path, NULL, &own->error)) ||
        !(own->stream = hlod_stream_create(own->scene, &streaming, &own->error)))
        return false;
    hlod_selector_options selecting = hlod_default_selector_options();
    selecting.residency = hlod_stream_residency;
    selecting.residency_user = own->stream;
    own->selector = hlod_selector_create(own->scene, &selecting, &own->error);
    own->held = calloc(hlod_stream_resource_count(own->stream), sizeof *own->held);
    return own->selector && own->held;
}

int main(int argc, char **argv) {
    flight own = {.error.message = "out of memory"};
    if (argc != 3) {
        fputs("usage: hlod-bench-flight FILE MEGABYTES\n", stderr);
        return 2;
    }
    bool ok = take_off(&own, argv[1], strtoull(argv[2], NULL, 10) << 20);
    for (uint64_t i = 0, random = 1; ok && i < DIVES; i++)
        ok = dive(&own, &random);
    if (ok)
        printf("%d %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", DIVES * FRAMES_A_DIVE,
               own.most_resident, own.most_triangles, own.loads, own.sharp_dives);
    else
        fprintf(stderr, "hlod-bench-flight: %s\n", own.error.message);
    for (uint32_t i = 0; own.held && i < hlod_stream_resource_count(own.stream); i++)
        free(own.held[i]);
    free(own.held);
    hlod_selector_destroy(own.selector);
    hlod_stream_destroy(own.stream);
    hlod_close(own.scene);
    return !ok;
}
