/* hlod solve: a selection method on a hierarchy of costs and benefits. */
#include "baselines/baselines.h"
#include "bench/problem.h"
#include "system/output.h"
#include "tools/cli.h"

#include <math.h>
#include <string.h>

#define SETTLING_FRAMES 200 /* time-slice moves one step a frame */

extern const cli_command cli_command_solve;

typedef struct request {
    const char *path, *method_name, *output;
    cli_amount budget;
    double threshold;
    bool has_budget, has_threshold, json, state_graph;
    int method;
} request;

static void print_json(const request *r, const hlod_problem_file *file, const hlod_solution *solution) {
    printf("{\"method\": \"%s\", \"budget\": %.17g, \"cost\": %.17g, \"benefit\": %.17g", r->method_name,
           file->budget, solution->cost, solution->benefit);
    if (isfinite(solution->upper_bound))
        printf(", \"upper_bound\": %.17g", solution->upper_bound);
    printf(", \"over_budget\": %s, \"selection\": [", solution->over_budget ? "true" : "false");
    const char *separator = "";
    for (size_t node = 0; node < file->parents.count; node++)
        if (solution->levels[node] != HLOD_NONE) {
            printf("%s[%zu, %u]", separator, node, solution->levels[node]);
            separator = ", ";
        }
    puts("]}");
}

static void print_text(const request *r, const hlod_problem_file *file, const hlod_solution *solution) {
    printf("method       %s\ncost         %.10g of %.10g%s\nbenefit      %.10g\n", r->method_name,
           solution->cost, file->budget, solution->over_budget ? " (over budget)" : "", solution->benefit);
    if (isfinite(solution->upper_bound))
        printf("upper bound  %.10g%s\n", solution->upper_bound,
               solution->upper_bound <= solution->benefit ? " (optimal)" : "");
    printf("\n%8s %8s %14s %14s\n", "node", "impostor", "cost", "benefit");
    for (size_t node = 0, first = 0; node < file->parents.count;
         first += file->impostor_counts.items[node++]) {
        uint32_t level = solution->levels[node];
        if (level != HLOD_NONE)
            printf("%8zu %8u %14.10g %14.10g\n", node, level, file->costs.items[first + level],
                   file->benefits.items[first + level]);
    }
}

static bool write_graph(const request *r, const hlod_state_graph *graph, hlod_error *error) {
    if (!r->output) {
        hlod_state_graph_write(graph, r->method_name, stdout);
        return true;
    }
    hlod_output *output = hlod_output_open(r->output, error);
    if (output)
        hlod_state_graph_write(graph, r->method_name, hlod_output_stream(output));
    return output && hlod_output_commit(output, error);
}

static const hlod_solution *run_method(const request *r, const hlod_problem_file *file, hlod_solver *solver,
                                       hlod_error *error) {
    hlod_problem problem = hlod_default_problem();
    problem.costs = file->costs.items;
    problem.benefits = file->benefits.items;
    problem.errors = file->errors.count ? file->errors.items : NULL;
    problem.budget = file->budget;
    problem.threshold = r->has_threshold ? r->threshold : -1;
    hlod_solver_use_method(solver, r->method);
    const hlod_solution *solution = hlod_solve(solver, &problem, error);
    for (int frame = 1; solution && r->method == HLOD_BASELINE_TIME_SLICE && frame < SETTLING_FRAMES; frame++)
        solution = hlod_solve(solver, &problem, error);
    return solution;
}

static bool answer(const request *r, const hlod_problem_file *file, hlod_state_graph *graph,
                   hlod_error *error) {
    hlod_hierarchy hierarchy = {sizeof hierarchy, (uint32_t)file->parents.count, file->parents.items,
                                file->impostor_counts.items};
    hlod_solver_options options = hlod_default_solver_options();
    options.visit = graph ? hlod_state_graph_visit : NULL;
    options.user = graph;
    hlod_solver *solver = hlod_solver_create(&hierarchy, &options, error);
    const hlod_solution *solution = solver ? run_method(r, file, solver, error) : NULL;
    if (!solution)
        hlod_set_error(error, error->status, "%s: %s", r->path, error->message);
    bool done = solution && (!graph || write_graph(r, graph, error));
    if (done && solution->over_budget && r->method != HLOD_BASELINE_TIME_SLICE && !r->has_threshold)
        cli_message("%s: no cut %sfits the budget of %.10g; the cheapest costs %.10g", r->path,
                    r->method == HLOD_BASELINE_HORVITZ ? "of leaves " : "", file->budget, solution->cost);
    if (done && (!graph || r->output))
        (r->json ? print_json : print_text)(r, file, solution);
    hlod_solver_destroy(solver);
    return done;
}

