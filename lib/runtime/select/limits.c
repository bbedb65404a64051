/* From a budget's limits to the tree's single one, and back from a cut to its use of them. */
#include "runtime/select/levels.h"

#define MOST_TRIES 6
#define LEAST_WEIGHT 0.002
#define AMPLE_TRIANGLES 1e15

/* The limits that are set: each holds if row . counts is within `room`. */
typedef struct limits {
    vec3 rows[HLOD_LIMIT_COUNT];
    double rooms[HLOD_LIMIT_COUNT];
    int count;
} limits;

static vec3 time_row(const hlod_selector *selector) {
    const hlod_cost_model *model = &selector->options.cost_model;
    return vec3_scale((vec3){model->triangle, model->vertex, model->draw}, selector->time_factor);
}

/* Every cut draws about the same pixels, so their time is set aside like the frame's own. */
static double fixed_time(const hlod_selector *selector) {
    const hlod_cost_model *model = &selector->options.cost_model;
    return (model->frame + model->pixel * selector->cut.pixels) * selector->time_factor;
}

static void add_limit(limits *l, vec3 row, double room) {
    l->rows[l->count] = row;
    l->rooms[l->count++] = fmax(room, 0);
}

static limits limits_of(const hlod_selector *selector) {
    const hlod_budget *budget = &selector->budget;
    double usable = 1 - budget->reserve;
    limits l = {.count = 0};
    if (budget->triangles)
        add_limit(&l, (vec3){1, 0, 0}, floor((double)budget->triangles * usable));
    if (budget->draws)
        add_limit(&l, (vec3){0, 0, 1}, floor((double)budget->draws * usable));
    if (budget->milliseconds > 0)
        add_limit(&l, time_row(selector),
                  (budget->milliseconds * usable - fixed_time(selector)) * (1 - 1e-9));
    return l;
}

static vec3 share_row(const limits *l, int i) {
    return vec3_scale(l->rows[i], 1 / fmax(l->rooms[i], 1e-12));
}

static void set_cost_weights(hlod_selector *selector, const limits *l) {
    selector->cost_weights = (hlod_cost_weights){{l->count ? l->rows[0] : (vec3){1, 0, 0}}, 1, 0};
    if (l->count < 2)
        return;
    selector->cost_weights.rows[0] = (vec3){0, 0, 0};
    for (int i = 0; i < l->count; i++)
        selector->cost_weights.rows[0] =
            vec3_madd(selector->cost_weights.rows[0], share_row(l, i), selector->limit_weights[i]);
}

void hlod_set_limits(hlod_selector *selector) {
    limits l = limits_of(selector);
    set_cost_weights(selector, &l);
}

static vec3 count_cut(const hlod_selector *selector, const hlod_branch *branch) {
    vec3 sum = {0, 0, 0};
    if (branch->choice == HLOD_SPLIT) {
        HLOD_EACH_CHILD(child, &selector->tree, branch)
            sum = vec3_add(sum, count_cut(selector, child));
    } else if (branch->choice != HLOD_NOTHING) {
        hlod_counts counts = hlod_facts_of(selector, branch)[branch->levels[branch->choice].id].counts;
        sum = (vec3){counts.triangles, counts.vertices, counts.draws};
    }
    return sum;
}

/* Moves weight toward the limits that the cut uses most. Returns its greatest share of any, and its cost by
 * the new weights. */
static double reweigh(hlod_selector *selector, const limits *l, double *cost) {
    vec3 counts = count_cut(selector, selector->tree.branches);
    double shares[HLOD_LIMIT_COUNT], *weights = selector->limit_weights, most = 1e-30, sum = 0;
    for (int i = 0; i < l->count; i++) {
        shares[i] = vec3_dot(l->rows[i], counts) / fmax(l->rooms[i], 1e-12);
        most = fmax(most, shares[i]);
    }
    for (int i = 0; i < l->count; i++)
        sum += weights[i] *= pow(shares[i] / most, 3) + 1e-9;
    *cost = 0;
    for (int i = 0; i < l->count; i++) {
        weights[i] = fmax(weights[i] / sum, LEAST_WEIGHT);
        *cost += weights[i] * shares[i];
    }
    return most;
}

static bool counts_fit(const hlod_selector *selector, const limits *l) {
    vec3 counts = count_cut(selector, selector->tree.branches);
    for (int i = 0; i < l->count; i++)
        if (vec3_dot(l->rows[i], counts) > l->rooms[i])
            return false;
    return true;
}

static uint64_t texel_room(const hlod_budget *budget) {
    return budget->reserve > 0 ? (uint64_t)(fmin((double)budget->texels, 1e18) * (1 - budget->reserve))
                               : budget->texels;
}

/* Charging each level for its greatest share wastes some of the budget, but cannot fail. */
static void solve_by_greatest_share(hlod_selector *selector, const limits *l, bool with_texels) {
    selector->cost_weights = (hlod_cost_weights){
        .row_count = l->count,
        .texel_row = with_texels ? 1 / fmax((double)texel_room(&selector->budget), 1e-12) : 0};
    for (int i = 0; i < l->count; i++)
        selector->cost_weights.rows[i] = share_row(l, i);
    selector->tree.limit = 1, selector->is_plain = false;
    hlod_apply_costs(selector, selector->tree.branches);
    hlod_tree_solve(&selector->tree, selector->strategy);
}

