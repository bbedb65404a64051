/* A cell is a run of subtrees that can be built with nothing but the plan. It is the unit that is saved for a
 * resumed build and that machines share out. The nodes above the cells are in none. */
#ifndef HLOD_SCHEDULE_CELLS_H
#define HLOD_SCHEDULE_CELLS_H

#include "builder/schedule/nodes.h"

typedef struct hlod_cell {
    uint32_t first, end;   /* a range of nodes, which may also hold some that are in no cell */
    _Atomic uint32_t left; /* how many of its nodes are still to be built */
} hlod_cell;

/* Starts zeroed. */
typedef struct hlod_cells {
    hlod_session *session;
    hlod_plan *plan;
    const char *folder; /* where finished cells are saved; NULL to save none */
    bool forget_saved;  /* release a cell's results once it is saved */
    uint32_t count;
    hlod_cell *cells;
    uint32_t *cell_of;         /* each node's, or HLOD_NONE */
    bool *wanted;              /* each node: whether hlod_build_wanted is to build it; at first all are */
    hlod_node_result *results; /* each node's */
    hlod_arena arena;
} hlod_cells;

/* The division depends on the plan alone. Free `cells` also after a failure. */
bool hlod_cells_create(hlod_cells *cells, hlod_session *session, hlod_plan *plan, hlod_error *error);
void hlod_cells_free(hlod_cells *cells);

/* How much work a node is, in triangles of a leaf. */
double hlod_node_cost(const hlod_plan_node *node);

/* Takes a cell's nodes, or with HLOD_NONE those above the cells, off the wanted list. */
void hlod_skip_cell(hlod_cells *cells, uint32_t cell);

/* Any thread may call these for different cells. A cell that is missing or damaged is not `found`; one that
 * is found is no longer wanted. */
bool hlod_load_cell(hlod_cells *cells, uint32_t cell, bool *found, hlod_error *error);
bool hlod_save_cell(hlod_cells *cells, uint32_t cell, hlod_error *error);

/* Removes from `folder` the cells of every plan but `kept`; with NULL, all cells and the empty folder. */
void hlod_remove_cells(const char *folder, const hlod_plan *kept);

/* Builds the wanted nodes, whose children must be wanted or loaded. The progress bar reaches `end`. */
bool hlod_build_wanted(hlod_cells *cells, double end, hlod_error *error);

#endif
