"""Converts the real models and has an independent program judge the results.

Usage: check_models.py HLOD SHARED_FOLDER
"""
import json
import math
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, Callable, Iterator, List, Tuple

HLOD, SHARED = (Path(argument).resolve() for argument in sys.argv[1:3])
MODELS = SHARED / "models"
JUDGED = ("dragon/dragon.obj", "sponza/sponza.obj", "chess/chess.obj", "sterngarten/sterngarten.obj",
          "gargo/gargo.ply")
MOST_BYTES = {"dragon": 2.7e6, "sponza": 11e6}

Verdicts = Iterator[Tuple[bool, str]]


def run(*command: object) -> str:
    return subprocess.run([str(word)
                           for word in command], stdout=subprocess.PIPE, check=True, text=True).stdout


def vertices(folder: Path) -> List[Tuple[float, ...]]:
    lines = (folder / "cut.obj").read_text().splitlines()
    return [tuple(map(float, line.split()[1:4])) for line in lines if line.startswith("v ")]


class Model:
    def __init__(self, name: str, built: Path) -> None:
        self.source = MODELS / name
        self.file = min((built / name).parent.glob(f"{self.source.stem}.*hlod"))
        self.dump = json.loads(run(HLOD, "dump", self.file, "--json"))
        self.root = self.dump["tree"]

    def export(self, folder: Path, *options: object) -> Any:
        return json.loads(run(HLOD, "export", self.file, "-o", folder / "cut.obj", "--json", *options))

    def source_diagonal(self, folder: Path) -> float:
        """The judge's unit. The root's box is larger, since it also holds the impostors."""
        self.export(folder, "--full")
        axes = list(zip(*vertices(folder)))
        return math.dist([min(axis) for axis in axes], [max(axis) for axis in axes])

    def judge(self, folder: Path) -> Any:
        return json.loads(run(SHARED / "tools/mesh-judge", self.source, folder / "cut.obj"))


def triangles_with_area(model: Model) -> int:
    """Counted from the source, where it is an OBJ file; a PLY file's header says how many it has."""
    if model.source.suffix == ".ply":
        header = model.source.read_bytes().split(b"end_header")[0]
        return int(header.split(b"element face")[1].split()[0])
    points: List[Tuple[float, ...]] = []
    count = 0
    for words in map(bytes.split, model.source.read_bytes().splitlines()):
        if words[:1] == [b"v"]:
            points.append(tuple(map(float, words[1:4])))
        elif words[:1] == [b"f"]:
            corners = [points[i - (i > 0)] for i in (int(word.split(b"/")[0]) for word in words[1:])]
            ax, ay, az = corners[0]
            for (bx, by, bz), (cx, cy, cz) in zip(corners[1:], corners[2:]):
                ux, uy, uz, vx, vy, vz = bx - ax, by - ay, bz - az, cx - ax, cy - ay, cz - az
                count += uy * vz != uz * vy or uz * vx != ux * vz or ux * vy != uy * vx
    return count


def full_detail(model: Model, folder: Path) -> Verdicts:
    kept, wanted = model.export(folder, "--full")["triangles"], triangles_with_area(model)
    got = model.judge(folder)
    yield kept >= wanted, f"full detail has {kept} triangles for {wanted} with an area"
    yield got["max_ppm"] <= 100, f"full detail is within {got['max_ppm']} ppm"
    yield got["psnr_db"] >= 40, f"full detail has {got['psnr_db']} dB"


def budgets(model: Model, folder: Path) -> Verdicts:
    for budget in (500, 501, 777, 3000, 30000):
        used = model.export(folder, "--triangles", budget)["triangles"]
        yield 0 < used <= budget, f"{used} triangles of {budget}"
    refusal = subprocess.run([HLOD, "export", model.file, "-o", folder / "none.obj", "--triangles", "1"],
                             capture_output=True, text=True)
    least = model.root["impostors"][0]["triangles"]
    yield refusal.returncode != 0 and f" {least}" in refusal.stderr, f"a refusal names the least, {least}"


