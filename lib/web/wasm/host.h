/* What the WebAssembly module and src/runtime.ts give each other.
 *
 * A function that has more to say than one number replies with named values, which become the fields of a
 * JavaScript object. So no struct's layout is written twice. Records in src/records.ts give their types. */
#ifndef HLOD_WEB_HOST_H
#define HLOD_WEB_HOST_H

#include <hlod/stream.h>

/* The host's functions. Each is listed in `imports`. */

/* Offsets are doubles, which JavaScript holds exactly. False if the host has not fetched those bytes. */
bool host_read(double offset, void *buffer, size_t size);

/* `name` must be a constant. The host copies arrays at once; it leaves out NULL. */
void host_number(const char *name, double value);
void host_text(const char *name, const char *text);
void host_bytes(const char *name, const uint8_t *values, size_t count);
void host_integers(const char *name, const uint32_t *values, size_t count);
void host_floats(const char *name, const float *values, size_t count);
void host_doubles(const char *name, const double *values, size_t count);

#define REPLY(record, field) host_number(#field, (double)(record)->field)
#define REPLY_TEXT(record, field) host_text(#field, (record)->field)
#define REPLY_ARRAY(kind, record, field, count) host_##kind(#field, (record)->field, count)

/* The host throws an error for this reply. */
static inline void reply_error(const hlod_error *error) {
    REPLY(error, status);
    REPLY_TEXT(error, message);
}

/* The module's functions. Each is listed in `exports`. Indices must be in range. */

/* scene.c */
void web_open(const char *name, double size, bool preview);
void web_node(const hlod_scene *scene, uint32_t index);
void web_impostor(const hlod_scene *scene, uint32_t index);
void web_object(const hlod_scene *scene, uint32_t index);
void web_material(const hlod_scene *scene, uint32_t index);
void web_map(const hlod_scene *scene, uint32_t material, uint32_t slot);
void web_extent(const hlod_scene *scene, hlod_resource_kind kind, uint32_t index);

/* decode.c */
void web_decode_mesh(const hlod_scene *scene, uint32_t impostor);
void web_decode_image(const hlod_scene *scene, uint32_t texture);

/* frame.c */
typedef struct web_player web_player;
void web_play(const hlod_scene *scene, uint32_t texture_slots, uint32_t max_loads);
void web_resource(const web_player *player, uint32_t index);
void web_budget(web_player *player, double triangles, double draws, double texels, double pixel_error,
                double memory_limit);
void web_lens(web_player *player, bool orthographic, double extent, uint32_t width, uint32_t height,
              double near_distance, double far_distance, bool cull);
void web_frame(web_player *player, const double pose[21]);

#endif
