/* A square grid of blocks. Each is one object for its ground and one for each of its lots. */
#include "samples/generate/generate.h"
#include "samples/generate/parts.h"

enum {
    LOTS = 4, /* along a block's side */
    BLOCK_OBJECTS = 1 + LOTS * LOTS
};

static const double lot = 20, street = 12;

static void add_block_ground(writer *out) {
    double inner = LOTS * lot / 2, outer = inner + street / 2;
    use_material(out, ASPHALT);
    add_quad(out, (vec3){-outer, 0, outer}, (vec3){outer, 0, outer}, (vec3){outer, 0, -outer},
             (vec3){-outer, 0, -outer});
    for (int i = 0; i < 4; i++) {
        use_material(out, i & 1 ? CONCRETE : COBBLES);
        add_box(out, (vec3){0, -0.1, 0}, (vec3){inner, 0.3, inner});
        shift(out, (vec3){0, 0, 0}, HLOD_PI / 2);
    }
}

static void add_offices(writer *out, uint64_t *random, double height) {
    int facade = FACADE + one_of(random, FACADE_KINDS), tiers = 2 + one_of(random, 3);
    double x = between(random, 6.5, 9), z = between(random, 6.5, 9), y = 0;
    for (int tier = 0; tier < tiers; tier++) {
        double top = y + 3 * ceil(height / 6 / (tier + 1));
        use_material(out, facade);
        add_box(out, (vec3){-x, y, -z}, (vec3){x, top, z});
        use_material(out, CONCRETE);
        add_box(out, (vec3){-x - 0.3, top, -z - 0.3}, (vec3){x + 0.3, top + 0.5, z + 0.3});
        y = top;
        x *= between(random, 0.7, 0.9);
        z *= between(random, 0.7, 0.9);
    }
    ring tank[] = {{1.3, y}, {1.3, y + 3}, {0, y + 4}};
    use_material(out, PAINT + one_of(random, PAINT_KINDS));
    add_lathe(out, (vec3){x / 3, 0, 0}, tank, COUNT_OF(tank), 10);
}

static void add_round_tower(writer *out, uint64_t *random, double height) {
    double radius = between(random, 6, 9);
    ring shaft[] = {{radius, 0}, {radius, height}};
    ring dome[] = {
        {radius, height}, {radius * 0.85, height + 3}, {radius * 0.5, height + 5.2}, {0, height + 6}};
    use_material(out, FACADE + one_of(random, FACADE_KINDS));
    add_lathe(out, (vec3){0, 0, 0}, shaft, COUNT_OF(shaft), 20);
    use_material(out, one_of(random, 2) ? COPPER : TRIM);
    add_lathe(out, (vec3){0, 0, 0}, dome, COUNT_OF(dome), 20);
}

static void add_villa(writer *out, uint64_t *random) {
    int wall = WALL + one_of(random, WALL_KINDS), roof = ROOF + one_of(random, ROOF_KINDS);
    double height = between(random, 5, 9);
    for (int wing = 0; wing < 2; wing++) {
        double x = between(random, 3.5, 5), z = between(random, 6.5, 8.5);
        use_material(out, wall);
        add_box(out, (vec3){-x, 0, -z}, (vec3){x, height, z});
        add_roof(out, 2 * x, 2 * z, height, x * 0.8, wall, roof);
        use_material(out, STONE);
        add_box(out, (vec3){1, height, z - 2}, (vec3){1.8, height + x, z - 1.2});
        shift(out, (vec3){0, 0, 0}, HLOD_PI / 2);
        height -= 1;
    }
}

static void add_grove(writer *out, uint64_t *random) {
    for (int i = 0; i < 3; i++) {
        vec3 foot = around(5, i * 2.1, 0);
        double r = between(random, 2.5, 4);
        ring crown[] = {{0, 2.5}, {r, 2.5 + r * 0.6}, {r * 0.8, 2.5 + r * 1.6}, {0, 2.5 + r * 2.2}};
        use_material(out, PAINT + 4);
        add_rod(out, foot, (vec3){foot.x, 3, foot.z}, 0.35, 0.25, 5, false);
        use_material(out, HEDGE);
        add_lathe(out, foot, crown, COUNT_OF(crown), 8);
    }
}

static void add_lot(writer *out, uint64_t seed, uint64_t *random, vec3 centre) {
    static const char *const names[] = {"grove", "tower", "offices", "villa"};
    double busy = ramp(noise(seed, vec3_scale(centre, 1.0 / 300), 0), -0.6, 0.8);
    double draw = hlod_random_unit(random), height = 12 + busy * between(random, 5, 60);
    int kind = draw < 0.1 ? 0 : draw < 0.1 + 0.15 * busy ? 1 : draw < 0.3 + 0.65 * busy ? 2 : 3;
    begin_object(out, names[kind]);
    place(out, centre, one_of(random, 4) * HLOD_PI / 2);
    if (kind == 0)
        add_grove(out, random);
    else if (kind == 1)
        add_round_tower(out, random, height);
    else if (kind == 2)
        add_offices(out, random, height);
    else
        add_villa(out, random);
}

void generate_city(writer *out, uint64_t seed, uint64_t objects) {
    uint64_t side = (uint64_t)ceil(sqrt((double)objects / BLOCK_OBJECTS)), random = seed;
    double pitch = LOTS * lot + street, middle = (double)(side - 1) / 2;
    for (uint64_t i = 0; i < objects; i++) {
        uint64_t block = i / BLOCK_OBJECTS, row = block / side;
        int number = (int)(i % BLOCK_OBJECTS) - 1, lot_row = number / LOTS;
        vec3 centre = {((double)(block % side) - middle) * pitch, 0, ((double)row - middle) * pitch};
        if (number < 0) {
            begin_object(out, "ground");
            place(out, centre, 0);
            add_block_ground(out);
        } else {
            vec3 within = {number % LOTS - (LOTS - 1) / 2.0, 0, lot_row - (LOTS - 1) / 2.0};
            add_lot(out, hlod_mix(seed), &random, vec3_madd(centre, within, lot));
        }
    }
}
