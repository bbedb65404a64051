#include "samples/generate/shapes.h"

void frame_about(vec3 axis, vec3 *across, vec3 *up) {
    *across = fabs(axis.y) > 0.9999 ? (vec3){1, 0, 0} : (vec3){axis.z, 0, -axis.x};
    *up = vec3_normalize(vec3_cross(axis, *across));
    *across = vec3_cross(*up, axis);
}

void add_polygon(writer *out, const vec3 *points, int count) {
    vec3 normal = {0, 0, 0}, across, up;
    for (int i = 2; i < count; i++)
        normal = vec3_add(normal, vec3_triangle_normal(points[0], points[i - 1], points[i]));
    normal = vec3_normalize(normal);
    frame_about(normal, &across, &up);
    corner corners[MAX_SIDES];
    double density = texture_density(out);
    for (int i = 0; i < count; i++)
        corners[i] = (corner){points[i], normal, vec3_dot(points[i], across) * density,
                              vec3_dot(points[i], up) * density};
    add_face(out, corners, count);
}

void add_quad(writer *out, vec3 a, vec3 b, vec3 c, vec3 d) {
    add_polygon(out, (vec3[]){a, b, c, d}, 4);
}

void add_prism(writer *out, const vec3 *points, int count, vec3 sweep) {
    vec3 back[MAX_SIDES];
    add_polygon(out, points, count);
    for (int i = 0; i < count; i++) {
        vec3 a = points[i], b = points[(i + 1) % count];
        back[count - 1 - i] = vec3_add(a, sweep);
        add_quad(out, b, a, vec3_add(a, sweep), vec3_add(b, sweep));
    }
    add_polygon(out, back, count);
}

void add_box(writer *out, vec3 min, vec3 max) {
    vec3 front[] = {{min.x, min.y, max.z}, {max.x, min.y, max.z}, max, {min.x, max.y, max.z}};
    add_prism(out, front, 4, (vec3){0, 0, min.z - max.z});
}

/* The outline's normal between two of its points, in the plane x = 0. */
static vec3 band_normal(const ring *low) {
    return vec3_normalize((vec3){0, low[0].radius - low[1].radius, low[1].height - low[0].height});
}

/* Smooths `normal` into the next band's unless they meet at a crease. */
static vec3 soften(vec3 normal, vec3 next) {
    return vec3_dot(normal, next) > 0.75 ? vec3_normalize(vec3_add(normal, next)) : normal;
}

static void add_band(writer *out, vec3 base, const ring *low, const vec3 normals[2], int sides) {
    double density = texture_density(out), step = 2 * HLOD_PI / sides;
    double repeats = fmax(1, round(2 * HLOD_PI * fmax(low[0].radius, low[1].radius) * density));
    double slant = hypot(low[1].radius - low[0].radius, low[1].height - low[0].height);
    for (int side = 0; side < sides; side++) {
        corner corners[4];
        for (int i = 0; i < 4; i++) {
            int top = i / 2, column = side + (i == 1 || i == 2);
            double angle = (column % sides + 0.5) * step;
            corners[i] = (corner){vec3_add(base, around(low[top].radius, angle, low[top].height)),
                                  around(normals[top].z, angle, normals[top].y), repeats * column / sides,
                                  (low[0].height + top * slant) * density};
        }
        if (sides < 8)
            add_quad(out, corners[0].position, corners[1].position, corners[2].position, corners[3].position);
        else
            add_face(out, corners, 4);
    }
}

void add_lathe(writer *out, vec3 base, const ring *outline, int count, int sides) {
    for (int i = 0; i + 1 < count; i++) {
        vec3 normal = band_normal(outline + i);
        vec3 normals[2] = {i > 0 ? soften(normal, band_normal(outline + i - 1)) : normal,
                           i + 2 < count ? soften(normal, band_normal(outline + i + 1)) : normal};
        add_band(out, base, outline + i, normals, sides);
    }
}

void add_rod(writer *out, vec3 from, vec3 to, double from_radius, double to_radius, int sides, bool caps) {
    vec3 axis = vec3_sub(to, from), across, up, ends[2][MAX_SIDES];
    frame_about(vec3_normalize(axis), &across, &up);
    for (int side = 0; side < sides; side++) {
        corner corners[4];
        for (int i = 0; i < 4; i++) {
            int top = i / 2, column = side + (i == 1 || i == 2);
            double angle = 2 * HLOD_PI * (column % sides) / sides;
            vec3 normal = vec3_madd(vec3_scale(across, cos(angle)), up, sin(angle));
            corners[i] = (corner){vec3_madd(top ? to : from, normal, top ? to_radius : from_radius), normal,
                                  (double)column / sides, top * vec3_length(axis) * texture_density(out)};
        }
        add_face(out, corners, 4);
        ends[0][sides - 1 - side] = corners[0].position;
        ends[1][side] = corners[3].position;
    }
    for (int end = 0; caps && end < 2; end++)
        add_polygon(out, ends[end], sides);
}

void add_card(writer *out, vec3 centre, vec3 facing, double half_side, vec3 normal) {
    vec3 across, up;
    frame_about(facing, &across, &up);
    corner corners[4];
    for (int i = 0; i < 4; i++) {
        double u = i == 1 || i == 2, v = i >= 2;
        vec3 position = vec3_madd(centre, across, (2 * u - 1) * half_side);
        corners[i] = (corner){vec3_madd(position, up, (2 * v - 1) * half_side), normal, u, v};
    }
    add_face(out, corners, 4);
}
