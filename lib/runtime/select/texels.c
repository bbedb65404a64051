/* A limit on texels. An image that several impostors use counts once, so their costs do not add up. Each
 * level pays a price for its share of its images instead, and the price is searched for by counting the cut's
 * true texels. */
#include "runtime/select/levels.h"

#define FIRST_PRICE 1e-5
#define LEAST_PRICE 1e-18
#define GREATEST_PRICE 1e30

/* The search ends once the prices on both sides of the limit are this close, or the cut has this share of it.
 * A tool that selects once goes closer. */
#define CLOSE_PRICES 1.25
#define CLOSEST_PRICES 1.04
#define WELL_USED 0.9

/* Counts a level in (1) or out (-1), and returns the texels that this adds. */
static int64_t use(const hlod_selector *selector, const hlod_branch *branch, uint32_t level, int way) {
    const hlod_tables *tables = hlod_tables_of(selector, hlod_state_of(selector, branch));
    uint32_t payload = hlod_facts_of(selector, branch)[branch->levels[level].id].payload;
    int64_t texels = 0;
    if (!tables->textures)
        return 0;
    for (uint32_t i = tables->texture_starts[payload]; i < tables->texture_starts[payload + 1]; i++) {
        uint32_t texture = tables->textures[i], *uses = &tables->texture_uses[texture];
        if (way > 0 ? !(*uses)++ : !--*uses)
            texels +=
                (int64_t)tables->scene->textures[texture].width * tables->scene->textures[texture].height;
    }
    return way * texels;
}

static int64_t use_cut(const hlod_selector *selector, const hlod_branch *branch, int way) {
    int64_t texels = 0;
    if (branch->choice == HLOD_SPLIT)
        HLOD_EACH_CHILD(child, &selector->tree, branch)
            texels += use_cut(selector, child, way);
    else if (branch->choice != HLOD_NOTHING)
        texels = use(selector, branch, branch->choice, way);
    return texels;
}

uint64_t hlod_count_texels(const hlod_selector *selector) {
    bool any = false;
    for (size_t i = 0; i < selector->scene_count; i++)
        any |= selector->scene_tables[i].textures != NULL;
    if (!any)
        return 0;
    int64_t texels = use_cut(selector, selector->tree.branches, 1);
    use_cut(selector, selector->tree.branches, -1);
    return (uint64_t)texels;
}

/* The cut is counted in. Returns the texels that choosing `level` adds, and chooses it if that is at most
 * `room`. */
static int64_t trade(const hlod_selector *selector, hlod_branch *branch, uint32_t level, int64_t room) {
    int64_t added = use(selector, branch, level, 1);
    added += use(selector, branch, branch->choice, -1);
    if (added <= room) {
        branch->choice = level;
    } else {
        use(selector, branch, branch->choice, 1);
        use(selector, branch, level, -1);
    }
    return added;
}

static bool has_sharper(const hlod_selector *selector, const hlod_branch *branch, uint32_t level) {
    return level + 1 < branch->level_count &&
           branch->levels[level + 1].id <= hlod_facts_of(selector, branch)[branch->levels[level].id].sharpest;
}

/* Takes the sharper variants whose images the cut has already, and returns the texels that this adds. */
static int64_t sharpen_for_nothing(const hlod_selector *selector, hlod_branch *branch) {
    int64_t added = 0;
    if (branch->choice == HLOD_SPLIT)
        HLOD_EACH_CHILD(child, &selector->tree, branch)
            added += sharpen_for_nothing(selector, child);
    for (uint32_t level = branch->choice; level < HLOD_SPLIT && has_sharper(selector, branch, level);) {
        int64_t change = trade(selector, branch, ++level, 0);
        added += HLOD_MIN(change, 0);
    }
    return added;
}

static void offer_sharper(hlod_selector *selector, hlod_branch *branch) {
    if (branch->choice == HLOD_SPLIT)
        HLOD_EACH_CHILD(child, &selector->tree, branch)
            offer_sharper(selector, child);
    if (branch->choice >= HLOD_SPLIT || !has_sharper(selector, branch, branch->choice))
        return;
    const double *errors = hlod_plain_errors_of(selector, branch);
    double gain = errors[branch->levels[branch->choice].id] - errors[branch->levels[branch->choice + 1].id];
    int64_t added = trade(selector, branch, branch->choice + 1, INT64_MIN);
    if (gain > 0)
        hlod_queue_push(&selector->tree.queue, (hlod_step){gain / (double)HLOD_MAX(added, 1),
                                                           hlod_index(&selector->tree, branch), 0});
}

/* Spends what the price has left on the sharper variants that gain most for it. */
static void spend(hlod_selector *selector, int64_t limit) {
    hlod_tree *tree = &selector->tree;
    int64_t room = limit - use_cut(selector, tree->branches, 1);
    tree->queue.count = 0;
    offer_sharper(selector, tree->branches);
    while (tree->queue.count) {
        hlod_branch *branch = &tree->branches[hlod_queue_pop(&tree->queue).branch];
        int64_t added = trade(selector, branch, branch->choice + 1, room);
        if (added <= room)
            room -= added, offer_sharper(selector, branch);
    }
    use_cut(selector, tree->branches, -1);
}

/* Returns the cut's texels. */
static int64_t try_price(hlod_selector *selector, double price, int64_t limit,
                         void (*solve)(hlod_selector *selector)) {
    hlod_branch *root = selector->tree.branches;
    selector->texel_price = price;
    hlod_apply_costs(selector, root);
    solve(selector);
    int64_t texels = use_cut(selector, root, 1);
    if (price > 0 || texels > limit)
        texels += sharpen_for_nothing(selector, root);
    use_cut(selector, root, -1);
    return texels;
}

bool hlod_solve_texels(hlod_selector *selector, uint64_t most, void (*solve)(hlod_selector *selector)) {
    int64_t limit = (int64_t)HLOD_MIN(most, (uint64_t)INT64_MAX / 2);
    double price = selector->texel_price, over = -1, within = -1, stride = 1.3;
    double close = selector->options.gap > 0 ? CLOSE_PRICES : CLOSEST_PRICES,
           used = selector->options.gap > 0 ? WELL_USED : 1;
    for (;; stride = HLOD_MIN(stride * stride * 1.5, 1e3)) {
        int64_t texels = try_price(selector, price, limit, solve);
        *(texels <= limit ? &within : &over) = price;
        if (within == 0 || (price == within && (double)texels >= used * (double)limit) ||
            (within > 0 && over >= 0 && within <= HLOD_MAX(over * close, LEAST_PRICE)))
            break;
        if (price >= GREATEST_PRICE)
            return false;
        if (within < 0)
            price = price > 0 ? price * stride : FIRST_PRICE;
        else if (over <= 0)
            price = within / stride > LEAST_PRICE ? within / stride : over < 0 ? 0 : LEAST_PRICE;
        else
            price = sqrt(over) * sqrt(within);
    }
    /* The search starts from where the last one ended, so the same price may not give quite the same cut. */
    while (price != within && try_price(selector, within, limit, solve) > limit)
        if ((within = HLOD_MAX(within * close, LEAST_PRICE)) >= GREATEST_PRICE)
            return false;
    if (within > 0) {
        selector->tree.bound = -INFINITY;
        spend(selector, limit);
    }
    return true;
}
