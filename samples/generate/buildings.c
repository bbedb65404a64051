#include "samples/generate/parts.h"

static const double storey = 3, footing = -2;

void add_roof(writer *out, double width, double depth, double eaves, double rise, int wall, int roof) {
    double x = width / 2, z = depth / 2, overhang = 0.45, thickness = 0.2;
    double ridge = eaves + rise, edge = eaves - overhang * rise / x;
    use_material(out, wall);
    add_polygon(out, (vec3[]){{-x, eaves, z}, {x, eaves, z}, {0, ridge, z}}, 3);
    add_polygon(out, (vec3[]){{x, eaves, -z}, {-x, eaves, -z}, {0, ridge, -z}}, 3);
    use_material(out, roof);
    for (int side = -1; side <= 1; side += 2) {
        double tip = side * (x + overhang), end = side * (z + overhang);
        vec3 slope[] = {
            {0, ridge, end}, {tip, edge, end}, {tip, edge + thickness, end}, {0, ridge + thickness, end}};
        add_prism(out, slope, 4, (vec3){0, 0, -2 * end});
    }
}

/* In a wall that lies in the plane z = 0. `shutters` is their material, or negative. */
static void add_window(writer *out, double x, double y, int shutters) {
    double half = 0.45, top = y + 1.35;
    use_material(out, TRIM);
    add_box(out, (vec3){x - half - 0.1, y, -0.05}, (vec3){x + half + 0.1, top + 0.1, 0.06});
    add_box(out, (vec3){x - half - 0.2, y - 0.1, -0.05}, (vec3){x + half + 0.2, y, 0.2});
    use_material(out, WINDOW);
    for (int pane = 0; pane < 4; pane++) {
        double left = pane & 1 ? x + 0.03 : x - half, right = left + half - 0.03;
        double low = y + (pane & 2 ? 0.9 : 0.06), high = pane & 2 ? top : y + 0.84;
        add_quad(out, (vec3){left, low, 0.09}, (vec3){right, low, 0.09}, (vec3){right, high, 0.09},
                 (vec3){left, high, 0.09});
    }
    for (int side = -1; shutters >= 0 && side <= 1; side += 2) {
        double middle = x + side * (half + 0.33);
        use_material(out, shutters);
        add_box(out, (vec3){middle - 0.2, y + 0.03, -0.05}, (vec3){middle + 0.2, top + 0.05, 0.08});
    }
}

static void add_door(writer *out, double x, double half, double height) {
    use_material(out, TRIM);
    add_box(out, (vec3){x - half - 0.15, 0, -0.05}, (vec3){x + half + 0.15, height + 0.15, 0.14});
    use_material(out, WOOD);
    add_box(out, (vec3){x - half, 0, 0}, (vec3){x + half, height, 0.18});
    use_material(out, STONE);
    add_box(out, (vec3){x - half - 0.3, footing, 0}, (vec3){x + half + 0.3, 0.2, 0.7});
}

static void add_balcony(writer *out, double half, double y) {
    vec3 corners[] = {{-half, y, 0}, {-half, y, 1}, {half, y, 1}, {half, y, 0}};
    use_material(out, TRIM);
    add_box(out, (vec3){-half - 0.1, y - 0.15, 0}, (vec3){half + 0.1, y, 1.1});
    for (int i = 0; i < 3; i++)
        add_railing(out, corners[i], corners[i + 1]);
}

static void add_windows(writer *out, double width, int storeys, int shutters, bool door) {
    int columns = (int)(width / 2.3);
    for (int level = 0; level < storeys; level++) {
        for (int column = 0; column < columns; column++) {
            double x = ((column + 0.5) / columns - 0.5) * width;
            if (door && level == 0 && column == columns / 2)
                add_door(out, x, 0.55, 2.3);
            else
                add_window(out, x, level * storey + 1.1, shutters);
        }
    }
}

static void add_shell(writer *out, double width, double depth, double height, int wall) {
    double x = width / 2, z = depth / 2;
    use_material(out, STONE);
    add_box(out, (vec3){-x - 0.08, footing, -z - 0.08}, (vec3){x + 0.08, 0.7, z + 0.08});
    use_material(out, wall);
    add_box(out, (vec3){-x, 0.7, -z}, (vec3){x, height, z});
}

