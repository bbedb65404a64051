/* What differs between Embree 3 and 4. */
#ifndef HLOD_RENDER_EMBREE_H
#define HLOD_RENDER_EMBREE_H

#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>

static inline void hlod_intersect(RTCScene scene, struct RTCRayHit *query) {
    rtcIntersect1(scene, query, NULL);
}
#else
#include <embree3/rtcore.h>

static inline void hlod_intersect(RTCScene scene, struct RTCRayHit *query) {
    struct RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    rtcIntersect1(scene, &context, query);
}
#endif

#endif
