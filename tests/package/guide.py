"""The code of the integration guide, and what the packaging tests do with it."""
import re
import subprocess
from pathlib import Path
from typing import Dict, List, Optional

from harness import SOURCE


def blocks(language: str) -> List[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", (SOURCE / "docs/library.md").read_text(), re.M | re.S)


def write_project(folder: Path, containing: str) -> None:
    """Writes every C file of the guide, and the CMakeLists.txt that has the given text."""
    folder.mkdir(parents=True, exist_ok=True)
    for code in blocks("c"):
        name = re.match(r"/\* (\w+\.c) \*/", code)
        assert name, f"a C block of the guide must start with its file's name: {code}"
        (folder / name[1]).write_text(code)
    (folder / "CMakeLists.txt").write_text(next(code for code in blocks("cmake") if containing in code))


def run(folder: Path, *command: object, env: Optional[Dict[str, str]] = None) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, f"{words}:\n{done.stdout}{done.stderr}"
    return done.stdout


def build_project(folder: Path, *flags: object) -> Path:
    run(folder, "cmake", "-B", "build", *flags)
    run(folder, "cmake", "--build", "build", "--parallel", 2)
    return folder / "build"


def drawn_triangles(printed: str) -> int:
    """Adds up what the guide's select.c prints."""
    return sum(int(line.split()[0]) for line in printed.splitlines())
