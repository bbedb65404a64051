"""The check that no folders include each other, which ./dev lint runs on the project."""
import subprocess
import sys
import unittest

from harness import SOURCE, Case


class Folders(Case):
    def check(self, files):
        for name, included in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text("".join(f"#include {each}\n" for each in included))
        done = subprocess.run([sys.executable, SOURCE / ".ci/check_folders.py", self.folder],
                              capture_output=True, text=True)
        self.assertEqual((done.returncode, done.stderr), (int(bool(done.stdout)), ""))
        return done.stdout

    def test_a_circle_of_any_length_is_named(self):
        self.assertEqual(self.check({"lib/a/a.h": ['"formats/b/b.h"', "<stdio.h>"],
                                     "formats/b/b.h": ["<hlod/c.h>"], "lib/include/hlod/c.h": []}), "")
        printed = self.check({"lib/include/hlod/c.h": ["<math.h>", '"a/a.h"']})
        self.assertEqual(printed.count("include each other"), 1)
        self.assertIn("lib/include/hlod/c.h:2 includes lib/a/a.h", printed)

    def test_subfolders_count_toward_their_parents_and_against_them(self):
        self.assertEqual(self.check({"lib/a/a.h": [], "lib/a/in/in.h": ['"../a.h"', '"b/b.h"'],
                                     "lib/b/b.h": []}), "")
        self.assertIn("lib/b -> lib/a", self.check({"lib/b/b.c": ['"a/a.h"']}))
        self.assertIn("lib/a/in -> lib/a", self.check({"lib/b/b.c": [], "lib/a/a.c": ['"in/in.h"']}))


if __name__ == "__main__":
    unittest.main()
