/* Vertex clustering (Rossignac and Borrel, "Multi-resolution 3D approximations for rendering complex
 * scenes", 1993). */
#include "builder/scene/geometry/unique.h"
#include "builder/simplify/simplify.h"

typedef struct cell {
    int32_t x, y, z;
    uint32_t pin;
} cell;

/* Moves each free point to the mean of its cell's. */
static bool gather_points(const hlod_surface *surface, double size, hlod_vertex *vertices,
                          hlod_arena *scratch) {
    uint32_t count = surface->point_count, distinct = 0, *numbers = HLOD_TAKE(scratch, uint32_t, count);
    uint32_t *members = HLOD_TAKE(scratch, uint32_t, count);
    cell *cells = HLOD_TAKE(scratch, cell, count);
    vec3 *sums = HLOD_TAKE(scratch, vec3, count);
    if (scratch->failed)
        return false;
    for (uint32_t i = 0; i < count; i++) {
        vec3 at = vec3_scale(vec3_sub(surface->points[i], surface->centre), 1 / size);
        cells[i] = (cell){(int32_t)floor(at.x), (int32_t)floor(at.y), (int32_t)floor(at.z), surface->pins[i]};
    }
    if (!hlod_number_unique(cells, count, sizeof *cells, numbers, &distinct))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        sums[numbers[i]] = vec3_add(sums[numbers[i]], vec3_sub(surface->points[i], surface->centre));
        members[numbers[i]]++;
    }
    for (uint32_t i = 0; i < count; i++)
        vertices[i].position = members[numbers[i]] == 1
                                   ? surface->points[i]
                                   : vec3_madd(surface->centre, sums[numbers[i]], 1.0 / members[numbers[i]]);
    return true;
}

static bool cluster_at(hlod_surface *result, const hlod_surface *surface, double size, hlod_arena *arena) {
    hlod_arena scratch = {0};
    hlod_geometry moved = {.vertices = HLOD_TAKE(&scratch, hlod_vertex, surface->point_count),
                           .triangles = HLOD_TAKE(&scratch, hlod_triangle, surface->face_count),
                           .vertex_count = surface->point_count,
                           .triangle_count = surface->face_count};
    vec3 *pins = HLOD_TAKE(&scratch, vec3, surface->point_count);
    uint32_t *pin_numbers = HLOD_TAKE(&scratch, uint32_t, surface->point_count), pin_count = 0;
    bool ok = !scratch.failed && gather_points(surface, size, moved.vertices, &scratch);
    for (uint32_t i = 0; ok && i < surface->face_count; i++) {
        const hlod_face *face = &surface->faces[i];
        moved.triangles[i] =
            (hlod_triangle){{face->point[0], face->point[1], face->point[2]}, face->material, HLOD_NONE};
    }
    for (uint32_t i = 0; ok && i < surface->point_count; i++)
        if (surface->pins[i] != HLOD_NONE)
            pin_numbers[pin_count] = surface->pins[i], pins[pin_count++] = surface->points[i];
    hlod_surface welded;
    ok = ok && hlod_surface_weld(&welded, &moved, pins, pin_count, NULL, &scratch) &&
         hlod_surface_copy(result, &welded, arena);
    for (uint32_t i = 0; ok && i < result->point_count; i++)
        result->pins[i] = result->pins[i] == HLOD_NONE ? HLOD_NONE : pin_numbers[result->pins[i]];
    result->centre = surface->centre, result->unit = surface->unit, result->rms = surface->rms;
    hlod_arena_free(&scratch);
    return ok;
}

bool hlod_cluster(hlod_surface *result, const hlod_surface *surface, uint32_t target, hlod_arena *arena) {
    enum {
        HALVINGS = 8
    };
    double fine = 0x1p-20, coarse = 1, chosen = fine;
    bool fits = false;
    for (int i = 0; i < HALVINGS; i++) {
        hlod_arena scratch = {0};
        double size = sqrt(fine * coarse);
        bool ok = cluster_at(result, surface, size * surface->unit, &scratch);
        hlod_arena_free(&scratch);
        if (!ok)
            return false;
        if (result->face_count && (!fits || result->face_count <= target))
            chosen = size, fits = result->face_count <= target;
        *(result->face_count <= target ? &coarse : &fine) = size;
    }
    return cluster_at(result, surface, chosen * surface->unit, arena);
}
