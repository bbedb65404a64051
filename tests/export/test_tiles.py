"""The structure of a 3D Tiles export. tests/web shows it in a viewer."""
import json
import math
import unittest

from built import UTM, YardCase
from readers import Glb


def walk(tile):
    yield tile
    for child in tile.get("children", []):
        yield from walk(child)


class Tiles(YardCase):
    def tileset(self, *flags):
        self.export("set", "--format", "3dtiles", *flags)
        return json.loads((self.folder / "set/tileset.json").read_text())

    def test_each_tile_is_an_impostor_with_its_error_inside_its_box(self):
        tileset, dump = self.tileset(), self.dump()
        impostors = {f"tiles/{i['id']}.glb": i for node in walk(dump["tree"]) for i in node["impostors"]}
        tiles = list(walk(tileset["root"]))
        self.assertCountEqual([tile["content"]["uri"] for tile in tiles],
                              [f"tiles/{path.name}" for path in (self.folder / "set/tiles").glob("*.glb")])
        self.assertEqual((tileset["asset"]["version"], tileset["root"]["refine"]), ("1.1", "REPLACE"))
        self.assertGreater(tileset["geometricError"], tileset["root"]["geometricError"])
        finest = 0
        for tile in tiles:
            impostor, box = impostors[tile["content"]["uri"]], tile["boundingVolume"]["box"]
            faces = list(Glb(self.folder / "set" / tile["content"]["uri"]).faces())
            self.assertEqual(len(faces), impostor["triangles"])
            for x, y, z in {corner for face in faces for corner in face.corners}:
                self.assertTrue(all(abs(v - box[k]) <= box[3 + 4 * k] for k, v in enumerate((x, -z, y))))
            if "children" in tile:
                below = max(child["geometricError"] for child in tile["children"])
                self.assertGreaterEqual(tile["geometricError"], max(impostor["distance"], below))
            else:
                self.assertEqual(tile["geometricError"], 0)
                finest += len(faces)
        self.assertEqual(finest, dump["source_triangles"])

    def test_a_shared_texture_is_stored_once(self):
        self.tileset()
        ground = (self.source / "ground.png").read_bytes()
        holders = [path for path, data in self.files().items()
                   if data and ground in data and "set" in path.parts]
        self.assertEqual([path.suffix for path in holders], [".png"])

    def test_the_anchor_lands_on_the_globe(self):
        anchor = ",".join(map(str, UTM))
        for position, place, up in (("0,90,10", (0, 6378147, 0), (0, 1, 0)),
                                    ("90,0,0", (0, 0, 6356752.314), (0, 0, 1)),
                                    ("45,0,0", (4517590.879, 0, 4487348.409), (0.5 ** 0.5, 0, 0.5 ** 0.5))):
            matrix = self.tileset("--position", position, "--anchor", anchor)["root"]["transform"]
            moved = [sum(matrix[4 * i + k] * v for i, v in enumerate((UTM[0], -UTM[2], UTM[1], 1)))
                     for k in range(3)]
            self.assertLess(math.dist(moved, place), 1e-3)
            self.assertLess(math.dist(matrix[8:11], up), 1e-9)
        self.assertEqual(matrix[:3], [0, 1, 0])  # east

    def test_only_an_earlier_export_is_replaced_and_only_whole(self):
        self.tileset()
        (self.folder / "set/index.html").write_text("mine")
        before = self.files()
        (self.folder / "set/tiles/999.glb").write_text("of a larger model")
        self.tileset()
        self.assertEqual(self.files(), before)
        (self.folder / "other").mkdir()
        (self.folder / "other/tileset.json").write_text("{}")
        message = self.hlod("export", "yard.hlod", "-o", "other", "--format", "3dtiles", status=1).stderr
        self.assertIn("other/tileset.json", message)
        self.damage()
        before = self.files()
        for folder in "set", "new":
            self.hlod("export", "yard.hlod", "-o", folder, "--format", "3dtiles", status=1)
        self.assertEqual(self.files(), before)


if __name__ == "__main__":
    unittest.main()
