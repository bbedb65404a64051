"""A forest of 100,000 instances, with and without pictures: its file, and its cuts against full detail."""
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Dict, List, Tuple

from benchlib import arguments, measure, row, table

TREES, TRIANGLES, DRAWS = 100000, 500000, 1000
OAK = Path("scenes/oak/tree_oak.gltf")  # beside the real models; without it, the generator's own tree
CAMERAS = {"within": ("5,2,7", "200,20,90"), "above, at a slant": ("0,600,1500", "0,0,0"),
           "high above": ("0,4000,500", "0,0,0")}
COVER_TOLERANCE, LEAST_GAIN_DB = 0.05, 3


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
    tree = ["--tree", str(models.parent / OAK)] if models and (models.parent / OAK).exists() else []
    with tempfile.TemporaryDirectory() as scratch:
        forest, cards, meshes = (Path(scratch, name) for name in ("forest.gltf", "cards.hlod", "meshes.hlod"))
        measure(programs / "hlod-generate", "forest", "-o", forest, "--trees", TREES, "--no-ground", *tree)
        table("oaks" if tree else "generated trees", "processor s", "peak MB", "file MB")
        for file, flags in (cards, ""), (meshes, "--no-pictures"):
            cost = measure(hlod, "build", forest, "-o", file, *flags.split())
            row(flags or "default", f"{cost.cpu:.0f}", f"{cost.peak / 1e6:.0f}",
                f"{file.stat().st_size / 1e6:.1f}")
        print()
        table("camera", "triangles", "draws", "cover", "dB", "`--no-pictures` dB", "target")
        for name, camera in CAMERAS.items():
            source, cut = render(hlod, cards, camera)
            plain = render(hlod, meshes, camera)[1]
            change = cut["cover"] / source["cover"] - 1
            met = abs(change) <= COVER_TOLERANCE and cut["psnr_db"] >= plain["psnr_db"] + LEAST_GAIN_DB
            row(name, cut["triangles"], cut["draws"], f"{change:+.1%}", f"{cut['psnr_db']:.1f}",
                f"{plain['psnr_db']:.1f}", "met" if met else "missed")


if __name__ == "__main__":
    main()
