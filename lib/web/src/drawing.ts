// The cut as three.js meshes. Instances of one payload are one InstancedMesh.
import {Group, InstancedMesh, type Intersection, type Material, Matrix4, Mesh, type Object3D, Vector3} from "three";
import type {Materials} from "./materials.js";
import {boundsOf, type Payload} from "./payload.js";
import type {NodeRecord} from "./records.js";
import type {Scene} from "./scene.js";

interface Shown {
  node: NodeRecord;
  placement: Matrix4;
  batch: Batch;
}

interface Batch {
  key: string;
  payload: Payload;
  materials: Material[];
  /** Of an InstancedMesh. Its instances' matrices are floats, and cannot mirror. */
  frame?: Matrix4;
  members: Set<Shown>;
  mesh?: Mesh;
}

/** three.js turns an instance's normals rightly only if its axes are square to each other. */
function isSheared(matrix: Matrix4): boolean {
  const axes = [0, 1, 2].map((column) => new Vector3().setFromMatrixColumn(matrix, column).normalize());
  return axes.some((axis, i) => Math.abs(axis.dot(axes[(i + 1) % 3])) > 1e-3);
}

export class Drawing {
  readonly group = new Group();
  readonly #shown = new Map<number, Shown>();
  readonly #batches = new Map<string, Batch>();
  readonly #centre: Vector3;

  constructor(private readonly scene: Scene, private readonly materials: Materials,
              private readonly payloadOf: (impostor: number) => Payload) {
    this.#centre = boundsOf(scene.info).getCenter(new Vector3());
  }

  /** The impostors must be resident. */
  show(impostors: Iterable<number>): void {
    const cut = new Set(impostors), changed = new Set<Batch>();
    for (const [impostor, shown] of this.#shown) {
      if (cut.delete(impostor)) continue;
      this.#shown.delete(impostor);
      shown.batch.members.delete(shown);
      changed.add(shown.batch);
    }
    for (const impostor of cut) changed.add(this.#enter(impostor));
    for (const batch of changed) this.#refresh(batch);
  }

  /** Hands on what three.js does not let children inherit. */
  follow(model: Object3D): void {
    for (const mesh of this.group.children) {
      mesh.castShadow = model.castShadow;
      mesh.receiveShadow = model.receiveShadow;
      mesh.renderOrder = model.renderOrder;
      mesh.layers.mask = model.layers.mask;
    }
  }

  objectAt({object, faceIndex, instanceId = 0}: Intersection): number | undefined {
    const batch = [...this.#batches.values()].find(({mesh}) => mesh === object);
    const shown = batch && [...batch.members].at(instanceId);
    return shown && typeof faceIndex === "number" ? batch.payload.objectOf(shown.node, faceIndex) : undefined;
  }

  #enter(impostor: number): Batch {
    const record = this.scene.impostor(impostor), node = this.scene.node(record.node);
    const payload = this.payloadOf(impostor), placement = payload.placement(node);
    const coloured = payload.geometry.hasAttribute("color");
    const materials = record.materials.map((index) => this.materials.get(index, coloured));
    // three.js sorts what is transparent by mesh.
    const instanced = node.transform && !isSheared(placement) && !materials.some(({transparent}) => transparent);
    const mirror = placement.determinant() < 0 ? -1 : 1;
    const key = instanced ? `${payload.geometry.id} ${mirror}` : `${impostor}`;
    const batch = this.#batches.get(key) ?? {
      key, payload, materials,
      frame: instanced ? new Matrix4().makeScale(mirror, 1, 1).setPosition(this.#centre) : undefined,
      members: new Set(),
    };
    const shown = {node, placement, batch};
    batch.members.add(shown);
    this.#batches.set(key, batch);
    this.#shown.set(impostor, shown);
    return batch;
  }

  #refresh(batch: Batch): void {
    const {payload: {geometry}, materials, frame} = batch, members = [...batch.members];
    const room = batch.mesh instanceof InstancedMesh ? batch.mesh.instanceMatrix.count : 1;
    if (!members.length || members.length > room) {
      if (batch.mesh instanceof InstancedMesh) batch.mesh.dispose();
      batch.mesh?.removeFromParent();
      batch.mesh = undefined;
    }
    if (!members.length) {
      this.#batches.delete(batch.key);
      return;
    }
    if (!batch.mesh) {
      batch.mesh = frame ? new InstancedMesh(geometry, materials, 2 * members.length) : new Mesh(geometry, materials);
      batch.mesh.matrixAutoUpdate = false;
      batch.mesh.matrix.copy(frame ?? members[0].placement);
      batch.mesh.matrixWorldNeedsUpdate = true;
      this.group.add(batch.mesh);
    }
    const {mesh} = batch;
    if (frame && mesh instanceof InstancedMesh) {
      const inverse = frame.clone().invert(), own = new Matrix4();
      members.forEach(({placement}, i) => mesh.setMatrixAt(i, own.multiplyMatrices(inverse, placement)));
      mesh.count = members.length;
      mesh.instanceMatrix.needsUpdate = true;
      mesh.boundingBox = mesh.boundingSphere = null;
    }
  }
}
