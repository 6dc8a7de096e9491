//! The graph of whole events by the plain rules, with no order left out. It is made as it is asked for.

use std::rc::Rc;

use maty_semantics::{Actor, Effect, Redex, Rule, Step};
use maty_syntax::core::{Form, Observer, Property, Value};
use maty_syntax::{ActorName, Name, Threshold, fingerprint};
use rustc_hash::FxHashMap;

use super::point::Point;
use crate::memo::cost;
use crate::space::Space;
use crate::state::{Keys, Packed, Shapes};
use crate::{State, Transition};

/// A graph with more nodes than this starts afresh.
const CAPACITY: Threshold = Threshold::new(1 << 15, 64);

/// A state, up to renaming.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node(usize);

/// One way in which an event ends.
#[derive(Clone)]
pub(super) struct Arrival {
    pub to: Node,
    /// The sum of the fingerprints of all that a property is told on the way, so that their order is lost.
    pub told: u64,
    /// What `to` calls each name that is still in use.
    renaming: Rc<FxHashMap<Name, u32>>,
}

/// How far a step is followed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Grain {
    Step,
    /// Until each thread that it wakes is idle, is stuck or is back where it has been.
    Event,
}

/// An event, as far as it has got.
#[derive(Clone)]
struct Run {
    point: Point,
    told: u64,
    /// The threads that are still to run, last first. Their order must not depend on their names.
    threads: Vec<ActorName>,
    /// For Brent's method: the steps of the present thread, and its actor at the last power of two.
    steps: usize,
    earlier: Option<Actor>,
}

pub(super) struct EventGraph<'g> {
    space: &'g Space<'g>,
    /// Its own, since the search keeps count of those that it has met.
    shapes: &'g Shapes,
    keys: Keys<'g>,
    /// Those of the properties that are judged in each idle state, if there is any such property.
    observers: Option<Vec<Observer>>,
    judges_steps: bool,
    numbers: FxHashMap<Vec<u8>, Node>,
    /// Each state, with its enabled redexes.
    nodes: Vec<(Point, Vec<Redex>)>,
    arrivals: FxHashMap<(Node, Redex, Grain), Option<Vec<Arrival>>>,
}

