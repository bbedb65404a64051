/* Calls assimp, with its access to files confined: a buffer could otherwise turn any file into vertices.
 */
#include "formats/import/assimp_child.h"

#include "formats/import/encoding.h"

#include <assimp/cfileio.h>
#include <assimp/cimport.h>
#include <assimp/config.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct confinement {
    hlod_assimp_sender *sender;
    char *folders[2]; /* resolved: the model's, and that of the file it links to */
    hlod_table opened;
    char *refused;      /* the first path that was */
    const char *damage; /* the first that assimp logged */
} confinement;

typedef struct open_file {
    struct aiFile calls;
    FILE *stream;
    size_t size;
} open_file;

static FILE *stream_of(struct aiFile *file) {
    return ((open_file *)file)->stream;
}

static size_t read_file(struct aiFile *file, char *out, size_t size, size_t count) {
    return fread(out, size, count, stream_of(file));
}

static size_t tell_file(struct aiFile *file) {
    return (size_t)ftello(stream_of(file));
}

static size_t size_of_file(struct aiFile *file) {
    return ((open_file *)file)->size;
}

static enum aiReturn seek_file(struct aiFile *file, size_t offset, enum aiOrigin origin) {
    int from = origin == aiOrigin_SET ? SEEK_SET : origin == aiOrigin_CUR ? SEEK_CUR : SEEK_END;
    return fseeko(stream_of(file), (off_t)offset, from) == 0 ? aiReturn_SUCCESS : aiReturn_FAILURE;
}

static void flush_file(struct aiFile *file) {
    (void)file;
}

static bool is_below(const char *path, const char *folder) {
    size_t size = folder ? strlen(folder) : 0;
    return size && strncmp(path, folder, size) == 0 && (path[size] == '/' || folder[size - 1] == '/');
}

/* Fills `status` if the file may be opened. */
static bool admit(confinement *c, const char *path, struct stat *status) {
    hlod_child_send(c->sender->child, HLOD_ASSIMP_DEPEND, path, strlen(path), NULL, 0);
    char *real = realpath(path, NULL);
    bool ok = real && stat(real, status) == 0 && S_ISREG(status->st_mode);
    if (ok && !is_below(real, c->folders[0]) && !is_below(real, c->folders[1])) {
        c->refused = c->refused ? c->refused : strdup(path);
        ok = false;
    }
    if (ok && hlod_table_find(&c->opened, real, strlen(real)) == HLOD_NONE) {
        hlod_child_allow(c->sender->child, (uint64_t)status->st_size);
        ok = hlod_table_set(&c->opened, real, strlen(real), 0);
    }
    free(real);
    return ok;
}

static struct aiFile *open_for_assimp(struct aiFileIO *io, const char *path, const char *mode) {
    struct stat status;
    confinement *c = (confinement *)io->UserData;
    if (*mode != 'r' || !admit(c, path, &status))
        return NULL;
    const hlod_assimp_sender *sender = c->sender;
    if (sender->fbx_bytes) /* which has no other parts */
        status.st_size = (off_t)sender->fbx_size;
    FILE *stream =
        sender->fbx_bytes ? fmemopen(sender->fbx_bytes, sender->fbx_size, "rb") : fopen(path, "rb");
    if (!stream)
        return NULL;
    open_file *file = malloc(sizeof *file);
    if (!file) {
        fclose(stream);
        return NULL;
    }
    *file = (open_file){.calls = {.ReadProc = read_file,
                                  .TellProc = tell_file,
                                  .FileSizeProc = size_of_file,
                                  .SeekProc = seek_file,
                                  .FlushProc = flush_file},
                        .stream = stream,
                        .size = (size_t)status.st_size};
    return &file->calls;
}

static void close_for_assimp(struct aiFileIO *io, struct aiFile *file) {
    (void)io;
    if (file)
        fclose(stream_of(file));
    free(file);
}

/* assimp only logs these faults, and goes on with part of the model. */
static void read_log(const char *message, char *user) {
    static const char *const faults[][2] = {
        {"out-of-range indices", "a vertex index is out of range"},
        {"index is out of range", "a vertex index is out of range"},
        {"in the header is incorrect", "the file is cut short: its header claims more than it holds"},
    };
    confinement *c = (confinement *)user;
    for (size_t i = 0; !c->damage && i < sizeof faults / sizeof *faults; i++)
        if (strstr(message, faults[i][0]))
            c->damage = faults[i][1];
}

