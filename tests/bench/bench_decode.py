"""Decoding speed on one core, and the time to the first picture as the model grows."""
import subprocess
from pathlib import Path

from benchlib import arguments, built, generated_scene, real_scenes, row, table


def report(programs: Path, name: str, *words: object) -> None:
    command = [str(programs / "hlod-bench-decode"), *map(str, words)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    nodes, triangles, decoding, preview, whole = map(float, output.split())
    row(name, f"{nodes:,.0f}", f"{triangles:,.0f}", f"{triangles / decoding / 1e6:.1f}",
        f"{preview * 1e3:.2f}", f"{whole * 1e3:.2f}")


def main() -> None:
    programs, models = arguments()
    table("model", "nodes", "triangles, all levels", "million decoded a second",
          "first picture by preview, ms", "by the whole index, ms")
    scenes = real_scenes(models, "dragon", "venus", "chess", "sponza", "mall", "ship")
    for scene in scenes or [generated_scene(programs, name) for name in ("scan", "town")]:
        report(programs, scene.name, built(programs, scene))
    for depth in (3, 5, 7):
        report(programs, f"terrain of small tiles, depth {depth}", "--terrain", depth)


if __name__ == "__main__":
    main()
