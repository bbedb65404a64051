#include "formats/export/crs.h"

#include "base/error.h"

#ifdef HLOD_PROJ_LIBRARY
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include <proj.h>

#define AREA_MARGIN 10.0 /* degrees: surveys do run over into the next zone */

/* clang-format off */
#define FUNCTIONS(X) \
    X(context_create) X(context_destroy) X(context_set_enable_network) X(context_get_database_path) X(log_level) \
    X(create) X(destroy) X(get_type) X(get_name) X(get_area_of_use) X(get_source_crs) X(crs_get_sub_crs) \
    X(crs_get_coordinate_system) X(cs_get_axis_count) X(cs_get_axis_info) X(create_crs_to_crs_from_pj) \
    X(normalize_for_visualization) X(trans) X(trans_get_last_used_operation) \
    X(coordoperation_has_ballpark_transformation)
#define DECLARE(name) __typeof__(proj_##name) *name; /* NOLINT(bugprone-macro-parentheses): a member */
#define LOAD(name) ok = ok && load_function(crs->library, "proj_" #name, &crs->name);
/* clang-format on */

struct hlod_crs {
    const char *name;
    void *library;
    FUNCTIONS(DECLARE)
    PJ_CONTEXT *context;
    PJ *source, *operation;
    double height_unit; /* what PROJ needs heights multiplied by */
    pthread_mutex_t lock;
};

static bool load_function(void *library, const char *name, void *pointer) {
    void *address = dlsym(library, name);
    memcpy(pointer, (const void *)&address, sizeof address);
    return address;
}

static bool load_library(hlod_crs *crs, hlod_error *error) {
    bool ok = (crs->library = dlopen(HLOD_PROJ_LIBRARY, RTLD_NOW | RTLD_NODELETE)) != NULL;
    FUNCTIONS(LOAD)
    if (!ok)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: it needs PROJ 9.1 or later: %s", crs->name, dlerror());
    if (!(crs->context = crs->context_create()))
        return HLOD_OUT_OF_MEMORY(error);
    crs->log_level(crs->context, PJ_LOG_NONE);
    crs->context_set_enable_network(crs->context, 0);
    return crs->context_get_database_path(crs->context) ||
           HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: PROJ cannot find its database; it needs proj-data",
                     crs->name);
}

/* Sets the height's unit. False unless the system's east and north are projected. */
static bool inspect(hlod_crs *crs, const PJ *system, bool has_heights) {
    PJ_TYPE type = crs->get_type(system);
    if (type == PJ_TYPE_COMPOUND_CRS || type == PJ_TYPE_BOUND_CRS) {
        PJ *inner = type == PJ_TYPE_BOUND_CRS ? crs->get_source_crs(crs->context, system)
                                              : crs->crs_get_sub_crs(crs->context, system, 0);
        bool ok = inner && inspect(crs, inner, has_heights || type == PJ_TYPE_COMPOUND_CRS);
        crs->destroy(inner);
        return ok;
    }
    PJ *axes = type == PJ_TYPE_PROJECTED_CRS ? crs->crs_get_coordinate_system(crs->context, system) : NULL;
    crs->height_unit = 1;
    if (axes && !has_heights && crs->cs_get_axis_count(crs->context, axes) == 2)
        crs->cs_get_axis_info(crs->context, axes, 0, NULL, NULL, NULL, &crs->height_unit, NULL, NULL, NULL);
    crs->destroy(axes);
    return type == PJ_TYPE_PROJECTED_CRS;
}

static bool find_operation(hlod_crs *crs, hlod_error *error) {
    if (!(crs->source = crs->create(crs->context, crs->name)))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: PROJ knows no such coordinate system", crs->name);
    if (!inspect(crs, crs->source, false))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT,
                         "%s: '%s' is not a projected coordinate system, such as a UTM zone", crs->name,
                         crs->get_name(crs->source));
    PJ *earth = crs->create(crs->context, "EPSG:4978");
    PJ *plain = earth ? crs->create_crs_to_crs_from_pj(crs->context, crs->source, earth, NULL, NULL) : NULL;
    crs->operation = plain ? crs->normalize_for_visualization(crs->context, plain) : NULL; /* east first */
    crs->destroy(plain);
    crs->destroy(earth);
    return crs->operation ||
           HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: PROJ cannot transform it to WGS 84", crs->name);
}

