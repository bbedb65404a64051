"""Builds a generated scan under a memory limit, verifies it, and flies through it under a runtime limit.

At the default size it takes several minutes and about 12 GB of disk. Prints Markdown table rows, and exits 1
if a limit or the speed is missed.
"""
import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Tuple

from benchlib import Cost, measure, row, table

MEGABYTE = 1 << 20
DRAGON_TRIANGLES = 871_414


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bin", type=Path, help="the folder of the built programs")
    parser.add_argument("models", type=Path, nargs="?", help="has dragon/dragon.obj, to compare with")
    parser.add_argument("--triangles", type=int, default=100_000_000)
    parser.add_argument("--memory", type=int, default=2048, help="the builder's limit in megabytes")
    parser.add_argument("--runtime-memory", type=int, default=256, help="the runtime's limit in megabytes")
    parser.add_argument("--shuffle", action="store_true", help="write the faces in random order")
    parser.add_argument("--folder", help="where to work (default: the system's folder for temporary files)")
    return parser.parse_args()


def build(options: argparse.Namespace, model: Path, output: Path, *flags: object) -> Tuple[Cost, int]:
    cost = measure(options.bin / "hlod", "build", model, "-o", output, "--force", *flags)
    with subprocess.Popen([options.bin / "hlod", "dump", output, "--json"], stdout=subprocess.PIPE) as dump:
        assert dump.stdout
        return cost, int(json.load(dump.stdout)["source_triangles"])


def reference_rate(options: argparse.Namespace, folder: Path) -> Tuple[str, float]:
    """Triangles a second for the dragon, or for a generated scan of its size."""
    name, model = "the dragon", (options.models or folder) / "dragon/dragon.obj"
    if not model.exists():
        name, model = "a scan of the dragon's size", folder / "small.obj"
        measure(options.bin / "hlod-generate", "scan", "--triangles", DRAGON_TRIANGLES, "-o", model)
    runs = [build(options, model, folder / "small.hlod") for _ in range(3)]
    return name, max(triangles / cost.wall for cost, triangles in runs)


def run(options: argparse.Namespace, folder: Path) -> bool:
    model, output = folder / "scan.ply", folder / "scan.hlod"
    reference, rate = reference_rate(options, folder)
    order = ["--shuffle"] if options.shuffle else []
    measure(options.bin / "hlod-generate", "scan", "--triangles", options.triangles, *order, "-o", model)
    cost, triangles = build(options, model, output, "--memory", f"{options.memory}M")
    ratio = triangles / cost.wall / rate
    table(f"a scan of {triangles:,} triangles{' in random order' if order else ''}", "measured")
    row("build", f"{cost.wall:.0f} s")
    row(f"triangles a second, against {reference}", f"{triangles / cost.wall:,.0f}, {ratio:.2f} times")
    row(f"peak resident memory under a limit of {options.memory} MB", f"{cost.peak / MEGABYTE:.0f} MB")
    row("file", f"{output.stat().st_size / MEGABYTE:.0f} MB")
    row("verify", f"{measure(options.bin / 'hlod', 'verify', output).wall:.0f} s")

    flight = [options.bin / "hlod-bench-flight", output, str(options.runtime_memory)]
    printed = subprocess.run(flight, check=True, stdout=subprocess.PIPE).stdout
    frames, resident, most_triangles, loads, full_detail = map(int, printed.split())
    row(f"most resident in a flight under a limit of {options.runtime_memory} MB",
        f"{resident / MEGABYTE:.0f} MB")
    row(f"in its {frames} frames", f"{loads} loads; at most {most_triangles:,} triangles; "
        f"{full_detail} of 8 dives end at full detail")
    return (cost.peak <= options.memory * MEGABYTE and ratio >= 0.5 and full_detail > 0 and
            resident <= options.runtime_memory * MEGABYTE)


def main() -> None:
    options = parse()
    with tempfile.TemporaryDirectory(dir=options.folder) as scratch:
        if not run(options, Path(scratch)):
            sys.exit("a limit or the speed was missed")


if __name__ == "__main__":
    main()
