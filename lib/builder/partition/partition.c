#include "builder/partition/partition.h"

#include "builder/partition/atlases.h"
#include "builder/partition/divide.h"
#include "builder/partition/families.h"

#include <stdlib.h>
#include <string.h>

typedef struct splitter {
    hlod_session *session;
    hlod_divider divider;
    hlod_branch *branch;
    hlod_division division;
    /* A child's list starts with a place for each part that is split, at the same index in all of them. */
    uint32_t *places; /* of each part, in its child's list */
    uint32_t split_count;
    pthread_mutex_t lock; /* for the children's parts */
} splitter;

static bool make_children(splitter *work) {
    hlod_branch *branch = work->branch;
    const uint8_t *routes = work->division.routes;
    uint32_t whole[HLOD_MOST_CHILDREN] = {0}, child_count = work->division.child_count;
    for (uint32_t i = 0; i < branch->part_count; i++)
        work->places[i] = routes[i] < HLOD_MOST_CHILDREN ? whole[routes[i]]++ : work->split_count++;
    if (!(branch->children = calloc(child_count, sizeof *branch->children)))
        return false;
    branch->child_count = child_count;
    for (uint32_t c = 0; c < child_count; c++) {
        branch->children[c].outer_family = branch->family;
        branch->children[c].part_count = work->split_count + whole[c];
        if (!(branch->children[c].parts = calloc(work->split_count + whole[c] + 1, sizeof(hlod_part))))
            return false;
    }
    for (uint32_t i = 0; i < branch->part_count; i++) {
        bool is_whole = routes[i] < HLOD_MOST_CHILDREN;
        hlod_part part = is_whole ? branch->parts[i] : (hlod_part){branch->parts[i].object, HLOD_EMPTY_BOX};
        work->places[i] += is_whole ? work->split_count : 0;
        for (uint32_t c = 0; c < child_count; c++)
            if (!is_whole || c == routes[i])
                branch->children[c].parts[work->places[i]] = part;
    }
    return true;
}

static void add_shares(splitter *work, const hlod_part *shares) {
    pthread_mutex_lock(&work->lock);
    for (uint32_t c = 0; c < work->branch->child_count; c++)
        for (uint32_t i = 0; i < work->split_count; i++, shares++) {
            hlod_part *part = &work->branch->children[c].parts[i];
            part->triangles += shares->triangles;
            part->texels += shares->texels;
            hlod_widen_box(part->min, part->max, shares->min, shares->max);
        }
    pthread_mutex_unlock(&work->lock);
}

static bool route_records(void *context, void *items, size_t count, uint8_t *ways, hlod_error *error) {
    splitter *work = context;
    size_t share_count = (size_t)work->split_count * work->branch->child_count;
    hlod_part *shares = malloc((share_count + 1) * sizeof *shares);
    if (!shares)
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i <= share_count; i++)
        shares[i] = (hlod_part){HLOD_EMPTY_BOX};
    hlod_record *record = items;
    for (size_t i = 0; i < count; i++, record++) {
        uint32_t part = record->part, object = work->branch->parts[part].object;
        unsigned way = work->division.routes[part];
        record->part = work->places[part];
        if (way >= HLOD_MOST_CHILDREN) {
            double at[3];
            vec3_store(at, vec3_add(work->divider.objects[object].origin, vec3_loadf(record->centroid)));
            way = hlod_follow_route(&work->division, way, at, hlod_rank(object, record->triangle));
            hlod_part *share = &shares[(size_t)way * work->split_count + record->part];
            share->triangles++;
            share->texels += record->texels;
            hlod_widen_box(share->min, share->max, record->centroid, record->centroid);
        }
        ways[i] = (uint8_t)way;
    }
    add_shares(work, shares);
    free(shares);
    return true;
}

