/* A plan as one file, for other processes of the same version on machines of the same kind. */
#ifndef HLOD_SCHEDULE_ARCHIVE_H
#define HLOD_SCHEDULE_ARCHIVE_H

#include "builder/scene/plan.h"

/* The plan's blobs are gone afterwards. The progress bar reaches the end. */
bool hlod_save_plan(hlod_session *session, hlod_plan *plan, const char *folder, hlod_error *error);

/* Reads the tables; the blobs stay in the file. Free the plan also after a failure. */
bool hlod_load_plan(hlod_session *session, const char *folder, hlod_plan *plan, hlod_error *error);

#endif
