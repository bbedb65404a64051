// Shows a model's compressed tileset in both viewers at falling errors, and compares with `hlod render`.
// Usage: HLOD_BIN=build/bin node tests/web/measure-tiles.js FILE.hlod EYE TARGET [WxH [ERROR,... [CLIENT]]]
// The model has Y up. It needs the packages that tests/web/run installs; PICTURES keeps the screenshots.
import path from "node:path";
import {hlod, keep} from "./support.js";
import {decibels, moved, openViewers, PAGES, render, zUp} from "./viewers.js";

const [file, eye, target, size = "640x360", errors = "16,8,4,2", client] = process.argv.slice(2);
if (!target || !process.env.HLOD_BIN) {
  console.error("usage: HLOD_BIN=FOLDER measure-tiles.js FILE.hlod EYE TARGET [WxH [ERROR,... [three|cesium]]]");
  process.exit(2);
}
process.env.HLOD_BIN = path.resolve(process.env.HLOD_BIN);
const numbers = (text) => text.split(/[,x]/).map(Number), model = path.resolve(file);
const camera = {eye: numbers(eye), target: numbers(target), up: [0, 1, 0], size: numbers(size)};
hlod("export", model, "-o", "set", "--format", "3dtiles", "--compress", "--position", "47,8,0", "--anchor", "0,0,0");
hlod("export", model, "-o", "flat", "--format", "3dtiles", "--compress");
const wanted = render(model, camera, "--full", "--samples", 2), viewers = await openViewers();
keep("wanted.png", wanted);
console.log("| viewer | error | requests | MB fetched | MB held | cache full | triangles | dB |\n" + "| --- ".repeat(8) + "|");
try {
  for (const name of client ? [client] : Object.keys(PAGES)) {
    const set = name === "cesium" ? "set" : "flat";
    for (const error of ["first", ...numbers(errors)]) {
      const limit = error === "first" ? {only: [`${set}/tileset.json`, `${set}/tiles/0.glb`]} : {errorTarget: error};
      const shown = await viewers.show(name, {url: `${set}/tileset.json`, ...moved(camera, zUp), size: camera.size, ...limit});
      keep(`${name}-${error}.png`, shown.png);
      console.log(`| ${[name, error, shown.requests, (shown.bytes / 1e6).toFixed(2), (shown.memory / 1e6).toFixed(0),
                        shown.isFull ? "yes" : "no", shown.triangles.toLocaleString("en"), decibels(shown.png, wanted).toFixed(1)].join(" | ")} |`);
    }
  }
} finally {
  await viewers.close();
}
