"""The budget goes to what shows, coarse levels keep their materials, and more never looks worse."""
import math
import random
import statistics
import unittest

from cases import SceneCase, camera
from scenes import Scene, checker


def mean_colour(pixels):
    return [statistics.mean(channel) for channel in zip(*pixels)]


def waves(x, z):
    return 0.05 * math.sin(3 * x) * math.cos(2 * z)


class Pictures(SceneCase):
    def test_a_small_ball_on_a_huge_ground_gets_triangles_from_near(self):
        scene = Scene(self.folder)
        scene.start("ground")
        scene.floor(200, 48, height=lambda x, z: 0.2 * math.sin(x / 9) * math.sin(z / 7) - 0.2)
        scene.start("ball")
        scene.ball((100, 0.5, 100), 0.5, 14)
        self.build(scene)
        centre = 100, 0.5, 100

        def on_the_ball(eye):
            faces = self.cut("--triangles", 1750, *camera(eye, centre), "--no-cull")[1]
            return sum(all(math.dist(point, centre) < 0.7 for point in face) for face in faces)
        self.assertGreater(on_the_ball((100, 1, 102)), 400)
        self.assertLess(on_the_ball((100, 60, 250)), 200)

    def test_glow_and_metal_survive_in_coarse_levels(self):
        scene = Scene(self.folder)
        finishes = ("0 0 0", "Ke 1 0.5 0"), ("0.9 0.9 0.9", "Pm 1\nPr 0.2"), ("0.9 0.9 0.9", "Pm 0\nPr 1")
        for number, (colour, finish) in enumerate(finishes):
            scene.material(f"finish{number}", colour)
            scene.materials.append(finish)
            scene.start(f"ball{number}", f"finish{number}")
            scene.ball((2.5 * number, 0, 0), 1, 10)
        self.build(scene, "--leaf-triangles", 400)
        # From below, metal mirrors the dark ground and paint does not.
        views = [("--ortho", 1.2, "--no-cull", *camera((2.5 * i, -4, 3), (2.5 * i, 0, 0))) for i in range(3)]
        full = [mean_colour(self.pixels("--full", *view)) for view in views]
        self.assertGreater(math.dist(full[1], full[2]), 60)
        for budget in ("--triangles", 150), ("--draws", 1):
            for view, wanted in zip(views, full):
                shown = mean_colour(self.pixels(*budget, *view))
                self.assertLess(math.dist(shown, wanted), 25, (budget, view))

    def test_a_fine_checker_averages_in_linear_light(self):
        scene = Scene(self.folder)
        scene.material("tiles", texel=checker((0, 0, 0), (255, 255, 255)))
        scene.start("floor", "tiles")
        scene.floor(4, 12, repeats=600, height=waves)
        for max_atlas in 2048, 0:
            self.build(scene, "--max-atlas", max_atlas)
            for budget in ("--triangles", 40), ("--texels", 300):
                pixels = self.pixels(*budget, "--unlit", "--ortho", 2, *camera((2, 9, 2.1), (2, 0, 2)))
                self.assertAlmostEqual(mean_colour(pixels)[1], 188, delta=5, msg=(max_atlas, budget))

    def test_back_to_back_faces_keep_both_looks(self):
        def at(i, j):
            return i / 4, j / 4, 0.2 * math.sin(i / 2) * math.cos(j / 3)
        scene = Scene(self.folder)
        scene.material("red", "1 0 0")
        scene.material("blue", "0 0 1")
        scene.start("flag", "red")
        scene.grid(16, 16, at)
        scene.lines.append("usemtl blue")
        for i in range(16):
            for j in range(16):
                scene.face(at(i, j), at(i, j + 1), at(i + 1, j + 1), at(i + 1, j))
        self.build(scene)
        for budget in 1000, 400, 100, 50:  # at full detail, only culling tells the sides apart
            for z, channel in (5, 0), (-5, 2):
                view = "--unlit", "--ortho", 3, *camera((2, 2, z), (2, 2, 0))
                pixels = self.pixels("--triangles", budget, *view)
                right = sum(pixel[channel] > 200 and pixel[2 - channel] < 80 for pixel in pixels)
                self.assertGreater(right, 0.97 * len(pixels), (budget, z))
            faces = self.cut("--triangles", budget)[1]
            areas = [(b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]) for a, b, c in faces]
            for way in 1, -1:  # with back faces culled, each side still covers the flag
                self.assertAlmostEqual(sum(max(way * area, 0) for area in areas) / 2, 16, delta=1.5)

    def test_a_city_stays_upright_in_every_cut(self):
        dice, scene = random.Random(1), Scene(self.folder)
        for number in range(400):
            scene.start(f"house{number}")
            scene.house(number % 20 * 12, number // 20 * 12, dice.uniform(4, 6), dice.uniform(5, 25), 0.5)
        self.build(scene)
        for budget in 2500, 800, 100:
            for view in (), camera((-20, 40, -30), (100, 0, 100)):
                faces = self.cut("--triangles", budget, *view)[1]
                self.assertGreaterEqual(len(faces), budget / 2)
                for face in faces:
                    is_roof, is_wall = len({y for _, y, _ in face}) == 1, len({p[::2] for p in face}) == 2
                    self.assertTrue(is_roof or is_wall, (budget, face))

    def test_a_larger_budget_does_not_render_worse(self):
        for seed in range(3):
            dice, scene = random.Random(seed), Scene(self.folder)
            scene.material("paving", texel=checker((60, 50, 40), (220, 210, 190)))
            scene.start("ground", "paving")
            scene.floor(10, 12, repeats=dice.randint(1, 6), height=waves)
            for number in range(7):
                scene.material(f"paint{number}", " ".join(str(dice.random()) for _ in range(3)))
                scene.start(f"ball{number}", f"paint{number}")
                radius = dice.uniform(0.3, 1.2)
                scene.ball((dice.uniform(1, 9), radius, dice.uniform(1, 9)), radius, dice.randint(6, 10))
            full = self.build(scene, "--leaf-triangles", 400)["source_triangles"]
            for _ in range(3):
                turn, reach = dice.uniform(0, 2 * math.pi), dice.uniform(6, 14)
                eye = 5 + reach * math.cos(turn), dice.uniform(2.5, 6), 5 + reach * math.sin(turn)
                budgets = [full // share for share in (16, 8, 4, 2, 1)]
                scores = [cut["psnr_db"] for cut in self.compare(budgets, *camera(eye, (5, 0.5, 5)))]
                for smaller, larger in zip(scores, scores[1:]):
                    self.assertGreater(larger, smaller - 0.3, (seed, eye, scores))
                self.assertGreater(scores[-1], 50)


unittest.main()
