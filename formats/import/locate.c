#include "formats/import/locate.h"

#include "formats/import/encoding.h"
#include "formats/import/scan.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    MOST_FOLDERS = 8 /* at the end of a name, that are tried below the model's */
};

/* A name that is not UTF-8 does not say what it is, but the file that exists does. */
static const char *const code_pages[] = {"CP1252", "CP1250", "CP1251", "CP932",  "CP936",
                                         "CP949",  "CP950",  "CP1253", "CP1254", "CP1255",
                                         "CP1256", "CP1257", "CP850",  "CP866",  "MACINTOSH"};

typedef struct search {
    const char *spellings[2 + sizeof code_pages / sizeof *code_pages];
    size_t spelling_count;
    hlod_arena arena;
    hlod_importer *importer;
    const char *folder;

    bool failed; /* memory ran out */
    char path[PATH_MAX];
} search;

static bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* The listing's key for a name in a folder. With an empty name, it says that the folder has been listed. */
typedef struct listing_key {
    char text[PATH_MAX + sizeof(hlod_name)];
    size_t size;
} listing_key;

static void make_key(listing_key *key, const char *folder, const char *name) {
    hlod_name folded;
    snprintf(key->text, sizeof key->text, "%s/%s", folder, hlod_name_fold(name, &folded));
    key->size = strlen(key->text);
}

/* Of names that fold alike the least is kept, so that the order of a folder's entries does not matter. */
static bool list_name(hlod_importer *importer, const char *folder, const char *name) {
    listing_key key;
    make_key(&key, folder, name);
    uint32_t known = hlod_table_find(&importer->listing, key.text, key.size);
    if (known != HLOD_NONE && strcmp(importer->listed_names.items[known], name) < 0)
        return true;
    const char *copy = hlod_import_keep(importer, name, strlen(name));
    return copy && HLOD_PUSH(importer->listed_names, copy) &&
           hlod_table_set(&importer->listing, key.text, key.size, (uint32_t)importer->listed_names.count - 1);
}

static bool list_folder(hlod_importer *importer, const char *folder) {
    listing_key key;
    make_key(&key, folder, "");
    if (hlod_table_find(&importer->listing, key.text, key.size) != HLOD_NONE)
        return true;
    bool ok = list_name(importer, folder, "");
    DIR *entries = opendir(*folder ? folder : ".");
    if (!entries)
        return ok;
    for (struct dirent *entry = readdir(entries); ok && entry; entry = readdir(entries))
        ok = list_name(importer, folder, entry->d_name);
    closedir(entries);
    return ok;
}

/* Appends one component to the path, spelled as its folder spells it. */
static bool step_in_any_case(search *s, const char *name) {
    size_t size = strlen(s->path);
    struct stat status;
    if (size + strlen(name) + 2 > sizeof s->path)
        return false;
    memcpy(s->path + size, name, strlen(name) + 1);
    if (stat(s->path, &status) == 0)
        return true;
    s->path[size] = 0;
    s->failed = s->failed || !list_folder(s->importer, s->path);
    listing_key key;
    make_key(&key, s->path, name);
    uint32_t known = hlod_table_find(&s->importer->listing, key.text, key.size);
    size_t room = sizeof s->path - size - 1;
    return known != HLOD_NONE &&
           (size_t)snprintf(s->path + size, room, "%s", s->importer->listed_names.items[known]) < room;
}

/* As it is spelled, and then in any case. */
static bool try_path(search *s, const char *folder, const char *subfolder, const char *name) {
    if ((size_t)snprintf(s->path, sizeof s->path, "%s%s%s", folder, subfolder, name) >= sizeof s->path)
        return false;
    hlod_import_depend(s->importer, s->path);
    if (is_file(s->path))
        return true;
    if (*name == '/')
        return false;
    char parts[PATH_MAX], *rest = NULL;
    snprintf(parts, sizeof parts, "%s", s->path + strlen(folder));
    s->path[strlen(folder)] = 0;
    for (char *part = strtok_r(parts, "/", &rest); part;) {
        if (!step_in_any_case(s, part))
            return false;
        part = strtok_r(NULL, "/", &rest);
        if (part)
            memcpy(s->path + strlen(s->path), "/", 2);
    }
    hlod_import_depend(s->importer, s->path);
    return is_file(s->path);
}

