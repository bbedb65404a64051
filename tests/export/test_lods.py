"""--lods and --object. tests/blender imports the files into Blender."""
import json
import math
import shutil
import subprocess
import tempfile
import unittest
from collections import Counter
from pathlib import Path

import harness
import props
from readers import Glb, read_obj, read_ply

NAMES = ["rock", "rock_2", "Rock", "boulder", props.MARKUP, "pebble"]
TRIANGLES = dict(zip(NAMES, (2 * props.MESHES[mesh][0] ** 2 for _, mesh, _ in props.NODES)))


def box(faces):
    return [pick(axis) for pick in (min, max) for axis in zip(*(c for face in faces for c in face.corners))]


class Lods(harness.Case):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.source = Path(scratch.name)
        props.write(cls.source / "props.gltf")
        for flags in ["--keep-objects", "--leaf-triangles", "600"], ["-o", "packed.hlod"]:
            subprocess.run([harness.BIN / "hlod", "build", "props.gltf", *flags], cwd=cls.source, check=True,
                           capture_output=True)

    def setUp(self):
        super().setUp()
        for name in "props.hlod", "packed.hlod":
            shutil.copy(self.source / name, self.folder)

    def export(self, output, *flags, model="props.hlod"):
        return json.loads(self.hlod("export", model, "-o", output, "--json", *flags).stdout)

    def objects(self, *flags):
        self.counts = self.export("lods.glb", "--lods", "50,25,10", *flags)
        self.glb = Glb(self.folder / "lods.glb")
        return {node["name"]: node for node in self.glb.children(self.glb.root)}

    def faces(self, node, parent):
        return list(self.glb.faces_of(node, parent, self.glb.root))

    def test_each_object_has_its_levels_in_its_place(self):
        self.export("full.glb", "--full")
        full = list(Glb(self.folder / "full.glb").faces())
        for coding in [], ["--compress"]:
            objects, totals, finest = self.objects(*coding), Counter(), []
            self.assertCountEqual(objects, NAMES)
            for name, parent in objects.items():
                levels = self.glb.children(parent)
                self.assertEqual([node["name"] for node in levels], [f"{name}_LOD{k}" for k in range(4)])
                source = self.faces(levels[0], parent)
                finest += source
                for number, (node, share) in enumerate(zip(levels, (1, 0.5, 0.25, 0.1))):
                    faces = self.faces(node, parent)
                    self.assertTrue(0.6 * share * TRIANGLES[name] < len(faces) <= share * TRIANGLES[name])
                    self.assertEqual(node["extras"]["triangles"], len(faces))
                    for a, b in zip(box(faces), box(source)):
                        self.assertLessEqual(abs(a - b), node["extras"]["error"])
                    totals[number] += len(faces)
            self.assertEqual(self.counts["level_triangles"], [totals[k] for k in range(4)])
            for one, other in zip(*([sum(c[k] for face in own for c in face.corners) for k in range(3)]
                                    for own in (finest, full))):
                self.assertAlmostEqual(one, other, delta=0.05)
        self.assertEqual(objects["rock"]["extras"], props.EXTRAS)

    def test_instances_share_their_meshes(self):
        objects = self.objects()
        meshes = {name: [node["mesh"] for node in self.glb.children(objects[name])] for name in objects}
        self.assertEqual([meshes["rock_2"], meshes["Rock"]], [meshes["rock"]] * 2)
        self.assertEqual(len(self.glb.json["meshes"]), 4 * len(props.MESHES))

    def test_a_level_is_used_once_its_error_is_small_on_the_screen(self):
        camera = ["--pixel-error", 4, "--size", "800x600", "--fov", 90]
        for flags, pixels, height, fov in ([], 1, 1080, 60), (camera, 4, 600, 90):
            parent = self.objects(*flags)["boulder"]
            source, *levels = self.glb.children(parent)
            bounds, focal = box(self.faces(source, parent)), height / 2 / math.tan(math.radians(fov / 2))
            for extras in (node["extras"] for node in levels):
                self.assertAlmostEqual(extras["error"] * focal / extras["distance"], pixels, places=4)
                size = math.dist(bounds[:3], bounds[3:]) * focal / extras["distance"] / height
                self.assertTrue(1 <= extras["screen_size"] / size < 1.5)  # its box holds every level
            errors = [node["extras"]["error"] for node in (source, *levels)]
            self.assertTrue(0 == errors[0] < errors[1] <= errors[2] < errors[3])

    def test_msft_lod_leaves_only_the_finest_in_the_scene(self):
        for name, parent in self.objects("--msft-lod").items():
            finest, = self.glb.children(parent)
            others = finest["extensions"]["MSFT_lod"]["ids"]
            self.assertEqual([self.glb.json["nodes"][i]["name"] for i in others],
                             [f"{name}_LOD{k}" for k in (1, 2, 3)])
            coverages = finest["extras"]["MSFT_screencoverage"]
            self.assertEqual((len(coverages), coverages[-1]), (4, 0))
            self.assertEqual(coverages, sorted(coverages, reverse=True))
        self.assertEqual(self.glb.json["extensionsUsed"], ["MSFT_lod"])
        self.assertNotIn("extensionsRequired", self.glb.json)

    def test_a_proxy_stands_where_the_objects_that_it_lists_do(self):
        objects = self.objects("--proxies")
        holder = objects.pop("proxies")
        proxies = {node["name"]: node for node in self.glb.children(holder)}
        self.assertEqual(len(proxies), self.counts["proxies"])
        for node in proxies.values():
            extras = node["extras"]
            members = [face for name in extras["replaces"]
                       for face in self.faces(self.glb.children(objects[name])[0], objects[name])]
            for a, b in zip(box(self.faces(node, holder)), box(members)):
                self.assertLessEqual(abs(a - b), extras["error"])
            if "replaced_by" in extras:
                larger = proxies[extras["replaced_by"]]["extras"]
                self.assertLess(set(extras["replaces"]), set(larger["replaces"]))
        self.assertCountEqual(extras["replaces"], NAMES)
        self.assertEqual(self.objects("--proxies", "--object", "boulder").keys(), {"boulder"})

    def test_an_artist_s_level_near_the_share_is_taken(self):
        lines, first = [], 1
        for level, around in enumerate((16, 12)):  # 512 and 288 triangles
            points, indices = props.lump(around, 1)
            lines += [f"o ring_LOD{level}", *(f"v {x} {y} {z}" for x, y, z in points)]
            lines += ["f " + " ".join(str(first + k) for k in face) for face in zip(*[iter(indices)] * 3)]
            first += len(points)
        (self.folder / "ring.obj").write_text("\n".join(lines) + "\n")
        self.hlod("build", "ring.obj", "--keep-objects")
        counts = self.export("ring.glb", "--lods", "50,25", model="ring.hlod")["level_triangles"]
        self.assertEqual((counts[:2], counts[2] <= 128), ([512, 288], True))

    def test_a_file_for_each_object(self):
        counts = self.export("props", "--lods", "50%", "--each-object", "--proxies")
        index = json.loads((self.folder / "props/objects.json").read_text())
        self.assertEqual([(own["name"], own["file"]) for own in index["objects"]], [
            (name, f"objects/{file}.glb")
            for name, file in zip(NAMES, ("rock", "rock_2", "Rock-2", "boulder", "_b__é_____", "pebble"))])
        self.assertEqual(len(list((self.folder / "props/objects").iterdir())), len(NAMES) + counts["proxies"])
        for own in index["objects"]:
            glb = Glb(self.folder / "props" / own["file"])
            parent, = glb.children(glb.root)
            self.assertEqual((parent["name"], [node["extras"] for node in glb.children(parent)]),
                             (own["name"], own["levels"]))
        self.assertCountEqual(index["proxies"][-1]["replaces"], NAMES)
        self.export("props", "--lods", 50, "--each-object", "--object", "boulder")
        self.assertEqual([path.name for path in (self.folder / "props/objects").iterdir()], ["boulder.glb"])
        (self.folder / "props/objects.json").write_text("mine")
        self.hlod("export", "props.hlod", "-o", "props", "--lods", 50, "--each-object", status=1)

    def test_a_part_of_a_cut(self):
        for model in "props.hlod", "packed.hlod":
            for pattern, wanted in ("?ock", {"rock": 576, "Rock": 288}), (props.MARKUP, {props.MARKUP: 128}):
                for name in "part.glb", "part.obj", "part.ply":
                    counts = self.export(name, "--full", "--object", pattern, model=model)
                    self.assertEqual(counts["triangles"], sum(wanted.values()))
                faces = Glb(self.folder / "part.glb").faces()
                self.assertEqual(Counter(face.object for face in faces), wanted)
                self.assertEqual(len(read_obj(self.folder / "part.obj")), counts["triangles"])
                self.assertEqual(len(read_ply(self.folder / "part.ply")[1]["face"]), counts["triangles"])
            counts = self.export("part.glb", "--triangles", 128, "--object", "<*", model=model)
            self.assertEqual(counts["triangles"], 128)
        for camera in [], ["--eye", "2,2,4"]:
            counts = self.export("part.glb", "--triangles", "15%", "--object", "boulder", *camera)
            faces = list(Glb(self.folder / "part.glb").faces())
            self.assertTrue(150 < len(faces) == counts["triangles"] <= 307)
            self.assertEqual({face.object for face in faces}, {"boulder"})

    def test_mistakes_are_named(self):
        for model, flags, words in (("packed.hlod", "--lods 50", "--keep-objects"),
                                    ("packed.hlod", "--triangles 20 --object <*", "--keep-objects"),
                                    ("props.hlod", "--full --object tree*", "name matches 'tree*'")):
            self.assertIn(words, self.hlod("export", model, "-o", "x.glb", *flags.split(), status=1).stderr)
        for flags in ("--lods 25,50", "--lods 0", "--lods 101", "--lods 50,", "--lods half", "--lods nan",
                      "--lods 50 --full", "--lods 50 --format obj", "--lods 50 --format 3dtiles",
                      "--full --proxies",
                      "--lods 50 --pixel-error 0", "--lods " + ",".join(map(str, range(90, 70, -1)))):
            self.hlod("export", "props.hlod", "-o", "x.glb", *flags.split(), status=2)
        self.assertFalse((self.folder / "x.glb").exists())


if __name__ == "__main__":
    unittest.main()
