// The types of the package's interface.
import type {Material, Object3DEventMap, Vector3} from "three";
import type {HlodError} from "./error.js";

/** What a frame may spend. Every limit that is set holds, and an empty budget gives full detail. */
export interface HlodBudget {
  triangles?: number;
  /** Counts each instance, though instances of one mesh share their calls. */
  draws?: number;
  /** Of the images in view, each counted once. */
  texels?: number;
  /** What is this close to the source, in device pixels, is not refined. */
  pixelError?: number;
}

export interface HlodOptions {
  /** By default 500,000 triangles, 1,000 draws and an error of 1 pixel. */
  budget?: HlodBudget;
  /** Bytes of meshes and textures on the graphics card. By default 512 MiB; 0 or Infinity is no limit. */
  memoryLimit?: number;
  /** Shows base colours without lighting, and loads no other maps. */
  unlit?: boolean;
  /** Leaves out what the camera cannot see; on by default. Turn it off for shadows and mirrors. */
  cull?: boolean;
  /** For `fetch`: headers, credentials, or a signal that cancels `HlodModel.load`. */
  request?: RequestInit;
}

export interface HlodObject {
  index: number;
  name: string;
  /** The source's own data about it, such as glTF's `extras`. */
  extras: unknown;
}

export interface HlodHit {
  object: HlodObject | null;
  /** In world coordinates. */
  point: Vector3;
  distance: number;
}

/** As of the last update. */
export interface HlodStats {
  triangles: number;
  draws: number;
  texels: number;
  /** The largest distance from the source, in device pixels. */
  pixelError: number;
  /** No cut fits the budget, and the cheapest is drawn. */
  overBudget: boolean;
  /** What counts against the memory limit. */
  residentBytes: number;
  /** The memory limit keeps out something that is wanted. */
  limited: boolean;
  /** Meshes and images that are under way, that wait for another try, and that are given up. */
  loading: number;
  retrying: number;
  failed: number;
  /** Since the file was opened. */
  fetchedBytes: number;
  requests: number;
}

export interface HlodEventMap extends Object3DEventMap {
  /** Part of the file could not be loaded. A coarser level stands in for it. */
  error: {error: HlodError};
  /** A material has been made, and may be changed before it is drawn. */
  material: {material: Material};
}
