"""How fast models are read: against assimp, on two threads, and at ten times the input.

Usage: bench_read.py BIN_FOLDER [MODELS_FOLDER]

Each figure is the least of three runs. Prints Markdown table rows.
"""
import math
import random
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import Callable, Iterable, Iterator

from benchlib import Cost, arguments, row, table

ASSIMP = 0
Point = tuple[float, float, float]


def measure(model: Path, threads: int) -> Cost:
    """The program times the reading alone, without its own start."""
    command = [str(arguments()[0] / "hlod-bench-read"), str(model), str(threads), tempfile.gettempdir()]
    runs = [subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split() for _ in range(3)]
    wall, cpu, kib = (min(map(float, column)) for column in zip(*runs))
    return Cost(wall, cpu, int(kib) * 1024)


def terrain(triangles: int) -> tuple[list[Point], list[tuple[int, int, int]]]:
    side = round(math.sqrt(triangles / 2)) + 1
    points = [(x / side, y / side, math.sin(x * y) / side) for y in range(side) for x in range(side)]
    cells = (y * side + x for y in range(side - 1) for x in range(side - 1))
    return points, [face for i in cells for face in ((i, i + 1, i + side), (i + 1, i + side + 1, i + side))]


def vertex_lines(points: Iterable[Point]) -> Iterator[str]:
    return ("v %.9f %.9f %.9f\n" % point for point in points)


def write_terrain(path: Path, triangles: int) -> None:
    points, faces = terrain(triangles)
    face_lines = (f"f {a + 1} {b + 1} {c + 1}\n" for a, b, c in faces)
    path.write_text("".join([*vertex_lines(points), *face_lines]))


def write_terrain_ply(text: Path, binary: Path, triangles: int) -> None:
    points, faces = terrain(triangles)
    header = (f"ply\nformat %s 1.0\nelement vertex {len(points)}\n"
              "property float x\nproperty float y\nproperty float z\n"
              f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n")
    text.write_text("".join([header % "ascii", *("%f %f %f\n" % point for point in points),
                             *("3 %d %d %d\n" % face for face in faces)]))
    binary.write_bytes(b"".join([(header % "binary_little_endian").encode(),
                                 *(struct.pack("<3f", *point) for point in points),
                                 *(struct.pack("<B3i", 3, *face) for face in faces)]))


def write_objects(path: Path, count: int) -> None:
    objects = (f"o part{i}\nv {i} 0 0\nv {i} 1 0\nv {i} 0 1\nf -3 -2 -1\n" for i in range(count))
    path.write_text("".join(objects))


def write_coincident(path: Path, count: int) -> None:
    path.write_text("v 0 0 0\nv 0 1 0\nv 0 0 1\n" + "".join(f"o part{i}\nf 1 2 3\n" for i in range(count)))


def write_materials(path: Path, count: int) -> None:
    path.with_suffix(".mtl").write_text("".join(f"newmtl m{i}\nKd {i / count} 0 0\n" for i in range(count)))
    path.write_text(f"mtllib {path.stem}.mtl\nv 0 0 0\nv 0 1 0\nv 0 0 1\n" +
                    "".join(f"usemtl m{i}\nf 1 2 3\n" for i in range(count)))


def write_polygon(path: Path, outline: Iterable[tuple[float, float]]) -> None:
    """Slanted, so that no edge follows an axis."""
    points = [(0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, 0.0) for x, y in outline]
    corners = " ".join(str(i + 1) for i in range(len(points)))
    path.write_text("".join(vertex_lines(points)) + f"f {corners}\n")


def write_comb(path: Path, count: int) -> None:
    width = count // 4 * 2
    teeth = (((x, 10), (x - 1, 10), (x - 1, 0), (x - 2, 0)) for x in range(width, 0, -2))
    write_polygon(path, [(0, -1), (width, -1), *(point for tooth in teeth for point in tooth)])


def polygon_writer(radius: Callable[[int], float]) -> Callable[[Path, int], None]:
    def write(path: Path, count: int) -> None:
        polar = ((radius(i), 2 * math.pi * i / count) for i in range(count))
        write_polygon(path, ((r * math.cos(angle), r * math.sin(angle)) for r, angle in polar))
    return write


def compare_with_assimp(name: str, model: Path) -> None:
    one, two, assimp = (measure(model, threads) for threads in (1, 2, ASSIMP))
    row(name, f"{one.cpu * 1000:.0f} ms", f"{assimp.cpu / one.cpu:.1f}", f"{one.wall / two.wall:.1f}")


def compare_sizes(name: str, write: Callable[[Path, int], None], count: int, model: Path) -> None:
    costs = []
    for size in (4, count, 10 * count):
        write(model, size)
        costs.append(measure(model, 1))
    least, small, large = costs
    memory = (large.peak - least.peak) / max(small.peak - least.peak, 1)
    row(f"{count:,} {name}", f"{large.cpu / small.cpu:.1f}", f"{memory:.1f}")


def main() -> None:
    models = arguments()[1]
    random.seed(1)
    with tempfile.TemporaryDirectory() as scratch:
        obj, text, binary = (Path(scratch) / name for name in ("model.obj", "text.ply", "binary.ply"))
        write_terrain(obj, 500_000)
        write_terrain_ply(text, binary, 500_000)
        table("reading", "on one thread", "times as fast as assimp", "two threads against one")
        for name, model in ("OBJ", obj), ("ASCII PLY", text), ("binary PLY", binary):
            compare_with_assimp(f"a generated {name} of 500,000 triangles", model)
        for model in sorted(models.glob("dragon/dragon.*")) if models else []:
            compare_with_assimp(model.name, model)
        print()
        table("reading ten times as much as", "times the time", "times the memory")
        compare_sizes("triangles", write_terrain, 100_000, obj)
        compare_sizes("objects", write_objects, 20_000, obj)
        compare_sizes("coincident objects", write_coincident, 20_000, obj)
        compare_sizes("materials", write_materials, 10_000, obj)
        compare_sizes("corners of a circle", polygon_writer(lambda i: 1), 20_000, obj)
        compare_sizes("corners of a comb", write_comb, 20_000, obj)
        compare_sizes("corners of a gear", polygon_writer(lambda i: 1 + i // 2 % 2), 20_000, obj)
        compare_sizes("corners of a random star", polygon_writer(lambda i: 1 + random.random()), 20_000, obj)


if __name__ == "__main__":
    main()
