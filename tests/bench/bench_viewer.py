"""How steady the viewer's frame time is with a time budget, against a pixel threshold at the same mean.

Usage: bench_viewer.py BIN_FOLDER [MODELS_FOLDER]

Flies through a generated city in a window under Xvfb, on software OpenGL, with cross-fades on. Each flight
has two laps; the first loads what is needed and the second is measured. How much a threshold's times vary
depends on the path, so there are two: the standard one, which starts at the city's edge, and one from afar.
"""
import json
import math
import os
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import List

from benchlib import arguments, built, generated_scene, row, table

OBJECTS, FRAMES, SIZE, PIXEL_ERROR = 3000, 150, "480x270", 4
HALF_WIDTH = 640  # of that city


def write_approach(path: Path) -> None:
    """From ten times as far as the city's edge, slowing down, to just above the roofs near its middle."""
    frames = []
    for i in range(FRAMES):
        reach, heading = 10 * HALF_WIDTH * 0.02 ** (i / FRAMES), 0.3 + i / FRAMES
        frames.append({"eye": [reach * math.sin(heading), 40 + 0.2 * reach, reach * math.cos(heading)],
                       "target": [0, 20, 0]})
    path.write_text(json.dumps(frames))


def fly(flight: List[object], *options: object) -> List[float]:
    command = ["xvfb-run", "-a", *flight, "--size", SIZE, "--frames", FRAMES, "--laps", 2, "--json", *options]
    software = {**os.environ, "LIBGL_ALWAYS_SOFTWARE": "1"}
    printed = subprocess.check_output(list(map(str, command)), env=software)
    return [json.loads(line)["milliseconds"] for line in printed.splitlines()[-FRAMES:]]


def compare(title: str, flight: List[object]) -> None:
    threshold = fly(flight, "--method", "threshold", "--pixel-error", PIXEL_ERROR)
    wanted = statistics.mean(threshold)
    # A cut leaves part of its budget to fades, so the budget that gives the same mean is searched for.
    budget = wanted * 1.1
    for _ in range(3):
        timed = fly(flight, "--milliseconds", budget)
        if abs(statistics.mean(timed) / wanted - 1) < 0.04:
            break
        budget *= wanted / statistics.mean(timed)
    for name, times in (("`threshold`", threshold), ("time budget", timed)):
        deviation, worst = statistics.stdev(times), statistics.quantiles(times, n=100, method="inclusive")[-1]
        row(title, name, f"{statistics.mean(times):.1f}", f"{deviation:.2f}", f"{worst:.1f}",
            f"{deviation / statistics.stdev(threshold):.2f}")


def main() -> None:
    programs, _ = arguments()
    with tempfile.TemporaryDirectory() as scratch:
        file = built(programs, generated_scene(programs, "city", "--objects", OBJECTS))
        approach = Path(scratch, "approach.json")
        write_approach(approach)
        table("path", "method", "mean, ms", "standard deviation, ms", "99th percentile, ms",
              "deviation, times `threshold`'s")
        for title, path in ("an approach from afar", approach), ("`fly-through`", "fly-through"):
            compare(title, [programs / "hlod-viewer", file, "--path", path])


if __name__ == "__main__":
    main()
