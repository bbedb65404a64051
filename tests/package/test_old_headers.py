"""Whatever version 1's headers declare is still there, with the same place, size, value and type."""
import re
import unittest

from guide import run
from harness import SOURCE, Case

OLD, NEW = SOURCE / "tests/package/v1", SOURCE / "lib/include"
HEADERS = sorted(OLD.glob("hlod/*.h"))
TEXT = re.sub(r"/\*.*?\*/", "", "".join(path.read_text() for path in HEADERS), flags=re.S)
INCLUDES = "".join(f"#include <hlod/{path.name}>\n" for path in HEADERS)
# Programs hold these in arrays or inside other structs, with no size for the library to go by.
FIXED = ["hlod_error", "hlod_allocator", "hlod_reader", "hlod_deviation", "hlod_cost_model", "hlod_pick",
         "hlod_want", "hlod_instance", "hlod_frame_sample", "hlod_image_file"]


def fields(body):
    for declaration in body.split(";")[:-1]:
        function = re.search(r"\(\*(\w+)\)", declaration)
        yield from [function[1]] if function else re.findall(r"(\w+)(?:\[\w+\])?\s*(?:,|$)", declaration)


def expressions():
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", TEXT, re.S):
        for field in fields(body):
            yield f"offsetof({name}, {field})"
            yield f"sizeof((({name} *)0)->{field})"
    for body in re.findall(r"typedef enum \w+ \{(.*?)\}", TEXT, re.S):
        yield from re.findall(r"HLOD_\w+", body)
    yield from (f"sizeof({name})" for name in FIXED)


class OldHeaders(Case):
    def evaluate(self, headers):
        lines = "".join(f'printf("{text} = %zu\\n", (size_t){text});\n' for text in expressions())
        (self.folder / "layout.c").write_text(f"{INCLUDES}#include <stdio.h>\nint main(void) {{\n{lines}}}\n")
        run(self.folder, "cc", "-I", headers, "layout.c", "-o", "layout")
        return run(self.folder, "./layout").splitlines()

    def test_fields_and_constants_stay_where_they_were(self):
        old = self.evaluate(OLD)
        self.assertGreater(len(old), 400)
        self.assertEqual(self.evaluate(NEW), old)

    def test_functions_keep_their_types(self):
        declarations = re.findall(r"^HLOD_API[^;]*;", TEXT, re.M)
        names = [re.search(r"(\w+)\(", text)[1] for text in declarations]
        self.assertGreater(len(names), 40)
        uses = "".join(f"(void){name};" for name in names)
        text = f"{INCLUDES}void use(void) {{ {uses} }}\n" + "\n".join(declarations)
        (self.folder / "types.c").write_text(text)
        run(self.folder, "cc", "-I", NEW, "-fsyntax-only", "types.c")


if __name__ == "__main__":
    unittest.main()
