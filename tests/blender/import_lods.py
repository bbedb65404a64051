"""Runs inside Blender: see ./run."""
import json
import logging
import math
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import bpy
import numpy
from mathutils import Matrix, Vector

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "export"))
import props  # noqa: E402
from readers import Glb  # noqa: E402

BIN, *MODEL = (Path(word).resolve() for word in sys.argv[sys.argv.index("--") + 1:])
SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)
SIZE = 240, 160
# With its default shading, the importer of Blender 3.4 stops at any file under NumPy 1.24.
SHADING = "SMOOTH" if bpy.app.version < (3, 5) else "NORMALS"


def hlod(*words):
    command = [BIN / "hlod", *map(str, words)]
    return subprocess.run(command, cwd=FOLDER, check=True, stdout=subprocess.PIPE).stdout


def load(name):
    """Returns the objects' empties."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(FOLDER / name), import_shading=SHADING, loglevel=logging.ERROR)
    bpy.context.view_layer.update()
    return [own for own in bpy.data.objects["hlod"].children if own.name != "proxies"]


def levels_of(parent):
    return sorted(parent.children, key=lambda level: level.name)


def count_faces(glb):
    """For each node's name. Blender keeps one face on any three vertices, also of a back-to-back pair."""
    def count(primitive):
        return len({frozenset(face) for face in zip(*[iter(glb.values(primitive["indices"]))] * 3)})

    meshes = [sum(map(count, mesh["primitives"])) for mesh in glb.json["meshes"]]
    return {node["name"]: meshes[node["mesh"]] for node in glb.json["nodes"] if "mesh" in node}


def box_of(objects):
    points = numpy.array([own.matrix_world @ vertex.co for own in objects for vertex in own.data.vertices])
    return numpy.concatenate([points.min(axis=0), points.max(axis=0)])


def z_up(point):
    return Vector((point[0], -point[2], point[1]))


def pixels_of(path):
    return numpy.array(bpy.data.images.load(str(path)).pixels[:]).reshape(-1, 4)[:, :3]


def decibels(a, b):
    return -10 * math.log10(max(numpy.mean((a - b) ** 2), 1e-10))


