"""docs/format.md says what the code does: the same constants, and the same content from the golden files."""
import re
import struct
import unittest
import zlib
from array import array

import morph_reader
import reader
from harness import SOURCE, Case

GOLDEN = SOURCE / "tests/golden"


def packed(*values):
    return b"".join(struct.pack("<d", value + 0.0) for value in values)


def mesh_bytes(node, payload):
    mesh = reader.decode(payload)
    data = packed(mesh["flags"])
    for corners, (draw, place) in zip(mesh["triangles"], mesh["places"]):
        own = node["objects"][place - 1] if 0 < place <= len(node["objects"]) else -1
        data += packed(*corners, payload["materials"][draw], own)
    for vertex in mesh["vertices"]:
        data += packed(*vertex["position"], *(round(x * 1024) for x in vertex["normal"]), *vertex["uv"],
                       *vertex["colour"])
    return data


def digests(scene):
    """As test_files.c makes them."""
    for node in scene["nodes"]:
        leaf = [] if node["children"] else [node["source_triangles"], node["area"]]
        yield "node", packed(node["children"], *node["min"], *node["max"], *node["transform"], *leaf)
        for impostor in node["impostors"]:
            yield "impostor", packed(*impostor["errors"]) + mesh_bytes(node, impostor["payload"])
    for own in scene["objects"]:
        yield "object", own["name"] + packed(own["importance"])
    for own in scene["materials"]:
        yield "material", own["name"] + packed(*own["values"], own["mode"], own["flags"], *own["textures"])
    for own in scene["textures"]:
        fields = packed(own["format"], own["flags"], own["width"], own["height"])
        yield "texture", own["name"] + fields + own["data"]


def annotation_digests(scene):
    """As test_files.c makes them."""
    number = 0
    for node in scene["nodes"]:
        for own in reader.chain_with_variants(node):
            used = {texture for i in own["materials"] for texture in scene["materials"][i]["textures"]} - {-1}
            texels = sum(scene["textures"][i]["width"] * scene["textures"][i]["height"] for i in used)
            floats = array("f", (own[key] for key in ("distance", "blur", "colour", "colour_scale")))
            yield "annotation", packed(own["number"], number + own["sharper"], own["triangles"], texels,
                                       *floats, *own["materials"], *own["picture_errors"], *own["shares"])
            number += 1
        sketch = node["impostors"] and node["impostors"][-1]["payload"]["sketch"]
        if sketch:
            data = packed(*sketch["origin"], *sketch["size"], sketch["slack"])
            for own in sketch["patches"]:
                data += packed(*own["centre"], own["radius"], own["area"], *own["normal"], *own["exposures"])
            yield "sketch", data + b"".join(packed(*corners) for corners in sketch["occluders"])


def morph_bytes(kind, morph):
    """As test_files.c makes them."""
    data = packed(kind, *morph["indices"])
    for own in morph["vertices"]:
        data += packed(own["source"], *own["uv"], *own["colour"])
        for offset, normal in zip(array("f", own["offset"]), array("f", own["normal"])):
            data += packed(round(offset * 4096), round(normal * 256))
    return data


def features(data):
    """Pairs of a kind of thing and its number, for all that a file has."""
    sections, scene = reader.read_sections(data), reader.read_scene(data, 2)
    packs = [("INDEX", sections[2])]
    yield from (("KIND", kind) for kind in sections)
    for payload in (own["payload"] for node in scene["nodes"] for own in node["impostors"]):
        packs += [("PAYLOAD", payload["data"])]
        packs += [("MORPH", own["data"]) for own in payload["morphs"].values()]
        yield "origin", payload["origin"]
    yield from ((name, i) for name, pack in packs for i, own in enumerate(reader.unpack(pack)) if own.data)
    yield from (("image format", own["format"]) for own in scene["textures"])
    yield from (("scene flag", i) for i in range(8) if scene["flags"] >> i & 1)
    for own in scene["materials"]:
        yield from (("slot", i) for i, texture in enumerate(own["textures"]) if texture >= 0)
        yield from (("material flag", i) for i in range(8) if own["flags"] >> i & 1)
        for each in own["maps"].values():
            yield from (("map flag", i) for i in range(8) if each["flags"] >> i & 1)


