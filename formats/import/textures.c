/* Reads and checks a draft's image files, several at a time. */
#include "base/vec3.h"
#include "formats/import/encoding.h"
#include "formats/import/locate.h"
#include "formats/import/look.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    GROUP_BYTES = 16 << 20,
    PROBE_BYTES = 1 << 16
};

typedef struct load {
    hlod_draft_texture *texture;
    const char *path; /* NULL for an embedded image */
    void *file;
    const void *bytes;
    size_t size;
    hlod_image_info info;
    hlod_error failure;
} load;

typedef struct load_group {
    const hlod_source *source;
    HLOD_ARRAY(load) loads;
    size_t bytes;
} load_group;

static bool read_part(load *l, FILE *file, size_t first, size_t end) {
    return fread((char *)l->file + first, 1, end - first, file) == end - first ||
           HLOD_FAIL(&l->failure, HLOD_ERROR_IO, "cannot read it");
}

/* A large file that is no image is refused by its start. */
static bool read_image_file(load *l) {
    FILE *file = fopen(l->path, "rbe");
    if (!file)
        return HLOD_FAIL(&l->failure, HLOD_ERROR_IO, "cannot open it: %s", strerror(errno));
    l->bytes = l->file = malloc(l->size + 1);
    size_t start = HLOD_MIN(l->size, (size_t)PROBE_BYTES);
    bool ok = (l->file || HLOD_OUT_OF_MEMORY(&l->failure)) && read_part(l, file, 0, start) &&
              (start == l->size || hlod_image_probe(l->file, start, &l->failure)) &&
              read_part(l, file, start, l->size);
    fclose(file);
    return ok;
}

static void load_task(void *context, size_t index) {
    load_group *group = context;
    load *l = &group->loads.items[index];
    if (l->size > HLOD_MAX_TEXTURE_BYTES) {
        hlod_set_error(&l->failure, HLOD_ERROR_LIMIT, "it is larger than the limit of %d MiB",
                       HLOD_MAX_TEXTURE_BYTES >> 20);
        return;
    }
    if (l->path && !read_image_file(l))
        return;
    l->texture->loaded = hlod_source_find_texture(group->source, l->bytes, l->size);
    if (l->texture->loaded == HLOD_NONE && !hlod_image_check(l->bytes, l->size, &l->info, &l->failure))
        return;
    if (l->texture->wanted_for_opacity)
        hlod_image_opacity_mode(l->bytes, l->size, hlod_workspace_folder(group->source->workspace),
                                &l->texture->opacity, &l->failure);
}

static bool add_loaded(hlod_importer *importer, const load *l) {
    const char *name = l->path ? l->path : l->texture->name;
    if (l->failure.status == HLOD_OK)
        return l->texture->loaded != HLOD_NONE ||
               hlod_source_add_texture(importer->source, hlod_name_without_folders(name), l->bytes, l->size,
                                       &l->info, &l->texture->loaded, importer->error);
    hlod_name shown;
    hlod_name_to_utf8(l->texture->name, &shown);
    if (l->failure.status == HLOD_ERROR_LIMIT || l->failure.status == HLOD_ERROR_MEMORY)
        return HLOD_FAIL(importer->error, l->failure.status, "texture '%s': %s", shown.text,
                         l->failure.message);
    return hlod_import_warn(importer, "texture '%s' is unusable: %s", shown.text, l->failure.message);
}

static bool load_together(hlod_importer *importer, load_group *group) {
    hlod_parallel_for(importer->options->pool, group->loads.count, load_task, group);
    bool ok = true;
    for (size_t i = 0; i < group->loads.count; i++) {
        ok = ok && add_loaded(importer, &group->loads.items[i]);
        free(group->loads.items[i].file);
    }
    group->loads.count = group->bytes = 0;
    return ok;
}

static bool add_to_group(hlod_importer *importer, load_group *group, hlod_draft_texture *texture) {
    load l = {.texture = texture, .bytes = texture->bytes, .size = texture->size};
    if (!texture->bytes) {
        struct stat status;
        hlod_name shown;
        if (!hlod_locate(importer, texture->folder, texture->name, &l.path))
            return false;
        if (!l.path || stat(l.path, &status) != 0)
            return hlod_import_warn(importer, "texture '%s' is missing",
                                    hlod_name_to_utf8(texture->name, &shown));
        l.size = (size_t)status.st_size;
    }
    group->bytes += l.size + sizeof l;
    return HLOD_PUSH(group->loads, l) || HLOD_OUT_OF_MEMORY(importer->error);
}

bool hlod_load_textures(hlod_draft *draft) {
    hlod_importer *importer = draft->importer;
    for (size_t i = 0; i < draft->materials.count; i++) {
        const hlod_draft_material *material = &draft->materials.items[i];
        for (int slot = 0; material->used && slot < HLOD_TEXTURE_SLOTS; slot++) {
            uint32_t index = material->values.textures[slot];
            if (index == HLOD_NONE)
                continue;
            draft->textures.items[index].wanted = true;
            draft->textures.items[index].wanted_for_opacity |=
                slot == HLOD_TEXTURE_OPACITY && index != material->values.textures[HLOD_TEXTURE_COLOUR];
        }
    }
    load_group group = {.source = importer->source};
    bool ok = true;
    for (size_t i = 0; ok && i < draft->textures.count; i++) {
        ok = !draft->textures.items[i].wanted || add_to_group(importer, &group, &draft->textures.items[i]);
        if (ok && (group.bytes >= GROUP_BYTES || i + 1 == draft->textures.count))
            ok = load_together(importer, &group) &&
                 hlod_import_progress(importer, 0.8 + 0.1 * (double)i / (double)draft->textures.count);
    }
    free(group.loads.items);
    return ok;
}
