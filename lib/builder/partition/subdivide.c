/* One pass notes how often each long edge is to be halved, by the positions of its ends. The next writes the
 * triangles anew. */
#include "builder/partition/subdivide.h"

#include "builder/partition/stream.h"
#include "builder/scene/hash.h"

typedef struct corner {
    uint32_t indices[HLOD_ATTRIBUTES];
    float uv[2];
} corner;

typedef struct divider {
    hlod_source *source;
    const uint32_t (*sizes)[2];
    uint32_t longest;
    hlod_table halvings;
    hlod_spill *corners[HLOD_ATTRIBUTES], *runs; /* the new ones */
    hlod_run run;                                /* not yet among them */
} divider;

static double texels_between(const divider *d, uint32_t material, const float *a, const float *b) {
    return fmax(fabs((double)a[0] - b[0]) * d->sizes[material][0],
                fabs((double)a[1] - b[1]) * d->sizes[material][1]);
}

static uint32_t halvings_for(const divider *d, uint32_t material, const float *a, const float *b) {
    uint32_t count = 0;
    while (texels_between(d, material, a, b) > ldexp(d->longest, (int)count))
        count++;
    return count;
}

typedef struct edge_key {
    vec3 ends[2];
} edge_key;

static edge_key key_of(const vec3 *corners, int k) {
    vec3 a = hlod_without_negative_zero(corners[k]), b = hlod_without_negative_zero(corners[(k + 1) % 3]);
    return hlod_compare_positions(&a, &b) < 0 ? (edge_key){{a, b}} : (edge_key){{b, a}};
}

static uint32_t noted_halvings(const divider *d, const vec3 *corners, int k) {
    edge_key key = key_of(corners, k);
    uint32_t count = hlod_table_find(&d->halvings, &key, sizeof key);
    return count == HLOD_NONE ? 0 : count;
}

/* An artist's level stays as it is. */
static bool may_divide(const divider *d, const hlod_run *run) {
    return !d->source->objects.items[run->object].may_be_coarse;
}

static bool note_edges(void *user, const hlod_triangle_batch *batch, hlod_error *error) {
    divider *d = user;
    for (uint32_t t = 0; t < batch->count; t++)
        for (int k = 0; k < 3 && may_divide(d, &batch->runs[t]); k++) {
            uint32_t count =
                halvings_for(d, batch->runs[t].material, batch->uvs[t][k], batch->uvs[t][(k + 1) % 3]);
            edge_key key = key_of(batch->positions[t], k);
            if (count && count > noted_halvings(d, batch->positions[t], k) &&
                !hlod_table_set(&d->halvings, &key, sizeof key, count))
                return HLOD_OUT_OF_MEMORY(error);
        }
    return true;
}

static bool add_middle(const divider *d, int attribute, uint32_t a, uint32_t b, uint32_t *index,
                       hlod_error *error) {
    union {
        double doubles[3];
        float floats[3];
        uint8_t bytes[4];
    } ends[2] = {{{0}}, {{0}}};
    const hlod_spill *values = hlod_source_values(d->source, attribute);
    *index = a == HLOD_NONE || b == HLOD_NONE ? HLOD_NONE : (uint32_t)hlod_spill_count(values);
    if (*index == HLOD_NONE)
        return true;
    if (!hlod_spill_read(values, a, 1, &ends[0], error) || !hlod_spill_read(values, b, 1, &ends[1], error))
        return false;
    for (int i = 0; i < 4; i++) {
        if (attribute == HLOD_COLOURS)
            ends->bytes[i] = (uint8_t)((ends[0].bytes[i] + ends[1].bytes[i] + 1) / 2);
        else if (i < 3 && attribute == HLOD_POSITIONS)
            ends->doubles[i] = (ends[0].doubles[i] + ends[1].doubles[i]) / 2;
        else if (i < 3)
            ends->floats[i] = ends[0].floats[i] / 2 + ends[1].floats[i] / 2;
    }
    return hlod_source_append_values(d->source, attribute, ends, 1, error);
}

