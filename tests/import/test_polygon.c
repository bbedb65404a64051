#include "tests/support/test.h"

#include "base/random.h"
#include "base/vec3.h"
#include "formats/import/polygon.h"
#include "system/array.h"

#include <string.h>

typedef HLOD_ARRAY(vec3) outline;

static void add(outline *o, double x, double y) {
    require(HLOD_PUSH(*o, (vec3){x, y, 0}));
}

/* Triangulates, checks that each edge of the outline is used once, and returns the triangles' area. */
static double triangulate(const outline *o, size_t *slivers) {
    uint32_t count = (uint32_t)o->count;
    require(count >= 3);
    double *positions = calloc(count, sizeof(double[3])), area = 0;
    uint32_t *triangles = calloc(count, sizeof(uint32_t[3])), *uses = calloc(count, sizeof *uses);
    require(positions && triangles && uses);
    for (size_t i = 0; i < count; i++)
        vec3_store(positions + 3 * i, o->items[i]);
    require(hlod_triangulate(positions, count, triangles));
    for (const uint32_t *t = triangles; t < triangles + 3 * (size_t)(count - 2); t += 3) {
        require(t[0] < count && t[1] < count && t[2] < count);
        for (int k = 0; k < 3; k++)
            uses[t[k]] += t[(k + 1) % 3] == (t[k] + 1) % count;
        double part = vec3_length(vec3_triangle_normal(o->items[t[0]], o->items[t[1]], o->items[t[2]])) / 2;
        *slivers += part == 0;
        area += part;
    }
    for (size_t i = 0; i < count; i++)
        assert_int_equal(uses[i], 1);
    free(positions);
    free(triangles);
    free(uses);
    return area;
}

/* Triangles that have the outline's edges and no more than its area cover it exactly. Tries it in both
 * directions, and tilted far from the origin. Returns the number without area in the plane, and frees the
 * outline. */
static size_t assert_covered(outline *o) {
    size_t slivers = 0, ignored = 0;
    for (int pass = 0; pass < 3; pass++) {
        vec3 normal = {0};
        for (size_t i = 2; i < o->count; i++)
            normal = vec3_add(normal, vec3_triangle_normal(o->items[0], o->items[i - 1], o->items[i]));
        double area = triangulate(o, pass < 2 ? &slivers : &ignored), expected = vec3_length(normal) / 2;
        if (fabs(area - expected) > 1e-6 * expected)
            fail_msg("%zu corners, pass %d: area %.9g, not %.9g", o->count, pass, area, expected);
        for (size_t i = 0; pass == 0 && i < o->count / 2; i++) {
            vec3 swapped = o->items[i];
            o->items[i] = o->items[o->count - 1 - i];
            o->items[o->count - 1 - i] = swapped;
        }
        for (vec3 *p = o->items; pass == 1 && p < o->items + o->count; p++)
            *p =
                (vec3){5e5 + 0.3 * p->x - 0.1 * p->y, 5e6 + 0.7 * p->x + 0.6 * p->y, 0.9 * p->y - 0.4 * p->x};
    }
    free(o->items);
    *o = (outline){0};
    return slivers;
}

static void covers_stars(void **state) {
    (void)state;
    uint64_t seed = 2;
    for (int round = 0; round < 300; round++) {
        outline o = {0};
        int count = round ? 4 + round % 70 : 20000;
        for (int i = 0; i < count; i++) {
            double radius = 1 + 9 * hlod_random_unit(&seed), angle = 2 * HLOD_PI * i / count;
            add(&o, radius * cos(angle), radius * sin(angle));
        }
        assert_int_equal(assert_covered(&o), 0);
    }
}

static void covers_a_spiral(void **state) {
    (void)state;
    outline o = {0};
    for (int i = -2000; i <= 2000; i++) {
        double angle = 0.05 * abs(i), radius = angle + (i < 0 ? 4 : 1);
        add(&o, radius * cos(angle), radius * sin(angle));
    }
    assert_covered(&o);
}

