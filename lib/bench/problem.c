#include "bench/problem.h"
#include "base/error.h"
#include "formats/json/read.h"

#include <math.h>
#include <stdlib.h>

static bool read_impostor(const cJSON *impostor, hlod_problem_file *problem, hlod_error *error) {
    const cJSON *cost = cJSON_GetObjectItemCaseSensitive(impostor, "cost");
    const cJSON *benefit = cJSON_GetObjectItemCaseSensitive(impostor, "benefit");
    const cJSON *deviation = cJSON_GetObjectItemCaseSensitive(impostor, "error");
    if (!cJSON_IsNumber(cost) || !cJSON_IsNumber(benefit))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "\"cost\" and \"benefit\" must be numbers");
    if (deviation && !cJSON_IsNumber(deviation))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "\"error\" must be a number");
    if (problem->errors.count != (deviation ? problem->costs.count : 0))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "either every impostor has an \"error\", or none has");
    if (!HLOD_PUSH(problem->costs, cost->valuedouble) ||
        !HLOD_PUSH(problem->benefits, benefit->valuedouble) ||
        (deviation && !HLOD_PUSH(problem->errors, deviation->valuedouble)))
        return HLOD_OUT_OF_MEMORY(error);
    return true;
}

static bool read_node(const cJSON *node, uint32_t parent, hlod_problem_file *problem, hlod_error *error) {
    uint32_t index = (uint32_t)problem->parents.count, count = 0;
    const cJSON *impostors = cJSON_GetObjectItemCaseSensitive(node, "impostors");
    const cJSON *children = cJSON_GetObjectItemCaseSensitive(node, "children"), *item = NULL;
    if (!cJSON_IsObject(node) || (impostors && !cJSON_IsArray(impostors)) ||
        (children && !cJSON_IsArray(children)))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT,
                         "node %u must be an object whose \"impostors\" and \"children\" are lists", index);
    cJSON_ArrayForEach(item, impostors) {
        if (!read_impostor(item, problem, error))
            return HLOD_FAIL(error, error->status, "node %u, impostor %u: %s", index, count, error->message);
        count++;
    }
    if (!HLOD_PUSH(problem->parents, parent) || !HLOD_PUSH(problem->impostor_counts, count))
        return HLOD_OUT_OF_MEMORY(error);
    cJSON_ArrayForEach(item, children) {
        if (!read_node(item, index, problem, error))
            return false;
    }
    return true;
}

static bool read_top(const cJSON *top, hlod_problem_file *problem, hlod_error *error) {
    const cJSON *budget = cJSON_GetObjectItemCaseSensitive(top, "budget");
    const cJSON *root = cJSON_GetObjectItemCaseSensitive(top, "root");
    if (!root)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "a problem is an object with a \"budget\" and a \"root\"");
    if (budget && !(cJSON_IsNumber(budget) && budget->valuedouble >= 0 && isfinite(budget->valuedouble)))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "\"budget\" must be a number that is not negative");
    problem->budget = budget ? budget->valuedouble : -1;
    return read_node(root, HLOD_NONE, problem, error);
}

bool hlod_read_problem(const char *path, hlod_problem_file *problem, hlod_error *error) {
    cJSON *top = hlod_read_json(path, error);
    if (!top)
        return false;
    hlod_error cause;
    bool read = read_top(top, problem, &cause);
    cJSON_Delete(top);
    return read || HLOD_FAIL(error, cause.status, "%s: %s", path, cause.message);
}

void hlod_free_problem(hlod_problem_file *problem) {
    free(problem->parents.items);
    free(problem->impostor_counts.items);
    free(problem->costs.items);
    free(problem->benefits.items);
    free(problem->errors.items);
}
