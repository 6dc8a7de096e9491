// Shows a state, and marks how it differs from the one before.
const KINDS = { actor: "Actors", queue: "Queues", types: "Session types", access_point: "Access points", zappers: "Cancelled", ghosts: "Ghosts" };

function drawRow(number, style) {
  const [part, text] = entry(number);
  return html("div", { class: `row ${style}` }, part && html("i", {}, part), html("code", {}, text));
}

/** The rows of `rows` that `others` lacks, counting repeats, as flags. */
function lacking(rows, others) {
  const left = [...others];
  return rows.map((row) => {
    const at = left.indexOf(row);
    return at < 0 || !left.splice(at, 1);
  });
}

/** A component as it is `now` and `was` before; either may be missing. */
function drawComponent(now, was, isCompared, called) {
  const [rows, old] = [now?.rows ?? [], was?.rows ?? []];
  const [added, removed] = [lacking(rows, old), lacking(old, rows)];
  // A row that has only changed is not shown as gone too.
  const subject = (row) => (entry(row)[0] === "T" ? "T" : entry(row)[1].split(/ ↦ | : /)[0]);
  const isGone = (row, at) => removed[at] && entry(row)[1] !== "ε" && !rows.some((own, place) => added[place] && subject(own) === subject(row));
  const { name } = now ?? was;
  return html("div", { class: "component" }, html("b", {}, name),
    html("div", {},
      called(name) !== name && html("b", { class: "called" }, called(name)),
      rows.map((row, at) => drawRow(row, isCompared && added[at] ? "changed" : "")),
      old.filter(isGone).map((row) => drawRow(row, "changed gone"))));
}

/** A state, by the numbers of its components, against those of the state `before` if there is one.
 *  The rows are in the paper's notation, so each component is headed by what it is `called` elsewhere. */
function drawState(components, before, called = (name) => name) {
  return Object.entries(KINDS).map(([kind, heading]) => {
    const byName = (numbers) => new Map(numbers.map(entry).filter((it) => it.kind === kind).map((it) => [it.name, it]));
    const [now, was] = [byName(components), byName(before ?? [])];
    const names = [...new Set([...was.keys(), ...now.keys()])];
    return names.length > 0 && [
      html("h3", {}, heading, before && kind === "actor" && html("mark", {}, "changed by the last step")),
      names.map((name) => drawComponent(now.get(name), was.get(name), Boolean(before), called)),
    ];
  });
}
