"""hlod build --config: encodings, effects and messages."""
import json
import unittest

from models import BuildCase, hills


class Config(BuildCase):
    def setUp(self):
        super().setUp()
        self.write("a.obj", "o Tür€😀\n" + hills(12))

    def built(self, config, *flags):
        self.write("c.json", config if isinstance(config, bytes) else json.dumps(config))
        self.hlod("build", "a.obj", "--force", "--config", "c.json", *flags)
        return (self.folder / "a.hlod").read_bytes()

    def test_encodings_agree(self):
        text = '{\r\n"objects": [{"name": "Tür€%s", "importance": 4}]}\r\n'
        wanted = self.built((text % "😀").encode())
        self.assertNotEqual(wanted, self.built({}))
        self.assertEqual(self.built((text % "*").encode("cp1252")), wanted)
        for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
            for mark in ("", "\ufeff"):
                self.assertEqual(self.built((mark + text % "😀").encode(encoding)), wanted, encoding)

    def test_keys_act_as_their_flags_do(self):
        plain = self.built({"comment": "nothing"})
        for key, value in (("up", "z"), ("scale", 0.5), ("precision", 0.05), ("leaf_triangles", 64),
                           ("level_step", 8)):
            by_key = self.built({key: value})
            self.assertNotEqual(by_key, plain, key)
            self.assertEqual(self.built({}, "--" + key.replace("_", "-"), value), by_key, key)
        for key in "unlit", "lock_border":
            by_key = self.built({key: True})
            self.assertNotEqual(by_key, plain, key)
            self.assertEqual(self.built({}, "--" + key.replace("_", "-")), by_key, key)
        self.assertEqual(self.built({"scale": 3}, "--scale", 1), plain)

    def test_a_locked_object_has_one_impostor(self):
        self.write("c.json", '{"objects": [{"name": "T*", "lock": true}]}')
        self.assertGreater(self.build("a.obj")["models"][0]["impostors"], 1)
        self.assertEqual(self.build("a.obj", "--config", "c.json")["models"][0]["impostors"], 1)

    def test_a_rule_that_matches_nothing_in_the_batch_is_named(self):
        self.write("b.obj", "o wall\n" + hills(1))
        rules = [{"name": name, "lock": True} for name in ("T*", "wall", "Wall")]
        self.write("c.json", json.dumps({"objects": rules}))
        messages = self.hlod("build", "a.obj", "b.obj", "--config", "c.json").stderr
        self.assertEqual(messages.count("warning"), 1)
        self.assertIn('"Wall"', messages)
        self.hlod("build", "a.obj", "b.obj", "--config", "c.json", "--strict", status=1)

    def test_faults_are_explained(self):
        for text, wanted in (
                ('{"leafTriangles": 99}', 'did you mean "leaf_triangles"?'),
                ('{"colour": 1}', "the keys are up, scale"),
                ('{"scale": "2"}', '"scale" must be a number above 0, not "2"'),
                ('{"scale": 1e999}', '"scale" must be'),
                ('{"leaf_triangles": 100.5}', "whole number from 64"),
                ('{"max_atlas": 4294967312}', '"max_atlas" must be'),
                ('{"strict": 1}', "true or false"),
                ('{"up": ""}', "x, y or z"),
                ('{"scale": 1, "scale": 2}', "twice"),
                ('{"objects": {"a": 1}}', "must be a list"),
                ('{"objects": [{"name": "a", "lock": true}, {"name": "b", "locked": true}]}', "item 2 of"),
                ('{"objects": [{"name": "a", "importance": -1}]}', '"importance" must be'),
                ('{"objects": [{"lock": true}]}', 'needs a "name"'),
                ("[]", "must be an object"),
                (" \n", "the file is empty"),
                ('{"scale": 2', "ends too soon"),
                ('{\r\n "é": 2,\r\n}', "line 3, column 1: not valid JSON: no comma"),
                ('{"é": [1,]}', "line 1, column 10: not valid JSON: no comma"),
                ('{\r // why\r "scale": 2}', "line 2, column 2: not valid JSON: JSON has no comments"),
                ("{'scale': 2}", "column 2: not valid JSON: strings and keys take straight double quotes"),
                ("{“scale”: 2}", "straight double quotes"),
                ('{"scale": 2 "up": "z"}', "column 13: not valid JSON: expected a comma"),
                ('{"comment": "C:\\models"}', "backslash"),
                ("{} {}", "more after the end"),
                ('{}\0{"scale": 2}', "NUL"),
                ("[" * 5000, "nested more than")):
            self.write("c.json", text)
            with self.subTest(text[:60]):
                message = self.hlod("build", "a.obj", "--config", "c.json", status=1).stderr
                self.assertIn("c.json: ", message)
                self.assertIn(wanted, message)
        self.assertIn("none.json", self.hlod("build", "a.obj", "--config", "none.json", status=1).stderr)
        self.assertFalse((self.folder / "a.hlod").exists())


if __name__ == "__main__":
    unittest.main()
