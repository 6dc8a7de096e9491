//! Measures an event, by running the real rules once more with a blank for each part of the state.
//!
//! When a rule needs a blank's value, that part is put back and the rehearsal begins again. Take an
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

use maty_semantics::{Actor, Configuration, Effect, Redex, Rule, Step, Thread};
use maty_syntax::core::{TermKind, Value};
use maty_syntax::{ActorName, ApName, Name, Protocol, Role, SessionName, Symbol};
use rustc_hash::FxHashSet;

use super::blanks::{Blank, Split};
use super::footprint::{Ending, Parts};
use super::knowledge::{Class, Deed, Habit, Knowledge};
use crate::Refinement;
use crate::space::Space;
use crate::space::fragment::{Fragment, Local, Need};
use crate::space::reduce::cost;

/// The most steps in a rehearsal, over all of its choices.
const FUEL: usize = 1 << 16;
/// A step may copy the rest of its `let`, and counts once more for each so many nodes of that.
const NODES_PER_STEP: usize = 256;

/// What an event does, on every path until its threads are idle.
#[derive(Debug)]
pub(crate) struct Conduct {
    /// One for each actor that takes part: with tokens, in their order.
    pub(super) deeds: Vec<Deed>,
    /// Whether it may change what a property sees, or leave no idle configuration to be seen.
    pub(super) visible: bool,
    /// Whether a thread may come to a choice, so that a state is stored while it runs.
    pub(crate) chooses: bool,
    /// Whether it is known to be expected. Knowledge only grows, so that stays true.
    expected: AtomicBool,
}

impl Conduct {
    #[inline]
    pub(crate) fn note_surprises(&self, knowledge: &Knowledge, surprises: &mut Vec<Deed>) {
        if !self.expected.load(Relaxed) {
            let known = surprises.len();
            surprises.extend(self.deeds.iter().filter(|deed| !knowledge.expects(deed)).cloned());
            self.expected.store(surprises.len() == known, Relaxed);
        }
    }
}

/// An actor that takes part in the event.
struct Player {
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
    /// The threads to run, last first, each with the player that it belongs to or descends from.
    threads: Vec<(ActorName, usize)>,
    renewed: Vec<bool>,
    /// For Brent's method: the steps of the present thread, and its actor at the last power of two.
    steps: usize,
    earlier: Option<Actor>,
}

/// Why a rehearsal has to begin again.
enum Retry {
    Unblank(Vec<Blank>),
    Read(Need),
}

struct Rehearsal<'r, 'p> {
    space: &'r Space<'p>,
    fragment: &'r Fragment,
    players: &'r [Player],
    habits: Vec<Habit>,
    fuel: usize,
    /// The protocol of the session that the event makes.
    established: Option<Protocol>,
    visible: bool,
    chooses: bool,
}

/// The conduct of the event at `redex`. A thread's step and a discard have none.
pub(crate) fn rehearse(
    space: &Space,
    fragment: &Fragment,
    redex: &Redex,
) -> Result<Option<Conduct>, Need> {
    let Some(players) = players(space, &fragment.state.config, redex) else { return Ok(None) };
    let mut needed = FxHashSet::default();
    let Rehearsal { mut habits, visible, chooses, .. } = loop {
        let mut rehearsal = Rehearsal::new(space, fragment, redex, &players);
        match rehearsal.run(redex, &needed) {
            Ok(()) => break rehearsal,
            Err(Retry::Unblank(blanks)) => needed.extend(blanks),
            Err(Retry::Read(need)) => return Err(need),
        }
    };
    let is_seen = |(player, Habit { footprint, .. }): (&Player, &Habit)| {
        let is_watched = space.visible.sees_actor(&fragment.state.config, player.a);
        (is_watched && footprint.may_change(Parts::STATE))
            || (footprint.ending != Ending::Idle && !space.visible.is_empty())
    };
    let visible = visible || players.iter().zip(&habits).any(is_seen);
    if !space.uses(Refinement::Footprints) {
        habits.iter_mut().for_each(|habit| habit.footprint.write(Parts::STATE));
    }
    let deed = |(player, habit): (&Player, Habit)| Deed {
        actor: Local::of(player.a),
        class: player.class,
        habit,
    };
    let deeds = players.iter().zip(habits).map(deed).collect();
    Ok(Some(Conduct { deeds, visible, chooses, expected: AtomicBool::new(false) }))
}

