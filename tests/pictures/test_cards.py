"""Billboard clouds, view-dependent pictures and crowds, as a user of the programs meets them."""
import json
import math
import random
import struct
import unittest

from harness import Case


def nodes(tree):
    yield tree
    for child in tree.get("children", []):
        yield from nodes(child)


def box(low, high):
    corners = [[(low, high)[i >> axis & 1][axis] for axis in range(3)] for i in range(8)]
    sides = (0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)
    return [[corners[i] for i in side] for side in sides]


def fence():
    posts = [box((x / 4, 0, 0), (x / 4 + 0.03, 2, 0.03)) for x in range(25)]
    rails = [box((0, y, 0.04), (6.03, y + 0.04, 0.07)) for y in (0.3, 1, 1.7)]
    return [face for part in posts + rails for face in part]


def bush():
    dice = random.Random(1)
    centres = [[dice.gauss(0, 1) for _ in range(3)] for _ in range(150)]
    return [[[at + dice.uniform(-0.35, 0.35) for at in centre] for _ in range(3)] for centre in centres]


class Cards(Case):
    def build(self, source, name, *options):
        if not isinstance(source, str):
            lines = [line for face in source for line in
                     ["v %g %g %g" % tuple(corner) for corner in face]
                     + ["f " + " ".join(map(str, range(-len(face), 0)))]]
            (self.folder / (source := "model.obj")).write_text("\n".join(lines))
        self.hlod("build", source, "-o", name, "--force", *options)
        self.hlod("verify", name)
        return json.loads(self.hlod("dump", name, "--json").stdout)

    def render(self, name, budget, eye, target, *options):
        done = self.hlod("render", name, "-o", "cut.png", "--json", "--size", "96x64", "--compare", budget,
                         "--eye", ",".join(map(str, eye)), "--target", ",".join(map(str, target)), *options)
        return json.loads(done.stdout)["cuts"]

    def origins(self, dump):
        return {impostor.get("origin") for node in nodes(dump["tree"]) for impostor in node["impostors"]}

    def test_a_fence_gains_by_cards_and_a_solid_gets_no_cards(self):
        self.assertIn("cards", self.origins(self.build(fence(), "cards.hlod")))
        self.assertNotIn("cards", self.origins(self.build(fence(), "meshes.hlod", "--no-pictures")))
        for eye in (3, 1, 6), (7, 3, -4):
            cards = self.render("cards.hlod", 50, eye, (3, 1, 0))[1]
            meshes = self.render("meshes.hlod", 50, eye, (3, 1, 0))[1]
            self.assertGreater(cards["psnr_db"], meshes["psnr_db"] + 1)

        def ball(i, j):
            across, down = math.pi * i / 8, math.pi * j / 8
            return math.sin(down) * math.cos(across), math.cos(down), math.sin(down) * math.sin(across)
        solid = [[ball(i, j), ball(i + 1, j), ball(i + 1, j + 1), ball(i, j + 1)]
                 for i in range(16) for j in range(8)]
        self.assertNotIn("cards", self.origins(self.build(solid, "solid.hlod")))

    def test_pictures_need_a_camera_and_have_the_same_bytes_at_any_thread_count(self):
        dump = self.build(bush(), "one.hlod", "--threads", 1)
        self.build(bush(), "three.hlod", "--threads", 3)
        self.assertEqual((self.folder / "one.hlod").read_bytes(), (self.folder / "three.hlod").read_bytes())
        source, picture = self.render("one.hlod", 2, (300, 20, 30), (0, 0, 0), "--fov", 1.5)
        self.assertEqual(picture["triangles"], 2)
        self.assertAlmostEqual(picture["cover"] / source["cover"], 1, delta=0.1)
        self.hlod("export", "one.hlod", "-o", "tiles", "--format", "3dtiles")
        for tile in (self.folder / "tiles").glob("**/*.glb"):
            data = tile.read_bytes()
            document = json.loads(data[20:20 + struct.unpack_from("<I", data, 12)[0]])
            self.assertGreater(sum(document["accessors"][primitive["indices"]]["count"]
                                   for mesh in document["meshes"] for primitive in mesh["primitives"]), 6)
        self.assertGreater(dump["tree"]["impostors"][0]["triangles"], 2)

    def test_a_forest_stores_its_tree_once(self):
        self.program("hlod-generate", "forest", "-o", "forest.gltf", "--trees", 100, "--no-ground")
        dump = self.build("forest.gltf", "forest.hlod", "--morph")
        crowds = [impostor for node in dump["tree"]["children"] for impostor in node["impostors"]]
        self.assertTrue(crowds and all(impostor["origin"] == "cards" for impostor in crowds))
        *_, tree = nodes(dump["tree"])
        self.assertLessEqual({impostor["texels"] for impostor in crowds},
                             {impostor["texels"] for impostor in tree["impostors"]})
        self.assertLess((self.folder / "forest.hlod").stat().st_size, 20 * dump["source_triangles"])
        for eye in (0, 150, 60), (3, 3, 4):
            source, cut = self.render("forest.hlod", 10000, eye, (30, 5, 0), "--draws", 40)
            self.assertLessEqual(cut["draws"], 40)
            self.assertAlmostEqual(cut["cover"] / source["cover"], 1, delta=0.1)


if __name__ == "__main__":
    unittest.main()
