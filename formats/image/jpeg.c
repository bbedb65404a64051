/* JPEG, through libjpeg. */
#include "formats/image/jpeg.h"

#include <jerror.h>
#include <limits.h>
#include <unistd.h>

enum {
    MAX_SCANS = 500 /* encoders write about ten, and each costs a pass over the image */
};

void hlod_jpeg_escape(j_common_ptr jpeg) {
    longjmp(((hlod_jpeg_errors *)jpeg->err)->escape, 1);
}

static void fail(j_common_ptr jpeg) {
    hlod_error *error = ((hlod_jpeg_errors *)jpeg->err)->error;
    char message[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, message);
    if (jpeg->err->msg_code == JERR_OUT_OF_MEMORY)
        (void)HLOD_OUT_OF_MEMORY(error);
    else if (jpeg->err->msg_code == JERR_IMAGE_TOO_BIG)
        hlod_set_error(error, HLOD_ERROR_LIMIT, "the image is past the limit of %d a side",
                       HLOD_MAX_IMAGE_SIDE);
    else
        hlod_set_error(error, HLOD_ERROR_INPUT, "the JPEG image cannot be %s: %s",
                       jpeg->is_decompressor ? "decoded" : "encoded", message);
    hlod_jpeg_escape(jpeg);
}

/* libjpeg only warns when the data ends early, and makes up the rest. A file that merely lacks its end marker
 * is whole, though; with several scans there is no telling, nor with arithmetic coding, which may end in any
 * number of unwritten zeros. */
static void heed_warning(j_common_ptr jpeg, int level) {
    if (level >= 0 || !jpeg->is_decompressor)
        return;
    j_decompress_ptr reader = (j_decompress_ptr)jpeg;
    bool one_scan = reader->input_scan_number == 1 && !reader->progressive_mode &&
                    reader->comps_in_scan == reader->num_components;
    if (jpeg->err->msg_code == (one_scan && !reader->arith_code ? JWRN_HIT_MARKER : JWRN_JPEG_EOF)) {
        (void)HLOD_IMAGE_CUT_SHORT((hlod_jpeg_errors *)jpeg->err);
        hlod_jpeg_escape(jpeg);
    }
}

struct jpeg_error_mgr *hlod_jpeg_catch_errors(hlod_jpeg_errors *errors, hlod_error *error) {
    jpeg_std_error(&errors->manager);
    errors->manager.error_exit = fail;
    errors->manager.emit_message = heed_warning;
    errors->error = error;
    return &errors->manager;
}

typedef struct reader {
    struct jpeg_decompress_struct jpeg;
    struct jpeg_progress_mgr progress;
    hlod_jpeg_errors errors;
    hlod_jpeg_swap swap;
} reader;

static void limit_scans(j_common_ptr jpeg) {
    if (((j_decompress_ptr)jpeg)->input_scan_number <= MAX_SCANS)
        return;
    hlod_set_error(((hlod_jpeg_errors *)jpeg->err)->error, HLOD_ERROR_LIMIT,
                   "the JPEG image has more than %d scans", MAX_SCANS);
    hlod_jpeg_escape(jpeg);
}

static uint64_t coefficient_bytes(const struct jpeg_decompress_struct *jpeg) {
    uint64_t blocks = 0;
    for (int i = 0; i < jpeg->num_components; i++)
        blocks += (uint64_t)jpeg->comp_info[i].width_in_blocks * jpeg->comp_info[i].height_in_blocks;
    return blocks * sizeof(JBLOCK);
}

static void choose_output(reader *r, const hlod_decoder *decoder) {
    struct jpeg_decompress_struct *jpeg = &r->jpeg;
    bool wanted = hlod_decoder_wants_rows(decoder);
    if (jpeg->num_components != 4) {
#ifdef JCS_ALPHA_EXTENSIONS
        jpeg->out_color_space = JCS_EXT_RGBA;
#else
        jpeg->out_color_space = jpeg->num_components == 1 ? JCS_GRAYSCALE : JCS_RGB;
#endif
    }
    if (!wanted) {
        /* At an eighth of the size, little but the entropy decoder runs. */
        jpeg->scale_num = 1;
        jpeg->scale_denom = 8;
        jpeg->do_fancy_upsampling = jpeg->do_block_smoothing = FALSE;
    }
    r->swap.folder = wanted ? decoder->rows->work_folder : NULL;
    if (!wanted || (r->swap.folder && coefficient_bytes(jpeg) > HLOD_IMAGE_DECODER_BYTES))
        hlod_jpeg_use_swap(jpeg, &r->swap);
}

/* In place, from the right. Adobe's programs store inks inverted. */
static void convert_to_rgba(const struct jpeg_decompress_struct *jpeg, uint8_t *row) {
    size_t channels = (size_t)jpeg->output_components;
    bool inks = jpeg->out_color_space == JCS_CMYK;
    unsigned flip = inks && !jpeg->saw_Adobe_marker ? 255 : 0;
    for (size_t x = inks || channels < 4 ? jpeg->output_width : 0; x-- > 0;) {
        unsigned light = inks ? row[4 * x + 3] ^ flip : 255;
        row[4 * x + 3] = 255;
        for (size_t k = 3; k-- > 0;)
            row[4 * x + k] = (uint8_t)(((row[channels * x + k % channels] ^ flip) * light + 127) / 255);
    }
}

