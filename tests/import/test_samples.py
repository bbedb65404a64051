"""The glTF, STL and 3MF files of Debian's assimp-testmodels are read, or refused for a true reason."""
import subprocess
import unittest
from pathlib import Path

from harness import BIN, Case

MODELS = Path("/usr/share/assimp/models")

# A part of a path, and of the message. The first that fits counts.
REFUSED = {
    "glTF/BoxTextured-glTF-Binary/": "glTF 1.0",
    "techniqueWebGL/": "needs the extension KHR_technique_webgl",
    "BoxWithInfinites": "a coordinate is infinite",
    "IndexOutOfRange/": "is out of range: the primitive has 24",
    "MissingBin/": "'BoxTextured0.bin' is missing",
    "RecursiveNodes/": "its own ancestor",
    "sceneWrongType": "scene: it must be an index",
    "NoScene.": "scene: index 0 is out of range",
    "SceneWithoutNodes": "no faces",
    **{f"Mesh_PrimitiveMode_{mode:02}": "only lines or points" for mode in (0, 1, 2, 3, 7, 8, 9, 10)},
    **{f"wrongTypes/bad{kind}": "it must be" for kind in ("Array", "Extension", "Number", "Object", "Uint")},
}
TRIANGLES = {"glTF2/BoxTextured": 12, "Mesh_PrimitiveMode": 2, "2CylinderEngine-glTF-Binary": 110336,
             "Spider_": 1312}


@unittest.skipUnless(MODELS.is_dir(), "assimp-testmodels is not installed")
class Samples(Case):
    def plan(self, path):
        command = [BIN / "hlod", "plan", path, "-o", self.folder / "plan"]
        return subprocess.run(command, capture_output=True, text=True, errors="replace")

    def test_every_file(self):
        paths = sorted(path for folder in ("glTF", "glTF2", "STL", "3MF")
                       for path in (MODELS / folder).rglob("*")
                       if path.suffix.lower() in (".gltf", ".glb", ".stl", ".3mf"))
        self.assertGreaterEqual(len(paths), 60)
        unexplained = []
        for path in paths:
            with self.subTest(path=path):
                done = self.plan(path)
                reason = next((text for part, text in REFUSED.items() if part in str(path)), None)
                triangles = next((count for part, count in TRIANGLES.items() if part in str(path)), None)
                self.assertIn(done.returncode, (0, 1), done.stderr)
                if done.returncode and reason:
                    self.assertIn(reason, done.stderr)
                elif done.returncode:
                    unexplained.append(done.stderr)
                elif reason:
                    self.assertEqual(reason, "glTF 1.0")  # which some versions of assimp read
                elif triangles:
                    self.assertIn(f" {triangles} triangles", done.stdout + done.stderr)
        self.assertEqual([text for text in unexplained if "was built without" not in text], [])


if __name__ == "__main__":
    unittest.main()
