//! How a step is listed, and how it shows in the sequence diagram.

use std::collections::BTreeMap;

use maty_checker::{State, Transition};
use maty_semantics::{Configuration, Effect, Rule};
use maty_syntax::core::Program;
use maty_syntax::{ActorName, Endpoint, Role};
use serde_json::{Value as Json, json};

use crate::style::clipped;
use crate::{choices, notation};

/// `step`, taken in `from`: its rule, its sentence, and its mark unless it is routine.
pub(super) fn step(program: &Program, from: &State, step: &Transition) -> Json {
    let text = choices::describe(program, from, step);
    let mut mark = mark(program, from, step, &text).unwrap_or_else(|| json!({}));
    mark["rule"] = json!(step.rule.to_string());
    mark["text"] = json!(clipped(&text, 400));
    if let Some(a) = step.actor {
        mark["actor"] = json!(a);
    }
    mark
}

/// The channel from `sender` to an endpoint, by which the diagram pairs a send with its receipt.
fn channel(sender: Role, to: Endpoint) -> String {
    format!("{sender}>{to}")
}

/// How many messages each channel holds.
pub(super) fn queued(config: &Configuration) -> Vec<(String, usize)> {
    let mut counts = BTreeMap::new();
    for (s, queue) in &config.queues {
        for (sender, to, _) in queue.messages() {
            *counts.entry(channel(sender, s.at(to))).or_default() += 1;
        }
    }
    counts.into_iter().collect()
}

fn holder(state: &State, endpoint: Endpoint) -> Option<ActorName> {
    let mut actors = state.config.actors.iter();
    actors.find(|(_, actor)| actor.endpoints().any(|own| own == endpoint)).map(|(&a, _)| a)
}

fn mark(program: &Program, from: &State, step: &Transition, text: &str) -> Option<Json> {
    let note = |kind: &str, label: String| json!({ "kind": kind, "label": label });
    // The sentence without its subject, which the lifeline gives.
    let phrase = || text.split_once(' ').map_or(text, |split| split.1).to_owned();
    Some(match &step.effect {
        Effect::Send(own, role, message) => {
            let to = own.session.at(*role);
            json!({
                "kind": "send",
                "label": notation::message(program, message),
                "channel": channel(own.role, to),
                "endpoint": to,
                "peer": holder(from, to),
            })
        }
        Effect::Receive(own, sender, message) => {
            json!({ "kind": "receive", "label": message.label, "channel": channel(*sender, *own) })
        }
        Effect::DropMessage(sender, to, _) => {
            json!({ "kind": "drop", "label": text, "channel": channel(*sender, *to) })
        }
        Effect::Establish(_, s, roles) => {
            let roles = Vec::from_iter(roles.iter().map(|(role, _, a)| json!([a, role])));
            json!({ "kind": "establish", "label": s, "roles": roles })
        }
        Effect::Spawn(child, _) | Effect::Restart(_, child, _) => {
            json!({ "kind": "spawn", "label": "spawn", "peer": child })
        }
        Effect::Crash(_) => note("crash", phrase()),
        Effect::AssertionFailed(_) | Effect::Cancel(_) | Effect::Cascade(..) => {
            note("fault", phrase())
        }
        Effect::Finish(Some(endpoint), _) => note("note", format!("ends {endpoint}")),
        Effect::Register(_, role, _) => note("note", format!("registers as {role}")),
        Effect::Enter(_)
        | Effect::Monitor(_)
        | Effect::Notify(_)
        | Effect::Request(_)
        | Effect::Save(..)
        | Effect::Ghost(..)
        | Effect::Print(_) => note("note", phrase()),
        Effect::Suspend(endpoint) if step.rule != Rule::Suspend => {
            note("note", format!("suspends {endpoint} to send later"))
        }
        Effect::Compute if step.rule.is_choice() => {
            note("note", phrase().replace("computes ", "").replace("return ", ""))
        }
        _ => return None,
    })
}
