// Shows a tileset or a GLB in base colour alone, as `hlod render --unlit` does, or with its own materials.
import {TilesRenderer} from "3d-tiles-renderer/three";
import * as THREE from "three";
import {GLTFLoader} from "three/addons/loaders/GLTFLoader.js";

const renderer = new THREE.WebGLRenderer({preserveDrawingBuffer: true});

function unlight(model) {
  model.traverse((mesh) => {
    if (!mesh.isMesh) return;
    const {color, map, vertexColors, transparent, opacity, alphaTest, side} = mesh.material;
    mesh.material = new THREE.MeshBasicMaterial(
        {color, map, vertexColors, transparent, opacity, alphaTest, side, forceSinglePass: true});
  });
  return model;
}

// `from` is the direction of a lamp that shows a matte surface which faces it in about its base colour.
function light(model, from) {
  const lamp = new THREE.DirectionalLight(0xffffff, Math.PI);
  lamp.position.set(...from);
  return new THREE.Scene().add(model, lamp);
}

// On a canvas, three.js blends and smooths encoded values. In a target of its own, it does so in linear light.
function draw(scene, camera, width, height) {
  const target = new THREE.WebGLRenderTarget(width, height, {samples: 4, colorSpace: THREE.SRGBColorSpace});
  scene.background = new THREE.Color().setRGB(0.25, 0.3, 0.4, THREE.SRGBColorSpace);
  renderer.setRenderTarget(target);
  renderer.render(scene, camera);
  const {triangles} = renderer.info.render;
  const sheet = new THREE.Mesh(new THREE.PlaneGeometry(2, 2), new THREE.MeshBasicMaterial({map: target.texture}));
  renderer.setRenderTarget(null);
  renderer.render(sheet, new THREE.OrthographicCamera(-1, 1, 1, -1, -1, 1));
  target.dispose();
  return triangles;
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

window.show = async ({url, eye, target, up, size: [width, height], errorTarget, lit}) => {
  renderer.setSize(width, height);
  const distance = Math.hypot(...eye.map((value, k) => value - target[k]));
  const camera = new THREE.PerspectiveCamera(60, width / height, distance / 50, distance * 50);
  camera.position.set(...eye);
  camera.up.set(...up);
  camera.lookAt(...target);
  camera.updateMatrixWorld();
  const model = url.endsWith(".glb") ? (await new GLTFLoader().loadAsync(url)).scene
                                     : await loadTiles(url, camera, errorTarget);
  const triangles = draw(lit ? light(model, lit) : new THREE.Scene().add(unlight(model)), camera, width, height);
  return {triangles, png: renderer.domElement.toDataURL().split(",")[1]};
};
