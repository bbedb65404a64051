// The npm package as a user gets it: packed, installed in a folder of its own, and compared with `hlod render`.
import assert from "node:assert/strict";
import {Buffer} from "node:buffer";
import {spawn} from "node:child_process";
import {once} from "node:events";
import fs from "node:fs";
import path from "node:path";
import process from "node:process";
import {after, afterEach, before, test} from "node:test";
import {PNG} from "pngjs";
import {buildYard, built, folder, here, hlod, keep, launch, openPage, read, run} from "../support.js";
import {buildHills, buildPhoto, buildSlope, hillAt, HILLS} from "./models.js";
import {psnr} from "./pictures.js";
import {serve} from "./server.js";

const TOP = path.join(here, "../.."), PACKAGE = path.join(TOP, "lib/web"), SIZE = [320, 240];
const YARD = {eye: [4, 6, 9], target: [2, 0.5, -1]}, ROWS = {eye: [6, 1, 10], target: [4.5, 3, 0]};
const CROWD = {eye: [15, 15, 30], target: [15, 15, 0]};
// Two renderers smooth edges differently, so their pictures are never equal.
const ALIKE_DB = 33;
const UNLIT = {unlit: true, budget: {}};

let site, browser, page;

const write = (name, bytes) => fs.writeFileSync(path.join(folder, name), bytes);

before(async () => {
  const {devDependencies: versions} = JSON.parse(fs.readFileSync(path.join(PACKAGE, "package.json")));
  const [{filename}] = JSON.parse(run("npm", "pack", PACKAGE, "--json"));
  write("package.json", '{"private": true, "type": "module"}');
  run("npm", "install", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund", `./${filename}`,
      ...["three", "@types/three"].map((name) => `${name}@${versions[name]}`));
  buildYard("yard");
  buildYard("survey", "z");
  buildHills();
  buildSlope();
  // Names that do not compress make an index that is too large for the first request.
  const name = (i) => Array.from({length: 40}, (_, k) => Math.sin(40 * i + k).toString(36).slice(-6)).join("");
  write("crowd.obj", Array.from({length: 900}, (_, i) => {
    const [x, y] = [i % 30, Math.floor(i / 30)];
    return `o ${name(i)}\nv ${x} ${y} 0\nv ${x + 0.9} ${y} 0\nv ${x} ${y + 0.9} 0.2\nf -3 -2 -1\n`;
  }).join(""));
  hlod("build", "crowd.obj", "--leaf-triangles", 256, "--no-pictures");
  site = await serve(folder, path.join(here, "npm"), path.join(here, "../golden"));
  browser = await launch();
  page = await openPage(browser, `${site.url}/stage.html`);
  page.on("console", (message) => message.type() === "warning" && /THREE/.test(message.text()) &&
                                  page.faults.push(message.text()));
});

afterEach(() => {
  site.alter = undefined;
  site.log.length = 0;
  assert.deepEqual(page.faults.splice(0).filter((text) => !/^Failed to load resource|CORS policy/.test(text)), []);
});

after(async () => {
  await browser?.close();
  site?.close();
});

const open = (source, options) => page.evaluate((all) => window.stage.open(...all), [source, options]);
const errors = () => page.evaluate(() => window.stage.errors);

async function draw() {
  const drawn = await page.evaluate(() => window.stage.draw());
  return {...drawn, data: Buffer.from(drawn.data, "base64")};
}

// The settled picture, with the stats of every update and of the last.
async function look(camera) {
  const frames = await page.evaluate((view) => {
    if (view.eye) window.stage.look(view);
    return window.stage.settle();
  }, {size: SIZE, ...camera});
  return {...await draw(), frames, stats: frames.at(-1)};
}

function render(model, {eye, target, up = [0, 1, 0]}, ...flags) {
  hlod("render", model, "-o", "render.png", "--unlit", "--size", SIZE.join("x"), "--eye", eye, "--target", target,
       "--view-up", up, ...flags);
  return PNG.sync.read(read("render.png"));
}

function assertAlike(context, name, got, wanted) {
  for (const [ending, picture] of [["", got], ["-wanted", wanted]]) keep(`npm-${name}${ending}.png`, PNG.sync.write(picture));
  context.diagnostic(`${name}: ${psnr(got, wanted).toFixed(1)} dB`);
  assert.ok(psnr(got, wanted) >= ALIKE_DB, `${name}: ${psnr(got, wanted)} dB`);
}

