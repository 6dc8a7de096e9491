// Switches between runs and between views. A view that can be stepped through has a walker, which
// is `at` some position up to its `length`, and can `show` another.
const walkers = { "events-view": storyteller, "rules-view": stepper, "graph-view": data.graph && stateGraph(data.graph) };
const tabs = new Map([...byId("views").children].map((tab) => [tab.getAttribute("aria-controls"), tab]));
let view;

function move(to) {
  const walker = walkers[view];
  if (!walker) return;
  walker.show(Math.max(0, Math.min(to, walker.length())));
  const [at, length, skipped] = [walker.at(), walker.length(), walker.skipped?.() ?? 0];
  replace("position", `${walker.unit} ${at + skipped} of ${length + skipped}`);
  for (const id of ["first", "back"]) byId(id).setAttribute("aria-disabled", at === 0);
  for (const id of ["next", "last"]) byId(id).setAttribute("aria-disabled", at === length);
}

const stay = () => move(walkers[view]?.at());

function openView(id) {
  view = id;
  for (const [own, tab] of tabs) {
    tab.setAttribute("aria-selected", own === id);
    byId(own).hidden = own !== id;
  }
  byId("controls").hidden = !walkers[id]?.open;
  markMachines(walk().visited[stepper.at()].components);
  stay();
}

function openRun(number) {
  const { point } = data.runs[number];
  byId("runs").value = number;
  byId("point").hidden = !point;
  if (point) {
    byId("source").dataset.tone = point.tone;
    byId("point").className = `finding ${point.tone}`;
    replace("point", html("h2", {}, point.headline), point.code && html("pre", {}, point.code),
      html("div", { class: "values" }, point.values.map((value) => html("code", {}, value))),
      point.remarks.map((remark) => html("p", { class: "soft" }, remark)));
  }
  storyteller.open(number);
  stepper.open(number);
  openView(walkers[view]?.open ? view : "events-view");
}

const moves = {
  first: () => move(0),
  back: () => move(walkers[view].at() - 1),
  next: () => move(walkers[view].at() + 1),
  last: () => move(Infinity),
};
for (const [id, action] of Object.entries(moves)) byId(id).addEventListener("click", action);

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target === byId("runs") || !walkers[view]) return;
  const action = { Home: moves.first, ArrowLeft: moves.back, ArrowRight: moves.next, End: moves.last }[event.key];
  if (action) action();
  else if (view === "rules-view" && /^[1-9]$/.test(event.key)) pick(event.key - 1);
  else return;
  event.preventDefault();
});

for (const [id, tab] of tabs) tab.addEventListener("click", () => openView(id));
tabs.get("graph-view").hidden = !data.graph;
tabs.get("machines-view").hidden = machines.length === 0;
replace("runs", data.runs.map(({ title }, number) => html("option", { value: number }, title)));
byId("runs").addEventListener("change", (event) => openRun(event.target.value));
for (const button of document.querySelectorAll("[data-run]")) button.addEventListener("click", () => openRun(button.dataset.run));
for (const button of document.querySelectorAll("[data-view]")) button.addEventListener("click", () => openView(button.dataset.view));
addEventListener("resize", stay);
openRun(0);
