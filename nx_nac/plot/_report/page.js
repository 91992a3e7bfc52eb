"use strict";
// Users' text only ever becomes a text node or a canvas's text, and never markup.

const PAGE = 30; // cards that are added at a time
const MATCHES = 12;
const HUBS = 4; // members that a card names
const LISTED = 500; // members that it lists when asked
const ROW = 30; // pixels of one level in the tree
const FONT = "12px system-ui, sans-serif";

const data = JSON.parse(document.getElementById("data").textContent);
const { levels, nodes } = data;
const n = nodes.name.length;
const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en");
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const itsLinks = data.weighted ? "its links, by weight," : "its links";
const linkWord = data.signed ? "positive link" : "link";
const communities = (count) => counted(count, "community", "communities");

// What is in view: a whole level, or one community of it and its children, and perhaps a node.
let view;

// The levels ---------------------------------------------------------------------------------

function prepareLevels() {
  for (let i = levels.length - 1; i >= 0; i--) {
    const level = levels[i];
    const below = levels[i + 1];
    level.labels = below ? below.labels.map((c) => below.parent[c]) : nodes.finest;
    level.members = level.name.map(() => []);
    level.labels.forEach((c, node) => level.members[c].push(node));
    level.children = level.name.map(() => []);
    below?.parent.forEach((parent, c) => level.children[parent].push(c));
  }
  // Siblings lie side by side in the tree, under their parent.
  let order = levels[0].name.map((_, c) => c);
  for (const level of levels) {
    let start = 0;
    level.start = [];
    for (const c of order) {
      level.start[c] = start;
      start += level.members[c].length;
    }
    order = order.flatMap((c) => level.children[c]);
  }
}

/** The first finer level on which a community is divided, with its parts, or else null. */
function division(i, c) {
  for (; i + 1 < levels.length; i++) {
    const parts = levels[i].children[c];
    if (parts.length !== 1) return parts.length ? { level: i + 1, parts } : null;
    c = parts[0];
  }
  return null;
}

/** The communities that are listed and coloured. */
function inView() {
  if (view.community < 0) return { level: view.level, parts: levels[view.level].name.map((_, c) => c) };
  return division(view.level, view.community) ?? { level: view.level, parts: [view.community] };
}

// The address holds the view, so the browser's Back button works, and a link can be sent.
function go(level, community = -1, node = -1) {
  location.hash = [level, community, node].join("/");
  byId("search").value = "";
  search();
}

function readAddress() {
  const [level, community, node] = location.hash.slice(1).split("/").map((x) => parseInt(x, 10));
  if (!levels[level]) return { level: data.chosen, community: -1, node: -1 };
  const within = (value, count) => (value >= 0 && value < count ? value : -1);
  return { level, community: within(community, levels[level].name.length), node: within(node, n) };
}

const goToNode = (node, level = data.chosen) => go(level, levels[level].labels[node], node);

// The text -----------------------------------------------------------------------------------

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function button(className, onClick, ...children) {
  const made = element("button", className, ...children);
  made.type = "button";
  made.addEventListener("click", onClick);
  return made;
}

const joined = (items, between) => items.flatMap((item, i) => (i ? [between, item] : [item]));
const communityLink = (i, c) => button("link", () => go(i, c), levels[i].name[c]);
const nodeLink = (node, level) => button("link", () => goToNode(node, level), nodes.name[node]);

function traitTable(traits, colour) {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  const rows = traits.map(([words, inside, outside, ...shares]) => {
    const bars = shares.map((share, i) => {
      const bar = element("div", "");
      bar.style.width = `${share}%`;
      if (!i) bar.style.background = colour;
      return bar;
    });
    return row("td", [words, bars.length ? element("div", "bars", ...bars) : "", inside, outside]);
  });
  return element("table", "", row("th", ["Traits", "", "here", "elsewhere"]), ...rows);
}

