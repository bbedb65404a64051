// Shows a tileset or a GLB in base colour alone, as `hlod render --unlit` does.
import {TilesRenderer} from "3d-tiles-renderer/three";
import * as THREE from "three";
import {GLTFLoader} from "three/addons/loaders/GLTFLoader.js";

const renderer = new THREE.WebGLRenderer({antialias: true, preserveDrawingBuffer: true});
renderer.setClearColor(new THREE.Color().setRGB(0.25, 0.3, 0.4, THREE.SRGBColorSpace));

function unlight(model) {
  model.traverse((mesh) => {
    if (!mesh.isMesh) return;
    const {color, map, vertexColors, transparent, opacity, alphaTest, side} = mesh.material;
    mesh.material = new THREE.MeshBasicMaterial(
        {color, map, vertexColors, transparent, opacity, alphaTest, side, forceSinglePass: true});
  });
  return model;
}

async function loadTiles(url, camera, errorTarget) {
  const tiles = new TilesRenderer(url);
  let failure = null;
  tiles.errorTarget = errorTarget;
  tiles.setCamera(camera);
  tiles.setResolutionFromRenderer(camera, renderer);
  tiles.addEventListener("load-model", ({scene}) => unlight(scene));
  tiles.addEventListener("load-error", ({error}) => failure = error);
  for (let quiet = 0; quiet < 5;) {
    tiles.update();
    await new Promise(requestAnimationFrame);
    if (failure) throw failure;
    const {queued, downloading, parsing} = tiles.stats;
    quiet = tiles.root && !queued && !downloading && !parsing ? quiet + 1 : 0;
  }
  return tiles.group;
}

window.show = async ({url, eye, target, up, size: [width, height], errorTarget}) => {
  renderer.setSize(width, height);
  const distance = Math.hypot(...eye.map((value, k) => value - target[k]));
  const camera = new THREE.PerspectiveCamera(60, width / height, distance / 50, distance * 50);
  camera.position.set(...eye);
  camera.up.set(...up);
  camera.lookAt(...target);
  camera.updateMatrixWorld();
  const model = url.endsWith(".glb") ? unlight((await new GLTFLoader().loadAsync(url)).scene)
                                     : await loadTiles(url, camera, errorTarget);
  renderer.render(new THREE.Scene().add(model), camera);
  return {triangles: renderer.info.render.triangles, png: renderer.domElement.toDataURL().split(",")[1]};
};
