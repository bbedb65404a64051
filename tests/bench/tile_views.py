"""What a 3D Tiles viewer draws of a tileset from a camera, as one glTF file for a judge to render."""
import ctypes
import ctypes.util
import json
import math
import struct
from pathlib import Path
from typing import Any, Dict, Iterator, List, NamedTuple, Sequence, Tuple

Json = Dict[str, Any]
Vector = Sequence[float]


def dot(a: Vector, b: Vector) -> float:
    return sum(x * y for x, y in zip(a, b))


def unit(a: Vector) -> Vector:
    return [x / math.hypot(*a) for x in a]


class Camera(NamedTuple):
    """With Y up, and a vertical field of view of 60 degrees."""
    eye: Vector
    target: Vector
    width: int
    height: int

    def focal(self) -> float:
        return self.height / 2 / math.tan(math.pi / 6)

    def planes(self) -> List[Vector]:
        f = unit([b - a for a, b in zip(self.eye, self.target)])
        right = unit([-f[2], 0, f[0]])
        up = [-right[2] * f[1], right[2] * f[0] - right[0] * f[2], right[0] * f[1]]
        return [f] + [[a * half / self.focal() + sign * b for a, b in zip(f, axis)]
                      for axis, half in ((right, self.width / 2), (up, self.height / 2)) for sign in (-1, 1)]


def drawn(folder: Path, tile: Json, camera: Camera, pixels: float) -> Iterator[Path]:
    """The tiles in view whose screen-space error is within `pixels`."""
    box = tile["boundingVolume"]["box"]
    middle = [a - b for a, b in zip((box[0], box[2], -box[1]), camera.eye)]
    half = box[3], box[11], box[7]
    if any(dot(plane, middle) + dot([abs(x) for x in plane], half) < 0 for plane in camera.planes()):
        return
    path = folder / tile.get("content", {}).get("uri", "")
    distance = math.hypot(*(max(abs(m) - h, 0) for m, h in zip(middle, half)))
    if path.suffix == ".json":
        yield from drawn(path.parent, json.loads(path.read_text())["root"], camera, pixels)
    elif "children" in tile and tile["geometricError"] * camera.focal() > pixels * distance:
        for child in tile["children"]:
            yield from drawn(folder, child, camera, pixels)
    elif "content" in tile:
        yield path


def read_glb(path: Path) -> Tuple[Json, bytes]:
    data = path.read_bytes()
    size, = struct.unpack_from("<I", data, 12)
    return json.loads(data[20:20 + size]), data[28 + size:]


def bytes_of(tiles: Sequence[Path]) -> int:
    """With their side files, each counted once."""
    images = {path.parent / image["uri"] for path in tiles for image in read_glb(path)[0].get("images", [])
              if "uri" in image}
    return sum(path.stat().st_size for path in {*tiles, *images})


def without_webp(data: bytes) -> bytes:
    """A WebP image as TGA, and any other as it is."""
    if data[8:12] != b"WEBP":
        return data
    library, width, height = ctypes.CDLL(ctypes.util.find_library("webp")), ctypes.c_int(), ctypes.c_int()
    library.WebPDecodeBGRA.restype = ctypes.c_void_p
    pixels = library.WebPDecodeBGRA(data, ctypes.c_size_t(len(data)), ctypes.byref(width),
                                    ctypes.byref(height))
    body = ctypes.string_at(pixels, 4 * width.value * height.value)
    library.WebPFree(ctypes.c_void_p(pixels))
    return struct.pack("<BBB9xHHBB", 0, 0, 2, width.value, height.value, 32, 0x28) + body


def renumber(value: Any, starts: Dict[str, int]) -> Any:
    """A piece of one tile's JSON, with indices into lists that other tiles' entries now precede."""
    lists = {"mesh": "meshes", "material": "materials", "indices": "accessors", "bufferView": "bufferViews",
             "buffer": "buffers", "index": "textures", "source": "images", "sampler": "samplers",
             "children": "nodes"}

    def member(key: str, own: Any) -> Any:
        if key == "attributes":
            return {name: index + starts["accessors"] for name, index in own.items() if name[0] != "_"}
        if key == "children":
            return [index + starts["nodes"] for index in own]
        return own + starts[lists[key]] if key in lists else renumber(own, starts)

    if isinstance(value, dict):
        value.update(value.get("extensions", {}).pop("EXT_texture_webp", {}))
        return {key: member(key, own) for key, own in value.items() if key != "extras"}
    return [renumber(own, starts) for own in value] if isinstance(value, list) else value


def join(tiles: Sequence[Path], output: Path) -> None:
    """Writes uncompressed tiles as one .gltf, with its other files beside it."""
    names = "nodes meshes materials accessors bufferViews buffers textures images samplers".split()
    whole: Json = {name: [] for name in names}
    roots = []
    for path in tiles:
        document, binary = read_glb(path)
        for number, image in enumerate(document.get("images", [])):
            if "uri" in image:
                data = (path.parent / image["uri"]).read_bytes()
            else:
                view = document["bufferViews"][image["bufferView"]]
                data = binary[view["byteOffset"]:view["byteOffset"] + view["byteLength"]]
            image.clear()
            image["uri"] = f"{path.stem}-{number}.image"
            (output.parent / image["uri"]).write_bytes(without_webp(data))
        document["buffers"][0]["uri"] = f"{path.stem}.bin"
        (output.parent / f"{path.stem}.bin").write_bytes(binary)
        starts = {name: len(whole[name]) for name in names}
        for name in names:
            whole[name] += renumber(document.get(name, []), starts)
        roots.append(len(whole["nodes"]) - 1)
    output.write_text(json.dumps({"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": roots}],
                                  **{name: items for name, items in whole.items() if items}}))