static bool read_image(reader *r, hlod_decoder *decoder) {
    struct jpeg_decompress_struct *jpeg = &r->jpeg;
    jpeg_create_decompress(jpeg);
    r->progress.progress_monitor = limit_scans;
    jpeg->progress = &r->progress;
    jpeg_mem_src(jpeg, (unsigned char *)decoder->bytes, decoder->size);
    jpeg_read_header(jpeg, TRUE);
    if (!hlod_decoder_set_size(decoder, jpeg->image_width, jpeg->image_height))
        return false;
    /* Huffman coding takes at least a bit a block. */
    if (!jpeg->arith_code && coefficient_bytes(jpeg) / sizeof(JBLOCK) / CHAR_BIT > decoder->size)
        return HLOD_IMAGE_CUT_SHORT(decoder);
    if (!hlod_decoder_begin(decoder, false))
        return false;
    choose_output(r, decoder);
    jpeg_start_decompress(jpeg);
    for (uint32_t y = 0; y < jpeg->output_height; y++) {
        jpeg_read_scanlines(jpeg, &decoder->row, 1);
        if (!hlod_decoder_wants_rows(decoder))
            continue;
        convert_to_rgba(jpeg, decoder->row);
        if (!hlod_decoder_emit(decoder, y))
            return false;
    }
    return true;
}

static bool try_reading(reader *r, hlod_decoder *decoder) {
    if (setjmp(r->errors.escape))
        return false;
    return read_image(r, decoder);
}

bool hlod_decode_jpeg(hlod_decoder *decoder) {
    reader r = {.swap.file = -1};
    r.jpeg.err = hlod_jpeg_catch_errors(&r.errors, decoder->error);
    bool ok = try_reading(&r, decoder);
    jpeg_destroy_decompress(&r.jpeg);
    if (r.swap.file >= 0)
        close(r.swap.file);
    return ok;
}

typedef struct writer {
    struct jpeg_compress_struct jpeg;
    struct jpeg_destination_mgr destination;
    hlod_jpeg_errors errors;
    hlod_bytes *out;
    JOCTET buffer[4096];
} writer;

static void start_buffer(j_compress_ptr jpeg) {
    writer *w = (writer *)jpeg;
    w->destination.next_output_byte = w->buffer;
    w->destination.free_in_buffer = sizeof w->buffer;
}

static boolean empty_buffer(j_compress_ptr jpeg) {
    writer *w = (writer *)jpeg;
    hlod_bytes_append(w->out, w->buffer, sizeof w->buffer);
    start_buffer(jpeg);
    return TRUE;
}

static void end_buffer(j_compress_ptr jpeg) {
    writer *w = (writer *)jpeg;
    hlod_bytes_append(w->out, w->buffer, sizeof w->buffer - w->destination.free_in_buffer);
}

static void write_image(writer *w, const hlod_image *image, int quality) {
    struct jpeg_compress_struct *jpeg = &w->jpeg;
    jpeg_create_compress(jpeg);
    w->destination = (struct jpeg_destination_mgr){NULL, 0, start_buffer, empty_buffer, end_buffer};
    jpeg->dest = &w->destination;
    jpeg->image_width = image->width;
    jpeg->image_height = image->height;
#ifdef JCS_ALPHA_EXTENSIONS
    jpeg->input_components = 4;
    jpeg->in_color_space = JCS_EXT_RGBA;
#else
    jpeg->input_components = 3;
    jpeg->in_color_space = JCS_RGB;
#endif
    jpeg_set_defaults(jpeg);
    jpeg_set_quality(jpeg, quality, TRUE);
    /* Subsampled colour would bleed between an atlas's charts. Only this DCT is the same on every processor.
     */
    jpeg->comp_info[0].h_samp_factor = jpeg->comp_info[0].v_samp_factor = 1;
    jpeg->dct_method = JDCT_ISLOW;
    jpeg->optimize_coding = TRUE;
    jpeg_start_compress(jpeg, TRUE);
    JSAMPARRAY row = jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE, 3 * image->width, 1);
    for (size_t y = 0; y < image->height; y++) {
        JSAMPROW own = image->pixels + 4 * y * image->width;
        for (size_t i = 0; jpeg->input_components == 3 && i < (size_t)3 * image->width; i++)
            row[0][i] = own[i + i / 3];
        jpeg_write_scanlines(jpeg, jpeg->input_components == 3 ? row : &own, 1);
    }
    jpeg_finish_compress(jpeg);
}

static bool try_writing(writer *w, const hlod_image *image, int quality) {
    if (setjmp(w->errors.escape))
        return false;
    write_image(w, image, quality);
    return true;
}

bool hlod_image_encode_jpeg(const hlod_image *image, int quality, hlod_bytes *out, hlod_error *error) {
    writer w = {.out = out};
    w.jpeg.err = hlod_jpeg_catch_errors(&w.errors, error);
    bool ok = try_writing(&w, image, quality);
    jpeg_destroy_compress(&w.jpeg);
    return ok && (!out->failed || HLOD_OUT_OF_MEMORY(error));
}
