// A static server on loopback that keeps a log, and that can misbehave or be slow.
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import {setTimeout as sleep} from "node:timers/promises";

const TYPES = {".html": "text/html", ".js": "text/javascript", ".json": "application/json"};

function answer(roots, request) {
  const name = decodeURIComponent(new URL(request.url, "http://127.0.0.1").pathname);
  const file = roots.map((root) => path.join(root, name)).find(fs.existsSync);
  if (!file) return {name, status: 404, headers: {}, body: new Uint8Array()};
  const {size} = fs.statSync(file), range = request.headers.range?.match(/^bytes=(\d+)-(\d+)$/);
  const headers = {"Content-Type": TYPES[path.extname(name)] ?? "application/octet-stream"};
  if (!range) return {name, status: 200, headers, body: fs.readFileSync(file)};
  const start = Number(range[1]), end = Math.min(Number(range[2]) + 1, size);
  if (start >= end) return {name, status: 416, headers, body: new Uint8Array()};
  const body = new Uint8Array(end - start), descriptor = fs.openSync(file);
  fs.readSync(descriptor, body, 0, body.length, start);
  fs.closeSync(descriptor);
  return {name, start, status: 206, headers: {...headers, "Content-Range": `bytes ${start}-${end - 1}/${size}`}, body};
}

// `alter` may change an answer or hold it back. `line` is a round trip in milliseconds and bytes a millisecond,
// which all answers share.
export async function serve(...roots) {
  const site = {log: [], sent: [], alter: undefined, line: undefined};
  let freeAt = 0;
  const server = http.createServer(async (request, response) => {
    const reply = answer(roots, request), {line} = site;
    await site.alter?.(reply, request);
    if (line) await sleep(line.roundTrip);
    response.writeHead(reply.status, {"Content-Length": reply.body.length, ...reply.headers});
    for (let at = 0, step = line ? 32768 : Infinity; at < reply.body.length; at += step) {
      const part = reply.body.subarray(at, at + step);
      if (line) {
        // A timer that fires late must not slow the line.
        freeAt = Math.max(freeAt, performance.now() - (at ? line.roundTrip : 0)) + part.length / line.speed;
        await sleep(freeAt - performance.now());
      }
      response.write(part);
      site.sent.push({bytes: part.length, at: Date.now()});
    }
    site.log.push({name: reply.name, bytes: reply.body.length});
    response.end();
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  site.url = `http://127.0.0.1:${server.address().port}`;
  site.close = () => server.close().closeAllConnections();
  return site;
}
