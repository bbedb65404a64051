/* The GLB container. */
#include "formats/export/gltf.h"

#include "base/error.h"
#include "formats/export/binary.h"
#include "formats/export/finish.h"
#include "formats/export/number.h"
#include "formats/json/text.h"
#include "system/file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A float has 24 bits, of which a box this many of its own diagonals from the origin loses about three. */
#define NEAR_DIAGONALS 4

#define GRID_BITS 14 /* across the smallest node */

vec3 hlod_local_origin(vec3 min, vec3 max) {
    vec3 middle = vec3_scale(vec3_add(min, max), 0.5);
    double diagonal = vec3_length(vec3_sub(max, min));
    if (vec3_length(middle) <= NEAR_DIAGONALS * diagonal)
        return (vec3){0};
    if (!(diagonal > 0))
        return middle;
    /* Positions lie on grids of powers of two, so subtracting a multiple of a coarser one is exact. */
    double step = ldexp(1, ilogb(diagonal) - 2);
    return (vec3){round(middle.x / step) * step, round(middle.y / step) * step,
                  round(middle.z / step) * step};
}

/* One grid serves the whole scene, so that a position rounds alike in every mesh that has it. */
static double find_grid(const hlod_scene *scene) {
    double least = INFINITY;
    for (uint32_t i = 0; i < hlod_get_info(scene)->node_count; i++) {
        const hlod_node *node = hlod_get_node(scene, i);
        double diagonal = vec3_length(vec3_sub(vec3_load(node->max), vec3_load(node->min)));
        least = diagonal > 0 ? fmin(least, diagonal) : least;
    }
    return isfinite(least) ? ldexp(1, ilogb(least) - GRID_BITS) : 0;
}

hlod_gltf_options hlod_gltf_options_for(const hlod_scene *scene, hlod_coding coding, const char *name) {
    const hlod_scene_info *info = hlod_get_info(scene);
    return (hlod_gltf_options){.scene = scene,
                               .name = name,
                               .coding = coding,
                               .grid = coding.compress ? find_grid(scene) : 0,
                               .origin = hlod_local_origin(vec3_load(info->min), vec3_load(info->max))};
}

FILE *hlod_gltf_add(hlod_gltf *gltf, hlod_gltf_list list, uint32_t *index) {
    if (index)
        *index = gltf->lists[list].count;
    if (gltf->lists[list].count++)
        fputc(',', gltf->lists[list].out);
    return gltf->lists[list].out;
}

void hlod_gltf_align(hlod_gltf *gltf, unsigned alignment) {
    for (; gltf->binary_size % alignment; gltf->binary_size++)
        fputc(0, gltf->binary);
}

uint32_t hlod_gltf_add_view(hlod_gltf *gltf, const void *bytes, size_t size, size_t stride, int target) {
    uint32_t index = 0;
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_VIEWS, &index);
    fprintf(out, "{\"buffer\":0,\"byteOffset\":%" PRIu64 ",\"byteLength\":%zu", gltf->binary_size, size);
    if (stride)
        fprintf(out, ",\"byteStride\":%zu", stride);
    if (target)
        fprintf(out, ",\"target\":%d", target);
    fputc('}', out);
    fwrite(bytes, 1, size, gltf->binary);
    gltf->binary_size += size;
    hlod_gltf_align(gltf, 4);
    return index;
}

bool hlod_gltf_use_extension(hlod_gltf *gltf, const char *name, hlod_error *error) {
    uint32_t index = hlod_table_find(&gltf->extensions, name, strlen(name));
    if (index != HLOD_NONE)
        return true;
    hlod_put_json_string(hlod_gltf_add(gltf, HLOD_GLTF_EXTENSIONS, &index), name);
    return hlod_table_set(&gltf->extensions, name, strlen(name), index) || HLOD_OUT_OF_MEMORY(error);
}

bool hlod_gltf_require_extension(hlod_gltf *gltf, const char *name, hlod_error *error) {
    if (hlod_table_find(&gltf->extensions, name, strlen(name)) == HLOD_NONE)
        hlod_put_json_string(hlod_gltf_add(gltf, HLOD_GLTF_REQUIRED, NULL), name);
    return hlod_gltf_use_extension(gltf, name, error);
}

