/* The methods on random hierarchies, against brute force and against each other. */
#include "tests/support/test.h"

#include "base/random.h"
#include "baselines/baselines.h"

#include <math.h>
#include <string.h>

enum {
    MOST_NODES = 400,
    MOST_IMPOSTORS = 4 * MOST_NODES
};

typedef enum problem_kind {
    CONVEX,    /* and free of ties */
    IRREGULAR, /* costs rise; benefits mostly do */
    WILD       /* ties, zeros, steps that fall, negative benefits */
} problem_kind;

typedef struct problem {
    uint32_t count, parents[MOST_NODES], lengths[MOST_NODES], firsts[MOST_NODES];
    double costs[MOST_IMPOSTORS], benefits[MOST_IMPOSTORS];
    uint32_t impostors;
    bool is_group[MOST_NODES];
    double coarsest_cost, finest_cost;
    uint64_t seed;
} problem;

static uint32_t pick(problem *p, uint32_t count) {
    return (uint32_t)(hlod_random(&p->seed) % count);
}

static void make_shape(problem *p, uint32_t count) {
    p->count = count;
    for (uint32_t node = 1; node < count; node++) {
        p->parents[node] = pick(p, 4) ? pick(p, (node + 2) / 3) : pick(p, node);
        p->is_group[p->parents[node]] = true;
    }
    for (uint32_t node = 0; node < count; node++) {
        p->lengths[node] = p->is_group[node] ? pick(p, 3) : 1 + pick(p, 4);
        p->firsts[node] = p->impostors;
        p->impostors += p->lengths[node];
    }
}

/* Fills each chain from fine to coarse, so that every step is worth more than any that it leads to. */
static void make_convex(problem *p) {
    double costs[MOST_NODES] = {0}, benefits[MOST_NODES] = {0}, values[MOST_NODES] = {0};
    for (uint32_t node = p->count; node--;) {
        if (!p->is_group[node]) {
            costs[node] = 150 + pick(p, pick(p, 8) ? 100 : 2000);
            values[node] = 0.1 + hlod_random_unit(&p->seed);
        }
        for (uint32_t i = p->firsts[node] + p->lengths[node]; i-- > p->firsts[node];) {
            double step = 1 + pick(p, (uint32_t)(costs[node] * 0.3) + 1);
            values[node] *= 1.01 + hlod_random_unit(&p->seed);
            p->costs[i] = costs[node] -= step;
            p->benefits[i] = benefits[node] -= step * values[node];
        }
        if (node) {
            costs[p->parents[node]] += costs[node];
            benefits[p->parents[node]] += benefits[node];
            values[p->parents[node]] = fmax(values[p->parents[node]], values[node]);
        }
    }
    /* The promise of half the optimum is hardest to keep when the coarsest cut is worth nothing. */
    for (uint32_t node = p->count - 1;; node = p->parents[node]) {
        for (uint32_t i = 0; i < p->lengths[node]; i++)
            p->benefits[p->firsts[node] + i] -= benefits[0];
        if (!node)
            break;
    }
}

static void make_irregular(problem *p, bool wild) {
    double costs[MOST_NODES] = {0}, benefits[MOST_NODES] = {0};
    for (uint32_t node = p->count; node--;) {
        if (!p->is_group[node])
            costs[node] = 20 + pick(p, 200), benefits[node] = 20 + pick(p, 500);
        for (uint32_t i = p->firsts[node] + p->lengths[node]; i-- > p->firsts[node];) {
            costs[node] = wild ? pick(p, 6) : ceil(costs[node] * (0.3 + 0.6 * hlod_random_unit(&p->seed)));
            benefits[node] =
                wild ? pick(p, 7) - 2.0 : benefits[node] * (0.5 + 0.6 * hlod_random_unit(&p->seed));
            p->costs[i] = costs[node], p->benefits[i] = benefits[node];
        }
        if (node)
            costs[p->parents[node]] += costs[node], benefits[p->parents[node]] += benefits[node];
    }
}

