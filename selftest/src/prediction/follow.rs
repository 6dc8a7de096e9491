//! Holding a run of the core program against what its source should do, step by step.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use maty_checker::{State, Trace, Transition};
use maty_generators::datum::{Datum, Variables};
use maty_semantics::{Effect, Redex, Rule, Thread as CoreThread};
use maty_syntax::core::{Observer, Program, Value};
use maty_syntax::surface::{Decl, DeclKind};
use maty_syntax::{ActorName, Endpoint, Extension};

use super::act::{Act, Answer, Parting};
use super::cause::{Cause, Subject};
use super::observe::original;
use super::thread::{Evaluated, Exit, Thread};
use super::world::{Player, Registration, World};

/// A source does about this many evaluations, at most, for each step of its core.
const FUEL_A_STEP: usize = 30;

/// Where a run departs from its source.
pub(crate) struct Departure {
    /// The length of the run that shows it.
    pub steps: usize,
    /// Whether a thread did the wrong thing. Otherwise an event was wrong, or missing.
    pub in_thread: bool,
    pub message: String,
}

/// What a run that agrees with its source has shown.
#[derive(Default)]
pub(crate) struct Agreement {
    /// The effects and events that were as predicted.
    pub effects: u64,
    /// Whether that was all of them.
    pub is_whole: bool,
    /// The pairs of rules that were open to one actor at once.
    pub races: BTreeSet<(Rule, Rule)>,
}

/// Why a run is followed no further.
enum Halt {
    Thread(String),
    Event(String),
    Unknown,
}

struct Follower<'p> {
    decls: &'p [Decl],
    program: &'p Program,
    world: World<'p>,
    answers: BTreeMap<ActorName, VecDeque<Answer>>,
    fuel: usize,
    agreement: Agreement,
}

/// Follows `trace`, a run from the start of `program`, whose source has the declarations `decls`.
pub(crate) fn follow(
    decls: &[Decl],
    program: &Program,
    trace: &Trace,
) -> Result<Agreement, Departure> {
    let (world, agreement) = Default::default();
    let fuel = FUEL_A_STEP * (trace.steps.len() + 100);
    let mut follower = Follower { decls, program, world, answers: answers(trace), fuel, agreement };
    let main = decls.iter().find_map(|decl| match decl.kind() {
        DeclKind::Main(main) => Some(main),
        _ => None,
    });
    for (&a, main) in trace.start.config.actors.keys().zip(main) {
        follower.wake(a, None, |thread, _| thread.block(main, &Variables::default()));
    }
    let mut steps = 0;
    let followed = trace.transitions().try_for_each(|step| {
        steps += 1;
        follower.step(&trace.before(steps - 1), &step)
    });
    match followed.and_then(|()| follower.offers_the_same(trace.end()).map(drop)) {
        Ok(()) => Ok(Agreement { is_whole: true, ..follower.agreement }),
        Err(Halt::Unknown) => Ok(follower.agreement),
        Err(Halt::Thread(message)) => Err(Departure { steps, in_thread: true, message }),
        Err(Halt::Event(message)) => Err(Departure { steps, in_thread: false, message }),
    }
}

fn answers(trace: &Trace) -> BTreeMap<ActorName, VecDeque<Answer>> {
    let mut answers = BTreeMap::<_, VecDeque<_>>::new();
    for step in trace.steps.iter() {
        let answer = match step.effect {
            Effect::Spawn(b, _) => Some(Answer::Actor(b)),
            Effect::NewAp(p, _) => Some(Answer::AccessPoint(p)),
            _ => step.choice().cloned().map(Answer::Choice),
        };
        if let Some((a, answer)) = step.actor.zip(answer) {
            answers.entry(a).or_default().push_back(answer);
        }
    }
    answers
}

/// The first monitor that `a` has in `one` and not in `other`.
fn monitor_only_in(one: &State, other: &State, a: ActorName) -> Option<(ActorName, Value)> {
    let others = &other.config.actor(a)?.monitors;
    one.config.actor(a)?.monitors.iter().find(|monitor| !others.contains(*monitor)).cloned()
}

