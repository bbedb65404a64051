/* Gives a level's corners the source's normals and colours. */
#include "builder/chain/finisher.h"

/* Samples and exposure rays a face. The root's levels are few, and are all that is seen from afar. */
enum {
    LEAST_SAMPLES = 3,
    SAMPLES = 4,
    ROOT_SAMPLES = 12,
    FEW_FACES = 1000,
    RAYS = 2,
    ROOT_RAYS = 6
};

static void set_normal(hlod_value *value, vec3 normal) {
    value->v = (lanes){(float)normal.x, (float)normal.y, (float)normal.z, 0};
}

/* One normal a point: the source's if the fit gathered them, else the shape's own. */
static bool smooth_normals(hlod_finisher *f, hlod_value *normals) {
    const hlod_surface *surface = &f->surface;
    vec3 *sums = f->level->normals ? f->level->normals : HLOD_TAKE(&f->scratch, vec3, surface->point_count);
    for (uint32_t face = 0; sums && !f->level->normals && face < surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(surface, face);
        vec3 normal = hlod_corners_normal(&corners);
        for (int k = 0; k < 3; k++)
            sums[surface->faces[face].point[k]] = vec3_add(sums[surface->faces[face].point[k]], normal);
    }
    for (uint32_t point = 0; sums && point < surface->point_count; point++)
        sums[point] = vec3_normalize(sums[point]);
    for (uint32_t corner = 0; sums && corner < surface->face_count * 3; corner++)
        set_normal(&normals[corner], sums[hlod_corner_point(surface, corner)]);
    return sums != NULL;
}

/* Gives every normal unit length, and those at pins the source's own, as the neighbouring node has. */
static void settle_normals(const hlod_finisher *f, hlod_value *normals) {
    const hlod_surface *surface = &f->surface;
    for (uint32_t corner = 0; corner < surface->face_count * 3; corner++) {
        vec3 fitted = {normals[corner].v[0], normals[corner].v[1], normals[corner].v[2]};
        fitted = vec3_dot(fitted, fitted) > 1e-12 ? vec3_normalize(fitted) : (vec3){0, 0, 1};
        set_normal(&normals[corner], fitted);
        uint32_t pin = surface->pins[hlod_corner_point(surface, corner)];
        if (pin == HLOD_NONE)
            continue;
        const hlod_pin_normals *own = &f->work->pin_normals[pin];
        double best = hlod_is_smooth(&f->work->tally) ? -2 : 0.5;
        for (uint32_t i = 0; i < own->count; i++) {
            double agreement = vec3_dot(fitted, vec3_loadf(own->normals[i]));
            if (agreement > best)
                best = agreement, set_normal(&normals[corner], vec3_loadf(own->normals[i]));
        }
    }
}

static bool fit_fields(hlod_finisher *f, hlod_value *normals, hlod_value *colours) {
    double coarseness = (double)f->work->tally.source_triangles / f->surface.face_count;
    return hlod_fit_fields(
        &f->probe, f->work->job->depth ? SAMPLES : HLOD_CLAMP(coarseness, LEAST_SAMPLES, ROOT_SAMPLES),
        normals, colours);
}

bool hlod_shade(hlod_finisher *f) {
    const hlod_work *work = f->work;
    size_t corners = (size_t)f->surface.face_count * 3;
    /* On few faces even a smooth source has edges. */
    bool smooth = hlod_is_smooth(&work->tally) && (work->job->depth || f->surface.face_count > FEW_FACES);
    bool coloured =
        !work->plain && (f->level->bakes || (!work->textured && work->input.model.geometry.has_colours));
    hlod_value *normals = HLOD_RESERVE_IN(&f->scratch, hlod_value, corners),
               *colours = coloured ? HLOD_RESERVE_IN(&f->scratch, hlod_value, corners) : NULL;
    f->wardrobe = (hlod_wardrobe){work->context, &f->surface, normals, colours, smooth && !f->level->normals,
                                  &f->baked};
    f->probe = (hlod_probe){&work->reference, &f->surface, &f->bvh, &f->painter, f->surface.rms, NULL, 0};
    int rays = work->plain || !f->level->bakes ? 0 : work->job->depth ? RAYS : ROOT_RAYS;
    if (f->scratch.failed || (!(work->plain && smooth) && !hlod_probe_prepare(&f->probe, rays, &f->scratch)))
        return false;
    if (((coloured || !smooth) && !fit_fields(f, normals, colours)) ||
        (smooth && !smooth_normals(f, normals)))
        return false;
    settle_normals(f, normals);
    return true;
}
