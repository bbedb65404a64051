/* A selection problem in a JSON file, and its graph of cuts. */
#ifndef HLOD_BENCH_PROBLEM_H
#define HLOD_BENCH_PROBLEM_H

#include "system/array.h"

#include <hlod/solve.h>
#include <stdio.h>

/* Nodes are in pre-order. It starts zeroed. */
typedef struct hlod_problem_file {
    HLOD_ARRAY(uint32_t) parents, impostor_counts;
    HLOD_ARRAY(double) costs, benefits, errors; /* the last is empty if the file gives none */
    double budget;                              /* negative if the file gives none */
} hlod_problem_file;

/* The problem must be freed whether or not this succeeds. */
bool hlod_read_problem(const char *path, hlod_problem_file *problem, hlod_error *error);
void hlod_free_problem(hlod_problem_file *problem);

#define HLOD_MOST_GRAPH_CUTS 2000

/* Every cut of a problem, and the path that a method takes through them. */
typedef struct hlod_state_graph hlod_state_graph;

/* `problem` is one that hlod_solver_create accepts, and must outlive the graph. */
hlod_state_graph *hlod_state_graph_create(const hlod_problem_file *problem, hlod_error *error);
void hlod_state_graph_destroy(hlod_state_graph *graph);

/* For hlod_solver_options.visit, with the graph as `user`. */
void hlod_state_graph_visit(void *user, const uint32_t *levels);

/* Writes Graphviz DOT. The last cut visited is the answer. */
void hlod_state_graph_write(const hlod_state_graph *graph, const char *method, FILE *out);

#endif
