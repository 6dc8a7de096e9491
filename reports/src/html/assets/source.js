// The program's text, with the line that is running, the line that the run is about, and unreached code.
const KEYWORDS = "assert|def|else|eventually|finally|for|fun|handler|if|import|in|invariant|leadsto|let|main|match|protocol|reachable|register|spawn|suspend|switch|type|use";
const TOKENS = new RegExp(`(//.*)|("(?:[^"\\\\]|\\\\.)*")|(?<![\\p{L}\\p{N}_])(${KEYWORDS})(?![\\p{L}\\p{N}_])`, "u");
let shownSource;

/** Splitting at the three groups gives plain text, and then a comment, string or keyword, in turn. */
function drawSourceLine(line) {
  const styles = [undefined, "comment", "string", "keyword"];
  return html("div", {}, line.split(TOKENS).map((text, at) => text && (at % 4 ? html("span", { class: styles[at % 4] }, text) : text)));
}

/** Marks two places, either of which may be missing, and scrolls to `focus`. */
function showSource(current, faulty, focus) {
  const source = data.sources.find(({ file }) => file === focus?.file) ?? shownSource ?? data.sources[0];
  if (!source) return replace("file", "The source is not in this page");
  if (source !== shownSource) replace("source", source.text.replace(/\n$/, "").split("\n").map(drawSourceLine));
  shownSource = source;
  const lineAt = (place) => (place?.file === source.file ? byId("source").children[place.line - 1] : undefined);
  for (const line of byId("source").querySelectorAll(".current, .faulty")) line.className = "";
  for (const [place, what] of data.unreached.toReversed()) lineAt(place)?.setAttribute("data-note", `unreached ${what}`);
  lineAt(current)?.classList.add("current");
  lineAt(faulty)?.classList.add("faulty");
  replace("file", source.file, lineAt(focus) && `:${focus.line}`);
  reveal(byId("source"), lineAt(focus), 0.3);
}
