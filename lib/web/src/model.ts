import {type Box3, type Camera, Group, type Intersection, Raycaster, Vector4, type WebGLRenderer} from "three";
import {Blocks, FIRST_READ} from "./blocks.js";
import {Decoder} from "./decoder.js";
import {asHlodError, HlodError} from "./error.js";
import {parseJson} from "./materials.js";
import {blobOrigin, HttpOrigin} from "./origin.js";
import {boundsOf} from "./payload.js";
import {castAtSource} from "./pick.js";
import {type Demand, Player} from "./player.js";
import {compile, Scene} from "./scene.js";
import type {HlodBudget, HlodEventMap, HlodHit, HlodObject, HlodOptions, HlodStats} from "./types.js";
import {viewOf} from "./view.js";

const LIMITS = ["triangles", "draws", "texels", "pixelError"];

function limitsOf({budget, memoryLimit}: HlodModel): Demand["limits"] {
  const unknown = Object.keys(budget).find((name) => !LIMITS.includes(name));
  if (unknown) throw new HlodError("argument", `a budget has ${LIMITS.join(", ")}; not ${unknown}`);
  const {triangles = 0, draws = 0, texels = 0, pixelError = 0} = budget;
  for (const [name, value] of Object.entries<unknown>({triangles, draws, texels, pixelError, memoryLimit})) {
    if (typeof value !== "number" || !(value >= 0)) {
      throw new HlodError("argument", `${name} must be a number that is not negative, not ${String(value)}`);
    }
  }
  return [triangles, draws, texels, pixelError, memoryLimit];
}

/**
 * A .hlod file in a three.js scene. Its own coordinates are the source model's. It makes and frees its children.
 *
 *     const model = await HlodModel.load("town.hlod");
 *     scene.add(model);
 *     // each frame, before rendering:
 *     model.update(camera, renderer);
 */
export class HlodModel extends Group<HlodEventMap> {
  /** These three may change at any time. */
  budget: HlodBudget;
  memoryLimit: number;
  cull: boolean;
  /** In the model's own coordinates. */
  readonly bounds: Box3;
  /** Resolves once the file's index is there, which objects need. Until then the coarsest levels are shown. */
  readonly opened: Promise<void>;

  readonly #blocks: Blocks;
  readonly #stop: (reason: HlodError) => void;
  readonly #unlit: boolean;
  /** Of the file's head. It is shown until the whole scene has as much to show. */
  #preview: Player | undefined;
  #whole: Player | undefined;
  #opening = true;
  #disposed = false;

  /** Resolves once there is something to draw from. Fails with an HlodError. */
  static async load(source: string | URL | Blob, options: HlodOptions = {}): Promise<HlodModel> {
    const {request = {}} = options, abort = new AbortController();
    const origin = source instanceof Blob ? blobOrigin(source)
                                          : new HttpOrigin(String(source), {...request, signal: abort.signal});
    let decoder: Decoder | undefined;
    const stop = (reason: HlodError): void => {
      abort.abort(reason);
      decoder?.stop(reason);
    };
    const cancel = (): void => stop(new HlodError("cancelled", `${origin.name}: loading was cancelled`));
    request.signal?.addEventListener("abort", cancel);
    try {
      if (request.signal?.aborted) cancel();
      const worker = decoder = new Decoder(origin.name), [blocks] = await Promise.all([Blocks.open(origin), compile()]);
      const head = await Scene.open(blocks, worker, true), {preview, index_bytes} = head.info;
      const whole = preview ? Scene.open(blocks, worker, false) : Promise.resolve(head);
      whole.catch(() => undefined); // `opened` reports it
      const first = index_bytes <= FIRST_READ ? await whole : head;
      abort.signal.throwIfAborted();
      return new HlodModel(first, whole, stop, options);
    } catch (thrown) {
      const error = asHlodError(abort.signal.reason ?? thrown, "limit", origin.name);
      stop(error);
      throw error;
    } finally {
      request.signal?.removeEventListener("abort", cancel);
    }
  }

