/* The scene of the perceptual experiment in A. Mason, Predictive Hierarchical Level of Detail Optimization
 * (1999): 16 domes of 48 cylinders. Each cylinder is an object of 28 triangles, its finest cost there. */
#include "samples/generate/generate.h"
#include "samples/generate/shapes.h"

enum {
    FREQUENCY = 3 /* half an octahedron divided so has 48 edges above the ground */
};

/* Joint number `step`, from 0 to `level`, on one of the four sides; level 0 is the top. */
static vec3 joint(int side, int level, int step) {
    const double radius = 5;
    double tilt = HLOD_PI / 2 * level / FREQUENCY, along = level ? (double)step / level : 0;
    return around(radius * sin(tilt), (side + along) * HLOD_PI / 2, radius * cos(tilt));
}

static void add_strut(writer *out, vec3 centre, vec3 from, vec3 to) {
    begin_object(out, "cylinder");
    place(out, centre, 0);
    add_rod(out, from, to, 0.2, 0.2, 8, true);
}

static void add_dome(writer *out, vec3 centre) {
    for (int side = 0; side < 4; side++) {
        for (int level = 1; level <= FREQUENCY; level++) {
            for (int step = 0; step < level; step++) {
                vec3 here = joint(side, level, step);
                add_strut(out, centre, here, joint(side, level - 1, step));
                if (step > 0)
                    add_strut(out, centre, here, joint(side, level - 1, step - 1));
                if (level < FREQUENCY)
                    add_strut(out, centre, here, joint(side, level, step + 1));
            }
        }
    }
}

void generate_domes(writer *out) {
    for (int row = 0; row < 4; row++) {
        for (int column = 0; column < 4; column++) {
            use_material(out, PAINT + (row + column) % 4);
            add_dome(out, (vec3){(column - 1.5) * 24, 0, (row - 1.5) * 24});
        }
    }
}
