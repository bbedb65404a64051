#include "formats/import/gltf/accessor.h"

#include "base/vec3.h"

#include <inttypes.h>
#include <string.h>

enum {
    BLOCK_BYTES = 1 << 16,
    SPARSE_BATCH = 256,
    MOST_WIDTH = 16
};

static unsigned size_of(uint64_t component) {
    static const uint8_t sizes[] = {1, 1, 2, 2, 4, 4, 4};
    return component >= HLOD_GLTF_INT8 && component <= HLOD_GLTF_FLOAT32 ? sizes[component - HLOD_GLTF_INT8]
                                                                         : 0;
}

static hlod_gltf_component component_of(hlod_json *json, const cJSON *object) {
    uint64_t component = hlod_json_count(json, object, "componentType", HLOD_JSON_REQUIRED);
    if (size_of(component))
        return (hlod_gltf_component)component;
    (void)HLOD_BAD_JSON(json, object, "componentType %" PRIu64 " is unknown", component);
    return HLOD_GLTF_FLOAT32;
}

/* 0 for the types that nothing in a mesh has. */
static unsigned width_of(const char *type) {
    static const char *const names[] = {"SCALAR", "VEC2", "VEC3", "VEC4"};
    for (unsigned i = 0; i < 4; i++)
        if (strcmp(type, names[i]) == 0)
            return i + 1;
    return strcmp(type, "MAT4") == 0 ? MOST_WIDTH : 0;
}

/* `object` has a bufferView and a byteOffset. */
static bool find_elements(hlod_gltf *gltf, const cJSON *object, uint64_t count, uint64_t size,
                          uint64_t stride, hlod_range *bytes) {
    hlod_json *json = &gltf->json;
    uint64_t offset = hlod_json_count(json, object, "byteOffset", 0),
             span = count ? (count - 1) * stride + size : 0;
    hlod_range view;
    if (!hlod_gltf_view(gltf, hlod_json_needed(json, object, "bufferView"), &view))
        return false;
    if (!hlod_range_holds(view, offset, span))
        return HLOD_BAD_JSON(json, object,
                             "its %" PRIu64 " elements end at byte %" PRIu64
                             ", but its buffer view has %" PRIu64,
                             count, offset + span, view.size);
    *bytes = hlod_range_part(view, offset, span);
    return true;
}

static bool open_dense(hlod_gltf *gltf, hlod_accessor *a) {
    hlod_json *json = &gltf->json;
    const cJSON *view = hlod_json_item(json, hlod_json_member(a->json, "bufferView"), &gltf->views);
    uint64_t size = (uint64_t)a->width * size_of(a->component),
             stride = hlod_json_count(json, view, "byteStride", 0);
    a->stride = stride ? stride : size;
    if (a->stride < size || a->stride > BLOCK_BYTES / 2)
        return HLOD_BAD_JSON(json, a->json,
                             "a byteStride of %" PRIu64 " does not go with elements of %" PRIu64 " bytes",
                             stride, size);
    return !view || find_elements(gltf, a->json, a->count, size, a->stride, &a->bytes);
}

static bool open_sparse(hlod_gltf *gltf, hlod_accessor *a) {
    hlod_json *json = &gltf->json;
    const cJSON *sparse = hlod_json_object(json, a->json, "sparse");
    if (!sparse)
        return true;
    const cJSON *indices = hlod_json_needed(json, sparse, "indices"),
                *values = hlod_json_needed(json, sparse, "values");
    a->sparse_count = hlod_json_count(json, sparse, "count", HLOD_JSON_REQUIRED);
    a->sparse_component = component_of(json, indices);
    if (a->sparse_count > a->count || a->sparse_component == HLOD_GLTF_FLOAT32)
        return HLOD_BAD_JSON(
            json, sparse, "it must have whole indices, and no more of them than the accessor has elements");
    uint64_t index_size = size_of(a->sparse_component), size = (uint64_t)a->width * size_of(a->component);
    return find_elements(gltf, indices, a->sparse_count, index_size, index_size, &a->sparse_indices) &&
           find_elements(gltf, values, a->sparse_count, size, size, &a->sparse_values);
}

