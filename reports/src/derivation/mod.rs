//! A program's typing derivations, as text or as LaTeX.
//!
//! Inferences are numbered from the root. `Γₙ` is the environment of inference `n`, so a judgement
//! spells out only the variables that it adds, and the output is linear in the program.

mod latex;

use std::collections::HashMap;
use std::fmt::Write;

use maty_syntax::core::{Notation, Program, Scope, Subscript};
use maty_syntax::types::Tree;
use maty_typing::{Derivation, Judgement, Kernel, Rule, TypeError};

use crate::style::{clipped, printable};

pub use latex::latex;

/// Deeper premises are indented no further; their numbers still say where they belong.
const MAX_INDENT: usize = 16;
/// The room that a rule with its indent and premises is padded to.
const RULE_WIDTH: usize = 28;

/// The derivation of each definition and of `main`, one inference a line, conclusion first.
///
/// The premises `compliant(…)` are taken as given: check the program first.
pub fn text(program: &Program) -> Result<String, TypeError> {
    let mut out = String::from("Γₙ is the environment of line n.\n");
    for (name, lines) in derivations(program, 60)? {
        _ = writeln!(out, "\n{name}");
        let margin = lines.len().to_string().len();
        for (number, Line { rule, judgement, premises, depth }) in (1..).zip(&lines) {
            let indent = 2 * depth.min(&MAX_INDENT);
            let numbers = Vec::from_iter(premises.iter().map(|premise| (premise + 1).to_string()));
            let from = if numbers.is_empty() { "" } else { " from " };
            let step = format!("{:indent$}{rule}{from}{}", "", numbers.join(", "));
            _ = writeln!(out, "{number:>margin$}  {step:RULE_WIDTH$}  {judgement}");
        }
    }
    Ok(printable(&out))
}

/// One inference, ready to print.
struct Line {
    rule: Rule,
    judgement: String,
    /// The places of its premises among the lines.
    premises: Vec<usize>,
    /// How far it is indented. The body of a `let` stays level with the `let`.
    depth: usize,
}

/// Each derivation under its title. Terms and types are abbreviated past `width`.
fn derivations(program: &Program, width: usize) -> Result<Vec<(String, Vec<Line>)>, TypeError> {
    let mut kernel = Kernel::assuming_compliance(program);
    let mut printer = Printer { program, width, scope: Scope::default(), types: HashMap::new() };
    let mut all = Vec::new();
    for &name in program.definitions.keys() {
        let derivation = kernel.derive(|kernel| kernel.definition(name))?;
        all.push((format!("def {name}"), printer.lines(&derivation)));
    }
    all.push(("main".into(), printer.lines(&kernel.derive(Kernel::main)?)));
    Ok(all)
}

/// An environment that a line below has spelt out.
#[derive(Clone, Copy, Default)]
struct Known {
    line: usize,
    length: usize,
}

struct Printer<'a> {
    program: &'a Program,
    width: usize,
    scope: Scope,
    types: HashMap<Tree, String>,
}

impl Printer<'_> {
    /// The inferences in preorder, with no recursion since a derivation is as deep as its program.
    fn lines(&mut self, derivation: &Derivation) -> Vec<Line> {
        let (inferences, mut lines) = (derivation.inferences(), Vec::<Line>::new());
        let mut pending =
            Vec::from_iter(inferences.last().map(|it| (it, None::<usize>, Known::default(), 0)));
        while let Some((inference, conclusion, known, depth)) = pending.pop() {
            let (rule, own) = (inference.rule, lines.len());
            let judgement = self.judgement(&inference.conclusion, known);
            lines.push(Line { rule, judgement, premises: Vec::new(), depth });
            if let Some(conclusion) = conclusion {
                lines[conclusion].premises.push(own);
            }
            let length = self.scope.variables().len();
            let known = if length == known.length { known } else { Known { line: own, length } };
            for (from_last, &premise) in inference.premises.iter().rev().enumerate() {
                let is_body = from_last == 0 && matches!(rule, Rule::Let | Rule::LetPair);
                pending.push((
                    &inferences[premise],
                    Some(own),
                    known,
                    depth + usize::from(!is_body),
                ));
            }
        }
        lines
    }

    fn ty(&mut self, tree: Tree) -> String {
        let show = || clipped(&self.program.type_names.show(tree), self.width);
        self.types.entry(tree).or_insert_with(show).clone()
    }

    /// Leaves the scope with the variables of this judgement.
    fn environment(&mut self, variables: &maty_typing::Variables, known: Known) -> String {
        self.scope.truncate(known.length);
        let mut entries = Vec::new();
        if known.length > 0 {
            entries.push(format!("Γ{}", Subscript(known.line + 1)));
        }
        for (hint, ty) in (known.length..variables.len()).map(|at| variables[at]) {
            entries.push(format!("{} : {}", self.scope.bind(hint), self.ty(ty.tree())));
        }
        if entries.is_empty() { "·".into() } else { entries.join(", ") }
    }

    fn judgement(&mut self, judgement: &Judgement, known: Known) -> String {
        let notation = Notation::new(self.program).with_width(self.width);
        match judgement {
            Judgement::Value { variables, value, ty } => {
                let gamma = self.environment(variables, known);
                let value = notation.value_in(&mut self.scope, value);
                format!("{gamma} ⊢ {value} : {}", self.ty(ty.tree()))
            }
            Judgement::Computation { variables, state, pre, term, ty, post } => {
                let gamma = self.environment(variables, known);
                let term = notation.term_in(&mut self.scope, term);
                let [c, s, a, t] =
                    [state.tree(), pre.tree(), ty.tree(), post.tree()].map(|tree| self.ty(tree));
                format!("{gamma} | {c} | {s} ▷ {term} : {a} ◁ {t}")
            }
            Judgement::Runtime(subject) => subject.clone(),
        }
    }
}
