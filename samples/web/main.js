// Shows model.hlod with orbit controls, a budget and picking. It draws only while something changes.
import {HlodModel} from "hlod";
import * as THREE from "three";
import {OrbitControls} from "three/addons/controls/OrbitControls.js";

/** @param {string} id */
const field = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @param {unknown} error */
function complain(error) {
  field("error").value = error instanceof Error ? error.message : String(error);
}

/** A sun, and a plain sky for the ambient light and for metals to mirror. */
function makeScene() {
  const scene = new THREE.Scene(), sun = new THREE.DirectionalLight(0xfff4e0, 1.8), width = 64, height = 32;
  const texels = new Uint8Array(4 * width * height).map((_, i) => 90 + 110 * i / (4 * width * height));
  scene.environment = new THREE.DataTexture(texels, width, height);
  scene.environment.mapping = THREE.EquirectangularReflectionMapping;
  scene.environment.needsUpdate = true;
  scene.background = new THREE.Color(0x404d66);
  sun.position.set(-0.5, 0.7, 0.5);
  return scene.add(sun);
}

/** @param {HlodModel} model */
function describe({stats, budget, settled}) {
  const megabytes = (/** @type {number} */ bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
  return `${stats.triangles.toLocaleString()} of ${budget.triangles?.toLocaleString()} triangles, ${stats.draws} draws\n` +
         `${megabytes(stats.fetchedBytes)} fetched, ${megabytes(stats.residentBytes)} in memory${settled ? "" : "…"}`;
}

async function main() {
  const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas"));
  const loading = HlodModel.load("model.hlod");
  const renderer = new THREE.WebGLRenderer({canvas, antialias: true}), scene = makeScene();
  const camera = new THREE.PerspectiveCamera(50), controls = new OrbitControls(camera, canvas);
  const model = await loading, {center, radius} = model.bounds.getBoundingSphere(new THREE.Sphere());

  // The stand turns the model upright, and moves one in map coordinates to where lights and controls are precise.
  const stand = new THREE.Group().add(model);
  model.position.copy(center).negate();
  scene.add(stand);
  camera.position.set(0.5, 0.5, 0.8).multiplyScalar(1.8 * radius);
  controls.zoomToCursor = true;
  controls.update();

  let waiting = false;
  const redraw = () => {
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  };
  const draw = () => {
    waiting = false;
    camera.near = camera.position.distanceTo(controls.target) / 100;
    camera.far = camera.position.length() + radius;
    camera.updateProjectionMatrix();
    model.update(camera, renderer);
    renderer.render(scene, camera);
    field("stats").value = describe(model);
    field("credit").value = model.copyright ?? "";
    if (!model.settled) redraw();
  };
  const configure = () => {
    model.budget.triangles = Number((10 ** field("budget").valueAsNumber).toPrecision(2));
    stand.rotation.x = field("z-up").checked ? -Math.PI / 2 : 0;
    camera.aspect = innerWidth / innerHeight;
    renderer.setPixelRatio(devicePixelRatio);
    renderer.setSize(innerWidth, innerHeight, false);
    redraw();
  };
  addEventListener("resize", configure);
  addEventListener("input", configure);
  controls.addEventListener("change", redraw);
  model.addEventListener("error", ({error}) => complain(error));
  configure();

  const pressed = new THREE.Vector2();
  canvas.addEventListener("pointerdown", ({x, y}) => pressed.set(x, y));
  canvas.addEventListener("click", ({x, y}) => {
    if (pressed.distanceTo({x, y}) > 3) return; // the end of a drag
    const raycaster = new THREE.Raycaster();
    raycaster.setFromCamera(new THREE.Vector2(2 * x / innerWidth - 1, 1 - 2 * y / innerHeight), camera);
    model.pick(raycaster).then((hit) => {
      field("picked").value = hit?.object ? `${hit.object.name}\n${JSON.stringify(hit.object.extras) ?? ""}` : "Nothing.";
    }, complain);
  });
}

main().catch((error) => {
  field("stats").value = field("picked").value = "";
  complain(error);
});
