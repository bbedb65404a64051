/* Checks all that opening a file leaves unread. */
#include "runtime/load/scene.h"

#include "base/vec3.h"

#include <zlib.h>

enum {
    CHUNK_BYTES = 16384
};

typedef struct verifier {
    const hlod_scene *scene;
    hlod_buffers buffers;
    uint8_t *image;
    uint32_t *next_users; /* of each impostor: a later one with its payload, or 0 */
} verifier;

static bool check_section(const hlod_scene *scene, const hlod_section *section, hlod_error *error) {
    uint8_t chunk[CHUNK_BYTES];
    uLong checksum = 0;
    for (uint64_t done = 0; section->kind != HLOD_KIND_DATA && done < section->size; done += sizeof chunk) {
        size_t size = (size_t)HLOD_MIN(sizeof chunk, section->size - done);
        if (!hlod_read_bytes(scene, section->offset + done, chunk, size, error))
            return false;
        checksum = crc32(checksum, chunk, (uInt)size);
    }
    return checksum == section->checksum || HLOD_DAMAGED(error, "its checksum does not match");
}

/* A transformed position may be off by the rounding of its terms. */
static bool holds(const hlod_node *node, vec3 position) {
    for (size_t axis = 0; axis < 3; axis++) {
        double value = vec3_axis(position, (int)axis), slack = 0;
        if (node->transform) {
            const double *row = node->transform + 4 * axis;
            value = vec3_dot(vec3_load(row), position) + row[3];
            slack = 1e-14 * (fabs(row[0] * position.x) + fabs(row[1] * position.y) +
                             fabs(row[2] * position.z) + fabs(row[3]));
        }
        if (value < node->min[axis] - slack || value > node->max[axis] + slack)
            return false;
    }
    return true;
}

static bool holds_box(const hlod_node *node, vec3 min, vec3 max) {
    for (int corner = 0; corner < 8; corner++)
        if (!holds(node, (vec3){corner & 1 ? max.x : min.x, corner & 2 ? max.y : min.y,
                                corner & 4 ? max.z : min.z}))
            return false;
    return true;
}

/* Decodes a payload once, and again only for an instance with fewer objects than it has been checked for. */
static bool check_payload(verifier *work, uint32_t payload, hlod_error *error) {
    const hlod_scene *scene = work->scene;
    const double *positions = work->buffers.exact_positions;
    uint32_t user = scene->payloads[payload].impostor, fewest = HLOD_NONE;
    vec3 min = {INFINITY, INFINITY, INFINITY}, max = vec3_scale(min, -1);
    do {
        const hlod_impostor *impostor = &scene->impostors[user];
        const hlod_node *node = &scene->nodes[impostor->node];
        if (node->object_count < fewest && !hlod_decode(scene, user, &work->buffers, error))
            return false;
        for (size_t v = 0; fewest == HLOD_NONE && v < impostor->vertices; v++) {
            min = vec3_min(min, vec3_load(positions + 3 * v));
            max = vec3_max(max, vec3_load(positions + 3 * v));
        }
        fewest = HLOD_MIN(fewest, node->object_count);
        for (size_t v = holds_box(node, min, max) ? impostor->vertices : 0; v < impostor->vertices; v++)
            if (!holds(node, vec3_load(positions + 3 * v)))
                return HLOD_DAMAGED(error, "%s: impostor %u reaches outside the bounds of node %u",
                                    scene->name, user, impostor->node);
        user = work->next_users[user];
    } while (user);
    return true;
}

/* Each morph is decoded again only for an instance whose target has another payload than the last one's. */
static bool check_morphs(const verifier *work, uint32_t payload, hlod_error *error) {
    const hlod_scene *scene = work->scene;
    hlod_morph_buffers nowhere = hlod_default_morph_buffers();
    for (hlod_morph_kind kind = 0; scene->morphs && kind < HLOD_MORPH_KINDS; kind++) {
        uint32_t user = scene->payloads[payload].impostor, checked = HLOD_NONE;
        do {
            const hlod_impostor *target = hlod_get_impostor(scene, hlod_morph_target(scene, user, kind));
            if (target && target->payload != checked &&
                !hlod_decode_morph(scene, user, kind, &nowhere, error))
                return false;
            checked = target ? target->payload : checked;
            user = work->next_users[user];
        } while (user);
    }
    return true;
}

