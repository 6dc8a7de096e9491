//! Runs the real rules at one redex of a fragment, and on until its actor is idle.

use std::sync::Arc;

use imbl::Vector;
use maty_semantics::{Actor, Computed, Effect, Redex, Rule, Step, Thread};
use maty_syntax::{ActorKind, ActorName, SessionName};
use smallvec::SmallVec;

use super::fragment::{Fragment, Need, Purpose};
use super::script::{Arithmetic, Move, Script};
use crate::properties::{Findings, Spotted, Theorems, faulty_arithmetic};
use crate::space::Space;
use crate::state::Record;
use crate::{Bound, State, Steps};

/// One way that the steps from a redex can go.
#[derive(Clone)]
pub(crate) struct Path {
    pub state: State,
    pub script: Script,
    pub findings: Findings,
    pub arithmetic: Arithmetic,
    pub has_a_crash: bool,
    /// The kind of the actor that it makes crash, if its script ends so.
    pub victim: Option<ActorKind>,
    pub records: Vec<Record>,
    /// The sessions communicated on.
    pub labels: SmallVec<[SessionName; 2]>,
    pub rules: SmallVec<[(Rule, u32); 8]>,
    /// Every step, if they are being recorded.
    pub moves: Vector<Move>,
    /// The bound that stopped it.
    pub bound: Option<Bound>,
    /// Whether `state` is past that bound, and so is not to be explored.
    pub abandoned: bool,
    /// The actor whose thread met a bound after `state`, and so stays as it is there.
    pub halted: Option<(ActorName, Bound)>,
    /// Whether the last step did more than compute.
    visible: bool,
    /// Whether any step of its thread did.
    has_acted: bool,
    /// Whether all of `state` has been typed since the last step.
    typed: bool,
}

impl Path {
    fn count(&mut self, rule: Rule, times: u32) {
        match self.rules.iter_mut().find(|entry| entry.0 == rule) {
            Some(entry) => entry.1 += times,
            None => self.rules.push((rule, times)),
        }
    }
}

pub(crate) struct Reducer<'a, 'p> {
    pub space: &'a Space<'p>,
    pub theorems: &'a mut Theorems<'p>,
    pub fragment: &'a Fragment,
    pub purpose: Purpose,
    pub record: bool,
}

impl Reducer<'_, '_> {
    pub(crate) fn collect(&mut self) -> Path {
        let mut path = self.origin();
        path.state = path.state.collect();
        self.theorems.retype(&path.state, &mut path.findings);
        path
    }

    pub(crate) fn reduce(&mut self, redex: &Redex) -> Result<Vec<Path>, Need> {
        let config = &self.fragment.state.config;
        self.fragment.covers(config, redex)?;
        let (steps, mut paths) = (redex.reduce(self.space.program, config), Vec::new());
        let victim =
            redex.actor().filter(|_| self.may_crash() && matches!(redex, Redex::Thread(_)));
        if steps.is_empty() && victim.is_none() {
            return Ok(paths);
        }
        if let Some(a) = redex.actor() {
            self.fragment.covers(config, &Redex::Thread(a))?;
            if self.space.tokens_race_with_crashes() {
                self.fragment.has(a, Need::Component)?;
            }
        }
        let origin = self.origin();
        let go_on = self.space.options.steps == Steps::Event || self.purpose == Purpose::Witness;
        for (branch, step) in steps.into_iter().enumerate() {
            let (mut path, actor) = (origin.clone(), step.actor);
            path.script.branch = branch;
            self.take(&mut path, step)?;
            if let Some(a) = actor.filter(|_| go_on) {
                path = self.until_idle(path, a, &mut paths)?;
            }
            if !path.typed {
                self.theorems.retype(&path.state, &mut path.findings);
            }
            paths.push(path);
        }
        victim.iter().try_for_each(|&a| self.crash(origin.clone(), a, &mut paths))?;
        Ok(paths)
    }

    fn may_crash(&self) -> bool {
        self.purpose == Purpose::SearchWithCrashes
    }

