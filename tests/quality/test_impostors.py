"""What coarse impostors look like and cost, on scenes that trouble simplifiers."""
import math
import random
import unittest

from cases import SceneCase, nodes
from scenes import Scene, checker


class Impostors(SceneCase):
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

        cut, faces = self.cut("--triangles", 500, "--draws", 2)
        self.assertEqual(cut["draws"], 2)
        self.assertGreaterEqual(cut["triangles"], 350)
        for x, z in places:
            top = max((p[1] for face in faces for p in face if math.dist((x, z), p[::2]) < 0.45), default=0)
            self.assertGreater(top, 0.6, f"the piece at {x}, {z}")
        for material in dump["tree"]["impostors"][0]["materials"]:
            self.assertTrue(dump["material_list"][material]["baked"])
        for group in (node for node in nodes(dump["tree"]) if node.get("children")):
            self.assertLess(group["impostors"][-1]["triangles"], group["source_triangles"])
            self.assertLessEqual(group["impostors"][0]["draws"], 2)

        baked = self.compare([500], "--draws", 2)[0]["psnr_db"]
        materials = self.build(scene, "--max-atlas", 0)["material_list"]
        self.assertFalse(any(material["baked"] and material["textures"] for material in materials))
        # The board then keeps its own image, for one more draw call, and still looks worse.
        self.assertGreater(baked, self.compare([500], "--draws", 3)[0]["psnr_db"])

    def test_a_flat_wall_has_no_distance_but_a_colour_error(self):
        scene = Scene(self.folder)
        scene.poster("text", 256)
        scene.start("wall", "text")
        scene.floor(1, 6)
        coarsest, *_, finest = self.build(scene)["tree"]["impostors"]
        self.assertLess(coarsest["max_error"], 1e-4)
        self.assertAlmostEqual(coarsest["colour_error"], 0.5, delta=0.05)  # grey in place of black and white
        self.assertEqual(finest["colour_error"], 0)

    def test_thinned_foliage_keeps_its_cover(self):
        scene = Scene(self.folder)
        scene.start("crown")
        scene.crown(600, 0.09)
        self.build(scene, "--no-pictures")

        def shadow(faces):
            """Points of a lattice on the xy plane that some triangle covers."""
            def side(a, b, p):
                return (b[0] - a[0]) * (p[1] - a[1]) > (b[1] - a[1]) * (p[0] - a[0])
            lattice = [(x / 12, y / 12) for x in range(-14, 15) for y in range(-14, 15)]
            return sum(any(side(a, b, p) == side(b, c, p) == side(c, a, p) for a, b, c in faces)
                       for p in lattice)
        thinned, whole = (shadow(self.cut("--triangles", budget)[1]) for budget in (130, 1200))
        self.assertAlmostEqual(thinned / whole, 1, delta=0.35)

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
