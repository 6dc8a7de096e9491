//! The choices that make a run, in a form that still applies after the program is edited.
//!
//! A log says what the actors sent and received, but not how a `flip` fell or where a crash came.
//! A schedule says who was woken by what and how each choice fell, and nothing of what they then
//! did. Its lines follow the log's in one file, and a reader of logs passes over them.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use maty_checker::{State, Trace, Transition};
use maty_semantics::{Effect, Redex, Rule};
use maty_syntax::core::Program;
use maty_syntax::{ActorName, Diagnostic, FORMAT, Source};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::steps::is_quiet;
use crate::story::Cast;

/// The most redexes that are tried in one state. Access points can have exponentially many.
const MAX_REDEXES: usize = 100_000;

/// What tells a step that begins an event from the others, whatever data it carries.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Cause {
    rule: String,
    actor: Option<u32>,
    /// A reader of logs would take a line with the key `session` for an event.
    #[serde(rename = "within")]
    session: Option<u32>,
    about: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "schedule", rename_all = "snake_case")]
enum Entry {
    /// An event begins, or a crash is injected, by the `nth` step that has this cause.
    Wake {
        #[serde(flatten)]
        cause: Cause,
        nth: usize,
        /// The session that it sets up.
        makes: Option<u32>,
        /// What happens, for people.
        text: String,
    },
    /// A thread runs until it is idle, or for so many `steps` that do more than compute.
    Run { actor: u32, choices: Vec<usize>, steps: Option<usize> },
}

impl Cause {
    fn new(rule: Rule, actor: Option<ActorName>, effect: &Effect) -> Self {
        let (session, about) = match effect {
            Effect::Receive(own, ..)
            | Effect::Cascade(own, _)
            | Effect::Cancel(own)
            | Effect::Enter(own) => (Some(own.session.0), own.role.to_string()),
            Effect::DropMessage(from, to, _) => (Some(to.session.0), format!("{from} {}", to.role)),
            Effect::Establish(p, _, roles) => {
                let players = roles.iter().map(|(role, _, a)| format!(" {role}={a}"));
                (None, format!("{p}{}", String::from_iter(players)))
            }
            Effect::DropToken(p, _) => (None, p.to_string()),
            Effect::Notify(other) | Effect::Restart(other, ..) => (None, other.to_string()),
            _ => (None, String::new()),
        };
        Self { rule: rule.name().to_owned(), actor: actor.map(|a| a.0), session, about }
    }

    /// The steps from `state` that have this cause.
    fn steps(&self, program: &Program, state: &State) -> Vec<Transition> {
        let config = &state.config;
        let redexes = match self.actor.map(ActorName).filter(|&a| config.actor(a).is_some()) {
            Some(a) if self.rule == Rule::Crash.name() => vec![Redex::Crash(a)],
            Some(a) => config.redexes_of(a.into()).collect(),
            None => config.redexes().take(MAX_REDEXES).collect(),
        };
        let steps = redexes.iter().flat_map(|redex| state.reduce(program, redex));
        steps.filter(|step| Self::new(step.rule, step.actor, &step.effect) == *self).collect()
    }
}

fn session_made(effect: &Effect) -> Option<u32> {
    if let Effect::Establish(_, s, _) = effect { Some(s.0) } else { None }
}

fn entries(program: &Program, trace: &Trace) -> Vec<Entry> {
    let (cast, mut entries) = (Cast::new(program, trace), Vec::new());
    let causes: HashSet<usize> = trace.events().iter().filter_map(|event| event.cause).collect();
    for (index, step) in trace.steps.iter().enumerate() {
        let Some(a) = step.actor.filter(|_| step.rule != Rule::Crash && !causes.contains(&index))
        else {
            let cause = Cause::new(step.rule, step.actor, &step.effect);
            let (alike, target) = (cause.steps(program, &trace.before(index)), trace.after(index));
            let nth = alike.iter().position(|own| own.target == *target).unwrap_or(0);
            let subject = step.actor.map(|a| format!("{a} ")).unwrap_or_default();
            let text = cast.translate(&format!("{subject}{}", step.effect));
            entries.push(Entry::Wake { cause, nth, makes: session_made(&step.effect), text });
            continue;
        };
        if !matches!(entries.last(), Some(&Entry::Run { actor, steps: Some(_), .. }) if actor == a.0)
        {
            entries.push(Entry::Run { actor: a.0, choices: Vec::new(), steps: Some(0) });
        }
        if let Some(Entry::Run { choices, steps, .. }) = entries.last_mut() {
            choices.extend(step.rule.is_choice().then(|| step.alternative()));
            let visible = usize::from(!is_quiet(step.rule, &step.effect));
            *steps = steps.filter(|_| step.is_busy()).map(|count| count + visible);
        }
    }
    entries
}

