// The map: drawing, zooming and dragging. Names reach the page only through `textContent`.

/**
 * @typedef {{name: string, x: number, y: number}} Router
 * @typedef {{from: number, to: number, parallel: number, rate: number, load: number, delay: number,
 *   metric: number}} Link One direction of a cable. Rates are in bit/s, and the delay in ms.
 * @typedef {[share: number, label: number, links: number[]]} Lsp
 * @typedef {[from: number, to: number, demand: number, lsps: Lsp[]]} Tunnel
 * @typedef {{name: string, kind: string, cables: number[], node: ?number, utilization: number,
 *   busiest: ?number, lost: number}} Failure
 * @typedef {{title: string, summary: string, understood: string, nodes: Router[], links: Link[],
 *   bands: {most: number, colour: string, name: string}[], failures: Failure[], tunnels: Tunnel[],
 *   tunnelCount: number}} Plan
 * @typedef {{links: number[], colour: string, isDashed: boolean}} Mark Links drawn over the map.
 * @typedef {[x: number, y: number]} Point
 */

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {Plan} */
const plan = JSON.parse(byId("data").textContent ?? "");

/** @type {(link: Link) => number} */
const utilization = (link) => link.load / Math.max(link.rate, 1);

/** @type {(parent: Element, tag: string, attributes?: Record<string, string | number>) => Element} */
function shape(parent, tag, attributes = {}) {
  const made = document.createElementNS(byId("map").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return parent.appendChild(made);
}

class NetworkMap {
  /** A point of the plan is at `x * scale + left`, `y * scale + top` on the screen. */
  view = { scale: 1, left: 0, top: 0 };
  /** @type {Mark[]} */
  marks = [];
  /** @type {Set<number>} */
  markedNodes = new Set();

  /**
   * @param {(node: number) => void} onNode
   * @param {(link: number) => void} onLink
   */
  constructor(onNode, onLink) {
    this.svg = byId("map");
    const degrees = plan.nodes.map(() => 0);
    this.links = plan.links.map((link, index) => {
      const used = utilization(link);
      const stroke = plan.bands.find((band) => used <= band.most + 1e-6)?.colour ?? "black";
      const path = shape(byId("links"), "path", { stroke, fill: "none", "stroke-width": 2 + 3 * Math.min(used, 1.2) });
      const ends = `${plan.nodes[link.from].name} > ${plan.nodes[link.to].name}`;
      shape(path, "title").textContent = `${ends}: ${(100 * used).toFixed(1)}%`;
      path.addEventListener("click", () => onLink(index));
      degrees[link.from] += 1;
      return path;
    });
    this.nodes = plan.nodes.map((node, index) => {
      const circle = shape(byId("nodes"), "circle", { r: 4 });
      shape(circle, "title").textContent = node.name;
      circle.addEventListener("click", () => onNode(index));
      return circle;
    });
    /** Where names would overlap, the node with more links has its own shown. */
    this.byImportance = [...degrees.keys()].sort((a, b) => degrees[b] - degrees[a]);
    this.listen();
    this.fit([]);
  }

  listen() {
    this.svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      const box = this.svg.getBoundingClientRect();
      const pixels = event.deltaY * (event.deltaMode === 0 ? 1 : 30);
      this.zoom(Math.exp(-pixels / 300), [event.clientX - box.left, event.clientY - box.top]);
    }, { passive: false });
    this.svg.addEventListener("pointerdown", (start) => {
      const { left, top } = this.view;
      const done = new AbortController();
      window.addEventListener("pointermove", (event) => {
        this.view.left = left + event.clientX - start.clientX;
        this.view.top = top + event.clientY - start.clientY;
        this.draw();
      }, { signal: done.signal });
      for (const end of ["pointerup", "pointercancel"]) {
        window.addEventListener(end, () => done.abort(), { signal: done.signal });
      }
    });
    byId("zoom-in").addEventListener("click", () => this.zoom(1.6));
    byId("zoom-out").addEventListener("click", () => this.zoom(1 / 1.6));
    byId("zoom-all").addEventListener("click", () => this.fit([]));
    window.addEventListener("resize", () => this.draw());
  }

  /**
   * @param {number} factor
   * @param {Point} point The place on the screen that stays where it is.
   */
  zoom(factor, [x, y] = [this.svg.clientWidth / 2, this.svg.clientHeight / 2]) {
    const { scale, left, top } = this.view;
    const change = Math.min(Math.max(scale * factor, 0.1), 2000) / scale;
    this.view = { scale: scale * change, left: x - (x - left) * change, top: y - (y - top) * change };
    this.draw();
  }

  /** @param {number[]} nodes Those to fill the screen with. With none, all do. */
  fit(nodes) {
    const margin = 60;
    const shown = nodes.length > 0 ? nodes.map((node) => plan.nodes[node]) : plan.nodes;
    const [xs, ys] = [shown.map((node) => node.x), shown.map((node) => node.y)];
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const [width, height] = [this.svg.clientWidth, this.svg.clientHeight];
    const tightest = Math.min((width - 2 * margin) / (right - left), (height - 2 * margin) / (bottom - top));
    const scale = Math.max(Math.min(tightest, 1 + plan.nodes.length / 10), 0.1);
    this.view = { scale, left: (width - (left + right) * scale) / 2, top: (height - (top + bottom) * scale) / 2 };
    this.draw();
  }

  /**
   * @param {number[]} nodes
   * @param {Mark[]} marks
   */
  highlight(nodes, marks) {
    this.markedNodes = new Set(nodes);
    this.marks = marks;
    this.svg.classList.toggle("focused", marks.length > 0);
    this.draw();
  }

  /** @type {(node: number) => Point} */
  place = (node) => {
    const { scale, left, top } = this.view;
    return [plan.nodes[node].x * scale + left, plan.nodes[node].y * scale + top];
  };

  /**
   * Parallel cables bend to either side.
   * @param {number} index
   * @returns {[start: Point, middle: Point, end: Point]}
   */
  course(index) {
    const { from, to, parallel } = plan.links[index];
    const [a, b] = [this.place(from), this.place(to)];
    const aside = 9 * Math.ceil(parallel / 2) * (parallel % 2 ? 1 : -1) * (from < to ? 1 : -1);
    const step = aside / Math.max(Math.hypot(b[0] - a[0], b[1] - a[1]), 1);
    return [a, [(a[0] + b[0]) / 2 + step * (a[1] - b[1]), (a[1] + b[1]) / 2 + step * (b[0] - a[0])], b];
  }

  draw() {
    this.links.forEach((path, link) => path.setAttribute("d", `M${this.course(link).slice(0, 2).join("L")}`));
    this.nodes.forEach((circle, node) => {
      const [x, y] = this.place(node);
      circle.setAttribute("cx", String(x));
      circle.setAttribute("cy", String(y));
      circle.classList.toggle("marked", this.markedNodes.has(node));
    });
    byId("marks").replaceChildren();
    for (const { links, colour, isDashed } of this.marks) {
      const d = links.map((link) => `M${this.course(link).join("L")}`).join("");
      shape(byId("marks"), "path", { d, stroke: colour, "stroke-width": 4, "stroke-dasharray": isDashed ? "4 8" : "none" });
    }
    this.drawNames();
  }

  /** Shows as many names as fit without touching, so zooming in shows more. */
  drawNames() {
    const [letterWidth, lineHeight] = [7.5, 15];
    const [width, height] = [this.svg.clientWidth, this.svg.clientHeight];
    /** @type {{x: number, y: number, half: number}[]} */
    const taken = [];
    byId("names").replaceChildren();
    for (const node of new Set([...this.markedNodes, ...this.byImportance])) {
      const [x, centre] = this.place(node);
      if (x < 0 || x > width || centre < 0 || centre > height) continue;
      const half = (plan.nodes[node].name.length * letterWidth) / 2 + 4;
      /** @type {(y: number) => boolean} */
      const isFree = (y) => taken.every((it) => Math.abs(it.x - x) > it.half + half || Math.abs(it.y - y) > lineHeight);
      const y = [centre - 9, centre + 18].find(isFree);
      if (y === undefined) continue;
      taken.push({ x, y, half });
      shape(byId("names"), "text", { x, y }).textContent = plan.nodes[node].name;
    }
  }
}
