#include "formats/export/sidecar.h"

#include "base/error.h"
#include "base/vec3.h"
#include "system/output.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

void hlod_safe_name(char safe[HLOD_SAFE_NAME_SIZE], const char *path, const char *fallback) {
    for (const char *at = path; *at; at++)
        if (*at == '/' || *at == '\\')
            path = at + 1;
    const char *dot = strrchr(path, '.'), *end = dot ? dot : path + strlen(path);
    size_t length = 0;
    for (; path < end && length < HLOD_SAFE_NAME_SIZE - 1; path++) {
        /* A leading dash would read as an option, in an MTL file as in a shell. */
        if (isalnum((unsigned char)*path) || (length && *path == '-'))
            safe[length++] = *path;
        else if (length)
            safe[length++] = '_';
    }
    safe[length] = '\0';
    if (!length)
        snprintf(safe, HLOD_SAFE_NAME_SIZE, "%s", fallback);
}

bool hlod_file_starts_with(const char *path, const void *bytes, size_t size, bool whole) {
    struct stat status;
    if (lstat(path, &status) || !S_ISREG(status.st_mode) || (whole && (uint64_t)status.st_size != size))
        return false;
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    char block[16384];
    bool same = true;
    for (size_t at = 0; same && at < size; at += sizeof block) {
        size_t length = HLOD_MIN(sizeof block, size - at);
        same = fread(block, 1, length, file) == length && !memcmp(block, (const char *)bytes + at, length);
    }
    fclose(file);
    return same;
}

bool hlod_sidecars_begin(hlod_sidecars *sidecars, const hlod_scene *scene, const char *path,
                         hlod_error *error) {
    *sidecars = (hlod_sidecars){.scene = scene, .lock = PTHREAD_MUTEX_INITIALIZER};
    const char *slash = strrchr(path, '/');
    char stem[HLOD_SAFE_NAME_SIZE];
    hlod_safe_name(stem, path, "model");
    sidecars->folder =
        hlod_arena_format(&sidecars->strings, "%.*s", slash ? (int)(slash + 1 - path) : 0, path);
    sidecars->image_folder = hlod_arena_format(&sidecars->strings, "%s_textures", stem);
    return !sidecars->strings.failed || HLOD_OUT_OF_MEMORY(error);
}

void hlod_sidecars_end(hlod_sidecars *sidecars, bool keep) {
    if (!keep && sidecars->created.count) {
        for (size_t i = 0; i < sidecars->created.count; i++)
            unlink(sidecars->created.items[i]);
        const char *images =
            hlod_arena_format(&sidecars->strings, "%s%s", sidecars->folder, sidecars->image_folder);
        if (images)
            rmdir(images); /* only if it is empty */
    }
    pthread_mutex_destroy(&sidecars->lock);
    hlod_table_free(&sidecars->recipes);
    free(sidecars->images.items);
    free(sidecars->created.items);
    hlod_arena_free(&sidecars->strings);
}

const char *hlod_sidecar_file(hlod_sidecars *sidecars, const char *stem, const char *extension,
                              const void *bytes, size_t size, hlod_error *error) {
    hlod_arena *strings = &sidecars->strings;
    for (unsigned number = 1;; number++) {
        const char *path =
            number == 1 ? hlod_arena_format(strings, "%s%s.%s", sidecars->folder, stem, extension)
                        : hlod_arena_format(strings, "%s%s-%u.%s", sidecars->folder, stem, number, extension);
        struct stat status;
        bool taken = path && lstat(path, &status) == 0;
        if (taken && !hlod_file_starts_with(path, bytes, size, true))
            continue;
        if (!taken && !((path && HLOD_PUSH(sidecars->created, path)) || HLOD_OUT_OF_MEMORY(error)))
            return NULL;
        return taken || hlod_write_file(path, bytes, size, error) ? path + strlen(sidecars->folder) : NULL;
    }
}

/* The checksum in the name keeps textures of one name apart, and lets a later export share the file. */
static const char *save_image(hlod_sidecars *sidecars, hlod_recipe recipe, const hlod_bytes *file,
                              hlod_error *error) {
    const hlod_texture *texture =
        hlod_get_texture(sidecars->scene, recipe.first != HLOD_NONE ? recipe.first : recipe.second);
    char name[HLOD_SAFE_NAME_SIZE], stem[3 * HLOD_SAFE_NAME_SIZE];
    hlod_safe_name(name, texture->name, texture->baked ? "atlas" : "texture");
    snprintf(stem, sizeof stem, "%s/%s-%08lx", sidecars->image_folder, name,
             crc32_z(0, file->data, file->size));
    return hlod_sidecar_file(sidecars, stem, hlod_image_extension(sidecars->scene, recipe, file), file->data,
                             file->size, error);
}

static const char *find_image(hlod_sidecars *sidecars, hlod_recipe recipe, hlod_error *error) {
    uint32_t known = hlod_table_find(&sidecars->recipes, &recipe, sizeof recipe);
    if (known != HLOD_NONE)
        return sidecars->images.items[known];
    hlod_bytes file = {0};
    const char *name = hlod_make_image(sidecars->scene, recipe, &file, error)
                           ? save_image(sidecars, recipe, &file, error)
                           : NULL;
    free(file.data);
    uint32_t place = (uint32_t)sidecars->images.count;
    if (name && !(HLOD_PUSH(sidecars->images, name) &&
                  hlod_table_set(&sidecars->recipes, &recipe, sizeof recipe, place))) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    return name;
}

const char *hlod_sidecar_image(hlod_sidecars *sidecars, hlod_recipe recipe, hlod_error *error) {
    pthread_mutex_lock(&sidecars->lock);
    const char *name = find_image(sidecars, recipe, error);
    pthread_mutex_unlock(&sidecars->lock);
    return name;
}
