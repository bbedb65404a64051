"""Building: each real scene's time against gltfpack's, its file and its memory; threads; one huge polygon.

The scenes are always built anew, and their files are left for the other benchmarks.
"""
import json
import shutil
import tempfile
from pathlib import Path
from typing import List, Optional

from bench_read import write_comb
from benchlib import (Cost, Scene, arguments, build_command, built_path, generated_scene, measure, output_of,
                      race, real_scenes, row, table, write_scan)

DRAGON_TRIANGLES = 871_414
SMALL_MODELS, SMALL_MODEL_TRIANGLES = 32, 4000
TIGHT_MEMORY = "128M"
COMB_CORNERS = 50_000


def gltfpack_command(scene: Scene, scratch: Path) -> Optional[List[object]]:
    """None where it is not installed, and for a folder of tiles, which it cannot merge."""
    if not shutil.which("gltfpack") or scene.source.is_dir():
        return None
    return ["gltfpack", "-i", scene.source, "-o", scratch / "x.glb", "-si", "0.01", "-cc"]


def build_scenes(programs: Path, scenes: List[Scene], scratch: Path) -> None:
    table("scene", "triangles", "seconds", "gltfpack's", "times gltfpack's", "times the scan's", "file, MB",
          "peak memory, MiB")
    report, scan = scratch / "report.json", None
    for scene in scenes:
        own = build_command(programs, scene, built_path(scene), "--threads", 2, "--report", report)
        peer = gltfpack_command(scene, scratch)
        cost, *peers = race([own, peer] if peer else [own])
        scan = scan or cost
        counts = json.loads(report.read_text())["models"][0]
        against = [f"{peers[0].wall:.2f}", f"{cost.wall / peers[0].wall:.1f}"] if peers else ["–", "–"]
        row(scene.name, f"{counts['source_triangles']:,}", f"{cost.wall:.2f}", *against,
            f"{cost.wall / scan.wall:.1f}", f"{counts['file_bytes'] / 1e6:.2f}", cost.peak >> 20)


def threads_row(what: str, one: Cost, two: Cost) -> None:
    row(f"{what}, two threads against one", f"{one.wall / two.wall:.2f} times as fast")


def build_cases(programs: Path, scan: Scene, scratch: Path) -> None:
    def build(source: Path, threads: int, *flags: object) -> List[object]:
        return [programs / "hlod", "build", source, "-o", scratch / "out", "--force", "--threads", threads,
                *flags]

    folder, comb = scratch / "small", scratch / "comb.obj"
    folder.mkdir()
    for seed in range(SMALL_MODELS):
        write_scan(folder / f"{seed}.obj", SMALL_MODEL_TRIANGLES, seed)
    write_comb(comb, COMB_CORNERS)

    table("case", "measured")
    threads_row("the scan", *race([build(scan.source, 1), build(scan.source, 2)], rounds=2))
    threads_row(f"{SMALL_MODELS} models of {SMALL_MODEL_TRIANGLES:,} triangles",
                *race([build(folder, 1), build(folder, 2)], rounds=2))
    tight = measure(*build(scan.source, 2, "--memory", TIGHT_MEMORY))
    row(f"the scan under `--memory {TIGHT_MEMORY}`", f"{tight.wall:.2f} s, {tight.peak >> 20} MiB")
    reading = min(float(output_of(programs / "hlod-bench-read", comb, 2, scratch).split()[0])
                  for _ in range(3))
    row(f"reading one comb-shaped polygon of {COMB_CORNERS:,} corners", f"{reading:.2f} s")
    row("reading and building it", f"{race([build(comb, 2)])[0].wall:.2f} s")


def main() -> None:
    programs, models = arguments()
    with tempfile.TemporaryDirectory() as folder:
        scratch, scenes = Path(folder), real_scenes(models)
        if not real_scenes(models, "dragon"):
            write_scan(scratch / "scan.obj", DRAGON_TRIANGLES)
            scenes = [Scene("scan", scratch / "scan.obj"), generated_scene(programs, "town"), *scenes]
        build_scenes(programs, scenes, scratch)
        build_cases(programs, scenes[0], scratch)


if __name__ == "__main__":
    main()
