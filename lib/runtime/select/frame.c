/* One frame: whether there is anything to do, and if so, weighing, solving and reporting. */
#include "runtime/select/selector.h"

#include <string.h>

/* A cut that is all within the tolerance is the one to draw if it fits, whatever errors are predicted. */
static void prefer_finest(hlod_selector *selector) {
    hlod_tree *tree = &selector->tree;
    if (hlod_cut_total(tree, tree->branches).cost > 0.98 * tree->limit)
        return;
    hlod_save_cut(tree, &tree->saved);
    if (!hlod_try_finest(tree) || !hlod_cut_fits(selector))
        hlod_restore_cut(tree, &tree->saved);
}

static void solve(hlod_selector *selector, bool steady) {
    hlod_tree *tree = &selector->tree;
    bool one_limit = hlod_one_limit(selector);
    /* With one limit, the last cut's error is known before solving, and may spare most of that. */
    double to_beat = steady && one_limit && hlod_weighs_error(selector->strategy)
                         ? hlod_error_to_beat(selector, hlod_only_limit(selector))
                         : 0;
    tree->ample_bound = tree->work_limit ? 0 : to_beat;
    hlod_solve_limits(selector);
    tree->ample_bound = 0;
    if (tree->limit == INFINITY || tree->unfinished || !hlod_weighs_error(selector->strategy))
        return;
    if (selector->lens.projection == HLOD_OVERVIEW && selector->strategy == hlod_best && one_limit)
        hlod_top_up(tree);
    if (hlod_has_tolerance(&selector->budget))
        prefer_finest(selector);
    if (steady)
        hlod_prefer_last_cut(selector, one_limit ? to_beat : hlod_error_to_beat(selector, INFINITY));
}

/* Returns whether the cut is the one that was wanted. */
static bool solve_resident(hlod_selector *selector, bool steady) {
    hlod_tree *tree = &selector->tree;
    solve(selector, steady);
    if (!selector->options.residency || !hlod_list_wants(selector))
        return !tree->unfinished;
    double price = tree->first_price, bound = tree->bound;
    bool unfinished = tree->unfinished;
    hlod_keep_resident(selector);
    hlod_solve_limits(selector);
    tree->first_price = price, tree->bound = bound, tree->unfinished = unfinished;
    return false;
}

/* `afresh`: no estimate of an earlier frame is to be used. */
static void select_frame(hlod_selector *selector, bool steady, bool afresh) {
    hlod_tree *tree = &selector->tree;
    size_t last_count = selector->cut.count;
    selector->cut = (hlod_cut){.impostors = selector->impostors,
                               .instances = selector->instances,
                               .entered = selector->entered,
                               .left = selector->left,
                               .wants = selector->wants,
                               /* The report keeps these up to date with the changes. */
                               .triangles = selector->cut.triangles,
                               .vertices = selector->cut.vertices,
                               .draws = selector->cut.draws};
    selector->cut_time_factor = selector->time_factor;
    selector->answers = 0;
    selector->last_lens = selector->lens;
    hlod_make_lens(&selector->lens, &selector->view, 0);
    if (selector->lens.projection == HLOD_OVERVIEW)
        hlod_make_lens(&selector->lens, &selector->view, hlod_world_extent(selector));
    hlod_tree_next_frame(tree);
    hlod_sweep(selector);
    hlod_plan_round(selector, afresh, selector->moved);
    hlod_set_limits(selector);
    selector->cut.pixels = fmin(hlod_weigh_root(selector), 1e30);
    selector->settled = solve_resident(selector, steady);
    hlod_report(selector, last_count);
}

static bool same_numbers(const double *a, const double *b, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i])
            return false;
    return true;
}

static bool same_view(const hlod_view *a, const hlod_view *b) {
    return a->projection == b->projection && a->width == b->width && a->height == b->height &&
           a->cull == b->cull && same_numbers(a->eye, b->eye, 3) && same_numbers(a->target, b->target, 3) &&
           same_numbers(a->up, b->up, 3) && a->fov_degrees == b->fov_degrees &&
           a->ortho_height == b->ortho_height && a->near_distance == b->near_distance &&
           a->far_distance == b->far_distance && same_numbers(a->focus_point, b->focus_point, 2);
}

static bool same_budget(const hlod_budget *a, const hlod_budget *b) {
    return a->triangles == b->triangles && a->draws == b->draws && a->milliseconds == b->milliseconds &&
           a->pixel_error == b->pixel_error && a->error == b->error && a->reserve == b->reserve &&
           a->texels == b->texels;
}

/* Copies a struct between sizes of it, leaving what the source lacks as it is. */
static void copy_fields(void *to, size_t to_size, const void *from, size_t from_size) {
    memcpy(to, from, HLOD_MIN(to_size, from_size));
}

static hlod_budget read_budget(const hlod_budget *given, size_t size) {
    hlod_budget budget = {0};
    copy_fields(&budget, sizeof budget, given, size);
    budget.milliseconds = fmin(fmax(budget.milliseconds, 0), 1e30);
    budget.pixel_error = fmax(budget.pixel_error, 0);
    budget.error = fmax(budget.error, 0);
    budget.reserve = fmin(fmax(budget.reserve, 0), 1);
    return budget;
}

static hlod_view read_view(const hlod_view *given) {
    hlod_view view = hlod_default_view();
    if (given)
        copy_fields(&view, sizeof view, given, given->struct_size);
    else
        view.projection = HLOD_OVERVIEW, view.height = 0;
    return view;
}

/* Whether the cut has nearly come to rest, so that the next may well be the same. */
static bool is_steady(const hlod_selector *selector) {
    return selector->settled && selector->options.hysteresis > 0 &&
           (selector->cut.entered_count <= 32 || selector->cut.entered_count == selector->cut.count);
}

void hlod_select_sized(hlod_selector *selector, const hlod_view *view, const hlod_budget *budget,
                       size_t budget_size, hlod_cut *cut, size_t cut_size) {
    const hlod_selector_options *options = &selector->options;
    hlod_view new_view = read_view(view);
    hlod_budget new_budget = read_budget(budget, budget_size);
    bool moved = selector->moved || !same_view(&new_view, &selector->view);
    bool changed = selector->changed;
    bool still = !changed && !moved && !(selector->was_moving && options->motion > 0) &&
                 same_budget(&new_budget, &selector->budget) &&
                 selector->cut_time_factor == selector->time_factor;
    selector->view = new_view;
    selector->budget = new_budget;
    selector->was_moving = moved;

    /* The same problem gets the same answer, though a baseline may need time to settle. */
    if (still && !selector->rounds.is_stale && !selector->cut.unfinished &&
        hlod_weighs_error(selector->strategy) && hlod_hooks_agree(selector))
        selector->cut.entered_count = selector->cut.left_count = selector->cut.work = 0;
    else
        select_frame(selector, !changed && is_steady(selector),
                     changed || (!moved && selector->rounds.is_stale));
    selector->moved = selector->changed = false;
    memset(cut, 0, cut_size);
    copy_fields(cut, cut_size, &selector->cut, sizeof selector->cut);
}
