// The panel beside the map: search, the tables, and what is chosen.

/** A table shows this many rows, and as many more on request. */
const PAGE = 200;
const LSP_COLOURS = ["#009e73", "#cc2f9a", "#6a3fd0", "#8a5a00", "#111111"];
const CUT_COLOUR = "#111111";

/** @type {(parent: Element, tag: string, text?: string, className?: string) => HTMLElement} */
function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

/** @type {(parent: Element, colour: string, text: string) => void} */
function addKey(parent, colour, text) {
  add(parent, "span", "", "swatch").style.background = colour;
  parent.append(text);
}

/** @type {(bits: number) => string} */
function rate(bits) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bits, 1)) / 3), 4);
  return `${Number((bits / 1000 ** power).toFixed(2))} ${["", "k", "M", "G", "T"][power]}bit/s`;
}

/** @type {(share: number) => string} */
const percent = (share) => `${(100 * share).toFixed(1)}%`;
/** @type {(node: number) => string} */
const nameOf = (node) => plan.nodes[node].name;
/** @type {(links: number[]) => number[]} */
const nodesAlong = (links) => [plan.links[links[0]].from, ...links.map((link) => plan.links[link].to)];
/** @type {(links: number[]) => string} */
const route = (links) => nodesAlong(links).map(nameOf).join(" > ");
/** @type {(text: string) => string} Without case and accents. */
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

/**
 * @template T
 * @param {HTMLElement} place
 * @param {string[]} headings The first two are of text, and the rest of numbers.
 * @param {T[]} items
 * @param {(item: T) => [text: string, isBad?: boolean][]} cells
 * @param {(item: T) => void} choose
 */
function fillTable(place, headings, items, cells, choose) {
  place.replaceChildren();
  const table = add(place, "table");
  const head = add(add(table, "thead"), "tr");
  headings.forEach((heading, column) => add(head, "th", heading, column < 2 ? "" : "number"));
  const [body, more] = [add(table, "tbody"), add(place, "button")];
  const extend = () => {
    for (const item of items.slice(body.children.length, body.children.length + PAGE)) {
      const row = add(body, "tr");
      cells(item).forEach(([text, isBad], column) => {
        add(row, "td", text, column < 2 ? "" : "number").classList.toggle("bad", isBad === true);
      });
      row.tabIndex = 0;
      row.addEventListener("click", () => choose(item));
      row.addEventListener("keydown", (event) => event.key === "Enter" && choose(item));
    }
    more.textContent = `Show more of the ${items.length}`;
    more.hidden = body.children.length === items.length;
  };
  more.addEventListener("click", extend);
  extend();
}

/** @param {Tunnel[]} tunnels */
function listTunnels(tunnels) {
  fillTable(byId("tunnels"), ["From", "To", "Demand", "LSPs"], tunnels,
    ([from, to, demand, lsps]) => [[nameOf(from)], [nameOf(to)], [rate(demand)], [String(lsps.length)]], chooseTunnel);
  if (plan.tunnels.length < plan.tunnelCount) {
    add(byId("tunnels"), "p", `This page has the ${plan.tunnels.length} largest of ${plan.tunnelCount} tunnels.`);
  }
}

/** @param {Failure[]} failures */
function listFailures(failures) {
  fillTable(byId("failures"), ["Failure", "Kind", "Lost", "Busiest link"], failures,
    (it) => [[it.name], [it.kind], [rate(it.lost), it.lost > 0], [percent(it.utilization), it.utilization > 1 + 1e-6]],
    chooseFailure);
}

/** @type {(title: string) => HTMLElement} */
function describe(title) {
  byId("chosen").replaceChildren();
  add(byId("chosen"), "h2", title);
  return byId("chosen");
}

/** @param {Tunnel} tunnel */
function chooseTunnel([from, to, demand, lsps]) {
  const box = describe(`${nameOf(from)} > ${nameOf(to)}: ${rate(demand)}`);
  const marks = lsps.map(([share, label, links], index) => {
    const colour = LSP_COLOURS[index % LSP_COLOURS.length];
    const delay = links.reduce((sum, link) => sum + plan.links[link].delay, 0).toFixed(1);
    addKey(add(box, "p"), colour, `${share > 0 ? percent(share) : "Standby"}, label ${label}, ${delay} ms: ${route(links)}`);
    return { links, colour, isDashed: share === 0 };
  });
  const nodes = [from, to, ...lsps.flatMap(([, , links]) => nodesAlong(links))];
  map.highlight(nodes, marks);
  map.fit(nodes);
}

