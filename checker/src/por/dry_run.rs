//! Measures an event, by running the real rules once more with a blank for each part of the state.
//!
//! When a rule needs a blank's value, that part is put back and the dry run begins again. Take an
//! actor in the state `(3, true, [5])`, which is blanked as `(□₀, □₁, □₂)`:
//!
//! | Its handler, of `(n, open, log)` | Needs | Ends as | Touches | Changes |
//! | --- | --- | --- | --- | --- |
//! | `Quit() => (n, open, log)` | | `(□₀, □₁, □₂)` | | |
//! | `Get() => { C ! Is(n); (n, open, log) }` | `□₀` | `(3, □₁, □₂)` | `n` | |
//! | `Shut() => (n, false, log)` | | `(□₀, false, □₂)` | `open` | `open` |
//! | `Note() => (n, open, n :: log)` | | `(□₀, □₁, □₀ :: □₂)` | `n`, `log` | `log` |
//!
//! `Quit` is *oblivious*: it touches nothing, so it commutes with any event that lets the actor be
//! idle again. The other three commute with each other too, since none changes what another touches.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use maty_semantics::{Actor, Computed, Configuration, Effect, Redex, Rule, Step, Thread};
use maty_syntax::core::{SwitchName, TermKind, Value};
use maty_syntax::{ActorName, ApName, Name, Protocol, Role, SessionName, Symbol, Threshold};
use rustc_hash::FxHashSet;

use super::blanks::{Blank, Split};
use super::footprint::{Ending, Footprint, Parts};
use super::knowledge::{ActorEffect, Behaviour, Class, Knowledge};
use crate::Refinement;
use crate::memo::{Fragment, Local, Need, cost};
use crate::space::Space;

/// The most steps in a dry run, over all of its choices.
const FUEL: Threshold = Threshold::new(1 << 16, 12);
/// A step may copy the rest of its `let`, and counts once more for each so many nodes of that.
const NODES_PER_STEP: usize = 256;

/// What an event does, on every path until its threads are idle.
#[derive(Debug)]
pub(crate) struct EventEffects {
    /// One for each actor that takes part: with tokens, in their order.
    pub(crate) effects: Vec<ActorEffect>,
    /// Whether it may change what a property sees, or leave no idle configuration to be seen.
    pub(crate) visible: bool,
    /// Whether a thread may come to a choice, so that a state is stored while it runs.
    pub(crate) chooses: bool,
    /// Whether it is known to be expected. Knowledge only grows, so that stays true.
    expected: AtomicBool,
}

impl EventEffects {
    /// If it only reads its actor's data, stores no code and is not seen: the same, but reading all that data.
    pub(crate) fn widened(&self) -> Option<Self> {
        let ([effect], data) = (&self.effects[..], Parts::STATE | Parts::DURABLES) else {
            return None;
        };
        let Behaviour { footprint, leaves, .. } = &effect.behaviour;
        let only_reads = footprint.touches.meets(data) && footprint.changes == Parts::NONE;
        (only_reads && leaves.is_empty() && !self.visible).then(|| {
            let mut effect = effect.clone();
            effect.behaviour.footprint.read(data);
            Self { effects: vec![effect], expected: AtomicBool::new(false), ..*self }
        })
    }

    #[inline]
    pub(crate) fn note_surprises(&self, knowledge: &Knowledge, surprises: &mut Vec<ActorEffect>) {
        if !self.expected.load(Relaxed) {
            let known = surprises.len();
            surprises
                .extend(self.effects.iter().filter(|effect| !knowledge.expects(effect)).cloned());
            self.expected.store(surprises.len() == known, Relaxed);
        }
    }
}

/// An actor that takes part in the event.
struct Participant {
    a: ActorName,
    class: Class,
    /// The registration that the event spends.
    spent: Option<(ApName, Role, Value)>,
    /// Its state, unless the event runs no thread in it.
    state: Option<(Value, Split)>,
}

/// One way that the event can go, so far.
#[derive(Clone)]
struct Branch {
    config: Configuration,
    /// The threads to run, last first, each with the participant that it belongs to or descends from.
    threads: Vec<(ActorName, usize)>,
    renewed: Vec<bool>,
    /// For Brent's method: the steps of the present thread, and its actor at the last power of two.
    steps: usize,
    earlier: Option<Actor>,
}

/// Why a dry run has to begin again.
enum Retry {
    Unblank(Vec<Blank>),
    Read(Need),
}

struct DryRun<'r, 'p> {
    space: &'r Space<'p>,
    fragment: &'r Fragment,
    participants: &'r [Participant],
    behaviours: Vec<Behaviour>,
    fuel: usize,
    is_fast: bool,
    /// The protocol of the session that the event makes.
    established: Option<Protocol>,
    visible: bool,
    chooses: bool,
}