static bool deal_records(splitter *work, hlod_error *error) {
    hlod_branch *branch = work->branch;
    hlod_pile piles[HLOD_MOST_CHILDREN] = {{0}};
    hlod_dealer dealer = {sizeof(hlod_record), branch->child_count, route_records, work};
    pthread_mutex_init(&work->lock, NULL);
    bool ok = hlod_pile_deal(work->session, &branch->records, &dealer, piles, error);
    pthread_mutex_destroy(&work->lock);
    for (uint32_t c = 0; c < branch->child_count; c++)
        branch->children[c].records = piles[c];
    return ok;
}

static bool renumber_records(void *context, void *items, size_t count, uint8_t *ways, hlod_error *error) {
    const uint32_t *places = context;
    hlod_record *records = items;
    (void)error;
    for (size_t i = 0; i < count; i++)
        records[i].part = places[records[i].part];
    memset(ways, 0, count);
    return true;
}

/* Takes parts without triangles out of the list. */
static bool drop_empty_parts(hlod_session *session, hlod_branch *branch, hlod_error *error) {
    uint32_t *places = calloc(branch->part_count + 1, sizeof *places), kept = 0;
    if (!places)
        return HLOD_OUT_OF_MEMORY(error);
    bool moved = false;
    for (uint32_t i = 0; i < branch->part_count; i++)
        if (branch->parts[i].triangles) {
            moved |= kept != i;
            branch->parts[places[i] = kept++] = branch->parts[i];
        }
    branch->part_count = kept;
    bool ok = true;
    if (moved) {
        hlod_pile records = branch->records;
        branch->records = (hlod_pile){0};
        hlod_dealer dealer = {sizeof(hlod_record), 1, renumber_records, places};
        ok = hlod_pile_deal(session, &records, &dealer, &branch->records, error);
    }
    free(places);
    return ok;
}

static bool split(hlod_session *session, const hlod_divider *divider, hlod_branch *branch, bool is_root,
                  hlod_error *error);

static bool split_child(void *context, size_t index, hlod_error *error) {
    const splitter *parent = context;
    return split(parent->session, &parent->divider, &parent->branch->children[index], false, error);
}

static bool split(hlod_session *session, const hlod_divider *divider, hlod_branch *branch, bool is_root,
                  hlod_error *error) {
    if (!drop_empty_parts(session, branch, error))
        return false;
    branch->family =
        branch->part_count ? divider->objects[branch->parts->object].family : branch->outer_family;
    for (uint32_t i = 1; i < branch->part_count; i++)
        branch->family = hlod_common_family(divider->families, branch->family,
                                            divider->objects[branch->parts[i].object].family);
    branch->is_object = divider->keep_objects && branch->part_count == 1 &&
                        branch->parts->triangles == divider->objects[branch->parts->object].triangles;
    if (hlod_can_be_leaf(divider, branch))
        return hlod_session_advance(session, (double)branch->records.bytes / sizeof(hlod_record), error);
    splitter work = {.session = session, .divider = *divider, .branch = branch};
    bool ok = hlod_divide(divider, branch, is_root, &work.division, error);
    work.places = ok ? calloc(branch->part_count + 1, sizeof *work.places) : NULL;
    ok = ok && (work.places && make_children(&work) ? deal_records(&work, error) : HLOD_OUT_OF_MEMORY(error));
    free(work.places);
    free(work.division.routes);
    free(branch->parts);
    branch->parts = NULL;
    branch->part_count = 0;
    return ok && hlod_session_for(session, branch->child_count, split_child, &work, error);
}

bool hlod_partition(hlod_session *session, const hlod_survey *survey, hlod_branch *branch,
                    hlod_error *error) {
    hlod_divider divider = {session->store,
                            survey->objects,
                            survey->families,
                            session->options.leaf_triangles,
                            hlod_leaf_texels(session->options.max_atlas),
                            session->options.keep_objects};
    branch->outer_family = HLOD_NONE;
    return split(session, &divider, branch, true, error);
}

void hlod_branch_free(hlod_store *store, hlod_branch *branch) {
    for (uint32_t c = 0; c < branch->child_count; c++)
        hlod_branch_free(store, &branch->children[c]);
    hlod_pile_release(store, &branch->records);
    free(branch->children);
    free(branch->parts);
    *branch = (hlod_branch){0};
}
