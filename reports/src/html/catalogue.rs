//! The texts, components and steps that the page shows, each stored once and then numbered.

use std::collections::HashMap;

use maty_checker::State;
use maty_syntax::core::Program;
use serde_json::{Value as Json, json};

use super::machines::Machines;
use crate::notation::{Component, Rows};
use crate::style::{clipped, counted};

/// The most components of one kind in a state, and the most rows of one, that are shown.
const MAX_OF_KIND: usize = 40;
const MAX_ROWS: usize = 24;
/// Where a row is cut, whatever the names in it.
const MAX_WIDTH: usize = 400;

pub(super) struct Catalogue<'a> {
    pub program: &'a Program,
    machines: &'a Machines,
    entries: Vec<Json>,
    numbers: HashMap<String, usize>,
    components: HashMap<Component, usize>,
    /// The length of the entries as JSON.
    pub bytes: usize,
}

impl<'a> Catalogue<'a> {
    pub fn new(program: &'a Program, machines: &'a Machines) -> Self {
        let (numbers, components) = (HashMap::new(), HashMap::new());
        Self { program, machines, entries: Vec::new(), numbers, components, bytes: 0 }
    }

    pub fn finish(self) -> Vec<Json> {
        self.entries
    }

    /// The number of `entry`.
    pub fn add(&mut self, entry: Json) -> usize {
        *self.numbers.entry(entry.to_string()).or_insert_with_key(|text| {
            self.bytes += text.len() + 1;
            self.entries.push(entry);
            self.entries.len() - 1
        })
    }

    /// The numbers of the components of `state`.
    pub fn state(&mut self, state: &State) -> Vec<usize> {
        let (components, mut numbers) = (Component::all(state), Vec::new());
        for same in components.chunk_by(|one, other| kind(one) == kind(other)) {
            numbers.extend(same.iter().take(MAX_OF_KIND).map(|it| self.component(it)));
            if let more @ 1.. = same.len().saturating_sub(MAX_OF_KIND) {
                let rows = self.rows(vec![("", format!("{more} more are not shown"))]);
                numbers
                    .push(self.add(json!({ "kind": kind(&same[0]), "name": "…", "rows": rows })));
            }
        }
        numbers
    }

    fn component(&mut self, component: &Component) -> usize {
        if let Some(&number) = self.components.get(component) {
            return number;
        }
        let name = match component {
            Component::Actor(a, _) => a.to_string(),
            Component::AccessPoint(p, ..) => p.to_string(),
            Component::Queue(s, _) | Component::Types(s, _) => s.to_string(),
            Component::Zappers(_) => "↯".into(),
            Component::Down(a, _) => format!("↓{a}"),
            Component::Ghosts(_) => "ghosts".into(),
        };
        let rows = self.rows(component.rows(self.program));
        let mut entry = json!({ "kind": kind(component), "name": name, "rows": rows });
        if let Component::Types(_, typing) = component {
            let at = |(role, entry)| self.machines.locate(typing.protocol, role, entry);
            entry["at"] = json!(Vec::from_iter(typing.env.entries().filter_map(at)));
        }
        let number = self.add(entry);
        self.components.insert(component.clone(), number);
        number
    }

    fn rows(&mut self, mut rows: Rows) -> Vec<usize> {
        if rows.len() > MAX_ROWS {
            let more = counted(rows.split_off(MAX_ROWS).len(), "more row");
            rows.push(("", format!("… and {more}")));
        }
        rows.iter().map(|(part, text)| self.add(json!([part, clipped(text, MAX_WIDTH)]))).collect()
    }
}

fn kind(component: &Component) -> &'static str {
    match component {
        Component::Actor(..) | Component::Down(..) => "actor",
        Component::Ghosts(_) => "ghosts",
        Component::AccessPoint(..) => "access_point",
        Component::Queue(..) => "queue",
        Component::Zappers(_) => "zappers",
        Component::Types(..) => "types",
    }
}