impl<'g> EventGraph<'g> {
    pub(super) fn new<'p>(
        space: &'g Space<'g>,
        shapes: &'g Shapes,
        judged: impl Iterator<Item = &'p Property>,
    ) -> Self {
        let (steps, others): (Vec<_>, Vec<_>) = judged.partition(|own| own.form == Form::Step);
        let observers =
            others.iter().flat_map(|own| own.observers()).map(|observer| match observer {
                Observer::Subject(kind) => Observer::States(kind),
                other => other,
            });
        let (observers, judges_steps) =
            ((!others.is_empty()).then(|| observers.collect()), !steps.is_empty());
        let (keys, (numbers, nodes, arrivals)) = (Keys::for_comparing(shapes), Default::default());
        Self { space, shapes, keys, observers, judges_steps, numbers, nodes, arrivals }
    }

    /// Forgets every node if there are too many, and says whether it has.
    pub(super) fn make_room(&mut self) -> bool {
        let is_full = self.nodes.len() > CAPACITY.get();
        if is_full {
            (self.numbers, self.nodes, self.arrivals) = Default::default();
        }
        is_full
    }

    pub(super) fn point(&self, node: Node) -> &Point {
        &self.nodes[node.0].0
    }

    pub(super) fn enabled(&self, node: Node) -> &[Redex] {
        &self.nodes[node.0].1
    }

    pub(super) fn is_judged(&self, point: &Point) -> bool {
        self.observers.is_some() && point.state.is_idle()
    }

    /// What the observers see, if a property is judged there.
    pub(super) fn sights(&self, node: Node) -> Option<Vec<Option<Value>>> {
        let state = &self.point(node).state;
        let observers = self.observers.as_ref().filter(|_| state.is_idle())?;
        Some(observers.iter().map(|&own| state.observe(self.space.program, own, None)).collect())
    }

    fn pack(&self, point: &Point) -> (Packed, Vec<Name>) {
        let (mut packed, names) = self.shapes.pack(&point.state);
        packed.crashes = point.crashes;
        (packed, names)
    }

    /// Whether the two differ only by names, and by what no property depends on. To pack a state is a
    /// shortcut too, so `plain` must come back from that whole.
    pub(super) fn are_congruent(&mut self, plain: &Point, other: &Point) -> bool {
        let ((packed, names), (other, _)) = (self.pack(plain), self.pack(other));
        let back = self.shapes.unpack(&packed, &mut |name| names[name.index() as usize].index());
        let State { config, env, history, woke_with } =
            &*self.shapes.unobserved.forget(&plain.state);
        (config, history, woke_with) == (&back.config, &back.history, &back.woke_with)
            && config.queues.keys().all(|s| env.sessions.get(s) == back.env.sessions.get(s))
            && self.keys.of(&packed) == self.keys.of(&other)
    }

    pub(super) fn arrive(&mut self, point: &Point, told: u64) -> Arrival {
        let (mut packed, names) = self.pack(&Point { state: point.state.collect(), ..*point });
        let key = self.keys.of(&packed);
        let renamed = |(id, name)| Some((name, self.keys.number_of(id)?.0));
        let renaming = Rc::new(packed.ids().zip(names).filter_map(renamed).collect());
        let to = *self.numbers.entry(key).or_insert_with_key(|key| {
            self.keys.read(key, &mut packed);
            let point = Point::of(self.shapes, &packed);
            let enabled = point.enabled(self.space);
            self.nodes.push((point, enabled));
            Node(self.nodes.len() - 1)
        });
        Arrival { to, told, renaming }
    }

    /// What has become of the enabled `redexes` after `arrival`. If a session has lost a token to a rival,
    /// any other may take its place.
    pub(super) fn residuals(&self, redexes: &[Redex], arrival: &Arrival) -> Vec<Redex> {
        let number = |name: Name| arrival.renaming.get(&name).copied();
        let is_like = |old: &Redex, new: &Redex| match (old, new) {
            (Redex::Tokens(p, tokens), Redex::Tokens(q, others)) => {
                let mut pairs = tokens.iter().zip(others);
                number((*p).into()) == Some(q.0)
                    && pairs
                        .all(|(own, other)| number(own.1.into()).is_none_or(|own| own == other.1.0))
            }
            _ => old.renamed(number).as_ref() == Some(new),
        };
        let enabled = self.enabled(arrival.to).iter();
        enabled.filter(|new| redexes.iter().any(|old| is_like(old, new))).cloned().collect()
    }

    /// Where the steps at `redexes` lead from `node`, unless a bound is met on the way.
    pub(super) fn after(
        &mut self,
        node: Node,
        redexes: &[Redex],
        grain: Grain,
    ) -> Option<Vec<Arrival>> {
        let mut all = Vec::new();
        for redex in redexes {
            let question = (node, redex.clone(), grain);
            if !self.arrivals.contains_key(&question) {
                let arrivals = self.follow(self.point(node).clone(), redex, grain);
                self.arrivals.insert(question.clone(), arrivals);
            }
            all.extend_from_slice(self.arrivals[&question].as_ref()?);
        }
        Some(all)
    }

    fn follow(&mut self, point: Point, redex: &Redex, grain: Grain) -> Option<Vec<Arrival>> {
        let (space, mut runs, mut arrivals) = (self.space, Vec::new(), Vec::new());
        let start = Run { point, told: 0, threads: Vec::new(), steps: 0, earlier: None };
        for step in start.point.steps(space, redex) {
            let threads = match &step.effect {
                Effect::Establish(.., roles) if step.rule == Rule::Init => {
                    roles.iter().map(|own| own.2).collect()
                }
                _ => Vec::from_iter(step.actor),
            };
            runs.push(self.take(Run { threads, ..start.clone() }, step)?);
        }
        let mut fuel = space.options.bounds.fuel;
        while let Some(mut run) = runs.pop() {
            let Some(&a) = run.threads.last().filter(|_| grain == Grain::Event) else {
                arrivals.push(self.arrive(&run.point, run.told));
                continue;
            };
            let actor =
                run.point.state.config.actor(a).filter(|&own| run.earlier.as_ref() != Some(own));
            let mut steps = actor.map_or(Vec::new(), |_| run.point.steps(space, &Redex::Thread(a)));
            fuel = fuel
                .checked_sub(actor.map_or(1, cost))
                .filter(|_| space.watch.alarm().is_none())?;
            run.steps += 1;
            if run.steps.is_power_of_two() {
                run.earlier = actor.cloned();
            }
            let Some(last) = steps.pop() else {
                run.threads.pop();
                runs.push(Run { steps: 0, earlier: None, ..run });
                continue;
            };
            for step in steps {
                runs.push(self.take(run.clone(), step)?);
            }
            runs.push(self.take(run, last)?);
        }
        Some(arrivals)
    }

    fn take(&self, mut run: Run, step: Step) -> Option<Run> {
        let step = run.point.take(self.space, step);
        self.space.sizes.exceeded(&step).is_none().then_some(())?;
        if let Effect::Spawn(child, _) = step.effect {
            run.threads.insert(0, child);
        }
        // A loop that does these is not back where it has been.
        if let Effect::Send(..) | Effect::Spawn(..) | Effect::Register(..) = step.effect {
            run.earlier = None;
        }
        let told = run.told.wrapping_add(self.told(&run.point.state, &step));
        Some(Run { point: run.point.after(self.space, step), told, ..run })
    }

    /// The fingerprint of a false assertion, of faulty arithmetic, or of what a `step` judges; or else 0.
    fn told(&self, source: &State, step: &Transition) -> u64 {
        let Some((a, actor)) = step.actor.and_then(|a| Some((a, source.config.actor(a)?))) else {
            return 0;
        };
        let focus = actor.running().map(|thread| thread.focus.kind());
        match (&step.effect, source.change(&step.target, a).filter(|_| self.judges_steps)) {
            (Effect::AssertionFailed(place), _) => fingerprint(place),
            (_, Some(change)) => fingerprint(&(actor.kind, change)),
            (Effect::Compute, _) => {
                focus.and_then(|own| own.arithmetic_fault()).map_or(0, |own| fingerprint(&own))
            }
            _ => 0,
        }
    }
}
