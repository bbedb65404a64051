"""A reader of sound .hlod files that follows docs/format.md and shares no code with the library."""
import ctypes
import ctypes.util
import itertools
import math
import struct
import zlib
from typing import Any, Dict, List, Sequence, Tuple

Vector = Sequence[Any]
Record = Dict[str, Any]
RADIUS = 255


def unzigzag(code: int) -> int:
    return code >> 1 ^ -(code & 1)


def divide(a: int, b: int) -> int:
    return (abs(a) + abs(b) // 2) // abs(b) * (-1 if (a < 0) != (b < 0) else 1)


def sub(a: Vector, b: Vector) -> Vector:
    return [x - y for x, y in zip(a, b)]


def cross(a: Vector, b: Vector) -> Vector:
    return [a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)]


def main_axis(vector: Vector) -> int:
    return max(range(3), key=lambda axis: (abs(vector[axis]), axis))


def float_of(bits: int) -> float:
    return float(struct.unpack("<f", struct.pack("<I", bits))[0])


def fraction(code: int) -> float:
    return float_of(761 + code << 20) if code else 0


class Stream:
    def __init__(self, data: bytes) -> None:
        self.data, self.at, self.last = data, 0, 0  # `at` is in bits

    def bits(self, count: int) -> int:
        word = int.from_bytes(self.data[self.at // 8:(self.at + count) // 8 + 1], "little") >> self.at % 8
        self.at += count
        return word & (1 << count) - 1

    def varint(self) -> int:
        byte = self.bits(8)
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)

    def signed(self) -> int:
        return unzigzag(self.varint())

    def listed(self) -> int:
        self.last += self.signed()
        return self.last

    def floats(self, code: str, count: int) -> List[float]:
        size = struct.calcsize(code) * count
        return list(struct.unpack(f"<{count}{code}", self.bits(8 * size).to_bytes(size, "little")))

    def blob(self, size: int) -> bytes:
        data = self.bits(8 * size).to_bytes(size, "little")
        assert self.bits(32) == zlib.crc32(data)
        return data

    def length(self) -> float:
        return float_of(self.bits(16) << 16)

    def fraction(self) -> float:
        return fraction(self.bits(8))

    def residual(self, tails: "Stream") -> int:
        b = self.bits(8)
        if b >= 248:
            return unzigzag(tails.bits(8 * (b - 247)))
        if b >= 224:
            return unzigzag((b - 224) * 65536 + tails.bits(16))
        return unzigzag((b - 128) * 256 + tails.bits(8) if b >= 128 else b)

    def number(self, length: int) -> int:
        n = self.bits(6) if length == 15 else length - 1
        return unzigzag((1 << n) + self.bits(n)) if length else 0


def unpack(data: bytes) -> List[Stream]:
    pack = Stream(data)
    present = pack.varint()
    sizes = [pack.varint() if present >> i & 1 else 0 for i in range(48)]
    body = data[pack.at // 8:]
    body = body if len(body) == sum(sizes) else zlib.decompressobj(-15).decompress(body)
    return [Stream(body[sum(sizes[:i]):sum(sizes[:i + 1])]) for i in range(48)]


def read_sections(data: bytes) -> Dict[int, bytes]:
    magic, version, count = struct.unpack_from("<8sII", data)
    at = 16 + 16 * count + 4
    assert (magic.hex(), version) == ("89484c4f440d0a1a", 1)
    assert zlib.crc32(data[:at - 4]) == struct.unpack_from("<I", data, at - 4)[0]
    sections = {}
    for kind, checksum, size in struct.iter_unpack("<IIQ", data[16:at - 4]):
        sections[kind] = data[at:at + size]
        assert checksum == (0 if kind == 3 else zlib.crc32(sections[kind]))
        at += size
    assert at == len(data)
    return sections


def read_impostor(s: List[Stream], payloads: List[Record]) -> Record:
    reference = s[8].varint()
    if reference:
        s[8].last += unzigzag(reference - 1)
    else:
        payloads.append({key: s[11].varint() for key in ("triangles", "vertices", "bytes", "draws")})
        payloads[-1]["materials"] = [s[12].listed() for _ in range(payloads[-1]["draws"])]
    errors = struct.pack("<5I", *(s[9].bits(8) << 23 | s[10].bits(8) << 15 for _ in range(5)))
    return {"payload": payloads[s[8].last if reference else -1], "errors": struct.unpack("<5f", errors)}


def read_node(s: List[Stream], node: Record, payloads: List[Record]) -> None:
    parent = node["parent"]
    node["children"], impostors, placing = (s[1].varint() for _ in range(3))
    node["transform"] = parent["transform"] if placing == 1 else []
    if placing == 2:
        node["transform"] = [x for _ in range(3) for x in s[3].floats("d", 3) + s[4].floats("d", 1)]
    if parent:
        cell, spans = 2.0 ** s[1].signed(), [(s[2].varint(), s[2].varint()) for _ in range(3)]
        for key, end in (("min", 0), ("max", 1)):
            node[key] = [min(low + (start + end * length) * cell, high)
                         for low, high, (start, length) in zip(parent["min"], parent["max"], spans)]
    else:
        node["min"], node["max"] = s[2].floats("d", 3), s[2].floats("d", 3)
    node["impostors"], node["objects"] = [read_impostor(s, payloads) for _ in range(impostors)], []
    if not node["children"]:
        node["objects"] = [s[7].listed() for _ in range(s[5].varint())]
        node["source_triangles"] = node["impostors"][-1]["payload"]["triangles"] + s[5].signed()
        node["area"] = s[6].floats("f", 1)[0]


def read_map(s: Stream) -> Record:
    own: Record = {"flags": s.varint(), "wrap": [s.bits(8), s.bits(8)]}
    own["transform"] = s.floats("f", 6) if own["flags"] & 4 else [1, 0, 0, 0, 1, 0]
    return own


def read_material(s: List[Stream]) -> Record:
    material: Record = {"values": s[14].floats("f", 12), "mode": s[14].varint(), "flags": s[14].varint()}
    slots, flags = s[14].varint(), material["flags"]
    material["textures"] = [s[14].varint() if slots >> slot & 1 else -1 for slot in range(12)]
    material["factors"] = s[17].floats("f", 6) if flags & 32 else [material["values"][3], 0.5, 1, 1, 1, 0]
    material["maps"] = {slot: read_map(s[18]) for slot in range(12) if flags & 64 and slots >> slot & 1}
    return material


def read_look(s: List[Stream]) -> Record:
    codes = itertools.accumulate(s[20].bits(8) for _ in range(4))
    return {"picture_errors": [fraction(code % 256) for code in codes], "blur": s[21].length()}


def read_sketch(s: List[Stream]) -> Record:
    origin, size = s[24].floats("d", 3), s[24].floats("f", 3)
    patches, occluders, slack = s[24].bits(8), s[24].bits(8), s[24].fraction()
    return {"origin": origin, "size": size, "slack": slack,
            "patches": [{"centre": [s[25].bits(16) for _ in range(3)],
                         "radius": s[25].fraction(), "area": s[25].fraction(),
                         "normal": [(s[25].bits(8) ^ 128) - 128 for _ in range(3)],
                         "exposures": [s[25].fraction(), s[25].fraction()]} for _ in range(patches)],
            "occluders": [[s[26].bits(8) for _ in range(9)] for _ in range(occluders)]}


def read_annotation(s: List[Stream], payload: Record) -> None:
    variants, has_sketch = divmod(s[23].varint(), 2)
    payload.update(distance=s[21].length(), **read_look(s), variants=[],
                   shares=[float_of(254 - 20 + s[22].bits(8) % 64 << 22) for _ in range(16)])
    materials = payload["materials"]
    for _ in range(variants):
        materials = [material + s[23].signed() for material in materials]
        payload["variants"].append({**read_look(s), "colour": s[20].fraction(), "materials": materials})
    payload["sketch"] = read_sketch(s) if has_sketch else None


def read_picture(s: Stream, data: Stream) -> Record:
    own: Record = {key: s.varint() for key in ("triangles", "vertices", "bytes", "draws")}
    own.update(materials=[s.listed() for _ in range(own["draws"])], axis=s.floats("f", 3),
               half_angle=s.floats("f", 1)[0],
               picture_errors=[(s.fraction(), s.fraction()) for _ in range(4)],
               shares=[s.bits(8) for _ in range(16)], errors=[s.length() for _ in range(6)])
    return {**own, "data": data.blob(own["bytes"])}


def read_additions(s: List[Stream], sections: Dict[int, bytes], nodes: List[Record],
                   payloads: List[Record]) -> None:
    """Origins, pictures and morphs. Streams that are empty read as zeros, which mean none."""
    picture_data, morph_data = (Stream(sections.get(kind, b"")) for kind in (4, 5))
    count, uses = s[28].varint(), s[28].varint()
    pictures = [read_picture(s[28], picture_data) for _ in range(count)]
    for node in nodes:
        node["pictures"] = [pictures[s[29].listed()] for _ in range(s[29].varint())]
    assert uses == sum(len(node["pictures"]) for node in nodes)
    for payload in payloads:
        payload.update(origin=s[27].bits(7), poor_value=s[27].bits(1), morphs={})
        for kind in range(2):
            size = s[30].varint()
            if size:
                payload["morphs"][kind] = {"copies": s[30].varint(), "data": morph_data.blob(size)}
    assert all(own.at == 8 * len(own.data) for own in [*s[27:31], picture_data, morph_data] if own.data)


def place_data(scene: Record, data: bytes) -> None:
    """Gives each payload and texture its "data"."""
    payloads = [(not node["children"] and own is node["impostors"][-1], own["payload"])
                for node in scene["nodes"] for own in node["impostors"]]
    order = []
    for _, payload in sorted(payloads, key=lambda pair: pair[0]):
        slots = [texture for i in payload["materials"] for texture in scene["materials"][i]["textures"]]
        order += [payload] + [scene["textures"][texture] for texture in slots if texture >= 0]
    for blob in order + scene["textures"]:
        if "data" not in blob:
            blob["data"], data = data[:blob["bytes"]], data[blob["bytes"]:]
            assert data[:4] == struct.pack("<I", zlib.crc32(blob["data"]))
            data = data[4:]


def read_scene(data: bytes, kind: int) -> Record:
    """From the index, which is section kind 2, or the head, 1."""
    sections = read_sections(data)
    s = unpack(sections[kind])
    flags, _, _, _, objects, materials, textures = (s[0].varint() for _ in range(7))
    nodes: List[Record] = [{"parent": None}]
    payloads: List[Record] = []
    for node in nodes:
        read_node(s, node, payloads)
        nodes += [{"parent": node} for _ in range(node["children"])]
    keys = ("format", "flags", "width", "height", "bytes")
    scene: Record = {"flags": flags, "nodes": nodes,
                     "objects": [{"importance": value} for value in s[13].floats("f", objects)],
                     "materials": [read_material(s) for _ in range(materials)],
                     "textures": [{key: s[15].varint() for key in keys} for _ in range(textures)]}
    for item, name in zip(scene["objects"] + scene["materials"] + scene["textures"], s[16].data.split(b"\0")):
        item["name"] = name
    texts = iter(s[19].data.decode().split("\0"))
    scene["copyright"] = next(texts) if flags & 2 else ""
    for item in scene["objects"]:
        item["extras"] = next(texts) if flags & 4 else ""
    for item in scene["materials"]:
        item["extensions"] = next(texts) if item["flags"] & 128 else ""
    for payload in payloads if flags & 8 else []:
        read_annotation(s, payload)
    for number, own in enumerate(payloads + [v for own in payloads for v in own.get("variants", [])]):
        own["number"] = number
    assert all(stream.at == 8 * len(stream.data) for stream in s[20:27])
    place_data(scene, sections[3])
    if kind == 2:
        read_additions(s, sections, nodes, payloads)
    return scene


def greatest_stretch(transform: List[float]) -> float:
    columns = [transform[i::4] for i in range(3)]
    return math.sqrt(max(sum(abs(sum(x * y for x, y in zip(a, b))) for b in columns) for a in columns))


def chain_with_variants(node: Record) -> List[Record]:
    """An annotated node's impostors as loaded. `sharper` counts those that follow with the same mesh."""
    stretch, chain = greatest_stretch(node["transform"]) if node["transform"] else 1, []
    for stored in node["impostors"]:
        payload, (max_distance, _, colour, _, colour_scale) = stored["payload"], stored["errors"]
        for sharper, look in reversed(list(enumerate([payload] + payload["variants"]))):
            blur = look["blur"] * stretch
            chain.append({**payload, "colour": colour, **look, "sharper": sharper, "blur": blur,
                          "distance": min(payload["distance"] * stretch, max_distance),
                          "colour_scale": max(colour_scale, blur) if sharper else colour_scale})
    return chain


def decode_triangles(data: bytes, count: int) -> List[List[int]]:
    library, size = ctypes.CDLL(ctypes.util.find_library("meshoptimizer")), ctypes.c_size_t
    indices = (ctypes.c_uint32 * (3 * count))()
    assert not library.meshopt_decodeIndexBuffer(indices, size(3 * count), size(4), data, size(len(data)))
    return [indices[3 * t:3 * t + 3] for t in range(count)]


def stencil(triangles: List[List[int]], t: int, point: int) -> Tuple[int, int, int, int, int]:
    """Pivot, other, behind, ahead and class. What stands before point 0 is -1."""
    a, b, _ = triangles[t]
    if a == b or max(a, b) >= point:
        pivot = min(triangles[t] + [point - 1])
        return pivot, pivot, pivot, pivot, 6
    pivot, other = sorted((a, b))
    for x, y, z in reversed(triangles[max(t - 8, 0):t]):
        if (b, a) in ((x, y), (y, z), (z, x)):
            old = [on for on in (1, 2) if t + 2 < len(triangles) and triangles[t + on][2] < point] + [0]
            ahead = triangles[t + old[0]][2] if old[0] else pivot
            return pivot, other, x + y + z - a - b, ahead, 3 * (z == other) + old[0]
    return pivot, other, pivot, pivot, 6


def stencils(triangles: List[List[int]]) -> List[Tuple[int, int, int, int, int]]:
    found: List[Tuple[int, int, int, int, int]] = []
    for t, corners in enumerate(triangles):
        found += [stencil(triangles, t, point) for point in range(len(found), max(corners) + 1)]
    return found


def decode_cells(s: List[Stream], triangles: List[List[int]]) -> List[Vector]:
    weights = [[(s[1].bits(8) + base + 128) % 256 - 128 for base in (32, -32, 0)] for _ in range(7)]
    cells: List[Vector] = []
    for *around, kind in stencils(triangles):
        pivot, *others = [cells[i] if i >= 0 else [0, 0, 0] for i in around]
        terms = [sum(w * (cell[i] - pivot[i]) for w, cell in zip(weights[kind], others)) for i in range(3)]
        rest = [s[3].residual(s[15]) if kind == 6 else s[17].number(s[i].bits(4)) for i in (4, 4, 5)]
        cells.append([pivot[i] + (terms[i] + 16) // 32 + rest[i] for i in range(3)])
        s[17].at += -s[17].at % 8 if around[0] == around[1] else 0
    return cells


def decode_positions(s: List[Stream], cells: List[Vector], step: float) -> List[Vector]:
    positions: List[Vector] = [[x * step for x in cell] for cell in cells]
    point = -1
    for _ in range(s[0].varint()):
        point += 1 + s[6].varint()
        k = s[6].bits(8)
        refined = [x + s[18].bits(k) * step / 2 ** k for x in positions[point]]
        positions[point] = refined if k else s[6].floats("d", 3)
    return positions


def split_points(s: List[Stream], triangles: List[List[int]]) -> List[Tuple[int, int]]:
    """Turns the triangles' points into vertices, and returns each vertex's point and sibling."""
    vertices: List[Tuple[int, int]] = []
    recent: List[List[int]] = []
    for corners in triangles:
        while len(recent) <= max(corners):
            recent.append([len(vertices)] * 2)
            vertices.append((len(recent) - 1, -1))
        codes = s[7].bits(8)
        for i, point in enumerate(corners):
            code, (latest, earlier) = codes >> 2 * i & 3, recent[point]
            far = len(vertices) - s[7].residual(s[15]) if code == 3 else -1
            corners[i] = (latest, len(vertices), earlier, far)[code]
            vertices += [(point, latest)] if code == 1 else []
            recent[point] = [corners[i], latest] if corners[i] != latest else recent[point]
    return vertices


def cross_sums(triangles: List[List[int]], places: List[Vector]) -> List[Vector]:
    sums: List[Vector] = [[0, 0, 0] for _ in places]
    for a, b, c in triangles:
        normal = cross(sub(places[b], places[a]), sub(places[c], places[a]))
        for vertex in (a, b, c):
            sums[vertex] = [x + y for x, y in zip(sums[vertex], normal)]
    return sums


def coded_normal(s: List[Stream], total: Vector) -> Vector:
    m = main_axis(total)
    p, q = [(divide(total[i] * RADIUS, sum(map(abs, total))) if 0 < abs(total[m]) < 2 ** 52 else 0)
            + s[9].residual(s[15]) for i in (m - 2, m - 1)]
    h = RADIUS - abs(p) - abs(q)
    if h < 0:
        p, q = (RADIUS - abs(q)) * (-1 if p < 0 else 1), (RADIUS - abs(p)) * (-1 if q < 0 else 1)
    return [(-h if total[m] < 0 else h, p, q)[i - m] for i in range(3)]


def coded_uv(s: List[Stream], own: Vector, around: List[Record], kind: int, key: str) -> Vector:
    continued, loose, tails = s[10:12] + [s[16]] if key == "uv" else s[20:23]
    pivot, other, behind = around[:3]
    own, u, v = (sub(cell, pivot["cell"]) for cell in (own, other["cell"], behind["cell"]))
    n = cross(u, v)
    m = main_axis(n)
    if kind == 6 or not 0 < abs(n[m]) < 2 ** 42:
        return [x + loose.residual(tails) for x in pivot[key]]
    return [x + divide(cross(own, v)[m] * (y - x) + cross(u, own)[m] * (z - x), n[m])
            + continued.residual(tails) for x, y, z in zip(pivot[key], other[key], behind[key])]


def coded_colour(s: List[Stream], around: List[Record]) -> Vector:
    green = s[12].bits(8)
    changes = (green + s[13].bits(8), green, green + s[13].bits(8), s[14].bits(8))
    return [((x + y) // 2 + z) % 256 for x, y, z in zip(around[0]["colour"], around[1]["colour"], changes)]


def decode_attributes(s: List[Stream], triangles: List[List[int]], vertices: List[Record]) -> None:
    coded, derived = (cross_sums(triangles, [own[key] for own in vertices]) for key in ("cell", "position"))
    known, last = vertices + [{"cell": [0] * 3, "uv": [0] * 2, "uv2": [0] * 2, "colour": [255] * 4}], -1
    for i, (own, (*indices, kind)) in enumerate(zip(vertices, stencils(triangles))):
        code, sibling, around = s[8].bits(4), known[own["sibling"]], [known[j] for j in indices]
        if code & 2:
            own["normal"] = (known[last] if code & 1 else sibling)["normal"]
        else:
            normal = coded_normal(s, coded[i]) if code & 1 else derived[i]
            own["normal"] = [x / math.hypot(*normal) for x in normal] if any(normal) else [0, 0, 1]
        last = i if code & 3 else last
        own["uv"] = sibling["uv"] if code & 4 else coded_uv(s, own["cell"], around, kind, "uv")
        copied = own["sibling"] >= 0 and s[19].bits(8)
        own["uv2"] = sibling["uv2"] if copied else coded_uv(s, own["cell"], around, kind, "uv2")
        own["colour"] = sibling["colour"] if code & 8 else coded_colour(s, around)


def decode(payload: Record) -> Record:
    s = unpack(payload["data"])
    flags, _, step = s[0].varint(), s[0].varint(), 2.0 ** s[0].signed()
    uv_step = 2.0 ** s[0].signed() if flags & 1 else 0
    uv2_step = 2.0 ** s[19].signed() if flags & 4 else 0
    places: List[Tuple[int, int]] = []  # each triangle's draw and place
    for draw in range(payload["draws"]):
        place = 0
        for further in reversed(range(s[0].varint() + 1)):
            place += s[0].varint()
            is_last = draw + 1 == payload["draws"] and not further
            places += [(draw, place)] * (payload["triangles"] - len(places) if is_last else s[0].varint())
    triangles = decode_triangles(s[2].data, payload["triangles"])
    cells = decode_cells(s, triangles)
    positions = decode_positions(s, cells, step)
    vertices: List[Record] = [{"cell": cells[point], "position": positions[point], "sibling": sibling,
                               "point": point}
                              for point, sibling in split_points(s, triangles)]
    decode_attributes(s, triangles, vertices)
    for vertex in vertices:
        vertex["uv"] = [x * uv_step for x in vertex["uv"]]
        vertex["uv2"] = [x * uv2_step for x in vertex["uv2"]]
    return {"flags": flags, "triangles": triangles, "places": places, "vertices": vertices}
