//! The state graph in Graphviz's DOT language, in pieces, so that it can be streamed.

use maty_checker::{Move, State};
use maty_syntax::core::Program;

use crate::notation;
use crate::steps::is_quiet;
use crate::style::{clipped, printable};

/// Graphviz refuses a string of over 16 KiB, and an escaped character takes up to five bytes.
const MAX_TEXT: usize = 3_000;

const MAX_MOVES: usize = 8;

/// What comes before the nodes and edges.
pub const BEGIN: &str = "digraph states {\n  node [shape=circle];\n  edge [fontsize=10];\n";

/// What comes after them.
pub const END: &str = "}\n";

/// `text` as a DOT string, in which nothing is read as an escape or an entity.
pub(crate) fn quoted(text: &str) -> String {
    let text = printable(&clipped(text, MAX_TEXT));
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", text.replace('\n', "\\l"))
}

/// A state's node, with its configuration as the tooltip. One that cannot move is a double circle.
pub fn node(program: &Program, id: usize, state: &State) -> String {
    // Graphviz reads the escapes of a tooltip twice, and would put the node's name for `\N`.
    let tooltip = quoted(&notation::state(program, state).join("\n").replace('\\', "\\\\"));
    let start = if id == 0 { ", style=bold" } else { "" };
    let stops = state.config.redexes().all(|redex| redex.reduce(program, &state.config).is_empty());
    let end = if stops { ", shape=doublecircle" } else { "" };
    format!("  {id} [tooltip={tooltip}{start}{end}];\n")
}

/// A transition's edge, labelled with its first move and the next few that do more than compute.
pub fn edge(program: &Program, from: usize, to: usize, moves: &[Move]) -> String {
    let later = moves.iter().skip(1).filter(|it| !is_quiet(it.rule, &it.effect));
    let mut lines = (moves.first().into_iter().chain(later))
        .map(|it| notation::transition(program, it.rule, it.actor, &it.effect) + "\n");
    let mut label: String = lines.by_ref().take(MAX_MOVES).collect();
    label.extend(lines.next().map(|_| "…\n"));
    format!("  {from} -> {to} [label={}];\n", quoted(&label))
}
