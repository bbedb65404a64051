"""Building hlod inside another project, and with few of its dependencies."""
import shutil
import subprocess
import unittest

from guide import build_project, drawn_triangles, run, write_project
from harness import SOURCE, Case


def hidden(*names):
    """Flags under which CMake takes these libraries for missing."""
    return [f"-DHLOD_{name}=" for name in names]


ONLY_RUNTIME_PRESENT = [*hidden("ASSIMP", "CJSON", "STB", "EMBREE", "CMOCKA", "GLFW"),
                        "-DCMAKE_DISABLE_FIND_PACKAGE_PNG=ON", "-DCMAKE_DISABLE_FIND_PACKAGE_JPEG=ON"]


class Subproject(Case):
    def make_model(self):
        self.program("hlod-generate", "scan", "--triangles", 800, "-o", "scan.ply")
        self.hlod("build", "scan.ply", "-o", "scan.hlod")
        return self.folder / "scan.hlod"

    def test_fetch_content(self):
        repository, project = self.folder / "repository", self.folder / "project"
        for name in ("cmake", "formats", "lib"):
            shutil.copytree(SOURCE / name, repository / name)
        shutil.copy(SOURCE / "CMakeLists.txt", repository)
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
        for command in (["init"], ["checkout", "-B", "main"], ["add", "."], ["commit", "-m", "Copy"]):
            run(repository, *git, *command)

        write_project(project, "FetchContent")
        build = build_project(project, f"-DHLOD_URL={repository.as_uri()}")
        self.assertEqual(drawn_triangles(run(build, "./select", self.make_model())), 800)
        runtime = [path for name in ("base", "runtime") for path in (SOURCE / "lib" / name).rglob("*.c")]
        self.assertCountEqual([path.stem for path in (build / "_deps/hlod-build").rglob("*.c*.o")],
                              [path.name for path in runtime])

        with (project / "CMakeLists.txt").open("a") as lists:
            for program, library in (("convert", "build"), ("stream", "loader")):
                lists.write(f"add_executable({program} {program}.c)\n"
                            f"target_link_libraries({program} hlod::{library})\n")
        build_project(project)
        self.assertEqual(run(build, "./stream", self.folder / "scan.hlod").splitlines()[-1], "800 triangles")
        run(build, "./convert")
        self.assertEqual(drawn_triangles(run(build, "./select", "tetrahedron.hlod")), 4)
        self.assertIn("CMAKE_BUILD_TYPE:STRING=\n", (build / "CMakeCache.txt").read_text())

        self.assertIn("hlod::build is left out", run(self.folder, "cmake", repository, "-B", "lean",
                                                     "-DHLOD_PROGRAMS=OFF", "-DHLOD_INSTALL=OFF",
                                                     *ONLY_RUNTIME_PRESENT))

    def test_runtime_builds_and_installs_alone(self):
        run(self.folder, "cmake", SOURCE, "-B", "alone", "-DHLOD_RUNTIME_ONLY=ON", "-DCMAKE_BUILD_TYPE=None",
            f"-DCMAKE_INSTALL_PREFIX={self.folder}/prefix", *ONLY_RUNTIME_PRESENT)
        run(self.folder, "cmake", "--build", "alone", "--target", "install", "--parallel", 2)
        self.assertEqual(list(self.folder.glob("prefix/**/*build*")), [])
        self.assertEqual(list(self.folder.glob("prefix/**/*loader*")), [])

        project, where = self.folder / "project", f"-DCMAKE_PREFIX_PATH={self.folder}/prefix"
        write_project(project, "find_package")
        with self.assertRaisesRegex(AssertionError, "hlod::build is not installed"):
            build_project(project, where)
        lists = project / "CMakeLists.txt"
        without_builder = lists.read_text().split("add_executable(convert")[0]
        lists.write_text(without_builder.replace(" runtime loader build", " runtime"))
        build = build_project(project, where)
        self.assertEqual(drawn_triangles(run(build, "./select", self.make_model())), 800)

    def test_tests_viewer_and_some_readers_are_optional_and_the_rest_is_named(self):
        printed = run(self.folder, "cmake", SOURCE, "-B", "plain",
                      *hidden("CMOCKA", "GLFW", "AVIF", "DRACO", "EXPAT", "WEBP"))
        for package in ("libavif-dev", "libdraco-dev", "libexpat1-dev", "libwebp-dev"):
            self.assertIn(f"They need: {package}", printed)
        self.assertNotRegex((self.folder / "plain/compile_commands.json").read_text(), r"HLOD_WITH_|\.cpp")
        self.assertIn("The tests are left out", printed)
        self.assertIn("hlod-viewer is left out", printed)
        done = subprocess.run(["cmake", "plain", *hidden("ASSIMP")], cwd=self.folder, capture_output=True,
                              text=True)
        self.assertNotEqual(done.returncode, 0)
        self.assertIn("libassimp-dev", done.stderr)


if __name__ == "__main__":
    unittest.main()
