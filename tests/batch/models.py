"""Small models for the tests of hlod build."""
import json
import math
import os
from pathlib import Path
from typing import Any, Dict, List

from harness import Case

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 2 0\nf 1 2 3\n"
SQUARE_PLY = ("ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n"
              "property float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
              "0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3\n")


def hills(side: int) -> str:
    """An OBJ of 2 * side * side triangles."""
    points = range(side + 1)
    lines = [f"v {x} {math.sin(x * 0.3) * math.cos(y * 0.2):.4f} {y}" for y in points for x in points]
    corners = (y * (side + 1) + x + 1 for y in range(side) for x in range(side))
    return "\n".join(lines + [f"f {a} {a + side + 1} {a + side + 2} {a + 1}" for a in corners]) + "\n"


def tga(grey: int) -> bytes:
    return bytes([0, 0, 3] + [0] * 9 + [1, 0, 1, 0, 8, 0, grey])


class BuildCase(Case):
    def setUp(self) -> None:
        super().setUp()
        os.environ["XDG_CACHE_HOME"] = str(self.folder / "cache")

    def write(self, name: str, content: "str | bytes" = TRIANGLE) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def files(self, folder: str = "out") -> List[str]:
        root = self.folder / folder
        return sorted(str(path.relative_to(root)) for path in root.rglob("*") if path.is_file())

    def build(self, *arguments: object, status: int = 0) -> Dict[str, Any]:
        """The report."""
        done = self.hlod("build", "--report", "-", *arguments, status=status)
        report: Dict[str, Any] = json.loads(done.stdout)
        return report