/* Of each leaf's last impostor. In pre-order, a node's first child follows it. */
static double full_cost(const hlod_problem_file *file) {
    double cost = 0;
    for (size_t node = 0, end = 0; node < file->parents.count; node++) {
        end += file->impostor_counts.items[node];
        bool is_leaf = node + 1 == file->parents.count || file->parents.items[node + 1] != node;
        cost += is_leaf && file->impostor_counts.items[node] ? file->costs.items[end - 1] : 0;
    }
    return cost;
}

static bool solve(const request *r, hlod_problem_file *file, hlod_error *error) {
    if (!hlod_read_problem(r->path, file, error))
        return false;
    if (r->has_budget)
        file->budget = cli_amount_of(r->budget, full_cost(file));
    if (file->budget < 0)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: there is no \"budget\"; add one or give --budget",
                         r->path);
    hlod_state_graph *graph = r->state_graph ? hlod_state_graph_create(file, error) : NULL;
    if (r->state_graph && !graph)
        return HLOD_FAIL(error, error->status, "%s: %s", r->path, error->message);
    bool done = answer(r, file, graph, error);
    hlod_state_graph_destroy(graph);
    return done;
}

static bool names_dot_file(const char *path) {
    const char *extension = strrchr(path, '.');
    return extension && !strcmp(extension, ".dot");
}

static int run(int argc, char **argv) {
    request r = {.method_name = "best"};
    const cli_option options[] = {
        {"--budget", CLI_AMOUNT, &r.budget, "N",
         "the most that the cut may cost, as 20k or 10% (default: the file's)", &r.has_budget},
        {"--method", CLI_TEXT, &r.method_name, "M", HLOD_METHOD_NAMES, NULL},
        {"--threshold", CLI_NUMBER, &r.threshold, "E",
         "for the threshold method: refine to this error, whatever the budget", &r.has_threshold},
        {"--json", CLI_FLAG, &r.json, NULL, "print the answer as JSON", NULL},
        {"--state-graph", CLI_FLAG, &r.state_graph, NULL,
         "print every cut and the method's path as Graphviz DOT, or write them to GRAPH.dot", NULL},
        {NULL, CLI_FLAG, NULL, NULL, NULL, NULL}};
    int status = cli_parse(&cli_command_solve, options, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (argc == 2 && r.state_graph && names_dot_file(argv[0]) != names_dot_file(argv[1])) {
        r.output = argv[names_dot_file(argv[1])];
        argv[0] = argv[names_dot_file(argv[0])];
    } else if (argc != 1) {
        return cli_usage_error(&cli_command_solve, "give one problem file");
    }
    r.path = argv[0];
    r.method = hlod_find_method(r.method_name);
    if (r.method < 0)
        return cli_usage_error(&cli_command_solve, "unknown method '%s': use " HLOD_METHOD_NAMES,
                               r.method_name);
    if (r.budget.number < 0 || r.threshold < 0)
        return cli_usage_error(&cli_command_solve, "--budget and --threshold cannot be negative");
    if (r.has_threshold && r.method != HLOD_METHOD_THRESHOLD)
        return cli_usage_error(&cli_command_solve, "--threshold needs --method threshold");
    if (r.json && r.state_graph && !r.output)
        return cli_usage_error(&cli_command_solve, "with --json, give --state-graph a .dot file to write");

    hlod_problem_file file = {.budget = -1};
    hlod_error error;
    status = solve(&r, &file, &error) ? CLI_OK : cli_fail(&error);
    hlod_free_problem(&file);
    return status;
}

const cli_command cli_command_solve = {
    "solve", "PROBLEM.json [--budget N] [--method M] [--json] [--state-graph [GRAPH.dot]]",
    "select a cut from a hierarchy of costs and benefits", run};
