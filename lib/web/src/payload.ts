// A decoded payload as a three.js geometry.
import {Box3, BufferAttribute, BufferGeometry, Matrix4, Sphere, Vector3} from "three";
import type {DecodedMesh} from "./messages.js";
import {type NodeRecord, NONE} from "./records.js";

export class Payload {
  readonly geometry = new BufferGeometry();
  readonly #origin: Vector3;
  readonly #runs: Uint32Array;

  constructor(mesh: DecodedMesh) {
    const {geometry} = this;
    geometry.setIndex(new BufferAttribute(mesh.indices, 1));
    geometry.setAttribute("position", new BufferAttribute(mesh.positions, 3));
    geometry.setAttribute("normal", new BufferAttribute(mesh.normals, 3));
    if (mesh.uvs) geometry.setAttribute("uv", new BufferAttribute(mesh.uvs, 2));
    if (mesh.uv2) geometry.setAttribute("uv1", new BufferAttribute(mesh.uv2, 2));
    if (mesh.colours) geometry.setAttribute("color", new BufferAttribute(mesh.colours, 4, true));
    let start = 0;
    mesh.draw_triangles.forEach((triangles, draw) => {
      geometry.addGroup(start, 3 * triangles, draw);
      start += 3 * triangles;
    });
    geometry.boundingBox = new Box3(new Vector3().fromArray(mesh.bounds), new Vector3().fromArray(mesh.bounds, 3));
    geometry.boundingSphere = geometry.boundingBox.getBoundingSphere(new Sphere());
    this.#origin = new Vector3().fromArray(mesh.origin);
    this.#runs = mesh.runs;
  }

  /** From the geometry to the scene's coordinates. */
  placement({transform}: NodeRecord): Matrix4 {
    const shift = new Matrix4().makeTranslation(this.#origin);
    return transform ? new Matrix4().fromArray([...transform, 0, 0, 0, 1]).transpose().multiply(shift) : shift;
  }

  /** Undefined where the triangle stands for several objects. */
  objectOf(node: NodeRecord, triangle: number): number | undefined {
    const run = this.#runs.findIndex((end, i) => i % 2 === 0 && triangle < end);
    return run < 0 || this.#runs[run + 1] === NONE ? undefined : node.objects?.[this.#runs[run + 1]];
  }
}

export function boundsOf({min, max}: {min: Float64Array; max: Float64Array}): Box3 {
  return new Box3(new Vector3().fromArray(min), new Vector3().fromArray(max));
}