static double coarsest_cost(const problem *p, uint32_t node) {
    double cost = 0;
    for (uint32_t child = node + 1; child < p->count && !p->lengths[node]; child++)
        cost += p->parents[child] == node ? coarsest_cost(p, child) : 0;
    return p->lengths[node] ? p->costs[p->firsts[node]] : cost;
}

static void make_problem(problem *p, uint64_t seed, problem_kind kind, uint32_t most_nodes) {
    memset(p, 0, sizeof *p);
    p->seed = hlod_mix(seed * 3 + kind);
    make_shape(p, 1 + pick(p, most_nodes));
    if (kind == CONVEX)
        make_convex(p);
    else
        make_irregular(p, kind == WILD);
    p->coarsest_cost = coarsest_cost(p, 0);
    for (uint32_t node = 0; node < p->count; node++)
        p->finest_cost += p->is_group[node] ? 0 : p->costs[p->firsts[node] + p->lengths[node] - 1];
}

static double random_budget(problem *p) {
    double share = hlod_random_unit(&p->seed);
    return floor(p->coarsest_cost + fabs(p->finest_cost - p->coarsest_cost) * 1.05 * share * share);
}

static hlod_solver *make_solver(const problem *p, int method, uint32_t work_limit) {
    hlod_hierarchy hierarchy = {sizeof hierarchy, p->count, p->parents, p->lengths};
    hlod_solver_options options = hlod_default_solver_options();
    options.work_limit = work_limit;
    hlod_solver *solver = hlod_solver_create(&hierarchy, &options, NULL);
    require(solver);
    hlod_solver_use_method(solver, method);
    return solver;
}

/* Solves, and checks that the answer is a cut with the totals that it claims. */
static hlod_solution solve_with(hlod_solver *solver, const problem *p, double budget, bool may_drop) {
    hlod_problem numbers = {sizeof numbers, p->costs, p->benefits, budget, NULL, -1};
    const hlod_solution *solution = hlod_solve(solver, &numbers, NULL);
    require(solution);
    uint32_t above[MOST_NODES];
    double cost = 0, benefit = 0;
    for (uint32_t node = 0; node < p->count; node++) {
        uint32_t level = solution->levels[node];
        above[node] = (node ? above[p->parents[node]] : 0) + (level != HLOD_NONE);
        require(p->is_group[node] || above[node] == 1 || (may_drop && !above[node]));
        if (level != HLOD_NONE) {
            require(level < p->lengths[node]);
            cost += p->costs[p->firsts[node] + level];
            benefit += p->benefits[p->firsts[node] + level];
        }
    }
    require(cost == solution->cost && fabs(benefit - solution->benefit) <= 1e-6 * (1 + fabs(benefit)));
    require(solution->over_budget == (cost > budget));
    return *solution;
}

static hlod_solution solve(const problem *p, int method, double budget) {
    hlod_solver *solver = make_solver(p, method, 0);
    hlod_solution solution = solve_with(solver, p, budget, method == HLOD_BASELINE_FUNKHOUSER);
    hlod_solver_destroy(solver);
    return solution;
}

typedef struct truth {
    double budget, benefit, least_cost;
    bool covered[MOST_NODES];
} truth;

static void try_every_cut(const problem *p, truth *t, uint32_t node, double cost, double benefit) {
    if (node == p->count) {
        t->least_cost = fmin(t->least_cost, cost);
        t->benefit = cost <= t->budget ? fmax(t->benefit, benefit) : t->benefit;
        return;
    }
    bool covered = t->covered[node] = node && t->covered[p->parents[node]];
    if (covered || p->is_group[node])
        try_every_cut(p, t, node + 1, cost, benefit);
    t->covered[node] = true;
    for (uint32_t i = p->firsts[node]; !covered && i < p->firsts[node] + p->lengths[node]; i++)
        try_every_cut(p, t, node + 1, cost + p->costs[i], benefit + p->benefits[i]);
}

