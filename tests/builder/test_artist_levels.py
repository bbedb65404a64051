"""Levels that come with a model, and stand-ins."""
import math
import struct
import unittest
from itertools import product

from assets import AssetCase, artists_levels, ball, gltf, names_under, obj, triangles, walk

FINE, MIDDLE, COARSE = 10, 7, 5  # rings, of 360, 168 and 80 triangles
LEVELS = [80, 168]
MESHES = [ball(FINE), ball(MIDDLE), ball(COARSE)]


def rock(name="rock", at=(0, 0, 0)):
    return [(f"{name}_LOD{i}", ball(rings, at)) for i, rings in enumerate((FINE, MIDDLE, COARSE))]


class Names(AssetCase):
    def test_levels_join_the_chain_unchanged(self):
        self.write("a.obj", obj([*reversed(rock()), ("other", ball(6, (4, 0, 0)))]))
        dump = self.build("a.obj")
        self.assertEqual((dump["source_triangles"], dump["artist_levels"], self.warnings), (360 + 120, 2, ""))
        self.assertEqual([own["name"] for own in dump["object_list"]], ["rock", "other"])
        self.assertEqual(artists_levels(dump), [(["rock"], LEVELS)])
        self.assertEqual(dump["warnings"], [])
        node = next(node for node in walk(dump["tree"]) if node["objects"] == ["rock"])
        self.assertEqual([own["origin"] for own in node["impostors"]][-4:],
                         ["generated", "artist", "artist", "source"])
        self.assertTrue(triangles(dump["tree"], "generated"))
        # The middle of a facet of a sphere with 5 rings is this far inside, less what the source's is.
        sag = 1 - math.cos(math.pi / 10) ** 2
        self.assertTrue(0.6 * sag < node["impostors"][-3]["distance"] < 1.1 * sag)

        self.write("rock.obj", obj(rock()))
        self.build("rock.obj")
        self.hlod("export", "out.hlod", "--triangles", 80, "-o", "cut.obj")
        points = {tuple(map(float, line.split()[1:4]))
                  for line in (self.folder / "cut.obj").read_text().splitlines() if line.startswith("v ")}
        self.assertEqual(len(points), len(MESHES[2][0]))
        self.assertLess(max(min(math.dist(point, own) for own in points) for point in MESHES[2][0]), 1e-4)
        self.assertIn("80 triangles", next(line for line in self.hlod("dump", "out.hlod", "--tree").stdout
                                           .splitlines() if line.endswith("artist's level")))

    def test_other_spellings(self):
        for names, wanted in ((["a", "a_LOD1", "a_LOD2"], "a"), (["a_lod0", "a_Lod1", "a_LOD5"], "a"),
                              (["a_LOD0.004", "a_LOD1.001", "a_LOD2"], "a.004"),
                              (["a_LOD0_bark", "a_LOD1_bark", "a_LOD2_bark"], "a_bark"),
                              (["a_LOD3", "a_LOD2", "a_LOD1"], "a")):
            self.write("a.obj", obj(list(zip(names, MESHES))))
            self.assertEqual(artists_levels(self.build("a.obj")), [([wanted], LEVELS)], names)

    def test_what_only_looks_like_a_level_is_drawn(self):
        names = ["a_LOD1", "b_LOD0", "b_LOD1x", "b_LODGE", "c_LOD0", "c_LOD1"]
        self.write("a.obj", obj([(name, ball(5 - i % 2, (3 * i, 0, 0))) for i, name in enumerate(names)]))
        dump = self.build("a.obj")
        self.assertEqual(([own["name"] for own in dump["object_list"]], dump["artist_levels"]), (names, 0))
        self.assertEqual(dump["source_triangles"], 3 * (80 + 48))
        self.assertIn("'c_LOD1' does not lie where 'c_LOD0' does", self.warnings)
        self.assertIn("does not lie where", self.hlod("build", "a.obj", "--strict", status=1).stderr)

    def test_a_level_that_is_no_coarser_is_left_out(self):
        self.write("a.obj", obj([("a_LOD0", ball(5)), ("a_LOD1", ball(5)), ("a_LOD2", ball(3))]))
        dump = self.build("a.obj")
        self.assertEqual((dump["source_triangles"], artists_levels(dump)), (80, [(["a"], [24])]))
        self.assertIn("left out: 'a_LOD1'", self.warnings)

    def test_detection_can_be_turned_off(self):
        self.write("a.obj", obj(rock()))
        dump = self.build("a.obj", "--no-artist-levels")
        self.assertEqual((dump["source_triangles"], dump["objects"], dump["artist_levels"]), (608, 3, 0))

    def test_a_divided_object_has_them_at_its_top_on_any_schedule(self):
        self.write("a.obj", obj([*rock(), ("other", ball(9, (1.5, 0, 0)))]))
        self.assertEqual(artists_levels(self.build("a.obj", "--leaf-triangles", 100, "--threads", 1)),
                         [(["rock"], LEVELS)])
        self.hlod("plan", "a.obj", "-o", "plan", "--leaf-triangles", 100, "--threads", 3)
        self.hlod("cells", "plan")
        self.hlod("assemble", "plan", "-o", "steps.hlod")
        self.assertEqual((self.folder / "steps.hlod").read_bytes(), (self.folder / "out.hlod").read_bytes())

    def test_a_poor_level_stays_with_a_warning_unless_it_may_be_replaced(self):
        self.write("a.obj", obj([("a_LOD0", ball(FINE)), ("a_LOD1", ball(MIDDLE, radius=0.85))]))
        dump = self.build("a.obj")
        self.assertEqual(artists_levels(dump), [(["a"], [168])])
        self.assertEqual([own["kind"] for own in dump["warnings"]], ["poor_artist_level"])
        below = [count for count in triangles(dump["tree"], "generated") if count < 168]
        self.assertTrue(len(below) > 1 and 168 / 8 <= below[-1] <= 168 / 4, below)
        self.assertRegex(self.hlod("dump", "out.hlod").stdout,
                         r"node 0 \(a\): .* 168 triangles, is poor value")
        for name in "a", "a_LOD0":
            dump = self.build("a.obj", rules=[{"name": name, "replace_levels": True}])
            self.assertEqual((dump["artist_levels"], dump["warnings"], self.warnings), (0, [], ""))
            self.assertIn(168, triangles(dump["tree"], "generated"))

    def test_a_level_that_measures_best_is_not_replaced(self):
        points, faces = ball(MIDDLE)
        middles = [tuple(sum(points[i][k] for i in face) / 3 for k in range(3)) for face in faces]
        split = [(face[k], face[k - 2], len(points) + i) for i, face in enumerate(faces) for k in range(3)]
        self.write("a.obj", obj([("a_LOD0", (points + middles, split)), ("a_LOD1", (points, faces))]))
        dump = self.build("a.obj", "--unlit", rules=[{"name": "*", "replace_levels": True}])
        self.assertEqual(artists_levels(dump), [(["a"], [168])])

    def test_levels_share_a_large_atlas_with_their_source(self):
        side = 512
        header = struct.pack("<3B9x2H2B", 0, 0, 3, side, side, 8, 0)
        (self.folder / "a.tga").write_bytes(header + bytes(range(256)) * (side * side // 256))
        self.write("a.mtl", "newmtl m\nmap_Kd a.tga\n")
        lines, first = ["mtllib a.mtl", "usemtl m"], 1
        for level, cells in enumerate((6, 3, 1)):
            lines.append(f"o a_LOD{level}")
            for y, x in product(range(cells + 1), repeat=2):
                lines += [f"v {x / cells} {y / cells} 0", f"vt {x / cells / 2} {y / cells / 2}"]
            for at in (first + y * (cells + 1) + x for y, x in product(range(cells), repeat=2)):
                corners = at, at + 1, at + cells + 2, at + cells + 1
                lines.append("f " + " ".join(f"{i}/{i}" for i in corners))
            first += (cells + 1) ** 2
        self.write("a.obj", "\n".join(lines))
        dump = self.build("a.obj", "--max-atlas", 256)
        self.assertEqual(artists_levels(dump), [(["a"], [2, 18])])
        given = [own for own in dump["tree"]["impostors"]
                 if own["origin"] != "generated" and own["sharpest"] == own["id"]]
        self.assertEqual([(own["materials"], own["texels"]) for own in given],
                         [(given[0]["materials"], side * side)] * 3)

    def test_a_locked_object_has_only_its_source(self):
        self.write("a.obj", obj(rock()))
        dump = self.build("a.obj", rules=[{"name": "rock", "lock": True}])
        self.assertEqual([own["triangles"] for own in dump["tree"]["impostors"]], [360])


class Files(AssetCase):
    def test_files_are_one_model(self):
        for i, rings in enumerate((FINE, MIDDLE, COARSE)):
            parts = [(f"part{i}", ball(rings))] + [("knob", ball(3, (0, 1, 0), 0.2))] * (not i)
            self.write(f"in/rock_LOD{i}.obj", obj(parts))
            self.write(f"in/sub/bare{f'_LOD{i}' * bool(i)}.obj", obj(parts))
        self.write("in/rock_LOD0b.obj", obj([("b", ball(3))]))
        self.write("in/sub/rock_LOD1.obj", obj([("c", ball(3))]))
        self.hlod("build", "in", "-o", "out")
        made = sorted(str(path.relative_to(self.folder)) for path in self.folder.glob("out/**/*.hlod"))
        self.assertEqual(made, ["out/rock.hlod", "out/rock_LOD0b.hlod", "out/sub/bare.hlod",
                                "out/sub/rock_LOD1.hlod"])
        wanted = [(["knob", "part0"], LEVELS)]
        for name in "out/rock.hlod", "out/sub/bare.hlod":
            self.assertEqual(artists_levels(self.dump(name)), wanted)
        self.assertEqual(artists_levels(self.build(*(f"in/rock_LOD{i}.obj" for i in (2, 0, 1)))), wanted)

        self.write("in/rock_LOD2.obj", obj([("changed", ball(4))]))
        self.assertIn("1 built, 3 up to date", self.hlod("build", "in", "-o", "out").stdout)
        self.assertIn("4 models", self.hlod("build", "in/sub", "-o", "all", "--no-artist-levels").stdout)


class Gltf(AssetCase):
    def assert_shared(self, dump, count):
        nodes = [node for node in walk(dump["tree"]) if triangles(node, "artist")]
        self.assertEqual([triangles(node, "artist") for node in nodes], [LEVELS] * count)
        self.assertEqual((dump["artist_levels"], dump["source_triangles"]), (2, 360 * count))
        self.assertEqual((self.warnings, dump["warnings"]), ("", []))

    def test_instances_find_their_levels_by_place_and_share_them(self):
        order = [(i, level) for level in range(3) for i in (range(6) if level != 1 else reversed(range(6)))]
        nodes = [{"name": f"tree_LOD{level}", "mesh": level, "translation": [i % 2 * 9, 0, i // 2 * 9],
                  "scale": [1 + i / 4] * 3} for i, level in order]
        self.write("a.gltf", gltf(MESHES, nodes, range(len(nodes))))
        self.assert_shared(self.build("a.gltf"), 6)

    def test_an_instance_with_other_levels_gets_its_own(self):
        nodes = [{"name": f"{name}_LOD{level}", "mesh": mesh, "translation": [4 * i, 0, 0]}
                 for i, (name, coarse) in enumerate((("a", 1), ("b", 2), ("c", 1), ("d", 2)))
                 for level, mesh in enumerate((0, coarse))]
        self.write("a.gltf", gltf(MESHES, nodes, range(len(nodes))))
        self.assertEqual(artists_levels(self.build("a.gltf")),
                         [(["a"], [168]), (["b"], [80]), (["c"], [168]), (["d"], [80])])

    def test_a_named_node_is_a_level_with_all_below_it(self):
        nodes = [{"name": "cart_LOD0", "children": [2, 3]}, {"name": "cart_LOD1", "children": [4]},
                 {"name": "body", "mesh": 0}, {"name": "wheel", "mesh": 2, "scale": [0.5, 1.1, 0.5]},
                 {"name": "both", "mesh": 1}]
        self.write("a.gltf", gltf(MESHES, nodes, [0, 1]))
        self.assertEqual(artists_levels(self.build("a.gltf")), [(["body", "wheel"], [168])])

    def test_msft_lod(self):
        lod = {"MSFT_lod": {"ids": [3, 4]}}
        nodes = [{"children": [1, 2], "translation": [0, 50, 0]},
                 {"name": "left", "mesh": 0, "extensions": lod},
                 {"name": "right", "mesh": 0, "extensions": lod, "translation": [7, 0, 0]},
                 {"mesh": 1}, {"mesh": 2}]
        self.write("a.gltf", gltf(MESHES, nodes, [0]))
        self.assert_shared(self.build("a.gltf"), 2)
        dump = self.build("a.gltf", "--no-artist-levels")
        self.assertEqual((dump["source_triangles"], dump["artist_levels"]), (720, 0))

        lod["MSFT_lod"]["ids"] = [9]
        self.write("a.gltf", gltf(MESHES, nodes, [0]))
        self.assertIn("MSFT_lod", self.hlod("build", "a.gltf", status=1).stderr)

    def test_msft_lod_with_gpu_instancing(self):
        nodes = [{"mesh": i, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}}}
                 for i in range(3)]
        nodes[0]["extensions"]["MSFT_lod"] = {"ids": [1, 2]}
        self.write("a.gltf", gltf(MESHES, nodes, [0], [(5 * i, 0, 0) for i in range(4)]))
        self.assert_shared(self.build("a.gltf"), 4)


class StandIns(AssetCase):
    def setUp(self):
        super().setUp()
        huts = [(f"hut_{i}", ball(4, (6 * i, 0, 0))) for i in range(1, 4)]
        between = [(f"tree_{i}", ball(3, (6 * i + 3, 0, 0))) for i in range(10)]
        self.write("a.obj", obj([*rock("hut_0"), *huts, *between, ("hut_proxy", ball(3, (9, 0, 0), 4))]))

    def test_it_is_an_impostor_of_just_its_group(self):
        dump = self.build("a.obj", rules=[{"name": "hut_[01]", "stand_in": "hut_proxy"},
                                          {"name": "hut_[23p]*", "stand_in": "hut_proxy"}])
        self.assertEqual(artists_levels(dump), [(["hut_0"], LEVELS), ([f"hut_{i}" for i in range(4)], [24])])
        self.assertNotIn("hut_proxy", names_under(dump["tree"]))
        self.assertEqual((dump["source_triangles"], self.warnings), (360 + 3 * 48 + 240, ""))

    def test_one_that_cannot_serve_is_a_warning(self):
        for rules, words in (([{"name": "hut_?", "stand_in": "nothing"}], "'nothing' matches no object"),
                             ([{"name": "tree_9", "stand_in": "hut_proxy"}], "does not lie where"),
                             ([{"name": "hut_?", "stand_in": "hut_proxy", "lock": True}], "locked")):
            self.assertIn("hut_proxy", names_under(self.build("a.obj", rules=rules)["tree"]))
            self.assertIn(words, self.warnings)


if __name__ == "__main__":
    unittest.main()
