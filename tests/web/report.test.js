// The HTML report in Chromium, and DOT through Graphviz.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import {after, before, test} from "node:test";
import {pathToFileURL} from "node:url";
import {buildYard, built, folder, hlod, keep, launch, openPage, run} from "./support.js";

const MARKUP = '</script><!-- <img src=x onerror="window.hacked=1"> &lt; \\" ';

let browser;
before(async () => browser = await launch());
after(() => browser?.close());

function openReport(model, ...flags) {
  hlod("dump", model, "--html", "report.html", ...flags);
  return openPage(browser, pathToFileURL(path.join(folder, "report.html")).href,
                  {viewport: {width: 1400, height: 1000}, offline: true});
}

const rowCount = (page) => page.locator("#rows").evaluate((rows) => rows.offsetHeight / rows.firstChild.offsetHeight);
const text = (page, selector) => page.locator(selector).textContent();

// Where a canvas has the colour of one of the style's variables.
const placesOf = (page, selector, colour) => page.locator(selector).evaluate((canvas, name) => {
  const wanted = parseInt(getComputedStyle(canvas).getPropertyValue(`--${name}`).trim().slice(1), 16);
  const pixels = new DataView(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
  const places = [];
  for (let i = 0; i < pixels.byteLength / 4; i++)
    if (pixels.getUint32(4 * i) === wanted * 256 + 255) places.push({x: i % canvas.width, y: Math.floor(i / canvas.width)});
  return places;
}, colour);

test("the page shows figures, pictures, plots and bytes", async () => {
  buildYard("yard");
  const dump = JSON.parse(hlod("dump", "yard.hlod", "--json")), page = await openReport("yard.hlod", "--thumbnails", 20);
  keep("report.png", await page.screenshot({fullPage: true}));
  assert.ok((await text(page, "#figures")).includes(dump.source_triangles.toLocaleString("en")));
  const meshes = dump.tree.impostors.filter(({id, sharpest}) => id === sharpest);
  assert.deepEqual(await page.locator(".level > figure img").evaluateAll((all) => all.map((it) => it.naturalWidth)),
                   meshes.flatMap(() => [400, 400]));
  assert.equal(await page.locator("#bytes tr").count(), Object.keys(dump.bytes).length);
  const curve = await placesOf(page, "#cuts", "group");
  assert.ok(curve.length > 100 && curve[0].x < curve.at(-1).x, "error falls as cost rises");
  await page.selectOption("#error", "normal");
  await page.click("#scatter", {position: (await placesOf(page, "#scatter", "leaf")).at(-1)});
  assert.match(await text(page, "#node-title"), /^Leaf/);
  assert.deepEqual(page.faults, []);
});

test("an object's levels stand beside its source, with the distance from which the selector takes each", async () => {
  built("hlod-generate", "scan", "--triangles", 2000, "-o", "stone.obj");
  hlod("build", "stone.obj");
  const {tree, object_list: [{name}]} = JSON.parse(hlod("dump", "stone.hlod", "--json"));
  const page = await openReport("stone.hlod", "--object", name, "--thumbnails", 2);
  const [source, level] = await page.locator(".level > figure img").evaluateAll((all) => all.map((it) => it.src));
  assert.notEqual(source, level);
  assert.match(await text(page, "#thumbnails"), /Source, [\d,]+ triangles.*levels without a picture/s);
  await page.selectOption("#unit", "units");
  await page.fill("#height", "720");
  await page.fill("#tolerance", "2");
  const distance = parseFloat(await text(page, "#chain tr:last-child td:nth-child(3)"));
  const isCoarsestAt = (away) => JSON.parse(hlod(
      "export", "stone.hlod", "-o", "cut.ply", "--json", "--size", "720x720", "--pixel-error", 2,
      "--eye", [(tree.min[0] + tree.max[0]) / 2, (tree.min[1] + tree.max[1]) / 2, tree.max[2] + away])).triangles ===
      tree.impostors[0].triangles;
  assert.deepEqual([isCoarsestAt(0.95 * distance), isCoarsestAt(1.05 * distance)], [false, true]);
  assert.deepEqual(page.faults, []);
});

test("the tree folds by mouse and keys, and warnings lead to their nodes", async () => {
  built("hlod-test-forest", 26, "forest.hlod");
  const page = await openReport("forest.hlod", "--thumbnails", 2);
  assert.equal(await rowCount(page), 9);
  await page.locator(".twist").nth(1).click();
  assert.equal(await rowCount(page), 17);
  for (const key of ["ArrowLeft", "ArrowDown", "ArrowRight", "ArrowRight"]) await page.press("#tree", key);
  assert.deepEqual([await rowCount(page), await text(page, "#node-title")], [17, "Leaf #17"]);
  await page.click("#fold");
  assert.equal(await rowCount(page), 9);
  await page.locator("#warnings a").last().click();
  assert.match(await text(page, "#node-panel"), /Group #3.*saves little/s);
  assert.deepEqual(page.faults, []);
});

test("100,000 nodes take a screenful of elements, and names stay text", async () => {
  built("hlod-test-forest", 100000, "<b>&.hlod");
  const page = await openReport("<b>&.hlod", "--thumbnails", 10);
  assert.equal(await text(page, "#title"), "<b>&.hlod");
  await page.click("#unfold");
  assert.equal(await rowCount(page), 100000);
  await page.press("#tree", "End");
  assert.equal(await text(page, "#node-title"), "Leaf #37448");
  await page.locator(".row", {hasText: "tree 37448"}).waitFor();
  assert.ok(await page.locator("*").count() < 1000);
  await page.fill("#search", "TREE 5432");
  assert.equal(await text(page, "#matches"), "10 matching nodes");
  await page.fill("#search", "<img");
  assert.deepEqual([await rowCount(page), await text(page, "#node-title")], [7, "Leaf #99999"]);
  assert.ok((await text(page, "#objects")).startsWith(MARKUP));
  assert.ok((await page.locator(".row .name").last().textContent()).startsWith(MARKUP));
  keep("report-large.png", await page.screenshot({fullPage: true}));
  assert.deepEqual([await page.evaluate(() => window.hacked), await page.locator("img:not(figure img), b").count()], [undefined, 0]);
  assert.deepEqual(page.faults, []);
});

test("Graphviz draws the tree, and names stay text", async () => {
  built("hlod-test-forest", 26, "forest.hlod");
  fs.writeFileSync(path.join(folder, "tree.dot"), hlod("dump", "forest.hlod", "--dot"));
  run("dot", "-Tsvg", "-o", "tree.svg", "tree.dot");
  const page = await openPage(browser, pathToFileURL(path.join(folder, "tree.svg")).href);
  assert.deepEqual([await page.locator(".node").count(), await page.locator(".edge").count()], [26, 25]);
  assert.ok((await page.locator("text").allTextContents()).some((line) => line.startsWith(MARKUP)));
});
