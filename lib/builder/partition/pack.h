/* A leaf's triangles, gathered from the source and welded, in one block of the store.
 *
 * Positions are still exact: how a position on a seam is rounded, and its normal, depend on the other leaves
 * that share it. Each leaf therefore also lists its border, from which seams.h makes the answers. */
#ifndef HLOD_PARTITION_PACK_H
#define HLOD_PARTITION_PACK_H

#include "builder/partition/partition.h"
#include "formats/hlod/encode.h"

/* The block has this header, then positions, vertices, triangles and exponents. No struct has padding. */
typedef struct hlod_pack_header {
    uint32_t position_count, vertex_count, triangle_count;
    int32_t grid_exponent;
    uint32_t has_uvs, has_colours, has_uv2;
    uint32_t may_be_replaced; /* as in hlod_artist_level */
} hlod_pack_header;

/* The vertices of one position are consecutive, and in the order of the positions. */
typedef struct hlod_packed_vertex {
    uint32_t position;
    uint32_t fan; /* tells its position's smooth fans apart; HLOD_NONE if the normal is the source's */
    float normal[3], uv[2], uv2[2];
    uint8_t colour[4];
} hlod_packed_vertex;

typedef struct hlod_pack {
    hlod_pack_header header;
    const vec3 *positions;
    const hlod_packed_vertex *vertices;
    const hlod_triangle *triangles;
    const int16_t *exponents; /* one a position; see precision.h */
} hlod_pack;

/* A position that may be shared with another leaf, once for each of its smooth fans. */
typedef struct hlod_border {
    vec3 at;
    uint64_t group; /* see fans.h */
    float normal[3], area;
    uint32_t tree; /* the root of the tree in whose coordinates it is */
    uint32_t node; /* the leaf, or the instance that places it in that tree */
    uint32_t leaf, position, fan;
    int16_t exponent; /* fine enough that none of its triangles in this leaf can flip */
    uint16_t sliver;
} hlod_border;

/* A leaf's triangles as the source has them, three corners each. Missing arrays are NULL. */
typedef struct hlod_soup {
    uint32_t triangle_count;
    const hlod_record *records;
    const hlod_run *runs; /* one a triangle */
    vec3 *positions;
    float (*normals)[3]; /* zero where there is none */
    float (*uvs)[2];
    uint8_t (*colours)[4];
    float (*uvs2)[2];
} hlod_soup;

typedef struct hlod_weld_job {
    hlod_soup soup;
    const hlod_branch *branch;
    const hlod_object_facts *objects;
    double precision; /* see hlod_build_options */
    uint32_t tree, leaf;
    bool unlit; /* no vertex is split for its normals */
} hlod_weld_job;

/* Starts zeroed. The caller frees both arrays, also after a failure. */
typedef struct hlod_welded {
    hlod_bytes pack;
    HLOD_ARRAY(hlod_border) border;
    vec3 min, max;
    bool has_source_normals;
} hlod_welded;

/* False when memory runs out. */
bool hlod_weld_leaf(const hlod_weld_job *job, hlod_welded *welded);

/* `block` must outlive the result. */
hlod_pack hlod_open_pack(const void *block);

/* What packing gives for each node of a plan, beside its pack and bounds. */
typedef struct hlod_packed_leaf {
    hlod_branch *branch; /* in; its records are released */
    uint32_t tree;       /* in */
    hlod_pile border;
    hlod_blob rims;   /* hlod_rim; the points are places in the pack */
    uint64_t balance; /* the sum over all leaves is 0 if every open edge has a partner */
    vec3 facing;      /* the sum of its faces' unit normals */
    uint64_t hash;
} hlod_packed_leaf;

/* What packing reads, and the plan that it fills. */
typedef struct hlod_packing_job {
    hlod_session *session;
    const hlod_source *source;
    const hlod_survey *survey;
    hlod_plan *plan;
    hlod_packed_leaf *leaves; /* an entry for each node */
} hlod_packing_job;

/* Gathers and welds the records of a branch that is no node of the plan. */
bool hlod_weld_branch(const hlod_packing_job *packing, const hlod_branch *branch, hlod_welded *welded,
                      hlod_error *error);

/* Packs every leaf of the plan. */
bool hlod_pack_leaves(const hlod_packing_job *packing, hlod_error *error);

#endif
