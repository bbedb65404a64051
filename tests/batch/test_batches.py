"""hlod build: finding models, naming outputs, skipping, failures and interruption."""
import json
import os
import pty
import resource
import signal
import subprocess
import unittest

from harness import BIN
from models import SQUARE_PLY, TRIANGLE, BuildCase, hills, tga


class Outputs(BuildCase):
    def test_a_file_leaves_only_its_output(self):
        self.write("a.obj")
        for output, wanted in (("out/x.hlod", "x.hlod"), ("out", "a.hlod"), ("out/v1.2/", "v1.2/a.hlod")):
            self.hlod("build", "a.obj", "-o", output)
            self.assertEqual(self.files(), [wanted])
            (self.folder / "out" / wanted).unlink()
        self.hlod("build", "a.obj")
        self.assertTrue((self.folder / "a.hlod").is_file())

    def test_a_failure_leaves_nothing(self):
        self.write("bad.obj", "v 0 0 0\nf 1 2 3\n")
        for name in ("bad.obj", "absent.obj"):
            self.assertIn(name, self.hlod("build", name, "-o", "out/a.hlod", status=1).stderr)
        self.assertEqual(os.listdir(self.folder), ["bad.obj"])

    def test_a_folder_is_mirrored_whatever_its_names(self):
        names = ["-a b", "d é/模型", "d é/new\nline", os.fsdecode(b"caf\xe9"), "v1.2", "\x1b[31m"]
        for name in names:
            self.write(f"in/{name}.OBJ")
        self.write("in/notes.txt")
        self.write("in/._v1.2.obj", b"\0\5")
        os.mkfifo(self.folder / "in/pipe.obj")
        done = self.hlod("build", "in/", "-o", "out", "--report", "report.json")
        self.assertEqual(self.files(), sorted(f"{name}.hlod" for name in names))
        self.assertNotIn("\x1b", done.stdout + done.stderr)
        self.assertEqual(json.loads((self.folder / "report.json").read_text("utf-8"))["built"], len(names))

    def test_links_are_followed_once(self):
        self.write("top/in/real/a.obj")
        self.write("top/beside.obj")
        self.write("far/b.obj")
        for link, target in (("alias", "real"), ("real/up", ".."), ("parent", ".."), ("self.obj", "self.obj"),
                             ("far", "../../far")):
            os.symlink(target, self.folder / "top/in" / link)
        self.hlod("build", "top/in", "-o", "out")
        self.assertEqual(self.files(), ["far/b.hlod", "real/a.hlod"])

    def test_namesakes_keep_apart_together_or_alone(self):
        self.write("in/a.obj")
        self.write("in/a.ply", SQUARE_PLY)
        self.write("in/a.obj.obj")
        self.write("in/b.obj")
        self.write("in/B.ply", SQUARE_PLY)
        self.hlod("build", "in", "-o", "out")
        self.assertEqual(len({name.lower() for name in self.files()}), 5)
        self.assertLessEqual({"a.ply.hlod", "b.obj.hlod", "B.ply.hlod"}, set(self.files()))
        for name in ("b.obj", "B.ply"):
            self.assertEqual(self.build(f"in/{name}", "-o", "out")["up_to_date"], 1)

    def test_equal_names_from_two_folders_do_not_depend_on_order(self):
        self.write("x/a.obj")
        self.write("y/a.obj", hills(2))
        self.assertEqual(self.build("x/a.obj", "y/a.obj", "./x/a.obj", "-o", "out")["built"], 2)
        self.assertEqual(self.build("y/a.obj", "x/a.obj", "-o", "out")["up_to_date"], 2)
        self.hlod("build", "x", "y", "-o", "both")
        self.assertEqual(self.files("both"), ["x/a.hlod", "y/a.hlod"])

    def test_a_search_takes_a_tileset_for_its_tiles_and_takes_ifc(self):
        self.write("hills.obj", hills(40))
        self.hlod("build", "hills.obj", "--leaf-triangles", 500)
        self.hlod("export", "hills.hlod", "--format", "3dtiles", "-o", "in/site")
        self.write("in/site/source.obj")
        self.write("in/house.IFC", "not a model")
        done = self.hlod("build", "in", "-o", "out", status=1)
        self.assertIn("house.IFC", done.stderr)
        self.assertEqual(self.files(), ["site/source.hlod", "site/tileset.hlod"])
        self.hlod("export", "out/site/tileset.hlod", "--full", "-o", "again.obj")
        lines = [line.split() for line in (self.folder / "again.obj").read_text().splitlines() if line]
        self.assertEqual(sum(words[0] == "f" for words in lines), 2 * 40 * 40)
        self.assertAlmostEqual(max(float(words[3]) for words in lines if words[0] == "v"), 40, 2)

    def test_merge_makes_one_scene(self):
        self.write("in/a.obj")
        self.write("in/deep/b.ply", SQUARE_PLY)
        (model,) = self.build("in", "--merge")["models"]
        self.assertEqual((model["output"], model["objects"], model["source_triangles"]), ("in.hlod", 2, 3))
        self.write("in/c.obj")
        self.assertEqual(self.build("in", "--merge")["models"][0]["objects"], 3)

    def test_shards_cover_the_batch_evenly(self):
        for i, side in enumerate((9, 9, 9, 3, 3, 3, 1)):
            self.write(f"in/{i}.obj", hills(side))
        for first in (0, 1):
            shards = [self.build("in", "-o", "out", "--shard", f"{first + i}/3")["models"] for i in range(3)]
            outputs = sorted(m["output"] for s in shards for m in s)
            self.assertEqual(outputs, [f"out/{i}.hlod" for i in range(7)])
            self.assertLessEqual({sum(m["source_triangles"] for m in s) for s in shards}, {180, 182})
        self.assertEqual(self.build("in", "-o", "out", "--shard", "8/9")["models"], [])

    def test_bytes_do_not_depend_on_place_threads_or_memory(self):
        for folder, flags in (("a", ["--threads", 1]), ("b/c", ["--threads", 3, "--memory", "200M"])):
            for side in (5, 20, 30):
                self.write(f"{folder}/{side}.obj", hills(side))
            self.hlod("build", folder, *flags)
        for side in (5, 20, 30):
            a, b = ((self.folder / f"{folder}/{side}.hlod").read_bytes() for folder in ("a", "b/c"))
            self.assertEqual(a, b)

    def test_wrong_usage(self):
        self.write("a.obj")
        self.write("b.obj")
        for words in ("", "a.obj b.obj -o x.hlod", "-o a.obj b.obj", "a.obj --report b.obj", "a.obj --up w",
                      "a.obj b.obj --merge", "a.obj --shard 3/2", "a.obj --shard 1", "a.obj --shard 0/0",
                      "a.obj --merge --shard 1/2", "a.obj --scale 0", "a.obj --precision -1",
                      "a.obj --memory 512", "a.obj --threads x"):
            self.assertIn("usage:", self.hlod("build", *words.split(), status=2).stderr)
        self.assertEqual(self.files("."), ["a.obj", "b.obj"])
        self.assertEqual((self.folder / "a.obj").read_text(), TRIANGLE)


