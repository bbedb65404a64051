// A scene's materials as three.js materials. Each lasts until one of its images is evicted.
import * as THREE from "three";
import {Alpha, type MaterialRecord, NONE, Slot} from "./records.js";
import type {Scene} from "./scene.js";
import type {Textures} from "./textures.js";

/** The stream's `texture_slots`. */
export function textureSlots(unlit: boolean): number {
  return (unlit ? [Slot.colour, Slot.opacity] : Object.values(Slot)).reduce<number>((all, slot) => all | 1 << slot, 0);
}

// Without tangents, three.js takes the gradients of U and V and scales both alike, which bends normals wherever
// a map is stretched or sheared. This is glTF's frame: X along rising U, and Y square to it on the side of rising V.
const TANGENT_FRAME = /* glsl */ `
mat3 hlodTangentFrame(vec3 place, vec3 n, vec2 uv) {
  vec3 px = dFdx(place), py = dFdy(place);
  vec2 ux = dFdx(uv), uy = dFdy(uv);
  float side = sign(ux.x * uy.y - ux.y * uy.x);
  vec3 alongU = side * (px * uy.y - py * ux.y), alongV = side * (py * ux.x - px * uy.x);
  vec3 x = alongU - n * dot(alongU, n);
  x *= inversesqrt(dot(x, x) + 1e-36);
  vec3 y = cross(n, x);
  return mat3(x, y * sign(dot(y, alongV)), n);
}
#define getTangentFrame hlodTangentFrame
`;

function useGltfTangents(shader: THREE.WebGLProgramParametersWithUniforms): void {
  const include = "#include <normalmap_pars_fragment>";
  shader.fragmentShader = shader.fragmentShader.replace(include, include + TANGENT_FRAME);
}

/** The KHR_materials_* values that three.js has: extension, its field, and the material's property. */
const EXTENSIONS = [
  ["clearcoat", "clearcoatFactor", "clearcoat"],
  ["clearcoat", "clearcoatRoughnessFactor", "clearcoatRoughness"],
  ["ior", "ior", "ior"],
  ["iridescence", "iridescenceFactor", "iridescence"],
  ["iridescence", "iridescenceIor", "iridescenceIOR"],
  ["sheen", "sheenColorFactor", "sheenColor"],
  ["sheen", "sheenRoughnessFactor", "sheenRoughness"],
  ["specular", "specularFactor", "specularIntensity"],
  ["specular", "specularColorFactor", "specularColor"],
  ["volume", "thicknessFactor", "thickness"],
  ["volume", "attenuationDistance", "attenuationDistance"],
  ["volume", "attenuationColor", "attenuationColor"],
] as const;

/** The value of a JSON text from the file, which nothing has checked. */
export function parseJson(text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}

function physicalValues({extensions, transmission}: MaterialRecord): THREE.MeshPhysicalMaterialParameters {
  const all = parseJson(extensions) as Partial<Record<string, Record<string, unknown>>> | undefined;
  const values: Record<string, unknown> = transmission > 0 ? {transmission: Math.min(transmission, 1)} : {};
  for (const [extension, field, property] of EXTENSIONS) {
    const value = all?.[`KHR_materials_${extension}`]?.[field];
    if (Array.isArray(value) && property.endsWith("Color")) values[property] = new THREE.Color().fromArray(value);
    else if (typeof value === "number" && !property.endsWith("Color")) values[property] = value;
  }
  return values.sheenColor ? {sheen: 1, sheenRoughness: 0, ...values} : values;
}

function colourOf([red, green, blue]: Float32Array): THREE.Color {
  return new THREE.Color().setRGB(red, green, blue, THREE.SRGBColorSpace);
}

export const sideOf = (record: MaterialRecord): THREE.Side => record.single_sided ? THREE.FrontSide : THREE.DoubleSide;

function makeMaterial(record: MaterialRecord, map: (slot: number) => THREE.Texture | null): THREE.Material {
  const blends = record.alpha_mode === Alpha.blend;
  const basic = {
    name: record.name,
    color: colourOf(record.colour),
    opacity: record.colour[3],
    map: map(Slot.colour),
    alphaMap: map(Slot.opacity),
    alphaTest: record.alpha_mode === Alpha.mask ? record.alpha_cutoff : 0,
    transparent: blends,
    depthWrite: !blends,
    side: sideOf(record),
    forceSinglePass: true, // a second pass would draw more than the budget
  };
  if (record.unlit) return new THREE.MeshBasicMaterial(basic);
  const standard = {
    ...basic,
    roughness: record.roughness,
    roughnessMap: map(Slot.roughness),
    metalness: record.metallic,
    metalnessMap: map(Slot.metallic),
    normalMap: map(Slot.normal),
    normalScale: new THREE.Vector2().setScalar(record.normal_scale),
    aoMap: map(Slot.occlusion),
    aoMapIntensity: record.occlusion_strength,
    emissive: colourOf(record.emissive),
    emissiveIntensity: record.emissive_strength,
    emissiveMap: map(Slot.emissive),
  };
  const physical = physicalValues(record);
  const material = Object.keys(physical).length
      ? new THREE.MeshPhysicalMaterial({...standard, ...physical, transmissionMap: map(Slot.transmission)})
      : new THREE.MeshStandardMaterial(standard);
  if (material.normalMap) material.onBeforeCompile = useGltfTangents;
  return material;
}

export class Materials {
  /** By twice the material's index, plus 1 with vertex colours. */
  readonly #made = new Map<number, THREE.Material>();
  /** The keys of the materials that have each texture. */
  readonly #readers = new Map<number, Set<number>>();

  constructor(private readonly scene: Scene, private readonly textures: Textures, private readonly unlit: boolean,
              private readonly announce: (material: THREE.Material) => void) {}

  /** Its textures must be resident. */
  get(index: number, vertexColours: boolean): THREE.Material {
    const key = 2 * index + Number(vertexColours);
    let material = this.#made.get(key);
    if (material) return material;
    const record = this.scene.material(index);
    material = makeMaterial(this.unlit ? {...record, unlit: 1} : record, (slot) => {
      const texture = record.textures[slot];
      if (texture === NONE) return null;
      this.#readers.set(texture, (this.#readers.get(texture) ?? new Set<number>()).add(key));
      return this.textures.get(texture, slot, this.scene.map(index, slot));
    });
    material.vertexColors = vertexColours;
    this.#made.set(key, material);
    this.announce(material);
    return material;
  }

  evictReadersOf(texture: number): void {
    for (const key of this.#readers.get(texture) ?? []) {
      this.#made.get(key)?.dispose();
      this.#made.delete(key);
    }
    this.#readers.delete(texture);
  }

  dispose(): void {
    this.#made.forEach((material) => material.dispose());
    this.#made.clear();
  }
}
