"""Builds a generated scan under a memory limit, verifies it, and flies through it under a streaming limit.

At the default size it takes several minutes and about 12 GB of disk. Exits 1 if a limit or the speed is
missed.
"""
import json
import sys
from pathlib import Path
from typing import Tuple

from benchlib import (Cost, Scene, build_command, built_path, generated_scene, limits_parser, measure,
                      output_of, real_scenes, row, table)

DRAGON_TRIANGLES = 871_414
LEAST_RATE = 0.5  # of the dragon's triangles a second


def build(programs: Path, scene: Scene, output: Path, *flags: object) -> Tuple[Cost, int]:
    report = output.with_suffix(".json")
    cost = measure(*build_command(programs, scene, output, "--report", report, *flags))
    return cost, json.loads(report.read_text())["models"][0]["source_triangles"]


def main() -> None:
    parser = limits_parser(__doc__)
    parser.add_argument("--triangles", type=int, default=100_000_000)
    parser.add_argument("--shuffle", action="store_true", help="write the faces in random order")
    options = parser.parse_args()
    programs = options.bin

    scan = generated_scene(programs, "scan", "--triangles", options.triangles,
                           *["--shuffle"] * options.shuffle, suffix=".ply")
    small, = (real_scenes(options.models, "dragon") or
              [generated_scene(programs, "scan", "--triangles", DRAGON_TRIANGLES)])
    small_rate = max(count / cost.wall
                     for cost, count in (build(programs, small, built_path(small)) for _ in range(3)))
    output = built_path(scan)
    cost, triangles = build(programs, scan, output, "--memory", f"{options.memory}M")
    rate = triangles / cost.wall
    table("a large scan", "measured")
    row("triangles", f"{triangles:,}{', in random order' * options.shuffle}")
    row("build", f"{cost.wall:.0f} s")
    row("triangles a second", f"{rate:,.0f}: {rate / small_rate:.2f} times the rate for {small.name}")
    row("peak resident memory", f"{cost.peak >> 20:,} MiB of {options.memory:,}")
    verifying = measure(programs / "hlod", "verify", output)
    row("file", f"{output.stat().st_size / 1e6:.0f} MB, verified in {verifying.wall:.0f} s")

    flight = output_of(programs / "hlod-bench-flight", output, options.runtime_memory)
    frames, resident, _, loads, full_detail = map(int, flight.split())
    row("most resident in the flight", f"{resident / 2**20:.0f} MiB of {options.runtime_memory}, "
        f"with {loads:,} loads in {frames:,} frames")
    row("dives that end at full detail", f"{full_detail} of 8")
    if (cost.peak > options.memory << 20 or rate < LEAST_RATE * small_rate or not full_detail or
            resident > options.runtime_memory << 20):
        sys.exit("a limit or the speed was missed")


if __name__ == "__main__":
    main()
