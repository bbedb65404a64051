/** In the order of `hlod_status`, from 1 on; then the package's own. */
const CODES = ["argument", "memory", "io", "input", "corrupt", "version", "limit", "cancelled", "ranges"] as const;

/**
 * `io`: the file could not be fetched. `ranges`: the server sends only whole files. `corrupt`: the file is
 * damaged, or is not a .hlod file. `version`: it is of a newer format. `input`: an image does not decode.
 */
export type HlodErrorCode = (typeof CODES)[number];

/** The message names the file, the place and the cause. */
export class HlodError extends Error {
  override readonly name = "HlodError";

  constructor(readonly code: HlodErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
  }
}

/** @internal */
export const statusOf = (code: HlodErrorCode): number => CODES.indexOf(code) + 1;

/** @internal */
export const codeOf = (status: number): HlodErrorCode => CODES[status - 1] ?? "io";

/** @internal Anything that was thrown, as an HlodError about `place`. */
export function asHlodError(thrown: unknown, code: HlodErrorCode, place: string): HlodError {
  if (thrown instanceof HlodError) return thrown;
  return new HlodError(code, `${place}: ${thrown instanceof Error ? thrown.message : String(thrown)}`, {cause: thrown});
}
