/* The files of an export of levels for each object: one for all, or one for each with an index. */
#include "formats/export/folder.h"
#include "formats/export/gltf_lods.h"
#include "formats/json/text.h"

#include <ctype.h>
#include <string.h>

#define INDEX_MARK "{\"generator\":\"hlod\",\"objects\":["
#define FILES_FOLDER "objects"

enum {
    MOST_NAME_BYTES = 100
};

typedef struct files_writer {
    hlod_lods_file file;
    hlod_folder folder;
    const char **names; /* 1 an asset, without folder or extension */
    hlod_table taken;   /* in lower case, as some file systems see them: the number to try next */
} files_writer;

static size_t lower_case(char *text) {
    for (char *at = text; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return strlen(text);
}

/* Keeps letters of any script, digits, - and _. NULL when memory runs out. */
static const char *name_file(files_writer *w, const char *name) {
    char stem[MOST_NAME_BYTES + 1], key[MOST_NAME_BYTES + 16];
    size_t length = HLOD_MIN(strlen(name), (size_t)MOST_NAME_BYTES);
    while (length && (name[length] & 0xc0) == 0x80)
        length--;
    for (size_t i = 0; i < length; i++)
        stem[i] = (char)(name[i] & 0x80 || isalnum((unsigned char)name[i]) || (i && name[i] == '-') ? name[i]
                                                                                                    : '_');
    stem[length] = '\0';
    snprintf(key, sizeof key, "%s", stem);
    uint32_t number = hlod_table_find(&w->taken, key, lower_case(key)), first = number;
    for (; number != HLOD_NONE; number++) {
        snprintf(key, sizeof key, "%s-%u", stem, number);
        if (hlod_table_find(&w->taken, key, lower_case(key)) == HLOD_NONE)
            break;
    }
    if (!hlod_table_set(&w->taken, key, strlen(key), 2) ||
        (first != HLOD_NONE && !hlod_table_set(&w->taken, key, length, number + 1)))
        return NULL;
    return hlod_arena_format(&w->folder.strings, "%s%s", stem, key + length);
}

static bool reserve_device_names(hlod_table *taken) {
    static const char *const devices[] = {"con", "prn", "aux", "nul"}; /* of Windows, as are these: */
    bool ok = true;
    for (int i = 0; ok && i < 4; i++)
        ok = hlod_table_set(taken, devices[i], 3, 2);
    for (char digit = '1'; ok && digit <= '9'; digit++)
        ok = hlod_table_set(taken, (char[]){'c', 'o', 'm', digit}, 4, 2) &&
             hlod_table_set(taken, (char[]){'l', 'p', 't', digit}, 4, 2);
    return ok;
}

static void put_entries(FILE *out, const files_writer *w, bool proxies) {
    const char *before = "\n";
    for (size_t i = 0; i < w->file.plan->assets.count; i++) {
        const hlod_asset *asset = &w->file.plan->assets.items[i];
        if ((asset->object == HLOD_NONE) != proxies)
            continue;
        char file[MOST_NAME_BYTES + 32];
        snprintf(file, sizeof file, FILES_FOLDER "/%s.glb", w->names[i]);
        fprintf(out, "%s{\"name\":", before);
        hlod_put_json_string(out, asset->name);
        fputs(",\"file\":", out);
        hlod_put_json_string(out, file);
        for (size_t level = 0; level < asset->level_count; level++) {
            fputs(proxies ? "," : level ? "},{" : ",\"levels\":[{", out);
            hlod_put_level(out, &w->file, asset, level);
        }
        fputs(proxies ? "}" : "}]}", out);
        before = ",\n";
    }
}

static void put_index(FILE *out, const void *writer) {
    fputs(INDEX_MARK, out);
    put_entries(out, writer, false);
    fputs("],\"proxies\":[", out);
    put_entries(out, writer, true);
    fputs("]}\n", out);
}

static bool put_files(hlod_lods_file all, const hlod_gltf_options *gltf, const char *path,
                      hlod_error *error) {
    files_writer w = {.file = all};
    bool ok = hlod_folder_begin(&w.folder, path, "objects.json", FILES_FOLDER, INDEX_MARK, error) &&
              (((w.names = HLOD_TAKE(&w.folder.strings, const char *, all.count)) &&
                reserve_device_names(&w.taken)) ||
               HLOD_OUT_OF_MEMORY(error));
    w.file.count = 1;
    for (w.file.first = 0; ok && w.file.first < all.count; w.file.first++) {
        const char *name = w.names[w.file.first] = name_file(&w, all.plan->assets.items[w.file.first].name);
        FILE *out =
            name || HLOD_OUT_OF_MEMORY(error) ? hlod_folder_open(&w.folder, name, "glb", error) : NULL;
        ok = out &&
             hlod_folder_close(&w.folder, out,
                               hlod_write_glb(out, NULL, gltf, hlod_gltf_add_assets, &w.file, error), error);
    }
    hlod_table_free(&w.taken);
    return hlod_folder_end(&w.folder, ok, put_index, &w, error);
}

static const bool *find_instanced(const hlod_scene *scene, hlod_arena *arena) {
    bool *instanced = HLOD_TAKE(arena, bool, hlod_get_info(scene)->payload_count);
    for (uint32_t i = 0; instanced && i < hlod_get_info(scene)->impostor_count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(scene, i);
        instanced[impostor->payload] |= hlod_get_node(scene, impostor->node)->transform != NULL;
    }
    return instanced;
}

static hlod_lod_counts count_assets(const hlod_lod_plan *plan) {
    hlod_lod_counts counts = {0};
    for (const hlod_asset *asset = plan->assets.items; asset < plan->assets.items + plan->assets.count;
         asset++) {
        counts.proxies += asset->object == HLOD_NONE, counts.objects += asset->object != HLOD_NONE;
        for (size_t level = 0; asset->object != HLOD_NONE && level < asset->level_count; level++)
            counts.triangles[level] += asset->levels[level].triangles;
    }
    return counts;
}

bool hlod_export_lods(const hlod_scene *scene, const hlod_lods_options *options, const char *path,
                      hlod_lod_counts *counts, hlod_error *error) {
    hlod_lod_plan plan;
    hlod_error cause;
    bool ok = hlod_plan_lods(&plan, scene, options, &cause) ||
              HLOD_FAIL(error, cause.status, "%s: %s", options->input, cause.message);
    hlod_lods_file all = {&plan, options, find_instanced(scene, &plan.arena), 0, plan.assets.count};
    hlod_gltf_options gltf = hlod_gltf_options_for(scene, options->coding, path);
    ok = ok && (all.instanced || HLOD_OUT_OF_MEMORY(error)) &&
         (options->file_for_each ? put_files(all, &gltf, path, error)
                                 : hlod_save_glb(path, &gltf, hlod_gltf_add_assets, &all, error));
    if (ok)
        *counts = count_assets(&plan);
    hlod_lod_plan_free(&plan);
    return ok;
}