static bool at_least(double a, double b) {
    return a >= b - 1e-7 * (1 + fabs(b));
}

static void exact_and_best_agree_with_brute_force(void **state) {
    (void)state;
    problem p;
    for (uint64_t seed = 0; seed < 3000; seed++) {
        make_problem(&p, seed, (problem_kind)(seed % 3), 11);
        truth t = {pick(&p, 8) ? random_budget(&p) : floor(p.coarsest_cost * 0.7), -INFINITY, INFINITY, {0}};
        try_every_cut(&p, &t, 0, 0, 0);
        for (int method = 0; method <= HLOD_BASELINE_WORST_FIRST; method++) {
            hlod_solution solution = solve(&p, method, t.budget);
            require(solution.over_budget == (t.least_cost > t.budget));
            if (solution.over_budget) {
                require(solution.cost == t.least_cost);
                continue;
            }
            require(at_least(t.benefit, solution.benefit) && at_least(solution.upper_bound, t.benefit));
            if (method == HLOD_METHOD_EXACT || method == HLOD_METHOD_BEST)
                require(at_least(solution.benefit, t.benefit) && at_least(t.benefit, solution.upper_bound));
        }
    }
}

static void greedy_is_half_optimal_when_convex(void **state) {
    (void)state;
    problem p;
    double worst = 1;
    for (uint64_t seed = 0; seed < 2000; seed++) {
        make_problem(&p, seed, CONVEX, seed % 4 ? 8 : 80);
        double budget = random_budget(&p), optimum = solve(&p, HLOD_METHOD_EXACT, budget).benefit;
        double benefit = solve(&p, HLOD_METHOD_GREEDY, budget).benefit;
        require(at_least(benefit, optimum / 2));
        worst = optimum > 1 ? fmin(worst, benefit / optimum) : worst;
    }
    assert_true(worst < 0.8); /* or the problems are too easy to show anything */
}

static void incremental_equals_greedy_when_convex(void **state) {
    (void)state;
    problem p;
    for (uint64_t seed = 0; seed < 300; seed++) {
        make_problem(&p, seed, CONVEX, 60);
        hlod_solver *greedy = make_solver(&p, HLOD_METHOD_GREEDY, 0);
        hlod_solver *incremental = make_solver(&p, HLOD_METHOD_INCREMENTAL, 0);
        for (int frame = 0; frame < 12; frame++) {
            if (frame % 2)
                make_convex(&p);
            p.coarsest_cost = coarsest_cost(&p, 0);
            double budget = random_budget(&p);
            assert_memory_equal(solve_with(greedy, &p, budget, false).levels,
                                solve_with(incremental, &p, budget, false).levels,
                                p.count * sizeof(uint32_t));
        }
        hlod_solver_destroy(greedy);
        hlod_solver_destroy(incremental);
    }
}

static void best_is_near_exact_and_never_behind_greedy(void **state) {
    (void)state;
    problem p;
    for (uint64_t seed = 0; seed < 150; seed++) {
        make_problem(&p, seed, (problem_kind)(seed % 3), MOST_NODES);
        double budget = random_budget(&p), optimum = solve(&p, HLOD_METHOD_EXACT, budget).benefit;
        hlod_solution best = solve(&p, HLOD_METHOD_BEST, budget);
        require(at_least(best.benefit, solve(&p, HLOD_METHOD_GREEDY, budget).benefit));
        require(at_least(optimum, best.benefit) && at_least(best.upper_bound, optimum));
        require(at_least(best.benefit, optimum - 0.001 * fabs(optimum)));
    }
}

