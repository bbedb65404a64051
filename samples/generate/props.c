#include "samples/generate/parts.h"

static const vec3 origin = {0, 0, 0};

static vec3 any_direction(uint64_t *random) {
    double y = between(random, -1, 1);
    return around(sqrt(1 - y * y), between(random, 0, 2 * HLOD_PI), y);
}

void add_tree(writer *out, uint64_t *random, double height) {
    int kind = one_of(random, 2 * LEAF_KINDS + 1) / 3;
    double spread = height * (kind == 1 ? 0.2 : 0.32), tall = height * (kind == 1 ? 0.38 : 0.27);
    vec3 crown = {0, height - tall, 0}, fork = {0.1, height * 0.35, 0};
    use_material(out, WOOD);
    add_rod(out, (vec3){0, -1, 0}, fork, height * 0.04, height * 0.025, 8, false);
    for (int i = 0; i < 5; i++) {
        vec3 tip = vec3_add(crown, around(spread * 0.7, i * 1.26, between(random, -0.3, 0.6) * tall));
        add_rod(out, fork, tip, height * 0.02, 0.03, 5, false);
    }
    use_material(out, LEAVES + kind);
    for (int i = 0; i < 80; i++) {
        vec3 outward = any_direction(random);
        vec3 facing = vec3_normalize(vec3_madd(outward, any_direction(random), 0.7));
        double reach = between(random, 0.55, 1);
        vec3 place = {outward.x * spread, outward.y * tall, outward.z * spread};
        add_card(out, vec3_madd(crown, place, reach), facing, height * 0.14, outward);
    }
}

void add_lamp(writer *out) {
    static const ring post[] = {{0.22, -0.3}, {0.22, 0.25}, {0.13, 0.4}, {0.11, 1},   {0.15, 1.08},
                                {0.07, 1.2},  {0.05, 3.3},  {0.1, 3.4},  {0.18, 3.6}, {0, 3.6}};
    static const ring lantern[] = {{0.18, 3.6}, {0.32, 4.2}};
    static const ring flame[] = {{0, 3.6}, {0.1, 3.85}, {0, 4.1}};
    static const ring hood[] = {{0, 4.2}, {0.4, 4.2}, {0.1, 4.45}, {0, 4.7}};
    use_material(out, IRON);
    add_lathe(out, origin, post, COUNT_OF(post), 10);
    add_lathe(out, origin, hood, COUNT_OF(hood), 6);
    use_material(out, PAINT + 3);
    add_lathe(out, origin, flame, COUNT_OF(flame), 6);
    use_material(out, GLASS);
    add_lathe(out, origin, lantern, COUNT_OF(lantern), 6);
}

void add_railing(writer *out, vec3 from, vec3 to) {
    vec3 along = vec3_sub(to, from), up = {0, 1, 0};
    int bars = (int)ceil(vec3_length(along) / 0.22);
    use_material(out, IRON);
    add_rod(out, vec3_add(from, up), vec3_add(to, up), 0.04, 0.04, 6, false);
    add_rod(out, vec3_madd(from, up, 0.15), vec3_madd(to, up, 0.15), 0.025, 0.025, 4, false);
    for (int i = 0; i < bars; i++) {
        vec3 foot = vec3_madd(from, along, (double)i / bars);
        add_rod(out, foot, vec3_add(foot, up), 0.02, 0.02, 4, false);
    }
}

void add_bench(writer *out) {
    use_material(out, WOOD);
    for (int i = 0; i < 3; i++) {
        add_box(out, (vec3){-0.9, 0.42, i * 0.16 - 0.2}, (vec3){0.9, 0.47, i * 0.16 - 0.07});
        add_box(out, (vec3){-0.9, 0.55 + i * 0.14, -0.27}, (vec3){0.9, 0.66 + i * 0.14, -0.23});
    }
    use_material(out, IRON);
    for (int side = -1; side <= 1; side += 2) {
        add_box(out, (vec3){side * 0.7 - 0.03, 0, -0.32}, (vec3){side * 0.7 + 0.03, 0.94, -0.27});
        add_box(out, (vec3){side * 0.7 - 0.03, 0, -0.27}, (vec3){side * 0.7 + 0.03, 0.42, 0.22});
    }
}

void add_stall(writer *out, int paint) {
    use_material(out, WOOD);
    add_box(out, (vec3){-1.4, 0, -0.2}, (vec3){1.4, 0.9, 0.8});
    for (int i = 0; i < 4; i++) {
        double x = i & 1 ? 1.45 : -1.45, z = i & 2 ? 0.9 : -0.9;
        add_rod(out, (vec3){x, 0, z}, (vec3){x, 2.25, z}, 0.05, 0.05, 6, false);
    }
    for (int stripe = 0; stripe < 9; stripe++) {
        double left = stripe * 0.36 - 1.62, right = left + 0.36;
        use_material(out, stripe & 1 ? TRIM : paint);
        add_quad(out, (vec3){left, 2.1, 1.2}, (vec3){right, 2.1, 1.2}, (vec3){right, 2.8, 0},
                 (vec3){left, 2.8, 0});
        add_quad(out, (vec3){right, 2.1, -1.2}, (vec3){left, 2.1, -1.2}, (vec3){left, 2.8, 0},
                 (vec3){right, 2.8, 0});
    }
}

void add_fountain(writer *out) {
    static const ring basin[] = {{5, -0.3},  {5, 0.6},   {5.15, 0.65}, {5.15, 0.8}, {4.5, 0.8},
                                 {4.5, 0.1}, {1.6, 0.1}, {1.6, 1},     {1.1, 1.3},  {0.9, 2.6},
                                 {1.3, 2.9}, {1.3, 3.1}, {0, 3.1}};
    static const ring water[] = {{4.55, 0.55}, {1.55, 0.55}};
    use_material(out, STONE);
    add_lathe(out, origin, basin, COUNT_OF(basin), 48);
    use_material(out, WATER);
    add_lathe(out, origin, water, COUNT_OF(water), 48);
}

/* A trefoil knot that stands upright. */
static vec3 knot(double t) {
    return (vec3){0.8 * (sin(t) + 2 * sin(2 * t)), 5.8 + 0.8 * (cos(t) - 2 * cos(2 * t)), 0.8 * sin(3 * t)};
}

static corner statue_corner(double t, double angle) {
    const double step = 1e-3;
    vec3 centre = knot(t), before = knot(t - step), after = knot(t + step);
    vec3 tangent = vec3_normalize(vec3_sub(after, before));
    vec3 across = vec3_normalize(vec3_cross(tangent, (vec3){0, 0, 1})), up = vec3_cross(tangent, across);
    vec3 outward = vec3_madd(vec3_scale(across, cos(angle)), up, sin(angle));
    double twist = 5 * angle + 12 * t;
    vec3 normal = vec3_normalize(vec3_madd(outward, vec3_cross(tangent, outward), 0.5 * sin(twist)));
    return (corner){vec3_madd(centre, outward, 0.42 + 0.045 * cos(twist)), normal, 0, 0};
}

void add_statue(writer *out) {
    const int steps = 200, sides = 30;
    use_material(out, BRONZE);
    for (int face = 0; face < steps * sides; face++) {
        corner corners[4];
        for (int i = 0; i < 4; i++) {
            int step = (face / sides + i / 2) % steps, side = (face + (i == 1 || i == 2)) % sides;
            corners[i] = statue_corner(2 * HLOD_PI * step / steps, 2 * HLOD_PI * side / sides);
        }
        add_face(out, corners, 4);
    }
}
