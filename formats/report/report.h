/* Descriptions of a file. The caller checks the stream for errors. Any thread may call. */
#ifndef HLOD_REPORT_REPORT_H
#define HLOD_REPORT_REPORT_H

#include "formats/report/statistics.h"
#include "system/pool.h"

#include <stdio.h>

void hlod_report_summary(FILE *out, const hlod_statistics *stats);
void hlod_report_json(FILE *out, const hlod_statistics *stats);

/* These leave out nodes below `depth`. */
void hlod_report_tree(FILE *out, const hlod_statistics *stats, uint64_t depth);
void hlod_report_dot(FILE *out, const hlod_statistics *stats, uint64_t depth);

typedef struct hlod_page_options {
    uint64_t thumbnails; /* how many levels to picture */
    const char *object;  /* NULL, or a pattern: only the levels of objects that match it are pictured */
    hlod_pool *pool;     /* may be NULL */
} hlod_page_options;

bool hlod_report_html(FILE *out, const hlod_statistics *stats, const hlod_page_options *options,
                      hlod_error *error);

/* The node that the page opens at; HLOD_NONE if no object matches `pattern`, which may be NULL. */
uint32_t hlod_first_shown_node(const hlod_statistics *stats, const char *pattern);

/* The JSON report's counts, bytes and warnings, as members of an object. */
void hlod_report_json_figures(FILE *out, const hlod_statistics *stats);

#endif
