/* The layout is that of PKWARE's APPNOTE.TXT. */
#include "formats/import/3mf/zip.h"

#include "base/vec3.h"
#include "formats/import/encoding.h"
#include "formats/import/scan.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    END_BYTES = 22,
    LOCATOR_BYTES = 20,
    END64_BYTES = 56,
    CENTRAL_BYTES = 46,
    LOCAL_BYTES = 30,
    MOST_FIELD_BYTES = 65535, /* of a name, a comment or the extra fields */
    ZIP64_FIELD = 1,
    STORED = 0,
    BLOCK_BYTES = 1 << 15
};

static const char *key_of(const char *name, hlod_name *key) {
    char plain[HLOD_MAX_NAME_BYTES + 1];
    size_t size = 0;
    for (name += strspn(name, "/\\"); *name && size < HLOD_MAX_NAME_BYTES; name++) {
        int byte = *name == '%' ? hlod_hex_byte(name + 1) : -1;
        plain[size++] = byte > 0 ? (char)byte : *name == '\\' ? '/' : *name;
        name += byte > 0 ? 2 : 0;
    }
    plain[size] = 0;
    return hlod_name_fold(plain, key);
}

uint32_t hlod_zip_find(const hlod_zip *zip, const char *name) {
    hlod_name key;
    key_of(name, &key);
    return hlod_table_find(&zip->names, key.text, strlen(key.text) + 1);
}

static bool read_record(const hlod_zip *zip, uint64_t at, const char *signature, uint8_t *out, size_t size) {
    return hlod_range_read(zip->file, at, out, size, zip->importer->error) &&
           (memcmp(out, signature, 4) == 0 ||
            HLOD_BAD_INPUT(zip->importer, "byte %" PRIu64 ": the ZIP archive is damaged", at));
}

static bool find_directory(const hlod_zip *zip, uint64_t *at, uint64_t *count) {
    uint8_t tail[LOCATOR_BYTES + END_BYTES + MOST_FIELD_BYTES], end64[END64_BYTES];
    size_t size = (size_t)HLOD_MIN(zip->file.size, sizeof tail), after = size;
    if (!hlod_range_read(zip->file, zip->file.size - size, tail, size, zip->importer->error))
        return false;
    while (after >= END_BYTES && memcmp(tail + after - END_BYTES, "PK\5\6", 4) != 0)
        after--;
    if (after < END_BYTES)
        return HLOD_BAD_INPUT(
            zip->importer, "byte %" PRIu64 ": the file is cut short, or is not a ZIP archive as 3MF must be",
            zip->file.size);
    const uint8_t *end = tail + after - END_BYTES;
    *count = hlod_unsigned_at(end + 10, 2);
    *at = hlod_unsigned_at(end + 16, 4);
    if (after < END_BYTES + LOCATOR_BYTES || memcmp(end - LOCATOR_BYTES, "PK\6\7", 4) != 0)
        return true;
    if (!read_record(zip, hlod_unsigned_at(end - LOCATOR_BYTES + 8, 8), "PK\6\6", end64, sizeof end64))
        return false;
    *count = hlod_unsigned_at(end64 + 32, 8);
    *at = hlod_unsigned_at(end64 + 48, 8);
    return true;
}

/* The ZIP64 field has, in this order, those of the numbers that have all 32 bits set. */
static void widen(hlod_zip_entry *entry, const uint8_t *extra, size_t size) {
    uint64_t *const numbers[] = {&entry->size, &entry->packed_size, &entry->header_at};
    for (size_t at = 0, end = 0; at + 4 <= size; at = end) {
        end = HLOD_MIN(at + 4 + (size_t)hlod_unsigned_at(extra + at + 2, 2), size);
        size_t next = at + 4;
        for (size_t i = 0; hlod_unsigned_at(extra + at, 2) == ZIP64_FIELD && i < 3 && next + 8 <= end; i++) {
            if (*numbers[i] != UINT32_MAX)
                continue;
            *numbers[i] = hlod_unsigned_at(extra + next, 8);
            next += 8;
        }
    }
}

