// The calculus view, which walks the precomputed states. A path is the place of the edge taken at each step.
const MAX_PATH = 1000;
const nodes = data.steps.nodes.map(([components, edges, isPartial]) => ({
  components,
  isPartial,
  edges: edges.map(([step, to, quiet]) => ({ step: entry(step), to, quiet })),
}));

let run, path, position;

/** The edges along the path, and the nodes before, between and after them. */
function walk() {
  const [visited, taken] = [[nodes[run.start]], []];
  for (const place of path) {
    taken.push(visited.at(-1).edges[place]);
    visited.push(nodes[taken.at(-1).to]);
  }
  return { visited, taken };
}

/** Lengthens the path until it ends, comes round to where it has been, or leaves the page. */
function extend() {
  const { visited } = walk();
  const seen = new Set(visited.slice(0, -1));
  for (let node = visited.at(-1); !seen.has(node) && path.length < MAX_PATH; ) {
    seen.add(node);
    const isOpen = (edge) => edge.to !== undefined && edge.step.rule !== "E-Crash";
    const fresh = node.edges.findIndex((edge) => isOpen(edge) && !seen.has(nodes[edge.to]));
    const place = fresh >= 0 ? fresh : node.edges.findIndex(isOpen);
    if (place < 0) break;
    path.push(place);
    node = nodes[node.edges[place].to];
  }
}

function openSteps(number) {
  run = data.steps.runs[number];
  path = [...run.path];
  position = data.runs[number].point ? path.length : 0;
}

/** How many steps the path shares with the run that was given, if it has left that. */
function fork() {
  const at = path.findIndex((place, at) => place !== run.path[at]);
  return at < 0 ? undefined : at;
}

/** Goes back to the run that was given, at the place where the path left it. */
function rejoin() {
  position = Math.min(position, fork() ?? position);
  path = [...run.path];
}

/** The position of this view that is just after the event at `place`. */
function stepAfter(place) {
  if (place === story.events.length) return run.path.length;
  return run.points.slice(0, -1).filter((first) => first <= story.spans[place - 1]?.[1]).length;
}

/** The position of the event that the last step belongs to, or the last that is on the given run. */
function eventHere() {
  const place = Math.min(position, fork() ?? position);
  if (place === run.path.length) return story.events.length;
  const step = run.points[place - 1];
  const own = story.spans.findLastIndex(([first, last]) => first <= step && step <= last);
  return 1 + (own >= 0 ? own : story.events.findIndex((event) => event.step === step));
}

function pick(place) {
  if (walk().visited[position].edges[place]?.to === undefined) return;
  if (path[position] !== place) {
    path = [...path.slice(0, position), place];
    extend();
  }
  move(position + 1);
}

function drawTaken(edge) {
  const start = run.skipped ? `The state after ${counted(run.skipped, "step")}, which this page leaves out.` : "The start.";
  replace("taken",
    edge ? [html("span", { class: "rule" }, edge.step.rule), " ", named(edge.step.text)] : start,
    edge?.quiet > 0 && html("div", { class: "soft" }, `then ${counted(edge.quiet, "quiet E-Lift step")}`));
}

function drawChoices({ edges, isPartial }) {
  const hadFocus = byId("choices").contains(document.activeElement);
  const buttons = edges.map(({ step, to }, place) =>
    html("button", { class: `option ${place === path[position] ? "planned" : ""}`, "aria-disabled": to === undefined, click: () => pick(place) },
      html("kbd", {}, place + 1), html("span", { class: "rule" }, step.rule),
      html("span", {}, named(step.text), to === undefined && html("i", {}, " (not in this page)"))));
  const note = isPartial ? "This page leaves out some steps from here." : edges.length === 0 && "None: nothing can move.";
  replace("choices", buttons, note && html("p", { class: "soft" }, note));
  if (hadFocus) (buttons[path[position] ?? 0] ?? byId("back")).focus({ preventScroll: true });
}

function showStep(to) {
  position = to;
  const { visited, taken } = walk();
  const [node, isOwn] = [visited[position], fork() !== undefined];
  adoptNames(isOwn ? visited.slice(0, fork() + 1) : undefined);
  drawTaken(taken[position - 1]);
  drawChoices(node);
  replace("state", drawState(node.components, visited[position - 1]?.components, named));
  drawSequence(run, taken.map((edge) => edge.step), position, isOwn);
}

const stepper = {
  unit: "Step",
  open: openSteps,
  chart: byId("sequence"),
  show: showStep,
  at: () => position,
  length: () => path.length,
};
