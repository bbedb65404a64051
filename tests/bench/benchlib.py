"""What the benchmarks share: their arguments, timing of programs, table rows and generated models."""
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import List, NamedTuple, Optional, Sequence, Tuple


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
    runs = [[measure(*command) for command in commands] for _ in range(rounds)]
    return [min(costs) for costs in zip(*runs)]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(*titles: str) -> None:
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
