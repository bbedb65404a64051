"""hlod export to OBJ, PLY and GLB, and hlod render's command line."""
import base64
import json
import math
import resource
import signal
import struct
import subprocess
import unittest
from collections import Counter

import harness
import yard
from built import UTM, YardCase
from readers import Glb, read_obj, read_ply


def shapes(triangles):
    """The triangles' positions, whichever corner comes first."""
    turned = ([tuple(corner[:3]) for corner in corners] for corners in triangles)
    return Counter(min(tuple(t[k:] + t[:k]) for k in range(3)) for t in turned)


def volume(triangles):
    return sum(a[k] * (b[k - 2] * c[k - 1] - b[k - 1] * c[k - 2])
               for a, b, c in triangles for k in range(3)) / 6


def point(offset):
    return ",".join(str(a + b) for a, b in zip(UTM, offset))


class Cuts(YardCase):
    def obj(self, *flags, name="cut.obj"):
        self.export(name, *flags)
        return read_obj(self.folder / name)

    def test_full_detail_keeps_objects_places_and_colours(self):
        faces = self.obj("--full")
        self.assertEqual(Counter(face.object for face in faces),
                         {name: len(triangles) for name, triangles in self.objects.items()})
        for name, triangles in self.objects.items():
            got = [corner for face in faces if face.object == name for corner in face.corners]
            for k in range(3):
                mean = sum(corner[k] for corners in triangles for corner in corners) / len(got)
                self.assertAlmostEqual(sum(corner[k] for corner in got) / len(got), mean, delta=1e-3)
        colours = {name: {c[3:] for f in faces if f.object == name for c in f.corners}
                   for name in self.objects}
        self.assertEqual(colours["ground"], {(1, 1, 1)})
        self.assertEqual(colours[yard.MARKUP], {yard.BALL})
        self.assertIn((0.8, 0.50196, 0.2), colours["painted"])
        materials = {face.object: face.material for face in faces}
        self.assertEqual(materials["blue ball"]["Kd"], "0.2 0.5 0.7")
        self.assertEqual(materials["pane"]["d"], "0.5")
        for name, key, source in (("ground", "map_Kd", "ground.png"), ("fence", "map_Kd", "wood.tga"),
                                  ("fence", "map_d", "grid.png")):
            self.assertEqual((self.folder / materials[name][key]).read_bytes(),
                             (self.source / source).read_bytes())

    def test_all_formats_hold_the_same_triangles(self):
        for flags in ["--full"], ["--triangles", 900]:
            wanted = shapes(face.corners for face in self.obj(*flags))
            self.export("cut.ply", *flags)
            _, ply = read_ply(self.folder / "cut.ply")
            points = [(v["x"], v["y"], v["z"]) for v in ply["vertex"]]
            self.assertEqual(shapes([points[k] for k in f["vertex_indices"]] for f in ply["face"]), wanted)
            self.export("cut.GLB", *flags)
            self.assertEqual(shapes(face.corners for face in Glb(self.folder / "cut.GLB").faces()), wanted)

    def test_ply_faces_name_their_textures(self):
        self.export("cut.ply", "--full")
        textures, ply = read_ply(self.folder / "cut.ply")
        counts = Counter(face["texnumber"] for face in ply["face"])
        images = [(self.folder / name).read_bytes() for name in textures]
        ground = images.index((self.source / "ground.png").read_bytes())
        self.assertEqual((counts[ground], counts[1 - ground], len(counts)),
                         (len(self.objects["ground"]), 8, 3))

    def test_glb_has_linear_colours_and_uvs_from_the_top(self):
        uvs = {c[:3]: uv for face in self.obj("--full") if face.object == "fence"
               for c, uv in zip(face.corners, face.uvs)}
        self.export("cut.glb", "--full")
        faces = list(Glb(self.folder / "cut.glb").faces())
        self.assertEqual({face.object for face in faces}, set(self.objects))
        self.assertEqual({c: (u, 1 - v) for face in faces if face.object == "fence"
                          for c, (u, v) in zip(face.corners, face.uvs)}, uvs)
        ball = next(face.material for face in faces if face.object == yard.MARKUP)
        self.assertAlmostEqual(ball["pbrMetallicRoughness"]["baseColorFactor"][0], 0.3185, places=4)

    def test_budgets_hold_and_figures_are_true(self):
        least = self.dump()["least_triangles"]
        for budget in least, 500, 1500:
            told = self.export("cut.glb", "--triangles", budget)
            glb = Glb(self.folder / "cut.glb")
            self.assertLessEqual(told["triangles"], budget)
            self.assertEqual(told["triangles"], len(list(glb.faces())))
            self.assertEqual(told["draws"], sum(len(mesh["primitives"]) for mesh in glb.json["meshes"]))
            self.assertEqual(told["impostors"], len(glb.json["meshes"]))
        self.assertLessEqual(self.export("cut.obj", "--draws", 2)["draws"], 2)
        loose, tight = (self.export("cut.obj", "--error", error) for error in (1, 0.05))
        self.assertLessEqual(tight["max_error"], 0.05)
        self.assertLess(loose["triangles"], tight["triangles"])
        self.assertEqual(self.export("cut.obj", "--error", 0), self.export("cut.obj", "--full"))
        done = self.hlod("export", "yard.hlod", "-o", "none.obj", "--triangles", least - 1, status=1)
        self.assertIn(f"the least is {least}", done.stderr)
        limits = "--triangles", least, "--draws", 1
        done = self.hlod("export", "yard.hlod", "-o", "none.obj", *limits, status=1)
        self.assertIn("no cut fits in 1 draw calls", done.stderr)
        self.assertFalse(list(self.folder.glob("none*")))

    def test_a_camera_culls(self):
        away = ["--full", "--eye", point((0, 0, 50)), "--target", point((0, 0, 60))]
        for name in "cut.obj", "cut.ply", "cut.glb":
            self.assertEqual(self.export(name, *away)["triangles"], 0)
        self.assertEqual(len(self.obj(*away, "--no-cull")), self.dump()["source_triangles"])

    def test_a_baked_cut_out_is_one_png_with_alpha(self):
        dump = self.dump()
        masked = {i for i, m in enumerate(dump["material_list"]) if m["baked"] and "opacity" in m["textures"]}
        impostor = next(i for i in dump["tree"]["impostors"] if masked & set(i["materials"]))
        maps = {f.material.get("map_Kd") for f in self.obj("--error", impostor["max_error"] * 1.0001)
                if "map_d" in f.material}
        self.assertEqual({(self.folder / name).read_bytes()[25] for name in maps}, {6})

    def test_instances_are_placed_and_mirrors_keep_their_outside(self):
        ball = [[tuple(a - b for a, b in zip(corner, UTM)) for corner in t]
                for t in self.objects[yard.MARKUP]]
        data = b"".join(struct.pack("<3f", *corner) for corners in ball for corner in corners)
        (self.folder / "pair.gltf").write_text(json.dumps({
            "asset": {"version": "2.0"}, "scenes": [{"nodes": [0, 1]}],
            "nodes": [{"name": "plain", "mesh": 0},
                      {"name": "mirror", "mesh": 0, "scale": [-2, 1, 1], "translation": [10, 0, 0]}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
            "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3 * len(ball), "type": "VEC3"}],
            "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
            "buffers": [{"byteLength": len(data),
                         "uri": "data:application/octet-stream;base64," + base64.b64encode(data).decode()}]}))
        self.hlod("build", "pair.gltf", "-o", "yard.hlod", "--force")
        faces = self.obj("--full")
        for name, scale, right in ("plain", 1, -1), ("mirror", 2, 16):
            triangles = [face.corners for face in faces if face.object == name]
            self.assertAlmostEqual(volume(triangles) / volume(ball), scale, delta=0.01)
            self.assertAlmostEqual(max(c[0] for corners in triangles for c in corners), right, delta=0.01)

    def test_side_files_replace_nothing_but_their_own(self):
        (self.folder / "cut.mtl").write_text("newmtl mine\n")
        first = self.obj("--full", name="a b.obj")
        self.obj("--triangles", 500, name="a_b.obj")
        self.obj("--triangles", 500, name="a b.OBJ")
        self.obj("--full")
        self.assertEqual(read_obj(self.folder / "a b.obj"), first)
        self.assertEqual((self.folder / "cut.mtl").read_text(), "newmtl mine\n")
        (self.folder / "a b.obj").rename(self.folder / "kept.obj")
        self.obj("--triangles", 500, name="a b.obj")
        self.assertEqual(read_obj(self.folder / "kept.obj"), first)
        for flags in ["--full"], ["--triangles", 500]:
            self.obj(*flags, name="again.obj")
        self.assertEqual([path.name for path in self.folder.glob("again*.mtl")], ["again.mtl"])

    def test_a_full_disk_leaves_earlier_files_whole_and_no_new_ones(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (30000, 30000))

        for name in "cut.obj", "cut.ply", "cut.glb":
            self.export(name, "--triangles", 500)
            before = self.files()
            for output in name, "new" + name:
                done = subprocess.run([harness.BIN / "hlod", "export", "yard.hlod", "--full", "-o", output],
                                      cwd=self.folder, preexec_fn=limit_files, capture_output=True, text=True)
                self.assertEqual(done.returncode, 1)
                self.assertIn("disk space", done.stderr)
                self.assertEqual(self.files(), before)

    def test_a_damaged_file_gives_no_output(self):
        self.damage()
        before = self.files()
        for name in "cut.obj", "cut.ply", "cut.glb":
            done = self.hlod("export", "yard.hlod", "--full", "-o", name, status=1)
            self.assertIn("yard.hlod", done.stderr)
        self.assertEqual(self.files(), before)

    def test_a_budget_may_be_a_percentage(self):
        limit = self.dump()["source_triangles"] // 4
        self.assertEqual(*(self.export("cut.glb", "--triangles", amount) for amount in ("25%", limit)))

    def test_wrong_usage(self):
        for flags in ("", "--triangles 0", "--full --error 1", "--error -1", "--full --target 0,0,0",
                      "--pixel-error 1", "--full --eye 1,1,1 --target 1,1,1", "--full --eye 1,1,1 --fov 180",
                      "--full --format stl", "--full --method luck", "--full --position 1,2,3",
                      "--format 3dtiles --triangles 900", "--format 3dtiles --position 91,0,0"):
            self.hlod("export", "yard.hlod", "-o", "cut.obj", *flags.split(), status=2)
        for flags in "--compare 5,", "--compare 9 --full", "--difference", "--samples 0", "-o cut.jpg":
            self.hlod("render", "yard.hlod", "-o", "cut.png", *flags.split(), status=2)
        self.hlod("export", "yard.hlod", "-o", "yard.hlod", "--format", "glb", "--full", status=1)
        self.assertEqual([path.name for path in self.files()], ["yard.hlod"])

    def test_render_draws_a_model_of_any_size(self):
        (self.folder / "corner.obj").write_text("v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nf 1 2 3\n")
        pictures = set()
        for exponent in 0, -39, 46:
            self.hlod("build", "corner.obj", "--scale", 2.0 ** exponent)
            self.hlod("render", "corner.hlod", "-o", "corner.png", "--size", "32x32")
            pictures.add((self.folder / "corner.png").read_bytes())
        self.assertEqual(len(pictures), 1)
        self.assertGreater(len(pictures.pop()), 400)  # a blank one has about 100 bytes

    def test_render_compares_budgets(self):
        done = self.hlod("render", "yard.hlod", "-o", "sheet.png", "--compare", "100000,1500,300",
                         "--size", "96x64", "--samples", 1, "--difference", "--json")
        full, same, finer, coarser = json.loads(done.stdout)["cuts"]
        self.assertEqual(full["triangles"], self.dump()["source_triangles"])
        self.assertTrue(15 < coarser["psnr_db"] < finer["psnr_db"] < same["psnr_db"] < math.inf)
        width, height = struct.unpack_from(">II", (self.folder / "sheet.png").read_bytes(), 16)
        self.assertEqual((width // 96, height // 64), (4, 2))


if __name__ == "__main__":
    unittest.main()
