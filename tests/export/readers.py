"""Reads exported files back, with no code in common with the product."""
import ctypes
import ctypes.util
import json
import math
import struct
from collections import namedtuple

# A corner is x, y, z and perhaps r, g, b.
Face = namedtuple("Face", "object material corners uvs has_normals")


def statements(path):
    lines = path.read_text(encoding="utf-8").split("\n")
    return [line.split(" ", 1) for line in lines if line and line[0] != "#"]


def read_obj(path):
    """Returns the faces, each with its material as a dictionary of statements."""
    lists, materials, faces, name, material = {"v": [None], "vt": [None], "vn": [None]}, {}, [], None, None
    for key, rest in statements(path):
        if key in lists:
            lists[key].append(tuple(map(float, rest.split())))
        elif key == "mtllib":
            for word, value in statements(path.parent / rest):
                material = materials.setdefault(value, {}) if word == "newmtl" else material
                material[word] = value
        elif key == "o":
            name = rest
        elif key == "usemtl":
            material = materials[rest]
        else:
            corners = [f"{corner}//".split("/") for corner in rest.split()]
            assert key == "f" and len(corners) == 3 and all(lists["vn"][int(c[2])] for c in corners if c[2])
            faces.append(Face(name, material, [lists["v"][int(c[0])] for c in corners],
                              [lists["vt"][int(c[1])] for c in corners if c[1]],
                              all(c[2] for c in corners)))
    return faces


def read_ply(path):
    """Returns the texture names and, by element name, rows that map property names to values."""
    header, body = path.read_bytes().split(b"end_header\n", 1)
    codes = {"float": "f", "double": "d", "uchar": "B", "int": "i"}
    textures, layout, elements, at = [], [], {}, 0
    for words in map(str.split, header.decode().splitlines()):
        if words[:2] == ["comment", "TextureFile"]:
            textures.append(words[2])
        elif words[0] == "element":
            layout.append((words[1], int(words[2]), []))
        elif words[0] == "property":
            layout[-1][2].append((words[-1], codes[words[-2]], words[1] == "list"))
    for name, count, properties in layout:
        elements[name] = [{} for _ in range(count)]
        for row in elements[name]:
            for key, code, is_list in properties:
                form = f"<x{body[at]}{code}" if is_list else f"<{code}"
                values = struct.unpack_from(form, body, at)
                row[key], at = values if is_list else values[0], at + struct.calcsize(form)
    assert at == len(body)
    return textures, elements


def decode_meshopt(data, count, stride, mode, kind):
    library = ctypes.CDLL(ctypes.util.find_library("meshoptimizer"))
    out = ctypes.create_string_buffer(count * stride)
    sizes = ctypes.c_size_t(count), ctypes.c_size_t(stride)
    decode = library.meshopt_decodeIndexBuffer if mode == "TRIANGLES" else library.meshopt_decodeVertexBuffer
    assert data[0] == (0xe1 if mode == "TRIANGLES" else 0xa0)
    assert decode(out, *sizes, data, ctypes.c_size_t(len(data))) == 0
    if kind:
        filters = {"OCTAHEDRAL": library.meshopt_decodeFilterOct,
                   "EXPONENTIAL": library.meshopt_decodeFilterExp}
        filters[kind](out, *sizes)
    return out.raw


def transformed(matrix, point):
    """By a column-major 4x4 matrix."""
    return tuple(sum(matrix[4 * i + k] * v for i, v in enumerate((*point, 1))) for k in range(3))


def placed(node, point):
    if "matrix" in node:
        return transformed(node["matrix"], point)
    return tuple(a + b for a, b in zip(point, node.get("translation", (0, 0, 0))))


class Glb:
    def __init__(self, path):
        data = path.read_bytes()
        total, size = struct.unpack_from("<II", data, 8)
        assert data[:4] == b"glTF" and total == len(data)
        self.json, self.binary = json.loads(data[20:20 + size]), data[28 + size:]
        self.root = self.json["nodes"][self.json["scenes"][0]["nodes"][0]]

    def view(self, index):
        view = self.json["bufferViews"][index]
        own = view.get("extensions", {}).get("EXT_meshopt_compression", view)
        data = self.binary[own["byteOffset"]:own["byteOffset"] + own["byteLength"]]
        if own is view:
            return data
        return decode_meshopt(data, own["count"], own["byteStride"], own["mode"], own.get("filter"))

    def values(self, index):
        accessor = self.json["accessors"][index]
        code = {5120: "b", 5123: "H", 5125: "I", 5126: "f"}[accessor["componentType"]]
        form = "<" + code * {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}[accessor["type"]]
        stride = self.json["bufferViews"][accessor["bufferView"]].get("byteStride", struct.calcsize(form))
        data = self.view(accessor["bufferView"])
        return [struct.unpack_from(form, data, accessor["byteOffset"] + i * stride)
                for i in range(accessor["count"])]

    def corners(self, primitive, attribute):
        """Its values at the three corners of each triangle."""
        values = self.values(primitive["attributes"][attribute])
        return list(zip(*[iter(values[index] for index, in self.values(primitive["indices"]))] * 3))

    def strings(self, name):
        """A column of the property table."""
        column = self.json["extensions"]["EXT_structural_metadata"]["propertyTables"][0]["properties"][name]
        text = self.view(column["values"])
        ends = [end for end, in struct.iter_unpack("<I", self.view(column["stringOffsets"]))]
        return [text[start:end].decode() for start, end in zip(ends, ends[1:])]

    def children(self, node):
        return [self.json["nodes"][child] for child in node.get("children", [])]

    def faces_of(self, node, *above):
        """Of a node's own mesh, moved by it and the nodes above it. In a tile, `object` is by feature."""
        for primitive in self.json["meshes"][node["mesh"]]["primitives"]:
            attributes, triangles = primitive["attributes"], self.corners(primitive, "POSITION")
            uvs = [()] * len(triangles)
            if "TEXCOORD_0" in attributes:
                uvs = self.corners(primitive, "TEXCOORD_0")
            names = [node["name"]] * len(triangles)
            if "_FEATURE_ID_0" in attributes:
                rows, features = self.strings("name") + [None], self.corners(primitive, "_FEATURE_ID_0")
                assert all(a == b == c for a, b, c in features)
                names = [rows[int(feature[0][0])] for feature in features]
            for name, corners, own in zip(names, triangles, uvs):
                for mover in (node, *above):
                    corners = [placed(mover, corner) for corner in corners]
                yield Face(name, self.json["materials"][primitive["material"]], corners, list(own),
                           "NORMAL" in attributes)

    def faces(self):
        for node in self.children(self.root):
            yield from self.faces_of(node, self.root)

    def normals(self):
        """At each corner of the faces, as unit vectors in their mesh."""
        return [[tuple(v / math.hypot(*normal) for v in normal) for normal in face]
                for mesh in self.json["meshes"] for primitive in mesh["primitives"]
                for face in self.corners(primitive, "NORMAL")]


def walk(tile):
    yield tile
    for child in tile.get("children", []):
        yield from walk(child)
