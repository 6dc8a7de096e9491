//! A story as text, with one line for each event.

use maty_semantics::{Effect, Storage};
use maty_syntax::core::Value;
use unicode_width::UnicodeWidthStr;

use super::change::GLANCE;
use super::{
    ActionForm, ActionKind, BranchForm, ChangeForm, ClaimForm, EventForm, OwnerForm, Story,
    ValueForm,
};
use crate::style::{clipped, indented, more, padded, printable};
use crate::{Style, View};

/// The most actors, and likewise queued messages, that are listed at the end.
const MAX_LISTED: usize = 30;
/// Where a piece of the source, or the message of an assertion, is abbreviated.
const MAX_CODE: usize = 1_000;
const MAX_CODE_LINES: usize = 12;

impl EventForm {
    /// What happened, in one line that follows the actor's name.
    pub fn sentence(&self) -> String {
        let is_alike = |one: &ActionForm, next: &ActionForm| {
            one.text == next.text || (one.kind == next.kind && verb(one).is_some())
        };
        let actions = self.actions.chunk_by(is_alike).map(|alike| {
            let repeats = alike.chunk_by(|one, next| one.text == next.text).map(|same| {
                let text = verb(&same[0]).and_then(|verb| same[0].text.strip_prefix(verb));
                let times = if same.len() > 1 { format!(" ×{}", same.len()) } else { "".into() };
                format!("{}{times}", text.unwrap_or(&same[0].text))
            });
            verb(&alike[0]).unwrap_or_default().to_owned() + &Vec::from_iter(repeats).join(", ")
        });
        let changes = self.changes.iter().map(ChangeForm::phrase);
        Vec::from_iter(actions.chain(changes)).join("; ")
    }

    /// `file:line`.
    fn line(&self) -> Option<String> {
        self.place.as_ref().map(|place| format!("{}:{}", place.file, place.line))
    }
}

impl ChangeForm {
    fn phrase(&self) -> String {
        match &self.old {
            Some(old) => format!("{} {old} → {}", self.path, self.new),
            None => format!("{} {}", self.path, self.new),
        }
    }
}

impl OwnerForm {
    fn phrase(&self) -> String {
        let Some(value) = &self.value else { return format!("{} is gone", self.actor) };
        let change = match &self.changes[..] {
            [] => String::new(),
            [ChangeForm { old: Some(old), new, .. }] if new == value => format!("  (was {old})"),
            parts => {
                format!("  ({})", Vec::from_iter(parts.iter().map(ChangeForm::phrase)).join("; "))
            }
        };
        format!("{} = {value}{change}", self.actor)
    }
}

impl ClaimForm {
    /// Its text, without the indentation that its later lines share, and not too much of it.
    pub(crate) fn code(&self) -> String {
        let later = self.text.lines().skip(1).filter(|line| !line.trim().is_empty());
        let indent = later.map(|line| line.len() - line.trim_ascii_start().len()).min();
        let unindented = |(at, line): (usize, &'_ str)| {
            line.get(indent.filter(|_| at > 0).unwrap_or(0)..).unwrap_or_default().to_owned()
        };
        let mut lines = self.text.lines().enumerate().map(unindented);
        let mut shown = Vec::from_iter(lines.by_ref().take(MAX_CODE_LINES));
        shown.extend(lines.next().map(|_| "…".into()));
        clipped(&shown.join("\n"), MAX_CODE)
    }

    /// A phrase for its message and for each of its values.
    pub(crate) fn readings(&self) -> Vec<String> {
        let message =
            self.message.iter().map(|text| format!("message: {}", clipped(text, MAX_CODE)));
        let values = self.values.iter().map(|ValueForm { text, value, old, owners }| match old {
            _ if owners.len() > 1 => {
                let lines = listed(owners.iter().map(OwnerForm::phrase), "actor", Style::Plain);
                format!("{text}:\n{}", indented(&lines, 2).trim_end())
            }
            Some(old) if value.width() > GLANCE => {
                format!("{text} = {value}\n{:>margin$} {old}", "was", margin = text.width() + 2)
            }
            Some(old) => format!("{text} = {value}  (was {old})"),
            None => format!("{text} = {value}"),
        });
        message.chain(values).collect()
    }

    /// Its text, and under that its message and values.
    pub(crate) fn lines(&self, style: Style) -> String {
        let code = printable(&self.code());
        let code: String = code.lines().map(|line| style.strong(line) + "\n").collect();
        code + &indented(&printable(&self.readings().join("\n")), 2)
    }
}

