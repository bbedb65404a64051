"""A small source scene with one of everything that an export must carry. Usage: yard.py OUT.obj [z]"""
import math
import struct
import sys
import zlib
from pathlib import Path

MARKUP = '</script><img src=x onerror="window.hacked=1"> &amp; \\"é'
BALL = (0.6, 0.4, 0.2)
MATERIALS = f"""newmtl ground
map_Kd ground.png
map_Pr grid.png
map_Pm ground.png
newmtl clay pot
Kd {BALL[0]} {BALL[1]} {BALL[2]}
newmtl clay_pot
Kd 0.2 0.5 0.7
newmtl fence
map_Kd wood.tga
map_d grid.png
newmtl glass
Kd 0.9 0.2 0.5
d 0.5
"""


def png(side, texel):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = b"".join(b"\0" + b"".join(bytes(texel(x, y)) for x in range(side)) for y in range(side))
    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0))
            + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b""))


def write_textures(folder):
    quarters = [(200, 40, 40), (40, 160, 60), (50, 60, 200), (220, 200, 90)]
    (folder / "ground.png").write_bytes(png(64, lambda x, y: quarters[x // 32 + 2 * (y // 32)]))
    (folder / "grid.png").write_bytes(png(64, lambda x, y: [255 * (x % 32 < 16 or y < 16)] * 3))
    header = struct.pack("<BBB9xHHBB", 0, 0, 2, 4, 4, 24, 0)
    (folder / "wood.tga").write_bytes(header + bytes([240, 240, 240] * 8 + [20, 90, 160] * 8))


def ball(x, z, radius):
    def place(u, v):
        turn, ring = 2 * math.pi * (u % 1), radius * round(math.sin(math.pi * v), 9)
        return x + ring * math.cos(turn), 1.5 + radius * math.cos(math.pi * v), z + ring * math.sin(turn)
    return place


def ground(u, v):
    return 12 * u - 4, 0.3 * math.sin(9 * u) * math.cos(7 * v), 3 - 8 * v


# name, material, quads a side, position at (u, v), has vertex colours
PARTS = [("ground", "ground", 24, ground, False),
         (MARKUP, "clay pot", 16, ball(-2, 0, 1), False),
         ("blue ball", "clay_pot", 12, ball(5, -3, 0.8), False),
         ("painted", "clay_pot", 16, ball(1.5, 1, 1), True),
         ("fence", "fence", 2, lambda u, v: (6 * u - 3, 0.5 + 3 * v, -4), False),
         ("pane", "glass", 1, lambda u, v: (4 + 3 * u, 0.5 + 2 * v, 1), False)]


def write(path, offset=(0, 0, 0), z_up=False):
    """Returns each object's triangles, as lists of three positions."""
    write_textures(path.parent)
    path.with_suffix(".mtl").write_text(MATERIALS)
    lines, objects, first = [f"mtllib {path.stem}.mtl"], {}, 1
    for name, material, side, place, painted in PARTS:
        lines += [f"o {name}", f"usemtl {material}"]
        points = []
        for u, v in ((i / side, j / side) for j in range(side + 1) for i in range(side + 1)):
            x, y, z = place(u, v)
            points.append(tuple(a + b for a, b in zip((x, -z, y) if z_up else (x, y, z), offset)))
            colour = (0.2 + 0.6 * v, 0.5, 0.8 - 0.6 * v) if painted else ()
            lines += ["v " + " ".join(map(repr, points[-1] + colour)), f"vt {u} {v}"]
        for a in (j * (side + 1) + i for j in range(side) for i in range(side)):
            for face in (a, a + 1, a + side + 2), (a, a + side + 2, a + side + 1):
                if len({points[k] for k in face}) == 3:
                    objects.setdefault(name, []).append([points[k] for k in face])
                    lines.append("f " + " ".join(f"{first + k}/{first + k}" for k in face))
        first += len(points)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    path.with_suffix(".json").write_text('{"leaf_triangles": 600}')
    return objects


if __name__ == "__main__":
    is_survey = sys.argv[2:] == ["z"]
    write(Path(sys.argv[1]), (500000, 4100000, 120) if is_survey else (0, 0, 0), is_survey)
