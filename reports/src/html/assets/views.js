// Switches between runs and between views. A view that can be stepped through has a walker, which
// is `at` some position up to its `length`, and can `show` another.
const walkers = { "events-view": storyteller, "rules-view": stepper, "graph-view": data.graph && stateGraph(data.graph) };
const tabs = new Map([...byId("views").children].map((tab) => [tab.getAttribute("aria-controls"), tab]));
let view;
// The view of a run that was last open, and where both were when one last handed over to the other.
let runView, handover;

function show(to) {
  const walker = walkers[view];
  if (!walker) return;
  walker.show(Math.max(0, Math.min(to, walker.length())));
  const [at, length, skipped] = [walker.at(), walker.length(), walker.skipped?.() ?? 0];
  replace("position", `${walker.unit} ${at + skipped} of ${length + skipped}`);
  for (const id of ["first", "back"]) byId(id).setAttribute("aria-disabled", at === 0);
  for (const id of ["next", "last"]) byId(id).setAttribute("aria-disabled", at === length);
  const isOwn = walker === stepper && fork() !== undefined;
  byId("point").hidden = isOwn || !story.point;
  byId("own").hidden = !isOwn;
  if (isOwn) replace("own-text", `This is now your own run, which leaves “${story.title}” after step ${fork()}. No property is checked on it.`);
}

/** Like `show`, and scrolls the window to the place if it has to. */
function move(to) {
  show(to);
  if (walkers[view]?.chart) followChart(walkers[view].chart);
}

const stay = () => show(walkers[view]?.at());

/** Takes the view `id` of the run to where the other is, if the reader has moved in that. */
function handOver(id) {
  if (id === "rules-view" && storyAt !== handover.event) {
    rejoin();
    position = stepAfter(storyAt);
  } else if (id === "events-view" && position !== handover.step) {
    storyAt = eventHere();
  }
  [runView, handover] = [id, { event: storyAt, step: position }];
}

function openView(id) {
  if (walkers[id]?.open && id !== runView) handOver(id);
  view = id;
  for (const [own, tab] of tabs) {
    tab.setAttribute("aria-selected", own === id);
    byId(own).hidden = own !== id;
  }
  byId("controls").hidden = !walkers[id]?.open;
  markMachines(walk().visited[stepper.at()].components);
  stay();
}

/** For each changed constant that the run tests, a way to the last few events that do. */
function drawTests() {
  const MOST = 8;
  return data.constants.map(({ name, text }) => {
    const places = story.branches.flatMap((own, at) => (own.some(([, constants]) => constants.includes(name)) ? [at + 1] : []));
    const goTo = (place) => html("button", { click: () => (openView("events-view"), move(place)) }, `event ${story.skipped + place}`);
    return places.length > 0 && html("p", { class: "tests" }, html("code", {}, text), " is tested in ", places.length > MOST && "… ", places.slice(-MOST).map(goTo));
  });
}

function openRun(number) {
  const { point } = data.runs[number];
  byId("runs").value = number;
  storyteller.open(number);
  stepper.open(number);
  handover = { event: storyAt, step: position };
  if (point) {
    byId("source").dataset.tone = point.tone;
    byId("point").className = `finding ${point.tone}`;
    replace("point", html("h2", {}, point.headline), point.code && html("pre", {}, point.code),
      html("div", { class: "values" }, point.values.map((value) => html("code", {}, value))),
      drawTests(), point.remarks.map((remark) => html("p", { class: "soft" }, remark)));
  }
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
  if (event.altKey || event.ctrlKey || event.metaKey || !walkers[view]) return;
  const action = { Home: moves.first, ArrowLeft: moves.back, ArrowRight: moves.next, End: moves.last }[event.key];
  if (action) action();
  else if (view === "rules-view" && /^[1-9]$/.test(event.key)) pick(event.key - 1);
  else return;
  event.preventDefault();
});

for (const [id, tab] of tabs) tab.addEventListener("click", () => openView(id));
if (!data.graph) {
  byId("graph-view").className = "";
  replace("graph-view", html("p", {}, prose(data.no_graph)));
}
tabs.get("machines-view").hidden = machines.length === 0;
replace("runs", data.runs.map(({ title }, number) => html("option", { value: number }, title)));
byId("runs").addEventListener("change", (event) => openRun(event.target.value));
for (const button of document.querySelectorAll("[data-run]")) button.addEventListener("click", () => openRun(button.dataset.run));
for (const button of document.querySelectorAll("[data-view]")) button.addEventListener("click", () => openView(button.dataset.view));
for (const button of document.querySelectorAll("[data-constant]")) {
  button.addEventListener("click", () => {
    openView("events-view");
    showSource(data.constants[button.dataset.constant].place);
    byId("source").scrollIntoView({ block: "nearest" });
  });
}
byId("rejoin").addEventListener("click", () => {
  rejoin();
  move(position);
  byId("next").focus({ preventScroll: true });
});
addEventListener("scroll", () => walkers[view]?.chart && pinNames(walkers[view].chart));
// On a phone the height changes as the reader scrolls, and that must not scroll the window back.
let width = innerWidth;
addEventListener("resize", () => {
  (innerWidth === width ? show : move)(walkers[view]?.at());
  width = innerWidth;
});
openRun(0);
