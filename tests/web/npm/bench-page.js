// The page's side of bench.js. Nothing is drawn until the end, since a software renderer would take all the time.
import {TilesRenderer} from "3d-tiles-renderer/three";
import {MeshoptDecoder} from "three/addons/libs/meshopt_decoder.module.js";
import {GLTFLoader} from "three/addons/loaders/GLTFLoader.js";
import "./stage.js";

const {stage} = window, FRAME = 1000 / 60, QUIET_FRAMES = 10;

// `update` tells whether anything shows, and whether anything is still to come.
async function time(start, update) {
  const times = {start};
  for (let quiet = 0; quiet < QUIET_FRAMES;) {
    const {shows, busy} = update();
    if (shows) times.first ??= Date.now();
    quiet = busy ? 0 : quiet + 1;
    if (quiet === 1) times.settled = Date.now();
    await new Promise((resolve) => setTimeout(resolve, FRAME));
  }
  return times;
}

window.streamPackage = async (url) => {
  const start = Date.now();
  await stage.open(url, {unlit: true});
  return time(start, () => {
    stage.model.update(stage.camera, stage.renderer);
    return {shows: stage.model.stats.triangles > 0, busy: !stage.model.settled};
  });
};

window.streamTiles = (url) => {
  const start = Date.now(), tiles = new TilesRenderer(url);
  tiles.manager.addHandler(/\.(gltf|glb)$/, new GLTFLoader(tiles.manager).setMeshoptDecoder(MeshoptDecoder));
  tiles.group.rotation.x = -Math.PI / 2; // a tileset has Z up
  stage.scene.add(tiles.group).updateMatrixWorld();
  stage.camera.updateMatrixWorld();
  tiles.setCamera(stage.camera);
  tiles.setResolutionFromRenderer(stage.camera, stage.renderer);
  let failure = null;
  tiles.addEventListener("load-error", ({error}) => failure = error);
  tiles.addEventListener("load-model", ({scene}) => scene.traverse((mesh) => {
    if (!mesh.isMesh) return;
    const {color, map, vertexColors, transparent, opacity, alphaTest, side} = mesh.material;
    mesh.material = new stage.THREE.MeshBasicMaterial({color, map, vertexColors, transparent, opacity, alphaTest, side});
  }));
  return time(start, () => {
    tiles.update();
    if (failure) throw failure;
    const {queued, downloading, parsing, visible} = tiles.stats;
    return {shows: visible > 0, busy: !visible || queued + downloading + parsing > 0};
  });
};
