"""hlod-viewer on a virtual display: its pictures, and its keys and mouse as a user works them."""
import itertools
import json
import math
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from harness import BIN, SOURCE, Case
from screen import PATIENCE, Display, Window, psnr, read_png, xdotool

SIZE = ("--size", "240x160")
CAMERA = ("--eye", "10,45,60", "--target", "-20,5,-20")


def setUpModule():
    global DISPLAY, SHARED, CITY
    # Mesa keeps memory until exit, and has unloaded its code by the time that leaks are looked for.
    os.environ["ASAN_OPTIONS"] = "detect_leaks=0"
    scratch = tempfile.TemporaryDirectory()
    unittest.addModuleCleanup(scratch.cleanup)
    SHARED = Path(scratch.name)
    DISPLAY = Display(SHARED)
    unittest.addModuleCleanup(DISPLAY.close)
    CITY = convert("city", "city", "--objects", 68)


def convert(name, *scene, options=()):
    build = ["hlod", "build", f"{name}.obj", "--leaf-triangles", 512, "--max-atlas", 128, *options]
    for program, *arguments in (["hlod-generate", *scene, "-o", f"{name}.obj"], build):
        subprocess.run([BIN / program, *map(str, arguments)], cwd=SHARED, check=True, capture_output=True)
    return SHARED / f"{name}.hlod"


