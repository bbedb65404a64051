// The worker: it opens the scene for itself, and checks and decodes the pieces of the file that the page sends.
import {MeshoptDecoder} from "meshoptimizer/decoder";
import {asHlodError} from "../error.js";
import type {Answer, Jobs, Request} from "../messages.js";
import {Runtime} from "../runtime.js";
import {finishImage} from "./images.js";
import {finishMesh} from "./meshes.js";

interface Opened {
  runtime: Runtime;
  scene: number;
}

/** By whether it is the head. */
const scenes = new Map<boolean, Promise<Opened>>();
let fileName = "";

async function open({module, name, size, pieces}: Jobs["open"][0], head: boolean): Promise<Opened> {
  fileName = name;
  const [runtime] = await Promise.all([Runtime.start(module, MeshoptDecoder.decodeIndexBuffer), MeshoptDecoder.ready]);
  runtime.pieces = pieces;
  return {runtime, scene: runtime.open(name, size, head).address};
}

async function work({head, job, input}: Request): Promise<Jobs[keyof Jobs][1]> {
  if (job === "open") scenes.set(head, open(input, head));
  const opened = await scenes.get(head);
  if (job === "open" || !opened) return undefined;
  const {runtime, scene} = opened;
  runtime.pieces = [input.piece];
  if (job === "mesh") return finishMesh(runtime.call("web_decode_mesh", scene, input.impostor));
  const record = runtime.call("web_decode_image", scene, input.texture);
  return finishImage(record, input.uses, input.maxSide).catch((thrown: unknown) => {
    throw asHlodError(thrown, "input", `${fileName}: texture ${input.texture} (${record.name})`);
  });
}

function transferable(value: unknown): Transferable[] {
  return value instanceof ImageBitmap ? [value] : ArrayBuffer.isView(value) ? [value.buffer] : [];
}

onmessage = async ({data}: MessageEvent<Request>): Promise<void> => {
  try {
    const output = await work(data);
    postMessage({id: data.id, output} satisfies Answer, {transfer: Object.values(output ?? {}).flatMap(transferable)});
  } catch (thrown) {
    const {code, message} = asHlodError(thrown, "memory", fileName);
    postMessage({id: data.id, code, message} satisfies Answer);
  }
};
