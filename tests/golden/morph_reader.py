"""Decodes morphs as docs/format.md describes them, on top of reader.py."""
import math
from typing import Dict, Iterator, List, Optional, Tuple

from reader import Record, Stream, Vector, cross, decode, sub, unpack

COLOUR, NORMAL = 0, 2  # texture slots


def dot(a: Vector, b: Vector) -> float:
    return float(sum(x * y for x, y in zip(a, b)))


def blend(values: List[Vector], weights: Vector) -> Vector:
    return [dot(column, weights) for column in zip(*values)]


def nearest_weights(corners: List[Vector], point: Vector) -> Vector:
    u, v, to = (sub(each, corners[0]) for each in (corners[1], corners[2], point))
    n = cross(u, v)
    if any(n):
        y, z = dot(cross(to, v), n) / dot(n, n), dot(cross(u, to), n) / dot(n, n)
        if min(1 - y - z, y, z) >= 0:
            return [1 - y - z, y, z]
    choices = []
    for k in range(3):
        edge = sub(corners[k - 2], corners[k])
        along = min(max(dot(sub(point, corners[k]), edge) / dot(edge, edge), 0), 1) if any(edge) else 0
        choices.append([(1 - along, along, 0)[i - k] for i in range(3)])
    return min(choices, key=lambda weights: math.dist(blend(corners, weights), point))


class Mesh:
    def __init__(self, scene: Record, payload: Record) -> None:
        mesh = decode(payload)
        self.vertices: List[Record] = mesh["vertices"]
        self.indices: List[int] = [vertex for corners in mesh["triangles"] for vertex in corners]
        self.points = [self.vertices[vertex]["point"] for vertex in self.indices]
        self.corners_at: Dict[int, List[int]] = {}
        self.vertices_at: Dict[int, List[int]] = {}
        for corner, vertex in enumerate(self.indices):
            self.corners_at.setdefault(self.points[corner], []).append(corner)
            material = scene["materials"][payload["materials"][mesh["places"][corner // 3][0]]]
            self.vertices[vertex].setdefault("material", material)
        for number, own in enumerate(self.vertices):
            self.vertices_at.setdefault(own["point"], []).append(number)

    def position(self, point: int) -> Vector:
        return list(self.vertices[self.vertices_at[point][0]]["position"])


def turned(corner: int) -> List[int]:
    """The corners of its triangle, starting from it."""
    return [corner - corner % 3 + (corner + k) % 3 for k in range(3)]


def read_landings(s: List[Stream], fine: Mesh, coarse: Mesh) -> Iterator[Record]:
    assert s[0].varint() == len(coarse.vertices_at)
    anchor = 0
    for point in range(len(fine.vertices_at)):
        code = s[1].varint()
        if not code:
            yield {"position": fine.position(point)}
            continue
        step = s[2].varint()
        anchor += s[3].signed() if step == 0 else 0
        anchor = coarse.points[turned(coarse.corners_at[anchor][step - 2])[1]] if step >= 2 else anchor
        if code == 1:
            yield {"point": anchor, "position": coarse.position(anchor)}
            continue
        first = coarse.corners_at[anchor][code - 2] // 3 * 3
        face = [coarse.vertices[vertex] for vertex in coarse.indices[first:first + 3]]
        positions = [own["position"] for own in face]
        weights = nearest_weights(positions, fine.position(point))
        yield {"face": face, "weights": weights, "position": blend(positions, weights)}


def matched(own: Record, other: Record, seen: Vector, otherwise: Vector) -> Vector:
    fine, coarse = ([*m["values"][:3], m["factors"][0]] for m in (own["material"], other["material"]))
    return [int(min(max(x * b / a if a > 0 else y, 0), 255) + 0.5)
            for x, y, a, b in zip(seen, otherwise, fine, coarse)]


def target_values(own: Record, landing: Record, target: Optional[Record]) -> Record:
    values = {**(target or own), "offset": sub(landing["position"], own["position"])}
    if target:
        values["colour"] = matched(own, target, target["colour"], target["colour"])
    elif "face" in landing:
        face, weights = landing["face"], landing["weights"]
        normal, colour = (blend([each[key] for each in face], weights) for key in ("normal", "colour"))
        normal = [x / (math.hypot(*normal) or 1) for x in normal]
        maps = [max(pair) for pair in zip(own["material"]["textures"], face[0]["material"]["textures"])]
        if maps[NORMAL] < 0 and dot(normal, own["normal"]) > 0.5:
            values["normal"] = normal
        if maps[COLOUR] < 0:
            values["colour"] = matched(own, face[0], colour, own["colour"])
    return values


def landed_corners(coarse: Mesh, points: List[Optional[int]]) -> List[int]:
    fan = coarse.corners_at[points[0]][:64] if points[0] is not None and len(set(points)) == 3 else []
    return next((turned(c) for c in fan if [coarse.points[each] for each in turned(c)] == points), [])


def decode_morph(morph: Record, fine: Mesh, coarse: Mesh) -> Record:
    s = unpack(morph["data"])
    landings = list(read_landings(s, fine, coarse))
    pairs: List[Tuple[int, Optional[int]]] = []  # each vertex's source and target
    for vertex, own in enumerate(fine.vertices):
        choices = coarse.vertices_at.get(landings[own["point"]].get("point", -1), [])
        pairs.append((vertex, choices[s[4].varint() if len(choices) > 1 else 0] if choices else None))
    indices = list(fine.indices)
    for first in range(0, len(indices), 3):
        points = [landings[point].get("point") for point in fine.points[first:first + 3]]
        for corner, on in enumerate(landed_corners(coarse, points), first):
            if coarse.indices[on] != pairs[indices[corner]][1] and not s[5].bits(8):
                pairs.append((indices[corner], coarse.indices[on]))
                indices[corner] = len(pairs) - 1
    assert len(pairs) == len(fine.vertices) + morph["copies"]
    assert all(own.at == 8 * len(own.data) for own in s)
    vertices = [{**target_values(fine.vertices[source], landings[fine.vertices[source]["point"]],
                                 None if target is None else coarse.vertices[target]), "source": source}
                for source, target in pairs]
    return {"indices": indices, "vertices": vertices, "landings": landings, "copies": morph["copies"]}


def morphs_of(scene: Record) -> Iterator[Tuple[int, Record]]:
    """Each stored impostor's, with their kinds."""
    for node in scene["nodes"]:
        for level, impostor in enumerate(node["impostors"]):
            for kind, morph in impostor["payload"]["morphs"].items():
                target = node["parent"]["impostors"][-1] if kind else node["impostors"][level - 1]
                yield kind, decode_morph(morph, *(Mesh(scene, own["payload"]) for own in (impostor, target)))
