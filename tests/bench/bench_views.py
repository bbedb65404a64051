"""Whether predicted error ranks cuts as their pictures do, and `best` against `threshold`."""
import json
import math
import random
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any, Dict, Iterator, List, Optional, Sequence

from benchlib import arguments, built, generated_scene, output_of, real_scenes, row, table

SCENES = "dragon", "sponza", "chess", "sterngarten", "ship"
CAMERAS = 10
SHARES = 0.01, 0.02, 0.04, 0.08, 0.16, 0.32  # of the source's triangles
PERFECT_DB = 50  # better pictures count as this, and cannot be told apart
Json = Dict[str, Any]


def ranks(values: Sequence[float]) -> List[float]:
    """Centred on 0. Equal values share a rank."""
    return [sum((value > other) - (value < other) for other in values) / 2 for value in values]


def rank_correlation(first: Sequence[float], second: Sequence[float]) -> Optional[float]:
    """Spearman's, or None where either list has one value only."""
    a, b = ranks(first), ranks(second)
    scale = math.sqrt(sum(x * x for x in a) * sum(y * y for y in b))
    return sum(x * y for x, y in zip(a, b)) / scale if scale else None


def cameras(root: Json) -> Iterator[List[str]]:
    """In and around the upper three quarters of the model's box, looking at a point near its middle."""
    dice = random.Random(1)

    def point(*ranges: Sequence[float]) -> str:
        return ",".join(str(low + (high - low) * dice.uniform(*span))
                        for low, high, span in zip(root["min"], root["max"], ranges))
    for _ in range(CAMERAS):
        yield ["--eye", point((-0.2, 1.2), (0.25, 1.2), (-0.2, 1.2)),
               "--target", point((0.3, 0.7), (0.1, 0.5), (0.3, 0.7))]


def score(hlod: Path, file: Path, name: str, sheet: Path) -> None:
    dump = json.loads(output_of(hlod, "dump", file, "--json"))
    budgets = ",".join(str(round(share * dump["source_triangles"])) for share in SHARES)

    def render(camera: List[str], method: str) -> List[Json]:
        cuts: List[Json] = json.loads(output_of(
            hlod, "render", file, "-o", sheet, "--json", "--size", "320x180", "--samples", 2,
            "--compare", budgets, "--method", method, *camera))["cuts"]
        return cuts[1:]

    def decibels(cuts: List[Json]) -> List[float]:
        return [min(cut["psnr_db"], PERFECT_DB) for cut in cuts]

    correlations, gains = [], []
    for camera in cameras(dump["tree"]):
        best = render(camera, "best")
        gains.append(mean(decibels(best)) - mean(decibels(render(camera, "threshold"))))
        ranked = best[:(decibels(best) + [PERFECT_DB]).index(PERFECT_DB) + 1]
        correlation = rank_correlation([-cut["picture_error"] for cut in ranked], decibels(ranked))
        correlations += [] if correlation is None else [correlation]
    row(name, f"{mean(correlations):.2f}", f"{min(correlations):.2f}",
        f"{sum(value >= 0.9 for value in correlations)} of {len(correlations)}", f"{mean(gains):+.1f}")


def main() -> None:
    programs, models = arguments()
    table("model", "mean correlation", "least", "cameras at 0.9 or more", "`best` over `threshold`, dB")
    with tempfile.TemporaryDirectory() as scratch:
        for scene in real_scenes(models, *SCENES) or [generated_scene(programs, "town")]:
            score(programs / "hlod", built(programs, scene), scene.name, Path(scratch, "sheet.png"))


if __name__ == "__main__":
    main()
