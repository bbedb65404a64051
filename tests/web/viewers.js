// Other people's programs for GLB and 3D Tiles: the Khronos validator, and two viewers on a loopback server.
import validator from "gltf-validator";
import assert from "node:assert/strict";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import {PNG} from "pngjs";
import {folder, here, hlod, keep, launch, openPage, read} from "./support.js";

export const SIZE = [320, 240];
export const CAMERA = {eye: [4, 6, 9], target: [2, 0.5, -1], up: [0, 1, 0]};
export const PAGES = {three: "viewer.html", cesium: "cesium.html"};
// Two renderers smooth edges differently, so their pictures are never equal.
const ALIKE_DB = 33;
const TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm"};

export const zUp = ([x, y, z]) => [x, -z, y];
export const moved = (camera, turn, shift = [0, 0, 0]) => ({
  eye: turn(camera.eye).map((v, k) => v + shift[k]),
  target: turn(camera.target).map((v, k) => v + shift[k]),
  up: turn(camera.up),
});

export async function validate(name) {
  const {issues} = await validator.validateBytes(new Uint8Array(read(name)), {
    externalResourceFunction: async (uri) => new Uint8Array(read(path.join(path.dirname(name), uri))),
  });
  // Normal maps take their tangents from each triangle's UVs, which no attribute of shared vertices can hold.
  const faults = issues.messages.filter(({code}) => code !== "MESH_PRIMITIVE_GENERATED_TANGENT_SPACE");
  assert.deepEqual(faults.filter(({severity}) => severity <= 1), [], name);
}

// `show(client, view)` draws the scratch folder's `view.url`. With `view.only`, the server answers just those of
// its files and leaves other requests waiting. `requests` and `bytes` count a file once, as a cache would.
export async function openViewers() {
  let fetched, only = null;
  const server = http.createServer((request, response) => {
    const name = new URL(request.url, "http://127.0.0.1").pathname.slice(1);
    const file = [folder, here].map((root) => path.join(root, name)).find(fs.existsSync);
    const body = file && fs.readFileSync(file);
    if (file?.startsWith(folder)) {
      if (only && !only.includes(name)) return;
      fetched.set(name, body.length);
    }
    const type = TYPES[path.extname(name)] ?? "application/octet-stream";
    response.writeHead(file ? 200 : 404, {"Content-Type": type, "Cache-Control": "no-store"}).end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const origin = `http://127.0.0.1:${server.address().port}/`, pages = {};
  const browser = await launch().catch((error) => {
    server.close();
    throw error;
  });
  return {
    async show(client, view) {
      const page = pages[client] ??= await openPage(browser, origin + PAGES[client]), outside = [];
      const note = (request) => /^http/.test(request.url()) && !request.url().startsWith(origin) && outside.push(request.url());
      [fetched, only] = [new Map(), view.only];
      page.on("request", note);
      const shown = await page.evaluate((own) => window.show(own), {size: SIZE, firstPicture: !!only, ...view});
      page.off("request", note);
      assert.deepEqual([...page.faults, ...outside], []);
      if (only) { // which ends its waiting requests
        delete pages[client];
        await page.close();
      }
      const bytes = [...fetched.values()].reduce((sum, size) => sum + size, 0);
      return {...shown, requests: fetched.size, bytes, png: Buffer.from(shown.png, "base64")};
    },
    async close() {
      await browser.close();
      server.closeAllConnections();
      server.close();
    },
  };
}

export function render(model, {eye, target, up, size = SIZE}, ...flags) {
  hlod("render", model, "-o", "render.png", "--unlit", "--size", size.join("x"), "--eye", eye, "--target", target,
       "--view-up", up, ...flags);
  return read("render.png");
}

export function decibels(got, wanted) {
  const [a, b] = [got, wanted].map((bytes) => PNG.sync.read(bytes).data);
  const squares = a.reduce((sum, value, i) => sum + ((value - b[i]) / 255) ** 2, 0);
  return -10 * Math.log10(squares / (a.length * 3 / 4));
}

export function assertAlike(context, name, got, wanted, least = ALIKE_DB) {
  keep(`${name}.png`, got);
  keep(`${name}-wanted.png`, wanted);
  const psnr = decibels(got, wanted);
  context.diagnostic(`${name}: ${psnr.toFixed(1)} dB`);
  assert.ok(psnr >= least, `${name}: ${psnr} dB`);
}
