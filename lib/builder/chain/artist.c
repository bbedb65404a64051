#include "builder/chain/artist.h"

#include "builder/annotate/measure.h"

#include <stdlib.h>

/* A generated level within this factor of an artist's triangles is a second one of that size. */
#define SAME_GOAL 1.5
/* One with this many times fewer is the next level down, and stays however well it measures. */
#define NEXT_GOAL 4.0

/* A level's mean squared error over a generated one's: where that is more than the noise of measuring, and
 * where its pixels are twice as wrong. */
#define CLEARLY_WORSE 1.2
#define POOR_VALUE 4.0

/* Errors this small are a quarter of one step of 255, and all alike. */
#define UNSEEN 1e-6

enum {
    ROUGH_SAMPLES = 512
};

static bool store(const hlod_subject *subject, const hlod_leaf_source *source,
                  hlod_texture_reader *texture_reader, hlod_stored_level *level, hlod_arena *arena,
                  hlod_error *error) {
    const hlod_geometry *geometry = &source->geometry;
    hlod_level_shape shape = {.surface.face_count = geometry->triangle_count,
                              .grid_exponent = source->grid_exponent};
    hlod_candidate candidate = {
        .shape = &shape, .model.geometry = *geometry, .look = HLOD_LOOK_MERGED, .is_artists = true};
    hlod_measurement distances;
    if (!hlod_bvh_build(&shape.bvh, hlod_corners_of_geometry, geometry, geometry->triangle_count, arena) ||
        !hlod_measure_shape(&distances, &subject->reference, &candidate.model, &shape.bvh, ROUGH_SAMPLES,
                            ROUGH_SAMPLES, arena))
        return false;
    shape.surface.rms = sqrt((distances.to_impostor + distances.to_source) / 2);
    /* It may have materials of its own, and so steps of its own to smaller images. */
    hlod_sharpness sharpness = {0};
    return hlod_measure_picture(&subject->ray_set,
                                &(hlod_picture_job){&candidate.model, &shape.bvh,
                                                    .floor = hlod_error_floor(subject, &shape.surface)},
                                texture_reader, &candidate.measured) &&
           hlod_measure_sharpness(subject, &candidate.model, &shape.bvh, &sharpness, texture_reader, arena) &&
           hlod_store_level(subject, &candidate, &sharpness, texture_reader, level, error);
}

/* Of its picture: the geometric mean over the sizes. */
static double error_of(const hlod_level_record *record) {
    double product = 1;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        product *= hlod_fraction_value(record->variants->errors[size]) + UNSEEN;
    _Static_assert(HLOD_ERROR_SIZES == 4, "the root is a fourth one");
    return sqrt(sqrt(product));
}

static bool is_generated(const hlod_level_record *record) {
    return !hlod_is_artists(record) && record->origin != HLOD_ORIGIN_PICTURE;
}

/* The least error of the generated levels that have no more triangles. */
static double rival_error(const hlod_stored_level *levels, uint32_t count, uint32_t triangles) {
    double least = INFINITY;
    for (uint32_t i = 0; i < count; i++) {
        const hlod_level_record *record = hlod_record_of(&levels[i]);
        if (is_generated(record) && record->triangles <= triangles)
            least = HLOD_MIN(least, error_of(record));
    }
    return least;
}

static void discard(hlod_stored_level *level) {
    free(level->record.data);
    free(level->data.data);
}

static void insert(hlod_stored_level *levels, uint32_t *count, hlod_stored_level level) {
    uint32_t place = (*count)++;
    for (; place && (hlod_record_of(&levels[place - 1])->origin == HLOD_ORIGIN_PICTURE ||
                     hlod_record_of(&levels[place - 1])->triangles < hlod_record_of(&level)->triangles);
         place--)
        levels[place] = levels[place - 1];
    levels[place] = level;
}

/* Whether a selector would draw a generated level where the artist's is meant to be. */
static bool displaces(const hlod_level_record *own, const hlod_level_record *artists) {
    double ratio = (double)artists->triangles / own->triangles;
    bool is_better = error_of(own) <= error_of(artists) ||
                     own->error.mean_squared_distance <= artists->error.mean_squared_distance;
    return ratio > 1 / SAME_GOAL && ratio < (is_better ? NEXT_GOAL : SAME_GOAL);
}

static void make_room(hlod_stored_level *levels, uint32_t *count) {
    for (uint32_t i = *count; i--;) {
        const hlod_level_record *own = hlod_record_of(&levels[i]);
        bool gives_way = false;
        for (uint32_t k = 0; !hlod_is_artists(own) && k < *count; k++)
            gives_way |=
                hlod_is_artists(hlod_record_of(&levels[k])) && displaces(own, hlod_record_of(&levels[k]));
        if (gives_way) {
            discard(&levels[i]);
            memmove(&levels[i], &levels[i + 1], (--*count - i) * sizeof *levels);
        }
    }
}

bool hlod_add_artist_levels(const hlod_subject *subject, hlod_texture_reader *texture_reader,
                            hlod_stored_level *levels, uint32_t *count, hlod_error *error) {
    /* A leaf's source stays first. */
    uint32_t first = subject->is_leaf, own = *count - first;
    levels += first;
    bool ok = true;
    for (uint32_t i = 0; ok && i < subject->job->artist_level_count; i++) {
        const hlod_artist_level *given = &subject->job->artist_levels[i];
        hlod_arena arena = {0};
        hlod_stored_level level = {0};
        ok = store(subject, &given->source, texture_reader, &level, &arena, error);
        hlod_arena_free(&arena);
        hlod_level_record *record = hlod_record_of(&level);
        double excess = ok ? error_of(record) / rival_error(levels, own, record->triangles) : 0;
        if (!ok || (given->may_be_replaced && excess > CLEARLY_WORSE)) {
            discard(&level);
            continue;
        }
        record->origin = HLOD_ORIGIN_ARTIST | (excess > POOR_VALUE ? HLOD_FLAG_POOR_VALUE : 0);
        insert(levels, &own, level);
    }
    make_room(levels, &own);
    *count = first + own;
    return ok;
}
