"""A virtual display, a viewer running on it, and pictures to compare."""
import ctypes
import ctypes.util
import json
import math
import os
import queue
import struct
import subprocess
import threading
from pathlib import Path
from typing import Any, Callable, Dict, List, NamedTuple

from harness import BIN

Frame = Dict[str, Any]
PATIENCE = 120  # seconds; only a failure takes that long
STB = ctypes.CDLL(ctypes.util.find_library("stb"))
STB.stbi_load.restype = ctypes.c_void_p


class Picture(NamedTuple):
    width: int
    height: int
    rgb: bytes

    def crop(self, left: int, top: int, width: int, height: int) -> "Picture":
        starts = (3 * (y * self.width + left) for y in range(top, top + height))
        return Picture(width, height, b"".join(self.rgb[start:start + 3 * width] for start in starts))


def psnr(a: Picture, b: Picture) -> float:
    assert a[:2] == b[:2], f"sizes differ: {a[:2]} and {b[:2]}"
    squares = math.dist(a.rgb, b.rgb) ** 2 / len(a.rgb)
    return 10 * math.log10(255 ** 2 / squares) if squares else math.inf


def read_png(path: Path) -> Picture:
    width, height, channels = ctypes.c_int(), ctypes.c_int(), ctypes.c_int()
    pixels = STB.stbi_load(bytes(path), *map(ctypes.byref, (width, height, channels)), 0)
    assert pixels and channels.value == 3, f"{path} is not an RGB picture"
    rgb = ctypes.string_at(pixels, 3 * width.value * height.value)
    STB.stbi_image_free(ctypes.c_void_p(pixels))
    return Picture(width.value, height.value, rgb)


class Display:
    """An Xvfb of its own, which DISPLAY names until it is closed."""

    def __init__(self, folder: Path) -> None:
        self.dump = folder / "Xvfb_screen0"
        self.server = subprocess.Popen(["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen",
                                        "0",
                                        "640x480x24", "-fbdir", folder],
                                       stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        assert self.server.stdout
        os.environ["DISPLAY"] = f":{int(self.server.stdout.readline())}"
        os.environ.pop("WAYLAND_DISPLAY", None)

    def close(self) -> None:
        self.server.terminate()
        self.server.communicate()

    def grab(self) -> Picture:
        data = self.dump.read_bytes()
        header = struct.unpack_from(">20I", data)
        start, width, height = header[0] + 12 * header[19], header[4], header[5]
        rgb = bytearray(3 * width * height)
        for channel in range(3):
            rgb[channel::3] = data[start + 2 - channel:start + 4 * width * height:4]
        return Picture(width, height, bytes(rgb))


def xdotool(*words: object) -> str:
    return subprocess.check_output(["xdotool", *map(str, words)], text=True, timeout=PATIENCE)


class Window:
    """A viewer in the display's upper left corner, with the keyboard's focus. `frames` logs it."""

    def __init__(self, folder: Path, *arguments: object) -> None:
        self.process = subprocess.Popen([BIN / "hlod-viewer", "--json", *map(str, arguments)], cwd=folder,
                                        stdout=subprocess.PIPE, text=True)
        self.lines: "queue.Queue[str]" = queue.Queue()
        self.frames: List[Frame] = []
        self.reader = threading.Thread(target=self.read)
        self.reader.start()

    def read(self) -> None:
        assert self.process.stdout
        with self.process.stdout as output:
            for line in output:
                self.lines.put(line)
        self.lines.put("")

    def focus(self) -> Frame:
        frame = self.until()
        self.id = xdotool("search", "--sync", "--onlyvisible", "--name", "hlod-viewer").strip()
        xdotool("windowmove", self.id, 0, 0, "windowfocus", "--sync", self.id, "mousemove", 639, 479)
        return frame

    def until(self, holds: Callable[[Frame], object] = lambda frame: True, **values: object) -> Frame:
        """The next frame at rest that satisfies the condition and has the values."""
        for _ in range(20000):
            line = self.lines.get(timeout=PATIENCE)
            assert line, f"the viewer has ended with status {self.process.wait()}"
            frame: Frame = json.loads(line)
            self.frames.append(frame)
            if frame["settled"] and all(frame[key] == values[key] for key in values) and holds(frame):
                return frame
        raise AssertionError(f"no such frame came; the last was {self.frames[-1]}")

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.reader.join()
