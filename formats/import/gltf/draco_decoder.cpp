#include "formats/import/gltf/draco_decoder.h"

#include <draco/compression/decode.h>

#include <cstdio>
#include <exception>
#include <vector>

namespace {

constexpr size_t block_bytes = 1 << 16;

/* 0 for the types that glTF lacks. */
uint32_t component_of(draco::DataType type) {
    const draco::DataType in_order[] = {draco::DT_INT8,  draco::DT_UINT8,  draco::DT_INT16,  draco::DT_UINT16,
                                        draco::DT_INT32, draco::DT_UINT32, draco::DT_FLOAT32};
    uint32_t component = 5120;
    for (draco::DataType known : in_order) {
        if (known == type)
            return component;
        component++;
    }
    return 0;
}

/* `element(i)` points to the `size` bytes of one. */
template <typename Element>
void write_all(const hlod_draco_sink &sink, uint32_t count, size_t size, Element element) {
    std::vector<uint8_t> block;
    for (uint32_t i = 0; i < count; i++) {
        const auto *bytes = reinterpret_cast<const uint8_t *>(element(i));
        block.insert(block.end(), bytes, bytes + size);
        if (block.size() >= block_bytes || i + 1 == count) {
            sink.write(sink.user, block.data(), block.size());
            block.clear();
        }
    }
}

void write_mesh(const draco::Mesh &mesh, const hlod_draco_sink &sink) {
    static_assert(sizeof(draco::Mesh::Face) == sizeof(uint32_t[3]));
    sink.begin(sink.user, HLOD_NONE, component_of(draco::DT_UINT32), 1);
    write_all(sink, mesh.num_faces(), sizeof(draco::Mesh::Face),
              [&](uint32_t i) { return &mesh.face(draco::FaceIndex(i)); });
    for (int32_t a = 0; a < mesh.num_attributes(); a++) {
        const draco::PointAttribute &attribute = *mesh.attribute(a);
        sink.begin(sink.user, attribute.unique_id(), component_of(attribute.data_type()),
                   attribute.num_components());
        size_t size =
            static_cast<size_t>(draco::DataTypeLength(attribute.data_type())) * attribute.num_components();
        write_all(sink, mesh.num_points(), size,
                  [&](uint32_t i) { return attribute.GetAddressOfMappedIndex(draco::PointIndex(i)); });
    }
}

bool fail(hlod_error *error, const char *cause) {
    error->status = HLOD_ERROR_INPUT;
    std::snprintf(error->message, sizeof error->message, "the Draco mesh is damaged: %s", cause);
    return false;
}

} // namespace

bool hlod_draco_decode(const void *bytes, size_t size, const hlod_draco_sink *sink, hlod_error *error) {
    try {
        draco::DecoderBuffer buffer;
        buffer.Init(static_cast<const char *>(bytes), size);
        draco::Mesh mesh;
        draco::Status status = draco::Decoder().DecodeBufferToGeometry(&buffer, &mesh);
        if (!status.ok())
            return fail(error, status.error_msg());
        write_mesh(mesh, *sink);
        return true;
    } catch (const std::exception &) {
        return fail(error, "it needs more memory than its accessors account for");
    }
}
