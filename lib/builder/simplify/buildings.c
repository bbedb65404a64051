#include "builder/simplify/buildings.h"

enum {
    LEAST_BUILDINGS = 5
};

/* Of how widely the buildings' feet are spread over the ground, the most that they differ in height. */
#define STEEPEST_GROUND 0.25

hlod_building *hlod_describe_parts(const hlod_surface *surface, const uint32_t *parts, uint32_t count, int up,
                                   hlod_arena *arena) {
    hlod_building *all = HLOD_RESERVE_IN(arena, hlod_building, count);
    for (uint32_t i = 0; all && i < count; i++)
        all[i] = (hlod_building){.low = {INFINITY, INFINITY, INFINITY}};
    for (uint32_t i = 0; all && i < surface->point_count; i++) {
        all[parts[i]].low = vec3_min(all[parts[i]].low, surface->points[i]);
        all[parts[i]].is_held |= surface->pins[i] != HLOD_NONE;
    }
    for (uint32_t face = 0; all && face < surface->face_count; face++) {
        hlod_building *part = &all[parts[surface->faces[face].point[0]]];
        hlod_corners corners = hlod_face_corners(surface, face);
        vec3 normal = hlod_corners_normal(&corners);
        double area = vec3_length(normal) / 2, level = fabs(vec3_axis(normal, up)) / 2;
        part->area += area;
        if (level < HLOD_WALL_SLOPE * area)
            part->walls += area;
        else
            part->roofs += level;
        part->is_held |= surface->faces[face].error_weight < 1;
    }
    return all;
}

static bool is_town(const hlod_surface *surface, const uint32_t *parts, const hlod_building *all,
                    uint32_t count, int up) {
    double buildings = 0, walls = 0, roofs = 0, sums[3] = {0}, squares[3] = {0}, variances[3];
    for (const hlod_building *part = all; part < all + count; part++) {
        if (!hlod_is_building(part))
            continue;
        buildings++, walls += part->walls, roofs += part->roofs;
        for (int k = 0; k < 3; k++) {
            double at = vec3_axis(vec3_sub(part->low, surface->centre), k);
            sums[k] += at, squares[k] += at * at;
        }
    }
    uint32_t faces = 0;
    for (uint32_t face = 0; face < surface->face_count; face++)
        faces += hlod_is_building(&all[parts[surface->faces[face].point[0]]]);
    /* Tiles and panels lie side by side too, but are flat, and may be seen from below. */
    if (buildings < LEAST_BUILDINGS || 2 * faces < surface->face_count || 3 * walls < roofs)
        return false;
    for (int k = 0; k < 3; k++)
        variances[k] = HLOD_MAX(squares[k] - sums[k] * sums[k] / buildings, 0);
    return variances[up] <
           STEEPEST_GROUND * STEEPEST_GROUND * sqrt(variances[(up + 1) % 3] * variances[(up + 2) % 3]);
}

static bool is_blocks(const hlod_building *all, uint32_t count) {
    double area = 0, square = 0;
    for (const hlod_building *part = all; part < all + count; part++)
        area += part->area, square += hlod_is_building(part) ? part->walls + part->roofs : 0;
    return square > 0.99 * area;
}

bool hlod_find_town(const hlod_surface *surface, hlod_town *town) {
    hlod_arena scratch = {0};
    uint32_t *parts = HLOD_RESERVE_IN(&scratch, uint32_t, surface->point_count),
             count = parts ? hlod_surface_parts(surface, parts) : 0;
    *town = (hlod_town){-1, false};
    for (int axis = 1; axis < 3 && town->up < 0 && count >= LEAST_BUILDINGS; axis++) {
        const hlod_building *all = hlod_describe_parts(surface, parts, count, axis, &scratch);
        if (all && is_town(surface, parts, all, count, axis))
            *town = (hlod_town){axis, is_blocks(all, count)};
    }
    bool ok = !scratch.failed;
    hlod_arena_free(&scratch);
    return ok;
}
