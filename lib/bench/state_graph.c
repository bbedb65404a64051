/* Mason's level-of-detail graph: a node for each cut, and an arc for each replacement.
 *
 * A node's cuts are numbered with its own impostors first, then its children's cuts as the digits of a mixed
 * radix. So a cut's number needs no table, and a replacement only ever adds to it. */
#include "base/error.h"
#include "bench/problem.h"

#include <stdlib.h>

typedef struct graph_node {
    uint32_t first_impostor, impostor_count;
    uint32_t end;  /* the node after its last descendant */
    uint32_t cuts; /* how many it has */
} graph_node;

struct hlod_state_graph {
    const hlod_problem_file *problem;
    graph_node *nodes;
    uint32_t path[4 * HLOD_MOST_GRAPH_CUTS];
    size_t path_length;
};

#define EACH_CHILD(child, nodes, node) \
    for (uint32_t(child) = (node) + 1; (child) < (nodes)[node].end; (child) = (nodes)[child].end)

/* False if there are too many cuts. */
static bool count_cuts(hlod_state_graph *graph) {
    const hlod_problem_file *problem = graph->problem;
    size_t first = problem->costs.count;
    for (uint32_t index = (uint32_t)problem->parents.count; index--;) {
        graph_node *node = &graph->nodes[index];
        node->impostor_count = problem->impostor_counts.items[index];
        node->first_impostor = (uint32_t)(first -= node->impostor_count);
        double below = 1;
        for (node->end = index + 1;
             node->end < problem->parents.count && problem->parents.items[node->end] == index;
             node->end = graph->nodes[node->end].end)
            below *= graph->nodes[node->end].cuts;
        double cuts = node->impostor_count + (node->end > index + 1 ? below : 0);
        if (cuts > HLOD_MOST_GRAPH_CUTS)
            return false;
        node->cuts = (uint32_t)cuts;
    }
    return true;
}

hlod_state_graph *hlod_state_graph_create(const hlod_problem_file *problem, hlod_error *error) {
    hlod_state_graph *graph = calloc(1, sizeof *graph);
    if (graph) {
        graph->problem = problem;
        graph->nodes = calloc(problem->parents.count, sizeof *graph->nodes);
    }
    if (!graph || !graph->nodes)
        (void)HLOD_OUT_OF_MEMORY(error);
    else if (!count_cuts(graph))
        hlod_set_error(error, HLOD_ERROR_LIMIT, "the problem has over %d cuts, too many for a state graph",
                       HLOD_MOST_GRAPH_CUTS);
    else
        return graph;
    hlod_state_graph_destroy(graph);
    return NULL;
}

void hlod_state_graph_destroy(hlod_state_graph *graph) {
    if (graph)
        free(graph->nodes);
    free(graph);
}

/* HLOD_NONE if the levels leave something out. */
static uint32_t number_of(const graph_node *nodes, uint32_t node, const uint32_t *levels) {
    if (levels[node] != HLOD_NONE || nodes[node].end == node + 1)
        return levels[node];
    uint32_t number = nodes[node].impostor_count, place = 1;
    EACH_CHILD(child, nodes, node) {
        uint32_t digit = number_of(nodes, child, levels);
        if (digit == HLOD_NONE)
            return HLOD_NONE;
        number += digit * place;
        place *= nodes[child].cuts;
    }
    return number;
}

void hlod_state_graph_visit(void *user, const uint32_t *levels) {
    hlod_state_graph *graph = user;
    uint32_t number = number_of(graph->nodes, 0, levels);
    if (number == HLOD_NONE || (graph->path_length && graph->path[graph->path_length - 1] == number))
        return;
    if (graph->path_length == sizeof graph->path / sizeof *graph->path)
        graph->path_length--;
    graph->path[graph->path_length++] = number;
}

/* An impostor of a cut. Replacing it, if it can be, adds `step` to the cut's number. */
typedef struct member {
    uint32_t node, level, step;
} member;

typedef struct walk {
    const hlod_state_graph *graph;
    FILE *out;
    uint32_t cut;
    double cost, benefit;
    void (*visit)(struct walk *w, member m);
} walk;