/// The effects of the event at `redex`. A thread's step and a discard have none.
pub(crate) fn dry_run(
    space: &Space,
    fragment: &Fragment,
    redex: &Redex,
) -> Result<Option<EventEffects>, Need> {
    let Some(participants) = participants(space, &fragment.state.config, redex) else {
        return Ok(None);
    };
    let mut needed = FxHashSet::default();
    let DryRun { mut behaviours, visible, chooses, .. } = loop {
        let mut trial = DryRun::new(space, fragment, redex, &participants);
        match trial.run(redex, &needed) {
            Ok(()) => break trial,
            Err(Retry::Unblank(blanks)) => needed.extend(blanks),
            Err(Retry::Read(need)) => return Err(need),
        }
    };
    let is_seen = |(participant, Behaviour { footprint, .. }): (&Participant, &Behaviour)| {
        let is_watched = space.visible.sees_actor(&fragment.state.config, participant.a);
        (is_watched && footprint.changes.meets(Parts::STATE))
            || (footprint.ending != Ending::Idle && !space.visible.is_empty())
    };
    let visible = visible || participants.iter().zip(&behaviours).any(is_seen);
    // A `step` sees the whole state at each event, so the order of any change to that matters to it.
    for (participant, behaviour) in participants.iter().zip(&mut behaviours) {
        if space.visible.judges_events_of(&fragment.state.config, participant.a) {
            behaviour.footprint.read(Parts::STATE);
        }
    }
    if !space.uses(Refinement::Footprints) {
        behaviours.iter_mut().for_each(|behaviour| behaviour.footprint.write(Parts::STATE));
    }
    let effect = |(participant, behaviour): (&Participant, Behaviour)| ActorEffect {
        actor: Local::of(participant.a),
        class: participant.class,
        behaviour,
    };
    let effects = participants.iter().zip(behaviours).map(effect).collect();
    Ok(Some(EventEffects { effects, visible, chooses, expected: AtomicBool::new(false) }))
}

fn participants(space: &Space, config: &Configuration, redex: &Redex) -> Option<Vec<Participant>> {
    let participant = |a: ActorName, class: Class, runs: bool| {
        let state = config.actor(a).and_then(Actor::idle_state).filter(|_| runs);
        let state = state.map(|state| (state.clone(), Split::of(state, space.well_typed)));
        Participant { a, class, spent: None, state }
    };
    if let Redex::Tokens(p, tokens) = redex {
        let holder = |&(role, token): &(Role, _)| {
            let (&a, callback) = (config.actors.iter())
                .find_map(|(a, actor)| Some((a, actor.callbacks.get(&token)?)))?;
            let spent = Some((*p, role, callback.clone()));
            Some(Participant { spent, ..participant(a, Class::of(callback), !space.is_staged()) })
        };
        return tokens.iter().map(holder).collect();
    }
    let a = redex.actor()?;
    let actor = config.actor(a)?;
    let class = match redex {
        Redex::Handler(_, endpoint) => Class::of(&actor.handlers.get(endpoint)?.handler),
        Redex::Starting(_, endpoint) => Class::of(actor.starting.get(endpoint)?),
        Redex::Monitor(_, _, callback) => Class::of(callback),
        Redex::Request(_) => Class::switch(actor.requests.front()?.0),
        _ => return None,
    };
    Some(vec![participant(a, class, true)])
}

impl<'r, 'p> DryRun<'r, 'p> {
    fn new(
        space: &'r Space<'p>,
        fragment: &'r Fragment,
        redex: &Redex,
        participants: &'r [Participant],
    ) -> Self {
        let ap = if let Redex::Tokens(p, _) = redex {
            fragment.state.config.access_points.get(p)
        } else {
            None
        };
        Self {
            space,
            fragment,
            participants,
            behaviours: vec![Behaviour::default(); participants.len()],
            fuel: FUEL.get().min(space.options.bounds.fuel),
            is_fast: space.evaluates(),
            established: ap.map(|ap| ap.protocol),
            visible: false,
            chooses: false,
        }
    }

    fn watch(&mut self, step: &Step) {
        let known = |s| self.fragment.state.env.sessions.get(&s).map(|typing| typing.protocol);
        let is_new = |s: SessionName| !self.fragment.names.contains(&s.into());
        let protocol = |s| if is_new(s) { self.established } else { known(s) };
        self.visible |= self.space.visible.sees(&step.effect, &step.target, protocol);
    }

