/* How a batch went, for people and as JSON. */
#include "formats/import/encoding.h"
#include "formats/json/text.h"
#include "system/output.h"
#include "tools/batch.h"
#include "tools/progress.h"

#include <cjson/cJSON.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    REPORT_VERSION = 1
};

static const char *const outcome_keys[CLI_OUTCOME_COUNT] = {"not_built", "built", "up_to_date", "failed"};

static const char *failure_of(const cli_job *job) {
    return job->failure ? job->failure : "out of memory";
}

static void print_count(const char *before, uint64_t count, const char *noun) {
    printf("%s%" PRIu64 " %s%s", before, count, noun, count == 1 ? "" : "s");
}

static void print_result(const hlod_build_result *result, double seconds) {
    print_count(": ", result->source_triangles, "triangle");
    print_count(", ", result->objects, "object");
    print_count(", ", result->impostors, "impostor");
    double bytes = (double)result->file_bytes;
    int unit = bytes < 1e6 ? 0 : bytes < 1e9 ? 1 : 2;
    printf(", %.*f %cB, %.2f s", unit ? 2 : 1, bytes / pow(1000, unit + 1), "kMG"[unit], seconds);
    const uint64_t counts[] = {result->skipped_lines, result->skipped_points, result->dropped_triangles};
    const char *const nouns[] = {"line", "point", "degenerate triangle"}, *before = "; skipped ";
    for (int i = 0; i < 3; i++) {
        if (counts[i]) {
            print_count(before, counts[i], nouns[i]);
            before = ", ";
        }
    }
    if (result->resumed_cells)
        printf("; resumed with %u of %u cells finished", result->resumed_cells, result->cells);
}

void cli_print_job(const cli_job *job, bool quiet) {
    if (job->outcome == CLI_BUILD_FAILED)
        cli_message("%s", failure_of(job));
    if (job->outcome == CLI_BUILD_FAILED || quiet)
        return;
    hlod_put_plain_text(stdout, job->output);
    if (job->outcome == CLI_BUILT)
        print_result(&job->result, job->seconds);
    else
        fputs(": up to date", stdout);
    putchar('\n');
}

void cli_print_summary(const cli_batch *batch, bool quiet) {
    const size_t *outcomes = batch->outcomes;
    if (batch->jobs.count != 1 && !quiet) {
        print_count("", batch->jobs.count, "model");
        printf(" in %.2f s: %zu built, %zu up to date, %zu failed\n", cli_elapsed(), outcomes[CLI_BUILT],
               outcomes[CLI_UP_TO_DATE], outcomes[CLI_BUILD_FAILED]);
        for (size_t i = 0; i < batch->jobs.count; i++) {
            if (batch->jobs.items[i].outcome == CLI_BUILD_FAILED) {
                fputs("  failed: ", stdout);
                hlod_put_plain_text(stdout, failure_of(&batch->jobs.items[i]));
                putchar('\n');
            }
        }
        fflush(stdout);
    }
    if (outcomes[CLI_NOT_BUILT])
        cli_message("interrupted with %zu of %zu left to build; the same command carries on",
                    outcomes[CLI_NOT_BUILT], batch->jobs.count);
}

/* Adds `item` to an object, or to a list if `key` is NULL, and returns it. Clears `ok` if memory has run out.
 */
static cJSON *add(cJSON *parent, const char *key, cJSON *item, bool *ok) {
    if (key ? cJSON_AddItemToObjectCS(parent, key, item) : cJSON_AddItemToArray(parent, item))
        return item;
    cJSON_Delete(item);
    *ok = false;
    return NULL;
}

/* A path may be any bytes, and JSON must be UTF-8. */
static cJSON *create_text(const char *text) {
    hlod_name utf8;
    return cJSON_CreateString(hlod_name_to_utf8(text, &utf8));
}

static cJSON *create_seconds(double seconds) {
    return cJSON_CreateNumber(round(seconds * 1000) / 1000);
}

static void add_result(cJSON *entry, const hlod_build_result *result, bool *ok) {
    const struct {
        const char *key;
        uint64_t value;
    } counts[] = {{"source_triangles", result->source_triangles},
                  {"stored_triangles", result->stored_triangles},
                  {"dropped_triangles", result->dropped_triangles},
                  {"skipped_lines", result->skipped_lines},
                  {"skipped_points", result->skipped_points},
                  {"objects", result->objects},
                  {"nodes", result->nodes},
                  {"impostors", result->impostors},
                  {"materials", result->materials},
                  {"textures", result->textures},
                  {"file_bytes", result->file_bytes},
                  {"cells", result->cells},
                  {"resumed_cells", result->resumed_cells}};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        add(entry, counts[i].key, cJSON_CreateNumber((double)counts[i].value), ok);
}

static void add_job(cJSON *entry, const cli_job *job, bool *ok) {
    cJSON *inputs = add(entry, "inputs", cJSON_CreateArray(), ok);
    for (size_t i = 0; i < job->model_count; i++)
        add(inputs, NULL, create_text(job->models[i].path), ok);
    add(entry, "output", create_text(job->output), ok);
    add(entry, "status", cJSON_CreateString(outcome_keys[job->outcome]), ok);
    if (job->outcome == CLI_BUILD_FAILED)
        add(entry, "error", create_text(failure_of(job)), ok);
    cJSON *warnings = add(entry, "warnings", cJSON_CreateArray(), ok);
    const char *text = (const char *)job->warnings.data;
    for (size_t at = 0; at < job->warnings.size; at += strlen(text + at) + 1)
        add(warnings, NULL, create_text(text + at), ok);
    add(entry, "seconds", create_seconds(job->seconds), ok);
    if (job->outcome == CLI_BUILT || job->outcome == CLI_UP_TO_DATE)
        add_result(entry, &job->result, ok);
}

/* NULL if memory runs out. */
static char *print_report(const cli_batch *batch) {
    bool ok = true;
    cJSON *report = cJSON_CreateObject();
    add(report, "report_version", cJSON_CreateNumber(REPORT_VERSION), &ok);
    add(report, "hlod_version", cJSON_CreateString(hlod_version()), &ok);
    add(report, "seconds", create_seconds(cli_elapsed()), &ok);
    for (int outcome = 0; outcome < CLI_OUTCOME_COUNT; outcome++)
        add(report, outcome_keys[outcome], cJSON_CreateNumber((double)batch->outcomes[outcome]), &ok);
    cJSON *models = add(report, "models", cJSON_CreateArray(), &ok);
    for (size_t i = 0; i < batch->jobs.count; i++)
        add_job(add(models, NULL, cJSON_CreateObject(), &ok), &batch->jobs.items[i], &ok);
    char *text = ok ? cJSON_Print(report) : NULL;
    cJSON_Delete(report);
    return text;
}

bool cli_write_report(const cli_batch *batch, const char *path, hlod_error *error) {
    char *text = print_report(batch);
    if (!text)
        return HLOD_OUT_OF_MEMORY(error);
    size_t length = strlen(text);
    text[length++] = '\n';
    bool ok = true;
    if (strcmp(path, "-") == 0)
        fwrite(text, 1, length, stdout);
    else
        ok = hlod_write_file(path, text, length, error);
    cJSON_free(text);
    return ok;
}