class Skipping(BuildCase):
    def expect_one_rebuild(self, *flags):
        for status in ("built", "up_to_date"):
            (model,) = self.build("in", "-o", "out", *flags)["models"]
            self.assertEqual((model["status"], model["source_triangles"]), (status, 1))
        return model

    def test_every_dependency_and_option_counts(self):
        self.write("in/a.obj", "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n")
        self.assertIn("a.mtl", self.expect_one_rebuild()["warnings"][0])
        self.hlod("build", "in", "-o", "out", "--strict", status=1)
        self.write("in/a.mtl", "newmtl m\nmap_Kd maps/t.tga\n")
        self.assertIn("t.tga", self.expect_one_rebuild()["warnings"][0])
        texture = self.write("in/Maps/T.TGA", tga(10))
        self.assertEqual(self.expect_one_rebuild()["warnings"], [])
        before = texture.stat()
        texture.write_bytes(tga(20))
        os.utime(texture, ns=(before.st_atime_ns, before.st_mtime_ns))
        self.expect_one_rebuild()
        self.write("out/a.hlod", "damaged")
        self.expect_one_rebuild()
        self.expect_one_rebuild("--scale", 2)
        for importance in (2, 3):
            self.write("c.json", json.dumps({"objects": [{"name": "*", "importance": importance}]}))
            self.expect_one_rebuild("--config", "c.json")
        self.expect_one_rebuild()
        self.assertEqual(self.build(self.folder / "in", "-o", "out", "--threads", 1)["up_to_date"], 1)
        self.assertEqual(self.build("in", "-o", "out", "--force")["built"], 1)

    def test_a_record_too_large_for_an_attribute(self):
        names = [os.urandom(100).hex() for _ in range(400)]
        self.write("in/a.obj", "".join(f"mtllib {name}.mtl\n" for name in names) + TRIANGLE)
        self.expect_one_rebuild()
        self.assertEqual(self.files(), ["a.hlod"])


