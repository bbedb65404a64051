"""The structure of a 3D Tiles export. tests/web shows it in a viewer."""
import json
import math
import unittest
from collections import Counter

from built import UTM, YardCase
from readers import Glb, walk


class Tiles(YardCase):
    def tileset(self, *flags):
        self.export("set", "--format", "3dtiles", *flags)
        return json.loads((self.folder / "set/tileset.json").read_text())

    def faces(self, tile):
        return list(Glb(self.folder / "set" / tile["content"]["uri"]).faces())

    def test_tiles_lie_in_their_boxes_and_get_finer_up_to_the_source(self):
        counts = self.export("set", "--format", "3dtiles")
        tileset, source = self.tileset(), self.dump()["source_triangles"]
        tiles = list(walk(tileset["root"]))
        self.assertCountEqual([tile["content"]["uri"] for tile in tiles],
                              [f"tiles/{path.name}" for path in (self.folder / "set/tiles").glob("*.glb")])
        self.assertEqual((tileset["asset"]["version"], tileset["root"]["refine"]), ("1.1", "REPLACE"))
        self.assertGreater(tileset["geometricError"], tileset["root"]["geometricError"])
        faces = {id(tile): self.faces(tile) for tile in tiles}
        for tile in tiles:
            box = tile["boundingVolume"]["box"]
            corners = {corner for own in walk(tile) for face in faces[id(own)] for corner in face.corners}
            for x, y, z in corners:
                self.assertTrue(all(abs(v - box[k]) <= box[3 + 4 * k] for k, v in enumerate((x, -z, y))))
            self.assertEqual(tile["geometricError"] > 0, "children" in tile)
            for child in tile.get("children", []):
                self.assertGreater(tile["geometricError"], child["geometricError"])
        self.assertEqual(sum(len(faces[id(tile)]) for tile in tiles if "children" not in tile), source)
        self.assertLess(4 * len(faces[id(tiles[0])]), source)
        self.assertEqual((counts["tiles"], counts["triangles"]), (len(tiles), sum(map(len, faces.values()))))

    def test_every_triangle_of_full_detail_knows_its_object(self):
        for flags in [], ["--compress"]:
            faces = [face for tile in walk(self.tileset(*flags)["root"]) if "children" not in tile
                     for face in self.faces(tile)]
            self.assertEqual(Counter(face.object for face in faces),
                             {name: len(triangles) for name, triangles in self.objects.items()})
            for face in faces:
                if face.object == "pane":
                    self.assertEqual({corner[2] for corner in face.corners}, {1 + UTM[2]})

    def test_a_part_has_only_its_objects_at_every_level(self):
        tiles = list(walk(self.tileset("--object", "b* ball")["root"]))
        for tile in tiles:
            self.assertEqual({face.object for face in self.faces(tile)}, {"blue ball"})
        self.assertEqual(len(self.faces(tiles[-1])), len(self.objects["blue ball"]))

    def test_threads_change_no_byte(self):
        self.tileset("--compress", "--threads", 1)
        before = self.files()
        self.tileset("--compress", "--threads", 3)
        self.assertEqual(self.files(), before)

    def test_a_shared_texture_is_stored_once(self):
        self.tileset()
        ground = (self.source / "ground.png").read_bytes()
        holders = [path for path, data in self.files().items()
                   if data and ground in data and "set" in path.parts]
        self.assertEqual(len([path for path in holders if path.name != "0.glb"]), 1)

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
