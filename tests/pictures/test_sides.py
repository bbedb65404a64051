"""The renderer on faces that lie back to back."""
import unittest

from harness import Case


class Sides(Case):
    def test_a_face_with_a_back_of_another_colour_is_rendered_by_its_side(self):
        (self.folder / "flag.mtl").write_text("newmtl dark\nKd 0 0 0\nnewmtl light\nKd 1 1 1\n")
        corners = "mtllib flag.mtl\nv -9 -9 0\nv 9 -9 0\nv 0 9 0\n"
        faces = {"dark": "usemtl dark\nf 1 2 3\n", "light": "usemtl light\nf 3 2 1\n"}
        pictures = {}
        for name, text in {**faces, "both": "".join(faces.values())}.items():
            (self.folder / "flag.obj").write_text(corners + text)
            self.hlod("build", "flag.obj", "-o", "flag.hlod", "--force")
            for side in 1, -1:
                self.hlod("render", "flag.hlod", "-o", "flag.png", "--size", "8x8", "--full", "--unlit",
                          "--eye", f"0,0,{side}", "--target", "0,0,0")
                pictures[name, side] = (self.folder / "flag.png").read_bytes()
        self.assertEqual(pictures["both", 1], pictures["dark", 1])
        self.assertEqual(pictures["both", -1], pictures["light", -1])
        self.assertNotEqual(pictures["both", 1], pictures["both", -1])


if __name__ == "__main__":
    unittest.main()
