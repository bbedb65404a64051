"""Fails if folders include each other, directly or through others. Usage: check_folders.py [TOP]

A folder stands for all that is below it when it is compared with its siblings, and for its own files when it
is compared with its subfolders. Only the folders at the top are taken apart, since they are kinds of code and
not layers.
"""
import os
import re
import sys
from collections import defaultdict
from pathlib import Path
from typing import Dict, Iterator, List, Optional, Tuple

SOURCES = ("lib", "formats", "tools", "samples")
SEARCHED = ("", "lib", "lib/include")
# For each folder, those that it includes, with the place of one such include.
Graph = Dict[Path, Dict[Path, str]]


def includes(top: Path) -> Iterator[Tuple[Path, int, Path]]:
    """Each file, line and included file of the project's own, relative to `top`."""
    for file in sorted(path for name in SOURCES for path in (top / name).rglob("*.[ch]*")):
        generated = {"node_modules", "build"} & set(file.relative_to(top).parts)
        if generated or file.suffix not in (".c", ".h", ".cpp"):
            continue
        for number, line in enumerate(file.read_text().splitlines(), 1):
            if match := re.match(r'\s*#\s*include\s*["<](.+?)[">]', line):
                places = (folder / match[1] for folder in (file.parent, *(top / name for name in SEARCHED)))
                if found := next(filter(Path.is_file, places), None):
                    yield file.relative_to(top), number, Path(os.path.relpath(found, top))


def parting(a: Path, b: Path) -> Tuple[Path, Path]:
    """The two folders, cut just below where they part."""
    depth = max(len(Path(os.path.commonpath([a, b])).parts) + 1, 2)
    return Path(*a.parts[:depth]), Path(*b.parts[:depth])


def shortest_circle(graph: Graph, start: Path) -> Optional[List[Path]]:
    ways, seen = [[start]], set()
    for way in ways:
        for folder in graph.get(way[-1], {}):
            if folder == start:
                return way + [start]
            if folder not in seen:
                seen.add(folder)
                ways.append(way + [folder])
    return None


def main() -> None:
    graph: Graph = defaultdict(dict)
    for file, number, included in includes(Path(sys.argv[1] if sys.argv[1:] else ".")):
        source, target = parting(file.parent, included.parent)
        if source != target:
            graph[source].setdefault(target, f"{file}:{number} includes {included}")
    circles = {frozenset(circle): circle for start in graph if (circle := shortest_circle(graph, start))}
    for circle in circles.values():
        print("These folders include each other:", " -> ".join(map(str, circle)))
        for source, target in zip(circle, circle[1:]):
            print("   ", graph[source][target])
    sys.exit(1 if circles else 0)


if __name__ == "__main__":
    main()
