#include "builder/simplify/release.h"

/* Of the surface's faces. */
#define SMALL_PART 0.1

/* Three pins of a part that lie far apart. */
typedef struct span {
    uint32_t points[3];
    uint32_t faces;
    double reach;
} span;

/* The first is any pin, the second the furthest from it, and the third the furthest from their line. */
static void widen(const hlod_surface *surface, const uint32_t *parts, span *spans, int found) {
    for (uint32_t i = 0; i < surface->point_count; i++) {
        span *own = &spans[parts[i]];
        if (surface->pins[i] == HLOD_NONE)
            continue;
        double reach = 0;
        if (found) {
            vec3 first = surface->points[own->points[0]], second = surface->points[own->points[found - 1]];
            reach = found == 1 ? vec3_distance2(first, surface->points[i])
                               : vec3_length(vec3_triangle_normal(first, second, surface->points[i]));
        }
        if (own->points[found] == HLOD_NONE || reach > own->reach)
            own->points[found] = i, own->reach = reach;
    }
}

bool hlod_release_pins(hlod_surface *surface, size_t locked, bool holds_parts, hlod_arena *arena) {
    uint32_t *pins = HLOD_RESERVE_IN(arena, uint32_t, surface->point_count),
             *parts = HLOD_RESERVE_IN(arena, uint32_t, surface->point_count);
    uint32_t count = arena->failed ? 0 : hlod_surface_parts(surface, parts);
    span *spans = HLOD_RESERVE_IN(arena, span, count);
    if (arena->failed)
        return false;
    for (uint32_t i = 0; i < count; i++)
        spans[i] = (span){{HLOD_NONE, HLOD_NONE, HLOD_NONE}, 0, 0};
    for (uint32_t face = 0; face < surface->face_count; face++)
        spans[parts[surface->faces[face].point[0]]].faces++;
    for (int found = 0; found < 3 && holds_parts; found++)
        widen(surface, parts, spans, found);
    for (uint32_t i = 0; i < surface->point_count; i++) {
        const span *own = &spans[parts[i]];
        bool holds = own->faces < SMALL_PART * surface->face_count &&
                     (own->points[0] == i || own->points[1] == i || own->points[2] == i);
        pins[i] = holds || surface->pins[i] < locked ? surface->pins[i] : HLOD_NONE;
    }
    surface->pins = pins;
    return true;
}
