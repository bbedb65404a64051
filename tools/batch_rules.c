/* A misspelt name in a config's rule would otherwise pass in silence. A config serves a whole batch, so no
 * one build can tell. */
#include "formats/import/encoding.h"
#include "tools/batch.h"
#include "tools/paths.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>

/* An object that came with levels has lost the _LOD0 that a rule may have matched. */
static bool matches(const char *pattern, const char *name) {
    hlod_name marked;
    snprintf(marked.text, sizeof marked.text, "%s_LOD0", name);
    return fnmatch(pattern, name, 0) == 0 ||
           (strstr(pattern, "_LOD") && fnmatch(pattern, marked.text, 0) == 0);
}

/* Marks the rules that match an object of the file, and counts them off `idle`. */
static bool match_rules(const char *path, const hlod_build_options *options, bool *matched, size_t *idle) {
    hlod_scene *scene = hlod_open(path, NULL, NULL);
    if (!scene)
        return false;
    for (size_t rule = 0; rule < options->rule_count; rule++) {
        for (uint32_t i = 0; !matched[rule] && i < hlod_get_info(scene)->object_count; i++) {
            matched[rule] = matches(options->rules[rule].pattern, hlod_get_object(scene, i)->name);
            *idle -= matched[rule];
        }
    }
    hlod_close(scene);
    return true;
}

size_t cli_warn_of_idle_rules(const cli_batch *batch, const hlod_build_options *options) {
    size_t idle = options->rule_count;
    bool *matched = calloc(idle + 1, sizeof *matched), known = matched;
    for (size_t i = 0; known && idle && i < batch->jobs.count; i++) {
        const cli_job *job = &batch->jobs.items[i];
        known = (job->outcome == CLI_BUILT || job->outcome == CLI_UP_TO_DATE) && cli_is_file(job->output) &&
                match_rules(job->output, options, matched, &idle);
    }
    for (size_t rule = 0; known && rule < options->rule_count; rule++)
        if (!matched[rule])
            cli_message("%sthe config's name \"%s\" matches no object; 'hlod dump --tree' lists them",
                        options->strict ? "" : "warning: ", options->rules[rule].pattern);
    free(matched);
    return known ? idle : 0;
}
