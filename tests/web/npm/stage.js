// The page's side of the tests: one model at a time, a camera, and pictures.
import {HlodModel} from "hlod";
import * as THREE from "three";

const renderer = new THREE.WebGLRenderer({preserveDrawingBuffer: true});
const scene = new THREE.Scene(), lamp = new THREE.DirectionalLight(0xffffff, Math.PI);
scene.background = new THREE.Color().setRGB(0.25, 0.3, 0.4, THREE.SRGBColorSpace);
scene.add(lamp);

// Only in a target does three.js blend and smooth in linear light, as `hlod render` does.
const target = new THREE.WebGLRenderTarget(1, 1, {samples: 4, colorSpace: THREE.SRGBColorSpace});

const stage = window.stage = {
  THREE, HlodModel, renderer, scene, lamp, model: null, camera: null, errors: [],

  async open(source, options) {
    stage.model?.dispose();
    stage.errors = [];
    stage.model = await HlodModel.load(source, options);
    stage.model.addEventListener("error", ({error}) => stage.errors.push([error.code, error.message]));
    scene.add(stage.model);
  },

  // `ortho` is the height that an orthographic view spans.
  look({eye, target: at, up = [0, 1, 0], size: [width, height], ortho}) {
    renderer.setSize(width, height);
    target.setSize(width, height);
    const distance = Math.hypot(...eye.map((value, k) => value - at[k])), x = ortho * width / height / 2;
    stage.camera = ortho ? new THREE.OrthographicCamera(-x, x, ortho / 2, -ortho / 2, 0, 4 * distance)
                         : new THREE.PerspectiveCamera(60, width / height, distance / 50, distance * 50);
    stage.camera.position.set(...eye);
    stage.camera.up.set(...up);
    stage.camera.lookAt(...at);
  },

  // Updates until the model is settled or `isEnough`, and returns the stats of every update.
  async settle(isEnough = () => false) {
    const frames = [];
    for (const deadline = performance.now() + 60000; performance.now() < deadline;) {
      stage.model.update(stage.camera, renderer);
      frames.push(stage.model.stats);
      if (stage.model.settled || isEnough(stage.model.stats)) return frames;
      await new Promise((resolve) => setTimeout(resolve, 4));
    }
    throw new Error(`it does not settle: ${JSON.stringify(frames.at(-1))}`);
  },

  // Rows go from the top down.
  draw() {
    const {width, height} = target, pixels = new Uint8Array(4 * width * height);
    renderer.setRenderTarget(target);
    renderer.render(scene, stage.camera);
    renderer.readRenderTargetPixels(target, 0, 0, width, height, pixels);
    const rows = Array.from({length: height}, (_, y) => pixels.subarray(4 * width * y, 4 * width * (y + 1)));
    const data = btoa(rows.reverse().map((row) => String.fromCharCode(...row)).join(""));
    return {width, height, data, ...renderer.info.render, ...renderer.info.memory};
  },

  rayThrough(point) {
    const from = stage.camera.position;
    return new THREE.Raycaster(from.clone(), new THREE.Vector3(...point).sub(from).normalize());
  },
};
