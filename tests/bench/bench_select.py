"""Selection: its time against a bare traversal and in real scenes, its gap, and its pictures."""
import json
import math
from pathlib import Path
from statistics import mean
from typing import Any, Dict, List, Optional

from benchlib import (arguments, built, built_folder, generated_scene, measure, output_of, real_scenes, row,
                      table)

PATHS = "orbit", "fly-through", "turns", "trembling"
IMPOSTORS = 2000
TIME_TITLES = "impostors", "mean, ms", "99th percentile, ms", "times a bare traversal"
Json = Dict[str, Any]


def bench(programs: Path, file: Path, *options: object) -> List[Json]:
    paths: List[Json] = json.loads(output_of(programs / "hlod", "bench", file, "--json", *options))["paths"]
    return paths


def fastest(runs: List[Json]) -> Json:
    """The first method's fastest result, with its time over that of the fastest bare traversal as `ratio`."""
    best: Json = min((run["methods"][0] for run in runs), key=lambda result: float(result["mean_ms"]))
    return {**best, "ratio": best["mean_ms"] / min(run["plain_mean_ms"] for run in runs)}


def times(result: Json) -> List[str]:
    return [f"{result['impostors']:,.0f}", f"{result['mean_ms']:.2f}", f"{result['p99_ms']:.2f}",
            f"{result['ratio']:.1f}"]


def towns(programs: Path) -> None:
    """The fastest of five runs, on synthetic towns without annotations."""
    table("objects", "path", *TIME_TITLES)
    for side in 141, 447:
        file = built_folder() / f"select-town-{side}.hlod"
        if not file.exists():
            measure(programs / "select-town", file, side)
        options = "--triangles", 95000, "--frames", 80, "--method", "best"
        runs = [bench(programs, file, *options) for _ in range(5)]
        for number, path in enumerate(PATHS):
            row(f"{side * side:,}", path, *times(fastest([run[number] for run in runs])))


def budget_for(programs: Path, file: Path, path: str) -> int:
    """The share of the source's triangles, in percent and up to half, that comes nearest to IMPOSTORS."""
    counts: Dict[int, float] = {}
    for percent in 2, 3, 5, 8, 12, 20, 35, 50:
        (flight,) = bench(programs, file, "--triangles", f"{percent}%", "--path", path, "--frames", 4,
                          "--method", "best")
        counts[percent] = flight["methods"][0]["impostors"]
        if counts[percent] >= IMPOSTORS:
            break
    return min(counts, key=lambda percent: abs(counts[percent] - IMPOSTORS))


def real(programs: Path, models: Optional[Path]) -> None:
    """The faster of two runs, with the estimate of hidden parts."""
    scenes = real_scenes(models, "minato", "clinic", "falcon")
    if scenes:
        table("scene", "path", "budget", *TIME_TITLES)
    for scene in scenes:
        file = built(programs, scene)
        for path in PATHS:
            budget = f"{budget_for(programs, file, path)}%"
            options = "--triangles", budget, "--path", path, "--frames", 100, "--method", "best"
            runs = [bench(programs, file, *options)[0] for _ in range(2)]
            row(scene.name, path, budget, *times(fastest(runs)))


def quality(programs: Path, models: Optional[Path]) -> None:
    """At a tenth of the source's triangles, with hysteresis off."""
    table("model", "gap to the bound", "`best`, dB", "over `threshold`, dB", "over `worst-first`, dB")
    options = ("--hysteresis", 0, "--size", "384x216", "--frames", 24, "--pictures", 4,
               "--method", "best,threshold,worst-first")
    scenes = real_scenes(models, "dragon", "sponza", "chess", "sterngarten")
    for scene in generated_scene(programs, "town"), *scenes:
        file = built(programs, scene)
        paths = [bench(programs, file, "--path", path, *options)[0]["methods"] for path in PATHS[:2]]
        best, threshold, worst_first = (mean(-10 * math.log10(path[i]["measured_error"]) for path in paths)
                                        for i in range(3))
        row(scene.name, f"{mean(path[0]['gap'] for path in paths):.2%}", f"{best:.1f}",
            f"{best - threshold:+.1f}", f"{best - worst_first:+.1f}")


def main() -> None:
    programs, models = arguments()
    towns(programs)
    real(programs, models)
    quality(programs, models)


if __name__ == "__main__":
    main()