void hlod_gltf_add_top_node(hlod_gltf *gltf, uint32_t node) {
    fprintf(hlod_gltf_add(gltf, HLOD_GLTF_TOP_NODES, NULL), "%u", node);
}

/* The last node holds all others. Turning is done by a matrix, as a quaternion's rounding would move a scene
 * that is far from its origin. */
static void add_root(hlod_gltf *gltf) {
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_NODES, NULL);
    vec3 at = gltf->options->origin;
    fputs("{\"name\":\"hlod\"", out);
    if (gltf->options->z_up)
        hlod_print_numbers(
            out, ",\"matrix\":", (double[]){1, 0, 0, 0, 0, 0, -1, 0, 0, 1, 0, 0, at.x, at.z, -at.y, 1}, 16);
    else if (vec3_length(at) > 0)
        hlod_print_numbers(out, ",\"translation\":", (double[]){at.x, at.y, at.z}, 3);
    if (gltf->lists[HLOD_GLTF_TOP_NODES].count)
        fprintf(out, ",\"children\":[%s]", gltf->lists[HLOD_GLTF_TOP_NODES].text);
    fputc('}', out);
}

static bool flush_lists(hlod_gltf *gltf) {
    for (int list = 0; list < HLOD_GLTF_LISTS; list++)
        if (fflush(gltf->lists[list].out) || ferror(gltf->lists[list].out))
            return false;
    return true;
}

static void put_buffers(FILE *out, const hlod_gltf *gltf) {
    fprintf(out, ",\"buffers\":[{\"byteLength\":%" PRIu64 "}", gltf->binary_size);
    if (gltf->decoded_size)
        fprintf(out,
                ",{\"byteLength\":%" PRIu64
                ",\"extensions\":{\"EXT_meshopt_compression\":{\"fallback\":true}}}",
                gltf->decoded_size);
    fputc(']', out);
}

static bool put_json(FILE *out, hlod_gltf *gltf) {
    static const char *const names[HLOD_GLTF_TOP_NODES] = {
        "nodes",    "meshes",   "accessors", "bufferViews",    "materials",
        "textures", "samplers", "images",    "extensionsUsed", "extensionsRequired"};
    if (!flush_lists(gltf))
        return false;
    add_root(gltf);
    if (!flush_lists(gltf))
        return false;
    const char *copyright = hlod_get_info(gltf->options->scene)->copyright;
    fputs("{\"asset\":{\"version\":\"2.0\",\"generator\":\"hlod\"", out);
    if (copyright) {
        fputs(",\"copyright\":", out);
        hlod_put_json_string(out, copyright);
    }
    fprintf(out, "},\"scene\":0,\"scenes\":[{\"nodes\":[%u]}]", gltf->lists[HLOD_GLTF_NODES].count - 1);
    for (int list = 0; list < HLOD_GLTF_TOP_NODES; list++)
        if (gltf->lists[list].count)
            fprintf(out, ",\"%s\":[%s]", names[list], gltf->lists[list].text);
    if (gltf->lists[HLOD_GLTF_METADATA].count)
        fprintf(out, ",\"extensions\":{%s}", gltf->lists[HLOD_GLTF_METADATA].text);
    if (gltf->binary_size)
        put_buffers(out, gltf);
    fputc('}', out);
    /* With the 28 bytes of headers, the binary data starts at a multiple of 8, as property tables need. */
    fprintf(out, "%*s", (int)((4 - ftell(out)) & 7), "");
    return !ferror(out);
}

static void put_word(FILE *out, uint64_t value) {
    uint8_t bytes[4];
    hlod_pack(bytes, value, sizeof bytes);
    fwrite(bytes, 1, sizeof bytes, out);
}

