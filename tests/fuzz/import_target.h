/* What the fuzz targets of the model readers share: a scratch folder with a material file, an image and a
 * tile in it.
 */
#ifndef HLOD_TESTS_FUZZ_IMPORT_TARGET_H
#define HLOD_TESTS_FUZZ_IMPORT_TARGET_H

#include "tests/import/bytes.h"

#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *const scratch_names[] = {"model.obj", "model.ply", "model.mtl",  "image.png", "model.glb",
                                            "model.stl", "model.3mf", "model.json", "tile.gltf"};
static char scratch_folder[1024];

/* Valid until the next call. */
static inline const char *scratch_path(const char *name) {
    static char path[sizeof scratch_folder + 16];
    snprintf(path, sizeof path, "%s/%s", scratch_folder, name);
    return path;
}

static inline void remove_scratch(void) {
    for (size_t i = 0; i < sizeof scratch_names / sizeof *scratch_names; i++)
        unlink(scratch_path(scratch_names[i]));
    rmdir(scratch_folder);
}

static inline void write_scratch(const char *name, const void *data, size_t size) {
    unlink(scratch_path(name)); /* some file systems flush a file that is truncated */
    FILE *file = fopen(scratch_path(name), "wb");
    if (!file || fwrite(data, 1, size, file) != size || fclose(file) != 0)
        abort();
}

static inline void make_scratch(void) {
    static const char materials[] = "newmtl a\nKd 1 0 0\nnewmtl b\nmap_Kd -s 2 2 image.png\n";
    static const char obj[] = "mtllib model.mtl\nv 0 0 0 1 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 1\n"
                              "usemtl a\nf 1/1 2/2 3/1\nusemtl b\nf 3/1 2/2 2/1\n";
    static const char tile[] = "{\"scenes\":[{\"nodes\":[0]}],\"nodes\":[{\"mesh\":0}],\"meshes\":[{"
                               "\"primitives\":[{\"attributes\":{\"POSITION\":0}}]}],"
                               "\"accessors\":[{\"componentType\":5126,\"type\":\"VEC3\",\"count\":3}]}";
    const char *parent = getenv("TMPDIR");
    snprintf(scratch_folder, sizeof scratch_folder, "%s/hlod-fuzz-XXXXXX", parent ? parent : "/tmp");
    hlod_bytes png = {0};
    if (!mkdtemp(scratch_folder) ||
        !hlod_image_encode_png(&(hlod_image){1, 1, (uint8_t[]){1, 2, 3, 4}}, &png, NULL))
        abort();
    atexit(remove_scratch);
    write_scratch("image.png", png.data, png.size);
    write_scratch("model.mtl", materials, sizeof materials - 1);
    write_scratch("model.obj", obj, sizeof obj - 1);
    write_scratch("tile.gltf", tile, sizeof tile - 1);
    free(png.data);
}

/* A few bytes of instances or tiles may stand for a model of any size, within the limits. */
static int steps_left;

static inline bool go_on(void *user, double fraction) {
    (void)user, (void)fraction;
    return steps_left-- > 0;
}

static inline bool allow_memory(void *user, uint64_t bytes, hlod_error *error) {
    (void)user;
    return bytes <= 16 << 20 || HLOD_FAIL(error, HLOD_ERROR_LIMIT, "too much");
}

/* Writes the input as `name` and imports `model_name`; model.h checks what comes of it. */
static inline int fuzz_import(const char *name, const char *model_name, const uint8_t *data, size_t size) {
    if (!*scratch_folder)
        make_scratch();
    write_scratch(name, data, size);
    steps_left = 500;
    model m = {.options = {.artist_levels = true, .progress = go_on, .require = allow_memory}};
    model_import(&m, scratch_path(model_name));
    model_free(&m);
    return 0;
}

#endif
