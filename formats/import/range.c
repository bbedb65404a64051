#include "formats/import/range.h"

#include "system/file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool hlod_range_read(hlod_range range, uint64_t at, void *out, size_t size, hlod_error *error) {
    if (!hlod_range_holds(range, at, size))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "byte %" PRIu64 ": the file is cut short",
                         (range.path ? range.offset : 0) + range.size);
    if (!size)
        return true;
    if (range.spill)
        return hlod_spill_read(range.spill, range.offset + at, size, out, error);
    int file = open(range.path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return HLOD_FILE_FAIL(error, range.path, "open it");
    bool ok = hlod_read_at(file, range.path, range.offset + at, out, size, error);
    close(file);
    return ok;
}

bool hlod_range_begin(hlod_importer *importer, hlod_spill **spill, hlod_range *range) {
    if (!*spill)
        *spill = hlod_spill_create(importer->source->workspace, 1, importer->error);
    *range = (hlod_range){.spill = *spill, .offset = *spill ? hlod_spill_count(*spill) : 0};
    return *spill;
}

bool hlod_range_append(hlod_spill *spill, hlod_range *range, const void *bytes, size_t size,
                       hlod_error *error) {
    range->size += size;
    return hlod_spill_append(spill, bytes, size, error);
}

bool hlod_warn_of_stray_bytes(hlod_importer *importer, const hlod_gzip *file) {
    return hlod_import_warn_of(importer, "byte", (hlod_tally){file->stray_at > 0, file->stray_at},
                               "what follows is not gzip data, or is damaged, and is skipped");
}

/* Reads from `input` if it is open, and else from its file alone. */
static bool copy(hlod_importer *importer, hlod_input *input, hlod_range *range) {
    char block[1 << 14];
    if (!hlod_range_begin(importer, &importer->unpacked, range))
        return false;
    for (size_t taken = sizeof block; taken == sizeof block;)
        if (!(input->buffer ? hlod_input_read(input, block, sizeof block, &taken, importer->error)
                            : hlod_gzip_read(&input->file, block, sizeof block, &taken, importer->error)) ||
            !hlod_range_append(importer->unpacked, range, block, taken, importer->error) ||
            !hlod_import_progress(importer, 0))
            return false;
    return hlod_warn_of_stray_bytes(importer, &input->file);
}

bool hlod_range_of_file(hlod_importer *importer, const char *path, hlod_file_form form, hlod_range *range) {
    struct stat status;
    if (stat(path, &status) != 0)
        return HLOD_FAIL(importer->error, HLOD_ERROR_IO, "cannot open: %s", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return HLOD_BAD_INPUT(importer, "only OBJ and PLY can be read from what is not a regular file");
    *range = (hlod_range){.path = path, .size = (uint64_t)status.st_size};
    if (form == HLOD_FILE_AS_STORED)
        return true;
    hlod_input input = {0};
    bool ok = form == HLOD_FILE_DECODED ? hlod_input_open(&input, path, importer->error)
                                        : hlod_gzip_open(&input.file, path, importer->error);
    if (ok && (input.file.is_packed || input.unit > 1))
        ok = copy(importer, &input, range);
    hlod_input_close(&input);
    return ok;
}
