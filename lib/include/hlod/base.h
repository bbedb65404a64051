/* Version, errors and memory: what both libraries share.
 *
 * Three kinds of struct grow without breaking programs, and only at their end:
 * - one that starts with `struct_size`, which the caller sets; the library touches only that many bytes;
 * - one whose size a call or another struct carries: hlod_budget, hlod_cut, and hlod_material in a mesh set;
 * - one that the library hands out by pointer, one at a time, as it does a node or a material. Programs do
 * not step from one of those to the next. A new field starts at or after the old size, never in the old
 * padding. Every other struct is fixed: those inside another (such as hlod_allocator, hlod_deviation,
 * hlod_map and hlod_cost_model), those in arrays without a size (such as hlod_pick, hlod_want,
 * hlod_frame_sample and hlod_image_file), hlod_reader and hlod_error. */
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
