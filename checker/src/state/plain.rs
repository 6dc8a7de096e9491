//! A configuration with its environment, and how a step moves both.

use std::sync::Arc;

use imbl::OrdMap;
use maty_lts::{Action, SessionEnv};
use maty_semantics::{Actor, Configuration, Effect, Redex, Rule, Step, Zapper};
use maty_syntax::core::{Observer, Program, Value};
use maty_syntax::{ActorName, SessionName};
use maty_typing::{Environment, SessionTyping};

use super::history::{History, Record};

/// A configuration, with the environment that has been carried along the run to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    /// `C`.
    pub config: Configuration,
    /// `Γ; Δ`. A session is missing from it once it has taken a step that its type forbids.
    pub env: Environment,
    /// What properties remember of the run.
    pub history: History,
    /// For each actor that is in an event which a `step` will judge, its state before that event.
    pub woke_with: OrdMap<ActorName, Value>,
}

/// One application of a rule to a [`State`].
#[derive(Clone, Debug)]
pub struct Transition {
    /// The rule.
    pub rule: Rule,
    /// The actor that moved, where there is exactly one.
    pub actor: Option<ActorName>,
    /// What happened.
    pub effect: Effect,
    /// The state afterwards.
    pub target: State,
    pub(crate) origin: Origin,
}

impl State {
    /// `config` under `env`, which need not type it.
    pub fn new(config: Configuration, env: Environment) -> Self {
        Self { config, env, history: History::default(), woke_with: OrdMap::new() }
    }

    /// Where `program` starts.
    pub fn initial(program: &Program) -> Self {
        let (config, mut env) = (Configuration::initial(program), Environment::default());
        env.actors.extend(config.actors.keys().map(|&a| (a, program.main_state)));
        Self::new(config, env)
    }

    /// Every step of the calculus from here.
    pub fn successors(&self, program: &Program) -> Vec<Transition> {
        self.config.redexes().flat_map(|redex| self.reduce(program, &redex)).collect()
    }

    /// The steps at one redex, with what is finished collected.
    pub fn reduce(&self, program: &Program, redex: &Redex) -> Vec<Transition> {
        let take = |(step, branch)| Transition {
            origin: Origin::new(redex, branch),
            ..self.take(program, step)
        };
        redex.reduce(program, &self.config).into_iter().zip(0..).map(take).collect()
    }

    /// `step` as a step of a whole run: with its history kept, and what is finished collected.
    pub(crate) fn take(&self, program: &Program, step: Step) -> Transition {
        let step = self.follow(program, step);
        let mut target = step.target.collect();
        for record in Record::of(program, &self.config, step.actor, &step.effect) {
            target.history.add(program, &record);
        }
        Transition { target, ..step }
    }

    /// The states of the live actors, sorted, with 0 for the number of every runtime name in them.
    /// An actor that is not idle has none.
    pub fn outcome(&self) -> Vec<Option<Value>> {
        let state = |actor: &Arc<Actor>| actor.idle_state().map(|state| state.rename(&mut |_| 0));
        let mut states: Vec<Option<Value>> = self.config.actors.values().map(state).collect();
        states.sort();
        states
    }

