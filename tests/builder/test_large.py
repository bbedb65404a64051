"""Builds that do not fit in memory, are killed, run out of disk, or are shared among processes."""
import os
import re
import resource
import signal
import subprocess
import time
import unittest

from harness import BIN, SANITIZED, Case

SMALL_LEAVES = ("--leaf-triangles", 1024)


class Large(Case):
    def scan(self, triangles, *options):
        self.program("hlod-generate", "scan", "--triangles", triangles, "-o", "scan.ply", *options)

    def start(self, *arguments, **options):
        command = [str(BIN / "hlod"), *map(str, arguments)]
        return subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL, **options)

    def bytes_of(self, name):
        return (self.folder / name).read_bytes()

    @unittest.skipIf(SANITIZED, "a sanitizer's own memory is not the builder's")
    def test_the_least_limit_holds_for_a_model_that_does_not_fit(self):
        self.scan(1200000, "--shuffle")
        limit = 1
        for _ in range(5):
            build = self.start("build", "scan.ply", "-o", "a.hlod", "--memory", f"{limit}M", "--threads", 8,
                               "--level-step", 8,
                               stderr=subprocess.PIPE, text=True)
            with build.stderr:
                message = build.stderr.read()
            _, status, usage = os.wait4(build.pid, 0)
            build.returncode = status
            if not status:
                break
            limit = int(re.search(r"too small; give at least (\d+)M", message)[1])
        self.assertEqual(status, 0, message)
        self.assertIn(limit, range(2, 128))
        self.assertLessEqual(usage.ru_maxrss, limit * 1024)
        self.hlod("verify", "a.hlod")

    def test_a_killed_build_resumes_and_rebuilds_a_damaged_cell(self):
        self.scan(30000)
        self.hlod("build", "scan.ply", "-o", "whole.hlod", *SMALL_LEAVES)
        arguments = ("build", "scan.ply", "-o", "a.hlod", "--work", "work", *SMALL_LEAVES)
        with self.start(*arguments, "--threads", 1, stderr=subprocess.DEVNULL) as build:
            while len(cells := sorted(self.folder.glob("work/*/*.cell"))) < 2:
                self.assertIsNone(build.poll())
                time.sleep(0.002)
            build.kill()
        self.assertFalse((self.folder / "a.hlod").exists())
        kept = len(list(self.folder.glob("work/*/*.cell"))) - 1
        cells[0].write_bytes(cells[0].read_bytes()[:-9] + b"corrupted")
        self.hlod(*arguments, "--report", "report.json")
        self.assertRegex(self.bytes_of("report.json").decode(), rf'"resumed_cells":\s*{kept}\b')
        self.assertEqual(self.bytes_of("a.hlod"), self.bytes_of("whole.hlod"))
        self.assertEqual(list(self.folder.glob("work/*")), [])

    def test_too_little_disk_is_said_plainly_and_harms_no_output(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

        self.scan(20000)
        (self.folder / "a.hlod").write_bytes(b"earlier")
        for size in (50000, 400000, 1300000):
            with self.start("build", "scan.ply", "-o", "a.hlod", "--memory", "116M", *SMALL_LEAVES,
                            stderr=subprocess.PIPE, text=True, preexec_fn=limit_files) as build:
                self.assertIn("too little disk space", build.stderr.read())
            self.assertEqual(build.returncode, 1)
            self.assertEqual(self.bytes_of("a.hlod"), b"earlier")

    def test_the_steps_give_the_same_file_in_any_order_and_repeated(self):
        self.program("hlod-generate", "city", "--objects", 40, "-o", "city.obj")
        shape = ("--leaf-triangles", 128, "--max-atlas", 32, "--level-step", 8)
        self.hlod("build", "city.obj", "-o", "whole.hlod", *shape)
        self.hlod("plan", "city.obj", "-o", "shared", *shape)
        self.hlod("cells", "shared", "--shard", "2/2", "--memory", "116M")
        self.assertIn("cells are missing", self.hlod("assemble", "shared", "-o", "a.hlod", status=1).stderr)
        made = {path: path.stat().st_ino for path in self.folder.glob("shared/*.cell")}
        self.hlod("plan", "city.obj", "-o", "shared", "--memory", "116M", *shape)
        twins = [self.start("cells", "shared", "--shard", "1/2", stderr=subprocess.DEVNULL) for _ in range(2)]
        self.assertEqual([twin.wait() for twin in twins], [0, 0])
        self.hlod("cells", "shared")
        self.assertTrue(made)
        self.assertEqual(made, {path: path.stat().st_ino for path in made})
        self.hlod("assemble", "shared", "-o", "a.hlod")
        self.assertEqual(self.bytes_of("a.hlod"), self.bytes_of("whole.hlod"))
        self.assertIn(": 0 built", self.hlod("cells", "shared").stdout)

    def test_a_missing_or_damaged_plan_is_refused(self):
        self.assertIn("shared/plan", self.hlod("cells", "shared", status=1).stderr)
        self.scan(2000)
        self.hlod("plan", "scan.ply", "-o", "shared")
        plan = self.bytes_of("shared/plan")
        for place in (100, len(plan) - 200, len(plan) - 60, len(plan) - 38, len(plan) - 12):
            damaged = plan[:place] + bytes([plan[place] ^ 1]) + plan[place + 1:]
            (self.folder / "shared/plan").write_bytes(damaged)
            self.assertRegex(self.hlod("cells", "shared", status=1).stderr, "make the plan again|not a plan")
        self.hlod("cells", "shared", "--shard", "3/2", status=2)
        self.hlod("assemble", "shared", status=2)


if __name__ == "__main__":
    unittest.main()
