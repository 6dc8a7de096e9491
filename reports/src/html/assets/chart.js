// Draws a sequence chart, for events or for rules. It is laid out as text, so it fits any width.

/** One line of a row: some words beside the lifeline at `x`, and under them an arrow to each peer. */
function drawLine({ text, style, peers = [], arrow = "" }, x, place) {
  const ends = peers.map(place).filter((to) => to !== undefined && x !== undefined && to !== x);
  // Words follow their arrow if there is room, and otherwise take the wider side.
  const isLeftward = x > 65 || (x > 35 && (ends.length > 0 ? ends[0] < x : x > 55));
  return html("div", { class: "line" },
    html("div", { class: `words ${isLeftward ? "leftward" : ""}` }, html("span", { class: style }, text)),
    ends.map((to) => html("i", {
      class: `arrow ${arrow} ${to < x ? "backward" : ""}`,
      style: { "--from": `${Math.min(x, to)}%`, "--to": `${Math.max(x, to)}%` },
    })));
}

/** Staggers the names over as many levels as keep them apart, and trims each lifeline to its life. */
function fitChart(panel) {
  const chart = panel.firstElementChild;
  const names = [...chart.querySelectorAll(".heads b")];
  const widest = Math.max(0, ...names.map((name) => name.offsetWidth)) + 8;
  const pitch = () => chart.querySelector(".lanes").offsetWidth / Math.max(1, names.length);
  chart.style.setProperty("--spare", "4px");
  chart.style.setProperty("--spare", `${Math.max(4, (widest - pitch()) / 2 + 4)}px`);
  const levels = Math.min(names.length, Math.ceil(widest / Math.max(1, pitch())));
  chart.style.setProperty("--levels", levels);
  names.forEach((name, column) => name.parentNode.style.setProperty("--level", column % levels));
  for (const line of chart.querySelectorAll(".lifelines i")) {
    if (line.begins) line.style.top = `${line.begins.offsetTop}px`;
    if (line.ends) line.style.bottom = `${chart.offsetHeight - line.ends.offsetTop - line.ends.offsetHeight}px`;
  }
}

/** Fills `panel` with a lifeline for each of `actors`, and with `rows`.
 *  A row is a `divider` with a `style`, or has a `position`, a `caption`, `lines`, and perhaps an `actor`, which
 *  `crashes`. Each row and line is given its `node`. */
function drawChart(panel, actors, rows, gutter) {
  const columns = new Map(actors.map((name, column) => [name, ((column + 0.5) * 100) / actors.length]));
  const place = (name) => columns.get(name);
  const at = (name) => (columns.has(name) ? { "--x": `${place(name)}%` } : {});
  const lifelines = new Map(actors.map((name) => [name, html("i", { style: at(name) })]));
  for (const row of rows) {
    if (row.divider) {
      row.node = html("div", { class: row.style ?? "divider" }, row.divider);
      continue;
    }
    row.node = html("div", { class: `event ${row.style ?? ""}`, style: at(row.actor), click: () => move(row.position) },
      html("span", { class: "number" }, row.caption),
      html("div", { class: "lanes" },
        row.actor && html("i", { class: `bar ${row.crashes ? "crashed" : ""}` }),
        row.lines.map((line) => (line.node = drawLine(line, place(row.actor), place)))));
    if (row.crashes) lifelines.get(row.actor).ends = row.node;
    for (const line of row.lines.filter((line) => line.arrow === "spawn")) {
      for (const child of line.peers.filter((name) => lifelines.has(name))) lifelines.get(child).begins = row.node;
    }
  }
  const heads = actors.map((name) => html("span", { style: at(name) }, html("i", {}), html("b", {}, name)));
  const { scrollTop, scrollLeft } = panel;
  panel.replaceChildren(html("div", { class: "chart", style: { "--columns": actors.length, "--gutter": `${gutter}px`, "--spare": "4px" } },
    html("div", { class: "heads" }, html("div", { class: "lanes" }, heads)),
    html("div", { class: "lanes lifelines" }, [...lifelines.values()]),
    rows.map((row) => row.node)));
  fitChart(panel);
  Object.assign(panel, { scrollTop, scrollLeft });
}

/** Shows which rows are past, and which messages are `taken`, at `position`. Gives the latest row. */
function markRows(rows, position) {
  // A routine step has no row, so the last one that has stays marked.
  const latest = rows.findLast((row) => row.position <= position);
  for (const row of rows.filter((row) => row.lines)) {
    row.node.classList.toggle("now", row.position === latest?.position);
    row.node.classList.toggle("future", row.position > position);
    for (const { node, taken } of row.lines.filter((line) => line.style === "message")) {
      node.querySelector(".arrow")?.classList.toggle("queued", !(taken <= position));
      node.querySelector(".arrow")?.classList.toggle("lit", taken === position);
    }
  }
  return latest;
}

/** Likewise, and scrolls there. */
function markChart(panel, rows, position) {
  panel.latest = markRows(rows, position);
  revealLatest(panel);
}

/** Scrolls `panel` to the row that was last stepped to, and to the name of its actor. */
function revealLatest(panel) {
  pinNames(panel);
  if (panel.latest) reveal(panel, panel.latest.node);
  else panel.scrollTop = 0;
  revealAcross(panel, [...panel.querySelectorAll(".heads b")].find((name) => name.textContent === panel.latest?.actor));
}

/** How far down the window the toolbar reaches. In a narrow window it stays at the top. */
const belowToolbar = () => Math.max(0, document.querySelector(".toolbar").getBoundingClientRect().bottom);

/** Keeps the names in sight when the top of `panel` is scrolled under the toolbar. */
function pinNames(panel) {
  panel.querySelector(".heads").style.top = `${Math.max(0, belowToolbar() - panel.getBoundingClientRect().top)}px`;
}

/** Scrolls the window too, if the latest row of `panel` is out of sight. */
function followChart(panel) {
  const [heads, row] = [panel.querySelector(".heads"), panel.latest?.node ?? panel].map((node) => node.getBoundingClientRect());
  if (row.top >= Math.max(heads.bottom, belowToolbar()) && row.bottom <= innerHeight) return;
  scrollBy(0, panel.getBoundingClientRect().top - document.querySelector(".toolbar").offsetHeight);
  revealLatest(panel);
}
