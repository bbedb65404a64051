// The tree to fold and search. Only the rows in view exist as elements.
/* global byId, childrenOf, count, data, element, nodes */
/* exported Tree */

const ROW_HEIGHT = 26;

class Tree {
  constructor(onSelect) {
    this.box = byId("tree");
    this.onSelect = onSelect;
    this.open = new Uint8Array(nodes.length);
    this.open[0] = 1;
    this.kept = null; // during a search, the nodes at or above a match
    this.matching = null; // and the objects that match
    this.selected = nodes[0];
    this.box.addEventListener("scroll", () => this.draw());
    this.box.addEventListener("keydown", (event) => this.press(event));
    this.list();
  }

  list() {
    this.rows = [];
    for (const stack = [nodes[0]]; stack.length;) {
      const node = stack.pop();
      if (this.kept && !this.kept[node.id]) continue;
      this.rows.push(node);
      if (this.open[node.id]) for (const child of childrenOf(node).reverse()) stack.push(child);
    }
    byId("rows").style.height = `${this.rows.length * ROW_HEIGHT}px`;
    this.draw();
  }

  draw() {
    const first = Math.floor(this.box.scrollTop / ROW_HEIGHT);
    const shown = this.rows.slice(first, first + Math.ceil(this.box.clientHeight / ROW_HEIGHT) + 1);
    byId("rows").replaceChildren(...shown.map((node, i) => this.makeRow(node, first + i)));
  }

  label(node) {
    if (node.childCount)
      return node.objectCount === 1 ? this.label(nodes[node.firstChild]) : `${count(node.objectCount)} objects`;
    const first = node.objects.find((object) => this.matching?.[object]) ?? node.objects[0];
    const others = node.objects.length > 1 ? ` and ${count(node.objects.length - 1)} more` : "";
    return (data.names[first] || "(no name)") + others;
  }

  makeRow(node, place) {
    const twist = element("span", {className: "twist"}, node.childCount ? "▸▾"[this.open[node.id]] : "");
    const row = element("div", {className: "row", role: "treeitem", ariaLevel: node.depth + 1}, twist,
                        element("span", {className: "note"}, `#${node.id}`),
                        element("span", {className: "name"}, this.label(node)),
                        element("span", {className: "flag", title: "Has a warning"}, node.warnings ? "!" : ""),
                        element("span", {className: "note", title: "Source triangles"}, count(node.triangles)));
    row.ariaSelected = node === this.selected;
    if (node.childCount) row.ariaExpanded = Boolean(this.open[node.id]);
    Object.assign(row.style, {top: `${place * ROW_HEIGHT}px`, height: `${ROW_HEIGHT}px`,
                              paddingLeft: `${Math.min(node.depth, 20) * 16}px`});
    row.addEventListener("click", (event) => {
      if (node.childCount && (event.target === twist || node === this.selected)) this.open[node.id] ^= 1;
      this.select(node);
    });
    return row;
  }

  select(node) {
    this.selected = node;
    if (this.kept && !this.kept[node.id]) this.search(byId("search").value = "");
    for (let above = node.parent; above; above = above.parent) this.open[above.id] = 1;
    this.list();
    const top = this.rows.indexOf(node) * ROW_HEIGHT;
    this.box.scrollTop = Math.max(Math.min(this.box.scrollTop, top), top + ROW_HEIGHT - this.box.clientHeight);
    this.onSelect(node);
  }

  press(event) {
    const node = this.selected, place = this.rows.indexOf(node), open = node.childCount && this.open[node.id];
    const moves = {ArrowUp: this.rows[place - 1], ArrowDown: this.rows[place + 1], Home: this.rows[0],
                   End: this.rows.at(-1), ArrowLeft: open ? node : node.parent,
                   ArrowRight: open ? this.rows[place + 1] : node};
    if (!(event.key in moves)) return;
    event.preventDefault();
    if (event.key === "ArrowLeft" || event.key === "ArrowRight") this.open[node.id] = event.key === "ArrowRight";
    this.select(moves[event.key] ?? node);
  }

  foldAll(open) {
    this.open.fill(open, 1);
    this.list();
  }

  search(text) {
    const wanted = text.trim().toLowerCase();
    this.kept = wanted ? new Uint8Array(nodes.length) : null;
    this.matching = wanted ? data.names.map((name) => name.toLowerCase().includes(wanted)) : null;
    const numbered = /^#\d+$/.test(wanted) ? nodes[Number(wanted.slice(1))] : null;
    const isMatch = (node) => node === numbered || node.objects.some((object) => this.matching[object]);
    const found = wanted ? nodes.filter(isMatch) : [];
    for (const match of found) {
      for (let node = match; node && !this.kept[node.id]; node = node.parent) {
        this.kept[node.id] = 1;
        this.open[node.id] ||= node !== match;
      }
    }
    byId("matches").textContent = wanted ? `${count(found.length)} matching node${found.length === 1 ? "" : "s"}` : "";
    this.box.scrollTop = 0;
    this.list();
    return found;
  }
}