    /// Runs the event with a blank for each part that is not `needed`.
    fn run(&mut self, redex: &Redex, needed: &FxHashSet<Blank>) -> Result<(), Retry> {
        let (mut config, mut threads) = (self.fragment.state.config.clone(), Vec::new());
        for (whole, participant) in self.participants.iter().enumerate() {
            let Some((state, split)) = &participant.state else { continue };
            let blanked = split.map(state, |place, part| {
                let blank = Blank { whole, place };
                if needed.contains(&blank) { part.clone() } else { blank.value() }
            });
            if let Some(actor) = config.actors.get_mut(&participant.a) {
                Arc::make_mut(actor).thread = Thread::Idle(blanked);
            }
            threads.push((participant.a, whole));
        }
        match redex {
            Redex::Monitor(..) => self.behaviours[0].footprint.write(Parts::MONITORS),
            Redex::Request(_) => self.behaviours[0].footprint.read(Parts::RESUMED),
            _ => {}
        }
        let firsts = redex.reduce(self.space.program, &config);
        firsts.iter().for_each(|step| self.watch(step));
        let begin = |step: Step| Branch {
            config: step.target,
            threads: threads.clone(),
            renewed: vec![false; self.participants.len()],
            steps: 0,
            earlier: None,
        };
        let mut branches: Vec<Branch> = firsts.into_iter().map(begin).collect();
        while let Some(branch) = branches.pop() {
            self.follow(branch, &mut branches)?;
            if self.fuel == 0 {
                for own in &mut self.behaviours {
                    (own.footprint, own.lapses, own.leaks) = (Footprint::ANYTHING, true, true);
                }
                break;
            }
        }
        Ok(())
    }

    /// Runs the threads of `branch` to their ends, and leaves the other side of each choice in `rest`.
    fn follow(&mut self, mut branch: Branch, rest: &mut Vec<Branch>) -> Result<(), Retry> {
        while let Some(&(a, participant)) = branch.threads.last() {
            let mut steps = self.next_steps(&mut branch, a, participant)?;
            let Some(step) = steps.pop().filter(|_| self.fuel > 0) else {
                if self.fuel == 0 {
                    return Ok(());
                }
                branch.threads.pop();
                (branch.steps, branch.earlier) = (0, None);
                continue;
            };
            self.chooses |= !steps.is_empty();
            for other in steps {
                let mut branch = branch.clone();
                self.take(&mut branch, other, a, participant);
                rest.push(branch);
            }
            self.take(&mut branch, step, a, participant);
        }
        for ((behaviour, participant), renewed) in
            self.behaviours.iter_mut().zip(self.participants).zip(branch.renewed)
        {
            behaviour.lapses |= participant.spent.is_some() && !renewed;
        }
        Ok(())
    }

    /// The steps of the thread of `a`. If it has none, this notes how it ended.
    fn next_steps(
        &mut self,
        branch: &mut Branch,
        a: ActorName,
        participant: usize,
    ) -> Result<Vec<Step>, Retry> {
        let (redex, mut steps) = (Redex::Thread(a), Vec::new());
        self.compute(&mut branch.config, a);
        let actor = branch.config.actor(a).filter(|&actor| branch.earlier.as_ref() != Some(actor));
        if let Some(actor) = actor {
            if let Some(state) = actor.idle_state() {
                self.compare(a, participant, state);
                return Ok(steps);
            }
            let needed = actor
                .running()
                .map(|thread| &thread.focus)
                .filter(|focus| focus.summary().has_names);
            if let Some(blanks) = needed.map(Blank::needed_by).filter(|blanks| !blanks.is_empty()) {
                return Err(Retry::Unblank(blanks));
            }
            self.fragment.covers(&branch.config, &redex).map_err(Retry::Read)?;
            let frame = actor.running().and_then(|thread| thread.context.innermost());
            let rest = frame.map_or(0, |frame| frame.kind().body.summary().size as usize);
            self.fuel = self.fuel.saturating_sub(cost(actor) + rest / NODES_PER_STEP);
            branch.steps += 1;
            if branch.steps.is_power_of_two() {
                branch.earlier = Some(actor.clone());
            }
            steps = redex.reduce(self.space.program, &branch.config);
        }
        if steps.is_empty() {
            self.behaviours[participant].footprint.end(Ending::Never);
        }
        Ok(steps)
    }

    /// Takes the steps of `a` that only compute. The evaluator stops wherever one would look at a blank.
    fn compute(&mut self, config: &mut Configuration, a: ActorName) {
        let Some(thread) = config.actor(a).and_then(Actor::running).filter(|_| self.is_fast) else {
            return;
        };
        match self.space.compute(thread, self.fuel, |_, _| {}) {
            Some(Computed { steps: 0, .. }) => {}
            Some(Computed { thread, cost, .. }) => {
                self.fuel -= cost;
                Arc::make_mut(&mut config.actors[&a]).thread = Thread::Running(thread);
            }
            None => self.is_fast = false,
        }
    }

