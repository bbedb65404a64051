"""Builds a generated scene, and reads back its description, its cuts and their pictures."""
import json
import struct
import zlib

from harness import Case


def nodes(tree):
    yield tree
    for child in tree.get("children", []):
        yield from nodes(child)


def camera(eye, target):
    return "--eye", ",".join(map(str, eye)), "--target", ",".join(map(str, target))


def paeth(left, above, corner):
    return min(left, above, corner, key=lambda value: abs(left + above - corner - value))


def read_png(data):
    """The RGB of each pixel, row after row, of a PNG with 8-bit channels."""
    width, height, depth, kind = struct.unpack_from(">IIBB", data, 16)
    assert depth == 8
    size, packed, at = {2: 3, 6: 4}[kind], b"", 8
    while at < len(data):
        length, name = struct.unpack_from(">I4s", data, at)
        packed += data[at + 8:at + 8 + length] * (name == b"IDAT")
        at += length + 12
    stream, above, pixels = iter(zlib.decompress(packed)), bytes(size * (width + 1)), []
    for _ in range(height):
        method, row = next(stream), bytearray(size)
        for i in range(size * width):
            a, b = row[i], above[i + size]
            guess = paeth(a, b, above[i]) if method == 4 else (0, a, b, (a + b) // 2)[method]
            row.append((next(stream) + guess) % 256)
        pixels += [tuple(row[i:i + 3]) for i in range(size, len(row), size)]
        above = row
    return pixels


class SceneCase(Case):
    def build(self, scene, *options):
        self.hlod("build", scene.save(), "-o", "scene.hlod", "--force", *options)
        return json.loads(self.hlod("dump", "scene.hlod", "--json").stdout)

    def export(self, output, *options):
        return json.loads(self.hlod("export", "scene.hlod", "-o", output, "--json", *options).stdout)

    def cut(self, *options):
        """The export's figures, and its triangles as three points each."""
        figures = self.export("cut.obj", *options)
        rows = [line.split() for line in (self.folder / "cut.obj").read_text().splitlines() if line]
        points = [tuple(map(float, row[1:4])) for row in rows if row[0] == "v"]
        faces = [[points[int(word.split("/")[0]) - 1] for word in row[1:]] for row in rows if row[0] == "f"]
        return figures, faces

    def compare(self, budgets, *options):
        """The figures of a cut for each count of triangles, with its PSNR against full detail."""
        done = self.hlod("render", "scene.hlod", "-o", "cut.png", "--compare", ",".join(map(str, budgets)),
                         "--size", "96x72", "--json", *options)
        return json.loads(done.stdout)["cuts"][1:]

    def pixels(self, *options, side=32):
        self.hlod("render", "scene.hlod", "-o", "cut.png", "--size", f"{side}x{side}", *options)
        return read_png((self.folder / "cut.png").read_bytes())
