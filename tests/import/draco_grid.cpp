#include "tests/import/draco_grid.h"

#include <draco/compression/encode.h>

#include <cstdlib>
#include <cstring>

static draco::PointAttribute *add_attribute(draco::Mesh &mesh, draco::GeometryAttribute::Type type,
                                            uint8_t width, draco::DataType component) {
    draco::GeometryAttribute attribute;
    attribute.Init(type, nullptr, width, component, false, width * draco::DataTypeLength(component), 0);
    return mesh.attribute(mesh.AddAttribute(attribute, true, mesh.num_points()));
}

void *encode_draco_grid(uint32_t side, size_t *size) {
    draco::Mesh mesh;
    uint32_t row = side + 1;
    mesh.set_num_points(row * row);
    draco::PointAttribute *positions =
        add_attribute(mesh, draco::GeometryAttribute::POSITION, 3, draco::DT_FLOAT32);
    draco::PointAttribute *uvs =
        add_attribute(mesh, draco::GeometryAttribute::TEX_COORD, 2, draco::DT_UINT16);
    for (uint32_t i = 0; i < row * row; i++) {
        const uint16_t uv[] = {static_cast<uint16_t>(i % row), static_cast<uint16_t>(i / row)};
        const float position[] = {static_cast<float>(uv[0]), static_cast<float>(uv[1]), 0};
        positions->SetAttributeValue(draco::AttributeValueIndex(i), position);
        uvs->SetAttributeValue(draco::AttributeValueIndex(i), uv);
        if (uv[0] == side || uv[1] == side)
            continue;
        draco::PointIndex corner(i);
        mesh.AddFace({corner, corner + 1, corner + row});
        mesh.AddFace({corner + 1, corner + row + 1, corner + row});
    }
    draco::EncoderBuffer buffer;
    if (!draco::Encoder().EncodeMeshToBuffer(mesh, &buffer).ok())
        return nullptr;
    *size = buffer.size();
    void *bytes = std::malloc(*size);
    return bytes ? std::memcpy(bytes, buffer.data(), *size) : nullptr;
}
