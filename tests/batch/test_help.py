"""Help, suggestions, budgets with units, and progress without a terminal."""
import json
import os
import re
import shlex
import unittest
from unittest import mock

from models import BuildCase, hills

COMMANDS = "build dump render export verify plan cells assemble bench solve".split()
PROBLEM = {"root": {"impostors": [{"cost": 100, "benefit": 1}], "children": [
    {"impostors": [{"cost": 200, "benefit": 2}, {"cost": cost, "benefit": 9}]} for cost in (1000, 3000)]}}


class Help(BuildCase):
    def test_commands_come_in_the_order_of_use(self):
        for words in "help", "--help", "help help":
            text = self.hlod(*words.split()).stdout
            self.assertEqual(re.findall(r"^  ([a-z]+)  +[A-Z]", text, re.M), COMMANDS)

    def test_every_example_runs(self):
        for name in "town.obj", "props/a.obj":
            self.write(name, hills(5))
        self.write("problem.json", json.dumps(PROBLEM))
        for command in COMMANDS:
            text = self.hlod("help", command).stdout
            self.assertEqual(text, self.hlod(command, "--help").stdout)
            examples = re.findall(r"^  hlod (.*?) +#", text, re.M)
            self.assertTrue(examples, command)
            for example in examples:
                quick = {"render": ["--size", "32x32"], "bench": ["--frames", 3]}.get(command, [])
                self.hlod(*shlex.split(example), *quick, *["--thumbnails", 0] * ("--html" in example))

    def test_slips_get_suggestions(self):
        for words, meant in (("biuld", "hlod build"), ("help exprot", "hlod export"), ("info", "hlod dump"),
                             ("Render", "hlod render"), ("a.glb", "hlod build a.glb"),
                             ("build --keep_objects", "--keep-objects"), ("build --ouput=x", "--output"),
                             ("export -triangles", "--triangles"), ("render --tri", "--triangles"),
                             ("dump --hlep", "--help")):
            self.assertIn(f"did you mean '{meant}'?", self.hlod(*words.split(), status=2).stderr)
        for words in "zebra", "build --zebra", "build --" + "long" * 40, "build -x":
            self.assertNotIn("did you mean", self.hlod(*words.split(), status=2).stderr)

    def test_long_work_says_how_far_it_is(self):
        self.write("a.obj", hills(50))
        with mock.patch.dict(os.environ, HLOD_PROGRESS_SECONDS="0.002"):
            self.assertRegex(self.hlod("build", "a.obj").stderr,
                             r"hlod: build: \d+% after 0:\d\d, \w+ a.obj\n")
            self.assertIn("render: still working after", self.hlod("render", "a.hlod", "-o", "a.png").stderr)
            self.assertNotIn("%", self.hlod("build", "a.obj", "--force", "--quiet").stderr)


class Budgets(BuildCase):
    def setUp(self):
        super().setUp()
        self.write("a.obj", hills(25))
        self.hlod("build", "a.obj", "--leaf-triangles", "0.2k")

    def json(self, *words):
        return json.loads(self.hlod(*words, "--json").stdout)

    def test_units_and_percentages(self):
        leaves = self.json("dump", "a.hlod")["leaves"]
        for flag, text, number in (("triangles", "20k", 20000), ("triangles", "8.2M", 8200000),
                                   ("triangles", "10%", 125), ("triangles", "0.001%", 1),
                                   ("draws", "50%", leaves // 2), ("texels", "1.5K", 1500)):
            flight = self.json("bench", "a.hlod", f"--{flag}", text, "--frames", 1, "--method", "best")
            self.assertEqual(flight[flag], number)
        cuts = [self.json("export", "a.hlod", "-o", "cut.ply", "--triangles", text)
                for text in ("500", "0.5k", "40%", "20%")]
        self.assertTrue(cuts[0] == cuts[1] == cuts[2] != cuts[3])
        sheets = [self.json("render", "a.hlod", "-o", "a.png", "--size", "64x64", *words.split())["cuts"]
                  for words in ("--compare 500,125", "--compare 0.5k,10%", "--triangles 10%")]
        self.assertEqual(sheets[0], sheets[1])
        self.assertEqual(sheets[2][0]["selection"], sheets[0][2]["selection"])
        self.write("problem.json", json.dumps(PROBLEM))
        self.assertEqual([self.json("solve", "problem.json", "--budget", text)["budget"]
                          for text in ("1.5k", "25%", "150.5")], [1500, 1000, 150.5])

    def test_what_is_no_budget(self):
        for text in "0", "0%", "-5%", "1.5", "20kk", "k", "10%k", "nan", "0x10", "1e999", "1,000", "20 k":
            for words in "export a.hlod -o a.ply", "bench a.hlod":
                self.assertIn("--triangles", self.hlod(*words.split(), "--triangles", text, status=2).stderr)
        self.hlod("build", "a.obj", "--threads", "50%", status=2)


if __name__ == "__main__":
    unittest.main()
