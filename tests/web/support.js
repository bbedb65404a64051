// A scratch folder, the built programs and a browser, for one file of tests.
import {execFileSync} from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import {fileURLToPath} from "node:url";
import {chromium} from "playwright-core";

export const here = path.dirname(fileURLToPath(import.meta.url));
export const folder = fs.mkdtempSync(path.join(os.tmpdir(), "hlod-web-"));
process.on("exit", () => fs.rmSync(folder, {recursive: true}));

export const read = (name) => fs.readFileSync(path.join(folder, name));

export function run(program, ...words) {
  return execFileSync(program, words.map(String), {cwd: folder, encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28});
}

export const built = (name, ...words) => run(path.join(process.env.HLOD_BIN, name), ...words);
export const hlod = (...words) => built("hlod", ...words);

// Builds tests/export/yard.py's scene as NAME.hlod.
export function buildYard(name, ...words) {
  run("python3", "-B", path.join(here, "../export/yard.py"), `${name}.obj`, ...words);
  hlod("build", `${name}.obj`, "--config", `${name}.json`);
}

export function keep(name, bytes) {
  if (process.env.PICTURES) fs.writeFileSync(path.join(process.env.PICTURES, name), bytes);
}

export function launch() {
  const onPath = process.env.PATH.split(path.delimiter).flatMap(
      (place) => ["chromium", "chromium-browser", "google-chrome"].map((name) => path.join(place, name)));
  const executablePath = process.env.CHROMIUM ?? onPath.find(fs.existsSync);
  if (!executablePath) throw new Error("Install Chromium, or set CHROMIUM to its path.");
  return chromium.launch({executablePath, args: [
    "--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]});
}

// A page, with every error that it raises or logs in `page.faults`.
export async function openPage(browser, url, options) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(120000);
  page.faults = [];
  page.on("pageerror", (error) => page.faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && page.faults.push(message.text()));
  await page.goto(url);
  return page;
}
