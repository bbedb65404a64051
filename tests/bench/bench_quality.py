"""What group impostors save on a generated city of 10,000 objects, seen whole."""
import subprocess
import tempfile
from pathlib import Path

from benchlib import arguments, measure, table

programs, _ = arguments()
with tempfile.TemporaryDirectory() as scratch:
    city, grouped, single = (Path(scratch) / name for name in ("city.obj", "grouped.hlod", "single.hlod"))
    measure(programs / "hlod-generate", "city", "--objects", 10000, "-o", city)
    measure(programs / "hlod", "build", city, "-o", grouped)
    # At this leaf size, each of the city's objects has a leaf and levels of its own.
    measure(programs / "hlod", "build", city, "-o", single, "--leaf-triangles", 200, "--max-atlas", 0)
    table("the city, 1024 pixels wide", "triangles", "draw calls", "PSNR, dB")
    subprocess.run([programs / "quality-groups", grouped, single, "1024"], check=True)