class Trouble(BuildCase):
    def start(self, *arguments, **how):
        return subprocess.Popen([BIN / "hlod", "build", *arguments], cwd=self.folder, text=True,
                                **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **how})

    def test_bad_models_do_not_stop_the_rest(self):
        self.write("in/bad.obj", "v 0 0 0\nf 1 2 9\n")
        self.write("in/empty.ply", "")
        self.write("in/good.obj", TRIANGLE + "l 1 2\n")
        os.symlink("gone.obj", self.folder / "in/dangling.obj")
        done = self.hlod("build", "in", "-o", "out", "--report", "r.json", status=1)
        self.assertEqual(self.files(), ["good.hlod"])
        self.assertIn("skipped 1 line", done.stdout)
        report = json.loads((self.folder / "r.json").read_text())
        self.assertEqual((report["built"], report["failed"]), (1, 3))
        for model in report["models"][:3]:
            self.assertTrue(model["error"].startswith(model["inputs"][0]))
            self.assertIn(f"failed: {model['error']}", done.stdout)

    def test_a_folder_without_models_is_an_error(self):
        self.write("in/notes.txt")
        self.assertIn("in: the folder has no", self.hlod("build", "in", "-o", "out", status=1).stderr)

    def test_a_full_disk_leaves_the_earlier_output(self):
        self.write("a.obj", hills(20))
        self.hlod("build", "a.obj", "-o", "out")
        earlier = (self.folder / "out/a.hlod").read_bytes()
        child = self.start("a.obj", "-o", "out", "--force",
                           preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)))
        self.assertIn("too little disk space", child.communicate()[1])
        self.assertEqual((child.returncode, self.files()), (1, ["a.hlod"]))
        self.assertEqual((self.folder / "out/a.hlod").read_bytes(), earlier)

    def test_a_signal_leaves_whole_files_and_the_next_run_carries_on(self):
        for number in (signal.SIGINT, signal.SIGKILL):
            out = number.name
            self.write(f"{out}-in/a.obj", hills(10))
            # Opening a pipe holds the build of the second model until the signal has been sent.
            pipe = self.folder / f"{out}-in/b.obj"
            os.mkfifo(pipe)
            words = [f"{out}-in/a.obj", f"{out}-in/b.obj", "-o", out, "--threads", "1"]
            child = self.start(*words, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
            with open(pipe, "w"):
                child.send_signal(number)
            messages = child.communicate()[1]
            self.assertEqual((child.returncode, self.files(out)), (-number, ["a.hlod"]))
            self.assertEqual("interrupted" in messages, number == signal.SIGINT)
            pipe.unlink()
            pipe.write_text(TRIANGLE)
            self.assertEqual([m["status"] for m in self.build(*words)["models"]], ["up_to_date", "built"])

    def test_a_signal_also_ends_a_build_that_is_stuck(self):
        os.mkfifo(self.folder / "a.obj")
        child = self.start("a.obj")
        with open(self.folder / "a.obj", "w"):
            child.terminate()
            child.communicate(timeout=60)
        self.assertEqual(child.returncode, -signal.SIGTERM)

    def test_the_bar_shows_only_on_a_terminal(self):
        self.write("a.obj")
        self.assertEqual(self.hlod("build", "a.obj").stderr, "")
        screen, terminal = pty.openpty()
        self.start("a.obj", "--force", stderr=terminal, env={**os.environ, "TERM": "xterm"}).communicate()
        os.write(terminal, b"END")
        shown = b""
        while not shown.endswith(b"END"):
            shown += os.read(screen, 4096)
        os.close(screen)
        os.close(terminal)
        self.assertRegex(shown, rb"\[[#.]+\] +\d+% .* a\.obj")
        self.assertTrue(shown.endswith(b"\r\x1b[KEND"))


if __name__ == "__main__":
    unittest.main()
