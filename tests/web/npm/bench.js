// Prints the rows of tests/bench/bench_web.py for one file. Usage: bench.js FILE EYE TARGET
import {Buffer} from "node:buffer";
import fs from "node:fs";
import path from "node:path";
import process from "node:process";
import {PNG} from "pngjs";
import {folder, here, hlod, keep, launch, openPage, read} from "../support.js";
import {psnr} from "./pictures.js";
import {serve} from "./server.js";

const SIZE = [1280, 720], LINE = {roundTrip: 40, speed: 50e6 / 8 / 1000};
const [file, eye, target] = process.argv.slice(2), name = path.basename(file, ".hlod");
const camera = {size: SIZE, eye: eye.split(",").map(Number), target: target.split(",").map(Number)};

fs.symlinkSync(path.resolve(file), path.join(folder, "model.hlod"));
hlod("export", "model.hlod", "-o", "tiles", "--format", "3dtiles", "--compress");
hlod("render", "model.hlod", "-o", "source.png", "--full", "--unlit", "--size", SIZE.join("x"), "--eye", eye, "--target", target);
const source = PNG.sync.read(read("source.png"));
const site = await serve(folder, path.join(here, "npm"), here, path.join(here, "../../lib/web"));
const browser = await launch();

async function measure(title, client, url) {
  site.line = undefined;
  const page = await openPage(browser, `${site.url}/bench.html`);
  await page.evaluate((view) => window.stage.look(view), camera);
  site.line = LINE;
  site.log.length = site.sent.length = 0;
  const {start, first, settled} = await page.evaluate(([call, file]) => window[call](file), [client, url]);
  const drawn = await page.evaluate(() => window.stage.draw()), picture = {...drawn, data: Buffer.from(drawn.data, "base64")};
  if (page.faults.length) throw new Error(page.faults.join("\n"));
  await page.close();
  keep(`${name}-${title}.png`, PNG.sync.write(picture));
  const megabytes = (until) => (site.sent.reduce((sum, {bytes, at}) => sum + (at <= until ? bytes : 0), 0) / 1e6).toFixed(2);
  const cells = [name, title, megabytes(first), ((first - start) / 1000).toFixed(2), megabytes(Infinity),
                 ((settled - start) / 1000).toFixed(2), site.log.length, drawn.triangles.toLocaleString("en"),
                 psnr(picture, source).toFixed(1)];
  console.log(`| ${cells.join(" | ")} |`);
}

try {
  await measure("3D Tiles", "streamTiles", "tiles/tileset.json");
  await measure("package", "streamPackage", "model.hlod");
} finally {
  await browser.close();
  site.close();
}
