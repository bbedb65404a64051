/* Lagrangian relaxation. At a price for cost, one pass finds the cut with the least error + price x cost,
 * convex or not. That sum, less price x limit, bounds the error of every cut within the limit. */
#include "base/vec3.h"
#include "runtime/select/tree.h"

#define LEAST_PRICE 1e-200
#define GREATEST_PRICE 1e200
#define ELASTICITY 2.5 /* about how much faster the price moves than the cost, on measured scenes */
#define MOST_PASSES 200
#define MOST_LIMITED_PASSES 6

typedef struct pass {
    hlod_tree *tree;
    double price;
    bool rationed;     /* only what the last frame opened may be opened; the rest goes in the queue */
    uint64_t patience; /* the work past which a pass that has overspent is given up */
    double spent;
    bool given_up;
} pass;

static void ask_to_open(hlod_tree *tree, const hlod_branch *branch) {
    double error = branch->level_count ? branch->levels[branch->level_count - 1].total.error : INFINITY;
    hlod_queue_push(&tree->queue, (hlod_step){error - branch->floor.error, hlod_index(tree, branch), 0});
}

static bool may_open(pass *p, hlod_branch *branch) {
    hlod_tree *tree = p->tree;
    if (branch->opened == tree->frame)
        return true;
    if (p->rationed && branch->level_count && branch->opened != tree->frame - 1) {
        ask_to_open(tree, branch);
        return false;
    }
    p->given_up |= tree->work > p->patience && p->spent > 2 * tree->limit;
    return !p->given_up && hlod_open_branch(tree, branch);
}

static double price_children(pass *p, hlod_branch *branch);

/* Returns a lower bound on the branch's error at any price. */
static inline double price_branch(pass *p, hlod_branch *branch) {
    double price = p->price, best = INFINITY, ideal = INFINITY;
    const hlod_level *levels = branch->levels;
    uint32_t choice = HLOD_NOTHING;
    for (uint32_t i = 0, count = branch->level_count; i < count; i++) {
        double value = hlod_priced(levels[i].total, price);
        choice = value < best ? i : choice;
        best = HLOD_MIN(value, best);
        ideal = HLOD_MIN(levels[i].total.error, ideal);
    }
    branch->choice = choice;
    branch->total = choice != HLOD_NOTHING ? levels[choice].total
                    : branch->hidden       ? (hlod_total){0, 0}
                                           : hlod_no_cut;
    branch->split = hlod_no_cut;
    if (!branch->child_count)
        return branch->hidden ? 0 : ideal;
    if (price >= branch->opening_price || hlod_priced(branch->floor, price) >= best)
        return HLOD_MIN(branch->floor.error, ideal);
    double below = price_children(p, branch);
    if (hlod_priced(branch->split, price) < best) {
        branch->choice = HLOD_SPLIT;
        branch->total = branch->split;
    }
    return HLOD_MIN(below, ideal);
}

static double price_children(pass *p, hlod_branch *branch) {
    if (!may_open(p, branch))
        return INFINITY;
    double ideal = 0, spent = p->spent;
    hlod_total split = {0, 0};
    HLOD_EACH_CHILD(child, p->tree, branch) {
        p->spent = spent + split.cost;
        ideal += price_branch(p, child);
        split = hlod_add(split, child->total);
    }
    branch->split = split;
    return ideal;
}

void hlod_price_branch(hlod_tree *tree, hlod_branch *branch, double price) {
    pass p = {tree, price, false, UINT64_MAX, 0, false};
    price_branch(&p, branch);
}

typedef struct trial {
    double price; /* 0 if there has been none */
    hlod_total total;
} trial;

typedef struct search {
    hlod_tree *tree;
    trial over, within; /* the nearest on each side of the limit */
    double last_price;
    bool is_near;  /* the last cut is over the limit by no more than may be shed */
    double bound;  /* among the cuts that the work limit lets it reach */
    double slack;  /* the share of the limit that may be left to fill, or to shed */
    double target; /* the cost in the middle of that range */
    double stride; /* the least factor for the next step while only one side is known */
    uint64_t patience;
    bool rationed;
} search;

static void try_price(search *s, double price) {
    hlod_tree *tree = s->tree;
    pass p = {tree, price, s->rationed, s->patience, 0, false};
    tree->queue.count = 0;
    double ideal = price_branch(&p, tree->branches);
    hlod_total total = tree->branches->total;
    s->last_price = price;
    s->is_near = !p.given_up && !s->rationed && !hlod_fits(tree, total.cost) &&
                 total.cost < tree->limit * (1 + s->slack);
    if (p.given_up) {
        /* After a sudden turn the last price can be so low that it would open the whole scene. */
        s->patience = tree->work + tree->work / 2;
        s->over = (trial){price, hlod_no_cut};
        return;
    }
    double bound = fmax(ideal, total.error + price * (total.cost - tree->limit));
    s->bound = fmax(s->bound, bound);
    if (!tree->queue.count)
        tree->bound = fmax(tree->bound, bound);
    *(hlod_fits(tree, total.cost) ? &s->within : &s->over) = (trial){price, total};
    hlod_trace(tree);
}