/// The words that several such actions in a row share.
fn verb(action: &ActionForm) -> Option<&'static str> {
    match action.kind {
        ActionKind::Spawn => Some("spawns "),
        ActionKind::Register => Some("registers as "),
        _ => None,
    }
}

fn widest(texts: &[String]) -> usize {
    texts.iter().map(|text| text.width()).max().unwrap_or(0)
}

impl Story<'_> {
    /// A numbered line for each event. Under it are the conditions that test a constant which has
    /// been changed, or if the view is verbose, all its branches.
    pub fn lines(&self, view: &View, style: Style) -> Vec<String> {
        let column = |cell: fn(&EventForm) -> Option<String>| {
            let cells = self.events.iter().map(|event| printable(&cell(event).unwrap_or_default()));
            let cells = Vec::from_iter(cells);
            let width = widest(&cells);
            let gap = if width > 0 { 2 } else { 0 };
            Vec::from_iter(cells.iter().map(|cell| padded(cell, width + gap)))
        };
        let (actors, places) = (column(|event| event.actor.clone()), column(EventForm::line));
        let margin = self.events.len().to_string().len();
        let line = |(at, event): (usize, &EventForm)| {
            let (number, mut text) = (format!("{:margin$}", at + 1), event.sentence());
            // What the last event failed to do is often the point.
            if let Some(state) = event.state.as_ref().filter(|&state| state != "()")
                && event.changes.is_empty()
                && at + 1 == self.events.len()
                && self.trace.cycle.is_none()
                && event.actions.first().is_some_and(|cause| cause.kind != ActionKind::Join)
            {
                text += &format!("; state stays {state}");
            }
            let (actor, place) = (style.strong(&actors[at]), style.faint(&places[at]));
            let route =
                event.route().map(|route| style.faint(format!("  ({})", printable(&route))));
            let (number, text, route) =
                (style.faint(number), printable(&text), route.unwrap_or_default());
            let is_shown =
                |own: &&BranchForm| view.verbose || !own.settings(&view.settings).is_empty();
            let branches = event.branches.iter().filter(is_shown).filter_map(|branch| {
                let line =
                    format!("{}:{}  {}", branch.place.file, branch.place.line, branch.sentence()?);
                Some(indented(&printable(&line), margin + 2 + actors[at].width()))
            });
            format!("{number}  {actor}{place}{text}{route}\n{}", String::from_iter(branches))
        };
        self.events.iter().enumerate().map(line).collect()
    }

    /// The durables that no longer have their declared values.
    fn stored(&self, storage: &Storage) -> impl Iterator<Item = String> {
        storage.values.iter().map(|(d, value)| format!("{d} = {}", self.cast.value(value)))
    }

    /// A line for each actor that ends with a state, waits or has crashed, and for each message still queued.
    pub fn ending(&self, style: Style) -> String {
        let (end, cast) = (self.trace.end(), &self.cast);
        let (mut names, mut rows) = (Vec::new(), Vec::new());
        for (&a, actor) in &end.config.actors {
            let state = actor.idle_state().filter(|&state| *state != Value::unit());
            let state = state.map(|state| format!("state {}", cast.value(state)));
            let parts = Vec::from_iter(
                state.into_iter().chain(self.stored(&actor.storage)).chain(self.waits(end, a)),
            );
            if !parts.is_empty() {
                names.push(cast.name(a));
                rows.push(parts.join("; "));
            }
        }
        for step in self.trace.steps.iter().filter(|step| matches!(step.effect, Effect::Crash(_))) {
            names.extend(step.actor.map(|a| cast.name(a)));
            rows.extend(step.actor.map(|_| "has crashed".into()));
        }
        let width = widest(&names);
        let actors = (names.iter().zip(rows)).map(|(name, row)| {
            format!("{}  {}", style.strong(padded(name, width)), printable(&row))
        });
        let queued = end.config.queues.iter().flat_map(|(&s, queue)| {
            queue.messages().map(move |(from, to, message)| {
                let [from, to] = [from, to].map(|role| cast.player(s.at(role)));
                let message = printable(&cast.message(message));
                format!("{message} is on its way from {from} to {to} in {}", cast.name(s))
            })
        });
        listed(actors, "actor", style) + &listed(queued, "message", style)
    }
}

fn listed(mut lines: impl Iterator<Item = String>, noun: &str, style: Style) -> String {
    let text: String = lines.by_ref().take(MAX_LISTED).map(|line| line + "\n").collect();
    match lines.count() {
        0 => text,
        rest => text + &more(rest, noun, style),
    }
}
