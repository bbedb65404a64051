"""--compress and --webp change how a GLB stores its data, and next to nothing in the data."""
import math
import unittest

from built import YardCase
from readers import Glb


def turned(values, face):
    """The index codec may start a triangle at another corner."""
    first = face.corners.index(min(face.corners))
    return values[first:] + values[:first]


class Compress(YardCase):
    def glb(self, name, *flags):
        self.export(name, *flags)
        return Glb(self.folder / name)

    def test_positions_and_uvs_are_kept_and_normals_nearly(self):
        for budget in ["--full"], ["--triangles", 500]:
            plain, small = self.glb("plain.glb", *budget), self.glb("small.glb", *budget, "--compress")
            self.assertNotIn("extensionsRequired", plain.json)
            self.assertCountEqual(small.json["extensionsRequired"],
                                  ["EXT_meshopt_compression", "KHR_mesh_quantization"])
            faces = [list(glb.faces()) for glb in (plain, small)]
            self.assertEqual(len(faces[0]), len(faces[1]))
            for a, b, a_normals, b_normals in zip(*faces, plain.normals(), small.normals()):
                self.assertEqual((a.object, a.material, turned(a.corners, a), turned(a.uvs, a)),
                                 (b.object, b.material, turned(b.corners, b), turned(b.uvs, b)))
                for one, other in zip(turned(a_normals, a), turned(b_normals, b)):
                    self.assertLess(math.dist(one, other), math.radians(1.2))
            if budget == ["--full"]:
                self.assertLess(2 * len(small.binary), len(plain.binary))

    def test_hlod_reads_its_own_compressed_file(self):
        triangles = self.export("small.glb", "--full", "--compress")["triangles"]
        self.hlod("build", "small.glb", "-o", "yard.hlod", "--force")
        self.assertEqual(self.dump()["source_triangles"], triangles)

    def test_an_image_becomes_webp_only_if_that_is_smaller(self):
        if "without WebP" in self.hlod("export", "yard.hlod", "-o", "x.glb", "--webp", status=2).stderr:
            self.skipTest("built without WebP")
        plain, webp = self.glb("plain.glb", "--full"), self.glb("webp.glb", "--full", "--webp")
        self.assertEqual(webp.json["extensionsRequired"], ["EXT_texture_webp"])
        self.assertEqual(len(plain.json["textures"]), len(webp.json["textures"]))
        for before, after in zip(plain.json["textures"], webp.json["textures"]):
            own = after.get("extensions", {}).get("EXT_texture_webp", after)
            images = plain.json["images"][before["source"]], webp.json["images"][own["source"]]
            old, new = plain.view(images[0]["bufferView"]), webp.view(images[1]["bufferView"])
            if own is after:
                self.assertEqual(new, old)
            else:
                self.assertEqual((images[1]["mimeType"], new[8:16]), ("image/webp", b"WEBPVP8L"))  # lossless
                self.assertLess(len(new), len(old))

    def test_wrong_usage(self):
        for flags in ("-o x.obj --compress", "-o x.ply --webp", "-o x.glb --webp-quality 0",
                      "-o x.glb --webp-quality 101"):
            self.hlod("export", "yard.hlod", "--full", *flags.split(), status=2)


if __name__ == "__main__":
    unittest.main()