function hubLines(i, members) {
  const groups = data.types.length
    ? data.types.map((title, type) => [title, members.filter((node) => nodes.type[node] === type)])
    : [["", members]];
  return groups
    .filter(([, some]) => some.length)
    .map(([title, some]) => {
      const heading = title ? `${title} (${number(some.length)}): ` : "Best connected: ";
      const links = some.slice(0, HUBS).map((node) => nodeLink(node, i));
      if (links.every((link) => link.textContent.length < 30)) {
        return element("p", "", element("span", "note", heading), ...joined(links, " · "));
      }
      return element("p", "", element("span", "note", heading), ...links.map((link) => element("div", "", link)));
    });
}

function card(i, c, isFocus) {
  const level = levels[i];
  const members = level.members[c];
  const share = (100 * members.length) / n;
  const facts = [`${counted(members.length, "node")} (${share < 1 ? "under 1" : Math.round(share)}%)`];
  if (level.inside[c] >= 0) facts.push(`${level.inside[c]}% of ${itsLinks} stay inside`);
  facts.push(`level ${i}, number ${c}`);
  const made = element(
    "article",
    "card",
    element("h3", "", isFocus ? level.name[c] : communityLink(i, c)),
    element("p", "note", facts.join(" · ")),
    level.traits[c].length ? traitTable(level.traits[c], level.colour[c]) : "",
    ...hubLines(i, members),
  );
  made.style.borderLeftColor = level.colour[c];
  if (isFocus && level.nearest[c] >= 0) {
    const nearest = communityLink(i, level.nearest[c]);
    made.append(element("p", "", element("span", "note", "Most linked with: "), nearest));
  }
  const actions = element("div", "actions");
  const parts = division(i, c)?.parts;
  if (parts && !isFocus) {
    actions.append(button("step", () => go(i, c), `Step down: ${communities(parts.length)}`));
  }
  const list = button("link", () => list.replaceWith(memberList(i, members)), "List the members");
  if (members.length > HUBS) actions.append(list);
  made.append(actions);
  return made;
}

function memberList(i, members) {
  const items = members.slice(0, LISTED).map((node) => element("li", "", nodeLink(node, i)));
  const made = element("div", "", element("ol", "members", ...items));
  made.style.width = "100%";
  if (members.length > LISTED) {
    made.append(element("p", "note", `The ${LISTED} best connected. The search finds the others.`));
  }
  return made;
}

function nodeCard(node) {
  const chosen = levels[data.chosen];
  const c = chosen.labels[node];
  const type = data.types.length ? `${data.types[nodes.type[node]]} · ` : "";
  const links = nodes.links[node]
    ? `${nodes.inside[node]}% of ${itsLinks} stay in “${chosen.name[c]}”.`
    : `It has no ${linkWord}s, and was put in “${chosen.name[c]}”.`;
  const path = levels.map((level, i) => {
    const link = button("link", () => goToNode(node, i), level.name[level.labels[node]]);
    return element("p", "", element("span", "note", `Level ${i}: `), link);
  });
  return element(
    "article",
    "card",
    element("h3", "", nodes.name[node]),
    element("p", "note", type + counted(nodes.links[node], linkWord)),
    element("p", "", `${links} Confidence in that place: ${nodes.confidence[node]}%.`),
    ...(levels.length > 1 ? path : []),
  );
}

function trail() {
  if (view.community < 0) return [];
  const steps = [];
  for (let i = view.level, c = view.community; i > 0; i--) {
    const parent = levels[i].parent[c];
    if (levels[i - 1].children[parent].length > 1) steps.unshift(communityLink(i - 1, parent));
    c = parent;
  }
  const all = button("link", () => go(Math.min(view.level, data.chosen)), "All communities");
  return joined([all, ...steps, levels[view.level].name[view.community]], " › ");
}

function addCards() {
  const { level, parts } = inView();
  const rest = view.community >= 0 && level === view.level ? [] : parts.slice(byId("cards").children.length);
  byId("cards").append(...rest.slice(0, PAGE).map((c) => card(level, c, false)));
  byId("more").hidden = rest.length <= PAGE;
  byId("more").textContent = `Show more (${number(rest.length - PAGE)} left)`;
}

