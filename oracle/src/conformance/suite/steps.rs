//! The cases about single steps.

use std::collections::BTreeSet;

use maty_checker::json::StateForm;
use maty_checker::{State, Trace};
use maty_semantics::{Configuration, Rule, Step, steps};
use maty_syntax::core::Program;
use maty_syntax::json::{Parts, ProgramForm, Reader, TypeRef, TypeTable};
use maty_syntax::{Extension, Session, Symbol, Type};
use maty_typing::Environment;
use serde::Deserialize;
use serde_json::json;

use super::case::{Successor, Successors, Task};
use super::{Case, Subject};

/// The most cases from one program, besides one for each rule of data.
const MAX_CASES: usize = 5;

/// A state with more successors makes a case that is hard to learn from.
const MAX_SUCCESSORS: usize = 8;

impl Subject {
    /// Cases at states of `trace`, chosen for the rules that it takes least often.
    pub(super) fn steps(&self, trace: &Trace) -> Vec<Case> {
        let Some(program) = with_own_keys(&self.program) else { return Vec::new() };
        let uses = |rule: Rule| trace.steps.iter().filter(|step| step.rule == rule).count();
        let rules: BTreeSet<Rule> = trace.steps.iter().map(|step| step.rule).collect();
        let mut rules = Vec::from_iter(rules);
        let is_of_data = |rule: &Rule| rule.extension() == Some(Extension::Data);
        let most = MAX_CASES + rules.iter().copied().filter(is_of_data).count();
        rules.sort_by_cached_key(|&rule| (rule.extension().is_none(), uses(rule)));
        // The name decides on one of the rest, so that the common rules have cases too.
        if rules.len() > most {
            let other = maty_syntax::fingerprint(&self.name) % (rules.len() - most + 1) as u64;
            rules.swap(most - 1, most - 1 + other as usize);
        }
        let case = |rule: Rule| {
            let at = trace.steps.iter().rposition(|step| step.rule == rule)?;
            let state = trace.before(at);
            let successors = distinct(steps(&self.program, &state.config));
            let state = Some(form(&state.config)).filter(|it| json!(it).get("parts").is_none())?;
            let expected = Successors { successors };
            (expected.successors.len() <= MAX_SUCCESSORS).then(|| {
                let task = Task::Steps { program: program.clone(), state: state.into(), expected };
                self.case(&format!("/step-{}", at + 1), task)
            })
        };
        rules.into_iter().take(most).filter_map(case).collect()
    }
}

fn form(config: &Configuration) -> StateForm {
    StateForm::new(&State::new(config.clone(), Environment::default()))
}

fn distinct(steps: Vec<Step>) -> Vec<Successor> {
    let (mut seen, mut successors) = (Vec::new(), Vec::new());
    for Step { rule, target, .. } in steps {
        let canonical = target.canonical();
        if !seen.contains(&canonical) {
            seen.push(canonical);
            successors.push(Successor { rule: rule.to_string(), state: form(&target) });
        }
    }
    successors
}

/// The form of `program` with `u0`, `u1` and so on where its types would be `t0`, `t1`. A state's
/// types then never clash with them, so an implementation can copy terms between the two. There is
/// none if the program has parts, whose numbers would clash.
fn with_own_keys(program: &Program) -> Option<ProgramForm> {
    let plain = Some(json!(ProgramForm::new(program))).filter(|it| it.get("parts").is_none())?;
    let (types, parts) = (TypeTable::deserialize(&plain["types"]).ok()?, Parts::default());
    let (reader, mut named) = (Reader::new(&types, &parts, program).ok()?, program.clone());
    for key in plain["types"].as_object()?.keys() {
        let Some(number) = key.strip_prefix('t') else { continue };
        let key = TypeRef::deserialize(json!(key)).ok()?;
        let tree =
            reader.ty(&key).map(Type::tree).or_else(|_| reader.session(&key).map(Session::tree));
        named.type_names.insert(tree.ok()?, Symbol::new(&format!("u{number}")));
    }
    Some(ProgramForm::new(&named))
}
