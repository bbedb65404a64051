// Reads a file in blocks. The reads of one frame share requests, and recent blocks are kept: a node's levels lie
// side by side, so what a request brings in passing is likely to be wanted next.
import {asHlodError} from "./error.js";
import type {Origin} from "./origin.js";
import type {Extent} from "./records.js";

const BLOCK = 4096;
/** Holds the header and the head, and all the index of a small model. */
export const FIRST_READ = 16 * BLOCK;
/** In blocks. Fetching such a gap takes less time than another request does. */
const LONGEST_GAP = 4;
/** In blocks. Nothing in a request can be used before all of it is there. */
const LONGEST_REQUEST = 256;
const MOST_KEPT = (16 << 20) / BLOCK;

interface Wanted {
  order: number;
  resolve(bytes: Promise<Uint8Array>): void;
}

export class Blocks {
  fetchedBytes = 0;
  requests = 0;
  /** The least recently used first. */
  readonly #kept = new Map<number, Promise<Uint8Array>>();
  readonly #wanted = new Map<number, Wanted>();

  private constructor(readonly origin: Origin) {}

  static async open(origin: Origin): Promise<Blocks> {
    const blocks = new Blocks(origin), start = blocks.#fetch(0, FIRST_READ), {length} = await start;
    for (let block = 0; block * BLOCK < length; block++) void blocks.#keep(block, cut(start, block));
    return blocks;
  }

  async read({offset, size}: Extent): Promise<Uint8Array> {
    const first = Math.floor(offset / BLOCK), count = Math.ceil((offset + size) / BLOCK) - first;
    const parts = await Promise.all(Array.from({length: count}, (_, i) => this.#block(first + i)));
    const bytes = new Uint8Array(size);
    parts.forEach((part, i) => {
      const at = (first + i) * BLOCK - offset;
      bytes.set(part.subarray(Math.max(-at, 0), size - at), Math.max(at, 0));
    });
    return bytes;
  }

  /** For an index. It is read once, and what follows it in its last block must not wait for all of it. */
  async readAlone({offset, size}: Extent): Promise<Uint8Array> {
    const known = Math.min(Math.max(FIRST_READ - offset, 0), size), bytes = new Uint8Array(size);
    if (known) bytes.set(await this.read({offset, size: known}));
    if (known < size) bytes.set(await this.#fetch(offset + known, size - known), known);
    return bytes;
  }

  #block(block: number): Promise<Uint8Array> {
    return this.#keep(block, this.#kept.get(block) ?? new Promise((resolve) => {
      if (!this.#wanted.size) queueMicrotask(() => this.#request());
      this.#wanted.set(block, {order: this.#wanted.size, resolve});
    }));
  }

  #keep(block: number, bytes: Promise<Uint8Array>): Promise<Uint8Array> {
    if (!this.#kept.delete(block)) bytes.catch(() => this.#kept.delete(block));
    this.#kept.set(block, bytes);
    return bytes;
  }

  /** Joins the wanted blocks into runs, and requests those in the order in which they were wanted. */
  #request(): void {
    const runs: {first: number; last: number; order: number}[] = [];
    for (const [block, {order}] of [...this.#wanted].sort(([a], [b]) => a - b)) {
      const run = runs.at(-1);
      if (run && block - run.last <= LONGEST_GAP + 1 && block - run.first < LONGEST_REQUEST) {
        run.last = block;
        run.order = Math.min(run.order, order);
      } else {
        runs.push({first: block, last: block, order});
      }
    }
    for (const {first, last} of runs.sort((a, b) => a.order - b.order)) {
      const bytes = this.#fetch(first * BLOCK, Math.min((last + 1) * BLOCK, this.origin.size) - first * BLOCK);
      for (let block = first; block <= last; block++) {
        const wanted = this.#wanted.get(block);
        if (wanted) wanted.resolve(cut(bytes, block - first));
        else if (!this.#kept.has(block)) void this.#keep(block, cut(bytes, block - first));
      }
    }
    this.#wanted.clear();
    for (const block of this.#kept.keys()) {
      if (this.#kept.size <= MOST_KEPT) break;
      this.#kept.delete(block);
    }
  }

  async #fetch(offset: number, size: number): Promise<Uint8Array> {
    this.requests++;
    try {
      const bytes = await this.origin.read(offset, size);
      this.fetchedBytes += bytes.length;
      return bytes;
    } catch (thrown) {
      throw asHlodError(thrown, "io", `${this.origin.name}: cannot read it at byte ${offset}`);
    }
  }
}

/** A copy, so that one block does not keep all of a response alive. */
async function cut(bytes: Promise<Uint8Array>, block: number): Promise<Uint8Array> {
  return (await bytes).slice(block * BLOCK, (block + 1) * BLOCK);
}
