/* What the worker runs: a payload to arrays, and a texture to a checked image file or to pixels. */
#include "web/wasm/host.h"

#include "formats/image/decoder.h"

#include <stdlib.h>

/* Replies with pairs: the triangle that a run of one object ends before, and the object's place in the node's
 * list or HLOD_NONE. Instances share a payload, and each has its own list. `runs` has room for the pairs. */
static void reply_runs(const hlod_node *node, const uint32_t *objects, uint32_t triangles, uint32_t *runs) {
    size_t count = 0;
    uint32_t place = 0;
    for (uint32_t i = 0; i < triangles; i++) {
        if (i + 1 < triangles && objects[i + 1] == objects[i])
            continue;
        while (objects[i] != HLOD_NONE && node->objects[place] != objects[i])
            place = (place + 1) % node->object_count;
        runs[count++] = i + 1;
        runs[count++] = objects[i] == HLOD_NONE ? HLOD_NONE : place;
    }
    host_integers("runs", runs, count);
}

void web_decode_mesh(const hlod_scene *scene, uint32_t impostor) {
    const hlod_impostor *own = hlod_get_impostor(scene, impostor);
    size_t vertices = own->vertices, triangles = own->triangles;
    hlod_arena arena = {0};
    hlod_buffers mesh = hlod_default_buffers();
    hlod_payload_origin(scene, impostor, mesh.origin);
    mesh.positions = HLOD_TAKE(&arena, float, 3 * vertices);
    mesh.normals = HLOD_TAKE(&arena, float, 3 * vertices);
    mesh.uvs = HLOD_TAKE(&arena, float, 2 * vertices);
    mesh.uv2 = HLOD_TAKE(&arena, float, 2 * vertices);
    mesh.colours = HLOD_TAKE(&arena, uint8_t, 4 * vertices);
    mesh.indices = HLOD_TAKE(&arena, uint32_t, 3 * triangles);
    mesh.draw_triangles = HLOD_TAKE(&arena, uint32_t, own->draws);
    mesh.objects = HLOD_TAKE(&arena, uint32_t, triangles);
    uint32_t *runs = HLOD_RESERVE_IN(&arena, uint32_t, 2 * triangles);

    hlod_error error = {HLOD_ERROR_MEMORY, "out of memory"};
    if (!arena.failed && hlod_decode(scene, impostor, &mesh, &error)) {
        REPLY_ARRAY(doubles, &mesh, origin, 3);
        REPLY_ARRAY(floats, &mesh, positions, 3 * vertices);
        REPLY_ARRAY(floats, &mesh, normals, 3 * vertices);
        host_floats("uvs", mesh.has_uvs ? mesh.uvs : NULL, 2 * vertices);
        host_floats("uv2", mesh.has_uv2 ? mesh.uv2 : NULL, 2 * vertices);
        host_bytes("colours", mesh.has_colours ? mesh.colours : NULL, 4 * vertices);
        REPLY_ARRAY(integers, &mesh, indices, 3 * triangles);
        REPLY_ARRAY(integers, &mesh, draw_triangles, own->draws);
        reply_runs(hlod_get_node(scene, own->node), mesh.objects, own->triangles, runs);
    } else {
        reply_error(&error);
    }
    hlod_arena_free(&arena);
}

/* The browser decodes these two formats, so they come here only under a false label. */
bool hlod_decode_png(hlod_decoder *decoder) {
    return HLOD_BAD_IMAGE(decoder, "it is not of the stated format");
}

bool hlod_decode_jpeg(hlod_decoder *decoder) {
    return hlod_decode_png(decoder);
}

static bool reply_image(const hlod_texture *texture, const uint8_t *file, hlod_error *error) {
    if (texture->format == HLOD_IMAGE_PNG || texture->format == HLOD_IMAGE_JPEG) {
        host_bytes("file", file, texture->bytes);
        return true;
    }
    hlod_image image;
    if (!hlod_image_decode(file, texture->bytes, &image, error))
        return HLOD_FAIL(error, error->status, "the texture %s: %s", texture->name, error->message);
    REPLY(&image, width);
    REPLY_ARRAY(bytes, &image, pixels, (size_t)4 * image.width * image.height);
    free(image.pixels);
    return true;
}

void web_decode_image(const hlod_scene *scene, uint32_t texture) {
    const hlod_texture *own = hlod_get_texture(scene, texture);
    hlod_error error = {HLOD_ERROR_MEMORY, "out of memory"};
    uint8_t *file = malloc((size_t)own->bytes + 1);
    REPLY_TEXT(own, name);
    REPLY(own, has_alpha);
    if (!file || !hlod_read_texture(scene, texture, file, &error) || !reply_image(own, file, &error))
        reply_error(&error);
    free(file);
}
