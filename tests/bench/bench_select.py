"""Selection: its time against a plain traversal and against the scene's size, its gap, and its pictures."""
import json
import math
import subprocess
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any, Dict, List, Optional, Tuple

from benchlib import arguments, measure, row, table

MODELS = ["dragon/dragon.ply", "sponza/sponza.obj", "chess/chess.obj", "sterngarten/sterngarten.obj"]
Json = Dict[str, Any]


def bench(programs: Path, file: Path, *options: object) -> List[Json]:
    command = [str(word) for word in (programs / "hlod", "bench", file, "--json", *options)]
    paths: List[Json] = json.loads(subprocess.check_output(command))["paths"]
    return paths


def fastest(results: List[Json]) -> Json:
    return min(results, key=lambda result: float(result["mean_ms"]))


def speed(programs: Path, folder: Path) -> None:
    """The faster of two turns, on synthetic towns whose budget selects about 5,000 impostors."""
    sides = 141, 447
    for side in sides:
        measure(programs / "select-town", folder / f"{side}.hlod", side)
    options = "--triangles", 95000, "--frames", 80, "--method", "best,threshold"
    turns = [[bench(programs, folder / f"{side}.hlod", *options) for side in sides] for _ in range(2)]
    table("objects", "path", "impostors", "best, ms", "99th percentile, ms", "against a plain traversal",
          "against `threshold`", "against the smaller town")
    times: Dict[Tuple[int, int], float] = {}
    for size, side in enumerate(sides):
        for number, path in enumerate(turns[0][size]):
            runs = [turn[size][number] for turn in turns]
            best, threshold = (fastest([run["methods"][i] for run in runs]) for i in (0, 1))
            time = times[size, number] = best["mean_ms"]
            row(f"{side * side:,}", path["path"], f"{best['impostors']:,.0f}", f"{time:.2f}",
                f"{best['p99_ms']:.2f}", f"{time / min(run['plain_mean_ms'] for run in runs):.1f}",
                f"{time / threshold['mean_ms']:.1f}", f"{time / times[0, number]:.2f}")


def quality(programs: Path, folder: Path, models: Optional[Path]) -> None:
    """At a tenth of the source's triangles, with hysteresis off."""
    measure(programs / "hlod-generate", "town", "-o", folder / "town.obj")
    sources = [folder / "town.obj"]
    sources += [models / name for name in MODELS if models and (models / name).exists()]
    table("model", "impostors", "gap", "best, dB", "over `threshold`, dB", "over `worst-first`, dB")
    for source in sources:
        file = folder / "model.hlod"
        measure(programs / "hlod", "build", source, "-o", file, "--force")
        paths = [bench(programs, file, "--path", path, "--hysteresis", 0, "--size", "384x216",
                       "--pictures", 4, "--method", "best,threshold,worst-first")[0]["methods"]
                 for path in ("orbit", "fly-through")]
        best, threshold, worst_first = (mean(-10 * math.log10(path[i]["measured_error"]) for path in paths)
                                        for i in range(3))
        row(source.stem, f"{mean(path[0]['impostors'] for path in paths):.0f}",
            f"{mean(path[0]['gap'] for path in paths):.2%}", f"{best:.1f}", f"{best - threshold:+.1f}",
            f"{best - worst_first:+.1f}")


def main() -> None:
    programs, models = arguments()
    with tempfile.TemporaryDirectory() as scratch:
        speed(programs, Path(scratch))
        print()
        quality(programs, Path(scratch), models)


if __name__ == "__main__":
    main()
