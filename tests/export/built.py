"""The yard, built once for a test program and copied to each test's folder."""
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import harness
import yard

UTM = (500000, 120, -4100000)


class YardCase(harness.Case):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.source = Path(scratch.name)
        cls.objects = yard.write(cls.source / "yard.obj", UTM)
        subprocess.run([harness.BIN / "hlod", "build", "yard.obj", "--config", "yard.json"], cwd=cls.source,
                       check=True, capture_output=True)

    def setUp(self):
        super().setUp()
        shutil.copy(self.source / "yard.hlod", self.folder)

    def export(self, output, *flags):
        return json.loads(self.hlod("export", "yard.hlod", "-o", output, "--json", *flags).stdout)

    def dump(self):
        return json.loads(self.hlod("dump", "yard.hlod", "--json").stdout)

    def files(self):
        return {path: path.is_file() and path.read_bytes() for path in self.folder.rglob("*")}

    def damage(self):
        """Spoils the ground's own image, which only the finest levels need."""
        data = bytearray((self.folder / "yard.hlod").read_bytes())
        data[data.index((self.source / "ground.png").read_bytes())] ^= 255
        (self.folder / "yard.hlod").write_bytes(data)