const pixel = ({data, width}, x, y) => [...data.subarray(4 * (Math.floor(y) * width + Math.floor(x))).subarray(0, 3)];

test("at full detail it draws what the ray tracer does, also far from the origin", async (context) => {
  await open("yard.hlod", UNLIT);
  assertAlike(context, "yard", await look(YARD), render("yard.hlod", YARD, "--full"));
  assertAlike(context, "ortho", await look({...YARD, ortho: 9}), render("yard.hlod", YARD, "--full", "--ortho", 9));
  const survey = {eye: [500004, 4099991, 126], target: [500002, 4100001, 120.5], up: [0, 0, 1]};
  await open("survey.hlod", UNLIT);
  assertAlike(context, "survey", await look(survey), render("survey.hlod", survey, "--full"));
});

test("every frame keeps to the budget, and the last is as good as the program's own cut", async (context) => {
  const source = render("yard.hlod", YARD, "--full");
  await open("yard.hlod", UNLIT);
  for (const [name, limit] of [["triangles", 400], ["triangles", 1200], ["draws", 2]]) {
    await page.evaluate((budget) => window.stage.model.budget = budget, {[name]: limit});
    const got = await look(YARD), own = psnr(render("yard.hlod", YARD, `--${name}`, limit), source);
    context.diagnostic(`${limit} ${name}: ${psnr(got, source).toFixed(1)} dB; hlod render ${own.toFixed(1)} dB`);
    assert.ok(got.frames.every((frame) => frame[name] <= limit));
    assert.ok(got.triangles <= got.stats.triangles && got.calls <= got.stats.draws);
    assert.ok(psnr(got, source) > Math.min(own, ALIKE_DB) - 1.5);
  }
});

test("a moved model and a view that is off centre are selected for rightly", async (context) => {
  await open("yard.hlod", UNLIT);
  await page.evaluate(() => {
    window.stage.model.position.set(100, 0, 0);
    window.stage.model.rotation.y = Math.PI / 2;
    window.stage.model.scale.setScalar(3);
  });
  const moved = ([x, y, z]) => [100 + 3 * z, 3 * y, -3 * x], near = {eye: [-1, 2, 3], target: [-3, 1, 0]};
  const got = await look({eye: moved(near.eye), target: moved(near.target)});
  assertAlike(context, "moved", got, render("yard.hlod", near, "--full"));
  const shifted = (cull) => page.evaluate((on) => {
    window.stage.model.cull = on;
    window.stage.camera.setViewOffset(320, 240, 400, 0, 320, 240);
  }, cull).then(() => look({}));
  const culled = await shifted(true), all = await shifted(false);
  assert.ok(got.stats.triangles < culled.stats.triangles);
  assertAlike(context, "off-centre", culled, all);
});

test("meshes follow the model's settings, and the page may change materials", async () => {
  await open("yard.hlod", UNLIT);
  await page.evaluate(() => {
    window.stage.model.addEventListener("material", ({material}) => material.color.set(0));
    window.stage.model.layers.set(1);
  });
  assert.equal((await look(YARD)).triangles, 0);
  await page.evaluate(() => window.stage.camera.layers.enable(1));
  assert.deepEqual(pixel(await look({}), SIZE[0] / 2, SIZE[1] / 2), [0, 0, 0]);
});

test("instances share draw calls, mirrored or not", async (context) => {
  await open("hills.hlod", UNLIT);
  const got = await look(ROWS);
  assertAlike(context, "hills", got, render("hills.hlod", ROWS, "--full"));
  assert.deepEqual([got.stats.draws, got.calls, got.triangles], [HILLS, 3, got.stats.triangles]);
});

test("images lie as they are stored, whatever their Exif data says", async (context) => {
  const camera = {eye: [0, 0, 2], target: [0, 0, 0]};
  for (const format of ["png", "jpeg"]) {
    const url = await page.evaluate((type) => {
      const canvas = Object.assign(document.createElement("canvas"), {width: 64, height: 64});
      const pen = canvas.getContext("2d");
      pen.fillRect(0, 0, 64, 64);
      pen.fillStyle = "red";
      pen.fillRect(0, 0, 32, 32);
      return canvas.toDataURL(type);
    }, `image/${format}`);
    buildPhoto(format, Buffer.from(url.split(",")[1], "base64"));
    await open(`${format}.hlod`, UNLIT);
    assertAlike(context, format, await look(camera), render(`${format}.hlod`, camera, "--full"));
  }
});