impl<'p> Follower<'p> {
    fn player(&mut self, a: ActorName) -> &mut Player<'p> {
        self.world.players.entry(a).or_default()
    }

    /// Works out all that a new thread of `a` will do. `run` is given the actor's state.
    fn wake(
        &mut self,
        a: ActorName,
        endpoint: Option<Endpoint>,
        run: impl FnOnce(&mut Thread<'_, 'p>, Datum<'p>) -> Evaluated<'p>,
    ) {
        let player = self.world.players.entry(a).or_default();
        let mut thread = Thread {
            decls: self.decls,
            gives_pids: self.program.extensions.has(Extension::Failure),
            seen: None,
            parked: player.parked.clone(),
            cells: player.durables.clone(),
            answers: self.answers.entry(a).or_default(),
            fuel: &mut self.fuel,
            acts: VecDeque::new(),
        };
        let result = run(&mut thread, player.state.take().unwrap_or(Datum::Unit));
        match thread.stop(result) {
            Ok(_) => {}
            Err(Exit::Raise) => thread.acts.push_back(Act::Raise),
            Err(_) => thread.acts.push_back(Act::Unknown),
        }
        (player.acts, player.threads) = (thread.acts, vec![endpoint]);
    }

    fn step(&mut self, before: &State, step: &Transition) -> Result<(), Halt> {
        let only_computes = (step.rule.lifted().is_some() || step.rule == Rule::Load)
            && !matches!(step.rule, Rule::LiftAssert | Rule::LiftPrint)
            && step.choice().is_none();
        if only_computes {
            return Ok(());
        }
        self.agreement.effects += 1;
        if let Some(cause) = Cause::new(step.rule, step.actor, &step.effect) {
            let causes = self.offers_the_same(before)?;
            let shares = |other: &&Cause| other.actors.iter().any(|a| cause.actors.contains(a));
            let rivals = causes.iter().filter(shares).filter(|&other| *other != cause);
            let ordered = |other: &Cause| (other.rule.min(cause.rule), other.rule.max(cause.rule));
            self.agreement.races.extend(rivals.map(ordered));
            let wrong = || Halt::Event(format!("{cause} does not take what was put there"));
            return self.event(before, step, &cause).ok_or_else(wrong);
        }
        let a = step.actor.ok_or(Halt::Unknown)?;
        let act = match step.rule {
            Rule::Crash => Some(Act::Raise),
            _ => self.player(a).acts.pop_front(),
        };
        let wanted = match act {
            Some(Act::Unknown) => return Err(Halt::Unknown),
            Some(act) if self.act(a, &act, before, step) == Some(true) => return Ok(()),
            Some(act) => act.to_string(),
            None => "be idle".into(),
        };
        Err(Halt::Thread(format!("by its source {a} should {wanted}, but it takes {}", step.rule)))
    }

    /// The rules offer just the events that the source should have.
    fn offers_the_same(&self, state: &State) -> Result<BTreeSet<Cause>, Halt> {
        let causes = self.world.causes(self.program.extensions.has(Extension::StagedStart));
        let redexes = state.config.redexes().filter(|redex| !matches!(redex, Redex::Thread(_)));
        let steps = redexes.flat_map(|redex| redex.reduce(self.program, &state.config));
        let offered = steps.filter_map(|step| Cause::new(step.rule, step.actor, &step.effect));
        match causes.symmetric_difference(&offered.collect()).next() {
            Some(lost) if causes.contains(lost) => {
                Err(Halt::Event(format!("{lost} is not offered")))
            }
            Some(extra) => Err(Halt::Event(format!("{extra} is offered, but cannot happen"))),
            None => Ok(causes),
        }
    }

    /// Takes an event that can happen. `None` if `step` took the wrong thing.
    fn event(&mut self, before: &State, step: &Transition, cause: &Cause) -> Option<()> {
        let call = |function: Datum<'p>| {
            move |thread: &mut Thread<'_, 'p>, state: Datum<'p>| thread.call(&function, state)
        };
        match (&step.effect, &cause.subject, step.actor) {
            (Effect::Receive(to, from, got), _, Some(a)) => {
                let message = self.world.take_message(*from, *to)?;
                (message.0 == got.label && message.1.is(&got.payload)).then_some(())?;
                let handler = self.player(a).handlers.remove(to)?.handler;
                self.wake(a, Some(*to), |thread, state| thread.handle(&handler, state, message));
            }
            (&Effect::DropMessage(from, to, label), ..) => {
                self.world.take_message(from, to).filter(|oldest| oldest.0 == label)?;
            }
            (Effect::DropToken(_, token), ..) => _ = self.world.tokens.remove(token)?,
            (Effect::Establish(_, s, roles), ..) => {
                (!before.config.queues.contains_key(s)).then_some(())?;
                for &(role, token, a) in roles {
                    let callback = self.world.tokens.remove(&token)?.callback;
                    match step.rule {
                        Rule::Match => _ = self.player(a).starting.insert(s.at(role), callback),
                        _ => self.wake(a, Some(s.at(role)), call(callback)),
                    }
                }
            }
            (&Effect::Restart(a, b, _), ..) => {
                let Player { durables, restart, .. } = self.world.down.remove(&a)?;
                let (body, variables) = restart.clone()?;
                *self.player(b) = Player { durables, restart, ..Player::default() };
                self.wake(b, None, |thread, _| thread.block(body, &variables));
            }
            (Effect::Notify(_), _, Some(a)) => {
                let fired = monitor_only_in(before, &step.target, a)?;
                let callback = self.player(a).monitors.remove(&fired)?;
                self.wake(a, None, call(callback));
            }
            (&Effect::Enter(endpoint), _, Some(a)) if step.rule == Rule::Start => {
                let callback = self.player(a).starting.remove(&endpoint)?;
                self.wake(a, Some(endpoint), call(callback));
            }
            (&Effect::Enter(endpoint), _, Some(a)) => {
                let (name, payload) = self.player(a).requests.pop_front()?;
                let (_, function) = self.player(a).parked.get_mut(&name)?.pop_front()?;
                self.wake(a, Some(endpoint), |thread, state| {
                    thread.call(&function, Datum::pair(payload, state))
                });
            }
            (_, &Subject::Endpoint(endpoint), Some(a)) => {
                self.world.cancelled.insert(endpoint);
                match self.player(a).handlers.remove(&endpoint)?.recovery {
                    Some(callback) => self.wake(a, None, call(callback)),
                    None => self.wake(a, None, |_, _| Err(Exit::Raise)),
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// Does `act`, and says whether `step` does the same.
    fn act(
        &mut self,
        a: ActorName,
        act: &Act<'p>,
        before: &State,
        step: &Transition,
    ) -> Option<bool> {
        let here = self.player(a).threads.last().copied().flatten();
        Some(match (act, &step.effect) {
            (Act::Send(to, label, payload), Effect::Send(from, q, sent)) => {
                let channel = self.world.channels.entry((from.role, from.session.at(*to)));
                channel.or_default().push_back((*label, payload.clone()));
                (here, to, *label) == (Some(*from), q, sent.label) && payload.is(&sent.payload)
            }
            (Act::Save(name, value), Effect::Save(d, saved)) => {
                self.player(a).durables.insert(*name, value.clone());
                name == d && value.is(saved)
            }
            (Act::Ghost(name, value, variables), Effect::Ghost(..)) => {
                let mut cells = self.world.ghosts.clone();
                cells.extend(self.player(a).durables.clone());
                let (decls, fuel, (parked, acts)) =
                    (self.decls, &mut self.fuel, Default::default());
                let answers = &mut VecDeque::new();
                let mut thread = Thread {
                    decls,
                    gives_pids: false,
                    seen: None,
                    parked,
                    cells,
                    answers,
                    fuel,
                    acts,
                };
                let value = thread.eval(value, variables).ok()?;
                self.world.ghosts.insert(*name, value.clone());
                value.is(step.target.history.ghost(self.program, *name)?)
            }
            (Act::Print(value), Effect::Print(printed)) => value.is(printed),
            (Act::Spawn(body, variables, restarts), &Effect::Spawn(b, _)) => {
                self.player(b).restart = restarts.then(|| (*body, variables.clone()));
                self.wake(b, None, |thread, _| thread.block(body, variables));
                !before.env.actors.contains_key(&b)
            }
            (&Act::NewAp(written), &Effect::NewAp(p, protocol)) => {
                let own = written.map(|name| original(self.decls, name));
                let is_seen_rightly = |observer| match observer {
                    Observer::Queued(name, of, _) | Observer::Sessions(name, of) => {
                        let is_of_it =
                            of.tree() == protocol.tree() && own.is_none_or(|own| own == name);
                        protocol.is(name, of) == is_of_it
                    }
                    _ => true,
                };
                self.observers().all(is_seen_rightly)
                    && self.world.roles.insert(p, protocol.roles()).is_none()
            }
            (&Act::Register(ap, role, ref callback), &Effect::Register(p, q, token)) => {
                let registration = Registration { ap, role, actor: a, callback: callback.clone() };
                (ap, role) == (p, q) && self.world.tokens.insert(token, registration).is_none()
            }
            (Act::Monitor(b, callback), Effect::Monitor(watched)) => {
                // Monitors are a set, so one that is like another adds nothing.
                let (new, monitors) =
                    (monitor_only_in(&step.target, before, a), &mut self.player(a).monitors);
                monitors.extend(new.map(|monitor| (monitor, callback.clone())));
                b == watched && monitors.keys().any(|monitor| monitor.0 == *b)
            }
            (Act::Request(name, payload), Effect::Request(asked)) => {
                self.player(a).requests.push_back((name.clone(), payload.clone()));
                asked.whole().as_str().starts_with(name.0.as_str())
            }
            (Act::Assert(holds), effect) => {
                step.rule == Rule::LiftAssert
                    && *holds != matches!(effect, Effect::AssertionFailed(_))
            }
            (Act::Choose(options), _) => {
                let steps = before.reduce(self.program, &Redex::Thread(a));
                let offered: Vec<&Value> =
                    steps.iter().map(Transition::choice).collect::<Option<_>>()?;
                // A wide range is halved before a number is drawn from it.
                (options.len() > 64
                    || options.iter().all(|option| offered.iter().any(|value| option.is(value))))
                    && offered.iter().all(|value| options.iter().any(|option| option.is(value)))
            }
            (Act::Enter(name), Effect::Enter(entered)) => {
                let (oldest, _) = self.player(a).parked.get_mut(name)?.pop_front()?;
                self.player(a).threads.push(Some(oldest));
                oldest == *entered
            }
            (Act::Miss, _) => step.rule == Rule::IMiss,
            (Act::Return, _) => step.rule == Rule::IReturn,
            (Act::Raise, Effect::Crash(cancelled)) => {
                let player = self.world.players.remove(&a)?;
                let held = player.endpoints();
                self.leaves_its_durables(a, &player, before, &step.target).then_some(())?;
                self.world.down.extend(player.restart.is_some().then_some((a, player)));
                self.world.cancelled.extend(&held);
                let rule = if here.is_some() { Rule::RaiseS } else { Rule::Raise };
                held == cancelled.iter().copied().collect()
                    && [rule, Rule::Crash].contains(&step.rule)
            }
            (Act::Stop(parting, state), _) => {
                let CoreThread::Idle(kept) = &step.target.config.actor(a)?.thread else {
                    return None;
                };
                let player = self.player(a);
                player.threads.pop();
                player.state = player.threads.is_empty().then(|| state.clone());
                self.part(a, here, parting, step)? && state.is(kept)
            }
            _ => false,
        })
    }

    fn observers(&self) -> impl Iterator<Item = Observer> {
        self.program.properties.iter().flat_map(|property| property.observers())
    }

    /// Whether the history gains just each observed durable of `a`, as it crashes for good.
    fn leaves_its_durables(
        &self,
        a: ActorName,
        player: &Player,
        before: &State,
        after: &State,
    ) -> bool {
        let kind =
            before.config.actor(a).and_then(|own| own.kind).filter(|_| player.restart.is_none());
        let mut left = before.history.left.clone();
        for (&d, cell) in &self.program.durables {
            let Some(kind) =
                kind.filter(|&kind| self.observers().any(|own| own == Observer::Stored(kind, d)))
            else {
                continue;
            };
            let saved = before.config.actors[&a].storage.values.get(&d);
            *left.entry((kind, d, saved.unwrap_or(&cell.initial).clone())).or_default() += 1;
        }
        left == after.history.left
    }

    /// Puts away the endpoint of a thread that stops, and says whether `step` does the same.
    fn part(
        &mut self,
        a: ActorName,
        here: Option<Endpoint>,
        parting: &Parting<'p>,
        step: &Transition,
    ) -> Option<bool> {
        Some(match parting {
            Parting::Finish => matches!(step.effect, Effect::Finish(own, _) if own == here),
            Parting::Leave => {
                self.world.cancelled.insert(here?) && step.effect == Effect::Cancel(here?)
            }
            Parting::Wait(waiting) => {
                self.player(a).handlers.insert(here?, waiting.clone());
                step.rule == Rule::Suspend && step.effect == Effect::Suspend(here?)
            }
            Parting::Park(name, function) => {
                let sessions = self.player(a).parked.entry(name.clone()).or_default();
                let rule =
                    if sessions.is_empty() { Rule::SuspendSend1 } else { Rule::SuspendSend2 };
                sessions.push_back((here?, function.clone()));
                step.rule == rule && step.effect == Effect::Suspend(here?)
            }
        })
    }
}
