"""Textures have levels of detail of their own, and texels are a cost."""
import json
import math
import statistics
import unittest

from cases import SceneCase, camera, nodes
from scenes import Scene

FACING_THE_SIGN = camera((0.5, 0.5, 0.8), (0.5, 0.5, 0))


def hills(x, z):
    return 0.3 * math.sin(x) * math.cos(z)


def impostors(dump):
    return [own for node in nodes(dump["tree"]) for own in node["impostors"]]


def images(dump, chosen):
    """Those of the impostors, each once."""
    materials = (dump["material_list"][i] for own in chosen for i in own["materials"])
    return [dump["texture_list"][i] for i in {i for own in materials for i in own["textures"].values()}]


class Textures(SceneCase):
    def sign(self, side):
        scene = Scene(self.folder)
        self.image = scene.poster("text", side)
        scene.start("sign", "text")
        scene.sign()
        return scene

    def full_detail(self):
        self.export("full.glb", "--full")
        return (self.folder / "full.glb").read_bytes()

    def test_a_sign_of_two_triangles_sharpens_in_even_steps(self):
        def check(node, coarser):
            """`coarser` is the finest texel above the node, in the source's texels, or None."""
            for own in node["impostors"]:
                texel = max(own["blur"] * 512, 1)
                if coarser:
                    self.assertLessEqual(coarser / texel, 2.1, f"impostor {own['id']}")
                else:
                    self.assertLessEqual(own["texels"], 64 * 64)
                coarser = min(coarser or texel, texel)
            self.assertTrue(node.get("children") or coarser == 1)
            for child in node.get("children", []):
                check(child, coarser)

        for max_atlas in 2048, 256:
            with self.subTest(max_atlas=max_atlas):
                check(self.build(self.sign(512), "--max-atlas", max_atlas)["tree"], None)

    def test_a_tolerance_in_pixels_does_not_draw_a_sign_blank(self):
        def contrast(*options):
            pixels = self.pixels(*FACING_THE_SIGN, "--unlit", *options, side=96)
            return statistics.pstdev(green for _, green, _ in pixels)

        for max_atlas in 2048, 256:
            self.build(self.sign(512), "--max-atlas", max_atlas)
            full = contrast("--full")
            self.assertGreater(full, 30)
            for method in "threshold", "best":
                self.assertGreater(contrast("--pixel-error", 1, "--method", method), 0.8 * full, method)

    def test_a_large_atlas_is_cut_by_node_unless_it_is_to_be_kept(self):
        dump = self.build(self.sign(640), "--max-atlas", 256)
        self.assertLessEqual(max(max(own["width"], own["height"]) for own in dump["texture_list"]), 256)
        self.assertLess(max(own["texels"] for own in impostors(dump)), 640 * 640 / 3)
        cut = self.pixels(*camera((0.5, 0.5, 0.04), (0.5, 0.5, 0)), "--unlit")

        dump = self.build(self.sign(640), "--max-atlas", 256, "--keep-textures")
        self.assertIn(self.image, self.full_detail())
        self.assertEqual(self.export("full.glb", "--full")["triangles"], 2)
        self.assertLess(min(own["texels"] for own in impostors(dump)), 256 * 256)
        kept = self.pixels(*camera((0.5, 0.5, 0.04), (0.5, 0.5, 0)), "--unlit")
        self.assertLess(statistics.mean(abs(a[1] - b[1]) for a, b in zip(cut, kept)), 3)

    def test_small_and_tiling_images_stay_and_gain_smaller_copies(self):
        for side, repeats in (128, 1), (512, 4):
            with self.subTest(side=side):
                scene = Scene(self.folder)
                image = scene.poster("paving", side)
                scene.start("ground", "paving")
                scene.floor(8, 6, repeats, hills)
                dump = self.build(scene, "--max-atlas", 256)
                self.assertIn(image, self.full_detail())
                chain = dump["tree"]["impostors"]
                variants = (own for own in chain if own["sharpest"] == chain[-1]["id"])
                sides = [images(dump, [own])[0]["width"] for own in variants]
                self.assertEqual(sides[-3:], [side // 4, side // 2, side])

    def street(self):
        """Six patches of ground in a row, which share two images."""
        scene = Scene(self.folder)
        for seed in range(2):
            scene.poster(f"paving{seed}", 128, seed)
        for number in range(6):
            scene.start(f"patch{number}", f"paving{number % 2}")
            scene.grid(6, 6, lambda i, j, x=7 * number: (x + j, hills(x + j, i), i, j / 6, i / 6))
        return scene

    def test_texels_are_a_hard_limit_in_which_a_shared_image_counts_once(self):
        dump = self.build(self.street(), "--leaf-triangles", 80)
        by_id = {own["id"]: own for own in impostors(dump)}
        full = self.export("cut.glb", "--full")
        self.assertEqual((full["impostors"], full["texels"]), (6, 2 * 128 * 128))
        self.assertEqual(self.export("cut.glb", "--texels", full["texels"])["selection"], full["selection"])
        for view in (), camera((-1, 1.5, 3), (10, 0, 3)):
            for limit in 2000, 9000, 21000, full["texels"] - 1:
                for more in (), ("--triangles", 200), ("--method", "threshold"):
                    cut = self.export("cut.glb", "--texels", limit, *view, *more)
                    used = images(dump, [by_id[i] for i in cut["selection"]])
                    self.assertEqual(cut["texels"], sum(own["width"] * own["height"] for own in used))
                    self.assertLessEqual(cut["texels"], limit, (view, more))
        self.hlod("export", "scene.hlod", "-o", "cut.glb", "--texels", 0, status=2)

        flight = json.loads(self.hlod("bench", "scene.hlod", "--texels", 9000, "--frames", 8, "--json",
                                      "--method", "best,greedy,threshold").stdout)
        self.assertEqual(flight["texels"], 9000)
        for row in (row for path in flight["paths"] for row in path["methods"]):
            self.assertTrue(0 < row["texels"] <= 9000 and row["max_budget_used"] <= 1, row)
        self.hlod("bench", "scene.hlod", "--texels", 0, status=2)

    def test_a_limit_on_texels_that_no_cut_fits_is_an_error(self):
        (self.folder / "c.json").write_text('{"objects": [{"name": "sign", "lock": true}]}')
        self.build(self.sign(128), "--config", "c.json")
        done = self.hlod("export", "scene.hlod", "-o", "cut.glb", "--texels", 9, status=1)
        self.assertIn("no cut fits in 9 texels", done.stderr)

    def test_a_far_view_takes_few_texels(self):
        self.build(self.sign(512))
        near, far = (self.export("cut.glb", "--triangles", 1000, *camera((0.5, 0.5, z), (0.5, 0.5, 0)))
                     for z in (1, 60))
        self.assertEqual(near["texels"], 512 * 512)
        self.assertLessEqual(far["texels"], 64 * 64)  # it is 16 pixels wide

    def test_unlit_stores_no_normals_and_exports_say_so(self):
        scene = self.street()
        scene.start("facets")
        scene.lines.append("s off")
        scene.ball((0, 3, 0), 1, 8)
        lit, unlit = self.build(scene), self.build(scene, "--unlit")
        self.assertTrue(all(material["unlit"] for material in unlit["material_list"]))
        self.assertFalse(any(own["normal_error"] for own in impostors(unlit)))
        self.assertLess(unlit["bytes"]["full_detail"], lit["bytes"]["full_detail"])
        for budget in ("--full",), ("--triangles", 100):
            self.export("cut.glb", *budget)
            self.assertIn(b"KHR_materials_unlit", (self.folder / "cut.glb").read_bytes())
            self.assertNotIn(b'"NORMAL"', (self.folder / "cut.glb").read_bytes())
            self.export("cut.obj", *budget)
            self.assertNotIn("\nvn ", (self.folder / "cut.obj").read_text())
            self.assertIn("illum 0", (self.folder / "cut.mtl").read_text())

    def test_threads_do_not_change_the_bytes(self):
        scene = self.street()
        scene.poster("text", 384)
        scene.start("sign", "text")
        scene.sign()
        files = []
        for threads in 1, 4:
            self.build(scene, "--leaf-triangles", 80, "--max-atlas", 256, "--threads", threads)
            files.append((self.folder / "scene.hlod").read_bytes())
        self.assertTrue(files[0] == files[1])


unittest.main()
