"""The installed programs, libraries and manuals, used away from the checkout."""
import os
import re
import shutil
import tempfile
import unittest
from pathlib import Path

from guide import blocks, build_project, drawn_triangles, run, write_project
from harness import BIN, SOURCE, Case

BUILD = BIN.parent
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]


class Installed(Case):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        top = Path(scratch.name)
        run(top, "cmake", "--install", BUILD, "--prefix", top / "first")
        cls.prefix = (top / "first").rename(top / "moved")
        cls.lib = next(cls.prefix.glob("**/libhlod_runtime.a")).parent
        cls.programs = sorted(path.name for path in (cls.prefix / "bin").iterdir())
        cls.model = top / "scan.hlod"
        run(top, cls.prefix / "bin/hlod-generate", "scan", "--triangles", 3200, "-o", "scan.ply")
        run(top, cls.prefix / "bin/hlod", "build", "scan.ply", "-o", cls.model)

    def installed(self, program, *arguments):
        return run(self.folder, self.prefix / "bin" / program, *arguments)

    def commands(self):
        """Every program and subcommand that has options, with those."""
        names = re.findall(r"^  ([a-z]+)  ", self.installed("hlod", "--help"), re.M)
        self.assertLessEqual({"build", "dump", "verify", "export", "solve"}, set(names))
        for words in [["hlod", name] for name in names] + [[name] for name in self.programs[1:]]:
            yield words, re.findall(r"^  (?:-o, )?(--\S+)", self.installed(*words, "--help"), re.M)

    def test_nothing_refers_to_the_checkout(self):
        self.installed("hlod", "verify", self.model)
        self.assertNotIn("PATH", run(self.folder, "readelf", "-d", self.prefix / "bin/hlod"))
        for path in [*self.lib.glob("cmake/hlod/*"), *self.lib.glob("pkgconfig/*")]:
            self.assertNotIn(f"{SOURCE}/", path.read_text(), path)

    def test_libraries_export_exactly_what_the_headers_declare(self):
        declared = {"runtime": set(), "loader": set(), "build": set()}
        for header in self.prefix.glob("include/hlod/*.h"):
            names = re.findall(r"^HLOD_API[^(]*?(\w+)\(", header.read_text(), re.M)
            declared[header.stem if header.stem in declared else "runtime"].update(names)
        for name, wanted in declared.items():
            for ending, flag in (("so", "--dynamic"), ("a", "--extern-only")):
                listing = run(self.lib, "nm", flag, "--defined-only", f"libhlod_{name}.{ending}")
                self.assertEqual(set(re.findall(r"^\w+ \w (\S+)$", listing, re.M)), wanted, (name, ending))

    def test_runtime_needs_only_zlib_and_meshoptimizer_and_has_no_variables(self):
        needed = re.findall(r"NEEDED.*\[lib(\w+)", run(self.lib, "readelf", "-d", "libhlod_runtime.so"))
        self.assertLessEqual({"z", "meshoptimizer"}, set(needed))
        self.assertLessEqual(set(needed), {"z", "meshoptimizer", "m", "c"})
        symbols = run(self.lib, "objdump", "-t", "libhlod_runtime.a")
        self.assertEqual(re.findall(r" O \.t?(?:bss|data)(?!\.rel\.ro).*", symbols), [])

    def test_each_header_stands_alone_in_c_and_cpp(self):
        headers = sorted(self.prefix.glob("include/hlod/*.h"))
        self.assertGreaterEqual(len(headers), 8)
        for compiler, language, standard in (("cc", "c", "c11"), ("c++", "c++", "c++11")):
            run(self.folder, compiler, f"-std={standard}", *STRICT, "-fsyntax-only", "-I",
                self.prefix / "include",
                "-x", language, *headers)

    def check_guide_programs(self, folder, env=None):
        self.assertEqual(drawn_triangles(run(folder, "./select", self.model, env=env)), 3200)
        run(folder, "./convert", env=env)
        self.assertEqual(drawn_triangles(run(folder, "./select", "tetrahedron.hlod", env=env)), 4)

    def test_find_package(self):
        for static in (False, True):
            project = self.folder / str(static)
            write_project(project, "find_package")
            build = build_project(project, f"-DCMAKE_PREFIX_PATH={self.prefix}",
                                  f"-Dhlod_USE_STATIC_LIBS={static}")
            self.check_guide_programs(build)
            self.assertEqual(run(build, "./stream", self.model).splitlines()[-1], "3200 triangles")
            self.assertEqual("libhlod_build.so.1" in run(build, "readelf", "-d", "convert"), not static)

    def test_pkg_config(self):
        write_project(self.folder, "find_package")
        env = {**os.environ, "PKG_CONFIG_PATH": str(self.lib / "pkgconfig"), "LD_LIBRARY_PATH": str(self.lib)}
        flags = run(self.folder, "pkg-config", "--cflags", "--libs", "hlod-build", "hlod-loader",
                    env=env).split()
        run(self.folder, "cc", "-std=c11", *STRICT, "-c", *self.folder.glob("*.c"), *flags)
        run(self.folder, "sh", "-ec", "".join(blocks("sh")), env=env)
        for program in ("convert", "stream"):
            run(self.folder, "cc", f"{program}.o", "-o", program, *flags)
        self.check_guide_programs(self.folder, env)
        self.assertEqual(run(self.folder, "./stream", self.model, env=env).splitlines()[-1], "3200 triangles")

        (self.folder / "main.cpp").write_text("#include <hlod/loader.h>\n#include <hlod/build.h>\n"
                                              "int main() { return hlod_open(\"none\", 0, 0) || "
                                              "hlod_loader_create(0, 0, 0) || "
                                              "hlod_build_files(0, 0, \"none\", 0, 0, 0); }\n")
        flags = run(self.folder, "pkg-config", "--cflags", "--libs", "--static", "hlod-build", "hlod-loader",
                    env=env)
        run(self.folder, "c++", "main.cpp", *re.sub(r"-l(hlod_\w+)", r"-l:lib\1.a", flags).split())
        run(self.folder, "./a.out")

    def test_manuals_have_every_option(self):
        for words, options in self.commands():
            page = self.prefix / f"share/man/man1/{words[0]}.1"
            self.assertEqual(run(self.folder, "sh", "-c", 'groff -man -ww -z "$0" 2>&1', page), "")
            text = page.read_text().replace("\\-", "-")
            section = text.split(f".SS {words[1]}\n")[1].split("\n.S")[0] if words[1:] else text
            self.assertEqual(re.findall(r'^\.TP\n\.B "(?:-o, )?(--[^ "]+)', section, re.M), options, words)

    def complete(self, *words):
        script = ('. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _hlod "$1" "${@: -1}" "${@: -2:1}"; '
                  'echo "${COMPREPLY[@]}"')
        env = {**os.environ, "PATH": f"{self.prefix}/bin:{os.environ['PATH']}"}
        completion = self.prefix / "share/bash-completion/completions" / words[0]
        return run(self.folder, "bash", "-c", script, completion, *words, env=env).split()

    def test_completion(self):
        for words, options in self.commands():
            self.assertEqual(self.complete(*words, "--"), options + ["--help"])
        self.assertEqual(self.complete("hlod", "ver"), ["verify"])
        self.assertEqual(self.complete("hlod", "help", "ver"), ["verify"])
        self.assertEqual(self.complete("hlod", "h"), ["help"])
        self.assertEqual(self.complete("hlod", "build", "mod"), [])
        self.assertEqual(self.complete("hlod-generate", "t"), ["town"])
        listed = re.search(r"--method M +(.*)", self.installed("hlod", "solve", "--help"))[1]
        self.assertEqual(self.complete("hlod", "solve", "--method", ""), re.split(", | or ", listed))

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "not a Debian system")
    def test_debian_package(self):
        run(self.folder, "cpack", "--config", BUILD / "CPackConfig.cmake")
        package, = self.folder.glob("hlod_*.deb")
        depends = run(self.folder, "dpkg-deb", "--field", package, "Depends")
        for library in ("libassimp", "libmeshoptimizer", "libcjson", "libembree", "zlib1g", "libc6"):
            self.assertIn(library, depends)
        self.assertNotIn("-dev", depends)
        run(self.folder, "dpkg-deb", "--extract", package, "root")
        run(self.folder, "root/usr/bin/hlod", "verify", self.model)
        self.assertTrue((self.folder / "root/usr/include/hlod/hlod.h").exists())


if __name__ == "__main__":
    unittest.main()