function showText() {
  const { level, parts } = inView();
  const hasFocus = view.community >= 0;
  const choices = levels.map((each, i) => {
    const choice = button("", () => go(i), number(each.name.length));
    choice.setAttribute("aria-pressed", i === level);
    return choice;
  });
  byId("levels").replaceChildren(element("span", "note", "Number of communities:"), ...choices);
  byId("levels").hidden = levels.length === 1;
  byId("trail").replaceChildren(...trail());
  byId("node").replaceChildren(view.node >= 0 ? nodeCard(view.node) : "");
  byId("focus").replaceChildren(hasFocus ? card(view.level, view.community, true) : "");
  const heading = hasFocus ? `It divides into ${communities(parts.length)}` : communities(parts.length);
  byId("list-heading").textContent = hasFocus && level === view.level ? "" : heading;
  byId("cards").replaceChildren();
  addCards();
}

// The search ---------------------------------------------------------------------------------

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
let foldedNames;

function search() {
  const query = folded(byId("search").value.trim());
  if (!query) return byId("matches").replaceChildren();
  foldedNames ??= nodes.name.map(folded);
  const ranked = [[], [], []]; // the whole name, its start, or any part
  foldedNames.forEach((name, node) => {
    const isCut = name.endsWith("...") && name.length > 3 && query.startsWith(name.slice(0, -3));
    const place = name.indexOf(query);
    if (name === query || name.startsWith(`${query}: `) || isCut) ranked[0].push(node);
    else if (place >= 0) ranked[place ? 2 : 1].push(node);
  });
  const found = ranked.flat();
  const groups = levels.flatMap((level, i) =>
    level.name.flatMap((name, c) => (folded(name).includes(query) ? [[i, c]] : [])),
  );
  const match = (onClick, name, about) => button("link", onClick, name, element("span", "note", ` ${about}`));
  const chosen = levels[data.chosen];
  const ofNodes = found
    .slice(0, MATCHES)
    .map((node) => {
      const type = data.types.length ? `(${data.types[nodes.type[node]]}) ` : "";
      return match(() => goToNode(node), nodes.name[node], `${type}in ${chosen.name[chosen.labels[node]]}`);
    });
  const ofGroups = groups.slice(0, MATCHES / 3).map(([i, c]) => {
    const about = `a community of ${counted(levels[i].members[c].length, "node")}`;
    return match(() => go(i, c), levels[i].name[c], about);
  });
  const best = Math.min(ranked[0].length + ranked[1].length, MATCHES / 3);
  const items = [...ofNodes.slice(0, best), ...ofGroups, ...ofNodes.slice(best)];
  const rest = found.length + groups.length - items.length;
  if (rest || !items.length) {
    items.push(element("span", "note", rest ? `And ${number(rest)} more.` : "Nothing has that name."));
  }
  byId("matches").replaceChildren(...items.map((item) => element("li", "", item)));
}

// The pictures -------------------------------------------------------------------------------

/** Clear a canvas, and give it as many pixels as the screen has. */
function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  pen.textBaseline = "middle";
  return { pen, width, height };
}

function fitted(pen, text, room) {
  if (pen.measureText(text).width <= room) return text;
  const letters = [...text].slice(0, room / 4);
  while (letters.length && pen.measureText(`${letters.join("")}…`).width > room) letters.pop();
  return letters.length > 3 ? `${letters.join("")}…` : "";
}

function ink(ground) {
  const [red, green, blue] = [1, 3, 5].map((i) => parseInt(ground.slice(i, i + 2), 16));
  return 0.299 * red + 0.587 * green + 0.114 * blue > 128 ? "#000" : "#fff";
}

/** Answer a click with `choose`, and a hover with the words of `describe`. */
function listen(canvas, find, describe, choose) {
  canvas.onmousemove = (event) => {
    const found = find(event.offsetX, event.offsetY);
    canvas.title = found === null ? "" : describe(found);
  };
  canvas.onclick = (event) => {
    const found = find(event.offsetX, event.offsetY);
    if (found !== null) choose(found);
  };
}

