/* Fitting the cost model: least squares with no weight negative. There are so few weights that every subset
 * of them can be tried. */
#include <hlod/select.h>
#include <math.h>

enum {
    TERMS = 5
};

/* The normal equations. The last column is their right side. */
typedef struct equations {
    double rows[TERMS][TERMS + 1];
} equations;

/* Solves for the terms in `subset`, with the rest at 0. False if they cannot be told apart or one is
 * negative. */
static bool solve_subset(const equations *all, unsigned subset, double weights[TERMS]) {
    equations e = *all;
    for (int pivot = 0; pivot < TERMS; pivot++) {
        if (!(subset >> pivot & 1))
            continue;
        if (!(e.rows[pivot][pivot] > 1e-9 * all->rows[pivot][pivot]))
            return false;
        for (int row = 0; row < TERMS; row++) {
            double factor = row == pivot ? 0 : e.rows[row][pivot] / e.rows[pivot][pivot];
            for (int column = 0; column <= TERMS; column++)
                e.rows[row][column] -= factor * e.rows[pivot][column];
        }
    }
    for (int i = 0; i < TERMS; i++) {
        weights[i] = subset >> i & 1 ? e.rows[i][TERMS] / e.rows[i][i] : 0;
        if (!(weights[i] >= 0 && weights[i] < 1e12))
            return false;
    }
    return true;
}

static void add_sample(equations *e, const hlod_frame_sample *sample) {
    const double terms[TERMS + 1] = {sample->triangles,   1, sample->draws, sample->vertices, sample->pixels,
                                     sample->milliseconds};
    for (int i = 0; i <= TERMS; i++)
        if (!(terms[i] >= 0 && terms[i] < 1e100))
            return;
    for (int row = 0; row < TERMS; row++)
        for (int column = 0; column <= TERMS; column++)
            e->rows[row][column] += terms[row] * terms[column];
}

bool hlod_fit_cost_model(const hlod_frame_sample *samples, size_t count, hlod_cost_model *model) {
    equations e = {{{0}}};
    for (size_t i = 0; i < count; i++)
        add_sample(&e, &samples[i]);
    /* Of subsets that explain as much, the first wins, so what cannot be told apart is put down to triangles.
     * A model in which geometry is free could not limit a cut. */
    const unsigned geometry = 1 | 4 | 8;
    double most = 0;
    for (unsigned subset = 1; subset < 1u << TERMS; subset++) {
        double w[TERMS], explained = 0;
        if (!(subset & geometry) || !solve_subset(&e, subset, w))
            continue;
        for (int i = 0; i < TERMS; i++)
            explained += w[i] * e.rows[i][TERMS];
        if (explained > most * (1 + 1e-12) && w[0] + w[2] + w[3] > 0) {
            most = explained;
            *model = (hlod_cost_model){
                .frame = w[1], .triangle = w[0], .vertex = w[3], .draw = w[2], .pixel = w[4]};
        }
    }
    return most > 0;
}
