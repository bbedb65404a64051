"""What building ten times the input costs, for each way in which an input can grow.

Usage: bench_scaling.py BIN_FOLDER [MODELS_FOLDER]

Prints Markdown table rows. Time is processor time.
"""
import math
import tempfile
from pathlib import Path
from typing import Callable

from benchlib import arguments, measure, row, table, write_scan

BOX_FACES = "f -8 -4 -2 -6\nf -7 -5 -1 -3\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -6 -5 -7\nf -4 -3 -1 -2\n"
Writer = Callable[[Path, int], None]


def boxes(keyword: str, spacing: int) -> Writer:
    """Each box is an object or has a material of its own."""
    def write(path: Path, count: int) -> None:
        side = math.isqrt(count)
        with path.open("w") as out:
            if keyword == "usemtl":
                materials = (f"newmtl m{i}\nKd {i % 7 / 7} {i % 11 / 11} {i / count}\n" for i in range(count))
                path.with_suffix(".mtl").write_text("".join(materials))
                out.write(f"mtllib {path.stem}.mtl\n")
            for i in range(count):
                x, z, height = i % side * spacing, i // side * spacing, 1 + spacing * (i * 7 % 13) / 13
                out.write(f"{keyword} m{i}\n")
                out.writelines(f"v {x + k % 2} {height * (k // 2 % 2)} {z + k // 4}\n" for k in range(8))
                out.write(BOX_FACES)
    return write


def write_stack(path: Path, count: int) -> None:
    path.write_text("v 0 0 0\nv 0 1 0\nv 0 0 1\n" + "f 1 2 3\n" * count)


def compare(name: str, write: Writer, count: int, folder: Path) -> None:
    costs = []
    for size in count, 10 * count:
        write(folder / "model.obj", size)
        costs.append(measure(arguments()[0] / "hlod", "build", folder / "model.obj", "--force"))
    small, large = costs
    row(f"{count:,} {name}", f"{large.cpu / small.cpu:.1f}", f"{large.peak / small.peak:.1f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        table("building ten times", "times the processor time", "times the memory")
        compare("triangles", write_scan, 100_000, folder)
        compare("objects", boxes("o", 2), 2_000, folder)
        compare("materials", boxes("usemtl", 2), 2_000, folder)
        compare("coincident objects", boxes("o", 0), 2_000, folder)
        compare("coincident triangles", write_stack, 20_000, folder)


if __name__ == "__main__":
    main()
