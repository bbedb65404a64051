"""Tabulates the independent checks that lie beside the real models, and that `.ci/run models` runs.

They build their own files. Whether they pass is for CI to say: this reports what they measured.
"""
import csv
import re
import subprocess
import sys
from pathlib import Path
from statistics import mean
from typing import Dict, List, Tuple

from benchlib import arguments, row, table

CHECK_MODELS = Path(__file__).resolve().parents[2] / ".ci/check_models.py"
NUMBER = r" *([-+]?[\d.]+)"


def printed_by(*command: object) -> str:
    return subprocess.run([str(word) for word in command], stdout=subprocess.PIPE, text=True).stdout


def lines_like(pattern: str, printed: str) -> List[Tuple[str, ...]]:
    found = [match.groups() for match in re.finditer(pattern, printed, re.MULTILINE)]
    if not found:
        sys.exit(f"a check printed no line like {pattern}:\n{printed}")
    return found


def tabulate_overviews(printed: str) -> None:
    table("model", "budget", "triangles", "draw calls", "RMS distance, times the peer's",
          "picture, dB over the peer's")
    for name, *counts, ratio, gain in lines_like(
            rf"^(\w+) +(\d+)/(\d+) +triangles +(\d+) draws +rms{NUMBER}x \w+ +image{NUMBER} dB", printed):
        triangles, budget, draws = map(int, counts)
        row(name, f"{budget:,}", f"{triangles:,}", draws, ratio, gain)


def tabulate_accuracy(printed: str) -> None:
    def numbers(before: str) -> List[float]:
        return [float(value) for value, in lines_like(before + NUMBER, printed)]

    table("in the worst of five models", "measured")
    row("full detail's largest distance from the source",
        f"{max(numbers('full detail is within')):.0f} millionths of the diagonal")
    row("full detail's picture", f"{min(numbers(r'full detail has(?= [0-9.]+ dB)')):.1f} dB")
    row("the stored RMS distance of the root's impostors",
        f"{max(abs(ratio - 1) for ratio in numbers('triangles: RMS')):.0%} off the independent one")


def tabulate_views(printed: str, views: Path) -> None:
    with views.open() as lines:
        peers = {view["scene"]: view["peer"] for view in csv.DictReader(lines, delimiter="\t")
                 if "small" not in view["traits"]}
    gains: Dict[str, List[float]] = {}
    for scene, gain in lines_like(rf"^(\w+)-\d+ .* dB \({NUMBER}\)", printed):
        if scene in peers:
            gains.setdefault(scene, []).append(float(gain))

    def summary(title: str, peer: str, own: List[float]) -> None:
        row(title, peer, len(own), *(f"{value:+.1f}" for value in (min(own), mean(own), max(own))))

    table("scene", "peer", "cuts", "dB over the peer: least", "mean", "most")
    for peer in dict.fromkeys(peers[scene] for scene in gains):
        scenes = [scene for scene in gains if peers[scene] == peer]
        for scene in scenes:
            summary(scene, peer, gains[scene])
        summary("**all of these**", peer, [gain for scene in scenes for gain in gains[scene]])


def main() -> None:
    programs, models = arguments()
    if not models or not (models.parent / "tools").is_dir():
        print("There are no real models with their checks, so nothing to measure.")
        return
    hlod, shared = programs / "hlod", models.parent
    tabulate_overviews(printed_by(shared / "tools/check-quality", hlod))
    tabulate_accuracy(printed_by(sys.executable, "-B", CHECK_MODELS, hlod, shared))
    tabulate_views(printed_by(shared / "tools/check-views", hlod), shared / "views.tsv")


if __name__ == "__main__":
    main()
