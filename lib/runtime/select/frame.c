/* One frame: weigh, solve, and report the cut and how it differs from the last. */
#include "runtime/select/selector.h"

#include <string.h>

#define STEADINESS 0.05 /* times the hysteresis: the gain for which it is worth changing a cut at all */

/* The total of the last frame's cut, which is chosen again if `choose`. Infinite if it is no longer a cut. */
static hlod_total last_cut(hlod_tree *tree, hlod_branch *branch, bool choose) {
    uint32_t choice = hlod_last_choice(tree, branch);
    if (choose)
        branch->choice = branch->hidden ? HLOD_NOTHING : choice;
    hlod_total total = {0, 0};
    if (branch->hidden)
        return total;
    if (choice != HLOD_SPLIT)
        return choice == HLOD_NOTHING ? hlod_no_cut : branch->levels[choice].total;
    if (!hlod_open_branch(tree, branch))
        return hlod_no_cut;
    HLOD_EACH_CHILD(child, tree, branch)
        if (total.cost < INFINITY)
            total = hlod_add(total, last_cut(tree, child, choose));
    return total;
}

/* The last few steps of a fill turn on tiny differences, so they would come and go with every tremor. */
static void prefer_last_cut(hlod_selector *selector) {
    hlod_tree *tree = &selector->tree;
    hlod_total last = last_cut(tree, tree->branches, false);
    if (last.cost == INFINITY || (hlod_one_limit(selector) && !hlod_fits(tree, last.cost)) ||
        last.error >
            hlod_cut_total(tree, tree->branches).error * (1 + STEADINESS * selector->options.hysteresis))
        return;
    bool surely_fits = hlod_one_limit(selector);
    if (!surely_fits)
        hlod_save_cut(tree, &tree->saved);
    last_cut(tree, tree->branches, true);
    if (!surely_fits && !hlod_cut_fits(selector))
        hlod_restore_cut(tree, &tree->saved);
}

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
    hlod_solve_limits(selector);
    if (tree->limit == INFINITY || tree->unfinished || !hlod_weighs_error(selector->strategy))
        return;
    if (selector->lens.projection == HLOD_OVERVIEW && selector->strategy == hlod_best &&
        hlod_one_limit(selector))
        hlod_top_up(tree);
    if (hlod_has_tolerance(&selector->budget))
        prefer_finest(selector);
    if (steady)
        prefer_last_cut(selector);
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

/* Lists the cut in `chosen`. */
static void list_branch(hlod_selector *selector, hlod_branch *branch) {
    hlod_tree *tree = &selector->tree;
    branch->shown = HLOD_SPLIT;
    branch->shown_frame = tree->frame;
    HLOD_EACH_CHILD(child, tree, branch) {
        if (child->choice == HLOD_SPLIT)
            list_branch(selector, child);
        else if (child->choice != HLOD_NOTHING)
            selector->chosen[selector->cut.count++] =
                (hlod_pick){hlod_index(tree, child), child->levels[child->choice].id};
        else if (!child->hidden) /* a baseline has dropped it */
            selector->cut.error += child->blank;
    }
}

static void report_levels(hlod_selector *selector) {
    hlod_cut cut = selector->cut;
    uint32_t frame = selector->tree.frame;
    const double shares[2] = {1, 1 / (1 - selector->options.hysteresis)};
    vec3 counts = {0, 0, 0};
    for (size_t i = 0; i < cut.count; i++) {
        uint32_t id = selector->chosen[i].impostor;
        hlod_branch *branch = &selector->tree.branches[selector->chosen[i].instance];
        const hlod_site *site = &selector->sites[selector->chosen[i].instance];
        const hlod_shape *shape = &hlod_shapes_of(selector, branch)[id];
        bool stays = branch->shown_frame == frame - 1 && branch->shown == id;
        branch->shown = id;
        branch->shown_frame = frame;
        if (!stays)
            selector->entered[cut.entered_count++] = (hlod_pick){site->instance, hlod_impostor_at(site, id)};
        selector->instances[i] = site->instance;
        selector->impostors[i] = hlod_impostor_at(site, id);
        counts =
            vec3_add(counts, (vec3){shape->counts.triangles, shape->counts.vertices, shape->counts.draws});
        cut.error +=
            (selector->budget.texels ? shape->plain_error : branch->levels[branch->choice].total.error) *
            shares[stays];
        double distance = shape->distance * selector->placements[site->instance].stretch;
        cut.max_error = HLOD_MAX(cut.max_error, distance);
        cut.max_pixel_error = HLOD_MAX(cut.max_pixel_error, distance * site->scale);
    }
    cut.triangles = (uint64_t)counts.x, cut.vertices = (uint64_t)counts.y, cut.draws = (uint64_t)counts.z;
    selector->cut = cut;
}

