/* Reads and checks a draft's image files, several at a time. */
#include "base/vec3.h"
#include "formats/image/transcode.h"
#include "formats/import/encoding.h"
#include "formats/import/locate.h"
#include "formats/import/look.h"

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
    const char *name; /* of its file */
    hlod_range file;
    uint8_t *bytes;
    size_t size;
    bool needs_transcoding;
    hlod_image_info info;
    hlod_error failure;
} load;

typedef struct load_group {
    const hlod_source *source;
    HLOD_ARRAY(load) loads;
    uint64_t bytes;
} load_group;

/* A large file that is no image is refused by its start. */
static bool read_image_file(load *l) {
    if (l->file.size > HLOD_MAX_TEXTURE_BYTES)
        return HLOD_FAIL(&l->failure, HLOD_ERROR_LIMIT, "it is larger than the limit of %d MiB",
                         HLOD_MAX_TEXTURE_BYTES >> 20);
    l->size = (size_t)l->file.size;
    l->bytes = malloc(l->size + 1);
    size_t start = HLOD_MIN(l->size, (size_t)PROBE_BYTES);
    if (!l->bytes)
        return HLOD_OUT_OF_MEMORY(&l->failure);
    if (!hlod_range_read(l->file, 0, l->bytes, start, &l->failure))
        return false;
    l->needs_transcoding = hlod_web_format_of(l->bytes, start) != HLOD_WEB_NONE;
    return (start == l->size || l->needs_transcoding || hlod_image_probe(l->bytes, start, &l->failure)) &&
           hlod_range_read(l->file, start, l->bytes + start, l->size - start, &l->failure);
}

static void check_image(const hlod_source *source, load *l) {
    l->texture->loaded = hlod_source_find_texture(source, l->bytes, l->size);
    if (l->texture->loaded == HLOD_NONE && !hlod_image_check(l->bytes, l->size, &l->info, &l->failure))
        return;
    if (l->texture->wanted_for_opacity)
        hlod_image_opacity_mode(l->bytes, l->size, hlod_workspace_folder(source->workspace),
                                &l->texture->opacity, &l->failure);
}

static void load_task(void *context, size_t index) {
    load_group *group = context;
    load *l = &group->loads.items[index];
    if (read_image_file(l) && !l->needs_transcoding)
        check_image(group->source, l);
}

/* One at a time, since all of the image's texels are in memory. */
static void transcode(hlod_importer *importer, load *l) {
    uint64_t memory = 0;
    if (!hlod_transcode_memory(l->bytes, l->size, &memory, &l->failure))
        return;
    if (!hlod_import_hold(importer, memory, "a WebP or AVIF image")) {
        l->failure = *importer->error;
        return;
    }
    hlod_bytes stored = {0};
    bool ok = hlod_transcode(l->bytes, l->size, &stored, &l->failure);
    importer->held -= memory;
    free(l->bytes);
    l->bytes = stored.data;
    l->size = stored.size;
    if (ok)
        check_image(importer->source, l);
}

static bool add_new(hlod_importer *importer, const load *l) {
    hlod_name name;
    const char *own = hlod_name_without_folders(l->name), *dot = strrchr(own, '.');
    if (l->needs_transcoding && dot)
        snprintf(name.text, sizeof name.text, "%.*s.%s", (int)(dot - own), own,
                 l->info.format == HLOD_IMAGE_PNG ? "png" : "jpg");
    return hlod_source_add_texture(importer->source, l->needs_transcoding && dot ? name.text : own, l->bytes,
                                   l->size, &l->info, &l->texture->loaded, importer->error);
}

static bool add_loaded(hlod_importer *importer, load *l) {
    if (l->failure.status == HLOD_OK && l->needs_transcoding)
        transcode(importer, l);
    if (l->failure.status == HLOD_OK)
        return l->texture->loaded != HLOD_NONE || add_new(importer, l);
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
        free(group->loads.items[i].bytes);
    }
    group->loads.count = group->bytes = 0;
    return ok;
}

/* Leaves `file` unset if it is missing. */
static bool find_file(hlod_importer *importer, hlod_draft_texture *texture, load *l) {
    *l = (load){.texture = texture, .name = texture->name, .file = texture->embedded};
    if (hlod_range_is_set(l->file))
        return true;
    if (!hlod_locate(importer, texture->folder, texture->name, &l->name))
        return false;
    struct stat status;
    if (l->name && stat(l->name, &status) == 0)
        l->file = (hlod_range){.path = l->name, .size = (uint64_t)status.st_size};
    return true;
}

bool hlod_decode_texture(hlod_draft *draft, uint32_t texture, hlod_image *image) {
    hlod_importer *importer = draft->importer;
    hlod_draft_texture copy = draft->textures.items[texture];
    load l;
    *image = (hlod_image){0};
    if (!find_file(importer, &copy, &l))
        return false;
    bool usable = hlod_range_is_set(l.file) && read_image_file(&l);
    if (usable && l.needs_transcoding)
        transcode(importer, &l);
    usable = usable && l.failure.status == HLOD_OK && hlod_image_check(l.bytes, l.size, &l.info, NULL);
    bool ok = !usable || (hlod_import_hold(importer, 4 * (uint64_t)l.info.width * l.info.height,
                                           "a texture that is converted") &&
                          hlod_image_decode(l.bytes, l.size, image, importer->error));
    free(l.bytes);
    return ok;
}

static bool add_to_group(hlod_importer *importer, load_group *group, hlod_draft_texture *texture) {
    load l;
    hlod_name shown;
    if (!find_file(importer, texture, &l))
        return false;
    if (!hlod_range_is_set(l.file))
        return hlod_import_warn(importer, "texture '%s' is missing",
                                hlod_name_to_utf8(texture->name, &shown));
    group->bytes += l.file.size + sizeof l;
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
