// The replies of the functions in wasm/host.h. Fields are named and explained in the C headers; flags are 0 or 1.

export const NONE = 0xffffffff;
export const Kind = {payload: 0, texture: 1} as const;
export const Alpha = {opaque: 0, mask: 1, blend: 2} as const;
export const Use = {colour: 1, data: 2, opacity: 4} as const;
export const Slot = {
  colour: 0, opacity: 1, normal: 2, emissive: 4, roughness: 6, metallic: 7, occlusion: 8, transmission: 9,
} as const;

export interface SceneRecord {
  address: number;
  preview: number;
  object_count: number;
  source_triangles: number;
  index_bytes: number;
  min: Float64Array;
  max: Float64Array;
  copyright?: string;
}

export interface NodeRecord {
  first_child: number;
  child_count: number;
  first_impostor: number;
  impostor_count: number;
  objects?: Uint32Array;
  transform?: Float64Array;
  min: Float64Array;
  max: Float64Array;
}

export interface MaterialRecord {
  name: string;
  extensions?: string;
  colour: Float32Array;
  emissive: Float32Array;
  textures: Uint32Array;
  roughness: number;
  metallic: number;
  alpha_mode: number;
  alpha_cutoff: number;
  normal_scale: number;
  occlusion_strength: number;
  emissive_strength: number;
  transmission: number;
  unlit: number;
  single_sided: number;
}

export interface MapRecord {
  wrap: Uint8Array;
  transform: Float32Array;
  uv_set: number;
  nearest: number;
}

export interface ResourceRecord {
  kind: number;
  index: number;
  uses: number;
}

export interface Extent {
  offset: number;
  size: number;
}

export interface MeshRecord {
  origin: Float64Array;
  positions: Float32Array;
  normals: Float32Array;
  uvs?: Float32Array;
  uv2?: Float32Array;
  colours?: Uint8Array;
  indices: Uint32Array;
  draw_triangles: Uint32Array;
  /** Pairs: the triangle that a run ends before, and its object's place in the node's list or NONE. */
  runs: Uint32Array;
}

export type ImageRecord = {name: string; has_alpha: number} &
    ({file: Uint8Array<ArrayBuffer>} | {width: number; pixels: Uint8Array<ArrayBuffer>});

export interface PlayerRecord {
  address: number;
  stream: number;
  selector: number;
}

export interface FrameRecord {
  /** Only when the cut has changed. */
  impostors?: Uint32Array;
  triangles: number;
  draws: number;
  texels: number;
  max_pixel_error: number;
  over_budget: number;
  incomplete: number;
  loads: Uint32Array;
  evictions: Uint32Array;
  resident_bytes: number;
  loading: number;
  retrying: number;
  failed: number;
  limited: number;
  settled: number;
}

/** Each function's parameters and reply. */
export interface Calls {
  web_open(name: number, size: number, preview: boolean): SceneRecord;
  web_node(scene: number, index: number): NodeRecord;
  web_impostor(scene: number, index: number): {node: number; materials?: Uint32Array};
  web_object(scene: number, index: number): {name: string; extras?: string};
  web_material(scene: number, index: number): MaterialRecord;
  web_map(scene: number, material: number, slot: number): MapRecord;
  web_extent(scene: number, kind: number, index: number): Extent;
  web_decode_mesh(scene: number, impostor: number): MeshRecord;
  web_decode_image(scene: number, texture: number): ImageRecord;
  web_play(scene: number, textureSlots: number, maxLoads: number): PlayerRecord;
  web_resource(player: number, index: number): ResourceRecord;
  web_frame(player: number, pose: number): FrameRecord;
}

/** The functions that return at most a number. */
export interface PlainCalls {
  malloc(size: number): number;
  web_budget(player: number, triangles: number, draws: number, texels: number, pixelError: number,
             memoryLimit: number): void;
  web_lens(player: number, orthographic: boolean, extent: number, width: number, height: number, near: number,
           far: number, cull: boolean): void;
  hlod_stream_payload(stream: number, instance: 0, impostor: number): number;
  hlod_stream_finish(stream: number, resource: number, status: number): void;
  hlod_selector_set_importance(selector: number, instance: 0, object: number, importance: number): number;
}
