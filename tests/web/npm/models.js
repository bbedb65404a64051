// glTF files for what the yard lacks: instances, extras, Exif data, and a normal map on a sheared mapping.
import {Buffer} from "node:buffer";
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import {PNG} from "pngjs";
import {folder, hlod} from "../support.js";

const dataUri = (type, bytes) => `data:${type};base64,${Buffer.from(bytes).toString("base64")}`;

function png(side, texel) {
  const data = Array.from({length: side * side}, (_, i) => texel(i % side, Math.floor(i / side))).flat();
  return PNG.sync.write({width: side, height: side, data: Buffer.from(data)});
}

// Adds Exif data that asks for half a turn.
function withExif(format, file) {
  const exif = "4d4d002a00000008" + "0001" + "011200030000000100030000" + "00000000";
  const insert = (at, ...parts) => Buffer.concat([file.subarray(0, at), ...parts, file.subarray(at)]);
  if (format === "jpeg") return insert(2, Buffer.from(`ffe10022457869660000${exif}`, "hex"));
  const chunk = Buffer.from(`65584966${exif}`, "hex"), checksum = zlib.gzipSync(chunk).subarray(-8, -4).reverse();
  return insert(33, Buffer.from("0000001a", "hex"), chunk, checksum);
}

// One mesh: a grid of `side` squares each way, with `vertex(u, v)` giving a position and a UV.
function build(name, side, vertex, image, material, nodes) {
  const vertices = [], indices = [];
  for (let i = 0; i < (side + 1) ** 2; i++) {
    const x = i % (side + 1), y = Math.floor(i / (side + 1));
    vertices.push(vertex(x / side, y / side));
    if (x < side && y < side) indices.push(i, i + 1, i + side + 2, i, i + side + 2, i + side + 1);
  }
  const arrays = [new Float32Array(vertices.flatMap((all) => all.slice(0, 3))),
                  new Float32Array(vertices.flatMap((all) => all.slice(3))), new Uint32Array(indices)];
  fs.writeFileSync(path.join(folder, `${name}.gltf`), JSON.stringify({
    asset: {version: "2.0", copyright: "© Somebody"},
    scenes: [{nodes: nodes.map((_, i) => i)}],
    nodes: nodes.map((node) => ({mesh: 0, ...node})),
    meshes: [{primitives: [{attributes: {POSITION: 0, TEXCOORD_0: 1}, indices: 2, material: 0}]}],
    materials: [material],
    textures: [{source: 0}],
    images: [{uri: dataUri(image[0] === 0xff ? "image/jpeg" : "image/png", image)}],
    accessors: [["VEC3", 5126, vertices], ["VEC2", 5126, vertices], ["SCALAR", 5125, indices]].map(
        ([type, componentType, {length}], bufferView) => ({type, componentType, count: length, bufferView})),
    bufferViews: arrays.map(({byteLength}, buffer) => ({buffer, byteLength})),
    buffers: arrays.map(({buffer, byteLength}) => ({byteLength, uri: dataUri("application/octet-stream", buffer)})),
  }));
  hlod("build", `${name}.gltf`);
}

export const HILLS = 12;
export const hillAt = (i) => [3 * (i % 4), 3 * Math.floor(i / 4), 0];

// One-sided hills that face +Z. Every third is mirrored, and the last is sheared.
export function buildHills() {
  const quarters = [[220, 40, 40, 255], [40, 200, 60, 255], [50, 60, 220, 255], [230, 220, 90, 255]];
  const image = png(32, (x, y) => quarters[(x >> 4) + 2 * (y >> 4)]);
  build("hills", 24, (u, v) => [2 * u - 1, 2 * v - 1, 0.5 * Math.sin(3 * u) * Math.sin(3 * v), u, v], image,
        {pbrMetallicRoughness: {baseColorTexture: {index: 0}, metallicFactor: 0}},
        Array.from({length: HILLS}, (_, i) => ({
          name: `hill ${i}`,
          extras: {number: i},
          matrix: [i % 3 ? 1 : -1, 0, 0, 0, i + 1 < HILLS ? 0 : 0.4, 1 - i / 40, 0, 0, 0, 0, 1, 0, ...hillAt(i), 1],
        })));
}

// A matte square around the origin that faces +Z. Its mapping is sheared and stretched: U rises along +X at constant
// V, while its gradient points elsewhere. Every normal of its map leans 60 degrees toward rising U.
export function buildSlope() {
  build("slope", 1, (u, v) => [2 * u - 1, 2 * v - 1, 0, u + v, -5 * v], png(4, () => [238, 128, 191, 255]),
        {pbrMetallicRoughness: {metallicFactor: 0}, normalTexture: {index: 0}, doubleSided: true}, [{}]);
}

// A square around the origin that faces +Z, as FORMAT.hlod.
export function buildPhoto(format, file) {
  build(format, 1, (u, v) => [2 * u - 1, 2 * v - 1, 0, u, v], withExif(format, file),
        {pbrMetallicRoughness: {baseColorTexture: {index: 0}}}, [{}]);
}