static bool open_plain(hlod_gltf *gltf, const hlod_accessor_use *use, hlod_accessor *a) {
    hlod_json *json = &gltf->json;
    a->count = hlod_json_count(json, a->json, "count", HLOD_JSON_REQUIRED);
    a->width = width_of(hlod_json_text(json, a->json, "type", ""));
    a->component = component_of(json, a->json);
    if (!a->width)
        return HLOD_BAD_JSON(json, a->json, "its type is missing, or is not one that a mesh can use");
    if (a->count > HLOD_MAX_SOURCE_VERTICES * (uint64_t)3)
        hlod_json_blame(json, a->json, HLOD_ERROR_LIMIT,
                        "its count is past the limit of %d vertices or triangles", HLOD_MAX_SOURCE_VERTICES);
    if (json->failed || !open_dense(gltf, a) || !open_sparse(gltf, a))
        return false;
    if (!use->count && !hlod_range_is_set(a->bytes) && a->count - a->sparse_count > HLOD_MAX_IMPLIED_ZEROS)
        hlod_json_blame(json, a->json, HLOD_ERROR_LIMIT,
                        "it has no data for more than the limit of %d elements", HLOD_MAX_IMPLIED_ZEROS);
    return !json->failed;
}

/* The mesh decides the count and the type. Its points need not be as many as the encoder was given. */
static bool open_draco(hlod_gltf *gltf, const cJSON *draco, uint64_t id, hlod_accessor *a) {
    uint32_t view = hlod_json_index(&gltf->json, hlod_json_member(draco, "bufferView"), &gltf->views);
    size_t first = view == HLOD_NONE ? 0 : gltf->first_draco_stream[view];
    for (size_t i = first - 1; first && i < gltf->draco_streams.count; i++) {
        const hlod_draco_stream *stream = &gltf->draco_streams.items[i];
        if (stream->view != view)
            break;
        if (stream->id != id || !size_of(stream->component) || !stream->width || stream->width > MOST_WIDTH)
            continue;
        a->json = a->json ? a->json : draco;
        a->component = (hlod_gltf_component)stream->component;
        a->width = stream->width;
        a->stride = (uint64_t)a->width * size_of(a->component);
        a->bytes = stream->bytes;
        a->count = a->bytes.size / a->stride;
        return true;
    }
    return HLOD_BAD_JSON(&gltf->json, draco, "the Draco mesh has no usable attribute %" PRIu64, id);
}

bool hlod_accessor_open(hlod_gltf *gltf, const cJSON *reference, hlod_accessor_use use,
                        hlod_accessor *accessor) {
    hlod_json *json = &gltf->json;
    *accessor = (hlod_accessor){.json = hlod_json_item(json, reference, &gltf->accessors)};
    accessor->normalized = hlod_json_flag(json, accessor->json, "normalized", false);
    const cJSON *ids = hlod_json_object(json, use.draco, "attributes");
    bool is_in_draco = use.draco && (!use.attribute || (reference && hlod_json_member(ids, use.attribute)));
    uint64_t id = is_in_draco && use.attribute ? hlod_json_count(json, ids, use.attribute, 0) : HLOD_NONE;
    if (json->failed || (!accessor->json && !is_in_draco))
        return !json->failed;
    if (!(is_in_draco ? open_draco(gltf, use.draco, id, accessor) : open_plain(gltf, &use, accessor)))
        return false;
    if (accessor->width < use.least_width || accessor->width > use.most_width)
        return HLOD_BAD_JSON(json, reference, "its accessor has %u numbers an element, not %u",
                             accessor->width, use.least_width);
    if (accessor->count < use.count)
        return HLOD_BAD_JSON(json, reference,
                             "its accessor has %" PRIu64 " elements, where %" PRIu64 " are needed",
                             accessor->count, use.count);
    return true;
}

