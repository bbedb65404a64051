"""What each format says of the squares in tests/golden/v1-materials.hlod."""
import math
import unittest

from harness import SOURCE, Case
from readers import Glb, read_obj, read_ply

SWATCHES = SOURCE / "tests/golden/v1-materials.hlod"
COPYRIGHT = '© Some "Author"'


class Swatches(Case):
    def export(self, name):
        self.hlod("export", SWATCHES, "--full", "-o", name)
        return self.folder / name


class Gltf(Swatches):
    def setUp(self):
        super().setUp()
        self.glb = Glb(self.export("a.glb"))
        self.json = self.glb.json
        self.materials = {material["name"]: material for material in self.json["materials"]}
        self.nodes = {node["name"]: node for node in self.json["nodes"]}

    def attributes(self, name):
        return self.json["meshes"][self.nodes[name]["mesh"]]["primitives"][0]["attributes"]

    def colour_map(self, name):
        return self.materials[name]["pbrMetallicRoughness"]["baseColorTexture"]

    def sampler(self, name):
        return self.json["samplers"][self.json["textures"][self.colour_map(name)["index"]]["sampler"]]

    def test_factors_and_extensions(self):
        materials = self.materials
        self.assertEqual([name for name, own in materials.items() if not own["doubleSided"]],
                         ["front", "back"])
        self.assertEqual((materials["cutoff"]["alphaMode"], materials["cutoff"]["alphaCutoff"]),
                         ("MASK", 0.25))
        self.assertEqual(materials["gentle slopes"]["normalTexture"]["scale"], 0.25)
        self.assertEqual(materials["occluded"]["occlusionTexture"]["strength"], 0.5)
        for name, extension, values in (("unlit", "unlit", {}),
                                        ("glow", "emissive_strength", {"emissiveStrength": 4}),
                                        ("glass", "transmission", {"transmissionFactor": 1}),
                                        ("plain", "clearcoat", {"clearcoatFactor": 0.5})):
            self.assertEqual(materials[name]["extensions"], {f"KHR_materials_{extension}": values})
            self.assertEqual(self.json["extensionsUsed"].count(f"KHR_materials_{extension}"), 1)
        self.assertIn("transmissionTexture",
                      materials["half glass"]["extensions"]["KHR_materials_transmission"])
        self.assertNotIn("extensionsRequired", self.json)
        self.assertEqual(["NORMAL" in self.attributes(name) for name in ("plain", "unlit")], [True, False])

    def test_credit_and_extras(self):
        self.assertEqual(self.json["asset"]["copyright"], COPYRIGHT)
        self.assertEqual({name: node["extras"] for name, node in self.nodes.items() if "extras" in node},
                         {"unlit": {"id": 2 ** 53 + 1, "class": "IfcWall"}})

    def test_samplers(self):
        self.assertEqual((self.sampler("wrap")["wrapS"], self.sampler("wrap")["wrapT"]), (33648, 33071))
        self.assertEqual([self.sampler(name)["magFilter"] for name in ("nearest", "fine")], [9728, 9729])

    def test_every_corner_reads_its_own_texel(self):
        for name, wanted in (("wrap", lambda u, v: (2 * u, 2 * v)),
                             ("turned", lambda u, v: (1 - v, u / 2 + 0.25)),
                             ("sheared", lambda u, v: (u + v, v)),
                             ("second set", lambda u, v: (1 - u, 1 - v))):
            reference, attributes = self.colour_map(name), self.attributes(name)
            moved = reference.get("extensions", {}).get("KHR_texture_transform", {})
            (sx, sy), (dx, dy) = moved.get("scale", (1, 1)), moved.get("offset", (0, 0))
            c, s = math.cos(moved.get("rotation", 0)), math.sin(moved.get("rotation", 0))
            read = self.glb.values(attributes[f"TEXCOORD_{reference.get('texCoord', 0)}"])
            for (u, down), (x, y) in zip(self.glb.values(attributes["TEXCOORD_0"]), read):
                got = (c * sx * x + s * sy * y + dx, 1 - (-s * sx * x + c * sy * y + dy))
                self.assertLess(math.dist(got, wanted(u, 1 - down)), 1e-6, name)


class Others(Swatches):
    def test_obj(self):
        faces = {face.object: face for face in read_obj(self.export("a.obj"))}
        materials = {name: face.material for name, face in faces.items()}
        self.assertIn('# copyright "© Some \\"Author\\""\n', (self.folder / "a.obj").read_text("utf-8"))
        self.assertEqual((materials["unlit"]["illum"], "illum" in materials["plain"]), ("0", False))
        self.assertEqual([faces[name].has_normals for name in ("plain", "unlit", "front")],
                         [True, False, True])
        self.assertEqual(materials["glass"]["d"], "0.25")
        self.assertAlmostEqual(float(materials["glow"]["Ke"].split()[0]), 238 / 255, 2)
        self.assertRegex(materials["gentle slopes"]["norm"], r"^-bm 0.25 a_textures/")
        self.assertRegex(materials["two maps"]["map_Ke"], r"^-o 0.5 0 0 a_textures/")
        self.assertNotEqual(materials["packed"]["map_Pr"], materials["packed"]["map_Pm"])
        self.assertEqual([round(255 * faces[name].corners[0][3]) for name in ("tinted", "tinted linear")],
                         [32, 27])
        self.assertEqual({v for _, v in faces["turned"].uvs}, {0.25, 0.75})
        for (x, y, *_), uv in zip(faces["second set"].corners, faces["second set"].uvs):
            self.assertEqual(uv, (7.25 - x, -0.25 - y))

    def test_ply(self):
        _, elements = read_ply(self.export("a.ply"))
        self.assertIn("comment copyright \"© Some".encode(), (self.folder / "a.ply").read_bytes())
        corners = {(row["x"], row["y"]): row for row in elements["vertex"]}
        self.assertEqual(corners[7.25, 1]["alpha"], 64)  # glass
        self.assertEqual((corners[1, -0.25]["s"], corners[1, -0.25]["t"]), (2, 2))  # wrap


if __name__ == "__main__":
    unittest.main()
