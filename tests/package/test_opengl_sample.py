"""samples/opengl, built against an installed hlod and compared with the ray tracer."""
import json
import math
import re
import subprocess
import sys
import time
import unittest

from guide import build_project, run
from harness import BIN, SOURCE, Case

sys.path += [str(SOURCE / "tests/viewer"), str(SOURCE / "tests/export")]
import yard  # noqa: E402
from screen import PATIENCE, Display, psnr, read_png, xdotool  # noqa: E402
from test_window import place_twice  # noqa: E402


@unittest.skipUnless((BIN / "hlod-opengl").exists(), "there is no OpenGL")
class Sample(Case):
    def test_is_short_enough_to_copy(self):
        self.assertLessEqual(len((SOURCE / "samples/opengl/main.c").read_text().splitlines()), 300)

    def show(self, display, program, model, budget):
        """The picture and its triangles, once two looks at the window agree and loading has ended."""
        with subprocess.Popen([program, model, str(budget)], cwd=self.folder) as process:
            try:
                window = xdotool("search", "--sync", "--name", "^hlod: [0-9]+ triangles$").strip()
                last, deadline = None, time.monotonic() + PATIENCE
                while (picture := display.grab()) != last and time.monotonic() < deadline:
                    last = picture
                    time.sleep(0.1)
                return picture, int(re.search(r"\d+", xdotool("getwindowname", window))[0])
            finally:
                process.kill()

    def render(self, model):
        """From where the sample's camera starts."""
        bounds = json.loads(self.hlod("dump", model, "--json").stdout)
        target = [(low + high) / 2 for low, high in zip(bounds["min"], bounds["max"])]
        back = math.sin(0.5) * math.cos(0.5), math.sin(0.5), math.cos(0.5) ** 2
        eye = [at + 0.8 * math.dist(bounds["min"], bounds["max"]) * along for at, along in zip(target, back)]
        self.hlod("render", model, "--full", "--size", "640x480", "-o", "render.png",
                  "--eye", ",".join(map(repr, eye)), "--target", ",".join(map(repr, target)))
        return read_png(self.folder / "render.png")

    def test_draws_as_the_ray_tracer_does(self):
        prefix = self.folder / "prefix"
        run(self.folder, "cmake", "--install", BIN.parent, "--prefix", prefix)
        build = build_project(prefix / "share/doc/hlod/opengl", f"-DCMAKE_PREFIX_PATH={prefix}",
                              "-DCMAKE_C_FLAGS=-Wall -Wextra -Werror")
        program = build / "hlod-opengl"
        yard.write(self.folder / "far.obj", (500000, 120, 4100000))
        (self.folder / "far.mtl").write_text(re.sub(r"map_P.*", "", yard.MATERIALS))  # it draws no gloss
        self.hlod("build", "far.obj", "--config", "far.json")
        self.hlod("export", "far.hlod", "--full", "-o", "twice.glb")
        place_twice(self.folder / "twice.glb")
        self.hlod("build", "twice.glb")

        display = Display(self.folder)
        self.addCleanup(display.close)
        for model in ("far.hlod", "twice.hlod"):
            picture, _ = self.show(display, program, model, 100000)
            self.assertGreater(psnr(picture, self.render(model)), 35, model)
        self.assertIn(self.show(display, program, "far.hlod", 600)[1], range(300, 601))

        done = subprocess.run([program, "far.obj"], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual((done.returncode, done.stderr), (1, "far.obj: not a .hlod file\n"))
        self.assertEqual(subprocess.run([program, "far.hlod", "20k"], capture_output=True).returncode, 2)


if __name__ == "__main__":
    unittest.main()
