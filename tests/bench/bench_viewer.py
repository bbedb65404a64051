"""How steady the viewer's frame time is with a time budget, against a pixel threshold at the same mean.

Usage: bench_viewer.py BIN_FOLDER [MODELS_FOLDER]

Flies through a generated city in a window under Xvfb, on software OpenGL. Each flight has two laps; the first
loads what is needed and the second is measured. Cross-fades are on.
"""
import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import List

from benchlib import arguments, measure, row, table

OBJECTS, FRAMES, SIZE, PIXEL_ERROR = 5000, 200, "640x360", 8


def fly(viewer: Path, file: Path, *options: object) -> List[float]:
    command = ["xvfb-run", "-a", viewer, file, "--size", SIZE, "--path", "fly-through", "--frames", FRAMES,
               "--laps", 2, "--json", *options]
    printed = subprocess.check_output(list(map(str, command)),
                                      env={**os.environ, "LIBGL_ALWAYS_SOFTWARE": "1"})
    return [json.loads(line)["milliseconds"] for line in printed.splitlines()[-FRAMES:]]


def main() -> None:
    programs, _ = arguments()
    with tempfile.TemporaryDirectory() as scratch:
        source, file, viewer = Path(scratch, "city.obj"), Path(scratch, "city.hlod"), programs / "hlod-viewer"
        measure(programs / "hlod-generate", "city", "--objects", OBJECTS, "-o", source)
        measure(programs / "hlod", "build", source, "-o", file)
        threshold = fly(viewer, file, "--method", "threshold", "--pixel-error", PIXEL_ERROR)
        wanted = statistics.mean(threshold)
        # A cut leaves part of its budget to fades, so the budget that gives the same mean is searched for.
        budget = wanted * 1.1
        for _ in range(3):
            timed = fly(viewer, file, "--milliseconds", budget)
            if abs(statistics.mean(timed) / wanted - 1) < 0.04:
                break
            budget *= wanted / statistics.mean(timed)

    table(f"fly-through of {OBJECTS} objects at {SIZE}", "mean ms", "standard deviation ms",
          "99th percentile ms",
          "deviation against threshold's (target 0.33)")
    for name, times in ((f"`threshold`, {PIXEL_ERROR} pixels", threshold), ("`best`, time budget", timed)):
        deviation = statistics.stdev(times)
        row(name, f"{statistics.mean(times):.1f}", f"{deviation:.2f}",
            f"{statistics.quantiles(times, n=100)[-1]:.1f}",
            f"{deviation / statistics.stdev(threshold):.2f}")


main()
