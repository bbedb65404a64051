"""The perceptual experiment of Mason's thesis on the generated domes: each method at its three budgets.

The pictures are left in the folder `domes` beside that of the programs, one sheet for each view and method.
"""
import json
import subprocess
import tempfile
from pathlib import Path
from typing import List

from benchlib import arguments, measure, row, table

BUDGETS = (1920, 3840, 7680)
METHODS = ("best", "greedy", "worst-first", "maciel", "belblidia", "horvitz", "funkhouser")
VIEWS = {"near": ("--eye", "48,7,50", "--target", "12,0,14"),
         "above": ("--eye", "0,60,62", "--target", "0,0,8")}


def scores(programs: Path, built: Path, view: str, method: str) -> List[str]:
    sheet = programs.parent / "domes" / f"{view}-{method}.png"
    sheet.parent.mkdir(exist_ok=True)
    command = [programs / "hlod", "render", built, "--compare", ",".join(map(str, BUDGETS)),
               "--method", method, *VIEWS[view], "--size", "480x270", "--samples", 2, "--json", "-o", sheet]
    cuts = json.loads(subprocess.check_output([str(word) for word in command]))["cuts"][1:]
    return [f"{cut['psnr_db']:.1f}" + (" (over)" if cut["triangles"] > budget else "")
            for cut, budget in zip(cuts, BUDGETS)]


def main() -> None:
    programs, _ = arguments()
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch) / "domes.obj", Path(scratch) / "domes.hlod"
        measure(programs / "hlod-generate", "domes", "-o", source)
        measure(programs / "hlod", "build", source, "-o", built, "--keep-objects")
        table("PSNR in dB", *(f"{view}, {budget:,}" for view in VIEWS for budget in BUDGETS))
        for method in METHODS:
            row(f"`{method}`", *(score for view in VIEWS for score in scores(programs, built, view, method)))


if __name__ == "__main__":
    main()
