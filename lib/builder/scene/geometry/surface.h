/* A mesh as the simplifier sees it: faces joined wherever their positions are equal, whatever their looks. */
#ifndef HLOD_SCENE_GEOMETRY_SURFACE_H
#define HLOD_SCENE_GEOMETRY_SURFACE_H

#include "builder/scene/geometry/triangle.h"
#include "formats/hlod/encode.h"
#include "system/arena.h"

/* What the faces on one side of a seam have at a point. */
typedef struct hlod_wedge {
    float uv[4]; /* both sets */
    float colour[4];
} hlod_wedge;

typedef struct hlod_face {
    uint32_t point[3];
    uint32_t wedge[3];
    uint32_t material;
    uint32_t back;      /* the material of a face that lies back to back with it, plus one; else 0 */
    float error_weight; /* of an error on it, up to 1 */
    float adopted; /* the area of removed surface that it now stands for, as a share of the surface's `unit`
                         squared */
    float kin;     /* how much of that had its own material */
    uint16_t ranks[3]; /* of the edge opposite each corner: how dear the simplifier last found its collapse */
} hlod_face;

typedef struct hlod_surface {
    vec3 *points;
    uint32_t *pins; /* of each point: its place in the job's pins, or HLOD_NONE */
    hlod_face *faces;
    hlod_wedge *wedges; /* NULL if only the shape matters */
    uint32_t point_count, face_count, wedge_count;
    double rms;  /* an estimate of its distance from the source, for planning; not a measurement */
    vec3 centre; /* of the first bounds, */
    double unit; /* and their diagonal: the frame in which it is simplified */
} hlod_surface;

static inline hlod_corners hlod_face_corners(const hlod_surface *surface, uint32_t face) {
    const uint32_t *point = surface->faces[face].point;
    return (hlod_corners){{surface->points[point[0]], surface->points[point[1]], surface->points[point[2]]}};
}

static inline hlod_corners hlod_triangle_corners(const hlod_geometry *geometry, uint32_t triangle) {
    const uint32_t *vertex = geometry->triangles[triangle].vertex;
    const hlod_vertex *v = geometry->vertices;
    return (hlod_corners){{v[vertex[0]].position, v[vertex[1]].position, v[vertex[2]].position}};
}

/* The mesh has a vertex. */
void hlod_geometry_bounds(const hlod_geometry *geometry, vec3 *low, vec3 *high);

/* hlod_face_corners and hlod_triangle_corners, in the form that hlod_bvh_build takes. */
hlod_corners hlod_corners_of_surface(const void *surface, uint32_t face);
hlod_corners hlod_corners_of_geometry(const void *geometry, uint32_t triangle);

/* Welds `geometry`, dropping faces with two equal corners and repeated faces. It has no wedges yet. If
 * `origins` is not NULL, it gets each face's triangle. */
bool hlod_surface_weld(hlod_surface *surface, const hlod_geometry *geometry, const vec3 *pins,
                       size_t pin_count, uint32_t *origins, hlod_arena *arena);

/* A copy without dead faces (those whose first point is HLOD_NONE) or unused points and wedges. */
bool hlod_surface_copy(hlod_surface *copy, const hlod_surface *surface, hlod_arena *arena);

double hlod_surface_area(const hlod_surface *surface);

/* Numbers the connected parts: `parts` gets one number a point. Returns how many there are. */
uint32_t hlod_surface_parts(const hlod_surface *surface, uint32_t *parts);

/* Lists the corners (face * 3 + k) at each point: those of point p are corners[starts[p]..starts[p + 1]). */
typedef struct hlod_stars {
    uint32_t *starts, *corners;
} hlod_stars;

bool hlod_surface_stars(const hlod_surface *surface, hlod_stars *stars, hlod_arena *arena);

/* For each corner's edge to the next corner: how many faces have it, and the corner at which another of
 * them starts it, or HLOD_NONE. The corners of one edge form a ring. */
typedef struct hlod_edges {
    uint32_t *uses, *next;
} hlod_edges;

bool hlod_surface_edges(const hlod_surface *surface, hlod_edges *edges, hlod_arena *arena);

static inline uint32_t hlod_corner_point(const hlod_surface *surface, uint32_t corner) {
    return surface->faces[corner / 3].point[corner % 3];
}

/* Undoes, towards `before`, the moves of points that turned a face over or flattened it. */
void hlod_surface_unflip(hlod_surface *surface, const vec3 *before);

#endif
