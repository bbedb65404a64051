/* Arrays that live in memory while a shared allowance lasts, and then in unlinked files. */
#ifndef HLOD_SYSTEM_SPILL_H
#define HLOD_SYSTEM_SPILL_H

#include <hlod/base.h>

/* The allowance and the folder that a set of spill arrays share. Any thread may use it. */
typedef struct hlod_workspace hlod_workspace;

/* `folder` is copied, and is not touched until something spills. */
hlod_workspace *hlod_workspace_create(const char *folder, uint64_t memory, hlod_error *error);
void hlod_workspace_destroy(hlod_workspace *workspace);
const char *hlod_workspace_folder(const hlod_workspace *workspace);

/* Takes part of the allowance if that much is left, and gives it back. */
bool hlod_workspace_charge(hlod_workspace *workspace, uint64_t bytes);
void hlod_workspace_refund(hlod_workspace *workspace, uint64_t bytes);

/* Whether half of the allowance has ever been in use. */
bool hlod_workspace_is_tight(const hlod_workspace *workspace);

/* One thread may append; while none does, any number may read. */
typedef struct hlod_spill hlod_spill;

hlod_spill *hlod_spill_create(hlod_workspace *workspace, size_t item_size, hlod_error *error);
void hlod_spill_destroy(hlod_spill *spill);
uint64_t hlod_spill_count(const hlod_spill *spill);
bool hlod_spill_in_memory(const hlod_spill *spill);
bool hlod_spill_append(hlod_spill *spill, const void *items, size_t count, hlod_error *error);
bool hlod_spill_read(const hlod_spill *spill, uint64_t first, size_t count, void *items, hlod_error *error);

/* items[i] = spill[indices[i]], reading each part of a spilled array at most once. An index of HLOD_NONE
 * leaves its item as it is. Takes 16 bytes of memory for each index that is on disk. */
bool hlod_spill_gather(const hlod_spill *spill, const uint32_t *indices, size_t count, void *items,
                       hlod_error *error);

#endif
