"""Bytes and time to the first and to the settled picture: the npm package beside our 3D Tiles.

Usage: bench_web.py BIN_FOLDER [MODELS_FOLDER]

Headless Chromium loads each over HTTP/1.1 from loopback, slowed to 50 Mbit/s and 40 ms a round trip, for a
still camera at 1280x720. The tileset is made with --compress and read by 3d-tiles-renderer at its defaults.
The clients' own scripts are not counted. PSNR is of the base colour, against `hlod render --full`.
"""
import os
import subprocess
import tempfile
from pathlib import Path

from benchlib import arguments, measure, table

CLIENT = Path(__file__).resolve().parent.parent / "web/npm"
# The source below the folder of models, the eye and the target.
REAL = [("dragon/dragon.obj", "-0.11,0.17,0.09", "-0.03,0.13,0"),
        ("sponza/sponza.obj", "9,2,0", "0,3,0"),
        ("../scenes/minato/minato.obj", "-1000,120,600", "-1800,30,0")]


def main() -> None:
    programs, models = arguments()
    subprocess.run([CLIENT / "install"], check=True)
    table("model", "client", "first MB", "first s", "settled MB", "settled s", "requests", "triangles", "dB",
          "update ms")
    with tempfile.TemporaryDirectory() as scratch:
        town = Path(scratch) / "town.obj"
        measure(programs / "hlod-generate", "town", "-o", town)
        views = [(town, "75,70,120", "0,0,8")]
        views += [(models / name, eye, target) for name, eye, target in REAL
                  if models and (models / name).exists()]
        for source, eye, target in views:
            file = Path(scratch) / f"{source.stem}.hlod"
            measure(programs / "hlod", "build", source, "-o", file)
            subprocess.run(["node", str(CLIENT / "bench.js"), str(file), eye, target], check=True,
                           env={**os.environ, "HLOD_BIN": str(programs)})


if __name__ == "__main__":
    main()