/** @param {Failure} failure */
function chooseFailure({ name, kind, cables, node, utilization, busiest, lost }) {
  const box = describe(`If the ${kind} ${name} fails`);
  const marks = [{ links: cables.map((cable) => 2 * cable), colour: CUT_COLOUR, isDashed: true }];
  addKey(add(box, "p"), CUT_COLOUR, lost > 0 ? `${rate(lost)} is left with no path.` : "No traffic is left without a path.");
  if (busiest !== null) {
    const { colour } = plan.bands[plan.bands.length - 1];
    marks.push({ links: [busiest], colour, isDashed: false });
    addKey(add(box, "p"), colour, `The busiest link is then ${route([busiest])}, at ${percent(utilization)}.`);
  }
  const ends = marks.flatMap((mark) => mark.links).flatMap((link) => nodesAlong([link]));
  const nodes = node === null ? ends : [node, ...ends];
  map.highlight(nodes, marks);
  map.fit(nodes);
}

/** @param {number} node */
function chooseNode(node) {
  const tunnels = plan.tunnels.filter(([from, to]) => from === node || to === node);
  add(describe(nameOf(node)), "p", `The table lists the ${tunnels.length} tunnels from it and to it. Choose one to see its paths.`);
  listTunnels(tunnels);
  map.highlight([node], []);
}

/** @param {number} index */
function chooseLink(index) {
  const link = plan.links[index];
  const load = `${rate(link.load)} of ${rate(link.rate)}, ${percent(utilization(link))}`;
  add(describe(route([index])), "p", `${load}. Metric ${link.metric}, ${link.delay} ms. The table lists the tunnels that may use it.`);
  listTunnels(plan.tunnels.filter(([, , , lsps]) => lsps.some(([, , links]) => links.includes(index))));
  map.highlight(nodesAlong([index]), [{ links: [index], colour: LSP_COLOURS[0], isDashed: false }]);
}

/** @type {(part: string) => number[]} A node that has just that name comes first. */
function nodesNamed(part) {
  const found = [...plan.nodes.keys()].filter((node) => plain(nameOf(node)).includes(plain(part)));
  return found.sort((a, b) => nameOf(a).length - nameOf(b).length);
}

/** @param {string} query Part of a name, or of two with `>` between them. */
function search(query) {
  const isPair = query.includes(">") && nodesNamed(query).length === 0;
  const parts = isPair ? query.split(">", 2) : [query];
  const [first, second] = parts.map((part) => new Set(nodesNamed(part)));
  listTunnels(plan.tunnels.filter(([from, to]) => (isPair ? first.has(from) && second.has(to) : first.has(from) || first.has(to))));
  listFailures(plan.failures.filter((it) => parts.every((part) => plain(it.name).includes(plain(part)))));
  const found = parts.filter((part) => plain(part) !== "").flatMap(nodesNamed);
  byId("found").replaceChildren(found.length === 0 && plain(query) !== "" ? "No node has that name." : "");
  for (const node of found.slice(0, 12)) {
    add(byId("found"), "button", nameOf(node)).addEventListener("click", () => {
      chooseNode(node);
      map.fit([node]);
    });
  }
  byId("chosen").replaceChildren();
  map.highlight(found, []);
  map.fit(found);
}

document.title = byId("title").textContent = plan.title;
byId("summary").textContent = plan.summary;
byId("understood").textContent = plan.understood;
plan.bands.forEach(({ colour, name }) => addKey(add(byId("legend"), "span"), colour, name));
const map = new NetworkMap(chooseNode, chooseLink);
const field = /** @type {HTMLInputElement} */ (byId("search"));
field.addEventListener("input", () => search(field.value));
window.addEventListener("keydown", (event) => event.key === "Escape" && search((field.value = "")));
search("");
