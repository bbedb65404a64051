"""Bytes and time to the first and to the settled picture: the npm package beside our 3D Tiles.

Usage: bench_web.py BIN_FOLDER [MODELS_FOLDER]

Headless Chromium loads each over HTTP/1.1 from loopback, slowed to 50 Mbit/s and 40 ms a round trip, for a
still camera at 1280x720. The tileset is made with --compress and read by 3d-tiles-renderer at its defaults.
The clients' own scripts are not counted. PSNR is of the base colour, against `hlod render --full`.

A second table shows how much of that viewer's cache a textured interior fills in a large window.
"""
import os
import subprocess
from pathlib import Path

from benchlib import Scene, arguments, built, generated_scene, real_scenes, table

WEB = Path(__file__).resolve().parent.parent / "web"
# The eye and the target.
CAMERAS = {"town": ("75,70,120", "0,0,8"), "dragon": ("-0.11,0.17,0.09", "-0.03,0.13,0"),
           "sponza": ("9,2,0", "0,3,0"), "minato": ("-1000,120,600", "-1800,30,0")}


def main() -> None:
    programs, models = arguments()

    def node(script: str, scene: Scene, *options: str) -> None:
        command = ["node", str(WEB / script), str(built(programs, scene)), *CAMERAS[scene.name], *options]
        subprocess.run(command, check=True, env={**os.environ, "HLOD_BIN": str(programs)})

    subprocess.run([WEB / "npm/install"], check=True)
    table("model", "client", "first picture, MB", "first picture, s", "settled, MB", "settled, s", "requests",
          "triangles", "dB")
    for scene in generated_scene(programs, "town"), *real_scenes(models, "dragon", "sponza", "minato"):
        node("npm/bench.js", scene)
    for scene in real_scenes(models, "sponza"):
        print(flush=True)
        node("measure-tiles.js", scene, "1920x1080", "16,2", "three")


if __name__ == "__main__":
    main()
