// Shows a tileset in CesiumJS, in base colour alone and without a globe. The tileset's settings are the defaults.
const {Cartesian2, Cartesian3, Cesium3DTileFeature, Cesium3DTileset, CesiumWidget, Color, CustomShader, LightingModel,
       Matrix4} = window.Cesium;

const element = document.getElementById("view");
const widget = new CesiumWidget(element, {
  globe: false, baseLayer: false, skyBox: false, skyAtmosphere: false, scene3DOnly: true, useDefaultRenderLoop: false,
  showRenderLoopErrors: false, contextOptions: {webgl: {preserveDrawingBuffer: true}}});
const {scene, camera} = widget;
scene.backgroundColor = new Color(0.25, 0.3, 0.4);
scene.rethrowRenderErrors = true;

// `frame` takes the camera to Earth-centred coordinates.
function aim({eye, target, up, size: [width, height]}, frame) {
  const [from, to] = [eye, target].map((p) => Matrix4.multiplyByPoint(frame, new Cartesian3(...p), new Cartesian3()));
  const unit = (v) => Cartesian3.normalize(v, v), cross = (a, b) => unit(Cartesian3.cross(a, b, new Cartesian3()));
  const direction = unit(Cartesian3.subtract(to, from, new Cartesian3()));
  const right = cross(direction, Matrix4.multiplyByPointAsVector(frame, new Cartesian3(...up), new Cartesian3()));
  camera.setView({destination: from, orientation: {direction, up: cross(right, direction)}});
  camera.frustum.fov = 2 * Math.atan(Math.tan(Math.PI / 6) * Math.max(width / height, 1)); // of the longer side
  camera.frustum.near = Cartesian3.distance(from, to) / 100;
}

function pick(pixel) {
  const feature = scene.pick(new Cartesian2(...pixel), 1, 1);
  if (!(feature instanceof Cesium3DTileFeature)) return null;
  return Object.fromEntries(feature.getPropertyIds().map((id) => [id, feature.getProperty(id)]));
}

async function settle(tileset, firstPicture) {
  let failure = null;
  tileset.tileFailed.addEventListener(({message}) => failure = new Error(message));
  for (let quiet = 0; quiet < 8;) {
    widget.render();
    await new Promise((resolve) => setTimeout(resolve, 40));
    if (failure) throw failure;
    quiet = tileset.statistics.selected && (firstPicture || tileset.tilesLoaded) ? quiet + 1 : 0;
  }
}

// With `earth`, the camera is in Earth-centred coordinates, and otherwise in the tileset's.
window.show = async (view) => {
  const {url, size, errorTarget, earth, firstPicture, picks = []} = view;
  element.style.cssText = `width: ${size[0]}px; height: ${size[1]}px`;
  widget.resize();
  const tileset = scene.primitives.add(await Cesium3DTileset.fromUrl(url, {
    maximumScreenSpaceError: errorTarget, customShader: new CustomShader({lightingModel: LightingModel.UNLIT})}));
  aim(view, earth ? Matrix4.IDENTITY : tileset.root.transform);
  await settle(tileset, firstPicture);
  widget.render();
  const shown = {
    triangles: tileset.statistics.numberOfTrianglesSelected,
    png: scene.canvas.toDataURL().split(",")[1],
    picked: picks.map(pick),
    memory: tileset.totalMemoryUsageInBytes,
    isFull: tileset.memoryAdjustedScreenSpaceError > tileset.maximumScreenSpaceError,
  };
  scene.primitives.remove(tileset);
  return shown;
};
