"""Reads exported files back, with no code in common with the product."""
import json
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


class Glb:
    def __init__(self, path):
        data = path.read_bytes()
        total, size = struct.unpack_from("<II", data, 8)
        assert data[:4] == b"glTF" and total == len(data)
        self.json, self.binary = json.loads(data[20:20 + size]), data[28 + size:]

    def view(self, index):
        view = self.json["bufferViews"][index]
        return self.binary[view["byteOffset"]:view["byteOffset"] + view["byteLength"]]

    def values(self, index):
        accessor = self.json["accessors"][index]
        code = {5123: "H", 5125: "I", 5126: "f"}[accessor["componentType"]]
        form = "<" + code * {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}[accessor["type"]]
        stride = self.json["bufferViews"][accessor["bufferView"]].get("byteStride", struct.calcsize(form))
        data = self.view(accessor["bufferView"])
        return [struct.unpack_from(form, data, accessor["byteOffset"] + i * stride)
                for i in range(accessor["count"])]

    def faces(self):
        """With translations applied; a turn of the axes is not."""
        root = self.json["nodes"][self.json["scenes"][0]["nodes"][0]]
        for node in (self.json["nodes"][child] for child in root.get("children", [])):
            shift = [a + b for a, b in zip(*(n.get("translation", (0, 0, 0)) for n in (root, node)))]
            for primitive in self.json["meshes"][node["mesh"]]["primitives"]:
                attributes = {key: self.values(index) for key, index in primitive["attributes"].items()}
                points = [tuple(a + b for a, b in zip(p, shift)) for p in attributes["POSITION"]]
                indices = [index for index, in self.values(primitive["indices"])]
                for face in zip(*[iter(indices)] * 3):
                    yield Face(node["name"], self.json["materials"][primitive["material"]],
                               [points[k] for k in face],
                               [attributes["TEXCOORD_0"][k] for k in face if "TEXCOORD_0" in attributes],
                               "NORMAL" in attributes)
