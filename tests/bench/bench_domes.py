"""The perceptual experiment of Mason's thesis on the generated domes: each method at its three budgets.

The pictures are left in the folder `domes` beside that of the programs, one sheet for each view and method.
"""
import json
from pathlib import Path
from typing import List

from benchlib import arguments, built, generated_scene, output_of, row, table

BUDGETS = (1920, 3840, 7680)
METHODS = ("best", "greedy", "worst-first", "maciel", "belblidia", "horvitz", "funkhouser")
VIEWS = {"near": ("--eye", "48,7,50", "--target", "12,0,14"),
         "from above": ("--eye", "0,60,62", "--target", "0,0,8")}


def scores(programs: Path, file: Path, view: str, method: str) -> List[str]:
    sheet = programs.parent / "domes" / f"{view.split()[-1]}-{method}.png"
    sheet.parent.mkdir(exist_ok=True)
    command = [programs / "hlod", "render", file, "--compare", ",".join(map(str, BUDGETS)),
               "--method", method, *VIEWS[view], "--size", "480x270", "--samples", 2, "--json", "-o", sheet]
    cuts = json.loads(output_of(*command))["cuts"][1:]
    return [f"{cut['psnr_db']:.1f}" + (" (over)" if cut["triangles"] > budget else "")
            for cut, budget in zip(cuts, BUDGETS)]


def main() -> None:
    programs, _ = arguments()
    file = built(programs, generated_scene(programs, "domes"), "--keep-objects")
    table("method", *(f"{view}, {budget:,}" for view in VIEWS for budget in BUDGETS))
    for method in METHODS:
        row(f"`{method}`", *(score for view in VIEWS for score in scores(programs, file, view, method)))


if __name__ == "__main__":
    main()