    fn origin(&mut self) -> Path {
        let state = self.fragment.state.clone();
        let checked = self.purpose != Purpose::Witness;
        let findings = if checked { self.theorems.start_part(&state) } else { Findings::default() };
        let (script, labels, rules, moves, bound) = Default::default();
        Path {
            state,
            script,
            findings,
            arithmetic: Arithmetic::new(),
            has_a_crash: false,
            victim: None,
            records: Vec::new(),
            has_acted: false,
            labels,
            rules,
            moves,
            bound,
            abandoned: false,
            halted: None,
            visible: false,
            typed: true,
        }
    }

    /// Takes one step, and checks it.
    pub(crate) fn take(&mut self, path: &mut Path, step: Step) -> Result<(), Need> {
        let (mut step, whole) =
            (path.state.follow(self.space.program, step), self.fragment.is_whole());
        self.fragment.types(&step)?;
        self.space.executed.note(self.space.program, &path.state.config, &step);
        if let Effect::Spawn(..) | Effect::Establish(..) = step.effect {
            self.space.existence.note(&step.target);
        }
        if whole {
            step.target = step.target.collect();
        }
        if self.purpose != Purpose::Witness {
            path.typed = self.theorems.step(&path.state, &step, whole, &mut path.findings);
        }
        path.bound = self.space.sizes.exceeded(&step);
        path.abandoned = path.bound.is_some();
        path.visible = !step.effect.only_computes();
        let actor = step.actor.and_then(|a| path.state.config.actor(a));
        path.has_acted |= path.visible && actor.is_some_and(|actor| actor.idle_state().is_none());
        path.victim = actor.and_then(|actor| actor.kind);
        let records = Record::of(self.space.program, &path.state.config, step.actor, &step.effect);
        path.records.extend(records.into_iter().filter(|record| match record {
            Record::Ghost(update, _) => !self.space.shapes.unobserved.has_ghost(update.name),
            Record::Left(..) => true,
        }));
        path.has_a_crash |= matches!(step.effect, Effect::Crash(_));
        path.script.push(step.rule);
        if step.rule == Rule::LiftOperator
            && let Some(Spotted { spot, .. }) =
                faulty_arithmetic(self.space.program, &path.state.config, step.actor)
            && path.arithmetic.iter().all(|known| known.0 != spot)
            && !spot.is_accepted(self.space.program, &self.space.options)
        {
            path.arithmetic.push((spot, path.script.length));
        }
        path.labels.extend(step.effect.label().filter(|s| !path.labels.contains(s)));
        path.count(step.rule, 1);
        if self.record {
            path.moves.push_back(Move { rule: step.rule, actor: step.actor, effect: step.effect });
        }
        path.state = step.target;
        Ok(())
    }

    /// Has the fast evaluator take the next steps of `a` that only compute, and gives their fuel. `None`
    /// if they would take more than `fuel`. The thread is typed after its next step of any other kind.
    fn compute(&mut self, path: &mut Path, a: ActorName, fuel: usize) -> Option<usize> {
        let (space, mut counts, mut moves) = (self.space, [0; Rule::ALL.len()], Vec::new());
        let note = |rule: Rule, called| {
            counts[rule as usize] += 1;
            space.executed.note_site(called);
            if self.record {
                moves.push(Move { rule, actor: Some(a), effect: Effect::Compute });
            }
        };
        let Computed { thread, steps, cost } =
            space.compute(path.state.config.actor(a)?.running()?, fuel, note)?;
        if steps > 0 {
            path.bound = space.sizes.exceeded_by(&thread.focus);
            (path.abandoned, path.visible, path.typed) = (path.bound.is_some(), false, false);
            path.script.length += steps;
            path.moves.extend(moves);
            let counts = Rule::ALL.iter().zip(counts).filter(|entry| entry.1 > 0);
            counts.for_each(|(&rule, times)| path.count(rule, times));
            Arc::make_mut(path.state.config.actors.get_mut(&a)?).thread = Thread::Running(thread);
        }
        Some(cost)
    }

