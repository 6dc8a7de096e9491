// Runs the grammar in the engine that VS Code uses.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const loading = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async () => require("./maty.tmLanguage.json"),
}).loadGrammar("source.maty");

// Each token that is not blank, with its innermost scope; and whether every scope was closed.
async function tokenize(text) {
  const grammar = await loading;
  const tokens = [];
  let stack = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const result = grammar.tokenizeLine(line, stack);
    stack = result.ruleStack;
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      const word = line.slice(startIndex, endIndex).trim();
      if (word) tokens.push({ word, scope: scopes.at(-1).replace(/\.maty$/, "") });
    }
  }
  return { tokens, isClosed: stack.depth === 1 };
}

test("each word has the scope of what it is", async () => {
  const cases = [
    ["def serve(n: Int)", "serve", "entity.name.function"],
    ["def serve(n: Int)", "Int", "support.type"],
    ["Server ! end(1)", "Server", "variable.other.constant.role"],
    ["Server ! end(1)", "end", "entity.name.tag"],
    ["Q ? 250d(). end", "250d", "entity.name.tag"],
    ["Q ? 250d(). end", "end", "constant.language"],
    ["None != x && Done && y", "!=", "keyword.operator"],
    ["None != x && Done && y", "Done", "entity.name.type"],
    ["Vote@C/Prepare/if", "/Prepare/if", "entity.name.tag"],
    ["μX. P ⊕ a(). X", "μ", "storage.type"],
    ["for x in xs {}", "in", "keyword.control"],
    ["let session = for + 1;", "session", "variable.other"],
    ["let session = for + 1;", "for", "variable.other"],
    ["let iffy' = état;", "iffy'", "variable.other"],
    ["let iffy' = état;", "état", "variable.other"],
    ["tally.match", "match", "variable.other.property"],
    ["leadsto served for x in Client {", "leadsto", "storage.type"],
    ["durable log: [Int] = [];", "durable", "storage.type"],
    ["ghost seen: Int = 0;", "seen", "entity.name.function"],
    ["let durable = ghost + step;", "durable", "variable.other"],
    ["let durable = ghost + step;", "ghost", "variable.other"],
    ["let durable = ghost + step;", "step", "variable.other"],
    ["log := []", ":=", "keyword.operator"],
    ["spawn Bank restarts { 0 }", "restarts", "keyword.control"],
    ["spawn restarts { 0 }", "restarts", "keyword.control"],
    ["if restarts { 0 }", "restarts", "variable.other"],
    ["if 1 < restarts { 0 }", "restarts", "variable.other"],
    ["if not restarts { 0 }", "restarts", "variable.other"],
    ["if fair flip() { 0 }", "fair", "keyword.control"],
    ["fair suspend_timeout(h, st, f)", "fair", "keyword.control"],
    ["if fair { 0 }", "fair", "variable.other"],
    ["step grows for (a, b) in Bank {", "step", "storage.type"],
    ["step grows for (a, b) in Bank {", "grows", "entity.name.function"],
    ["for step in steps {", "step", "variable.other"],
    ["eventually always done {", "eventually always", "storage.type"],
    ["eventually always done {", "done", "entity.name.function"],
    ["eventually always {", "always", "entity.name.function"],
    ["later(f); print(x); stored(A, n)", "later", "support.function"],
    ["later(f); print(x); stored(A, n)", "print", "support.function"],
    ["later(f); print(x); stored(A, n)", "stored", "support.function"],
    ["let later = stored;", "later", "variable.other"],
    ['"a // b\\n" 1_000', "a // b", "string.quoted.double"],
    ['"a // b\\n" 1_000', "\\n", "constant.character.escape"],
    ['"a // b\\n" 1_000', "1_000", "constant.numeric"],
    ['"\\q"', "\\q", "invalid.illegal.escape"],
    ["/* a\nlet */ 1", "let", "comment.block"],
    ["global protocol P(role A) { choice at A { } or { } }", "or", "keyword.control"],
    ["global protocol P(role A) { { } }\ndef f(to: Int)", "to", "variable.other"],
  ];
  for (const [text, word, scope] of cases) {
    const { tokens } = await tokenize(text);
    assert.equal(tokens.find((token) => token.word === word)?.scope, scope, `${word} in ${text}`);
  }
});

test("in the corpus, only punctuation has no scope, and each scope is closed", async () => {
  const corpus = path.join(__dirname, "../../corpus");
  const names = fs.readdirSync(corpus, { recursive: true }).filter((name) => name.endsWith(".maty"));
  assert.ok(names.length > 50);
  for (const name of names) {
    const { tokens, isClosed } = await tokenize(fs.readFileSync(path.join(corpus, name), "utf8"));
    const isWrong = ({ word, scope }) =>
      scope.startsWith("invalid") || (scope === "source" && /[^\s()[\]{},.:;]/.test(word));
    assert.deepEqual(tokens.filter(isWrong), [], name);
    assert.ok(isClosed, name);
  }
});
