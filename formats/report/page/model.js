// The file's data, and how figures are shown. Users' text reaches the page only as text nodes.
/* exported byId, element, tableRow, count, size, real, nodes, impostors, childrenOf, chainOf, objectsUnder, cutCurve */

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const tableRow = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));

const count = new Intl.NumberFormat("en").format;

function real(value) {
  const rounded = Number(value.toPrecision(3));
  return rounded && (rounded < 1e-4 || rounded >= 1e6) ? rounded.toExponential() : String(rounded);
}

function size(bytes) {
  const step = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${real(bytes / 1000 ** step)} ${["B", "kB", "MB", "GB", "TB"][step]}`;
}

const data = JSON.parse(byId("data").textContent);
const impostors = [];
const nodes = data.node_rows.map(([childCount, triangles, objectCount, diagonal, objects, chain], id) => {
  const firstImpostor = impostors.length;
  // Only the sharpest variant of a mesh has the columns from `distance` on.
  for (const [triangles, vertices, draws, bytes, max, rms, colour, normal, payload, distance, blur, texels, origin,
              isPoor] of chain)
    impostors.push({id: impostors.length, node: id, triangles, vertices, draws, bytes, max, rms, colour, normal,
                    payload, distance, deviation: Math.max(distance, blur), texels, origin, isPoor,
                    isSharpest: distance !== undefined});
  return {id, parent: null, depth: 0, firstChild: 0, childCount, firstImpostor, impostorCount: chain.length,
          triangles, objectCount, diagonal, objects, warnings: null};
});
delete data.node_rows;

const childrenOf = (node) => nodes.slice(node.firstChild, node.firstChild + node.childCount);
const chainOf = (node) => impostors.slice(node.firstImpostor, node.firstImpostor + node.impostorCount);

// Nodes are in breadth-first order.
nodes.reduce((next, node) => {
  node.firstChild = next;
  for (const child of childrenOf(node)) {
    child.parent = node;
    child.depth = node.depth + 1;
  }
  return next + node.childCount;
}, 1);
for (const warning of data.warnings) (nodes[warning.node].warnings ??= []).push(warning);

// The names of up to `limit` objects at or below a node.
function objectsUnder(top, limit) {
  const found = new Set();
  for (const stack = [top]; stack.length && found.size < limit;) {
    const node = stack.pop();
    for (const object of node.objects.slice(0, limit)) found.add(object);
    for (const child of childrenOf(node).reverse()) stack.push(child);
  }
  return [...found].slice(0, limit).map((object) => data.names[object]);
}

// [cost, largest error] of each cut on the way from the coarsest to full detail, the worst impostor going first.
function cutCurve(cost) {
  const least = new Float64Array(nodes.length);
  const steps = [];
  for (const node of nodes.slice().reverse()) {
    for (const impostor of chainOf(node).reverse()) {
      if (least[node.id]) steps.push([impostor.max, least[node.id] - impostor[cost]]);
      least[node.id] = impostor[cost];
    }
    if (node.parent) least[node.parent.id] += least[node.id];
  }
  steps.sort((a, b) => b[0] - a[0]);
  const points = [];
  let total = least[0];
  for (const [error, added] of steps) {
    if (error !== points.at(-1)?.[1]) points.push([total, error]);
    total += added;
  }
  return points;
}
