/* What the town is made of. Each part stands at the frame's origin and faces +Z. Buildings may move the
 * frame. */
#ifndef HLOD_GENERATE_PARTS_H
#define HLOD_GENERATE_PARTS_H

#include "samples/generate/shapes.h"

void add_house(writer *out, uint64_t *random, double width, double depth);
void add_church(writer *out);
void add_tower(writer *out, double radius, double height, int roof);
void add_town_wall(writer *out, double length, bool gate);
void add_greenhouse(writer *out);

/* A roof whose ridge runs along Z, with the gables under it in the material `wall`. */
void add_roof(writer *out, double width, double depth, double eaves, double rise, int wall, int roof);

void add_tree(writer *out, uint64_t *random, double height);
void add_lamp(writer *out);
void add_railing(writer *out, vec3 from, vec3 to);
void add_bench(writer *out);
void add_stall(writer *out, int paint);
void add_fountain(writer *out);
void add_statue(writer *out);

#endif
