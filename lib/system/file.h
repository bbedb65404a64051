/* Whole reads and writes at an offset, and work files. Any thread may call. */
#ifndef HLOD_SYSTEM_FILE_H
#define HLOD_SYSTEM_FILE_H

#include <hlod/base.h>

/* Reports errno against `name`, as HLOD_ERROR_DISK_FULL where that is the cause. */
void hlod_set_file_error(hlod_error *error, const char *name, const char *action);
#define HLOD_FILE_FAIL(error, name, action) (hlod_set_file_error(error, name, action), false)

/* `name` is for messages. */
bool hlod_read_at(int file, const char *name, uint64_t offset, void *bytes, size_t size, hlod_error *error);
bool hlod_write_at(int file, const char *name, uint64_t offset, const void *bytes, size_t size,
                   hlod_error *error);

/* Makes `folder` and its parents where they are missing. */
bool hlod_ensure_folder(const char *folder, hlod_error *error);

/* Opens a file without a name in `folder`, which is made if it is missing. Returns -1 on failure. */
int hlod_open_scratch(const char *folder, hlod_error *error);

#endif
