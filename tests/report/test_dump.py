"""hlod dump, on trees whose figures forest.c fixes. tests/web opens the page and draws the graph."""
import json
import unittest

import harness

NAME = '</script><!-- <img src=x onerror="window.hacked=1"> &lt; \\" \033[2J\né\\'


def walk(node):
    yield node
    for child in node["children"]:
        yield from walk(child)


class Dump(harness.Case):
    def dump(self, nodes, *flags):
        self.program("hlod-test-forest", nodes, "forest.hlod")
        return self.hlod("dump", "forest.hlod", *flags).stdout

    def test_json_has_the_counts_and_the_whole_tree(self):
        dump = json.loads(self.dump(26, "--json"))
        wanted = {"source_triangles": 88, "objects": 22, "nodes": 26, "impostors": 48, "leaves": 22,
                  "depth": 2, "payloads": 2, "stored_triangles": 6, "least_triangles": 2}
        self.assertEqual({key: dump[key] for key in wanted}, wanted)
        self.assertEqual(sum(dump["bytes"].values()), (self.folder / "forest.hlod").stat().st_size)
        nodes = list(walk(dump["tree"]))
        self.assertEqual([node["id"] for node in nodes],
                         [0, 1, *range(9, 17), 2, *range(17, 25), 3, 25, *range(4, 9)])
        self.assertEqual([node["object_count"] for node in nodes[:3]], [22, 8, 1])
        self.assertEqual((nodes[2]["objects"], nodes[20]["objects"]), (["tree 9"], [NAME]))
        root = dump["tree"]["impostors"][0]
        self.assertEqual([root[key + "_error"] for key in ("max", "rms", "colour", "normal")],
                         [256, 64, 0.25, 0.5])
        self.assertEqual([(w["kind"], w["node"]) for w in dump["warnings"]],
                         [("no_better", 2), ("small_saving", 3)])

    def test_a_single_node_is_a_tree(self):
        self.assertEqual(json.loads(self.dump(1, "--json"))["tree"]["children"], [])

    def test_an_object_in_pieces_counts_once(self):
        self.program("hlod-generate", "scan", "--triangles", 2000, "-o", "scan.obj")
        (self.folder / "small.json").write_text('{"leaf_triangles": 100}')
        self.hlod("build", "scan.obj", "--config", "small.json")
        dump = json.loads(self.hlod("dump", "scan.hlod", "--json").stdout)
        self.assertGreater(dump["depth"], 1)
        self.assertEqual({node["object_count"] for node in walk(dump["tree"])}, {1})

    def test_morphs_have_their_own_bytes(self):
        self.program("hlod-generate", "scan", "--triangles", 800, "-o", "scan.obj")
        sizes = []
        for flags in [], ["--morph"]:
            self.hlod("build", "scan.obj", *flags)
            sizes.append(json.loads(self.hlod("dump", "scan.hlod", "--json").stdout)["bytes"])
        plain, morphed = sizes
        self.assertEqual(plain["morphs"], 0)
        self.assertGreater(morphed["morphs"], 0.8 * (sum(morphed.values()) - sum(plain.values())))

    def test_a_root_that_cannot_shrink_is_a_warning(self):
        self.program("hlod-generate", "scan", "--triangles", 800, "-o", "scan.obj")
        (self.folder / "lock.json").write_text('{"objects": [{"name": "*", "lock": true}]}')
        self.hlod("build", "scan.obj", "--config", "lock.json")
        self.assertIn("the cheapest cut has 800 triangles", self.hlod("dump", "scan.hlod").stdout)

    def test_text_shows_errors_and_keeps_names_harmless(self):
        summary, tree = self.dump(26), self.dump(26, "--tree")
        self.assertIn("88 triangles, 22 objects", summary)
        self.assertIn("node 3: impostor 3 saves little", summary)
        self.assertEqual(len(tree.splitlines()), 26 + 48)
        self.assertIn("\n    leaf 9 (instance): 4 source triangles, 1 object: tree 9\n", tree)
        self.assertIn("error max 256, rms 64, colour 0.25 over 256, normal 0.5", tree)
        self.assertIn("\\x1b[2J\\x0aé", tree)
        self.assertEqual(self.dump(26, "--dot").count("->"), 25)
        self.assertEqual(self.dump(26, "--dot", "--depth", 1).count("->"), 8)

    def test_the_page_has_only_its_own_scripts(self):
        self.dump(26, "--html", "page.html", "--thumbnails", 2)
        page = (self.folder / "page.html").read_text(encoding="utf-8")
        self.assertEqual((page.count("</script>"), page.count("<!--"), page.count('"/9j/')), (2, 0, 4))

    def test_the_page_can_be_of_one_object(self):
        self.dump(26, "--html", "page.html", "--object", "tree 1?")
        page = (self.folder / "page.html").read_text(encoding="utf-8")
        self.assertIn('"first_node":10,', page)
        self.assertEqual(page.count('"/9j/'), 2)  # instances share their pictures
        done = self.hlod("dump", "forest.hlod", "--html", "none.html", "--object", "oak", status=1)
        self.assertIn("no object matches 'oak'", done.stderr)
        self.assertFalse((self.folder / "none.html").exists())

    def test_failures(self):
        self.dump(1)
        for flags in "--tree --json", "--object a", "--depth 1", "--thumbnails 1", "another.hlod":
            self.hlod("dump", "forest.hlod", *flags.split(), status=2)
        self.hlod("dump", "forest.hlod", "--html", "forest.hlod", status=1)
        self.assertIn("missing.hlod", self.hlod("dump", "missing.hlod", status=1).stderr)


if __name__ == "__main__":
    unittest.main()