static void every_method_gives_cuts_as_numbers_change(void **state) {
    (void)state;
    problem p;
    for (uint64_t seed = 0; seed < 900; seed++) {
        int method = (int)(seed % HLOD_METHOD_COUNT);
        make_problem(&p, seed, WILD, 40);
        hlod_solver *solver = make_solver(&p, method, seed % 2 ? 0 : 3);
        for (int frame = 0; frame < 10; frame++) {
            make_irregular(&p, frame % 3);
            double budget = coarsest_cost(&p, 0) + pick(&p, frame % 3 ? 30 : 3000);
            hlod_solution solution = solve_with(solver, &p, budget, method == HLOD_BASELINE_FUNKHOUSER);
            require(!solution.over_budget || method == HLOD_BASELINE_TIME_SLICE ||
                    method == HLOD_BASELINE_HORVITZ);
        }
        hlod_solver_destroy(solver);
    }
}

static void a_work_limit_only_delays_the_answer(void **state) {
    (void)state;
    problem p;
    int delayed = 0;
    double reached = 0, unlimited = 0;
    for (uint64_t seed = 0; seed < 90; seed++) {
        int method = (int)(seed % 3);
        make_problem(&p, seed, CONVEX, MOST_NODES);
        double budget = random_budget(&p);
        hlod_solver *solver = make_solver(&p, method, 8);
        hlod_solution solution = solve_with(solver, &p, budget, false);
        delayed += solution.unfinished;
        for (int frame = 0; solution.unfinished; frame++) {
            require(frame < MOST_IMPOSTORS && !solution.over_budget);
            solution = solve_with(solver, &p, budget, false);
        }
        require(at_least(solution.upper_bound, solve(&p, HLOD_METHOD_EXACT, budget).benefit));
        reached += solution.benefit;
        unlimited += solve(&p, method, budget).benefit;
        hlod_solver_destroy(solver);
    }
    assert_true(delayed > 45);
    assert_true(reached > 0.999 * unlimited);
}

static void time_slice_settles_near_its_budget(void **state) {
    (void)state;
    problem p;
    double used = 0;
    for (uint64_t seed = 0; seed < 20; seed++) {
        make_problem(&p, seed, IRREGULAR, 100);
        double budget = (p.coarsest_cost + p.finest_cost) / 2;
        hlod_solver *solver = make_solver(&p, HLOD_BASELINE_TIME_SLICE, 0);
        for (int frame = 0; frame < 200; frame++)
            used += solve_with(solver, &p, budget, false).cost / budget * (frame >= 100) / 100 / 20;
        hlod_solver_destroy(solver);
    }
    assert_true(used > 0.5 && used < 1.2);
}

static void bad_arguments_are_refused(void **state) {
    (void)state;
    uint32_t parents[] = {0, 0, 0}, lengths[] = {0, 1, 0};
    hlod_hierarchy hierarchy = {sizeof hierarchy, 3, parents, lengths};
    hlod_error error;
    assert_null(hlod_solver_create(&hierarchy, NULL, &error));
    assert_string_equal(error.message, "node 2 has neither impostors nor children");
    lengths[2] = 1, parents[1] = 2;
    assert_null(hlod_solver_create(&hierarchy, NULL, &error));
    assert_string_equal(error.message, "node 1 does not come after its parent");
    parents[1] = 0;
    hlod_solver *solver = hlod_solver_create(&hierarchy, NULL, &error);
    require(solver);
    double costs[] = {1, NAN}, benefits[] = {1, 1};
    hlod_problem numbers = {sizeof numbers, costs, benefits, 5, NULL, -1};
    assert_null(hlod_solve(solver, &numbers, &error));
    assert_string_equal(error.message, "node 2, impostor 0: the cost is not from 0 to 1e50");
    hlod_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(exact_and_best_agree_with_brute_force),
                                       cmocka_unit_test(greedy_is_half_optimal_when_convex),
                                       cmocka_unit_test(incremental_equals_greedy_when_convex),
                                       cmocka_unit_test(best_is_near_exact_and_never_behind_greedy),
                                       cmocka_unit_test(every_method_gives_cuts_as_numbers_change),
                                       cmocka_unit_test(a_work_limit_only_delays_the_answer),
                                       cmocka_unit_test(time_slice_settles_near_its_budget),
                                       cmocka_unit_test(bad_arguments_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
