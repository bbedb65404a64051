/* Version, errors and memory: what both libraries share.
 *
 * Structs grow without breaking programs. One that the caller fills starts with `struct_size` and has an
 * inline function that gives its defaults; the library reads only that many bytes. One that the library owns
 * is handed out by pointer, one at a time, and gains fields only at its end. A new field starts at or after
 * the old size, never in the old padding. */
#ifndef HLOD_BASE_H
#define HLOD_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32) && defined(HLOD_EXPORTS)
#define HLOD_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define HLOD_API __attribute__((visibility("default")))
#else
#define HLOD_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define HLOD_VERSION "1.0.0"

/* An index that refers to nothing. */
#define HLOD_NONE UINT32_MAX

typedef enum hlod_status {
    HLOD_OK,
    HLOD_ERROR_ARGUMENT,  /* the call itself is wrong */
    HLOD_ERROR_MEMORY,    /* an allocation failed */
    HLOD_ERROR_IO,        /* a file could not be read or written */
    HLOD_ERROR_INPUT,     /* a model, image or config is malformed */
    HLOD_ERROR_CORRUPT,   /* a .hlod file is damaged, or is not one */
    HLOD_ERROR_VERSION,   /* a .hlod file is of a newer format */
    HLOD_ERROR_LIMIT,     /* the input is past a stated limit */
    HLOD_ERROR_CANCELLED, /* the caller asked to stop */
    HLOD_ERROR_DISK_FULL
} hlod_status;

/* Filled by a call that fails. Every `hlod_error *` parameter may be NULL. */
typedef struct hlod_error {
    hlod_status status;
    char message[1020]; /* the file, the place and the cause */
} hlod_error;

/* Memory must be aligned as malloc's is. Both functions NULL means malloc and free. */
typedef struct hlod_allocator {
    void *(*allocate)(void *user, size_t size);
    void (*release)(void *user, void *block);
    void *user;
} hlod_allocator;

/* The version of the library that is linked, as HLOD_VERSION gives the header's. */
HLOD_API const char *hlod_version(void);

#ifdef __cplusplus
}
#endif
#endif
