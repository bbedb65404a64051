/* Writes an OBJ file face by face, in constant memory, and then its materials and textures. */
#ifndef HLOD_GENERATE_WRITER_H
#define HLOD_GENERATE_WRITER_H

#include "base/vec3.h"
#include "samples/generate/materials.h"

#include <stdio.h>

typedef struct writer writer;

/* In the frame that `place` set. */
typedef struct corner {
    vec3 position, normal;
    double u, v;
} corner;

/* `path` is that of `file` and ends in .obj. Both must outlive the writer. NULL if memory runs out. */
writer *writer_create(FILE *file, const char *path, vec3 offset);

/* Writes the MTL file and the textures beside the OBJ file. */
bool writer_finish(const writer *out, hlod_error *error);
uint64_t writer_triangles(const writer *out);
void writer_destroy(writer *out);

/* Starts the object KIND_NUMBER. */
void begin_object(writer *out, const char *kind);

/* Puts the frame's origin at `origin`, and turns it by `yaw` radians about +Y, which takes +Z toward +X. */
void place(writer *out, vec3 origin, double yaw);

/* Moves the frame within itself. */
void shift(writer *out, vec3 origin, double yaw);

void use_material(writer *out, int number);

/* The present material's repeats a metre. */
double texture_density(const writer *out);

/* A convex face, counter-clockwise. Corners that coincide with the one before are left out. */
void add_face(writer *out, const corner *corners, int count);

/* A line such as "v 1.5 2 -3", much faster than printf writes it. `unit` is a power of ten. */
void write_numbers(FILE *file, const char *keyword, const int64_t *numbers, int count, int64_t unit);

#endif