test("materials read their maps as the ray tracer does", async () => {
  const camera = {eye: [3.625, -1.375, 5], target: [3.625, -1.375, 0]}, focal = SIZE[1] / 2 / Math.tan(Math.PI / 6) / 5;
  // The colour at a UV of a square of tests/golden/test_materials.c.
  const probe = (picture, square, u, v) => pixel(picture, SIZE[0] / 2 + focal * (1.25 * (square % 6) + u - 3.625),
                                                 SIZE[1] / 2 - focal * (v - 1.25 * Math.floor(square / 6) + 1.375));
  await open("v1-materials.hlod", UNLIT);
  const got = await look(camera), wanted = render(path.join(here, "../golden/v1-materials.hlod"), camera, "--full");
  for (let square = 0; square < 23; square++) {
    for (const [u, v] of [[0.15, 0.15], [0.65, 0.15], [0.15, 0.65], [0.65, 0.65]]) {
      const [a, b] = [got, wanted].map((picture) => probe(picture, square, u, v));
      assert.ok(a.every((value, k) => Math.abs(value - b[k]) < 12), `square ${square} at ${u},${v}: ${a} for ${b}`);
    }
  }

  await open("v1-materials.hlod", {budget: {}});
  const litFrom = (from) => page.evaluate((at) => window.stage.lamp.position.set(...at), from).then(() => look(camera));
  const right = await litFrom([1.73, 0, 1]), above = await litFrom([0, 1.73, 1]), front = await litFrom([0, 0, 1]);
  keep("npm-swatches.png", PNG.sync.write(front));
  const [UNLIT_SQUARE, GLASS, GLOW, SLOPES, GENTLE, PACKED] = [1, 5, 14, 15, 16, 20];
  const red = (picture, square, u, v = 0.5) => probe(picture, square, u, v)[0];
  assert.ok(red(right, SLOPES, 0.25) > 240 && red(right, SLOPES, 0.75) < 160);
  assert.ok(red(above, SLOPES, 0.75) > 240 && red(above, SLOPES, 0.25) < 160);
  assert.ok(red(front, GENTLE, 0.25) > red(front, SLOPES, 0.25) + 40);
  assert.ok(Math.abs(red(right, GLOW, 0.25, 0.75) - 238) < 6);
  assert.deepEqual(probe(right, UNLIT_SQUARE, 0.5, 0.5), probe(got, UNLIT_SQUARE, 0.5, 0.5));
  assert.ok(red(front, PACKED, 0.25) > 90 && red(front, PACKED, 0.75) < 20, "smooth metal mirrors only the dark");
  assert.ok(red(front, GLASS, 0.5) < 140, "the sky shows through");
  assert.equal(await page.evaluate(() => window.stage.model.children[0].children[0].material[0].clearcoat), 0.5);
});

test("normal maps are in glTF's tangent space, where a mapping is sheared and from behind", async () => {
  await open("slope.hlod", {budget: {}});
  for (const side of [1, -1]) {
    const brightness = async (x, y) => {
      await page.evaluate((at) => window.stage.lamp.position.set(...at), [x * side, y * side, side]);
      return pixel(await look({eye: [0, 0, 2 * side], target: [0, 0, 0]}), SIZE[0] / 2, SIZE[1] / 2)[0];
    };
    assert.ok(await brightness(1.73, 0) > 245);
    assert.ok(Math.abs(await brightness(0, 1.73) - await brightness(0, -1.73)) < 6);
  }
});

