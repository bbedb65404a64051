"""Serves the sample page and one .hlod file on loopback, with range requests. './dev web' runs it."""
import argparse
import os
import re
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import BinaryIO, Dict, Optional, Tuple

HERE = Path(__file__).resolve().parent
PACKAGE = HERE.parent.parent / "lib/web"
TYPES = {".html": "text/html; charset=utf-8", ".js": "text/javascript"}


def list_files(model: Path) -> Dict[str, Path]:
    """All that is served, by its address."""
    files = {"/": HERE / "index.html", "/main.js": HERE / "main.js", "/model.hlod": model,
             "/node_modules/hlod/dist/hlod.js": PACKAGE / "dist/hlod.js"}
    three = PACKAGE.glob("node_modules/three/**/*.js")
    return {**files, **{f"/{path.relative_to(PACKAGE)}": path for path in three}}


def parse_range(header: str, size: int) -> Optional[Tuple[int, int]]:
    """The start and the end of a simple range. Any other kind may be ignored."""
    match = re.fullmatch(r"bytes=([0-9]{1,19})-([0-9]{0,19})", header)
    return (int(match[1]), min(int(match[2] or size) + 1, size)) if match else None


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    files: Dict[str, Path] = {}

    def do_GET(self) -> None:
        path = self.files.get(self.path.partition("?")[0])
        # Another site must not reach the model by pointing its own name at this machine.
        if self.headers.get("Host", "").partition(":")[0] not in ("127.0.0.1", "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif path is None or not os.access(path, os.R_OK):
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            with path.open("rb") as file:
                self.send_file(file, TYPES.get(path.suffix, "application/octet-stream"))

    def send_file(self, file: BinaryIO, kind: str) -> None:
        size = os.fstat(file.fileno()).st_size
        wanted = parse_range(self.headers.get("Range", ""), size)
        start, end = wanted or (0, size)
        if wanted and start >= end:
            self.send_error(HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE)
            return
        self.send_response(HTTPStatus.PARTIAL_CONTENT if wanted else HTTPStatus.OK)
        if wanted:
            self.send_header("Content-Range", f"bytes {start}-{end - 1}/{size}")
        self.send_header("Content-Length", str(end - start))
        self.send_header("Content-Type", kind)
        self.send_header("Cache-Control", "no-store")  # so that a reload shows a rebuilt model
        self.end_headers()
        if end > start:
            self.connection.sendfile(file, start, end - start)

    def handle(self) -> None:
        try:
            super().handle()
        except ConnectionError:
            pass  # the page was closed

    def log_message(self, format: str, *arguments: object) -> None:
        pass


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev web", description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("port", type=int, nargs="?", default=8000, help="0 takes any that is free")
    arguments = parser.parse_args()
    Handler.files = list_files(arguments.file)
    try:
        with ThreadingHTTPServer(("127.0.0.1", arguments.port), Handler) as server:
            print(f"Open http://127.0.0.1:{server.server_port}/ and stop with Ctrl+C.", flush=True)
            server.serve_forever()
    except (OSError, OverflowError) as error:
        sys.exit(f"cannot serve on port {arguments.port}: {error}; name another after the file")
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