/* Most often one limit is all that is felt. Its best cut is then the best for all, with its bound. */
static bool solve_for_the_tightest(hlod_selector *selector, const limits *l) {
    int tightest = 0;
    for (int i = 1; i < l->count; i++)
        tightest = selector->limit_weights[i] > selector->limit_weights[tightest] ? i : tightest;
    for (int i = 0; i < l->count; i++)
        if (i != tightest && selector->limit_weights[i] > 2 * LEAST_WEIGHT && selector->tree.first_price > 0)
            return false;
    selector->cost_weights = (hlod_cost_weights){{share_row(l, tightest)}, 1, 0};
    selector->tree.limit = 1 + 1e-12;
    hlod_apply_costs(selector, selector->tree.branches);
    hlod_tree_solve(&selector->tree, selector->strategy);
    if (!counts_fit(selector, l))
        return false;
    for (int i = 0; i < l->count; i++)
        selector->limit_weights[i] = i == tightest ? 1 : LEAST_WEIGHT;
    return true;
}

/* Solves for a weighted sum of the shares of each limit, and adjusts it until all of them hold. */
static void solve_several(hlod_selector *selector, const limits *l) {
    hlod_tree *tree = &selector->tree;
    tree->limit = selector->joint_limit;
    for (int tries = 1; tries <= MOST_TRIES; tries++) {
        set_cost_weights(selector, l);
        hlod_apply_costs(selector, tree->branches);
        hlod_tree_solve(tree, selector->strategy);
        bool spent = hlod_cut_total(tree, tree->branches).cost > 0.9 * tree->limit;
        double cost, most = reweigh(selector, l, &cost);
        selector->joint_limit = spent ? cost / most * (1 - 0.005 * tries * tries) : fmax(tree->limit, cost);
        if (most <= 1 && (most > 0.95 || tries > 2 || (!spent && tree->limit > 0.95)))
            return;
        tree->limit = most <= 1 && !spent ? 1 : selector->joint_limit;
    }
    solve_by_greatest_share(selector, l, false);
}

/* For every limit but that on texels. */
static void solve_counts(hlod_selector *selector) {
    hlod_tree *tree = &selector->tree;
    limits l = limits_of(selector);
    if (l.count < 2) {
        tree->limit = l.count ? l.rooms[0] : AMPLE_TRIANGLES;
        hlod_tree_solve(tree, selector->strategy);
    } else if (!solve_for_the_tightest(selector, &l)) {
        solve_several(selector, &l);
        tree->bound = -INFINITY;
    }
}

void hlod_solve_limits(hlod_selector *selector) {
    hlod_tree *tree = &selector->tree;
    const hlod_budget *budget = &selector->budget;
    limits l = limits_of(selector);
    /* A tolerance has ended every chain already. */
    if (!(l.count || budget->texels) ||
        (selector->strategy == hlod_threshold && hlod_has_tolerance(budget))) {
        tree->limit = INFINITY;
        hlod_tree_solve(tree, hlod_finest);
    } else if (!budget->texels) {
        solve_counts(selector);
    } else if (!hlod_weighs_error(selector->strategy) ||
               !hlod_solve_texels(selector, texel_room(budget), solve_counts)) {
        selector->texel_price = 0;
        solve_by_greatest_share(selector, &l, true);
        tree->bound = -INFINITY;
        set_cost_weights(selector, &l);
    }
}

bool hlod_one_limit(const hlod_selector *selector) {
    return limits_of(selector).count == 1 && !selector->budget.texels;
}

double hlod_only_limit(const hlod_selector *selector) {
    return limits_of(selector).rooms[0];
}

bool hlod_cut_fits(const hlod_selector *selector) {
    limits l = limits_of(selector);
    return counts_fit(selector, &l) &&
           (!selector->budget.texels || hlod_count_texels(selector) <= texel_room(&selector->budget));
}

void hlod_account(hlod_selector *selector) {
    const hlod_budget *budget = &selector->budget;
    hlod_cut *cut = &selector->cut;
    vec3 counts = {(double)cut->triangles, (double)cut->vertices, (double)cut->draws};
    cut->milliseconds = fixed_time(selector) + vec3_dot(time_row(selector), counts);
    cut->budget_used = budget->milliseconds > 0 ? cut->milliseconds / budget->milliseconds : 0;
    if (budget->triangles)
        cut->budget_used = fmax(cut->budget_used, counts.x / (double)budget->triangles);
    if (budget->draws)
        cut->budget_used = fmax(cut->budget_used, counts.z / (double)budget->draws);
    if (budget->texels)
        cut->budget_used = fmax(cut->budget_used, (double)cut->texels / (double)budget->texels);
    cut->over_budget = cut->budget_used > 1;
}

double hlod_selector_milliseconds(const hlod_selector *selector, const hlod_impostor *impostor) {
    return vec3_dot(time_row(selector), (vec3){impostor->triangles, impostor->vertices, impostor->draws});
}

void hlod_selector_feedback(hlod_selector *selector, double milliseconds) {
    double predicted = selector->cut.milliseconds / selector->cut_time_factor * selector->measured_factor;
    if (!(milliseconds > 0 && predicted > 0 && isfinite(milliseconds)))
        return;
    /* One frame, however slow, moves the estimate by at most 7%. */
    selector->measured_factor *= pow(HLOD_CLAMP(milliseconds / predicted, 0.5, 2), 0.1);
    selector->measured_factor = HLOD_CLAMP(selector->measured_factor, 1e-6, 1e6);
    /* Noise that is smaller than this must not stir the cut. */
    if (fabs(log(selector->measured_factor / selector->time_factor)) > 0.02)
        selector->time_factor = selector->measured_factor;
}
