"""A forest of 100,000 instances, with and without pictures: its file, and its cuts against full detail."""
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Dict, List, Tuple

from benchlib import arguments, measure, real_scenes, row, table

TREES, TRIANGLES, DRAWS = 100000, 500000, 1000
CAMERAS = {"within": ("5,2,7", "200,20,90"), "600 m up, at a slant": ("0,600,1500", "0,0,0"),
           "4 km up": ("0,4000,500", "0,0,0")}


def render(hlod: Path, file: Path, camera: Tuple[str, str]) -> List[Dict[str, Any]]:
    """Full detail, and the cut."""
    command = [str(hlod), "render", str(file), "-o", str(file.with_suffix(".png")), "--json",
               "--size", "480x270", "--samples", "2", "--compare", str(TRIANGLES), "--draws", str(DRAWS),
               "--eye", camera[0], "--target", camera[1]]
    cuts: List[Dict[str, Any]] = json.loads(subprocess.check_output(command))["cuts"]
    return cuts


def main() -> None:
    programs, models = arguments()
    hlod = programs / "hlod"
    tree = [word for oak in real_scenes(models, "oak") for word in ("--tree", oak.source)]
    with tempfile.TemporaryDirectory() as scratch:
        forest, cards, meshes = (Path(scratch, name) for name in ("forest.gltf", "cards.hlod", "meshes.hlod"))
        measure(programs / "hlod-generate", "forest", "-o", forest, "--trees", TREES, "--no-ground", *tree)
        table("build", "processor time, s", "peak memory, MiB", "file, MB")
        for file, flags in (cards, ""), (meshes, "--no-pictures"):
            cost = measure(hlod, "build", forest, "-o", file, *flags.split())
            row(f"`{flags}`" if flags else "default", f"{cost.cpu:.0f}", cost.peak >> 20,
                f"{file.stat().st_size / 1e6:.1f}")
        table("camera", "cover, against full detail", "PSNR, dB", "with `--no-pictures`")
        for name, camera in CAMERAS.items():
            source, cut = render(hlod, cards, camera)
            plain = render(hlod, meshes, camera)[1]
            change = cut["cover"] / source["cover"] - 1
            row(name, f"{change:+.1%}", f"{cut['psnr_db']:.1f}", f"{plain['psnr_db']:.1f}")


if __name__ == "__main__":
    main()
