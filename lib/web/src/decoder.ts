// The page's end of the worker.
import script from "embedded:worker";
import {HlodError} from "./error.js";
import type {Answer, Jobs} from "./messages.js";

let scriptUrl: string | undefined;

export class Decoder {
  readonly #worker: Worker;
  readonly #waiting = new Map<number, {resolve(output: unknown): void; reject(error: HlodError): void}>();
  #lastId = 0;
  #end: HlodError | undefined;

  constructor(name: string) {
    scriptUrl ??= URL.createObjectURL(new Blob([script], {type: "text/javascript"}));
    this.#worker = new Worker(scriptUrl, {name: "hlod"});
    this.#worker.onmessage = ({data}: MessageEvent<Answer>): void => {
      const caller = this.#waiting.get(data.id);
      this.#waiting.delete(data.id);
      if ("code" in data) caller?.reject(new HlodError(data.code, data.message));
      else caller?.resolve(data.output);
    };
    this.#worker.onerror = ({message}: Partial<ErrorEvent>): void => this.stop(new HlodError(
        "limit", `${name}: the worker failed: ${message ?? "a Content-Security-Policy must allow worker-src blob:"}`));
  }

  run<Job extends keyof Jobs>(head: boolean, job: Job, input: Jobs[Job][0]): Promise<Jobs[Job][1]> {
    if (this.#end) return Promise.reject(this.#end);
    const id = ++this.#lastId;
    this.#worker.postMessage({id, head, job, input}, "piece" in input ? [input.piece.bytes.buffer] : []);
    return new Promise((resolve, reject) => this.#waiting.set(id, {resolve, reject}));
  }

  /** Fails every job, also later ones. */
  stop(reason: HlodError): void {
    this.#end ??= reason;
    this.#worker.terminate();
    for (const caller of this.#waiting.values()) caller.reject(reason);
    this.#waiting.clear();
  }
}
