/* Lays out a file's sections and copies the payloads and textures into it. */
#include "formats/hlod/write.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/hlod/complete.h"
#include "formats/hlod/index.h"
#include "formats/hlod/pack.h"
#include "system/output.h"

#include <stdlib.h>
#include <zlib.h>

typedef struct blob {
    hlod_blob_kind kind;
    uint32_t index, bytes;
} blob;

/* A section that is made of blobs. */
typedef struct run {
    enum hlod_section_kind kind;
    size_t end; /* in the writer's blobs */
    uint64_t bytes;
    uint32_t checksum;
} run;

enum {
    MOST_RUNS = 3
};

typedef struct writer {
    hlod_contents contents;
    hlod_arena arena;
    hlod_bytes header, head, index;
    bool *placed[3]; /* by hlod_blob_kind */
    blob *blobs;     /* in the order of the file */
    size_t blob_count;
    run runs[MOST_RUNS]; /* the data section first */
    uint32_t run_count, largest;
    uint8_t *buffer;
} writer;

static void append(writer *work, enum hlod_section_kind kind, blob own) {
    if (work->runs[work->run_count - 1].kind != kind)
        work->runs[work->run_count++].kind = kind;
    run *last = &work->runs[work->run_count - 1];
    work->blobs[work->blob_count++] = own;
    last->end = work->blob_count;
    last->bytes += (uint64_t)own.bytes + HLOD_CHECKSUM_BYTES;
    work->largest = HLOD_MAX(work->largest, own.bytes);
}

static bool place(writer *work, blob own) {
    if (work->placed[own.kind][own.index])
        return false;
    work->placed[own.kind][own.index] = true;
    append(work, HLOD_KIND_DATA, own);
    return true;
}

static bool place_payload(void *user, const hlod_impostor *impostor) {
    return place(user, (blob){HLOD_BLOB_PAYLOAD, impostor->payload, impostor->bytes});
}

static void place_texture(void *user, uint32_t texture) {
    writer *work = user;
    place(work, (blob){HLOD_BLOB_TEXTURE, texture, work->contents.textures[texture].bytes});
}

/* In the order in which the index numbers the payloads. */
static void place_morphs(writer *work) {
    const hlod_contents *contents = &work->contents;
    for (uint32_t i = 0; contents->notes && i < contents->info.impostor_count; i++) {
        uint32_t payload = contents->impostors[i].payload;
        const uint32_t *bytes = contents->notes[payload].morph_bytes;
        for (uint32_t kind = 0; !work->placed[HLOD_BLOB_MORPH][payload] && kind < HLOD_MORPH_KINDS; kind++)
            if (bytes[kind])
                append(work, HLOD_KIND_MORPHS,
                       (blob){HLOD_BLOB_MORPH, HLOD_MORPH_KINDS * payload + kind, bytes[kind]});
        work->placed[HLOD_BLOB_MORPH][payload] = true;
    }
}

static bool order_blobs(writer *work, hlod_error *error) {
    const hlod_contents *contents = &work->contents;
    const hlod_scene_info *info = &contents->info;
    work->placed[HLOD_BLOB_PAYLOAD] = HLOD_TAKE(&work->arena, bool, info->payload_count);
    work->placed[HLOD_BLOB_TEXTURE] = HLOD_TAKE(&work->arena, bool, info->texture_count);
    work->placed[HLOD_BLOB_MORPH] = HLOD_TAKE(&work->arena, bool, info->payload_count);
    work->blobs = HLOD_TAKE(&work->arena, blob,
                            (size_t)(1 + HLOD_MORPH_KINDS) * info->payload_count + info->texture_count +
                                contents->picture_count);
    if (work->arena.failed)
        return HLOD_OUT_OF_MEMORY(error);
    hlod_walk_data(&(hlod_data_walk){info, contents->nodes, contents->impostors, contents->materials,
                                     place_payload, place_texture, work});
    for (uint32_t i = 0; i < contents->picture_count; i++)
        append(work, HLOD_KIND_PICTURES,
               (blob){HLOD_BLOB_PAYLOAD, contents->pictures[i].payload, contents->pictures[i].bytes});
    place_morphs(work);
    work->buffer = HLOD_RESERVE_IN(&work->arena, uint8_t, (size_t)work->largest + HLOD_CHECKSUM_BYTES);
    return work->buffer || HLOD_OUT_OF_MEMORY(error);
}

/* Fills the buffer with a blob and its checksum. */
static bool fetch(const writer *work, const blob *own, hlod_error *error) {
    if (!work->contents.fetch(work->contents.user, own->kind, own->index, work->buffer, error))
        return false;
    hlod_store_bytes(work->buffer + own->bytes, hlod_checksum(work->buffer, own->bytes), HLOD_CHECKSUM_BYTES);
    return true;
}

/* A reader that does not know a section still checks it as a whole. The header comes first and the output may
 * be a pipe, so these blobs are fetched twice. */
static bool sum_added_sections(writer *work, hlod_error *error) {
    for (run *own = work->runs + 1; own < work->runs + work->run_count; own++)
        for (const blob *at = work->blobs + own[-1].end; at < work->blobs + own->end; at++) {
            if (!fetch(work, at, error))
                return false;
            own->checksum =
                (uint32_t)crc32_z(own->checksum, work->buffer, (size_t)at->bytes + HLOD_CHECKSUM_BYTES);
        }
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
    hlod_put_bytes(header, (work->head.size ? 2 : 1) + work->run_count, 4);
    if (work->head.size)
        put_section(header, HLOD_KIND_HEAD, hlod_checksum(work->head.data, work->head.size), work->head.size);
    put_section(header, HLOD_KIND_INDEX, hlod_checksum(work->index.data, work->index.size), work->index.size);
    for (const run *own = work->runs; own < work->runs + work->run_count; own++)
        put_section(header, own->kind, own->checksum, own->bytes);
    hlod_put_bytes(header, hlod_checksum(header->data, header->size), HLOD_CHECKSUM_BYTES);
    return !header->failed || HLOD_OUT_OF_MEMORY(error);
}

/* Stops at the first failed write, which committing the file reports. */
static bool write_sections(writer *work, FILE *stream, hlod_error *error) {
    fwrite(work->header.data, 1, work->header.size, stream);
    if (work->head.size)
        fwrite(work->head.data, 1, work->head.size, stream);
    fwrite(work->index.data, 1, work->index.size, stream);
    for (const blob *own = work->blobs; own < work->blobs + work->blob_count && !ferror(stream); own++) {
        if (!fetch(work, own, error))
            return false;
        fwrite(work->buffer, 1, (size_t)own->bytes + HLOD_CHECKSUM_BYTES, stream);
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
    writer work = {.runs = {{.kind = HLOD_KIND_DATA}}, .run_count = 1};
    bool ok = hlod_complete_contents(contents, &work.arena, &work.contents, error) &&
              pack_head(&work, error) && hlod_pack_index(&work.contents, &work.index, error) &&
              order_blobs(&work, error);
    if (!ok && error)
        hlod_set_error(error, error->status, "%s: %s", path, error->message);
    ok =
        ok && sum_added_sections(&work, error) && make_header(&work, error) && write_file(&work, path, error);
    free(work.header.data);
    free(work.head.data);
    free(work.index.data);
    hlod_arena_free(&work.arena);
    return ok;
}