static inline double number_at(const uint8_t *bytes, size_t index, hlod_gltf_component component) {
    switch (component) {
    case HLOD_GLTF_INT8:
        return (int8_t)bytes[index];
    case HLOD_GLTF_UINT8:
        return bytes[index];
    case HLOD_GLTF_INT16:
        return (int16_t)hlod_unsigned_at(bytes + 2 * index, 2);
    case HLOD_GLTF_UINT16:
        return (uint16_t)hlod_unsigned_at(bytes + 2 * index, 2);
    case HLOD_GLTF_INT32:
        return (int32_t)hlod_unsigned_at(bytes + 4 * index, 4);
    case HLOD_GLTF_UINT32:
        return (uint32_t)hlod_unsigned_at(bytes + 4 * index, 4);
    default:
        return hlod_float_at(bytes + 4 * index);
    }
}

static void convert(const hlod_accessor *a, const uint8_t *element, double *out) {
    static const double greatest[] = {INT8_MAX, UINT8_MAX, INT16_MAX, UINT16_MAX, INT32_MAX, UINT32_MAX};
    for (unsigned k = 0; k < a->width; k++) {
        out[k] = number_at(element, k, a->component);
        if (a->normalized && a->component != HLOD_GLTF_FLOAT32)
            out[k] = fmax(out[k] / greatest[a->component - HLOD_GLTF_INT8], -1);
    }
}

static bool read_dense(const hlod_accessor *a, uint64_t first, size_t count, double *out, hlod_error *error) {
    uint8_t block[BLOCK_BYTES];
    size_t stride = (size_t)a->stride, size = (size_t)a->width * size_of(a->component);
    for (size_t done = 0, part = 0; done < count; done += part) {
        part = HLOD_MIN(count - done, sizeof block / stride);
        if (!hlod_range_read(a->bytes, (first + done) * stride, block, (part - 1) * stride + size, error))
            return false;
        for (size_t i = 0; i < part; i++)
            convert(a, block + i * stride, out + (done + i) * a->width);
    }
    return true;
}

static bool read_sparse(hlod_gltf *gltf, hlod_accessor *a, uint64_t first, size_t count, double *out) {
    uint8_t indices[4 * SPARSE_BATCH], values[4 * MOST_WIDTH * SPARSE_BATCH];
    size_t index_size = size_of(a->sparse_component), size = (size_t)a->width * size_of(a->component);
    hlod_error *error = gltf->importer->error;
    if (!first)
        a->sparse_next = a->sparse_floor = 0;
    while (a->sparse_next < a->sparse_count) {
        size_t part = (size_t)HLOD_MIN(a->sparse_count - a->sparse_next, SPARSE_BATCH);
        if (!hlod_range_read(a->sparse_indices, a->sparse_next * index_size, indices, part * index_size,
                             error) ||
            !hlod_range_read(a->sparse_values, a->sparse_next * size, values, part * size, error))
            return false;
        for (size_t i = 0; i < part; i++, a->sparse_next++) {
            double number = number_at(indices, i, a->sparse_component);
            if (number < (double)a->sparse_floor || number >= (double)a->count)
                return HLOD_BAD_JSON(&gltf->json, a->json,
                                     "sparse index %.0f is out of order or out of range", number);
            uint64_t index = (uint64_t)number;
            if (index >= first + count)
                return true;
            if (index >= first)
                convert(a, values + i * size, out + (index - first) * a->width);
            a->sparse_floor = index + 1;
        }
    }
    return true;
}

bool hlod_accessor_read(hlod_gltf *gltf, hlod_accessor *accessor, uint64_t first, size_t count, double *out) {
    if (!hlod_range_is_set(accessor->bytes))
        memset(out, 0, count * accessor->width * sizeof *out);
    else if (!read_dense(accessor, first, count, out, gltf->importer->error))
        return false;
    return read_sparse(gltf, accessor, first, count, out);
}