void add_house(writer *out, uint64_t *random, double width, double depth) {
    int storeys = 2 + one_of(random, 5) / 3, wall = WALL + one_of(random, WALL_KINDS);
    int roof = ROOF + one_of(random, ROOF_KINDS + 2) % ROOF_KINDS;
    int shutters = one_of(random, 3) ? PAINT + one_of(random, PAINT_KINDS) : -1;
    double height = storeys * storey + 0.4, rise = between(random, 2.8, 4.2);
    add_shell(out, width, depth, height, wall);
    for (int side = 0; side < 4; side++) {
        double out_by = (side & 1 ? width : depth) / 2;
        shift(out, (vec3){0, 0, out_by}, 0);
        add_windows(out, side & 1 ? depth * 0.8 : width, storeys, side & 1 ? -1 : shutters, side == 0);
        if (side % 2 == 0 && one_of(random, 3) == 0)
            add_balcony(out, width * 0.3, storey + 0.4);
        shift(out, (vec3){0, 0, -out_by}, HLOD_PI / 2);
    }
    bool gable_in_front = one_of(random, 2);
    shift(out, (vec3){0, 0, 0}, gable_in_front ? 0 : HLOD_PI / 2);
    add_roof(out, gable_in_front ? width : depth, gable_in_front ? depth : width, height, rise, wall, roof);
    double z = between(random, -2, 2), top = height + rise + 0.6;
    use_material(out, WALL + WALL_KINDS - 2);
    add_box(out, (vec3){0.9, height, z - 0.4}, (vec3){1.6, top, z + 0.4});
    use_material(out, CONCRETE);
    add_box(out, (vec3){0.8, top, z - 0.5}, (vec3){1.7, top + 0.15, z + 0.5});
}

/* A round-headed opening in the plane z = 0. */
static void add_arch(writer *out, double x, double y, double half, double height) {
    vec3 points[11] = {{x - half, y, 0.06}, {x + half, y, 0.06}};
    for (int i = 0; i <= 8; i++)
        points[i + 2] =
            (vec3){x + half * cos(i * HLOD_PI / 8), y + height + half * sin(i * HLOD_PI / 8), 0.06};
    use_material(out, WINDOW);
    add_prism(out, points, COUNT_OF(points), (vec3){0, 0, -0.2});
}

static void add_belfry(writer *out) {
    static const ring dome[] = {{0, 23},   {3.3, 23},   {2.4, 23.8}, {2.7, 24.8}, {2.7, 25.8}, {2.1, 27},
                                {1.1, 28}, {0.6, 29.2}, {0.9, 30},   {0.5, 30.8}, {0.15, 32},  {0, 35}};
    add_shell(out, 5.4, 5.4, 22.6, WALL + 4);
    use_material(out, STONE);
    for (int i = 1; i <= 3; i++)
        add_box(out, (vec3){-2.95, i * 7.55, -2.95}, (vec3){2.95, i * 7.55 + 0.4, 2.95});
    use_material(out, COPPER);
    add_lathe(out, (vec3){0, 0, 0}, dome, COUNT_OF(dome), 32);
    for (int side = 0; side < 4; side++) {
        shift(out, (vec3){0, 0, 2.7}, 0);
        add_arch(out, -1, 18.8, 0.55, 2.2);
        add_arch(out, 1, 18.8, 0.55, 2.2);
        add_arch(out, 0, 10, 0.5, 2);
        use_material(out, BRONZE);
        add_rod(out, (vec3){0, 17, 0}, (vec3){0, 17, 0.12}, 1, 1, 24, true);
        if (side == 0)
            add_door(out, 0, 1.1, 3.6);
        shift(out, (vec3){0, 0, -2.7}, HLOD_PI / 2);
    }
}

void add_church(writer *out) {
    const double length = 17, width = 9, height = 10;
    shift(out, (vec3){0, 0, 0}, HLOD_PI / 2);
    add_shell(out, width, length, height, WALL + 4);
    add_roof(out, width, length, height, 5.5, WALL + 4, ROOF + 2);
    for (int side = 0; side < 2; side++) {
        shift(out, (vec3){0, 0, 0}, side ? HLOD_PI : -HLOD_PI / 2);
        shift(out, (vec3){0, 0, width / 2}, 0);
        for (int bay = 0; bay < 6; bay++) {
            double x = (bay - 2.5) * 3.2;
            use_material(out, STONE);
            vec3 buttress[] = {
                {x - 0.3, footing, 0}, {x - 0.3, footing, 1.3}, {x - 0.3, 6, 0.9}, {x - 0.3, 8.5, 0}};
            add_prism(out, buttress, 4, (vec3){0.6, 0, 0});
            if (bay < 5)
                add_arch(out, x + 1.6, 3, 0.7, 4.2);
        }
        shift(out, (vec3){0, 0, -width / 2}, 0);
    }
    shift(out, (vec3){0, 0, -width / 2 - 1}, HLOD_PI);
    add_belfry(out);
}