def stored_errors(model: Model, folder: Path) -> Verdicts:
    chain = [own for own in model.root["impostors"] if own["sharpest"] == own["id"]]
    diagonal = model.source_diagonal(folder)
    for impostor in (chain[i] for i in sorted({0, len(chain) // 2, len(chain) - 1})):
        cut = model.export(folder, "--triangles", impostor["triangles"])
        if cut["selection"] != [impostor["id"]]:  # a cut of finer nodes is as cheap
            yield impostor is not chain[0], f"the root's impostor {impostor['id']} cannot be exported alone"
            continue
        got = model.judge(folder)
        rms, most = (1e6 * impostor[f"{kind}_error"] / diagonal / got[f"{kind}_ppm"]
                     for kind in ("rms", "max"))
        yield abs(rms - 1) <= 0.15 and most >= 0.9, \
            f"stored / judged at {impostor['triangles']} triangles: RMS {rms:.2f}, largest {most:.2f}"


def baking(model: Model, folder: Path) -> Verdicts:
    draws = model.export(folder, "--triangles", 1000)["draws"]
    yield draws <= 2, f"{draws} draw calls at 1000 triangles"


def size(model: Model, folder: Path) -> Verdicts:
    size = model.dump["file_bytes"]
    yield size <= MOST_BYTES[model.source.stem], f"the file has {size} bytes"


def near_end_view(model: Model) -> Tuple[List[object], int]:
    """A camera close to the upper end of the model's longest axis, and that axis."""
    low, high = model.root["min"], model.root["max"]
    sides = [b - a for a, b in zip(low, high)]
    axis = sides.index(max(sides))
    middle = [(a + b) / 2 for a, b in zip(low, high)]
    eye = [high[k] + 0.05 * max(sides) if k == axis else middle[k] for k in range(3)]
    return ["--eye", ",".join(map(str, eye)), "--target", ",".join(map(str, middle)), "--no-cull"], axis


def cracks(model: Model, folder: Path) -> Verdicts:
    camera, axis = near_end_view(model)
    for budget, near in ((2000, False), (100000, False), (20000, True), (300000, True), (100000, True)):
        view = camera if near else []
        model.export(folder, "--triangles", budget, *view)
        length = model.judge(folder)["open_length"]
        yield length == 0, f"open length {length} at {budget} triangles{' from near' * near}"

    middle: float = (model.root["min"][axis] + model.root["max"][axis]) / 2

    def near_share() -> float:
        points = vertices(folder)
        return sum(point[axis] > middle for point in points) / len(points)

    close = near_share()
    model.export(folder, "--triangles", 100000)
    even = near_share()
    yield close > even + 0.1, f"{close:.0%} of the vertices are near, and {even:.0%} without a camera"


def apply(check: Callable[[Model, Path], Verdicts], model: Model) -> List[Tuple[bool, str]]:
    with tempfile.TemporaryDirectory() as folder:
        return [(holds, f"{model.source.stem:12} {text}") for holds, text in check(model, Path(folder))]


def main() -> bool:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        built = Path(scratch)
        run(HLOD, "build", MODELS, "-o", built)
        files = sorted(built.rglob("*.hlod"))
        sources = [path for path in MODELS.rglob("*") if path.suffix in (".obj", ".ply")]
        for file in files:
            run(HLOD, "verify", file)
        verdicts = [(len(files) == len(sources), f"{len(files)} files verified for {len(sources)} models")]

        models = [Model(name, built) for name in JUDGED]
        jobs = [partial(apply, cracks, models[0])] + [partial(apply, size, model) for model in models[:2]]
        jobs += [partial(apply, check, model) for model in models
                 for check in (full_detail, budgets, stored_errors, baking)]
        for result in [pool.submit(job) for job in jobs]:
            verdicts += result.result()
    for holds, text in verdicts:
        print(text if holds else f"{text}  FAILED")
    failed = sum(not holds for holds, _ in verdicts)
    print(f"models: {len(verdicts) - failed} passed, {failed} failed")
    return failed == 0


sys.exit(not main())