  private constructor(first: Scene, whole: Promise<Scene>, stop: (reason: HlodError) => void, options: HlodOptions) {
    super();
    this.budget = options.budget ?? {triangles: 500_000, draws: 1000, pixelError: 1};
    this.memoryLimit = options.memoryLimit ?? 512 << 20;
    this.cull = options.cull ?? true;
    this.bounds = boundsOf(first.info);
    this.#blocks = first.blocks;
    this.#stop = stop;
    this.#unlit = options.unlit ?? false;
    if (first.info.preview) this.#preview = this.#play(first);
    else this.#whole = this.#play(first);
    this.add(((this.#preview ?? this.#whole) as Player).drawing.group);
    this.opened = this.#finishOpening(whole);
  }

  /** Chooses what to draw for this camera, and what to load and to free. Call it before each frame is rendered. */
  update(camera: Camera, renderer: WebGLRenderer): void {
    if (this.#disposed) return;
    camera.updateWorldMatrix(true, false);
    this.updateWorldMatrix(true, false);
    const demand = {
      view: viewOf(camera, renderer.getViewport(new Vector4()).multiplyScalar(renderer.getPixelRatio())),
      matrixWorld: this.matrixWorld,
      cull: this.cull,
      limits: limitsOf(this),
      maxTextureSide: renderer.capabilities.maxTextureSize,
    };
    const whole = this.#whole, preview = this.#preview;
    if (whole) whole.update(demand);
    else preview?.update({...demand, cull: false});
    if (preview && whole?.canReplace(preview)) {
      preview.dispose();
      this.#preview = undefined;
      this.add(whole.drawing.group);
    }
    (this.#preview ?? whole)?.drawing.follow(this);
    this.updateMatrixWorld(true); // so that a ray finds the new meshes before they are drawn
  }

  /** Whether the last update was the final picture for its camera. Until then, keep updating. */
  get settled(): boolean {
    return this.#disposed || (!this.#opening && (this.#whole ?? this.#preview)?.settled === true);
  }

  get stats(): HlodStats {
    const shown = (this.#preview ?? this.#whole)?.frame, streamed = (this.#whole ?? this.#preview)?.frame;
    return {
      triangles: shown?.triangles ?? 0,
      draws: shown?.draws ?? 0,
      texels: shown?.texels ?? 0,
      pixelError: shown?.max_pixel_error ?? 0,
      overBudget: Boolean(shown?.over_budget),
      residentBytes: streamed?.resident_bytes ?? 0,
      limited: Boolean(streamed?.limited),
      loading: streamed?.loading ?? 0,
      retrying: streamed?.retrying ?? 0,
      failed: streamed?.failed ?? 0,
      fetchedBytes: this.#blocks.fetchedBytes,
      requests: this.#blocks.requests,
    };
  }

  /** The credit that the source asks for. */
  get copyright(): string | undefined {
    return (this.#whole ?? this.#preview)?.scene.info.copyright;
  }

  /** 0 until `opened` has resolved. */
  get objectCount(): number {
    return this.#whole?.scene.info.object_count ?? 0;
  }

  /** Null for an index out of range. */
  object(index: number): HlodObject | null {
    if (!this.#whole || !Number.isInteger(index) || index < 0 || index >= this.objectCount) return null;
    const {name, extras} = this.#whole.scene.object(index);
    return {index, name, extras: parseJson(extras)};
  }

  /** The object of a Raycaster's hit since the last update. Null where what is drawn stands for several objects. */
  objectAt(intersection: Intersection): HlodObject | null {
    return this.object(this.#whole?.drawing.objectAt(intersection) ?? NaN);
  }

  /** The nearest source triangle along a ray, and its object, at any level of detail. It fetches what it needs. */
  async pick({ray, near, far}: Raycaster): Promise<HlodHit | null> {
    this.updateWorldMatrix(true, false);
    const raycaster = new Raycaster(ray.origin.clone(), ray.direction.clone(), near, far);
    const matrixWorld = this.matrixWorld.clone();
    await this.opened;
    const hit = this.#whole && await castAtSource(this.#whole.scene, raycaster, matrixWorld);
    if (!hit) return null;
    const {point, distance} = hit.intersection;
    return {object: this.object(hit.object ?? NaN), point, distance};
  }

  /** Multiplies an object's error, so that it gets more of the budget, or less. 1 is normal. */
  setImportance(object: number, importance: number): void {
    if (!this.object(object) || !this.#whole?.setImportance(object, importance)) {
      throw new HlodError("argument", `object ${object} of ${this.objectCount} cannot have importance ${importance}`);
    }
  }

  /** Ends loading and the worker, frees all meshes and textures, and leaves the scene. */
  override dispose(): void {
    this.#disposed = true;
    this.#stop(new HlodError("cancelled", `${this.#blocks.origin.name}: the model has been disposed of`));
    this.#preview?.dispose();
    this.#whole?.dispose();
    this.#preview = this.#whole = undefined;
    this.removeFromParent();
  }

  #play(scene: Scene): Player {
    return new Player(scene, this.#unlit, {
      material: (material) => this.dispatchEvent({type: "material", material}),
      error: (error) => this.dispatchEvent({type: "error", error}),
    });
  }

  async #finishOpening(whole: Promise<Scene>): Promise<void> {
    try {
      const scene = await whole;
      if (!this.#disposed) this.#whole ??= this.#play(scene);
    } catch (thrown) {
      if (this.#disposed) return;
      const error = asHlodError(thrown, "memory", this.#blocks.origin.name);
      this.dispatchEvent({type: "error", error});
      throw error;
    } finally {
      this.#opening = false;
    }
  }
}
