/* Descriptions of a file. The caller checks the stream for errors. Any thread may call. */
#ifndef HLOD_REPORT_REPORT_H
#define HLOD_REPORT_REPORT_H

#include "formats/report/census.h"
#include "system/pool.h"

#include <stdio.h>

void hlod_report_summary(FILE *out, const hlod_census *census);
void hlod_report_json(FILE *out, const hlod_census *census);

/* These leave out nodes below `depth`. */
void hlod_report_tree(FILE *out, const hlod_census *census, uint64_t depth);
void hlod_report_dot(FILE *out, const hlod_census *census, uint64_t depth);

/* Pictures that many impostors. `pool` may be NULL. */
bool hlod_report_html(FILE *out, const hlod_census *census, uint64_t thumbnails, hlod_pool *pool,
                      hlod_error *error);

/* The JSON report's counts, bytes and warnings, as members of an object. */
void hlod_report_json_figures(FILE *out, const hlod_census *census);

#endif
