"""--crs, against closed formulas."""
import json
import math
import unittest

import harness
from readers import Glb, transformed, walk

RADIUS, ECCENTRICITY_SQUARED, US_FOOT = 6378137, 6.69437999014e-3, 1200 / 3937


def on_earth(latitude, longitude, height):
    latitude, longitude = math.radians(latitude), math.radians(longitude)
    radius = RADIUS / math.sqrt(1 - ECCENTRICITY_SQUARED * math.sin(latitude) ** 2)
    ring = (radius + height) * math.cos(latitude)
    return (ring * math.cos(longitude), ring * math.sin(longitude),
            (radius * (1 - ECCENTRICITY_SQUARED) + height) * math.sin(latitude))


def from_web_mercator(east, north, height):
    return on_earth(math.degrees(math.atan(math.sinh(north / RADIUS))), math.degrees(east / RADIUS), height)


class Crs(harness.Case):
    def build(self, corner, side, z_up=True):
        """A square of ground, whose corners are returned as east, north and height."""
        corners = [(corner[0] + side * x, corner[1] + side * y, corner[2])
                   for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
        lines = [f"v {x} {y} {z}\n" if z_up else f"v {x} {z} {-y}\n" for x, y, z in corners]
        (self.folder / "site.obj").write_text("".join(lines) + "f 1 2 3\nf 1 3 4\n")
        self.hlod("build", "site.obj", "--force")
        if "without PROJ" in self.refusal("--crs", "none"):
            self.skipTest("built without PROJ")
        return corners

    def refusal(self, *flags, status=1):
        message = self.hlod("export", "site.hlod", "-o", "bad", "--format", "3dtiles", *flags,
                            status=status).stderr
        self.assertFalse((self.folder / "bad").exists())
        return message

    def points(self, *flags):
        """Full detail's vertices, Earth-centred."""
        self.messages = self.hlod("export", "site.hlod", "-o", "set", "--format", "3dtiles", *flags).stderr
        root = json.loads((self.folder / "set/tileset.json").read_text())["root"]
        glb = Glb(self.folder / "set" / list(walk(root))[-1]["content"]["uri"])
        self.assertTrue(all(normal[2] > 0.99 for face in glb.normals() for normal in face))
        box = root["boundingVolume"]["box"]
        points = {(x, -z, y) for face in glb.faces() for x, y, z in face.corners}
        self.assertTrue(all(abs(v - box[k]) <= box[3 + 4 * k] for p in points for k, v in enumerate(p)))
        return [transformed(root["transform"], point) for point in points]

    def assert_has(self, points, wanted, metres=0.01):
        self.assertLess(min(math.dist(point, wanted) for point in points), metres)

    def test_every_vertex_is_reprojected(self):
        """Here a unit is half a metre, and the ground curves by metres: no rigid move could fit."""
        for z_up in True, False:
            corners = self.build((1048576, 8388608, 256), 32768, z_up)
            points = self.points("--crs", "EPSG:3857")
            for corner in corners:
                self.assert_has(points, from_web_mercator(*corner))
        for corner in corners:
            self.assert_has(self.points("--crs", "EPSG:3857", "--compress"), from_web_mercator(*corner), 2)

    def test_an_offset_and_a_system_with_north_first(self):
        self.build((0, 0, 8), 64)
        points = self.points("--crs", "EPSG:32632", "--up", "z", "--crs-offset", "500000,0,100")
        self.assert_has(points, on_earth(0, 9, 108))
        self.assertNotIn("warning", self.messages)
        self.build((1600000, 10000000, 0), 64)  # New Zealand's origin is on the equator, far from its area
        self.assertIn("outside the area", self.refusal("--crs", "EPSG:2193"))
        self.build((4321000, 3210000, 0), 64)
        self.assert_has(self.points("--crs", "EPSG:3035"), on_earth(52, 10, 0))

    def test_heights_are_in_the_system_s_unit(self):
        self.build((984250, 0, 1000), 64)  # the origin of New York's Long Island zone, in feet
        points = self.points("--crs", "EPSG:2263", "--up", "z")
        self.assert_has(points, on_earth(40 + 1 / 6, -74, 1000 * US_FOOT), 2)

    def test_a_missing_datum_shift_is_reported(self):
        self.build((500000, 1000000, 0), 64)
        self.points("--crs", "+proj=utm +zone=32 +ellps=bessel +type=crs")
        self.assertIn("warning", self.messages)

    def test_mistakes_are_named(self):
        self.build((500000, 5000000, 100), 64)
        self.assertIn("EPSG:999999: PROJ knows no such", self.refusal("--crs", "EPSG:999999"))
        self.assertIn("not a projected", self.refusal("--crs", "EPSG:4326"))
        self.assertIn("up axis", self.refusal("--crs", "EPSG:32632", "--up", "y"))
        self.assertIn("not on the globe", self.refusal("--crs", "EPSG:32632", "--crs-offset", "1e9,0,0"))
        self.refusal("--crs", "EPSG:32632", "--position", "1,2,3", status=2)
        self.refusal("--crs-offset", "1,2,3", status=2)


if __name__ == "__main__":
    unittest.main()
