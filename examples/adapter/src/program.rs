//! A program, with each of its protocols as the runtime's tables.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use maty_runtime::raw::{Branch, Machine, Spec, Step};
use serde_json::Value as Json;

use crate::form::{Definition, Document, Name, Term, Type};
use crate::value::{Case, Style, Value};

pub struct Program {
    pub main: Rc<Term>,
    pub definitions: BTreeMap<Name, Definition>,
    /// Whether `spawn` gives a `Pid`.
    pub has_failure: bool,
    /// Whether it is run on every schedule.
    pub is_searched: bool,
    /// By the keys of their types.
    pub protocols: BTreeMap<Name, &'static Spec>,
    /// One table serves every protocol.
    pub labels: &'static [&'static str],
    types: BTreeMap<Name, Type>,
}

impl Program {
    pub fn read(json: &Json, is_searched: bool) -> serde_json::Result<Self> {
        let Document { extensions, protocols: named, definitions, main, types } =
            serde_json::from_value(with_parts(json, &json["parts"]))?;
        let labels: BTreeSet<_> = (types.values())
            .filter_map(|ty| match ty {
                Type::Send { branches, .. } | Type::Receive { branches, .. } => Some(branches),
                Type::AccessPoint(_) | Type::Variant { .. } | Type::Other(_) => None,
            })
            .flat_map(BTreeMap::keys)
            .collect();
        let labels = leak(labels.into_iter().map(|label| leak_text(label)));
        let protocols = types.iter().filter_map(|(key, ty)| {
            let Type::AccessPoint(roles) = ty else { return None };
            let name = named.iter().find(|own| own.protocol == *key).map_or(key, |own| &own.name);
            let machines = roles.keys().map(|role| machine(role, roles, labels, &types));
            let spec = Spec::new(leak_text(name), labels, leak(machines));
            Some((Rc::clone(key), &*Box::leak(Box::new(spec))))
        });
        let has_failure = extensions.iter().any(|extension| extension == "failure");
        let protocols = protocols.collect();
        Ok(Self { main, definitions, has_failure, is_searched, protocols, labels, types })
    }

    /// The case `name` of the variant `ty`.
    pub fn case(&self, ty: &str, name: &str, payload: Value) -> Value {
        let Type::Variant { cases } = &self.types[ty] else { panic!("{ty} is no variant") };
        let index = cases.iter().position(|case| *case.name == *name).expect("a case of its type");
        let heads: BTreeSet<_> = cases.iter().map(|case| (&*case.name, case.arity)).collect();
        let style = match cases[index].arity {
            _ if heads == [("None", 0), ("Some", 1)].into() => Style::Payload,
            0 => Style::Name,
            _ => Style::Both,
        };
        Value::Case(Rc::new(Case { index, name: name.into(), style, payload }))
    }
}

/// `json` with each of its parts in place.
fn with_parts(json: &Json, parts: &Json) -> Json {
    if let Some(index) = json["part"].as_u64() {
        let part = &parts[index as usize];
        return with_parts(part.get("value").unwrap_or(&part["term"]), parts);
    }
    match json {
        Json::Array(items) => items.iter().map(|item| with_parts(item, parts)).collect(),
        Json::Object(keys) => keys.iter().map(|(key, own)| (key, with_parts(own, parts))).collect(),
        leaf => leaf.clone(),
    }
}

/// The machine of `role`, with a state for each session type that it can reach.
fn machine(
    role: &str,
    roles: &BTreeMap<Name, Name>,
    labels: &[&str],
    types: &BTreeMap<Name, Type>,
) -> Machine {
    let (mut keys, mut states) = (vec![&roles[role]], Vec::new());
    while let Some(&key) = keys.get(states.len()) {
        let (step, peer, branches): (fn(_, _) -> _, _, _) = match types.get(key) {
            Some(Type::Send { to, branches }) => (Step::Send, to, branches),
            Some(Type::Receive { from, branches }) => (Step::Receive, from, branches),
            _ => {
                states.push(Step::End);
                continue;
            }
        };
        let branches = branches.iter().map(|(label, continuation)| {
            if !keys.contains(&&continuation.next) {
                keys.push(&continuation.next);
            }
            Branch::new(place(labels, &&**label), "", place(&keys, &&continuation.next))
        });
        states.push(step(place(roles.keys(), peer), leak(branches)));
    }
    Machine::new(leak_text(role), states.leak())
}

/// Where `wanted` is among `items`.
pub fn place<T: PartialEq>(items: impl IntoIterator<Item = T>, wanted: T) -> usize {
    items.into_iter().position(|item| item == wanted).expect("the program is well typed")
}

fn leak<T>(items: impl Iterator<Item = T>) -> &'static [T] {
    Box::leak(items.collect())
}

fn leak_text(text: &str) -> &'static str {
    Box::leak(text.into())
}