static void walk_cut(walk *w, uint32_t node, uint32_t number, uint32_t place) {
    const graph_node *nodes = w->graph->nodes;
    if (number < nodes[node].impostor_count) {
        w->visit(w, (member){node, number, number + 1 < nodes[node].cuts ? place : 0});
        return;
    }
    number -= nodes[node].impostor_count;
    EACH_CHILD(child, nodes, node) {
        walk_cut(w, child, number % nodes[child].cuts, place);
        number /= nodes[child].cuts;
        place *= nodes[child].cuts;
    }
}

static void add_member(walk *w, member m) {
    size_t impostor = (size_t)w->graph->nodes[m.node].first_impostor + m.level;
    w->cost += w->graph->problem->costs.items[impostor];
    w->benefit += w->graph->problem->benefits.items[impostor];
}

static walk totals_of(const hlod_state_graph *graph, uint32_t cut) {
    walk w = {graph, NULL, cut, 0, 0, add_member};
    walk_cut(&w, 0, cut, 1);
    return w;
}

static bool fits(const walk *w) {
    return w->cost <= w->graph->problem->budget * (1 + 1e-14);
}

static bool path_joins(const hlod_state_graph *graph, uint32_t a, uint32_t b) {
    for (size_t i = 1; i < graph->path_length; i++)
        if ((graph->path[i - 1] == a && graph->path[i] == b) ||
            (graph->path[i - 1] == b && graph->path[i] == a))
            return true;
    return false;
}

static void write_member(walk *w, member m) {
    fprintf(w->out, "%u.%u ", m.node, m.level);
}

static void write_arc(walk *w, member m) {
    if (!m.step)
        return;
    walk to = totals_of(w->graph, w->cut + m.step);
    fprintf(w->out, "  c%u -> c%u [label=\"%u.%u", w->cut, to.cut, m.node, m.level);
    if (to.cost != w->cost)
        fprintf(w->out, ": %.3g", (to.benefit - w->benefit) / (to.cost - w->cost));
    fputc('"', w->out);
    if (fits(w) != fits(&to))
        fputs(", class=frontier, color=red, style=dashed", w->out);
    if (path_joins(w->graph, w->cut, to.cut))
        fputs(", penwidth=3", w->out);
    fputs("];\n", w->out);
}

static void write_cut(const hlod_state_graph *graph, uint32_t cut, FILE *out) {
    walk w = totals_of(graph, cut);
    w.out = out;
    w.visit = write_member;
    fprintf(out, "  c%u [label=\"", cut);
    walk_cut(&w, 0, cut, 1);
    fprintf(out, "\\ncost %.6g, benefit %.6g\"", w.cost, w.benefit);
    const char *separator = ", class=path, color=blue, penwidth=3, fontcolor=blue, xlabel=\"step ";
    bool on_path = false;
    for (size_t i = 0; i < graph->path_length; i++)
        if (graph->path[i] == cut) {
            fprintf(out, "%s%zu", on_path ? ", " : separator, i);
            on_path = true;
        }
    fputs(on_path ? "\"" : "", out);
    fputs(fits(&w) ? "" : ", fillcolor=gray85", out);
    fputs(graph->path_length && graph->path[graph->path_length - 1] == cut ? ", peripheries=2];\n" : "];\n",
          out);
    w.visit = write_arc;
    walk_cut(&w, 0, cut, 1);
}

void hlod_state_graph_write(const hlod_state_graph *graph, const char *method, FILE *out) {
    fprintf(
        out,
        "digraph cuts {\n"
        "  label=\"%s, budget %.15g. Cuts list node.impostor; arcs give the one replaced and its relative "
        "value."
        "\\nGrey: over budget. Red: the budget's frontier. Blue: the method's path. Double: its answer.\";\n"
        "  node [shape=box, style=filled, fillcolor=white];\n",
        method, graph->problem->budget);
    for (uint32_t cut = 0; cut < graph->nodes[0].cuts; cut++)
        write_cut(graph, cut, out);
    fputs("}\n", out);
}
