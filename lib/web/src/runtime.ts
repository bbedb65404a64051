// An instance of the C runtime, and the functions that wasm/host.h asks of its host.
import {codeOf, HlodError} from "./error.js";
import type {Calls, Extent, PlainCalls, SceneRecord} from "./records.js";

/** Part of the file. */
export interface Piece {
  offset: number;
  bytes: Uint8Array;
}

export type IndexDecoder = (target: Uint8Array, count: number, size: number, source: Uint8Array) => void;

type Exports = PlainCalls & Record<keyof Calls, (...values: unknown[]) => void> & {memory: WebAssembly.Memory};
type ArrayType = Uint8ArrayConstructor | Uint32ArrayConstructor | Float32ArrayConstructor | Float64ArrayConstructor;

const utf8 = new TextDecoder();

export class Runtime {
  /** What the runtime can read. */
  pieces: Piece[] = [];
  /** What the last call tried to read and could not. */
  missing: Extent | undefined;
  plain!: Exports;
  #reply: Record<string, unknown> = {};
  readonly #names = new Map<number, string>();

  /** Only an instance that decodes meshes needs `decodeIndices`. */
  static async start(module: WebAssembly.Module, decodeIndices?: IndexDecoder): Promise<Runtime> {
    const runtime = new Runtime();
    const {exports} = await WebAssembly.instantiate(module, {env: runtime.#imports(decodeIndices)});
    runtime.plain = exports as unknown as Exports;
    return runtime;
  }

  call<Name extends keyof Calls>(name: Name, ...values: Parameters<Calls[Name]>): ReturnType<Calls[Name]> {
    const reply: Record<string, unknown> = this.#reply = {};
    this.missing = undefined;
    this.plain[name](...values);
    if (typeof reply.status === "number") throw new HlodError(codeOf(reply.status), String(reply.message));
    return reply as unknown as ReturnType<Calls[Name]>;
  }

  /** The memory lasts as long as the instance. */
  allocate(size: number): number {
    const address = this.plain.malloc(size) >>> 0;
    if (!address) throw new HlodError("memory", "out of memory");
    return address;
  }

  open(name: string, size: number, preview: boolean): SceneRecord {
    const text = new TextEncoder().encode(`${name}\0`), address = this.allocate(text.length);
    this.#bytes(address, text.length).set(text);
    return this.call("web_open", address, size, preview);
  }

  // WebAssembly hands over addresses as signed numbers.
  #bytes(address: number, size?: number): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.plain.memory.buffer, address >>> 0, size === undefined ? size : size >>> 0);
  }

  #text(address: number): string {
    const bytes = this.#bytes(address);
    return utf8.decode(bytes.subarray(0, bytes.indexOf(0)));
  }

  #put(nameAddress: number, value: unknown): void {
    let name = this.#names.get(nameAddress);
    if (name === undefined) this.#names.set(nameAddress, name = this.#text(nameAddress));
    this.#reply[name] = value;
  }

  #read(offset: number, target: Uint8Array): boolean {
    const size = target.length;
    const piece = this.pieces.find((own) => own.offset <= offset && offset + size <= own.offset + own.bytes.length);
    if (piece) target.set(piece.bytes.subarray(offset - piece.offset, offset - piece.offset + size));
    else this.missing = {offset, size};
    return piece !== undefined;
  }

  #imports(decodeIndices?: IndexDecoder): WebAssembly.ModuleImports {
    const array = (type: ArrayType) => (name: number, address: number, count: number): void => {
      if (address) this.#put(name, new type(this.#bytes(address, count * type.BYTES_PER_ELEMENT).slice().buffer));
    };
    return {
      host_number: (name: number, value: number): void => this.#put(name, value),
      host_text: (name: number, text: number): void => this.#put(name, text ? this.#text(text) : undefined),
      host_bytes: array(Uint8Array),
      host_integers: array(Uint32Array),
      host_floats: array(Float32Array),
      host_doubles: array(Float64Array),
      host_read: (offset: number, to: number, size: number): boolean => this.#read(offset, this.#bytes(to, size)),
      meshopt_decodeIndexBuffer: (to: number, count: number, size: number, from: number, fromSize: number): number =>
          decodeIndices && succeeds(() => decodeIndices(this.#bytes(to, count * size), count, size,
                                                        this.#bytes(from, fromSize))) ? 0 : -1,
    };
  }
}

/** No exception may unwind the C code, which reports the failure itself. */
function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}
