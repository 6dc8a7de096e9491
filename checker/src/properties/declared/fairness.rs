//! Weak fairness: a source of events that stays enabled is served in the end.
//!
//! Whether it is enabled is asked in the configurations at rest, so a handler does not lose its turn
//! because its actor is busy with another. A cycle that has none asks in every configuration.
//!
//! A place that is marked `fair` asks for more: a run that takes it one way for ever must take it the
//! other way for ever too, both by the same actor and at all.

use maty_semantics::{Actor, Redex, Rule, StoredHandler};
use maty_syntax::core::{Fair, Program, Recovery, Site, TermKind};
use maty_syntax::{ActorName, Name, Token};
use smallvec::{SmallVec, smallvec};

/// What fairness is owed to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// A token, whichever partners it would be matched with.
    Token(Token),
    /// A thread, a stored handler, a monitor, a queue of requests, a pending start or a channel.
    Other(Redex),
    /// Whichever a bound has cut off. It is owed a step that the search cannot take.
    Cut,
    /// One way through a choice, by this actor or by any.
    Way(Choice, bool, Option<ActorName>),
}

impl Source {
    /// The sources that a step at `redex` serves. An injected crash is owed nothing.
    pub(crate) fn of(redex: Redex) -> SmallVec<[Self; 2]> {
        match redex {
            Redex::Crash(_) => SmallVec::new(),
            Redex::Token(_, _, token) => smallvec![Self::Token(token)],
            Redex::Tokens(_, tokens) => tokens.iter().map(|&(_, own)| Self::Token(own)).collect(),
            other => smallvec![Self::Other(other)],
        }
    }

    /// What `a` serves by going this `way` through `choice`.
    pub(crate) fn ways(choice: Choice, way: bool, a: ActorName) -> [Self; 2] {
        [Self::Way(choice, way, None), Self::Way(choice, way, Some(a))]
    }

    /// The same source where names have other numbers, unless one of its names has gone.
    pub(crate) fn renamed(&self, number: impl Fn(Name) -> Option<u32>) -> Option<Self> {
        match self {
            Self::Token(token) => number((*token).into()).map(Token).map(Self::Token),
            Self::Cut | Self::Way(_, _, None) => Some(self.clone()),
            &Self::Way(choice, way, Some(a)) => {
                Some(Self::Way(choice, way, Some(ActorName(number(a.into())?))))
            }
            Self::Other(redex) => redex.renamed(number).map(Self::Other),
        }
    }
}

/// A `flip`, whose ways are its results; or a timed handler, whose way is whether it gets its message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Choice {
    Fair(Fair),
    /// One that is not marked `fair`, by where it is written. A run owes it nothing.
    Unmarked(Option<Site>),
}

impl Choice {
    /// The choice at which `actor` takes `rule`, if that is one. For a handler, it has this `stored` one.
    pub(crate) fn of(
        program: &Program,
        actor: Option<&Actor>,
        stored: Option<&StoredHandler>,
        rule: Rule,
    ) -> Option<Self> {
        match rule {
            Rule::LiftFlip => {
                let focus = &actor?.running()?.focus;
                let fair =
                    if let TermKind::FairFlip(fair) = focus.kind() { Some(*fair) } else { None };
                Some(fair.map_or(Self::Unmarked(focus.site()), Self::Fair))
            }
            Rule::React | Rule::Timeout => match stored?.recovery {
                Recovery::OnFairTimeout(fair, _) => Some(Self::Fair(fair)),
                Recovery::OnTimeout(_) => {
                    Some(Self::Unmarked(program.unfold(&stored?.handler).site()))
                }
                Recovery::Propagate | Recovery::OnFailure(_) => None,
            },
            _ => None,
        }
    }
}
