"""Popping on an approach, with geomorphs and without, and what they add to a file and to its build."""
import math
import random
import struct
import tempfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import List

from benchlib import Scene, arguments, build_command, measure, output_of, real_scenes, row, table, write_scan

SIDE = 385  # points along the terrain
SLIDE_FRAMES = 15  # a quarter of a second
BUDGETS = {"1 pixel": (0, 1), "4 pixels": (0, 4), "100,000 triangles": (100_000, 0)}


def make_heights(seed: int) -> List[float]:
    """Ridged value noise over the unit square, by rows."""
    rng, heights = random.Random(seed), [0.0] * SIDE**2
    for octave in range(6):
        cells = 3 << octave
        grid = [[rng.uniform(-1, 1) for _ in range(cells + 2)] for _ in range(cells + 2)]
        parts = (math.modf(i * cells / (SIDE - 1)) for i in range(SIDE))
        places = [(int(cell), (3 - 2 * t) * t**2) for t, cell in parts]
        for z, (j, v) in enumerate(places):
            line = [a + v * (b - a) for a, b in zip(grid[j], grid[j + 1])]
            for x, (i, u) in enumerate(places):
                heights[z * SIDE + x] += 0.12 * 0.5**octave * (1 - abs(line[i] + u * (line[i + 1] - line[i])))
    return heights


def ground_colour(height: float) -> bytes:
    rock, snow = (0.5 + 0.5 * math.tanh((height - line) * 90) for line in (0.155, 0.2))
    return bytes(round((a + rock * (b - a)) * (1 - snow) + 240 * snow)
                 for a, b in zip((70, 120, 50), (130, 115, 100)))


def write_png(path: Path, rows: List[bytes]) -> None:
    chunks = (b"IHDR" + struct.pack(">IIBBBBB", len(rows[0]) // 3, len(rows), 8, 2, 0, 0, 0),
              b"IDAT" + zlib.compress(b"".join(b"\0" + line for line in rows)), b"IEND")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks))


def write_terrain(path: Path, textured: bool) -> None:
    """Mountains as OBJ, with their colours at the vertices or in one image."""
    heights = make_heights(1)
    colours = [ground_colour(height) for height in heights]
    with path.open("w") as out:
        if textured:
            rows = [b"".join(colours[z * SIDE:(z + 1) * SIDE]) for z in reversed(range(SIDE))]
            write_png(path.with_suffix(".png"), rows)
            path.with_suffix(".mtl").write_text(f"newmtl ground\nKd 1 1 1\nmap_Kd {path.stem}.png\n")
            out.write(f"mtllib {path.stem}.mtl\nusemtl ground\n")
        for i, (height, colour) in enumerate(zip(heights, colours)):
            x, z = i % SIDE / (SIDE - 1), i // SIDE / (SIDE - 1)
            look = f"\nvt {x:.6f} {z:.6f}" if textured else "".join(f" {value / 255:.4f}" for value in colour)
            out.write(f"v {x:.6f} {height:.6f} {z:.6f}{look}\n")
        for a in (z * SIDE + x + 1 for z in range(SIDE - 1) for x in range(SIDE - 1)):
            for face in ((a, a + SIDE, a + 1), (a + 1, a + SIDE, a + SIDE + 1)):
                out.write("f " + " ".join(f"{i}/{i}" if textured else str(i) for i in face) + "\n")


def largest_change(programs: Path, file: Path, budget: str, frames: int) -> float:
    return float(output_of(programs / "hlod-bench-morph", file, *BUDGETS[budget], frames).split()[0])


def report(programs: Path, scene: Scene, folder: Path) -> None:
    """Both files are built here, since their times are compared."""
    plain, morphed = folder / "plain.hlod", folder / "morphed.hlod"
    before = measure(*build_command(programs, scene, plain))
    after = measure(*build_command(programs, scene, morphed, "--morph"))
    model = [scene.name, f"{morphed.stat().st_size / plain.stat().st_size - 1:.0%}",
             f"{after.cpu / before.cpu - 1:.0%}"]
    with ThreadPoolExecutor(2) as pool:
        flights = {budget: [pool.submit(largest_change, programs, file, budget, frames)
                            for file, frames in ((plain, 1), (morphed, SLIDE_FRAMES))] for budget in BUDGETS}
        for budget, pair in flights.items():
            sudden, smooth = (flight.result() for flight in pair)
            row(*model, budget, f"{sudden:.2f}", f"{smooth:.2f}",
                f"{smooth / sudden:.2f}" if sudden else "no switch")
            model = [""] * len(model)


def main() -> None:
    programs, models = arguments()
    table("model", "added bytes", "added processor time", "budget", "without morphs", "with", "ratio")
    with tempfile.TemporaryDirectory() as scratch:
        folder, scenes = Path(scratch), real_scenes(models, "dragon")
        if not scenes:
            scenes.append(Scene("scan", folder / "scan.obj"))
            write_scan(scenes[0].source, 400_000)
        for name, textured in ("terrain with vertex colours", False), ("the same under one image", True):
            scenes.append(Scene(name, folder / f"terrain-{len(scenes)}.obj"))
            write_terrain(scenes[-1].source, textured)
        for scene in scenes:
            report(programs, scene, folder)


if __name__ == "__main__":
    main()
