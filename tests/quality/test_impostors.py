"""What coarse impostors look like and cost, on scenes that trouble simplifiers."""
import json
import math
import random
import unittest

from harness import Case
from scenes import Scene, checker


def nodes(tree):
    yield tree
    for child in tree.get("children", []):
        yield from nodes(child)


def least_triangles(node):
    chain = node["impostors"]
    return chain[0]["triangles"] if chain else sum(map(least_triangles, node["children"]))


class Impostors(Case):
    def build(self, scene, *options):
        self.hlod("build", scene.save(), "-o", "scene.hlod", "--force", *options)
        return json.loads(self.hlod("dump", "scene.hlod", "--json").stdout)

    def picture(self, triangles, *options):
        done = self.hlod("render", "scene.hlod", "-o", "cut.png", "--compare", triangles, "--size", "96x72",
                         "--json", *options)
        return json.loads(done.stdout)["cuts"][1]

    def cut(self, triangles):
        """The export's figures, and its triangles as three points each."""
        done = self.hlod("export", "scene.hlod", "-o", "cut.obj", "--triangles", triangles, "--json")
        rows = [line.split() for line in (self.folder / "cut.obj").read_text().splitlines() if line]
        points = [tuple(map(float, row[1:4])) for row in rows if row[0] == "v"]
        faces = [[points[int(word.split("/")[0]) - 1] for word in row[1:]] for row in rows if row[0] == "f"]
        return json.loads(done.stdout), faces

    def test_a_board_of_pieces_is_two_draws_with_every_piece_and_its_textures(self):
        scene = Scene(self.folder)
        scene.material("board", texel=checker((90, 20, 10), (230, 220, 180)))
        scene.material("white", "0.9 0.9 0.9")
        scene.material("black", "0.1 0.1 0.1")
        scene.material("glass", "0.2 0.6 0.9", opacity=0.5)
        scene.start("board", "board")
        scene.floor(8, 8, repeats=4)
        places = [(x + 0.5, z + 0.5) for x in range(8) for z in (0, 1, 6, 7)]
        for number, (x, z) in enumerate(places):
            scene.start(f"pawn{number}", ("white", "black", "glass")[number % 3])
            scene.pawn(x, z)
        dump = self.build(scene)

        cut, faces = self.cut(500)
        self.assertEqual(cut["draws"], 2)
        self.assertGreaterEqual(cut["triangles"], 350)
        for x, z in places:
            top = max((p[1] for face in faces for p in face if math.dist((x, z), p[::2]) < 0.45), default=0)
            self.assertGreater(top, 0.6, f"the piece at {x}, {z}")
        for material in dump["tree"]["impostors"][0]["materials"]:
            self.assertTrue(dump["material_list"][material]["baked"])
        for group in (node for node in nodes(dump["tree"]) if node.get("children")):
            self.assertLess(group["impostors"][-1]["triangles"], sum(map(least_triangles, group["children"])))

        baked = self.picture(500)["psnr_db"]
        textures = self.build(scene, "--max-atlas", 0)["texture_list"]
        self.assertFalse(any(texture["baked"] for texture in textures))
        self.assertGreater(baked, self.picture(500)["psnr_db"] + 1.5)

    def test_a_flat_wall_has_no_distance_but_a_colour_error(self):
        scene = Scene(self.folder)
        scene.material("tiles", texel=checker((0, 0, 0), (255, 255, 255)))
        scene.start("wall", "tiles")
        scene.floor(1, 6, repeats=400)
        coarsest, *_, finest = self.build(scene)["tree"]["impostors"]
        self.assertLess(coarsest["max_error"], 1e-4)
        self.assertAlmostEqual(coarsest["colour_error"], 0.5, delta=0.05)  # grey in place of black and white
        self.assertEqual(finest["colour_error"], 0)

    def test_thinned_foliage_keeps_its_cover(self):
        scene = Scene(self.folder)
        scene.start("crown")
        scene.crown(600, 0.09)
        self.build(scene)

        def shadow(faces):
            """Points of a lattice on the xy plane that some triangle covers."""
            def side(a, b, p):
                return (b[0] - a[0]) * (p[1] - a[1]) > (b[1] - a[1]) * (p[0] - a[0])
            lattice = [(x / 12, y / 12) for x in range(-14, 15) for y in range(-14, 15)]
            return sum(any(side(a, b, p) == side(b, c, p) == side(c, a, p) for a, b, c in faces)
                       for p in lattice)
        self.assertAlmostEqual(shadow(self.cut(130)[1]) / shadow(self.cut(1200)[1]), 1, delta=0.35)

    def test_the_root_has_at_most_500_triangles_whatever_the_mesh(self):
        dice = random.Random(2)

        def seams(scene):
            scene.material("patch", texel=checker((0, 0, 0), (255, 0, 0)))
            scene.start("quilt", "patch")
            scene.lines.append("s off")
            scene.grid(20, 20, lambda i, j: (i, (i * 7 + j * 3) % 5, j, dice.random(), dice.random()))

        def book(scene):
            for page in range(800):
                scene.face((0, 0, 0), (0, 0, 1), (math.cos(page / 200), math.sin(page / 200), 0.5))

        def specks(scene):
            for _ in range(800):
                x, y, z = (dice.uniform(0, 1000) for _ in range(3))
                scene.face((x, y, z), (x + 0.01, y, z), (x, y + 0.01, z))

        def lines(scene):
            scene.face((0, 0, 0), (1, 0, 0), (0, 1, 0))
            for i in range(800):
                scene.face((i, 2, 0), (i, 3, 0), (i, 4, 0))

        for make in seams, book, specks, lines:
            with self.subTest(make.__name__):
                scene = Scene(self.folder)
                make(scene)
                self.assertIn(self.build(scene)["tree"]["impostors"][0]["triangles"], range(1, 501))

    def test_the_level_step_sets_the_chain(self):
        scene = Scene(self.folder)
        scene.floor(10, 24, height=lambda x, z: math.sin(x) * math.cos(z))
        counts = [i["triangles"] for i in self.build(scene, "--level-step", 3)["tree"]["impostors"]]
        self.assertGreaterEqual(len(counts), 4)
        for coarser, finer in zip(counts, counts[1:]):
            self.assertAlmostEqual(finer / coarser, 3, delta=0.2)


unittest.main()