function drawTree() {
  const canvas = byId("tree");
  canvas.style.height = `${ROW * levels.length}px`;
  const { pen, width } = blank(canvas);
  const focus = view.community >= 0 ? levels[view.level] : null;
  const first = focus ? focus.start[view.community] : 0;
  const scale = width / (focus ? focus.members[view.community].length || 1 : n);
  const shown = inView().level;
  const cells = levels.map((level, i) =>
    level.start.flatMap((start, c) => {
      const left = Math.max((start - first) * scale, 0);
      const right = Math.min((start + level.members[c].length - first) * scale, width);
      return right > left ? [{ i, c, left, right }] : [];
    }),
  );
  for (const { i, c, left, right } of cells.flat()) {
    const room = right - left;
    pen.globalAlpha = i === shown ? 1 : 0.3;
    pen.fillStyle = levels[i].colour[c];
    pen.fillRect(left, i * ROW, room > 4 ? room - 1 : room, ROW - 2);
    pen.globalAlpha = 1;
    pen.fillStyle = i === shown ? ink(levels[i].colour[c]) : "#1d2129";
    if (room > 30) pen.fillText(fitted(pen, levels[i].name[c], room - 8), left + 4, (i + 0.5) * ROW - 1);
  }
  listen(
    canvas,
    (x, y) => cells[Math.floor(y / ROW)]?.find((cell) => cell.left <= x && x < cell.right) ?? null,
    ({ i, c }) => `${levels[i].name[c]} (${counted(levels[i].members[c].length, "node")})`,
    ({ i, c }) => go(i, c),
  );
  const rows = levels.length > 1 ? "Each row divides the one above it. " : "";
  byId("tree-note").textContent = `${rows}A community is as wide as it is large. Click one to open it.`;
}

/** Fit some nodes to a canvas. In a close view, a few far ones may fall outside. */
function projection(some, width, height, tail) {
  const [[left, right], [top, bottom]] = [nodes.x, nodes.y].map((values) => {
    const sorted = Int32Array.from(some, (node) => values[node]).sort();
    const cut = Math.floor(tail * sorted.length);
    const ends = [sorted[cut], sorted[sorted.length - 1 - cut]];
    if (view.node < 0 || values[view.node] < 0) return ends;
    return [Math.min(ends[0], values[view.node]), Math.max(ends[1], values[view.node])];
  });
  const scale = Math.min((width - 70) / Math.max(right - left, 50), (height - 50) / Math.max(bottom - top, 50));
  return [
    (node) => width / 2 + (nodes.x[node] - (left + right) / 2) * scale,
    (node) => height / 2 + (nodes.y[node] - (top + bottom) / 2) * scale,
  ];
}

function drawGraph() {
  const canvas = byId("graph");
  const { pen, width, height } = blank(canvas);
  const shown = inView().level;
  const { labels, colour, name } = levels[shown];
  const isLit = (node) => view.community < 0 || levels[view.level].labels[node] === view.community;
  const drawn = nodes.x.flatMap((x, node) => (x >= 0 ? [node] : []));
  const lit = drawn.filter(isLit);
  const [x, y] = projection(lit.length ? lit : drawn, width, height, view.community < 0 ? 0 : 0.03);
  const radius = Math.min(Math.max(0.17 * Math.sqrt((width * height) / (lit.length || n)), 0.7), 6);

  const edges = [];
  for (let i = 0; i < data.edges.length; i += 2) {
    if (isLit(data.edges[i]) && isLit(data.edges[i + 1])) edges.push(i);
  }
  pen.strokeStyle = "#5b6270";
  pen.lineWidth = 0.6;
  pen.globalAlpha = Math.min(Math.max(7 / Math.sqrt(edges.length + 1), 0.04), 0.5);
  for (const i of edges) {
    pen.beginPath();
    pen.moveTo(x(data.edges[i]), y(data.edges[i]));
    pen.lineTo(x(data.edges[i + 1]), y(data.edges[i + 1]));
    pen.stroke();
  }
  pen.globalAlpha = 1;
  const dot = (node, size) => {
    pen.beginPath();
    if (size < 1.5 || nodes.type[node] % 2) pen.rect(x(node) - size, y(node) - size, 2 * size, 2 * size);
    else pen.arc(x(node), y(node), size, 0, 2 * Math.PI);
  };
  pen.fillStyle = "#e1e4ea";
  for (const node of drawn.filter((each) => !isLit(each))) {
    dot(node, 0.7 * radius);
    pen.fill();
  }
  const meanLinks = nodes.links.reduce((sum, links) => sum + links) / n || 1;
  for (const node of [...lit].reverse()) {
    pen.fillStyle = colour[labels[node]];
    dot(node, radius * Math.min(0.6 + 0.4 * Math.sqrt(nodes.links[node] / meanLinks), 2));
    pen.fill();
  }
  if (view.node >= 0 && nodes.x[view.node] >= 0) {
    pen.strokeStyle = "#000";
    pen.lineWidth = 2;
    dot(view.node, 2 * radius + 4);
    pen.stroke();
  }
  writeLabels(pen, width, height, graphLabels(lit, shown, x, y, radius));

  const nearest = (left, top) => {
    let [best, least] = [null, 15 ** 2];
    for (const node of drawn) {
      const distance = (x(node) - left) ** 2 + (y(node) - top) ** 2;
      if (distance < least) [best, least] = [node, distance];
    }
    return best;
  };
  listen(canvas, nearest, (node) => `${nodes.name[node]}\nin ${name[labels[node]]}`, (node) => goToNode(node, shown));
  const thinned = data.caption && ` ${data.caption}.`;
  byId("graph-note").textContent = `Each dot is a node, in its community's colour. Click one to look it up.${thinned}`;
}