test("picking names the object at any level of detail, and instances each their own", async () => {
  const pick = (points) => page.evaluate((all) => Promise.all(all.map(async (point) => {
    const {model, rayThrough} = window.stage, [drawn] = rayThrough(point).intersectObject(model);
    const hit = await model.pick(rayThrough(point));
    return hit && {...hit.object, point: hit.point.toArray(), drawn: drawn && model.objectAt(drawn)?.name};
  })), points);
  const hills = Array.from({length: HILLS}, (_, i) => i);
  for (const budget of [{}, {draws: 1}]) {
    await open("hills.hlod", {unlit: true, budget});
    await look(ROWS);
    const hits = await pick(hills.map(hillAt));
    assert.deepEqual(hits.map(({name, extras}) => [name, extras]), hills.map((i) => [`hill ${i}`, {number: i}]));
    assert.deepEqual(hits.map(({drawn}) => drawn), hills.map((i) => budget.draws ? undefined : `hill ${i}`));
  }
  assert.equal(await page.evaluate(() => window.stage.model.copyright), "© Somebody");

  await open("yard.hlod", {unlit: true, budget: {triangles: 100}});
  await look(YARD);
  const [ball, markup, sky] = await pick([[1.5, 1.5, 1], [-2, 1.5, 0], [0, 50, 0]]);
  assert.deepEqual([ball.name, markup.name.slice(0, 13), sky], ["painted", "</script><img", null]);
  assert.ok(Math.abs(Math.hypot(ball.point[0] - 1.5, ball.point[1] - 1.5, ball.point[2] - 1) - 1) < 0.03);
  assert.ok(ball.point[2] > 1, "on its near side");
});

test("an important object gets more of the budget", async () => {
  await open("hills.hlod", {unlit: true, budget: {triangles: 1500}});
  const trianglesOfFirst = () => look(ROWS).then(() => page.evaluate(() => {
    const [hit] = window.stage.rayThrough([0, 0, 0]).intersectObject(window.stage.model);
    return window.stage.model.objectAt(hit) ? hit.object.geometry.index.count / 3 : 0;
  }));
  const usual = await trianglesOfFirst();
  await page.evaluate(() => window.stage.model.setImportance(0, 1e6));
  assert.ok(await trianglesOfFirst() > usual);
});

test("memory keeps to its limit as the camera moves, and disposing frees all of it", async (context) => {
  await open("yard.hlod", UNLIT);
  await page.evaluate(() => window.stage.model.dispose());
  const empty = await draw();
  await open("yard.hlod", UNLIT);
  const full = await look(YARD), limit = Math.round(full.stats.residentBytes / 3);
  await page.evaluate((bytes) => window.stage.model.memoryLimit = bytes, limit);
  const tight = await look(YARD);
  assert.ok(tight.stats.limited && tight.stats.triangles < full.stats.triangles && tight.stats.triangles > 0);
  for (const camera of [{eye: [-1, 2, 3], target: [-3, 1, 0]}, {eye: [5, 2, 0], target: [6, 1, -3]}, YARD]) {
    const {frames, stats} = await look(camera);
    assert.ok(frames.every(({residentBytes}) => residentBytes <= limit));
    const uploaded = await page.evaluate(() => {
      const sizes = new Map();
      window.stage.model.traverse(({geometry, material = []}) => {
        for (const {array} of geometry ? [geometry.index, ...Object.values(geometry.attributes)] : []) sizes.set(array, array.byteLength);
        for (const {map} of material) if (map) sizes.set(map.image, map.image.width * map.image.height * 16 / 3 - 1);
      });
      return [...sizes.values()].reduce((sum, size) => sum + size);
    });
    assert.ok(uploaded <= stats.residentBytes, `${uploaded} bytes are drawn from, and ${stats.residentBytes} counted`);
  }
  await page.evaluate(() => window.stage.model.memoryLimit = Infinity);
  assertAlike(context, "reloaded", await look(YARD), full);
  const closed = Promise.all(page.workers().map((worker) => worker.waitForEvent("close")));
  assert.ok(page.workers().length > 0);
  await page.evaluate(() => window.stage.model.dispose());
  const end = await draw();
  assert.deepEqual([end.geometries, end.textures, end.calls], [empty.geometries, empty.textures, 0]);
  await closed;
});

