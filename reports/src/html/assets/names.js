// What the calculus view calls actors and sessions, so that it agrees with the view of events.
const NAME_OR_STRING = /"(?:[^"\\]|\\.)*"?|(?<![\p{L}\p{N}_])[as]\d+(?![\p{L}\p{N}_])/gu;
let knownNames = new Map();

/** Uses the names of the current run. After a reader has left that run, a name that is made may
 *  stand for something else, so only those in the `shared` states are used. */
function adoptNames(shared) {
  const made = shared && new Set(shared.flatMap(({ components }) => components.map((number) => entry(number).name)));
  knownNames = new Map(story.names.filter(([name]) => !made || made.has(name)));
}

/** `text` with `Client#2` for a word such as `a3`, except in a quoted string. */
const named = (text) => text?.replace(NAME_OR_STRING, (word) => knownNames.get(word) ?? word);