    /// Notes what `step` of the thread of `a` does, and moves `branch` by it.
    fn take(&mut self, branch: &mut Branch, step: Step, a: ActorName, participant: usize) {
        self.watch(&step);
        let (own, behaviour) =
            (self.participants[participant].a == a, &mut self.behaviours[participant]);
        let (mut written, mut stored) = (Parts::NONE, None);
        let focus =
            branch.config.actor(a).and_then(Actor::running).map(|thread| thread.focus.kind());
        match (&step.effect, focus) {
            // `ibecome` sees whether anything is suspended, and takes the first.
            _ if matches!(step.rule, Rule::IBecome | Rule::IMiss) => {
                written = Parts::RESUMED | Parts::SUSPENDED;
            }
            (_, Some(&TermKind::Load(d))) if own => {
                behaviour.footprint.read(durable(self.space, d))
            }
            (&Effect::Save(d, _), _) => written = durable(self.space, d),
            (Effect::Ghost(update, _), _) => {
                self.visible |= !self.space.shapes.unobserved.has_ghost(update.name);
            }
            // What the new actor will do is not measured.
            (Effect::Crash(_), _) if step.target.down.contains_key(&a) => self.fuel = 0,
            (Effect::Compute | Effect::AssertionFailed(_) | Effect::Finish(..), _) => {}
            (Effect::Print(_), _) => {}
            (Effect::NewAp(..) | Effect::Cancel(_) | Effect::Crash(_), _) => {}
            (Effect::Send(_, _, message), _) => {
                behaviour.leaks |= names_an_access_point(&message.payload)
            }
            (Effect::Suspend(_), Some(TermKind::Suspend(handler, ..))) => {
                stored = Some(Class::of(handler));
            }
            (Effect::Suspend(_), Some(&TermKind::SuspendSend(name, ..))) => {
                (written, stored) = (suspended(self.space, name), Some(Class::switch(name)));
            }
            (Effect::Request(_), _) => written = Parts::REQUESTS,
            (Effect::Monitor(_), Some(TermKind::Monitor(_, callback))) => {
                (written, stored) = (Parts::MONITORS, Some(Class::of(callback)));
            }
            (&Effect::Spawn(child, _), _) => branch.threads.insert(0, (child, participant)),
            (&Effect::Register(p, role, _), Some(TermKind::Register(_, _, callback))) => {
                let post = branch.config.access_points.get(&p).map(|ap| (ap.protocol, role));
                let is_spent =
                    |spent: &(_, _, Value)| (spent.0, spent.1, &spent.2) == (p, role, callback);
                let renews =
                    own && self.participants[participant].spent.as_ref().is_some_and(is_spent);
                if renews && !std::mem::replace(&mut branch.renewed[participant], true) {
                    behaviour.renews.extend(post);
                } else {
                    behaviour.registers.extend(post);
                }
                stored = Some(Class::of(callback));
            }
            _ => self.fuel = 0,
        }
        if own {
            behaviour.footprint.write(written);
            behaviour.leaves.extend(stored);
        } else {
            behaviour.offspring.extend(stored);
        }
        branch.config = step.target;
    }

    /// Notes how the final `state` of `a` differs from the one that it was given.
    fn compare(&mut self, a: ActorName, whole: usize, state: &Value) {
        let participant = &self.participants[whole];
        let Some((before, split)) = participant.state.as_ref().filter(|_| participant.a == a)
        else {
            return Blank::within(state).into_iter().for_each(|blank| self.touch(blank));
        };
        let (before, after) = (split.parts(before), split.parts(state));
        if before.len() != after.len() {
            return self.behaviours[whole].footprint.write(Parts::STATE);
        }
        for (place, (before, after)) in before.into_iter().zip(after).enumerate() {
            let own = Blank { whole, place };
            if *after == own.value() {
                continue;
            }
            Blank::within(after).into_iter().chain([own]).for_each(|blank| self.touch(blank));
            if after != before {
                self.behaviours[whole].footprint.write(Parts::of_state(place));
            }
        }
    }

    fn touch(&mut self, blank: Blank) {
        self.behaviours[blank.whole].footprint.read(Parts::of_state(blank.place));
    }
}

fn suspended(space: &Space, name: SwitchName) -> Parts {
    let mut declared = space.program.switches.keys().copied().map(Class::Switch);
    declared
        .position(|class| class == Class::switch(name))
        .map_or(Parts::SUSPENDED, Parts::suspended)
}

fn durable(space: &Space, name: Symbol) -> Parts {
    space.program.durables.keys().position(|&d| d == name).map_or(Parts::DURABLES, Parts::durable)
}

fn names_an_access_point(value: &Value) -> bool {
    let mut found = false;
    _ = value.rename(&mut |name| {
        found |= matches!(name, Name::AccessPoint(_));
        name.index()
    });
    found
}