static void report(hlod_selector *selector, size_t last_count) {
    const hlod_tree *tree = &selector->tree;
    hlod_cut *cut = &selector->cut;
    hlod_pick *last = selector->chosen;
    selector->chosen = selector->last_chosen;
    selector->last_chosen = last;
    if (tree->branches->choice == HLOD_SPLIT)
        list_branch(selector, tree->branches);
    report_levels(selector);
    cut->texels = hlod_count_texels(selector);
    size_t left_count = last_count - (cut->count - cut->entered_count);
    for (size_t i = 0; cut->left_count < left_count; i++) {
        const hlod_branch *branch = &tree->branches[last[i].instance];
        if (branch->shown_frame != tree->frame || branch->shown != last[i].impostor) {
            const hlod_site *site = hlod_site_of(selector, branch);
            selector->left[cut->left_count++] =
                (hlod_pick){site->instance, hlod_impostor_at(site, last[i].impostor)};
        }
    }
    cut->error_bound = fmax(fmin(tree->bound, cut->error), 0);
    cut->unfinished = tree->unfinished;
    cut->work = tree->work;
    hlod_account(selector);
}

static void select_frame(hlod_selector *selector, bool steady) {
    hlod_tree *tree = &selector->tree;
    size_t last_count = selector->cut.count;
    selector->cut = (hlod_cut){.impostors = selector->impostors,
                               .instances = selector->instances,
                               .entered = selector->entered,
                               .left = selector->left,
                               .wants = selector->wants};
    selector->cut_time_factor = selector->time_factor;
    selector->answers = 0;
    selector->last_lens = selector->lens;
    hlod_make_lens(&selector->lens, &selector->view, 0);
    if (selector->lens.projection == HLOD_OVERVIEW)
        hlod_make_lens(&selector->lens, &selector->view, hlod_world_extent(selector));
    hlod_tree_next_frame(tree);
    hlod_set_limits(selector);
    selector->cut.pixels = fmin(hlod_weigh_root(selector), 1e30);
    selector->settled = solve_resident(selector, steady);
    report(selector, last_count);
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

static hlod_budget read_budget(const hlod_budget *given, size_t size) {
    hlod_budget budget = {0};
    hlod_copy_fields(&budget, sizeof budget, given, size);
    budget.milliseconds = fmin(fmax(budget.milliseconds, 0), 1e30);
    budget.pixel_error = fmax(budget.pixel_error, 0);
    budget.error = fmax(budget.error, 0);
    budget.reserve = fmin(fmax(budget.reserve, 0), 1);
    return budget;
}

static hlod_view read_view(const hlod_view *given) {
    hlod_view view = hlod_default_view();
    if (given)
        hlod_copy_fields(&view, sizeof view, given, given->struct_size);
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
    selector->moved = selector->changed = false;

    /* The same problem gets the same answer, though a baseline may need time to settle. */
    if (still && !selector->cut.unfinished && hlod_weighs_error(selector->strategy) &&
        hlod_hooks_agree(selector))
        selector->cut.entered_count = selector->cut.left_count = selector->cut.work = 0;
    else
        select_frame(selector, !changed && is_steady(selector));
    memset(cut, 0, cut_size);
    hlod_copy_fields(cut, cut_size, &selector->cut, sizeof selector->cut);
}
