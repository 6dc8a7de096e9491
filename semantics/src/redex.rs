//! Where a rule may apply, and the reduction relation itself.

use maty_syntax::core::{Program, Value};
use maty_syntax::{ActorName, ApName, Endpoint, Extension, Name, Role, SessionName, Token};

use crate::rules::{Site, core, failure, modelling, staged, switching, thread};
use crate::{AccessPoint, Actor, Configuration, Queue, Step};

/// A place at which to try the rules. Each belongs to one component, which alone decides that it
/// is worth trying; whether a rule applies is for [`Redex::reduce`] to say.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Redex {
    /// An actor's thread: every rule that reduces it.
    Thread(ActorName),
    /// A stored handler: E-React, E-CancelH and E-Timeout.
    Handler(ActorName, Endpoint),
    /// A monitor: E-InvokeM.
    Monitor(ActorName, ActorName, Value),
    /// An actor's first request to switch: E-Activate.
    Request(ActorName),
    /// An endpoint that is not yet started: E-Start.
    Starting(ActorName, Endpoint),
    /// An access point with one token for each role: E-Init or E-Match.
    Tokens(ApName, Vec<(Role, Token)>),
    /// One token of an access point: E-CancelAP.
    Token(ApName, Role, Token),
    /// The head of a channel, by sender and receiver: E-CancelMsg.
    Channel(SessionName, Role, Role),
    /// A crashed actor that is yet to restart: E-Restart.
    Down(ActorName),
    /// A fault injected into an actor: E-Crash. It is no part of the calculus, so
    /// [`Configuration::redexes`] never offers it.
    Crash(ActorName),
}

/// Every `C —l→ D`, with what is finished collected from `D`.
pub fn steps(program: &Program, config: &Configuration) -> Vec<Step> {
    let steps = config.redexes().flat_map(|redex| redex.reduce(program, config));
    steps.map(|step| Step { target: step.target.collect(), ..step }).collect()
}

impl Configuration {
    /// Every place at which a rule may apply.
    pub fn redexes(&self) -> impl Iterator<Item = Redex> {
        let actors = self.actors.iter().flat_map(|(&a, actor)| of_actor(a, actor));
        actors
            .chain(self.queues.iter().flat_map(|(&s, queue)| of_queue(s, queue)))
            .chain(self.access_points.iter().flat_map(|(&p, ap)| of_access_point(p, ap)))
            .chain(self.down.keys().map(|&a| Redex::Down(a)))
    }

    /// The redexes that belong to one actor, session or access point.
    pub fn redexes_of(&self, name: Name) -> Box<dyn Iterator<Item = Redex> + '_> {
        match name {
            Name::Actor(a) if self.down.contains_key(&a) => Box::new([Redex::Down(a)].into_iter()),
            Name::Actor(a) => {
                Box::new(self.actor(a).into_iter().flat_map(move |it| of_actor(a, it)))
            }
            Name::Session(s) => {
                Box::new(self.queues.get(&s).into_iter().flat_map(move |it| of_queue(s, it)))
            }
            Name::AccessPoint(p) => Box::new(
                self.access_points.get(&p).into_iter().flat_map(move |it| of_access_point(p, it)),
            ),
            Name::Token(_) => Box::new(std::iter::empty()),
        }
    }
}

fn of_queue(s: SessionName, queue: &Queue) -> impl Iterator<Item = Redex> {
    queue.channels().map(move |(p, q)| Redex::Channel(s, p, q))
}

fn of_actor(a: ActorName, actor: &Actor) -> Vec<Redex> {
    if actor.idle_state().is_none() {
        return vec![Redex::Thread(a)];
    }
    let handlers = actor.handlers.keys().map(|&endpoint| Redex::Handler(a, endpoint));
    let monitors =
        actor.monitors.iter().map(|(b, callback)| Redex::Monitor(a, *b, callback.clone()));
    let starting = actor.starting.keys().map(|&endpoint| Redex::Starting(a, endpoint));
    let request = (!actor.requests.is_empty()).then_some(Redex::Request(a));
    handlers.chain(monitors).chain(starting).chain(request).collect()
}

/// The choices of tokens come lazily, since their number is exponential in the number of roles.
fn of_access_point(p: ApName, ap: &AccessPoint) -> impl Iterator<Item = Redex> {
    let registered = |&role: &Role| {
        ap.tokens.range((role, Token(0))..=(role, Token(u32::MAX))).copied().collect()
    };
    let by_role: Vec<Vec<(Role, Token)>> = ap.protocol.roles().iter().map(registered).collect();
    let count = by_role.iter().map(Vec::len).reduce(usize::saturating_mul).unwrap_or(0);
    let choices = (0..count).map(move |mut number| {
        let digit = |tokens: &Vec<(Role, Token)>| {
            let token = tokens[number % tokens.len()];
            number /= tokens.len();
            token
        };
        Redex::Tokens(p, by_role.iter().map(digit).collect())
    });
    ap.tokens.iter().map(move |&(role, token)| Redex::Token(p, role, token)).chain(choices)
}

impl Redex {
    /// The live actor that it belongs to.
    pub fn actor(&self) -> Option<ActorName> {
        match *self {
            Self::Thread(a)
            | Self::Handler(a, _)
            | Self::Monitor(a, ..)
            | Self::Request(a)
            | Self::Starting(a, _)
            | Self::Crash(a) => Some(a),
            Self::Tokens(..) | Self::Token(..) | Self::Channel(..) | Self::Down(_) => None,
        }
    }

    /// The steps that the rules allow here. Nothing is collected, so `config` may be just a part
    /// of a larger configuration, as in E-Par.
    pub fn reduce(&self, program: &Program, config: &Configuration) -> Vec<Step> {
        let site =
            self.actor().and_then(|a| Some(Site { program, config, a, actor: config.actor(a)? }));
        let step = match (self, &site) {
            (Self::Thread(_), Some(site)) => return thread::reduce(site),
            (&Self::Handler(_, endpoint), Some(site)) => {
                let rules = [core::e_react, failure::e_cancel_h, failure::e_timeout];
                return rules.iter().filter_map(|rule| rule(site, endpoint)).collect();
            }
            (Self::Monitor(_, b, callback), Some(site)) => failure::e_invoke_m(site, *b, callback),
            (Self::Request(_), Some(site)) => switching::e_activate(site),
            (&Self::Starting(_, endpoint), Some(site)) => staged::e_start(site, endpoint),
            (Self::Crash(_), Some(site)) => Some(failure::e_crash(site)),
            (Self::Tokens(p, tokens), _) if program.extensions.has(Extension::StagedStart) => {
                staged::e_match(config, *p, tokens)
            }
            (Self::Tokens(p, tokens), _) => core::e_init(config, *p, tokens),
            (&Self::Token(p, role, token), _) => failure::e_cancel_ap(config, p, role, token),
            (&Self::Channel(s, from, to), _) => failure::e_cancel_msg(config, s, from, to),
            (&Self::Down(a), _) => modelling::e_restart(config, a),
            (_, None) => None,
        };
        step.into_iter().collect()
    }
}
