"""Small scenes with a known weak spot each."""
import math
import random
import struct
import zlib


class Scene:
    """An OBJ file with its materials. A face is a list of corners; a corner is x, y, z and perhaps u, v."""

    def __init__(self, folder):
        self.folder, self.lines, self.materials = folder, ["mtllib scene.mtl"], []

    def material(self, name, colour="1 1 1", texel=None, opacity=1):
        """`texel` gives RGBA for a column and a row of a 32 x 32 texture."""
        self.materials += [f"newmtl {name}", f"Kd {colour}", f"d {opacity}"]
        if texel:
            pixels = (texel(x, y) for y in range(32) for x in range(32))
            data = bytes(channel for r, g, b, a in pixels for channel in (b, g, r, a))
            (self.folder / f"{name}.tga").write_bytes(struct.pack("<3B9x2H2B", 0, 0, 2, 32, 32, 32, 8) + data)
            self.materials.append(f"map_Kd {name}.tga")

    def poster(self, name, side, seed=0):
        """A material with black and white squares of 4 texels, like text. Returns its PNG."""
        def chunk(kind, data):
            return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        dice, squares = random.Random(seed), (bytes(12), b"\xff" * 12)
        rows = b"".join(4 * (b"\0" + b"".join(dice.choices(squares, k=side // 4))) for _ in range(side // 4))
        data = (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">II5B", side, side, 8, 2, 0, 0, 0))
                + chunk(b"IDAT", zlib.compress(rows, 1)) + chunk(b"IEND", b""))
        (self.folder / f"{name}.png").write_bytes(data)
        self.material(name)
        self.materials.append(f"map_Kd {name}.png")
        return data

    def start(self, name, material=None):
        self.lines += [f"o {name}"] + [f"usemtl {material}"] * bool(material)

    def face(self, *corners):
        self.lines += ["v %.7g %.7g %.7g" % corner[:3] for corner in corners]
        self.lines += ["vt %.7g %.7g" % corner[3:] for corner in corners if corner[3:]]
        mapped = len(corners[0]) > 3
        self.lines.append("f " + " ".join(f"{i}/{i}" if mapped else str(i) for i in range(-len(corners), 0)))

    def grid(self, columns, rows, at):
        for i in range(columns):
            for j in range(rows):
                self.face(at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1))

    def floor(self, side, cells, repeats=1, height=lambda x, z: 0):
        def at(i, j):
            x, z = side * j / cells, side * i / cells
            return x, height(x, z), z, repeats * j / cells, repeats * i / cells
        self.grid(cells, cells, at)

    def sign(self, x=0):
        """Two triangles that face +Z, one unit wide and high."""
        self.face(*((x + u, v, 0, u, v) for u, v in ((0, 0), (1, 0), (1, 1), (0, 1))))

    def ball(self, centre, radius, sides):
        """Of about 4 x sides x sides triangles, with bumps."""
        def at(i, j):
            turn, tilt = math.pi * (i % (2 * sides)) / sides, math.pi * j / sides
            ring = round(math.sin(tilt), 9) * (1 + 0.1 * math.sin(5 * turn) * math.sin(4 * tilt))
            way = ring * math.cos(turn), math.cos(tilt), ring * math.sin(turn)
            return tuple(c + radius * w for c, w in zip(centre, way))
        self.grid(2 * sides, sides, at)

    def house(self, x, z, side, height, turn):
        def corner(i, y):
            angle = turn + i % 4 * math.pi / 2
            return x + side * math.cos(angle), y, z - side * math.sin(angle)
        self.grid(4, 1, lambda i, j: corner(i, j * height))
        self.face(*(corner(i, height) for i in range(4)))

    def pawn(self, x, z):
        """One unit high, and open underneath."""
        def at(i, j):
            radius, turn = (0.18 + 0.07 * math.cos(j * 1.5)) * (j < 6), 2 * math.pi * (i % 8) / 8
            return x + radius * math.sin(turn), j / 6, z + radius * math.cos(turn)
        self.grid(8, 6, at)

    def crown(self, leaves, size):
        """Square leaves, turned any way, in a ball of radius 1."""
        dice = random.Random(1)

        def direction(length):
            vector = [dice.gauss(0, 1) for _ in range(3)]
            return [length * c / math.hypot(*vector) for c in vector]
        for _ in range(leaves):
            centre, a, b = direction(dice.random() ** (1 / 3)), direction(size), direction(size)
            self.face(*((*(c + u * p + v * q for c, p, q in zip(centre, a, b)), u, v)
                        for u, v in ((0, 0), (1, 0), (1, 1), (0, 1))))

    def save(self):
        (self.folder / "scene.mtl").write_text("\n".join(self.materials) + "\n")
        (self.folder / "scene.obj").write_text("\n".join(self.lines) + "\n")
        return self.folder / "scene.obj"


def checker(dark, light):
    return lambda x, y: (*(dark if (x // 16 + y // 16) % 2 else light), 255)
