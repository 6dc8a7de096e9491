//! Global types, and their projection to local types.
//!
//! Every notation is first turned into a [flow graph](flow). That is made
//! [deterministic](conversations), and each role's [view](local) of it is a subset construction,
//! checked so that the roles together have just the global type's conversations.

mod blame;
mod conversations;
pub(crate) mod flow;
mod global;
mod local;
mod subsets;
mod written;

use maty_syntax::types::Guarantee;
use maty_syntax::{Diagnostic, Protocol, Role, Session};

pub use global::{Global, project};

use crate::limits::{Budget, check_roles};
use conversations::Conversations;
use flow::{Flow, Projected};

impl Flow {
    /// Projects the global type that begins at `start` onto each of `roles`.
    pub(crate) fn project(
        &self,
        start: usize,
        roles: &[Role],
        budget: &mut Budget,
    ) -> Result<Projected, Diagnostic> {
        check_roles(roles.len())?;
        let mut shared = None;
        let (mut sessions, mut guaranteed, mut live) = (Vec::new(), true, true);
        for &role in roles {
            let conversations = match shared.take() {
                Some(conversations) => conversations,
                None => Conversations::new(self, start, role, budget)?,
            };
            let local = local::project(&conversations, role, budget)?
                .map_err(|conflict| blame::explain(self, start, role, &conflict))?;
            sessions.push((role, local.session));
            guaranteed &= conversations.is_sender_driven();
            live &= !local.may_starve;
            shared = (!conversations.depends_on_role).then_some(conversations);
        }
        let protocol = Protocol::new(sessions);
        Ok((protocol, guaranteed.then_some(Guarantee { protocol, live })))
    }

    /// The local type of each of `roles` that has one.
    pub(crate) fn project_apart(
        &self,
        start: usize,
        roles: &[Role],
        budget: &mut Budget,
    ) -> Result<Vec<(Role, Session)>, Diagnostic> {
        let (mut sessions, mut shared) = (Vec::new(), None);
        for &role in roles {
            let conversations = match shared.take() {
                Some(conversations) => conversations,
                None => Conversations::new(self, start, role, budget)?,
            };
            let local = local::project(&conversations, role, budget)?;
            sessions.extend(local.ok().map(|local| (role, local.session)));
            shared = (!conversations.depends_on_role).then_some(conversations);
        }
        Ok(sessions)
    }
}
