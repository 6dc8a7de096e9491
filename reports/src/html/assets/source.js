// The program's text, with the lines that an event runs, the line that the run is about, the values
// that constants were given, and unreached code.
const KEYWORDS = "assert|def|else|eventually|finally|for|fun|handler|if|import|in|invariant|leadsto|let|main|match|protocol|reachable|register|spawn|suspend|switch|type|use";
const TOKENS = new RegExp(`(//.*)|("(?:[^"\\\\]|\\\\.)*")|(?<![\\p{L}\\p{N}_])(${KEYWORDS})(?![\\p{L}\\p{N}_])`, "u");
let shownSource, sourceMarks = { branches: [] };

/** Splitting at the three groups gives plain text, and then a comment, string or keyword, in turn. */
function drawSourceLine(line) {
  const styles = [undefined, "comment", "string", "keyword"];
  return html("div", {}, line.split(TOKENS).map((text, at) => text && (at % 4 ? html("span", { class: styles[at % 4] }, text) : text)));
}

const BRANCH_TAGS = { true: "true", false: "false", arm: "taken", raise: "crashes here" };

/** Shows the file of `focus` at its line, with these marks: the `current` clause, the `faulty`
 *  place, either of which may be missing, and the `branches` that were taken. */
function showSource(focus, marks = sourceMarks) {
  const { current, faulty, branches } = (sourceMarks = marks);
  const source = data.sources.find(({ file }) => file === focus?.file) ?? shownSource ?? data.sources[0];
  if (!source) return replace("file", "The source is not in this page");
  if (source !== shownSource) replace("source", source.text.replace(/\n$/, "").split("\n").map(drawSourceLine));
  shownSource = source;
  const lineAt = (place) => (place?.file === source.file ? byId("source").children[place.line - 1] : undefined);
  const tag = (place, style, text) => lineAt(place)?.append(html("i", { class: `tag ${style}` }, text));
  for (const line of byId("source").querySelectorAll(".current, .faulty, .taken, .sought")) line.className = "";
  for (const old of byId("source").querySelectorAll(".tag")) old.remove();
  for (const [place, what] of data.unreached.toReversed()) lineAt(place)?.setAttribute("data-note", `unreached ${what}`);
  for (const { place, text, changed } of data.constants) tag(place, changed ? "setting" : "", `run with ${text}`);
  for (const { place, kind, constants } of branches) {
    if (kind !== "false") lineAt(place)?.classList.add("taken");
    if (kind in BRANCH_TAGS) tag(place, `is-${kind}`, BRANCH_TAGS[kind]);
    for (const { text } of data.constants.filter(({ name }) => constants.includes(name))) tag(place, "setting", `run with ${text}`);
  }
  lineAt(current)?.classList.add("current");
  lineAt(faulty)?.classList.add("faulty");
  lineAt(focus)?.classList.add("sought");
  replace("file", source.file, lineAt(focus) && `:${focus.line}`);
  const others = data.sources.filter((other) => other !== source);
  replace("files", others.map(({ file }) => html("button", { click: () => showSource({ file }) }, file)));
  reveal(byId("source"), lineAt(focus), 0.3);
}

/** Lists `branches` under the source. Each leads to its line. */
function listBranches(branches) {
  const item = ({ place, sentence, constants }) =>
    html("button", { class: constants.length > 0 ? "setting" : "", click: () => showSource(place) },
      html("span", { class: "soft" }, data.sources.length > 1 ? `${place.file}:${place.line} ` : `line ${place.line} `), prose(sentence));
  replace("branches", branches.filter(({ sentence }) => sentence).map(item));
  reveal(byId("branches"), byId("branches").querySelector(".setting"));
}
