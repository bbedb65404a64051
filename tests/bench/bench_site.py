"""Builds a generated drone site in 8K images under a memory limit, flies through it, and draws it.

At the default size it takes several minutes and about 12 GB of disk. Exits 1 if a limit is missed.
"""
import sys

from benchlib import (build_command, built_path, generated_scene, limits_parser, measure, output_of, row,
                      table)

RENDER_LIMIT = 1 << 30


def main() -> None:
    parser = limits_parser(__doc__)
    parser.add_argument("--megatexels", type=int, default=2000)
    options = parser.parse_args()
    programs = options.bin

    site = generated_scene(programs, "site", "--megatexels", options.megatexels)
    output = built_path(site)
    build = measure(*build_command(programs, site, output, "--memory", f"{options.memory}M"))
    table("a drone site", "measured")
    row("megatexels", f"{options.megatexels:,}")
    row("build", f"{build.cpu:.0f} s of processor time")
    row("peak resident memory", f"{build.peak >> 20:,} MiB of {options.memory:,}")
    row("file", f"{output.stat().st_size / 1e6:.0f} MB")

    flight = output_of(programs / "hlod-bench-flight", output, options.runtime_memory)
    frames, resident, _, loads, sharp = map(int, flight.split())
    row("most resident in the flight", f"{resident / 2**20:.0f} MiB of {options.runtime_memory}, "
        f"with {loads:,} loads in {frames:,} frames")
    row("dives that reach the source's sharpness", f"{sharp} of 8")
    render = measure(programs / "hlod", "render", output, "--full", "--size", "1920x1080", "--samples", 1,
                     "-o", output.with_suffix(".png"))
    row("`hlod render --full` at 1920 × 1080", f"{render.peak >> 20} MiB resident")
    if (build.peak > options.memory << 20 or resident > options.runtime_memory << 20 or not sharp or
            render.peak > RENDER_LIMIT):
        sys.exit("a limit was missed")


if __name__ == "__main__":
    main()
