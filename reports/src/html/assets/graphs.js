// The roles' state machines, and the explorer's state graph. Each is drawn as the tree of shortest
// paths from its start. Any other edge ends in a copy of its target, so no two lines ever cross.

/** A graph with states from 0 and edges `[from, to, label]`. Returns its drawing and its states. */
function drawOutline(count, edges, select = () => {}) {
  const out = Array.from({ length: count }, () => []);
  for (const edge of edges) out[edge[0]].push(edge);
  const parents = new Map([[0, undefined]]);
  for (const state of parents.keys()) for (const edge of out[state]) if (!parents.has(edge[1])) parents.set(edge[1], edge);
  const sizes = Array(count).fill(1);
  for (const [state, edge] of [...parents].reverse()) if (edge) sizes[edge[0]] += sizes[state];
  const ring = (state, style) => html("span", { class: `node ${style}`, click: () => select(state) }, state);
  const nodes = out.map((leaving, state) => ring(state, leaving.length ? "" : "end"));
  // The largest subtree goes straight on and the others are indented, which keeps the drawing narrow.
  const below = (state) => {
    const weight = (edge) => (parents.get(edge[1]) === edge ? sizes[edge[1]] : 0);
    const sorted = out[state].toSorted((one, other) => weight(one) - weight(other));
    const along = (edge) => [html("div", { class: "edge" }, edge[2]), below(edge[1])];
    return [nodes[state], html("ul", {}, sorted.map((edge) => weight(edge) === 0
      ? html("li", { class: "branch jump" }, edge[2], " → ", ring(edge[1], "again"))
      : html("li", { class: edge === sorted.at(-1) ? "" : "branch" }, along(edge))))];
  };
  return { drawing: html("div", { class: "outline" }, below(0)), nodes };
}

const machines = data.machines.map(({ protocol, role, states, edges }) => {
  const { drawing, nodes } = drawOutline(states, edges);
  const caption = html("figcaption", {}, html("b", {}, role), html("span", { class: "soft" }, ` in ${protocol}`));
  byId("machines").append(html("figure", {}, caption, drawing));
  return nodes;
});

/** Fills the states of the machines at which the sessions among `components` are. */
function markMachines(components) {
  for (const node of machines.flat()) node.classList.remove("here");
  for (const [machine, state] of components.flatMap((it) => entry(it).at ?? [])) machines[machine][state].classList.add("here");
}

function stateGraph({ states, edges }) {
  const { drawing, nodes } = drawOutline(states.length, edges, (state) => move(state));
  replace("graph", drawing);
  let selected = 0;
  const show = (state) => {
    selected = state;
    nodes.forEach((node, at) => node.classList.toggle("here", at === state));
    const out = edges.filter(([from]) => from === state).map(([, to, , moves]) =>
      html("button", { class: "option", click: () => move(to) }, html("span", { class: "rule" }, `to ${to}`),
        html("span", {}, moves.map((number) => html("div", {}, entry(number))))));
    replace("graph-state", html("b", {}, `State ${state}`), drawState(states[state]), out.length > 0 && html("h3", {}, "Transitions"), out);
    reveal(byId("graph"), nodes[state]);
  };
  return { show, at: () => selected, length: () => states.length - 1 };
}