/** Offer the chosen node, then each community's name at its middle, or else the heaviest nodes. */
function graphLabels(lit, shown, x, y, radius) {
  const ofNode = (node) => ({ text: nodes.name[node], left: x(node), top: y(node) + radius + 12 });
  const first = view.node >= 0 && nodes.x[view.node] >= 0 ? [ofNode(view.node)] : [];
  const { parts } = inView();
  if (parts.length === 1) return [...first, ...lit.slice(0, 2 * PAGE).map(ofNode)];
  const names = parts.slice(0, 2 * PAGE).flatMap((c) => {
    const members = levels[shown].members[c].filter((node) => nodes.x[node] >= 0);
    const middle = (place) => Float64Array.from(members, place).sort()[members.length >> 1];
    return members.length ? [{ text: levels[shown].name[c], left: middle(x), top: middle(y) }] : [];
  });
  return [...first, ...names];
}

/** Write those labels that cover no earlier one. */
function writeLabels(pen, width, height, labels) {
  const taken = [];
  Object.assign(pen, { textAlign: "center", lineJoin: "round", lineWidth: 3.5, strokeStyle: "#fff", fillStyle: "#1d2129" });
  for (const label of labels) {
    const text = fitted(pen, label.text, Math.min(190, width / 2.6));
    const half = pen.measureText(text).width / 2 + 4;
    const [left, top] = [Math.min(Math.max(label.left, half), width - half), label.top];
    const isOutside = label.left < 0 || label.left > width || top < 8 || top > height - 8;
    const covers = (other) => Math.abs(other.left - left) < other.half + half && Math.abs(other.top - top) < 20;
    if (isOutside || taken.some(covers)) continue;
    taken.push({ left, top, half });
    pen.strokeText(text, left, top);
    pen.fillText(text, left, top);
  }
}

// The start ----------------------------------------------------------------------------------

function draw() {
  drawTree();
  drawGraph();
}

function show() {
  view = readAddress();
  showText();
  draw();
}

prepareLevels();
document.querySelector("main").hidden = false;
show();
byId("more").addEventListener("click", addCards);
byId("search").addEventListener("input", search);
byId("search").addEventListener("keydown", (event) => {
  if (event.key === "Enter") byId("matches").querySelector("button")?.click();
});
addEventListener("resize", draw);
addEventListener("hashchange", () => {
  if (/^#[a-z]/.test(location.hash)) return; // a link to a section
  show();
  const { top } = byId("listing").getBoundingClientRect();
  if (top < 0 || (view.node >= 0 && top > innerHeight - 150)) byId("trail").scrollIntoView();
});
