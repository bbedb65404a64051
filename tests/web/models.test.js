// GLB and 3D Tiles, through the Khronos validator, three.js and 3d-tiles-renderer.
import validator from "gltf-validator";
import assert from "node:assert/strict";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import {after, before, test} from "node:test";
import {PNG} from "pngjs";
import {buildYard, built, folder, here, hlod, keep, launch, openPage, read} from "./support.js";

const SIZE = [320, 240], UTM = [500000, 4100000, 120];
const CAMERA = {eye: [4, 6, 9], target: [2, 0.5, -1], up: [0, 1, 0]};
// Two renderers smooth edges differently, so their pictures are never equal.
const ALIKE_DB = 33;

const zUp = ([x, y, z]) => [x, -z, y];
const moved = (camera, turn, shift) => ({
  eye: turn(camera.eye).map((v, k) => v + shift[k]),
  target: turn(camera.target).map((v, k) => v + shift[k]),
  up: turn(camera.up),
});

let server, browser, page;

function serve(request, response) {
  const name = new URL(request.url, "http://127.0.0.1").pathname;
  const file = [folder, here].map((root) => path.join(root, name)).find(fs.existsSync);
  const type = {".html": "text/html", ".js": "text/javascript"}[path.extname(name)] ?? "application/octet-stream";
  response.writeHead(file ? 200 : 404, {"Content-Type": type}).end(file && fs.readFileSync(file));
}

before(async () => {
  buildYard("yard");
  buildYard("survey", "z");
  server = http.createServer(serve);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  browser = await launch();
  page = await openPage(browser, `http://127.0.0.1:${server.address().port}/viewer.html`);
});

after(async () => {
  await browser?.close();
  server?.close();
});

async function validate(name) {
  const {issues} = await validator.validateBytes(new Uint8Array(read(name)), {
    externalResourceFunction: async (uri) => new Uint8Array(read(path.join(path.dirname(name), uri))),
  });
  // Normal maps take their tangents from each triangle's UVs, which no attribute of shared vertices can hold.
  const faults = issues.messages.filter(({code}) => code !== "MESH_PRIMITIVE_GENERATED_TANGENT_SPACE");
  assert.deepEqual(faults.filter(({severity}) => severity <= 1), [], name);
}

async function show(url, camera, errorTarget, lit) {
  const shown = await page.evaluate((view) => window.show(view), {url, ...camera, size: SIZE, errorTarget, lit});
  assert.deepEqual(page.faults, []);
  return {triangles: shown.triangles, png: Buffer.from(shown.png, "base64")};
}

function render(model, {eye, target, up}, ...flags) {
  hlod("render", model, "-o", "render.png", "--unlit", "--size", SIZE.join("x"), "--eye", eye, "--target", target,
       "--view-up", up, ...flags);
  return read("render.png");
}

function assertAlike(context, name, got, wanted, least = ALIKE_DB) {
  keep(`${name}.png`, got);
  keep(`${name}-wanted.png`, wanted);
  const [a, b] = [got, wanted].map((bytes) => PNG.sync.read(bytes).data);
  const squares = a.reduce((sum, value, i) => sum + ((value - b[i]) / 255) ** 2, 0);
  const psnr = -10 * Math.log10(squares / (a.length * 3 / 4));
  context.diagnostic(`${name}: ${psnr.toFixed(1)} dB`);
  assert.ok(psnr >= least, `${name}: ${psnr} dB`);
}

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

test("every tile is valid", async () => {
  for (const [model, up] of [["yard", "y"], ["survey", "z"]]) {
    const {impostors} = JSON.parse(hlod("export", `${model}.hlod`, "-o", "all", "--format=3dtiles", "--up", up, "--json"));
    const tiles = fs.readdirSync(path.join(folder, "all/tiles")).filter((name) => name.endsWith(".glb"));
    assert.ok(impostors > 10 && tiles.length === impostors);
    for (const name of tiles) await validate(`all/tiles/${name}`);
  }
});

test("a GLB looks as the renderer draws it", async (context) => {
  for (const [name, flags] of [["full", ["--full"]], ["baked", ["--triangles", 400]]]) {
    hlod("export", "yard.hlod", "-o", `${name}.glb`, "--eye", CAMERA.eye, "--target", CAMERA.target,
         "--size", SIZE.join("x"), ...flags);
    assertAlike(context, `glb-${name}`, (await show(`${name}.glb`, CAMERA)).png, render("yard.hlod", CAMERA, ...flags));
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
    const {png} = await show("swatches.glb", camera, 0, lit);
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

test("a tileset refines with nearness, up to the source", async (context) => {
  hlod("export", "yard.hlod", "-o", "yard", "--format", "3dtiles");
  const {least_triangles: least, source_triangles: all} = JSON.parse(hlod("dump", "yard.hlod", "--json"));
  const near = moved(CAMERA, zUp, [0, 0, 0]), wanted = render("yard.hlod", CAMERA);
  const far = await show("yard/tileset.json", {...near, eye: near.eye.map((v) => 20 * v)}, 16);
  const usual = await show("yard/tileset.json", near, 16), exact = await show("yard/tileset.json", near, 0);
  context.diagnostic(`triangles: ${far.triangles}, ${usual.triangles}, ${exact.triangles}`);
  assert.deepEqual([far.triangles, exact.triangles], [least, all]);
  assert.ok(least < usual.triangles && usual.triangles < all);
  assertAlike(context, "tiles-usual", usual.png, wanted, 22);
  assertAlike(context, "tiles-exact", exact.png, wanted);
});

test("a survey with Z up stays in place, or stands on the globe", async (context) => {
  const camera = moved(CAMERA, zUp, UTM), wanted = render("survey.hlod", camera);
  hlod("export", "survey.hlod", "-o", "survey", "--format", "3dtiles", "--up", "z");
  assertAlike(context, "survey", (await show("survey/tileset.json", camera, 0)).png, wanted);
  // On the equator at 90 degrees east, east is -X, north is Z and up is Y.
  hlod("export", "survey.hlod", "-o", "globe", "--format", "3dtiles", "--up", "z", "--position", "0,90,50",
       "--anchor", UTM);
  const above = moved(CAMERA, ([x, y, z]) => [-x, y, -z], [0, 6378137 + 50, 0]);
  assertAlike(context, "globe", (await show("globe/tileset.json", above, 0)).png, wanted);
});

test("a large tileset is several files, which a viewer follows", async () => {
  built("hlod-test-forest", 4681, "forest.hlod");
  hlod("export", "forest.hlod", "-o", "forest", "--format", "3dtiles");
  assert.match(read("forest/tileset.json").toString(), /tiles\/2\.json/);
  // The root's 8 children are too coarse from here, and its 64 grandchildren fine enough.
  const camera = {eye: [512, -2500, 512], target: [512, -512, 512], up: [0, 0, 1]};
  assert.equal((await show("forest/tileset.json", camera, 10)).triangles, 64 * 2);
});
