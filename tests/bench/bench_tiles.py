"""3D Tiles: their size against the .hlod file's, and a drone site's pictures against ContextCapture's."""
import csv
import json
import subprocess
import tempfile
from pathlib import Path
from typing import List

from benchlib import arguments, built, generated_scene, measure, real_scenes, row, table
from tile_views import Camera, bytes_of, drawn, join

CODINGS: List[List[str]] = [[], ["--compress"], ["--compress", "--webp"]]
# What ContextCapture's own tiles weigh at each camera's larger budget in views.tsv.
PEER_BYTES = 0.7e6, 2.1e6, 2.7e6


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def sizes(hlod: Path, name: str, model: Path, scratch: Path) -> None:
    cells = []
    for number, coding in enumerate(CODINGS):
        folder = scratch / f"set-{number}"
        cost = measure(hlod, "export", model, "-o", folder, "--format", "3dtiles", *coding)
        cells.append(f"{size_of(folder) / model.stat().st_size:.2f} ({cost.cpu:.1f} s)")
    row(name, f"{model.stat().st_size / 1e6:.1f}", len(list(folder.rglob("*.glb"))), *cells)


def pictures(hlod: Path, shared: Path, model: Path, sets: Path) -> None:
    """Follows `sizes` of the same model. The judge cannot read compressed tiles, and gets plain twins."""
    measure(hlod, "export", model, "-o", sets / "webp", "--format", "3dtiles", "--webp")
    with (shared / "views.tsv").open() as lines:
        views = [view for view in csv.DictReader(lines, delimiter="\t") if view["scene"] == "mall"][1::2]
    table("camera", "images", "error", "MB", "ContextCapture's MB", "dB", "its dB", "SSIM", "its SSIM")
    with subprocess.Popen([shared / "tools/view-judge", shared / "scenes/mall", "--unlit"], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as judge:
        assert judge.stdin and judge.stdout
        for number, (view, limit) in enumerate(zip(views, PEER_BYTES), 1):
            eye, target = ([float(word) for word in view[key].split(",")] for key in ("eye", "target"))
            for images, small, plain in ("JPEG", "set-1", "set-0"), ("WebP", "set-2", "webp"):
                folder = sets / small
                root = json.loads((folder / "tileset.json").read_text())["root"]
                for pixels in range(2, 200):
                    tiles = list(drawn(folder, root, Camera(eye, target, 640, 360), pixels))
                    if bytes_of(tiles) <= limit:
                        break
                with tempfile.TemporaryDirectory() as scratch:
                    join([sets / plain / "tiles" / tile.name for tile in tiles],
                         Path(scratch, "view.gltf"))
                    print(Path(scratch, "view.gltf"), view["eye"], view["target"], sep="\t", file=judge.stdin,
                          flush=True)
                    score = json.loads(judge.stdout.readline())
                row(number, images, pixels, f"{bytes_of(tiles) / 1e6:.2f}", limit / 1e6,
                    f"{score['psnr_db']:.1f}", f"{float(view['peer_psnr_db']):.1f}",
                    f"{score['ssim']:.3f}", f"{float(view['peer_ssim']):.3f}")


def main() -> None:
    programs, models = arguments()
    hlod = programs / "hlod"
    table("model", "`.hlod`, MB", "tiles",
          *(f"`{' '.join(coding)}`" if coding else "plain" for coding in CODINGS))
    with tempfile.TemporaryDirectory() as scratch:
        for scene in generated_scene(programs, "town"), *real_scenes(models, "dragon", "sponza", "minato"):
            sizes(hlod, scene.name, built(programs, scene), Path(scratch))
        for mall in real_scenes(models, "mall"):
            model = built(programs, mall, "--unlit")
            sizes(hlod, "mall, `--unlit`", model, Path(scratch))
            pictures(hlod, mall.source.parents[1], model, Path(scratch))


if __name__ == "__main__":
    main()
