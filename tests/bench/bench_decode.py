"""Decoding speed on one core, and the time to the first picture as the model grows."""
import subprocess
import tempfile
from pathlib import Path

from benchlib import arguments, measure, row, table, write_scan


def report(programs: Path, name: str, *words: object) -> None:
    command = [str(programs / "hlod-bench-decode"), *map(str, words)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    nodes, triangles, decoding, preview, whole = map(float, output.split())
    row(name, f"{nodes:,.0f}", f"{triangles:,.0f}", f"{triangles / decoding / 1e6:.1f}",
        f"{preview * 1e3:.2f}", f"{whole * 1e3:.2f}")


def main() -> None:
    programs, models = arguments()
    table("model", "nodes", "triangles, all levels", "million decoded a second",
          "first picture by preview, ms", "by the whole index, ms")
    with tempfile.TemporaryDirectory() as scratch:
        built, scan = Path(scratch) / "model.hlod", Path(scratch) / "scan.obj"
        write_scan(scan, 400_000)
        real = [models / "dragon/dragon.ply", models / "sponza/sponza.obj"] if models else []
        for source in [scan, *real]:
            measure(programs / "hlod", "build", source, "-o", built, "--force")
            report(programs, source.stem, built)
    for depth in (3, 5, 7):
        report(programs, f"terrain of small tiles, depth {depth}", "--terrain", depth)


if __name__ == "__main__":
    main()
