/* Matches the materials that faces use with their definitions. */
#include "formats/import/encoding.h"
#include "formats/import/locate.h"
#include "formats/import/mtl.h"
#include "formats/import/scan.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Stand in a key where a file's number does. */
#define ANY_FILE (HLOD_NONE - 1)
#define ANY_SPELLING (HLOD_NONE - 2)

typedef struct material_key {
    char bytes[sizeof(uint32_t) + sizeof(hlod_name)];
    size_t size;
} material_key;

/* A # after a blank starts a comment, unless it numbers the name as in 3ds Max's "Material #25". */
static bool starts_comment(const char *name, const char *at) {
    return *at == '#' && at > name && strchr(" \t", at[-1]) && !hlod_is_digit(at[1 + strspn(at + 1, " ")]);
}

/* Some programs turn the blanks in a name to underscores in only one of the two files. */
static void make_key(material_key *key, uint32_t scope, const char *name) {
    hlod_name folded;
    memcpy(key->bytes, &scope, sizeof scope);
    key->size = sizeof scope;
    bool loose = scope == ANY_SPELLING;
    name = loose ? hlod_name_fold(name, &folded) : name;
    for (const char *at = name; *at && !(loose && starts_comment(name, at)); at++)
        if (!loose || !strchr(" \t_\"", *at))
            key->bytes[key->size++] = *at;
}

bool hlod_mtl_name_files(hlod_mtl_set *set, const char *names, uint64_t line) {
    hlod_importer *importer = set->draft->importer;
    size_t size = strlen(names);
    if (!size)
        return true;
    uint32_t library = hlod_table_find(&set->library_names, names, size);
    if (library == HLOD_NONE) {
        library = (uint32_t)set->libraries.count;
        if (library >= HLOD_MAX_MATERIAL_FILES)
            return HLOD_PAST_LIMIT(importer, "more than the limit of %d material files",
                                   HLOD_MAX_MATERIAL_FILES);
        hlod_mtl_mention mention = {hlod_import_keep(importer, names, size), line, HLOD_NONE};
        if (!mention.name || !HLOD_PUSH(set->libraries, mention) ||
            !hlod_table_set(&set->library_names, names, size, library))
            return HLOD_OUT_OF_MEMORY(importer->error);
    }
    /* Files named together are searched in order; in models that were joined, each part has its own. */
    if (!set->library_is_fresh)
        set->library = library;
    set->library_is_fresh = true;
    return true;
}

bool hlod_mtl_use(hlod_mtl_set *set, const char *name, uint64_t line, uint32_t *material) {
    hlod_importer *importer = set->draft->importer;
    material_key key;
    make_key(&key, set->library, name);
    set->library_is_fresh = false;
    *material = hlod_table_find(&set->use_names, key.bytes, key.size);
    if (*material != HLOD_NONE)
        return true;
    hlod_mtl_mention use = {hlod_import_keep(importer, name, strlen(name)), line, set->library};
    hlod_draft_material undefined = hlod_draft_default_material(use.name);
    if (!use.name || !hlod_draft_add_material(set->draft, &undefined, material))
        return false;
    return (HLOD_PUSH(set->uses, use) && hlod_table_set(&set->use_names, key.bytes, key.size, *material)) ||
           HLOD_OUT_OF_MEMORY(importer->error);
}

/* Reads the file of that name, unless that has been done. `file` gets its number, or HLOD_NONE. */
static bool try_file(hlod_mtl_set *set, hlod_span name, uint32_t *file) {
    hlod_importer *importer = set->draft->importer;
    name = hlod_unquote(name);
    const char *text = hlod_import_keep(importer, name.text, name.size), *path = NULL;
    if (!text || !hlod_locate(importer, importer->folder, text, &path))
        return false;
    *file = path ? hlod_table_find(&set->files, path, strlen(path)) : HLOD_NONE;
    if (!path || *file != HLOD_NONE)
        return true;
    *file = (uint32_t)set->files.count;
    if (!hlod_table_set(&set->files, path, strlen(path), *file))
        return HLOD_OUT_OF_MEMORY(importer->error);
    return hlod_mtl_read(set, path, *file);
}

/* The first name of a list: in quotes, up to a ".mtl", or else one word. */
static hlod_span first_name(const char *names) {
    const char *quote = *names == '"' ? strchr(names + 1, '"') : NULL;
    if (quote)
        return (hlod_span){names, (size_t)(quote + 1 - names)};
    for (size_t size = 1; names[size - 1]; size++)
        if (strchr(" \t", names[size]) && hlod_ends_with(names, size, ".mtl"))
            return (hlod_span){names, size};
    size_t size = 0;
    while (names[size] && !strchr(" \t", names[size]))
        size += names[size] == '\\' && names[size + 1] == ' ' ? 2 : 1;
    return (hlod_span){names, size};
}