/// Writes the schedule of `trace`, a run of `program`, as JSON Lines.
pub fn write(program: &Program, trace: &Trace, mut out: impl Write) -> io::Result<()> {
    #[derive(Serialize)]
    struct Line {
        format: u32,
        #[serde(flatten)]
        entry: Entry,
    }
    entries(program, trace).into_iter().try_for_each(|entry| {
        serde_json::to_writer(&mut out, &Line { format: FORMAT, entry })?;
        out.write_all(b"\n")
    })
}

/// How far a run followed a log.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Followed {
    /// The number of steps at the beginning of the run that the log chose.
    pub steps: usize,
    /// The events of the log that could not happen in this program, and were passed over.
    pub skipped: Vec<String>,
}

/// Chooses the steps of a run by a schedule.
#[derive(Clone, Debug)]
pub struct Follower {
    /// What is left of the schedule, last entry first.
    entries: Vec<Entry>,
    /// What became of each session that the schedule has set up.
    sessions: HashMap<u32, Option<u32>>,
    /// What it has done so far.
    pub followed: Followed,
}

impl Follower {
    /// Reads the schedule in `log`.
    pub fn new(log: &Source) -> Result<Self, Diagnostic> {
        let (name, mut entries) = (log.path().display(), Vec::new());
        for (line, number) in log.text().lines().zip(1..) {
            let refuse = |error| Diagnostic::malformed(format!("{name}:{number}: {error}"));
            if line.trim().is_empty() {
                continue;
            }
            let line: Json = serde_json::from_str(line)
                .map_err(|_| refuse("this is not a line of JSON".to_owned()))?;
            if line.get("schedule").is_some() {
                entries.push(Entry::deserialize(line).map_err(|error| refuse(error.to_string()))?);
            }
        }
        if entries.is_empty() {
            let error = Diagnostic::malformed(format!("{name} has no schedule to follow"));
            return Err(error.note("`maty-explore --trace FILE` writes a log that has one"));
        }
        entries.reverse();
        Ok(Self { entries, sessions: HashMap::new(), followed: Followed::default() })
    }

    /// The step to take from `state`, until the schedule is used up.
    pub fn step(&mut self, program: &Program, state: &State) -> Option<Transition> {
        loop {
            let entry = self.entries.pop()?;
            if let Some(step) = self.obey(entry, program, state) {
                self.followed.steps += 1;
                return Some(step);
            }
        }
    }

    /// The next step of `entry`. What is left of it is put back.
    fn obey(&mut self, mut entry: Entry, program: &Program, state: &State) -> Option<Transition> {
        let thread = |a: ActorName| state.reduce(program, &Redex::Thread(a));
        let step = match &mut entry {
            Entry::Run { steps: Some(0), .. } => return None,
            Entry::Run { actor, choices, steps } => {
                let mut offered = thread(ActorName(*actor));
                let is_choice = offered.first()?.rule.is_choice() && !choices.is_empty();
                let choice = if is_choice { choices.remove(0) } else { 0 };
                let step = offered.swap_remove(choice.min(offered.len() - 1));
                let visible = usize::from(!is_quiet(step.rule, &step.effect));
                *steps = steps.map(|count| count - visible);
                step
            }
            Entry::Wake { cause, nth, makes, text } => {
                let mut alike = match cause.session.and_then(|old| self.sessions.get(&old)) {
                    Some(None) => Vec::new(),
                    Some(&session) => Cause { session, ..cause.clone() }.steps(program, state),
                    None => cause.steps(program, state),
                };
                if let Some(last) = alike.len().checked_sub(1) {
                    let step = alike.swap_remove(last.min(*nth));
                    self.sessions.extend(makes.map(|old| (old, session_made(&step.effect))));
                    return Some(step);
                }
                // An edit may have left a thread with more to do before this can happen.
                let mut threads = state.config.actors.keys();
                let Some(step) = threads.find_map(|&a| thread(a).into_iter().next()) else {
                    self.sessions.extend(makes.map(|old| (old, None)));
                    self.followed.skipped.push(std::mem::take(text));
                    return None;
                };
                step
            }
        };
        self.entries.push(entry);
        Some(step)
    }
}
