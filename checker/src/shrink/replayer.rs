//! Events as instructions, which the plain rules can follow from another state.

use maty_semantics::{Actor, Effect, Redex, Rule};
use maty_syntax::core::Program;
use maty_syntax::{ActorName, ApName, Endpoint, Name, Role, SessionName, Token};
use rustc_hash::FxHashMap;

use crate::watch::Watch;
use crate::{Event, Options, State, Trace, TraceStep, Transition};

/// A thread that has taken this many more steps than it did before is given up.
const SPARE_STEPS: usize = 1_000;

/// What all the runs of one exploration have in common.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub watch: &'a Watch,
}

/// Follows the events of one run, the script, as far as the rules allow in another.
pub(super) struct Replayer<'a> {
    context: Context<'a>,
    script: &'a Trace,
    /// The new run.
    pub trace: Trace,
    /// The index of an injected crash of the script, in place of which the thread goes on.
    pub spared: Option<usize>,
    /// What became of each name that the script makes after the two runs part.
    names: FxHashMap<Name, Option<u32>>,
}

impl<'a> Replayer<'a> {
    /// Begins with the first `shared` steps of `script` taken.
    pub fn new(context: Context<'a>, script: &'a Trace, shared: usize) -> Self {
        let (trace, rest) = (script.prefix(shared), script.steps_in(shared..script.steps.len()));
        let names = rest.filter_map(|step| step.effect.made()).map(|name| (name, None)).collect();
        Self { context, script, trace, spared: None, names }
    }

    /// Takes `events`, which have one cause, or else leaves the run as it is.
    pub fn perform(&mut self, events: &[Event]) {
        let length = self.trace.steps.len();
        if self.attempt(events).is_none() {
            self.trace.truncate(length);
            let made = events[0].cause.and_then(|index| self.script.steps[index].effect.made());
            self.names.extend(made.map(|name| (name, None)));
            return;
        }
        let own = events[0].cause.iter().chain(events.iter().flat_map(|event| &event.steps));
        let old = own.filter_map(|&index| self.script.steps[index].effect.made());
        let taken = self.trace.steps_in(length..self.trace.steps.len());
        let mut new: Vec<Name> = taken.filter_map(|step| step.effect.made()).collect();
        for name in old {
            let like = new.iter().position(|other| other.with_index(0) == name.with_index(0));
            self.names.insert(name, like.map(|at| new.remove(at).index()));
        }
    }

    fn attempt(&mut self, events: &[Event]) -> Option<()> {
        if let Some(index) = events[0].cause {
            let old = &self.script.steps[index];
            let redex = self.redex(index)?;
            self.take(&redex, |new| new.rule == old.rule)?;
            // The rest of a restart is the thread of the actor that it has just made.
            if let Effect::Restart(_, b, _) = old.effect {
                self.names.insert(b.into(), self.trace.steps.last()?.actor.map(|new| new.0));
            }
        }
        events.iter().filter(|event| !event.steps.is_empty()).try_for_each(|event| self.run(event))
    }

    fn take(&mut self, redex: &Redex, wanted: impl FnMut(&Transition) -> bool) -> Option<()> {
        if self.context.watch.alarm().is_some() {
            return None;
        }
        let step = self.trace.end().reduce(self.context.program, redex).into_iter().find(wanted)?;
        self.trace.push(step);
        Some(())
    }

