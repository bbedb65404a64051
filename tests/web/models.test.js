// GLB files, through the Khronos validator and three.js.
import assert from "node:assert/strict";
import path from "node:path";
import {after, before, test} from "node:test";
import {PNG} from "pngjs";
import {buildYard, built, here, hlod, keep} from "./support.js";
import {assertAlike, CAMERA, openViewers, render, SIZE, validate} from "./viewers.js";

let viewers;

before(async () => {
  buildYard("yard");
  buildYard("survey", "z");
  viewers = await openViewers();
});

after(() => viewers?.close());

const show = (url, camera, lit) => viewers.show("three", {url, ...camera, lit});

test("every kind of GLB is valid", async () => {
  built("hlod-generate", "city", "--objects", 20, "-o", "city/city.obj");
  hlod("build", "city/city.obj", "-o", "city.hlod");
  built("hlod-test-forest", 20, "forest.hlod");
  const away = ["--full", "--eye", "0,1e7,0", "--target", "0,2e7,0"];
  for (const model of ["yard", "survey", "city", "forest"]) {
    for (const flags of [["--full"], ["--triangles", 500], ["--triangles", 2000], away]) {
      hlod("export", `${model}.hlod`, "-o", "cut.glb", ...flags);
      await validate("cut.glb");
    }
  }
});

test("files of levels are valid", async () => {
  hlod("build", "survey.obj", "--keep-objects", "-o", "objects.hlod");
  for (const flags of [[], ["--msft-lod", "--proxies"], ["--compress", "--webp"]]) {
    hlod("export", "objects.hlod", "-o", "lods.glb", "--lods", "50,25,10", ...flags);
    await validate("lods.glb");
  }
  hlod("export", "forest.hlod", "-o", "instances.glb", "--lods", 50, "--proxies");
  await validate("instances.glb");
});

test("a GLB looks as the renderer draws it", async (context) => {
  for (const [name, flags] of [["full", ["--full"]], ["baked", ["--triangles", 400]]]) {
    for (const coding of [[], ["--compress", "--webp"]]) {
      hlod("export", "yard.hlod", "-o", "cut.glb", "--eye", CAMERA.eye, "--target", CAMERA.target,
           "--size", SIZE.join("x"), ...flags, ...coding);
      await validate("cut.glb");
      assertAlike(context, `glb-${name}${coding.join("")}`, (await show("cut.glb", CAMERA)).png,
                  render("yard.hlod", CAMERA, ...flags));
    }
  }
});

test("three.js reads every material feature as the renderer does", async () => {
  const swatches = path.join(here, "../golden/v1-materials.hlod");
  const camera = {eye: [3.625, -1.375, 5], target: [3.625, -1.375, 0], up: [0, 1, 0]};
  const focal = SIZE[1] / 2 / Math.tan(Math.PI / 6) / 5;
  // The colour at a UV of the square with that number.
  const probe = (png, square, u, v) => {
    const x = Math.floor(SIZE[0] / 2 + focal * (1.25 * (square % 6) + u - 3.625));
    const y = Math.floor(SIZE[1] / 2 - focal * (v - 1.25 * Math.floor(square / 6) + 1.375));
    return [...png.data.subarray(4 * (y * SIZE[0] + x)).subarray(0, 3)];
  };
  const look = async (lit) => {
    const {png} = await show("swatches.glb", camera, lit);
    keep(`swatches-${lit}.png`, png);
    return PNG.sync.read(png);
  };
  hlod("export", swatches, "--full", "-o", "swatches.glb");
  await validate("swatches.glb");

  // The squares whose base colour is all that they show.
  const got = await look(), wanted = PNG.sync.read(render(swatches, camera, "--full"));
  for (const square of [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]) {
    for (const [u, v] of [[0.15, 0.15], [0.65, 0.15], [0.15, 0.65], [0.65, 0.65]]) {
      const [a, b] = [got, wanted].map((png) => probe(png, square, u, v));
      assert.ok(a.every((value, k) => Math.abs(value - b[k]) < 12), `square ${square} at ${u},${v}: ${a} for ${b}`);
    }
  }
  // The left half of the slopes leans toward +X, and the right half toward +Y.
  const [SLOPES, GLOW] = [15, 14], right = await look([1.73, 0, 1]), above = await look([0, 1.73, 1]);
  assert.ok(probe(right, SLOPES, 0.25, 0.5)[0] > 240 && probe(right, SLOPES, 0.75, 0.5)[0] < 160);
  assert.ok(probe(above, SLOPES, 0.75, 0.5)[0] > 240 && probe(above, SLOPES, 0.25, 0.5)[0] < 160);
  assert.ok(Math.abs(probe(right, GLOW, 0.25, 0.75)[0] - 238) < 6);
});
