/* What a node's impostors are made from and compared with. It does not change once it is prepared. */
#ifndef HLOD_CHAIN_SUBJECT_H
#define HLOD_CHAIN_SUBJECT_H

#include "builder/annotate/ray_set.h"
#include "builder/chain/summary.h"
#include "builder/simplify/buildings.h"

enum {
    HLOD_PIN_NORMALS = 4
};

/* The source's normals at a pin. */
typedef struct hlod_pin_normals {
    float normals[HLOD_PIN_NORMALS][3];
    uint32_t count;
} hlod_pin_normals;

typedef struct hlod_subject {
    const hlod_node_context *context;
    const hlod_node_job *job;
    hlod_arena arena, reference_arena; /* two, as two threads fill them at once */
    bool is_leaf;
    hlod_tally tally;
    hlod_rendition input; /* a leaf's source, or what a group's children handed up to be simplified */
    hlod_reference reference;
    hlod_ray_set ray_set;

    hlod_surface surface; /* the input, welded and stitched */
    bool is_stitched;
    hlod_town town;
    hlod_pin_normals *pin_normals;
    bool plain; /* one material, no texture, no vertex colours */
    bool has_normal_maps;
    hlod_finish finish; /* as in hlod_bake_job */
    bool finish_varies;
    uint32_t commonest; /* the source's material that has the most area */
    uint32_t object;    /* that every triangle belongs to, or HLOD_NONE */
} hlod_subject;

/* The subject has its context and job. Free it also after a failure. That of a locked group has only its
 * tally. */
bool hlod_prepare_leaf(hlod_subject *subject, const hlod_leaf_source *source, hlod_error *error);
bool hlod_prepare_group(hlod_subject *subject, const hlod_node_child *children, size_t count,
                        hlod_error *error);
void hlod_subject_free(hlod_subject *subject);

static inline bool hlod_is_root(const hlod_subject *subject) {
    return subject->job->depth == 0;
}

/* The root of a scene, or of a mesh with many instances: its coarsest levels are all that is seen from afar.
 */
static inline bool hlod_is_whole(const hlod_subject *subject) {
    return hlod_is_root(subject) || subject->job->copies >= 32;
}

static inline bool hlod_is_textured(const hlod_subject *subject) {
    return subject->tally.texels > 0;
}

/* Made of flat faces and creases, as CAD parts are, with no texture that a collapse would drag. */
static inline bool hlod_is_built(const hlod_subject *subject) {
    return !hlod_is_smooth(&subject->tally) && !hlod_is_textured(subject);
}

#endif