void add_tower(writer *out, double radius, double height, int roof) {
    ring shaft[] = {{radius * 1.15, footing},
                    {radius, 3},
                    {radius, height - 2.6},
                    {radius + 0.5, height - 2},
                    {radius + 0.5, height}};
    ring cone[] = {{0, height},
                   {radius + 1.1, height},
                   {radius * 0.55, height + radius * 0.9},
                   {0, height + radius * 2.2}};
    double tip = cone[3].height;
    use_material(out, STONE);
    add_lathe(out, (vec3){0, 0, 0}, shaft, COUNT_OF(shaft), 32);
    use_material(out, roof);
    add_lathe(out, (vec3){0, 0, 0}, cone, COUNT_OF(cone), 32);
    use_material(out, IRON);
    add_rod(out, (vec3){0, tip - 0.5, 0}, (vec3){0, tip + 2.2, 0}, 0.06, 0.04, 6, true);
    use_material(out, PAINT + 2);
    add_polygon(out, (vec3[]){{0, tip + 1.2, 0}, {1.9, tip + 1.7, 0}, {0, tip + 2.2, 0}}, 3);
    for (int i = 0; i < 8; i++) {
        shift(out, (vec3){0, 0, radius + 0.5}, 0);
        add_arch(out, 0, height - 1.6, 0.25, 0.7);
        shift(out, (vec3){0, 0, -radius - 0.5}, HLOD_PI / 4);
    }
}

void add_town_wall(writer *out, double length, bool gate) {
    double half = length / 2, height = gate ? 7 : 4.6, gap = 2.2;
    use_material(out, STONE);
    if (gate) {
        add_box(out, (vec3){-half, footing, -0.7}, (vec3){-gap, height, 0.7});
        add_box(out, (vec3){gap, footing, -0.7}, (vec3){half, height, 0.7});
        for (int i = 0; i < 12; i++) {
            double a = i * HLOD_PI / 12, b = a + HLOD_PI / 12;
            vec3 stone[] = {{gap * cos(b), 2.8 + gap * sin(b), 0.7},
                            {gap * cos(a), 2.8 + gap * sin(a), 0.7},
                            {gap * cos(a), height, 0.7},
                            {gap * cos(b), height, 0.7}};
            add_prism(out, stone, 4, (vec3){0, 0, -1.4});
        }
    } else {
        add_box(out, (vec3){-half, footing, -0.7}, (vec3){half, height, 0.7});
    }
    int merlons = (int)(length / 1.7);
    for (int i = 0; i < merlons; i++) {
        double x = (i + 0.5) * length / merlons - half;
        add_box(out, (vec3){x - 0.5, height, 0.2}, (vec3){x + 0.5, height + 0.9, 0.7});
    }
}

void add_greenhouse(writer *out) {
    static const ring shell[] = {{3.6, 0.5}, {3.6, 3.2}, {3.1, 4.6}, {1.9, 5.7}, {0, 6.2}};
    static const ring base[] = {{3.8, footing}, {3.8, 0.5}, {0, 0.5}};
    static const ring bush[] = {{0.3, 0.5}, {1.5, 1.4}, {1.7, 2.4}, {1.1, 3.4}, {0, 3.8}};
    const int sides = 12;
    use_material(out, STONE);
    add_lathe(out, (vec3){0, 0, 0}, base, COUNT_OF(base), sides);
    use_material(out, HEDGE);
    add_lathe(out, (vec3){0, 0, 0}, bush, COUNT_OF(bush), sides);
    use_material(out, GLASS);
    add_lathe(out, (vec3){0, 0, 0}, shell, COUNT_OF(shell), sides);
    use_material(out, TRIM);
    for (int side = 0; side < sides; side++) {
        double angle = (side + 0.5) * 2 * HLOD_PI / sides, next = angle + 2 * HLOD_PI / sides;
        for (int i = 0; i + 1 < COUNT_OF(shell); i++) {
            vec3 joint = around(shell[i].radius, angle, shell[i].height);
            add_rod(out, joint, around(shell[i + 1].radius, angle, shell[i + 1].height), 0.07, 0.07, 4,
                    false);
            add_rod(out, joint, around(shell[i].radius, next, shell[i].height), 0.06, 0.06, 4, false);
        }
    }
}
