// Streams one scene: the loop of hlod/stream.h, with three.js objects as what is resident.
import type {Material, Matrix4} from "three";
import {Drawing} from "./drawing.js";
import {asHlodError, type HlodError, statusOf} from "./error.js";
import {Materials, textureSlots} from "./materials.js";
import {Payload} from "./payload.js";
import {type FrameRecord, Kind, type PlayerRecord, type ResourceRecord} from "./records.js";
import type {Scene} from "./scene.js";
import {Textures} from "./textures.js";
import type {View} from "./view.js";

/** Many small loads keep a distant server busy, and let neighbours in the file share requests. */
const MOST_LOADS = 256;
/** No load starts while so much of the file is on its way, so that a camera that moves on is not kept waiting. */
const MOST_PENDING_BYTES = 4 << 20;
const POSE_NUMBERS = 21;

export interface Listener {
  material(material: Material): void;
  error(error: HlodError): void;
}

export interface Demand {
  view: View;
  matrixWorld: Matrix4;
  cull: boolean;
  /** Triangles, draws, texels, the pixel error and the memory limit; 0 is none. */
  limits: [number, number, number, number, number];
  maxTextureSide: number;
}

export class Player {
  readonly drawing: Drawing;
  /** The last frame. */
  frame: FrameRecord | undefined;
  readonly #own: PlayerRecord;
  readonly #pose: number;
  readonly #payloads = new Map<number, Payload>();
  readonly #textures = new Textures();
  readonly #materials: Materials;
  #pendingBytes = 0;
  #disposed = false;

  constructor(readonly scene: Scene, unlit: boolean, private readonly listener: Listener) {
    this.#own = scene.runtime.call("web_play", scene.info.address, textureSlots(unlit), MOST_LOADS);
    this.#pose = scene.runtime.allocate(POSE_NUMBERS * Float64Array.BYTES_PER_ELEMENT);
    this.#materials = new Materials(scene, this.#textures, unlit, (material) => listener.material(material));
    this.drawing = new Drawing(scene, this.#materials, (impostor) => {
      const payload = this.#payloads.get(scene.runtime.plain.hlod_stream_payload(this.#own.stream, 0, impostor));
      if (!payload) throw new Error(`impostor ${impostor} is in the cut but not resident`);
      return payload;
    });
  }

  get settled(): boolean {
    return this.frame !== undefined && this.frame.settled !== 0 && !this.frame.retrying && !this.frame.impostors;
  }

  /** Whether it shows as much as the other does, or all that it ever will. */
  canReplace(other: Player): boolean {
    return this.settled || (this.frame?.incomplete === 0 && this.frame.triangles >= (other.frame?.triangles ?? 0));
  }

  update(demand: Demand): void {
    const frame = this.frame = this.#select(demand);
    for (const id of frame.evictions) this.#evict(id);
    for (const id of frame.loads) {
      if (this.#pendingBytes < MOST_PENDING_BYTES) void this.#load(id, demand.maxTextureSide);
      else this.#finish(id, statusOf("cancelled"));
    }
    if (frame.impostors) this.drawing.show(frame.impostors); // last, since it calls the application
  }

  setImportance(object: number, importance: number): boolean {
    return this.scene.runtime.plain.hlod_selector_set_importance(this.#own.selector, 0, object, importance) !== 0;
  }

  dispose(): void {
    this.#disposed = true;
    this.drawing.show([]);
    this.drawing.group.removeFromParent();
    this.#payloads.forEach(({geometry}) => geometry.dispose());
    this.#payloads.clear();
    this.#materials.dispose();
    this.#textures.dispose();
  }

  #select({view, matrixWorld, cull, limits}: Demand): FrameRecord {
    const {runtime} = this.scene, {address} = this.#own, {eye, forward, up} = view;
    runtime.plain.web_budget(address, ...limits);
    runtime.plain.web_lens(address, view.orthographic, view.extent, view.width, view.height, view.near, view.far, cull);
    const target = eye.clone().addScaledVector(forward, 1 + eye.length());
    const rows = matrixWorld.clone().transpose().elements.slice(0, 12);
    new Float64Array(runtime.plain.memory.buffer, this.#pose, POSE_NUMBERS).set([...eye, ...target, ...up, ...rows]);
    return runtime.call("web_frame", address, this.#pose);
  }

  #resource(id: number): ResourceRecord {
    return this.scene.runtime.call("web_resource", this.#own.address, id);
  }

  #finish(id: number, status: number): void {
    this.scene.runtime.plain.hlod_stream_finish(this.#own.stream, id, status);
  }

  async #load(id: number, maxSide: number): Promise<void> {
    const {kind, index, uses} = this.#resource(id), {size} = this.scene.extent(kind, index);
    this.#pendingBytes += size;
    try {
      if (kind === Kind.payload) this.#payloads.set(id, new Payload(await this.scene.loadMesh(index)));
      else this.#textures.add(index, await this.scene.loadImage(index, uses, maxSide));
      if (this.#disposed) this.#evict(id);
      this.#finish(id, 0);
    } catch (thrown) {
      const error = asHlodError(thrown, "memory", this.scene.blocks.origin.name);
      this.#finish(id, statusOf(error.code));
      if (!this.#disposed) this.listener.error(error);
    } finally {
      this.#pendingBytes -= size;
    }
  }

  #evict(id: number): void {
    const {kind, index} = this.#resource(id);
    if (kind === Kind.texture) {
      this.#materials.evictReadersOf(index);
      this.#textures.evict(index);
    } else {
      this.#payloads.get(id)?.geometry.dispose();
      this.#payloads.delete(id);
    }
  }
}
