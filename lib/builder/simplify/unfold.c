#include "builder/simplify/unfold.h"

#include <string.h>

uint32_t hlod_count_backs(const hlod_surface *surface) {
    uint32_t count = 0;
    for (uint32_t face = 0; face < surface->face_count; face++)
        count += surface->faces[face].back != 0;
    return count;
}

/* Gives each free point of a face with a back a twin behind it. */
static void part_points(hlod_surface *unfolded, const hlod_surface *surface, double gap, vec3 *normals,
                        uint32_t *twins) {
    for (uint32_t face = 0; face < surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(surface, face);
        const uint32_t *points = surface->faces[face].point;
        for (int k = 0; k < 3 && surface->faces[face].back; k++)
            normals[points[k]] = vec3_add(normals[points[k]], vec3_normalize(hlod_corners_normal(&corners)));
    }
    for (uint32_t i = 0; i < surface->point_count; i++) {
        twins[i] = i;
        if (surface->pins[i] != HLOD_NONE || !(gap * vec3_dot(normals[i], normals[i]) > 0))
            continue;
        twins[i] = unfolded->point_count++;
        unfolded->points[twins[i]] = vec3_madd(surface->points[i], vec3_normalize(normals[i]), -gap / 2);
        unfolded->points[i] = vec3_madd(surface->points[i], vec3_normalize(normals[i]), gap / 2);
        unfolded->pins[twins[i]] = HLOD_NONE;
    }
}

bool hlod_unfold(hlod_surface *unfolded, const hlod_surface *surface, double gap, hlod_arena *arena) {
    uint32_t backs = hlod_count_backs(surface);
    size_t points = surface->point_count * (size_t)(backs ? 2 : 1);
    *unfolded = *surface;
    unfolded->points = HLOD_RESERVE_IN(arena, vec3, points);
    if (!unfolded->points)
        return false;
    memcpy(unfolded->points, surface->points, surface->point_count * sizeof *surface->points);
    if (!backs)
        return true;
    unfolded->pins = HLOD_RESERVE_IN(arena, uint32_t, points);
    unfolded->faces = HLOD_RESERVE_IN(arena, hlod_face, surface->face_count + (size_t)backs);
    vec3 *normals = HLOD_TAKE(arena, vec3, surface->point_count);
    uint32_t *twins = HLOD_RESERVE_IN(arena, uint32_t, surface->point_count);
    if (arena->failed)
        return false;
    memcpy(unfolded->pins, surface->pins, surface->point_count * sizeof *surface->pins);
    part_points(unfolded, surface, gap, normals, twins);
    for (uint32_t i = 0; i < surface->face_count; i++) {
        hlod_face front = unfolded->faces[i] = surface->faces[i], back = front;
        if (!front.back)
            continue;
        for (int k = 0; k < 3; k++)
            back.point[k] = twins[front.point[(3 - k) % 3]], back.wedge[k] = front.wedge[(3 - k) % 3];
        back.material = front.back - 1, back.back = front.material + 1;
        unfolded->faces[unfolded->face_count++] = back;
    }
    return true;
}
