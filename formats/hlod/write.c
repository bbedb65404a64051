/* Lays out a file's sections and copies the payloads and textures into it. */
#include "formats/hlod/write.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/hlod/complete.h"
#include "formats/hlod/index.h"
#include "formats/hlod/pack.h"
#include "system/output.h"

#include <stdlib.h>

typedef struct blob {
    hlod_blob_kind kind;
    uint32_t index, bytes;
} blob;

typedef struct writer {
    hlod_contents contents;
    hlod_arena arena;
    hlod_bytes header, head, index;
    bool *placed[2]; /* by hlod_blob_kind */
    blob *blobs;     /* in the order of the file */
    size_t blob_count;
    uint64_t data_bytes;
    uint32_t largest;
} writer;

static bool place(writer *work, blob own) {
    if (work->placed[own.kind][own.index])
        return false;
    work->placed[own.kind][own.index] = true;
    work->blobs[work->blob_count++] = own;
    work->data_bytes += (uint64_t)own.bytes + HLOD_CHECKSUM_BYTES;
    work->largest = HLOD_MAX(work->largest, own.bytes);
    return true;
}

static bool place_payload(void *user, const hlod_impostor *impostor) {
    return place(user, (blob){HLOD_BLOB_PAYLOAD, impostor->payload, impostor->bytes});
}

static void place_texture(void *user, uint32_t texture) {
    writer *work = user;
    place(work, (blob){HLOD_BLOB_TEXTURE, texture, work->contents.textures[texture].bytes});
}

static bool order_blobs(writer *work, hlod_error *error) {
    const hlod_contents *contents = &work->contents;
    const hlod_scene_info *info = &contents->info;
    work->placed[HLOD_BLOB_PAYLOAD] = HLOD_TAKE(&work->arena, bool, info->payload_count);
    work->placed[HLOD_BLOB_TEXTURE] = HLOD_TAKE(&work->arena, bool, info->texture_count);
    work->blobs = HLOD_TAKE(&work->arena, blob, (size_t)info->payload_count + info->texture_count);
    if (work->arena.failed)
        return HLOD_OUT_OF_MEMORY(error);
    hlod_walk_data(&(hlod_data_walk){info, contents->nodes, contents->impostors, contents->materials,
                                     place_payload, place_texture, work});
    return true;
}

static bool pack_head(writer *work, hlod_error *error) {
    const hlod_node *root = work->contents.nodes;
    if (!root->child_count || !root->impostor_count)
        return true;
    hlod_contents head;
    return hlod_head_contents(&work->contents, &work->arena, &head)
               ? hlod_pack_index(&head, &work->head, error)
               : HLOD_OUT_OF_MEMORY(error);
}

static void put_section(hlod_bytes *header, enum hlod_section_kind kind, uint32_t checksum, uint64_t size) {
    hlod_put_bytes(header, kind, 4);
    hlod_put_bytes(header, checksum, 4);
    hlod_put_bytes(header, size, 8);
}

static bool make_header(writer *work, hlod_error *error) {
    hlod_bytes *header = &work->header;
    hlod_bytes_append(header, HLOD_MAGIC, HLOD_HEADER_VERSION);
    hlod_put_bytes(header, HLOD_FORMAT_VERSION, 4);
    hlod_put_bytes(header, work->head.size ? 3 : 2, 4);
    if (work->head.size)
        put_section(header, HLOD_KIND_HEAD, hlod_checksum(work->head.data, work->head.size), work->head.size);
    put_section(header, HLOD_KIND_INDEX, hlod_checksum(work->index.data, work->index.size), work->index.size);
    put_section(header, HLOD_KIND_DATA, 0, work->data_bytes);
    hlod_put_bytes(header, hlod_checksum(header->data, header->size), HLOD_CHECKSUM_BYTES);
    return !header->failed || HLOD_OUT_OF_MEMORY(error);
}

/* Stops at the first failed write, which committing the file reports. */
static bool write_sections(writer *work, FILE *stream, hlod_error *error) {
    uint8_t *bytes = HLOD_RESERVE_IN(&work->arena, uint8_t, (size_t)work->largest + HLOD_CHECKSUM_BYTES);
    if (!bytes)
        return HLOD_OUT_OF_MEMORY(error);
    fwrite(work->header.data, 1, work->header.size, stream);
    if (work->head.size)
        fwrite(work->head.data, 1, work->head.size, stream);
    fwrite(work->index.data, 1, work->index.size, stream);
    for (const blob *own = work->blobs; own < work->blobs + work->blob_count && !ferror(stream); own++) {
        if (!work->contents.fetch(work->contents.user, own->kind, own->index, bytes, error))
            return false;
        hlod_store_bytes(bytes + own->bytes, hlod_checksum(bytes, own->bytes), HLOD_CHECKSUM_BYTES);
        fwrite(bytes, 1, (size_t)own->bytes + HLOD_CHECKSUM_BYTES, stream);
    }
    return true;
}

static bool write_file(writer *work, const char *path, hlod_error *error) {
    hlod_output *output = hlod_output_open(path, error);
    if (output && write_sections(work, hlod_output_stream(output), error))
        return hlod_output_commit(output, error);
    hlod_output_discard(output);
    return false;
}

bool hlod_write(const char *path, const hlod_contents *contents, hlod_error *error) {
    writer work = {0};
    bool ok = hlod_complete_contents(contents, &work.arena, &work.contents, error) &&
              pack_head(&work, error) && hlod_pack_index(&work.contents, &work.index, error) &&
              order_blobs(&work, error) && make_header(&work, error);
    if (!ok && error)
        hlod_set_error(error, error->status, "%s: %s", path, error->message);
    ok = ok && write_file(&work, path, error);
    free(work.header.data);
    free(work.head.data);
    free(work.index.data);
    hlod_arena_free(&work.arena);
    return ok;
}
