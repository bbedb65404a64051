// Fills the page and ties its parts together.
/* global Plot, Tree, byId, chainOf, count, cutCurve, data, element, impostors, nodes, objectsUnder, showLevels,
   size, tableRow */

const COSTS = {triangles: "triangles", draws: "draw calls", vertices: "vertices", bytes: "bytes"};
const ERRORS = {max: "largest gap (model units)", rms: "typical gap (model units)", colour: "colour off by (0 to 1)",
                normal: "shading off by (radians)"};
const OBJECTS_SHOWN = 24, WARNINGS_A_PAGE = 100;

let scatter, restoreScatter;
const tree = new Tree(showNode);

const pointOf = (impostor) => [impostor[byId("cost").value], impostor[byId("error").value], nodes[impostor.node]];

function showFigures() {
  document.title = byId("title").textContent = data.name;
  const figures = {
    "File": size(data.file_bytes), "Source triangles": count(data.source_triangles),
    "Fewest triangles": count(data.least_triangles), "Objects": count(data.objects), "Nodes": count(data.nodes),
    "Depth": data.depth, "Impostors": count(data.impostors), "Artists' levels": count(data.artist_levels),
    "Materials": count(data.materials), "Textures": count(data.textures),
  };
  for (const [name, value] of Object.entries(figures))
    byId("figures").append(element("div", {}, element("dt", {}, name), element("dd", {}, value)));
  for (const [kind, bytes] of Object.entries(data.bytes)) {
    const share = `${(100 * bytes / data.file_bytes).toFixed(1)}%`, bar = element("div", {className: "bar"});
    bar.style.width = share;
    byId("bytes").append(tableRow("td", [data.byte_labels[kind], size(bytes), share, bar]));
  }
}

function showMoreWarnings() {
  const list = byId("warnings"), shown = list.childElementCount;
  for (const warning of data.warnings.slice(shown, shown + WARNINGS_A_PAGE)) {
    const link = element("a", {href: "#tree-panel"}, `Node #${warning.node}`);
    link.addEventListener("click", () => tree.select(nodes[warning.node]));
    list.append(element("li", {}, link, `: ${warning.message}`));
  }
  byId("more").hidden = list.childElementCount >= data.warnings.length;
}

function showNode(node) {
  const chain = chainOf(node), names = objectsUnder(node, OBJECTS_SHOWN);
  byId("node-title").textContent = `${node.childCount ? "Group" : "Leaf"} #${node.id}`;
  byId("node-facts").textContent = `Source triangles ${count(node.triangles)} · objects ${count(node.objectCount)}` +
      ` · children ${node.childCount} · depth ${node.depth}`;
  showLevels(node);
  if (node.objectCount > names.length) names.push(`and ${count(node.objectCount - names.length)} more`);
  byId("objects").replaceChildren(...names.map((name) => element("li", {}, name || "(no name)")));
  restoreScatter();
  scatter.line(chain.map(pointOf), "chosen");
  scatter.dots(chain.map(pointOf), "chosen", 4);
}

function drawPlots() {
  const cost = byId("cost").value, curve = cutCurve(cost);
  const cuts = new Plot(byId("cuts"), curve, COSTS[cost], ERRORS.max);
  cuts.line(curve, "group");
  if (curve.length < 100) cuts.dots(curve, "group", 3);
  scatter = new Plot(byId("scatter"), impostors.map(pointOf), COSTS[cost], ERRORS[byId("error").value]);
  const radius = impostors.length > 5000 ? 1.2 : 2.5;
  scatter.dots(scatter.points.filter((point) => !point[2].childCount), "leaf", radius);
  scatter.dots(scatter.points.filter((point) => point[2].childCount), "group", radius);
  restoreScatter = scatter.snapshot();
  showNode(tree.selected);
}

function listen() {
  for (const [id, choices] of [["cost", COSTS], ["error", ERRORS]]) {
    byId(id).append(...Object.entries(choices).map(([value, label]) => element("option", {value}, label)));
    byId(id).addEventListener("change", drawPlots);
  }
  byId("screen").addEventListener("input", () => showLevels(tree.selected));
  byId("search").addEventListener("input", ({target}) => {
    const [first] = tree.search(target.value);
    if (first) tree.select(first);
  });
  byId("fold").addEventListener("click", () => tree.foldAll(0));
  byId("unfold").addEventListener("click", () => tree.foldAll(1));
  byId("more").addEventListener("click", showMoreWarnings);
  byId("scatter").addEventListener("click", ({offsetX, offsetY}) => {
    const point = scatter.nearest(offsetX, offsetY);
    if (point) tree.select(point[2]);
  });
  let timer;
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(drawPlots, 100);
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawPlots);
}

byId("warnings-title").textContent = `Levels that are poor value: ${count(data.warnings.length)}`;
showFigures();
showMoreWarnings();
listen();
drawPlots();
if (data.first_node) tree.select(nodes[data.first_node]);
