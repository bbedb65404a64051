"""What every end-to-end test needs: the built programs and a scratch folder."""
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

BIN = Path(os.environ["HLOD_BIN"])
SOURCE = Path(os.environ["HLOD_SOURCE"])
SANITIZED = bool(os.environ.get("HLOD_SANITIZE"))
os.environ["HLOD_PROGRESS_SECONDS"] = "0"  # what a test reads must not depend on how long it takes


class Case(unittest.TestCase):
    """Runs programs in a scratch folder of its own, `self.folder`."""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def program(self, name: str, *arguments: object, status: int = 0) -> "subprocess.CompletedProcess[str]":
        command = [str(BIN / name), *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, errors="replace")
        self.assertEqual(done.returncode, status, f"{command}: {done.stderr}")
        return done

    def hlod(self, *arguments: object, status: int = 0) -> "subprocess.CompletedProcess[str]":
        return self.program("hlod", *arguments, status=status)
