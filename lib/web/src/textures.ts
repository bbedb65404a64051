// The resident images, and three.js textures for each way in which materials read them.
import * as THREE from "three";
import type {DecodedImage} from "./messages.js";
import {type MapRecord, Slot} from "./records.js";

const WRAPS = [THREE.RepeatWrapping, THREE.RepeatWrapping, THREE.ClampToEdgeWrapping, THREE.MirroredRepeatWrapping];
const ANISOTROPY = 8;

interface Resident {
  image: DecodedImage;
  textures: Map<string, THREE.Texture>;
}

function makeTexture({image, textures}: Resident, isOpacity: boolean): THREE.Texture {
  // Clones share their memory on the graphics card as far as their settings allow.
  const sibling = [...textures.values()].find((other) => other instanceof THREE.DataTexture === isOpacity);
  const texture = sibling?.clone() ?? (isOpacity
      ? new THREE.DataTexture(image.opacity, image.width, image.height, THREE.RGFormat)
      : new THREE.Texture(image.bitmap));
  texture.flipY = false;
  texture.generateMipmaps = true;
  texture.minFilter = THREE.LinearMipmapLinearFilter;
  texture.anisotropy = ANISOTROPY;
  texture.matrixAutoUpdate = false;
  texture.needsUpdate = true;
  return texture;
}

export class Textures {
  readonly #residents = new Map<number, Resident>();

  add(index: number, image: DecodedImage): void {
    this.#residents.set(index, {image, textures: new Map()});
  }

  /** Null if the image is not resident. */
  get(index: number, slot: number, {wrap, transform, uv_set, nearest}: MapRecord): THREE.Texture | null {
    const resident = this.#residents.get(index);
    const isColour = slot === Slot.colour || slot === Slot.emissive, isOpacity = slot === Slot.opacity;
    const key = [isColour, isOpacity, ...wrap, ...transform, uv_set, nearest].join();
    let texture = resident?.textures.get(key);
    if (resident && !texture) {
      resident.textures.set(key, texture = makeTexture(resident, isOpacity));
      texture.colorSpace = isColour ? THREE.SRGBColorSpace : THREE.NoColorSpace;
      texture.wrapS = WRAPS[wrap[0]];
      texture.wrapT = WRAPS[wrap[1]];
      texture.magFilter = nearest ? THREE.NearestFilter : THREE.LinearFilter;
      texture.channel = uv_set;
      texture.matrix.fromArray([...transform, 0, 0, 1]).transpose();
    }
    return texture ?? null;
  }

  evict(index: number): void {
    const resident = this.#residents.get(index);
    resident?.textures.forEach((texture) => texture.dispose());
    resident?.image.bitmap?.close();
    this.#residents.delete(index);
  }

  dispose(): void {
    for (const index of this.#residents.keys()) this.evict(index);
  }
}
