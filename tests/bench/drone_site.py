"""Builds a generated drone site in 8K images under a memory limit, flies through it, and draws it.

At the default size it takes several minutes and about 12 GB of disk. Prints Markdown table rows, and exits 1
if a limit is missed.
"""
import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from benchlib import measure, row, table

MEGABYTE = 1 << 20
BUILD_LIMIT, STREAM_LIMIT, RENDER_LIMIT = 2048, 256, 1024  # megabytes


def run(programs: Path, megatexels: int, folder: Path) -> bool:
    model, output = folder / "site.obj", folder / "site.hlod"
    measure(programs / "hlod-generate", "site", "--megatexels", megatexels, "-o", model)
    build = measure(programs / "hlod", "build", model, "-o", output, "--memory", f"{BUILD_LIMIT}M")
    table(f"a site of {megatexels:,} megatexels", "measured")
    row("build", f"{build.cpu:.0f} s of processor time, {build.peak / MEGABYTE:.0f} MB resident")
    row("file", f"{output.stat().st_size / MEGABYTE:.0f} MB")
    printed = subprocess.check_output([programs / "hlod-bench-flight", output, str(STREAM_LIMIT)])
    frames, resident, _, loads, sharp = map(int, printed.split())
    row("flight", f"{resident / MEGABYTE:.0f} MB resident, {loads} loads in {frames} frames; "
        f"{sharp} of 8 dives reach the source's sharpness")
    render = measure(programs / "hlod", "render", output, "--full", "--size", "1920x1080", "--samples", 1,
                     "-o", folder / "site.png")
    row("`hlod render --full`", f"{render.peak / MEGABYTE:.0f} MB resident")
    return (build.peak <= BUILD_LIMIT * MEGABYTE and resident <= STREAM_LIMIT * MEGABYTE and sharp > 0 and
            render.peak <= RENDER_LIMIT * MEGABYTE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bin", type=Path, help="the folder of the built programs")
    parser.add_argument("--megatexels", type=int, default=2000)
    parser.add_argument("--folder", help="where to work (default: the system's folder for temporary files)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as scratch:
        if not run(options.bin.resolve(), options.megatexels, Path(scratch)):
            sys.exit("a limit was missed")


if __name__ == "__main__":
    main()
