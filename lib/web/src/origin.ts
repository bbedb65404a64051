// Where a file's bytes come from: a server that answers range requests, or a Blob.
import {asHlodError, HlodError} from "./error.js";

export interface Origin {
  /** For messages. */
  readonly name: string;
  /** Known once a read has ended. */
  readonly size: number;
  /** Fewer bytes only where the file ends. */
  read(offset: number, size: number): Promise<Uint8Array>;
}

export function blobOrigin(blob: Blob): Origin {
  return {
    name: blob instanceof File ? blob.name : "(blob)",
    size: blob.size,
    read: async (offset, size) => new Uint8Array(await blob.slice(offset, offset + size).arrayBuffer()),
  };
}

export class HttpOrigin implements Origin {
  readonly name: string;
  size = NaN;

  constructor(private readonly url: string, private readonly init: RequestInit) {
    this.name = url.replace(/[?#].*/s, ""); // a query may hold a secret
  }

  async read(offset: number, size: number): Promise<Uint8Array> {
    const headers = new Headers(this.init.headers), last = offset + size - 1;
    headers.set("Range", `bytes=${offset}-${last}`);
    const response = await this.#fetch({headers}), first = Number.isNaN(this.size);
    const length = Number(response.headers.get("Content-Length") ?? NaN);
    // A range of an empty file cannot be satisfied, and one that takes in all of a file may be ignored.
    const empty = first && response.status === 416, whole = response.status === 200 && !offset && length <= size;
    if (response.status !== 206 && !whole) {
      await response.body?.cancel();
      if (!empty) throw this.#refusal(response);
    }
    const bytes = empty ? new Uint8Array() : new Uint8Array(await response.arrayBuffer());
    const total = empty || whole ? bytes.length : Number(response.headers.get("Content-Range")?.split("/")[1]);
    if (!first && !Number.isNaN(total) && total !== this.size) {
      throw new HlodError("corrupt", `${this.name}: the file has changed on the server since it was opened`);
    }
    if (first) this.size = Number.isNaN(total) ? await this.#measure() : total;
    if (!whole && bytes.length !== Math.min(size, this.size - offset)) {
      throw new HlodError("ranges", `${this.name}: the server sent ${bytes.length} bytes for range ${offset}-${last}`);
    }
    return bytes;
  }

  async #fetch(init: RequestInit): Promise<Response> {
    try {
      // Chromium's cache locks a URL, so through it the ranges of one file would come one after another.
      return await fetch(this.url, {cache: "no-store", ...this.init, ...init});
    } catch (thrown) {
      throw asHlodError(thrown, "io", `${this.name}: cannot fetch it (on another origin, it needs CORS headers)`);
    }
  }

  /** Another origin hides Content-Range unless it is told otherwise, but not Content-Length. */
  async #measure(): Promise<number> {
    const response = await this.#fetch({method: "HEAD"}), length = response.headers.get("Content-Length");
    if (response.ok && length !== null) return Number(length);
    throw new HlodError("ranges", `${this.name}: the server does not tell the file's size; ` +
                                  "let it send Access-Control-Expose-Headers: Content-Range");
  }

  #refusal({status, statusText, headers}: Response): HlodError {
    if (status !== 200) return new HlodError("io", `${this.name}: the server answers ${status} ${statusText}`.trim());
    if (headers.get("Content-Type")?.startsWith("text/html")) {
      return new HlodError("corrupt", `${this.name}: not a .hlod file, but a web page`);
    }
    return new HlodError("ranges", `${this.name}: the server does not answer range requests, which streaming needs. ` +
                                   "Use one that does, or fetch the whole file and pass it as a Blob");
  }
}