hlod_crs *hlod_crs_open(const char *name, hlod_error *error) {
    hlod_crs *crs = malloc(sizeof *crs);
    if (crs)
        *crs = (hlod_crs){.name = name, .lock = PTHREAD_MUTEX_INITIALIZER};
    if ((crs || HLOD_OUT_OF_MEMORY(error)) && load_library(crs, error) && find_operation(crs, error))
        return crs;
    hlod_crs_close(crs);
    return NULL;
}

void hlod_crs_close(hlod_crs *crs) {
    if (crs && crs->context) {
        crs->destroy(crs->operation);
        crs->destroy(crs->source);
        crs->context_destroy(crs->context);
    }
    if (crs && crs->library)
        dlclose(crs->library);
    free(crs);
}

bool hlod_crs_to_earth(hlod_crs *crs, double *points, size_t count, hlod_error *error) {
    bool ok = true;
    pthread_mutex_lock(&crs->lock);
    for (double *p = points; ok && p < points + 3 * count; p += 3) {
        PJ_COORD earth =
            crs->trans(crs->operation, PJ_FWD, (PJ_COORD){{p[0], p[1], p[2] * crs->height_unit, HUGE_VAL}});
        ok = isfinite(earth.v[0] + earth.v[1] + earth.v[2]) ||
             HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: east %.0f, north %.0f is not on the globe", crs->name,
                       p[0], p[1]);
        memcpy(p, earth.v, 3 * sizeof *p);
    }
    pthread_mutex_unlock(&crs->lock);
    return ok;
}

bool hlod_crs_check_area(const hlod_crs *crs, vec3 point, hlod_error *error) {
    double west = 0, south = 0, east = 0, north = 0;
    if (!crs->get_area_of_use(crs->context, crs->source, &west, &south, &east, &north, NULL) || west < -180)
        return true;
    double longitude = atan2(point.y, point.x) * 180 / HLOD_PI,
           latitude = atan2(point.z, hypot(point.x, point.y)) * 180 / HLOD_PI;
    double width = east < west ? east - west + 360 : east - west;
    double beyond = fabs(remainder(longitude - west - width / 2, 360)) - width / 2;
    if (beyond * cos(latitude * HLOD_PI / 180) <= AREA_MARGIN && latitude >= south - AREA_MARGIN &&
        latitude <= north + AREA_MARGIN)
        return true;
    return HLOD_FAIL(error, HLOD_ERROR_INPUT,
                     "%s: the model would be at latitude %.0f, longitude %.0f, far outside the area of '%s'; "
                     "check its up axis and its offset",
                     crs->name, latitude, longitude, crs->get_name(crs->source));
}

bool hlod_crs_was_rough(hlod_crs *crs) {
    PJ *used = crs->trans_get_last_used_operation(crs->operation);
    bool rough = used && crs->coordoperation_has_ballpark_transformation(crs->context, used);
    crs->destroy(used);
    return rough;
}
#else
hlod_crs *hlod_crs_open(const char *name, hlod_error *error) {
    hlod_set_error(error, HLOD_ERROR_INPUT, "%s: this hlod was built without PROJ; it needs libproj-dev",
                   name);
    return NULL;
}

/* With no system to give them, the rest are never called but for closing none. */
void hlod_crs_close(hlod_crs *crs) {
    (void)crs;
}

bool hlod_crs_to_earth(hlod_crs *crs, double *points, size_t count, hlod_error *error) {
    (void)crs, (void)points, (void)count;
    return hlod_crs_open("", error);
}

bool hlod_crs_check_area(const hlod_crs *crs, vec3 point, hlod_error *error) {
    (void)crs, (void)point;
    return hlod_crs_open("", error);
}

bool hlod_crs_was_rough(hlod_crs *crs) {
    (void)crs;
    return true;
}
#endif
