#include "formats/hlod/triangle_codes.h"

#include "formats/hlod/pack.h"

#include <stdlib.h>

enum {
    HEADER = 0xe1,
    QUEUE = 16,
    /* The codes of a corner, besides its age in the queue of vertices. */
    NEXT = 0,
    BEFORE_LAST = 13,
    AFTER_LAST = 14,
    SPELLED = 15,
    /* The codes of a triangle that shares no recent edge. */
    THREE_NEXT = 0xf0, /* by the first entry of the table at the end, which is all zeros */
    FIRST_NEXT = 0xfe,
    FIRST_SPELLED = 0xff
};

/* What the decoder knows at each step. */
typedef struct coder {
    uint32_t edges[QUEUE][2], vertices[QUEUE];
    size_t edge_count, vertex_count;
    uint32_t next, last;
    hlod_bytes *out;
} coder;

static void push_edge(coder *c, uint32_t from, uint32_t to) {
    uint32_t *edge = c->edges[c->edge_count++ % QUEUE];
    edge[0] = from, edge[1] = to;
}

static void push_vertex(coder *c, uint32_t vertex) {
    c->vertices[c->vertex_count++ % QUEUE] = vertex;
}

/* The least age from `least` and under `end` at which the queue has it, or -1. */
static int age_of(const coder *c, uint32_t vertex, size_t least, size_t end) {
    for (size_t age = least; age < end && age < c->vertex_count; age++)
        if (c->vertices[(c->vertex_count - 1 - age) % QUEUE] == vertex)
            return (int)age;
    return -1;
}

/* The difference from the last one, in zigzag and LEB128. */
static void spell(coder *c, uint32_t vertex) {
    hlod_put_signed(c->out, (uint64_t)(int64_t)(int32_t)(vertex - c->last));
    c->last = vertex;
}

static int code_third_corner(coder *c, uint32_t vertex) {
    int code = age_of(c, vertex, 1, BEFORE_LAST);
    if (code > 0)
        return code;
    push_vertex(c, vertex);
    if (vertex == c->next) {
        c->next++;
        return NEXT;
    }
    code = vertex + 1 == c->last ? BEFORE_LAST : vertex == c->last + 1 ? AFTER_LAST : SPELLED;
    if (code == SPELLED)
        spell(c, vertex);
    c->last = vertex;
    return code;
}

static uint8_t code_loose_triangle(coder *c, const uint32_t *given) {
    int turn = given[0] == c->next ? 0 : given[1] == c->next ? 1 : given[2] == c->next ? 2 : 0, codes[3];
    const uint32_t corners[] = {given[turn], given[(turn + 1) % 3], given[(turn + 2) % 3]};
    for (int k = 0; k < 3; k++) {
        int age = k ? age_of(c, corners[k], 0, SPELLED - 1) : -1;
        codes[k] = age >= 0 ? age + 1 : corners[k] == c->next ? NEXT : SPELLED;
        c->next += codes[k] == NEXT;
    }
    /* After the turn, the other two can both be next only if the first is. */
    uint8_t others = (uint8_t)(codes[1] << 4 | codes[2]);
    if (others)
        hlod_put_byte(c->out, others);
    for (int k = 0; k < 3; k++) {
        if (codes[k] == SPELLED)
            spell(c, corners[k]);
        if (codes[k] == SPELLED || codes[k] == NEXT)
            push_vertex(c, corners[k]);
        push_edge(c, corners[(k + 1) % 3], corners[k]);
    }
    return !others ? THREE_NEXT : codes[0] == NEXT ? FIRST_NEXT : FIRST_SPELLED;
}

static uint8_t code_triangle(coder *c, const uint32_t *corners) {
    for (size_t age = 0; age < QUEUE - 1 && age < c->edge_count; age++) {
        const uint32_t *edge = c->edges[(c->edge_count - 1 - age) % QUEUE];
        for (int k = 0; k < 3; k++) {
            uint32_t from = corners[k], to = corners[(k + 1) % 3], third = corners[(k + 2) % 3];
            if (edge[0] != from || edge[1] != to)
                continue;
            push_edge(c, third, to);
            push_edge(c, from, third);
            return (uint8_t)(age << 4 | (size_t)code_third_corner(c, third));
        }
    }
    return code_loose_triangle(c, corners);
}

void hlod_code_triangles(const uint32_t *corners, size_t count, hlod_bytes *out) {
    static const uint8_t table[QUEUE] = {0};
    hlod_bytes data = {0};
    coder c = {.out = &data};
    hlod_put_byte(out, HEADER);
    for (size_t i = 0; i < count; i++)
        hlod_put_byte(out, code_triangle(&c, corners + 3 * i));
    hlod_bytes_append(&data, table, sizeof table);
    hlod_bytes_append(out, data.data, data.size);
    out->failed |= data.failed;
    free(data.data);
}
