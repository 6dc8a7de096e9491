// The rows of the calculus view's chart, one for each step that is not routine.
const STEP_STYLES = { send: "message", receive: "", establish: "", crash: "bad", fault: "bad", drop: "bad" };

/** The rows of `steps`. Only the run that was given has notes and a cycle, so one that `isOwn` has none. */
function drawSequence(run, steps, position, isOwn) {
  const actors = new Set(run.actors);
  const players = new Map();
  const channels = new Map(run.queued.map(([channel, count]) => [channel, Array.from({ length: count }, () => ({}))]));
  const rows = steps.flatMap((step, at) => {
    if (!step.kind) return [];
    for (const [actor, role] of step.roles ?? []) players.set(`${step.label}[${role}]`, actor);
    // A message to a role that has ended still points at the actor that played it.
    const peer = step.peer ?? players.get(step.endpoint);
    for (const actor of [step.actor, peer]) if (actor) actors.add(actor);
    const line = { text: step.label, style: STEP_STYLES[step.kind] ?? "note", peers: peer ? [named(peer)] : [] };
    if (step.kind === "spawn") line.arrow = "spawn";
    if (step.kind === "receive") line.text = `handles ${step.label}`;
    if (step.kind === "establish") line.text = step.text;
    if (step.kind === "send" && (!peer || peer === step.actor)) line.text += ` → ${step.endpoint}`;
    if (step.channel && !channels.has(step.channel)) channels.set(step.channel, []);
    if (step.kind === "send") channels.get(step.channel).push(line);
    else if (step.channel) Object.assign(channels.get(step.channel).shift() ?? {}, step.kind === "receive" && { taken: at + 1 });
    line.text = named(line.text);
    const style = !isOwn && story.step_cycle !== null && run.points[at] >= story.step_cycle ? "cycle" : "";
    return { position: at + 1, caption: `${at + 1} ${step.rule}`, style, actor: named(step.actor), crashes: step.kind === "crash", lines: [line] };
  });
  for (const [taken, divider] of isOwn ? [] : story.step_notes) {
    const next = rows.findIndex((row) => run.points[row.position - 1] >= taken);
    rows.splice(next < 0 ? rows.length : next, 0, { divider });
  }
  drawChart(byId("sequence"), [...actors].map(named), rows, 112);
  markChart(byId("sequence"), rows, position);
}
