"""The scene generator and the fly sample."""
import json
import math
import re
import statistics
import struct
import unittest
from collections import Counter

from harness import Case


class Samples(Case):
    def generate(self, kind, name, *options):
        self.program("hlod-generate", kind, "-o", name, *options)
        return (self.folder / name).read_bytes()

    def lines(self, text, keyword):
        return [line.split()[1:] for line in text.decode().splitlines() if line.startswith(keyword + " ")]

    def test_scan_is_closed_in_any_order_and_format(self):
        faces = self.lines(self.generate("scan", "a.obj", "--triangles", 1000), "f")
        self.assertEqual(len(faces), 8 * 12 * 12)
        edges = Counter((face[i - 1], face[i]) for face in faces for i in range(3))
        self.assertTrue(all(count == 1 and edges[b, a] == 1 for (a, b), count in edges.items()))

        header, body = self.generate("scan", "a.ply", "--triangles", 1000, "--shuffle").split(b"end_header\n")
        vertices = int(re.search(rb"element vertex (\d+)", header)[1])
        self.assertEqual(vertices - len(edges) // 2 + len(faces), 2)
        shuffled = [[str(i + 1) for i in face[1:]]
                    for face in struct.iter_unpack("<B3i", body[12 * vertices:])]
        self.assertNotEqual(shuffled, faces)
        self.assertEqual(sorted(shuffled), sorted(faces))

    def test_offset_keeps_precision(self):
        offset = (500000, -20, 5400000)
        options = ("--triangles", 8, "--offset", "500000,-20,5400000")
        near = self.lines(self.generate("scan", "a.obj", "--triangles", 8), "v")
        far = self.lines(self.generate("scan", "b.obj", *options), "v")
        binary = struct.unpack_from("<18d",
                                    self.generate("scan", "b.ply", *options).split(b"end_header\n")[1])
        for i, value in enumerate(binary):
            self.assertAlmostEqual(value - offset[i % 3], float(near[i // 3][i % 3]), 5)
            self.assertAlmostEqual(value, float(far[i // 3][i % 3]), 5)

    def test_domes(self):
        text = self.generate("domes", "domes.obj")
        self.assertEqual(len(self.lines(text, "o")), 16 * 48)
        self.assertEqual(len(self.lines(text, "f")), 16 * 48 * 28)

    def test_forest_plants_its_own_tree_or_a_given_one(self):
        own = json.loads(self.generate("forest", "a b/own #1.gltf", "--trees", 1, "--no-ground"))
        self.assertEqual([node["name"] for node in own["nodes"]], ["tree_1"])
        planted = json.loads(self.generate("forest", "f.gltf", "--trees", 7, "--tree", "a b/own #1.gltf"))
        self.assertEqual([node["mesh"] for node in planted["nodes"]], [1] + [0] * 7)
        self.assertEqual(planted["meshes"][0], own["meshes"][0])
        self.assertEqual(len({tuple(node["matrix"]) for node in planted["nodes"]}), 8)
        for buffer in planted["buffers"]:
            self.assertEqual((self.folder / buffer["uri"]).stat().st_size, buffer["byteLength"])

        for fault, words in (({"nodes": [{"children": [0]}]}, "cycle"), ({"meshes": []}, "no triangles"),
                             ({"images": [{"uri": "../f.gltf"}]}, "not in or below")):
            (self.folder / "a b/bad.gltf").write_text(json.dumps({**own, **fault}))
            done = self.program("hlod-generate", "forest", "-o", "g.gltf", "--tree", "a b/bad.gltf", status=1)
            self.assertRegex(done.stderr, f"bad.gltf: .*{words}")
            self.assertEqual(list(self.folder.glob("g*")), [])

    def test_city_follows_its_seed_and_converts_and_flies(self):
        text = self.generate("city", "new folder/my city.obj", "--objects", 20)
        self.assertEqual(len(self.lines(text, "o")), 20)
        self.assertEqual(self.generate("city", "my city.obj", "--objects", 20), text)
        self.assertNotEqual(self.generate("city", "my city.obj", "--objects", 20, "--seed", 2), text)

        self.hlod("build", "new folder/my city.obj", "-o", "city.hlod", "--strict")
        frames = re.findall(r"^frame +\d+: +(\d+) triangles",
                            self.program("hlod-fly", "city.hlod", 1500).stdout, re.M)
        self.assertEqual(len(frames), 20)
        self.assertTrue(all(0 < int(triangles) <= 1500 for triangles in frames), frames)

    def edges(self, text):
        points = [tuple(map(float, point)) for point in self.lines(text, "v")]
        faces = [[points[int(corner.split("/")[0]) - 1] for corner in face] for face in self.lines(text, "f")]
        return Counter((face[i - 1], face[i]) for face in faces for i in range(3))

    def border(self, text):
        edges = self.edges(text)
        self.assertEqual(set(edges.values()), {1})
        return {a for a, b in edges if (b, a) not in edges}

    def test_site_is_one_sheet_over_shuffled_charts(self):
        text = self.generate("site", "my site.obj", "--megatexels", 8)
        self.assertEqual(self.generate("site", "again/my site.obj", "--megatexels", 8), text)
        image = (self.folder / "my site_textures/0.jpg").read_bytes()
        self.assertEqual((self.folder / "again/my site_textures/0.jpg").read_bytes(), image)
        height, width = struct.unpack_from(">HH", image, image.index(b"\xff\xc0") + 5)
        self.assertTrue(8e6 <= width * height < 12e6, (width, height))

        border = self.border(text)
        half = max(x for x, _, _ in border)
        self.assertTrue(all(max(abs(x), abs(z)) == half for x, _, z in border))
        corners = [tuple(map(float, point)) for point in self.lines(text, "v")[::25]]
        self.assertGreater(statistics.median(map(math.dist, corners, corners[1:])), half / 2)
        self.assertGreater(max(y for _, y, _ in corners) - max(y for _, y, _ in border), 3)  # a building

    def test_site_tiles_nearly_meet(self):
        self.program("hlod-generate", "site", "-o", "t.obj", "--megatexels", 1, "--tiles", 2)
        self.assertEqual(len(list(self.folder.glob("*.obj"))), 4)
        left, right = ({point for point in self.border((self.folder / name).read_bytes())
                        if abs(point[0]) < 0.02} for name in ("t_0_0.obj", "t_1_0.obj"))
        gaps = sorted(min(math.dist(a, b) for b in right) for a in left)
        self.assertTrue(0 < gaps[0] < 0.04, gaps)
        self.assertNotEqual(len(left), len(right))  # T-junctions
        self.hlod("build", "t_1_1.obj", "--strict")

    def test_wrong_usage_and_failures(self):
        for arguments in ("town", "moon -o a.obj", "town -o a.ply", "town -o a.obj --objects 5",
                          "city -o a.obj --objects 0", "scan -o a.ply --triangles 5000000000",
                          "scan -o a.ply --offset 1e12,0,0", "town -o a.obj --tiles 2",
                          "site -o a.obj --megatexels 0", "site -o a.obj --tiles 101"):
            self.program("hlod-generate", *arguments.split(), status=2)
        (self.folder / "a.mtl").mkdir()
        self.assertIn("a.mtl", self.program("hlod-generate", "domes", "-o", "a.obj", status=1).stderr)
        self.assertEqual([path.name for path in self.folder.iterdir()], ["a.mtl"])
        self.program("hlod-fly", "none.hlod", "-5", status=2)
        self.assertIn("none.hlod", self.program("hlod-fly", "none.hlod", status=1).stderr)


if __name__ == "__main__":
    unittest.main()
