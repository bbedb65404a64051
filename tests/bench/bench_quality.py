"""What group impostors save on a generated city of 10,000 objects, seen whole."""
from benchlib import arguments, built, generated_scene, output_of, row, table

programs, _ = arguments()
city = generated_scene(programs, "city", "--objects", 10000)
# At this leaf size, each of the city's objects has a leaf and levels of its own.
single = built(programs, city, "--leaf-triangles", 200, "--max-atlas", 0)
table("cut", "triangles", "draw calls", "PSNR, dB")
for line in output_of(programs / "quality-groups", built(programs, city), single, 1024).splitlines():
    cut, triangles, draws, decibels = (cell.strip() for cell in line.split("|")[1:5])
    row(cut, f"{int(triangles):,}", f"{int(draws):,}", decibels)
