#include "tools/export_part.h"

#include "formats/export/placed.h"

#include <stdlib.h>

typedef struct part {
    const hlod_scene *scene;
    const hlod_subset *subset;
} part;

static bool is_outside(void *user, uint32_t instance, uint32_t node, const double min[3],
                       const double max[3]) {
    (void)instance, (void)min, (void)max;
    return hlod_inclusion_of(((const part *)user)->subset, node) == HLOD_OUTSIDE;
}

static hlod_residency is_usable(void *user, uint32_t instance, uint32_t impostor) {
    (void)instance;
    const part *own = user;
    return hlod_subset_can_use(own->subset, own->scene, impostor) ? HLOD_RESIDENT : HLOD_UNAVAILABLE;
}

/* The selector counts all of a leaf that the subset shares with other objects. Their part is not written. */
static bool add_others(const part *own, hlod_budget *budget, hlod_error *error) {
    for (uint32_t i = 0; i < hlod_get_info(own->scene)->node_count; i++) {
        const hlod_node *node = hlod_get_node(own->scene, i);
        if (node->child_count || hlod_inclusion_of(own->subset, i) != HLOD_MIXED)
            continue;
        uint32_t id = node->first_impostor + node->impostor_count - 1;
        hlod_export_cut leaf = {.scene = own->scene, .impostors = &id, .count = 1, .subset = own->subset};
        hlod_cut_counts kept;
        if (!hlod_count_cut(&leaf, &kept, error))
            return false;
        budget->triangles +=
            budget->triangles ? hlod_get_impostor(own->scene, id)->triangles - kept.triangles : 0;
        budget->draws += budget->draws ? hlod_get_impostor(own->scene, id)->draws - kept.draws : 0;
    }
    return true;
}

static bool fits(const hlod_cut *cut, hlod_budget budget) {
    return (!budget.triangles || cut->triangles <= budget.triangles) &&
           (!budget.draws || cut->draws <= budget.draws);
}

static bool select_and_count(part *own, const char *file, const cli_selection *s, hlod_budget budget,
                             cli_cut *selected, hlod_error *error) {
    hlod_selector_options options = hlod_default_selector_options();
    options.occluded = is_outside, options.residency = is_usable;
    options.occluded_user = options.residency_user = own;
    options.occlusion = 0; /* what would hide a part is not exported */
    if (!cli_select_with(options, own->scene, file, s->given.eye ? &s->view : NULL, budget, s->method,
                         selected, error))
        return false;
    hlod_export_cut cut = {.scene = own->scene,
                           .impostors = selected->sorted,
                           .count = selected->cut.count,
                           .subset = own->subset};
    hlod_cut_counts counts;
    if (!hlod_count_cut(&cut, &counts, error))
        return false;
    selected->cut.triangles = counts.triangles, selected->cut.vertices = counts.vertices;
    selected->cut.draws = counts.draws;
    return true;
}

static bool resolve_limits(part *own, const char *file, const cli_selection *s, hlod_budget *budget,
                           hlod_error *error) {
    cli_selection whole = {.method = HLOD_METHOD_THRESHOLD};
    cli_cut full = {0};
    bool has_percent =
        s->limits.triangles.is_percent || s->limits.draws.is_percent || s->limits.texels.is_percent;
    bool ok = !has_percent || select_and_count(own, file, &whole, (hlod_budget){0}, &full, error);
    cli_apply_limits(
        &s->limits,
        (hlod_budget){.triangles = full.cut.triangles, .draws = full.cut.draws, .texels = full.cut.texels},
        budget);
    free(full.sorted);
    return ok;
}

bool cli_select_part(const hlod_scene *scene, const char *file, const hlod_subset *subset,
                     const cli_selection *selection, cli_cut *selected, hlod_error *error) {
    hlod_budget budget = selection->budget;
    *selected = (cli_cut){0};
    if (!subset)
        return cli_resolve_limits(&selection->limits, scene, &budget, error) &&
               cli_select(scene, file, selection->given.eye ? &selection->view : NULL, budget,
                          selection->method, selected, error);
    part own = {scene, subset};
    if (!resolve_limits(&own, file, selection, &budget, error))
        return false;
    hlod_budget wider = budget;
    bool ok =
        add_others(&own, &wider, error) && select_and_count(&own, file, selection, wider, selected, error);
    if (ok && !fits(&selected->cut, budget)) { /* the camera left out some of those leaves */
        free(selected->sorted);
        ok = select_and_count(&own, file, selection, budget, selected, error);
    }
    bool shares_leaves = wider.triangles > budget.triangles || wider.draws > budget.draws;
    if (!ok && shares_leaves && error->status == HLOD_ERROR_LIMIT)
        hlod_set_error(error, HLOD_ERROR_LIMIT,
                       "%s: these objects do not fit the budget, as they share their levels of detail with "
                       "others; build the model with --keep-objects",
                       file);
    return ok;
}
