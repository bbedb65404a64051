#include "formats/import/gzip.h"

#include "base/error.h"
#include "base/vec3.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static const uint8_t signature[] = {0x1f, 0x8b, Z_DEFLATED};

typedef struct hlod_gzip_state {
    int descriptor;
    z_stream stream; /* its input is what is ready in `buffer`, also for a file that is not packed */
    bool in_member;
    uint8_t buffer[1 << 15];
} hlod_gzip_state;

static bool read_fully(int descriptor, uint8_t *out, size_t size, size_t *taken, hlod_error *error) {
    for (*taken = 0; *taken < size;) {
        ssize_t count = read(descriptor, out + *taken, size - *taken);
        if (count < 0 && errno != EINTR)
            return HLOD_FAIL(error, HLOD_ERROR_IO, "cannot read: %s", strerror(errno));
        if (count == 0)
            break;
        *taken += (size_t)HLOD_MAX(count, 0);
    }
    return true;
}

/* Makes a signature's length ready, or all that is left. */
static bool fill(hlod_gzip_state *state, hlod_error *error) {
    z_stream *stream = &state->stream;
    size_t ready = stream->avail_in, taken = 0;
    if (ready >= sizeof signature)
        return true;
    stream->next_in = memmove(state->buffer, stream->next_in, ready);
    bool ok =
        read_fully(state->descriptor, state->buffer + ready, sizeof state->buffer - ready, &taken, error);
    stream->avail_in += (uInt)taken;
    return ok;
}

static void pass(hlod_gzip *file, size_t size) {
    file->state->stream.next_in += size;
    file->state->stream.avail_in -= (uInt)size;
    file->offset += size;
}

static size_t signature_matches(const z_stream *stream) {
    size_t matches = 0;
    for (size_t i = 0; i < HLOD_MIN(sizeof signature, stream->avail_in); i++)
        matches += stream->next_in[i] == signature[i];
    return matches;
}

/* What is mostly a signature starts a member, for inflate to judge. Zeros pad a file. */
static bool find_member(hlod_gzip *file, hlod_error *error) {
    hlod_gzip_state *state = file->state;
    for (; !file->stray_at; pass(file, 1)) {
        if (!fill(state, error))
            return false;
        size_t ready = HLOD_MIN(sizeof signature, state->stream.avail_in);
        state->in_member = 2 * signature_matches(&state->stream) > ready;
        if (state->in_member || !ready)
            return inflateReset(&state->stream) == Z_OK || HLOD_OUT_OF_MEMORY(error);
        if (*state->stream.next_in)
            file->stray_at = file->offset;
    }
    return true;
}

static bool unpack(hlod_gzip *file, hlod_error *error) {
    hlod_gzip_state *state = file->state;
    z_stream *stream = &state->stream;
    while (stream->avail_out) {
        if (!(state->in_member ? fill(state, error) : find_member(file, error)))
            return false;
        if (!state->in_member)
            break;
        uInt ready = stream->avail_in;
        int status = inflate(stream, Z_NO_FLUSH);
        file->offset += ready - stream->avail_in;
        state->in_member = status != Z_STREAM_END;
        if (status == Z_MEM_ERROR)
            return HLOD_OUT_OF_MEMORY(error);
        if (status != Z_OK && status != Z_STREAM_END)
            return HLOD_FAIL(error, HLOD_ERROR_INPUT, "byte %" PRIu64 ": the gzip data is %s", file->offset,
                             status == Z_BUF_ERROR ? "cut short" : "damaged");
    }
    return true;
}

bool hlod_gzip_read(hlod_gzip *file, void *out, size_t size, size_t *taken, hlod_error *error) {
    z_stream *stream = &file->state->stream;
    if (file->is_packed) {
        stream->next_out = out;
        stream->avail_out = (uInt)size;
        bool ok = unpack(file, error);
        *taken = size - stream->avail_out;
        return ok;
    }
    size_t ready = HLOD_MIN(size, stream->avail_in);
    memcpy(out, stream->next_in, ready);
    pass(file, ready);
    bool ok = read_fully(file->state->descriptor, (uint8_t *)out + ready, size - ready, taken, error);
    file->offset += *taken;
    *taken += ready;
    return ok;
}

bool hlod_gzip_open(hlod_gzip *file, const char *path, hlod_error *error) {
    hlod_gzip_state *state = calloc(1, sizeof *state);
    *file = (hlod_gzip){.state = state};
    if (!state)
        return HLOD_OUT_OF_MEMORY(error);
    state->stream.next_in = state->buffer;
    state->descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (state->descriptor < 0)
        return HLOD_FAIL(error, HLOD_ERROR_IO, "cannot open: %s", strerror(errno));
    struct stat status;
    if (fstat(state->descriptor, &status) == 0 && S_ISREG(status.st_mode))
        file->file_size = (uint64_t)status.st_size;
    if (!fill(state, error))
        return false;
    file->is_packed = state->stream.avail_in >= 2 && memcmp(state->buffer, signature, 2) == 0;
    return !file->is_packed || inflateInit2(&state->stream, MAX_WBITS + 16) == Z_OK ||
           HLOD_OUT_OF_MEMORY(error);
}

void hlod_gzip_close(hlod_gzip *file) {
    if (file->is_packed)
        inflateEnd(&file->state->stream);
    if (file->state && file->state->descriptor >= 0)
        close(file->state->descriptor);
    free(file->state);
    *file = (hlod_gzip){0};
}
