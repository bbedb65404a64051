/* A round walled town on an island of hills. Four streets lead from its square to its gates. */
#include "samples/generate/generate.h"
#include "samples/generate/parts.h"

enum {
    RINGS = 52,
    SECTORS = 192
};

static const double edge = 78, wall_radius = 53, quarter = HLOD_PI / 2;

typedef struct town {
    writer *out;
    uint64_t seed, random;
} town;

static double ground_height(const town *t, vec3 p) {
    double radius = hypot(p.x, p.z), off_road = ramp(fmin(fabs(p.x), fabs(p.z)), 2, 18);
    double hills = 2.5 + 9 * fractal_noise(t->seed, (vec3){p.x / 24, p.z / 24, 0}, 0, 4);
    return ramp(radius, wall_radius + 2, wall_radius + 16) * (off_road * hills - 1.5);
}

static corner ground_corner(const town *t, int ring_number, int sector) {
    vec3 p = around(edge * ring_number / RINGS, 2 * HLOD_PI * (sector % SECTORS) / SECTORS, 0);
    p.y = ground_height(t, p);
    vec3 normal = {p.y - ground_height(t, (vec3){p.x + 0.1, 0, p.z}), 0.1,
                   p.y - ground_height(t, (vec3){p.x, 0, p.z + 0.1})};
    return (corner){p, vec3_normalize(normal), p.x * texture_density(t->out), -p.z * texture_density(t->out)};
}

static int ground_material(int ring_number, int sector) {
    double radius = edge * (ring_number + 0.5) / RINGS;
    int from_street = (sector + 2) % (SECTORS / 4);
    if (radius < 43 || (radius < wall_radius + 1 && from_street < 4))
        return COBBLES;
    return from_street == 1 || from_street == 2 ? EARTH : GRASS;
}

/* The rock under the rim, which closes the island. */
static corner cliff_corner(const town *t, int level, int sector) {
    corner c = ground_corner(t, RINGS, sector);
    vec3 rim = c.position;
    if (level > 0) {
        double rough = noise(t->seed, (vec3){rim.x / 4, rim.z / 4, level}, 0);
        c.position = vec3_scale(rim, level == 4 ? 0 : 1 - 0.012 * level * level + 0.015 * rough);
        c.position.y = blend(rim.y, -11, fmin(1, level / 3.0));
    }
    return c;
}

static void add_ground(const town *t) {
    static const int surfaces[] = {COBBLES, GRASS, EARTH};
    begin_object(t->out, "terrain");
    for (int s = 0; s < COUNT_OF(surfaces); s++) {
        use_material(t->out, surfaces[s]);
        for (int cell = 0; cell < RINGS * SECTORS; cell++) {
            int r = cell / SECTORS, a = cell % SECTORS;
            if (ground_material(r, a) == surfaces[s])
                add_face(t->out,
                         (corner[]){ground_corner(t, r, a), ground_corner(t, r + 1, a),
                                    ground_corner(t, r + 1, a + 1), ground_corner(t, r, a + 1)},
                         4);
        }
    }
    for (int cell = 0; cell < 4 * SECTORS; cell++) {
        int level = cell / SECTORS, a = cell % SECTORS;
        add_quad(t->out, cliff_corner(t, level, a).position, cliff_corner(t, level + 1, a).position,
                 cliff_corner(t, level + 1, a + 1).position, cliff_corner(t, level, a + 1).position);
    }
}

/* Starts an object on the ground, facing the middle of the town. */
static void stand(const town *t, const char *kind, double radius, double angle) {
    vec3 p = around(radius, angle, 0);
    p.y = ground_height(t, p);
    begin_object(t->out, kind);
    place(t->out, p, angle + HLOD_PI);
}

static void add_square(const town *t) {
    stand(t, "fountain", 0, 0);
    add_fountain(t->out);
    stand(t, "statue", 0, 0);
    add_statue(t->out);
    for (int i = 0; i < 24; i++) {
        begin_object(t->out, "railing");
        add_railing(t->out, around(6.3, i * quarter / 6, 0), around(6.3, (i + 1) * quarter / 6, 0));
    }
    for (int i = 0; i < 8; i++) {
        double angle = (i + 0.5) * quarter / 2;
        stand(t, "bench", 8.5, angle);
        add_bench(t->out);
        stand(t, "lamp", 9, angle + quarter / 4);
        add_lamp(t->out);
        if (i / 2 != 2) {
            stand(t, "stall", 13.5, angle);
            add_stall(t->out, PAINT + i % 4);
        }
    }
}

/* Houses side by side along the quarter circle between two streets. */
static void add_row(town *t, double radius, int number, int houses) {
    double front = radius - 4, street = 2.8 / front, share = (quarter - 2 * street) / houses;
    for (int i = 0; i < houses; i++) {
        double depth = between(&t->random, 7, 8.5);
        stand(t, "house", front + depth / 2, number * quarter + street + (i + 0.5) * share);
        add_house(t->out, &t->random, front * share - between(&t->random, 0.3, 0.9), depth);
    }
}

static void add_quarter(town *t, int number) {
    double start = number * quarter;
    if (number == 2) {
        stand(t, "church", 23, start + quarter / 2);
        add_church(t->out);
    } else {
        add_row(t, 22.5, number, 3);
    }
    add_row(t, 38, number, 6);
    for (int i = 0; i < 6; i++) {
        stand(t, "lamp", 31.5, start + (i + 0.5) * quarter / 6);
        add_lamp(t->out);
    }
    for (int i = 0; i < 5; i++) {
        bool greenhouse = i == 1 + number % 3;
        stand(t, greenhouse ? "greenhouse" : "tree", 47.3, start + (i + 0.5) * quarter / 5);
        if (greenhouse)
            add_greenhouse(t->out);
        else
            add_tree(t->out, &t->random, between(&t->random, 6, 8.5));
    }
}

static void add_walls(town *t) {
    const int lengths = 28;
    double step = 2 * HLOD_PI / lengths;
    for (int i = 0; i < lengths; i++) {
        int from_gate = i % (lengths / 4);
        stand(t, from_gate ? "wall" : "gate", wall_radius, i * step);
        shift(t->out, (vec3){0, 0, 0}, HLOD_PI);
        add_town_wall(t->out, 2 * (wall_radius + 0.7) * tan(step / 2), from_gate == 0);
        if (from_gate % 3 == 0) {
            stand(t, "tower", wall_radius + 0.4, (i + 0.5) * step);
            add_tower(t->out, from_gate == 3 ? 3.4 : 2.3, from_gate == 3 ? 14 : 10.5,
                      ROOF + (from_gate == 3) * 2);
        }
    }
}

static void add_woods(town *t) {
    for (int i = 0; i < 150; i++) {
        double angle = 2 * HLOD_PI * i / 150, radius = between(&t->random, wall_radius + 7, edge - 3);
        vec3 p = around(radius, angle, 0);
        bool clearing = noise(t->seed + 9, vec3_scale(p, 1.0 / 16), 0) < -0.3;
        if (clearing || fmin(fabs(p.x), fabs(p.z)) < 6)
            continue;
        stand(t, "tree", radius, angle);
        add_tree(t->out, &t->random, between(&t->random, 6, 11));
    }
}

void generate_town(writer *out, uint64_t seed) {
    town t = {out, hlod_mix(seed), seed};
    add_ground(&t);
    add_square(&t);
    for (int i = 0; i < 4; i++)
        add_quarter(&t, i);
    add_walls(&t);
    add_woods(&t);
}