static bool explain_failure(const confinement *c) {
    hlod_error *error = &c->sender->error;
    const char *cause = aiGetErrorString();
    if (c->damage)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s", c->damage);
    if (c->refused)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "it needs '%s', which is outside the model's folder",
                         c->refused);
    if (strstr(cause, "bad_alloc"))
        return HLOD_FAIL(
            error, HLOD_ERROR_LIMIT,
            "assimp needs more memory than the limit of %d MiB and %d times the file's size; the "
            "file is probably damaged",
            HLOD_GUARD_BYTES >> 20, HLOD_GUARD_BYTES_A_BYTE);
    if (strstr(cause, "No suitable reader"))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT,
                         "it is not a model in any format or version that assimp can read");
    return HLOD_FAIL(error, HLOD_ERROR_INPUT, "assimp cannot read it: %.*s", (int)strcspn(cause, "\r\n"),
                     *cause ? cause : "?");
}

static bool prepare_fbx(hlod_assimp_sender *sender, size_t size) {
    hlod_range file = {.path = sender->importer->path, .size = size};
    char start[19] = "";
    hlod_range_read(file, 0, start, sizeof start - 1, NULL);
    if (!hlod_ends_with(file.path, strlen(file.path), ".fbx") && strcmp(start, "Kaydara FBX Binary") != 0)
        return true;
    sender->fbx_size = size;
    if (!(sender->fbx_bytes = malloc(size + HLOD_SCAN_PADDING)))
        return HLOD_OUT_OF_MEMORY(&sender->error);
    memset(sender->fbx_bytes + size, '\n', HLOD_SCAN_PADDING);
    if (!hlod_range_read(file, 0, sender->fbx_bytes, size, &sender->error))
        return false;
    sender->fbx.keeps_levels = sender->importer->options->artist_levels;
    if (!hlod_outline_fbx(sender->fbx_bytes, size, &sender->fbx))
        return HLOD_OUT_OF_MEMORY(&sender->error);
    return sender->fbx.shown_meshes || !sender->fbx.hidden_meshes ||
           HLOD_FAIL(&sender->error, HLOD_ERROR_INPUT,
                     "the file has no faces to show: all of its meshes are hidden");
}

bool hlod_assimp_load(hlod_assimp_sender *sender) {
    const hlod_importer *importer = sender->importer;
    confinement c = {.sender = sender,
                     .folders = {realpath(*importer->folder ? importer->folder : ".", NULL),
                                 realpath(importer->path, NULL)}};
    char *slash = c.folders[1] ? strrchr(c.folders[1], '/') : NULL;
    if (slash)
        slash[1] = 0;
    struct stat status;
    bool ok =
        admit(&c, importer->path, &status) ||
        HLOD_FAIL(&sender->error, HLOD_ERROR_INPUT, "only OBJ and PLY can be read from a pipe or device");
    if (ok && prepare_fbx(sender, (size_t)status.st_size)) {
        struct aiFileIO io = {open_for_assimp, close_for_assimp, (aiUserData)&c};
        struct aiPropertyStore *settings = aiCreatePropertyStore();
        aiSetImportPropertyInteger(settings, AI_CONFIG_IMPORT_NO_SKELETON_MESHES, 1);
        aiSetImportPropertyInteger(settings, AI_CONFIG_IMPORT_COLLADA_USE_COLLADA_NAMES, 1);
        aiSetImportPropertyInteger(settings, AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION,
                                   importer->options->up != 0);
        aiSetImportPropertyInteger(settings, AI_CONFIG_IMPORT_FBX_READ_ANIMATIONS, 0);
        struct aiLogStream log = {read_log, (char *)&c};
        aiAttachLogStream(&log);
        sender->scene = aiImportFileExWithProperties(importer->path, 0, &io, settings);
        aiDetachAllLogStreams();
        ok = (sender->scene && !c.damage) || explain_failure(&c);
    }
    free(c.folders[0]);
    free(c.folders[1]);
    free(c.refused);
    return ok && sender->scene;
}