static bool warn_of_missing_file(hlod_mtl_set *set, const hlod_mtl_mention *statement, hlod_span name) {
    hlod_importer *importer = set->draft->importer;
    const char *text = hlod_import_keep(importer, name.text, name.size);
    hlod_name shown;
    return text && hlod_import_warn(importer, "line %" PRIu64 ": material file '%s' is missing",
                                    statement->line, hlod_name_to_utf8(text, &shown));
}

/* A statement has one name, which may have blanks in it, or several. */
static bool read_library(hlod_mtl_set *set, hlod_mtl_mention *statement) {
    const char *names = statement->name;
    if (first_name(names).size < strlen(names) &&
        !try_file(set, (hlod_span){names, strlen(names)}, &statement->origin))
        return false;
    for (bool whole = statement->origin != HLOD_NONE; !whole && *names && *names != '#';) {
        hlod_span name = first_name(names);
        uint32_t file = HLOD_NONE;
        if (!try_file(set, name, &file) || (file == HLOD_NONE && !warn_of_missing_file(set, statement, name)))
            return false;
        if (statement->origin == HLOD_NONE)
            statement->origin = file;
        names += name.size + strspn(names + name.size, " \t");
    }
    return true;
}

/* The first definition of a name stays. */
static bool index_definitions(hlod_mtl_set *set) {
    for (uint32_t i = 0; i < set->definitions.count; i++) {
        const hlod_mtl_definition *definition = &set->definitions.items[i];
        const uint32_t scopes[] = {definition->file, ANY_FILE, ANY_SPELLING};
        for (size_t k = 0; k < sizeof scopes / sizeof *scopes; k++) {
            material_key key;
            make_key(&key, scopes[k], definition->material.values.name);
            if (hlod_table_find(&set->definition_names, key.bytes, key.size) == HLOD_NONE &&
                !hlod_table_set(&set->definition_names, key.bytes, key.size, i))
                return HLOD_OUT_OF_MEMORY(set->draft->importer->error);
        }
    }
    return true;
}

static uint32_t find_by_name(const hlod_mtl_set *set, uint32_t library, const char *name) {
    uint32_t file = library < set->libraries.count ? set->libraries.items[library].origin : HLOD_NONE;
    const uint32_t scopes[] = {file, ANY_FILE, ANY_SPELLING};
    uint32_t found = HLOD_NONE;
    for (size_t k = 0; found == HLOD_NONE && k < sizeof scopes / sizeof *scopes; k++) {
        material_key key;
        make_key(&key, scopes[k], name);
        found = hlod_table_find(&set->definition_names, key.bytes, key.size);
    }
    return found;
}

static uint32_t find_definition(const hlod_mtl_set *set, const hlod_mtl_mention *use) {
    if (!*use->name) {
        /* Some scanners name a file with one textured material, and never say usemtl. */
        bool implied = set->uses.count == 1 && set->definitions.count == 1 && !use->line &&
                       hlod_draft_count(set->draft, HLOD_UVS) &&
                       set->definitions.items[0].material.values.textures[HLOD_TEXTURE_COLOUR] != HLOD_NONE;
        return implied ? 0 : use->line ? find_by_name(set, use->origin, "default") : HLOD_NONE;
    }
    return find_by_name(set, use->origin, use->name);
}

/* What Blender and Maya write for faces without a material. */
static bool means_none(const char *name) {
    return !*name || hlod_span_among((hlod_span){name, strlen(name)}, "(null) none default") >= 0;
}

/* A model that was renamed together with its material file still names the old one. */
static bool try_own_name(hlod_mtl_set *set) {
    bool needed = false;
    uint32_t file = HLOD_NONE;
    for (size_t i = 0; i < set->uses.count; i++)
        needed = needed || !means_none(set->uses.items[i].name);
    hlod_name name;
    snprintf(name.text, sizeof name.text, "%s.mtl", set->draft->importer->stem);
    return !needed || set->files.count || try_file(set, (hlod_span){name.text, strlen(name.text)}, &file);
}

bool hlod_mtl_resolve(hlod_mtl_set *set) {
    for (size_t i = 0; i < set->libraries.count; i++)
        if (!read_library(set, &set->libraries.items[i]))
            return false;
    if (!try_own_name(set) || !index_definitions(set))
        return false;
    for (size_t i = 0; i < set->uses.count; i++) {
        const hlod_mtl_mention *use = &set->uses.items[i];
        uint32_t found = find_definition(set, use);
        if (found != HLOD_NONE) {
            set->draft->materials.items[i] = set->definitions.items[found].material;
            set->draft->materials.items[i].used = true;
        } else if (!means_none(use->name) &&
                   !hlod_import_warn(set->draft->importer, "line %" PRIu64 ": material '%s' is missing",
                                     use->line, use->name)) {
            return false;
        }
    }
    return true;
}

void hlod_mtl_free(hlod_mtl_set *set) {
    free(set->libraries.items);
    free(set->uses.items);
    free(set->definitions.items);
    hlod_table_free(&set->library_names);
    hlod_table_free(&set->use_names);
    hlod_table_free(&set->definition_names);
    hlod_table_free(&set->files);
}