fn players(space: &Space, config: &Configuration, redex: &Redex) -> Option<Vec<Player>> {
    let player = |a: ActorName, class: Class, runs: bool| {
        let state = config.actor(a).and_then(Actor::idle_state).filter(|_| runs);
        let state = state.map(|state| (state.clone(), Split::of(state, space.well_typed)));
        Player { a, class, spent: None, state }
    };
    if let Redex::Tokens(p, tokens) = redex {
        let holder = |&(role, token): &(Role, _)| {
            let (&a, callback) = (config.actors.iter())
                .find_map(|(a, actor)| Some((a, actor.callbacks.get(&token)?)))?;
            let spent = Some((*p, role, callback.clone()));
            Some(Player { spent, ..player(a, Class::of(callback), !space.is_staged()) })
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
    Some(vec![player(a, class, true)])
}

impl<'r, 'p> Rehearsal<'r, 'p> {
    fn new(
        space: &'r Space<'p>,
        fragment: &'r Fragment,
        redex: &Redex,
        players: &'r [Player],
    ) -> Self {
        let ap = if let Redex::Tokens(p, _) = redex {
            fragment.state.config.access_points.get(p)
        } else {
            None
        };
        Self {
            space,
            fragment,
            players,
            habits: vec![Habit::default(); players.len()],
            fuel: FUEL.min(space.options.bounds.fuel),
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
        for (whole, player) in self.players.iter().enumerate() {
            let Some((state, split)) = &player.state else { continue };
            let blanked = split.map(state, |place, part| {
                let blank = Blank { whole, place };
                if needed.contains(&blank) { part.clone() } else { blank.value() }
            });
            if let Some(actor) = config.actors.get_mut(&player.a) {
                Arc::make_mut(actor).thread = Thread::Idle(blanked);
            }
            threads.push((player.a, whole));
        }
        match redex {
            Redex::Monitor(..) => self.habits[0].footprint.write(Parts::MONITORS),
            Redex::Request(_) => self.habits[0].footprint.read(Parts::RESUMED),
            _ => {}
        }
        let firsts = redex.reduce(self.space.program, &config);
        firsts.iter().for_each(|step| self.watch(step));
        let begin = |step: Step| Branch {
            config: step.target,
            threads: threads.clone(),
            renewed: vec![false; self.players.len()],
            steps: 0,
            earlier: None,
        };
        let mut branches: Vec<Branch> = firsts.into_iter().map(begin).collect();
        while let Some(branch) = branches.pop() {
            self.follow(branch, &mut branches)?;
            if self.fuel == 0 {
                self.habits.iter_mut().for_each(|habit| habit.footprint.end(Ending::Unknown));
                self.habits.iter_mut().for_each(|habit| (habit.lapses, habit.leaks) = (true, true));
                break;
            }
        }
        Ok(())
    }

    /// Runs the threads of `branch` to their ends, and leaves the other side of each choice in `rest`.
    fn follow(&mut self, mut branch: Branch, rest: &mut Vec<Branch>) -> Result<(), Retry> {
        while let Some(&(a, player)) = branch.threads.last() {
            let mut steps = self.next_steps(&mut branch, a, player)?;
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
                self.take(&mut branch, other, a, player);
                rest.push(branch);
            }
            self.take(&mut branch, step, a, player);
        }
        for ((habit, player), renewed) in
            self.habits.iter_mut().zip(self.players).zip(branch.renewed)
        {
            habit.lapses |= player.spent.is_some() && !renewed;
        }
        Ok(())
    }

    /// The steps of the thread of `a`. If it has none, this notes how it ended.
    fn next_steps(
        &mut self,
        branch: &mut Branch,
        a: ActorName,
        player: usize,
    ) -> Result<Vec<Step>, Retry> {
        let (redex, mut steps) = (Redex::Thread(a), Vec::new());
        let actor = branch.config.actor(a).filter(|&actor| branch.earlier.as_ref() != Some(actor));
        if let Some(actor) = actor {
            if let Some(state) = actor.idle_state() {
                self.compare(a, player, state);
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
            self.habits[player].footprint.end(Ending::Never);
        }
        Ok(steps)
    }

    /// Notes what `step` of the thread of `a` does, and moves `branch` by it.
    fn take(&mut self, branch: &mut Branch, step: Step, a: ActorName, player: usize) {
        self.watch(&step);
        let (own, habit) = (self.players[player].a == a, &mut self.habits[player]);
        let (mut written, mut stored) = (Parts::NONE, None);
        let focus =
            branch.config.actor(a).and_then(Actor::running).map(|thread| thread.focus.kind());
        match (&step.effect, focus) {
            // `ibecome` sees whether anything is suspended, and takes the first.
            _ if matches!(step.rule, Rule::IBecome | Rule::IMiss) => {
                written = Parts::RESUMED | Parts::SUSPENDED;
            }
            (Effect::Compute | Effect::AssertionFailed(_) | Effect::Finish(..), _) => {}
            (Effect::NewAp(..) | Effect::Cancel(_) | Effect::Crash(_), _) => {}
            (Effect::Send(_, _, message), _) => {
                habit.leaks |= names_an_access_point(&message.payload)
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
            (&Effect::Spawn(child, _), _) => branch.threads.insert(0, (child, player)),
            (&Effect::Register(p, role, _), Some(TermKind::Register(_, _, callback))) => {
                let post = branch.config.access_points.get(&p).map(|ap| (ap.protocol, role));
                let is_spent =
                    |spent: &(_, _, Value)| (spent.0, spent.1, &spent.2) == (p, role, callback);
                let renews = own && self.players[player].spent.as_ref().is_some_and(is_spent);
                if renews && !std::mem::replace(&mut branch.renewed[player], true) {
                    habit.renews.extend(post);
                } else {
                    habit.registers.extend(post);
                }
                stored = Some(Class::of(callback));
            }
            _ => self.fuel = 0,
        }
        if own {
            habit.footprint.write(written);
            habit.leaves.extend(stored);
        } else {
            habit.offspring.extend(stored);
        }
        branch.config = step.target;
    }

    /// Notes how the final `state` of `a` differs from the one that it was given.
    fn compare(&mut self, a: ActorName, whole: usize, state: &Value) {
        let player = &self.players[whole];
        let Some((before, split)) = player.state.as_ref().filter(|_| player.a == a) else {
            return Blank::within(state).into_iter().for_each(|blank| self.touch(blank));
        };
        let (before, after) = (split.parts(before), split.parts(state));
        if before.len() != after.len() {
            return self.habits[whole].footprint.write(Parts::STATE);
        }
        for (place, (before, after)) in before.into_iter().zip(after).enumerate() {
            let own = Blank { whole, place };
            if *after == own.value() {
                continue;
            }
            Blank::within(after).into_iter().chain([own]).for_each(|blank| self.touch(blank));
            if after != before {
                self.habits[whole].footprint.write(Parts::of_state(place));
            }
        }
    }

    fn touch(&mut self, blank: Blank) {
        self.habits[blank.whole].footprint.read(Parts::of_state(blank.place));
    }
}

fn suspended(space: &Space, name: Symbol) -> Parts {
    let mut declared = space.program.switches.keys().copied().map(Class::Switch);
    declared
        .position(|class| class == Class::switch(name))
        .map_or(Parts::SUSPENDED, Parts::suspended)
}

fn names_an_access_point(value: &Value) -> bool {
    let mut found = false;
    _ = value.rename(&mut |name| {
        found |= matches!(name, Name::AccessPoint(_));
        name.index()
    });
    found
}
