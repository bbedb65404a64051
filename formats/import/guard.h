/* Runs code that may crash, hang or take all memory in a child process, which sends its results as messages.
 */
#ifndef HLOD_IMPORT_GUARD_H
#define HLOD_IMPORT_GUARD_H

#include "formats/import/importer.h"

/* The child's side. */
typedef struct hlod_child hlod_child;

/* Sends `head` and `body` as one message. Ends the child if the parent is gone. */
void hlod_child_send(const hlod_child *child, uint32_t kind, const void *head, size_t head_size,
                     const void *body, size_t body_size);

/* Raises the child's limits of time and memory for an input file of that size. */
void hlod_child_allow(hlod_child *child, uint64_t input_bytes);

typedef struct hlod_guarded_job {
    const char *name; /* of what runs, for messages */
    /* Runs in a copy of this process that has only the calling thread, and no open files. */
    void (*work)(hlod_child *child, void *context);
    /* Runs in this process for each message. `data` is aligned as malloc's is, has a NUL after it, and may be
     * changed. Returns false with the importer's error set. */
    bool (*receive)(void *context, uint32_t kind, void *data, size_t size);
    void *context;
    uint32_t repeatable_kind; /* the job may be started again if it has sent no other */
} hlod_guarded_job;

/* True if `work` returned and every message was accepted. Several threads may call it at once. */
bool hlod_run_guarded(hlod_importer *importer, const hlod_guarded_job *job);

#endif
