// The chosen node's levels, for an artist: each beside the source, with where it is used and what it costs.
/* global byId, chainOf, count, data, element, real, size, tableRow */
/* exported showLevels */

const ORIGINS = ["Generated", "Artist's level", "Billboard cloud"];
const METRES_A_UNIT = {m: 1, cm: 0.01, mm: 0.001, ft: 0.3048, in: 0.0254};
const MOST_SMALL_SIDE = 130;

const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const percent = (share) => `${Number((100 * share).toPrecision(2))}%`;

// A length in the model's units, in a unit that suits its size.
function lengthText(value) {
  const unit = byId("unit").value, metres = value * METRES_A_UNIT[unit];
  if (!["m", "cm", "mm"].includes(unit)) return `${real(value)}\u00a0${unit}`;
  const [factor, name] = [[1e3, "km"], [1, "m"], [0.01, "cm"]].find(([least]) => metres >= least) ?? [0.001, "mm"];
  return `${real(metres / factor)}\u00a0${name}`;
}

// A field's number, or its default while what is typed is out of range.
const setting = (id) => Number(byId(id).checkValidity() ? byId(id).value : byId(id).defaultValue);

// Fine to coarse, each mesh at its sharpest. As under --pixel-error, a level serves from where its error spans the
// tolerated pixels, until a coarser one does.
function levelsOf(node) {
  const focal = setting("height") / (2 * Math.tan(setting("fov") * Math.PI / 360)), tolerance = setting("tolerance");
  const levels = chainOf(node).filter((impostor) => impostor.isSharpest).reverse().map((impostor, i) => {
    const isSource = !node.childCount && !i, from = isSource ? 0 : impostor.deviation * focal / tolerance;
    return {...impostor, isSource, from, number: i + Boolean(node.childCount), pixels: node.diagonal * focal / from};
  });
  let successor = null;
  for (const level of levels.slice().reverse()) {
    level.successor = successor;
    level.isUsed = !successor || level.from < successor.from;
    if (level.isUsed) successor = level;
  }
  return levels;
}

const nameOf = (level) => level.isSource ? "Source" : `Level ${level.number}`;

function useOf(level) {
  const range = !level.successor ? "away and beyond"
              : level.isUsed ? `to ${lengthText(level.successor.from)} away` : "away";
  const screen = level.pixels > setting("height") ? "" :
      `, where it is up to ${plural(Math.ceil(level.pixels), "pixel")} across`;
  return `Used from ${lengthText(level.from)} ${range}${screen}` +
      (level.isUsed ? "." : `, if a budget has room: the cheaper level ${level.successor.number} will do there.`);
}

function picture(jpeg, caption) {
  return element("figure", {}, element("img", {src: `data:image/jpeg;base64,${jpeg}`, alt: caption}),
                 element("figcaption", {}, caption));
}

// The file's warnings go by impostors, and this page by levels.
const inLevelsWords = ({message, impostor}, levels) =>
  message.replace(/^impostor \d+/, (words) => levels.some(({id}) => id === impostor)
    ? nameOf(levels.find(({id}) => id === impostor)) : words);

function card(node, level, pictures) {
  const jpeg = pictures[level.id - node.firstImpostor];
  const source = `${pictures.triangles === node.triangles ? "Source" : "Finer levels"}, ` +
      plural(pictures.triangles, "triangle");
  const pair = () => [picture(pictures.source, source),
                      picture(jpeg, `${nameOf(level)}, ${plural(level.triangles, "triangle")}`)];
  const faults = (node.warnings ?? []).filter(({impostor}) => impostor === level.id)
      .map((warning) => inLevelsWords(warning, [level]));
  if (level.isPoor && !faults.length) faults.push("poor value: a generated level of no more triangles is far closer");
  const facts = element(
      "div", {className: "facts"}, element("h3", {}, `${nameOf(level)}: ${ORIGINS[level.origin].toLowerCase()}`),
      element("p", {className: "use"}, useOf(level)),
      element("p", {}, `It has ${percent(level.triangles / node.triangles)} of the source's triangles, and lies ` +
          `within ${lengthText(level.distance)} of it, typically ${lengthText(level.rms)}.`),
      ...faults.map((fault) => element("p", {className: "fault"}, `Warning: ${fault}.`)));
  if (level.pixels < MOST_SMALL_SIDE) {
    const small = element("div", {className: "small"}, ...pair());
    small.style.setProperty("--side", `${Math.ceil(level.pixels)}px`);
    facts.append(element("p", {className: "note"}, "The two at about that size:"), small);
  }
  return element("article", {className: "level"}, ...pair(), facts);
}

const COLUMNS = [
  ["Level", "Finest first", (level) => level.isSource ? 0 : level.number],
  ["Made as", "", (level) => level.isSource ? "Source" : ORIGINS[level.origin]],
  ["Used from", "The camera's distance from the node's box",
   (level) => level.from ? lengthText(level.from) : "up close"],
  ["Triangles", "", (level) => count(level.triangles)],
  ["Share of source", "", (level, node) => percent(level.triangles / node.triangles)],
  ["Draw calls", "", (level) => count(level.draws)],
  ["Mesh in file", "", (level) => size(level.bytes)],
  ["Textures", "Pixels of its images",
   ({texels}) => texels >= 1e5 ? `${real(texels / 1e6)} Mpx` : `${count(texels)} px`],
  ["Largest gap", "The furthest that it and the source are apart", (level) => lengthText(level.distance)],
  ["Typical gap", "The root mean square of that distance", (level) => lengthText(level.rms)],
  ["Colour off by", "Root mean square, of the range from black to white", (level) => percent(level.colour)],
  ["Shading off by", "The typical angle between its normals and the source's",
   (level) => `${Math.round(Math.asin(Math.min(level.normal / 2, 1)) * 360 / Math.PI)}°`],
];

function showLevels(node) {
  const levels = levelsOf(node), pictures = data.thumbnails[chainOf(node)[0]?.payload];
  byId("chain").replaceChildren(
      element("tr", {}, ...COLUMNS.map(([name, title]) => element("th", {title}, name))),
      ...levels.map((level) => tableRow("td", COLUMNS.map((column) => column[2](level, node)))));
  byId("chain").hidden = !levels.length;
  byId("node-warnings").replaceChildren(
      ...(node.warnings ?? []).map((warning) => element("li", {}, inLevelsWords(warning, levels))));
  const shown = levels.filter((level) => pictures?.[level.id - node.firstImpostor]);
  const cards = shown.map((level) => card(node, level, pictures));
  const missing = levels.filter((level) => !level.isSource).length - shown.length;
  const note = missing ? `${plural(missing, "level")} without a picture: run dump again with --object NAME, or with ` +
                         "more --thumbnails."
                       : !levels.length ? "This group has no levels of its own."
                       : !shown.length && "This leaf has no levels but its source.";
  byId("thumbnails").replaceChildren(...cards, ...(note ? [element("p", {className: "note"}, note)] : []));
}
