/* The kinds of scene. Lengths are in metres and +Y is up. */
#ifndef HLOD_GENERATE_GENERATE_H
#define HLOD_GENERATE_GENERATE_H

#include "samples/generate/writer.h"

typedef struct scan_options {
    uint64_t seed, triangles;
    vec3 offset;
    bool shuffle, ply;
} scan_options;

typedef struct site_options {
    uint64_t seed, megatexels;
    uint64_t tiles; /* along a side */
    vec3 offset;
} site_options;

typedef struct forest_options {
    uint64_t seed, trees;
    vec3 offset;
    const char *tree; /* a glTF or GLB file, or NULL for a tree of the generator's own */
    bool no_ground;
} forest_options;

void generate_town(writer *out, uint64_t seed);
void generate_city(writer *out, uint64_t seed, uint64_t objects);
void generate_domes(writer *out);

/* Returns the number of triangles: the least 8 n^2 that is not under options->triangles. */
uint64_t generate_scan(FILE *file, const scan_options *options);

/* Writes the OBJ file at `path`, or one beside it for each tile, with their materials and atlases. */
bool generate_site(const char *path, const site_options *options, uint64_t *triangles, hlod_error *error);

/* Writes the glTF file at `path`, and its buffers and images in a folder beside it. */
bool generate_forest(const char *path, const forest_options *options, uint64_t *triangles, hlod_error *error);

#endif
