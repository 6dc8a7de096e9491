// The first view: a run as events, beside the source and each actor's state.
const ACTION_STYLES = { send: "message", receive: "", join: "", cancel: "", choice: "choice", crash: "bad", assertion: "bad" };
// In a larger cast, an actor that does nothing has no lifeline.
const FEW_ACTORS = 6;
let story, storyRows, storyAt, isStoryDrawn, folds;

/** The position after the event with this index in the whole run. */
const positionOf = (index) => index + 1 - story.skipped;

/** The branches of the event at `position`, each with its `sentence` and the changed `constants` that it tests. */
const branchesAt = (position) => (story.events[position - 1]?.branches ?? []).map((branch, at) => {
  const [sentence, constants] = story.branches[position - 1][at];
  return { ...branch, sentence, constants };
});

const testsSetting = ({ constants }) => constants.length > 0;
const isRaise = ({ kind }) => kind === "raise";

function linesOf({ actor, actions, changes }, branches) {
  const lines = [];
  for (const { kind, text, peer, value, taken } of actions) {
    const [line, last] = [{ kind, text, style: ACTION_STYLES[kind] ?? "note" }, lines.at(-1)];
    if (kind === "spawn" && last?.kind === kind) {
      last.text += `, ${peer}`;
      last.peers.push(peer);
      continue;
    }
    if (kind === "spawn") Object.assign(line, { peers: [peer], arrow: "spawn" });
    if (kind === "send") Object.assign(line, { text: peer === actor ? text : value, peers: [peer], taken: positionOf(taken) });
    if (line.style === "bad") line.text = `✖ ${text}`;
    if (kind === "crash" && branches.some(isRaise)) line.text += ` at line ${branches.find(isRaise).place.line}`;
    lines.push(line);
  }
  const changed = ({ path, old, new: now }) => ({ text: `${path} ${old === null ? "" : `${old} → `}${now}`, style: "change" });
  const decided = ({ place, sentence }) => ({ text: prose(`line ${place.line}: ${sentence}`), style: "decided" });
  return [...lines.slice(0, 1), ...branches.filter(testsSetting).map(decided), ...lines.slice(1), ...changes.map(changed)];
}

/** The row that stands for the events of `fold` until it is opened. */
function foldRow(fold) {
  const open = () => {
    fold.isOpen = true;
    drawStory();
    byId("chart").latest = markRows(storyRows, storyAt);
  };
  return { style: "fold", divider: html("button", { click: open }, `Show events ${fold.from + 1}–${fold.to}: ${fold.what}`) };
}

/** The fold that hides the event with this index in the whole run. */
const foldOf = (index) => folds.find(({ from, to, isOpen }) => !isOpen && from <= index && index < to);

function drawStory() {
  const { events, cycle, notes } = story;
  const active = new Set(events.flatMap(({ actor, actions }) => [actor, ...actions.filter(({ kind }) => kind === "send").map(({ peer }) => peer)]));
  const dividers = (index) => notes.filter(([before]) => before === index).map(([, divider]) => ({ divider }));
  const row = (event, at) => ({
    position: at + 1,
    caption: story.skipped + at + 1,
    style: cycle !== null && story.skipped + at >= cycle ? "cycle" : "",
    actor: event.actor,
    crashes: event.actions.some(({ kind }) => kind === "crash"),
    lines: linesOf(event, branchesAt(at + 1)),
  });
  storyRows = events.flatMap((event, at) => {
    const [index, fold] = [story.skipped + at, foldOf(story.skipped + at)];
    return [...dividers(index), ...(!fold ? [row(event, at)] : fold.from === index ? [foldRow(fold)] : [])];
  });
  storyRows.push(...dividers(story.skipped + events.length));
  for (const [actor, why] of story.stuck) {
    active.add(actor);
    storyRows.push({ position: events.length, caption: "end", style: "stuck", actor, lines: [{ text: `✖ ${actor} ${why}`, style: "bad" }] });
  }
  drawChart(byId("chart"), story.cast.filter((name) => active.has(name) || story.cast.length <= FEW_ACTORS), storyRows, 34);
  isStoryDrawn = true;
}

/** An actor's row. Each part of its state that differs from `before`, if that is given, is marked.
 *  If it is `stuck`, that says what it waits for. */
function drawActor(name, { parts, waits }, before, stuck) {
  const old = new Map(before?.parts);
  const part = ([field, value]) => {
    const isChanged = before && old.get(field) !== value;
    return html("span", {}, html("code", {}, field && `${field}: `, isChanged ? html("mark", {}, value) : value),
      isChanged && old.has(field) && html("span", { class: "soft" }, ` was ${old.get(field)}`));
  };
  return html("tr", { class: before ? "now" : "" }, html("th", {}, name),
    html("td", {}, html("div", { class: "parts" }, parts.map(part),
      stuck ? html("b", { class: "bad" }, stuck) : waits.map((text) => html("span", { class: "soft" }, text)))));
}

function drawActors(position) {
  const [past, actors] = [story.events.slice(0, position), new Map(story.start)];
  let before;
  past.forEach(({ actor, actions }, at) => {
    for (const { kind, peer } of actions) if (kind === "spawn") actors.set(peer, { parts: [], waits: ["has not started"] });
    before = actors.get(actor);
    if (actor) actors.set(actor, story.after[at]);
  });
  const stuck = new Map(position === story.events.length ? story.stuck : []);
  const rows = [...actors].map(([name, standing]) => drawActor(name, standing, name === past.at(-1)?.actor && before || undefined, stuck.get(name)));
  const sends = [...story.queued, ...past.flatMap(({ actor, actions }) => actions.map((action) => [actor, action]))];
  const queued = sends.filter(([, { kind, taken }]) => kind === "send" && !(positionOf(taken) <= position));
  const messages = queued.map(([sender, { value, peer, session }]) =>
    html("div", {}, html("code", {}, value), html("span", { class: "soft" }, ` from ${sender} to ${peer} in ${session}`)));
  replace("actors", html("table", {}, rows, messages.length > 0 && html("tr", {}, html("th", { class: "soft" }, "Queued"), html("td", {}, messages))));
  reveal(byId("actors"), byId("actors").querySelector(".bad") ?? byId("actors").querySelector(".now"));
}

function showEvent(position) {
  storyAt = position;
  const fold = foldOf(story.skipped + position - 1);
  if (fold) fold.isOpen = true;
  if (isStoryDrawn && !fold) fitChart(byId("chart"));
  else drawStory();
  markChart(byId("chart"), storyRows, position);
  drawActors(position);
  const current = story.events[position - 1]?.place;
  const faulty = position === story.events.length ? story.point?.place : undefined;
  const isAssertion = story.events[position - 1]?.actions.at(-1)?.kind === "assertion";
  const branches = branchesAt(position);
  const focus = isAssertion ? faulty : undefined;
  listBranches(branches);
  showSource(focus ?? (branches.find(isRaise) ?? branches.findLast(testsSetting))?.place ?? current ?? faulty, { current, faulty, branches });
}

const storyteller = {
  unit: "Event",
  open(number) {
    [story, isStoryDrawn] = [data.runs[number], false];
    folds = story.folds.map(([from, to, what]) => ({ from, to, what }));
    storyAt = story.point ? story.events.length : Math.min(1, story.events.length);
  },
  chart: byId("chart"),
  show: showEvent,
  at: () => storyAt,
  length: () => story.events.length,
  skipped: () => story.skipped,
};