    /// Runs the thread of `event` with the same choices. If the script stops or crashes it before
    /// it is idle, so does this, after as many steps.
    fn run(&mut self, event: &Event) -> Option<()> {
        let is_busy = |state: &State, a: ActorName| {
            state.config.actor(a).is_some_and(|actor| actor.idle_state().is_none())
        };
        let (script, a) = (self.script, ActorName(self.number(event.actor?)?));
        let last = &script.steps[event.last()];
        let crashes = last.rule == Rule::Crash && self.spared != Some(event.last());
        // A step that is not its own has only woken it.
        let is_cut_short = crashes || last.is_busy || last.actor != event.actor;
        let spare = if is_cut_short { 0 } else { SPARE_STEPS };
        let steps = event.steps.iter().map(|&index| &script.steps[index]);
        let mut choices = steps.filter(|step| step.rule.is_choice());
        let mut choice = choices.next();
        for _ in 0..event.steps.len() - usize::from(crashes) + spare {
            if !is_busy(self.trace.end(), a) {
                break;
            }
            // A wide range is halved first, which chooses no value yet.
            let is_like = |step: &Transition, old: &TraceStep| match step.choice() {
                None => step.origin.branch as usize == old.alternative(),
                value => value == old.choice(),
            };
            self.take(&Redex::Thread(a), |step| {
                !step.rule.is_choice() || choice.is_some_and(|old| is_like(step, old))
            })?;
            if self.trace.steps.last()?.rule.is_choice() {
                choice = choices.next();
            }
        }
        if crashes {
            return self.take(&Redex::Crash(a), |_| true);
        }
        (is_cut_short || !is_busy(self.trace.end(), a)).then_some(())
    }

    /// The number that `name` has in the new run, if it was made there.
    fn number(&self, name: impl Into<Name>) -> Option<u32> {
        let name = name.into();
        self.names.get(&name).copied().unwrap_or(Some(name.index()))
    }

    fn endpoint(&self, old: Endpoint) -> Option<Endpoint> {
        Some(SessionName(self.number(old.session)?).at(old.role))
    }

    /// Where the new run can take the script's step at `index`, which begins an event.
    fn redex(&self, index: usize) -> Option<Redex> {
        let (config, step) = (&self.trace.end().config, &self.script.steps[index]);
        let actor = || self.number(step.actor?).map(ActorName);
        Some(match step.effect {
            Effect::Receive(own, ..) | Effect::Cascade(own, _) | Effect::Cancel(own) => {
                Redex::Handler(actor()?, self.endpoint(own)?)
            }
            Effect::Enter(own) if step.rule == Rule::Start => {
                Redex::Starting(actor()?, self.endpoint(own)?)
            }
            Effect::Enter(_) => Redex::Request(actor()?),
            Effect::Crash(_) => Redex::Crash(actor()?),
            Effect::Restart(a, ..) => Redex::Down(ActorName(self.number(a)?)),
            Effect::Notify(b) => {
                let states = [self.script.before(index), self.script.after(index)];
                let [before, after] = states.each_ref().map(|at| at.config.actor(step.actor?));
                let after: &Actor = after?;
                let (_, callback) =
                    before?.monitors.iter().find(|m| !after.monitors.contains(*m))?;
                let callback = callback.rename(&mut |name| self.number(name).unwrap_or(u32::MAX));
                Redex::Monitor(actor()?, ActorName(self.number(b)?), callback)
            }
            Effect::Establish(p, _, ref roles) => {
                let p = ApName(self.number(p)?);
                let token = |&(role, token, a): &_| Some((role, self.token(p, role, token, a)?));
                Redex::Tokens(p, roles.iter().map(token).collect::<Option<_>>()?)
            }
            Effect::DropMessage(sender, to, _) => {
                Redex::Channel(self.endpoint(to)?.session, sender, to.role)
            }
            Effect::DropToken(p, token) => {
                let (p, token) = (ApName(self.number(p)?), Token(self.number(token)?));
                let tokens = &config.access_points.get(&p)?.tokens;
                Redex::Token(p, tokens.iter().find(|entry| entry.1 == token)?.0, token)
            }
            _ => return None,
        })
    }

    /// The same token, or else another of the same actor. A server registers again in each session,
    /// so without this a late session would depend on all the earlier ones.
    fn token(&self, p: ApName, role: Role, old: Token, holder: ActorName) -> Option<Token> {
        let config = &self.trace.end().config;
        let (ap, holder) =
            (config.access_points.get(&p)?, config.actor(ActorName(self.number(holder)?))?);
        let mut own =
            self.number(old).map(Token).into_iter().chain(holder.callbacks.keys().copied());
        own.find(|token| {
            holder.callbacks.contains_key(token) && ap.tokens.contains(&(role, *token))
        })
    }
}