    /// Moves the environment as `step` demands. A session's part moves only by the LTS, and is
    /// never read off the configuration: that is what makes preservation a real check.
    pub(crate) fn follow(
        &self,
        program: &Program,
        Step { rule, actor, effect, target }: Step,
    ) -> Transition {
        let mut env = self.env.clone();
        for (s, action) in actions(&effect) {
            let Some(typing) = env.sessions.remove(&s) else { continue };
            env.sessions
                .extend(typing.env.step(action).map(|env| (s, SessionTyping { env, ..typing })));
        }
        match effect {
            Effect::Spawn(b, state_type) | Effect::Restart(_, b, state_type) => {
                _ = env.actors.insert(b, state_type)
            }
            Effect::NewAp(p, protocol) => _ = env.access_points.insert(p, protocol),
            Effect::Register(p, role, token) => {
                let session = env.access_points.get(&p).and_then(|protocol| protocol.get(role));
                env.tokens.extend(session.map(|session| (token, session)));
            }
            Effect::Establish(p, s, ref roles) => {
                roles.iter().for_each(|(_, token, _)| _ = env.tokens.remove(token));
                let begin =
                    |&protocol| (s, SessionTyping { protocol, env: SessionEnv::initial(protocol) });
                env.sessions.extend(env.access_points.get(&p).map(begin));
            }
            Effect::DropToken(_, token) => _ = env.tokens.remove(&token),
            _ => {}
        }
        let (history, woke_with) = (self.history.clone(), self.woke_with(program, &target));
        let target = Self { config: target, env, history, woke_with };
        Transition { rule, actor, effect, target, origin: Origin::default() }
    }

    /// [`Self::woke_with`], after a step to `target`.
    fn woke_with(&self, program: &Program, target: &Configuration) -> OrdMap<ActorName, Value> {
        let mut states = OrdMap::new();
        for observer in program.properties.iter().flat_map(|property| &property.claim.observers) {
            let &Observer::Change(kind) = observer else { continue };
            for (&a, actor) in &target.actors {
                if actor.kind == Some(kind) && actor.idle_state().is_none() {
                    let idle = self.config.actor(a).and_then(Actor::idle_state);
                    let state = idle.map(|state| state.rename(&mut |_| 0));
                    states
                        .extend(state.or(self.woke_with.get(&a).cloned()).map(|state| (a, state)));
                }
            }
        }
        states
    }

    /// Drops what congruence drops, with its restriction. The environment of a dropped session
    /// stays unless it is finished, so that the kernel notices.
    #[must_use]
    pub fn collect(&self) -> Self {
        let (config, mut env) = (self.config.collect(), self.env.clone());
        for s in self.config.queues.keys().filter(|s| !config.queues.contains_key(*s)) {
            if env.sessions.get(s).is_some_and(|typing| typing.env.is_finished()) {
                env.sessions.remove(s);
            }
        }
        for p in self.config.access_points.keys() {
            if !config.access_points.contains_key(p) {
                env.access_points.remove(p);
            }
        }
        for &zapper in &self.config.zappers {
            if let (Zapper::Actor(a), false) = (zapper, config.is_zapped(zapper)) {
                env.actors.remove(&a);
            }
        }
        Self { config, env, history: self.history.clone(), woke_with: self.woke_with.clone() }
    }
}

/// The steps of the LTS that match an effect.
pub(crate) fn actions(effect: &Effect) -> Vec<(SessionName, Action)> {
    match *effect {
        Effect::Send(it, q, ref message) => {
            vec![(it.session, Action::Send(it.role, q, message.label))]
        }
        Effect::Receive(it, q, ref message) => {
            vec![(it.session, Action::Recv(q, it.role, message.label))]
        }
        Effect::Finish(Some(it), _) => vec![(it.session, Action::End(it.role))],
        Effect::Cancel(it) => vec![(it.session, Action::Zap(it.role))],
        Effect::Crash(ref all) => all.iter().map(|it| (it.session, Action::Zap(it.role))).collect(),
        Effect::Cascade(it, q) => vec![(it.session, Action::ZapRecv(it.role, q))],
        Effect::DropMessage(p, it, label) => vec![(it.session, Action::ZapMsg(p, it.role, label))],
        _ => Vec::new(),
    }
}

/// Which of the steps from a state was taken.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    /// Most steps are at the thread of their actor, which is `None`.
    pub redex: Option<Arc<Redex>>,
    /// Its place among the steps at that redex.
    pub branch: u32,
}

impl Origin {
    pub(crate) fn new(redex: &Redex, branch: u32) -> Self {
        let is_thread = matches!(redex, Redex::Thread(_));
        Self { redex: (!is_thread).then(|| Arc::new(redex.clone())), branch }
    }
}
