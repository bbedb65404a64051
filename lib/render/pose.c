#include "render/pose.h"

#include "base/error.h"

#include <string.h>

static void mix(float *values, const float *targets, size_t count, float weight) {
    for (size_t i = 0; values && i < count; i++)
        values[i] += weight * (targets[i] - values[i]);
}

static void slide(const hlod_buffers *own, const hlod_morph_buffers *morph, size_t count,
                  const double *transform, float weight) {
    double turn[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
    for (size_t row = 0; transform && row < 3; row++)
        memcpy(turn + 4 * row, transform + 4 * row, 3 * sizeof *turn);
    for (size_t i = 0; i < 3 * count; i += 3) {
        vec3 offset = vec3_transform(turn, vec3_loadf(morph->offsets + i));
        vec3_store(own->exact_positions + i, vec3_madd(vec3_load(own->exact_positions + i), offset, weight));
        vec3 normal = vec3_loadf(own->normals + i),
             target = vec3_transform_normal(turn, vec3_loadf(morph->normals + i));
        vec3_storef(own->normals + i, vec3_normalize(vec3_madd(normal, vec3_sub(target, normal), weight)));
    }
    mix(own->uvs, morph->uvs, 2 * count, weight);
    mix(own->uv2, morph->uv2, 2 * count, weight);
    for (size_t i = 0; i < 4 * count; i++)
        own->colours[i] =
            (uint8_t)lrintf((float)own->colours[i] + weight * (float)(morph->colours[i] - own->colours[i]));
}

/* NULL for NULL, and when memory runs out. */
static void *gather(hlod_arena *arena, const void *items, const uint32_t *sources, size_t count,
                    size_t size) {
    char *gathered = items ? hlod_arena_reserve(arena, count, size) : NULL;
    for (size_t i = 0; gathered && i < count; i++)
        memcpy(gathered + i * size, (const char *)items + sources[i] * size, size);
    return gathered;
}

static bool take_vertices(hlod_placed *placed, const hlod_morph_buffers *morph, uint32_t count, bool mirrored,
                          hlod_arena *arena) {
    hlod_buffers *own = &placed->buffers;
    own->exact_positions = gather(arena, own->exact_positions, morph->sources, count, sizeof(double[3]));
    own->normals = gather(arena, own->normals, morph->sources, count, sizeof(float[3]));
    own->uvs = gather(arena, own->uvs, morph->sources, count, sizeof(float[2]));
    own->uv2 = gather(arena, own->uv2, morph->sources, count, sizeof(float[2]));
    own->colours = gather(arena, own->colours, morph->sources, count, 4);
    for (size_t i = 0; i < (size_t)3 * placed->impostor->triangles; i++)
        own->indices[i] = morph->indices[mirrored && i % 3 ? i + 3 - 2 * (i % 3) : i];
    hlod_impostor *counted = hlod_arena_copy(arena, placed->impostor, 1, sizeof *counted);
    if (counted)
        counted->vertices = count, placed->impostor = counted;
    return !arena->failed;
}

bool hlod_apply_pose(const hlod_scene *scene, uint32_t impostor, hlod_pose pose, hlod_placed *placed,
                     hlod_arena *arena, hlod_error *error) {
    if (pose.weight == 0)
        return true;
    size_t count = hlod_morph_vertices(scene, impostor, pose.kind);
    const double *transform = hlod_get_node(scene, placed->impostor->node)->transform;
    hlod_arena scratch = {0};
    hlod_morph_buffers morph = {sizeof morph,
                                HLOD_RESERVE_IN(&scratch, float, 3 * count),
                                HLOD_RESERVE_IN(&scratch, float, 3 * count),
                                HLOD_RESERVE_IN(&scratch, float, 2 * count),
                                HLOD_RESERVE_IN(&scratch, float, 2 * count),
                                HLOD_RESERVE_IN(&scratch, uint8_t, 4 * count),
                                HLOD_RESERVE_IN(&scratch, uint32_t, count),
                                HLOD_RESERVE_IN(&scratch, uint32_t, (size_t)3 * placed->impostor->triangles)};
    bool ok = (scratch.failed ? HLOD_OUT_OF_MEMORY(error)
                              : hlod_decode_morph(scene, impostor, pose.kind, &morph, error)) &&
              (take_vertices(placed, &morph, (uint32_t)count, transform && vec3_determinant(transform) < 0,
                             arena) ||
               HLOD_OUT_OF_MEMORY(error));
    if (ok)
        slide(&placed->buffers, &morph, count, transform, pose.weight);
    hlod_arena_free(&scratch);
    return ok;
}