class Format(Case):
    def test_the_golden_files_have_all_that_the_page_lists(self):
        page = (SOURCE / "docs/format.md").read_text()
        rows = re.findall(r"^\| `(KIND|INDEX|PAYLOAD|MORPH)_\w+` \| (\d+) ", page, re.M)
        wanted = {(name, int(number)) for name, number in rows}
        flags = re.findall(r"^\| `FLAG_\w+` \| (\d+) \| (scene|material|map)\b", page, re.M)
        wanted |= {(f"{owner} flag", int(value).bit_length() - 1) for value, owner in flags}
        for name, count in (("origin", 3), ("image format", 4), ("slot", 10)):
            wanted |= {(name, i) for i in range(count)}
        found = {each for file in GOLDEN.glob("*.hlod") for each in features(file.read_bytes())}
        self.assertEqual(found, wanted)

    def test_the_page_has_every_constant(self):
        page = (SOURCE / "docs/format.md").read_text()
        layout = "".join((SOURCE / "lib/base" / name).read_text() for name in ("layout.h", "annotation.h"))
        limits = (SOURCE / "lib/include/hlod/scene.h").read_text()
        code = dict(re.findall(r"^ +HLOD_(\w+) = (-?\d+)", layout, re.M))
        code.update(re.findall(r"#define HLOD_(FILE_\w+) +(\w+)", limits))
        documented = dict(re.findall(r"^\| `([A-Z0-9_]+)` \| (\S+) \|", page, re.M))
        for pack in ("INDEX", "PAYLOAD", "MORPH"):
            numbers = [int(number) for name, number in documented.items() if name.startswith(pack + "_")]
            documented[pack + "_STREAM_COUNT"] = str(1 + max(numbers))
        self.assertEqual(documented, code)

    def test_a_reader_that_follows_the_page_gets_the_same_content(self):
        for name, kind, expected in (("scene", 2, "scene"), ("scene", 1, "head"), ("survey", 2, "survey"),
                                     ("built", 2, "built")):
            scene = reader.read_scene((GOLDEN / f"v1-{name}.hlod").read_bytes(), kind)
            lines = [f"{what} {zlib.crc32(data):08x}" for what, data in digests(scene)]
            self.assertEqual(lines, (GOLDEN / f"v1-{expected}.txt").read_text().splitlines())

    def test_that_reader_gets_the_same_annotations(self):
        scene = reader.read_scene((GOLDEN / "v1-annotated.hlod").read_bytes(), 2)
        lines = [f"{what} {zlib.crc32(data):08x}" for what, data in annotation_digests(scene)]
        self.assertEqual(lines, (GOLDEN / "v1-annotated.txt").read_text().splitlines())

    def test_that_reader_finds_what_test_materials_wrote(self):
        scene = reader.read_scene((GOLDEN / "v1-materials.hlod").read_bytes(), 2)
        materials = {own["name"].decode(): own for own in scene["materials"]}
        self.assertEqual(scene["copyright"], '© Some "Author"')
        self.assertIn("IfcWall", scene["objects"][1]["extras"])
        self.assertIn("clearcoat", materials["plain"]["extensions"])
        self.assertEqual([materials[name]["flags"] for name in ("unlit", "front", "tinted linear")],
                         [4, 8, 16])
        self.assertEqual(materials["wrap"]["maps"],
                         {0: {"flags": 4, "wrap": [3, 2], "transform": [2, 0, 0, 0, 2, 0]}})
        self.assertEqual(materials["cutoff"]["factors"], [1, 0.25, 1, 1, 1, 0])
        self.assertEqual(materials["cutoff"]["values"][3], 2)  # for a reader that cuts out at one half
        vertices = reader.decode(scene["nodes"][0]["impostors"][0]["payload"])["vertices"]
        self.assertEqual([own["uv2"] for own in vertices], [[1 - x for x in own["uv"]] for own in vertices])

    def test_that_reader_finds_what_test_kinds_wrote(self):
        _, plain, stretched, bare = reader.read_scene((GOLDEN / "v1-kinds.hlod").read_bytes(), 2)["nodes"]
        payloads = [own["payload"] for own in plain["impostors"]]
        self.assertEqual([(own["origin"], own["poor_value"]) for own in payloads], [(2, 0), (1, 1), (0, 0)])
        self.assertEqual((stretched["pictures"], bare["pictures"]), (plain["pictures"], []))
        front, side = plain["pictures"]
        self.assertEqual((front["axis"], front["half_angle"], side["half_angle"]), ([0, 0, 1], 0.5, 0.25))
        self.assertEqual([edge / axis for axis, edge in front["picture_errors"]], [2, 4, 2, 1])
        self.assertEqual(side["errors"], [0.25, 0.5, 0.0625, 0, 1, 0.125])
        self.assertEqual(max(own["position"][2] for own in reader.decode(side)["vertices"]), 0.75)

    def test_that_reader_gets_the_same_morphs(self):
        morphs = list(morph_reader.morphs_of(reader.read_scene((GOLDEN / "v1-morphs.hlod").read_bytes(), 2)))
        lines = [f"morph {zlib.crc32(morph_bytes(*own)):08x}" for own in morphs]
        self.assertEqual(lines, (GOLDEN / "v1-morphs.txt").read_text().splitlines())
        self.assertEqual({kind for kind, _ in morphs}, {0, 1})
        self.assertEqual({len(landing) for _, own in morphs for landing in own["landings"]}, {1, 2, 3})
        self.assertTrue(any(own["copies"] for _, own in morphs))

    def test_morphs_change_nothing_that_version_1_reads(self):
        self.program("hlod-generate", "scan", "--triangles", 3000, "-o", "scan.obj")
        files = []
        for options in ([], ["--morph"]):
            self.hlod("build", "scan.obj", "--leaf-triangles", 512, "--force", *options)
            files.append(reader.read_sections((self.folder / "scan.hlod").read_bytes()))
        self.assertEqual(set(files[1]) - set(files[0]), {5})
        self.assertEqual(*([own[1], own[3], [s.data for s in reader.unpack(own[2])[:30]]] for own in files))

    def test_verify_passes_sound_files_and_names_damage(self):
        data = bytearray((GOLDEN / "v1-scene.hlod").read_bytes())
        data[-10] ^= 1
        (self.folder / "bad.hlod").write_bytes(data)
        done = self.hlod("verify", "bad.hlod", GOLDEN / "v1-scene.hlod", "none.hlod", ".", status=1)
        self.assertRegex(done.stdout, r"scene.hlod: ok \(nodes 5, impostors 6, payloads 5, textures 3\)\n$")
        self.assertRegex(done.stderr, r"bad.hlod: payload 4 at byte \d+ is damaged: its checksum")
        self.assertIn("none.hlod: cannot open it: No such file", done.stderr)
        self.assertIn("it is a folder", done.stderr)
        self.hlod("verify", GOLDEN / "v1-survey.hlod")
        self.hlod("verify", status=2)


if __name__ == "__main__":
    unittest.main()