test("a first picture comes before a large index, and a coarse view fetches little", async () => {
  const {index} = JSON.parse(hlod("dump", "crowd.hlod", "--json")).bytes;
  let release;
  const held = new Promise((resolve) => release = resolve);
  site.alter = ({start, body}) => start && start < index / 2 && body.length > index / 3 && held;
  await open("crowd.hlod", UNLIT);
  await page.evaluate((view) => {
    window.stage.look(view);
    return window.stage.settle(({triangles}) => triangles > 0);
  }, {size: SIZE, ...CROWD});
  assert.ok((await draw()).triangles > 0);
  assert.deepEqual(await page.evaluate(() => [window.stage.model.objectCount, window.stage.model.settled]), [0, false]);
  release();
  assert.equal((await look(CROWD)).triangles, 900);
  assert.equal(await page.evaluate(() => window.stage.model.objectCount), 900);

  built("hlod-generate", "scan", "--triangles", 100000, "-o", "scan.ply");
  hlod("build", "scan.ply");
  const size = read("scan.hlod").length, far = {eye: [0, 0, 100], target: [0, 0, 0]};
  await open("scan.hlod", {budget: {triangles: 3000}, cull: false});
  assert.ok((await look(far)).stats.fetchedBytes < size / 4);
  await page.evaluate(() => window.stage.model.budget = {});
  const {stats} = await look(far), log = site.log.filter(({name}) => name === "/scan.hlod");
  assert.deepEqual([stats.requests, stats.fetchedBytes], [log.length, log.reduce((sum, {bytes}) => sum + bytes, 0)]);
  assert.ok(stats.fetchedBytes <= size && stats.requests < stats.draws, JSON.stringify(stats));
});

test("a bad file or a bad server gets an error that names the file and the cause", async () => {
  const failure = (source) => page.evaluate((url) => window.stage.open(url).then(
      () => "no error", (error) => `${error.name} ${error.code}: ${error.message}`), source);
  const file = read("crowd.hlod"), changed = (at, value) => Buffer.from(file).fill(value, at, at + 1);
  for (const [name, bytes, wanted] of [
    ["empty", "", /corrupt: empty.hlod: the file is empty$/],
    ["text", read("crowd.obj"), /corrupt: text.hlod: not a .hlod file$/],
    ["short", file.subarray(0, -1), /corrupt: short.hlod: the file is cut short at byte \d+/],
    ["newer", changed(8, 99), /version: newer.hlod: format version 99 is newer/],
    ["header", changed(20, ~file[20]), /corrupt: header.hlod: the header is damaged/],
  ]) {
    write(`${name}.hlod`, bytes);
    assert.match(await failure(`${name}.hlod`), wanted);
  }
  assert.equal(await failure("none.hlod?key=secret"), "HlodError io: none.hlod: the server answers 404 Not Found");
  site.alter = (reply) => Object.assign(reply, {status: 200, headers: {}, body: file});
  assert.match(await failure("crowd.hlod"), /^HlodError ranges: crowd.hlod: the server does not answer range requests/);
  site.alter = (reply) => reply.body = reply.body.subarray(1);
  assert.match(await failure("crowd.hlod"), /ranges: crowd.hlod: the server sent 65535 bytes/);
  site.alter = undefined;

  write("index.hlod", changed(70000, ~file[70000]));
  const late = await page.evaluate(() => window.stage.open("index.hlod").then(() => window.stage.model.opened)
                                             .catch(({message}) => message));
  assert.match(late, /^index.hlod: the index at byte \d+ is damaged/);
  assert.deepEqual(await errors(), [["corrupt", late]]);
  await page.evaluate((view) => window.stage.look(view), {size: SIZE, ...YARD});
  for (const [budget, wanted] of [[{triangle: 5}, /not triangle/], [{draws: -1}, /draws must be/], [{texels: "1"}, /texels/]]) {
    await open("yard.hlod", {budget});
    await assert.rejects(look(YARD), wanted);
  }
  assert.equal(await page.evaluate(() => window.stage.open("yard.hlod", {request: {signal: AbortSignal.abort()}})
                                             .catch(({code}) => code)), "cancelled");
});

test("the manual's Content-Security-Policy is enough, and a stricter one gets an error", async () => {
  const outcome = async (policy) => {
    site.alter = ({headers}) => headers["Content-Security-Policy"] = `script-src 'self' 'unsafe-inline' ${policy}`;
    const own = await openPage(browser, `${site.url}/stage.html`);
    const text = await own.evaluate(() => window.stage.open("yard.hlod").then(() => "opened", String));
    await own.close();
    return text;
  };
  assert.equal(await outcome("'wasm-unsafe-eval'; worker-src blob:"), "opened");
  assert.match(await outcome("'wasm-unsafe-eval'"), /^HlodError: yard.hlod: .*worker-src blob:/);
  assert.match(await outcome("; worker-src blob:"), /^HlodError: yard.hlod: .*WebAssembly/);
});

