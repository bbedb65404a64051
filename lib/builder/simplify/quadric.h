/* Sums of squared distances to planes (Garland and Heckbert, "Surface Simplification Using Quadric Error
 * Metrics", 1997). */
#ifndef HLOD_SIMPLIFY_QUADRIC_H
#define HLOD_SIMPLIFY_QUADRIC_H

#include "base/vec3.h"

/* A symmetric 3x3 matrix. */
typedef struct hlod_symmetric {
    double xx, yy, zz, xy, xz, yz;
} hlod_symmetric;

/* m += weight * n n^T */
static inline void hlod_symmetric_add(hlod_symmetric *m, vec3 n, double weight) {
    vec3 w = vec3_scale(n, weight);
    m->xx += w.x * n.x, m->yy += w.y * n.y, m->zz += w.z * n.z;
    m->xy += w.x * n.y, m->xz += w.x * n.z, m->yz += w.y * n.z;
}

static inline vec3 hlod_symmetric_apply(const hlod_symmetric *m, vec3 v) {
    return (vec3){m->xx * v.x + m->xy * v.y + m->xz * v.z, m->xy * v.x + m->yy * v.y + m->yz * v.z,
                  m->xz * v.x + m->yz * v.y + m->zz * v.z};
}

/* Solves (m + damping * trace(m) * I) x = b. Zero if m is. */
static inline vec3 hlod_symmetric_solve(const hlod_symmetric *m, double damping, vec3 b) {
    double shift = damping * (m->xx + m->yy + m->zz), xx = m->xx + shift, yy = m->yy + shift,
           zz = m->zz + shift;
    hlod_symmetric adjugate = {yy * zz - m->yz * m->yz,    xx * zz - m->xz * m->xz,
                               xx * yy - m->xy * m->xy,    m->xz * m->yz - m->xy * zz,
                               m->xy * m->yz - m->xz * yy, m->xy * m->xz - xx * m->yz};
    double determinant = xx * adjugate.xx + m->xy * adjugate.xy + m->xz * adjugate.xz;
    return determinant > 1e-300 ? vec3_scale(hlod_symmetric_apply(&adjugate, b), 1 / determinant)
                                : (vec3){0, 0, 0};
}

/* p^T a p + 2 b.p + c, about an origin of the user's choice. */
typedef struct hlod_quadric {
    hlod_symmetric a;
    vec3 b;
    double c;
} hlod_quadric;

static inline double hlod_quadric_at(const hlod_quadric *q, vec3 p) {
    return vec3_dot(vec3_madd(hlod_symmetric_apply(&q->a, p), q->b, 2), p) + q->c;
}

/* The same function about an origin at `p`. */
static inline hlod_quadric hlod_quadric_about(const hlod_quadric *q, vec3 p) {
    vec3 b = vec3_add(hlod_symmetric_apply(&q->a, p), q->b);
    return (hlod_quadric){q->a, b, vec3_dot(vec3_add(b, q->b), p) + q->c};
}

static inline hlod_quadric hlod_quadric_sum(const hlod_quadric *p, const hlod_quadric *q) {
    return (hlod_quadric){{p->a.xx + q->a.xx, p->a.yy + q->a.yy, p->a.zz + q->a.zz, p->a.xy + q->a.xy,
                           p->a.xz + q->a.xz, p->a.yz + q->a.yz},
                          vec3_add(p->b, q->b),
                          p->c + q->c};
}

#endif