static bool read_entry(hlod_zip *zip, uint64_t *at) {
    hlod_importer *importer = zip->importer;
    uint8_t header[CENTRAL_BYTES], fields[HLOD_MAX_NAME_BYTES + MOST_FIELD_BYTES];
    if (!read_record(zip, *at, "PK\1\2", header, sizeof header))
        return false;
    size_t name_size = (size_t)hlod_unsigned_at(header + 28, 2),
           extra_size = (size_t)hlod_unsigned_at(header + 30, 2);
    if (name_size > HLOD_MAX_NAME_BYTES)
        return HLOD_PAST_LIMIT(importer, "byte %" PRIu64 ": a name is longer than the limit of %d bytes", *at,
                               HLOD_MAX_NAME_BYTES);
    if (!hlod_range_read(zip->file, *at + sizeof header, fields, name_size + extra_size, importer->error))
        return false;
    *at += sizeof header + name_size + extra_size + hlod_unsigned_at(header + 32, 2);
    hlod_zip_entry entry = {.name = hlod_import_keep(importer, (const char *)fields, name_size),
                            .header_at = hlod_unsigned_at(header + 42, 4),
                            .packed_size = hlod_unsigned_at(header + 20, 4),
                            .size = hlod_unsigned_at(header + 24, 4),
                            .crc = (uint32_t)hlod_unsigned_at(header + 16, 4),
                            .method = (uint32_t)hlod_unsigned_at(header + 10, 2),
                            .is_encrypted = header[8] & 1};
    if (!entry.name)
        return false;
    widen(&entry, fields + name_size, extra_size);
    hlod_name key;
    key_of(entry.name, &key);
    return (hlod_table_set(&zip->names, key.text, strlen(key.text) + 1, (uint32_t)zip->entries.count) &&
            HLOD_PUSH(zip->entries, entry)) ||
           HLOD_OUT_OF_MEMORY(importer->error);
}

bool hlod_zip_open(hlod_zip *zip, hlod_importer *importer, hlod_range file) {
    *zip = (hlod_zip){.importer = importer, .file = file};
    uint64_t at = 0, count = 0;
    if (!find_directory(zip, &at, &count))
        return false;
    if (count > HLOD_MAX_ARCHIVE_ENTRIES)
        return HLOD_PAST_LIMIT(importer, "the archive has more than the limit of %d entries",
                               HLOD_MAX_ARCHIVE_ENTRIES);
    for (; count; count--)
        if (!read_entry(zip, &at))
            return false;
    return true;
}

void hlod_zip_close(hlod_zip *zip) {
    free(zip->entries.items);
    hlod_table_free(&zip->names);
}

typedef struct unpacker {
    hlod_importer *importer;
    const hlod_zip_entry *entry;
    bool (*take)(void *user, const void *bytes, size_t size);
    void *user;
    z_stream stream;
    uint64_t size;
    uLong crc;
} unpacker;

static bool refuse_data(const unpacker *u) {
    return HLOD_BAD_INPUT(u->importer, "its data in the archive is damaged");
}

static bool hand_on(unpacker *u, const uint8_t *bytes, size_t size) {
    u->size += size;
    u->crc = crc32(u->crc, bytes, (uInt)size);
    return u->size <= u->entry->size ? u->take(u->user, bytes, size) : refuse_data(u);
}

static bool inflate_block(unpacker *u, uint8_t *block, size_t size) {
    uint8_t out[BLOCK_BYTES];
    u->stream.next_in = block;
    u->stream.avail_in = (uInt)size;
    do {
        u->stream.next_out = out;
        u->stream.avail_out = sizeof out;
        int status = inflate(&u->stream, Z_NO_FLUSH);
        if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
            return status == Z_MEM_ERROR ? HLOD_OUT_OF_MEMORY(u->importer->error) : refuse_data(u);
        if (!hand_on(u, out, sizeof out - u->stream.avail_out))
            return false;
    } while (!u->stream.avail_out);
    return true;
}

static bool unpack(unpacker *u, hlod_range file, uint64_t start) {
    uint8_t block[BLOCK_BYTES];
    for (uint64_t done = 0; done < u->entry->packed_size; done += sizeof block) {
        size_t size = (size_t)HLOD_MIN(u->entry->packed_size - done, sizeof block);
        if (!hlod_range_read(file, start + done, block, size, u->importer->error) ||
            !(u->entry->method == STORED ? hand_on(u, block, size) : inflate_block(u, block, size)) ||
            !hlod_import_progress(u->importer, 0.7 * (double)(start + done) / (double)file.size))
            return false;
    }
    return (u->size == u->entry->size && u->crc == u->entry->crc) || refuse_data(u);
}

bool hlod_zip_read(const hlod_zip *zip, uint32_t entry,
                   bool (*take)(void *user, const void *bytes, size_t size), void *user) {
    unpacker u = {.importer = zip->importer, .entry = &zip->entries.items[entry], .take = take, .user = user};
    uint8_t header[LOCAL_BYTES];
    if (u.entry->is_encrypted || (u.entry->method != STORED && u.entry->method != Z_DEFLATED))
        return HLOD_BAD_INPUT(u.importer, "it is encrypted, or packed by another method than Deflate");
    if (!read_record(zip, u.entry->header_at, "PK\3\4", header, sizeof header))
        return false;
    if (inflateInit2(&u.stream, -MAX_WBITS) != Z_OK)
        return HLOD_OUT_OF_MEMORY(u.importer->error);
    bool ok = unpack(&u, zip->file,
                     u.entry->header_at + sizeof header + hlod_unsigned_at(header + 26, 2) +
                         hlod_unsigned_at(header + 28, 2));
    inflateEnd(&u.stream);
    return ok;
}
