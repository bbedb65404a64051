// Shows a tileset or a GLB in base colour alone, as `hlod render --unlit` does, or with its own materials.
import {TilesRenderer} from "3d-tiles-renderer/three";
import {GLTFExtensionsPlugin} from "3d-tiles-renderer/three/plugins";
import * as THREE from "three";
import {MeshoptDecoder} from "three/addons/libs/meshopt_decoder.module.js";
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

// Every setting is the default. Only picking and compressed tiles need the plugin.
async function loadTiles({url, errorTarget, size, plain, firstPicture}, camera) {
  const tiles = new TilesRenderer(url);
  let failure = null;
  if (!plain) tiles.registerPlugin(new GLTFExtensionsPlugin({meshoptDecoder: MeshoptDecoder, autoDispose: false}));
  tiles.errorTarget = errorTarget ?? tiles.errorTarget;
  tiles.setCamera(camera);
  tiles.setResolution(camera, ...size);
  tiles.addEventListener("load-error", ({error}) => failure = error);
  for (let quiet = 0; quiet < 5;) {
    tiles.update();
    await new Promise(requestAnimationFrame);
    if (failure) throw failure;
    const {queued, downloading, parsing, visible} = tiles.stats;
    quiet = (firstPicture ? visible : tiles.root && !queued && !downloading && !parsing) ? quiet + 1 : 0;
  }
  return tiles;
}

// The properties of the object at a pixel.
function pick(model, camera, [x, y], [width, height]) {
  const raycaster = new THREE.Raycaster();
  raycaster.setFromCamera(new THREE.Vector2(2 * x / width - 1, 1 - 2 * y / height), camera);
  const [hit] = raycaster.intersectObject(model);
  const {meshFeatures, structuralMetadata} = hit?.object.userData ?? {};
  const [row] = meshFeatures?.getFeatures(hit.faceIndex, hit.barycoord) ?? [null];
  return row === null ? null : structuralMetadata.getPropertyTableData(0, row);
}

window.show = async (view) => {
  const {url, eye, target, up, size, lit, picks = []} = view;
  renderer.setSize(...size);
  const distance = Math.hypot(...eye.map((value, k) => value - target[k]));
  const camera = new THREE.PerspectiveCamera(60, size[0] / size[1], distance / 100, distance * 500);
  camera.position.set(...eye);
  camera.up.set(...up);
  camera.lookAt(...target);
  camera.updateMatrixWorld();
  const tiles = url.endsWith(".glb") ? null : await loadTiles(view, camera);
  const model = tiles?.group ?? (await new GLTFLoader().setMeshoptDecoder(MeshoptDecoder).loadAsync(url)).scene;
  const triangles = draw(lit ? light(model, lit) : new THREE.Scene().add(unlight(model)), camera, ...size);
  const shown = {
    triangles,
    png: renderer.domElement.toDataURL().split(",")[1],
    picked: picks.map((pixel) => pick(model, camera, pixel, size)),
    memory: tiles?.lruCache.cachedBytes,
    isFull: tiles?.lruCache.isFull(),
  };
  tiles?.dispose();
  return shown;
};