class Pictures(Case):
    def shoot(self, file, *options, status=0):
        done = self.program("hlod-viewer", file, *SIZE, "--screenshot", "shot.png", "--json", *options,
                            status=status)
        return read_png(self.folder / "shot.png"), json.loads(done.stdout)

    def render(self, file, *options):
        self.hlod("render", file, *SIZE, "-o", "render.png", *options)
        return read_png(self.folder / "render.png")

    def test_agrees_with_the_ray_tracer(self):
        pictures = []
        for options in (["--full", *CAMERA], ["--triangles", 600, *CAMERA], ["--full", "--ortho", 150]):
            pictures.append(self.shoot(CITY, "--headlight", *options)[0])
            self.assertGreater(psnr(pictures[-1], self.render(CITY, *options)), 29, options)
        self.assertLess(psnr(pictures[0], pictures[1]), 29)

    def test_instances_cut_outs_and_glass(self):
        mask = bytes(255 * (x < 40 and y < 20) for y in range(64) for x in range(64))
        (self.folder / "mask.tga").write_bytes(bytes([0, 0, 3, *[0] * 9, 64, 0, 64, 0, 8, 0]) + mask)
        (self.folder / "panes.mtl").write_text("newmtl leaf\nKd 0 1 0\nmap_d mask.tga\n"
                                               "newmtl glass\nKd 1 0 0\nd 0.5\n")
        (self.folder / "panes.obj").write_text(
            "mtllib panes.mtl\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n" + "".join(
                f"o {name}\nusemtl {name}\nv 0 0 {z}\nv 2 0 {z}\nv 2 2 {z}\nv 0 2 {z}\n"
                "f -4/1 -3/2 -2/3 -1/4\n"
                for name, z in (("glass", 0.5), ("leaf", 0))))
        self.program("hlod-generate", "scan", "--triangles", 2048, "-o", "ball.ply")
        self.hlod("build", "ball.ply")
        self.hlod("export", "ball.hlod", "--full", "-o", "ball.glb")
        place_twice(self.folder / "ball.glb")
        for name in ("panes.obj", "ball.glb"):
            self.hlod("build", name, "-o", "model.hlod")
            picture, _ = self.shoot("model.hlod", "--headlight", "--full")
            self.assertGreater(psnr(picture, self.render("model.hlod", "--full")), 34, name)
        self.assertIn('"transform"', self.hlod("dump", "model.hlod", "--json").stdout)

    def test_every_material_feature_agrees_with_the_ray_tracer(self):
        swatches = SOURCE / "tests/golden/v1-materials.hlod"
        for across, up in ((0, 0), (180, 0), (40, 0), (0, 40)):
            turn, tilt = math.radians(across), math.radians(up)
            eye = (3.625 + 9 * math.sin(turn), 9 * math.sin(tilt) - 1.375,
                   9 * math.cos(turn) * math.cos(tilt))
            options = ("--full", "--size", "480x320", "--ortho", 5, "--eye", ",".join(map(str, eye)),
                       "--target", "3.625,-1.375,0")
            got, wanted = self.shoot(swatches, "--headlight", *options)[0], self.render(swatches, *options)
            for column, row, u, v in itertools.product(range(6), range(4), (0.15, 0.65), (0.15, 0.65)):
                x = int(240 + 64 * (1.25 * column + u - 3.625) * math.cos(turn))
                y = int(160 - 64 * (v - 1.25 * row + 1.375) * math.cos(tilt))
                self.assertGreater(psnr(got.crop(x, y, 1, 1), wanted.crop(x, y, 1, 1)), 38,
                                   (across, up, column, row, u, v))

    def test_is_the_same_at_utm_coordinates(self):
        pictures = []
        # No float holds the second place, but both models are rounded alike to the file's grid.
        for x, z in ((0, 0), (500000 + 19 / 64, 5400000 + 13 / 64)):
            file = convert(f"at{x:.0f}", "scan", "--triangles", 2048, "--offset", f"{x},0,{z}")
            pictures.append(self.shoot(file, "--full", "--wireframe", "--eye", f"{x + 1.07},2,{z + 13.11}",
                                       "--target", f"{x},0,{z}")[0])
        self.assertGreater(psnr(*pictures), 40)
        moved = self.shoot(file, "--full", "--wireframe", "--eye", f"{x + 1.07},2,{z + 13.16}", "--target",
                           f"{x},0,{z}")
        self.assertLess(psnr(moved[0], pictures[1]), 40)  # a tenth of a float's step there

    def test_keeps_to_the_budget_and_the_memory_limit(self):
        _, free = self.shoot(CITY, "--triangles", 5000)
        self.assertTrue(3500 < free["triangles"] <= 5000, free)
        limit = free["resident_bytes"] // 8
        _, tight = self.shoot(CITY, "--triangles", 5000, "--memory", limit)
        self.assertTrue(0 < tight["triangles"] < free["triangles"] and tight["resident_bytes"] <= limit,
                        tight)

    def test_keeps_to_a_limit_on_texels(self):
        site = convert("site", "site", "--megatexels", 2)
        _, free = self.shoot(site, "--triangles", 5000)
        limit = free["texels"] // 2
        _, tight = self.shoot(site, "--texels", limit)
        self.assertTrue(0 < tight["texels"] <= limit == tight["budget_texels"], tight)
        done = self.program("hlod-viewer", site, *SIZE, "--texels", limit, "--path", "fly-through",
                            "--frames", 30, "--json")
        self.assertLessEqual(max(json.loads(line)["texels"] for line in done.stdout.splitlines()), limit)
        drawn = self.hlod("render", site, *SIZE, "--texels", limit, "-o", "render.png").stdout.split()
        self.assertTrue(0 < int(drawn[drawn.index("texels") - 1]) <= limit, drawn)

    def test_damage_shows_a_coarser_impostor(self):
        data = bytearray(CITY.read_bytes())
        for at in range(len(data) * 3 // 4, len(data), 4000):
            data[at] ^= 255
        (self.folder / "damaged.hlod").write_bytes(data)
        picture, frame = self.shoot("damaged.hlod", "--full", status=1)
        self.assertGreater(frame["failed"], 0)
        self.assertGreater(psnr(picture, self.shoot(CITY, "--full")[0]), 24)

    def test_fades_are_paid_from_the_budget(self):
        done = self.program("hlod-viewer", CITY, *SIZE, "--triangles", 2500, "--path", "fly-through",
                            "--frames", 60,
                            "--laps", 2, "--json")
        frames = [json.loads(line) for line in done.stdout.splitlines()]
        self.assertEqual(len(frames), 120)
        self.assertTrue(all(0 < frame["triangles"] <= 2500 for frame in frames))
        self.assertTrue(any(frame["fading"] for frame in frames))

    def test_morphs_take_the_place_of_fades(self):
        scan = convert("scan", "scan", "--triangles", 6000, options=["--morph"])

        def fly(*options):
            done = self.program("hlod-viewer", scan, *SIZE, "--triangles", 2500, "--pixel-error", 8,
                                "--path", "fly-through", "--frames", 60, "--laps", 2, "--json", *options)
            frames = [json.loads(line) for line in done.stdout.splitlines()]
            self.assertTrue(all(frame["triangles"] <= 2500 for frame in frames))
            return [sum(frame[key] for frame in frames) for key in ("sliding", "fading")]

        self.assertGreater(fly()[0], 0)
        sliding, fading = fly("--no-morphs")
        self.assertTrue(fading and not sliding)
        picture = self.shoot(scan, "--headlight", "--full")[0]
        self.assertGreater(psnr(picture, self.render(scan, "--full")), 29)

    def test_wrong_usage_and_failures(self):
        for arguments in ([], [CITY, "--colour", "red"], [CITY, "--milliseconds", 0],
                          [CITY, "--triangles", 0],
                          [CITY, "--method", "none"], [CITY, "--screenshot", "a.png", "--path", "orbit"]):
            self.program("hlod-viewer", *arguments, status=2)
        self.assertIn("none.hlod", self.program("hlod-viewer", "none.hlod", status=1).stderr)
        self.assertIn("replace the input",
                      self.program("hlod-viewer", CITY, "--screenshot", CITY, status=1).stderr)
        blind = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
        done = subprocess.run([BIN / "hlod-viewer", CITY], env=blind, capture_output=True, text=True)
        self.assertEqual(done.returncode, 1)
        self.assertIn("cannot open a window", done.stderr)


def place_twice(path):
    """Replaces a GLB's scene by two instances of its first mesh, one of them mirrored and stretched."""
    data = path.read_bytes()
    size = int.from_bytes(data[12:16], "little")
    document, rest = json.loads(data[20:20 + size]), data[20 + size:]
    document["nodes"] = [{"mesh": 0}, {"mesh": 0, "translation": [25, 3, 0], "scale": [-1, 0.4, 1.5],
                                       "rotation": [0.6, 0, 0, 0.8]}]
    document["scenes"] = [{"nodes": [0, 1]}]
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    path.write_bytes(data[:8] + (20 + len(text) + len(rest)).to_bytes(4, "little") +
                     len(text).to_bytes(4, "little") + b"JSON" + text + rest)


class Controls(Case):
    def open(self, *options):
        self.window = Window(self.folder, CITY, "--size", "400x300", *options)
        self.addCleanup(self.window.close)
        return self.window.focus()

    def press(self, key, *holds, **values):
        xdotool("key", key)
        return self.window.until(*holds, **values)

    def wait_for(self, condition):
        end = time.monotonic() + PATIENCE
        while not condition():
            self.assertLess(time.monotonic(), end)
            time.sleep(0.1)

    def screen(self):
        return DISPLAY.grab().crop(0, 0, 400, 300)

    def screenshot(self, *options):
        self.program("hlod-viewer", CITY, "--size", "400x300", "--screenshot", "shot.png", *options)
        return read_png(self.folder / "shot.png")

    def test_the_window_shows_what_the_keys_ask_for(self):
        self.open("--full", *CAMERA)
        plain = self.screenshot("--full", *CAMERA)
        self.wait_for(lambda: psnr(self.screen().crop(0, 200, 400, 100), plain.crop(0, 200, 400, 100)) > 28)
        self.assertLess(psnr(self.screen(), plain), 20)  # the figures
        for key, options in (("i", []), ("c", ["--colour", "node"]), ("c", ["--colour", "error"]),
                             ("x", ["--colour", "error", "--wireframe"])):
            before, wanted = self.screen(), self.screenshot("--full", *CAMERA, *options)
            least = max(22, psnr(before, wanted) + 3)
            self.press(key)
            self.wait_for(lambda: psnr(self.screen(), wanted) > least)
        self.press("p")
        self.wait_for((self.folder / "hlod-001.png").exists)
        self.assertEqual(read_png(self.folder / "hlod-001.png"), wanted)
        xdotool("key", "Escape")
        self.assertEqual(self.window.process.wait(PATIENCE), 0)

    def test_budget_and_method(self):
        first = self.open("--triangles", 3000)
        more = self.press("plus", budget_triangles=4500)
        self.assertGreater(more["triangles"], first["triangles"])
        self.press("minus", budget_triangles=3000)
        for method in ("greedy", "incremental", "threshold", "worst-first"):
            self.press("m", method=method)
        self.assertTrue(all(frame["triangles"] <= frame["budget_triangles"] for frame in self.window.frames))
        self.press("b", budget_triangles=0, budget_milliseconds=14)
        self.press("plus", budget_milliseconds=21)
        self.press("b", budget_triangles=3000, budget_milliseconds=0)

    def test_camera_and_frozen_selection(self):
        def reach(frame):
            return math.dist(frame["eye"], frame["target"])

        first = self.open("--triangles", 2500, *CAMERA)
        self.press("f", frozen=True)
        xdotool("mousemove", 300, 250, "mousedown", 1, "sleep", 0.1, "mousemove", 100, 250, "sleep", 0.1,
                "mouseup", 1)
        turned = self.window.until(lambda frame: math.dist(frame["eye"], first["eye"]) > 50)
        self.assertEqual(turned["target"], first["target"])
        self.assertAlmostEqual(reach(turned), reach(first))
        xdotool("click", 4)
        near = self.window.until(lambda frame: reach(frame) < 0.9 * reach(first))
        self.assertEqual((near["triangles"], near["impostors"]), (first["triangles"], first["impostors"]))
        counts = "triangles", "draws", "impostors"
        self.press("f", lambda frame: any(frame[count] != first[count] for count in counts), frozen=False)

        self.press("r", eye=first["eye"])
        self.press("Tab", camera="fly")
        self.assertEqual(self.press("Left", lambda frame: frame["target"] != first["target"])["eye"],
                         first["eye"])
        flown = self.press("w", lambda frame: frame["eye"] != first["eye"])
        self.assertAlmostEqual(reach(flown), reach(first))
        self.assertLess(flown["eye"][2], first["eye"][2])

        xdotool("mousemove", 200, 280, "click", "--repeat", 2, "--delay", 30, 1)
        picked = self.window.until(lambda frame: abs(reach(frame) - reach(first)) > 1)
        self.assertTrue(-1 < picked["target"][1] < flown["eye"][1], picked)


if __name__ == "__main__":
    unittest.main()
