/* Descriptions of a file. The caller checks the stream for errors. Any thread may call. */
#ifndef HLOD_REPORT_REPORT_H
#define HLOD_REPORT_REPORT_H

#include "formats/report/survey.h"

#include <stdio.h>

void hlod_report_summary(FILE *out, const hlod_survey *survey);
void hlod_report_tree(FILE *out, const hlod_survey *survey);
void hlod_report_json(FILE *out, const hlod_survey *survey);

/* The JSON report's counts, bytes and warnings, as members of an object. */
void hlod_report_json_figures(FILE *out, const hlod_survey *survey);

#endif
