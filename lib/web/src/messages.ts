// What the page and its worker say to each other.
import type {HlodErrorCode} from "./error.js";
import type {MeshRecord} from "./records.js";
import type {Piece} from "./runtime.js";

export interface DecodedMesh extends Omit<MeshRecord, "colours" | "indices"> {
  /** RGBA in linear light. */
  colours?: Uint16Array;
  indices: Uint16Array | Uint32Array;
  /** The positions' least and greatest coordinates. */
  bounds: number[];
}

/** Rows go from the bottom up, as V does. */
export interface DecodedImage {
  width: number;
  height: number;
  bitmap?: ImageBitmap;
  /** Two bytes a texel, with the opacity in green, where three.js reads it. */
  opacity?: Uint8Array;
}

/** Each job's input and output. A file has two scenes: its head, and all of it. */
export interface Jobs {
  open: [{module: WebAssembly.Module; name: string; size: number; pieces: Piece[]}, undefined];
  mesh: [{impostor: number; piece: Piece}, DecodedMesh];
  image: [{texture: number; piece: Piece; uses: number; maxSide: number}, DecodedImage];
}

export type Request = {[Job in keyof Jobs]: {id: number; head: boolean; job: Job; input: Jobs[Job][0]}}[keyof Jobs];
export type Answer = {id: number} & ({output: Jobs[keyof Jobs][1]} | {code: HlodErrorCode; message: string});