    fn crash(&mut self, mut path: Path, a: ActorName, paths: &mut Vec<Path>) -> Result<(), Need> {
        self.fragment.covers(&path.state.config, &Redex::Crash(a))?;
        if let Some(step) = Redex::Crash(a).reduce(self.space.program, &path.state.config).pop() {
            self.take(&mut path, step)?;
            paths.push(path);
        }
        Ok(())
    }

    /// Runs the thread of `a` until it is idle, has a choice, is stuck, or is back where it has been.
    /// Each crash that could be injected on the way goes into `paths`. So does what the thread had
    /// done, if it meets a bound: other actors can still go on from that.
    fn until_idle(
        &mut self,
        mut path: Path,
        a: ActorName,
        paths: &mut Vec<Path>,
    ) -> Result<Path, Need> {
        let (redex, fuel) = (Redex::Thread(a), self.space.options.bounds.fuel);
        // Brent's method: compare with the state after the last power of two steps.
        let (mut earlier, mut due) = (self.fragment.state.clone(), 1);
        let mut turns = 0_usize;
        let (mut spent, mut done, mut is_fast) = (1, Done::default(), self.space.evaluates());
        while let Some(actor) = path.state.config.actor(a).filter(|it| it.idle_state().is_none()) {
            let same = |other: &State| {
                other.config.actor(a).is_some_and(|it| it.thread == actor.thread)
                    && *other == path.state
            };
            if let Some(bound) = path.bound {
                paths.extend(done.halt(a, bound));
                break;
            }
            if self.space.yields(actor, path.visible, self.may_crash())
                || (path.has_acted && self.space.updates_a_ghost(actor))
                || same(&self.fragment.state)
                || same(&earlier)
            {
                break;
            }
            if path.script.length >= due {
                (earlier, due) = (path.state.clone(), (path.script.length + 1).next_power_of_two());
            }
            let before = spent;
            spent += cost(actor);
            turns += 1;
            let alarm = turns.is_multiple_of(64).then(|| self.space.watch.alarm()).flatten();
            if path.visible {
                done.add(&path);
                if self.may_crash() {
                    self.crash(path.clone(), a, paths)?;
                }
            }
            if let Some(bound) = alarm.or((spent > fuel).then_some(Bound::Fuel(fuel))) {
                paths.extend(done.halt(a, bound));
                return Ok(Path { bound: Some(bound), abandoned: true, ..path });
            }
            self.fragment.covers(&path.state.config, &redex)?;
            if is_fast {
                match self.compute(&mut path, a, fuel - before) {
                    Some(0) => {}
                    Some(cost) => {
                        spent = before + cost;
                        continue;
                    }
                    None => is_fast = false,
                }
            }
            let Ok([step]) =
                <[Step; 1]>::try_from(redex.reduce(self.space.program, &path.state.config))
            else {
                break;
            };
            self.take(&mut path, step)?;
        }
        Ok(path)
    }
}

/// A thread's run as far as the steps that did more than compute.
#[derive(Default)]
struct Done {
    count: usize,
    last: Option<Path>,
    /// The run to the last two of those steps whose number is a power of two.
    early: [Option<Path>; 2],
}

impl Done {
    fn add(&mut self, path: &Path) {
        self.count += 1;
        self.last = Some(path.clone());
        if self.count.is_power_of_two() {
            self.early = [self.early[1].take(), self.last.clone()];
        }
    }

    /// What to keep of the run of `a`, which has met `bound`. Names outside the fragment count
    /// against the bound on names too, so that leaves room for them.
    fn halt(self, a: ActorName, bound: Bound) -> Option<Path> {
        let [half, _] = self.early;
        let kept = if let Bound::Actors(_) = bound { half.or(self.last) } else { self.last };
        kept.map(|path| Path { bound: Some(bound), halted: Some((a, bound)), ..path })
    }
}

/// The fuel that the next step of `actor` takes.
pub(crate) fn cost(actor: &Actor) -> usize {
    actor.running().map_or(1, |thread| thread.focus.kind().cost())
}
