//! What the source says that the actors, channels and access points hold, and what can happen next.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use maty_generators::datum::{Code, Datum, Variables};
use maty_semantics::Rule;
use maty_syntax::core::Value;
use maty_syntax::surface::Block;
use maty_syntax::{ActorName, ApName, Endpoint, Label, Role, Token};

use super::act::{Act, Cells, Parked, Switch, Waiting};
use super::cause::{Cause, Subject};

#[derive(Default)]
pub(super) struct World<'p> {
    /// The live actors.
    pub players: BTreeMap<ActorName, Player<'p>>,
    /// By sender and receiver. None is empty.
    pub channels: BTreeMap<(Role, Endpoint), VecDeque<(Label, Datum<'p>)>>,
    pub roles: BTreeMap<ApName, &'static [Role]>,
    pub tokens: BTreeMap<Token, Registration<'p>>,
    pub cancelled: BTreeSet<Endpoint>,
    /// The crashed actors that are yet to restart.
    pub down: BTreeMap<ActorName, Player<'p>>,
    pub ghosts: Cells<'p>,
}

#[derive(Default)]
pub(super) struct Player<'p> {
    /// Its state, while it is idle.
    pub state: Option<Datum<'p>>,
    /// What its thread has yet to do.
    pub acts: VecDeque<Act<'p>>,
    /// The endpoint of each thread that waits at an `ibecome`, and then of the one that runs.
    pub threads: Vec<Option<Endpoint>>,
    pub handlers: BTreeMap<Endpoint, Waiting<'p>>,
    /// Each under the core's form of it, which tells apart two monitors of one actor.
    pub monitors: BTreeMap<(ActorName, Value), Datum<'p>>,
    pub parked: Parked<'p>,
    pub requests: VecDeque<(Switch<'p>, Datum<'p>)>,
    pub starting: BTreeMap<Endpoint, Datum<'p>>,
    pub durables: Cells<'p>,
    pub restart: Option<(&'p Block, Variables<'p>)>,
}

pub(super) struct Registration<'p> {
    pub ap: ApName,
    pub role: Role,
    pub actor: ActorName,
    pub callback: Datum<'p>,
}

impl Player<'_> {
    pub fn endpoints(&self) -> BTreeSet<Endpoint> {
        let parked = self.parked.values().flatten().map(|session| session.0);
        let waiting = self.handlers.keys().chain(self.starting.keys()).copied();
        self.threads.iter().flatten().copied().chain(waiting).chain(parked).collect()
    }
}

impl<'p> World<'p> {
    pub fn take_message(&mut self, from: Role, to: Endpoint) -> Option<(Label, Datum<'p>)> {
        let mut channel = self.channels.remove(&(from, to))?;
        let oldest = channel.pop_front();
        self.channels.extend((!channel.is_empty()).then_some(((from, to), channel)));
        oldest
    }

    /// Everything that can happen now, threads aside.
    pub fn causes(&self, is_staged: bool) -> BTreeSet<Cause> {
        let anonymous = |rule, subject| Cause { rule, actors: Vec::new(), subject };
        let mut causes = BTreeSet::new();
        for (&a, player) in self.players.iter().filter(|(_, player)| player.state.is_some()) {
            let own = |(rule, subject)| Cause { rule, actors: vec![a], subject };
            causes.extend(self.wakings(player).into_iter().map(own));
        }
        for &(from, to) in self.channels.keys().filter(|(_, to)| self.cancelled.contains(to)) {
            causes.insert(anonymous(Rule::CancelMsg, Subject::Message(from, to)));
        }
        for (&token, _) in self.tokens.iter().filter(|(_, own)| !self.is_live(own.actor)) {
            causes.insert(anonymous(Rule::CancelAp, Subject::Token(token)));
        }
        causes.extend(self.down.keys().map(|&a| anonymous(Rule::Restart, Subject::Crashed(a))));
        causes.extend(self.roles.keys().flat_map(|&p| self.sessions(p, is_staged)));
        causes
    }

    fn is_live(&self, a: ActorName) -> bool {
        self.players.contains_key(&a)
    }

    /// What can wake an idle actor.
    fn wakings(&self, player: &Player) -> Vec<(Rule, Subject)> {
        let mut wakings = Vec::new();
        for (&endpoint, waiting) in &player.handlers {
            let Datum::Code(closure) = &waiting.handler else { continue };
            let Code::Handler(from, ..) = closure.code else { continue };
            if self.channels.contains_key(&(from, endpoint)) {
                wakings.push((Rule::React, Subject::Message(from, endpoint)));
            } else if self.cancelled.contains(&endpoint.session.at(from)) {
                wakings.push((Rule::CancelH, Subject::Endpoint(endpoint)));
            }
            wakings
                .extend(waiting.is_timed.then_some((Rule::Timeout, Subject::Endpoint(endpoint))));
        }
        let crashed = player.monitors.keys().map(|monitor| monitor.0).filter(|&b| !self.is_live(b));
        wakings.extend(crashed.map(|b| (Rule::InvokeM, Subject::Crashed(b))));
        wakings.extend(player.starting.keys().map(|&own| (Rule::Start, Subject::Endpoint(own))));
        let asked = player.requests.front().and_then(|(name, _)| player.parked.get(name)?.front());
        wakings.extend(asked.map(|oldest| (Rule::Activate, Subject::Endpoint(oldest.0))));
        wakings
    }

    /// Each way to fill the roles of `p`. Unless the start is staged, that takes distinct idle actors.
    fn sessions(&self, p: ApName, is_staged: bool) -> Vec<Cause> {
        let mut casts = vec![(Vec::new(), Vec::new())];
        for &role in self.roles[&p] {
            let mut longer = Vec::new();
            for (&token, own) in
                self.tokens.iter().filter(|(_, own)| (own.ap, own.role) == (p, role))
            {
                let Some(player) = self.players.get(&own.actor) else { continue };
                for (actors, tokens) in &casts {
                    if is_staged || player.state.is_some() && !actors.contains(&own.actor) {
                        longer.push((
                            [&actors[..], &[own.actor]].concat(),
                            [&tokens[..], &[(role, token)]].concat(),
                        ));
                    }
                }
            }
            casts = longer;
        }
        let rule = if is_staged { Rule::Match } else { Rule::Init };
        let cause = |(actors, tokens)| Cause { rule, actors, subject: Subject::Tokens(tokens) };
        casts.into_iter().map(cause).collect()
    }
}
