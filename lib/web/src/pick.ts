// Casts a ray at the source triangles, whatever is being drawn. It loads the leaves along the ray, nearest first.
import {type Intersection, type Matrix4, Mesh, MeshBasicMaterial, type Raycaster, Vector3} from "three";
import {sideOf} from "./materials.js";
import {boundsOf, Payload} from "./payload.js";
import type {NodeRecord} from "./records.js";
import type {Scene} from "./scene.js";

/** Leaves that are fetched together, to spare round trips. */
const LEAVES_AT_ONCE = 4;

export interface SourceHit {
  intersection: Intersection;
  object: number | undefined;
}

/** The leaves whose bounds the ray meets, with the distance at which it does; the nearest first. */
function leavesAlong(scene: Scene, raycaster: Raycaster, matrixWorld: Matrix4): {node: NodeRecord; entry: number}[] {
  const ray = raycaster.ray.clone().applyMatrix4(matrixWorld.clone().invert()), leaves = [];
  for (let open = [0], index; (index = open.pop()) !== undefined;) {
    const node = scene.node(index), bounds = boundsOf(node);
    const point = bounds.containsPoint(ray.origin) ? ray.origin.clone() : ray.intersectBox(bounds, new Vector3());
    const entry = point?.applyMatrix4(matrixWorld).distanceTo(raycaster.ray.origin);
    if (entry === undefined || entry > raycaster.far) continue;
    if (!node.child_count) leaves.push({node, entry});
    open = open.concat(Array.from({length: node.child_count}, (_, i) => node.first_child + i));
  }
  return leaves.sort((a, b) => a.entry - b.entry);
}

async function castAtLeaf(scene: Scene, node: NodeRecord, raycaster: Raycaster,
                          matrixWorld: Matrix4): Promise<SourceHit[]> {
  const finest = node.first_impostor + node.impostor_count - 1, payload = new Payload(await scene.loadMesh(finest));
  const sides = scene.impostor(finest).materials.map((i) => new MeshBasicMaterial({side: sideOf(scene.material(i))}));
  const mesh = new Mesh(payload.geometry, sides), found: Intersection[] = [];
  mesh.matrixWorld.multiplyMatrices(matrixWorld, payload.placement(node));
  mesh.raycast(raycaster, found);
  return found.map((intersection) => ({intersection, object: payload.objectOf(node, intersection.faceIndex ?? NaN)}));
}

/** Neither the raycaster nor the matrix may change until it ends. */
export async function castAtSource(scene: Scene, raycaster: Raycaster,
                                   matrixWorld: Matrix4): Promise<SourceHit | undefined> {
  let nearest: SourceHit | undefined;
  const isNearer = (distance: number): boolean => !nearest || distance < nearest.intersection.distance;
  for (const leaves = leavesAlong(scene, raycaster, matrixWorld); leaves.length && isNearer(leaves[0].entry);) {
    const next = leaves.splice(0, LEAVES_AT_ONCE).filter(({entry}) => isNearer(entry));
    const hits = await Promise.all(next.map(({node}) => castAtLeaf(scene, node, raycaster, matrixWorld)));
    for (const hit of hits.flat()) {
      if (isNearer(hit.intersection.distance)) nearest = hit;
    }
  }
  return nearest;
}
