#include "builder/annotate/occluders.h"

#include "builder/scene/ranked.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_TRIED = 2 * HLOD_MOST_OCCLUDERS,
    TEST_ROWS = 4 /* a face is tested at the middles of this many squared parts */
};

/* Of the diagonal: how far the source may be from an occluder. */
#define TOLERANCE 0.015

/* Of the diagonal squared: a smaller face hides next to nothing. */
#define LEAST_AREA 4e-4

/* Occluders are not sought unless they could have this many times the area of those so far. */
#define WORTHWHILE 1.25

/* How far the source is from the face on average, or infinity if one can see through there. */
static double gap_behind(const hlod_ray_set *ray_set, const hlod_corners *corners) {
    const hlod_reference *reference = ray_set->reference;
    vec3 normal = vec3_normalize(hlod_corners_normal(corners));
    double reach = TOLERANCE * ray_set->diagonal, gap = 0;
    for (int row = 0; row < TEST_ROWS; row++)
        for (int column = 0; column < TEST_ROWS; column++) {
            double y = (column + 1 / 3.0) / TEST_ROWS, z = (row + 1 / 3.0) / TEST_ROWS, to = 2 * reach;
            vec3 point = hlod_corners_point(corners, y + z < 1 ? (vec3){0, y, z} : (vec3){0, 1 - y, 1 - z});
            uint32_t hit = hlod_bvh_cast(&reference->bvh, vec3_madd(point, normal, -reach), normal, 0, &to);
            if (hit == HLOD_NONE ||
                hlod_material_kind(ray_set->context, reference->model.geometry.triangles[hit].material) !=
                    HLOD_KIND_OPAQUE)
                return INFINITY;
            gap += fabs(to - reach) / (TEST_ROWS * TEST_ROWS);
        }
    return gap;
}

static void quantize(const hlod_sketch *sketch, const hlod_corners *corners, uint8_t out[3][3]) {
    for (int corner = 0; corner < 3; corner++)
        for (int k = 0; k < 3; k++) {
            double across = sketch->size[k] > 0
                                ? (vec3_axis(corners->at[corner], k) - sketch->origin[k]) / sketch->size[k]
                                : 0;
            out[corner][k] = hlod_colour_byte(across);
        }
}

bool hlod_offer_occluders(const hlod_ray_set *ray_set, const hlod_surface *surface, hlod_sketch *sketch,
                          double *area) {
    hlod_ranked *faces = malloc((surface->face_count + (size_t)1) * sizeof *faces);
    if (!faces)
        return false;
    uint32_t count = 0, kept = 0;
    for (uint32_t face = 0; face < surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(surface, face);
        faces[count] = (hlod_ranked){hlod_corners_area(&corners), face};
        count += faces[count].key > LEAST_AREA * ray_set->diagonal * ray_set->diagonal;
    }
    qsort(faces, count, sizeof *faces, hlod_by_falling_key);
    uint8_t occluders[HLOD_MOST_OCCLUDERS][3][3] = {0};
    double total = 0, gaps = 0, best_case = 0;
    for (uint32_t i = 0; i < HLOD_MIN(count, HLOD_MOST_OCCLUDERS); i++)
        best_case += faces[i].key;
    for (uint32_t i = 0;
         best_case > WORTHWHILE * *area && i < HLOD_MIN(count, MOST_TRIED) && kept < HLOD_MOST_OCCLUDERS;
         i++) {
        hlod_corners corners = hlod_face_corners(surface, faces[i].index);
        double gap = gap_behind(ray_set, &corners);
        if (isinf(gap))
            continue;
        quantize(sketch, &corners, occluders[kept++]);
        total += faces[i].key, gaps += faces[i].key * gap;
    }
    free(faces);
    if (total > *area) {
        *area = total;
        sketch->occluder_count = (uint8_t)kept;
        sketch->slack = hlod_fraction_code(2 * gaps / total / ray_set->diagonal + 1.0 / 512);
        memcpy(sketch->occluders, occluders, sizeof occluders);
    }
    return true;
}
