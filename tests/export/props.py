"""A small glTF scene of props, with instances, extras and awkward names. Usage: props.py OUT.gltf"""
import base64
import json
import math
import struct
import sys
from pathlib import Path

MARKUP = '<b>"é"/\\..'
EXTRAS = {"id": 7, "note": "a </script> rock"}
# name, mesh, place
NODES = [("rock", 0, {"translation": [0, 1, 0], "extras": EXTRAS}),
         ("rock", 0, {"translation": [4, 1, 0], "rotation": [0, 0.6, 0, 0.8], "scale": [1, 0.5, 1]}),
         ("Rock", 0, {"translation": [8, 1, 0], "scale": [-1, 1, 1]}),
         ("boulder", 1, {"translation": [2, 2, -7]}),
         (MARKUP, 2, {"translation": [8, 1, -6]}),
         ("pebble", 3, {"translation": [8, 1, -5]})]
MESHES = [(12, 1), (32, 2), (8, 1), (8, 0.5)]  # quads around, radius


def lump(around, radius):
    """A closed, bumpy ring: its positions and its indices."""
    points, indices = [], []
    for i, j in ((i, j) for i in range(around) for j in range(around)):
        u, v = 2 * math.pi * i / around, 2 * math.pi * j / around
        tube = 0.4 + 0.05 * math.sin(3 * u + 1) * math.cos(2 * v) + 0.04 * math.sin(u + v)
        ring = 1 + tube * math.cos(v)
        points.append((radius * ring * math.cos(u), radius * ring * math.sin(u), radius * tube * math.sin(v)))
        a, b, c, d = ((i + di) % around * around + (j + dj) % around
                      for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1)))
        indices += a, b, c, a, c, d
    return points, indices


def write(path):
    data, views, accessors, meshes = b"", [], [], []
    for number, (points, indices) in enumerate(lump(*mesh) for mesh in MESHES):
        for block in (b"".join(struct.pack("<3f", *p) for p in points),
                      struct.pack(f"<{len(indices)}I", *indices)):
            views.append({"buffer": 0, "byteOffset": len(data), "byteLength": len(block)})
            data += block
        accessors += [{"bufferView": 2 * number, "componentType": 5126, "type": "VEC3", "count": len(points),
                       "min": [*map(min, *points)], "max": [*map(max, *points)]},
                      {"bufferView": 2 * number + 1, "componentType": 5125, "type": "SCALAR",
                       "count": len(indices)}]
        meshes.append({"primitives": [{"attributes": {"POSITION": 2 * number}, "indices": 2 * number + 1,
                                       "material": number}]})
    uri = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    path.write_text(json.dumps({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [*range(len(NODES))]}], "meshes": meshes,
        "nodes": [{"name": name, "mesh": mesh, **place} for name, mesh, place in NODES],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0.8 - 0.2 * k, 0.3, 0.1 + 0.2 * k, 1],
                                                "metallicFactor": 0}} for k in range(len(MESHES))],
        "accessors": accessors, "bufferViews": views, "buffers": [{"byteLength": len(data), "uri": uri}]}))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