/* The price at which the two cuts are worth the same. No other can prove more than this one could. */
static double chord_price(const search *s) {
    return (s->within.total.error - s->over.total.error) / (s->over.total.cost - s->within.total.cost);
}

static bool is_settled(const search *s) {
    const hlod_tree *tree = s->tree;
    hlod_total within = s->within.total;
    if (!s->within.price)
        return false;
    double enough = fabs(within.error) * fmax(tree->gap / 4, 1e-12);
    if (within.error - s->bound <= enough || within.cost >= tree->limit * (1 - s->slack))
        return true;
    if (!s->over.price)
        return s->within.price <= LEAST_PRICE;
    if (s->within.price <= s->over.price * (1 + 1e-9))
        return true;
    return s->over.total.cost < INFINITY &&
           within.error + chord_price(s) * (within.cost - tree->limit) - s->bound <= enough;
}

static double next_price(search *s, int passes) {
    double target = s->target;
    trial over = s->over, within = s->within;
    if (over.price && within.price) {
        double price = chord_price(s);
        if (passes < 5 && within.total.cost > 0)
            price = within.price *
                    pow(over.price / within.price,
                        log(target / within.total.cost) / log(over.total.cost / within.total.cost));
        bool inside = over.total.cost < INFINITY && price > over.price && price < within.price;
        return inside ? price : sqrt(over.price) * sqrt(within.price);
    }
    double factor = over.price ? over.total.cost / target : target / within.total.cost;
    factor = fmax(fmin(pow(factor, ELASTICITY), 32), s->stride);
    s->stride = fmin(fmax(s->stride * s->stride * s->stride, 1.15), over.price ? 1e12 : 32 + passes * passes);
    return over.price ? fmin(over.price * factor, GREATEST_PRICE) : fmax(within.price / factor, LEAST_PRICE);
}

static double first_price(hlod_tree *tree) {
    if (tree->first_price > 0)
        return tree->first_price;
    double price = fabs(hlod_choose_coarsest(tree, tree->branches).error) / tree->limit;
    return price > LEAST_PRICE && price < GREATEST_PRICE ? price : 1;
}

/* The next frame is likeliest to need one pass if it aims at the middle of the slack. */
static void aim_next(const search *s, double cost) {
    double excess = hlod_is_proven_enough(s->tree) ? 1 : cost / s->target;
    s->tree->first_price = s->tree->price * (fabs(excess - 1) < s->slack ? pow(excess, ELASTICITY) : 1);
}

static bool settle(hlod_tree *tree, double slack) {
    search s = {.tree = tree, .bound = -INFINITY, .slack = slack, .stride = 1.02};
    s.patience = 2 * tree->last_work + 4096;
    s.rationed = tree->work_limit > 0;
    s.target = tree->limit * (s.rationed ? 1 - slack / 2 : 1);
    try_price(&s, first_price(tree));
    for (int passes = 1; passes < MOST_PASSES; passes++) {
        if (s.is_near || hlod_is_proven_enough(tree)) {
            tree->price = s.last_price;
            aim_next(&s, tree->branches->total.cost);
            return true;
        }
        if (is_settled(&s))
            break;
        if (s.rationed && s.within.price && s.over.price && passes >= MOST_LIMITED_PASSES)
            break;
        /* Finding the least cost also opens all that the cheapest cut needs, whatever the work limit. */
        if (!s.within.price && passes == 3 && !hlod_fits(tree, hlod_least_cost(tree, tree->branches)))
            return false;
        if (!s.within.price && s.last_price >= GREATEST_PRICE)
            return false;
        try_price(&s, next_price(&s, passes));
    }
    if (!s.within.price)
        return false;
    s.patience = UINT64_MAX;
    if (s.last_price != s.within.price)
        try_price(&s, s.within.price);
    tree->price = s.within.price;
    aim_next(&s, s.within.total.cost);
    return hlod_fits(tree, tree->branches->total.cost);
}

/* Spends the work limit on the branches that the last pass asked for, those with the most error first. */
static void explore(hlod_tree *tree) {
    uint64_t end = tree->work + tree->work_limit;
    while (tree->queue.count && tree->work < end) {
        hlod_branch *branch = &tree->branches[hlod_queue_pop(&tree->queue).branch];
        hlod_open_branch(tree, branch);
        pass p = {tree, tree->price, true, UINT64_MAX, 0, false};
        HLOD_EACH_CHILD(child, tree, branch)
            price_branch(&p, child);
    }
}

bool hlod_search_price(hlod_tree *tree, double slack) {
    bool fits = settle(tree, slack);
    if (fits && tree->queue.count) {
        explore(tree);
        fits = settle(tree, slack);
    }
    tree->unfinished = fits && tree->queue.count;
    if (!fits)
        tree->bound = -INFINITY;
    return fits;
}
