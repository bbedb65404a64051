"""What the benchmarks share: their arguments, the scenes and their built files, timing and table rows."""
import argparse
import atexit
import functools
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import List, NamedTuple, Optional, Sequence, Tuple

# The real scenes, by their sources' paths from the folder of models. A folder of tiles is merged.
REAL_SCENES = {
    "dragon": "dragon/dragon.obj",
    "sponza": "sponza/sponza.obj",
    "chess": "chess/chess.obj",
    "sterngarten": "sterngarten/sterngarten.obj",
    "clinic": "../scenes/clinic/clinic.obj",
    "minato": "../scenes/minato/minato.obj",
    "falcon": "../scenes/falcon/lego_falcon.glb",
    "mall": "../scenes/mall",
    "venus": "../scenes/venus/venus.gltf",
    "ship": "../scenes/ship/ship.gltf",
    "oak": "../scenes/oak/tree_oak.gltf",
}
ENOUGH_SECONDS = 5  # a command that has run for so long is not repeated


class Scene(NamedTuple):
    name: str
    source: Path


class Cost(NamedTuple):
    wall: float  # seconds
    cpu: float  # seconds, of all threads
    peak: int  # resident bytes


def arguments() -> Tuple[Path, Optional[Path]]:
    """The folder of the built programs, and that of the real models if it is there."""
    if len(sys.argv) not in (2, 3):
        sys.exit(f"usage: {sys.argv[0]} BIN_FOLDER [MODELS_FOLDER]")
    models = Path(sys.argv[2]).resolve() if len(sys.argv) == 3 else None
    return Path(sys.argv[1]).resolve(), models if models and models.is_dir() else None


def limits_parser(description: Optional[str]) -> argparse.ArgumentParser:
    """The same arguments, for a benchmark that works within limits on memory."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("bin", type=Path, help="the folder of the built programs")
    parser.add_argument("models", type=Path, nargs="?", help="the folder of the real models")
    parser.add_argument("--memory", type=int, default=2048, help="the builder's limit in MiB")
    parser.add_argument("--runtime-memory", type=int, default=256, help="the stream's limit in MiB")
    return parser


def output_of(*command: object) -> str:
    return subprocess.check_output([str(word) for word in command], text=True)


def measure(*command: object) -> Cost:
    """Runs a program once, and exits with its messages if it fails."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
        child = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=messages)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        if child.returncode:
            messages.seek(0)
            sys.exit(f"{' '.join(words)} failed:\n{messages.read().decode(errors='replace')}")
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


def race(commands: Sequence[Sequence[object]], rounds: int = 3) -> List[Cost]:
    """Each command's fastest run. They take turns, so that a change in the machine's load hits all alike."""
    runs: List[List[Cost]] = [[] for _ in commands]
    for _ in range(rounds):
        for command, costs in zip(commands, runs):
            if sum(cost.wall for cost in costs) < ENOUGH_SECONDS:
                costs.append(measure(*command))
    return [min(costs) for costs in runs]


@functools.lru_cache(maxsize=None)
def built_folder() -> Path:
    """Where benchmarks share their files: $HLOD_BUILT, or else a folder that lasts as long as this script."""
    if os.environ.get("HLOD_BUILT"):
        folder = Path(os.environ["HLOD_BUILT"]).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        return folder
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    return folder


def real_scenes(models: Optional[Path], *names: str) -> List[Scene]:
    """Those of the named scenes, or of all, that are there."""
    scenes = [Scene(name, (models / REAL_SCENES[name]).resolve()) for name in names or REAL_SCENES if models]
    return [scene for scene in scenes if scene.source.exists()]


def generated_scene(programs: Path, kind: str, *options: object, suffix: str = ".obj") -> Scene:
    """A scene of `hlod-generate KIND OPTION...`."""
    name = "_".join(map(str, (kind, *options)))
    source = built_folder() / name / f"{kind}{suffix}"
    if not source.exists():
        source.parent.mkdir(exist_ok=True)
        measure(programs / "hlod-generate", kind, *options, "-o", source)
    return Scene(name, source)


def built_path(scene: Scene, *flags: object) -> Path:
    return built_folder() / ("_".join(map(str, (scene.name, *flags))) + ".hlod")


def build_command(programs: Path, scene: Scene, output: Path, *flags: object) -> List[object]:
    merge = ["--merge"] if scene.source.is_dir() else []
    return [programs / "hlod", "build", scene.source, "-o", output, "--force", *merge, *flags]


def built(programs: Path, scene: Scene, *flags: object) -> Path:
    """The scene's file with these flags. One that the shared folder has already is taken as it is."""
    path = built_path(scene, *flags)
    if not path.exists():
        measure(*build_command(programs, scene, path, *flags))
    return path


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def write_scan(path: Path, triangles: int, seed: int = 0) -> None:
    """Writes a closed, bumpy torus of about that many triangles as OBJ. It stands in for a scan."""
    across = max(3, round(math.sqrt(triangles / 4)))
    along = 2 * across
    with path.open("w") as out:
        for i in range(along):
            for j in range(across):
                u, v = 2 * math.pi * i / along, 2 * math.pi * j / across
                bumps = sum(math.sin(k * 2 * u + seed + k) * math.cos(k * v + k) / k for k in (3, 11, 37))
                tube = 0.4 + 0.15 * bumps
                ring = 1 + tube * math.cos(v)
                out.write(f"v {ring * math.cos(u):.6f} {tube * math.sin(v):.6f} {ring * math.sin(u):.6f}\n")
        for i in range(along):
            for j in range(across):
                a, b, c, d = ((i + di) % along * across + (j + dj) % across + 1
                              for di, dj in ((0, 0), (0, 1), (1, 1), (1, 0)))
                out.write(f"f {a} {b} {c}\nf {a} {c} {d}\n")