static void makes_no_slivers_of_corners_in_a_line(void **state) {
    (void)state;
    uint64_t seed = 3;
    for (int width = 2; width < 60; width++) {
        outline o = {0};
        for (int x = 0; x <= width; x++)
            add(&o, x, 0);
        for (int x = width, last = 0; x > 0; x--) {
            int height = 1 + (int)(hlod_random(&seed) % 3);
            if (height != last)
                add(&o, x, height);
            add(&o, x - 1, last = height);
        }
        assert_int_equal(assert_covered(&o), 0);
    }
}

/* A wall with rows of windows. Each row hangs on one bridge from the left edge, which goes on from window to
 * window. */
static void covers_bridged_holes(void **state) {
    (void)state;
    for (int size = 1; size <= 64; size++) {
        int columns = 1 + size % 8, rows = 1 + size / 8;
        outline o = {0};
        add(&o, 0, 0), add(&o, 3 * columns + 1, 0), add(&o, 3 * columns + 1, 3 * rows + 1),
            add(&o, 0, 3 * rows + 1);
        for (int y = 3 * rows - 2; y > 0; y -= 3) {
            add(&o, 0, y);
            for (int x = 1; x < 3 * columns; x += 3)
                add(&o, x, y), add(&o, x, y + 2), add(&o, x + 2, y + 2), add(&o, x + 2, y);
            for (int x = 3 * columns - 2; x > 0; x -= 3) {
                add(&o, x, y);
                if (x > 1)
                    add(&o, x - 1, y);
            }
            add(&o, 0, y);
        }
        assert_int_equal(assert_covered(&o), 0);
    }
}

static void covers_rings(void **state) {
    (void)state;
    uint64_t seed = 4;
    for (int round = 0; round < 300; round++) {
        outline o = {0};
        for (int inner = 0; inner < 2; inner++) {
            size_t first = o.count, count = 6 + hlod_random(&seed) % 30;
            for (size_t i = 0; i < count; i++) {
                double radius = (inner ? 1 : 8) + 4 * hlod_random_unit(&seed);
                double angle = (inner ? -2 : 2) * HLOD_PI * (double)i / (double)count;
                add(&o, radius * cos(angle), radius * sin(angle));
            }
            add(&o, o.items[first].x, o.items[first].y);
        }
        assert_covered(&o);
    }
}

static void covers_outlines_that_repeat_or_touch_themselves(void **state) {
    (void)state;
    static const char *const shapes[] = {
        "00 40 40 44 04 00",                   /* repeated corners */
        "00 40 42 72 42 44 04",                /* a spike outwards */
        "00 40 42 12 42 44 04",                /* a slit inwards */
        "00 20 22 42 44 24 22 02",             /* squares that meet at a corner */
        "00 30 22 42 30 60 66 06",             /* a hole that touches the outline */
        "00 20 21 41 40 60 62 42 41 21 22 02", /* rooms joined by a corridor without width */
    };
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        size_t count = (strlen(shapes[i]) + 1) / 3;
        for (size_t start = 0; start < count; start++) {
            outline o = {0};
            for (size_t k = 0; k < count; k++)
                add(&o, shapes[i][3 * ((start + k) % count)] - '0',
                    shapes[i][3 * ((start + k) % count) + 1] - '0');
            assert_covered(&o);
        }
    }
}

static void closes_any_outline(void **state) {
    (void)state;
    uint64_t seed = 5;
    for (int round = 0; round < 500; round++) {
        outline o = {0};
        uint64_t grid = 1 + (uint64_t)round % 9;
        for (int i = 0; i < 3 + round % 97; i++)
            add(&o, (double)(hlod_random(&seed) % grid), (double)(hlod_random(&seed) % grid));
        size_t slivers = 0;
        triangulate(&o, &slivers);
        free(o.items);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(covers_stars),
        cmocka_unit_test(covers_a_spiral),
        cmocka_unit_test(makes_no_slivers_of_corners_in_a_line),
        cmocka_unit_test(covers_bridged_holes),
        cmocka_unit_test(covers_rings),
        cmocka_unit_test(covers_outlines_that_repeat_or_touch_themselves),
        cmocka_unit_test(closes_any_outline),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