def show_base_colours():
    """As `hlod render --unlit` does."""
    for material in bpy.data.materials:
        surface = next((node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED"), None)
        if surface:
            base = surface.inputs["Base Color"]
            glow = surface.inputs.get("Emission Color") or surface.inputs["Emission"]
            glow.default_value, surface.inputs["Emission Strength"].default_value = base.default_value, 1
            if base.links:
                material.node_tree.links.new(base.links[0].from_socket, glow)


def photograph(name, shown, eye, target):
    scene = bpy.context.scene
    for own in bpy.data.objects:
        own.hide_render = own.type == "MESH" and own not in shown
    scene.camera = bpy.data.objects.new("camera", bpy.data.cameras.new("camera"))
    scene.camera.data.sensor_fit, scene.camera.data.angle_y = "VERTICAL", math.radians(60)
    scene.camera.data.clip_end = 100 * math.dist(eye, target)
    scene.camera.matrix_world = (Matrix.Translation(z_up(eye))
                                 @ (z_up(target) - z_up(eye)).to_track_quat("-Z", "Y").to_matrix().to_4x4())
    scene.collection.objects.link(scene.camera)
    scene.world = bpy.data.worlds.new("sky")
    scene.world.color = [((value + 0.055) / 1.055) ** 2.4 for value in (0.25, 0.3, 0.4)]
    scene.world.cycles_visibility.diffuse = scene.world.cycles_visibility.glossy = False
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.max_bounces = 16, False, 0
    scene.cycles.pixel_filter_type, scene.render.dither_intensity = "BOX", 0
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    for material in bpy.data.materials:
        material.cycles.sample_as_light = False
    scene.render.filepath = str(Path(os.environ.get("PICTURES", FOLDER)) / f"{name}.png")
    bpy.ops.render.render(write_still=True)
    return pixels_of(scene.render.filepath)


class Import(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        if not MODEL:
            props.write(FOLDER / "props.gltf")
            hlod("build", "props.gltf", "--keep-objects")
        cls.model = MODEL[0] if MODEL else FOLDER / "props.hlod"
        cls.dump = json.loads(hlod("dump", cls.model, "--json"))

    def export(self, output, *flags):
        return json.loads(hlod("export", self.model, "-o", output, "--lods", "50,25,10", "--json", *flags))

    def test_every_object_has_its_levels_with_their_data(self):
        counts, parents = self.export("lods.glb"), load("lods.glb")
        glb = Glb(FOLDER / "lods.glb")
        faces = count_faces(glb)
        self.assertEqual(len(parents), self.dump["objects"])
        for parent in parents:
            levels = levels_of(parent)
            self.assertEqual([level.name for level in levels], [f"{parent.name}_LOD{k}" for k in range(4)])
            for level in levels:
                self.assertEqual(len(level.data.polygons), faces[level.name], level.name)
                off = abs(box_of([level]) - box_of(levels[:1])).max()
                self.assertLessEqual(off, level["error"] + 1e-3, level.name)
            sizes = [level["screen_size"] for level in levels[1:]]
            self.assertEqual(sizes, sorted(sizes, reverse=True))
        totals = [sum(levels_of(parent)[k]["triangles"] for parent in parents) for k in range(4)]
        self.assertEqual((totals, totals[0]), (counts["level_triangles"], self.dump["source_triangles"]))
        self.assertEqual(len(bpy.data.meshes), len(glb.json["meshes"]))

    @unittest.skipIf(MODEL, "of the props only")
    def test_instances_share_mesh_data_and_extras_are_properties(self):
        self.export("lods.glb")
        load("lods.glb")
        self.assertIs(bpy.data.objects["rock_LOD2"].data, bpy.data.objects["Rock_LOD2"].data)
        self.assertEqual({key: bpy.data.objects["rock"][key] for key in props.EXTRAS}, props.EXTRAS)
        self.assertEqual(tuple(bpy.data.objects["rock_2"].location), (4, 0, 1))

    def test_pictures_are_like_the_renderer_s_and_get_coarser(self):
        self.export("lods.glb", "--proxies")
        parents, low, high = load("lods.glb"), self.dump["min"], self.dump["max"]
        target = [(a + b) / 2 for a, b in zip(low, high)]
        eye = [middle + share * math.dist(low, high) for middle, share in zip(target, (0.2, 0.25, 0.55))]
        hlod("render", self.model, "-o", "wanted.png", "--full", "--unlit", "--size", "%dx%d" % SIZE,
             "--eye", ",".join(map(str, eye)), "--target", ",".join(map(str, target)))
        show_base_colours()
        shown = {f"LOD{k}": {levels_of(parent)[k] for parent in parents} for k in (0, 1, 3)}
        shown["proxy"] = {own for own in bpy.data.objects if "replaces" in own and "replaced_by" not in own}
        shown["nothing"], wanted = set(), pixels_of(FOLDER / "wanted.png")
        scores = {name: decibels(photograph(name, own, eye, target), wanted) for name, own in shown.items()}
        print("\n" + ", ".join(f"{name} {score:.1f} dB" for name, score in scores.items()), file=sys.stderr)
        self.assertGreater(scores["LOD0"], 32)
        self.assertTrue(scores["LOD0"] >= scores["LOD1"] > scores["LOD3"] > scores["nothing"] + 6)
        if shown["proxy"]:
            self.assertGreater(scores["proxy"], scores["nothing"] + 6)

    def test_a_proxy_names_objects_that_are_there(self):
        counts, names = self.export("lods.glb", "--proxies"), {parent.name for parent in load("lods.glb")}
        proxies = [own for own in bpy.data.objects if "replaces" in own]
        self.assertEqual(len(proxies), counts["proxies"])
        self.assertTrue(proxies or len(names) == 1)
        for proxy in proxies:
            self.assertLessEqual(set(proxy["replaces"]), names)

    def test_with_msft_lod_only_the_finest_is_under_its_object(self):
        self.export("msft.glb", "--msft-lod")
        for parent in load("msft.glb"):
            self.assertEqual([level.name for level in parent.children], [f"{parent.name}_LOD0"])

    def test_a_file_for_each_object(self):
        self.export("each", "--each-object")
        for entry in json.loads((FOLDER / "each/objects.json").read_text())["objects"][:6]:
            parent, = load(Path("each") / entry["file"])
            self.assertEqual((parent.name, [level["triangles"] for level in levels_of(parent)]),
                             (entry["name"], [level["triangles"] for level in entry["levels"]]))


with SCRATCH:
    if not unittest.main(argv=["import_lods"], exit=False, verbosity=2).result.wasSuccessful():
        raise AssertionError("a test failed")
