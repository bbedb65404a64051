/* The Draco library, for C. It can crash on damaged data, so only a guarded process calls it. */
#ifndef HLOD_IMPORT_GLTF_DRACO_DECODER_H
#define HLOD_IMPORT_GLTF_DRACO_DECODER_H

#include <hlod/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Receives the indices, whose `id` is HLOD_NONE, and then each attribute with a value for every point.
 * `component` is a glTF component type. */
typedef struct hlod_draco_sink {
    void (*begin)(void *user, uint32_t id, uint32_t component, uint32_t width);
    void (*write)(void *user, const void *bytes, size_t size);
    void *user;
} hlod_draco_sink;

/* `error` must not be NULL. */
bool hlod_draco_decode(const void *bytes, size_t size, const hlod_draco_sink *sink, hlod_error *error);

#ifdef __cplusplus
}
#endif
#endif