static bool check_data(verifier *work, hlod_error *error) {
    const hlod_scene *scene = work->scene;
    for (uint32_t i = scene->info.impostor_count; i--;) {
        uint32_t first = scene->payloads[scene->impostors[i].payload].impostor;
        if (first != i) {
            work->next_users[i] = work->next_users[first];
            work->next_users[first] = i;
        }
    }
    for (uint32_t i = 0; i < scene->info.payload_count; i++)
        if (scene->impostors[scene->payloads[i].impostor].sharpest == scene->payloads[i].impostor &&
            !(check_payload(work, i, error) && check_morphs(work, i, error)))
            return false;
    for (uint32_t i = 0; i < scene->info.texture_count; i++)
        if (!hlod_read_texture(scene, i, work->image, error))
            return false;
    return true;
}

static bool check_contents(const hlod_scene *scene, hlod_error *error) {
    uint32_t vertices = 0, image_bytes = 0;
    for (uint32_t i = 0; i < scene->info.impostor_count; i++)
        vertices = HLOD_MAX(vertices, scene->impostors[i].vertices);
    for (uint32_t i = 0; i < scene->info.texture_count; i++)
        image_bytes = HLOD_MAX(image_bytes, scene->textures[i].bytes);
    hlod_heap heap = {.allocator = scene->heap.allocator};
    verifier work = {scene, hlod_default_buffers(), NULL, NULL};
    work.image = hlod_heap_take(&heap, image_bytes, 1);
    work.next_users = hlod_heap_take(&heap, scene->info.impostor_count, sizeof(uint32_t));
    work.buffers.exact_positions = hlod_heap_take(&heap, vertices, 3 * sizeof(double));
    work.buffers.normals = hlod_heap_take(&heap, vertices, 3 * sizeof(float));
    work.buffers.uvs = hlod_heap_take(&heap, vertices, 2 * sizeof(float));
    work.buffers.uv2 = hlod_heap_take(&heap, vertices, 2 * sizeof(float));
    work.buffers.colours = hlod_heap_take(&heap, vertices, 4);
    bool ok = heap.failed ? HLOD_FAIL(error, HLOD_ERROR_MEMORY, "%s: out of memory", scene->name)
                          : check_data(&work, error);
    hlod_heap_free(heap);
    return ok;
}

static bool read_through(void *user, uint64_t offset, void *buffer, size_t size) {
    return hlod_read_bytes(user, offset, buffer, size, NULL);
}

static bool same_start(const hlod_scene *scene, const hlod_scene *head) {
    bool same = head->info.node_count == 1;
    for (uint32_t i = 0, own = 0; same && i < head->info.impostor_count; i++) {
        same =
            own < scene->nodes[0].impostor_count && head->payloads[head->impostors[i].payload].offset ==
                                                        scene->payloads[scene->impostors[own].payload].offset;
        own = same ? scene->impostors[own].sharpest + 1 : own;
    }
    return same;
}

/* The head must be a sound scene of the root's first impostors. */
static bool check_head(const hlod_scene *scene, hlod_error *error) {
    hlod_reader reader = {read_through, (void *)scene, scene->info.file_bytes};
    hlod_open_options options = hlod_default_open_options();
    options.allocator = scene->heap.allocator;
    options.preview = true;
    hlod_scene *head = hlod_open_named(scene->name, &reader, NULL, &options, error);
    bool ok = head && check_contents(head, error) &&
              (same_start(scene, head) ||
               HLOD_DAMAGED(error, "%s: the head disagrees with the index", scene->name));
    hlod_close(head);
    return ok;
}

bool hlod_verify(const hlod_scene *scene, hlod_error *error) {
    bool has_head = false;
    for (uint32_t i = 0; i < scene->section_count; i++) {
        has_head |= scene->sections[i].kind == HLOD_KIND_HEAD;
        if (!check_section(scene, &scene->sections[i], error))
            return hlod_blame(scene, "section", i, scene->sections[i].offset, error);
    }
    return check_contents(scene, error) && (!has_head || scene->info.preview || check_head(scene, error));
}
