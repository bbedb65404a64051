"""Borders that nearly meet stay closed, and locked ones stay where they are."""
import math
import unittest
from collections import Counter

from cases import SceneCase
from scenes import Scene

SIDE = 8
BUDGETS = 60, 150, 300, 600


def height(x, z):
    return 0.5 * math.sin(0.9 * x) * math.cos(0.7 * z) + 0.2 * math.sin(1.7 * z)


def add_tile(scene, start, cells, place=lambda x, y, z: (x, y, z)):
    """Hills from x = `start` on. The edges wander, so a border that is simplified alone moves."""
    def at(i, j):
        x, z = start + SIDE * j / cells, SIDE * i / cells
        return place(x + 0.1 * math.sin(1.3 * z), height(x, z), z)
    scene.start(f"tile{start}")
    scene.grid(cells, cells, at)


def open_edges(faces):
    edges = Counter(frozenset((face[i - 1], face[i])) for face in faces for i in range(3))
    return {edge for edge, count in edges.items() if count == 1}


def profile(faces, z):
    """Where a plane of constant z cuts the faces: segments of (x, y), each from its lower x."""
    for face in faces:
        ends = [tuple(p + (q - p) * (z - a[2]) / (b[2] - a[2]) for p, q in zip(a[:2], b[:2]))
                for a, b in zip(face, face[1:] + face[:1]) if (a[2] < z) != (b[2] < z)]
        if ends:
            yield sorted(ends)


def height_on(segment, x):
    """Past its end, that of the end."""
    (x0, y0), (x1, y1) = segment
    return y1 if x >= x1 else y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def cracks(faces):
    """At places along the seam, the width of what is open from above, and the tallest step in the surface."""
    for z in (1.03 + 0.2 * i for i in range(30)):
        segments = sorted(own for own in profile(faces, z) if own[1][0] > SIDE - 1 and own[0][0] < SIDE + 1)
        width, step, reached = 0, 0, segments[0][1][0]
        for i, ((x, y), end) in enumerate(segments[1:], 1):
            width += max(x - reached, 0)
            step = max(step, min(abs(y - height_on(own, x)) for own in segments[:i]))
            reached = max(reached, end[0])
        yield width, step


class Borders(SceneCase):
    def pair(self, cells, place):
        scene = Scene(self.folder)
        add_tile(scene, 0, 16)
        add_tile(scene, SIDE, cells, place)
        return scene

    def test_tiles_that_nearly_meet_stay_closed(self):
        for name, cells, place in (("rounded", 16, lambda *point: tuple(round(c + 0.001, 3) for c in point)),
                                   ("T-junctions", 21, lambda *point: point),
                                   ("overlap", 16, lambda x, y, z: (x - 0.02, y + 0.002, z))):
            self.build(self.pair(cells, place), "--leaf-triangles", 1000)
            whole, faces = self.cut("--full")
            self.assertEqual(whole["triangles"], 2 * (16 * 16 + cells * cells))
            source = max(map(max, cracks(faces)))
            for budget in BUDGETS:
                for view in (), ("--eye", "1,1,4", "--target", "8,0,4", "--no-cull"):
                    with self.subTest(name, budget=budget, view=view):
                        faces = self.cut("--triangles", budget, *view)[1]
                        self.assertLess(max(map(max, cracks(faces))), source + 0.01)

    def test_parts_that_are_really_apart_stay_apart(self):
        self.build(self.pair(16, lambda x, y, z: (x + 0.5, y, z)), "--leaf-triangles", 1000)
        for budget in BUDGETS[1:]:
            faces = self.cut("--triangles", budget)[1]
            self.assertGreater(min(width for width, _ in cracks(faces)), 0.1, budget)

    def test_neighbours_with_locked_borders_meet_exactly(self):
        seams = []
        for start in 0, SIDE:
            scene = Scene(self.folder)
            add_tile(scene, start, 16)
            self.build(scene, "--lock-border", "--leaf-triangles", 200)
            border = open_edges(self.cut("--full")[1])
            for budget in 130, 200, 400:
                self.assertEqual(open_edges(self.cut("--triangles", budget)[1]), border, budget)
            seams.append({edge for edge in border if all(abs(x - SIDE) < 0.2 for x, _, _ in edge)})
        self.assertEqual(len(seams[0]), 16)
        self.assertEqual(seams[0], seams[1])


unittest.main()
