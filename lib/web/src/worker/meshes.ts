// A decoded payload in the formats that three.js draws.
import type {DecodedMesh} from "../messages.js";
import type {MeshRecord} from "../records.js";

const LIGHT = Uint16Array.from({length: 256}, (_, code) => {
  const value = code / 255;
  return Math.round(65535 * (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
});

function inLinearLight(colours: Uint8Array): Uint16Array {
  const light = new Uint16Array(colours.length);
  for (let i = 0; i < colours.length; i++) light[i] = i % 4 === 3 ? 257 * colours[i] : LIGHT[colours[i]];
  return light;
}

export function finishMesh({colours, indices, ...rest}: MeshRecord): DecodedMesh {
  const {positions} = rest, bounds = [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity];
  for (let i = 0; i < positions.length; i++) {
    bounds[i % 3] = Math.min(bounds[i % 3], positions[i]);
    bounds[3 + i % 3] = Math.max(bounds[3 + i % 3], positions[i]);
  }
  return {
    ...rest,
    bounds,
    colours: colours && inLinearLight(colours),
    indices: positions.length / 3 > 0xffff ? indices : new Uint16Array(indices),
  };
}
