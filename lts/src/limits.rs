//! Limits on protocols, beside those of [`maty_syntax::limits`]. A refusal names the one it met.

use maty_syntax::Diagnostic;
use maty_syntax::limits::MAX_ROLES;

/// The most steps that turning one file into local types may take. Both `do` and the subset
/// construction can take exponentially many.
pub(crate) const MAX_PROJECTION_STEPS: usize = 50_000_000;

/// The most states in a protocol once each `do` is expanded, and in each of its projections.
pub const MAX_STATES: usize = 1_000_000;

/// What is left of [`MAX_PROJECTION_STEPS`].
pub(crate) struct Budget(usize);

impl Budget {
    pub(crate) fn new() -> Self {
        Self(MAX_PROJECTION_STEPS)
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Diagnostic> {
        self.0 = self.0.checked_sub(steps).ok_or_else(|| {
            Diagnostic::malformed(format!(
                "projection is over the limit of {MAX_PROJECTION_STEPS} steps"
            ))
        })?;
        Ok(())
    }
}

pub(crate) fn check_states(states: usize) -> Result<(), Diagnostic> {
    check(states, MAX_STATES, "states")
}

pub(crate) fn check_roles(roles: usize) -> Result<(), Diagnostic> {
    check(roles, MAX_ROLES, "roles")
}

fn check(count: usize, limit: usize, things: &str) -> Result<(), Diagnostic> {
    if count > limit {
        let message = format!("the protocol is over the limit of {limit} {things}");
        return Err(Diagnostic::malformed(message));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use maty_syntax::Type;

    use super::*;
    use crate::MessageType;
    use crate::projection::flow::{END, Event, Flow, Step};

    /// "The 40th message before `stop` is `a`" takes a machine of 2^40 states.
    #[test]
    fn the_subset_construction_stops_when_its_budget_is_spent() -> Result<(), Diagnostic> {
        let (mut flow, roles) = (Flow::new(), ["A".into(), "B".into()]);
        let start = flow.reserve()?;
        let mut choice = |branches: &[(&str, usize)]| {
            let mut starts = Vec::new();
            for &(label, next) in branches {
                let message = MessageType { label: label.into(), payload: Type::unit() };
                starts.push(
                    flow.add(Step::Message(Event::new(roles[0], roles[1], message)?, next), None)?,
                );
            }
            flow.add(Step::Choice(roles[0], starts), None)
        };
        let stop = choice(&[("stop", END)])?;
        let rest = (1..40).try_fold(stop, |next, _| choice(&[("a", next), ("b", next)]))?;
        let head = choice(&[("a", start), ("b", start), ("a", rest)])?;
        flow.set(start, Step::Jump(head));
        let refusal = flow.project(start, &roles, &mut Budget(100_000)).unwrap_err();
        assert!(refusal.message.contains(&format!("limit of {MAX_PROJECTION_STEPS} steps")));
        Ok(())
    }
}
