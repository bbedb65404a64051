// 3D Tiles, through the Khronos validator, 3d-tiles-renderer and CesiumJS.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import {after, before, test} from "node:test";
import {buildYard, built, folder, here, hlod, read, run} from "./support.js";
import {assertAlike, CAMERA, decibels, moved, openViewers, PAGES, render, SIZE, validate, zUp} from "./viewers.js";

const UTM = [500000, 4100000, 120], NEAR = moved(CAMERA, zUp), FOCAL = SIZE[1] / 2 / Math.tan(Math.PI / 6);
// CesiumJS blends glass and smooths edges in encoded values, and so is further from the renderer.
const ALIKE_DB = {three: 33, cesium: 28};
const GLOBE = ["--position", "47,8,400", "--anchor", "0,0,0"];

let viewers;

const tiles = (model, name, ...flags) =>
  JSON.parse(hlod("export", `${model}.hlod`, "-o", name, "--format", "3dtiles", "--json", ...flags));
const show = (client, name, view) => viewers.show(client, {url: `${name}/tileset.json`, ...view});
// CesiumJS gets its tilesets on the globe, where its users have them.
const placing = (client) => client === "cesium" ? GLOBE : [];

before(async () => {
  buildYard("yard");
  buildYard("survey", "z");
  viewers = await openViewers();
});

after(() => viewers?.close());

test("every tile is valid", async () => {
  const reprojected = ["survey", "--crs", "EPSG:32632", "--compress", "--webp"];
  for (const [model, ...flags] of [["yard"], ["survey", "--up", "z"], reprojected]) {
    const counts = tiles(model, "all", ...flags);
    const names = fs.readdirSync(path.join(folder, "all/tiles")).filter((name) => name.endsWith(".glb"));
    assert.ok(counts.tiles > 1 && names.length === counts.tiles);
    for (const name of names) await validate(`all/tiles/${name}`);
  }
});

for (const client of Object.keys(PAGES)) {
  test(`${client}: by default a coarse tile is drawn only while it looks like the source`, async (context) => {
    tiles("yard", "yard", ...placing(client));
    const {source_triangles: all} = JSON.parse(hlod("dump", "yard.hlod", "--json"));
    const {geometricError, boundingVolume: {box}} = JSON.parse(read("yard/tileset.json")).root;
    // In front of the root's box, at a share of the distance where its error spans the default of 16 pixels.
    const away = (share, errorTarget) => show(client, "yard", {
      ...NEAR, plain: true, errorTarget,
      eye: [box[0], box[1] - box[7] - share * geometricError * FOCAL / 16, box[2] + box[11]]});
    const [far, finest, nearer] = [await away(1.1), await away(1.1, 0.01), await away(0.8)];
    context.diagnostic(`triangles: ${far.triangles}, ${nearer.triangles}, ${finest.triangles}`);
    assert.ok(far.requests === 2 && 4 * far.triangles < all && far.triangles < nearer.triangles);
    assert.equal(finest.triangles, all);
    assertAlike(context, `${client}-far`, far.png, finest.png, 36);
  });

  test(`${client}: compressed tiles look the same, and two requests give a picture`, async (context) => {
    tiles("yard", "small", "--compress", "--webp", ...placing(client));
    const wanted = render("yard.hlod", CAMERA), settled = await show(client, "small", {...NEAR, errorTarget: 2});
    assertAlike(context, `${client}-compressed`, settled.png, wanted, ALIKE_DB[client]);
    const first = await show(client, "small", {...NEAR, only: ["small/tileset.json", "small/tiles/0.glb"]});
    assertAlike(context, `${client}-first`, first.png, wanted, 20);
    assert.ok(decibels(first.png, wanted) < decibels(settled.png, wanted));
  });

  test(`${client}: picking gives an object's name and extras`, async () => {
    run("python3", "-B", path.join(here, "../export/props.py"), "props.gltf");
    hlod("build", "props.gltf");
    const camera = moved({eye: [4, 1, 12], target: [4, 1, 0], up: [0, 1, 0]}, zUp);
    const pixel = ([x, y, z]) => [SIZE[0] / 2 + FOCAL * (x - 4) / (12 - z), SIZE[1] / 2 - FOCAL * (y - 1) / (12 - z)];
    for (const coding of [[], ["--compress"]]) {
      tiles("props", "props", ...coding, ...placing(client));
      const {picked: [rock, boulder, sky]} =
        await show(client, "props", {...camera, picks: [[-1, 1, 0], [2, 4, -7], [4, 6, 0]].map(pixel)});
      assert.deepEqual([rock.name, JSON.parse(rock.extras)], ["rock", {id: 7, note: "a </script> rock"}]);
      assert.deepEqual([boulder.name, boulder.extras ?? "", sky], ["boulder", "", null]);
    }
  });

  test(`${client}: a survey is reprojected onto the globe`, async (context) => {
    // UTM zone 46 has its middle at 93 degrees east. There, at the equator, a metre of it is 1 / 0.9996.
    tiles("survey", "utm", "--crs", "EPSG:32646", "--crs-offset", `0,${-UTM[1]},0`, "--compress");
    const [c, s] = [Math.cos, Math.sin].map((f) => f(93 * Math.PI / 180)), radius = 6378137 + UTM[2];
    const turn = ([x, y, z]) => [c * y - s * x / 0.9996, s * y + c * x / 0.9996, -z / 0.9996];
    const shown = await show(client, "utm", {...moved(CAMERA, turn, [c * radius, s * radius, 0]), earth: true});
    assertAlike(context, `${client}-utm`, shown.png, render("survey.hlod", moved(CAMERA, zUp, UTM)), ALIKE_DB[client]);
  });
}

test("a survey with Z up stays in place, or is moved onto the globe", async (context) => {
  const camera = moved(CAMERA, zUp, UTM), wanted = render("survey.hlod", camera);
  tiles("survey", "survey", "--up", "z");
  assertAlike(context, "survey", (await show("three", "survey", {...camera, errorTarget: 0})).png, wanted);
  // On the equator at 90 degrees east, east is -X, north is Z and up is Y.
  tiles("survey", "globe", "--up", "z", "--position", "0,90,50", "--anchor", UTM);
  const above = moved(CAMERA, ([x, y, z]) => [-x, y, -z], [0, 6378137 + 50, 0]);
  assertAlike(context, "globe", (await show("three", "globe", {...above, errorTarget: 0})).png, wanted);
});

test("a large tileset is several files, which viewers follow to its leaves", async () => {
  built("hlod-test-forest", 70000, "forest.hlod");
  for (const client of Object.keys(PAGES)) {
    tiles("forest", "forest", ...placing(client));
    assert.ok(/tiles\/\d+\.json/.test(read("forest/tileset.json")));
    // From just outside a corner, with the rest of the forest behind the camera or beside it.
    const view = {eye: [1040, 30, 1010], target: [1024, -10, 1010], up: [0, 0, 1], errorTarget: 200, size: [64, 64]};
    const {picked: [tree]} = await show(client, "forest", {...view, picks: [[32, 32]]});
    assert.match(tree.name, /^tree \d+$/);
  }
});