/* Writes all but the binary chunk's contents. */
static bool put_head(FILE *out, hlod_gltf *gltf, hlod_error *error) {
    char *json = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&json, &size);
    bool ok = memory && put_json(memory, gltf);
    ok = (memory && fclose(memory) == 0 && ok) || HLOD_OUT_OF_MEMORY(error);
    uint64_t total = 20 + size + (gltf->binary_size ? 8 + gltf->binary_size : 0);
    if (ok && total > UINT32_MAX)
        ok = HLOD_FAIL(error, HLOD_ERROR_LIMIT,
                       "%s: a GLB file holds at most 4 GB; choose a smaller cut, or 3D Tiles",
                       gltf->options->name);
    if (ok) {
        fputs("glTF", out);
        put_word(out, 2);
        put_word(out, total);
        put_word(out, size);
        fprintf(out, "JSON%s", json);
    }
    if (ok && gltf->binary_size) {
        put_word(out, gltf->binary_size);
        fwrite("BIN", 1, 4, out);
    }
    free(json);
    return ok;
}

static bool copy_scratch(FILE *out, const hlod_gltf *gltf, hlod_error *error) {
    char block[1 << 16];
    for (uint64_t at = 0; at < gltf->binary_size; at += sizeof block) {
        size_t size = HLOD_MIN(sizeof block, gltf->binary_size - at);
        if (!hlod_read_at(fileno(gltf->binary), gltf->options->name, at, block, size, error))
            return false;
        fwrite(block, 1, size, out);
    }
    return true;
}

bool hlod_write_glb(FILE *out, FILE *scratch, const hlod_gltf_options *options, hlod_gltf_filler *fill,
                    void *user, hlod_error *error) {
    char *held = NULL;
    size_t held_size = 0;
    hlod_gltf gltf = {.options = options, .binary = scratch ? scratch : open_memstream(&held, &held_size)};
    bool ok = gltf.binary;
    for (int list = 0; ok && list < HLOD_GLTF_LISTS; list++)
        ok = (gltf.lists[list].out = open_memstream(&gltf.lists[list].text, &gltf.lists[list].size)) != NULL;
    ok = (ok || HLOD_OUT_OF_MEMORY(error)) && fill(&gltf, user, error);
    if (ok)
        hlod_gltf_align(&gltf, 8);
    ok = ok &&
         ((fflush(gltf.binary) == 0 && !ferror(gltf.binary)) ||
          HLOD_FILE_FAIL(error, options->name, "write")) &&
         put_head(out, &gltf, error);
    if (scratch)
        ok = ok && copy_scratch(out, &gltf, error);
    else if (gltf.binary && fclose(gltf.binary) == 0 && ok)
        fwrite(held, 1, held_size, out);
    free(held);
    for (int list = 0; list < HLOD_GLTF_LISTS && gltf.lists[list].out; list++) {
        fclose(gltf.lists[list].out);
        free(gltf.lists[list].text);
    }
    hlod_table_free(&gltf.materials);
    hlod_table_free(&gltf.textures);
    hlod_table_free(&gltf.images);
    hlod_table_free(&gltf.extensions);
    hlod_table_free(&gltf.features);
    hlod_table_free(&gltf.webp_images);
    return ok;
}

/* Beside the output, whose disk must have the room anyway. NULL, and so memory, where that cannot be. */
static FILE *open_scratch(const char *path) {
    const char *slash = strrchr(path, '/');
    char *folder = slash ? strndup(path, (size_t)(slash + 1 - path)) : strdup(".");
    int file = folder && strcmp(folder, "/dev/") != 0 ? hlod_open_scratch(folder, NULL) : -1;
    free(folder);
    FILE *scratch = file < 0 ? NULL : fdopen(file, "wb");
    if (!scratch && file >= 0)
        close(file);
    return scratch;
}

bool hlod_save_glb(const char *path, const hlod_gltf_options *options, hlod_gltf_filler *fill, void *user,
                   hlod_error *error) {
    hlod_output *output = hlod_output_open(path, error);
    if (!output)
        return false;
    FILE *scratch = open_scratch(path);
    bool ok = hlod_write_glb(hlod_output_stream(output), scratch, options, fill, user, error);
    if (scratch)
        fclose(scratch);
    return hlod_output_finish(output, ok, error);
}
