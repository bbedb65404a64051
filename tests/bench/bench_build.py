"""Times hlod build against gltfpack and against itself, and gives file sizes and peak memory."""
import shutil
import tempfile
from pathlib import Path
from typing import List, Optional

from benchlib import Cost, arguments, measure, race, row, table, write_scan

DRAGON_TRIANGLES = 871_414
SMALL_MODELS = 64
SMALL_MODEL_TRIANGLES = 4000
TIGHT_MEMORY = 128 << 20


def real_model(models: Optional[Path], name: str) -> Optional[Path]:
    path = models / name / f"{name}.obj" if models else None
    return path if path and path.is_file() else None


def ratio(what: str, first: Cost, second: Cost) -> None:
    row(what, f"{first.wall / second.wall:.2f}", f"{first.wall:.2f} s / {second.wall:.2f} s")


def mebibytes(size: int) -> str:
    return f"{size / (1 << 20):.0f} MiB"


def run(hlod: Path, models: Optional[Path], scratch: Path) -> None:
    def build(source: Path, threads: int, *flags: object) -> List[object]:
        output = scratch / f"{source.stem}{'' if source.is_dir() else '.hlod'}"
        return [hlod, "build", source, "-o", output, "--force", "--threads", threads, *flags]

    scan = real_model(models, "dragon")
    if not scan:
        scan = scratch / "generated-scan.obj"
        write_scan(scan, DRAGON_TRIANGLES)
    sponza, gltfpack = real_model(models, "sponza"), shutil.which("gltfpack")
    commands = {"two": build(scan, 2), "one": build(scan, 1)}
    if gltfpack:
        commands["peer"] = [gltfpack, "-i", scan, "-o", scratch / "x.glb", "-si", "0.01", "-cc"]
    if sponza:
        commands["sponza"] = build(sponza, 2)
    costs = dict(zip(commands, race(list(commands.values()))))

    folder = scratch / "small"
    folder.mkdir()
    for seed in range(SMALL_MODELS):
        write_scan(folder / f"{seed}.obj", SMALL_MODEL_TRIANGLES, seed)

    table("building", "figure", "from")
    if gltfpack:
        ratio(f"{scan.stem}: hlod / gltfpack", costs["two"], costs["peer"])
    ratio(f"{scan.stem}: one thread / two", costs["one"], costs["two"])
    ratio(f"{SMALL_MODELS} models of {SMALL_MODEL_TRIANGLES} triangles: one thread / two",
          *race([build(folder, 1), build(folder, 2)]))
    if sponza:
        ratio(f"sponza / {scan.stem}", costs["sponza"], costs["two"])
    for source, cost in [(scan, costs["two"])] + ([(sponza, costs["sponza"])] if sponza else []):
        size = (scratch / f"{source.stem}.hlod").stat().st_size
        row(f"{source.stem}: file", f"{size / 1e6:.2f} MB", f"{source.stat().st_size / 1e6:.1f} MB of OBJ")
        row(f"{source.stem}: peak memory", mebibytes(cost.peak), "default options")
    tight = measure(*build(scan, 2, "--memory", TIGHT_MEMORY))
    row(f"{scan.stem}: peak memory under a limit", mebibytes(tight.peak),
        f"`--memory {TIGHT_MEMORY >> 20}M`, {tight.wall:.2f} s")


def main() -> None:
    programs, models = arguments()
    with tempfile.TemporaryDirectory() as scratch:
        run(programs / "hlod", models, Path(scratch))


if __name__ == "__main__":
    main()
