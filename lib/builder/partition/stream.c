#include "builder/partition/stream.h"

#include <string.h>

enum {
    BATCH = 32768
};

typedef struct streamer {
    hlod_source *source;
    hlod_run *runs, run; /* the second has the triangles that are left of it */
    uint64_t next_run;
    uint32_t (*corners[HLOD_ATTRIBUTES])[3];
    vec3 (*positions)[3];
    float (*uvs)[3][2];
} streamer;

static bool read_batch(streamer *s, uint64_t first, uint32_t count, hlod_error *error) {
    for (uint32_t i = 0; i < count; i++, s->run.triangles--) {
        while (!s->run.triangles)
            if (!hlod_spill_read(s->source->runs, s->next_run++, 1, &s->run, error))
                return false;
        s->runs[i] = s->run;
    }
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        const hlod_spill *corners = *hlod_source_corners(s->source, a);
        uint64_t have = hlod_spill_count(corners);
        memset(s->corners[a], 0xff, count * sizeof *s->corners[a]);
        if (have > first &&
            !hlod_spill_read(corners, first, HLOD_MIN(count, have - first), s->corners[a], error))
            return false;
    }
    memset(s->uvs, 0, count * sizeof *s->uvs);
    return hlod_spill_gather(s->source->positions, *s->corners[HLOD_POSITIONS], 3 * (size_t)count,
                             s->positions, error) &&
           hlod_spill_gather(s->source->uvs, *s->corners[HLOD_UVS], 3 * (size_t)count, s->uvs, error);
}

bool hlod_stream_triangles(hlod_source *source,
                           bool (*visit)(void *user, const hlod_triangle_batch *batch, hlod_error *error),
                           void *user, hlod_error *error) {
    hlod_arena arena = {0};
    streamer s = {source, HLOD_RESERVE_IN(&arena, hlod_run, BATCH),
                  .positions = hlod_arena_reserve(&arena, BATCH, sizeof *s.positions),
                  .uvs = hlod_arena_reserve(&arena, BATCH, sizeof *s.uvs)};
    hlod_triangle_batch batch = {0, s.runs, .positions = (const void *)s.positions,
                                 .uvs = (const void *)s.uvs};
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        batch.corners[a] =
            (const void *)(s.corners[a] = hlod_arena_reserve(&arena, BATCH, sizeof *s.corners[a]));
    bool ok = !arena.failed || HLOD_OUT_OF_MEMORY(error);
    for (uint64_t first = 0, total = hlod_spill_count(source->position_corners); ok && first < total;
         first += BATCH) {
        batch.count = (uint32_t)HLOD_MIN(BATCH, total - first);
        ok = read_batch(&s, first, batch.count, error) && visit(user, &batch, error);
    }
    hlod_arena_free(&arena);
    return ok;
}