static bool try_both_folders(search *s, const char *subfolder, const char *name) {
    const char *model = s->importer->folder;
    return try_path(s, s->folder, subfolder, name) ||
           (strcmp(model, s->folder) != 0 && try_path(s, model, subfolder, name));
}

/* The name's last `folders` folders and its file name, if it has more than those. */
static bool try_tail(search *s, const char *name, int folders) {
    for (const char *at = name + strlen(name); at > name; at--)
        if (at[-1] == '/' && *at != '/' && folders-- == 0)
            return try_both_folders(s, "", at);
    return false;
}

static bool try_usual_subfolders(search *s, const char *name) {
    static const char *const usual[] = {"textures/", "texture/",   "tex/",        "maps/",
                                        "images/",   "materials/", "../textures/"};
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++)
        if (try_both_folders(s, usual[i], name))
            return true;
    char own[NAME_MAX + 8];
    for (int fbx = 0; fbx < 2; fbx++) {
        snprintf(own, sizeof own, "%s%s/", s->importer->stem, fbx ? ".fbm" : "");
        if (try_both_folders(s, own, name))
            return true;
    }
    return false;
}

/* Each place is tried in every spelling before the next, where a different file of that name may be. */
static bool try_places(search *s) {
    for (size_t i = 0; i < s->spelling_count; i++)
        if (*s->spellings[i] == '/' ? try_path(s, "", "", s->spellings[i])
                                    : try_both_folders(s, "", s->spellings[i]))
            return true;
    for (int folders = MOST_FOLDERS; folders >= 0; folders--)
        for (size_t i = 0; i < s->spelling_count; i++)
            if (try_tail(s, s->spellings[i], folders))
                return true;
    for (size_t i = 0; i < s->spelling_count; i++)
        if (try_usual_subfolders(s, hlod_name_without_folders(s->spellings[i])))
            return true;
    return false;
}

static void add_spelling(search *s, const char *text) {
    text += hlod_is_word(text, 7, "file://") ? 7 : 0;
    char *copy = hlod_arena_copy(&s->arena, text, strlen(text) + 1, 1);
    if (!copy)
        return;
    for (char *at = copy; *at; at++)
        *at = *at == '\\' ? '/' : *at;
    s->spellings[s->spelling_count++] = copy;
}

/* Undoes the %20 of a URI and the backslash that a shell puts before a blank. False if there is neither. */
static bool unescape(char *name) {
    char *out = name;
    const char *at = name;
    for (; *at; at++) {
        at += at[0] == '\\' && at[1] == ' ';
        int byte = *at == '%' ? hlod_hex_byte(at + 1) : -1;
        *out++ = byte > 0 ? (char)byte : *at;
        at += byte > 0 ? 2 : 0;
    }
    *out = 0;
    return out != at;
}

static void add_spellings(search *s, const char *name) {
    hlod_name spelling;
    add_spelling(s, name);
    snprintf(spelling.text, sizeof spelling.text, "%s", name);
    if (unescape(spelling.text))
        add_spelling(s, spelling.text);
    for (size_t i = 0; !hlod_is_utf8(name) && i < sizeof code_pages / sizeof *code_pages; i++)
        if (hlod_name_from_code_page(name, code_pages[i], &spelling))
            add_spelling(s, spelling.text);
}

static bool try_own_place(search *s) {
    for (size_t i = 0; i < s->spelling_count; i++)
        if (try_path(s, *s->spellings[i] == '/' ? "" : s->folder, "", s->spellings[i]))
            return true;
    return false;
}

static bool locate(search *s, bool (*look)(search *), const char *name, const char **path) {
    add_spellings(s, name);
    bool found = look(s), failed = s->failed || s->arena.failed;
    hlod_arena_free(&s->arena);
    *path = found ? hlod_import_keep(s->importer, s->path, strlen(s->path)) : NULL;
    return (!failed && (*path || !found)) || HLOD_OUT_OF_MEMORY(s->importer->error);
}

bool hlod_locate(hlod_importer *importer, const char *folder, const char *name, const char **path) {
    return locate(&(search){.importer = importer, .folder = folder}, try_places, name, path);
}

bool hlod_locate_exactly(hlod_importer *importer, const char *folder, const char *name, const char **path) {
    return locate(&(search){.importer = importer, .folder = folder}, try_own_place, name, path);
}
