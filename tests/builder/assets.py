"""Small assets with levels of their own, as OBJ and glTF, and ways to read what was built of them."""
import base64
import json
import math
import struct
from pathlib import Path
from typing import Any, Dict, Iterator, List, Sequence, Tuple

from harness import Case

Point = Tuple[float, float, float]
Mesh = Tuple[List[Point], List[Tuple[int, int, int]]]
Json = Dict[str, Any]


def ball(rings: int, at: Sequence[float] = (0, 0, 0), radius: float = 1) -> Mesh:
    """A closed sphere of 4 * rings * (rings - 1) triangles."""
    around = 2 * rings
    points = [(0.0, 1.0, 0.0), (0.0, -1.0, 0.0)]
    for ring in range(1, rings):
        height, width = math.cos(math.pi * ring / rings), math.sin(math.pi * ring / rings)
        points += [(width * math.cos(math.pi * i / rings), height, width * math.sin(math.pi * i / rings))
                   for i in range(around)]

    def index(ring: int, i: int) -> int:
        return 0 if not ring else 1 if ring == rings else 2 + (ring - 1) * around + i % around

    faces = [face for ring in range(rings) for i in range(around)
             for face in ((index(ring, i), index(ring, i + 1), index(ring + 1, i)),
                          (index(ring, i + 1), index(ring + 1, i + 1), index(ring + 1, i)))]
    return ([(at[0] + radius * x, at[1] + radius * y, at[2] + radius * z) for x, y, z in points],
            [face for face in faces if len(set(face)) == 3])


def obj(objects: Sequence[Tuple[str, Mesh]]) -> str:
    lines: List[str] = []
    first = 1
    for name, (points, faces) in objects:
        lines += [f"o {name}", *(f"v {x:.6f} {y:.6f} {z:.6f}" for x, y, z in points)]
        lines += [f"f {a + first} {b + first} {c + first}" for a, b, c in faces]
        first += len(points)
    return "\n".join(lines) + "\n"


def gltf(meshes: Sequence[Mesh], nodes: List[Json], roots: Sequence[int],
         translations: Sequence[Point] = ()) -> str:
    """Accessor 0 has the translations, for EXT_mesh_gpu_instancing."""
    data = b""
    views: List[Json] = []
    accessors: List[Json] = []

    def add(rows: Sequence[Sequence[float]], code: str) -> int:
        nonlocal data
        packed = b"".join(struct.pack(f"<3{code}", *row) for row in rows)
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": len(packed)})
        accessors.append({"bufferView": len(views) - 1, "componentType": 5126 if code == "f" else 5125,
                          "count": len(rows) * (1 if code == "f" else 3),
                          "type": "VEC3" if code == "f" else "SCALAR"})
        data += packed
        return len(accessors) - 1

    add(translations or [(0, 0, 0)], "f")
    listed = [{"primitives": [{"attributes": {"POSITION": add(points, "f")}, "indices": add(faces, "I")}]}
              for points, faces in meshes]
    uri = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    return json.dumps({"asset": {"version": "2.0"}, "scenes": [{"nodes": list(roots)}], "nodes": nodes,
                       "meshes": listed, "accessors": accessors, "bufferViews": views,
                       "buffers": [{"byteLength": len(data), "uri": uri}]})


def walk(node: Json) -> Iterator[Json]:
    yield node
    for child in node["children"]:
        yield from walk(child)


def names_under(node: Json) -> List[str]:
    return sorted({name for below in walk(node) for name in below["objects"]})


def triangles(node: Json, origin: str) -> List[int]:
    """Of its meshes that have this origin, coarse to fine."""
    return [own["triangles"] for own in node["impostors"]
            if own["origin"] == origin and own["sharpest"] == own["id"]]


def artists_levels(dump: Json) -> List[Tuple[List[str], List[int]]]:
    """The objects and the artist's levels of each node that has any."""
    return sorted((names_under(node), triangles(node, "artist"))
                  for node in walk(dump["tree"]) if triangles(node, "artist"))


class AssetCase(Case):
    warnings = ""

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def dump(self, name: str = "out.hlod") -> Json:
        self.hlod("verify", name)
        dump: Json = json.loads(self.hlod("dump", name, "--json").stdout)
        return dump

    def build(self, *arguments: object, rules: Sequence[Json] = ()) -> Json:
        self.write("config.json", json.dumps({"objects": list(rules)}))
        self.warnings = self.hlod("build", *arguments, "-o", "out.hlod", "--config", "config.json",
                                  "--force").stderr
        return self.dump()