static bool put_triangle(divider *d, const corner at[3], hlod_error *error) {
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        const uint32_t indices[3] = {at[0].indices[a], at[1].indices[a], at[2].indices[a]};
        if (hlod_spill_count(*hlod_source_corners(d->source, a)) &&
            !hlod_spill_append(d->corners[a], indices, 1, error))
            return false;
    }
    d->run.triangles++;
    return true;
}

/* `halvings` has a count for the edge from each corner to the next. */
static bool divide(divider *d, const corner at[3], const uint32_t halvings[3], hlod_error *error) {
    int k = -1;
    double most = -1;
    for (int i = 0; i < 3; i++) {
        double length = texels_between(d, d->run.material, at[i].uv, at[(i + 1) % 3].uv) + halvings[i];
        if (halvings[i] && length > most)
            most = length, k = i;
    }
    if (k < 0)
        return put_triangle(d, at, error);
    const corner *a = &at[k], *b = &at[(k + 1) % 3], *c = &at[(k + 2) % 3];
    corner middle = {.uv = {a->uv[0] / 2 + b->uv[0] / 2, a->uv[1] / 2 + b->uv[1] / 2}};
    for (int attribute = 0; attribute < HLOD_ATTRIBUTES; attribute++)
        if (!add_middle(d, attribute, a->indices[attribute], b->indices[attribute],
                        &middle.indices[attribute], error))
            return false;
    uint32_t inner = halvings_for(d, d->run.material, middle.uv, c->uv);
    return divide(d, (corner[]){*a, middle, *c}, (uint32_t[]){halvings[k] - 1, inner, halvings[(k + 2) % 3]},
                  error) &&
           divide(d, (corner[]){middle, *b, *c}, (uint32_t[]){halvings[k] - 1, halvings[(k + 1) % 3], inner},
                  error);
}

static bool end_run(divider *d, hlod_error *error) {
    return !d->run.triangles || hlod_spill_append(d->runs, &d->run, 1, error);
}

static bool rewrite(void *user, const hlod_triangle_batch *batch, hlod_error *error) {
    divider *d = user;
    for (uint32_t t = 0; t < batch->count; t++) {
        const hlod_run *run = &batch->runs[t];
        if (run->object != d->run.object || run->material != d->run.material ||
            run->smoothing != d->run.smoothing) {
            if (!end_run(d, error))
                return false;
            d->run = (hlod_run){0, run->object, run->material, run->smoothing};
        }
        corner at[3];
        uint32_t halvings[3];
        for (int k = 0; k < 3; k++) {
            for (int a = 0; a < HLOD_ATTRIBUTES; a++)
                at[k].indices[a] = batch->corners[a][t][k];
            memcpy(at[k].uv, batch->uvs[t][k], sizeof at[k].uv);
            halvings[k] = !may_divide(d, run) ? 0 : noted_halvings(d, batch->positions[t], k);
        }
        if (!divide(d, at, halvings, error))
            return false;
    }
    return true;
}

static void trade(hlod_spill **old, hlod_spill *made, bool ok) {
    hlod_spill_destroy(ok ? *old : made);
    *old = ok ? made : *old;
}

bool hlod_subdivide(hlod_source *source, const uint32_t (*sizes)[2], uint32_t longest, hlod_error *error) {
    divider d = {source, sizes, longest,
                 .runs = hlod_spill_create(source->workspace, sizeof(hlod_run), error)};
    bool ok = d.runs;
    for (int a = 0; ok && a < HLOD_ATTRIBUTES; a++)
        ok = (d.corners[a] = hlod_spill_create(source->workspace, sizeof(uint32_t[3]), error));
    ok = ok && hlod_stream_triangles(source, note_edges, &d, error) &&
         hlod_stream_triangles(source, rewrite, &d, error) && end_run(&d, error);
    trade(&source->runs, d.runs, ok);
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        trade(hlod_source_corners(source, a), d.corners[a], ok);
    hlod_table_free(&d.halvings);
    return ok;
}
