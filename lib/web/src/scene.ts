// An open scene: its index on the page, and its payloads and textures through the worker.
import webAssembly from "embedded:runtime";
import type {Blocks} from "./blocks.js";
import type {Decoder} from "./decoder.js";
import type {DecodedImage, DecodedMesh} from "./messages.js";
import {type Extent, Kind, type MapRecord, type MaterialRecord, type NodeRecord, type SceneRecord} from "./records.js";
import {type Piece, Runtime} from "./runtime.js";

let compiled: Promise<WebAssembly.Module> | undefined;

export const compile = (): Promise<WebAssembly.Module> => compiled ??= WebAssembly.compile(webAssembly);

export class Scene {
  private constructor(readonly runtime: Runtime, readonly info: SceneRecord, readonly blocks: Blocks,
                      private readonly decoder: Decoder, private readonly head: boolean) {}

  /** The runtime cannot wait for a read, so it starts again whenever it has met bytes that were not there. */
  static async open(blocks: Blocks, decoder: Decoder, head: boolean): Promise<Scene> {
    const module = await compile(), runtime = await Runtime.start(module), {name, size} = blocks.origin;
    for (;;) {
      try {
        const info = runtime.open(name, size, head), pieces = runtime.pieces.splice(0);
        // The head shows that the worker runs. If a later opening fails, so do its jobs, with the same error.
        const opening = decoder.run(head, "open", {module, name, size, pieces});
        if (head) await opening;
        else opening.catch(() => undefined);
        return new Scene(runtime, info, blocks, decoder, head);
      } catch (thrown) {
        const {missing} = runtime;
        if (!missing) throw thrown;
        runtime.pieces.push({offset: missing.offset, bytes: await blocks.readAlone(missing)});
      }
    }
  }

  node(index: number): NodeRecord {
    return this.runtime.call("web_node", this.info.address, index);
  }

  impostor(index: number): {node: number; materials: number[]} {
    const {node, materials = []} = this.runtime.call("web_impostor", this.info.address, index);
    return {node, materials: [...materials]};
  }

  object(index: number): {name: string; extras?: string} {
    return this.runtime.call("web_object", this.info.address, index);
  }

  material(index: number): MaterialRecord {
    return this.runtime.call("web_material", this.info.address, index);
  }

  map(material: number, slot: number): MapRecord {
    return this.runtime.call("web_map", this.info.address, material, slot);
  }

  extent(kind: number, index: number): Extent {
    return this.runtime.call("web_extent", this.info.address, kind, index);
  }

  async loadMesh(impostor: number): Promise<DecodedMesh> {
    return this.decoder.run(this.head, "mesh", {impostor, piece: await this.#piece(Kind.payload, impostor)});
  }

  async loadImage(texture: number, uses: number, maxSide: number): Promise<DecodedImage> {
    const piece = await this.#piece(Kind.texture, texture);
    return this.decoder.run(this.head, "image", {texture, piece, uses, maxSide});
  }

  async #piece(kind: number, index: number): Promise<Piece> {
    const extent = this.extent(kind, index);
    return {offset: extent.offset, bytes: await this.blocks.read(extent)};
  }
}