test("it draws around a damaged part, and recovers when the server does", async () => {
  // Without textures or pictures, a file ends with the source triangles of a leaf.
  const file = Buffer.from(read("crowd.hlod"));
  file[file.length - 8] ^= 1;
  write("damaged.hlod", file);
  await open("damaged.hlod", UNLIT);
  const {stats} = await look(CROWD), [[code, message]] = await errors();
  assert.deepEqual([code, stats.failed], ["corrupt", 1]);
  assert.ok(stats.triangles > 450 && stats.triangles < 900);
  assert.match(message, /^damaged.hlod: payload \d+ at byte \d+ is damaged: its checksum/);

  await open("crowd.hlod", UNLIT);
  await page.evaluate(() => window.stage.model.opened);
  let failures = 2;
  site.alter = (reply) => failures-- > 0 && Object.assign(reply, {status: 503});
  assert.equal((await look(CROWD)).triangles, 900);
  assert.deepEqual((await errors())[0], ["io", "crowd.hlod: the server answers 503 Service Unavailable"]);
});

test("it reads a Blob, and another origin that sends only the usual CORS header", async (context) => {
  const wanted = render("yard.hlod", YARD, "--full"), other = await serve(folder);
  context.after(other.close);
  await page.evaluate(async (options) => window.stage.open(await (await fetch("yard.hlod")).blob(), options), UNLIT);
  assertAlike(context, "blob", await look(YARD), wanted);
  await assert.rejects(open(`${other.url}/yard.hlod`), /yard.hlod: cannot fetch it .*CORS/);
  other.alter = ({headers}) => headers["Access-Control-Allow-Origin"] = "*";
  await open(`${other.url}/yard.hlod`, UNLIT);
  assertAlike(context, "other-origin", await look(YARD), wanted);
});

test("the manual's code passes the type checker, and draws when it is bundled", async () => {
  const manual = fs.readFileSync(path.join(TOP, "docs/web.md"), "utf8");
  const blocks = [...manual.matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code);
  const tool = (name, ...words) => run(path.join(PACKAGE, "node_modules/.bin", name), ...words);
  write("manual.ts", `${blocks.join("")}// @ts-expect-error: the types are not all 'any'\nmodel.budget.triangle = 1;\n`);
  tool("tsc", "--strict", "--noEmit", "--skipLibCheck", "--module", "nodenext", "--target", "es2022", "manual.ts");
  write("first.js", `${blocks[0]}Object.assign(window, {model, renderer});`);
  tool("esbuild", "first.js", "--bundle", "--format=esm", "--outfile=bundle.js");
  write("first.html", '<link rel="icon" href="data:,"><body><script type="module" src="bundle.js"></script>');
  write("town.hlod", read("yard.hlod"));
  const own = await openPage(browser, `${site.url}/first.html`, {viewport: {width: 200, height: 150}});
  await own.waitForFunction(() => window.model?.settled && window.renderer.info.render.triangles > 100);
  assert.deepEqual(own.faults, []);
  await own.close();
});

test("./dev web serves the sample page, and nothing else", async (context) => {
  const server = spawn(path.join(TOP, "dev"), ["web", "hills.hlod", "0"],
                       {cwd: folder, env: {...process.env, HLOD_NO_INSTALL: "1"}, stdio: ["ignore", "pipe", "inherit"]});
  context.after(() => server.kill());
  const [url] = String(await Promise.race([once(server.stdout, "data"), once(server, "exit")])).match(/http:\S+/);
  const sample = await openPage(browser, url, {viewport: {width: 800, height: 500}});
  const shows = (id, pattern) => sample.locator(`#${id}`, {hasText: pattern}).waitFor();
  await shows("stats", /^[1-9].*in memory$/s);
  await sample.mouse.click(425, 258);
  await shows("picked", /^hill \d+\s+{"number":\d+}$/);
  await sample.locator("#budget").fill("3");
  await shows("stats", /^(\d{1,3}|1,000) of 1,000 triangles.*in memory$/s);
  keep("npm-sample.png", await sample.screenshot());
  assert.deepEqual(sample.faults, []);
  assert.equal((await fetch(`${url}serve.py`)).status, 404);

  write("hills.hlod", "Not a model.");
  await sample.reload();
  await shows("error", /^model.hlod: not a .hlod file$/);
  await sample.close();
});
